//! The columns of Taylor models, with the table by which they multiply.

use std::collections::BTreeMap;

use hycert_model::work;

use super::{Checked, Precision, TaylorFault};
use crate::limits;

/// The meaning of the columns of a [`Form`](super::Form).
///
/// Column 0 is the constant 1. The monomials in the *parameters* follow by increasing degree, the parameters themselves
/// first. Every later column is a *symbol*, which occurs only linearly. Parameters and symbols range over `[-1, 1]`.
#[derive(Debug)]
pub struct Space {
    precision: Precision,
    parameters: usize,
    /// For each degree, the number of monomials of that degree at most.
    ends: Vec<usize>,
    /// For each monomial, the column of its product with each monomial, for as long as the degree allows.
    products: Vec<Vec<u32>>,
    /// For each monomial but the first, an earlier one and the parameter by which it is multiplied.
    factors: Vec<(usize, usize)>,
    /// For each monomial, whether it is a square.
    squares: Vec<bool>,
}

impl Space {
    /// The monomials in `parameters` unknowns up to `degree`, which is at least 1.
    pub fn new(precision: Precision, parameters: usize, degree: usize) -> Checked<Space> {
        limits::TAYLOR_DEGREE.admit(degree)?;
        if degree == 0 {
            return Err(TaylorFault::ZeroOrder);
        }
        let (mut monomials, mut factors, mut ends) = (vec![Vec::<usize>::new()], Vec::new(), vec![1]);
        let mut newest = 0..1;
        for _ in 0..degree {
            for parent in newest.clone() {
                let base = monomials.get(parent).cloned().unwrap_or_default();
                for parameter in base.last().copied().unwrap_or(0)..parameters {
                    limits::TAYLOR_MONOMIALS.admit(monomials.len() + 1)?;
                    monomials.push([base.as_slice(), &[parameter]].concat());
                    factors.push((parent, parameter));
                }
            }
            newest = newest.end..monomials.len();
            ends.push(monomials.len());
        }
        let columns: BTreeMap<&[usize], u32> = monomials.iter().map(Vec::as_slice).zip(0..).collect();
        let row = |left: &Vec<usize>| {
            let column = |right: &Vec<usize>| {
                work::spend(1, 200);
                let mut product = [left.as_slice(), right].concat();
                product.sort_unstable();
                columns.get(product.as_slice()).copied()
            };
            monomials.iter().map_while(column).collect()
        };
        let products = monomials.iter().map(row).collect();
        let square = |monomial: &Vec<usize>| monomial.chunks(2).all(|pair| matches!(pair, [a, b] if a == b));
        Ok(Space { precision, parameters, ends, products, factors, squares: monomials.iter().map(square).collect() })
    }

    /// The precision of every number.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// The number of parameters.
    pub fn parameters(&self) -> usize {
        self.parameters
    }

    /// The greatest degree of a monomial.
    pub fn degree(&self) -> usize {
        self.ends.len() - 1
    }

    /// The number of monomials, which is the column of the first symbol.
    pub fn monomials(&self) -> usize {
        self.products.len()
    }

    /// Whether `column` is a parameter or a symbol.
    pub fn is_linear(&self, column: usize) -> bool {
        (1..=self.parameters).contains(&column) || column >= self.monomials()
    }

    pub(super) fn ends(&self) -> &[usize] {
        &self.ends
    }

    pub(super) fn products(&self) -> &[Vec<u32>] {
        &self.products
    }

    pub(super) fn factors(&self) -> &[(usize, usize)] {
        &self.factors
    }

    pub(super) fn squares(&self) -> &[bool] {
        &self.squares
    }
}
