//! Intervals in fixed point, rounded outward. A result that does not fit in a machine word is an error.

use std::ops::Neg;

use hycert_model::{Rational, work};
use num_traits::ToPrimitive;

use super::{Checked, TaylorFault};
use crate::certificate::GRAIN_BITS;
use crate::trace;

/// No stored number is larger in magnitude, so that a few products of two add up within 128 bits.
const LARGEST: i128 = 1 << 62;

/// The number of fractional bits: the integer `n` stands for `n / 2^bits`, and is called `n` units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Precision(u32);

/// The real numbers between two whole numbers of units.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Interval {
    low: i64,
    high: i64,
}

/// `value` as a stored number.
pub(super) fn word(value: i128) -> Checked<i64> {
    if (-LARGEST..=LARGEST).contains(&value) { Ok(value as i64) } else { Err(TaylorFault::Overflow) }
}

/// The exact product of two words.
#[inline]
pub(super) fn wide(left: i64, right: i64) -> i128 {
    i128::from(left).wrapping_mul(i128::from(right))
}

/// `value / 2^shift`, rounded up.
pub(super) fn ceiling(value: i128, shift: u32) -> i128 {
    (value.strict_neg() >> shift).strict_neg()
}

impl Interval {
    /// The number zero.
    pub const ZERO: Interval = Interval { low: 0, high: 0 };

    /// The numbers between two ends, given in units and in either order.
    pub fn new(one: i128, other: i128) -> Checked<Interval> {
        Ok(Interval { low: word(one.min(other))?, high: word(one.max(other))? })
    }

    /// Exactly `units`.
    pub fn point(units: i64) -> Checked<Interval> {
        Interval::around(units, 0)
    }

    /// The numbers within `radius` units of `center`.
    pub fn around(center: i64, radius: i64) -> Checked<Interval> {
        Interval::new(
            i128::from(center).strict_sub(i128::from(radius)),
            i128::from(center).strict_add(i128::from(radius)),
        )
    }

    /// The lower end, in units.
    pub fn low(self) -> i64 {
        self.low
    }

    /// The upper end, in units.
    pub fn high(self) -> i64 {
        self.high
    }

    /// A whole number of units in the middle, or just below.
    pub fn center(self) -> i64 {
        (i128::from(self.low).strict_add(i128::from(self.high)) >> 1) as i64
    }

    /// The greatest distance from [`Interval::center`].
    pub fn radius(self) -> i64 {
        self.high.strict_sub(self.center())
    }

    /// The greatest absolute value.
    pub fn magnitude(self) -> i64 {
        self.high.max(self.low.strict_neg())
    }

    /// Whether `other` is a subset.
    pub fn contains(self, other: Interval) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The least interval that contains both.
    pub fn hull(self, other: Interval) -> Interval {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The sum.
    pub fn plus(self, other: Interval) -> Checked<Interval> {
        Interval::new(
            i128::from(self.low).strict_add(i128::from(other.low)),
            i128::from(self.high).strict_add(i128::from(other.high)),
        )
    }

    /// The product with the fraction `above / below`, whose denominator is not zero.
    pub(super) fn fraction(self, above: i64, below: usize) -> Checked<Interval> {
        let (scaled, below) = (Interval::new(wide(self.low, above), wide(self.high, above))?, below.max(1) as i64);
        Ok(Interval {
            low: scaled.low.div_euclid(below),
            high: scaled.high.strict_neg().div_euclid(below).strict_neg(),
        })
    }

    /// The product with `2^exponent`.
    pub(crate) fn shifted(self, exponent: i128) -> Checked<Interval> {
        let (low, high, shift) = (i128::from(self.low), i128::from(self.high), exponent.unsigned_abs().min(64) as u32);
        if exponent >= 0 {
            Interval::new(low << shift, high << shift)
        } else {
            Interval::new(low >> shift, ceiling(high, shift))
        }
    }
}

impl Neg for Interval {
    type Output = Interval;
    fn neg(self) -> Interval {
        Interval { low: self.high.strict_neg(), high: self.low.strict_neg() }
    }
}

impl Precision {
    /// The precision at which elementary functions sum their series. It holds numbers up to 4.
    pub(super) const FINE: Precision = Precision(60);

