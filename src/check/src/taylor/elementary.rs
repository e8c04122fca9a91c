//! Enclosures of the elementary functions and of their Taylor coefficients.
//!
//! An argument is reduced by a multiple of `log 2` or `pi / 2`, and the series is summed by Horner's rule in interval
//! arithmetic, starting from an interval that holds Lagrange's remainder.

use hycert_model::{Function, work};

use super::interval::ceiling;
use super::{Checked, Interval, Precision, TaylorFault};

/// The fractional bits of the two constants, each of which is rounded down.
pub(super) const CONSTANT_BITS: u32 = 88;
pub(super) const LOG_TWO: i128 = 0xb1_7217_f7d1_cf79_abc9_e3b3;
pub(super) const HALF_PI: i128 = 0x192_1fb5_4442_d184_6989_8cc5;

const FINE: Precision = Precision::FINE;

impl Precision {
    /// The values of `function` on `argument`. Fails unless it is defined and smooth there, both ends included.
    pub fn apply(self, function: Function, argument: Interval) -> Checked<Interval> {
        work::spend(1, 1000);
        let refused = TaylorFault::NotSmooth(function);
        let monotone = |at: &dyn Fn(i64) -> Checked<Interval>| {
            let low = at(argument.low())?;
            Ok(if argument.radius() == 0 { low } else { low.hull(at(argument.high())?) })
        };
        match function {
            Function::Reciprocal => self.quotient(self.one(), argument).unwrap_or(Err(refused)),
            Function::Sqrt | Function::Log if argument.low() <= 0 => Err(refused),
            Function::Sqrt => monotone(&|at| self.root(at)),
            Function::Log => monotone(&|at| self.log(at)),
            Function::Exp => monotone(&|at| self.exp(at)),
            Function::Sin => self.wave(argument, 0),
            Function::Cos => self.wave(argument, 1),
            Function::Tan if self.wave(argument, 1)?.contains(Interval::ZERO) => Err(refused),
            Function::Tan => monotone(&|at| {
                let (turns, rest) = self.reduce(at, HALF_PI)?;
                self.quotient(sine(turns, rest)?, sine(turns.strict_add(1), rest)?).unwrap_or(Err(refused))
            }),
        }
    }

    /// For every `x` in `at`, the Taylor coefficients of `z -> function(x + scale z)` at zero, up to `order`.
    pub fn expand(self, function: Function, at: Interval, scale: Interval, order: usize) -> Checked<Vec<Interval>> {
        let value = self.apply(function, at)?;
        let ratio = || self.quotient(scale, at).unwrap_or(Err(TaylorFault::NotSmooth(function)));
        let (mut terms, mut last, mut before) = (vec![value], value, value);
        for index in 1..=order {
            let count = index as i64;
            let next = match function {
                Function::Exp => self.times(last, scale)?.fraction(1, index)?,
                Function::Reciprocal => -self.times(last, ratio()?)?,
                Function::Sqrt => {
                    self.times(last, ratio()?)?.fraction(count.strict_mul(-2).strict_add(3), 2 * index)?
                }
                Function::Log if index == 1 => ratio()?,
                Function::Log => self.times(last, ratio()?)?.fraction(1_i64.strict_sub(count), index)?,
                Function::Sin if index == 1 => self.times(self.wave(at, 1)?, scale)?,
                Function::Cos if index == 1 => self.times(self.wave(at, 2)?, scale)?,
                Function::Sin | Function::Cos => {
                    self.times(self.times(before, scale)?, scale)?.fraction(-1, index * (index - 1))?
                }
                Function::Tan => {
                    let mut slope = if index == 1 { self.one() } else { Interval::ZERO };
                    for (&left, &right) in terms.iter().zip(terms.iter().rev()) {
                        slope = slope.plus(self.times(left, right)?)?;
                    }
                    self.times(slope, scale)?.fraction(1, index)?
                }
            };
            terms.push(next);
            (before, last) = (last, next);
        }
        Ok(terms)
    }

    /// Writes `units` as a whole multiple of `constant` and a rest, at the fine precision, of about half of it at most.
    fn reduce(self, units: i64, constant: i128) -> Checked<(i128, Interval)> {
        let value = i128::from(units) << CONSTANT_BITS.strict_sub(self.bits());
        let multiple = value.strict_add(constant / 2).div_euclid(constant);
        Ok((multiple, multiples(value, multiple.strict_neg(), constant)?))
    }

