//! Square roots of numbers. Each becomes a variable between two close bounds, so a flow that was linear but for them is.

use hycert_check::certificate::{Naming, Polynomial, Rule, Site, Term};
use hycert_model::{Atom, Column, Expr, Function, Problem};

use super::constraints;
use super::reducer::Reducer;
use crate::runtime::Interrupt;

/// The first number whose square root `problem` takes.
pub fn first(problem: &Problem) -> Option<Expr> {
    fn within(expr: &Expr) -> Option<Expr> {
        expr.terms().flat_map(|term| term.0).find_map(|atom| match atom {
            Atom::Apply(Function::Sqrt, argument) if argument.as_constant().is_some() => Some((**argument).clone()),
            Atom::Apply(_, argument) => within(argument),
            Atom::Column(_) => None,
        })
    }
    constraints(problem).filter(|it| it.1.row().is_none()).find_map(|it| within(it.1.expr()))
}

/// Replaces each square root of a number.
pub fn enclose(reducer: &mut Reducer) -> Result<(), Interrupt> {
    while let Some(number) = first(reducer.problem()) {
        let root = Column::state(reducer.problem().variables.len());
        if !reducer.apply(Rule::Name(Naming::new(Term::Sqrt(Polynomial(number)), false)))? {
            break;
        }
        for location in 0..reducer.problem().automata[0].locations.len() {
            reducer.bracket(Site::Invariant { automaton: 0, location }, &Expr::column(root))?;
        }
        reducer
            .drop(|site, it| matches!(site, Site::Invariant { .. }) && it.columns() == [root] && it.row().is_none())?;
    }
    Ok(())
}
