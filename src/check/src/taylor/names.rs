//! The names by which format 2 refers to columns.
//!
//! A symbol is named by the *round* in which it arose and by its part in that round. Each operation on a set begins a
//! round whatever its numbers are, so no name depends on rounding. A name without a column stands for a column of zeros.
//! Soundness does not rest on names: they only say which columns an operation is to use.

use std::sync::Arc;

/// A name is its round times this, plus its part. Round zero has the monomials, by position.
const ROUND: usize = 10_000;
/// The part of the first symbol that a rewrite or a change of shape makes. A sealed radius has that of its variable.
pub(super) const REWRITTEN: usize = 1_000;
/// The part of the first noise.
pub(super) const NOISE: usize = 4_000;
/// The part of the symbol that follows time through a window. Its round is the first of the pipe.
const WINDOW: usize = 9_998;
/// The part of the symbol along which sets are gathered.
pub(super) const GATHERED: usize = 9_999;

/// The names of the symbols of one set.
#[derive(Clone, Debug)]
pub(super) struct Names {
    pub round: usize,
    /// The name for the symbol of a window.
    pub window: usize,
    /// In the order of their columns.
    pub symbols: Arc<Vec<usize>>,
}

impl Names {
    /// In the first round, before any symbol.
    pub fn new() -> Names {
        Names { round: 1, window: ROUND + WINDOW, symbols: Arc::default() }
    }

    /// The name of `part` in the present round.
    pub fn name(&self, part: usize) -> usize {
        self.round * ROUND + part
    }

    /// Gives `name` to one more column.
    pub fn push(&mut self, name: usize) {
        Arc::make_mut(&mut self.symbols).push(name);
    }

    /// Notes that a pipe begins in this round.
    pub fn begin(&mut self) {
        self.window = self.name(WINDOW);
    }
}
