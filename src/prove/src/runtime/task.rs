//! What an engine is given, and how it ends.

use hycert_check::certificate::{Evidence, Proof, Reduction};
use hycert_check::{Certificate, Claim, Document, Fault, Rejection, Verdict};
use hycert_model::Problem;
use hycert_model::limits::Limit;

use super::record::lock;
use super::{Budget, Findings, Interrupt, Progress, Statistics};

/// A certificate, and what the checker found it to prove.
#[derive(Clone, Debug)]
pub struct Answer {
    /// The certificate.
    pub certificate: Certificate,
    /// The checker's verdict on it.
    pub verdict: Verdict,
}

/// The same for a certificate of either format.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decision {
    /// The certificate. It has format 1 unless it needs more.
    pub document: Document,
    /// The checker's verdict on it.
    pub verdict: Verdict,
}

impl From<Answer> for Decision {
    fn from(Answer { certificate, verdict }: Answer) -> Decision {
        Decision { document: certificate.into(), verdict }
    }
}

impl Decision {
    /// The same in format 1, if it needs nothing more.
    pub fn answer(self) -> Option<Answer> {
        let (plain, Document { format, digest, evidence, .. }) = (self.document.is_plain(), self.document);
        plain.then_some(Answer { certificate: Certificate { format, digest, evidence }, verdict: self.verdict })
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

    /// Has the checker judge `reductions`, and `evidence` that the problem to which they lead is safe.
    pub fn conclude_after(&self, reductions: Vec<Reduction>, evidence: Evidence) -> Result<Decision, Failure> {
        self.submit(Document::new(self.problem, reductions, evidence))
    }

    /// Has the checker judge a proof of safety or a counterexample, of either format.
    pub fn submit(&self, document: Document) -> Result<Decision, Failure> {
        self.progress.report("checking the certificate".to_owned());
        match self.budget.finishing(|| hycert_check::check_document(self.problem, &document, Claim::Safety)) {
            Ok(verdict) => Ok(Decision { document, verdict }),
            Err(why) if matches!(*why.fault, Fault::Limit(_)) => {
                Err(Failure::GaveUp(format!("the proof is too large to check ({why})")))
            }
            Err(why) => Err(why.into()),
        }
    }

    /// Has the checker judge what `offer` makes of `proof`, at a higher precision each time that its enclosures are too
    /// wide.
    pub fn confirm(&self, mut proof: Proof, offer: impl Fn(Proof) -> Evidence) -> Result<Answer, Failure> {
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

    /// Changes the counts.
    pub fn count(&self, change: impl FnOnce(&mut Statistics)) {
        self.note(|findings| change(&mut findings.statistics));
    }

    fn note(&self, change: impl FnOnce(&mut Findings)) {
        if let Some(record) = self.budget.record() {
            change(&mut lock(&record.findings));
        }
    }

    /// Whether the user wants a certificate for each refinement.
    pub fn keeps_interpolants(&self) -> bool {
        self.budget.record().is_some_and(|record| record.keeps_interpolants)
    }

    /// Whether the user wants one for each fixpoint.
    pub fn keeps_fixpoints(&self) -> bool {
        self.budget.record().is_some_and(|record| record.keeps_fixpoints)
    }

    /// Counts a refinement. If its certificate is wanted, it counts only with the one that `certify` gives.
    pub fn refined(&self, certify: impl FnOnce() -> Result<Answer, Failure>) -> Result<(), Failure> {
        let kept = self.keeps_interpolants().then(|| self.by_product(certify)).transpose()?;
        self.note(|Findings { statistics, interpolants, .. }| {
            *(if kept == Some(None) { &mut statistics.undecided_paths } else { &mut statistics.refinements }) += 1;
            interpolants.extend(kept.flatten());
        });
        Ok(())
    }

    /// The same for a fixpoint.
    pub fn reached_fixpoint(&self, certify: impl FnOnce() -> Result<Answer, Failure>) -> Result<(), Failure> {
        let kept = self.keeps_fixpoints().then(|| self.by_product(certify)).transpose()?;
        self.note(|Findings { statistics, fixpoints, .. }| {
            statistics.fixpoints += u64::from(kept != Some(None));
            fixpoints.extend(kept.flatten());
        });
        Ok(())
    }

    /// A certificate that the verdict does not need. Only a refusal by the checker is a failure of the search.
    fn by_product(&self, certify: impl FnOnce() -> Result<Answer, Failure>) -> Result<Option<Certificate>, Failure> {
        match self.budget.aside(certify) {
            Err(refusal @ Failure::Refused(_)) => Err(refusal),
            other => Ok(other.inspect_err(|why| tracing::info!("not certified: {why}")).ok().map(|it| it.certificate)),
        }
    }
}
