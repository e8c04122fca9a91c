//! Matrices in floating point, laid out for products with rows.

use std::ops::Range;

/// For each row, its entries that are not zero, by increasing column.
pub type Sparse = Vec<Vec<(usize, f64)>>;

/// A matrix whose neighbouring entries lie side by side, so that a dense row is added with vector instructions.
#[derive(Clone)]
pub struct Packed {
    values: Vec<f64>,
    /// Each run of neighbours: its row, its first column, and its place among the values.
    runs: Vec<(usize, usize, Range<usize>)>,
}

impl Packed {
    /// The same matrix.
    pub fn new(matrix: &Sparse) -> Packed {
        let (mut values, mut runs) = (Vec::new(), Vec::new());
        for (row, entries) in matrix.iter().enumerate() {
            for run in entries.chunk_by(|left, right| left.0 + 1 == right.0) {
                runs.push((row, run[0].0, values.len()..values.len() + run.len()));
                values.extend(run.iter().map(|entry| entry.1));
            }
        }
        Packed { values, runs }
    }

    /// The entries.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The first `width` entries of `row` times the matrix, which has no later columns. `work` rises by the cost.
    pub fn apply(&self, row: &[f64], width: usize, work: &mut u64) -> Vec<f64> {
        let mut product = vec![0.0; width];
        for (at, column, place) in &self.runs {
            if let Some(&weight) = row.get(*at).filter(|&&weight| weight != 0.0) {
                let sums = product[*column..].iter_mut().zip(&self.values[place.clone()]);
                sums.for_each(|(sum, entry)| *sum += weight * entry);
            }
        }
        *work += (self.runs.len() + self.values.len() / 8) as u64;
        product
    }
}

#[cfg(test)]
mod tests {
    use super::Packed;

    #[test]
    fn a_product_skips_gaps_and_rows_that_weigh_nothing() {
        let matrix = vec![vec![(0, 1.0), (1, 2.0), (3, 3.0)], vec![], vec![(2, f64::INFINITY)], vec![(1, 5.0)]];
        assert_eq!(Packed::new(&matrix).apply(&[2.0, 7.0, 0.0, -1.0], 4, &mut 0), [2.0, -1.0, 0.0, 6.0]);
    }
}
