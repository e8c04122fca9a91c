//! The parts of an expression.

use hycert_model::{Atom, Column, Expr};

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
