//! **Nonlinear curves.** Encloses the solution of an ODE that is not affine by Picard steps on Taylor models.
//!
//! A step also gives a series for each condition `g`, and shows that each function applied in the leg is smooth along
//! the way. `g` holds throughout the step if its range is negative. It keeps holding if it holds at first and does not
//! rise, that is if the series of `g - g(0)` from some power on is nowhere positive and the earlier terms are not
//! either. A step that is not valid, not accurate, or on which neither shows, is halved; any other is doubled.
//!
//! A crossing is as for affine curves. Its window is one step, and its function need not be affine.

use hycert_model::{Column, Expr, Function, Rational, Relation};

use super::affine::proportional;
use super::calculus::slope;
use super::leg::{Curve, End};
use super::motion::Condition;
use super::state::range;
use super::steps::{Pace, Steps};
use crate::certificate::ONE;
use crate::rejection::{Fault, Rejection, Within, require};
use crate::taylor::{Checked, Expansion, Interval, Precision, Segment, Set, Tape, TaylorFault, Window, horner};
use crate::{Tally, limits, trace};

/// The order of every step.
const ORDER: usize = 12;
/// A tail may be `2^TAIL_BITS` units, or that many times the unit in the last place of a value above 1.
const TAIL_BITS: u32 = 8;
/// The symbols that are kept when the smallest are merged, besides ten for each coordinate.
const SYMBOLS: usize = 60;

struct Solver<'a, 's> {
    /// The rates, then the slope of the crossing, then the sides, then the functions applied.
    tape: Tape,
    /// The condition of each side, and whether it is tested.
    sides: Vec<(&'a Condition, bool)>,
    set: Set,
    /// Whether the leg starts here, so that every condition is known to hold.
    first: bool,
    /// The length of the next step in units, a power of two.
    length: i64,
    steps: &'a mut Steps<'s>,
}

/// Encloses a curve at about `bits` fractional bits, counting its `steps`.
pub fn enclose(curve: &Curve, bits: u32, steps: &mut Steps, tally: &mut Tally) -> Result<End, Rejection> {
    tally.add("taylor-model curve", 1);
    let (precision, motion) = (Precision::nearest(bits), curve.motion);
    let zero = motion.crossing.as_ref().map_or_else(Expr::default, |crossing| crossing.0.clone());
    let slope = slope(&zero, &motion.rates)?;
    let mut sides = Vec::new();
    for &condition in curve.conditions {
        let opposite = (condition.relation == Relation::Equal).then(|| -condition.expr.clone());
        sides.extend(opposite.into_iter().chain([condition.expr.clone()]).map(|expr| (condition, expr)));
    }
    let watched = [slope].into_iter().chain(sides.iter().map(|side| side.1.clone())).chain(motion.applied.clone());
    let tape = Tape::ode(precision, &motion.rates, watched)?;
    let start = curve.start.iter().map(|it| precision.between(it).map(Some));
    let set = Set::boxed(precision, &start.collect::<Checked<Vec<_>>>()?)?;
    let (tested, length) = (sides.iter().map(|side| (side.0, true)).collect(), precision.one().high() / 16);
    let mut solver = Solver { tape, sides: tested, set, first: true, length, steps };
    for (index, hold) in curve.holds.iter().enumerate() {
        for (coordinate, input) in (curve.start.len() - hold.inputs.len()..).zip(&hold.inputs) {
            solver.set.assign(coordinate, precision.enclose(&input.0)?)?;
        }
        solver.hold(precision.enclose(&hold.dwell.0)?).at("hold", index)?;
    }
    let mut overtime = trace::Interval::default();
    if let Some((_, window)) = motion.crossing {
        tally.add("crossing", 1);
        solver.sides.iter_mut().zip(&sides).for_each(|(it, side)| it.1 = !proportional(&side.1, &zero));
        overtime = solver.cross(&zero, window).within("crossing")?;
    }
    let coordinates = (0..curve.start.len()).map(|it| Ok(precision.ends(solver.set.range(it)?)));
    Ok(End { coordinates: coordinates.collect::<Checked<_>>()?, overtime })
}

impl Solver<'_, '_> {
    /// Lets a time in `left` pass.
    fn hold(&mut self, mut left: Interval) -> Result<(), Rejection> {
        let bits = self.set.space().precision().bits();
        let mut pace = Pace::new(left.low().into());
        loop {
            pace.note(|| left.low().into())?;
            let last = left.low() <= self.length;
            let length = if last { left } else { Interval::point(self.length)? };
            match self.step(length) {
                Ok((segment, _)) => {
                    (self.set, self.first, left) = (segment.section(ONE)?, false, left.plus(-length)?);
                    if last {
                        return Ok(());
                    }
                    self.length = self.length.strict_mul(2).min(1 << 60);
                }
                Err(rejection)
                    if self.length < 1 << (bits / 3)
                        || matches!(*rejection.fault, Fault::Limit(_) | Fault::Abandoned) =>
                {
                    return Err(rejection);
                }
                Err(_) => self.length = 1 << (self.length.min(length.high()) / 2).max(1).ilog2(),
            }
        }
    }

