//! Enclosures of `exp(A t)` at dyadic instants and over dyadic intervals.
//!
//! For a step `h` with `|A| h <= 1/2`, where `|A|` is the greatest sum of magnitudes in a row, each row of the Taylor
//! series is summed until its terms vanish in the precision. After `n` terms each is at most `1 / 2n` of the one before
//! in the 1-norm, so the tail is at most `1 / n` of the last, and it touches only the entries that the row's variable
//! can depend on. Longer steps are squares of shorter ones. A row at any instant is a product of at most one factor
//! for each binary digit of the instant, so errors grow with the logarithm of the number of steps.
//!
//! Squaring loses more bits than those products do. So the matrices may be computed with *guard* bits, which are rounded
//! away before rows are multiplied by them.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use hycert_model::limits::Limit;
use hycert_model::{Int, work};

use super::cost::{Cost, reach};
use super::{Ball, Matrix, Vector, combine};
use crate::limits;

/// The exponential of one square matrix, remembering what it has enclosed.
pub struct Exponential {
    matrix: Matrix,
    /// The bits of the series and the squares, of which `guard` are not given out.
    precision: u32,
    guard: u32,
    /// The series is summed for the step `2^base`.
    base: i32,
    /// For each row, the terms of its series and the entries that the tail can touch.
    series: Vec<(Vec<Vector>, Vec<usize>)>,
    instants: HashMap<i32, Rc<Matrix>>,
    intervals: HashMap<i32, Rc<Matrix>>,
    /// The matrix, and the instants and intervals, without the guard bits.
    slope: Matrix,
    given: HashMap<(i32, bool), Rc<Matrix>>,
    cost: Cost,
}

impl Exponential {
    /// For every matrix within `matrix`, whose entries count units of `2^-precision`.
    pub fn new(matrix: Matrix, precision: u32) -> Result<Exponential, Limit> {
        Exponential::guarded(matrix, precision, 0)
    }

    /// The same for entries that have `guard` more bits. Rows and results still have `precision`.
    pub fn guarded(matrix: Matrix, precision: u32, guard: u32) -> Result<Exponential, Limit> {
        let precision = precision.saturating_add(guard);
        limits::PRECISION.admit(precision as usize)?;
        limits::DIMENSION.admit(matrix.len())?;
        let bits = matrix.iter().map(|row| norm(row).bits()).max().unwrap_or(0);
        limits::MAGNITUDE.admit(bits.saturating_sub(precision as usize))?;
        let base = (precision as i32).strict_sub(bits as i32).strict_sub(1).min(0);
        let cost = Cost::new(&matrix, precision);
        cost.admit(0)?;
        let mut exponential = Exponential {
            slope: shrunk(&matrix, guard),
            given: HashMap::new(),
            matrix,
            precision,
            guard,
            base,
            series: Vec::new(),
            instants: HashMap::new(),
            intervals: HashMap::new(),
            cost,
        };
        let rows = (0..exponential.matrix.len()).map(|row| work::admit().map(|()| exponential.expand(row)));
        exponential.series = rows.collect::<Result<_, _>>()?;
        Ok(exponential)
    }

