//! What the exponential of a matrix will cost, told from where its entries are before anything is computed.
//!
//! A sparse matrix takes few bytes to state and may have a dense exponential, so its size alone bounds nothing.

use hycert_model::limits::Limit;
use hycert_model::work;

use super::Matrix;
use crate::limits;

/// Estimates for one matrix at one precision.
pub(super) struct Cost {
    precision: u32,
    /// The entries of a power of the matrix.
    entries: usize,
    /// The products of entries in one more term of the series, and in one square.
    term: usize,
    square: usize,
}

/// The words that one entry of a row takes in memory.
pub(crate) fn entry_words(precision: u32) -> usize {
    5 + precision as usize / 32
}

/// The columns to which a chain of one or more entries leads from the rows `pending`, in order.
pub(super) fn reach(matrix: &Matrix, mut pending: Vec<usize>) -> Vec<usize> {
    let mut reached = vec![false; matrix.len()];
    while let Some(index) = pending.pop() {
        work::spend(matrix.get(index).map_or(0, Vec::len) + 2, 3);
        let next = matrix.get(index).into_iter().flatten().map(|entry| entry.0);
        pending.extend(next.filter(|&index| reached.get_mut(index).is_some_and(|seen| !std::mem::replace(seen, true))));
    }
    (0..).zip(reached).filter_map(|(index, seen)| seen.then_some(index)).collect()
}

impl Cost {
    pub fn new(matrix: &Matrix, precision: u32) -> Cost {
        let mut cost = Cost { precision, entries: 0, term: 0, square: 0 };
        for row in 0..matrix.len() {
            let columns = reach(matrix, vec![row]);
            cost.entries += columns.len() + 1;
            cost.term += columns.iter().filter_map(|&index| matrix.get(index)).map(Vec::len).sum::<usize>();
            cost.square += (columns.len() + 1).pow(2);
        }
        cost
    }

    fn terms(&self) -> usize {
        4 + self.precision as usize / 4
    }

    /// The memory for the series and this many squares.
    pub fn words(&self, squares: usize) -> usize {
        self.entries * (self.terms() + squares) * entry_words(self.precision)
    }

    /// Fails if the series and this many squares are past a limit.
    pub fn admit(&self, squares: usize) -> Result<(), Limit> {
        limits::EXPONENTIAL_WORDS.admit(self.words(squares))?;
        let length = 1 + self.precision as usize / 64;
        limits::EXPONENTIAL_WORK.admit((self.term * self.terms() + self.square * squares) * length * length)?;
        work::fit(self.words(squares), 8).and(work::admit())
    }
}
