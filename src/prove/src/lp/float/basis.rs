//! The inverse of the square matrix whose rows are the normals that hold the present point.

/// The inverse, stored by columns: edge `j` changes the sum of normal `j` by one and no other.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    size: usize,
    edges: Vec<f64>,
    /// Exchanges since the inverse was computed afresh.
    pub age: usize,
}

/// The inner product, summed in four lanes so that it vectorises.
#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<4>(), right.as_chunks::<4>());
    let mut lanes = [0.0; 4];
    for ([a, b, c, d], [e, f, g, h]) in left.iter().zip(right) {
        lanes = [lanes[0] + a * e, lanes[1] + b * f, lanes[2] + c * g, lanes[3] + d * h];
    }
    let rest: f64 = left_rest.iter().zip(right_rest).map(|(left, right)| left * right).sum();
    (lanes[0] + lanes[1]) + (lanes[2] + lanes[3]) + rest
}

/// `target += factor * source`.
#[inline]
pub(crate) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    if factor != 0.0 {
        target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
    }
}

/// The greatest magnitude.
pub(super) fn magnitude(vector: &[f64]) -> f64 {
    vector.iter().fold(0.0, |most, entry| entry.abs().max(most))
}

impl Basis {
    /// The basis of the coordinate axes.
    pub fn identity(size: usize) -> Basis {
        let mut edges = vec![0.0; size * size];
        edges.iter_mut().step_by(size + 1).for_each(|entry| *entry = 1.0);
        Basis { size, edges, age: 0 }
    }

    /// The edge of `slot`.
    #[inline]
    pub fn edge(&self, slot: usize) -> &[f64] {
        &self.edges[slot * self.size..][..self.size]
    }

    /// Puts `normal`, which must not be orthogonal to the edge of `slot`, in that slot.
    pub fn exchange(&mut self, slot: usize, normal: &[f64]) {
        let (before, rest) = self.edges.split_at_mut(slot * self.size);
        let (pivot, after) = rest.split_at_mut(self.size);
        let factor = dot(normal, pivot).recip();
        pivot.iter_mut().for_each(|entry| *entry *= factor);
        for edge in before.chunks_exact_mut(self.size).chain(after.chunks_exact_mut(self.size)) {
            add_multiple(edge, -dot(normal, edge), pivot);
        }
        self.age += 1;
    }
}
