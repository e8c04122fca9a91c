//! The stays of a flowpipe that end in one interval of time, as linear rows between their first and last values.
//!
//! The rows come from the checker's interval matrices of the exponential. The midpoint of a matrix gives the
//! coefficients, with a chord through the interval for the time; its radius over the box of start values, and the
//! effect of the inputs, widen the bound.

use hycert_model::{Column, Int, Relation, Role, Row};

use super::Flowpipe;
use crate::explore::Exit;
use crate::flow::flowpipe::TimeInterval;
use crate::lp::boxed::Limit;
use crate::lp::system::{Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Interrupt};

impl Flowpipe {
    /// An interval outside which no stay can leave by `exit`.
    pub fn dwell(&self, exit: Exit, budget: &Budget) -> Result<TimeInterval, Interrupt> {
        let premises = self.premises(exit);
        let mut sweeper = self.sweeper(&premises, self.system(&premises));
        sweeper.time_from_clocks(budget)?;
        let open = sweeper.open_intervals(1, budget)?;
        let (from, until) = (open.iter().map(|it| it.from).min(), open.iter().map(|it| it.until).max());
        Ok(TimeInterval { from: from.unwrap_or(0), until: until.unwrap_or(0) })
    }

    /// The row that says that a stay ends by `tick`, or for a `sign` of minus one that it does not end before.
    pub fn dwell_row(&self, tick: u64, sign: i64) -> Row {
        let unit = &Int::ONE << self.dynamics.propagator.borrow().resolution;
        let value = Fraction::new(&Int::from(i128::from(sign) * i128::from(tick)), &unit);
        UpperBound { value, strict: false }.on(&[(Column::DWELL, sign.into())])
    }

    /// Rows over the start values, the dwell time and the present values, that hold for a stay which ends in
    /// `interval`. They bound each variable that has a law, and each of `directions`.
    pub fn transition(&self, interval: TimeInterval, directions: &[Form]) -> Vec<Row> {
        let mut rows = vec![self.dwell_row(interval.from, -1), self.dwell_row(interval.until, 1)];
        let ode = &self.dynamics.ode;
        for form in ode.axes().iter().chain(directions.iter().filter(|form| form.len() > 1 && ode.covers(form))) {
            rows.extend(
                self.relaxed(form, interval).and_then(|(limit, norm)| self.rounded(form, norm, &limit, interval)),
            );
        }
        rows
    }

    /// How much those rows could gain from a shorter interval, relative to how far the variables move.
    pub fn looseness(&self, interval: TimeInterval) -> f64 {
        let loss = |form: &Form| {
            let spread = self.resolution.spacing(form) / self.resolution.tolerance;
            self.relaxed(form, interval).map_or(interval.length() as f64, |(limit, _)| limit.error / spread)
        };
        self.dynamics.ode.axes().iter().step_by(2).map(loss).fold(0.0, f64::max)
    }

    /// A function of the start values and the time that is at most minus `form`, divided by the number beside it.
    fn relaxed(&self, form: &Form, interval: TimeInterval) -> Option<(Limit, f64)> {
        let frame = self.frame();
        let line = frame.line(&Row::new(form.clone(), Relation::AtMost, Int::ZERO))?;
        Some((frame.relax(&line, -1.0, interval)?, line.norm))
    }

    /// The same as a row of short integers, rounded outward by a small part of its error.
    fn rounded(&self, form: &Form, norm: f64, limit: &Limit, interval: TimeInterval) -> Option<Row> {
        let times = [interval.from, interval.until].map(|tick| self.dynamics.propagator.borrow().time(tick));
        let sides = || self.start.iter().chain([&times]);
        let tolerance = norm * (limit.error / 16.0).max(1e-9 * limit.bound.abs()).max(1e-12);
        let widths: f64 = sides().map(|[low, high]| high - low).filter(|width| width.is_finite()).sum();
        let scale = (widths.max(1.0) / tolerance).log2().ceil().max(8.0).exp2();
        let whole = |value: f64| Fraction::from_f64(value).map(|it| it.ceil());
        let starts = self.dynamics.ode.variables.iter().map(|&variable| Column::new(Role::Start, variable));
        let mut bound =
            scale * norm * (limit.bound + limit.coefficients[self.start.len()] * times[0].midpoint(times[1]));
        let factor = whole(scale)?;
        let mut terms: Form = form.iter().map(|(column, it)| (*column, it * &factor)).collect();
        for ((column, [low, high]), coefficient) in starts.chain([Column::DWELL]).zip(sides()).zip(&limit.coefficients)
        {
            let exact = scale * norm * coefficient;
            let short = if high.is_infinite() {
                exact.floor()
            } else if low.is_infinite() {
                exact.ceil()
            } else {
                exact.round()
            };
            bound += if short == exact { 0.0 } else { (short - exact) * if short > exact { high } else { low } };
            terms.push((column, whole(short)?));
        }
        Some(Row::new(terms, Relation::AtMost, whole(bound)?))
    }
}
