//! Real eigenvectors of small matrices, in floating point. They only ever suggest directions.

/// Entries this much smaller than the matrix's greatest are taken as zero.
const NOISE: f64 = 1e-6;

/// The real eigenvalues of a square `matrix`, each with a basis of the rows `w` for which `w A` is that multiple of
/// `w`. Eigenvalues of high multiplicity may be missed.
pub fn left_eigenvectors(matrix: &[Vec<f64>]) -> Vec<(f64, Vec<f64>)> {
    let norm = matrix.iter().map(|row| row.iter().map(|it| it.abs()).sum()).fold(f64::MIN_POSITIVE, f64::max);
    let size = matrix.len();
    let transposed: Vec<Vec<f64>> = (0..size).map(|at| matrix.iter().map(|row| row[at] / norm).collect()).collect();
    let mut values = real_roots(&characteristic(&transposed));
    values.dedup_by(|later, kept| (*later - *kept).abs() < NOISE);
    let vectors = |value: f64| {
        let mut shifted = transposed.clone();
        (0..size).for_each(|at| shifted[at][at] -= value);
        null_space(shifted).into_iter().map(move |vector| (value * norm, vector))
    };
    values.into_iter().flat_map(vectors).collect()
}

/// The coefficients of `det(x I - A)`, highest first, by the Faddeev-LeVerrier recurrence.
fn characteristic(matrix: &[Vec<f64>]) -> Vec<f64> {
    let size = matrix.len();
    let (mut coefficients, mut power) = (vec![1.0], vec![vec![0.0; size]; size]);
    for order in 1..=size {
        (0..size).for_each(|at| power[at][at] += coefficients[order - 1]);
        let times = |row: &Vec<f64>| {
            (0..size).map(|at| row.iter().zip(&power).map(|(it, other)| it * other[at]).sum()).collect()
        };
        power = matrix.iter().map(times).collect();
        coefficients.push(-(0..size).map(|at| power[at][at]).sum::<f64>() / order as f64);
    }
    coefficients
}

/// The real roots within the unit interval about zero, in order. Each lies between, or at, roots of the derivative.
fn real_roots(polynomial: &[f64]) -> Vec<f64> {
    let Some((_, leading)) = polynomial.split_last().filter(|split| !split.1.is_empty()) else { return Vec::new() };
    let value = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at + coefficient);
    let size = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at.abs().max(1e-3) + coefficient.abs());
    let derivative: Vec<f64> = leading.iter().enumerate().map(|(at, it)| it * (leading.len() - at) as f64).collect();
    let turns = [vec![-1.01], real_roots(&derivative), vec![1.01]].concat();
    let sign = |at: f64| if value(at).abs() < 1e-11 * size(at) { 0.0 } else { value(at).signum() };
    let mut roots = Vec::new();
    for pair in turns.windows(2) {
        let (mut low, mut high) = (pair[0], pair[1]);
        if sign(low) == 0.0 {
            roots.push(low);
        } else if sign(low) * sign(high) < 0.0 {
            for _ in 0..60 {
                let middle = low.midpoint(high);
                if value(middle).signum() == value(low).signum() { low = middle } else { high = middle }
            }
            roots.push(low);
        }
    }
    roots
}

/// A basis of the vectors that `rows` send to zero.
pub fn null_space(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let (width, mut pivots) = (rows.first().map_or(0, Vec::len), Vec::new());
    for column in (0..width).rev() {
        let rank = pivots.len();
        let best =
            (rank..rows.len()).max_by(|&left, &right| rows[left][column].abs().total_cmp(&rows[right][column].abs()));
        let Some(best) = best.filter(|&best| rows[best][column].abs() > NOISE) else { continue };
        rows.swap(rank, best);
        let pivot: Vec<f64> = rows[rank].iter().map(|entry| entry / rows[rank][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            row.iter_mut().zip(&pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
        }
        rows[rank] = pivot;
        pivots.push(column);
    }
    let vector = |free: usize| {
        let mut vector: Vec<f64> = (0..width).map(|column| f64::from(column == free)).collect();
        pivots.iter().zip(&rows).for_each(|(&column, row)| vector[column] = -row[free]);
        vector
    };
    (0..width).filter(|column| !pivots.contains(column)).map(vector).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_damped_mass_has_a_conserved_direction_and_a_rotation_has_none() {
        let found = left_eigenvectors(&[vec![0.0, 1.0], vec![0.0, -2.0]]);
        let expected = [(-2.0, [0.0, 1.0]), (0.0, [1.0, 0.5])];
        assert_eq!(found.len(), expected.len());
        for ((value, vector), (wanted, direction)) in found.iter().zip(expected) {
            assert!(
                (value - wanted).abs() < 1e-9 && (vector[0] * direction[1] - vector[1] * direction[0]).abs() < 1e-9
            );
        }
        assert!(left_eigenvectors(&[vec![0.0, 1.0], vec![-1.0, 0.0]]).is_empty());
    }

    #[test]
    fn a_double_eigenvalue_has_two_vectors() {
        let found = left_eigenvectors(&[vec![3.0, 0.0, 0.0], vec![0.0, 3.0, 0.0], vec![1.0, 0.0, -1.0]]);
        assert_eq!(found.iter().map(|it| it.0.round()).collect::<Vec<_>>(), [-1.0, 3.0, 3.0]);
    }
}
