//! Answers, with the samples and the picture that the Python package adds to those of the commands.

use hycert::{picture, simulate, trace, vacuity};
use hycert_check::command::{Answer, Status};
use hycert_check::{Document, Finding, Verdict};
use hycert_model::Problem;
use hycert_model::read::{Loaded, Specification};
use hycert_prove::falsify;
use hycert_prove::simulation::SampleRun;
use serde_json::{Value, json};

use crate::worker::Worker;

/// The time, the jumps so far, the location and the values of each of `states`, as four lists.
fn samples<'a>(problem: &Problem, states: impl Iterator<Item = (f64, usize, &'a [usize], &'a [f64])>) -> Value {
    let (mut times, mut jumps, mut locations, mut values) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (time, count, place, point) in states {
        times.push(time);
        jumps.push(count);
        locations.push(trace::location(problem, place));
        values.push(point);
    }
    let variables: Vec<_> = problem.variables.iter().map(|it| &it.name).collect();
    json!({ "variables": variables, "time": times, "jumps": jumps, "locations": locations, "values": values })
}

/// The answer that states the `verdict` on `document`.
pub fn checked(loaded: &Loaded, document: &Document, verdict: &Verdict, worker: &Worker) -> Answer {
    let (problem, mut answer) = (&loaded.problem, Answer::checked(loaded, verdict));
    if *verdict.finding() == Finding::Safe {
        let lock = hycert_prove::vacuity::diagnose(problem, worker.progress.work(), worker.deadline).time_lock;
        let further = hycert_prove::vacuities(problem).into_iter().chain(lock.map(|it| vacuity::stuck(problem, &it)));
        answer.set("warnings", loaded.warnings.iter().map(ToString::to_string).chain(further).collect::<Value>());
    }
    if let Some((run, checked)) = trace::counterexample(&document.evidence, verdict) {
        let stays = falsify::replay_with(problem, run, verdict.formulas(), checked);
        let states = stays.iter().zip(&checked.stays).enumerate().flat_map(|(jumps, (samples, stay))| {
            samples.iter().map(move |it| (it.time, jumps, &stay.place[..], &it.values[..]))
        });
        answer.set("samples", samples(problem, states));
        let region = problem.forbidden.iter().flatten().nth(checked.forbidden).map_or(&[][..], |it| &it.constraints);
        let variables = simulate::shown(loaded, &[]).unwrap_or_default();
        answer.set("svg", picture::run(problem, &variables, region, &stays).map(|svg| svg.0));
    }
    answer
}

/// The answer that nothing is proved.
pub fn unknown(loaded: &Loaded, reason: &str) -> Answer {
    let mut answer = Answer::about(loaded, Status::Unknown);
    answer.set("verdict", "unknown");
    answer.set("reason", reason);
    answer.headline(loaded, format_args!("unknown {}: {reason}", loaded.problem.bounds));
    answer
}

/// `runs`, with a picture of the `shown` variables.
pub fn simulated(read: &Specification, runs: &[SampleRun], shown: &[usize]) -> Value {
    let problem = &read.loaded.problem;
    let described = runs.iter().map(|run| {
        let states = run.states.iter().map(|it| (it.time, it.jumps, &it.place[..], &it.values[..]));
        let mut described = simulate::describe(read, run);
        described["samples"] = samples(problem, states);
        described
    });
    let warnings = read.loaded.warnings.iter().map(ToString::to_string).chain(simulate::warnings(problem, runs));
    json!({
        "runs": described.collect::<Value>(),
        "warnings": warnings.collect::<Value>(),
        "svg": picture::runs(problem, shown, runs).0,
    })
}