    /// Whether these are too many or too large to be remembered any longer.
    pub(crate) fn crowd<'a>(known: impl ExactSizeIterator<Item = &'a Exponential>) -> bool {
        let words = |it: &Exponential| it.cost.words(it.instants.len() + it.intervals.len() + it.given.len());
        known.len() >= limits::KEPT_EXPONENTIALS || known.map(words).sum::<usize>() > limits::kept_words()
    }

    /// Fails if the step `2^level` is past a limit. It needs one matrix for each level from the base up, or two.
    fn admit(&self, level: i32) -> Result<(), Limit> {
        limits::MAGNITUDE.admit(level.unsigned_abs() as usize)?;
        self.cost
            .admit((2 * level.strict_sub(self.base).max(0) as usize).max(self.instants.len() + self.intervals.len()))
    }

    fn expand(&self, row: usize) -> (Vec<Vector>, Vec<usize>) {
        let mut term = vec![(row, Ball::exact(&Int::ONE << self.precision))];
        let mut terms = vec![term.clone()];
        for order in 1..=(self.precision as i32).strict_add(1) {
            let shift = self.precision.strict_add(self.base.unsigned_abs());
            term = combine(weighted(&term, &self.matrix), shift);
            term.iter_mut().for_each(|entry| entry.1 = entry.1.divided(&order.into()));
            terms.push(term.clone());
            if term.iter().all(|entry| entry.1.mid.bits() <= 1) {
                break;
            }
        }
        (terms, reach(&self.matrix, term.iter().map(|entry| entry.0).collect()))
    }

    /// The series for the step `2^level`, at its end or over all of it.
    fn sum(&self, level: i32, throughout: bool) -> Matrix {
        let halvings = self.base.abs_diff(level);
        let sum_row = |(terms, reached): &(Vec<Vector>, Vec<usize>)| {
            let mut sum = BTreeMap::<usize, Ball>::new();
            let mut add = |index: usize, value: Ball| {
                let entry = sum.entry(index).or_default();
                *entry = entry.plus(&value);
            };
            for (order, term) in (0..).zip(terms) {
                for (index, entry) in term {
                    let value = entry.shrunk(halvings.strict_mul(order).min(self.precision.strict_add(2)));
                    // Past `precision + 2` halvings a term is under one unit, but its sign is all that is known.
                    let vague = (throughout && order > 0) || halvings.strict_mul(order) > self.precision.strict_add(2);
                    add(*index, if vague { value.hull(&Ball::default()) } else { value });
                }
            }
            let last = Ball { mid: Int::ZERO, radius: terms.last().map(norm).unwrap_or_default() };
            let tail = last.divided(&(terms.len() as i64).into());
            reached.iter().for_each(|&index| add(index, tail.clone()));
            sum.into_iter().collect()
        };
        self.series.iter().map(sum_row).collect()
    }

    /// The row times the matrix itself.
    pub fn derivative(&self, row: &Vector) -> Vector {
        self.apply(row, &self.slope)
    }

    /// The row times a matrix of this precision.
    pub fn apply(&self, row: &Vector, matrix: &Matrix) -> Vector {
        combine(weighted(row, matrix), self.precision.strict_sub(self.guard))
    }

    fn product(&self, left: &Matrix, right: &Matrix) -> Result<Matrix, Limit> {
        let rows = left.iter().map(|row| work::admit().map(|()| combine(weighted(row, right), self.precision)));
        let product = rows.collect::<Result<Matrix, _>>()?;
        let bits = product.iter().flatten().map(|entry| entry.1.magnitude().bits()).max().unwrap_or(0);
        limits::MAGNITUDE.admit(bits.saturating_sub(self.precision as usize))?;
        Ok(product)
    }

    /// `exp(A t)` for `t = 2^level`.
    pub fn at(&mut self, level: i32) -> Result<Rc<Matrix>, Limit> {
        self.instant(level).map(|matrix| self.give((level, false), matrix))
    }

    /// `exp(A t)` for every `t` from zero to `2^level`.
    pub fn over(&mut self, level: i32) -> Result<Rc<Matrix>, Limit> {
        self.interval(level).map(|matrix| self.give((level, true), matrix))
    }

    fn give(&mut self, key: (i32, bool), matrix: Rc<Matrix>) -> Rc<Matrix> {
        match self.guard {
            0 => matrix,
            guard => self.given.entry(key).or_insert_with(|| Rc::new(shrunk(&matrix, guard))).clone(),
        }
    }

    fn instant(&mut self, level: i32) -> Result<Rc<Matrix>, Limit> {
        if let Some(known) = self.instants.get(&level) {
            return Ok(known.clone());
        }
        self.admit(level)?;
        let matrix = if level <= self.base {
            self.sum(level, false)
        } else {
            let half = self.instant(level.strict_sub(1))?;
            self.product(&half, &half)?
        };
        Ok(self.instants.entry(level).or_insert(Rc::new(matrix)).clone())
    }

    fn interval(&mut self, level: i32) -> Result<Rc<Matrix>, Limit> {
        if let Some(known) = self.intervals.get(&level) {
            return Ok(known.clone());
        }
        self.admit(level)?;
        let matrix = if level <= self.base {
            self.sum(level, true)
        } else {
            let (early, half) = (self.interval(level.strict_sub(1))?, self.instant(level.strict_sub(1))?);
            early.iter().zip(&self.product(&half, &early)?).map(|(early, late)| hull(early, late)).collect()
        };
        Ok(self.intervals.entry(level).or_insert(Rc::new(matrix)).clone())
    }
}

fn weighted<'a>(row: &'a Vector, matrix: &'a Matrix) -> impl Iterator<Item = (&'a Ball, &'a Vector)> {
    row.iter().filter_map(|(index, weight)| Some((weight, matrix.get(*index)?)))
}

fn shrunk(matrix: &Matrix, bits: u32) -> Matrix {
    matrix.iter().map(|row| row.iter().map(|(index, entry)| (*index, entry.shrunk(bits))).collect()).collect()
}

fn norm(row: &Vector) -> Int {
    row.iter().fold(Int::ZERO, |sum, entry| &sum + &entry.1.magnitude())
}

fn hull(left: &Vector, right: &Vector) -> Vector {
    let mut pairs = BTreeMap::<usize, (Ball, Ball)>::new();
    left.iter().for_each(|(index, entry)| pairs.entry(*index).or_default().0 = entry.clone());
    right.iter().for_each(|(index, entry)| pairs.entry(*index).or_default().1 = entry.clone());
    pairs.into_iter().map(|(index, (left, right))| (index, left.hull(&right))).collect()
}
