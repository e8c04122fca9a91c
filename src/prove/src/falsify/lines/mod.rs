//! The search through paths of a constant-rate automaton, each decided by the exact LP.
//!
//! Iterative deepening, guided by the distance to a forbidden location, finds shallow runs in large products. Random
//! dives of doubling depth find deep ones. The two get the same number of nodes.

mod inner;
mod prefix;

use hycert_model::{Jump, Origin, Path};

use self::prefix::{Prefix, Reach};
use super::certify::{Judgement, certify};
use super::goal::Goal;
use super::{RoundEnd, exact_run};
use crate::numeric::Random;
use crate::runtime::tuning::{DEEPEST_DIVE, FAILED_REPAIRS, MOST_NODES};
use crate::runtime::{Budget, Interrupt};

/// What the search remembers between rounds.
pub struct Search<'a> {
    goal: &'a Goal<'a>,
    random: Random,
    /// Paths are explored while their length and their distance add up to no more than this.
    reach: usize,
    allowance: usize,
    depth: usize,
    /// The nodes that deepening has visited, less those of the dives.
    lead: isize,
    /// Whether a path was given up without being refuted.
    doubted: bool,
}

/// The limits of one depth-first traversal, and whether they cut it short.
struct Traversal {
    reach: usize,
    nodes: usize,
    shuffled: bool,
    cut: bool,
}

impl<'a> Search<'a> {
    /// A search that has not begun.
    pub fn new(goal: &'a Goal<'a>) -> Search<'a> {
        let reach = goal.origins.first().and_then(|it| goal.distance(&it.1.place, 0)).unwrap_or(0);
        Search { goal, random: Random::default(), reach, allowance: 64 + reach, depth: 8, lead: 0, doubted: false }
    }

    /// Whether every path that was given up has no run.
    pub fn was_exact(&self) -> bool {
        !self.doubted
    }

    /// One traversal.
    pub fn round(&mut self, budget: &Budget) -> Result<RoundEnd, Interrupt> {
        let shuffled = self.lead > 0;
        let (reach, nodes) =
            if shuffled { (self.reach + self.depth, 3 * self.depth) } else { (self.reach, self.allowance) };
        let mut traversal = Traversal { reach, nodes, shuffled, cut: false };
        let origins = &self.goal.origins;
        let first = if shuffled { self.random.below(origins.len()) } else { 0 };
        for (index, origin) in origins[first..].iter().chain(&origins[..first]) {
            if let found @ RoundEnd::Found(_) = self.traverse(*index, origin, &mut traversal, budget)? {
                return Ok(found);
            }
        }
        let visited = (nodes - traversal.nodes) as isize + 1;
        if shuffled {
            self.lead -= visited;
            // Long dives cost more for each node, so the depth grows only as fast as the deepening's allowance.
            self.depth = if self.depth < DEEPEST_DIVE.min(self.allowance / 4) { 2 * self.depth } else { 8 };
        } else {
            self.lead += visited;
            self.allowance = (2 * self.allowance).min(MOST_NODES);
            self.reach += usize::from(traversal.nodes > 0);
        }
        Ok(if traversal.cut { RoundEnd::Open } else { RoundEnd::Exhausted })
    }

    fn traverse(
        &mut self,
        index: usize,
        origin: &Origin,
        traversal: &mut Traversal,
        budget: &Budget,
    ) -> Result<RoundEnd, Interrupt> {
        if traversal.nodes == 0 {
            traversal.cut = true;
            return Ok(RoundEnd::Open);
        }
        let goal = self.goal;
        let mut prefix = Prefix::new(goal.network, origin);
        let mut path = Path { origin: index, jumps: Vec::new(), forbidden: 0 };
        let mut untried: Vec<Vec<(usize, Jump)>> = Vec::new();
        loop {
            traversal.nodes -= 1;
            let mut onward = Vec::new();
            self.doubted |= prefix.is_curved();
            if prefix.is_feasible(budget)? {
                let (place, depth) = (prefix.place().to_vec(), path.jumps.len());
                let mut regions: Vec<_> = goal.regions(&place, depth).collect();
                let (first, mut doubts) = (self.random.below(regions.len().max(1)), 0);
                regions.rotate_left(first);
                for (region, constraints) in regions {
                    if doubts == FAILED_REPAIRS {
                        traversal.cut = true;
                        break;
                    }
                    let stays = match prefix.reach(constraints, budget)? {
                        Reach::Run(stays) => stays,
                        Reach::Refuted => continue,
                        Reach::Doubtful => {
                            (self.doubted, doubts) = (true, doubts + 1);
                            continue;
                        }
                    };
                    path.forbidden = region;
                    let work = 20_000 * (stays.len() * goal.network.width()) as u64;
                    match certify(goal.problem(), exact_run(goal.network, &path, &stays), 0, work, budget)? {
                        Judgement::Accepted(run) => return Ok(RoundEnd::Found(run)),
                        Judgement::Rejected(_) => self.doubted = true,
                    }
                }
                onward = self.onward(&place, depth, traversal, budget)?;
            }
            untried.push(onward);
            let (number, jump) = loop {
                let Some(jumps) = untried.last_mut() else { return Ok(RoundEnd::Open) };
                if let Some(next) = jumps.pop() {
                    break next;
                }
                untried.pop();
                path.jumps.pop();
                prefix.retreat();
            };
            if traversal.nodes == 0 {
                traversal.cut = true;
                return Ok(RoundEnd::Open);
            }
            path.jumps.push(number);
            prefix.extend(&jump);
        }
    }

    /// The jumps worth trying from `place`, the most promising last.
    fn onward(
        &mut self,
        place: &[usize],
        depth: usize,
        traversal: &mut Traversal,
        budget: &Budget,
    ) -> Result<Vec<(usize, Jump)>, Interrupt> {
        let mut ranked = Vec::new();
        for (number, jump) in self.goal.network.jumps(place).unwrap_or_default().into_iter().enumerate() {
            budget.spend(500 + 300 * jump.relation.len() as u64)?;
            let distance = self.goal.distance(&jump.target, depth + 1).filter(|_| self.goal.allows(number, depth));
            match distance {
                Some(distance) if depth + 1 + distance <= traversal.reach => {
                    let noise = if traversal.shuffled { self.random.below(48) } else { 0 };
                    ranked.push((16 * distance + noise, (number, jump)));
                }
                Some(_) => traversal.cut = true,
                None => {}
            }
        }
        ranked.sort_by_key(|it| it.0);
        Ok(ranked.into_iter().rev().map(|it| it.1).collect())
    }
}
