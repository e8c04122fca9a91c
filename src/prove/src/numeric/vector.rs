//! Dense vectors of floats.

/// The inner product over the length of the shorter, summed in four lanes so that it vectorises.
#[inline]
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let ((left, left_rest), (right, right_rest)) = (left[..length].as_chunks::<4>(), right[..length].as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for ([a, b, c, d], [e, f, g, h]) in left.iter().zip(right) {
        lanes = [lanes[0] + a * e, lanes[1] + b * f, lanes[2] + c * g, lanes[3] + d * h];
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest
}

/// `target += factor * source`.
#[inline]
pub fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
    }
}

/// The greatest magnitude.
pub fn magnitude(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| entry.abs().max(most))
}
