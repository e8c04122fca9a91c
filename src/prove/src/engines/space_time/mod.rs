//! Flowpipes refined by space-time interpolants, up to a fixpoint, for linear ODEs. The method is that of Mirco
//! Giacobbe, "Automatic Time-Unbounded Reachability Analysis of Hybrid Systems", 2019, section 6.5: "the thesis" below.
//!
//! When the abstraction meets a forbidden state, the dwell times of the path are partitioned until an exact LP refutes
//! each combination of intervals. The halfspaces of the refutations join the templates. The path alone is then explored
//! with them, which tells how fine the grid of bounds must be and whether the partition is needed too, and proves that
//! the path is excluded. A path that gets no interpolants in the work allowed, or that comes back because sets are
//! joined, is answered with a guess at them and a finer grid.

mod partition;
mod path_lp;
mod strategy;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};

use hycert_check::certificate::Proof;
use hycert_model::{Network, Path, Place};

use self::strategy::{Precision, Strategy};
use super::refinement::{self, Abstraction, Exclusion, Exploration, Refinement};
use crate::explore::{Dynamics, Hit, ModelAnalysis, View};
use crate::lp::system::Form;
use crate::runtime::tuning::{AUTO_INTERPOLATION_WORK, EXPLORATION_TURN, INTERPOLATION_WORK, SPACE_TIME_ROUNDS};
use crate::runtime::{Answer, Failure, Interrupt, Task};

/// Proves the problem safe, or finds a run along a path that it cannot exclude.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    decide(task, false)
}

/// The same as a part of `auto`: ellipsoids close the flowpipes that never settle, interpolation gets less work, and
/// the guess at the interpolants is always kept beside them.
pub fn run_in_portfolio(task: &Task) -> Result<Answer, Failure> {
    decide(task, true)
}

fn decide(task: &Task, portfolio: bool) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    let network = Network::new(task.problem, &task.problem.bounds);
    let analysis = ModelAnalysis::of(&network);
    let mut strategies = vec![Strategy::new(task, &network, &analysis, true, portfolio)?];
    if task.problem.automata.iter().any(|automaton| !automaton.transitions.is_empty()) {
        strategies.push(Strategy::new(task, &network, &analysis, false, portfolio)?);
    }
    refinement::decide(
        task,
        &mut Turns { strategies, present: 0, began: 0, hits: None, portfolio, examined: HashMap::new() },
    )
}

/// Strategies that take turns.
struct Turns<'a> {
    strategies: Vec<Strategy<'a>>,
    /// The one whose turn it is, and the work at which that began.
    present: usize,
    began: u64,
    /// The meetings with forbidden regions that ended the turn, or `None` if it paused.
    hits: Option<Vec<Hit>>,
    portfolio: bool,
    /// For each path met, the work after which it is worth interpolating again. An excluded one never is.
    examined: HashMap<(usize, Vec<usize>, usize), u64>,
}

impl<'a> Abstraction<'a> for Turns<'a> {
    fn explore(&mut self) -> Result<Exploration, Failure> {
        let Strategy { explorer, flow, .. } = &mut self.strategies[self.present];
        self.began = explorer.task.budget.spent();
        self.hits = explorer.advance_until(flow, self.began + EXPLORATION_TURN)?;
        Ok(Exploration::of(explorer, self.hits.as_deref()))
    }

    fn certify(&mut self) -> Result<Proof, Failure> {
        let Strategy { explorer, flow, .. } = &mut self.strategies[self.present];
        explorer.certify(flow)
    }

    fn enclose(&mut self, view: &View) -> Result<Proof, Failure> {
        let Strategy { explorer, flow, .. } = &mut self.strategies[self.present];
        explorer.close(flow)?;
        explorer.enclose(flow, view)
    }

    fn refine(&mut self) -> Result<Refinement<'a>, Failure> {
        let mut excluded = Vec::new();
        if let Some(hits) = self.hits.take() {
            let mut round = self.strategies[self.present].round + 1;
            for hit in hits {
                let (exclusion, needed) = self.examine(hit)?.unzip();
                excluded.extend(exclusion);
                round = round.max(needed.unwrap_or(0));
            }
            self.strategies[self.present].restart(round);
            tracing::info!(joins = self.strategies[self.present].explorer.joining.joins, "round {round}");
        }
        let strategy = &mut self.strategies[self.present];
        strategy.spent += strategy.explorer.task.budget.spent() - self.began;
        self.strategies.retain(|strategy| strategy.round < SPACE_TIME_ROUNDS);
        let Some(next) = (0..self.strategies.len()).min_by_key(|&index| self.strategies[index].debt()) else {
            return Ok(Refinement::Exhausted("the flowpipes meet a forbidden state at the finest resolution tried"));
        };
        self.present = next;
        Ok(Refinement::Finer(excluded))
    }
}

