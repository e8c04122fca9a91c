//! **Assume.** Polynomials of variables that are always continuous may be assumed to be at most zero, if it is forbidden
//! that one reaches zero. They are at most zero at the start. If one reaches zero on a run, there is a first instant at
//! which one does, and the run until then is a run of the new problem to a forbidden state. Any other run remains one.

use std::collections::BTreeSet;
use std::sync::Arc;

use hycert_model::{Automaton, Column, Constraint, Location, Problem, Region, Relation, Role, work};

use super::{About, Obligation, ReductionFault, Situation, site};
use crate::certificate::{End, Group, Polynomial, Site};
use crate::rejection::{Fault, Rejection, Within, require};

/// The variables whose derivative each location of `automaton` mentions.
pub fn always_driven(automaton: &Automaton) -> BTreeSet<usize> {
    let driven = |location: &Location| {
        work::spend(location.flow.iter().map(|it| it.columns().len()).sum(), 50);
        location.flow.iter().flat_map(|it| it.variables(Role::Rate)).collect::<BTreeSet<_>>()
    };
    automaton.locations.iter().map(driven).reduce(|common, own| &common & &own).unwrap_or_default()
}

/// The variables that some automaton always drives, that some controls, and whose next value no reset mentions.
pub fn continuous(problem: &Problem) -> BTreeSet<usize> {
    let driven: BTreeSet<_> = problem.automata.iter().flat_map(always_driven).collect();
    let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|it| &it.controls).copied().collect();
    let resets = problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| &it.reset);
    let assigned = resets.inspect(|it| work::spend(it.columns().len(), 50)).flat_map(|it| it.variables(Role::Next));
    let assigned: BTreeSet<_> = assigned.collect();
    driven.into_iter().filter(|it| controlled.contains(it) && !assigned.contains(it)).collect()
}

/// Adds an automaton that keeps `polynomials` at most zero, and a forbidden region for each. Gives the obligations.
pub fn plan(problem: &mut Problem, polynomials: &[Polynomial]) -> Result<Vec<Obligation>, Rejection> {
    let (continuous, mut invariant) = (continuous(problem), Vec::new());
    for (index, polynomial) in polynomials.iter().enumerate() {
        let check = || -> Result<Constraint, Fault> {
            let expr = site::over(polynomial, site::present(problem))?;
            let steady =
                |it: Column| require(continuous.contains(&it.variable()), ReductionFault::Leaps(it.variable()).into());
            expr.columns().into_iter().try_for_each(steady).map(|()| Constraint::new(expr.clone(), Relation::AtMost))
        };
        invariant.push(check().at("polynomial", index)?);
    }
    let mut obligations = Vec::new();
    for (index, region) in problem.initial.iter().enumerate() {
        let situation = Arc::new(Situation::new(problem.variables.len(), &[(Group::Given, &region.constraints)])?);
        for bound in &invariant {
            let about = About::Site(Site::Initial(index));
            obligations.extend(Obligation::all(about, &situation, bound.expr().clone(), Relation::AtMost, None)?);
        }
    }
    let reached = |it: &Constraint| Region {
        constraints: vec![Constraint::new(-it.expr().clone(), Relation::AtMost)],
        ..Region::default()
    };
    site::regions(problem, End::Forbidden)?.extend(invariant.iter().map(reached));
    let locations = vec![Location { name: "assumed".to_owned(), invariant, flow: Vec::new() }];
    problem.automata.push(Automaton {
        name: format!("#{}", problem.automata.len()),
        locations,
        ..Automaton::default()
    });
    Ok(obligations)
}
