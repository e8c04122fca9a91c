//! The search through paths of a constant-rate automaton, each decided by the exact LP.
//!
//! Iterative deepening, guided by the distance to a forbidden location, finds shallow runs in large products. Random
//! dives of doubling depth find deep ones. The two get the same number of nodes. A label that stands for many jumps is not
//! multiplied out: a few are drawn from it. Parameters that set rates are given values, other ones in each traversal.
//! In a large network the [`guided`] search gets most of the work.

mod draw;
mod guided;
mod inner;
mod prefix;
mod relaxation;

use std::collections::BTreeSet;

use hycert_model::number::whole;
use hycert_model::{Family, Move, Origin, Problem, Rational, Role};

use self::draw::{Draw, Urn};
use self::guided::Guided;
use self::prefix::{Prefix, Reach};
use super::certify::{Candidate, Judgement, certify};
use super::exact::{exact_candidate, is_numbered, target};
use super::goal::Goal;
use super::{RoundEnd, Stay};
use crate::explore::count_jumps;
use crate::numeric::Random;
use crate::runtime::tuning::{DEEPEST_DIVE, FAILED_REPAIRS, GUIDED_SHARE, LISTED_JUMPS, MOST_NODES, PARAMETER_SAMPLES};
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
    /// Whether a run may name its jumps by their moves, which takes format 2.
    names_jumps: bool,
    /// The parameters that set rates.
    parameters: Vec<usize>,
    /// The rounds so far, and the traversals that ran out of paths.
    rounds: usize,
    exhausted: usize,
    guided: Option<Guided<'a>>,
    /// The work of the guided search, and that of the traversals.
    work: [u64; 2],
}

/// The limits of one depth-first traversal, and whether they cut it short.
struct Traversal {
    reach: usize,
    nodes: usize,
    shuffled: bool,
    cut: bool,
    /// For each parameter that sets rates, the position of its value in its range.
    parameters: Vec<(usize, Rational)>,
}

/// A way to go on from a location.
enum Onward {
    /// By the jump that makes these moves.
    Jump(Vec<Move>),
    /// By one of many.
    Urn(Urn),
}

/// The parameters that the flows mention, unless they mention the value of another variable.
fn rate_parameters(problem: &Problem) -> Option<Vec<usize>> {
    let flows = problem.automata.iter().flat_map(|automaton| &automaton.locations).flat_map(|it| &it.flow);
    let mentioned =
        flows.flat_map(|it| it.variables(Role::State)).map(|it| problem.variables[it].constant.then_some(it));
    Some(mentioned.collect::<Option<BTreeSet<_>>>()?.into_iter().collect())
}

