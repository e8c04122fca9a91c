//! Sets of states as Taylor models, and the ways to rewrite one without losing a state.
//!
//! A state is in a set if at some one point of the space each variable's form encloses its value.

use std::collections::BTreeSet;
use std::sync::Arc;

use hycert_model::work;

use super::form::Sum;
use super::interval::wide;
use super::names::{NOISE, Names, REWRITTEN};
use super::{Checked, Form, Interval, Precision, Space, Tape, TaylorFault};
use crate::certificate::Scaling;
use crate::limits;

/// A form for each variable, or `None` for one that may have any value.
#[derive(Clone, Debug)]
pub struct Set {
    space: Arc<Space>,
    values: Vec<Option<Form>>,
    /// No form uses this column or a later one.
    columns: usize,
    /// In format 2, the names of the symbols. In format 1 they go by position.
    pub(super) names: Option<Names>,
}

impl Set {
    pub(super) fn new(space: Arc<Space>, values: Vec<Option<Form>>, columns: usize, names: Option<Names>) -> Set {
        Set { space, values, columns, names }
    }

    /// A box. It has no parameters, and no symbols until it is sealed.
    pub fn boxed(precision: Precision, sides: &[Option<Interval>]) -> Checked<Set> {
        let space = Space::new(precision, 0, 1)?;
        let values = sides.iter().map(|side| side.map(|it| Form::constant(&space, it)).transpose());
        Ok(Set { values: values.collect::<Checked<_>>()?, space: Arc::new(space), columns: 1, names: None })
    }

    /// The sealed box in which each known variable `i` is within `2^bits[i]` units of zero.
    pub fn frame(&self, bits: &[u8]) -> Checked<Set> {
        if bits.len() != self.values.len() {
            return Err(TaylorFault::Length { expected: self.values.len(), found: bits.len() });
        }
        let side = |bits: u8| Interval::around(0, 1)?.shifted(bits.into());
        let sides = self.values.iter().zip(bits).map(|(value, &bits)| value.as_ref().map(|_| side(bits)).transpose());
        let mut frame = Set::boxed(self.space.precision(), &sides.collect::<Checked<Vec<_>>>()?)?;
        frame.seal()?;
        Ok(frame)
    }

    /// The meaning of the columns.
    pub fn space(&self) -> &Space {
        &self.space
    }

    pub(super) fn shared_space(&self) -> Arc<Space> {
        self.space.clone()
    }

    /// The form of each variable.
    pub fn values(&self) -> &[Option<Form>] {
        &self.values
    }

    /// The form of one variable.
    pub fn value(&self, variable: usize) -> Option<&Form> {
        self.values.get(variable)?.as_ref()
    }

    /// The range of one variable.
    pub fn range(&self, variable: usize) -> Checked<Interval> {
        self.value(variable).ok_or(TaylorFault::Unbounded)?.range(&self.space)
    }

    /// Gives `variable` any value in `range`.
    pub fn assign(&mut self, variable: usize, range: Interval) -> Checked<()> {
        *self.values.get_mut(variable).ok_or(TaylorFault::Unbounded)? = Some(Form::constant(&self.space, range)?);
        Ok(())
    }

    /// The number of columns in use.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// A bound on the number of coefficients held.
    pub fn cells(&self) -> usize {
        self.values.len() * self.columns
    }

    /// The name by which a certificate refers to `column`.
    pub fn name(&self, column: usize) -> usize {
        let symbol = self.names.as_ref().zip(column.checked_sub(self.space.monomials()));
        symbol.and_then(|(names, index)| names.symbols.get(index).copied()).unwrap_or(column)
    }

    /// The column that `name` refers to. If there is none, it is a new one that no form uses.
    pub(super) fn resolve(&mut self, name: usize) -> Checked<usize> {
        let first = self.space.monomials();
        let Some(names) = self.names.as_mut().filter(|_| name >= first) else { return Ok(name) };
        work::spend(names.symbols.len(), 1);
        work::admit()?;
        if let Some(index) = names.symbols.iter().position(|&it| it == name) {
            return Ok(first + index);
        }
        limits::TAYLOR_COLUMNS.admit(self.columns)?;
        names.push(name);
        self.columns += 1;
        Ok(self.columns - 1)
    }

