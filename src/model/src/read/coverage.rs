//! Which variables are given a flow wherever the network is.

use std::collections::BTreeSet;

use super::formula::{is_trivial, mentioned};
use crate::{Automaton, Location, Problem, Role};

/// Whether time cannot pass in the location, so that no variable needs a flow there.
pub(crate) fn is_instant(location: &Location) -> bool {
    location.flow.iter().any(|constraint| constraint.expr().as_constant().is_some() && !is_trivial(constraint))
}

/// The variables, parameters apart, that in some location of the network have no flow and are not `excused`.
///
/// `excused` is given the indices of an automaton and of a location, and the location. Any choice of one location per
/// automaton is a location of the network, so a variable is covered only if one automaton covers it everywhere.
pub(crate) fn uncovered(
    problem: &Problem,
    excused: impl Fn(usize, usize, &Location) -> BTreeSet<usize>,
) -> BTreeSet<usize> {
    let everywhere = |index, automaton: &Automaton| {
        let lasting = automaton.locations.iter().enumerate().filter(|(_, location)| !is_instant(location));
        let covered =
            lasting.map(|(l, location)| &mentioned(&location.flow, Role::Rate) | &excused(index, l, location));
        covered.reduce(|common, here| &common & &here)
    };
    let changing = problem.variables.iter().enumerate().filter(|(_, variable)| !variable.constant);
    let mut uncovered: BTreeSet<_> = changing.map(|(index, _)| index).collect();
    for (index, automaton) in problem.automata.iter().enumerate() {
        let Some(covered) = everywhere(index, automaton) else { return BTreeSet::new() };
        covered.iter().for_each(|variable| _ = uncovered.remove(variable));
    }
    uncovered
}
