//! The variables that do not matter to the property.

use std::collections::BTreeSet;

use hycert_check::certificate::Site;
use hycert_model::{Constraint, Problem, Role};

use super::lists;

/// The variables that are not in the cone of influence.
pub fn outside(problem: &Problem) -> Vec<usize> {
    let variables = |it: &Constraint| it.columns().iter().map(|column| column.variable()).collect::<Vec<_>>();
    let constraints: Vec<_> = lists(problem).flat_map(|(site, list)| list.iter().map(move |it| (site, it))).collect();
    let driven: BTreeSet<_> = constraints.iter().flat_map(|it| it.1.variables(Role::Rate)).collect();
    let mut inside = BTreeSet::new();
    loop {
        let before = inside.len();
        for &(site, constraint) in &constraints {
            let binds = |role| constraint.variables(role).any(|it| inside.contains(&it));
            let is_input = |it: &usize| !driven.contains(it) && !problem.variables[*it].constant;
            let of_inputs = || constraint.variables(Role::State).any(|it| is_input(&it));
            let matters = match site {
                Site::Forbidden(_) => true,
                Site::Initial(_) => binds(Role::State),
                Site::Invariant { .. } if of_inputs() => {
                    let mut inputs = constraint.variables(Role::State).filter(is_input);
                    inputs.any(|it| inside.contains(&it))
                }
                Site::Invariant { .. } | Site::Guard { .. } => false,
                _ => binds(Role::Rate) || binds(Role::Next),
            };
            if matters {
                inside.extend(variables(constraint));
            }
        }
        if inside.len() == before {
            return (0..problem.variables.len()).filter(|it| !inside.contains(it)).collect();
        }
    }
}
