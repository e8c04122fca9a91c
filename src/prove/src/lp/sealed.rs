//! Equalities whose slacks have been dropped from the dictionary.
//!
//! The slack of an equality is zero for good once it is non-basic, and its terms serve only to give its multiplier. On a
//! path every step depends on all equalities before it, so those terms grow with the square of the length. Old
//! equalities are therefore sealed: their terms are dropped, and their multipliers are found afterwards, as the one
//! combination that cancels what the other rows leave over. Changing a sealed row builds the dictionary anew.

use std::collections::BTreeMap;

use super::equation::Term;
use crate::numeric::{Fraction, Integer};

/// The left-hand side of every row, by unknown.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    terms: Vec<Term>,
    ends: Vec<usize>,
}

impl Sums {
    /// Adds a row.
    pub fn push(&mut self, terms: &[Term]) {
        self.terms.extend_from_slice(terms);
        self.ends.push(self.terms.len());
    }

    /// Keeps the first `len` rows.
    pub fn truncate(&mut self, len: usize) {
        self.ends.truncate(len);
        self.terms.truncate(self.ends.last().copied().unwrap_or(0));
    }

    /// The row of this index.
    pub fn get(&self, index: usize) -> &[Term] {
        &self.terms[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }
}

/// The sealed rows, which are linearly independent, after Gaussian elimination.
#[derive(Clone, Debug, Default)]
pub(super) struct Echelon {
    steps: Vec<Step>,
    /// By unknown: the step that eliminates it.
    pivots: BTreeMap<usize, usize>,
}

/// A sealed row less the multiples of earlier steps that clear their pivots from it.
#[derive(Clone, Debug)]
struct Step {
    index: usize,
    pivot: Fraction,
    others: Sparse,
    subtracted: Sparse,
}

/// Numbers with their indices.
type Sparse = Vec<(usize, Fraction)>;

/// A sparse vector, with the pivots first and in the order of their steps: the key is the step and the unknown.
type Vector = BTreeMap<(usize, usize), Fraction>;

impl Echelon {
    /// Multipliers of the `sealed` rows that sum to the sum of `target`. Rows are only ever appended to `sealed`.
    pub fn solve(&mut self, sealed: &[usize], sums: &Sums, target: impl Iterator<Item = (usize, Integer)>) -> Sparse {
        for &index in &sealed[self.steps.len()..] {
            let (subtracted, mut others) = self.reduce(sums.get(index).iter().cloned());
            let (unknown, pivot) = others.pop().expect("non-basic slacks are independent");
            self.pivots.insert(unknown, self.steps.len());
            self.steps.push(Step { index, pivot, others, subtracted });
        }
        let (factors, rest) = self.reduce(target);
        assert!(rest.is_empty(), "an equation of the dictionary is an identity but for the sealed rows");
        let (mut factors, mut multipliers) = (BTreeMap::from_iter(factors), Vec::new());
        while let Some((step, factor)) = factors.pop_last() {
            if !factor.is_zero() {
                for (earlier, multiple) in &self.steps[step].subtracted {
                    let entry = factors.entry(*earlier).or_default();
                    *entry = &*entry - &(&factor * multiple);
                }
                multipliers.push((self.steps[step].index, factor));
            }
        }
        multipliers
    }

    /// The sum of `terms` as multiples of steps, and a rest by increasing unknown that has no pivot.
    fn reduce(&self, terms: impl Iterator<Item = (usize, Integer)>) -> (Sparse, Sparse) {
        let add = |vector: &mut Vector, unknown: usize, value: &Fraction| {
            let entry = vector.entry((self.pivots.get(&unknown).copied().unwrap_or(usize::MAX), unknown)).or_default();
            *entry = &*entry + value;
        };
        let (mut vector, mut factors, mut rest) = (Vector::new(), Vec::new(), Vec::new());
        terms.for_each(|(unknown, value)| add(&mut vector, unknown, &value.into()));
        while let Some(((number, unknown), value)) = vector.pop_first() {
            match self.steps.get(number) {
                _ if value.is_zero() => {}
                Some(step) => {
                    let factor = &value / &step.pivot;
                    step.others.iter().for_each(|(other, value)| add(&mut vector, *other, &-&(&factor * value)));
                    factors.push((number, factor));
                }
                None => rest.push((unknown, value)),
            }
        }
        (factors, rest)
    }
}
