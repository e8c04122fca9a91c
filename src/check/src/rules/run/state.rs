//! One state of a run, known exactly in terms of real numbers that are known only by enclosures.
//!
//! Each value is a polynomial in *symbols*. A symbol stands for one real number, such as the time of a crossing, and
//! has an interval that contains it. Because like terms cancel, a guard that is met at an irrational time holds exactly.

use hycert_model::{Atom, Column, Constraint, Expr, Rational, Relation, Role};
use num_traits::{Signed, Zero};

use crate::rejection::{Fault, Rejection, Within, require};
use crate::trace::Interval;

/// The values of the variables at one instant.
pub struct State {
    /// Polynomials in which the column `x{k}` is symbol `k`.
    pub values: Vec<Expr>,
    symbols: Vec<Interval>,
}

impl State {
    /// A state whose values are numbers.
    pub fn new(values: Vec<Expr>) -> State {
        State { values, symbols: Vec::new() }
    }

    /// Names one real number that lies in `interval`.
    pub fn symbol(&mut self, interval: Interval) -> Expr {
        if interval.exact().is_some() {
            return Expr::constant(interval.low);
        }
        self.symbols.push(interval);
        Expr::column(Column::state(self.symbols.len() - 1))
    }

    /// The value of a polynomial in the variables.
    pub fn value(&self, expr: &Expr) -> Result<Expr, Fault> {
        evaluate(expr, &self.values)
    }

    /// An enclosure of a polynomial in the symbols.
    pub fn range(&self, value: &Expr) -> Result<Interval, Fault> {
        range(value, &self.symbols)
    }

    /// An enclosure of each variable.
    pub fn ranges(&self) -> Result<Vec<Interval>, Fault> {
        self.values.iter().map(|value| self.range(value)).collect()
    }

    /// Checks `value relation 0` for a polynomial in the symbols.
    pub fn compare(&self, value: &Expr, relation: Relation) -> Result<(), Fault> {
        let (Interval { low, high }, zero) = (self.range(value)?, Rational::zero());
        let fails = low.is_positive()
            || match relation {
                Relation::Less => low.is_zero(),
                Relation::AtMost => false,
                Relation::Equal => high.is_negative(),
            };
        require(!fails, Fault::Violated)?;
        require(relation.holds(&low, &zero) && relation.holds(&high, &zero), Fault::Undecided)
    }

    /// Checks constraints on the variables.
    pub fn satisfies(&self, constraints: &[Constraint]) -> Result<(), Rejection> {
        for (index, constraint) in constraints.iter().enumerate() {
            let value = self.value(constraint.expr());
            value.and_then(|value| self.compare(&value, constraint.relation())).at("constraint", index)?;
        }
        Ok(())
    }

    /// Uses that the polynomial `zero` in the symbols is zero, to rid the values and `other` of its newest symbol.
    pub fn eliminate(&mut self, zero: &Expr, other: &mut Expr) -> Result<(), Fault> {
        let solved = zero.columns().into_iter().rev().find_map(|symbol| Some((symbol, zero.solve_for(symbol)?)));
        let Some((symbol, solution)) = solved else { return Ok(()) };
        for value in self.values.iter_mut().chain([other]) {
            *value = value.substitute(&|column| (column == symbol).then(|| solution.clone()))?;
        }
        Ok(())
    }
}

/// Replaces every column of a polynomial.
///
/// Elementary functions are refused here, before a factor of zero could hide that one is undefined.
pub fn substitute(expr: &Expr, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<Expr, Fault> {
    require(expr.degree().is_some(), Fault::Unsupported("an elementary function"))?;
    let missing = std::cell::Cell::new(None);
    let value = expr.substitute(&|column| {
        let value = replace(column);
        missing.set(missing.get().or(value.is_none().then_some(column)));
        value
    })?;
    missing.get().map_or(Ok(value), |column| Err(Fault::Column(column)))
}

/// A polynomial in present values, with `values` put for them.
pub fn evaluate(expr: &Expr, values: &[Expr]) -> Result<Expr, Fault> {
    substitute(expr, &|column| values.get(column.variable()).filter(|_| column.role() == Role::State).cloned())
}

/// An enclosure of a polynomial over a box.
pub fn range(expr: &Expr, sides: &[Interval]) -> Result<Interval, Fault> {
    let mut sum = Interval::default();
    for (monomial, coefficient) in expr.terms() {
        let mut product = Interval::point(coefficient.clone());
        for atom in monomial {
            let Atom::Column(column) = atom else { return Err(Fault::Unsupported("an elementary function")) };
            product = product.times(sides.get(column.variable()).ok_or(Fault::Column(*column))?);
        }
        sum = Interval { low: sum.low + product.low, high: sum.high + product.high };
    }
    Ok(sum)
}
