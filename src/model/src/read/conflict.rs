//! Warnings of flows and assignments that other parts of the problem undo.
//!
//! They are seldom meant, and most of them block runs, which can make a model safe in vain.

use std::collections::{BTreeMap, BTreeSet};

use super::formula::mentioned;
use super::message::{Log, Place};
use crate::limits::Limit;
use crate::{Column, Constraint, Expr, Problem, Relation, Role};

pub(super) fn warn(problem: &Problem, place: Place, log: &mut Log) -> Result<(), Limit> {
    defined_twice(problem, place, log);
    freed(problem, place, log);
    contradicted(problem, place, log)
}

/// Warns of each flow or reset with two different equations for one derivative or next value.
fn defined_twice(problem: &Problem, place: Place, log: &mut Log) {
    let twice = |constraints: &[Constraint], role| {
        let mut seen = BTreeMap::new();
        let variable = constraints.iter().filter(|it| it.relation() == Relation::Equal).find_map(|equation| {
            let mut variables = equation.variables(role);
            let variable = variables.next().filter(|_| variables.next().is_none())?;
            seen.insert(variable, equation).filter(|earlier| *earlier != equation).map(|_| variable)
        });
        Some(&problem.variables.get(variable?)?.name)
    };
    for automaton in &problem.automata {
        for location in &automaton.locations {
            if let Some(name) = twice(&location.flow, Role::Rate) {
                let fact = format!("`{name}'` has two equations in `{}.{}`", automaton.name, location.name);
                log.warn(place, format!("{fact}, so time passes only where they agree"));
            }
        }
        for name in automaton.transitions.iter().filter_map(|jump| twice(&jump.reset, Role::Next)) {
            let fact = format!("`{}` assigns `{name}` twice in one jump", automaton.name);
            log.warn(place, format!("{fact}, which is possible only where the values agree"));
        }
    }
}

/// Warns of each variable that has a flow, yet loses its value in jumps because no automaton controls it.
fn freed(problem: &Problem, place: Place, log: &mut Log) {
    let jumps = problem.automata.iter().flat_map(|automaton| &automaton.transitions);
    let Some(always_assigned) = jumps.map(|jump| mentioned(&jump.reset, Role::Next)).reduce(|all, it| &all & &it)
    else {
        return;
    };
    let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|automaton| &automaton.controls).collect();
    let locations = problem.automata.iter().flat_map(|automaton| &automaton.locations);
    let driven: BTreeSet<_> = locations.flat_map(|location| mentioned(&location.flow, Role::Rate)).collect();
    let freed = driven.difference(&always_assigned).filter(|index| !controlled.contains(index));
    for variable in freed.filter_map(|&index| problem.variables.get(index)) {
        let fact = format!("`{}` has a flow, but no automaton controls it", variable.name);
        log.warn(place, format!("{fact}, so it takes any value at every jump that does not assign it"));
    }
}

/// Warns of each variable that one automaton changes in a jump in which another keeps it.
fn contradicted(problem: &Problem, place: Place, log: &mut Log) -> Result<(), Limit> {
    let mut controllers = BTreeMap::<usize, Vec<_>>::new();
    let (mut assigned, mut changed) = (BTreeSet::new(), BTreeSet::new());
    for (index, automaton) in problem.automata.iter().enumerate() {
        automaton.controls.iter().for_each(|&v| controllers.entry(v).or_default().push((index, automaton)));
        for jump in automaton.transitions.iter().filter(|_| problem.automata.len() > 1) {
            for reset in &jump.reset {
                for variable in reset.variables(Role::Next) {
                    let keeps = reset.relation() == Relation::Equal
                        && reset.columns().len() == 2
                        && reset.expr().solve_for(Column::new(Role::Next, variable))
                            == Some(Expr::column(Column::state(variable)));
                    assigned.insert((index, jump.label, variable));
                    changed.extend((!keeps).then_some((index, jump.label, variable)));
                }
            }
        }
    }
    for (index, label, variable) in changed {
        let controllers = controllers.get(&variable).map_or(&[][..], Vec::as_slice);
        log.grow(controllers.len() / 8)?;
        let moving = controllers.iter().filter(|c| c.0 == index || label.is_some_and(|l| c.1.labels.contains(&l)));
        let keeper = match moving.clone().next() {
            None => controllers.first(),
            Some(_) => moving.into_iter().find(|other| !assigned.contains(&(other.0, label, variable))),
        };
        if let (Some((_, keeper)), Some(automaton), Some(variable)) =
            (keeper, problem.automata.get(index), problem.variables.get(variable))
        {
            let fact = format!(
                "`{}` assigns `{}` in a jump in which `{}` keeps it",
                automaton.name, variable.name, keeper.name
            );
            log.warn(place, format!("{fact}, so that jump is possible only where the value stays the same"));
        }
    }
    Ok(())
}
