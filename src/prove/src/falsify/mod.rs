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

use hycert_check::certificate::Run;
use hycert_model::{Bounds, Network, Path, Problem, Role};

pub(crate) use self::curves::{
    Assignment, SimulatedFlow, SimulatedJump, SimulatedLocation, SimulatedLocations, Test, Trajectory,
};
pub use self::exact::{Stay, exact_run};
use self::goal::Goal;
pub use self::replay::{Sample, replay};
use crate::runtime::tuning::{EXACT_SHARE, PATH_FALSIFY_WORK};
use crate::runtime::{Budget, Interrupt};

/// How one round of a search ended.
enum RoundEnd {
    Found(Run),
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

fn pursue(goal: &Goal, budget: &Budget) -> Result<Option<Run>, Interrupt> {
    if goal.origins.is_empty() {
        return Ok(None);
    }
    let locations = goal.problem().automata.iter().flat_map(|automaton| &automaton.locations);
    let constant = locations.flat_map(|it| &it.flow).all(|it| it.variables(Role::State).next().is_none());
    let mut exact = constant.then(|| lines::Search::new(goal));
    let mut numeric = Some(curves::Search::new(goal));
    let (mut exact_work, mut numeric_work) = (0, 0);
    loop {
        let before = budget.spent();
        match (&mut exact, &mut numeric) {
            (Some(search), other) if other.is_none() || exact_work <= numeric_work * EXACT_SHARE => {
                match search.round(budget)? {
                    RoundEnd::Found(run) => return Ok(Some(run)),
                    RoundEnd::Open => exact_work += budget.spent() - before,
                    RoundEnd::Exhausted if search.was_exact() => return Ok(None),
                    RoundEnd::Exhausted => exact = None,
                }
            }
            (_, Some(search)) => match search.round(budget)? {
                RoundEnd::Found(run) => return Ok(Some(run)),
                RoundEnd::Open => numeric_work += budget.spent() - before,
                RoundEnd::Exhausted => numeric = None,
            },
            _ => return Ok(None),
        }
    }
}
