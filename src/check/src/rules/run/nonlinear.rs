//! **Nonlinear curves.** Encloses the solution of an ODE that is not affine by Picard steps on Taylor models.
//!
//! A step also gives a series for each condition `g`, and shows that each function applied in the leg is smooth along
//! the way. `g` holds throughout the step if its range is negative. It keeps holding if it holds at first and does not
//! rise, that is if the series of `g - g(0)` from some power on is nowhere positive and the earlier terms are not
//! either. A step that is not valid, not accurate, or on which neither shows, is halved; any other is doubled.
//!
//! A crossing is as for affine curves. Its window is one step, and its function need not be affine.
//!
//! In format 2 the curve is scaled, and scaled anew when a number does not fit. A square root of what may be zero is then
//! a noise below a ceiling, and its argument is shown not to be negative. Cut off at zero and at the ceiling, the root is
//! continuous, so by Peano's theorem there is a solution. It is enclosed, and so never meets those cuts.
//! A condition that applies a function must then hold for the whole range of its first coefficient, and not only at first.

use hycert_model::{Column, Expr, Function, Rational, Relation};
use num_traits::Zero;

use super::affine::proportional;
use super::calculus::slope;
use super::leg::{Curve, End};
use super::motion::Condition;
use super::state::range;
use super::steps::{Pace, Steps};
use super::units;
use crate::certificate::{ONE, Scaling};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::taylor::{
    Checked, Expansion, Form, Interval, Precision, Segment, Set, Tape, TaylorFault, Window, horner, power, size,
};
use crate::{Tally, limits, trace};

/// The order of every step.
const ORDER: usize = 12;
/// A tail may be `2^TAIL_BITS` units, or that many times the unit in the last place of a value above 1.
const TAIL_BITS: u32 = 8;
/// The symbols that are kept when the smallest are merged, besides ten for each coordinate.
const SYMBOLS: usize = 60;
/// The ceiling of a square root that is not smooth, in grains.
const CEILING: i64 = ONE >> 4;
/// The longest hold is at first about `2^UNITS_OF_TIME` units of time. That rises by `SHORTER` if rates do not fit.
const UNITS_OF_TIME: i64 = 3;
const SHORTER: i16 = 3;

struct Solver<'a, 's> {
    curve: &'a Curve<'a>,
    /// The slope of the crossing, then the sides, then the functions applied.
    watched: Vec<Expr>,
    scaling: Option<Scaling>,
    /// The rates and then what is watched.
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
    let (tested, length) = (sides.iter().map(|side| (side.0, true)).collect(), precision.one().high() / 16);
    let (watched, tape, set) = (watched.collect(), Tape::default(), Set::boxed(precision, &[])?);
    let mut solver = Solver { curve, watched, scaling: None, tape, sides: tested, set, first: true, length, steps };
    let window = motion.crossing.iter().map(|crossing| i64::from(crossing.1));
    let longest = curve.holds.iter().filter_map(|hold| size(&hold.dwell.0)).chain(window).max().unwrap_or(0);
    if motion.extended {
        solver.scaling = Some(solver.fitted(curve.start.clone(), units::bounded(longest.strict_sub(UNITS_OF_TIME)))?);
    }
    solver.tape = solver.compile(&[])?;
    let side = |(coordinate, range): (usize, &trace::Interval)| {
        precision.between(&range.times(&trace::Interval::point(solver.unit(Some(coordinate))?.recip()))).map(Some)
    };
    solver.set = Set::boxed(precision, &curve.start.iter().enumerate().map(side).collect::<Checked<Vec<_>>>()?)?;
    for (index, hold) in curve.holds.iter().enumerate() {
        for (coordinate, input) in (curve.start.len() - hold.inputs.len()..).zip(&hold.inputs) {
            solver.set.assign(coordinate, precision.enclose(&(&input.0 / solver.unit(Some(coordinate))?))?)?;
        }
        solver.hold(precision.enclose(&(&hold.dwell.0 / solver.unit(None)?))?, longest).at("hold", index)?;
    }
    let mut overtime = trace::Interval::default();
    if let Some((_, window)) = motion.crossing {
        tally.add("crossing", 1);
        solver.sides.iter_mut().zip(&sides).for_each(|(it, side)| it.1 = !proportional(&side.1, &zero));
        overtime = solver.cross(&solver.side(&zero)?, window).within("crossing")?;
    }
    Ok(End { coordinates: solver.ranges()?, overtime })
}

