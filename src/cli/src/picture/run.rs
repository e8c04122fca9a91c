//! A counterexample over time, with a panel for each quantity and the thresholds that it passes.

use hycert_model::{Column, Constraint, Expr, Problem, Relation};
use hycert_prove::falsify::Sample;
use hycert_prove::falsify::ode::{Formula, float};
use maud::{Markup, html};

use super::chart::{Chart, padded, span};
use super::{FORBIDDEN, PALETTE, clipped, path, pixel, svg};

const WIDTH: f64 = 720.0;
/// The most jumps that are marked.
const MARKS: usize = 60;
/// The most panels that are added for the thresholds of the forbidden region.
const THRESHOLDS: usize = 4;

/// A function of the state, and the constraints of the forbidden region on it.
struct Panel {
    quantity: Expr,
    thresholds: Vec<Threshold>,
}

/// A constraint of the forbidden region, as a bound on the quantity of its panel.
struct Threshold {
    value: f64,
    /// Whether the values above it satisfy it, or those below. Neither do for an equality.
    above: Option<bool>,
    text: String,
}

/// A panel for each quantity that `region` bounds, and then for each other of `variables`.
fn panels(problem: &Problem, variables: &[usize], region: &[Constraint]) -> Vec<Panel> {
    let variable = |&index: &usize| Expr::column(Column::state(index));
    let mut panels: Vec<_> =
        variables.iter().map(|it| Panel { quantity: variable(it), thresholds: Vec::new() }).collect();
    for constraint in region {
        let offset = constraint.expr().offset();
        let varying = constraint.expr().clone() - Expr::constant(offset.clone());
        let Some((_, leading)) = varying.terms().next() else { continue };
        let rising = float(leading) > 0.0;
        let unit = hycert_model::number::whole(if rising { 1 } else { -1 });
        let scale = if varying.terms().len() == 1 { leading.recip() } else { unit };
        let (quantity, value) = (varying.scaled(&scale), float(&-(offset * scale)));
        let above = (constraint.relation() != Relation::Equal).then_some(!rising);
        let threshold = Threshold { value, above, text: problem.show_constraint(constraint) };
        let room = panels.len() < variables.len() + THRESHOLDS;
        match panels.iter_mut().find(|panel| panel.quantity == quantity) {
            Some(panel) => panel.thresholds.push(threshold),
            None if room => panels.push(Panel { quantity, thresholds: vec![threshold] }),
            None => {}
        }
    }
    panels.sort_by_key(|panel| panel.thresholds.is_empty());
    panels
}

/// Draws `variables` along the samples of each of the `stays`, and the forbidden `region` in which they end. Dashed
/// lines mark the jumps, and a dot the last state. There is no picture if there is nothing to draw.
pub fn run(problem: &Problem, variables: &[usize], region: &[Constraint], stays: &[Vec<Sample>]) -> Option<Markup> {
    let (samples, panels) = (|| stays.iter().flatten(), panels(problem, variables, region));
    let times = padded(span(samples().map(|sample| sample.time)).unwrap_or_default(), 0.02);
    let height = if panels.len() <= 2 { 180.0 } else { 120.0 };
    let jumps: Vec<f64> = stays.iter().skip(1).filter_map(|stay| Some(stay.first()?.time)).collect();
    let draw = |(index, panel): (usize, &Panel)| {
        let formula = Formula::from(&panel.quantity);
        let curve: Vec<_> = samples().map(|sample| [sample.time, formula.at(&sample.values)]).collect();
        let values = curve.iter().map(|point| point[1]).chain(panel.thresholds.iter().map(|it| it.value));
        let values = padded(span(values).unwrap_or_default(), if panel.thresholds.is_empty() { 0.1 } else { 0.2 });
        let top = 12.0 + index as f64 * (height + 14.0);
        let chart = Chart { corner: [76.0, top], size: [WIDTH - 96.0, height], spans: [times, values] };
        let points = curve.iter().map(|&point| chart.at(point));
        let points: Vec<_> = points.filter(|point| point.iter().all(|it| it.is_finite())).collect();
        html! {
            (chart.frame([(index + 1 == panels.len()).then_some("time"), Some(&problem.show_expr(&panel.quantity))]))
            (thresholds(&chart, &panel.thresholds))
            @for &time in jumps.iter().filter(|_| jumps.len() <= MARKS) {
                path d=(format!("M{} {top}v{height}", pixel(chart.at([time, 0.0])[0]))) stroke="#7b8794" stroke-dasharray="3 3" {}
            }
            path class="run" d=(path(points.iter().copied())) fill="none" stroke=(PALETTE[0]) stroke-width="1.8"
                stroke-linejoin="round" {}
            @if let Some([x, y]) = points.last() { circle cx=(pixel(*x)) cy=(pixel(*y)) r="4" fill=(FORBIDDEN) {} }
        }
    };
    let content = html! { @for part in panels.iter().enumerate().map(draw) { (part) } };
    let size = [WIDTH, 44.0 + panels.len() as f64 * (height + 14.0)];
    (!panels.is_empty()).then(|| svg(size, "The counterexample over time", &content))
}

/// A line for each threshold, and a tint on the values that satisfy them all.
fn thresholds(chart: &Chart, thresholds: &[Threshold]) -> Markup {
    let ([left, top], [width, height]) = (chart.corner, chart.size);
    let level = |it: &Threshold| pixel(chart.at([0.0, it.value])[1]);
    let levels = |skipped: bool| thresholds.iter().filter(move |it| it.above != Some(skipped)).map(level);
    let (upper, lower) = (levels(true).fold(top, f64::max), levels(false).fold(top + height, f64::min));
    let texts: Vec<_> = thresholds.iter().map(|it| it.text.as_str()).collect();
    html! {
        @if !thresholds.is_empty() {
            rect x=(left) y=(upper) width=(width) height=(pixel((lower - upper).max(0.0))) fill=(FORBIDDEN) fill-opacity="0.1" {}
            @for it in thresholds { path class="threshold" d=(format!("M{left} {}h{width}", level(it))) stroke=(FORBIDDEN) {} }
            @let y = if upper > top && lower == top + height { upper + 14.0 } else if upper > top { upper - 4.0 } else { lower - 4.0 };
            text x=(left + 6.0) y=(pixel(y)) fill=(FORBIDDEN) { (clipped(&texts.join(" and "), 84)) }
        }
    }
}
