//! Which equations have a term in which slot.

use std::iter;

/// A bit matrix of lines by slots, with the count of each slot's bits.
#[derive(Clone, Debug, Default)]
pub(super) struct Incidence {
    /// For each 64 lines, a word for each slot that existed when they last changed.
    blocks: Vec<Vec<u64>>,
    uses: Vec<usize>,
}

/// One line of an [`Incidence`].
pub(super) struct Record<'a> {
    words: &'a mut [u64],
    bit: u64,
    uses: &'a mut [usize],
}

impl Record<'_> {
    /// Notes a term that has appeared.
    #[inline]
    pub fn insert(&mut self, slot: usize) {
        self.words[slot] |= self.bit;
        self.uses[slot] += 1;
    }

    /// Notes a term that has vanished.
    #[inline]
    pub fn remove(&mut self, slot: usize) {
        self.words[slot] &= !self.bit;
        self.uses[slot] -= 1;
    }
}

impl Incidence {
    /// Adds a slot that no line uses.
    pub fn add_slot(&mut self) {
        self.uses.push(0);
    }

    /// The number of lines with a term in `slot`.
    #[inline]
    pub fn uses(&self, slot: usize) -> usize {
        self.uses[slot]
    }

    /// The bits of `line`, to be changed.
    #[inline]
    pub fn record(&mut self, line: usize) -> Record<'_> {
        if self.blocks.get(line / 64).is_none_or(|block| block.len() < self.uses.len()) {
            self.grow(line / 64);
        }
        Record { words: &mut self.blocks[line / 64], bit: 1 << (line % 64), uses: &mut self.uses }
    }

    #[cold]
    fn grow(&mut self, block: usize) {
        self.blocks.resize_with(self.blocks.len().max(block + 1), Vec::new);
        self.blocks[block].resize(self.uses.len().next_multiple_of(64), 0);
    }

    /// The lines with a term in `slot`, in order.
    pub fn lines(&self, slot: usize) -> impl Iterator<Item = usize> {
        self.blocks.iter().enumerate().flat_map(move |(number, block)| {
            let mut bits = block.get(slot).copied().unwrap_or(0);
            iter::from_fn(move || {
                let lowest = bits.trailing_zeros() as usize;
                bits &= bits.checked_sub(1)?;
                Some(64 * number + lowest)
            })
        })
    }
}
