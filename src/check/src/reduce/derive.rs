//! **Derive.** A constraint that follows from what holds wherever a list applies can join the list without losing a run.
//! If it is false, no run uses the transition or the region, which can go.
//!
//! A flow that mentions a derivative makes the variable continuous, and a reset that mentions a next value assigns it.
//! So the constraint may mention only derivatives and next values that its premises do.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_model::{Column, Constraint, Problem, Role, number};

use super::site::{self, item, item_mut};
use super::{About, Obligation, Situation};
use crate::certificate::{Derive, End, Group, Site};
use crate::rejection::Fault;

/// Adds the claim to `problem`, and gives the obligations for it.
pub fn plan(problem: &mut Problem, &Derive { site, ref claim }: &Derive) -> Result<Vec<Obligation>, Fault> {
    let mut given = site::constraints(problem, site)?.clone();
    let known = match site {
        Site::Invariant { automaton, location } | Site::Flow { automaton, location } => {
            given.clear();
            BTreeMap::from([(automaton, location)])
        }
        Site::Guard { automaton, transition } | Site::Reset { automaton, transition } => {
            let transitions = &item(&problem.automata, "automaton", automaton)?.transitions;
            let transition = item(transitions, "transition", transition)?;
            if let Site::Reset { .. } = site {
                given.splice(..0, transition.guard.iter().cloned());
            }
            BTreeMap::from([(automaton, transition.source)])
        }
        Site::Initial(region) | Site::Forbidden(region) => {
            let locations = item(site::regions(problem, end(site))?, "region", region)?.locations.iter();
            locations
                .filter(|it| it.1.len() == 1)
                .filter_map(|(&automaton, set)| Some((automaton, *set.first()?)))
                .collect()
        }
    };
    let mut mode = site::mode(problem, &known);
    mode.flow.retain(|_| matches!(site, Site::Flow { .. }));
    let primed = mode.flow.iter().chain(&given).flat_map(Constraint::columns).filter(|it| it.role() != Role::State);
    let (primed, present) = (primed.copied().collect::<BTreeSet<Column>>(), site::present(problem));
    let goal = site::over(&claim.polynomial, |column| present(column) || primed.contains(&column))?;
    let groups = [(Group::Invariant, &*mode.invariant), (Group::Flow, &mode.flow), (Group::Given, &given)];
    let situation = Arc::new(Situation::new(problem.variables.len(), &groups)?);

    let empty = goal.as_constant().is_some_and(|value| !claim.relation.holds(&value, &number::whole(0)));
    match site {
        Site::Guard { automaton, transition } | Site::Reset { automaton, transition } if empty => {
            item_mut(&mut problem.automata, "automaton", automaton)?.transitions.remove(transition);
        }
        Site::Initial(region) | Site::Forbidden(region) if empty => {
            _ = site::regions(problem, end(site))?.remove(region)
        }
        _ => site::constraints(problem, site)?.push(Constraint::new(goal.clone(), claim.relation)),
    }
    Ok(Obligation::all(About::Site(site), &situation, goal.clone(), claim.relation, None)?)
}

fn end(site: Site) -> End {
    if let Site::Initial(_) = site { End::Initial } else { End::Forbidden }
}
