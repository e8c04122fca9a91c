//! Problems that are safe because a set in them is empty.

use std::collections::BTreeSet;

use hycert_model::{Automaton, Bounds, Constraint, Network, Problem};

use crate::lp::Lp;
use crate::runtime::Budget;

/// The work that the LPs may take. What they have not decided by then draws no warning.
const WORK: u64 = 200_000_000;

/// The ways in which "safe" says little about `problem`, as sentences. Only linear constraints are looked at.
pub fn vacuities(problem: &Problem) -> Vec<String> {
    let budget = Budget::unlimited();
    budget.within(WORK, || survey(problem, &budget))
}

fn survey(problem: &Problem, budget: &Budget) -> Vec<String> {
    let empty = |parts: &[&[Constraint]]| {
        let rows = parts.iter().copied().flatten().filter_map(Constraint::row);
        Lp::new(rows).refute(budget).is_ok_and(|refutation| refutation.is_some())
    };
    let network = Network::new(problem, &Bounds::default());
    let Ok(mut origins) = network.origins() else { return Vec::new() };
    origins.retain(|origin| !empty(&[&origin.constraints, &network.mode(&origin.place).invariant]));
    if origins.is_empty() {
        return vec!["the verdict is vacuous: no state satisfies both the initial set and the invariants".to_owned()];
    }
    let regions = problem.forbidden.as_deref().unwrap_or_default();
    if regions.iter().all(|region| empty(&[&region.constraints])) {
        return vec!["the verdict is vacuous: the forbidden set is empty".to_owned()];
    }
    let mut causes = Vec::new();
    for (index, automaton) in problem.automata.iter().enumerate() {
        let entered = entered(automaton, origins.iter().map(|origin| origin.place[index]).collect());
        let named = regions.iter().filter_map(|region| region.locations.get(&index));
        let lost: BTreeSet<_> = named.filter(|allowed| allowed.is_disjoint(&entered)).flatten().collect();
        causes.extend(lost.into_iter().map(|&location| {
            let name = format!("{}.{}", automaton.name, automaton.locations[location].name);
            let name = name.escape_debug();
            format!("the verdict is vacuous for the forbidden location `{name}`: no transition leads there from an initial one")
        }));
    }
    causes
}

/// The locations that transitions lead to from `reached`, whatever their guards.
fn entered(automaton: &Automaton, mut reached: BTreeSet<usize>) -> BTreeSet<usize> {
    let mut targets = vec![Vec::new(); automaton.locations.len()];
    automaton.transitions.iter().for_each(|transition| targets[transition.source].push(transition.target));
    let mut pending = Vec::from_iter(reached.iter().copied());
    while let Some(location) = pending.pop() {
        pending.extend(targets[location].iter().filter(|&&target| reached.insert(target)));
    }
    reached
}
