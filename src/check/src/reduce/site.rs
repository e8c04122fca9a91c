//! The lists of constraints in a problem, what is known at each, and the checks on a certificate's indices and columns.

use std::collections::BTreeMap;

use hycert_model::{Column, Constraint, Expr, Mode, Problem, Region, Relation, Role, number, work};

use super::ReductionFault;
use crate::certificate::{End, Polynomial, Site};
use crate::rejection::{Fault, require};

/// Pays for one pass over `problem` or a copy of it, and gives about how many bytes the copy has. Constraints are shared.
pub fn traverse(problem: &Problem) -> Result<usize, Fault> {
    let (mut words, mut text) = (0_usize, 0_usize);
    let mut count = |items: usize, name: &str| (words, text) = (words + 16 + items, text + name.len());
    problem.variables.iter().map(|it| &it.name).chain(&problem.labels).for_each(|name| count(0, name));
    for automaton in &problem.automata {
        count(2 * (automaton.controls.len() + automaton.labels.len()), &automaton.name);
        automaton.locations.iter().for_each(|it| count(it.invariant.len() + it.flow.len(), &it.name));
        automaton.transitions.iter().for_each(|it| count(it.guard.len() + it.reset.len(), ""));
    }
    for region in problem.initial.iter().chain(problem.forbidden.iter().flatten()) {
        count(region.constraints.len() + region.locations.values().map(|it| 16 + 2 * it.len()).sum::<usize>(), "");
    }
    work::spend(words + text / 8, 10);
    work::admit()?;
    Ok(8 * words + text)
}

/// The item of `list` at `index`.
pub fn item<'a, T>(list: &'a [T], what: &'static str, index: usize) -> Result<&'a T, Fault> {
    list.get(index).ok_or(ReductionFault::Missing(what, index).into())
}

/// The same, to be changed.
pub fn item_mut<'a, T>(list: &'a mut [T], what: &'static str, index: usize) -> Result<&'a mut T, Fault> {
    list.get_mut(index).ok_or(ReductionFault::Missing(what, index).into())
}

/// Checks that `indices` increase, and are below `count`.
pub fn subset(indices: &[usize], what: &'static str, count: usize) -> Result<(), Fault> {
    require(indices.is_sorted_by(|earlier, later| earlier < later), ReductionFault::Order(what).into())?;
    indices.last().map_or(Ok(()), |&last| require(last < count, ReductionFault::Missing(what, last).into()))
}

/// The polynomial, if each of its columns is `allowed`.
pub fn over(Polynomial(expr): &Polynomial, allowed: impl Fn(Column) -> bool) -> Result<&Expr, Fault> {
    expr.degree().ok_or(ReductionFault::NotPolynomial)?;
    number::summable(expr.terms().map(|term| term.1))?;
    expr.columns().into_iter().try_for_each(|column| require(allowed(column), Fault::Column(column))).map(|()| expr)
}

/// Whether a column is the present value of a variable of `problem`.
pub fn present(problem: &Problem) -> impl Fn(Column) -> bool + use<> {
    let width = problem.variables.len();
    move |column| column.role() == Role::State && column.variable() < width
}

/// One list of regions.
pub fn regions(problem: &mut Problem, end: End) -> Result<&mut Vec<Region>, Fault> {
    match end {
        End::Initial => Ok(&mut problem.initial),
        End::Forbidden => problem.forbidden.as_mut().ok_or(Fault::NoProperty),
    }
}

/// The constraints at `site`.
pub fn constraints(problem: &mut Problem, site: Site) -> Result<&mut Vec<Constraint>, Fault> {
    Ok(match site {
        Site::Invariant { automaton, location } | Site::Flow { automaton, location } => {
            let locations = &mut item_mut(&mut problem.automata, "automaton", automaton)?.locations;
            let location = item_mut(locations, "location", location)?;
            if let Site::Flow { .. } = site { &mut location.flow } else { &mut location.invariant }
        }
        Site::Guard { automaton, transition } | Site::Reset { automaton, transition } => {
            let transitions = &mut item_mut(&mut problem.automata, "automaton", automaton)?.transitions;
            let transition = item_mut(transitions, "transition", transition)?;
            if let Site::Guard { .. } = site { &mut transition.guard } else { &mut transition.reset }
        }
        Site::Initial(region) => &mut item_mut(&mut problem.initial, "region", region)?.constraints,
        Site::Forbidden(region) => &mut item_mut(regions(problem, End::Forbidden)?, "region", region)?.constraints,
    })
}

/// What holds in every location of the network that has the automata of `known` in those locations.
///
/// It is their invariants and flows, and those of the automata with one location, then rate zero for each parameter.
pub fn mode(problem: &Problem, known: &BTreeMap<usize, usize>) -> Mode {
    let locations = problem.automata.iter().enumerate().filter_map(|(index, automaton)| {
        let only = (automaton.locations.len() == 1).then_some(&0);
        automaton.locations.get(*known.get(&index).or(only)?)
    });
    let parameters = problem.variables.iter().enumerate().filter(|(_, variable)| variable.constant);
    let still = parameters.map(|(index, _)| still(index));
    let invariant: Vec<_> = locations.clone().flat_map(|it| &it.invariant).cloned().collect();
    let flow: Vec<_> = locations.flat_map(|it| &it.flow).cloned().chain(still).collect();
    work::spend(problem.automata.len() + problem.variables.len() + invariant.len() + flow.len(), 20);
    Mode { invariant, flow }
}

/// That the derivative of `variable` is zero.
pub fn still(variable: usize) -> Constraint {
    Constraint::new(Expr::column(Column::new(Role::Rate, variable)), Relation::Equal)
}

/// Every list of constraints in `problem`.
pub fn lists(problem: &mut Problem) -> impl Iterator<Item = &mut Vec<Constraint>> {
    let automata = problem.automata.iter_mut().flat_map(|automaton| {
        let locations = automaton.locations.iter_mut().flat_map(|it| [&mut it.invariant, &mut it.flow]);
        locations.chain(automaton.transitions.iter_mut().flat_map(|it| [&mut it.guard, &mut it.reset]))
    });
    let regions = problem.initial.iter_mut().chain(problem.forbidden.iter_mut().flatten());
    automata.chain(regions.map(|region| &mut region.constraints)).inspect(|list| work::spend(list.len() + 4, 30))
}

/// Pays for a copy of `region`.
pub fn keep(region: &Region) -> Result<(), Fault> {
    let locations = region.locations.values().map(|set| 16 + 2 * set.len()).sum::<usize>();
    Ok(work::keep(16 + locations + region.constraints.len(), 8)?)
}
