//! The least bound on a quadratic function that products of linear premises prove: a small semidefinite program,
//! solved in floating point by Newton's method on its logarithmic barrier.

use crate::numeric::{Matrix, MatrixExt, row_matrix};
use crate::runtime::tuning::LEVEL_GAP;
use crate::runtime::{Budget, Interrupt};

/// A bound, and the weight of each product that proves it.
pub struct Level {
    /// The bound.
    pub value: f64,
    /// The weights, which are positive.
    pub weights: Vec<f64>,
}

/// Affine functions that are at most zero, in coordinates in which what they allow lies within the unit cube.
pub struct Products {
    /// The functions. The last coordinate is one, and the last function is minus one.
    pub lines: Matrix,
    /// The pairs whose product is used, and whether they are opposite sides of the cube.
    pub pairs: Vec<(usize, usize, bool)>,
}

impl Products {
    /// The two functions of each product and its sign. The bound comes last, as the square of the constant.
    fn terms(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let one = self.lines.nrows() - 1;
        self.pairs.iter().map(|pair| (pair.0, pair.1, -1.0)).chain([(one, one, 1.0)])
    }

    /// The matrix of what the checker must find to be nowhere negative.
    fn remainder(&self, function: &Matrix, weights: &[f64]) -> Matrix {
        let mut mix = Matrix::from_fn(self.lines.nrows(), self.lines.nrows(), |_, _| 0.0);
        self.terms().zip(weights).for_each(|((one, other, sign), weight)| mix[(one, other)] += sign * weight);
        self.lines.transpose().congruence(&mix.symmetric_part()) - function
    }

    fn barrier(&self, function: &Matrix, weights: &[f64]) -> Option<f64> {
        let own = Some(weights.iter().map(|it| it.ln()).sum::<f64>()).filter(|it| it.is_finite())?;
        Some(-own - self.remainder(function, weights).log_determinant()?)
    }

    /// Newton's step for the barrier plus `price` times the bound, relative to the weights, and its decrement.
    fn newton(&self, function: &Matrix, weights: &[f64], price: f64) -> Option<(Vec<f64>, f64)> {
        let inner = self.lines.congruence(&self.remainder(function, weights).inverse()?);
        let terms: Vec<_> = self.terms().zip(weights).map(|(term, weight)| (term.0, term.1, term.2 * weight)).collect();
        let curvature = Matrix::from_fn(terms.len(), terms.len(), |row, column| {
            let ((a, b, left), (c, d, right)) = (terms[row], terms[column]);
            left * right * (inner[(a, c)] * inner[(b, d)] + inner[(a, d)] * inner[(b, c)]) / 2.0
                + f64::from(row == column)
        });
        let mut descent: Vec<f64> =
            terms.iter().map(|&(one, other, weight)| weight * inner[(one, other)] + 1.0).collect();
        *descent.last_mut()? -= price * weights.last()?;
        let descent = row_matrix(descent);
        let step = &descent * &curvature.inverse()?;
        Some((step.iter().copied().collect(), (&step * &descent.transpose()).trace()))
    }

    /// A bound on the function whose matrix is `function`, if one is found.
    pub fn bound(&self, function: &Matrix, budget: &Budget) -> Result<Option<Level>, Interrupt> {
        let (count, size) = (self.pairs.len() as f64 + 1.0, function.nrows() as f64);
        let work = (self.lines.nrows().pow(2) * function.nrows() + self.pairs.len().pow(3)) as u64 + 2000;
        let guess = |power: i32| -> Vec<f64> {
            let shares = self.pairs.iter().map(|pair| if pair.2 { 1.0 } else { 0.01 / (count * size) });
            shares.chain([4.0 * size]).map(|share| share * function.max_norm() * 4_f64.powi(power)).collect()
        };
        let feasible = |weights: Vec<f64>| Some((self.barrier(function, &weights)?, weights));
        let Some((mut barrier, mut weights)) = (0..32).map(guess).find_map(feasible) else { return Ok(None) };
        let last = self.pairs.len();
        let mut price = (count + size) / weights[last];
        for _ in 0..400 {
            budget.spend(work)?;
            let Some((step, decrement)) = self.newton(function, &weights, price) else { break };
            if decrement < 0.25 {
                if (count + size) / price < LEVEL_GAP * weights[last] {
                    break;
                }
                price *= 8.0;
                continue;
            }
            let moved = |length: f64| weights.iter().zip(&step).map(|it| it.0 * (1.0 + length * it.1)).collect();
            let mut trials = (0..40).filter_map(|halvings| feasible(moved(0.5_f64.powi(halvings))));
            let Some(better) = trials.find(|it| it.0 + price * (it.1[last] - weights[last]) < barrier) else { break };
            (barrier, weights) = better;
        }
        // What is left over must outweigh the rounding of floats, and of the weights to short numbers.
        weights[last] *= 1.0 + LEVEL_GAP;
        let sturdy =
            self.remainder(function, &weights).with_diagonal(|it| it * (1.0 - 1e-10)).log_determinant().is_some();
        Ok(weights.pop().filter(|_| sturdy).map(|value| Level { value, weights }))
    }
}
