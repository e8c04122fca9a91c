//! One line of a simplex dictionary, in integers.

use std::cmp::Ordering;
use std::mem;

use super::incidence::Record;
use crate::numeric::{Fraction, Integer};

/// A coefficient, with the slot of the non-basic variable that it multiplies.
pub(super) type Term = (usize, Integer);

/// `scale * basic = constant + epsilon * (the infinitesimal) + sum(terms)`, for some basic variable.
#[derive(Clone, Debug)]
pub(super) struct Equation {
    /// Positive.
    pub scale: Integer,
    pub constant: Integer,
    pub epsilon: Integer,
    /// Sorted by slot; no coefficient is zero.
    pub terms: Vec<Term>,
}

impl Default for Equation {
    fn default() -> Self {
        Equation { scale: Integer::ONE, constant: Integer::ZERO, epsilon: Integer::ZERO, terms: Vec::new() }
    }
}

impl Equation {
    /// The sign of the basic variable at the present vertex.
    #[inline]
    pub fn sign(&self) -> Ordering {
        self.constant.sign().then_with(|| self.epsilon.sign())
    }

    /// Where the term of `slot` is.
    #[inline]
    pub fn find(&self, slot: usize) -> Option<usize> {
        self.terms.binary_search_by_key(&slot, |term| term.0).ok()
    }

    /// Roughly what one operation on this equation's numbers costs.
    pub fn weight(&self) -> u64 {
        let words = self.scale.bits().max(self.constant.bits()) / 64;
        if words == 0 { 1 } else { 32 + 8 * words + words * words / 2 }
    }

    /// Adds `factor` times the basic variable of `other` to the right-hand side, and returns the terms visited.
    ///
    /// `record` learns of the terms that appear and vanish. `spare` is working space.
    pub fn add(&mut self, factor: &Integer, other: &Equation, record: &mut Record, spare: &mut Vec<Term>) -> usize {
        let common = factor.gcd(&other.scale);
        let (own, factor) = (other.scale.div_exact(&common), factor.div_exact(&common));
        self.scale = &self.scale * &own;
        self.constant = Integer::dot((&own, &self.constant), (&factor, &other.constant));
        self.epsilon = Integer::dot((&own, &self.epsilon), (&factor, &other.epsilon));
        if own.is_one() && (other.terms.len() <= 4 || other.terms.len() * 16 < self.terms.len()) {
            self.patch(&factor, &other.terms, record);
            return 2 * other.terms.len();
        }
        self.merge(&own, &factor, &other.terms, record, spare);
        self.terms.len()
    }

    /// Adds a multiple of a few terms in place. Long paths have long equations, and pivot on short ones.
    fn patch(&mut self, factor: &Integer, added: &[Term], record: &mut Record) {
        for (slot, theirs) in added {
            match self.terms.binary_search_by_key(slot, |term| term.0) {
                Ok(position) => {
                    let coefficient = &mut self.terms[position].1;
                    *coefficient = Integer::dot((&Integer::ONE, coefficient), (factor, theirs));
                    if coefficient.is_zero() {
                        self.terms.remove(position);
                        record.remove(*slot);
                    }
                }
                Err(position) => {
                    self.terms.insert(position, (*slot, factor * theirs));
                    record.insert(*slot);
                }
            }
        }
    }

    /// Makes the terms `own` times themselves plus `factor` times `added`.
    fn merge(
        &mut self,
        own: &Integer,
        factor: &Integer,
        mut added: &[Term],
        record: &mut Record,
        spare: &mut Vec<Term>,
    ) {
        spare.reserve(self.terms.len() + added.len());
        for (slot, coefficient) in self.terms.drain(..) {
            while let [(earlier, theirs), rest @ ..] = added
                && *earlier < slot
            {
                spare.push((*earlier, factor * theirs));
                record.insert(*earlier);
                added = rest;
            }
            match added {
                [(same, theirs), rest @ ..] if *same == slot => {
                    match Integer::dot((own, &coefficient), (factor, theirs)) {
                        sum if sum.is_zero() => record.remove(slot),
                        sum => spare.push((slot, sum)),
                    }
                    added = rest;
                }
                _ if own.is_one() => spare.push((slot, coefficient)),
                _ => spare.push((slot, own * &coefficient)),
            }
        }
        for (slot, theirs) in added {
            spare.push((*slot, factor * theirs));
            record.insert(*slot);
        }
        mem::swap(&mut self.terms, spare);
    }

    /// Adds `factor * (amount + infinitesimals * the infinitesimal)` to the right-hand side.
    pub fn shift(&mut self, factor: &Integer, amount: &Fraction, infinitesimals: i64) {
        let (above, below) = amount.parts();
        self.epsilon = &self.epsilon + &(factor * &infinitesimals.into());
        if !below.is_one() {
            self.numbers().for_each(|number| *number = &*number * below);
        }
        self.constant = &self.constant + &(factor * above);
        self.reduce();
    }

    /// Solves for the variable of the term at `position`, whose slot the basic variable takes.
    pub fn exchange(&mut self, position: usize) {
        let coefficient = &mut self.terms[position].1;
        *coefficient = -&*coefficient;
        mem::swap(coefficient, &mut self.scale);
        let coefficient = &mut self.terms[position].1;
        *coefficient = -&*coefficient;
        if self.scale.is_negative() {
            self.numbers().for_each(|number| *number = -&*number);
        }
    }

    /// Divides out the common factor of all numbers.
    pub fn reduce(&mut self) {
        if self.scale.is_one() {
            return;
        }
        if self.scale.bits() > 256 {
            return self.reduce_long();
        }
        let mut common = self.scale.clone();
        for number in self.numbers().skip(1) {
            common = common.gcd(number);
            if common.is_one() {
                return;
            }
        }
        self.numbers().for_each(|number| *number = number.div_exact(&common));
    }

    /// On long numbers a gcd costs many divisions, and the first gcd is nearly always the answer: so divide at once,
    /// and mend the earlier quotients when a remainder shows that the divisor was too great.
    fn reduce_long(&mut self) {
        let mut common = self.scale.gcd(self.terms.first().map_or(&self.constant, |term| &term.1));
        let mut numbers: Vec<&mut Integer> = self.numbers().collect();
        for index in 0..numbers.len() {
            if common.is_one() {
                return;
            }
            let (quotient, remainder) = numbers[index].div_mod(&common);
            if remainder.is_zero() {
                *numbers[index] = quotient;
                continue;
            }
            let lesser = common.gcd(&remainder);
            let excess = common.div_exact(&lesser);
            numbers[..index].iter_mut().for_each(|number| **number = &**number * &excess);
            *numbers[index] = numbers[index].div_exact(&lesser);
            common = lesser;
        }
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut Integer> {
        let coefficients = self.terms.iter_mut().map(|term| &mut term.1);
        [&mut self.scale, &mut self.constant, &mut self.epsilon].into_iter().chain(coefficients)
    }
}
