//! Real eigenvectors of small matrices, in floating point. They only ever suggest directions.

/// Entries this much smaller than the matrix's greatest are taken as zero.
const NOISE: f64 = 1e-6;
/// The greatest order at which the characteristic polynomial, which copes best with multiple roots, is accurate enough.
const POLYNOMIAL: usize = 8;

/// The real eigenvalues of a square `matrix`, each with a basis of the rows `w` for which `w A` is that multiple of
/// `w`. Eigenvalues of high multiplicity may be missed.
pub fn left_eigenvectors(matrix: &[Vec<f64>]) -> Vec<(f64, Vec<f64>)> {
    let norm = matrix.iter().map(|row| row.iter().map(|it| it.abs()).sum()).fold(f64::MIN_POSITIVE, f64::max);
    let size = matrix.len();
    let transposed: Vec<Vec<f64>> = (0..size).map(|at| matrix.iter().map(|row| row[at] / norm).collect()).collect();
    let mut values = if size <= POLYNOMIAL { real_roots(&characteristic(&transposed)) } else { deflated(&transposed) };
    values.dedup_by(|later, kept| (*later - *kept).abs() < NOISE);
    let vectors = |value: f64| {
        let mut shifted = transposed.clone();
        (0..size).for_each(|at| shifted[at][at] -= value);
        null_space(shifted).into_iter().map(move |vector| (value * norm, vector))
    };
    values.into_iter().flat_map(vectors).collect()
}

/// The real eigenvalues in order, by QR steps with the two shifts of the last 2 by 2 block, until that splits off.
fn deflated(matrix: &[Vec<f64>]) -> Vec<f64> {
    let (mut matrix, mut values, mut steps) = (matrix.to_vec(), Vec::new(), 0);
    while let Some(last) = matrix.len().checked_sub(1).filter(|_| steps < 200) {
        let splits = |at: usize| matrix[at..].iter().flat_map(|row| &row[..at]).all(|it| it.abs() < 1e-14);
        let mut kept = last;
        if splits(last) {
            values.push(matrix[last][last]);
        } else {
            let [[a, b], [c, d]] = [last - 1, last].map(|row| [matrix[row][last - 1], matrix[row][last]]);
            if !splits(last - 1) {
                // Now and then the shifts are disturbed, to leave a cycle.
                steps += 1;
                qr_step(&mut matrix, a + d + if steps % 16 == 0 { 0.3 } else { 0.0 }, a * d - b * c);
                continue;
            }
            let square = (a - d).powi(2) / 4.0 + b * c;
            values.extend(
                [-1.0, 1.0].map(|it| a.midpoint(d) + it * square.abs().sqrt()).iter().filter(|_| square > -1e-14),
            );
            kept -= 1;
        }
        steps = 0;
        matrix.truncate(kept);
        matrix.iter_mut().for_each(|row| row.truncate(kept));
    }
    values.sort_by(f64::total_cmp);
    values
}

/// Turns `A` by the rotations that make `A^2 - sum A + product` triangular.
fn qr_step(matrix: &mut [Vec<f64>], sum: f64, product: f64) {
    let size = matrix.len();
    let entry = |row: usize, at: usize| {
        let square: f64 = matrix[row].iter().zip(&*matrix).map(|(it, other)| it * other[at]).sum();
        square - sum * matrix[row][at] + product * f64::from(row == at)
    };
    let mut shifted: Vec<Vec<f64>> = (0..size).map(|row| (0..size).map(|at| entry(row, at)).collect()).collect();
    for (upper, lower) in (0..size).flat_map(|upper| (upper + 1..size).map(move |lower| (upper, lower))) {
        let (x, y) = (shifted[upper][upper], shifted[lower][upper]);
        if y != 0.0 {
            let (cos, sin) = (x / x.hypot(y), y / x.hypot(y));
            let turned = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
            for (rows, at) in [0, 1].into_iter().flat_map(|rows| (0..size).map(move |at| (rows, at))) {
                let rows = if rows == 0 { &mut shifted[..] } else { &mut *matrix };
                (rows[upper][at], rows[lower][at]) = turned(rows[upper][at], rows[lower][at]);
            }
            matrix.iter_mut().for_each(|row| (row[upper], row[lower]) = turned(row[upper], row[lower]));
        }
    }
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

/// The roots of the derivative of a polynomial, highest coefficient first, within the unit interval about zero.
pub fn turning_points(polynomial: &[f64]) -> Vec<f64> {
    let derivative: Vec<f64> =
        (1..polynomial.len()).rev().zip(polynomial).map(|(power, it)| it * power as f64).collect();
    real_roots(&derivative)
}

/// The real roots within the unit interval about zero, in order. Each lies between, or at, roots of the derivative.
fn real_roots(polynomial: &[f64]) -> Vec<f64> {
    if polynomial.len() < 2 {
        return Vec::new();
    }
    let value = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at + coefficient);
    let size = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at.abs().max(1e-3) + coefficient.abs());
    let turns = [vec![-1.01], turning_points(polynomial), vec![1.01]].concat();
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
    fn a_long_chain_has_all_its_modes_and_a_rotation_beside_it_adds_none() {
        let entry = |row: usize, at: usize| match (row, at) {
            (0, 1) | (1, 0) => 2.0 * row as f64 - 1.0,
            (0 | 1, _) | (_, 0 | 1) => f64::from(row < 2 && at > 1),
            _ => [-2.0, 1.0].get(row.abs_diff(at)).copied().unwrap_or(0.0),
        };
        let found =
            left_eigenvectors(&(0..26).map(|row| (0..26).map(|at| entry(row, at)).collect()).collect::<Vec<_>>());
        assert_eq!(found.len(), 24);
        for (mode, (value, vector)) in (1..).zip(found) {
            assert!((value + 2.0 + 2.0 * (f64::from(mode) * std::f64::consts::PI / 25.0).cos()).abs() < 1e-9);
            let image = |at: usize| vector.iter().enumerate().map(|(row, it)| it * entry(row, at)).sum::<f64>();
            assert!((0..26).all(|at| (image(at) - value * vector[at]).abs() < 1e-6));
        }
    }

    #[test]
    fn a_double_eigenvalue_has_two_vectors() {
        let found = left_eigenvectors(&[vec![3.0, 0.0, 0.0], vec![0.0, 3.0, 0.0], vec![1.0, 0.0, -1.0]]);
        assert_eq!(found.iter().map(|it| it.0.round()).collect::<Vec<_>>(), [-1.0, 3.0, 3.0]);
    }
}