    /// The same for several.
    pub(super) fn resolve_all(&mut self, names: &[usize]) -> Checked<Vec<usize>> {
        names.iter().map(|&name| self.resolve(name)).collect()
    }

    /// Names the last columns by these parts of the present round.
    fn christen(&mut self, parts: impl IntoIterator<Item = usize>) {
        if let Some(names) = &mut self.names {
            parts.into_iter().for_each(|part| names.push(names.name(part)));
        }
    }

    /// Keeps the names of the symbols among `columns`, in that order.
    fn keep_names(&mut self, columns: &[usize]) {
        let kept = columns.iter().filter(|&&it| it >= self.space.monomials()).map(|&it| self.name(it)).collect();
        if let Some(names) = &mut self.names {
            names.symbols = Arc::new(kept);
        }
    }

    fn next_round(&mut self) {
        self.names.iter_mut().for_each(|names| names.round += 1);
    }

    /// The same states, measured in another scaling.
    pub(crate) fn rescale(&mut self, from: &Scaling, to: &Scaling) -> Checked<()> {
        self.rewrite(|space, variable, form| {
            let exponent = |it: &Scaling| it.exponents.get(variable).copied().map_or(0, i128::from);
            let shifted = |units| Interval::point(units)?.shifted(exponent(from).strict_sub(exponent(to)));
            let terms = form.terms().iter().map(|&term| shifted(term)).collect::<Checked<Vec<_>>>()?;
            let rounding = terms.iter().map(|term| i128::from(term.radius())).sum::<i128>();
            let radius = rounding.strict_add(shifted(form.radius())?.high().into());
            Form::new(space, terms.iter().map(|term| term.center()).collect(), radius)
        })
    }

    /// Lets the variables that `keep` refuses have any value.
    pub fn retain(&mut self, keep: impl Fn(usize) -> bool) {
        self.values.iter_mut().enumerate().filter(|it| !keep(it.0)).for_each(|it| *it.1 = None);
    }

    /// Changes each form, which begins a round.
    fn rewrite(&mut self, mut rewrite: impl FnMut(&Space, usize, &Form) -> Checked<Form>) -> Checked<()> {
        self.next_round();
        for (variable, value) in self.values.iter_mut().enumerate() {
            if let Some(form) = value {
                *form = rewrite(&self.space, variable, form)?;
            }
        }
        Ok(())
    }

    /// Turns each radius into a new symbol, so that what follows carries it along instead of wrapping it in a box.
    pub fn seal(&mut self) -> Checked<()> {
        for (variable, value) in self.values.iter_mut().enumerate() {
            let Some(form) = value.as_mut().filter(|form| form.radius() > 0) else { continue };
            self.names.iter_mut().for_each(|names| names.push(names.name(variable)));
            let radius = Interval::point(form.radius())?;
            *form = std::mem::take(form).polynomial().with_column(&self.space, self.columns, radius)?;
            self.columns += 1;
        }
        Ok(())
    }

    /// Seals the set, and encloses each output of `tape` on it.
    pub fn evaluate(&mut self, tape: &Tape) -> Checked<Vec<Checked<Form>>> {
        self.evaluate_some(tape, None)
    }

    /// The same, but outputs that are not `wanted` may be unknown.
    pub(super) fn evaluate_some(&mut self, tape: &Tape, wanted: Option<&[usize]>) -> Checked<Vec<Checked<Form>>> {
        self.seal()?;
        let before = self.columns;
        let outputs = tape.evaluate(&self.space, &self.values, &mut self.columns, wanted);
        self.christen(NOISE..NOISE + self.columns - before);
        Ok(outputs)
    }

    /// The set of the outputs of `tape`. One that depends on an unknown value is unknown.
    pub fn image(mut self, tape: &Tape) -> Checked<Set> {
        let known = |value| if value == Err(TaylorFault::Unbounded) { Ok(None) } else { Checked::map(value, Some) };
        self.values = self.evaluate(tape)?.into_iter().map(known).collect::<Checked<_>>()?;
        self.next_round();
        Ok(self)
    }

