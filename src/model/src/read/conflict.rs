//! A warning for assignments that the rest of the network contradicts.
//!
//! Such a jump is possible only where it changes nothing. That is seldom meant, and can make a model safe in vain.

use std::collections::{BTreeMap, BTreeSet};

use super::message::{Log, Place};
use crate::limits::Limit;
use crate::{Column, Expr, Problem, Relation, Role};

/// Warns of each variable that one automaton changes in a jump in which another keeps it.
pub(super) fn warn(problem: &Problem, place: Place, log: &mut Log) -> Result<(), Limit> {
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
