//! Expressions in one canonical form: polynomials over columns and applications of elementary functions.
//!
//! Products are multiplied out and like terms collected, so the class of an expression (constant, affine, quadratic)
//! is read off its terms, however it was written.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::hash::{Hash, Hasher};
use std::ops::{Add, Neg, Sub};
use std::sync::Arc;

use num_traits::{One, Zero};

use crate::limits::{self, Limit};
use crate::{Column, Rational, Row, number, work};

/// An elementary function of one argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Function {
    /// `1 / x`
    Reciprocal,
    /// The square root.
    Sqrt,
    /// The exponential.
    Exp,
    /// The natural logarithm.
    Log,
    /// The sine.
    Sin,
    /// The cosine.
    Cos,
    /// The tangent.
    Tan,
}

/// A factor of a term.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    /// An unknown.
    Column(Column),
    /// A function of an expression.
    Apply(Function, Arc<Expr>),
}

/// A product of atoms in sorted order, a power being a repetition. The empty product is 1.
pub type Monomial = Vec<Atom>;

/// A sum of monomials with rational coefficients, none of them zero.
#[derive(Clone, Debug, Default)]
pub struct Expr(BTreeMap<Monomial, Rational>);

// A `Rational` compares and hashes by a recursion as deep as its continued fraction, so these do without that.
impl Ord for Expr {
    fn cmp(&self, other: &Expr) -> Ordering {
        let pairs = self.0.iter().zip(&other.0);
        let mut orders = pairs.map(|(own, other)| own.0.cmp(other.0).then_with(|| number::compare(own.1, other.1)));
        orders.find(|it| it.is_ne()).unwrap_or(self.0.len().cmp(&other.0.len()))
    }
}

impl PartialOrd for Expr {
    fn partial_cmp(&self, other: &Expr) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Expr {
    fn eq(&self, other: &Expr) -> bool {
        self.0.len() == other.0.len() && self.cmp(other).is_eq()
    }
}

impl Eq for Expr {}

impl Hash for Expr {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.len().hash(state);
        self.0.iter().for_each(|(monomial, it)| (monomial, it.numer(), it.denom()).hash(state));
    }
}

impl Expr {
    /// The number `value`.
    pub fn constant(value: Rational) -> Expr {
        Expr::term(Vec::new(), value)
    }

    /// The unknown `column`.
    pub fn column(column: Column) -> Expr {
        Expr::term(vec![Atom::Column(column)], Rational::one())
    }

    /// `function(argument)`. The reciprocal of a number other than zero is a number.
    pub fn apply(function: Function, argument: Expr) -> Expr {
        match argument.as_constant() {
            Some(value) if function == Function::Reciprocal && !value.is_zero() => Expr::constant(value.recip()),
            _ => Expr::term(vec![Atom::Apply(function, Arc::new(argument))], Rational::one()),
        }
    }

    fn term(monomial: Monomial, coefficient: Rational) -> Expr {
        let mut expr = Expr::default();
        expr.add_term(monomial, coefficient);
        expr
    }

    /// Adds one term, and returns the bits in the denominator of its new coefficient.
    fn add_term(&mut self, monomial: Monomial, coefficient: Rational) -> usize {
        work::spend(monomial.len(), 50);
        work::fractions(1, &coefficient);
        let sum = match self.0.remove(&monomial) {
            Some(present) => {
                work::fractions(2, &present);
                present + coefficient
            }
            None => coefficient,
        };
        let bits = sum.denom().bits() as usize;
        if !sum.is_zero() {
            self.0.insert(monomial, sum);
        }
        bits
    }

    /// The sum. Unlike `+` it limits denominators, as a loop over untrusted numbers must.
    pub fn plus(mut self, other: Expr) -> Result<Expr, Limit> {
        other.0.into_iter().try_for_each(|term| limits::BITS.admit(self.add_term(term.0, term.1)))?;
        work::admit().map(|()| self)
    }

