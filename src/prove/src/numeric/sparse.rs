//! Sparse matrices of floats, which only ever suggest: their balancing, and quadratic forms as sums of squares.

use std::collections::{BTreeMap, BTreeSet};

use crate::runtime::{Budget, Interrupt};

/// The entries of a row that are not zero, with their columns.
pub type Line = Vec<(usize, f64)>;

/// The greatest sum of magnitudes in a row.
pub fn norm(rows: &[Line]) -> f64 {
    rows.iter().map(|row| row.iter().map(|it| it.1.abs()).sum()).fold(0.0, f64::max)
}

/// The transpose of a square matrix.
pub fn transposed(rows: &[Line]) -> Vec<Line> {
    let mut columns = vec![Line::new(); rows.len()];
    for (index, row) in rows.iter().enumerate() {
        row.iter().for_each(|&(at, entry)| columns[at].push((index, entry)));
    }
    columns
}

/// The binary logarithm of a unit for each variable, in which it drives the others about as much as it is driven. This
/// is Osborne's iteration. A `floor` under both rates holds the variables that only drive or are only driven.
pub fn balance(rows: &[Line], floor: f64) -> Vec<i32> {
    let (columns, mut units) = (transposed(rows), vec![1.0_f64; rows.len()]);
    for _ in 0..32 {
        let mut changed = false;
        for at in 0..rows.len() {
            let driven: f64 = rows[at].iter().map(|&(other, it)| it.abs() * units[other] / units[at]).sum();
            let driving: f64 = columns[at].iter().map(|&(other, it)| it.abs() * units[at] / units[other]).sum();
            let factor = (((driven + floor) / (driving + floor)).log2() / 2.0).trunc().exp2();
            if factor.is_normal() && factor != 1.0 {
                (units[at], changed) = (units[at] * factor, true);
            }
        }
        if !changed {
            break;
        }
    }
    units.into_iter().map(|it| it.log2().round() as i32).collect()
}

/// A symmetric matrix.
#[derive(Clone)]
pub struct Symmetric {
    /// The diagonal.
    pub diagonal: Vec<f64>,
    /// The other entries of each row.
    others: Vec<BTreeMap<usize, f64>>,
}

impl Symmetric {
    /// The one with only this diagonal.
    pub fn new(diagonal: Vec<f64>) -> Symmetric {
        Symmetric { others: vec![BTreeMap::new(); diagonal.len()], diagonal }
    }

    /// Adds `value` times the product of two coordinates to its quadratic form.
    pub fn add(&mut self, first: usize, second: usize, value: f64) {
        if first == second {
            return self.diagonal[first] += value;
        }
        *self.others[first].entry(second).or_default() += value / 2.0;
        *self.others[second].entry(first).or_default() += value / 2.0;
    }

    /// The entries of a row.
    pub fn row(&self, index: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.others[index].iter().map(|it| (*it.0, *it.1)).chain([(index, self.diagonal[index])])
    }

    /// The greatest sum of magnitudes in a row.
    pub fn norm(&self) -> f64 {
        (0..self.diagonal.len()).map(|at| self.row(at).map(|it| it.1.abs()).sum()).fold(0.0, f64::max)
    }

    /// The matrix times `factor`, minus `shift` times the identity, without the entries that are then below `noise`.
    pub fn scaled(&self, factor: f64, shift: f64, noise: f64) -> Symmetric {
        let row = |row: &BTreeMap<usize, f64>| {
            row.iter().map(|it| (*it.0, it.1 * factor)).filter(|it| it.1.abs() > noise).collect()
        };
        let diagonal = self.diagonal.iter().map(|it| it * factor - shift).collect();
        Symmetric { diagonal, others: self.others.iter().map(row).collect() }
    }

    /// By how much the diagonal exceeds the other entries of a row.
    fn surplus(&self, index: usize) -> f64 {
        self.diagonal[index] - self.others[index].values().map(|it| it.abs()).sum::<f64>()
    }

