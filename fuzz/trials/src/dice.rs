//! The source of every random choice.

use std::ops::RangeInclusive;

/// Choices read from bytes, so that a fuzzer can steer them. Past the last byte they come from SplitMix64.
pub struct Dice<'a> {
    bytes: &'a [u8],
    state: u64,
}

impl<'a> Dice<'a> {
    /// Dice that follow `bytes`.
    pub fn new(bytes: &'a [u8]) -> Dice<'a> {
        Dice { bytes, state: bytes.iter().fold(0, |hash: u64, &byte| hash.wrapping_mul(257).wrapping_add(byte.into())) }
    }

    /// Dice that depend only on `seed`.
    pub fn seeded(seed: u64) -> Dice<'a> {
        Dice { bytes: &[], state: seed }
    }

    /// A number below `count`, which is positive.
    pub fn below(&mut self, count: usize) -> usize {
        if let Some((&byte, rest)) = self.bytes.split_first().filter(|_| count <= 256) {
            self.bytes = rest;
            return usize::from(byte) % count;
        }
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ (self.state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) % count as u64) as usize
    }

    /// True once in `count` times.
    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// A number of `range`.
    pub fn within(&mut self, range: RangeInclusive<i32>) -> i32 {
        range.start() + self.below(range.end().abs_diff(*range.start()) as usize + 1) as i32
    }

    /// One of `items`, of which there is at least one.
    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    /// The numbers below `count` in any order.
    pub fn permutation(&mut self, count: usize) -> Vec<usize> {
        let mut rest: Vec<_> = (0..count).collect();
        (0..count).map(|_| rest.remove(self.below(rest.len()))).collect()
    }
}