    /// Moves to `space`. The columns `parameters` become its parameters, and all the others become symbols.
    pub fn reshape(&mut self, space: Arc<Space>, parameters: &[usize]) -> Checked<()> {
        let chosen = self.distinct(parameters, 1)?;
        if space.parameters() != parameters.len() {
            return Err(TaylorFault::Length { expected: space.parameters(), found: parameters.len() });
        }
        work::spend(self.cells(), 1);
        let used = |column: &usize| self.values.iter().flatten().any(|form| form.term(*column) != 0);
        let mut others: Vec<_> = (1..self.columns).filter(|column| !chosen.contains(column)).filter(used).collect();
        // Monomials that become symbols get new names, and so go last.
        let demoted = others.partition_point(|&column| self.names.is_some() && column < self.space.monomials());
        others.rotate_left(demoted);
        self.keep_names(&others);
        (self.columns, self.space) = (space.monomials() + others.len(), space);
        self.rewrite(|space, _, form| {
            let mut terms: Vec<_> = [0].iter().chain(parameters).map(|&column| form.term(column)).collect();
            terms.resize(space.monomials(), 0);
            terms.extend(others.iter().map(|&column| form.term(column)));
            Form::new(space, terms, form.radius().into())
        })?;
        self.christen(others.iter().skip(others.len() - demoted).map(|column| REWRITTEN + column));
        Ok(())
    }

    /// Checks that `columns` are in use, distinct, and none below `least`.
    fn distinct(&self, columns: &[usize], least: usize) -> Checked<BTreeSet<usize>> {
        let mut seen = BTreeSet::new();
        let wrong = columns.iter().find(|&column| !(least..self.columns).contains(column) || !seen.insert(*column));
        wrong.map_or(Ok(seen), |&column| Err(TaylorFault::Column(column)))
    }

    /// A number for each variable, from grains.
    pub(super) fn factors(&self, grains: &[i64]) -> Checked<Vec<Interval>> {
        if grains.len() != self.values.len() {
            return Err(TaylorFault::Length { expected: self.values.len(), found: grains.len() });
        }
        grains.iter().map(|&it| self.space.precision().grains(it)).collect()
    }

    /// Replaces `symbols` by one new symbol for each vector of `basis`, which is in grains.
    ///
    /// Their part `r` of the state equals `sum q y + (r - sum q y)` for any polynomials `y`, one for each vector `q`.
    /// Each `y = q . r` is replaced by its magnitude times a symbol, and the rest goes to the radii. That rest is
    /// negligible if the basis is orthonormal, but nothing depends on it.
    pub fn merge(&mut self, symbols: &[usize], basis: &[Vec<i64>]) -> Checked<()> {
        let (space, merged) = (self.shared_space(), self.distinct(symbols, self.space.monomials())?);
        if basis.len() > self.values.len() {
            return Err(TaylorFault::Length { expected: self.values.len(), found: basis.len() });
        }
        let part = |form: &Form| Form::new(&space, symbols.iter().map(|&column| form.term(column)).collect(), 0);
        let parts = self.values.iter().map(|value| value.as_ref().map_or(Ok(Form::default()), part));
        let parts = parts.collect::<Checked<Vec<_>>>()?;
        let mut axes = Vec::new();
        for vector in basis {
            let (vector, mut sum) = (self.factors(vector)?, Sum::new(&space));
            parts.iter().zip(&vector).try_for_each(|(part, &factor)| sum.add(part, factor))?;
            axes.push((vector, sum.finish()?.polynomial()));
        }
        work::spend(self.columns, 20);
        let kept: Vec<_> = (0..self.columns).filter(|column| !merged.contains(column)).collect();
        self.keep_names(&kept);
        self.columns = kept.len() + axes.len();
        self.rewrite(|space, variable, form| {
            let mut terms: Vec<_> = kept.iter().map(|&column| form.term(column)).collect();
            let (mut rest, mut radius) = (Sum::new(space), i128::from(form.radius()));
            rest.add(&part(form)?, space.precision().one())?;
            for (vector, coordinate) in &axes {
                let factor = vector.get(variable).copied().unwrap_or_default();
                let term = space.precision().times(factor, Interval::point(coordinate.magnitude())?)?;
                rest.add(coordinate, -factor)?;
                terms.push(term.center());
                radius = radius.strict_add(i128::from(term.radius()));
            }
            Form::new(space, terms, radius.strict_add(i128::from(rest.finish()?.magnitude())))
        })?;
        self.christen(REWRITTEN..REWRITTEN + axes.len());
        Ok(())
    }

