//! The solutions over one step, and the sets that they sweep over parts of it.

use std::sync::Arc;

use super::form::Sum;
use super::interval::word;
use super::{Checked, Form, Interval, Set, Space, TaylorFault};
use crate::certificate::ONE;
use crate::limits;

/// A validated step: a series for each tracked variable. Times within it are fractions of its length, in grains.
pub struct Segment {
    space: Arc<Space>,
    columns: usize,
    length: Interval,
    solution: Vec<Vec<Form>>,
    tails: Vec<i64>,
}

/// The states over an interval of time: for each variable, a form plus a slope times the time, scaled to `[-1, 1]`.
#[derive(Clone)]
pub struct Slice {
    middle: Set,
    slopes: Vec<i64>,
    duration: i64,
}

impl Segment {
    pub(super) fn new(start: &Set, length: Interval, solution: Vec<Vec<Form>>, tails: Vec<i64>) -> Segment {
        Segment { space: start.shared_space(), columns: start.columns(), length, solution, tails }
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
        let (center, half) = (precision.grains(from + to)?.shifted(-1)?, precision.grains(to - from)?.shifted(-1)?);
        // For each power of `center + half z`: its coefficients of 1, z and z^2, and the sum of the others.
        let mut powers = vec![[precision.one(), Interval::ZERO, Interval::ZERO, Interval::ZERO]];
        for _ in 0..self.solution.iter().map(Vec::len).max().unwrap_or(0) {
            let Some(&[value, slope, bend, rest]) = powers.last() else { break };
            let next = |own, lower| precision.times(own, center)?.plus(precision.times(lower, half)?);
            let rest = next(rest, rest.plus(bend)?)?;
            powers.push([next(value, Interval::ZERO)?, next(slope, value)?, next(bend, slope)?, rest]);
        }
        let (mut values, mut slopes) = (Vec::new(), Vec::new());
        for (variable, (forms, &tail)) in self.solution.iter().zip(&self.tails).enumerate() {
            let Some(top) = powers.get(forms.len()).filter(|_| !forms.is_empty() && wanted(variable)) else {
                values.push(None);
                slopes.push(0);
                continue;
            };
            let top = top.iter().try_fold(Interval::ZERO, |sum, &it| sum.plus(it))?;
            let mut error = precision.times(Interval::around(0, tail)?, top)?;
            let [mut value, mut slope, mut bend] = [(); 3].map(|()| Sum::new(space));
            for (form, &[constant, linear, square, rest]) in forms.iter().zip(&powers) {
                value.add(form, constant)?;
                if from < to {
                    slope.add(form, linear)?;
                    bend.add(form, square)?;
                    error = error.plus(precision.times(Interval::around(0, form.magnitude())?, rest)?)?;
                }
            }
            let slope = slope.finish()?;
            error = error.plus(Interval::around(0, slope.spread())?)?;
            error = error.plus(bend.finish()?.range(space)?.hull(Interval::ZERO))?;
            values.push(Some(value.finish()?.plus_column(space, 0, error)?));
            slopes.push(slope.term(0));
        }
        let duration = precision.times(self.length, half)?.high();
        Ok(Slice { middle: Set::new(self.space.clone(), values, self.columns), slopes, duration })
    }
}

/// Successive slices of one flowpipe, to be enclosed by one set.
#[derive(Clone, Default)]
pub struct Window {
    slices: Vec<Slice>,
    cells: usize,
}

impl From<Slice> for Window {
    fn from(slice: Slice) -> Window {
        Window { cells: slice.middle.cells(), slices: vec![slice] }
    }
}

impl Window {
    /// Adds a slice, which is over the same space as the others.
    pub fn push(&mut self, slice: Slice) -> Checked<()> {
        self.cells += slice.middle.cells();
        self.slices.push(slice);
        Ok(limits::TAYLOR_CELLS.admit(self.cells)?)
    }

    /// The number of coefficients held.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// A set that holds every slice. Its last column is a new symbol, which follows time through the window.
    ///
    /// Each slice is given a part of that symbol's range, and the drift along the symbol is taken out of it. What is
    /// left of it then lies around a common polynomial, whose radius covers every deviation.
    pub fn join(&self) -> Checked<Set> {
        let first = &self.slices.first().ok_or(TaylorFault::Window)?.middle;
        let (space, one) = (first.space(), i128::from(first.space().precision().one().high()));
        let columns = self.slices.iter().map(|slice| slice.middle.columns()).max().unwrap_or(0);
        let total = self.slices.iter().map(|slice| i128::from(slice.duration) + 1).sum::<i128>();
        let (mut marks, mut elapsed) = (vec![-space.precision().one()], 0);
        for slice in &self.slices {
            elapsed += i128::from(slice.duration) + 1;
            marks.push(Interval::point(word(i128::from(word(elapsed)?) * 2 * one / total - one)?)?);
        }
        let variable = |index: usize| {
            let part = |slice: &'_ Slice| slice.slopes.get(index).copied();
            let forms: Option<Vec<_>> = self.slices.iter().map(|it| it.middle.value(index).zip(part(it))).collect();
            forms.map(|forms| joined(space, &forms, &marks, columns)).transpose()
        };
        let values = (0..first.values().len()).map(variable).collect::<Checked<_>>()?;
        Ok(Set::new(first.shared_space(), values, columns + 1))
    }
}

/// Joins forms with slopes, of which each lies between two successive `marks` of the symbol `column`.
fn joined(space: &Space, parts: &[(&Form, i64)], marks: &[Interval], column: usize) -> Checked<Form> {
    let drift = Interval::point(word(parts.iter().map(|part| i128::from(part.1)).sum())?)?;
    let common = |column| {
        let terms = || parts.iter().map(|part| part.0.term(column));
        if column == 0 { 0 } else { terms().min().unwrap_or(0).midpoint(terms().max().unwrap_or(0)) }
    };
    let common: Vec<i64> = (0..parts.iter().map(|part| part.0.terms().len()).max().unwrap_or(0)).map(common).collect();
    let mut offset: Option<Interval> = None;
    for ((&(form, slope), &before), &after) in parts.iter().zip(marks).zip(marks.iter().skip(1)) {
        let distance = |(column, &term): (usize, &i64)| i128::from(form.term(column).abs_diff(term));
        let deviation = common.iter().enumerate().skip(1).map(distance).sum::<i128>() + i128::from(form.radius());
        // What is left of the slope is linear in time, so it is extreme at the ends.
        let end = |slope, mark| Interval::point(slope)?.plus(-space.precision().times(drift, mark)?);
        let range = end(-slope, before)?.hull(end(slope, after)?);
        let range = range.plus(Interval::around(form.term(0), word(deviation)?)?)?;
        offset = Some(offset.map_or(range, |offset| offset.hull(range)));
    }
    let form = Form::new(space, common, 0)?.plus_column(space, 0, offset.ok_or(TaylorFault::Window)?)?;
    form.plus_column(space, column, drift)
}
