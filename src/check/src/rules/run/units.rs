//! The scaling in which a curve of format 2 is enclosed. Any would be sound; this one follows the sizes of the values.

use hycert_model::{Expr, Rational};
use num_traits::{Signed, ToPrimitive};

use crate::certificate::{GRAIN_BITS, Scaling};
use crate::taylor::{Checked, largest, power, size};
use crate::trace::Interval;

/// The exponent of a coordinate that is zero, and the negative of the greatest.
const VANISHED: i16 = -1000;
/// A rate with an exponent below this comes from such coordinates alone.
const NEGLIGIBLE: i64 = -450;
/// In a unit of time a coordinate may move by `2^SPEED` times its own unit.
const SPEED: i64 = 8;

/// `exponent`, or the nearest that a scaling may have.
pub fn bounded(exponent: i64) -> i16 {
    exponent.clamp(VANISHED.into(), VANISHED.strict_neg().into()) as i16
}

/// A scaling for coordinates within `ranges` that have these `rates`, with `2^time` as the unit of time.
///
/// A coordinate is measured by its magnitude. If that is zero or small, it is measured by how far it moves.
pub fn fitted(ranges: &[Interval], rates: &[Expr], time: i16) -> Checked<Scaling> {
    let own = |range: &Interval| size(&range.low.abs().max(range.high.abs())).map_or(VANISHED, bounded);
    let mut scaling = Scaling::new(time, ranges.iter().map(own).collect(), Vec::new());
    loop {
        let middle = |(range, &exponent): (&Interval, &i16)| {
            let middle: Rational = (&range.low + &range.high) * power(i64::from(GRAIN_BITS).strict_sub(1))?;
            Ok((middle / power(exponent.into())?).to_integer().to_i64().unwrap_or(0))
        };
        let near = |it: &Scaling| ranges.iter().zip(&it.exponents).map(middle).collect::<Checked<_>>();
        scaling.near = near(&scaling)?;
        let movement = |rate| Ok(largest(&scaling.expr(rate)?).filter(|&it| it > NEGLIGIBLE));
        let movements = rates.iter().map(movement).collect::<Checked<Vec<_>>>()?;
        let moving = || movements.iter().map(|it| it.map(|it| it.strict_add(time.into())));
        let mut found = false;
        for (exponent, movement) in scaling.exponents.iter_mut().zip(moving()).filter(|it| *it.0 == VANISHED) {
            *exponent = movement.map_or(VANISHED, bounded);
            found |= *exponent != VANISHED;
        }
        if !found {
            for (exponent, movement) in scaling.exponents.iter_mut().zip(moving()) {
                *exponent = movement.map_or(VANISHED, |it| bounded(it.strict_sub(SPEED))).max(*exponent);
            }
            scaling.near = near(&scaling)?;
            return Ok(scaling);
        }
    }
}
