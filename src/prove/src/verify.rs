//! The prover's entry point.

use hycert_model::Problem;

use crate::engines::{Engine, Outcome, Settings, taylor_model};
use crate::runtime::{Answer, Decision, Failure};

/// As [`decide`], but with a certificate of format 1, whatever the settings allow.
pub fn verify(problem: &Problem, settings: &Settings) -> Outcome {
    decide(problem, &Settings { reductions: false, ..settings.clone() })
        .and_then(|found| found.answer().ok_or_else(|| "the proof needs certificate format 2".to_owned()))
}

/// Decides whether `problem` can reach a forbidden state.
pub fn decide(problem: &Problem, settings: &Settings) -> Outcome<Decision> {
    settings.run(problem, |task| match problem.forbidden {
        Some(_) => settings.engine.run(task, settings),
        None => (settings.engine.name(), Err(Failure::because("the problem has no forbidden set"))),
    })
}

/// Encloses the reachable states of `problem` in the boxes of the answer's verdict, or says what stopped that.
pub fn enclose_by_taylor_models(problem: &Problem, settings: &Settings) -> Result<Answer, String> {
    settings.run(problem, |task| (Engine::TaylorModel.name(), taylor_model::enclose(task))).answer
}
