//! **Affine curves.** Encloses the solution of `z' = A z`, where `z` is the coordinates and then the constant 1.
//!
//! A *centre* is moved by enclosures of `exp(A h)` for steps `h` that are powers of two. What each step rounds away is
//! added to the *drift*. By linearity the solution differs from the centre by the sum of those errors, each times
//! `exp(A t)` for some `t` within the leg, so one enclosure of all these matrices times the drift bounds the difference,
//! and errors do not compound.
//!
//! The derivative `A^k z` solves the same ODE, which encloses each derivative of an affine condition `g` over a step.
//! `g` is negative throughout if its enclosure is, or if `max(g(0), g(h)) + max(0, -g'') h^2 / 8` is. It keeps holding if
//! it holds at first and does not rise, that is if some derivative is nowhere positive and the earlier ones are not at
//! first. A step on which none of this shows is halved.
//!
//! **Crossings.** A function that is negative, has a positive derivative over the window, and is positive at its end
//! has one zero there, and is negative before it. So a condition that is a positive multiple of it holds until then.

use std::collections::HashMap;

use hycert_model::{Expr, Int, Rational, Relation, work};
use num_bigint::BigInt;
use num_traits::Signed;

use super::leg::{Curve, End};
use super::motion::Condition;
use super::state::range;
use super::steps::{Pace, Steps};
use crate::enclose::{Ball, Exponential, Matrix, Vector, dot};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::trace::Interval;
use crate::{Tally, limits};

/// The highest derivative that may show that a condition does not rise.
const ORDERS: usize = 4;

/// The exponentials that a run has needed, and the steps that it has tried.
pub struct Exponentials<'a> {
    /// The fractional bits of the enclosures.
    pub precision: u32,
    known: HashMap<Matrix, Exponential>,
    /// The steps tried so far.
    pub steps: Steps<'a>,
}

impl<'a> Exponentials<'a> {
    /// None yet, with `precision` fractional bits.
    pub fn new(precision: u32, steps: Steps<'a>) -> Exponentials<'a> {
        Exponentials { precision, known: HashMap::new(), steps }
    }
}

/// One side of a condition, with its row if it is affine.
struct Side<'a> {
    condition: &'a Condition,
    expr: Expr,
    row: Option<Vector>,
}

/// The solution at one instant.
#[derive(Clone)]
struct Point {
    centre: Vec<Ball>,
    drift: Vec<Ball>,
    /// Whether the leg starts here. The centre then encloses the solution, and every condition is known to hold.
    first: bool,
}

struct Solver<'a, 's> {
    exponential: &'a mut Exponential,
    steps: &'a mut Steps<'s>,
    matrix: &'a Matrix,
    precision: u32,
    /// The leg lasts at most `2^span`.
    span: i32,
    point: Point,
}

/// Encloses a curve whose ODE is affine.
pub fn enclose(curve: &Curve, exponentials: &mut Exponentials, tally: &mut Tally) -> Result<End, Rejection> {
    let Exponentials { precision, known, steps } = exponentials;
    let (precision, size) = (*precision, curve.start.len());
    limits::RUN_PRECISION.admit(precision as usize)?;
    let rows = curve.motion.rates.iter().map(|rate| row(rate, size, precision)).chain([Some(Vector::new())]);
    let matrix = rows.collect::<Option<Matrix>>().ok_or(Fault::Unsupported("an ODE that is not affine"))?;
    if Exponential::crowd(known.values()) {
        known.clear();
    }
    let exponential = match known.remove(&matrix) {
        Some(exponential) => exponential,
        None => Exponential::new(matrix.clone(), precision)?,
    };
    let exponential = known.entry(matrix.clone()).or_insert(exponential);
    tally.add("affine curve", 1);

    let mut sides = Vec::new();
    for &condition in curve.conditions {
        let opposite = (condition.relation == Relation::Equal).then(|| -condition.expr.clone());
        let both = opposite.into_iter().chain([condition.expr.clone()]);
        sides.extend(both.map(|expr| Side { condition, row: row(&expr, size, precision), expr }));
    }
    let mut duration = curve.holds.iter().map(|hold| &hold.dwell.0).sum::<Rational>();
    if let Some((_, window)) = curve.motion.crossing {
        limits::MAGNITUDE.admit(window.unsigned_abs() as usize)?;
        duration += Rational::from_integer(2.into()).pow(window);
    }
    let bits = Ball::around(&duration, precision).high().bits();
    limits::MAGNITUDE.admit(bits.saturating_sub(precision as usize))?;
    let ball = |it: &Interval| Ball::around(&it.low, precision).hull(&Ball::around(&it.high, precision));
    let centre = curve.start.iter().map(ball).chain([Ball::exact(&Int::ONE << precision)]).collect();
    let point = Point { centre, drift: vec![Ball::default(); size + 1], first: true };
    let span = (bits as i32).strict_sub(precision as i32);
    let mut solver = Solver { exponential, steps, matrix: &matrix, precision, span, point };

    let previous = curve.holds.iter().take(1).chain(curve.holds);
    for (index, (hold, previous)) in curve.holds.iter().zip(previous).enumerate() {
        let inputs = solver.point.centre.iter_mut().skip(size - hold.inputs.len());
        for (input, (new, old)) in inputs.zip(hold.inputs.iter().zip(&previous.inputs)) {
            *input = input.plus(&Ball::around(&(&new.0 - &old.0), precision));
        }
        solver.hold(&hold.dwell.0, &sides).at("hold", index)?;
    }
    let (end, overtime) = match &curve.motion.crossing {
        Some((zero, window)) => {
            tally.add("crossing", 1);
            sides.retain(|side| !proportional(&side.expr, zero));
            let zero = row(zero, size, precision).ok_or(Fault::Crossing)?;
            solver.cross(&zero, *window, &sides).within("crossing")?
        }
        None => (solver.enclosure(&solver.point.clone())?, Ball::default()),
    };
    Ok(End { coordinates: end.iter().map(|it| solver.interval(it)).collect(), overtime: solver.interval(&overtime) })
}

