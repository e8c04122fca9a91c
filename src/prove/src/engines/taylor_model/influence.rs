//! The variables on which the verdict cannot depend.

use std::collections::BTreeSet;

use hycert_model::{Constraint, Problem, Role};

/// The variables that no invariant, guard or forbidden region reads, even by way of flows and resets.
///
/// Those that enter a nonlinear flow are kept all the same, so that a solution that blows up is noticed.
pub fn idle(problem: &Problem) -> Vec<usize> {
    let locations = || problem.automata.iter().flat_map(|automaton| &automaton.locations);
    let transitions = problem.automata.iter().flat_map(|automaton| &automaton.transitions);
    let regions = problem.forbidden.iter().flatten().flat_map(|region| &region.constraints);
    let constraints: Vec<&Constraint> = (locations().flat_map(|it| it.invariant.iter().chain(&it.flow)))
        .chain(transitions.flat_map(|it| it.guard.iter().chain(&it.reset)))
        .chain(regions)
        .collect();
    let mut needed = BTreeSet::new();
    loop {
        let count = needed.len();
        for constraint in &constraints {
            let set: Vec<_> = constraint.variables(Role::Rate).chain(constraint.variables(Role::Next)).collect();
            if set.len() != 1 || needed.contains(&set[0]) {
                needed.extend(constraint.columns().iter().map(|column| column.variable()));
            } else if constraint.row().is_none() {
                needed.extend(constraint.variables(Role::State));
            }
        }
        if needed.len() == count {
            return (0..problem.variables.len()).filter(|variable| !needed.contains(variable)).collect();
        }
    }
}
