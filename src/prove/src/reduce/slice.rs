//! The variables that do not matter to the property.

use std::collections::BTreeSet;

use hycert_check::certificate::{Forget, Rule, Site};
use hycert_model::{Constraint, Problem, Role};

use super::constraints;
use super::reducer::Reducer;
use crate::runtime::Interrupt;

/// Which variables count as having an influence.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Cone {
    /// Those of the forbidden regions, and those from which their values are computed.
    Narrow,
    /// Also those that decide when a jump is taken or time stops.
    Wide,
}

/// The variables that are not in the cone of influence.
pub fn outside(problem: &Problem, cone: Cone) -> Vec<usize> {
    let variables = |it: &Constraint| it.columns().iter().map(|column| column.variable()).collect::<Vec<_>>();
    let constraints: Vec<_> = constraints(problem).collect();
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
                Site::Invariant { .. } | Site::Guard { .. } => cone == Cone::Wide,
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

/// Drops `variables`, if there are any.
pub fn forget(reducer: &mut Reducer, variables: Vec<usize>) -> Result<(), Interrupt> {
    if !variables.is_empty() {
        let mut forget = Forget::default();
        forget.variables = variables;
        reducer.apply(Rule::Forget(forget))?;
    }
    Ok(())
}