impl Solver<'_, '_> {
    /// Lets `dwell` pass, one binary digit at a time.
    fn hold(&mut self, dwell: &Rational, sides: &[Side]) -> Result<(), Rejection> {
        let units = Ball::around(dwell, self.precision);
        let (digits, finest) = (units.mid.big(), (self.precision as i32).strict_neg());
        for digit in (0..digits.bits()).rev().filter(|&digit| digits.bit(digit)) {
            self.advance((digit as i32).strict_add(finest), sides)?;
        }
        if !units.radius.is_zero() {
            // What remains is less than the finest step.
            let rest = self.exponential.over(finest)?;
            let next = self.moved(&rest);
            if let Some(side) = self.unproven(finest, None, sides)? {
                return Err(Fault::Between).at(side.part, side.index);
            }
            self.point = next;
        }
        Ok(())
    }

    /// Lets `2^level` pass.
    fn advance(&mut self, level: i32, sides: &[Side]) -> Result<(), Rejection> {
        let precision = self.precision as i32;
        let units = |level: &i32| scaled(&Int::ONE, level.strict_add(precision));
        let (mut pending, mut pace) = (vec![level], Pace::new(units(&level)));
        while let Some(level) = pending.pop() {
            pace.note(|| pending.iter().fold(units(&level), |left, later| &left + &units(later)))?;
            self.steps.take()?;
            let next = self.after(level)?;
            match self.unproven(level, Some(&next), sides)? {
                None => self.point = next,
                Some(_) if level > precision.strict_neg() / 2 => pending.extend([level.strict_sub(1); 2]),
                Some(side) => return Err(Fault::Between).at(side.part, side.index),
            }
        }
        Ok(())
    }

