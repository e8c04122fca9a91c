//! **Ellipsoid.** A quadratic function `v` of present values is at most zero throughout a stay if it is when the stay
//! begins, and `v' <= growth * v` at almost every instant: then `v exp(-growth t)` does not rise.
//!
//! The second condition is shown without assuming `v <= 0`. The flow must bind the derivative of each variable of `v`,
//! so that none is free and `v` is the integral of `v'`. Nothing asks `v` to be convex; the product rule decides which
//! linear rows follow from it.

use hycert_model::{Column, Constraint, Expr, Relation, Role, number};

use super::product;
use super::step::Checker;
use crate::certificate::{Ellipsoid, Factor};
use crate::premises::Premises;
use crate::rejection::{Fault, Rejection, Within, require};

/// Checks `ellipsoid` from what is known when the stay begins and at each instant, and gives it as a constraint.
pub fn check(
    checker: &mut Checker,
    start: &Premises,
    instant: &Premises,
    ellipsoid: &Ellipsoid,
) -> Result<Constraint, Rejection> {
    checker.tally.add("ellipsoid", 1);
    let recast = |expr: &Expr, role| expr.rename(&|column| column.recast(Role::State, role));
    let (mut function, mut slope) = (Expr::constant(ellipsoid.constant.0.clone()), Expr::default());
    for Factor { variable, terms, constant } in &ellipsoid.factors {
        let (left, linear) = (Expr::column(Column::state(*variable)), product::linear(terms));
        let right = linear.clone() + Expr::constant(constant.0.clone());
        function = function.plus(left.times(&right)?)?;
        slope = slope.plus(recast(&left, Role::Rate).times(&right)? + left.times(&recast(&linear, Role::Rate))?)?;
    }
    number::summable(function.terms().map(|term| term.1))?;
    let driven = start.mode.driven();
    for column in function.columns() {
        require(column.role() == Role::State && driven.contains(&column.variable()), Fault::Column(column))?;
    }
    let mut start = start.clone();
    checker.lemmas(&mut start, &ellipsoid.lemmas, "lemma")?;
    product::check(&start, &ellipsoid.start, recast(&function, Role::Start), false).within("start")?;
    product::check(instant, &ellipsoid.slope, slope - function.scaled(&ellipsoid.growth.0), false).within("slope")?;
    Ok(Constraint::new(function, Relation::AtMost))
}
