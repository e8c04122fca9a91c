//! Images that linear premises describe, with bounds rounded up to a grid so that an exploration ends.
//!
//! Floating point finds the grid point. The exact simplex is asked only at a near tie, and for proofs.

use std::borrow::Cow;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Name, Reason, Step};
use hycert_model::{Column, Int, Jump, Relation, Row};

use super::{ExactImage, Image, Resolution, Visit};
use crate::lp::float::{FloatLp, Suggestion};
use crate::lp::system::{Form, System, UpperBound, float};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Failure, Interrupt};

/// Multiples of one over this are on every grid, because the constants of models tend to be.
const DECIMAL: i64 = 1000;

/// Rows in floating point, over the columns that they name.
#[derive(Clone)]
pub struct Sketch {
    columns: Vec<Column>,
    /// The rows, in the order given.
    pub lp: FloatLp,
    /// The rows on which the last answer rested.
    support: Vec<usize>,
}

impl Sketch {
    /// The closure of `rows`.
    pub fn new<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> Sketch {
        let mut columns: Vec<Column> = rows.clone().flat_map(Row::columns).collect();
        columns.sort();
        columns.dedup();
        let mut sketch = Sketch { lp: FloatLp::new(columns.len()), columns, support: Vec::new() };
        for row in rows {
            let coefficients = sketch.dense(row.terms()).unwrap_or_default();
            sketch.lp.push(&coefficients, row.relation == Relation::Equal, float(&row.bound));
        }
        sketch
    }

    fn dense(&self, form: &[(Column, Int)]) -> Option<Vec<f64>> {
        let mut coefficients = vec![0.0; self.columns.len()];
        for (column, coefficient) in form {
            coefficients[self.columns.binary_search(column).ok()?] += float(coefficient);
        }
        Some(coefficients)
    }

    /// The supremum of `form`, which may be either infinity, unless floating point fails.
    pub fn maximum(&mut self, form: &[(Column, Int)]) -> Option<f64> {
        let (value, duals) = match self.dense(form).map(|objective| self.lp.maximize(&objective)) {
            Some(Suggestion::Optimal { value, duals, .. }) => (Some(value), duals),
            Some(Suggestion::Infeasible { duals }) => (Some(f64::NEG_INFINITY), duals),
            Some(Suggestion::Unbounded { .. }) | None => (Some(f64::INFINITY), Vec::new()),
            Some(Suggestion::Failed) => (None, Vec::new()),
        };
        self.support = duals.into_iter().map(|dual| dual.0).collect();
        value
    }

    /// The work of one question.
    pub fn work(&self) -> u64 {
        (4 * self.lp.len() * self.columns.len() + 200) as u64
    }
}

/// The image that premises describe.
pub struct RoundedImage<'a> {
    premises: &'a Premises<'a>,
    rows: Vec<(Name, Cow<'a, Row>)>,
    /// Their exact LP, once it has been needed.
    system: Option<System>,
    sketch: Sketch,
    /// Whether one that is no mere case is strict, which the sketch cannot see.
    strict: bool,
    resolution: &'a Resolution,
}

/// How far floating point may be off where it gives `form` this value.
fn noise(form: &[(Column, Int)], value: f64) -> f64 {
    1e-9 * (value.abs() + form.iter().map(|term| float(&term.1).abs()).sum::<f64>())
}

/// Every linear premise.
pub fn linear(premises: &Premises) -> Vec<Row> {
    Group::ALL.into_iter().flat_map(|group| premises.rows(group)).map(|(_, row)| row.into_owned()).collect()
}

/// `form` said of the values after `jump`, if there is one.
pub fn after(jump: Option<&Jump>, form: &[(Column, Int)]) -> Form {
    form.iter().map(|(column, it)| (jump.map_or(*column, |jump| jump.after(*column)), it.clone())).collect()
}