    /// The terms in canonical order, the constant first.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &Rational)> {
        self.0.iter()
    }

    /// The constant term.
    pub fn offset(&self) -> Rational {
        self.0.get(&[][..]).cloned().unwrap_or_default()
    }

    /// The coefficient of the term that is `column` alone.
    pub fn coefficient(&self, column: Column) -> Rational {
        self.0.get(&[Atom::Column(column)][..]).cloned().unwrap_or_default()
    }

    /// The terms that are one column alone.
    pub fn linear_terms(&self) -> impl Iterator<Item = (Column, &Rational)> {
        self.0.iter().filter_map(|(monomial, coefficient)| match monomial.as_slice() {
            [Atom::Column(column)] => Some((*column, coefficient)),
            _ => None,
        })
    }

    /// The value, if the expression is a rational number.
    pub fn as_constant(&self) -> Option<Rational> {
        self.0.keys().all(Vec::is_empty).then(|| self.offset())
    }

    /// The total degree, if the expression is a polynomial in its columns.
    pub fn degree(&self) -> Option<usize> {
        work::spend(self.0.len(), 10);
        let polynomial = self.0.keys().flatten().all(|atom| matches!(atom, Atom::Column(_)));
        polynomial.then(|| self.0.keys().map(Vec::len).max().unwrap_or(0))
    }

    /// Whether the expression is a polynomial of degree one at most.
    pub fn is_affine(&self) -> bool {
        self.degree().is_some_and(|degree| degree <= 1)
    }

    /// Every column mentioned, inside functions too.
    pub fn columns(&self) -> BTreeSet<Column> {
        let mut columns = BTreeSet::new();
        for atom in self.0.keys().flatten() {
            work::spend(1, 30);
            match atom {
                Atom::Column(column) => columns.extend([*column]),
                Atom::Apply(_, argument) => columns.extend(argument.columns()),
            }
        }
        columns
    }

    /// The expression times a number.
    pub fn scaled(&self, factor: &Rational) -> Expr {
        let terms = self.0.iter().filter(|_| !factor.is_zero()).inspect(|term| work::fractions(1, term.1));
        work::fractions(self.0.len(), factor);
        Expr(terms.map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor)).collect())
    }

    /// The product, multiplied out.
    pub fn times(&self, other: &Expr) -> Result<Expr, Limit> {
        limits::TERMS.admit(self.0.len().saturating_mul(other.0.len()))?;
        let mut product = Expr::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                work::admit()?;
                limits::DEGREE.admit(left.len() + right.len())?;
                limits::BITS.admit(a.numer().bits().strict_add(b.numer().bits()) as usize)?;
                limits::BITS.admit(a.denom().bits().strict_add(b.denom().bits()) as usize)?;
                let mut monomial = [left.as_slice(), right].concat();
                monomial.sort();
                limits::BITS.admit(product.add_term(monomial, a * b))?;
            }
        }
        Ok(product)
    }

    /// The expression with each column for which `replace` gives an expression replaced by it, all at once.
    pub fn substitute(&self, replace: &dyn Fn(Column) -> Option<Expr>) -> Result<Expr, Limit> {
        let mut sum = Expr::default();
        for (monomial, coefficient) in &self.0 {
            let mut product = Expr::constant(coefficient.clone());
            for atom in monomial {
                product = product.times(&match atom {
                    Atom::Column(column) => replace(*column).unwrap_or_else(|| Expr::column(*column)),
                    Atom::Apply(function, argument) => Expr::apply(*function, argument.substitute(replace)?),
                })?;
            }
            sum = sum.plus(product)?;
            limits::TERMS.admit(sum.0.len())?;
        }
        Ok(sum)
    }

    /// The expression with each column replaced.
    pub fn rename(&self, rename: &dyn Fn(Column) -> Column) -> Expr {
        let mut renamed = Expr::default();
        for (monomial, coefficient) in &self.0 {
            let atoms = monomial.iter().map(|atom| match atom {
                Atom::Column(column) => Atom::Column(rename(*column)),
                Atom::Apply(function, argument) => Atom::Apply(*function, Arc::new(argument.rename(rename))),
            });
            let mut monomial: Monomial = atoms.collect();
            monomial.sort();
            renamed.add_term(monomial, coefficient.clone());
        }
        renamed
    }

    /// The expression that `column` equals where this one is zero, if `column` occurs only as a term of its own.
    pub fn solve_for(&self, column: Column) -> Option<Expr> {
        work::spend(self.0.len(), 150);
        let mut rest = self.clone();
        let coefficient = rest.0.remove(&[Atom::Column(column)][..])?;
        (!rest.columns().contains(&column)).then(|| rest.scaled(&-coefficient.recip()))
    }
}

/// The left side of the row minus its bound.
impl From<&Row> for Expr {
    fn from(row: &Row) -> Expr {
        let mut expr = Expr::constant(Rational::from_integer(-row.bound.big()));
        for (column, coefficient) in row.terms() {
            expr.add_term(vec![Atom::Column(*column)], Rational::from_integer(coefficient.big()));
        }
        expr
    }
}

impl From<Atom> for Expr {
    fn from(atom: Atom) -> Expr {
        Expr::term(vec![atom], Rational::one())
    }
}

impl Add for Expr {
    type Output = Expr;
    fn add(self, other: Expr) -> Expr {
        let (mut sum, shorter) = if self.0.len() >= other.0.len() { (self, other) } else { (other, self) };
        for (monomial, coefficient) in shorter.0 {
            sum.add_term(monomial, coefficient);
        }
        sum
    }
}

impl Neg for Expr {
    type Output = Expr;
    fn neg(self) -> Expr {
        Expr(self.0.into_iter().map(|(monomial, coefficient)| (monomial, -coefficient)).collect())
    }
}

impl Sub for Expr {
    type Output = Expr;
    fn sub(self, other: Expr) -> Expr {
        self + -other
    }
}
