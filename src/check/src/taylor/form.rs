//! Taylor models: a polynomial over the columns of a [`Space`], and a radius.
//!
//! A form *encloses* a number at a point of the space if the number is within the radius of the polynomial's value
//! there. Each operation encloses its exact result at every point where its operands are enclosed: terms of too high a
//! degree, and the part of each coefficient below one unit, are moved to the radius.

use hycert_model::{Function, work};

use super::interval::{ceiling, wide, word};
use super::{Checked, Interval, Space, TaylorFault};
use crate::limits;

/// A Taylor model. The sum of the magnitudes of its numbers fits a word.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Form {
    terms: Vec<i64>,
    radius: i64,
    /// For each degree, the sum of the magnitudes of the terms of that degree or more. A symbol has the top degree.
    norms: [i64; limits::TAYLOR_DEGREE.most + 1],
}

impl Form {
    /// The form with a coefficient for each of the first columns. All numbers are in units.
    pub fn new(space: &Space, mut terms: Vec<i64>, radius: i128) -> Checked<Form> {
        work::spend(terms.len() + 25, 3);
        work::admit()?;
        terms.truncate(terms.iter().rposition(|&term| term != 0).map_or(0, |last| last + 1));
        let mut form = Form { terms, radius: word(radius)?.abs(), ..Form::default() };
        let (mut rest, mut total) = (form.terms.as_slice(), 0);
        for (degree, norm) in form.norms.iter_mut().enumerate().take(space.degree() + 1).rev() {
            let start = degree.checked_sub(1).and_then(|below| space.ends().get(below)).copied().unwrap_or(0);
            let (lower, these) = rest.split_at(start.min(rest.len()));
            total = these.iter().fold(total, |total: i128, term| total.wrapping_add(term.unsigned_abs().into()));
            (*norm, rest) = (word(total)?, lower);
        }
        word(total.strict_add(i128::from(form.radius)))?;
        Ok(form)
    }

    /// Any number in `value`.
    pub fn constant(space: &Space, value: Interval) -> Checked<Form> {
        Form::new(space, vec![value.center()], value.radius().into())
    }

    /// The form plus the product of `column` with any number in `factor`.
    pub fn plus_column(&self, space: &Space, column: usize, factor: Interval) -> Checked<Form> {
        self.clone().with_column(space, column, factor)
    }

    /// The form plus any number in `value`.
    pub(super) fn offset(self, space: &Space, value: Interval) -> Checked<Form> {
        self.with_column(space, 0, value)
    }

    /// [`Form::plus_column`] in place.
    pub(super) fn with_column(mut self, space: &Space, column: usize, factor: Interval) -> Checked<Form> {
        limits::TAYLOR_COLUMNS.admit(column)?;
        work::spend(self.terms.len().max(column) / 4 + 25, 3);
        work::admit()?;
        let (old, degree) = (self.term(column), space.ends().partition_point(|&end| end <= column).min(space.degree()));
        let new = word(i128::from(old).strict_add(factor.center().into()))?;
        self.terms.resize(self.terms.len().max(column + 1), 0);
        self.terms.get_mut(column).into_iter().for_each(|term| *term = new);
        self.terms.truncate(self.terms.iter().rposition(|&term| term != 0).map_or(0, |last| last + 1));
        for norm in self.norms.iter_mut().take(degree + 1) {
            *norm = word(i128::from(*norm).strict_add(new.abs().strict_sub(old.abs()).into()))?;
        }
        self.radius = word(i128::from(self.radius).strict_add(factor.radius().into()))?;
        word(i128::from(self.norm(0)).strict_add(self.radius.into()))?;
        Ok(self)
    }

    /// The coefficients, in units. Those of later columns are zero.
    pub fn terms(&self) -> &[i64] {
        &self.terms
    }

    /// The coefficient of `column`, in units.
    pub fn term(&self, column: usize) -> i64 {
        self.terms.get(column).copied().unwrap_or(0)
    }

    /// The radius, in units.
    pub fn radius(&self) -> i64 {
        self.radius
    }

    /// The polynomial alone.
    pub(super) fn polynomial(self) -> Form {
        Form { radius: 0, ..self }
    }

    fn norm(&self, degree: usize) -> i64 {
        self.norms.get(degree).copied().unwrap_or(0)
    }

    /// A bound on the absolute value of what is enclosed, in units.
    pub fn magnitude(&self) -> i64 {
        self.norm(0).strict_add(self.radius)
    }

    /// A bound on the distance of what is enclosed from the constant term, in units.
    pub fn spread(&self) -> i64 {
        self.norm(1).strict_add(self.radius)
    }

    /// An interval that holds what is enclosed. A square ranges over `[0, 1]`, any other column over `[-1, 1]`.
    pub fn range(&self, space: &Space) -> Checked<Interval> {
        work::spend(self.terms.len().min(space.monomials()), 1);
        let (mut low, mut high) = (self.spread().strict_neg(), self.spread());
        for (&term, _) in self.terms.iter().zip(space.squares()).skip(1).filter(|it| *it.1) {
            (low, high) = (low.strict_add(term.max(0)), high.strict_add(term.min(0)));
        }
        Interval::new(low.into(), high.into())?.plus(Interval::point(self.term(0))?)
    }

    /// The product with any number in `factor`.
    pub fn scaled(&self, space: &Space, factor: Interval) -> Checked<Form> {
        let mut sum = Sum::new(space);
        sum.add(self, factor)?;
        sum.finish()
    }

    /// The product.
    pub fn times(&self, space: &Space, other: &Form) -> Checked<Form> {
        let mut sum = Sum::new(space);
        sum.add_product(self, other, 1)?;
        sum.finish()
    }