impl<'a> RoundedImage<'a> {
    /// The image of `premises`.
    pub fn new(premises: &'a Premises<'a>, resolution: &'a Resolution) -> RoundedImage<'a> {
        let rows: Vec<_> = Group::ALL.into_iter().flat_map(|group| premises.rows(group)).collect();
        let strict = rows.iter().any(|row| row.1.relation == Relation::Less && row.0.0 != Group::Local);
        let sketch = Sketch::new(rows.iter().map(|row| &*row.1));
        RoundedImage { premises, rows, system: None, sketch, strict, resolution }
    }

    fn jump(&self) -> Option<&'a Jump> {
        self.premises.arrival.map(|arrival| arrival.0)
    }

    fn exact(&mut self) -> ExactImage<'_> {
        ExactImage { jump: self.jump(), system: self.system.get_or_insert_with(|| System::new(self.premises)) }
    }

    /// The exact LP of only those rows that the sketch last used. It is small, and nearly always has the same answer.
    fn support(&self) -> System {
        let mut system = System::default();
        self.sketch.support.iter().for_each(|&index| system.push(self.rows[index].0, &self.rows[index].1));
        system
    }

    /// A proof of `row` from the rows that the sketch last used, or else from all.
    fn implies(&mut self, row: &Row, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        match self.support().implies(row, budget)? {
            None => self.exact().system.implies(row, budget),
            proof => Ok(proof),
        }
    }

    /// A proof that it is empty, if it is. One that floating point finds a state in may be taken not to be.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        budget.spend(4 * self.sketch.work())?;
        let doubtful = self.sketch.maximum(&[]) != Some(0.0) || self.strict;
        if doubtful { self.implies(&Row::falsehood(), budget) } else { Ok(None) }
    }

    /// Whether the closed inequality `row` holds for all its states. It has no jump.
    pub fn satisfies(&mut self, row: &Row, budget: &Budget) -> Result<bool, Interrupt> {
        budget.spend(self.sketch.work())?;
        let bound = float(&row.bound);
        match self.sketch.maximum(row.terms()) {
            Some(most) if (most - bound).abs() > noise(row.terms(), bound) => Ok(most < bound),
            _ => Ok(self.implies(row, budget)?.is_some()),
        }
    }

    /// The step of an exit that has this as its one case.
    pub fn leave(mut self, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        match self.refute(budget)? {
            Some(proof) => Ok(Step::Empty(Reason::Sum(proof))),
            None => visit(0, &mut self),
        }
    }
}

impl Image for RoundedImage<'_> {
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure> {
        budget.spend(self.sketch.work())?;
        let spacing = self.resolution.spacing(form);
        let closed = |value| UpperBound { value, strict: false };
        match self.sketch.maximum(&after(self.jump(), form)) {
            Some(f64::INFINITY) => return Ok(None),
            Some(value) if value.is_finite() => {
                let noise = noise(form, value);
                let gap = enough.map_or(f64::INFINITY, |enough| value - enough.value.to_f64());
                let near = |spacing: f64| (value - (value / spacing).round() * spacing).abs() < noise;
                let decimal = 100.0 * noise < 1.0 / DECIMAL as f64 && near(1.0 / DECIMAL as f64);
                if gap < -noise {
                    return Ok(enough.cloned());
                } else if gap > noise && !near(spacing) && !decimal {
                    return Ok(Fraction::from_f64((value / spacing).ceil() * spacing).map(closed));
                }
            }
            _ => {}
        }
        let likely = if self.strict { None } else { self.support().upper_bound(&after(self.jump(), form), budget)? };
        let found = likely.map_or_else(|| self.exact().upper_bound(form, enough, budget), |it| Ok(Some(it.0)))?;
        let Some(found) = found else { return Ok(None) };
        if Some(&found) <= enough || (&found.value * &DECIMAL.into()).denominator() == Int::ONE {
            return Ok(Some(found));
        }
        Ok(Fraction::from_f64(spacing).map(|it| closed(&Fraction::from(&(&found.value / &it).ceil()) * &it)))
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        let moved = self.premises.reached(row);
        self.sketch.maximum(moved.terms());
        self.support()
            .implies(&moved, budget)?
            .map_or_else(|| self.exact().prove(row, budget), |it| Ok(Reason::Sum(it)))
    }
}
