//! Premises in floating point: relaxed to a small LP on an interval of time, and summed as the checker would bound them.
//!
//! The LP's variables are the start values, the time from the middle of the interval, and the *extra* columns, which
//! the flowpipe says nothing of. A present value is its chord through the interval, within an error that shrinks with
//! the interval.

use std::cell::RefCell;
use std::collections::BTreeMap;

use hycert_model::{Column, Relation, Role, Row};

use super::propagator::{Propagator, TimeInterval};
use crate::lp::boxed::Limit;
use crate::numeric::Fraction;

/// The room left for rounding, relative to the terms of a bound.
const MARGIN: f64 = 3e-8;
/// The same relative to the start values, for terms that have decayed.
const FLOOR: f64 = 1e-11;

/// `value`, with the room that a sweep will need once that is the bound of its conclusion.
pub fn padded(value: f64) -> f64 {
    value * (1.0 + 2.0 * MARGIN * value.signum())
}

/// A row divided by its greatest coefficient.
#[derive(Clone)]
pub struct Line {
    /// The part over present values with laws: a form of the propagator and its factor.
    pub form: Option<(usize, f64)>,
    /// The rest, by variable of the LP.
    pub fixed: Vec<(usize, f64)>,
    /// The right-hand side.
    pub bound: f64,
    /// Whether the two sides are equal.
    pub equality: bool,
    /// What the row was divided by.
    pub norm: f64,
    /// For a row said of an earlier instant, its tick. Otherwise zero.
    pub since: u64,
}

/// The checker's bound on a residual, as floating point sees it.
#[derive(Clone, Copy)]
pub struct Estimate {
    /// The bound, margin included.
    pub value: f64,
    /// How much of it a shorter interval might save.
    pub error: f64,
}

impl Estimate {
    /// No bound on this interval, though there may be on shorter ones.
    pub const VAGUE: Estimate = Estimate { value: f64::INFINITY, error: f64::INFINITY };
}

/// A box of start values under one ODE.
pub struct Frame<'a> {
    /// The ODE's exponential.
    pub propagator: &'a RefCell<Propagator>,
    /// The coordinate of each variable with a law.
    pub coordinates: &'a BTreeMap<usize, usize>,
    /// The box, with infinite ends where it has none.
    pub start: &'a [[f64; 2]],
    /// The extra columns.
    pub extras: Vec<Column>,
}

