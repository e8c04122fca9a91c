//! A comparison of an expression with zero, and its form as an integer row when it is linear.

use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed};

use crate::{Column, Expr, Int, Rational, Relation, Role, Row, work};

/// The constraint `expr relation 0`. Cloning is cheap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constraint(Arc<Parts>);

#[derive(Debug, PartialEq, Eq)]
struct Parts {
    expr: Expr,
    relation: Relation,
    columns: Vec<Column>,
    row: Option<Row>,
}

impl Constraint {
    /// The constraint `expr relation 0`.
    ///
    /// An equality takes the sign that makes its leading term positive, so that it does not matter on which side a
    /// term was written. The leading term is the first that is a derivative or next value alone, else the first that
    /// is not constant.
    pub fn new(expr: Expr, relation: Relation) -> Constraint {
        let primed = expr.linear_terms().find(|term| term.0.role() != Role::State).map(|term| term.1);
        let leading = primed.or_else(|| expr.terms().find(|term| !term.0.is_empty()).map(|term| term.1));
        let negative = leading.map_or_else(|| expr.offset().is_negative(), Signed::is_negative);
        let expr = if relation == Relation::Equal && negative { -expr } else { expr };
        let row = expr.is_affine().then(|| integer_row(&expr, relation));
        let columns = expr.columns().into_iter().collect();
        Constraint(Arc::new(Parts { expr, relation, columns, row }))
    }

    /// The constraint `left relation right`.
    pub fn compare(left: Expr, relation: Relation, right: Expr) -> Constraint {
        Constraint::new(left - right, relation)
    }

    /// The constraint `1 <= 0`. As a flow, it says that time cannot pass.
    pub fn falsehood() -> Constraint {
        Constraint::new(Expr::constant(Rational::one()), Relation::AtMost)
    }

    /// The expression that is compared with zero.
    pub fn expr(&self) -> &Expr {
        &self.0.expr
    }

    /// How the expression compares with zero.
    pub fn relation(&self) -> Relation {
        self.0.relation
    }

    /// The columns mentioned, in order.
    pub fn columns(&self) -> &[Column] {
        &self.0.columns
    }

    /// The variables mentioned in `role`.
    pub fn variables(&self, role: Role) -> impl Iterator<Item = usize> + '_ {
        self.columns().iter().filter(move |column| column.role() == role).map(|column| column.variable())
    }

    /// If the constraint is linear, its positive multiple whose numbers are integers with no common factor.
    pub fn row(&self) -> Option<&Row> {
        self.0.row.as_ref()
    }

    /// The constraint with each column replaced.
    pub fn rename(&self, rename: &dyn Fn(Column) -> Column) -> Constraint {
        if self.columns().iter().all(|&column| rename(column) == column) {
            return self.clone();
        }
        Constraint::new(self.expr().rename(rename), self.relation())
    }
}

impl From<&Row> for Constraint {
    fn from(row: &Row) -> Constraint {
        Constraint::new(row.into(), row.relation)
    }
}

fn integer_row(expr: &Expr, relation: Relation) -> Row {
    let scale = expr.terms().fold(BigInt::one(), |scale, term| scale.lcm(term.1.denom()));
    work::divisors(expr.terms().len(), scale.bits());
    let integer = |value: &Rational| Int::from(value.numer() * (&scale / value.denom()));
    let terms = expr.linear_terms().map(|(column, coefficient)| (column, integer(coefficient)));
    Row::new(terms.collect(), relation, integer(&-expr.offset())).reduced()
}
