//! Quadratic forms that a stable linear flow never increases, in floating point.

use super::{Matrix, MatrixExt};

/// A flow is not told from an undamped one if it decays more slowly than this, relative to its norm.
pub const SLOWEST: f64 = 1e-8;
/// How much of a ball is mixed into a Gramian, so that it is not flat.
const ROUNDNESS: f64 = 1e-4;

/// The powers `C^1, C^2, C^4...` of the Cayley transform of `flow` until they vanish, and the factor that makes a
/// Lyapunov equation one in `C`. `None` unless the flow is stable.
fn doublings(flow: &Matrix) -> Option<(Vec<Matrix>, Matrix)> {
    let pole = flow.max_norm();
    let resolvent = flow.scale(-1.0).with_diagonal(|it| it + pole).inverse()?;
    let mut powers = vec![&resolvent * &flow.with_diagonal(|it| it + pole)];
    while let Some(last) = powers.last().filter(|last| last.max_norm() > 1e-9) {
        if powers.len() > 36 || last.max_norm() > 1e12 {
            return None;
        }
        powers.push(last * last);
    }
    Some((powers, resolvent.scale((2.0 * pole).sqrt())))
}

/// The `Q` for which `A Q + Q A^T + source = 0`.
fn gramian((powers, factor): &(Vec<Matrix>, Matrix), source: &Matrix) -> Matrix {
    powers.iter().fold(factor.congruence(source), |sum, power| power.congruence(&sum) + sum)
}

/// A power of two as the unit of each variable, in which it drives the others about as much as it is driven. The norm of
/// the flow then says how fast it is, whatever units the model uses.
pub fn units(flow: &Matrix) -> Vec<f64> {
    let mut units = vec![1.0; flow.nrows()];
    for at in (0..flow.nrows()).cycle().take(8 * flow.nrows()) {
        let sum = |term: &dyn Fn(usize) -> f64| (0..flow.nrows()).map(|other| term(other).abs()).sum::<f64>();
        let driven = sum(&|other| flow[(at, other)] * units[other] / units[at]);
        let driving = sum(&|other| flow[(other, at)] * units[at] / units[other]);
        units[at] *= Some(((driven / driving).log2() / 2.0).trunc().exp2()).filter(|it| it.is_normal()).unwrap_or(1.0);
    }
    units
}

/// The `P` for which `A^T P + P A + I = 0`, if the flow is stable.
pub fn cost(flow: &Matrix) -> Option<Matrix> {
    Some(gramian(&doublings(&flow.transpose())?, &Matrix::identity(flow.nrows(), flow.nrows())))
}

/// Whether all solutions decay.
pub fn is_stable(flow: &Matrix) -> bool {
    let margin = flow.max_norm() * SLOWEST;
    doublings(&flow.with_diagonal(|it| it + margin)).is_some()
}

/// Nearly the rate at which the slowest solution decays, and no more, if all do.
pub fn decay(flow: &Matrix) -> Option<f64> {
    let (mut low, mut high) = (is_stable(flow).then(|| flow.max_norm() * SLOWEST)?, flow.max_norm());
    while high > 1.1 * low {
        let middle = (low * high).sqrt();
        if is_stable(&flow.with_diagonal(|it| it + middle)) { low = middle } else { high = middle }
    }
    Some(low)
}

/// A definite `P` with `A^T P + P A < 0`, whose ellipsoids are like what the flow makes of the second moment `source`.
///
/// That is the inverse of the controllability Gramian. For a `direction` it is the geometric mean of this and the
/// observability Gramian, the identity of the balanced realisation, which weights each mode by how far it can push
/// in that direction. Solutions of the inequality are closed under sums and harmonic means, and so under this mean.
pub fn shape(flow: &Matrix, source: &Matrix, direction: Option<&Matrix>) -> Option<Matrix> {
    let (steps, size) = (doublings(flow)?, flow.nrows());
    let flat = gramian(&steps, source);
    let axes =
        Matrix::from_fn(size, size, |row, column| f64::from(row == column) * (flat[(row, row)] + 1e-8 * flat.trace()));
    let round = gramian(&steps, &axes);
    let excess = (0..size).map(|at| round[(at, at)] / axes[(at, at)]).fold(0.0, f64::max);
    let reached = flat + round * (ROUNDNESS / excess);
    let mut harmonic = reached.inverse()?.symmetric_part();
    let Some(direction) = direction else { return Some(harmonic) };
    let seen = gramian(&doublings(&flow.transpose())?, &(&direction.transpose() * direction));
    let mut mean = &seen / (&seen * &reached).trace() + &harmonic * (ROUNDNESS * ROUNDNESS);
    harmonic = harmonic.scale(ROUNDNESS);
    for _ in 0..12 {
        let sum = (&mean + &harmonic) / 2.0;
        (harmonic, mean) = ((&(&mean * &sum.inverse()?) * &harmonic).symmetric_part(), sum);
    }
    Some(mean)
}
