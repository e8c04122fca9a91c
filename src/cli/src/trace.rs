//! A counterexample as CSV, for replay in another tool.

use hycert_check::certificate::{Evidence, Run};
use hycert_check::command::{Answer, Refusal};
use hycert_check::{Finding, Trace, Verdict};
use hycert_model::{Expr, Problem};
use hycert_prove::falsify::{self, Sample};

use crate::answer;
use crate::destination::Destination;

/// The run of `evidence` and what the checker made of it, if it is a counterexample.
pub fn counterexample<'a>(evidence: &'a Evidence, verdict: &'a Verdict) -> Option<(&'a Run, &'a Trace)> {
    match (evidence, verdict.finding()) {
        (Evidence::Counterexample(run), Finding::Unsafe(trace)) => Some((run, trace)),
        _ => None,
    }
}

/// Writes a row for each sample of `run`. Where an input or a jump changes a value, two rows have the same time.
pub(crate) fn write(
    problem: &Problem,
    run: &Run,
    formulas: &[Expr],
    trace: &Trace,
    file: &Destination,
    answer: &mut Answer,
) -> Result<(), Refusal> {
    let stays = falsify::replay_with(problem, run, formulas, trace);
    let mut rows = vec![header(problem, &["time", "location"])];
    for (samples, stay) in stays.iter().zip(&trace.stays) {
        let (location, end) = (field(&location(problem, &stay.place)), samples.last().map_or(0.0, |last| last.time));
        rows.extend(samples.iter().map(|Sample { time, values }| {
            let cells = [number(time.min(end)), location.clone()].into_iter().chain(values.iter().copied().map(number));
            cells.collect::<Vec<_>>().join(",")
        }));
    }
    rows.dedup();
    if !followed(run, &stays) {
        answer::warn(answer, "the trace lacks a part of the run that could not be simulated; --json has every hold");
    }
    file.text("trace", &rows.join("\n"), answer)
}

/// The first row: the `leading` columns, and then the variables.
pub fn header(problem: &Problem, leading: &[&str]) -> String {
    let names = problem.variables.iter().map(|it| match it.name.as_str() {
        taken if leading.contains(&taken) => format!("{taken} (variable)"),
        name => field(name),
    });
    leading.iter().map(|&name| name.to_owned()).chain(names).collect::<Vec<_>>().join(",")
}

/// Whether the samples of each stay go on to the end of its holds, which is before its checked last state.
fn followed(run: &Run, stays: &[Vec<Sample>]) -> bool {
    run.visits.iter().zip(stays).all(|(visit, samples)| {
        let holds = visit.legs.iter().flat_map(|leg| &leg.holds);
        let held: f64 = holds.map(|hold| falsify::ode::float(&hold.dwell.0)).sum();
        let reached = samples.iter().rev().nth(1).map_or(0.0, |sample| sample.time);
        let finite = samples.iter().flat_map(|sample| &sample.values).all(|value| value.is_finite());
        finite && reached >= (samples[0].time + held) * (1.0 - 1e-9)
    })
}

/// The name of the location; in a network `automaton.location` for each automaton, with spaces between.
pub fn location(problem: &Problem, place: &[usize]) -> String {
    let names = problem.automata.iter().zip(place).map(|(it, &at)| match &it.locations[at].name {
        name if place.len() == 1 => name.clone(),
        name => format!("{}.{name}", it.name),
    });
    names.collect::<Vec<_>>().join(" ")
}

/// `text` as a cell.
pub fn field(text: &str) -> String {
    if text.contains([',', '"', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text.to_owned() }
}

/// `value` to thirteen digits, which hides what sums of steps round away.
pub fn number(value: f64) -> String {
    format!("{:?}", format!("{value:.12e}").parse().unwrap_or(value) + 0.0)
}
