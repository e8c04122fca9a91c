//! Puts a candidate run before the checker.

use hycert_check::certificate::{Evidence, Run};
use hycert_check::taylor::{Precision, TaylorFault};
use hycert_check::{Certificate, Claim, Fault, check_while, limits};
use hycert_model::Problem;

use crate::runtime::{Budget, Interrupt};

/// Enclosures of this precision mostly stay within machine words.
const LEAST_PRECISION: u32 = 48;

/// What the checker made of a run.
pub enum Judgement {
    /// It accepts the run, at the precision that this one has.
    Accepted(Run),
    /// It does not, for this reason at the last precision tried.
    Rejected(Fault),
}

/// Has the checker judge `run`.
///
/// Precision is raised at most `raises` times. `work` is the estimated cost of a check in machine words.
pub fn certify(
    problem: &Problem,
    mut run: Run,
    raises: u32,
    work: u64,
    budget: &Budget,
) -> Result<Judgement, Interrupt> {
    let most = limits::RUN_PRECISION.most as u32;
    run.precision = LEAST_PRECISION;
    let mut raised = 0;
    loop {
        // A check that succeeds is never thrown away for what it cost.
        budget.spend(0)?;
        let certificate = Certificate::new(problem, Evidence::Counterexample(run.clone()));
        let checked = check_while(problem, &certificate, Claim::Safety, &|| budget.running().is_ok());
        let Err(rejection) = checked else { return Ok(Judgement::Accepted(run)) };
        budget.running()?;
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
