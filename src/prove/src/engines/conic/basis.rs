//! Coordinates in which an ODE is nearly diagonal.
//!
//! Eigenvectors are irrational in general. Floating point suggests them and they are rounded; what is then said of the
//! cones is proved for the true matrix, or not at all.

use crate::flow::LinearOde;
use crate::numeric::{Fraction, Matrix, spectrum};
use crate::runtime::Failure;

/// An eigenvalue this much smaller than the ODE's speed is taken as zero.
const SINGULAR: f64 = 1e-7;

/// One coordinate.
pub struct Axis {
    /// The eigenvalue.
    pub value: f64,
    /// Nearly a left eigenvector, as an affine function. An error in a slow mode lasts long, so its length is inverse
    /// to the eigenvalue, which puts the planes closer together in such a mode.
    pub left: Vec<Fraction>,
    /// The derivative of that, as an affine function of the state: the coordinate of the derivative space.
    pub rate: Vec<Fraction>,
    /// Whether it is exactly an eigenvector, so that the flow never changes the sign of the coordinate.
    pub exact: bool,
}

/// The coordinates by increasing eigenvalue, near enough for planes whose slopes differ by one over `slices`.
pub fn of(ode: &LinearOde, slices: usize) -> Result<Vec<Axis>, Failure> {
    let refuse = |what: &str| Err(Failure::because(format!("{what}; try the engine space-time")));
    let (size, speed, found) = (ode.size(), ode.speed(), ode.eigenvectors());
    if !ode.pushes.values().is_empty() {
        return refuse("the ODE of a location has inputs, and a conic abstraction needs one without");
    }
    if found.iter().any(|mode| mode.0.abs() < SINGULAR * speed) {
        return refuse("the matrix of a location is singular, or nearly so");
    }
    if found.len() != size || !spectrum::null_space(Matrix::from_fn(size, size, |row, at| found[row].1[at])).is_empty()
    {
        return refuse("the matrix of a location is not diagonalizable over the reals");
    }
    // The flow crosses a plane at a speed that is its slope times the gap between two eigenvalues.
    let gap = found.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > 0.0).fold(speed, f64::min);
    let slowest = found.iter().fold(speed, |least, mode| least.min(mode.0.abs()));
    let denominator = (16.0 * (size * slices) as f64 * speed / gap * speed / slowest).log2().ceil().min(48.0).exp2();
    Ok(found.into_iter().map(|(value, vector)| axis(ode, value, &vector, denominator)).collect())
}

fn axis(ode: &LinearOde, value: f64, vector: &[f64], denominator: f64) -> Axis {
    let greatest = |vector: &[f64]| vector.iter().fold(f64::MIN_POSITIVE, |most, it| most.max(it.abs()));
    let near = |vector: &[f64], denominator: f64| {
        let whole = |number: f64| Fraction::from(number.round() as i64);
        let entries = vector.iter().map(|it| &whole(it / greatest(vector) * denominator) / &whole(denominator));
        let scale = whole(4.0 * ode.speed() / value.abs());
        let left: Vec<Fraction> = entries.map(|it| &it * &scale).chain([Fraction::ZERO]).collect();
        let rate = ode.exact_lie(&left);
        let pairs = || left.iter().zip(&rate).take(ode.size());
        let exact = pairs().all(|one| pairs().all(|other| one.0 * other.1 == one.1 * other.0));
        Axis { value, left, rate, exact }
    };
    let simple = ode.form(vector).map(|form| ode.dense(&form)).map(|simple| near(&simple, greatest(&simple)));
    simple.filter(|axis| axis.exact).unwrap_or_else(|| near(vector, denominator))
}
