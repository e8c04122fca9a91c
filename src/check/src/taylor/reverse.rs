//! **Time reversal.** A run from an initial state to a forbidden one, read from its end, is a run of the reversed
//! problem with the same stays and jumps. So if the reversed problem is safe within some bounds, so is the problem.
//!
//! An initial set then needs no bounds: its constraints are only refuted, on flowpipes from the forbidden set.

use std::collections::BTreeSet;

use hycert_model::{Automaton, Column, Constraint, Expr, Problem, Relation, Role, Transition};

use super::Checked;

/// `problem` with time running backward, and with its initial and forbidden regions exchanged.
pub fn reversed(problem: &Problem) -> Checked<Problem> {
    let mut reversed = problem.clone();
    reversed.initial = reversed.forbidden.replace(problem.initial.clone()).unwrap_or_default();
    let negated = |column: Column| (column.role() == Role::Rate).then(|| -Expr::column(column));
    for automaton in &mut reversed.automata {
        for constraint in automaton.locations.iter_mut().flat_map(|location| &mut location.flow) {
            *constraint = Constraint::new(constraint.expr().substitute(&negated)?, constraint.relation());
        }
        automaton.transitions = automaton.transitions.iter().map(|it| undone(automaton, it)).collect::<Checked<_>>()?;
    }
    Ok(reversed)
}

/// The transition from the states after `transition` to those before it. It is never urgent, which admits more runs.
///
/// Present and next values change places, except those of the variables that it holds, which are equal anyway. It
/// assigns the same controlled variables, so every jump that it takes part in changes the same variables.
fn undone(automaton: &Automaton, transition: &Transition) -> Checked<Transition> {
    let assigned: BTreeSet<_> = transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
    let exchanged = |column: Column| match column.role() {
        Role::Next => column.recast(Role::Next, Role::State),
        _ if automaton.controls.contains(&column.variable()) && !assigned.contains(&column.variable()) => column,
        _ => column.recast(Role::State, Role::Next),
    };
    let mut reset: Vec<_> = transition.guard.iter().chain(&transition.reset).map(|it| it.rename(&exchanged)).collect();
    let mentioned: BTreeSet<_> = reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
    for &variable in assigned.difference(&mentioned) {
        // The old value was overwritten unread, so it may have been anything. `-v'^2 <= 0` assigns just that.
        let next = Expr::column(Column::new(Role::Next, variable));
        reset.push(Constraint::new(-next.times(&next)?, Relation::AtMost));
    }
    let Transition { source: target, target: source, label, .. } = *transition;
    Ok(Transition { source, target, label, guard: Vec::new(), reset, urgent: false })
}
