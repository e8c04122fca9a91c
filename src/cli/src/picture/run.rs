//! A counterexample over time, with a panel for each variable.

use hycert_model::Problem;
use hycert_prove::falsify::Sample;
use maud::{Markup, html};

use super::chart::{Chart, padded, span};
use super::{FORBIDDEN, PALETTE, path, pixel, svg};

const WIDTH: f64 = 720.0;
/// The most jumps that are marked.
const MARKS: usize = 60;

/// Draws `variables` along the samples of each of the `stays`. Dashed lines mark the jumps, and a dot the last state.
pub fn run(problem: &Problem, variables: &[usize], stays: &[Vec<Sample>]) -> Markup {
    let samples = || stays.iter().flatten();
    let times = padded(span(samples().map(|sample| sample.time)).unwrap_or_default(), 0.02);
    let height = if variables.len() <= 2 { 180.0 } else { 110.0 };
    let jumps: Vec<f64> = stays.iter().skip(1).filter_map(|stay| Some(stay.first()?.time)).collect();
    let panel = |(index, &variable): (usize, &usize)| {
        let values = padded(span(samples().map(|sample| sample.values[variable])).unwrap_or_default(), 0.1);
        let top = 12.0 + index as f64 * (height + 14.0);
        let chart = Chart { corner: [76.0, top], size: [WIDTH - 96.0, height], spans: [times, values] };
        let points = samples().map(|it| chart.at([it.time, it.values[variable]]));
        let points: Vec<_> = points.filter(|point| point.iter().all(|it| it.is_finite())).collect();
        html! {
            (chart.frame([(index + 1 == variables.len()).then_some("time"), Some(&problem.variables[variable].name)]))
            @for &time in jumps.iter().filter(|_| jumps.len() <= MARKS) {
                path d=(format!("M{} {top}v{height}", pixel(chart.at([time, 0.0])[0]))) stroke="#7b8794" stroke-dasharray="3 3" {}
            }
            path class="run" d=(path(points.iter().copied())) fill="none" stroke=(PALETTE[0]) stroke-width="1.8"
                stroke-linejoin="round" {}
            @if let Some([x, y]) = points.last() { circle cx=(pixel(*x)) cy=(pixel(*y)) r="4" fill=(FORBIDDEN) {} }
        }
    };
    let content = html! { @for part in variables.iter().enumerate().map(panel) { (part) } };
    svg([WIDTH, 44.0 + variables.len() as f64 * (height + 14.0)], "The counterexample over time", &content)
}