    /// Keeps only the states at which `value` encloses a number in `allowed`.
    ///
    /// Such a state `x` equals `x - gain (value - v)` for some allowed `v`, whatever the gains, which are in grains.
    pub(super) fn project(&mut self, value: &Form, allowed: Interval, gains: &[i64]) -> Checked<()> {
        let (gains, space) = (self.factors(gains)?, self.shared_space());
        let excess = value.plus_column(&space, 0, -allowed)?;
        let excess =
            excess.clone().polynomial().plus_column(&space, self.columns, Interval::point(excess.radius())?)?;
        self.columns += 1;
        self.rewrite(|space, variable, form| {
            let mut sum = Sum::new(space);
            sum.add(form, space.precision().one())?;
            sum.add(&excess, -gains.get(variable).copied().unwrap_or_default())?;
            sum.finish()
        })?;
        self.christen([REWRITTEN]);
        Ok(())
    }

    /// Keeps only the points of the space at which `value` can enclose a number that is zero or less.
    ///
    /// If the least value is `-slack`, no linear term can be more than `slack` above its own least value.
    pub(super) fn contract(&mut self, value: &Form) -> Checked<()> {
        let (space, one) = (self.shared_space(), self.space.precision().one().high());
        let slack = value.range(&space)?.low().strict_neg().max(0);
        let mut ranges = Vec::new();
        for (column, &term) in value.terms().iter().enumerate() {
            if space.is_linear(column) && slack / 2 < term.abs() {
                let half = (wide(slack, one / 2).strict_div(term.abs().into()) as i64).strict_add(1);
                ranges.push((column, half.min(one).strict_sub(one).strict_mul(term.signum()), half.min(one)));
            }
        }
        self.substitute(&ranges)
    }

    /// The two sets in which the parameter or symbol `name` is at most zero, and at least zero.
    pub fn halves(&self, name: usize) -> Checked<[Set; 2]> {
        let mut lower = self.clone();
        let column = lower.resolve(name)?;
        if !self.space.is_linear(column) || column >= lower.columns {
            return Err(TaylorFault::Column(column));
        }
        let (half, mut upper) = (self.space.precision().one().high() / 2, lower.clone());
        lower.substitute(&[(column, half.strict_neg(), half)])?;
        upper.substitute(&[(column, half, half)])?;
        Ok([lower, upper])
    }

    /// Replaces each of the distinct linear columns `z` of `(z, center, half)` by `center + half z`.
    fn substitute(&mut self, ranges: &[(usize, i64, i64)]) -> Checked<()> {
        let (space, one) = (self.shared_space(), self.space.precision().one());
        super::fit((ranges.len() + space.monomials()) * self.columns)?;
        let line = |column: usize| {
            work::spend(ranges.len(), 1);
            let (_, center, half) = ranges.iter().copied().find(|it| it.0 == column).unwrap_or((0, 0, one.high()));
            Form::new(&space, vec![center], 0)?.plus_column(&space, column, Interval::point(half)?)
        };
        let mut images = Vec::new();
        if ranges.iter().any(|range| range.0 < space.monomials()) {
            images.push(Form::constant(&space, one)?);
            for &(parent, parameter) in space.factors() {
                let parent = images.get(parent).ok_or(TaylorFault::Column(parent))?;
                images.push(line(parameter + 1)?.times(&space, parent)?);
            }
        }
        let symbols = ranges.iter().filter(|range| range.0 >= space.monomials()).map(|it| Ok((it.0, line(it.0)?)));
        let images: Vec<_> = images.into_iter().enumerate().map(Ok).chain(symbols).collect::<Checked<_>>()?;
        self.rewrite(|space, _, form| {
            let (mut sum, mut rest) = (Sum::new(space), form.terms().to_vec());
            for (column, image) in &images {
                sum.add(image, Interval::point(rest.get_mut(*column).map_or(0, std::mem::take))?)?;
            }
            sum.add(&Form::new(space, rest, form.radius().into())?, one)?;
            sum.finish()
        })
    }
}
