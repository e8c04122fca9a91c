//! Runs methods on a problem to which reductions have led, and concludes for the original.

use hycert_check::Finding;
use hycert_check::certificate::{Evidence, Reduction};
use hycert_model::Problem;

use super::auto;
use super::portfolio::{self, Method};
use crate::reduce::{self, Offer, Reduced};
use crate::runtime::tuning::FIRST_REDUCED_WORK;
use crate::runtime::{Budget, Decision, Failure, Interrupt, Task};

/// Tries the problem with its urgency, its flows and its starts stated as the engines need them.
pub fn rewrite(task: &Task) -> Result<Decision, Failure> {
    // The search for invariants needs no other rewriting, but it cannot see urgency.
    let methods = if reduce::has_urgency(task.problem) { auto::with_invariants } else { auto::after_rewriting };
    first_decided(task, reduce::rewrite, methods)
}

/// Tries the problem without what is hard.
pub fn relax(task: &Task) -> Result<Decision, Failure> {
    first_decided(task, reduce::relax, auto::proving)
}

/// Gives each problem that `search` offers a short turn at once, and then those that are undecided ever longer ones.
fn first_decided(
    task: &Task,
    search: fn(&Problem, &Budget, Offer) -> Result<(), Interrupt>,
    methods: fn(&Problem) -> Vec<Method>,
) -> Result<Decision, Failure> {
    let (mut undecided, mut work) = (Vec::new(), FIRST_REDUCED_WORK);
    let mut result = Err(Failure::because("no reduction applies"));
    let mut turn = |reduced: &Reduced, work, undecided: &mut Vec<Reduced>| {
        let Reduced { problem, reductions } = reduced;
        tracing::debug!("{} reductions lead to\n{problem}", reductions.len());
        result = task.budget.within(work, || decide(task, reductions, problem, &methods(problem)));
        let paused = matches!(result, Err(Failure::Interrupt(Interrupt::Spent))) && task.budget.spend(0).is_ok();
        undecided.extend(paused.then(|| reduced.clone()));
        !paused && !matches!(result, Err(Failure::GaveUp(_)))
    };
    let mut ended = false;
    search(task.problem, task.budget, &mut |reduced| {
        ended = turn(reduced, work, &mut undecided);
        ended
    })?;
    while !ended && !undecided.is_empty() {
        work = if undecided.len() == 1 { u64::MAX } else { work.saturating_mul(4) };
        ended = std::mem::take(&mut undecided).iter().any(|reduced| turn(reduced, work, &mut undecided));
    }
    result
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
    let inner = Task { problem, ..*task };
    let found =
        task.budget.unrecorded(|| auto::glance(&inner).unwrap_or_else(|| portfolio::in_turns(&inner, methods)).1);
    let Decision { mut document, verdict } = found?;
    if *verdict.finding() == Finding::Safe {
        return task.conclude_after([reductions, &document.reductions].concat(), document.evidence);
    }
    document.digest = task.problem.digest();
    let spurious = |_| Failure::because("the reduced problem has a counterexample that the original has not");
    task.submit(document).map_err(spurious)
}