    /// The precision of `bits` fractional bits, from 31 to 52. It holds numbers up to `2^(62 - bits)`.
    pub fn new(bits: u32) -> Checked<Precision> {
        Some(Precision::nearest(bits)).filter(|it| it.0 == bits).ok_or(TaylorFault::Precision)
    }

    /// The precision that is nearest to `bits`.
    pub fn nearest(bits: u32) -> Precision {
        Precision(bits.clamp(GRAIN_BITS + 1, 52))
    }

    /// The number of fractional bits.
    pub fn bits(self) -> u32 {
        self.0
    }

    /// The number 1.
    pub fn one(self) -> Interval {
        Interval { low: 1 << self.0, high: 1 << self.0 }
    }

    /// The numbers from -1 to 1.
    pub fn unit(self) -> Interval {
        self.one().hull(-self.one())
    }

    /// A number of the certificate, exactly.
    pub fn grains(self, count: i64) -> Checked<Interval> {
        Interval::point(count)?.shifted(self.0.strict_sub(GRAIN_BITS).into())
    }

    /// The tightest enclosure of `value`.
    pub fn enclose(self, value: &Rational) -> Checked<Interval> {
        work::fractions(1, value);
        let scaled = Rational::new_raw(value.numer() << self.0, value.denom().clone());
        let end = |end: Rational| end.numer().to_i128().ok_or(TaylorFault::Overflow);
        Interval::new(end(scaled.floor())?, end(scaled.ceil())?)
    }

    /// The exact value of `units`.
    pub fn value(self, units: i64) -> Rational {
        let twos = units.trailing_zeros().min(self.0);
        Rational::new_raw((units >> twos).into(), (self.one().low >> twos).into())
    }

    /// The exact ends of `interval`.
    pub fn ends(self, interval: Interval) -> trace::Interval {
        trace::Interval { low: self.value(interval.low), high: self.value(interval.high) }
    }

    /// The tightest enclosure of the numbers between two exact ends.
    pub fn between(self, ends: &trace::Interval) -> Checked<Interval> {
        Ok(self.enclose(&ends.low)?.hull(self.enclose(&ends.high)?))
    }

    /// The product.
    pub fn times(self, left: Interval, right: Interval) -> Checked<Interval> {
        let (a, b) = (wide(left.low, right.low), wide(left.low, right.high));
        let (c, d) = (wide(left.high, right.low), wide(left.high, right.high));
        Interval::new(a.min(b).min(c.min(d)) >> self.0, ceiling(a.max(b).max(c.max(d)), self.0))
    }

    /// The quotient, or `None` if the divisor may be zero.
    pub(super) fn quotient(self, above: Interval, below: Interval) -> Option<Checked<Interval>> {
        let (above, below) = if below.high < 0 { (-above, -below) } else { (above, below) };
        let floor = |above: i64| {
            let scaled = i128::from(above) << self.0;
            scaled.div_euclid(if above < 0 { below.low } else { below.high }.into())
        };
        (below.low > 0).then(|| Interval::new(floor(above.low), floor(above.high.strict_neg()).strict_neg()))
    }

    /// The power with a natural exponent.
    pub(super) fn power(self, base: Interval, exponent: usize) -> Checked<Interval> {
        let raise = |end| (0..exponent).try_fold(self.one(), |power, _| self.times(power, Interval::point(end)?));
        let ends = raise(base.low)?.hull(raise(base.high)?);
        Ok(if base.contains(Interval::ZERO) && exponent > 0 { ends.hull(Interval::ZERO) } else { ends })
    }
}
