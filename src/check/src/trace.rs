//! A checked counterexample, as a table.

use std::fmt;

use hycert_model::{Place, Rational, number};
use num_bigint::BigInt;
use num_traits::Signed;

/// A run that the checker followed to a forbidden state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// At least one.
    pub stays: Vec<Stay>,
    /// The forbidden region in which the last stay ends.
    pub forbidden: usize,
}

/// One row of a [`Trace`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stay {
    /// The location of each automaton.
    pub place: Place,
    /// The time spent there.
    pub dwell: Interval,
    /// The value of each variable on entry.
    pub entry: Vec<Interval>,
    /// The value of each variable on exit.
    pub exit: Vec<Interval>,
    /// The automata that then move, each with its transition. None moves after the last stay.
    pub moves: Vec<(usize, usize)>,
}

/// A real number that is known to lie between two rationals.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    /// A lower bound.
    pub low: Rational,
    /// An upper bound.
    pub high: Rational,
}

impl Interval {
    /// Exactly `value`.
    pub fn point(value: Rational) -> Interval {
        Interval { low: value.clone(), high: value }
    }

    /// The number, if it is known exactly.
    pub fn exact(&self) -> Option<&Rational> {
        (self.low == self.high).then_some(&self.low)
    }

    /// The exact number, or its bounds rounded outward if those are shorter to write.
    pub fn brief(&self) -> String {
        let (full, rounded) = (self.to_string(), self.rounded());
        if full.len() <= rounded.len() { full } else { rounded }
    }

    fn rounded(&self) -> String {
        let size = self.low.abs().max(self.high.abs());
        let mut scales = (0..=15).map(|places| Rational::from_integer(BigInt::from(10).pow(places)));
        let finest = scales.next_back().unwrap_or_default();
        let scale = scales.find(|scale| &size * scale >= number::whole(1_000_000)).unwrap_or(finest);
        let (low, high) = ((&self.low * &scale).floor() / &scale, (&self.high * &scale).ceil() / &scale);
        format!("[{}, {}]", number::format(&low), number::format(&high))
    }

    pub(crate) fn plus(&self, other: &Interval) -> Interval {
        Interval { low: &self.low + &other.low, high: &self.high + &other.high }
    }

    pub(crate) fn times(&self, other: &Interval) -> Interval {
        let mut ends =
            [&self.low * &other.low, &self.low * &other.high, &self.high * &other.low, &self.high * &other.high];
        ends.sort();
        let [low, _, _, high] = ends;
        Interval { low, high }
    }
}

/// The exact number, or its bounds rounded outward to about seven digits.
impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.exact().map_or_else(|| self.rounded(), number::format))
    }
}
