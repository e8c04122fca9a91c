//! Real eigenvectors of small matrices, in floating point. They only ever suggest directions.

use super::{Matrix, MatrixExt};

/// Entries this much smaller than the matrix's greatest are taken as zero.
const NOISE: f64 = 1e-6;

/// The real eigenvalues of a square `matrix` in order, each with a basis of the rows `w` for which `w A` is that
/// multiple of `w`. Eigenvalues of high multiplicity may be missed.
pub fn left_eigenvectors(matrix: &Matrix) -> Vec<(f64, Vec<f64>)> {
    let norm = matrix.max_norm().max(f64::MIN_POSITIVE);
    let transposed = matrix.transpose() / norm;
    let mut values = real_eigenvalues(&transposed);
    values.sort_by(f64::total_cmp);
    // Rounding scatters a multiple eigenvalue about its true value.
    let clusters = values.chunk_by(|low, high| high - low < NOISE);
    let means = clusters.map(|cluster| cluster.iter().sum::<f64>() / cluster.len() as f64);
    let vectors = |value: f64| null_space(transposed.with_diagonal(|it| it - value)).into_iter();
    means.flat_map(|value| vectors(value).map(move |vector| (value * norm, vector))).collect()
}

/// The real parts of the eigenvalues that rounding may have scattered from a real one, even of high multiplicity.
pub fn nearly_real_eigenvalues(matrix: &Matrix) -> Vec<f64> {
    eigenvalues_within(matrix, 0.02)
}

fn real_eigenvalues(matrix: &Matrix) -> Vec<f64> {
    eigenvalues_within(matrix, NOISE / 4.0)
}

/// The real parts of the eigenvalues within this `distance` of the real line.
fn eigenvalues_within(matrix: &Matrix, distance: f64) -> Vec<f64> {
    // QR steps can cycle on a matrix with a symmetry. A reflection keeps the eigenvalues and hides the symmetry.
    let normal = Matrix::from_fn(matrix.nrows(), 1, |row, _| 2.0 + (row as f64).sin()).normalize();
    let mirror = (&normal * normal.transpose() * -2.0).with_diagonal(|it| it + 1.0);
    let schur = |matrix: Matrix| matrix.try_schur(1e-15, 100 * normal.nrows());
    let schur = schur(matrix.clone()).or_else(|| schur(&mirror * matrix * &mirror));
    let values = schur.iter().flat_map(|schur| Vec::from(schur.complex_eigenvalues().data));
    values.filter(|value| value.im.abs() < distance || value.im.is_nan()).map(|value| value.re).collect()
}

/// A basis of the vectors that a square `matrix` sends to zero. It is in reduced echelon form, so that each vector
/// speaks of as few of the first coordinates as it can: of one position, say, and not of a mixture.
pub fn null_space(matrix: Matrix) -> Vec<Vec<f64>> {
    let (size, factors) = (matrix.ncols(), matrix.full_piv_lu());
    let mut upper = factors.u();
    let rank = upper.diagonal().iter().take_while(|pivot| pivot.abs() > NOISE).count();
    upper.rows_mut(rank, size - rank).fill(0.0);
    (rank..size).for_each(|at| upper[(at, at)] = 1.0);
    let mut basis = Matrix::from_fn(size, size - rank, |row, column| f64::from(row == rank + column));
    upper.solve_upper_triangular_mut(&mut basis);
    factors.q().inv_permute_rows(&mut basis);
    let mut leading = Vec::new();
    for row in 0..size {
        let rows = basis.select_rows(&[&leading[..], &[row]].concat());
        leading.extend(
            (leading.len() < size - rank && (&rows * rows.transpose()).determinant() > NOISE * NOISE).then_some(row),
        );
    }
    let change = (leading.len() == size - rank).then(|| basis.select_rows(&leading).inverse()).flatten();
    let basis = change.map_or_else(|| basis.clone(), |change| &basis * change);
    basis.column_iter().map(|column| column.iter().copied().collect()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damped_mass_has_a_conserved_direction_and_a_rotation_has_none() {
        let found = left_eigenvectors(&Matrix::from_row_slice(2, 2, &[0.0, 1.0, 0.0, -2.0]));
        let expected = [(-2.0, [0.0, 1.0]), (0.0, [1.0, 0.5])];
        assert_eq!(found.len(), expected.len());
        for ((value, vector), (wanted, direction)) in found.iter().zip(expected) {
            assert!(
                (value - wanted).abs() < 1e-9 && (vector[0] * direction[1] - vector[1] * direction[0]).abs() < 1e-9
            );
        }
        assert!(left_eigenvectors(&Matrix::from_row_slice(2, 2, &[0.0, 1.0, -1.0, 0.0])).is_empty());
    }

    #[test]
    fn a_long_chain_has_all_its_modes_and_a_rotation_beside_it_adds_none() {
        let entry = |row: usize, at: usize| match (row, at) {
            (0, 1) | (1, 0) => 2.0 * row as f64 - 1.0,
            (0 | 1, _) | (_, 0 | 1) => f64::from(row < 2 && at > 1),
            _ => [-2.0, 1.0].get(row.abs_diff(at)).copied().unwrap_or(0.0),
        };
        let found = left_eigenvectors(&Matrix::from_fn(26, 26, entry));
        assert_eq!(found.len(), 24);
        for (mode, (value, vector)) in (1..).zip(found) {
            assert!((value + 2.0 + 2.0 * (f64::from(mode) * std::f64::consts::PI / 25.0).cos()).abs() < 1e-9);
            let image = |at: usize| vector.iter().enumerate().map(|(row, it)| it * entry(row, at)).sum::<f64>();
            assert!((0..26).all(|at| (image(at) - value * vector[at]).abs() < 1e-6));
        }
    }

    #[test]
    fn a_cyclic_shift_and_a_critically_damped_mass_have_one_real_mode() {
        let shift = Matrix::from_fn(5, 5, |row, column| f64::from((row + 1) % 5 == column));
        for (matrix, value) in [(shift, 1.0), (Matrix::from_row_slice(2, 2, &[0.0, 1.0, -9.0, -6.0]), -3.0)] {
            let found = left_eigenvectors(&matrix);
            assert!(found.len() == 1 && (found[0].0 - value).abs() < 1e-7, "{found:?}");
        }
    }

    #[test]
    fn each_conserved_direction_has_one_position() {
        let mut drift = Matrix::from_fn(4, 4, |row, column| f64::from(column == row + 2));
        drift.view_mut((2, 2), (2, 2)).copy_from_slice(&[-0.8, -0.1, -0.2, -0.8]);
        let conserved = null_space(drift.transpose());
        assert_eq!(
            conserved.iter().map(|it| [it[0], it[1]].map(|it| (it * 1e9).round())).collect::<Vec<_>>(),
            [[1e9, 0.0], [0.0, 1e9]]
        );
    }

    #[test]
    fn a_double_eigenvalue_has_two_vectors() {
        let found = left_eigenvectors(&Matrix::from_row_slice(3, 3, &[3.0, 0.0, 0.0, 0.0, 3.0, 0.0, 1.0, 0.0, -1.0]));
        assert_eq!(found.iter().map(|it| it.0.round()).collect::<Vec<_>>(), [-1.0, 3.0, 3.0]);
    }
}
