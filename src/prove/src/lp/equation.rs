//! One line of a simplex dictionary, in integers.

use std::cmp::Ordering;
use std::mem;

use crate::number::{Fraction, Integer};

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

    /// A bit for each slot that has a term, modulo the word size.
    pub fn signature(&self) -> u64 {
        self.terms.iter().fold(0, |bits, term| bits | 1 << (term.0 % 64))
    }

    /// Roughly what one operation on this equation's numbers costs.
    pub fn weight(&self) -> u64 {
        let words = self.scale.bits().max(self.constant.bits()) / 64;
        if words == 0 { 1 } else { 16 + words * words / 2 }
    }

    /// Adds `factor` times the basic variable of `other` to the right-hand side. `spare` is working space.
    pub fn add(&mut self, factor: &Integer, other: &Equation, spare: &mut Vec<Term>) {
        let common = factor.gcd(&other.scale);
        let (own, factor) = (other.scale.div_exact(&common), factor.div_exact(&common));
        self.scale = &self.scale * &own;
        self.constant = Integer::dot((&own, &self.constant), (&factor, &other.constant));
        self.epsilon = Integer::dot((&own, &self.epsilon), (&factor, &other.epsilon));

        spare.reserve(self.terms.len() + other.terms.len());
        let mut added = other.terms.as_slice();
        for (slot, coefficient) in self.terms.drain(..) {
            while let [(earlier, theirs), rest @ ..] = added
                && *earlier < slot
            {
                spare.push((*earlier, &factor * theirs));
                added = rest;
            }
            match added {
                [(same, theirs), rest @ ..] if *same == slot => {
                    let sum = Integer::dot((&own, &coefficient), (&factor, theirs));
                    if !sum.is_zero() {
                        spare.push((slot, sum));
                    }
                    added = rest;
                }
                _ if own.is_one() => spare.push((slot, coefficient)),
                _ => spare.push((slot, &own * &coefficient)),
            }
        }
        spare.extend(added.iter().map(|(slot, theirs)| (*slot, &factor * theirs)));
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
        let mut common = self.scale.clone();
        for number in self.numbers().skip(1) {
            common = common.gcd(number);
            if common.is_one() {
                return;
            }
        }
        self.numbers().for_each(|number| *number = number.div_exact(&common));
    }

    fn numbers(&mut self) -> impl Iterator<Item = &mut Integer> {
        let coefficients = self.terms.iter_mut().map(|term| &mut term.1);
        [&mut self.scale, &mut self.constant, &mut self.epsilon].into_iter().chain(coefficients)
    }
}
