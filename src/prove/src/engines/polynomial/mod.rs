//! Polynomial invariants, which hold for all time and need no bound on the sets or the parameters.
//!
//! Each invariant that is found joins the problem by the checker's `strengthen`, and so is a premise of every later
//! search. The proof is complete when the invariants exclude each forbidden region.

mod barrier;
mod candidates;
mod field;
pub mod given;
mod goal;
mod induction;
mod integrals;
pub mod portfolio;
mod rewrite;
mod runs;
mod scales;
mod search;
mod stay;
mod system;
mod trap;

use hycert_check::certificate::End;

use self::goal::Goal;
use self::search::{Pool, Search, Stage};
use crate::polynomial::Effort;
use crate::runtime::tuning::FLOWPIPE_WORK;
use crate::runtime::{Decision, Failure, Task};

/// One that has failed on a goal is tried again only if the goal has changed.
const STAGES: &[Stage] = &[
    Stage::Induction(Pool::Atoms),
    Stage::Rewriting,
    Stage::Induction(Pool::Integrals),
    Stage::Cases(End::Forbidden),
    Stage::Cases(End::Initial),
    Stage::Induction(Pool::Darboux),
    Stage::Barriers(0),
    Stage::Induction(Pool::Energies),
    Stage::Pencils,
    Stage::Backward(Pool::Darboux),
    Stage::Barriers(0),
    Stage::Flowpipes(FLOWPIPE_WORK[0]),
    Stage::Alternation(0),
    Stage::Barriers(1),
    Stage::Signs,
    Stage::Barriers(0),
    Stage::Barriers(1),
    Stage::Alternation(0),
    Stage::Barriers(2),
    Stage::Patience,
    Stage::Flowpipes(FLOWPIPE_WORK[1]),
    Stage::Alternation(1),
    Stage::Barriers(3),
    Stage::Flowpipes(FLOWPIPE_WORK[2]),
];

/// Proves the problem safe for all time.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    let (mut root, mut search) = (Goal::new(task.problem.clone()), Search::new(task));
    root.exclude(Effort::Squares, &mut search.prover)?;
    for (number, &stage) in STAGES.iter().enumerate() {
        for goal in root.open() {
            task.progress.report(format!("polynomial invariants, stage {} of {}", number + 1, STAGES.len()));
            tracing::debug!("{stage:?} at work {}", task.budget.spent());
            search.run(stage, goal)?;
        }
    }
    let (reductions, evidence) = root
        .proof()
        .ok_or_else(|| Failure::because("no polynomial invariant was found that excludes the forbidden states"))?;
    task.conclude_after(reductions, evidence)
}
