//! Bounds on an obligation's image, by branch and bound over dyadic intervals of time.

use std::collections::BinaryHeap;

use hycert_check::certificate::{Lemma, Reason};
use hycert_model::{Column, Int, Relation, Row};

use super::propagator::TimeInterval;
use super::relax::{Line, padded};
use super::sweeper::{IntervalBound, Sweeper};
use crate::explore::Image;
use crate::lp::boxed::Weights;
use crate::lp::system::{Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::tuning::{INTERVALS_FOR_TIGHT_BOUND, MOST_INTERVALS};
use crate::runtime::{Budget, Failure, Interrupt};

impl Sweeper<'_> {
    /// A bound on `form` no lower than `floor`, unless it would be above `cap`, with the interval and multipliers at
    /// which it is highest.
    fn search(&mut self, form: &Form, floor: f64, cap: f64, budget: &Budget) -> Result<Option<Peak>, Interrupt> {
        let row = Row::new(form.clone(), Relation::AtMost, Int::ZERO);
        let Some(objective) = self.frame.line(&row) else { return Ok(None) };
        let spacing = self.resolution.spacing(form);
        let rounded = |value: f64| if value < floor { floor } else { ((value / spacing).floor() + 1.0) * spacing };
        let (mut heap, mut attempts) = (BinaryHeap::new(), Vec::new());
        let (mut pending, mut exact) = (self.whole.clone(), None::<Fraction>);
        loop {
            for interval in pending.drain(..) {
                if let Some(attempt) = self.attempt(&objective, interval, budget)? {
                    // Of two intervals with no bound the shorter is first, so that one that stays so is found soon.
                    heap.push((
                        sortable(attempt.estimate.value),
                        interval.from.wrapping_sub(interval.until),
                        attempts.len(),
                    ));
                    attempts.push((interval, attempt));
                }
            }
            let Some((_, _, top)) = heap.pop() else {
                return Ok(Some(Peak { exact, value: f64::NEG_INFINITY, at: None }));
            };
            let (interval, IntervalBound { weights, estimate, coarse }) = &attempts[top];
            let (interval, value, error) =
                (*interval, padded(estimate.value) * objective.norm, estimate.error * objective.norm);
            let floor = exact.as_ref().map_or(floor, |exact| floor.max(exact.to_f64()));
            // Where the objective is flat in time every interval is near the top, so less is asked as they multiply.
            let effort = attempts.len() as f64 / INTERVALS_FOR_TIGHT_BOUND;
            let fine = error < spacing * effort.min(1.0) || error < spacing && rounded(value - error) == rounded(value);
            let settled = fine && (!coarse || effort > 8.0);
            if value >= floor
                && interval.from == 0
                && (!coarse || error < spacing)
                && interval.until > 0
                && let Some((_, start)) = self.exact_start(&row, &objective, interval, budget)?
                && start.to_f64() <= value
                && (settled || start.to_f64() <= floor || start.to_f64() > value - error - spacing / 32.0 && !coarse)
            {
                exact = Some(start);
                continue;
            }
            let near_floor = value - error - spacing / 1024.0 < floor && error > spacing / 4096.0 && effort < 0.5;
            let at_start = interval.from == 0 && error > spacing / 4096.0;
            let done = value < floor || settled && !near_floor && !at_start || !coarse && value - error > cap;
            match interval.halves().filter(|_| !done && attempts.len() < MOST_INTERVALS) {
                Some(halves) => {
                    // The same multipliers often put a half below the floor, which saves its LP.
                    let below = |half| {
                        padded(self.estimate(Some(&objective), weights, half, false).value) * objective.norm < floor
                    };
                    pending.extend(
                        halves
                            .into_iter()
                            .filter(|&half| !(self.known_empty(half) || floor.is_finite() && below(half))),
                    );
                }
                None if value.is_finite() => {
                    let value = if value < floor { f64::NEG_INFINITY } else { rounded(value) };
                    return Ok(Some(Peak { exact, value, at: Some((interval, weights.clone(), objective)) }));
                }
                None => return Ok(None),
            }
        }
    }

    /// The bounds that the flowpipe puts on the time, as lemmas for the exact LP of the clocks.
    pub fn time_for_clocks(&mut self, budget: &Budget) -> Result<Vec<Lemma>, Interrupt> {
        let mut lemmas = Vec::new();
        for sign in [-1, 1].into_iter().filter(|_| self.timed && self.constrains()).collect::<Vec<_>>() {
            let form = vec![(Column::DWELL, Int::from(sign))];
            let plain = self.system.upper_bound(&form, budget)?.map(|found| found.0);
            let swept = self.bound(&form, None, plain.as_ref(), budget)?.filter(|swept| Some(swept) < plain.as_ref());
            if let Some(row) = swept.map(|swept| swept.on(&form))
                && let Some(pieces) = self.sweep(Some(&row), 0, budget)?
            {
                let name = self.next_local();
                self.system.push(name, &row);
                lemmas.push(Lemma { row, by: Reason::Sweep(pieces) });
            }
        }
        Ok(lemmas)
    }

    /// A bound on the grid, or `enough`. It need not be tight above `cap`.
    fn bound(
        &mut self,
        form: &Form,
        enough: Option<&UpperBound>,
        cap: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Interrupt> {
        let float = |upper: Option<&UpperBound>, otherwise| upper.map_or(otherwise, |it| it.value.to_f64());
        let peak = self.search(form, float(enough, f64::NEG_INFINITY), float(cap, f64::INFINITY), budget)?;
        let Some(peak) = peak else { return Ok(None) };
        let closed = |value| UpperBound { value, strict: false };
        let spacing = Fraction::from_f64(self.resolution.spacing(form)).unwrap_or_else(|| 1.into());
        let exact = peak.exact.map(closed).filter(|exact| Some(exact) > enough);
        let exact = exact.map(|exact| closed(&Fraction::from(&(&exact.value / &spacing).ceil()) * &spacing));
        Ok(exact.max(Fraction::from_f64(peak.value).map(closed)).max(enough.cloned()))
    }

    fn after(&self, form: &[(Column, Int)]) -> Form {
        let after = |column| self.jump.map_or(column, |jump| jump.after(column));
        Row::new(form.iter().map(|(column, it)| (after(*column), it.clone())).collect(), Relation::AtMost, Int::ZERO)
            .terms()
            .to_vec()
    }

    /// The directions of start values in which the entry set decides the bound of `form`, over the laws' variables:
    /// one for the time of the highest bound, and up to `more` for other times at which the premises may hold.
    /// A premise that bounds `form` itself is left out, so that it does not hide how far the stays push against it.
    pub fn pull_back(
        &mut self,
        form: &[(Column, Int)],
        after_jump: bool,
        more: usize,
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>, Interrupt> {
        let form = if after_jump { self.after(form) } else { form.to_vec() };
        let peak = self.search(&form, f64::NEG_INFINITY, f64::INFINITY, budget)?;
        let Some((interval, weights, objective)) = peak.and_then(|peak| peak.at) else { return Ok(Vec::new()) };
        let mut directions = vec![self.direction(&objective, &weights, interval.from.midpoint(interval.until))];
        for tick in self.open_ticks(more, budget)? {
            let attempt = self.attempt(&objective, TimeInterval { from: tick, until: tick }, budget)?;
            directions.extend(attempt.map(|attempt| self.direction(&objective, &attempt.weights, tick)));
        }
        Ok(directions)
    }

    fn direction(&self, objective: &Line, weights: &Weights, tick: u64) -> Vec<f64> {
        let mut direction = vec![0.0; self.frame.start.len()];
        let parts = weights.iter().map(|&(premise, weight)| (&self.premises[premise].line, -weight));
        let others = parts.filter(|part| part.0.form.map(|it| it.0) != objective.form.map(|it| it.0));
        for (line, weight) in others.chain([(objective, 1.0)]) {
            let Some((form, factor)) = line.form else { continue };
            let image = self.frame.propagator.borrow_mut().image(form, tick);
            direction.iter_mut().zip(image.iter()).for_each(|(sum, it)| *sum += weight * factor * it);
        }
        direction
    }

    /// Up to `count` ticks, spread over the times that are not excluded.
    fn open_ticks(&mut self, count: usize, budget: &Budget) -> Result<Vec<u64>, Interrupt> {
        let mut ticks: Vec<u64> =
            self.open_intervals(count, budget)?.iter().map(|it| it.from.midpoint(it.until)).collect();
        ticks.sort_unstable();
        let stride = ticks.len().div_ceil(count.max(1)).max(1);
        Ok(ticks.into_iter().skip(stride / 2).step_by(stride).collect())
    }

    /// About eight times `count` intervals that cover the times that are not excluded.
    pub(super) fn open_intervals(&mut self, count: usize, budget: &Budget) -> Result<Vec<TimeInterval>, Interrupt> {
        let (mut open, mut looked) = (BinaryHeap::new(), 0);
        let mut pending = if count == 0 { Vec::new() } else { self.whole.clone() };
        while !pending.is_empty() {
            for interval in pending.drain(..) {
                looked += 1;
                if !self.excludes(interval, budget)? {
                    open.push((interval.length(), interval));
                }
            }
            let longest = open.peek().filter(|_| open.len() < 8 * count && looked < 64 * count);
            if let Some(halves) = longest.and_then(|longest| longest.1.halves()) {
                open.pop();
                pending.extend(halves);
            }
        }
        Ok(open.into_iter().map(|(_, interval)| interval).collect())
    }
}

/// The highest point of an objective.
struct Peak {
    /// Its exact bound on the first interval, if that has one.
    exact: Option<Fraction>,
    /// A bound on the grid for the other intervals, or minus infinity if they are below the floor or the exact bound.
    value: f64,
    at: Option<(TimeInterval, Weights, Line)>,
}

impl Image for Sweeper<'_> {
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure> {
        let form = self.after(form);
        let suffices = |upper: &Option<UpperBound>| upper.is_some() && upper.as_ref() <= enough;
        let stated = self.stated.get(&form).cloned();
        let swept = if suffices(&stated) { stated } else { self.bound(&form, enough, stated.as_ref(), budget)? };
        if suffices(&swept) {
            return Ok(swept);
        }
        let plain = self.system.upper_bound(&form, budget)?.map(|found| found.0);
        Ok(plain.into_iter().chain(swept).min())
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        let row = Row::new(self.after(row.terms()), row.relation, row.bound.clone());
        if let Some(proof) = self.system.implies(&row, budget)? {
            return Ok(Reason::Sum(proof));
        }
        let pieces = self.sweep(Some(&row), 0, budget)?;
        pieces
            .map(Reason::Sweep)
            .ok_or_else(|| Failure::because("a bound that floating point suggested could not be proved"))
    }
}

/// An integer in the same order as the float.
fn sortable(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}
