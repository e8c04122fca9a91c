//! Urgency in proofs: time stops at the guard of each urgent transition that can be shown to be enabled there.

use std::collections::BTreeMap;

use hycert_check::certificate::{Polynomial, Rule, Trigger};
use hycert_model::number::whole;
use hycert_model::{Column, Problem, Relation, Role};

use super::reducer::Reducer;
use crate::runtime::Interrupt;

/// Applies the urgency of all the transitions for which the checker allows it.
pub fn stop_time(reducer: &mut Reducer) -> Result<(), Interrupt> {
    let mut triggers = Vec::new();
    for automaton in 0..reducer.problem().automata.len() {
        let transitions = &reducer.problem().automata[automaton].transitions;
        for transition in (0..transitions.len()).filter(|&index| transitions[index].urgent).collect::<Vec<_>>() {
            let trigger = trigger(reducer.problem(), automaton, transition);
            if reducer.prove(Rule::Urgent(vec![trigger.clone()]))?.is_some() {
                triggers.push(trigger);
            }
        }
    }
    if !triggers.is_empty() {
        reducer.apply(Rule::Urgent(triggers))?;
    }
    Ok(())
}

/// The transition with one result: each variable gets what an equation gives it, or else the mean of its bounds.
fn trigger(problem: &Problem, automaton: usize, transition: usize) -> Trigger {
    let (owner, mut values) = (&problem.automata[automaton], BTreeMap::new());
    for constraint in &owner.transitions[transition].reset {
        if let [variable] = constraint.variables(Role::Next).collect::<Vec<_>>()[..]
            && owner.controls.contains(&variable)
            && let Some(value) = constraint.expr().solve_for(Column::new(Role::Next, variable))
        {
            let (exact, known) = values.entry(variable).or_insert((false, value.clone()));
            if !*exact {
                *exact = constraint.relation() == Relation::Equal;
                *known = if *exact { value } else { (known.clone() + value).scaled(&whole(2).recip()) };
            }
        }
    }
    Trigger::new(automaton, transition, values.into_iter().map(|(variable, it)| (variable, Polynomial(it.1))).collect())
}
