//! The parts of expressions and constraints.

use std::collections::BTreeSet;

use hycert_model::{Atom, Automaton, Column, Constraint, Expr};

/// The invariants, flows, guards and resets of `automaton`.
pub fn constraints(automaton: &Automaton) -> impl Iterator<Item = &Constraint> {
    let stays = automaton.locations.iter().flat_map(|it| it.invariant.iter().chain(&it.flow));
    stays.chain(automaton.transitions.iter().flat_map(|it| it.guard.iter().chain(&it.reset)))
}

/// The variables that `constraints` speak of, in any role.
pub fn variables<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> BTreeSet<usize> {
    // Collecting would sort every mention, and most are repeats.
    let mut found = BTreeSet::new();
    found.extend(constraints.into_iter().flat_map(|it| it.columns()).map(|column| column.variable()));
    found
}

/// The `factor` and the `rest` for which `expr` is `factor * column + rest`, if neither mentions `column`.
pub fn linear_in(expr: &Expr, column: Column) -> Option<(Expr, Expr)> {
    let (mut factor, mut rest) = (Expr::default(), Expr::default());
    for (atoms, coefficient) in expr.terms() {
        let own = atoms.iter().position(|atom| *atom == Atom::Column(column));
        let mut others = atoms.iter().enumerate().filter(|it| Some(it.0) != own).map(|it| Expr::from(it.1.clone()));
        let term = others.try_fold(Expr::constant(coefficient.clone()), |it, atom| it.times(&atom)).ok()?;
        let part = if own.is_some() { &mut factor } else { &mut rest };
        *part = std::mem::take(part) + term;
    }
    [&factor, &rest].iter().all(|it| !it.columns().contains(&column)).then_some((factor, rest))
}

/// The terms of degree one.
pub fn linear_part(expr: &Expr) -> Expr {
    expr.linear_terms().fold(Expr::default(), |sum, (column, it)| sum + Expr::column(column).scaled(it))
}
