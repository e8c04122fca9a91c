//! Small dense matrices of floats, which only ever suggest.

use std::ops::{Index, IndexMut, Mul};

use super::add_multiple;

/// A matrix, by rows.
#[derive(Clone, Debug)]
pub struct Matrix {
    /// The number of rows.
    pub height: usize,
    /// The number of columns.
    pub width: usize,
    entries: Vec<f64>,
}

impl Matrix {
    /// The matrix with an `entry` for each row and column.
    pub fn new(height: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> Matrix {
        Matrix { height, width, entries: (0..height * width).map(|at| entry(at / width, at % width)).collect() }
    }

    /// The matrix of one row.
    pub fn row_of(entries: Vec<f64>) -> Matrix {
        Matrix { height: 1, width: entries.len(), entries }
    }

    /// The entries of a row.
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.width..][..self.width]
    }

    /// The transpose.
    pub fn transposed(&self) -> Matrix {
        Matrix::new(self.width, self.height, |row, column| self[(column, row)])
    }

    /// A multiple of the matrix.
    pub fn scaled(&self, factor: f64) -> Matrix {
        Matrix { entries: self.entries.iter().map(|it| it * factor).collect(), ..*self }
    }

    /// The sum with a multiple of `other`.
    pub fn plus(&self, factor: f64, other: &Matrix) -> Matrix {
        Matrix { entries: self.entries.iter().zip(&other.entries).map(|it| it.0 + factor * it.1).collect(), ..*self }
    }

    /// The square matrix with each entry of its diagonal replaced.
    pub fn with_diagonal(&self, entry: impl Fn(f64) -> f64) -> Matrix {
        let mut changed = self.clone();
        (0..self.height).for_each(|at| changed[(at, at)] = entry(self[(at, at)]));
        changed
    }

    /// `M S M^T` for a symmetric `S`, which is exactly symmetric.
    pub fn around(&self, symmetric: &Matrix) -> Matrix {
        (&(self * symmetric) * &self.transposed()).symmetrised()
    }

    /// The mean of the matrix and its transpose.
    pub fn symmetrised(&self) -> Matrix {
        self.plus(1.0, &self.transposed()).scaled(0.5)
    }

    /// The greatest sum of magnitudes in a row, or infinity if one is not a number.
    pub fn norm(&self) -> f64 {
        let sums = (0..self.height).map(|row| self.row(row).iter().map(|it| it.abs()).sum::<f64>());
        sums.fold(0.0, |most, sum| if sum.is_nan() { f64::INFINITY } else { most.max(sum) })
    }

    /// The sum of the diagonal.
    pub fn trace(&self) -> f64 {
        (0..self.height).map(|at| self[(at, at)]).sum()
    }

    fn eliminate(&mut self, pivot: usize, row: usize, from: usize) {
        let [target, source] = [row, pivot].map(|at| at * self.width + from..(at + 1) * self.width);
        let factor = self[(row, pivot)] / self[(pivot, pivot)];
        if let Ok([target, source]) = self.entries.get_disjoint_mut([target, source]) {
            add_multiple(target, -factor, source);
        }
    }

    /// The logarithm of the determinant of a symmetric matrix, if that is positive definite.
    pub fn volume(&self) -> Option<f64> {
        let (mut rest, mut sum) = (self.clone(), 0.0);
        for pivot in 0..self.height {
            sum += Some(rest[(pivot, pivot)].ln()).filter(|it| it.is_finite())?;
            (pivot + 1..self.height).for_each(|row| rest.eliminate(pivot, row, pivot));
        }
        Some(sum)
    }

    /// The inverse, unless the matrix is singular.
    pub fn inverse(&self) -> Option<Matrix> {
        let size = self.height;
        let entry = |row, column| if column < size { self[(row, column)] } else { f64::from(column == row + size) };
        let mut both = Matrix::new(size, 2 * size, entry);
        for pivot in 0..size {
            let best =
                (pivot..size).max_by(|&one, &other| both[(one, pivot)].abs().total_cmp(&both[(other, pivot)].abs()))?;
            (0..2 * size).for_each(|column| both.entries.swap(2 * size * pivot + column, 2 * size * best + column));
            (0..size).filter(|&row| row != pivot).for_each(|row| both.eliminate(pivot, row, pivot));
        }
        let inverse = Matrix::new(size, size, |row, column| both[(row, size + column)] / both[(row, row)]);
        inverse.norm().is_finite().then_some(inverse)
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.entries[row * self.width + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        &mut self.entries[row * self.width + column]
    }
}

impl Mul for &Matrix {
    type Output = Matrix;
    fn mul(self, other: &Matrix) -> Matrix {
        let mut entries = vec![0.0; self.height * other.width];
        for (row, sums) in entries.chunks_mut(other.width.max(1)).enumerate() {
            for (at, factor) in self.row(row).iter().enumerate() {
                add_multiple(sums, *factor, other.row(at));
            }
        }
        Matrix { height: self.height, width: other.width, entries }
    }
}
