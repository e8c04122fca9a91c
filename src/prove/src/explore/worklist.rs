//! The order in which states are explored.

use std::collections::BTreeSet;

/// The states that wait. The lowest rank goes first. Within a rank, sweeping through the states by part and then in
/// the order of their making lets most predecessors settle before their successors.
#[derive(Default)]
pub struct Worklist {
    states: BTreeSet<(usize, (usize, usize))>,
    cursor: (usize, usize),
}

impl Worklist {
    /// How many wait.
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// Adds a state, unless it waits already.
    pub fn push(&mut self, rank: usize, part: usize, state: usize) {
        self.states.insert((rank, (part, state)));
    }

    /// Takes the next state.
    pub fn pop(&mut self) -> Option<usize> {
        let first = *self.states.first()?;
        let next = self.states.range((first.0, self.cursor)..(first.0 + 1, (0, 0))).next().copied().unwrap_or(first);
        self.states.remove(&next);
        let (part, state) = next.1;
        self.cursor = (part, state + 1);
        Some(state)
    }
}