impl<'a> Turns<'a> {
    /// Learns from the path to `hit`. If that is excluded, gives its proof and the round whose grid it needs.
    fn examine(&mut self, hit: Hit) -> Result<Option<(Exclusion<'a>, i32)>, Failure> {
        let strategy = &mut self.strategies[self.present];
        let (task, path, guesses) =
            (strategy.explorer.task, strategy.explorer.history().path_to(hit), strategy.guess(hit)?);
        let guessed: Vec<(Place, Form)> =
            guesses.iter().flat_map(|(place, forms)| forms.iter().map(|form| (place.clone(), form.clone()))).collect();
        let (spent, key) = (task.budget.spent(), (path.origin, path.jumps.clone(), path.forbidden));
        let due = self.examined.get(&key).copied();
        if due.is_some_and(|due| spent < due) {
            strategy.learn_novel(&guessed);
            return Ok(None);
        }
        let work = if self.portfolio { AUTO_INTERPOLATION_WORK + spent / 16 } else { INTERPOLATION_WORK + spent / 2 };
        let attempt = || {
            let Some(mut precision) = strategy.interpolants(hit, &guesses)? else { return Ok(None) };
            precision.directions.extend(guessed.iter().filter(|_| self.portfolio).cloned());
            exclude(strategy, &path, precision, self.portfolio)
        };
        let found = match task.budget.within(work, attempt) {
            Err(Failure::Interrupt(Interrupt::Spent) | Failure::GaveUp(_)) => task.budget.spend(0).map(|()| None)?,
            other => other?,
        };
        tracing::info!(excluded = found.is_some(), "interpolated a path of {} jumps", path.jumps.len());
        self.examined.insert(key, if found.is_some() { u64::MAX } else { 4 * task.budget.spent() });
        task.count(|it| {
            it.undecided_paths = it.undecided_paths + u64::from(found.is_none()) - u64::from(due.is_some())
        });
        let Some((precision, mut along)) = found else {
            strategy.learn_novel(&guessed);
            return Ok(None);
        };
        strategy.learn(&precision.directions);
        strategy.partition(&precision.partition);
        let round = along.round;
        Ok(Some((Box::new(move || Ok((path, along.explorer.certify(&mut along.flow)?))), round)))
    }
}

/// The fixpoint along `path` on the coarsest grid tried that misses the forbidden states, and the part of `precision`
/// that it needs. Stays that are handed over make several abstract paths of one, and each is interpolated in turn.
fn exclude<'a>(
    whole: &Strategy<'a>,
    path: &Path,
    mut precision: Precision,
    ellipsoids: bool,
) -> Result<Option<(Precision, Strategy<'a>)>, Failure> {
    let task = whole.explorer.task;
    let mut along = Strategy::new(task, &refinement::along(task.problem, path)?, whole.analysis, false, ellipsoids)?;
    let (mut interpolated, mut unused) = (HashSet::new(), std::mem::take(&mut precision.partition));
    for (tries, round) in (whole.round..SPACE_TIME_ROUNDS).step_by(3).enumerate() {
        // A partition multiplies the sets, so convex interpolants get the first tries.
        if tries > 2 {
            precision.partition.append(&mut unused);
            along.partition(&precision.partition);
        }
        precision.directions.iter().for_each(|(place, form)| _ = along.explorer.templates.learn(form, place));
        along.restart(round);
        tracing::debug!("explores the path in round {round}, its times parted {} times", precision.partition.len());
        let Some(&hit) = along.explorer.advance(&mut along.flow)?.first() else { return Ok(Some((precision, along))) };
        let exits: Vec<_> = along.explorer.history().trace(hit).1.iter().map(|hit| hit.exit).collect();
        if interpolated.insert(exits) && tries > 0 {
            let guesses = along.guess(hit)?;
            let Some(more) = along.interpolants(hit, &guesses)? else { return Ok(None) };
            precision.directions.extend(more.directions);
            unused.extend(more.partition);
        }
    }
    Ok(None)
}