impl Solver<'_, '_> {
    /// The unit of a coordinate, or else of time.
    fn unit(&self, coordinate: Option<usize>) -> Checked<Rational> {
        let exponent = |it: &Scaling| coordinate.map_or(Some(it.time), |index| it.exponents.get(index).copied());
        power(self.scaling.as_ref().and_then(exponent).unwrap_or(0).into())
    }

    /// A positive multiple of `expr`, over the scaled coordinates.
    fn side(&self, expr: &Expr) -> Checked<Expr> {
        self.scaling.as_ref().map_or(Ok(expr.clone()), |it| it.side(expr))
    }

    /// The range of each coordinate, in the model's units.
    fn ranges(&self) -> Checked<Vec<trace::Interval>> {
        let ends = |it| Checked::Ok(self.set.space().precision().ends(self.set.range(it)?));
        (0..self.curve.start.len())
            .map(|it| Ok(ends(it)?.times(&trace::Interval::point(self.unit(Some(it))?))))
            .collect()
    }

    /// A scaling for `ranges` that has room for the inputs of every hold.
    fn fitted(&self, mut ranges: Vec<trace::Interval>, time: i16) -> Checked<Scaling> {
        for hold in self.curve.holds {
            for (range, input) in ranges.iter_mut().rev().zip(hold.inputs.iter().rev()) {
                (range.low, range.high) =
                    (input.0.clone().min(range.low.clone()), input.0.clone().max(range.high.clone()));
            }
        }
        units::fitted(&ranges, &self.curve.motion.rates, time)
    }

    /// The tape in the present scaling, with `ceilings` for its square roots.
    fn compile(&self, ceilings: &[i64]) -> Checked<Tape> {
        let rate = |(coordinate, rate): (usize, &Expr)| match &self.scaling {
            Some(scaling) => Ok(scaling.expr(rate)?.scaled(&(self.unit(None)? / self.unit(Some(coordinate))?))),
            None => Ok(rate.clone()),
        };
        let rates = self.curve.motion.rates.iter().enumerate().map(rate).collect::<Checked<Vec<_>>>()?;
        let watched = self.watched.iter().map(|it| self.side(it)).collect::<Checked<Vec<_>>>()?;
        Tape::rough_ode(self.set.space().precision(), &rates, watched.into_iter(), ceilings)
    }

    /// Fits the scaling to the present set, and divides the unit of time by `2^shorter`.
    fn rescale(&mut self, shorter: i16) -> Checked<()> {
        let Some(old) = self.scaling.clone() else { return Ok(()) };
        let new = self.fitted(self.ranges()?, old.time.strict_sub(shorter))?;
        self.set.rescale(&old, &new)?;
        (self.scaling, self.length) = (Some(new), self.length << shorter);
        self.compile(&[]).map(|tape| self.tape = tape)
    }

    /// Lets a time in `left` pass. No hold is longer than `2^(longest + 1)`.
    fn hold(&mut self, mut left: Interval, longest: i64) -> Result<(), Rejection> {
        let bits = self.set.space().precision().bits();
        let (mut pace, mut moved) = (Pace::new(left.low().into()), !self.first);
        loop {
            pace.note(|| left.low().into())?;
            let last = left.low() <= self.length;
            let length = if last { left } else { Interval::point(self.length)? };
            let rejection = match self.step(length) {
                Ok((segment, _)) => {
                    (self.set, self.first, left) = (segment.section(ONE)?, false, left.plus(-length)?);
                    if last {
                        return Ok(());
                    }
                    (self.length, moved) = (self.length.strict_mul(2).min(1 << 60), true);
                    continue;
                }
                Err(rejection) => rejection,
            };
            if self.length < 1 << (bits / 3) || matches!(*rejection.fault, Fault::Limit(_) | Fault::Abandoned) {
                return Err(rejection);
            }
            self.length = 1 << (self.length.min(length.high()) / 2).max(1).ilog2();
            let overflows = *rejection.fault == TaylorFault::Overflow.into();
            let Some(time) = self.scaling.as_ref().filter(|_| overflows).map(|it| i64::from(it.time)) else { continue };
            let room = longest.strict_sub(time).strict_add(SHORTER.into()).strict_add(bits.into()) <= 60;
            if std::mem::take(&mut moved) {
                self.rescale(0)?;
            } else if room && self.length >> bits.strict_sub(8) == 0 {
                self.rescale(SHORTER)?;
                left = left.shifted(SHORTER.into())?;
                pace = Pace::new(left.low().into());
            }
        }
    }

