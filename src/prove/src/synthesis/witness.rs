//! Affine values that satisfy a flow or a reset, as the proof that time can pass or a jump be taken.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::certificate::{Assignment, Number, Terms};
use hycert_model::{Column, Constraint, Expr, Relation};

use crate::lp::Lp;
use crate::runtime::{Budget, Failure};

/// An affine function of the known columns for each unknown one.
#[derive(Default)]
pub struct Witness(BTreeMap<Column, Expr>);

impl Witness {
    /// Values for the `unknown` columns of `constraints`, unless those that bind them alone contradict each other.
    ///
    /// Equalities are solved. An inequality makes its last unknown follow the known columns, at a distance that an LP
    /// chooses. What is left to depend on the known columns is for the caller to prove.
    pub fn find(
        constraints: &[&Constraint],
        unknown: &dyn Fn(Column) -> bool,
        budget: &Budget,
    ) -> Result<Option<Witness>, Failure> {
        let unknowns = constraints.iter().flat_map(|it| it.columns()).filter(|&&column| unknown(column));
        let mut witness = Witness(unknowns.map(|&column| (column, Expr::column(column))).collect());
        let mut linear: Vec<_> = constraints.iter().filter(|it| it.row().is_some()).collect();
        linear.sort_by_key(|it| it.relation() != Relation::Equal);
        let (mut following, mut lp) = (BTreeSet::new(), Lp::default());
        for constraint in linear {
            let mut expr = witness.apply(constraint.expr())?;
            let Some(last) = expr.columns().into_iter().rfind(|&column| unknown(column)) else { continue };
            let solved = expr.solve_for(last).unwrap_or_default();
            if constraint.relation() == Relation::Equal {
                witness.replace(&|column| (column == last).then(|| solved.clone()))?;
                continue;
            }
            if following.insert(last) {
                let known = solved.linear_terms().filter(|term| !unknown(term.0));
                let value = known.fold(Expr::column(last), |sum, (column, it)| sum + Expr::column(column).scaled(it));
                witness.replace(&|column| (column == last).then(|| value.clone()))?;
                expr = witness.apply(constraint.expr())?;
            }
            if expr.columns().into_iter().all(unknown) {
                Constraint::new(expr, constraint.relation()).row().into_iter().for_each(|row| _ = lp.push(row));
            }
        }
        if lp.refute(budget)?.is_some() {
            return Ok(None);
        }
        let point = lp.point();
        let value = |column: Column| Expr::constant(point.get(&column).cloned().unwrap_or_default());
        witness.replace(&|column| unknown(column).then(|| value(column)))?;
        Ok(Some(witness))
    }

    /// `expr` with the values in the place of their columns.
    pub fn apply(&self, expr: &Expr) -> Result<Expr, Failure> {
        Ok(expr.substitute(&|column| self.0.get(&column).cloned())?)
    }

    /// The values as a certificate states them.
    pub fn assignments(&self) -> Vec<Assignment> {
        let assignment = |(column, value): (&Column, &Expr)| Assignment {
            variable: column.variable(),
            terms: Terms(value.linear_terms().map(|(column, it)| (column, Number(it.clone()))).collect()),
            plus: Number(value.offset()),
        };
        self.0.iter().map(assignment).collect()
    }

    fn replace(&mut self, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<(), Failure> {
        for value in self.0.values_mut() {
            *value = value.substitute(replace)?;
        }
        Ok(())
    }
}
