//! **Identity.** Where the premises hold, no slack is negative and that of an equality is zero. So a positive multiple
//! of a product of slacks and a square is not negative there, and any multiple of an equality is zero. A product of the
//! slacks of strict premises alone is positive. If such summands add up to the zero polynomial, and one is positive,
//! the premises hold nowhere. One of them is the negation of the goal, so the others imply the goal.
//!
//! The checker only multiplies out, in integers. What that costs is estimated first.

use std::collections::BTreeMap;

use hycert_model::{Atom, Column, Expr, Int, Rational, Relation, limits as model_limits, work};
use num_traits::Signed;

use super::{Premise, ReductionFault};
use crate::certificate::{Identity, Name, Summand};
use crate::limits;
use crate::rejection::{Fault, require};

/// A polynomial with integer coefficients. The columns of a monomial are in order.
type Terms = BTreeMap<Vec<Column>, Int>;

/// Checks that `identity` refutes the premises, which are looked up by name.
pub fn check<'a>(identity: &'a Identity, premise: &dyn Fn(Name) -> Option<&'a Premise>) -> Result<(), Fault> {
    let (mut products, mut positive, mut cost) = (Vec::new(), false, 0_usize);
    for Summand { premises, weight, square, factor } in &identity.0 {
        let premises = premises.iter().map(|&name| premise(name).ok_or(ReductionFault::NoSuchPremise(name)));
        let premises = premises.collect::<Result<Vec<_>, _>>()?;
        let vanishes = premises.iter().any(|it| it.relation == Relation::Equal);
        require(vanishes || weight.0.is_positive() && factor.is_none(), ReductionFault::Sign.into())?;
        positive |= square.is_none() && premises.iter().all(|it| it.relation == Relation::Less);
        let given = square.iter().chain(square).chain(factor).map(|it| &it.0);
        let factors: Vec<&Expr> = given.chain(premises.iter().map(|it| &it.slack)).collect();
        cost = cost.saturating_add(estimate(&weight.0, &factors)?);
        limits::IDENTITY_WORK.admit(cost)?;
        products.push((&weight.0, factors));
    }
    require(positive, ReductionFault::NotStrict.into())?;
    work::expect(cost, 1)?;

    // The sum so far is `sum / denominator`.
    let (mut sum, mut denominator) = (Terms::new(), Int::ONE);
    for (weight, factors) in products {
        let (mut product, mut below) =
            (Terms::from([(Vec::new(), weight.numer().clone().into())]), weight.denom().clone().into());
        for factor in factors {
            let (terms, scale) = integral(factor)?;
            (product, below) = (times(&product, &terms)?, &below * &scale);
        }
        let common = multiple(&denominator, &below)?;
        if common != denominator {
            sum = times(&sum, &Terms::from([(Vec::new(), quotient(&common, &denominator))]))?;
        }
        let scale = quotient(&common, &below);
        for (monomial, coefficient) in product {
            add(&mut sum, monomial, &coefficient, &scale)?;
        }
        denominator = common;
    }
    require(sum.values().all(Int::is_zero), ReductionFault::Remainder.into())
}

/// About the work of multiplying out `weight` and `factors`, if no terms fell together.
fn estimate(weight: &Rational, factors: &[&Expr]) -> Result<usize, Fault> {
    let size = |it: &Rational| it.numer().bits().max(it.denom().bits()) as usize;
    let (mut terms, mut bits, mut degree) = (1_usize, size(weight), 0);
    for factor in factors {
        degree += factor.degree().ok_or(ReductionFault::NotPolynomial)?;
        model_limits::DEGREE.admit(degree)?;
        terms = terms.saturating_mul(factor.terms().len().max(1));
        bits += factor.terms().map(|term| size(term.1)).max().unwrap_or(0);
        work::admit()?;
    }
    Ok(terms.saturating_mul((16 + bits / 128).saturating_pow(2)))
}

/// `polynomial` times the common denominator of its coefficients, and that denominator.
fn integral(polynomial: &Expr) -> Result<(Terms, Int), Fault> {
    let scale =
        polynomial.terms().try_fold(Int::ONE, |scale, term| multiple(&scale, &term.1.denom().clone().into()))?;
    let mut terms = Terms::new();
    for (atoms, coefficient) in polynomial.terms() {
        let columns =
            atoms.iter().filter_map(|atom| if let Atom::Column(column) = atom { Some(*column) } else { None });
        let factor = quotient(&scale, &coefficient.denom().clone().into());
        add(&mut terms, columns.collect(), &coefficient.numer().clone().into(), &factor)?;
    }
    Ok((terms, scale))
}

fn times(left: &Terms, right: &Terms) -> Result<Terms, Fault> {
    let mut product = Terms::new();
    for (first, left) in left {
        for (second, right) in right {
            let mut monomial = [first.as_slice(), second].concat();
            monomial.sort_unstable();
            add(&mut product, monomial, left, right)?;
        }
    }
    Ok(product)
}

/// Adds `left * right * monomial` to `sum`.
fn add(sum: &mut Terms, monomial: Vec<Column>, left: &Int, right: &Int) -> Result<(), Fault> {
    let (count, degree) = (sum.len() + 1, monomial.len());
    let coefficient = sum.entry(monomial).or_default();
    *coefficient = &*coefficient + &(left * right);
    work::spend(16 + degree, 16);
    Ok(work::fit(count, (4 * (96 + 8 * degree + coefficient.bits() / 8)) as u64).and(work::admit())?)
}

/// The least common multiple of two positive integers.
fn multiple(left: &Int, right: &Int) -> Result<Int, Fault> {
    let rest = left - &(&quotient(left, right) * right);
    let multiple = if rest.is_zero() { left.clone() } else { left * &quotient(right, &right.gcd(&rest)) };
    model_limits::BITS.admit(multiple.bits()).and(work::admit())?;
    Ok(multiple)
}

fn quotient(above: &Int, below: &Int) -> Int {
    above.div_floor(below).unwrap_or_default()
}