    /// A condition that is not shown to hold for the next `2^level`, after which the solution is at `next`.
    fn unproven<'s>(
        &mut self,
        level: i32,
        next: Option<&Point>,
        sides: &[Side<'s>],
    ) -> Result<Option<&'s Condition>, Fault> {
        if sides.is_empty() {
            return Ok(None);
        }
        let (over, now) = (self.exponential.over(level)?, self.enclosure(&self.point.clone())?);
        let end = next.map(|next| self.enclosure(next)).transpose()?;
        let mut derivatives = vec![now.clone()];
        for side in sides {
            work::admit()?;
            let Some(row) = &side.row else {
                let sweep: Vec<_> = self.apply(&over, &now).iter().map(|it| self.interval(it)).collect();
                if range(&side.expr, &sweep)?.high.is_negative() { continue } else { return Ok(Some(side.condition)) }
            };
            let (swept, high) = (self.exponential.apply(row, &over), |z: &[Ball]| dot(row, z, self.precision).high());
            if dot(&swept, &now, self.precision).high().is_negative() {
                continue;
            }
            while let Some(last) = derivatives.last().filter(|_| derivatives.len() <= ORDERS) {
                derivatives.push(self.apply(self.matrix, last));
            }
            let (mut falling, mut shown) = (self.point.first || high(&now).is_negative(), false);
            for (order, derivative) in derivatives.iter().enumerate().skip(1) {
                let throughout = dot(&swept, derivative, self.precision);
                shown |= falling && !throughout.high().is_positive();
                falling &= !high(derivative).is_positive();
                if let (2, Some(end)) = (order, &end) {
                    let sag = scaled(&(-&throughout.low()).max(Int::ZERO), level.strict_mul(2).strict_sub(3));
                    shown |= (&high(&now).max(high(end)) + &sag).is_negative();
                }
            }
            if !shown {
                return Ok(Some(side.condition));
            }
        }
        Ok(None)
    }

    /// Encloses the solution at the zero of `function` within the next `2^window`, and the time until then.
    fn cross(&mut self, function: &Vector, window: i32, sides: &[Side]) -> Result<(Vec<Ball>, Ball), Rejection> {
        let (start, precision) = (self.point.clone(), self.precision);
        let (now, over) = (self.enclosure(&start)?, self.exponential.over(window)?);
        let slope = dot(&self.exponential.apply(function, &over), &self.apply(self.matrix, &now), precision).low();
        self.advance(window, sides)?;
        let end = self.enclosure(&self.point.clone())?;
        let mut value = dot(function, &now, precision);
        let rises = value.high().is_negative() && dot(function, &end, precision).low().is_positive();
        require(rises && slope.is_positive(), Fault::Crossing)?;

        // Bisection moves up to an instant that is still before the zero, and the slope bounds the rest of the way.
        self.point = start;
        let mut passed = Int::ZERO;
        for level in ((precision as i32).strict_neg()..window).rev() {
            let next = self.after(level)?;
            let there = dot(function, &self.enclosure(&next)?, precision);
            if there.high().is_negative() {
                (self.point, value) = (next, there);
                passed = &passed + &scaled(&Int::ONE, level.strict_add(precision as i32));
            }
        }
        let rest = Ball::exact(&-&value.low() << precision).divided(&slope).high();
        let over = self.exponential.over((rest.bits().min(1 << 16) as i32).strict_sub(precision as i32).min(window))?;
        let near = self.enclosure(&self.point.clone())?;
        Ok((self.apply(&over, &near), Ball::between(&passed, &(&passed + &rest))))
    }

    fn after(&mut self, level: i32) -> Result<Point, Fault> {
        let step = self.exponential.at(level)?;
        let next = self.moved(&step);
        let bits = next.centre.iter().map(|it| it.mid.bits()).max().unwrap_or(0);
        limits::MAGNITUDE.admit(bits.saturating_sub(self.precision as usize))?;
        Ok(next)
    }

    fn moved(&self, step: &Matrix) -> Point {
        let image = self.apply(step, &self.point.centre);
        let grown = |(drift, it): (&Ball, &Ball)| Ball { mid: Int::ZERO, radius: &drift.radius + &it.radius };
        let drift = self.point.drift.iter().zip(&image).map(grown).collect();
        Point { centre: image.into_iter().map(|it| Ball::exact(it.mid)).collect(), drift, first: false }
    }

    fn enclosure(&mut self, point: &Point) -> Result<Vec<Ball>, Fault> {
        let throughout = self.exponential.over(self.span)?;
        let errors = self.apply(&throughout, &point.drift);
        Ok(point.centre.iter().zip(&errors).map(|(centre, error)| centre.plus(error)).collect())
    }

    fn apply(&self, matrix: &Matrix, vector: &[Ball]) -> Vec<Ball> {
        matrix.iter().map(|row| dot(row, vector, self.precision)).collect()
    }

    fn interval(&self, ball: &Ball) -> Interval {
        work::divisors(2, ball.mid.bits().max(self.precision as usize) as u64);
        let value = |units: Int| Rational::new(units.big(), BigInt::from(1) << self.precision);
        Interval { low: value(ball.low()), high: value(ball.high()) }
    }
}

/// `value * 2^exponent`, rounded up.
fn scaled(value: &Int, exponent: i32) -> Int {
    if exponent >= 0 { value << exponent.unsigned_abs() } else { -&(&-value >> exponent.unsigned_abs()) }
}

/// The coefficients of an affine function of `size` coordinates, and then its constant.
fn row(expr: &Expr, size: usize, precision: u32) -> Option<Vector> {
    let terms = expr.linear_terms().map(|(column, value)| (column.variable(), Ball::around(value, precision)));
    let entries = terms.chain([(size, Ball::around(&expr.offset(), precision))]);
    expr.is_affine().then(|| entries.filter(|entry| entry.1 != Ball::default()).collect())
}

/// Whether `expr` is a positive multiple of `other`, which is not a number.
pub fn proportional(expr: &Expr, other: &Expr) -> bool {
    let factor = expr.terms().last().zip(other.terms().last()).map(|(own, other)| own.1 / other.1);
    other.as_constant().is_none() && factor.is_some_and(|it| it.is_positive() && *expr == other.scaled(&it))
}
