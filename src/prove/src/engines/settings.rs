//! What a user says of a search, and what comes of it.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use hycert_check::Certificate;

use super::Engine;
use crate::runtime::{Answer, Progress};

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
