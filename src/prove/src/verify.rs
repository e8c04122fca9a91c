//! The prover's entry point.

use std::sync::{Arc, Mutex, PoisonError};

use hycert_model::Problem;

use crate::engines::{Outcome, Settings, taylor_model};
use crate::runtime::{Answer, Budget, Failure, Task};

/// Decides whether `problem` can reach a forbidden state.
pub fn verify(problem: &Problem, settings: &Settings) -> Outcome {
    let paths = Mutex::new(Vec::new());
    let budget = Budget::new(settings.deadline, Arc::default());
    let interpolants = settings.interpolants.then_some(&paths);
    let task = Task { problem, budget: &budget, progress: &settings.progress, interpolants };
    let (engine, result) = match problem.forbidden {
        Some(_) => settings.engine.run(&task, settings),
        None => (settings.engine.name(), Err(Failure::because("the problem has no forbidden set"))),
    };
    settings.progress.charge(&budget);
    let paths = paths.into_inner().unwrap_or_else(PoisonError::into_inner);
    Outcome {
        internal_error: matches!(result, Err(Failure::Refused(_))),
        answer: result.map_err(|failure| failure.to_string()),
        engine,
        interpolants: paths.into_iter().map(|(_, certificate)| certificate).collect(),
    }
}

/// Encloses the reachable states of `problem` in the boxes of the answer's verdict, or says what stopped that.
pub fn enclose_by_taylor_models(problem: &Problem, settings: &Settings) -> Result<Answer, String> {
    let budget = Budget::new(settings.deadline, Arc::default());
    let task = Task { problem, budget: &budget, progress: &settings.progress, interpolants: None };
    taylor_model::enclose(&task).map_err(|failure| failure.to_string())
}