    /// A value at the fine precision, times `2^exponent`, at this one.
    fn coarsen(self, value: Interval, exponent: i128) -> Checked<Interval> {
        value.shifted(exponent.strict_add(i128::from(self.bits())).strict_sub(i128::from(FINE.bits())))
    }

    fn root(self, units: i64) -> Checked<Interval> {
        let square = i128::from(units) << self.bits();
        let root = square.checked_isqrt().ok_or(TaylorFault::NotSmooth(Function::Sqrt))?;
        Interval::new(root, root.strict_add(i128::from(root.strict_mul(root) < square)))
    }

    fn exp(self, units: i64) -> Checked<Interval> {
        let (doublings, rest) = self.reduce(units, LOG_TWO)?;
        let mut sum = FINE.one().shifted(1)?.hull(Interval::ZERO);
        for index in (1..=15).rev() {
            sum = FINE.one().plus(FINE.times(sum, rest)?.fraction(1, index)?)?;
        }
        self.coarsen(sum, doublings)
    }

    /// With `m` in `[1, 2]` and `z = (m - 1) / (m + 1)`, `log m = 2 z (1 + z^2 / 3 + z^4 / 5 + ...)`.
    fn log(self, units: i64) -> Checked<Interval> {
        let refused = TaylorFault::NotSmooth(Function::Log);
        let leading = i128::from(units.checked_ilog2().ok_or(refused)?);
        let mantissa = Interval::point(units)?.shifted(i128::from(FINE.bits()).strict_sub(leading))?;
        let ratio = FINE.quotient(mantissa.plus(-FINE.one())?, mantissa.plus(FINE.one())?).ok_or(refused)??;
        let (square, mut sum) = (FINE.times(ratio, ratio)?, FINE.one().hull(Interval::ZERO));
        for index in (0..17).rev() {
            sum = FINE.one().fraction(1, 2 * index + 1)?.plus(FINE.times(sum, square)?)?;
        }
        // The multiple of `log 2` is formed at a 64th of its size, at which it fits the fine precision.
        let doublings = multiples(0, leading.strict_sub(i128::from(self.bits())), LOG_TWO >> 6)?;
        self.coarsen(FINE.times(sum, ratio)?, 1)?.plus(self.coarsen(doublings, 6)?)
    }

    /// The sine of `argument + phase pi / 2`. It is monotone between multiples of `pi / 2`.
    fn wave(self, argument: Interval, phase: i128) -> Checked<Interval> {
        let (first, before) = self.reduce(argument.low(), HALF_PI)?;
        let mut range = sine(first.strict_add(phase), before)?;
        if argument.radius() > 0 {
            let (last, after) = self.reduce(argument.high(), HALF_PI)?;
            range = range.hull(sine(last.strict_add(phase), after)?);
            for turns in
                (first.strict_add(i128::from(before.low() > 0))..=last.strict_sub(i128::from(after.high() < 0))).take(4)
            {
                range = range.hull(sine(turns.strict_add(phase), Interval::ZERO)?);
            }
        }
        self.coarsen(range, 0)
    }
}

/// `value + count c` at the fine precision, for every `c` between `constant` and its successor.
fn multiples(value: i128, count: i128, constant: i128) -> Checked<Interval> {
    let (rough, shift) = (value.strict_add(count.strict_mul(constant)), CONSTANT_BITS.strict_sub(FINE.bits()));
    Interval::new(rough.strict_add(count.min(0)) >> shift, ceiling(rough.strict_add(count.max(0)), shift))
}

/// The sine of `turns pi / 2 + rest`, at the fine precision.
fn sine(turns: i128, rest: Interval) -> Checked<Interval> {
    let odd_series = turns.rem_euclid(2) == 0;
    let (square, mut sum) = (FINE.times(rest, rest)?, FINE.unit());
    for index in (1..=9).rev() {
        let top = 2 * index + usize::from(odd_series);
        sum = FINE.one().plus(FINE.times(sum, square)?.fraction(-1, top * (top - 1))?)?;
    }
    let value = if odd_series { FINE.times(sum, rest)? } else { sum };
    Ok(if turns.rem_euclid(4) < 2 { value } else { -value })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_multiple_allows_for_what_its_constant_lacks() {
        assert_eq!(multiples(0, 1 << 30, 5), Interval::new(20, 24));
        assert_eq!(multiples(0, -1 << 30, 5), Interval::new(-24, -20));
    }
}
