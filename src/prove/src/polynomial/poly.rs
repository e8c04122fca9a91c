//! Polynomials with exact coefficients.

use std::cmp::Ordering;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use hycert_model::limits::Limit;
use hycert_model::{Atom, Column, Expr, Role, number};

use crate::numeric::{Fraction, Integer};
use crate::runtime::{Budget, Interrupt};

/// The work of adding one term to a polynomial.
pub const TERM_WORK: u64 = 250;

/// A product of columns in order, a power being a repetition. Monomials are ordered by degree first.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Monomial(Vec<Column>);

impl Ord for Monomial {
    fn cmp(&self, other: &Monomial) -> Ordering {
        self.0.len().cmp(&other.0.len()).then_with(|| self.0.cmp(&other.0))
    }
}

impl PartialOrd for Monomial {
    fn partial_cmp(&self, other: &Monomial) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monomial {
    /// The product of `columns`.
    pub fn new(mut columns: Vec<Column>) -> Monomial {
        columns.sort_unstable();
        Monomial(columns)
    }

    /// The factors.
    pub fn columns(&self) -> &[Column] {
        &self.0
    }

    /// Their number.
    pub fn degree(&self) -> usize {
        self.0.len()
    }

    /// The exponent of `column`.
    pub fn power(&self, column: Column) -> usize {
        self.0.iter().filter(|it| **it == column).count()
    }

    /// The product.
    pub fn times(&self, other: &Monomial) -> Monomial {
        Monomial::new([self.0.as_slice(), &other.0].concat())
    }

    /// The quotient, if it is a monomial.
    pub fn over(&self, divisor: &Monomial) -> Option<Monomial> {
        let mut wanted = divisor.0.iter().peekable();
        let rest = self.0.iter().filter(|it| wanted.next_if_eq(it).is_none()).copied().collect();
        wanted.peek().is_none().then_some(Monomial(rest))
    }

    /// All monomials in `columns` up to `degree`, in increasing order.
    pub fn all(columns: &BTreeSet<Column>, degree: usize) -> Vec<Monomial> {
        let (mut all, mut start) = (vec![Monomial::default()], 0);
        for _ in 0..degree {
            let end = all.len();
            for index in start..end {
                let later = columns.iter().filter(|it| all[index].0.last().is_none_or(|last| last <= it));
                let longer: Vec<_> = later.map(|&it| Monomial([all[index].0.as_slice(), &[it]].concat())).collect();
                all.extend(longer);
            }
            start = end;
        }
        all
    }

    /// How many monomials in so many `columns` there are up to `degree`.
    pub fn count(columns: usize, degree: usize) -> usize {
        (1..=degree).try_fold(1_usize, |count, it| Some(count.checked_mul(columns + it)? / it)).unwrap_or(usize::MAX)
    }
}

/// A sum of monomials with coefficients, none of them zero.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(BTreeMap<Monomial, Fraction>);

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let term = |(monomial, coefficient): (&Monomial, &Fraction)| {
            monomial.0.iter().fold(coefficient.to_string(), |text, column| format!("{text}*{column}"))
        };
        f.write_str(&self.terms().rev().map(term).reduce(|sum, it| sum + " + " + &it).unwrap_or_else(|| "0".into()))
    }
}

/// The result of a division.
#[derive(Debug, Default)]
pub struct Division {
    /// How often the divisor goes in.
    pub quotient: Poly,
    /// What is left.
    pub remainder: Poly,
}

impl Poly {
    /// The number `value`.
    pub fn constant(value: Fraction) -> Poly {
        Poly::term(Monomial::default(), value)
    }

    /// The number one.
    pub fn one() -> Poly {
        Poly::constant(Fraction::ONE)
    }

    /// The unknown `column`.
    pub fn column(column: Column) -> Poly {
        Monomial(vec![column]).into()
    }

    /// One term.
    pub fn term(monomial: Monomial, coefficient: Fraction) -> Poly {
        Poly::from_iter([(monomial, coefficient)])
    }