impl Frame<'_> {
    /// Whether the checker can bound `column` in a residual.
    pub fn covers(&self, column: Column) -> bool {
        let start = self.coordinates.get(&column.variable()).map(|&coordinate| self.start[coordinate]);
        match column.role() {
            Role::Dwell => true,
            Role::State => start.is_some(),
            Role::Start => start.is_some_and(|sides| sides.iter().any(|side| side.is_finite())),
            _ => false,
        }
    }

    /// The line of `row`. `None` if it has an extra column that the frame lacks.
    pub fn line(&self, row: &Row) -> Option<Line> {
        let size = self.start.len();
        let terms: Vec<_> = row.terms().iter().map(|(column, it)| (*column, Fraction::from(it).to_f64())).collect();
        let norm = terms.iter().fold(1.0, |most: f64, term| most.max(term.1.abs()));
        let (mut moving, mut fixed) = (vec![0.0; size], Vec::new());
        for (column, coefficient) in terms {
            match column.role() {
                _ if !self.covers(column) => {
                    fixed.push((size + 1 + self.extras.binary_search(&column).ok()?, coefficient / norm))
                }
                Role::Dwell => fixed.push((size, coefficient / norm)),
                Role::Start => fixed.push((self.coordinates[&column.variable()], coefficient / norm)),
                _ => moving[self.coordinates[&column.variable()]] = coefficient / norm,
            }
        }
        let (form, bound) = (self.propagator.borrow_mut().form(&moving), Fraction::from(&row.bound).to_f64() / norm);
        Some(Line { form, fixed, bound, equality: row.relation == Relation::Equal, norm, since: 0 })
    }

    /// An inequality over present values, said of the instant `tick` and so a line over the start values. `None`
    /// unless some stay of the box breaks it then and comes closer to it again by the tick `next`.
    pub fn earlier(&self, row: &Row, tick: u64, next: u64) -> Option<Line> {
        let line = self.line(row).filter(|line| line.fixed.is_empty() && !line.equality)?;
        let ((form, factor), mut propagator) = (line.form?, self.propagator.borrow_mut());
        let (then, later) = (propagator.image(form, tick), propagator.image(form, next));
        let greatest = |coefficient: &dyn Fn(usize) -> f64| -> f64 {
            let sides = self.start.iter().chain([&[1.0, 1.0]]).enumerate().filter(|it| coefficient(it.0) != 0.0);
            sides
                .map(|(at, sides)| (factor * coefficient(at) * sides[0]).max(factor * coefficient(at) * sides[1]))
                .sum()
        };
        let highest = greatest(&|at| then[at]);
        let returns = highest > line.bound && highest.is_finite() && greatest(&|at| then[at] - later[at]) > 0.0;
        let bounded =
            self.start.iter().zip(then.iter()).all(|(sides, it)| *it == 0.0 || (sides[1] - sides[0]).is_finite());
        let fixed = (0..self.start.len()).map(|at| (at, factor * then[at])).collect();
        let bound = line.bound - factor * then[self.start.len()];
        (returns && bounded).then_some(Line { form: None, fixed, bound, since: tick, ..line })
    }

    /// The box of the LP's variables.
    pub fn sides(&self, interval: TimeInterval) -> Vec<[f64; 2]> {
        let half = self.propagator.borrow().time(interval.length()) / 2.0;
        let extras = self.extras.iter().map(|_| [f64::NEG_INFINITY, f64::INFINITY]);
        self.start.iter().copied().chain([[-half, half]]).chain(extras).collect()
    }

    /// A linear row that `sign` times `line` implies on the interval, if there is one.
    pub fn relax(&self, line: &Line, sign: f64, interval: TimeInterval) -> Option<Limit> {
        let (size, mut propagator) = (self.start.len(), self.propagator.borrow_mut());
        let mut coefficients = vec![0.0; size + 1 + self.extras.len()];
        line.fixed.iter().for_each(|&(variable, coefficient)| coefficients[variable] = sign * coefficient);
        let mut bound = sign * line.bound - coefficients[size] * propagator.time(interval.from + interval.until) / 2.0;
        let Some((form, factor)) = line.form else {
            // With room for rounding, the LP is infeasible only where the estimate will confirm it.
            let latest = [propagator.time(interval.until); 2];
            let extent =
                |sides: &[f64; 2]| sides.iter().filter(|it| it.is_finite()).fold(0.0, |most, it| it.abs().max(most));
            let terms = coefficients.iter().zip(self.start.iter().chain([&latest])).map(|it| it.0.abs() * extent(it.1));
            bound += if line.equality { 0.0 } else { 2.0 * MARGIN * (line.bound.abs() + terms.sum::<f64>()) };
            return Some(Limit { coefficients, bound, equality: line.equality, error: 0.0, norm: line.norm });
        };
        let (slice, factor) = (propagator.slice(form, interval)?, sign * factor);
        let (mut error, mut rise, mut bend, mut size_of_terms) = (0.0, 0.0, 0.0, line.bound.abs());
        for (at, [low, high]) in self.start.iter().copied().chain([[1.0, 1.0]]).enumerate() {
            let (middle, change) = (slice.first[at].midpoint(slice.last[at]), slice.last[at] - slice.first[at]);
            let reach = slice.first[at].abs() + slice.last[at].abs();
            let wobble = change.abs() / 2.0 + slice.bend[at].abs() + slice.slack[at];
            let centre = match (low.is_finite(), high.is_finite()) {
                (true, true) => low.midpoint(high),
                (false, false) if reach + wobble == 0.0 => continue,
                (false, false) => return None,
                (bounded_below, _) => {
                    // On an open side the error is proportional to the distance from the closed one.
                    let (anchor, outwards) = if bounded_below { (low, 1.0) } else { (high, -1.0) };
                    let tilt = outwards * factor.abs() * (wobble + 4.0 * MARGIN * reach);
                    coefficients[at] -= tilt;
                    bound -= tilt * anchor;
                    anchor
                }
            };
            let radius = if (high - low).is_finite() { (high - low) / 2.0 } else { 0.0 };
            if at < size {
                coefficients[at] += factor * middle
            } else {
                bound -= factor * middle
            }
            error += wobble * radius + slice.slack[at] * centre.abs();
            (rise, bend) = (rise + change * centre, bend + slice.bend[at] * centre);
            size_of_terms += reach * (centre.abs() + radius);
        }
        if interval.until > interval.from {
            coefficients[size] += factor * rise / propagator.time(interval.length());
        }
        let (early, late) = (propagator.effect(form, interval.from + 1), propagator.effect(form, interval.until));
        let error = factor.abs() * (error + bend.abs());
        bound += error + factor.abs() * late + 2.0 * MARGIN * size_of_terms;
        let error = error + factor.abs() * (late - early).max(0.0);
        Some(Limit { coefficients, bound, equality: false, error, norm: line.norm })
    }

    /// The bound that the checker would find for the weighted sum of the lines' left sides minus their right sides.
    /// With `exact_start`, it is the bound that goes with an exact proof for time zero.
    pub fn estimate(&self, parts: &[(&Line, f64)], interval: TimeInterval, exact_start: bool) -> Estimate {
        let (size, mut propagator) = (self.start.len(), self.propagator.borrow_mut());
        // For each coordinate: the coefficient at either end, the bend, its slack, and the size of the terms.
        let mut sums = vec![[0.0; 5]; size + 1];
        let (mut effect, mut growth, mut weights) = (0.0, 0.0, 0.0);
        let times = [interval.from, interval.until].map(|tick| propagator.time(tick));
        for &(line, weight) in parts {
            let mut add = |at: usize, first: f64, last: f64| {
                sums[at][0] += weight * first;
                sums[at][1] += weight * last;
                sums[at][4] += weight.abs() * first.abs().max(last.abs());
            };
            add(size, -line.bound, -line.bound);
            for &(variable, it) in line.fixed.iter().filter(|term| term.0 <= size) {
                if variable == size { add(size, it * times[0], it * times[1]) } else { add(variable, it, it) }
            }
            let Some((form, factor)) = line.form else { continue };
            let Some(slice) = propagator.slice(form, interval) else { return Estimate::VAGUE };
            (0..=size).for_each(|at| add(at, factor * slice.first[at], factor * slice.last[at]));
            let (factor, stretched) = (weight * factor, if exact_start { 4.0 } else { 1.0 });
            for (at, sum) in sums.iter_mut().enumerate() {
                sum[2] += stretched * factor * slice.bend[at];
                sum[3] += stretched * factor.abs() * slice.slack[at];
            }
            let late = if exact_start {
                propagator.first_effect(form, interval.until)
            } else {
                propagator.effect(form, interval.until)
            };
            effect += factor.abs() * late;
            growth += factor.abs() * (late - propagator.effect(form, interval.from + 1)).max(0.0);
            weights += factor.abs();
        }

        let (mut straight, mut bent, mut wobble) = ([0.0; 2], [0.0; 2], 0.0);
        for (sum, [low, high]) in sums
            .iter()
            .zip(self.start.iter().copied().chain([[1.0, 1.0]]))
            .filter(|it| it.0[4] + it.0[3] + it.0[2].abs() > 0.0)
        {
            let extent =
                [low, high].into_iter().filter(|side| side.is_finite()).fold(0.0, |most: f64, it| most.max(it.abs()));
            let greatest = |mid: f64, radius: f64| {
                let radius = radius + MARGIN * sum[4];
                let open = high.is_infinite() && mid + radius > 0.0 || low.is_infinite() && mid - radius < 0.0;
                let corners =
                    [low, high].into_iter().filter(|side| side.is_finite()).map(|it| mid * it + radius * it.abs());
                if open { f64::INFINITY } else { corners.fold(f64::NEG_INFINITY, f64::max) + FLOOR * weights * extent }
            };
            for end in usize::from(exact_start)..2 {
                straight[end] += greatest(sum[end], 0.0);
                bent[end] += greatest(sum[end] + sum[2], sum[3]);
            }
            wobble += if (high - low).is_finite() { (sum[1] - sum[0]).abs() * (high - low) / 2.0 } else { 0.0 };
        }
        let highest = |ends: [f64; 2]| ends[usize::from(exact_start)].max(ends[1]);
        let value = highest(straight).max(highest(bent)) + effect * (1.0 + MARGIN);
        // With one part the ends are attained. With more, the multipliers had to suit the whole interval.
        let error = value - effect - highest(straight) + growth + if parts.len() > 1 { wobble } else { 0.0 };
        if value.is_finite() && error.is_finite() { Estimate { value, error } } else { Estimate::VAGUE }
    }
}
