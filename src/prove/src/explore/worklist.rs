//! The order in which cells are explored.

use std::collections::BTreeSet;

/// The cells that wait. The lowest rank goes first. Within a rank, sweeping through the cells by part and then in
/// the order of their making lets most predecessors settle before their successors.
#[derive(Default)]
pub struct Worklist {
    cells: BTreeSet<(usize, (usize, usize))>,
    cursor: (usize, usize),
}

impl Worklist {
    /// How many wait.
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Adds a cell, unless it waits already.
    pub fn push(&mut self, rank: usize, part: usize, cell: usize) {
        self.cells.insert((rank, (part, cell)));
    }

    /// Takes the next cell.
    pub fn pop(&mut self) -> Option<usize> {
        let first = *self.cells.first()?;
        let next = self.cells.range((first.0, self.cursor)..(first.0 + 1, (0, 0))).next().copied().unwrap_or(first);
        self.cells.remove(&next);
        let (part, cell) = next.1;
        self.cursor = (part, cell + 1);
        Some(cell)
    }
}
