//! Puts a candidate run before the checker.

use hycert_check::certificate::{Evidence, Formula, Run};
use hycert_check::taylor::{Precision, TaylorFault};
use hycert_check::{Claim, Document, Fault, check_document_while, limits};
use hycert_model::{Move, Problem};

use crate::runtime::{Budget, Interrupt};

/// Enclosures of this precision mostly stay within machine words.
const LEAST_PRECISION: u32 = 48;

/// A run, and what it needs beyond format 1.
#[derive(Clone)]
pub struct Candidate {
    /// The run.
    pub run: Run,
    /// If it has format 2, the formulas that it names.
    pub formulas: Option<Vec<Formula>>,
    /// The moves of its jumps, if it names them so. It then has format 2.
    pub jumps: Vec<Vec<Move>>,
}

impl From<Run> for Candidate {
    fn from(run: Run) -> Candidate {
        Candidate { run, formulas: None, jumps: Vec::new() }
    }
}

impl Candidate {
    /// Its certificate.
    pub fn document(self, problem: &Problem) -> Document {
        let Some(formulas) = self.formulas else {
            return Document::new(problem, Vec::new(), Evidence::Counterexample(self.run));
        };
        let mut document = Document::of_run(problem, formulas, self.run);
        document.jumps = self.jumps;
        document
    }
}

/// What the checker made of a run.
pub enum Judgement {
    /// It accepts the run, at the precision that this one has.
    Accepted(Candidate),
    /// It does not, for this reason at the last precision tried.
    Rejected(Fault),
}

/// Has the checker judge `run`.
///
/// Precision is raised at most `raises` times. `work` is the estimated cost of a check in machine words.
pub fn certify(
    problem: &Problem,
    run: impl Into<Candidate>,
    raises: u32,
    work: u64,
    budget: &Budget,
) -> Result<Judgement, Interrupt> {
    let Candidate { mut run, formulas, jumps } = run.into();
    let most = limits::RUN_PRECISION.most as u32;
    run.precision = LEAST_PRECISION;
    let mut raised = 0;
    loop {
        // A check that succeeds is never thrown away for what it cost.
        budget.spend(0)?;
        let document =
            Candidate { run: run.clone(), formulas: formulas.clone(), jumps: jumps.clone() }.document(problem);
        let checked = check_document_while(problem, &document, Claim::Safety, &|| budget.running().is_ok());
        let Err(rejection) = checked else { return Ok(Judgement::Accepted(Candidate { run, formulas, jumps })) };
        budget.running()?;
        tracing::debug!("a run is refused: {rejection}");
        budget.spend(work.saturating_mul(if raised == 0 { 1 } else { u64::from(run.precision) / 10 }))?;
        // Taylor models hold their numbers in one word, so there fewer fractional bits make room for larger values.
        let fixed = Precision::nearest(run.precision).bits();
        if *rejection.fault == TaylorFault::Overflow.into() && raised == 0 && fixed > Precision::nearest(0).bits() {
            run.precision = fixed - 8;
            continue;
        }
        let imprecise = matches!(*rejection.fault, Fault::Undecided | Fault::Between | Fault::Crossing);
        if !imprecise || raised == raises || run.precision == most {
            return Ok(Judgement::Rejected(*rejection.fault));
        }
        (run.precision, raised) = ((run.precision * 5 / 3).min(most), raised + 1);
    }
}
