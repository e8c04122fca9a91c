//! Where a search may go, and how far a location is from a forbidden one.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;

use hycert_model::{Automaton, Constraint, Family, Move, Network, Origin, Path, Problem};

/// What a run of some of the automata does.
#[derive(Default)]
pub struct PartialRun {
    /// The forbidden region in which it ends.
    pub region: usize,
    /// For each of those automata, the transitions that it takes.
    pub transitions: BTreeMap<usize, BTreeSet<usize>>,
}

/// The runs that a search looks for. `depth` is always the number of jumps taken.
pub struct Goal<'a> {
    /// The network, without bounds.
    pub network: &'a Network<'a>,
    /// The origins from which a forbidden location can be reached, nearest first, each with its index.
    pub origins: Vec<(usize, Origin)>,
    path: Option<&'a Path>,
    dwells: &'a [(f64, f64)],
    partial: Option<&'a PartialRun>,
    /// For each forbidden region and each automaton that it restricts, the jumps needed from each location.
    distances: BTreeSet<Vec<(usize, Vec<Option<usize>>)>>,
}

impl<'a> Goal<'a> {
    /// Any run to a forbidden state.
    pub fn anywhere(network: &'a Network<'a>) -> Goal<'a> {
        Goal::new(network, None, &[], None)
    }

    /// The runs that end as `partial` does, and in which its automata take no other transitions.
    pub fn extending(network: &'a Network<'a>, partial: &'a PartialRun) -> Goal<'a> {
        Goal::new(network, None, &[], Some(partial))
    }

    /// The runs that follow `path`.
    pub fn along(network: &'a Network<'a>, path: &'a Path, dwells: &'a [(f64, f64)]) -> Goal<'a> {
        Goal::new(network, Some(path), dwells, None)
    }

    fn new(
        network: &'a Network<'a>,
        path: Option<&'a Path>,
        dwells: &'a [(f64, f64)],
        partial: Option<&'a PartialRun>,
    ) -> Goal<'a> {
        let problem = network.problem();
        let regions = problem.forbidden.iter().flatten().enumerate();
        let distances = regions.filter(|it| partial.is_none_or(|run| run.region == it.0)).map(|(_, region)| {
            region.locations.iter().map(|(&index, ends)| (index, distances(&problem.automata[index], ends))).collect()
        });
        let mut goal = Goal { network, origins: Vec::new(), path, dwells, partial, distances: distances.collect() };
        let mut origins: Vec<_> = network.origins().unwrap_or_default().into_iter().enumerate().collect();
        origins.retain(|it| path.is_none_or(|path| path.origin == it.0) && goal.distance(&it.1.place, 0).is_some());
        origins.sort_by_key(|it| goal.distance(&it.1.place, 0));
        goal.origins = origins;
        goal
    }

    /// The problem.
    pub fn problem(&self) -> &'a Problem {
        self.network.problem()
    }

    /// The number of jumps, if the path is given.
    pub fn length(&self) -> Option<usize> {
        self.path.map(|path| path.jumps.len())
    }

    /// Roughly the jumps from `place` to a forbidden location, or `None` if there is no way.
    pub fn distance(&self, place: &[usize], depth: usize) -> Option<usize> {
        match self.length() {
            Some(length) => length.checked_sub(depth),
            None => self.distances.iter().filter_map(|it| it.iter().map(|(at, far)| far[place[*at]]).sum()).min(),
        }
    }

    /// The work of finding a location's distance.
    pub fn distance_work(&self) -> u64 {
        500 + 5 * self.distances.iter().map(|region| 2 + region.len() as u64).sum::<u64>()
    }

    /// Whether the jump of this index may be taken next.
    pub fn allows(&self, jump: usize, depth: usize) -> bool {
        self.allows_more(depth) && self.prescribed(depth).is_none_or(|index| index == jump)
    }

    /// Whether any may.
    pub fn allows_more(&self, depth: usize) -> bool {
        let within = self.problem().bounds.jumps.is_none_or(|most| (depth as u64) < most);
        within && self.length().is_none_or(|length| depth < length)
    }

    /// Whether a run may make this move.
    pub fn permits(&self, (automaton, transition): Move) -> bool {
        self.partial.and_then(|run| run.transitions.get(&automaton)).is_none_or(|taken| taken.contains(&transition))
    }

    /// The families of jumps from `place`, with the moves that a run may make.
    pub fn families(&self, place: &[usize]) -> Option<Vec<Family>> {
        let mut families = self.network.families(place).ok()?;
        families.iter_mut().flatten().for_each(|offers| offers.retain(|&made| self.permits(made)));
        families.retain(|family| !family.iter().any(Vec::is_empty));
        Some(families)
    }

    /// The forbidden regions that are sought.
    pub fn targets(&self) -> Range<usize> {
        self.partial.map_or(0..self.problem().forbidden.as_ref().map_or(0, Vec::len), |run| run.region..run.region + 1)
    }

    /// The index of the next jump, if the path is given.
    pub fn prescribed(&self, depth: usize) -> Option<usize> {
        self.path?.jumps.get(depth).copied()
    }

    /// Whether a run may end in the forbidden region of this index.
    pub fn accepts(&self, region: usize, depth: usize) -> bool {
        self.targets().contains(&region)
            && self.path.is_none_or(|path| path.jumps.len() == depth && path.forbidden == region)
    }

    /// The forbidden regions in which a run may end at `place`.
    pub fn regions<'s>(&'s self, place: &'s [usize], depth: usize) -> impl Iterator<Item = (usize, &'a [Constraint])> {
        self.network.forbidden(place).filter(move |region| self.accepts(region.0, depth))
    }

    /// The suggested range for the time of the present stay.
    pub fn dwell(&self, depth: usize) -> Option<(f64, f64)> {
        self.dwells.get(depth).copied()
    }
}

fn distances(automaton: &Automaton, ends: &BTreeSet<usize>) -> Vec<Option<usize>> {
    let mut sources = vec![Vec::new(); automaton.locations.len()];
    automaton.transitions.iter().for_each(|transition| sources[transition.target].push(transition.source));
    let mut distances = vec![None; sources.len()];
    let mut pending: VecDeque<_> = ends.iter().map(|&end| (end, 0)).collect();
    while let Some((location, distance)) = pending.pop_front() {
        if distances[location].is_none() {
            distances[location] = Some(distance);
            pending.extend(sources[location].iter().map(|&source| (source, distance + 1)));
        }
    }
    distances
}