    /// One step on which every tested side holds, with the range of the crossing's slope on it.
    fn step(&mut self, length: Interval) -> Result<(Segment, Interval), Rejection> {
        self.steps.take()?;
        self.tidy()?;
        let (expansion, bits) =
            (Expansion::new(&self.tape, &self.set, length, ORDER)?, self.set.space().precision().bits());
        let (remainders, tails) = expansion.guess()?;
        let sizes = self.set.values().iter().flatten().map(|form| (form.magnitude() >> bits).strict_add(1));
        require(sizes.zip(tails).all(|(size, tail)| tail >> TAIL_BITS < size), Fault::Undecided)?;
        let watched = expansion.watched(&remainders)?;
        let segment = expansion.validate(&remainders)?;
        let (slope, sides) = watched.split_first().ok_or(TaylorFault::Unbounded)?;
        for ((condition, _), series) in self.sides.iter().zip(sides).filter(|side| side.0.1) {
            let (mut falling, mut shown) = (self.first || series.first().is_some_and(|it| it.high() < 0), false);
            for (power, term) in series.iter().enumerate().skip(1) {
                shown |= falling && horner(series.iter().skip(power))?.high() <= 0;
                falling &= term.high() <= 0;
            }
            require(shown || horner(series.iter())?.high() < 0, Fault::Between).at(condition.part, condition.index)?;
        }
        Ok((segment, horner(slope.iter())?))
    }

    /// Seals the set, having wrapped its smallest symbols in a box if there are too many.
    fn tidy(&mut self) -> Checked<()> {
        let kept = SYMBOLS + 10 * self.set.values().len();
        if self.set.columns() > 2 * kept {
            let size = |column| self.set.values().iter().flatten().map(|form| form.term(column).abs()).max();
            let mut symbols: Vec<_> = (1..self.set.columns()).collect();
            symbols.sort_by_cached_key(|&column| size(column));
            symbols.truncate(symbols.len() - kept);
            self.set.merge(&symbols, &[])?;
        }
        self.set.seal()
    }

    /// Moves to the zero of `function` within the next `2^window`, and returns the time until then.
    fn cross(&mut self, function: &Expr, window: i32) -> Result<trace::Interval, Rejection> {
        limits::MAGNITUDE.admit(window.unsigned_abs() as usize)?;
        let (precision, length) = (self.set.space().precision(), Rational::from_integer(2.into()).pow(window));
        let (segment, slope) = self.step(precision.enclose(&length)?)?;
        let value = |at| -> Result<Interval, Fault> {
            let section = segment.section(at)?;
            if !function.is_affine() {
                let sides = (0..section.values().len()).map(|it| Ok(precision.ends(section.range(it)?)));
                return Ok(precision.between(&range(function, &sides.collect::<Checked<Vec<_>>>()?)?)?);
            }
            let add = |sum: Interval, (column, factor): (Column, &Rational)| {
                sum.plus(precision.times(precision.enclose(factor)?, section.range(column.variable())?)?)
            };
            Ok(function.linear_terms().try_fold(precision.enclose(&function.offset())?, add)?)
        };
        require(slope.low() > 0 && value(0)?.high() < 0 && value(ONE)?.low() > 0, Fault::Crossing)?;
        let (mut before, mut after, mut stride) = (0_i64, ONE, ONE / 2);
        while stride > 0 {
            before = before.strict_add(if value(before.strict_add(stride))?.high() < 0 { stride } else { 0 });
            after = after.strict_sub(if value(after.strict_sub(stride))?.low() > 0 { stride } else { 0 });
            stride /= 2;
        }
        self.set = Window::from(segment.slice(before, after, &|_| true)?).join()?;
        let time = |grains: i64| &length * Rational::new(grains.into(), ONE.into());
        Ok(trace::Interval { low: time(before), high: time(after) })
    }
}

/// The values of `function` on `argument`, at the finest precision that holds them.
pub fn apply(function: Function, argument: &trace::Interval) -> Checked<trace::Interval> {
    let at = |precision: Precision| Ok(precision.ends(precision.apply(function, precision.between(argument)?)?));
    at(Precision::nearest(u32::MAX)).or_else(|_: TaylorFault| at(Precision::nearest(0)))
}