    /// In format 2, if the argument of a square root may be zero, the tape on which that root is a noise.
    fn rough(&self) -> Checked<Option<Tape>> {
        let radicands = if self.scaling.is_some() { self.tape.radicands(&self.set)? } else { Vec::new() };
        let vanishes = |it: &Checked<Form>| it.as_ref().is_ok_and(|it| it.term(0) <= it.spread());
        let ceilings: Vec<_> = radicands.iter().map(|it| if vanishes(it) { CEILING } else { 0 }).collect();
        ceilings.iter().any(|it| !it.is_zero()).then(|| self.compile(&ceilings)).transpose()
    }

    /// One step on which every tested side holds, with the range of the crossing's slope on it.
    fn step(&mut self, length: Interval) -> Result<(Segment, Interval), Rejection> {
        self.steps.take()?;
        self.tidy()?;
        let (rough, bits) = (self.rough()?, self.set.space().precision().bits());
        let expansion = Expansion::new(rough.as_ref().unwrap_or(&self.tape), &self.set, length, ORDER)?;
        let (remainders, tails) = expansion.guess()?;
        let sizes = self.set.values().iter().flatten().map(|form| (form.magnitude() >> bits).strict_add(1));
        require(sizes.zip(tails).all(|(size, tail)| tail >> TAIL_BITS < size), Fault::Undecided)?;
        let (watched, radicands) = (expansion.watched(&remainders)?, expansion.radicands(&remainders)?);
        let segment = expansion.validate(&remainders)?;
        let (slope, sides) = watched.split_first().ok_or(TaylorFault::Unbounded)?;
        for ((condition, _), series) in self.sides.iter().zip(sides).filter(|side| side.0.1) {
            // A root that is a noise may rise within the first coefficient, so what held at the start says nothing of that.
            let holds = match rough.is_some() && condition.expr.degree().is_none() {
                true => condition.relation != Relation::Less && series.first().is_some_and(|it| it.high() <= 0),
                false => self.first,
            };
            require(keeps(series, holds)?, Fault::Between).at(condition.part, condition.index)?;
        }
        for series in radicands {
            let negated: Vec<_> = series.into_iter().map(|term| -term).collect();
            let defined = keeps(&negated, negated.first().is_some_and(|it| it.high() <= 0))?;
            require(defined, TaylorFault::NotSmooth(Function::Sqrt).into())?;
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
        let (segment, slope) = self.step(precision.enclose(&(&length / self.unit(None)?))?)?;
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

/// Whether a function with this `series` is negative throughout a step, or `holds` at first and does not rise.
fn keeps(series: &[Interval], holds: bool) -> Checked<bool> {
    let (mut falling, mut shown) = (holds || series.first().is_some_and(|it| it.high() < 0), false);
    for (power, term) in series.iter().enumerate().skip(1) {
        shown |= falling && horner(series.iter().skip(power))?.high() <= 0;
        falling &= term.high() <= 0;
    }
    Ok(shown || horner(series.iter())?.high() < 0)
}

/// The values of `function` on `argument`, at the finest precision that holds them.
pub fn apply(function: Function, argument: &trace::Interval) -> Checked<trace::Interval> {
    let at = |precision: Precision| Ok(precision.ends(precision.apply(function, precision.between(argument)?)?));
    at(Precision::nearest(u32::MAX)).or_else(|_: TaylorFault| at(Precision::nearest(0)))
}
