//! SVG pictures. They are drawn in floating point, and nothing rests on them.

mod automaton;
mod chart;
mod run;
mod runs;
mod sets;

use hycert_model::Problem;
use maud::{Markup, html};

pub use automaton::automaton;
pub use run::run;
pub use runs::runs;
pub use sets::sets;

/// Colours that stay apart for the colour-blind, none of them near the red of forbidden states.
const PALETTE: [&str; 8] = ["#0072b2", "#e69f00", "#009e73", "#8e6bb8", "#56b4e9", "#8c6d31", "#b5b800", "#5f6b76"];
const FORBIDDEN: &str = "#c62828";
const INK: &str = "#1f2933";
/// The width that a character takes at most, on average, in the pictures' font.
const LETTER: f64 = 7.0;

/// A picture that says what it shows to those who cannot see it.
fn svg([width, height]: [f64; 2], title: &str, content: &Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox=(format!("0 0 {width:.0} {height:.0}")) width=(width.round())
            height=(height.round()) role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill=(INK) {
            title { (legible(title)) }
            rect width="100%" height="100%" fill="#fff" {}
            (content)
        }
    }
}

/// `text` without the characters that are invisible or reorder others.
pub fn legible(text: &str) -> String {
    let shown = |it: char| matches!(it, '\n' | ' '..='~') || it.escape_debug().len() == 1;
    text.chars().map(|it| if shown(it) { it } else { char::REPLACEMENT_CHARACTER }).collect()
}

/// `text` on one line of at most `most` characters.
fn clipped(text: &str, most: usize) -> String {
    let text = legible(&text.split_whitespace().collect::<Vec<_>>().join(" "));
    if text.chars().count() <= most { text } else { text.chars().take(most - 1).chain(['…']).collect() }
}

/// The name of a location of the network. Automata with a single location are left out if there are others.
pub fn place_name(problem: &Problem, place: &[usize]) -> String {
    let any_choice = problem.automata.iter().any(|automaton| automaton.locations.len() > 1);
    let parts = problem.automata.iter().zip(place).filter(|(it, _)| it.locations.len() > 1 || !any_choice);
    legible(&parts.map(|(it, &at)| it.locations[at].name.as_str()).collect::<Vec<_>>().join(", "))
}

/// A coordinate, to a tenth of a pixel.
fn pixel(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// The commands of an SVG path through `points`.
fn path(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let mut points: Vec<_> = points.into_iter().map(|point| point.map(pixel)).collect();
    points.dedup();
    if let [only] = points[..] {
        points.push(only);
    }
    points.iter().enumerate().map(|(at, [x, y])| format!("{}{x} {y}", if at == 0 { 'M' } else { 'L' })).collect()
}
