//! Cholesky's factorisation for interior-point methods. Unlike nalgebra's, it can pass over dependent rows.

use super::{Matrix, add_multiple, dot};

/// A pivot that has shrunk by this factor is rounding noise.
const NOISE: f64 = 1e-15;

/// The lower triangular `L` for which `L L^T` is a given matrix.
pub struct Cholesky {
    size: usize,
    /// By rows.
    lower: Vec<f64>,
}

impl Cholesky {
    /// The factor of a positive definite matrix, of which the lower triangle is read by rows.
    pub fn new(matrix: &[f64], size: usize) -> Option<Cholesky> {
        Cholesky::factorise(matrix, size, false)
    }

    /// The same for a matrix that may be singular. A solve gives zero for the unknown of each dependent row.
    pub fn of_semidefinite(matrix: &[f64], size: usize) -> Cholesky {
        Cholesky::factorise(matrix, size, true).expect("no pivot is refused")
    }

    fn factorise(matrix: &[f64], size: usize, lenient: bool) -> Option<Cholesky> {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            let (done, own) = lower.split_at_mut(row * size);
            for (column, other) in done.chunks_exact(size).enumerate() {
                own[column] = (matrix[row * size + column] - dot(&own[..column], &other[..column])) / other[column];
            }
            let diagonal = matrix[row * size + row];
            let pivot = diagonal - dot(&own[..row], &own[..row]);
            let sound = pivot > NOISE * diagonal.abs();
            own[row] = if sound { pivot.sqrt() } else { lenient.then_some(f64::INFINITY)? };
        }
        Some(Cholesky { size, lower })
    }

    /// An entry of `L`.
    pub fn entry(&self, row: usize, column: usize) -> f64 {
        self.lower[row * self.size + column]
    }

    /// `L^-1 vector`.
    pub fn forward(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for at in 0..self.size {
            let row = &self.lower[at * self.size..];
            vector[at] = (vector[at] - dot(&row[..at], &vector[..at])) / row[at];
        }
        vector
    }

    /// `L^-T vector`.
    pub fn backward(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for at in (0..self.size).rev() {
            let row = &self.lower[at * self.size..];
            let value = vector[at] / row[at];
            vector[at] = value;
            add_multiple(&mut vector[..at], -value, &row[..at]);
        }
        vector
    }

    /// The inverse of the matrix.
    pub fn inverse(&self) -> Matrix {
        let column = |at| self.backward(self.forward((0..self.size).map(|row| f64::from(row == at)).collect()));
        Matrix::from_vec(self.size, self.size, (0..self.size).flat_map(column).collect())
    }
}
