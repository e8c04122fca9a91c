//! What a user says of a search, and what comes of it.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use hycert_check::Certificate;
use hycert_model::Problem;

use super::Engine;
use super::portfolio::Report;
use crate::runtime::{Answer, Budget, Failure, Findings, Progress, Record, Statistics, Task};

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
    /// Whether to certify each fixpoint as an enclosure.
    pub fixpoints: bool,
    /// Whether a proof may have reductions, and so format 2, which the first release's checker does not read.
    pub reductions: bool,
    /// Whether a proof or a counterexample may use only the rules that `hycert-verified` has.
    pub verified: bool,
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
            fixpoints: false,
            reductions: true,
            verified: false,
            progress: Arc::default(),
        }
    }
}

/// How a search ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<A = Answer> {
    /// The checked answer, or what stopped the search.
    pub answer: Result<A, String>,
    /// The name of the engine that found the answer, or else of the one asked for.
    pub engine: &'static str,
    /// Whether there is no answer because the checker refused the prover's certificate: a fault in hycert.
    pub internal_error: bool,
    /// If asked for, a checked path certificate for each refinement.
    pub interpolants: Vec<Certificate>,
    /// If asked for, a checked enclosure certificate for each fixpoint.
    pub fixpoints: Vec<Certificate>,
    /// What the search took.
    pub statistics: Statistics,
}

impl<A> Outcome<A> {
    /// The same with what `convert` makes of the answer.
    pub(crate) fn and_then<B>(self, convert: impl FnOnce(A) -> Result<B, String>) -> Outcome<B> {
        let Outcome { answer, engine, internal_error, interpolants, fixpoints, statistics } = self;
        Outcome { answer: answer.and_then(convert), engine, internal_error, interpolants, fixpoints, statistics }
    }

    /// Takes the counts, and the certificates of the refinements and the fixpoints.
    pub fn take_findings(&mut self) -> Findings {
        let [interpolants, fixpoints] = [&mut self.interpolants, &mut self.fixpoints].map(std::mem::take);
        Findings { statistics: self.statistics, interpolants, fixpoints }
    }
}

impl Settings {
    /// The outcome of `search` on `problem`.
    pub(crate) fn run<A>(&self, problem: &Problem, search: impl FnOnce(&Task) -> Report<A>) -> Outcome<A> {
        let (keeps_interpolants, keeps_fixpoints) = (self.interpolants, self.fixpoints);
        let record =
            Arc::new(Record { keeps_interpolants, keeps_fixpoints, verified: self.verified, ..Record::default() });
        self.progress.watch(record.clone());
        let budget = Budget::new(self.deadline, Arc::default()).recorded(record.clone());
        let (engine, result) = search(&Task { problem, budget: &budget, progress: &self.progress });
        self.progress.charge(&budget);
        let Findings { statistics, interpolants, fixpoints } = record.take();
        let internal_error = matches!(result, Err(Failure::Refused(_)));
        Outcome {
            answer: result.map_err(|it| it.to_string()),
            engine,
            internal_error,
            interpolants,
            fixpoints,
            statistics,
        }
    }
}
