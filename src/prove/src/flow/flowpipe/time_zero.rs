//! Proofs for the first interval of a stay that are exact at time zero.
//!
//! A set that enters over a border can often leave over it at once. If each such bounce enlarged it, however little,
//! the exploration would never end.

use hycert_check::certificate::{Group, Name, Piece};
use hycert_model::{Column, Int, Relation, Row};

use super::piece::Combination;
use super::propagator::TimeInterval;
use super::relax::Line;
use super::sweeper::{Premise, Sweeper, merged};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Interrupt};

impl Sweeper<'_> {
    /// Whether the premises restrict the flowpipe, and may hold at time zero.
    pub fn possible_at_once(&mut self, budget: &Budget) -> Result<bool, Interrupt> {
        Ok(self.constrains() && !self.excludes(TimeInterval { from: 0, until: 0 }, budget)?)
    }

    /// For premises that can hold at time zero, a piece which shows that they cannot just after. It names `t > 0`.
    pub fn opening(&mut self, shortest: u64, budget: &Budget) -> Result<Option<Piece>, Interrupt> {
        let Some(first) = self.whole.first().copied() else { return Ok(None) };
        let passed = Row::new(vec![(Column::DWELL, Int::from(-1))], Relation::Less, Int::ZERO);
        let Some(line) = self.frame.line(&passed) else { return Ok(None) };
        for until in [shortest << 4, shortest].map(|until| until.min(first.until)) {
            let (interval, end) = (TimeInterval { from: 0, until }, TimeInterval { from: until, until });
            let Some(mut weights) = self.relaxation(end, budget)?.empty.clone() else { continue };
            weights.retain(|weight| self.premises[weight.0].line.form.is_some());
            let depth = -self.estimate(None, &weights, interval, true).value;
            if depth > 0.0 {
                weights.push((self.premises.len(), depth / 2.0 / self.frame.propagator.borrow().time(until)));
                self.premises.push(Premise { name: Name(Group::Time, 0), row: passed.clone(), line: line.clone() });
                let combination = self.combine(None, &weights).filter(|it| it.residual.relation == Relation::AtMost);
                self.premises.pop();
                if let Some(it) = combination
                    && let Some(start) = self.beginning.borrow_mut().implies(&it.at_start(), budget)?
                {
                    return Ok(Some(Piece {
                        until,
                        scale: it.scale,
                        by: it.by,
                        earlier: it.earlier,
                        start: Some(start),
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Begins every sweep with a piece from [`Sweeper::opening`].
    pub fn open_with(&mut self, piece: Piece) {
        while let Some([early, late]) = self.whole[0].halves().filter(|_| self.whole[0].until > piece.until) {
            self.whole.splice(..1, [early, late]);
        }
        self.whole.remove(0);
        self.opened = Some(piece);
    }

    /// For the first interval, multipliers under which the objective is greatest at time zero, if they can be found,
    /// with its value then.
    pub(super) fn exact_start(
        &mut self,
        row: &Row,
        objective: &Line,
        interval: TimeInterval,
        budget: &Budget,
    ) -> Result<Option<(Combination, Fraction)>, Interrupt> {
        if self.excludes(TimeInterval { until: 0, ..interval }, budget)? {
            return Ok(None);
        }
        let end = TimeInterval { from: interval.until, ..interval };
        let mut weights = match self.relaxation(end, budget)?.empty.clone() {
            None => self.attempt(objective, end, budget)?.map(|attempt| attempt.weights).unwrap_or_default(),
            Some(exclusion) => {
                // Enough of a refutation of the interval's end outweighs any rise of the objective.
                let depth = -self.estimate(None, &exclusion, interval, true).value;
                let Some(attempt) = self.attempt(objective, TimeInterval { until: 0, ..interval }, budget)? else {
                    return Ok(None);
                };
                let rise =
                    self.estimate(Some(objective), &attempt.weights, interval, true).value - attempt.estimate.value;
                let factor = 4.0 * (rise.abs() + self.resolution.spacing(row.terms()) / objective.norm) / depth;
                if !(factor.is_finite() && factor > 0.0) {
                    return Ok(None);
                }
                exclusion
                    .into_iter()
                    .map(|(premise, weight)| (premise, weight * factor))
                    .chain(attempt.weights)
                    .collect()
            }
        };
        weights = merged(weights);
        weights.retain(|weight| self.premises[weight.0].line.since == 0);
        let later = self.estimate(Some(objective), &weights, interval, true).value;
        if later > self.estimate(Some(objective), &weights, TimeInterval { until: 0, ..interval }, false).value {
            return Ok(None);
        }
        let Some(combination) = self.combine(Some((row, objective)), &weights) else { return Ok(None) };
        let start = combination.at_start();
        let Some((upper, _)) = self.beginning.borrow_mut().upper_bound(start.terms(), budget)? else { return Ok(None) };
        let excess = &(&upper.value - &Fraction::from(&start.bound)) / &Fraction::from(&combination.scale);
        Ok((later * objective.norm < excess.to_f64()).then_some((combination, excess)))
    }
}
