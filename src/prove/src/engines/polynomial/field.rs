//! The rates of the variables in one stay, and what is computed from them alone.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::Column;

use super::stay::Stay;
use crate::numeric::Fraction;
use crate::polynomial::{Monomial, Poly};
use crate::runtime::{Budget, Interrupt};

/// The rate of each of some variables, times a positive polynomial that is the same for all.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Field(pub BTreeMap<Column, Poly>);

/// The derivative of `polynomial` by `column`.
fn partial(polynomial: &Poly, column: Column) -> Poly {
    let divisor = Monomial::new(vec![column]);
    let term =
        |(it, by): (&Monomial, &Fraction)| Some((it.over(&divisor)?, by * &Fraction::from(it.power(column) as i64)));
    polynomial.terms().filter_map(term).collect()
}

impl Field {
    /// That of `columns` in `stay`.
    pub fn new(stay: &Stay, columns: &BTreeSet<Column>, budget: &Budget) -> Result<Field, Interrupt> {
        columns.iter().map(|&it| Ok((it, stay.rate(&Poly::column(it), budget)?))).collect::<Result<_, _>>().map(Field)
    }

    pub fn columns(&self) -> BTreeSet<Column> {
        self.0.keys().copied().collect()
    }

    /// The variables whose rate is not zero.
    pub fn moving(&self) -> BTreeSet<Column> {
        self.0.iter().filter(|it| !it.1.is_zero()).map(|it| *it.0).collect()
    }

    /// By how much a derivative can raise the degree in `columns`.
    pub fn order(&self, columns: &BTreeSet<Column>) -> usize {
        let degree = |it: &Monomial| it.columns().iter().filter(|it| columns.contains(it)).count();
        self.0.values().flat_map(Poly::terms).map(|it| degree(it.0)).max().unwrap_or(0).saturating_sub(1)
    }

    /// The derivative of `polynomial` along the field.
    pub fn rate(&self, polynomial: &Poly, budget: &Budget) -> Result<Poly, Interrupt> {
        let mut sum = Poly::default();
        for (column, rate) in polynomial.columns().into_iter().filter_map(|it| Some((it, self.0.get(&it)?))) {
            sum.add_multiple(&Fraction::ONE, &partial(polynomial, column).times(rate, budget)?);
        }
        budget.spend(500).map(|()| sum)
    }

    /// The rate at which volumes grow, without the terms that have inputs.
    pub fn divergence(&self) -> Poly {
        let terms =
            self.0.iter().map(|(&column, rate)| partial(rate, column)).fold(Poly::default(), |sum, it| &sum + &it);
        self.part(&terms, |_| true)
    }

    /// The field without its inputs, and without the terms by which a variable damps itself. Its integrals are energies.
    pub fn undamped(&self) -> Field {
        Field(self.0.iter().map(|(&column, rate)| (column, self.part(rate, |it| it != column))).collect())
    }

    /// The terms of `polynomial` that have only `wanted` variables of the field.
    fn part(&self, polynomial: &Poly, wanted: impl Fn(Column) -> bool) -> Poly {
        let kept =
            polynomial.terms().filter(|it| it.0.columns().iter().all(|it| self.0.contains_key(it) && wanted(*it)));
        kept.map(|(monomial, coefficient)| (monomial.clone(), coefficient.clone())).collect()
    }
}
