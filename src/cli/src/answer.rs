//! What the commands that search have in common when they answer.

use std::time::Instant;

use hycert_check::command::{Answer, Status, remark};
use hycert_check::{Finding, Verdict};
use hycert_model::Problem;
use hycert_model::read::Loaded;
use hycert_prove::{Decision, Outcome};
use serde_json::Value;

use crate::supervise::Abort;
use crate::vacuity::{self, Effort};

/// How a supervised search ended.
pub struct Ending<A = hycert_prove::Answer> {
    /// What it found, or why nothing.
    pub result: Result<A, Abort>,
    /// The method that had the last word.
    pub engine: &'static str,
}

impl<A> Ending<A> {
    /// The end of a search for which the engine `asked` was named.
    pub fn new(outcome: Result<Outcome<A>, Abort>, asked: &'static str) -> Ending<A> {
        match outcome {
            Ok(outcome) => {
                let abort = if outcome.internal_error { Abort::Internal } else { Abort::GaveUp };
                Ending { result: outcome.answer.map_err(abort), engine: outcome.engine }
            }
            Err(abort) => Ending { result: Err(abort), engine: asked },
        }
    }
}

/// A certificate that the checker has accepted.
pub trait Found {
    /// What it proves.
    fn verdict(&self) -> &Verdict;
}

impl Found for hycert_prove::Answer {
    fn verdict(&self) -> &Verdict {
        &self.verdict
    }
}

impl Found for Decision {
    fn verdict(&self) -> &Verdict {
        &self.verdict
    }
}

/// The answer of a search by `engine` that began at `start`.
pub fn searched(
    loaded: &Loaded,
    result: &Result<impl Found, Abort>,
    engine: &str,
    start: Instant,
    effort: Effort,
) -> Answer {
    let mut answer = match result {
        Ok(found) => checked(loaded, found.verdict(), effort),
        Err(abort) => unknown(loaded, abort),
    };
    answer.set("engine", engine);
    answer.set("seconds", start.elapsed().as_millis() as f64 / 1000.0);
    answer.detail("engine", format_args!("{engine}, {:.2} s", start.elapsed().as_secs_f64()));
    answer
}

/// The answer that states `verdict`, with a warning for each way in which a "safe" is vacuous.
pub fn checked(loaded: &Loaded, verdict: &Verdict, effort: Effort) -> Answer {
    let mut answer = Answer::checked(loaded, verdict);
    if *verdict.finding() == Finding::Safe {
        vacuity::examine(&loaded.problem, effort, &mut answer);
    }
    answer
}

/// Prints a warning, and adds it to the answer's.
pub fn warn(answer: &mut Answer, message: &str) {
    remark("warning", message);
    if let Some(warnings) = answer.fields.get_mut("warnings").and_then(|warnings| warnings.as_array_mut()) {
        warnings.push(message.into());
    }
}

/// The location of each automaton, by name.
pub fn location(problem: &Problem, place: &[usize]) -> Value {
    problem.automata.iter().zip(place).map(|(it, &at)| (it.name.as_str(), it.locations[at].name.as_str())).collect()
}

/// Says loudly if a fault in hycert is the cause of `abort`, and gives whether it is.
pub fn report_fault(abort: &Abort) -> bool {
    let internal = matches!(abort, Abort::Internal(_));
    if internal {
        remark("error", format_args!("{abort}\nThis is a fault in hycert. Please report it, with the model."));
    }
    internal
}

fn unknown(loaded: &Loaded, abort: &Abort) -> Answer {
    let (mut answer, internal) = (Answer::about(loaded, Status::Unknown), report_fault(abort));
    answer.set("verdict", "unknown");
    answer.set("reason", abort.to_string());
    answer.set("internal_error", internal);
    answer.headline(loaded, format_args!("unknown {}: {abort}", loaded.problem.bounds));
    answer
}
