//! Facial reduction: where every Gram matrix that solves a program is singular, smaller bases make them regular.
//!
//! An interior-point method ends in the middle of the set of solutions, so the kernel of its solution is common to all.
//! A wrong guess at that kernel can only lose a proof.

use super::Gram;
use super::equations::Centre;
use crate::numeric::{Fraction, Matrix, add_multiple, dot, round};
use crate::polynomial::Poly;

/// An eigenvalue below this may be zero, where their mean is one.
const SMALL: f64 = 1e-5;
/// How far an entry of a kernel's echelon form may be from the simple number that it stands for.
const BLUR: f64 = 1e-3;

fn vanishes(primal: f64, dual: f64) -> bool {
    primal < SMALL && dual > 10.0 * primal.abs()
}

/// Shrinks the bases, and says whether it could. Single elements go first, as that needs no rounding.
pub fn shrink(grams: &mut Vec<Gram>, centre: &Centre) -> bool {
    let size = |grams: &[Gram]| grams.iter().map(|it| it.basis.len()).sum::<usize>();
    let (before, matrices) = (size(grams), || centre.grams.iter().zip(&centre.duals));
    for (gram, (primal, dual)) in grams.iter_mut().zip(matrices()) {
        let mut kept = (0..primal.nrows()).map(|at| !vanishes(primal[(at, at)], dual[(at, at)]));
        gram.basis.retain(|_| kept.next() == Some(true));
    }
    if size(grams) == before {
        for (gram, (primal, dual)) in grams.iter_mut().zip(matrices()) {
            gram.basis = complement(&gram.basis, kernel(primal, dual));
        }
    }
    grams.retain(|it| !it.basis.is_empty());
    size(grams) < before
}

fn kernel(primal: &Matrix, dual: &Matrix) -> Vec<Vec<f64>> {
    let size = primal.nrows();
    let Some(eigen) = primal.clone().try_symmetric_eigen(1e-15, 100 * size) else { return Vec::new() };
    let weight = |vector: &[f64]| dual.as_slice().chunks(size).zip(vector).map(|it| dot(it.0, vector) * it.1).sum();
    let pairs = eigen.eigenvalues.iter().zip(eigen.eigenvectors.as_slice().chunks(size));
    pairs.filter(|(value, vector)| vanishes(**value, weight(vector))).map(|it| it.1.to_vec()).collect()
}

/// The combinations of `basis` that are orthogonal to `kernel`, with simple coefficients.
fn complement(basis: &[Poly], mut kernel: Vec<Vec<f64>>) -> Vec<Poly> {
    let mut pivots = Vec::new();
    for index in 0..kernel.len() {
        let row = &kernel[index];
        let pivot = (0..row.len()).max_by(|&left, &right| row[left].abs().total_cmp(&row[right].abs())).unwrap_or(0);
        let unit: Vec<f64> = row.iter().map(|it| it / row[pivot]).collect();
        for other in &mut kernel {
            let factor = -other[pivot];
            add_multiple(other, factor, &unit);
        }
        kernel[index] = unit;
        pivots.push(pivot);
    }
    let combination = |free: usize| {
        let mut sum = basis[free].clone();
        for (row, &pivot) in kernel.iter().zip(&pivots) {
            sum.add_multiple(&Fraction::from(&round::near(-row[free], BLUR)), &basis[pivot]);
        }
        sum
    };
    (0..basis.len()).filter(|it| !pivots.contains(it)).map(combination).collect()
}