    /// `function` of the form: its Taylor polynomial about the constant term, with Lagrange's remainder.
    pub fn apply(&self, space: &Space, function: Function) -> Checked<Form> {
        let (precision, range) = (space.precision(), self.range(space)?);
        let rough = precision.apply(function, range)?;
        match self.expanded(space, function, range) {
            Ok(form) if form.radius < rough.radius() => Ok(form),
            _ => Form::constant(space, rough),
        }
    }

    fn expanded(&self, space: &Space, function: Function, range: Interval) -> Checked<Form> {
        // The deviation is scaled to about 1 by a power of two, so that its powers neither vanish nor overflow.
        let (precision, center) = (space.precision(), Interval::point(self.term(0))?);
        let size = i128::from(self.spread().max(1).ilog2())
            .strict_add(1)
            .strict_sub(i128::from(precision.bits()))
            .clamp(-9, 9);
        let scale = precision.one().shifted(size)?;
        let deviation =
            self.plus_column(space, 0, -center)?.scaled(space, precision.one().shifted(size.strict_neg())?)?;
        let order = space.degree() + 1;
        let last = precision.expand(function, range, scale, order)?.pop().ok_or(TaylorFault::ZeroOrder)?;
        let remainder = precision.times(last, precision.power(deviation.range(space)?, order)?)?;
        let mut sum = Form::default();
        for coefficient in precision.expand(function, center, scale, order - 1)?.into_iter().rev() {
            sum = sum.times(space, &deviation)?.plus_column(space, 0, coefficient)?;
        }
        sum.plus_column(space, 0, remainder)
    }
}

/// A sum of products, kept exactly in squared units and rounded once.
pub struct Sum<'a> {
    space: &'a Space,
    terms: Vec<i128>,
    radius: i128,
    /// A bound on every number here. It is checked before each addition, so that none of them can wrap.
    bound: i128,
}

impl<'a> Sum<'a> {
    /// The empty sum.
    pub fn new(space: &'a Space) -> Sum<'a> {
        Sum { space, terms: Vec::new(), radius: 0, bound: 0 }
    }

    fn reserve(&mut self, size: i128, columns: usize) -> Checked<()> {
        work::spend(columns + 20, 1);
        self.bound = self.bound.strict_add(size);
        self.terms.resize(self.terms.len().max(columns), 0);
        if self.bound <= 1 << 125 { Ok(()) } else { Err(TaylorFault::Overflow) }
    }

    /// Adds the product of `form` with any number in `factor`.
    pub fn add(&mut self, form: &Form, factor: Interval) -> Checked<()> {
        let (center, radius) = (factor.center(), factor.radius());
        self.reserve(
            wide(form.magnitude(), center.abs()).strict_add(wide(form.magnitude(), radius)),
            form.terms.len(),
        )?;
        self.radius =
            self.radius.strict_add(wide(form.radius, center.abs()).strict_add(wide(form.magnitude(), radius)));
        accumulate(&mut self.terms, &form.terms, center);
        Ok(())
    }

    /// Adds `weight` times the product of two forms.
    pub fn add_product(&mut self, left: &Form, right: &Form, weight: u8) -> Checked<()> {
        let (space, weight) = (self.space, i64::from(weight));
        let size = wide(word(wide(left.magnitude(), weight))?, right.magnitude());
        if size == 0 {
            return Ok(());
        }
        self.reserve(size, left.terms.len().max(right.terms.len()).max(space.monomials()))?;
        self.radius = self.radius.strict_add(
            wide(weight.strict_mul(left.radius), right.magnitude())
                .strict_add(wide(weight.strict_mul(left.norm(0)), right.radius)),
        );
        for degree in 1..=space.degree() {
            let exact = left.norm(degree).strict_sub(left.norm(degree + 1));
            self.radius =
                self.radius.strict_add(wide(weight.strict_mul(exact), right.norm(space.degree() + 1 - degree)));
        }
        let mut products = 0;
        accumulate(&mut self.terms, &right.terms, weight.strict_mul(left.term(0)));
        for (&factor, columns) in left.terms.iter().zip(space.products()).skip(1).filter(|it| *it.0 != 0) {
            let factor = weight.strict_mul(factor);
            products += right.terms.len().min(columns.len()) + 2;
            for (&term, &column) in right.terms.iter().zip(columns) {
                if let Some(sum) = self.terms.get_mut(column as usize) {
                    *sum = sum.wrapping_add(wide(factor, term));
                }
            }
        }
        work::spend(products, 2);
        if let Some((sums, symbols)) = self.terms.get_mut(space.monomials()..).zip(left.terms.get(space.monomials()..))
            && !symbols.is_empty()
        {
            accumulate(sums, symbols, word(wide(weight, right.term(0)))?);
        }
        Ok(())
    }

    /// The sum, each coefficient rounded to the nearest unit.
    pub fn finish(self) -> Checked<Form> {
        // Being below 64, the shift needs no second word.
        let bits = self.space.precision().bits() % 64;
        word(ceiling(self.bound, bits))?;
        let (half, mut error) = (1 << bits.strict_sub(1), self.radius);
        let round = |&sum: &i128| {
            let rounded = sum.wrapping_add(half) >> bits;
            error = error.wrapping_add((sum.wrapping_sub(rounded << bits) as i64).unsigned_abs().into());
            rounded as i64
        };
        let terms = self.terms.iter().map(round).collect();
        Form::new(self.space, terms, ceiling(error, bits))
    }
}

fn accumulate(sums: &mut [i128], terms: &[i64], factor: i64) {
    if factor != 0 {
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = sum.wrapping_add(wide(term, factor)));
    }
}
