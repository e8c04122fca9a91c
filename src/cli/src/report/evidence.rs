//! The part of a report that shows what the certificate holds: sets of states, or a run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use hycert_check::certificate::Run;
use hycert_check::command::{Refusal, counterexample, enclosure};
use hycert_check::{Finding, Trace, Verdict};
use hycert_model::Problem;
use hycert_model::read::Loaded;
use hycert_prove::reach::{self, Patch, View};
use hycert_prove::{Answer, falsify};
use maud::{Markup, html};

use super::page::table;
use crate::picture::{self, legible};
use crate::plane::{self, Axes, Plane};
use crate::{answer, trace};

/// The most variables of a run that are plotted.
const PANELS: usize = 6;
/// The most inputs that are plotted besides.
const INPUTS: usize = 4;
/// A table of a run with more columns than this lists only what changes.
const COLUMNS: usize = 9;

const CERTIFIED: &str = "The sets of this certificate. Every reachable state lies in them.";
const ENCLOSED: &str = "Every reachable state lies in the coloured sets, which were computed and checked apart from the \
    certificate.";
const SKETCHED: &str =
    "No close enclosure was found in time, so this is an outer estimate of the certificate's own sets.";
const DISCLAIMER: &str =
    "The verdict does not rest on this picture, whose sets may be coarse enough to overlap a forbidden region.";

/// The section for a `checked` certificate. The search for a picture takes at most `patience`.
///
/// If the problem was `reduced`, the certificate's sets are those of another problem, and are not drawn.
pub fn section(
    loaded: &Arc<Loaded>,
    checked: &Answer,
    reduced: bool,
    axes: &Axes,
    patience: Duration,
) -> Result<Markup, Refusal> {
    let (problem, finding) = (&loaded.problem, checked.verdict.finding());
    let enclosed = *finding == Finding::Enclosed;
    if let Some((run, trace)) = trace::counterexample(&checked.certificate.evidence, &checked.verdict) {
        return Ok(self::run(loaded, run, trace, &checked.verdict, axes.over_time(problem)?));
    }
    let plane = axes.plane(loaded, if enclosed { checked.verdict.bounds() } else { &problem.bounds })?;
    Ok(match (finding, plane) {
        (Finding::Enclosed, Some(plane)) => {
            let ranges = enclosure::rounded(problem, checked.verdict.ranges().unwrap_or_default());
            let rows = ranges.into_iter().map(|(name, [low, high])| vec![name.to_owned(), low, high]);
            html! {
                h2 { "Reachable states" }
                (figure(problem, &plane, &reach::patches(checked, plane.axes), CERTIFIED))
                (table(&["variable", "at least", "at most"], rows))
            }
        }
        (Finding::Safe, Some(plane)) => {
            let view = View { variables: Vec::new(), axes: plane.axes };
            let (patches, caption) = match crate::reach::enclose(loaded, view, Instant::now().checked_add(patience))
                .result
            {
                Ok(found) => (Some(reach::patches(&found, plane.axes)), ENCLOSED),
                Err(abort) => {
                    answer::report_fault(&abort);
                    ((!reduced).then(|| reach::sketch(problem, &checked.certificate, plane.axes)).flatten(), SKETCHED)
                }
            };
            html! {
                h2 { "Reachable and forbidden states" }
                @match patches {
                    Some(patches) => (figure(problem, &plane, &patches, &format!("{caption} {DISCLAIMER}"))),
                    None => p { "No picture was found in time. The verdict does not rest on one." },
                }
            }
        }
        _ if axes.given() => {
            hycert_check::command::remark("warning", "--axes: the report on this kind of certificate has no plot");
            Markup::default()
        }
        _ => Markup::default(),
    })
}

fn figure(problem: &Problem, plane: &Plane, patches: &[Patch], caption: &str) -> Markup {
    let figure = picture::sets(problem, plane, patches);
    html! { figure id="sets" { (figure.svg) figcaption { (caption) @for note in figure.notes { " " (note) } } } }
}

/// The plot and the table of a counterexample. The plot has the `variables` named, if there are any.
fn run(loaded: &Loaded, run: &Run, trace: &Trace, verdict: &Verdict, mut variables: Vec<usize>) -> Markup {
    let problem = &loaded.problem;
    if variables.is_empty() {
        let moving = plane::ranked(problem).into_iter().filter(|&variable| !problem.variables[variable].constant);
        let first = plane::distinct(plane::prominent(loaded).into_iter().chain(moving)).into_iter().take(PANELS);
        let inputs = run.visits.iter().flat_map(|it| &it.legs).flat_map(|leg| &leg.values).map(|it| it.variable);
        variables = plane::distinct(first.chain(plane::distinct(inputs).into_iter().take(INPUTS)));
    }
    let region = problem.forbidden.iter().flatten().nth(trace.forbidden);
    let thresholds = region.map_or(&[][..], |region| &region.constraints);
    let plot =
        picture::run(problem, &variables, thresholds, &falsify::replay_with(problem, run, verdict.formulas(), trace));
    let mut events = counterexample::events_and_holds(problem, verdict);
    if events.first().is_some_and(|header| header.len() > COLUMNS) {
        events = counterexample::changes(&events);
    }
    let header = events.remove(0);
    html! {
        h2 { "Counterexample" }
        @if let Some(plot) = plot {
            figure id="run" {
                (plot)
                figcaption {
                    "Dashed lines are jumps, red lines the thresholds of the forbidden region, and the dot is the forbidden "
                    "state. The curves between events are simulated; the table holds the checked values, each exact or "
                    "between two bounds that are rounded outward. A hold sets the inputs from its time on."
                }
            }
        }
        (table(&header, events))
        @if let Some(region) = region {
            p { "The last state is forbidden: " code { (legible(&problem.show_region(region))) } }
        }
    }
}
