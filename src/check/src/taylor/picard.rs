//! **Picard step.** One step of `x' = f(x, w)`, with time scaled to `s` in `[0, 1]` and noise `w(s)` in `[-1, 1]`.
//!
//! Fix a point of the space. A *series* of order `q` stands for the functions `c_0(s) + ... + c_q(s) s^q` whose
//! coefficients may vary with `s`: those below the top stay within a form each, and the top one, the *tail*, within a
//! bound on its magnitude. Sums and products of series are formed term by term. So are integrals, because a weighted
//! mean of a coefficient stays within its form. The forms of the solution come from Picard iteration, each round of
//! which settles one more. Its tail is guessed. If the Picard operator maps the guess into itself, then by Schauder's
//! theorem it holds a solution; `f` is smooth around it, so there is no other; and the image holds it too.
//!
//! A function `y = g(a)` is treated in the same way. Freeze the coefficients of `a` at their values at one instant,
//! which leaves a polynomial on whose range `g` is checked to be smooth. Then `y' = g'(a) a'`, and `g'(a)` is a
//! polynomial in functions of `a`, so these solve a polynomial ODE together. Their tails are guessed with the others.
//!
//! A square root may instead be a noise between zero and a *ceiling*, and need not be smooth. Its argument is checked to
//! stay below the square of the ceiling. Until a run first reaches that square it is a solution with some noise, and so is
//! enclosed. Hence it never does.

use hycert_model::work;

use super::form::Sum;
use super::interval::{ceiling, wide, word};
use super::tape::Operation;
use super::{Checked, Form, Interval, Segment, Set, Space, Tape, TaylorFault};
use crate::limits;

/// How often a guess of the remainders is raised.
const GUESSES: usize = 40;

/// The forms of the series of one step, whose tails are still open.
pub struct Expansion<'a> {
    flow: &'a Tape,
    start: &'a Set,
    length: Interval,
    order: usize,
    /// For each variable, the forms up to `s^order`. There are none for one that is not tracked.
    solution: Vec<Vec<Form>>,
    /// For each operation of the flow, the forms below `s^order`.
    values: Vec<Vec<Form>>,
}

/// One form of one of several series.
fn entry(series: &[Vec<Form>], index: usize, power: usize) -> Checked<&Form> {
    series.get(index).and_then(|forms| forms.get(power)).ok_or(TaylorFault::Unbounded)
}

