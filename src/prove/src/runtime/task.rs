//! What an engine is given, and how it ends.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use hycert_check::certificate::{Evidence, PathProof, Proof};
use hycert_check::{Certificate, Claim, Fault, Rejection, Verdict};
use hycert_model::limits::Limit;
use hycert_model::{Network, Path, Problem};

use super::{Budget, Interrupt};

/// A certificate, and what the checker found it to prove.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The certificate.
    pub certificate: Certificate,
    /// The checker's verdict on it.
    pub verdict: Verdict,
}

/// A line that says what the prover is doing, for another thread to show.
#[derive(Debug, Default)]
pub struct Progress {
    line: Mutex<String>,
    work: AtomicU64,
}

impl Progress {
    /// The latest line.
    pub fn line(&self) -> String {
        self.line.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The work that the threads of a search have counted, once it has ended.
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    pub(crate) fn charge(&self, budget: &Budget) {
        self.work.fetch_add(budget.spent(), Ordering::Relaxed);
    }

    pub(crate) fn report(&self, line: String) {
        *self.line.lock().unwrap_or_else(PoisonError::into_inner) = line;
    }
}

/// Why an engine has no answer.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Failure {
    /// It was stopped.
    #[error(transparent)]
    Interrupt(#[from] Interrupt),
    /// It cannot do the problem, for this reason.
    #[error("{0}")]
    GaveUp(String),
    /// The checker refused what it made, which is a fault of the prover.
    #[error("the checker refused the prover's certificate: {0}")]
    Refused(#[from] Rejection),
}

impl From<Limit> for Failure {
    fn from(limit: Limit) -> Failure {
        Failure::GaveUp(format!("the problem is {limit}"))
    }
}

impl Failure {
    /// Gives up for `reason`.
    pub fn because(reason: impl Into<String>) -> Failure {
        Failure::GaveUp(reason.into())
    }
}

/// One engine's work on one problem.
pub struct Task<'a> {
    /// The problem.
    pub problem: &'a Problem,
    /// What may be spent on it.
    pub budget: &'a Budget,
    /// Where to say how it goes.
    pub progress: &'a Progress,
    /// Where to keep a certificate for each path that a refinement excludes, if the user wants them.
    pub interpolants: Option<&'a Mutex<Vec<(Path, Certificate)>>>,
}

impl Task<'_> {
    /// Has the checker judge `evidence`.
    pub fn conclude(&self, evidence: Evidence) -> Result<Answer, Failure> {
        self.progress.report("checking the certificate".to_owned());
        let claim = Claim::of(&evidence);
        let certificate = Certificate::new(self.problem, evidence);
        let verdict = self.budget.finishing(|| hycert_check::check(self.problem, &certificate, claim))?;
        Ok(Answer { certificate, verdict })
    }

    /// Has the checker judge what `offer` makes of `proof`, at a higher precision each time that its enclosures are too
    /// wide.
    pub fn confirm(&self, mut proof: Proof, offer: fn(Proof) -> Evidence) -> Result<Answer, Failure> {
        let mut reason = String::new();
        for _ in 0..3 {
            match self.conclude(offer(proof.clone())) {
                Err(Failure::Refused(why))
                    if matches!(*why.fault, Fault::Weak | Fault::Unbounded(_) | Fault::Limit(_)) =>
                {
                    self.budget.spend(1 << 20)?;
                    self.progress.report(format!("raising the precision ({why})"));
                    reason = format!("floating point suggested a bound that exact enclosures do not confirm ({why})");
                }
                other => return other,
            }
            proof.nodes.iter_mut().filter_map(|node| node.flowpipe.as_mut()).for_each(|it| it.precision *= 2);
        }
        Err(Failure::GaveUp(reason))
    }

    /// The same for a proof of safety.
    pub fn confirm_safety(&self, proof: Proof) -> Result<Answer, Failure> {
        self.confirm(proof, |proof| Evidence::Safety(vec![proof]))
    }

    /// Keeps a path certificate for `path`, if the user wants them and `prove` finds one on the network along it.
    pub fn exclude(
        &self,
        path: Path,
        prove: impl FnOnce(&Task, Network) -> Result<Option<Proof>, Failure>,
    ) -> Result<(), Failure> {
        let Some(kept) = self.interpolants else { return Ok(()) };
        let kept = || kept.lock().unwrap_or_else(PoisonError::into_inner);
        let network = Network::new(self.problem, &self.problem.bounds).along(path.clone())?;
        let Some(network) = network.filter(|_| kept().iter().all(|known| known.0 != path)) else { return Ok(()) };
        if let Some(proof) = prove(&Task { interpolants: None, ..*self }, network)? {
            let proof = Proof { forbidden: vec![path.forbidden], ..proof };
            let answer =
                self.conclude(Evidence::Path(PathProof { origin: path.origin, jumps: path.jumps.clone(), proof }))?;
            kept().push((path, answer.certificate));
        }
        Ok(())
    }
}
