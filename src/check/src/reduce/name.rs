//! **Name.** A term that is defined wherever the invariant holds has a value at each moment of a run. Give that value to
//! a new variable that no automaton controls, so that it may change in any jump. The run then satisfies the variable's
//! definition and the facts about its function, and each constraint in which the variable stands for the term.
//!
//! Where the term is smooth and its variables are absolutely continuous, so is its value, and the chain rule holds.

use std::collections::BTreeMap;
use std::sync::Arc;

use hycert_model::number::whole;
use hycert_model::{Atom, Column, Constraint, Expr, Function, Problem, Relation, Role, Variable, limits};

use super::obligation::{facts, keep, replaced};
use super::site::{self, item, item_mut};
use super::{About, Obligation, Situation, derivative};
use crate::certificate::{Group, Naming, Term};
use crate::rejection::Fault;

/// Adds the variables to `problem`, and gives the obligations that the term is defined.
pub fn plan(problem: &mut Problem, &Naming { ref term, rate }: &Naming) -> Result<Vec<Obligation>, Fault> {
    let (functions, argument): (&[_], _) = match term {
        Term::Polynomial(it) => (&[None], it),
        Term::Reciprocal(it) => (&[Some(Function::Reciprocal)], it),
        Term::Sqrt(it) => (&[Some(Function::Sqrt)], it),
        Term::Exp(it) => (&[Some(Function::Exp)], it),
        Term::Log(it) => (&[Some(Function::Log)], it),
        Term::Wave(it) => (&[Some(Function::Sin), Some(Function::Cos)], it),
    };
    let (argument, width) = (site::over(argument, site::present(problem))?, problem.variables.len());
    let domain = match term {
        Term::Reciprocal(_) => Some((-argument.times(argument)?, Relation::Less)),
        Term::Sqrt(_) if !rate => Some((-argument.clone(), Relation::AtMost)),
        Term::Sqrt(_) | Term::Log(_) => Some((-argument.clone(), Relation::Less)),
        _ => None,
    };
    let (mut obligations, mut moving, columns) = (Vec::new(), Vec::new(), argument.columns());
    for location in 0..item(&problem.automata, "automaton", 0)?.locations.len() {
        let mode = site::mode(problem, &BTreeMap::from([(0, location)]));
        if let Some((goal, relation)) = &domain {
            let situation = Arc::new(Situation::new(width, &[(Group::Invariant, &mode.invariant)])?);
            obligations.extend(Obligation::all(About::Domain { location }, &situation, goal.clone(), *relation, None)?);
        }
        let driven = mode.driven();
        moving.push(rate && columns.iter().all(|column| driven.contains(&column.variable())));
        hycert_model::work::keep(16, 8)?;
    }

    let (mut applications, mut invariant, mut flow) = (BTreeMap::new(), Vec::new(), Vec::new());
    for (index, &function) in (width..).zip(functions) {
        let (column, mut value) = (Column::state(index), argument.clone());
        let mut known = Vec::new();
        if let Some(function) = function {
            let atom = Atom::Apply(function, Arc::new(argument.clone()));
            known = facts(function, argument, column, Some(Column::state(width)))?;
            value = atom.clone().into();
            applications.insert(atom, column);
        }
        invariant.push(Constraint::compare(Expr::column(column), Relation::Equal, value));
        invariant.extend(known.into_iter().map(|(slack, relation)| Constraint::new(-slack, relation)));
        flow.push(chain_rule(function, argument, index)?);
        problem.variables.push(Variable { name: format!("#{index}"), constant: false });
    }
    limits::VARIABLES.admit(problem.variables.len())?;
    invariant.iter().chain(&flow).try_for_each(|it| keep(it.expr()))?;
    for constraint in site::lists(problem).flatten().filter(|it| it.expr().degree().is_none()) {
        // The variable is new, so no terms fall together, and the same derivatives and next values are mentioned.
        *constraint = Constraint::new(replaced(constraint.expr(), &applications)?, constraint.relation());
    }
    for (location, moving) in item_mut(&mut problem.automata, "automaton", 0)?.locations.iter_mut().zip(moving) {
        location.invariant.extend_from_slice(&invariant);
        location.flow.extend(flow.iter().filter(|_| moving).cloned());
    }
    Ok(obligations)
}

/// The equation for the derivative of the variable `index`, which is `function(argument)`. A cosine follows its sine.
fn chain_rule(function: Option<Function>, argument: &Expr, index: usize) -> Result<Constraint, Fault> {
    let (value, one) = (|index| Expr::column(Column::state(index)), Expr::constant(whole(1)));
    // The function's derivative is `above / below`.
    let (above, below) = match function {
        None => (one.clone(), one),
        Some(Function::Reciprocal) => (-value(index).times(&value(index))?, one),
        Some(Function::Sqrt) => (one, value(index).scaled(&whole(2))),
        Some(Function::Exp) => (value(index), one),
        Some(Function::Log) => (one, argument.clone()),
        Some(Function::Sin) => (value(index + 1), one),
        Some(Function::Cos) => (-value(index - 1), one),
        Some(Function::Tan) => (one.clone() + value(index).times(&value(index))?, one),
    };
    let rate = Expr::column(Column::new(Role::Rate, index));
    Ok(Constraint::compare(below.times(&rate)?, Relation::Equal, above.times(&derivative(argument)?)?))
}
