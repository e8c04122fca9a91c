//! The templates that are tried, the cheapest first.

use std::collections::BTreeSet;

use hycert_model::{Column, Constraint, Int, Network};

use crate::lp::system::{Form, UpperBound, both_ways};
use crate::runtime::tuning::LOCKSTEP_DIFFERENCES;

/// Boxes; differences, which recur where all variables drift together; and both with the directions of the guards.
pub fn all(network: &Network) -> [Vec<Form>; 3] {
    let (problem, count) = (network.problem(), network.problem().variables.len());
    let term = |variable, weight: i32| (Column::state(variable), Int::from(weight));
    let boxes = |variables: std::ops::Range<usize>| variables.map(|it| vec![term(it, 1)]).collect::<Vec<Form>>();
    let firsts = if count <= LOCKSTEP_DIFFERENCES { 0..count } else { 0..1 };
    let pairs = firsts.flat_map(|first| (first + 1..count).map(move |second| vec![term(first, 1), term(second, -1)]));
    let (own, differences): (_, Vec<Form>) = (boxes(0..count), pairs.collect());

    let forbidden = directions(problem.forbidden.iter().flatten().flat_map(|region| &region.constraints));
    let common = [boxes(count..network.width()), forbidden].concat();
    let invariants = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.invariant);
    let guards = problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| &it.guard);
    let tests = directions(guards.chain(invariants).chain(problem.initial.iter().flat_map(|it| &it.constraints)));
    let parts: [&[&Vec<Form>]; 3] =
        [&[&common, &own], &[&common, &differences], &[&common, &own, &differences, &tests]];
    parts.map(|lists| {
        let forms: BTreeSet<Form> = lists.iter().copied().flatten().cloned().flat_map(both_ways).collect();
        forms.into_iter().collect()
    })
}

fn directions<'a>(constraints: impl Iterator<Item = &'a Constraint>) -> Vec<Form> {
    constraints.filter_map(Constraint::row).map(|row| UpperBound::of(row).0).filter(|form| !form.is_empty()).collect()
}
