//! The part of a report that shows what the certificate holds: sets of states, or a run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use hycert_check::certificate::{Evidence, Run};
use hycert_check::command::{Refusal, counterexample, enclosure};
use hycert_check::{Finding, Trace};
use hycert_model::Problem;
use hycert_model::read::Loaded;
use hycert_prove::reach::{self, Patch, View};
use hycert_prove::{Answer, falsify};
use maud::{Markup, html};

use super::page::table;
use crate::answer;
use crate::picture::{self, legible};
use crate::plane::{self, Axes, Plane};

/// The most variables of a run that are plotted.
const PANELS: usize = 6;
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
pub fn section(loaded: &Arc<Loaded>, checked: &Answer, axes: &Axes, patience: Duration) -> Result<Markup, Refusal> {
    let (problem, finding) = (&loaded.problem, checked.verdict.finding());
    let enclosed = *finding == Finding::Enclosed;
    let plane = axes.plane(loaded, if enclosed { checked.verdict.bounds() } else { &problem.bounds })?;
    Ok(match (finding, &checked.certificate.evidence, plane) {
        (Finding::Unsafe(trace), Evidence::Counterexample(run), _) => self::run(loaded, run, trace),
        (Finding::Enclosed, _, Some(plane)) => {
            let ranges = enclosure::rounded(problem, checked.verdict.ranges().unwrap_or_default());
            let rows = ranges.into_iter().map(|(name, [low, high])| vec![name.to_owned(), low, high]);
            html! {
                h2 { "Reachable states" }
                (figure(problem, &plane, &reach::patches(checked, plane.axes), CERTIFIED))
                (table(&["variable", "at least", "at most"], rows))
            }
        }
        (Finding::Safe, _, Some(plane)) => {
            let view = View { variables: Vec::new(), axes: plane.axes };
            let (patches, caption) =
                match crate::reach::enclose(loaded, view, Instant::now().checked_add(patience)).result {
                    Ok(found) => (Some(reach::patches(&found, plane.axes)), ENCLOSED),
                    Err(abort) => {
                        answer::report_fault(&abort);
                        (reach::sketch(problem, &checked.certificate, plane.axes), SKETCHED)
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
        _ => Markup::default(),
    })
}

fn figure(problem: &Problem, plane: &Plane, patches: &[Patch], caption: &str) -> Markup {
    let figure = picture::sets(problem, plane, patches);
    html! { figure id="sets" { (figure.svg) figcaption { (caption) @for note in figure.notes { " " (note) } } } }
}

fn run(loaded: &Loaded, run: &Run, trace: &Trace) -> Markup {
    let problem = &loaded.problem;
    let moving = plane::ranked(problem).into_iter().filter(|&variable| !problem.variables[variable].constant);
    let mut variables = plane::distinct(plane::prominent(loaded).into_iter().chain(moving));
    variables.truncate(PANELS);
    let mut events = counterexample::events(problem, trace);
    if events.first().is_some_and(|header| header.len() > COLUMNS) {
        events = counterexample::changes(&events);
    }
    let header = events.remove(0);
    html! {
        h2 { "Counterexample" }
        @if !variables.is_empty() {
            figure id="run" {
                (picture::run(problem, &variables, &falsify::replay(problem, run, trace)))
                figcaption {
                    "Dashed lines are jumps, and the dot is the forbidden state. The curves between events are simulated; "
                    "the table holds the checked values, each exact or between two bounds."
                }
            }
        }
        (table(&header, events))
        @if let Some(region) = problem.forbidden.iter().flatten().nth(trace.forbidden) {
            p { "The last state is forbidden: " code { (legible(&problem.show_region(region))) } }
        }
    }
}
