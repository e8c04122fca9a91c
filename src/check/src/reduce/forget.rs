//! **Forget.** A run without some of its variables, and with some automata kept in one location, is a run of a problem
//! that has fewer constraints, provided that its jumps can still be taken and can still change what they changed.
//!
//! So a forgotten automaton keeps its transitions, as loops with their labels. A transition that no longer mentions the
//! next value of a variable that it assigned gets a constraint that allows any.
//!
//! A jump that only forgotten automata take part in is left out of the run, if it can change no variable that is left, or
//! only inputs that nothing but flows and invariants read. The stays around it join into one, whose length a bound on
//! visits would not cover, so that bound is dropped.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{
    Automaton, Column, Constraint, Expr, Location, Problem, Relation, Role, Transition, Variable, work,
};

use super::site::{self, item};
use crate::certificate::Forget;
use crate::rejection::Fault;

/// Drops from `problem` what `rule` names.
pub fn apply(problem: &mut Problem, rule: &Forget) -> Result<(), Fault> {
    site::subset(&rule.automata, "automaton", problem.automata.len())?;
    site::subset(&rule.variables, "variable", problem.variables.len())?;
    let kept = (0..problem.variables.len()).filter(|variable| rule.variables.binary_search(variable).is_err());
    let numbers: BTreeMap<usize, usize> = kept.zip(0..).collect();
    let renumbered =
        |set: &BTreeSet<usize>| set.iter().filter_map(|it| numbers.get(it).copied()).collect::<BTreeSet<_>>();
    let written = |controls: &BTreeSet<usize>, it: &Transition| {
        renumbered(&assigned(it).intersection(controls).copied().collect())
    };
    let writes =
        problem.automata.iter().map(|it| it.transitions.iter().map(|jump| written(&it.controls, jump)).collect());
    let writes: Vec<Vec<BTreeSet<usize>>> = writes.collect();
    work::spend(problem.variables.len() + problem.labels.len(), 100);

    // A constraint to be dropped is first replaced by one that mentions no variable that is left.
    let dropped = Constraint::new(Expr::column(Column::state(problem.variables.len())), Relation::AtMost);
    for &(site, index) in &rule.constraints {
        *site::item_mut(site::constraints(problem, site)?, "constraint", index)? = dropped.clone();
    }
    let rename = |column: Column| Column::new(column.role(), numbers.get(&column.variable()).copied().unwrap_or(0));
    for list in site::lists(problem) {
        list.retain(|it| it.columns().iter().all(|column| numbers.contains_key(&column.variable())));
        list.iter_mut().for_each(|constraint| *constraint = constraint.rename(&rename));
        work::admit()?;
    }
    let variables = numbers.keys().map(|&index| item(&problem.variables, "variable", index).cloned());
    problem.variables = variables.collect::<Result<_, _>>()?;
    problem.automata.iter_mut().for_each(|automaton| automaton.controls = renumbered(&automaton.controls));
    merge(problem, &rule.automata, writes)
}

fn assigned(transition: &Transition) -> BTreeSet<usize> {
    work::spend(transition.reset.iter().map(|it| it.columns().len()).sum::<usize>() + 1, 50);
    transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect()
}

/// Whether it can matter that a jump changes an input.
fn shows_inputs(problem: &Problem) -> bool {
    let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|it| &it.controls).collect();
    let (mut seen, mut flows) =
        (Vec::from_iter(problem.forbidden.iter().flatten().flat_map(|it| &it.constraints)), Vec::new());
    for automaton in &problem.automata {
        seen.extend(automaton.transitions.iter().flat_map(|it| it.guard.iter().chain(&it.reset)));
        flows.extend(automaton.locations.iter().flat_map(|it| &it.flow));
    }
    work::spend(seen.iter().chain(&flows).map(|it| it.columns().len()).sum(), 30);
    let seen = seen.into_iter().flat_map(Constraint::columns).map(|it| it.variable());
    let mut seen = seen.chain(flows.into_iter().flat_map(|it| it.variables(Role::Rate)));
    seen.any(|it| !controlled.contains(&it) && problem.variables.get(it).is_some_and(|it| !it.constant))
}

/// The constraints of the first invariant of `automaton` that each of the others has too.
fn common(automaton: &Automaton) -> Result<Vec<Constraint>, Fault> {
    let mut common = automaton.locations.first().map(|it| it.invariant.clone()).unwrap_or_default();
    for location in automaton.locations.iter().skip(1) {
        work::spend(
            common.iter().map(|it| it.expr().terms().len() + 1).sum::<usize>().saturating_mul(location.invariant.len()),
            10,
        );
        work::admit()?;
        common.retain(|it| location.invariant.contains(it));
    }
    Ok(common)
}

/// Gives each `forgotten` automaton one location, and lets each transition change what it `writes`.
fn merge(problem: &mut Problem, forgotten: &[usize], writes: Vec<Vec<BTreeSet<usize>>>) -> Result<(), Fault> {
    let is_forgotten = |automaton: &usize| forgotten.binary_search(automaton).is_ok();
    let inputs = shows_inputs(problem);
    // The labels whose jumps can matter.
    let mut heard = BTreeSet::new();
    for (index, (automaton, writes)) in problem.automata.iter().zip(&writes).enumerate() {
        heard.extend(automaton.labels.iter().filter(|_| !is_forgotten(&index)));
        heard
            .extend(automaton.transitions.iter().zip(writes).filter(|it| !it.1.is_empty()).filter_map(|it| it.0.label));
    }
    // An input without constraints, which is added if a transition needs it.
    let (any, mut needed) = (Expr::column(Column::new(Role::Next, problem.variables.len())), false);
    for (index, (automaton, mut writes)) in problem.automata.iter_mut().zip(writes).enumerate() {
        if is_forgotten(&index) {
            let mut loops: BTreeSet<_> = automaton.transitions.iter().map(|it| it.label).zip(writes).collect();
            loops.retain(|(label, writes)| inputs || !writes.is_empty() || label.is_some_and(|it| heard.contains(&it)));
            let transition = |(label, writes)| (Transition { label, ..Transition::default() }, writes);
            (automaton.transitions, writes) = loops.into_iter().map(transition).unzip();
            automaton.locations =
                vec![Location { name: "anywhere".to_owned(), invariant: common(automaton)?, flow: Vec::new() }];
            problem.bounds.visit = None;
        }
        for (transition, writes) in automaton.transitions.iter_mut().zip(writes) {
            for &variable in writes.difference(&assigned(transition)) {
                let next = Expr::column(Column::new(Role::Next, variable));
                transition.reset.push(Constraint::compare(next, Relation::AtMost, any.clone()));
                needed = true;
            }
        }
    }
    if needed {
        problem.variables.push(Variable { name: format!("#{}", problem.variables.len()), constant: false });
    }
    for region in problem.initial.iter_mut().chain(problem.forbidden.iter_mut().flatten()) {
        region.locations.retain(|automaton, _| !is_forgotten(automaton));
    }
    Ok(work::admit()?)
}
