//! **Energy.** The norm has `|z|^2 = z.z + sum (l.z)^2`, so it is at least the Euclidean one. Under `z' = A z` half the
//! derivative of its square is `z.Az + sum (l.z)(lA.z)`. If `growth |z|^2` exceeds that by squares and by a form whose
//! diagonal dominates, it does so for every `z`. Then `z' = A z + b` gives `|z|' <= growth |z| + |b|`.
//!
//! A coefficient of a form is taken as rounded down to [`PRECISION`] bits. Any forms would do.

use std::collections::BTreeMap;

use hycert_model::{Column, Int, Rational, Role, work};

use crate::certificate::{Energy, Terms};
use crate::enclose::{Ball, Vector};
use crate::limits;
use crate::rejection::{Fault, Rejection, Within, require};

/// The fractional bits of all balls that have to do with an energy.
pub const PRECISION: u32 = 128;

/// The states of an energy.
#[derive(Clone, Copy)]
pub struct States<'a>(pub &'a [(usize, i16)]);

impl<'a> States<'a> {
    /// Those of `energy`, if they are in order and among the first `width` variables.
    pub fn new(energy: &'a Energy, width: usize) -> Result<States<'a>, Fault> {
        let mut next = 0;
        for &(variable, unit) in &energy.states {
            require((next..width).contains(&variable), Fault::Column(Column::state(variable)))?;
            limits::MAGNITUDE.admit(unit.unsigned_abs().into())?;
            next = variable + 1;
        }
        Ok(States(&energy.states))
    }

    /// The coordinate of `variable` and its unit, if it is a state.
    pub fn find(self, variable: usize) -> Option<(usize, i32)> {
        let index = self.0.binary_search_by_key(&variable, |state| state.0).ok()?;
        Some((index, self.0.get(index)?.1.into()))
    }

    /// The same for a column, which must be the present value of a state.
    pub fn of(self, column: Column) -> Result<(usize, i32), Fault> {
        self.find(column.variable()).filter(|_| column.role() == Role::State).ok_or(Fault::Column(column))
    }
}

/// A ball that contains `above / below` times `2^exponent`, for a positive `below`, unless that is too large.
pub fn quotient(above: &Int, below: &Int, exponent: i32) -> Result<Ball, Fault> {
    let shift = exponent.strict_add(PRECISION as i32);
    let ball = Ball::exact(above << shift.max(0).unsigned_abs()).divided(&(below << shift.min(0).unsigned_abs()));
    limits::MAGNITUDE.admit(ball.mid.bits().saturating_sub(PRECISION as usize))?;
    Ok(ball)
}

/// The same for `value` times `2^exponent`.
pub fn scaled(value: &Rational, exponent: i32) -> Result<Ball, Fault> {
    quotient(&value.numer().clone().into(), &value.denom().clone().into(), exponent)
}

/// The same for all numbers between two.
pub fn between(low: &Rational, high: &Rational, exponent: i32) -> Result<Ball, Fault> {
    Ok(scaled(low, exponent)?.hull(&scaled(high, exponent)?))
}

/// A validated energy.
pub struct Norm {
    squares: Vec<Vector>,
    /// No less than the rate.
    growth: Int,
}

/// Checks `energy` for the flow with these `rows`, one for each of its `states`.
pub fn check(energy: &Energy, states: States, rows: &[Vector]) -> Result<Norm, Rejection> {
    let form = |Terms(terms): &Terms| -> Result<Vector, Fault> {
        terms.iter().map(|(column, it)| Ok((states.of(*column)?.0, Ball::exact(scaled(&it.0, 0)?.mid)))).collect()
    };
    let forms = |name, list: &[Terms]| -> Result<Vec<Vector>, Rejection> {
        list.iter().enumerate().map(|(index, terms)| form(terms).at(name, index)).collect()
    };
    let (squares, slack) = (forms("square", &energy.squares)?, forms("slack", &energy.slack)?);
    let (one, growth) = (Ball::exact(&Int::ONE << PRECISION), scaled(&-&energy.growth.0, 0)?);

    // The form that must be nowhere positive, by the coefficient of each product of two coordinates.
    let mut excess = BTreeMap::<(usize, usize), Ball>::new();
    let mut add = |left: &Vector, right: &Vector| -> Result<(), Fault> {
        for (first, left) in left {
            for (second, right) in right {
                let entry = excess.entry((*first.min(second), *first.max(second))).or_default();
                *entry = entry.plus(&left.times(right, PRECISION));
            }
            work::spend(right.len(), 200);
            work::fit(excess.len(), 512).and(work::admit())?;
        }
        Ok(())
    };
    let axes: Vec<Vector> = (0..rows.len()).map(|index| vec![(index, one.clone())]).collect();
    for form in axes.iter().chain(&squares) {
        let mut slope = BTreeMap::<usize, Ball>::new();
        for (index, weight) in form {
            for (column, entry) in rows.get(*index).into_iter().flatten().chain([&(*index, growth.clone())]) {
                let sum = slope.entry(*column).or_default();
                *sum = sum.plus(&weight.times(entry, PRECISION));
                work::spend(1, 200);
            }
            work::admit()?;
        }
        add(form, &slope.into_iter().collect())?;
    }
    slack.iter().try_for_each(|form| add(form, form))?;

    // A product `2 c y z` is at most `|c| (y^2 + z^2)`.
    let mut sums = vec![Int::ZERO; rows.len()];
    for (&(first, second), entry) in &excess {
        let share = if first == second { entry.high() } else { entry.magnitude() };
        for index in [first, second] {
            sums.get_mut(index).into_iter().for_each(|sum| *sum = &*sum + &share);
        }
    }
    match sums.iter().zip(states.0).find(|it| it.0.is_positive()) {
        Some((_, state)) => Err(Fault::Expands(state.0).into()),
        None => Ok(Norm { squares, growth: -&growth.low() }),
    }
}

impl Norm {
    /// A bound on the norm of every vector whose entries have at most these `magnitudes`.
    pub fn bound(&self, magnitudes: &[Int]) -> Int {
        let term = |(index, weight): &(usize, Ball)| Some(&weight.magnitude() * magnitudes.get(*index)?);
        let value = |form: &Vector| form.iter().filter_map(term).fold(Int::ZERO, |sum, it| &sum + &it);
        let forms = self.squares.iter().map(|form| Ball::exact(value(form)).shrunk(PRECISION).high());
        let square = forms.chain(magnitudes.iter().cloned()).fold(Int::ZERO, |sum, it| &sum + &(&it * &it));
        work::divisors(1, square.bits() as u64);
        &Int::from(square.big().sqrt()) + &Int::ONE
    }

    /// A bound on the norm until `horizon` or for ever, if it is at most `start` at first and that of `b` at most `force`.
    pub fn after(&self, start: &Int, force: &Int, horizon: Option<&Rational>) -> Result<Int, Fault> {
        let (one, horizon) = (&Int::ONE << PRECISION, horizon.map(|it| scaled(it, 0)).transpose()?);
        let settling = self.growth.is_negative().then(|| Ball::exact(&one << PRECISION).divided(&self.growth.abs()));
        let time = Ball::exact(settling.iter().chain(&horizon).map(Ball::high).min().ok_or(Fault::Endless)?);
        // `exp(x)` is at most `2^(3x/2)`.
        let doublings = Ball::exact(&self.growth.clone().max(Int::ZERO) * &3.into()).times(&time, 2 * PRECISION + 1);
        let doublings = doublings.high().small().and_then(|it| usize::try_from(it).ok()).unwrap_or(usize::MAX);
        limits::MAGNITUDE.admit(doublings)?;
        let pushed = Ball::exact(force.clone()).times(&time, PRECISION).high();
        Ok(&(start + &pushed) << doublings as u32)
    }
}
