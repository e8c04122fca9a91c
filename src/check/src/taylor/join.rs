//! One set that holds several.
//!
//! Each part is given a position, or a range of them, on a new symbol, and a drift along that symbol is taken out of
//! it. What is left of it then lies around a common polynomial, whose radius covers every deviation. This is sound
//! whatever the columns meant in each part, and sharp if they meant the same. In format 2 the symbols are matched by
//! name, and one that some part lacks goes to the radii.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use hycert_model::work;

use super::interval::{wide, word};
use super::names::{GATHERED, Names};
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
        let drift = |variable| Interval::point(word(parts.iter().map(|it| i128::from(it.slope(variable))).sum())?);
        join(&parts, drift, |names| names.window)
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
    join(&parts, |variable| drift.get(variable).copied().ok_or(TaylorFault::Gather), |names| names.name(GATHERED))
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

/// The names that all `parts` have, and for each part the column of each in turn, unless they are its first symbols.
///
/// No name is listed twice, so no two symbols of one part are taken for each other.
fn shared(names: &Names, parts: &[Part]) -> (Names, Vec<Option<Vec<usize>>>) {
    let all: Vec<&Names> = parts.iter().filter_map(|part| part.set.names.as_ref()).collect();
    work::spend(all.len() * names.symbols.len(), 1);
    let round = all.iter().map(|it| it.round).max().unwrap_or(0) + 1;
    if all.iter().all(|it| it.symbols.starts_with(&names.symbols)) {
        return (Names { round, ..names.clone() }, Vec::new());
    }
    work::spend(all.iter().map(|it| it.symbols.len()).sum(), 100);
    let places: Vec<BTreeMap<usize, usize>> =
        all.iter().map(|it| it.symbols.iter().copied().zip(0..).collect()).collect();
    let candidates = places.first().into_iter().flat_map(BTreeMap::keys).copied();
    let symbols: Vec<_> = candidates.filter(|name| places.iter().all(|it| it.contains_key(name))).collect();
    let orders = places.iter().map(|it| symbols.iter().map(|name| it.get(name).copied()).collect()).collect();
    (Names { round, window: names.window, symbols: Arc::new(symbols) }, orders)
}

/// `form` with only the symbols that `order` lists, in that order. The others go to the radius.
fn arranged(space: &Space, form: &Form, order: &[usize]) -> Checked<Form> {
    let columns = (0..space.monomials()).chain(order.iter().map(|symbol| space.monomials() + symbol));
    let kept = Form::new(space, columns.map(|column| form.term(column)).collect(), 0)?;
    Form::new(space, kept.terms().to_vec(), form.magnitude().strict_sub(kept.magnitude()).into())
}

fn join(parts: &[Part], drift: impl Fn(usize) -> Checked<Interval>, name: fn(&Names) -> usize) -> Checked<Set> {
    let first = parts.first().ok_or(TaylorFault::Window)?.set;
    let (space, (mut names, orders)) = (first.space(), first.names.as_ref().map(|it| shared(it, parts)).unzip());
    let columns = match &names {
        Some(names) => space.monomials() + names.symbols.len(),
        None => parts.iter().map(|part| part.set.columns()).max().unwrap_or(0),
    };
    let joined = |variable: usize| {
        work::spend(parts.len(), 5);
        let drift = drift(variable)?;
        let mut forms = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            let Some(form) = part.set.value(variable) else { return Ok(None) };
            let order = orders.as_ref().and_then(|orders| orders.get(index)?.as_ref());
            let form = order.map_or(Ok(Cow::Borrowed(form)), |order| arranged(space, form, order).map(Cow::Owned))?;
            // What is left of the slope is linear in time, so it is extreme at the ends.
            let end = |slope, at| Interval::point(slope)?.plus(-space.precision().times(drift, at)?);
            let (slope, [before, after]) = (part.slope(variable), part.ends);
            forms.push((form, end(slope.strict_neg(), before)?.hull(end(slope, after)?)));
        }
        cover(space, &forms, names.is_some().then_some(columns))?.with_column(space, columns, drift).map(Some)
    };
    let values = (0..first.values().len()).map(joined).collect::<Checked<_>>()?;
    names.iter_mut().for_each(|names| names.push(name(names)));
    Ok(Set::new(first.shared_space(), values, columns + 1, names))
}

/// A form that encloses whatever one of `forms` does, plus any number in its interval.
///
/// Each coefficient is in the middle of theirs. With a number of `shared` columns it has no others, and the coefficient
/// of a symbol is the one nearest zero between theirs, so that a tiny coefficient counts almost as a missing one does.
fn cover(space: &Space, forms: &[(Cow<Form>, Interval)], shared: Option<usize>) -> Checked<Form> {
    if let [(form, shift)] = forms {
        let offset = shift.plus(Interval::around(0, form.radius())?)?;
        return Form::clone(form).polynomial().offset(space, offset);
    }
    let common = |column| {
        let terms = || forms.iter().map(|it| it.0.term(column));
        let (least, greatest) = (terms().min().unwrap_or(0), terms().max().unwrap_or(0));
        match shared {
            _ if column == 0 => 0,
            Some(_) if column >= space.monomials() => least.max(0).min(greatest),
            _ => least.midpoint(greatest),
        }
    };
    let longest = forms.iter().map(|it| it.0.terms().len()).max().unwrap_or(0);
    let common: Vec<i64> = (0..longest.min(shared.unwrap_or(longest))).map(common).collect();
    work::spend(forms.len() * (longest + 10), 5);
    let mut offset: Option<Interval> = None;
    for (form, shift) in forms {
        let distance = |column| i128::from(form.term(column).abs_diff(common.get(column).copied().unwrap_or(0)));
        let deviation = (1..longest).map(distance).sum::<i128>().strict_add(i128::from(form.radius()));
        let range = shift.plus(Interval::around(form.term(0), word(deviation)?)?)?;
        offset = Some(offset.map_or(range, |offset| offset.hull(range)));
    }
    Form::new(space, common, 0)?.plus_column(space, 0, offset.ok_or(TaylorFault::Window)?)
}
