//! Reasons for which a problem is safe that its author probably did not intend. No verdict rests on them.

mod empty;
pub(crate) mod lock;
mod runs;
mod unused;

use std::time::Instant;

use hycert_model::{Bounds, Constraint, Place, Problem};

pub use self::empty::vacuities;
use self::runs::Runs;
use self::unused::{Graph, edges};
use crate::explore::Dynamics;
use crate::runtime::Budget;
use crate::runtime::tuning::{TIME_LOCK_WORK, UNUSED_JUMP_WORK, VACUITY_SHARE};

/// What [`diagnose`] has found.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diagnosis {
    /// A state at which a run is stuck, and not on purpose.
    pub time_lock: Option<TimeLock>,
    /// The parts of the model that play no part.
    pub unused: Unused,
    /// The work that was spent.
    pub work: u64,
}

/// A state at which time cannot pass and no jump is enabled. A simulation in floating point has reached it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TimeLock {
    /// The location of each automaton.
    pub place: Place,
    /// The value of each variable.
    pub values: Vec<f64>,
    /// The time since the run began.
    pub time: f64,
    /// The jumps since then.
    pub jumps: usize,
    /// The constraint that time would violate. There is none if the flows contradict each other.
    pub border: Option<Constraint>,
}

/// A transition of one automaton.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Edge {
    /// The automaton.
    pub automaton: usize,
    /// An index into its transitions.
    pub transition: usize,
}

/// Locations and transitions that are proved to be in no run, though the property does not rule them out.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Unused {
    /// Each as an automaton and one of its locations.
    pub locations: Vec<(usize, usize)>,
    /// The transitions, but for those that leave these locations.
    pub jumps: Vec<Edge>,
    /// The bounds within which this holds.
    pub bounds: Bounds,
}

/// Looks for a time lock and for unused parts in a `problem` that was proved safe with this much `work`.
///
/// It takes a tenth of that work, or a few hundredths of a second if that is more, and ends at `deadline`. Finding
/// nothing proves nothing.
pub fn diagnose(problem: &Problem, work: u64, deadline: Option<Instant>) -> Diagnosis {
    let (budget, mut runs) = (Budget::new(deadline, Default::default()), Runs::new(problem));
    let count = edges(problem).count();
    let enough = |runs: &Runs| runs.lock.is_some() && (runs.used.len() == count || runs.finished > 8);
    let surveyed =
        budget.within(TIME_LOCK_WORK.max(work / VACUITY_SHARE), || runs.survey(&problem.bounds, enough, &budget));
    if surveyed.is_ok() && runs.finished == 0 {
        // With no initial state nothing is used, and `vacuities` says why.
        return Diagnosis { work: budget.spent(), ..Diagnosis::default() };
    }
    let least = UNUSED_JUMP_WORK[usize::from(Dynamics::of(problem) != Dynamics::ConstantRates)];
    let (time_lock, allowance) = (runs.lock.take(), least.max(work / VACUITY_SHARE));
    let unused = budget.within(allowance, || unused(problem, runs, allowance, &budget));
    Diagnosis { time_lock, unused: unused.unwrap_or_default(), work: budget.spent() }
}

fn unused(problem: &Problem, mut runs: Runs, allowance: u64, budget: &Budget) -> Option<Unused> {
    let mut graph = Graph::new(problem, &runs.used, budget).ok()?;
    let (mut suspects, unbounded) = (graph.suspects(&runs.used), Bounds::default());
    if !suspects.is_empty() {
        // What a run takes after the problem's bounds have ended is no fault of the model.
        runs.finished = 0;
        _ = budget.within(allowance / 4, || runs.survey(&unbounded, |runs| suspects.is_subset(&runs.used), budget));
        suspects = graph.suspects(&runs.used);
    }
    // An ODE often has no proof for all time, and then one up to the problem's time must do.
    let timed = Bounds { jumps: None, ..problem.bounds.clone() };
    let again = timed != unbounded && runs.finished > 0 && Dynamics::of(problem) != Dynamics::ConstantRates;
    budget.within(if again { allowance / 4 } else { allowance }, || graph.decide(&mut suspects, &unbounded, budget));
    if again {
        graph.decide(&mut suspects, &timed, budget);
    }
    Some(graph.unused())
}
