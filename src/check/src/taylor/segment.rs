//! The solutions over one step, and the sets that they sweep over parts of it.
//!
//! A linear ODE moves every set by the same matrices. So a step may be computed once for a *frame*, a box with one
//! symbol for each variable, and then serve each set within the box: the set's forms are put for those symbols.

use std::collections::BTreeMap;
use std::sync::Arc;

use hycert_model::work;

use super::form::Sum;
use super::names::Names;
use super::{Checked, Form, Interval, Set, Space, TaylorFault};
use crate::certificate::ONE;

/// A validated step: a series for each tracked variable. Times within it are fractions of its length, in grains.
pub struct Segment {
    space: Arc<Space>,
    columns: usize,
    names: Option<Names>,
    length: Interval,
    solution: Arc<Vec<Vec<Form>>>,
    tails: Vec<i64>,
    /// For each fast variable, how far it may be from its series at the start and at the end.
    bands: BTreeMap<usize, [i64; 2]>,
    /// If the series are over a frame, what each of its symbols stands for: a form, divided by a power of two.
    symbols: Option<Vec<(Form, i128)>>,
}

/// The states over an interval of time: for each variable, a form plus a slope times the time, scaled to `[-1, 1]`.
#[derive(Clone)]
pub struct Slice {
    pub(super) middle: Set,
    pub(super) slopes: Vec<i64>,
    pub(super) duration: i64,
}

impl Segment {
    pub(super) fn new(start: &Set, length: Interval, solution: Vec<Vec<Form>>, tails: Vec<i64>) -> Segment {
        Segment {
            space: start.shared_space(),
            columns: start.columns(),
            names: start.names.clone(),
            length,
            solution: Arc::new(solution),
            tails,
            bands: BTreeMap::new(),
            symbols: None,
        }
    }

    /// Keeps `variable` near a `series` with its tail, within a distance that falls linearly between two `widths`.
    pub(super) fn confine(&mut self, variable: usize, series: (Vec<Form>, i64), widths: [i64; 2]) {
        if let Some((forms, tail)) =
            Arc::make_mut(&mut self.solution).get_mut(variable).zip(self.tails.get_mut(variable))
        {
            (*forms, *tail) = series;
            self.bands.insert(variable, widths);
        }
    }

    /// The step from `set`, if this is the one from its [`Set::frame`] for `bits`.
    pub fn within(&self, set: &Set, bits: &[u8]) -> Checked<Segment> {
        let mut symbols = Vec::new();
        for (variable, (form, &bits)) in set.values().iter().zip(bits).enumerate() {
            let Some(form) = form else { continue };
            work::spend(form.terms().len() + 50, 1);
            if i128::from(form.magnitude()) > 1 << bits.min(64) {
                return Err(TaylorFault::Frame(variable));
            }
            symbols.push((form.clone(), i128::from(bits).strict_sub(i128::from(set.space().precision().bits()))));
        }
        let (solution, tails, symbols) = (self.solution.clone(), self.tails.clone(), Some(symbols));
        let (space, columns, names) = (set.shared_space(), set.columns(), set.names.clone());
        Ok(Segment { space, columns, names, length: self.length, solution, tails, bands: BTreeMap::new(), symbols })
    }

    /// A sum of forms of the series, in terms of the set from which the step starts.
    fn finish(&self, sum: Sum) -> Checked<Form> {
        let form = sum.finish()?;
        let Some(symbols) = &self.symbols else { return Ok(form) };
        let mut sum = Sum::new(&self.space);
        for (&term, (symbol, exponent)) in form.terms().iter().skip(1).zip(symbols).filter(|it| *it.0 != 0) {
            sum.add(symbol, Interval::point(term)?.shifted(exponent.strict_neg())?)?;
        }
        sum.finish()?.offset(&self.space, Interval::around(form.term(0), form.radius())?)
    }

    /// The states at one instant.
    pub fn section(&self, at: i64) -> Checked<Set> {
        Ok(self.slice(at, at, &|_| true)?.middle)
    }

    /// The states from one instant to another. Variables that are not `wanted` are unknown.
    pub fn slice(&self, from: i64, to: i64, wanted: &dyn Fn(usize) -> bool) -> Checked<Slice> {
        if from < 0 || to < from || to > ONE {
            return Err(TaylorFault::Cuts);
        }
        let (space, precision) = (&*self.space, self.space.precision());
        let (center, half) =
            (precision.grains(from.strict_add(to))?.shifted(-1)?, precision.grains(to.strict_sub(from))?.shifted(-1)?);
        // For each power of `center + half z`: its coefficients of 1, z and z^2, and the sum of the others.
        let mut powers = vec![[precision.one(), Interval::ZERO, Interval::ZERO, Interval::ZERO]];
        for _ in 0..self.solution.iter().map(Vec::len).max().unwrap_or(0) {
            let Some(&[value, slope, bend, rest]) = powers.last() else { break };
            let next = |own, lower| precision.times(own, center)?.plus(precision.times(lower, half)?);
            let rest = next(rest, rest.plus(bend)?)?;
            powers.push([next(value, Interval::ZERO)?, next(slope, value)?, next(bend, slope)?, rest]);
        }
        work::spend(self.solution.len() + 5 * powers.len(), 20);
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for (variable, (forms, &tail)) in self.solution.iter().zip(&self.tails).enumerate() {
            let Some(top) = powers.get(forms.len()).filter(|_| !forms.is_empty() && wanted(variable)) else {
                values.push(None);
                slopes.push(0);
                continue;
            };
            let top = top.iter().try_fold(Interval::ZERO, |sum, &it| sum.plus(it))?;
            let mut error = precision.times(Interval::around(0, tail)?, top)?;
            if let Some(&[width, end]) = self.bands.get(&variable) {
                let fall = precision.times(Interval::point(width.strict_sub(end))?, precision.grains(from)?)?;
                error = error.plus(Interval::around(0, width.strict_sub(fall.low()))?)?;
            }
            let [mut value, mut slope, mut bend] = [(); 3].map(|()| Sum::new(space));
            for (form, &[constant, linear, square, rest]) in forms.iter().zip(&powers) {
                if form.magnitude() == 0 {
                    continue;
                }
                value.add(form, constant)?;
                if from < to {
                    slope.add(form, linear)?;
                    bend.add(form, square)?;
                    error = error.plus(precision.times(Interval::around(0, form.magnitude())?, rest)?)?;
                }
            }
            let slope = if from < to { self.finish(slope)? } else { Form::default() };
            if from < to {
                error = error.plus(Interval::around(0, slope.spread())?)?;
                error = error.plus(self.finish(bend)?.range(space)?.hull(Interval::ZERO))?;
            }
            values.push(Some(self.finish(value)?.offset(space, error)?));
            slopes.push(slope.term(0));
        }
        let duration = precision.times(self.length, half)?.high();
        let names = self.names.clone().map(|names| Names { round: names.round + 1, ..names });
        Ok(Slice { middle: Set::new(self.space.clone(), values, self.columns, names), slopes, duration })
    }
}
