//! **Product.** Write each premise as `g <= 0`, `g < 0` or `g = 0`. A positive multiple of an inequality, its product
//! with the slack `-h >= 0` of a linear premise, and an equality times anything are all at most zero where the
//! premises hold. If their sum minus the conclusion `c` is a quadratic function that is nowhere negative, then `c <= 0`
//! there, and `c < 0` if one of the products is of strict premises.
//!
//! The tangent to a convex constraint `g` leaves a sum of squares; to one that is not convex it leaves a function that
//! is negative somewhere, and is refused. The secant of a concave square is the product of its two bounds.
//!
//! A quadratic function is nowhere negative exactly if its symmetric matrix, bordered by the linear terms, is positive
//! semidefinite. That is decided by exact LDL elimination: no pivot is negative, and a zero pivot has a zero row.

use std::collections::BTreeMap;

use hycert_model::{Atom, Column, Expr, Int, Rational, Relation, work};
use num_traits::{One, Signed};

use crate::certificate::{Product, Terms};
use crate::limits;
use crate::premises::Premises;
use crate::rejection::{Fault, require};

/// Checks that the premises imply `conclusion < 0` if `strict`, and else `conclusion <= 0`.
pub fn check(premises: &Premises, products: &[Product], conclusion: Expr, strict: bool) -> Result<(), Fault> {
    let (mut remainder, mut below, mut work) = (-conclusion, false, 0_usize);
    for Product { premise: name, weight, terms, slack } in products {
        let (premise, relation) = premises.polynomial(*name).ok_or(Fault::NoSuchQuadratic(*name))?;
        let signed = terms.is_none() && weight.0.is_positive();
        require(relation == Relation::Equal || signed, Fault::Multiplier(*name))?;
        let mut factor = terms.iter().fold(Expr::constant(weight.0.clone()), |sum, terms| sum + linear(terms));
        let mut negative = relation == Relation::Less;
        if let Some(name) = slack {
            let row = premises.row(*name).ok_or(Fault::NoSuchPremise(*name))?;
            factor = factor.times(&-Expr::from(&*row))?;
            negative &= row.relation == Relation::Less;
        }
        below |= negative;
        // Each term of the product costs a greatest common divisor, which takes a pass over the words for each bit.
        let bits = longest(&premise) + longest(&factor);
        let terms = premise.terms().len().saturating_mul(factor.terms().len());
        work = work.saturating_add(terms.saturating_mul(bits.saturating_mul(8 + bits / 64)));
        limits::PRODUCT_WORK.admit(work)?;
        remainder = remainder.plus(premise.times(&factor)?)?;
    }
    nowhere_negative(&remainder)?;
    require(below || !strict, Fault::Weak)
}

/// The most bits in a coefficient.
fn longest(expr: &Expr) -> usize {
    expr.terms().map(|(_, it)| it.numer().bits().strict_add(it.denom().bits()) as usize).max().unwrap_or(0)
}

/// The linear form as an expression.
pub fn linear(terms: &Terms) -> Expr {
    terms.0.iter().fold(Expr::default(), |sum, (column, number)| sum + Expr::column(*column).scaled(&number.0))
}

/// The upper triangle of a symmetric matrix. Each entry is a numerator and the pivot that was last when it was written,
/// which is its denominator; so the elimination is Bareiss's, and leaves alone what a pivot does not touch.
type Triangle = BTreeMap<usize, BTreeMap<usize, (Int, Int)>>;

