//! One state of a run, known exactly in terms of real numbers that are known only by enclosures.
//!
//! Each value is a polynomial in *symbols*. A symbol stands for one real number, such as the time of a crossing, and
//! has an interval that contains it. Because like terms cancel, a guard that is met at an irrational time holds exactly.
//! A curved one cannot be solved for a symbol. Its value is remembered to be zero instead, and so is each multiple of that.

use std::cell::Cell;
use std::collections::BTreeSet;

use hycert_model::{Atom, Column, Constraint, Expr, Rational, Relation, Role, limits, work};
use num_traits::{Signed, Zero};

use super::nonlinear;
use crate::rejection::{Fault, Rejection, Within, require};
use crate::trace::Interval;

/// The values of the variables at one instant.
pub struct State {
    /// Polynomials in which the column `x{k}` is symbol `k`.
    pub values: Vec<Expr>,
    /// How often an elementary function has been enclosed.
    pub applied: Cell<u64>,
    symbols: Vec<Interval>,
    /// Expressions in the symbols that are zero, each with the last coefficient 1.
    zeros: BTreeSet<Expr>,
}

impl State {
    /// A state whose values are numbers.
    pub fn new(values: Vec<Expr>) -> State {
        State { values, applied: Cell::new(0), symbols: Vec::new(), zeros: BTreeSet::new() }
    }

    /// Names one real number that lies in `interval`.
    pub fn symbol(&mut self, interval: Interval) -> Expr {
        if interval.exact().is_some() {
            return Expr::constant(interval.low);
        }
        work::spend(256, work::BYTE);
        self.symbols.push(interval);
        Expr::column(Column::state(self.symbols.len() - 1))
    }

    /// The value of an expression in the variables.
    pub fn value(&self, expr: &Expr) -> Result<Expr, Fault> {
        self.defined(expr, &|column| {
            self.values.get(column.variable()).filter(|_| column.role() == Role::State).cloned()
        })
    }

    /// `expr` with values put for its columns, at which every function that it applies is smooth.
    pub fn defined(&self, expr: &Expr, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<Expr, Fault> {
        for application in applications(expr, replace)? {
            self.applied.set(self.applied.get().strict_add(1));
            self.range(&application)?;
        }
        substitute(expr, replace)
    }

    /// An enclosure of a polynomial in the symbols.
    pub fn range(&self, value: &Expr) -> Result<Interval, Fault> {
        let enclosure = range(value, &self.symbols)?;
        Ok(if !self.zeros.is_empty() && self.zeros.contains(&monic(value)) { Interval::default() } else { enclosure })
    }

    /// A symbol for `value`, which is remembered to equal it.
    pub fn name(&mut self, value: &Expr) -> Result<Expr, Fault> {
        let symbol = self.symbol(self.range(value)?);
        self.note_zero(&(symbol.clone() - value.clone())).map(|()| symbol)
    }

    /// Remembers that `value`, an expression in the symbols, is zero.
    pub fn note_zero(&mut self, value: &Expr) -> Result<(), Fault> {
        work::keep(value.terms().len(), 256)?;
        self.zeros.insert(monic(value));
        Ok(())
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

/// The multiple of `value` whose last coefficient is 1.
fn monic(value: &Expr) -> Expr {
    value.terms().last().map_or_else(Expr::default, |last| value.scaled(&last.1.recip()))
}

/// Every application of an elementary function within `expr`, with its columns replaced.
pub fn applications(expr: &Expr, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<Vec<Expr>, Fault> {
    let mut found = Vec::new();
    for atom in expr.terms().flat_map(|term| term.0).collect::<BTreeSet<_>>() {
        if let Atom::Apply(function, argument) = atom {
            found.extend(applications(argument, replace)?);
            found.push(Expr::apply(*function, substitute(argument, replace)?));
        }
    }
    Ok(found)
}

/// Replaces every column of an expression.
///
/// A factor of zero can hide that a function is undefined, so the caller also tests its [`applications`].
pub fn substitute(expr: &Expr, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<Expr, Fault> {
    work::spend(1, 50);
    let missing = Cell::new(None);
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

/// An enclosure of an expression over a box.
pub fn range(expr: &Expr, sides: &[Interval]) -> Result<Interval, Fault> {
    work::spend(1, 100);
    let mut sum = Interval::default();
    for (monomial, coefficient) in expr.terms() {
        let mut product = Interval::point(coefficient.clone());
        for atom in monomial {
            work::fractions(8, &product.high);
            product = match atom {
                Atom::Column(column) => product.times(sides.get(column.variable()).ok_or(Fault::Column(*column))?),
                Atom::Apply(function, argument) => {
                    product.times(&nonlinear::apply(*function, &range(argument, sides)?)?)
                }
            };
        }
        sum = Interval { low: sum.low + product.low, high: sum.high + product.high };
        [&sum.low, &sum.high].into_iter().for_each(|end| work::fractions(2, end));
        work::admit()?;
        limits::BITS.admit(sum.low.denom().bits().max(sum.high.denom().bits()) as usize)?;
    }
    Ok(sum)
}
