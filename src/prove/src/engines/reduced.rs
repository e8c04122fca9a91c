//! Runs methods on a problem to which reductions have led, and concludes for the original.

use hycert_check::Finding;
use hycert_check::certificate::{Evidence, Reduction};
use hycert_model::Problem;

use super::auto;
use super::portfolio::{self, Method};
use crate::reduce;
use crate::runtime::{Decision, Failure, Task};

/// Tries the ordinary methods on the problem without the variables that do not matter.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    let (reduction, problem) =
        reduce::sliced(task.problem).ok_or_else(|| Failure::because("every variable matters"))?;
    decide(task, &[reduction], &problem, &auto::direct(&problem))
}

/// Has `methods` take turns at `problem`, to which `reductions` lead from that of `task`.
///
/// A run of the reduced problem counts only if the checker accepts it for the original. Refinements and fixpoints are
/// about another problem than the user's, so they are neither counted nor kept.
pub fn decide(
    task: &Task,
    reductions: &[Reduction],
    problem: &Problem,
    methods: &[Method],
) -> Result<Decision, Failure> {
    if problem.forbidden.as_ref().is_some_and(Vec::is_empty) {
        return task.conclude_after(reductions.to_vec(), Evidence::Safety(Vec::new()));
    }
    let Decision { document, verdict } =
        task.budget.unrecorded(|| portfolio::in_turns(&Task { problem, ..*task }, methods).1)?;
    if *verdict.finding() == Finding::Safe {
        return task.conclude_after([reductions, &document.reductions].concat(), document.evidence);
    }
    let spurious = |_| Failure::because("the reduced problem has a counterexample that the original has not");
    task.conclude(document.evidence).map(Decision::from).map_err(spurious)
}
