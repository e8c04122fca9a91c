//! The prover's entry point.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::Instant;

use hycert_check::Certificate;
use hycert_model::Problem;

use crate::budget::Budget;
use crate::engines::taylor_model;
use crate::task::{Failure, Task};
use crate::{Answer, Engine, Progress};

/// How to look for a verdict. The default needs no tuning.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The method.
    pub engine: Engine,
    /// When to give up.
    pub deadline: Option<Instant>,
    /// How many cores `auto` may use. With one, the same problem always gives the same certificate.
    pub threads: NonZeroUsize,
    /// Whether to certify each path that a refinement excludes.
    pub interpolants: bool,
    /// Where the prover says what it is doing.
    pub progress: Arc<Progress>,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            engine: Engine::Auto,
            deadline: None,
            threads: thread::available_parallelism().unwrap_or(NonZeroUsize::MIN),
            interpolants: false,
            progress: Arc::default(),
        }
    }
}

/// How a search ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The checked answer, or what stopped the search.
    pub answer: Result<Answer, String>,
    /// The name of the engine that found the answer, or else of the one asked for.
    pub engine: &'static str,
    /// Whether there is no answer because the checker refused the prover's certificate: a fault in hycert.
    pub internal_error: bool,
    /// If asked for, a checked path certificate for each refinement.
    pub interpolants: Vec<Certificate>,
}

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