    /// The same as `expr`, unless that applies a function.
    pub fn of(expr: &Expr) -> Option<Poly> {
        let column = |atom: &Atom| if let Atom::Column(column) = atom { Some(*column) } else { None };
        let monomial = |atoms: &[Atom]| atoms.iter().map(column).collect::<Option<_>>().map(Monomial::new);
        expr.terms().map(|(atoms, coefficient)| Some((monomial(atoms)?, coefficient.into()))).collect()
    }

    /// The same as the model's expression.
    pub fn expr(&self) -> Result<Expr, Limit> {
        self.terms().try_fold(Expr::default(), |sum, (monomial, coefficient)| {
            let mut factors = monomial.0.iter().map(|&it| Expr::column(it));
            let first = factors.next().unwrap_or_else(|| Expr::constant(number::whole(1)));
            Ok(sum + factors.try_fold(first, |product, it| product.times(&it))?.scaled(&coefficient.to_rational()))
        })
    }

    /// Adds one term.
    pub fn add_term(&mut self, monomial: Monomial, coefficient: Fraction) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(place) => _ = place.insert(coefficient),
            Entry::Occupied(mut place) => match place.get() + &coefficient {
                sum if sum.is_zero() => _ = place.remove(),
                sum => _ = place.insert(sum),
            },
        }
    }

    /// Adds `factor` times `other`.
    pub fn add_multiple(&mut self, factor: &Fraction, other: &Poly) {
        other.terms().for_each(|(monomial, it)| self.add_term(monomial.clone(), factor * it));
    }

    /// The terms in increasing order.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Fraction)> {
        self.0.iter()
    }

    /// The number of terms.
    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Whether there is no term.
    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The greatest monomial, with its coefficient.
    pub fn leading(&self) -> Option<(&Monomial, &Fraction)> {
        self.0.last_key_value()
    }

    /// The total degree, which is zero for a number.
    pub fn degree(&self) -> usize {
        self.leading().map_or(0, |it| it.0.degree())
    }

    /// The greatest exponent of `column`.
    pub fn power(&self, column: Column) -> usize {
        self.0.keys().map(|it| it.power(column)).max().unwrap_or(0)
    }

    /// The coefficient of `monomial`.
    pub fn coefficient(&self, monomial: &Monomial) -> Fraction {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    /// The constant term.
    pub fn offset(&self) -> Fraction {
        self.coefficient(&Monomial::default())
    }

    /// The polynomial less a number.
    pub fn minus(&self, value: &Fraction) -> Poly {
        self - &Poly::constant(value.clone())
    }

    /// Every column mentioned.
    pub fn columns(&self) -> BTreeSet<Column> {
        let mut columns = BTreeSet::new();
        self.0.keys().for_each(|it| columns.extend(&it.0));
        columns
    }

    /// The polynomial times a number.
    pub fn scaled(&self, factor: &Fraction) -> Poly {
        self.terms().map(|(monomial, it)| (monomial.clone(), it * factor)).collect()
    }

    /// The polynomial times a monomial.
    pub fn shifted(&self, factor: &Monomial) -> Poly {
        self.terms().map(|(monomial, it)| (monomial.times(factor), it.clone())).collect()
    }

    /// The product, paid for in advance.
    pub fn times(&self, other: &Poly, budget: &Budget) -> Result<Poly, Interrupt> {
        budget.spend(TERM_WORK * (self.size() * other.size()) as u64).map(|()| self * other)
    }

    /// The positive factor that makes the coefficients integers with no common divisor.
    pub fn normaliser(&self) -> Fraction {
        let below = self.0.values().fold(Integer::ONE, |all, it| all.lcm(it.parts().1));
        let above = self.0.values().fold(Integer::ZERO, |all, it| all.gcd(it.parts().0));
        if above.is_zero() { Fraction::ONE } else { Fraction::quotient(&below, &above) }
    }

    /// The polynomial times that factor.
    pub fn primitive(&self) -> Poly {
        self.scaled(&self.normaliser())
    }

    /// The polynomial with each column replaced.
    pub fn rename(&self, rename: impl Fn(Column) -> Column) -> Poly {
        let renamed = |monomial: &Monomial| Monomial::new(monomial.0.iter().map(|&it| rename(it)).collect());
        self.terms().map(|(monomial, it)| (renamed(monomial), it.clone())).collect()
    }

    /// The derivative in time of a polynomial over present values.
    pub fn derivative(&self) -> Poly {
        let mut sum = Poly::default();
        for (monomial, coefficient) in self.terms() {
            for moving in 0..monomial.degree() {
                let mut columns = monomial.0.clone();
                columns[moving] = columns[moving].recast(Role::State, Role::Rate);
                sum.add_term(Monomial::new(columns), coefficient.clone());
            }
        }
        sum
    }

    /// The division by `column - value`, by Horner's rule. The remainder has `value` in the place of `column`.
    pub fn substitute(&self, column: Column, value: &Poly, budget: &Budget) -> Result<Division, Interrupt> {
        budget.spend(TERM_WORK * self.size() as u64)?;
        let mut coefficients = vec![Poly::default(); self.power(column) + 1];
        for (monomial, coefficient) in self.terms() {
            let rest = Monomial(monomial.0.iter().copied().filter(|it| *it != column).collect());
            coefficients[monomial.degree() - rest.degree()].add_term(rest, coefficient.clone());
        }
        let (mut division, factor) = (Division::default(), Monomial(vec![column]));
        for mut coefficient in coefficients.into_iter().rev() {
            division.quotient = &division.quotient.shifted(&factor) + &division.remainder;
            coefficient.add_multiple(&Fraction::ONE, &division.remainder.times(value, budget)?);
            division.remainder = coefficient;
        }
        Ok(division)
    }

    /// The division that leaves no multiple of the leading monomial of `divisor`.
    pub fn divide(&self, divisor: &Poly, budget: &Budget) -> Result<Division, Interrupt> {
        let (mut rest, mut division) = (self.clone(), Division::default());
        while let Some((monomial, coefficient)) = rest.0.pop_last() {
            match divisor.leading().and_then(|(lead, by)| Some((monomial.over(lead)?, &coefficient / by))) {
                Some((factor, ratio)) => {
                    budget.spend(TERM_WORK * divisor.size() as u64)?;
                    for (monomial, it) in divisor.terms().rev().skip(1) {
                        rest.add_term(monomial.times(&factor), -&(it * &ratio));
                    }
                    division.quotient.add_term(factor, ratio);
                }
                None => division.remainder.add_term(monomial, coefficient),
            }
        }
        Ok(division)
    }
}