impl<'a> Expansion<'a> {
    /// Expands the solutions from `start` to `order`, over a time in `length`.
    pub fn new(flow: &'a Tape, start: &'a Set, length: Interval, order: usize) -> Checked<Expansion<'a>> {
        Expansion::over(flow, start, length, None, order)
    }

    /// The same over a time that `lengths` encloses at each point of the space.
    pub fn warped(flow: &'a Tape, start: &'a Set, lengths: &Form, order: usize) -> Checked<Expansion<'a>> {
        Expansion::over(flow, start, lengths.range(start.space())?, Some(lengths).filter(|it| it.spread() > 0), order)
    }

    fn over(flow: &'a Tape, start: &'a Set, length: Interval, warp: Option<&Form>, order: usize) -> Checked<Self> {
        let space = start.space();
        limits::TAYLOR_ORDER.admit(order)?;
        let forms = (flow.size() + start.values().len()) * (order + 1);
        super::fit(forms * start.columns())?;
        work::fit(forms, size_of::<Form>() as u64)?;
        work::spend(forms, 30);
        if order == 0 || length.low() <= 0 {
            return Err(if order == 0 { TaylorFault::ZeroOrder } else { TaylorFault::ZeroTime });
        }
        let solution = start.values().iter().map(|value| value.iter().cloned().collect()).collect();
        let values = vec![Vec::new(); flow.size()];
        let mut it = Expansion { flow, start, length, order, solution, values };
        for power in 0..order {
            for (index, operation) in flow.operations.iter().enumerate() {
                let form = it.coefficient(space, operation, power)?;
                it.values.get_mut(index).ok_or(TaylorFault::Unbounded)?.push(form);
            }
            let share =
                warp.map(|warp| warp.scaled(space, space.precision().one().fraction(1, power + 1)?)).transpose()?;
            for (forms, rate) in it.solution.iter_mut().zip(&flow.outputs) {
                match rate {
                    Some(rate) if !forms.is_empty() => {
                        let rate = entry(&it.values, *rate, power)?;
                        forms.push(match &share {
                            Some(share) => share.times(space, rate)?,
                            None => rate.scaled(space, length.fraction(1, power + 1)?)?,
                        });
                    }
                    _ => forms.clear(),
                }
            }
        }
        Ok(it)
    }

    fn coefficient(&self, space: &Space, operation: &Operation, power: usize) -> Checked<Form> {
        let (value, mut sum) = (|index, power| entry(&self.values, index, power), Sum::new(space));
        match *operation {
            Operation::Oversized => Err(TaylorFault::Overflow),
            Operation::Variable(variable) => entry(&self.solution, variable, power).cloned(),
            Operation::Noise if power == 0 => Form::constant(space, space.precision().unit()),
            Operation::Noise => Ok(Form::default()),
            Operation::Linear(constant, ref terms) => {
                if let &[(factor, index)] = terms.as_slice()
                    && factor == space.precision().one()
                    && (power > 0 || constant == Interval::ZERO)
                {
                    return value(index, power).cloned();
                }
                terms.iter().try_for_each(|&(factor, index)| sum.add(value(index, power)?, factor))?;
                if power == 0 { sum.finish()?.offset(space, constant) } else { sum.finish() }
            }
            Operation::Product(left, right) => {
                (0..=power).try_for_each(|at| sum.add_product(value(left, at)?, value(right, power - at)?, 1))?;
                sum.finish()
            }
            Operation::Apply { function, argument, .. } if power == 0 => value(argument, 0)?.apply(space, function),
            Operation::Apply { argument, derivative, .. } => {
                for at in 1..=power {
                    sum.add_product(value(argument, at)?, value(derivative, power - at)?, at as u8)?;
                }
                sum.finish()?.scaled(space, space.precision().one().fraction(1, power)?)
            }
        }
    }

    /// The forms of `variable`, by powers of the scaled time.
    pub fn series(&self, variable: usize) -> &[Form] {
        self.solution.get(variable).map_or(&[], Vec::as_slice)
    }

    /// The number of tails to guess: one for each variable, then one for each function that the flow applies.
    fn unknowns(&self) -> usize {
        let functions = self.flow.operations.iter().filter(|it| matches!(it, Operation::Apply { .. }));
        self.solution.len() + functions.count()
    }

    /// The tail of each operation, given the guess.
    fn tails(&self, guess: &[i64]) -> Checked<Vec<i64>> {
        work::spend(self.values.len() * (self.order + 1), 20);
        work::admit()?;
        let mut functions = guess.iter().skip(self.solution.len());
        let mut tails = Vec::with_capacity(self.values.len());
        for operation in &self.flow.operations {
            tails.push(match *operation {
                Operation::Oversized => return Err(TaylorFault::Overflow),
                Operation::Noise => 0,
                Operation::Variable(variable) => {
                    let top = entry(&self.solution, variable, self.order)?.magnitude();
                    word(i128::from(top).strict_add(i128::from(bound(guess, variable)?)))?
                }
                Operation::Linear(_, ref terms) => {
                    self.dot(terms.iter().map(|&(factor, index)| Ok((factor.magnitude(), bound(&tails, index)?))))?
                }
                Operation::Product(left, right) => self.truncated(&tails, left, right, false)?,
                Operation::Apply { .. } => *functions.next().ok_or(TaylorFault::Unbounded)?,
            });
        }
        Ok(tails)
    }

    /// The sum of products of magnitudes, rounded up.
    fn dot(&self, mut pairs: impl Iterator<Item = Checked<(i64, i64)>>) -> Checked<i64> {
        let add = |sum: i128, pair: Checked<(i64, i64)>| pair.map(|(a, b)| sum.saturating_add(wide(a, b)));
        word(ceiling(pairs.try_fold(0, add)?, self.start.space().precision().bits()))
    }

    /// A bound on the terms from `s^order` on in a product, or in the integral of `right` times the slope of `left`.
    fn truncated(&self, tails: &[i64], left: usize, right: usize, integral: bool) -> Checked<i64> {
        let magnitude = |index, power| {
            if power < self.order {
                entry(&self.values, index, power).map(Form::magnitude)
            } else {
                bound(tails, index)
            }
        };
        let mut higher = 0;
        self.dot((0..=self.order).map(|power| {
            higher = word(i128::from(higher).strict_add(i128::from(magnitude(right, self.order - power)?)))?;
            let weight = if integral { power } else { self.order };
            Ok((Interval::point(magnitude(left, power)?)?.fraction(weight as i64, self.order)?.high(), higher))
        }))
    }

    /// What the Picard operator makes of bounds on the tails, in units.
    fn image(&self, guess: &[i64]) -> Checked<Vec<i64>> {
        let tails = self.tails(guess)?;
        let factor = self.length.fraction(1, self.order + 1)?.high();
        let variables = self.flow.outputs.iter().take(self.solution.len()).map(|rate| match rate {
            Some(rate) => self.dot([bound(&tails, *rate).map(|tail| (tail, factor))].into_iter()),
            None => Ok(0),
        });
        let functions = self.flow.operations.iter().filter_map(|operation| match *operation {
            Operation::Apply { argument, derivative, .. } => Some(self.truncated(&tails, argument, derivative, true)),
            _ => None,
        });
        variables.chain(functions).collect()
    }

    /// Remainders that the operator maps into themselves, with their image. They are raised from zero until it does.
    pub fn guess(&self) -> Checked<(Vec<u8>, Vec<i64>)> {
        let (mut remainders, mut worst) = (vec![0; self.unknowns()], 0);
        for _ in 0..GUESSES {
            let guess = self.bounds(&remainders)?;
            let image = self.image(&guess)?;
            let Some(index) = excess(&image, &guess) else { return Ok((remainders, self.image(&image)?)) };
            worst = index;
            for (bits, image) in remainders.iter_mut().zip(image) {
                *bits = 64_u8.strict_sub(image.leading_zeros() as u8).max(*bits);
            }
        }
        Err(TaylorFault::NoContraction(worst))
    }

    /// A remainder `r` is the bound of `2^r - 1` units.
    fn bounds(&self, remainders: &[u8]) -> Checked<Vec<i64>> {
        if remainders.len() != self.unknowns() {
            return Err(TaylorFault::Length { expected: self.unknowns(), found: remainders.len() });
        }
        remainders.iter().map(|&bits| word(!(-1 << bits.min(64)))).collect()
    }

    /// Checks that the operator maps `remainders` into themselves, and that each function is smooth on its argument.
    pub fn validate(self, remainders: &[u8]) -> Checked<Segment> {
        let guess = self.bounds(remainders)?;
        let (image, tails) = (self.image(&guess)?, self.tails(&guess)?);
        if let Some(index) = excess(&image, &guess) {
            return Err(TaylorFault::NoContraction(index));
        }
        for operation in &self.flow.operations {
            if let Operation::Apply { function, argument, .. } = *operation {
                self.start.space().precision().apply(function, horner(self.ranges(argument, &tails)?.iter())?)?;
            }
        }
        for (index, &(argument, ceiling)) in self.flow.roots.iter().enumerate().filter(|it| it.1.1 != Interval::ZERO) {
            let square = self.start.space().precision().times(ceiling, ceiling)?;
            if horner(self.ranges(argument, &tails)?.iter())?.high() >= square.low() {
                return Err(TaylorFault::Ceiling(index));
            }
        }
        let refined = self.image(&image)?;
        Ok(Segment::new(self.start, self.length, self.solution, refined))
    }

    /// If `remainders` are valid, the range of each coefficient of each output that follows the rates.
    pub fn watched(&self, remainders: &[u8]) -> Checked<Vec<Vec<Interval>>> {
        let (tails, outputs) = (self.tails(&self.bounds(remainders)?)?, self.flow.outputs.iter());
        outputs.skip(self.solution.len()).map(|it| self.ranges(it.ok_or(TaylorFault::Unbounded)?, &tails)).collect()
    }

    /// If `remainders` are valid, the forms and the tail of one of those outputs.
    pub(super) fn watched_series(&self, output: usize, remainders: &[u8]) -> Checked<(Vec<Form>, i64)> {
        let index =
            self.flow.outputs.get(self.solution.len() + output).copied().flatten().ok_or(TaylorFault::Unbounded)?;
        let forms = self.values.get(index).cloned().ok_or(TaylorFault::Unbounded)?;
        Ok((forms, bound(&self.tails(&self.bounds(remainders)?)?, index)?))
    }

    /// The ranges for the argument of each square root that is a noise.
    pub(crate) fn radicands(&self, remainders: &[u8]) -> Checked<Vec<Vec<Interval>>> {
        let (tails, roots) = (self.tails(&self.bounds(remainders)?)?, self.flow.roots.iter());
        roots.filter(|root| root.1 != Interval::ZERO).map(|root| self.ranges(root.0, &tails)).collect()
    }

    /// The range of each coefficient of one operation.
    fn ranges(&self, index: usize, tails: &[i64]) -> Checked<Vec<Interval>> {
        let forms = (0..self.order).map(|power| entry(&self.values, index, power)?.range(self.start.space()));
        forms.chain([Interval::around(0, bound(tails, index)?)]).collect()
    }
}

/// The range for `s` in `[0, 1]` of a polynomial in `s` with these coefficients.
pub fn horner<'a>(terms: impl DoubleEndedIterator<Item = &'a Interval>) -> Checked<Interval> {
    terms.rev().try_fold(Interval::ZERO, |range, &term| range.hull(Interval::ZERO).plus(term))
}

/// The first tail whose image is larger than its guess.
fn excess(image: &[i64], guess: &[i64]) -> Option<usize> {
    image.iter().zip(guess).position(|(image, guess)| image > guess)
}

fn bound(bounds: &[i64], index: usize) -> Checked<i64> {
    bounds.get(index).copied().ok_or(TaylorFault::Unbounded)
}
