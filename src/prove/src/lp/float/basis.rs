//! The inverse of the square matrix whose rows are the normals that hold the present point.

use crate::numeric::{add_multiple, dot};

/// The inverse, stored by columns: edge `j` changes the sum of normal `j` by one and no other.
#[derive(Clone, Debug)]
pub(super) struct Basis {
    size: usize,
    edges: Vec<f64>,
    /// Exchanges since the inverse was computed afresh.
    pub age: usize,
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
