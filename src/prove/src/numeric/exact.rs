//! Exact matrices and polynomials, for the subspaces on which a quadratic form must be conserved exactly.

use super::Fraction;
use crate::runtime::{Budget, Interrupt};

/// A matrix, by rows.
pub type Rows = Vec<Vec<Fraction>>;
/// The coefficients of a polynomial, highest first.
pub type Polynomial = Vec<Fraction>;

/// The identity matrix.
pub fn identity(size: usize) -> Rows {
    (0..size).map(|row| (0..size).map(|column| i64::from(row == column).into()).collect()).collect()
}

/// The transpose of a matrix with at least one row.
pub fn transposed(rows: &Rows) -> Rows {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column].clone()).collect()).collect()
}

fn add_multiple(target: &mut [Fraction], factor: &Fraction, source: &[Fraction]) {
    for (target, source) in target.iter_mut().zip(source).filter(|it| !factor.is_zero() && !it.1.is_zero()) {
        *target = &*target + &(factor * source);
    }
}

/// The sum of `rows`, of which there is at least one, with `factors`.
pub fn combination(factors: &[Fraction], rows: &Rows) -> Vec<Fraction> {
    let mut sum = vec![Fraction::default(); rows[0].len()];
    factors.iter().zip(rows).for_each(|(factor, row)| add_multiple(&mut sum, factor, row));
    sum
}

/// The product of two matrices.
pub fn product(left: &Rows, right: &Rows) -> Rows {
    left.iter().map(|row| combination(row, right)).collect()
}

/// Brings `rows` to reduced echelon form, and gives the column of each pivot.
pub fn reduce(rows: &mut Rows, budget: &Budget) -> Result<Vec<usize>, Interrupt> {
    let mut pivots = Vec::new();
    for column in 0..rows[0].len() {
        let Some(found) = (pivots.len()..rows.len()).find(|&row| !rows[row][column].is_zero()) else { continue };
        let row = rows.remove(found);
        let pivot: Vec<Fraction> = row.iter().map(|entry| entry / &row[column]).collect();
        let work = pivot.iter().filter(|it| !it.is_zero()).map(|it| 50 + 5 * it.numerator().bits() as u64).sum();
        for row in rows.iter_mut().filter(|row| !row[column].is_zero()) {
            budget.spend(work)?;
            let factor = -&row[column];
            add_multiple(row, &factor, &pivot);
        }
        rows.insert(pivots.len(), pivot);
        pivots.push(column);
    }
    Ok(pivots)
}

/// A basis of the vectors that `rows` send to zero, each with the coordinate that is one in it and zero in the others.
pub fn kernel(mut rows: Rows, budget: &Budget) -> Result<Vec<(usize, Vec<Fraction>)>, Interrupt> {
    let (pivots, width) = (reduce(&mut rows, budget)?, rows[0].len());
    let vector = |free: usize| {
        let mut vector: Vec<Fraction> = (0..width).map(|column| i64::from(column == free).into()).collect();
        pivots.iter().zip(&rows).for_each(|(&column, row)| vector[column] = -&row[free]);
        (free, vector)
    };
    Ok((0..width).filter(|column| !pivots.contains(column)).map(vector).collect())
}

/// The inverse of a matrix, if it is square and has one.
pub fn inverse(rows: &Rows, budget: &Budget) -> Result<Option<Rows>, Interrupt> {
    let size = rows[0].len();
    let mut both: Rows = rows.iter().zip(identity(size)).map(|(row, unit)| [row.clone(), unit].concat()).collect();
    let regular = rows.len() == size && reduce(&mut both, budget)?.into_iter().eq(0..size);
    Ok(regular.then(|| both.into_iter().map(|row| row[size..].to_vec()).collect()))
}

/// `matrix * sum + coefficient`, a step of Horner's rule.
fn horner(matrix: &Rows, mut sum: Rows, coefficient: &Fraction) -> Rows {
    sum = product(matrix, &sum);
    (0..sum.len()).for_each(|at| sum[at][at] = &sum[at][at] + coefficient);
    sum
}

/// The value of a polynomial with leading coefficient one at a square matrix.
pub fn evaluate(polynomial: &Polynomial, matrix: &Rows) -> Rows {
    polynomial[1..].iter().fold(identity(matrix.len()), |sum, coefficient| horner(matrix, sum, coefficient))
}

/// `det(s I - A)`, by the Faddeev-LeVerrier recurrence.
pub fn characteristic(matrix: &Rows, budget: &Budget) -> Result<Polynomial, Interrupt> {
    let (size, mut polynomial, mut sum) = (matrix.len(), vec![Fraction::from(1)], identity(matrix.len()));
    for order in 1..=size {
        budget.spend(100 * size.pow(3) as u64)?;
        let terms = (0..size * size).map(|at| &matrix[at / size][at % size] * &sum[at % size][at / size]);
        polynomial.push(&terms.fold(Fraction::default(), |trace, it| &trace - &it) / &Fraction::from(order as i64));
        sum = horner(matrix, sum, &polynomial[order]);
    }
    Ok(polynomial)
}

/// The quotient and the remainder, without leading zeros, for a divisor with leading coefficient one.
pub fn divide(mut rest: Polynomial, divisor: &Polynomial) -> (Polynomial, Polynomial) {
    let mut quotient = Vec::new();
    while rest.len() >= divisor.len() {
        let lead = rest.remove(0);
        add_multiple(&mut rest, &-&lead, &divisor[1..]);
        quotient.push(lead);
    }
    (quotient, rest.into_iter().skip_while(Fraction::is_zero).collect())
}

/// The greatest common divisor with leading coefficient one. Neither polynomial has leading zeros.
pub fn common_factor(one: Polynomial, other: &Polynomial) -> Polynomial {
    let divisor: Polynomial = other.iter().map(|it| it / &other[0]).collect();
    let rest = divide(one, &divisor).1;
    if rest.is_empty() { divisor } else { common_factor(divisor, &rest) }
}