impl From<Monomial> for Poly {
    fn from(monomial: Monomial) -> Poly {
        Poly::term(monomial, Fraction::ONE)
    }
}

impl FromIterator<(Monomial, Fraction)> for Poly {
    fn from_iter<Terms: IntoIterator<Item = (Monomial, Fraction)>>(terms: Terms) -> Poly {
        let mut sum = Poly::default();
        terms.into_iter().for_each(|(monomial, coefficient)| sum.add_term(monomial, coefficient));
        sum
    }
}

impl Add for &Poly {
    type Output = Poly;
    fn add(self, other: &Poly) -> Poly {
        let mut sum = self.clone();
        other.terms().for_each(|(monomial, it)| sum.add_term(monomial.clone(), it.clone()));
        sum
    }
}

impl Neg for &Poly {
    type Output = Poly;
    fn neg(self) -> Poly {
        Poly(self.terms().map(|(monomial, it)| (monomial.clone(), -it)).collect())
    }
}

impl Sub for &Poly {
    type Output = Poly;
    fn sub(self, other: &Poly) -> Poly {
        self.add(&-other)
    }
}

impl Mul for &Poly {
    type Output = Poly;
    fn mul(self, other: &Poly) -> Poly {
        self.terms()
            .flat_map(|left| other.terms().map(move |right| (left.0.times(right.0), left.1 * right.1)))
            .collect()
    }
}