fn nowhere_negative(function: &Expr) -> Result<(), Fault> {
    let (mut triangle, mut last, mut work) = (matrix(function)?, Int::ONE, 0_usize);
    while let Some((index, row)) = triangle.pop_first() {
        let exact = |value: Int, divisor: &Int| value.div_floor(divisor).unwrap_or_default();
        let present = |(value, divisor): &(Int, Int)| exact(value * &last, divisor);
        let pivot = row.get(&index).map_or(Int::ZERO, present);
        let others = row.iter().filter(|entry| *entry.0 != index && !entry.1.0.is_zero());
        let others: Vec<(usize, Int)> = others.map(|(column, entry)| (*column, present(entry))).collect();
        require(pivot.is_positive() || pivot.is_zero() && others.is_empty(), Fault::Indefinite)?;
        if others.is_empty() {
            continue;
        }
        let bits = others.iter().map(|other| other.1.bits()).fold(pivot.bits(), usize::max);
        limits::PIVOT.admit(bits)?;
        work = work.saturating_add((others.len() * (8 + bits / 64)).saturating_pow(2));
        limits::PRODUCT_WORK.admit(work)?;
        work::fit(others.len().saturating_pow(2), (64 + bits / 4) as u64)?;
        for (position, (line, left)) in others.iter().enumerate() {
            work::spend(others.len(), 50);
            work::admit()?;
            let line = triangle.entry(*line).or_default();
            for (column, right) in others.iter().skip(position) {
                let kept = &line.get(column).map_or(Int::ZERO, present) * &pivot;
                line.insert(*column, (exact(&kept - &(left * right), &last), pivot.clone()));
            }
        }
        last = pivot;
    }
    Ok(())
}

/// A positive integer multiple of the function's matrix. The constant 1 is the last coordinate.
fn matrix(function: &Expr) -> Result<Triangle, Fault> {
    let columns: Vec<Column> = function.columns().into_iter().collect();
    limits::QUADRATIC.admit(columns.len())?;
    let mut scale = Rational::one();
    for (_, coefficient) in function.terms() {
        work::fractions(4, &scale);
        work::admit()?;
        scale *= (coefficient * &scale).denom();
        limits::PIVOT.admit(scale.numer().bits() as usize)?;
    }
    let index = |column: &Column| columns.partition_point(|other| other < column);
    let mut triangle = Triangle::new();
    for (monomial, coefficient) in function.terms() {
        let (line, column) = match monomial.as_slice() {
            [] => (columns.len(), columns.len()),
            [Atom::Column(only)] => (index(only), columns.len()),
            [Atom::Column(first), Atom::Column(second)] => (index(first), index(second)),
            _ => return Err(Fault::Degree),
        };
        let entry = Int::from((coefficient * &scale).to_integer());
        triangle.entry(line).or_default().insert(column, (&entry << u32::from(line == column), Int::ONE));
    }
    Ok(triangle)
}

#[cfg(test)]
mod tests {
    use hycert_model::number::whole;

    use super::*;

    /// A symmetric matrix is semidefinite exactly if every principal minor is non-negative.
    #[test]
    fn elimination_agrees_with_the_principal_minors() {
        fn determinant(entry: &dyn Fn(usize, usize) -> i64, lines: &[usize], columns: &[usize]) -> i64 {
            let Some((&line, rest)) = lines.split_first() else { return 1 };
            let minor = |at: usize| determinant(entry, rest, &[&columns[..at], &columns[at + 1..]].concat());
            (0..columns.len()).map(|at| [1, -1][at % 2] * entry(line, columns[at]) * minor(at)).sum()
        }
        let (mut seed, mut accepted) = (1_u64, 0);
        let mut random = |choices: &[i64]| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            choices[(seed >> 33) as usize % choices.len()]
        };
        for _ in 0..2000 {
            let mut vector = |_| (random(&[-1, 0, 1, 1, 2, 3]), [0; 5].map(|_| random(&[-2, -1, 0, 0, 0, 1, 3])));
            let squares: Vec<_> = (0..5).map(&mut vector).collect();
            let entry = |i: usize, j: usize| squares.iter().map(|(weight, it)| weight * it[i] * it[j]).sum::<i64>();
            let coordinate = |i| if i == 4 { Expr::constant(whole(1)) } else { Expr::column(Column::state(i)) };
            let term = |(i, j)| coordinate(i).times(&coordinate(j)).unwrap().scaled(&(whole(entry(i, j)) / whole(6)));
            let function = (0..25).map(|at| term((at / 5, at % 5))).fold(Expr::default(), |sum, it| sum + it);
            let subsets = (0..32).map(|set| (0..5).filter(|bit| set >> bit & 1 == 1).collect::<Vec<usize>>());
            let expected = subsets.into_iter().all(|subset| determinant(&entry, &subset, &subset) >= 0);
            assert_eq!(nowhere_negative(&function), require(expected, Fault::Indefinite), "{squares:?}");
            accepted += usize::from(expected);
        }
        assert!((400..1600).contains(&accepted), "{accepted}");
    }
}
