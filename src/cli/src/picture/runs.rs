//! Sample runs over time, with a panel for each variable.

use hycert_model::{Column, Problem};
use hycert_prove::falsify::ode::float;
use hycert_prove::simulation::{self, Ending, SampleRun, State};
use maud::{Markup, html};

use super::chart::{Chart, padded, span};
use super::{FORBIDDEN, INK, PALETTE, path, pixel, svg};

const WIDTH: f64 = 720.0;
const TOP: f64 = 28.0;
const CAPTION: &str = "Sample runs, which prove nothing";

/// The values of `variable` at which a forbidden region begins.
fn thresholds(problem: &Problem, variable: usize) -> Vec<f64> {
    let (column, constraints) =
        (Column::state(variable), problem.forbidden.iter().flatten().flat_map(|it| &it.constraints));
    let own = constraints.filter(|it| it.columns() == [column]);
    own.filter_map(|it| it.expr().solve_for(column)?.as_constant()).map(|level| float(&level)).collect()
}

/// Draws `variables` along each of `runs`. A dot marks the first forbidden state of a run, and a cross an early end.
pub fn runs(problem: &Problem, variables: &[usize], runs: &[SampleRun]) -> Markup {
    let (discrete, states) = (simulation::is_discrete(problem), || runs.iter().flat_map(|run| &run.states));
    let across = |state: &State| if discrete { state.jumps as f64 } else { state.time };
    let times = padded(span(states().map(across)).unwrap_or_default(), 0.02);
    let height = if variables.len() <= 2 { 180.0 } else { 120.0 };
    let panel = |(index, &variable): (usize, &usize)| {
        let (seen, mut levels) =
            (span(states().map(|it| it.values[variable])).unwrap_or_default(), thresholds(problem, variable));
        // A threshold that is far away would flatten the runs.
        let [low, high] = padded(seen, 1.0);
        levels.retain(|level| (low..=high).contains(level));
        let values = padded(span(seen.into_iter().chain(levels.iter().copied())).unwrap_or_default(), 0.1);
        let corner = [76.0, TOP + index as f64 * (height + 14.0)];
        let chart = Chart { corner, size: [WIDTH - 96.0, height], spans: [times, values] };
        let at = |state: &State| Some(chart.at([across(state), state.values[variable]])).filter(|it| it[1].is_finite());
        let axis = (index + 1 == variables.len()).then_some(if discrete { "step" } else { "time" });
        html! {
            (chart.frame([axis, Some(&problem.variables[variable].name)]))
            @for &level in &levels {
                path class="threshold" d=(format!("M76 {}h{}", pixel(chart.at([0.0, level])[1]), chart.size[0])) stroke=(FORBIDDEN) {}
            }
            @for (run, colour) in runs.iter().zip(PALETTE.iter().cycle()) {
                path class="run" d=(path(run.states.iter().filter_map(at))) fill="none" stroke=(colour) stroke-width="1.2"
                    stroke-opacity="0.8" stroke-linejoin="round" {}
            }
            @for run in runs {
                @if let Some([x, y]) = run.forbidden.as_ref().and_then(|it| at(&it.1)) {
                    circle cx=(pixel(x)) cy=(pixel(y)) r="3" fill=(FORBIDDEN) {}
                }
                @if let Some([x, y]) = run.states.last().filter(|_| ![Ending::Bound, Ending::Stopped].contains(&run.ending)).and_then(at) {
                    path class="stuck" d=(format!("M{} {}l8 8m0 -8l-8 8", pixel(x - 4.0), pixel(y - 4.0))) stroke=(INK) stroke-width="1.6" {}
                }
            }
        }
    };
    let content = html! {
        text x="76" y="18" { (CAPTION) ". A dot is a forbidden state, and a cross an early end." }
        @for part in variables.iter().enumerate().map(panel) { (part) }
    };
    svg([WIDTH, TOP + 32.0 + variables.len() as f64 * (height + 14.0)], CAPTION, &content)
}
