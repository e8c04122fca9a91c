//! Which forgotten automaton a run of a part of the network asks for.

use std::collections::BTreeSet;

use hycert_check::trace::Trace;
use hycert_model::{Automaton, Problem};

use super::{Part, mentioned};

/// The discrete steps of a run.
#[derive(Default)]
pub struct Moves {
    /// The label of each jump that has one.
    labels: Vec<usize>,
    /// The forbidden region in which it ends.
    region: usize,
}

impl Moves {
    /// Those of a checked run of `problem`.
    pub fn of(problem: &Problem, trace: &Trace) -> Moves {
        let firsts = trace.stays.iter().filter_map(|stay| stay.moves.first());
        let labels = firsts.filter_map(|it| problem.automata[it.0].transitions[it.1].label).collect();
        Moves { labels, region: trace.forbidden }
    }

    /// Whether the locations and labels of an automaton let it follow these moves into the region, whatever its guards.
    fn suit(&self, problem: &Problem, index: usize) -> bool {
        let automaton = &problem.automata[index];
        let allows =
            |region: &hycert_model::Region, at: &usize| region.locations.get(&index).is_none_or(|it| it.contains(at));
        let initial = (0..automaton.locations.len()).filter(|at| problem.initial.iter().any(|it| allows(it, at)));
        let mut possible = silently(automaton, initial.collect());
        for label in self.labels.iter().filter(|label| automaton.labels.contains(label)) {
            possible = silently(automaton, step(automaton, &possible, Some(*label)));
        }
        let region = problem.forbidden.iter().flatten().nth(self.region);
        possible.iter().any(|at| region.is_none_or(|it| allows(it, at)))
    }
}

fn step(automaton: &Automaton, from: &BTreeSet<usize>, label: Option<usize>) -> BTreeSet<usize> {
    automaton
        .transitions
        .iter()
        .filter(|it| it.label == label && from.contains(&it.source))
        .map(|it| it.target)
        .collect()
}

/// `locations`, and those to which transitions without a label lead.
fn silently(automaton: &Automaton, mut locations: BTreeSet<usize>) -> BTreeSet<usize> {
    loop {
        let more = step(automaton, &locations, None);
        if more.is_subset(&locations) {
            return locations;
        }
        locations.extend(more);
    }
}

/// The automaton outside `part` that is most likely to exclude the `moves`: one that cannot follow them, then one that
/// bears on `visible` variables, then one that takes part in many of them, and then one that is tied to many others.
pub fn strongest(problem: &Problem, part: &Part, visible: &BTreeSet<usize>, moves: &Moves) -> Option<usize> {
    let heard: BTreeSet<usize> = part.iter().flat_map(|&it| &problem.automata[it].labels).copied().collect();
    let strength = |&index: &usize| {
        let automaton = &problem.automata[index];
        let shared = automaton.labels.iter().filter(|label| heard.contains(label)).count();
        let taken = moves.labels.iter().filter(|label| automaton.labels.contains(label)).count();
        let (controls, reads) = (!automaton.controls.is_disjoint(visible), !mentioned(automaton).is_disjoint(visible));
        let tied = shared > 0 || reads;
        (
            tied && !moves.suit(problem, index),
            controls,
            tied,
            !moves.suit(problem, index),
            taken,
            automaton.labels.len(),
        )
    };
    (0..problem.automata.len()).rev().filter(|it| !part.contains(it)).max_by_key(strength)
}
