//! A stream of pseudo-random numbers that is the same on every machine and in every version.

/// The SplitMix64 generator.
#[derive(Default)]
pub struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ (mixed >> 31)
    }

    /// An index below `count`, which is positive.
    pub fn below(&mut self, count: usize) -> usize {
        (self.next() % count as u64) as usize
    }

    /// A multiple of `2^-16` from zero to just under one.
    pub fn fraction(&mut self) -> f64 {
        self.below(1 << 16) as f64 / 65536.0
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// Zero or one with probability `extreme`, otherwise a fraction.
    pub fn position(&mut self, extreme: f64) -> f64 {
        if self.chance(extreme) { self.below(2) as f64 } else { self.fraction() }
    }
}
