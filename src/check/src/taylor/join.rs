//! One set that holds several.
//!
//! Each part is given a position, or a range of them, on a new symbol, and a drift along that symbol is taken out of
//! it. What is left of it then lies around a common polynomial, whose radius covers every deviation. This is sound
//! whatever the columns meant in each part, and sharp if they meant the same.

use hycert_model::work;

use super::interval::{wide, word};
use super::{Checked, Form, Interval, Set, Slice, Space, TaylorFault};
use crate::certificate::Gather;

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
        super::fit(self.cells + self.slices.len() * self.slices.first().map_or(0, |it| 16 * it.slopes.len()))
    }

    /// The number of coefficients held.
    pub fn cells(&self) -> usize {
        self.cells
    }

    /// A set that holds every slice. Its last column is a new symbol, which follows time through the window.
    pub fn join(&self) -> Checked<Set> {
        let precision = self.slices.first().ok_or(TaylorFault::Window)?.middle.space().precision();
        let total = self.slices.iter().map(|slice| i128::from(slice.duration).strict_add(1)).sum::<i128>();
        let (one, mut parts, mut elapsed) = (i128::from(precision.one().high()), Vec::new(), 0);
        let mark =
            |elapsed| Interval::point(word(wide(word(elapsed)?, 2).strict_mul(one).strict_div(total).strict_sub(one))?);
        for slice in &self.slices {
            let before = mark(elapsed)?;
            elapsed = elapsed.strict_add(i128::from(slice.duration).strict_add(1));
            parts.push(Part { set: &slice.middle, slopes: &slice.slopes, ends: [before, mark(elapsed)?] });
        }
        join(&parts, |variable| Interval::point(word(parts.iter().map(|it| i128::from(it.slope(variable))).sum())?))
    }
}

/// A set that holds all of `sets`, whose spaces have the same monomials.
pub fn gather(sets: &[Set], line: &Gather) -> Checked<Set> {
    let first = sets.first().ok_or(TaylorFault::Unreached)?;
    if line.positions.len() != sets.len() {
        return Err(TaylorFault::Length { expected: sets.len(), found: line.positions.len() });
    }
    let (precision, drift, mut parts) = (first.space().precision(), first.factors(&line.drift)?, Vec::new());
    for (set, &position) in sets.iter().zip(&line.positions) {
        let (position, shape) =
            (precision.grains(position)?, |it: &Set| (it.space().parameters(), it.space().degree()));
        if !precision.unit().contains(position) || shape(set) != shape(first) {
            return Err(TaylorFault::Gather);
        }
        parts.push(Part { set, slopes: &[], ends: [position; 2] });
    }
    join(&parts, |variable| drift.get(variable).copied().ok_or(TaylorFault::Gather))
}

/// A set plus its slopes times a time in `[-1, 1]`, over which the new symbol moves from one end to the other.
struct Part<'a> {
    set: &'a Set,
    slopes: &'a [i64],
    ends: [Interval; 2],
}

impl Part<'_> {
    fn slope(&self, variable: usize) -> i64 {
        self.slopes.get(variable).copied().unwrap_or(0)
    }
}

fn join(parts: &[Part], drift: impl Fn(usize) -> Checked<Interval>) -> Checked<Set> {
    let first = parts.first().ok_or(TaylorFault::Window)?.set;
    let (space, columns) = (first.space(), parts.iter().map(|part| part.set.columns()).max().unwrap_or(0));
    let joined = |variable: usize| {
        work::spend(parts.len(), 5);
        let drift = drift(variable)?;
        let mut forms = Vec::new();
        for part in parts {
            let Some(form) = part.set.value(variable) else { return Ok(None) };
            // What is left of the slope is linear in time, so it is extreme at the ends.
            let end = |slope, at| Interval::point(slope)?.plus(-space.precision().times(drift, at)?);
            let (slope, [before, after]) = (part.slope(variable), part.ends);
            forms.push((form, end(slope.strict_neg(), before)?.hull(end(slope, after)?)));
        }
        cover(space, &forms)?.plus_column(space, columns, drift).map(Some)
    };
    let values = (0..first.values().len()).map(joined).collect::<Checked<_>>()?;
    Ok(Set::new(first.shared_space(), values, columns + 1))
}

/// A form that encloses whatever one of `forms` does, plus any number in its interval.
fn cover(space: &Space, forms: &[(&Form, Interval)]) -> Checked<Form> {
    let common = |column| {
        let terms = || forms.iter().map(|it| it.0.term(column));
        if column == 0 { 0 } else { terms().min().unwrap_or(0).midpoint(terms().max().unwrap_or(0)) }
    };
    let common: Vec<i64> = (0..forms.iter().map(|it| it.0.terms().len()).max().unwrap_or(0)).map(common).collect();
    work::spend(forms.len() * (common.len() + 10), 5);
    let mut offset: Option<Interval> = None;
    for &(form, shift) in forms {
        let distance = |(column, &term): (usize, &i64)| i128::from(form.term(column).abs_diff(term));
        let deviation =
            common.iter().enumerate().skip(1).map(distance).sum::<i128>().strict_add(i128::from(form.radius()));
        let range = shift.plus(Interval::around(form.term(0), word(deviation)?)?)?;
        offset = Some(offset.map_or(range, |offset| offset.hull(range)));
    }
    Form::new(space, common, 0)?.plus_column(space, 0, offset.ok_or(TaylorFault::Window)?)
}