impl<'a> Search<'a> {
    /// A search that has not begun, if the rates are constant. With `names_jumps` a run may have format 2.
    pub fn new(goal: &'a Goal<'a>, names_jumps: bool) -> Option<Search<'a>> {
        let parameters = rate_parameters(goal.problem())?;
        let reach = goal.origins.first().and_then(|it| goal.distance(&it.1.place, 0)).unwrap_or(0);
        let (allowance, doubted, (random, lead, rounds, exhausted)) =
            (64 + reach, !parameters.is_empty(), Default::default());
        let depth = 8;
        Some(Search {
            goal,
            random,
            reach,
            allowance,
            depth,
            lead,
            doubted,
            names_jumps,
            parameters,
            rounds,
            exhausted,
            guided: Guided::new(goal),
            work: [0; 2],
        })
    }

    /// Whether every path that was given up has no run.
    pub fn was_exact(&self) -> bool {
        !self.doubted
    }

    /// One traversal, or one round of the guided search.
    pub fn round(&mut self, budget: &Budget) -> Result<RoundEnd, Interrupt> {
        let (began, parameters) = (budget.spent(), self.positions());
        let Some(guided) = self.guided.as_mut().filter(|_| self.work[0] <= GUIDED_SHARE * self.work[1]) else {
            let end = self.deepen_or_dive(parameters, budget);
            self.work[1] += budget.spent() - began;
            return end;
        };
        let found = guided.round(&parameters, budget)?;
        self.work[0] += budget.spent() - began;
        Ok(found.filter(|run| self.is_allowed(run)).map_or(RoundEnd::Open, RoundEnd::Found))
    }

    fn is_allowed(&self, run: &Candidate) -> bool {
        self.names_jumps || run.jumps.is_empty()
    }

    fn deepen_or_dive(&mut self, parameters: Vec<(usize, Rational)>, budget: &Budget) -> Result<RoundEnd, Interrupt> {
        let shuffled = self.lead > 0;
        let (reach, nodes) =
            if shuffled { (self.reach + self.depth, 3 * self.depth) } else { (self.reach, self.allowance) };
        let mut traversal = Traversal { reach, nodes, shuffled, cut: false, parameters };
        let origins = &self.goal.origins;
        let first = if shuffled { self.random.below(origins.len()) } else { 0 };
        for origin in origins[first..].iter().chain(&origins[..first]) {
            if let found @ RoundEnd::Found(_) = self.traverse(origin, &mut traversal, budget)? {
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
        self.exhausted += usize::from(!traversal.cut);
        let enough = if self.parameters.is_empty() { 1 } else { PARAMETER_SAMPLES };
        Ok(if self.exhausted < enough { RoundEnd::Open } else { RoundEnd::Exhausted })
    }

    /// The middle of each range, then the ends, and then eighths at random.
    fn positions(&mut self) -> Vec<(usize, Rational)> {
        let (known, random) = ([4, 8, 0].get(self.rounds % 7), &mut self.random);
        self.rounds += 1;
        let mut eighths = || known.copied().unwrap_or_else(|| random.below(9) as i64);
        self.parameters.iter().map(|&variable| (variable, whole(eighths()) / whole(8))).collect()
    }

    fn traverse(
        &mut self,
        origin: &(usize, Origin),
        traversal: &mut Traversal,
        budget: &Budget,
    ) -> Result<RoundEnd, Interrupt> {
        if traversal.nodes == 0 {
            traversal.cut = true;
            return Ok(RoundEnd::Open);
        }
        let goal = self.goal;
        let mut prefix = Prefix::new(goal.network, &origin.1, &traversal.parameters, budget)?;
        let (mut path, mut untried): (Vec<Vec<Move>>, Vec<Vec<Onward>>) = Default::default();
        loop {
            traversal.nodes -= 1;
            let mut onward = Vec::new();
            self.doubted |= prefix.is_curved();
            if prefix.is_feasible(budget)? {
                let (place, depth) = (prefix.place().to_vec(), path.len());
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
                    let run = confirm(goal, origin, &path, region, &stays, budget)?;
                    match run.filter(|run| self.is_allowed(run)) {
                        Some(run) => return Ok(RoundEnd::Found(run)),
                        None => self.doubted = true,
                    }
                }
                onward = self.onward(&place, depth, traversal, budget)?;
            }
            untried.push(onward);
            let jump = loop {
                let Some(onward) = untried.last_mut() else { return Ok(RoundEnd::Open) };
                if let Some(moves) = self.next(onward, &mut prefix, path.len(), traversal, budget)? {
                    budget.spend(1000 * moves.len() as u64 + 300 * prefix.place().len() as u64)?;
                    let Ok(Some(jump)) = goal.network.jump_by(prefix.place(), &moves) else { continue };
                    break jump;
                }
                untried.pop();
                path.pop();
                prefix.retreat();
            };
            if traversal.nodes == 0 {
                traversal.cut = true;
                return Ok(RoundEnd::Open);
            }
            prefix.extend(&jump);
            path.push(jump.moves);
        }
    }

    /// The moves of the next jump of `onward` that is worth trying from the end of `prefix`.
    fn next(
        &mut self,
        onward: &mut Vec<Onward>,
        prefix: &mut Prefix,
        depth: usize,
        traversal: &mut Traversal,
        budget: &Budget,
    ) -> Result<Option<Vec<Move>>, Interrupt> {
        // An urn gives one more jump each time that the deepening's allowance has doubled twice.
        let breadth = if traversal.shuffled { 2 } else { self.allowance.ilog2() as usize / 2 - 1 };
        while let Some(way) = onward.pop() {
            let mut urn = match way {
                Onward::Jump(moves) => return Ok(Some(moves)),
                Onward::Urn(urn) => urn,
            };
            let allowed = urn.drawn() < breadth && traversal.nodes > 0;
            match if allowed { urn.draw(self.goal.network, prefix, &mut self.random, budget)? } else { Draw::GaveUp } {
                Draw::Empty => self.doubted |= prefix.is_curved(),
                Draw::GaveUp => traversal.cut = true,
                Draw::Jump(moves) => {
                    onward.push(Onward::Urn(urn));
                    let distance = self.goal.distance(&target(self.goal.network, prefix.place(), &moves), depth + 1);
                    if traversal.admits(distance, depth).is_some() {
                        return Ok(Some(moves));
                    }
                }
            }
        }
        Ok(None)
    }

    /// The ways worth trying from `place`, the most promising last.
    fn onward(
        &mut self,
        place: &[usize],
        depth: usize,
        traversal: &mut Traversal,
        budget: &Budget,
    ) -> Result<Vec<Onward>, Interrupt> {
        let (goal, mut ranked) = (self.goal, Vec::new());
        let distance = |moves: &[Move]| goal.distance(&target(goal.network, place, moves), depth + 1);
        for family in self.families(place, depth) {
            let offers = family.iter().map(Vec::len).sum::<usize>();
            budget.spend(goal.distance_work() * count_jumps(&family).min(LISTED_JUMPS.max(offers)) as u64)?;
            let ways = if count_jumps(&family) <= LISTED_JUMPS {
                let admitted =
                    |moves: Vec<Move>| Some((traversal.admits(distance(&moves), depth)?, Onward::Jump(moves)));
                listed(&family).into_iter().filter_map(admitted).collect()
            } else {
                let urn = Urn::new(family, |made| distance(&[made]).unwrap_or(u32::MAX as usize));
                vec![(urn.distance(), Onward::Urn(urn))]
            };
            for (distance, way) in ways {
                ranked.push((16 * distance + if traversal.shuffled { self.random.below(48) } else { 0 }, way));
            }
        }
        ranked.sort_by_key(|it| it.0);
        Ok(ranked.into_iter().rev().map(|it| it.1).collect())
    }

    /// The families of the jumps that may be taken from `place`.
    fn families(&mut self, place: &[usize], depth: usize) -> Vec<Family> {
        let network = self.goal.network;
        if !self.goal.allows_more(depth) {
            return Vec::new();
        }
        let families = match self.goal.prescribed(depth) {
            Some(index) => {
                let jump = network.nth_jump(place, index).ok().flatten();
                jump.map(|jump| vec![jump.moves.into_iter().map(|made| vec![made]).collect()])
            }
            None => self.goal.families(place).filter(|families| self.names_jumps || is_numbered(families)),
        };
        self.doubted |= families.is_none();
        families.unwrap_or_default()
    }
}

impl Traversal {
    /// The `distance` after a jump that follows `depth` others, if it is within reach.
    fn admits(&mut self, distance: Option<usize>, depth: usize) -> Option<usize> {
        let near = distance.filter(|distance| depth + 1 + distance <= self.reach);
        self.cut |= near != distance;
        near
    }
}

/// The run by `moves` through `stays`, if the checker accepts it.
fn confirm(
    goal: &Goal,
    origin: &(usize, Origin),
    moves: &[Vec<Move>],
    region: usize,
    stays: &[Stay],
    budget: &Budget,
) -> Result<Option<Candidate>, Interrupt> {
    let run = exact_candidate(goal.network, origin, moves, region, stays);
    let work = 20_000 * (stays.len() * goal.network.width()) as u64;
    Ok(match certify(goal.problem(), run, 0, work, budget)? {
        Judgement::Accepted(run) => Some(run),
        Judgement::Rejected(_) => None,
    })
}

/// The moves of each jump of `family`, in the network's order.
fn listed(family: &Family) -> Vec<Vec<Move>> {
    family.iter().fold(vec![Vec::new()], |jumps, offers| {
        jumps.iter().flat_map(|moves| offers.iter().map(|made| [moves.as_slice(), &[*made]].concat())).collect()
    })
}
