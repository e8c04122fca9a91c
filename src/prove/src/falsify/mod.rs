//! The search for counterexamples.
//!
//! Two searches take turns by the work that they have spent. [`lines`] explores paths of a constant-rate automaton
//! with the exact LP. [`curves`] simulates any automaton in floating point and optimises its choices. Both are
//! deterministic, try cheap things first, and return only runs that the checker has accepted.

mod certify;
mod curves;
mod exact;
mod goal;
mod lines;
pub mod ode;
mod replay;

use std::collections::HashSet;

use hycert_check::Document;
use hycert_check::certificate::Run;
use hycert_model::{Bounds, Network, Path, Problem};

use self::certify::Candidate;
use self::curves::Format;
pub(crate) use self::curves::{
    Assignment, SimulatedFlow, SimulatedJump, SimulatedLocation, SimulatedLocations, Test, Trajectory, needs_formulas,
};
pub use self::exact::{Stay, exact_run};
use self::goal::Goal;
pub(crate) use self::goal::PartialRun;
pub use self::replay::{Sample, replay, replay_with};
use crate::explore::has_wide_label;
use crate::runtime::tuning::{EXACT_SHARE, PATH_FALSIFY_WORK};
use crate::runtime::{Budget, Interrupt};

/// How one round of a search ended.
enum RoundEnd {
    Found(Candidate),
    /// Another round may find more.
    Open,
    Exhausted,
}

/// Looks for a run to a forbidden state within the problem's bounds. `None` proves nothing.
///
/// On a safe problem this may go on until the budget ends.
pub fn search(problem: &Problem, budget: &Budget) -> Result<Option<Run>, Interrupt> {
    pursue(&Goal::anywhere(&Network::new(problem, &Bounds::default())), budget)
}

/// [`search`], but the run may have format 2 if it needs to.
pub(crate) fn search_freely(problem: &Problem, budget: &Budget) -> Result<Option<Document>, Interrupt> {
    let network = Network::new(problem, &Bounds::default());
    let goal = Goal::anywhere(&network);
    let formats = [Format::Exact].into_iter().chain(needs_formulas(problem).then_some(Format::Curved));
    let found = take_turns(&goal, true, formats.map(|format| curves::Search::new(&goal, format)).collect(), budget)?;
    Ok(found.map(|run| run.document(problem)))
}

/// [`search_freely`] among the runs of the whole network that do what a `partial` one does.
pub(crate) fn extend(problem: &Problem, partial: &PartialRun, budget: &Budget) -> Result<Option<Document>, Interrupt> {
    let network = Network::new(problem, &Bounds::default());
    let goal = Goal::extending(&network, partial);
    let found = take_turns(&goal, true, vec![curves::Search::new(&goal, Format::First)], budget)?;
    Ok(found.map(|run| run.document(problem)))
}

/// [`search`] on one path. `dwells` may suggest a range for the time of each stay.
pub fn along(problem: &Problem, path: &Path, dwells: &[(f64, f64)], budget: &Budget) -> Result<Option<Run>, Interrupt> {
    pursue(&Goal::along(&Network::new(problem, &Bounds::default()), path, dwells), budget)
}

/// The paths along which a run has been sought.
#[derive(Default)]
pub(crate) struct TriedPaths(HashSet<(usize, Vec<usize>, usize)>);

impl TriedPaths {
    /// A run along `path`, if the path is new and a search that is short beside the work so far finds one.
    pub(crate) fn search(&mut self, problem: &Problem, path: &Path, budget: &Budget) -> Result<Option<Run>, Interrupt> {
        if !self.0.insert((path.origin, path.jumps.clone(), path.forbidden)) {
            return Ok(None);
        }
        match budget.within(budget.spent() / 4 + PATH_FALSIFY_WORK, || along(problem, path, &[], budget)) {
            Err(Interrupt::Spent) => budget.spend(0).map(|()| None),
            other => other,
        }
    }
}

/// A run of format 1.
fn pursue(goal: &Goal, budget: &Budget) -> Result<Option<Run>, Interrupt> {
    Ok(take_turns(goal, false, vec![curves::Search::new(goal, Format::First)], budget)?.map(|found| found.run))
}

/// The first run that the exact search finds, where it applies, or one of the `numeric` ones.
fn take_turns(
    goal: &Goal,
    format_2: bool,
    numeric: Vec<curves::Search>,
    budget: &Budget,
) -> Result<Option<Candidate>, Interrupt> {
    if goal.origins.is_empty() {
        return Ok(None);
    }
    let (mut exact, mut exact_work) = (lines::Search::new(goal, format_2), 0);
    // A simulation lists the jumps of each location that it meets.
    let simulates = exact.is_none() || !has_wide_label(goal.problem());
    let mut numeric: Vec<_> = numeric.into_iter().filter(|_| simulates).map(|search| (0, search)).collect();
    loop {
        let (before, idlest) = (budget.spent(), (0..numeric.len()).min_by_key(|&index| numeric[index].0));
        match (&mut exact, idlest) {
            (Some(search), other) if other.is_none_or(|index| exact_work <= numeric[index].0 * EXACT_SHARE) => {
                match search.round(budget)? {
                    RoundEnd::Found(run) => return Ok(Some(run)),
                    RoundEnd::Open => exact_work += budget.spent() - before,
                    RoundEnd::Exhausted if search.was_exact() => return Ok(None),
                    RoundEnd::Exhausted => exact = None,
                }
            }
            (_, Some(index)) => match numeric[index].1.round(budget)? {
                RoundEnd::Found(run) => return Ok(Some(run)),
                RoundEnd::Open => numeric[index].0 += budget.spent() - before,
                RoundEnd::Exhausted => drop(numeric.remove(index)),
            },
            _ => return Ok(None),
        }
    }
}
