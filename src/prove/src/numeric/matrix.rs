//! Dense matrices of floats, which only ever suggest.

/// A matrix.
pub type Matrix = nalgebra::DMatrix<f64>;

/// The matrix of one row.
pub fn row_matrix(entries: Vec<f64>) -> Matrix {
    Matrix::from_vec(1, entries.len(), entries)
}

/// What the search for quadratic forms asks of a matrix.
pub trait MatrixExt {
    /// The square matrix with each entry of its diagonal replaced.
    fn with_diagonal(&self, entry: impl Fn(f64) -> f64) -> Matrix;
    /// `M S M^T` for a symmetric `S`, which is exactly symmetric.
    fn congruence(&self, symmetric: &Matrix) -> Matrix;
    /// The greatest sum of magnitudes in a row, or infinity if one is not a number.
    fn max_norm(&self) -> f64;
    /// The logarithm of the determinant of a symmetric matrix, if that is positive definite.
    fn log_determinant(&self) -> Option<f64>;
    /// The inverse, unless the matrix is singular.
    fn inverse(&self) -> Option<Matrix>;
}

impl MatrixExt for Matrix {
    fn with_diagonal(&self, entry: impl Fn(f64) -> f64) -> Matrix {
        self.map_with_location(|row, column, it| if row == column { entry(it) } else { it })
    }

    fn congruence(&self, symmetric: &Matrix) -> Matrix {
        (self * symmetric * self.transpose()).symmetric_part()
    }

    fn max_norm(&self) -> f64 {
        let sums = self.row_iter().map(|row| row.iter().map(|it| it.abs()).sum::<f64>());
        sums.fold(0.0, |most, sum| if sum.is_nan() { f64::INFINITY } else { most.max(sum) })
    }

    fn log_determinant(&self) -> Option<f64> {
        Some(self.clone().cholesky()?.ln_determinant()).filter(|it| it.is_finite())
    }

    fn inverse(&self) -> Option<Matrix> {
        self.clone().lu().try_inverse().filter(|inverse| inverse.max_norm().is_finite())
    }
}
