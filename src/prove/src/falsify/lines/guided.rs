//! The search of a large network, on the part of it that one forbidden region needs.
//!
//! The state whose [`Relaxation`] has the shortest plan is expanded first, and the automata outside that plan move only
//! where those in it cannot. Each region in turn is first sought by locations and discrete variables alone, which needs
//! no LP. If that reaches it, the search is made again with the LP of each path.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hycert_model::{Move, Origin, Rational};
use rustc_hash::FxHashMap;

use super::prefix::{Prefix, Reach};
use super::relaxation::{Discrete, Relaxation};
use super::{confirm, listed};
use crate::explore::has_wide_label;
use crate::falsify::certify::Candidate;
use crate::falsify::goal::Goal;
use crate::numeric::Random;
use crate::runtime::tuning::{GUIDED_AUTOMATA, GUIDED_NODES};
use crate::runtime::{Budget, Gain, Interrupt};

/// What the search remembers between rounds.
pub struct Guided<'a> {
    goal: &'a Goal<'a>,
    relaxation: Relaxation,
    random: Random,
    rounds: usize,
}

/// The end of a path.
struct Node {
    parent: usize,
    depth: usize,
    moves: Vec<Move>,
    state: Discrete,
}

/// What one round looks for, and how widely.
struct Aim<'o> {
    origin: &'o (usize, Origin),
    region: usize,
    /// How often all regions have had a round.
    sweeps: usize,
}

impl<'a> Guided<'a> {
    /// A search that has not begun, if the network is large and its jumps can be listed.
    pub fn new(goal: &'a Goal<'a>) -> Option<Guided<'a>> {
        let problem = goal.problem();
        let large = problem.automata.iter().filter(|it| it.locations.len() > 1).count() >= GUIDED_AUTOMATA;
        (large && goal.length().is_none() && !has_wide_label(problem)).then(|| Guided {
            goal,
            relaxation: Relaxation::new(problem, |made| goal.permits(made)),
            random: Random::default(),
            rounds: 0,
        })
    }

    /// Looks for a run to the next region, with these positions for the `parameters`.
    pub fn round(&mut self, parameters: &[(usize, Rational)], budget: &Budget) -> Result<Option<Candidate>, Interrupt> {
        let (goal, regions) = (self.goal, self.goal.targets());
        let (region, sweeps) = (regions.start + self.rounds % regions.len(), self.rounds / regions.len());
        let aim = Aim { origin: &goal.origins[sweeps % goal.origins.len()], region, sweeps };
        self.rounds += 1;
        if self.explore(&aim, None, budget)?.is_none() {
            return Ok(None);
        }
        let mut prefix = Prefix::new(goal.network, &aim.origin.1, parameters, budget)?;
        Ok(self.explore(&aim, Some(&mut prefix), budget)?.flatten())
    }

    /// Whether the region is reached, and by which run if there is a `prefix` to follow the paths.
    fn explore(
        &mut self,
        aim: &Aim,
        mut prefix: Option<&mut Prefix>,
        budget: &Budget,
    ) -> Result<Option<Option<Candidate>>, Interrupt> {
        let (goal, relaxation) = (self.goal, &self.relaxation);
        let mut nodes = vec![Node { parent: 0, depth: 0, moves: Vec::new(), state: relaxation.start(&aim.origin.1) }];
        budget.spend(relaxation.work())?;
        let Some(first) = relaxation.plan(&nodes[0].state, aim.region) else { return Ok(None) };
        let mut allowance = (3 * first.length + 16) << aim.sweeps.min(16);
        let mut open = BinaryHeap::from([(Reverse((first.length, false)), 0, 0)]);
        // The nodes on the path of `prefix`, and how often each state has been expanded.
        let (mut path, mut visits) = (vec![0], FxHashMap::<Discrete, usize>::default());
        // Two paths to one discrete state may differ in their timing.
        let most_visits = if prefix.is_some() { 1 + aim.sweeps / 2 } else { 1 };
        while let Some((_, _, index)) = open.pop().filter(|_| allowance > 0 && nodes.len() < GUIDED_NODES) {
            let (state, depth) = (nodes[index].state.clone(), nodes[index].depth);
            if visits.get(&state).is_some_and(|&count| count >= most_visits) {
                continue;
            }
            allowance -= 1;
            if let Some(prefix) = &mut prefix
                && !follow(goal, &nodes, index, &mut path, prefix, budget)?
            {
                continue;
            }
            *visits.entry(state.clone()).or_default() += 1;
            let Some(plan) = relaxation.plan(&state, aim.region) else { continue };
            let place: Vec<_> = state[..plan.movers.len()].iter().map(|&it| it as usize).collect();
            if let Some(prefix) = &mut prefix {
                budget.gain(Gain::Nearness, 1.0 / (1.0 + plan.length as f64));
                for (region, constraints) in goal.regions(&place, depth) {
                    let Reach::Run(stays) = prefix.reach(constraints, budget)? else { continue };
                    let moves: Vec<_> = path[1..].iter().map(|&it| nodes[it].moves.clone()).collect();
                    if let Some(run) = confirm(goal, aim.origin, &moves, region, &stays, budget)? {
                        return Ok(Some(Some(run)));
                    }
                }
            } else if plan.length == 0 {
                return Ok(Some(None));
            }
            let families = goal.families(&place).filter(|_| goal.allows_more(depth)).unwrap_or_default();
            for moves in families.iter().flat_map(listed) {
                budget.spend(500)?;
                let Some(next) = relaxation.after(&state, &moves) else { continue };
                let (outside, mut length) = (!moves.iter().any(|it| plan.movers[it.0]), plan.length + 1);
                if !outside {
                    budget.spend(relaxation.work())?;
                    let Some(onward) = relaxation.plan(&next, aim.region) else { continue };
                    length = onward.length;
                }
                let order = if aim.sweeps == 0 { 0 } else { self.random.below(1 << 16) };
                open.push((Reverse((length, outside)), (depth << 16) + order, nodes.len()));
                nodes.push(Node { parent: index, depth: depth + 1, moves, state: next });
            }
        }
        Ok(None)
    }
}

/// Leads `prefix` and its `path` to the node of this `index`, and gives whether the LP has a solution there.
fn follow(
    goal: &Goal,
    nodes: &[Node],
    mut index: usize,
    path: &mut Vec<usize>,
    prefix: &mut Prefix,
    budget: &Budget,
) -> Result<bool, Interrupt> {
    let mut descent = Vec::new();
    while path.get(nodes[index].depth) != Some(&index) {
        descent.push(index);
        index = nodes[index].parent;
    }
    path.drain(nodes[index].depth + 1..).for_each(|_| prefix.retreat());
    for index in descent.into_iter().rev() {
        budget.spend(1000 * prefix.place().len() as u64)?;
        let Ok(Some(jump)) = goal.network.jump_by(prefix.place(), &nodes[index].moves) else { return Ok(false) };
        prefix.extend(&jump);
        path.push(index);
    }
    prefix.is_feasible(budget)
}
