//! **Scaling.** Time and each variable are measured in a power of two, so that fixed point has room for any model.
//!
//! Expressions are rewritten in exact arithmetic, by identities that hold whatever powers are chosen:
//! `1/a = 2^-k / (2^-k a)`, `sqrt(a) = 2^k sqrt(4^-k a)`, `log(a) = log(2^-k a) + k log(2)` and
//! `exp(a) = 2^k exp(a - k log(2))`. Both sides are defined for the same `a`. A constraint is then divided by a positive
//! number. So a run satisfies a constraint exactly if the scaled run satisfies the scaled one.

use hycert_model::{Atom, Column, Constraint, Expr, Function, Rational, Role, number, work};
use num_traits::{ToPrimitive, Zero};

use super::{Checked, Precision, TaylorFault};
use crate::certificate::{ONE, Scaling};
use crate::limits;

/// The bits of an argument that may cancel before it is no longer scaled up to make good the loss.
const CANCELLED: i64 = 6;

/// `2^exponent`.
pub fn power(exponent: i64) -> Checked<Rational> {
    limits::TAYLOR_EXPONENT.admit(exponent.unsigned_abs() as usize)?;
    Ok(number::whole(2).pow(exponent as i32))
}

/// The bits of the numerator less those of the denominator, in lowest terms. It is within 1 of the binary logarithm.
pub fn size(value: &Rational) -> Option<i64> {
    (!value.is_zero()).then(|| (value.numer().bits() as i64).strict_sub(value.denom().bits() as i64))
}

/// The greatest [`size`] of a coefficient.
pub fn largest(expr: &Expr) -> Option<i64> {
    expr.terms().filter_map(|term| size(term.1)).max()
}

impl Scaling {
    /// `expr` over the scaled columns. Near the reference point each function in it has a value of about 1 at most.
    #[doc(hidden)]
    pub fn expr(&self, expr: &Expr) -> Checked<Expr> {
        let mut sum = Expr::default();
        for (monomial, coefficient) in expr.terms() {
            let mut product = Expr::constant(coefficient.clone());
            for atom in monomial {
                product = product.times(&self.atom(atom)?)?;
            }
            sum = sum.plus(product)?;
            hycert_model::limits::TERMS.admit(sum.terms().len())?;
        }
        Ok(sum)
    }

    /// A positive multiple of that, whose largest coefficient is about 1.
    pub(crate) fn side(&self, expr: &Expr) -> Checked<Expr> {
        let expr = self.expr(expr)?;
        Ok(expr.scaled(&power(largest(&expr).unwrap_or(0).strict_neg())?))
    }

    fn atom(&self, atom: &Atom) -> Checked<Expr> {
        let (function, argument) = match atom {
            Atom::Column(column) => {
                let own = i64::from(*self.exponents.get(column.variable()).ok_or(TaylorFault::Unbounded)?);
                let time = if column.role() == Role::Rate { self.time.into() } else { 0 };
                return Ok(Expr::column(*column).scaled(&power(own.strict_sub(time))?));
            }
            Atom::Apply(function, argument) => (*function, self.expr(argument)?),
        };
        let value = self.value(&argument)?;
        let bits = size(&value).max(largest(&argument).map(|it| it.strict_sub(CANCELLED))).unwrap_or(0);
        let of_part = |bits: i64| Checked::Ok(Expr::apply(function, argument.scaled(&power(bits.strict_neg())?)));
        let logs = |count| Expr::apply(Function::Log, Expr::constant(number::whole(2))).scaled(&number::whole(count));
        Ok(match function {
            Function::Reciprocal => of_part(bits)?.scaled(&power(bits.strict_neg())?),
            Function::Sqrt => of_part(bits & !1)?.scaled(&power(bits >> 1)?),
            Function::Log => of_part(bits)? + logs(bits),
            Function::Exp => {
                // A multiple of 4, so that an ordinary argument is left as it is.
                let fours = (value * Rational::new(9.into(), 25.into())).to_integer().clamp((-250).into(), 250.into());
                let doublings = fours.to_i64().unwrap_or(0).strict_mul(4);
                Expr::apply(function, argument - logs(doublings)).scaled(&power(doublings)?)
            }
            Function::Sin | Function::Cos | Function::Tan => Expr::apply(function, argument),
        })
    }

    /// Roughly the value of a scaled expression at the reference point. A function that has none there counts as 1.
    fn value(&self, expr: &Expr) -> Checked<Rational> {
        let (precision, mut sum) = (Precision::nearest(0), Rational::zero());
        for (monomial, coefficient) in expr.terms() {
            let mut product = coefficient.clone();
            for atom in monomial {
                work::fractions(2, &product);
                work::admit()?;
                product *= match atom {
                    Atom::Column(column) => self.reference(*column),
                    Atom::Apply(function, argument) => {
                        let value = precision.enclose(&self.value(argument)?);
                        let value = value.and_then(|it| precision.apply(*function, it));
                        value.map_or_else(|_| number::whole(1), |it| precision.value(it.center()))
                    }
                };
            }
            work::fractions(2, &sum);
            sum += product;
            hycert_model::limits::BITS.admit(sum.denom().bits() as usize)?;
        }
        Ok(sum)
    }

    fn reference(&self, column: Column) -> Rational {
        let grains = self.near.get(column.variable()).filter(|_| column.role() != Role::Rate);
        Rational::new(grains.copied().unwrap_or(0).into(), ONE.into())
    }
}

/// `constraints` over the scaled columns, if there is a scaling.
pub(super) fn scaled(scaling: Option<&Scaling>, constraints: &[Constraint]) -> Checked<Vec<Constraint>> {
    let Some(scaling) = scaling else { return Ok(constraints.to_vec()) };
    constraints.iter().map(|it| Ok(Constraint::new(scaling.side(it.expr())?, it.relation()))).collect()
}