    /// Takes squares out of the form until its diagonal dominates, and gives them. `None` if it is not definite.
    ///
    /// This is Cholesky's elimination, on the shortest of the rows that do not dominate or on a shorter neighbour.
    pub fn eliminate(&mut self, budget: &Budget) -> Result<Option<Vec<Line>>, Interrupt> {
        let key = |it: &Symmetric, at: usize| (it.others[at].len(), at);
        let weak = (0..self.diagonal.len()).filter(|&at| self.surplus(at).is_nan() || self.surplus(at) < 0.0);
        let (mut pending, mut squares) = (weak.map(|at| key(self, at)).collect::<BTreeSet<_>>(), Vec::new());
        while let Some(&weak) = pending.first() {
            let (length, pivot) = self.others[weak.1].keys().map(|&at| key(self, at)).fold(weak, Ord::min);
            pending.remove(&(length, pivot));
            budget.spend(100 * (length as u64 + 2).pow(2))?;
            let root = std::mem::take(&mut self.diagonal[pivot]).sqrt();
            if !root.is_normal() {
                return Ok(None);
            }
            let mut square: Line = std::mem::take(&mut self.others[pivot]).into_iter().collect();
            square.iter_mut().for_each(|it| it.1 /= root);
            for &(first, left) in &square {
                pending.remove(&key(self, first));
                self.others[first].remove(&pivot);
                self.diagonal[first] -= left * left;
                for &(second, right) in square.iter().filter(|it| it.0 != first) {
                    *self.others[first].entry(second).or_default() -= left * right;
                }
                pending.extend((self.surplus(first) < 0.0).then(|| key(self, first)));
            }
            square.push((pivot, root));
            squares.push(square);
        }
        Ok(Some(squares))
    }

    /// The whole form as a sum of squares, if it is definite.
    pub fn squares(mut self, budget: &Budget) -> Result<Option<Vec<Line>>, Interrupt> {
        let Some(mut squares) = self.eliminate(budget)? else { return Ok(None) };
        for (first, row) in self.others.iter().enumerate() {
            let pair =
                |(&second, it): (&usize, &f64)| vec![(first, it.abs().sqrt()), (second, it.abs().sqrt().copysign(*it))];
            squares.extend(row.range(first..).map(pair));
            squares.extend((self.surplus(first) > 0.0).then(|| vec![(first, self.surplus(first).sqrt())]));
        }
        Ok(Some(squares))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn squares_add_up_to_a_definite_form_and_an_indefinite_one_has_none() {
        let form = |corner| {
            let mut form = Symmetric::new(vec![1.0, 5.0, 9.0, 2.0]);
            [(0, 1, 4.0), (1, 2, -3.0), (2, 3, 1.0), (0, 3, corner)]
                .into_iter()
                .for_each(|it| form.add(it.0, it.1, it.2));
            form
        };
        let (point, definite) = ([1.5, -2.0, 0.25, 3.0], form(0.5));
        let value = |line: &mut dyn Iterator<Item = (usize, f64)>| line.map(|it| it.1 * point[it.0]).sum::<f64>();
        let expected: f64 = (0..4).map(|at| point[at] * value(&mut definite.row(at))).sum();
        let squares = definite.squares(&Budget::unlimited()).unwrap().unwrap();
        let sum: f64 = squares.iter().map(|it| value(&mut it.iter().copied()).powi(2)).sum();
        assert!((sum - expected).abs() < 1e-12);
        assert!(form(3.0).squares(&Budget::unlimited()).unwrap().is_none());
    }

    #[test]
    fn an_oscillator_is_balanced_whatever_its_units() {
        let units = balance(&[vec![(1, 1.0)], vec![(0, -(2.0_f64.powi(40)))]], 1e-3);
        assert!((units[1] - units[0] - 20).abs() <= 1);
    }
}
