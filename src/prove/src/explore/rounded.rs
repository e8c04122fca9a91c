//! Images that linear premises describe, with bounds rounded up to a grid so that an exploration ends.
//!
//! Floating point finds the grid point. The exact simplex is asked only at a near tie, and for proofs.

use hycert_check::Premises;
use hycert_check::certificate::{Group, Reason, Step};
use hycert_model::{Column, Int, Jump, Relation, Row};

use super::{ExactImage, Image, Visit};
use crate::affine::Resolution;
use crate::budget::Budget;
use crate::field::float;
use crate::lp::float::{FloatLp, Suggestion};
use crate::number::Fraction;
use crate::system::{Ceiling, Form, System};
use crate::task::Failure;

/// Multiples of one over this are on every grid, because the constants of models tend to be.
const DECIMAL: i64 = 1000;

/// Rows in floating point, over the columns that they name.
pub struct Sketch {
    columns: Vec<Column>,
    /// The rows, in the order given.
    pub lp: FloatLp,
}

impl Sketch {
    /// The closure of `rows`.
    pub fn new<'a>(rows: impl Iterator<Item = &'a Row> + Clone) -> Sketch {
        let mut columns: Vec<Column> = rows.clone().flat_map(Row::columns).collect();
        columns.sort();
        columns.dedup();
        let mut sketch = Sketch { lp: FloatLp::new(columns.len()), columns };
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
        let Some(objective) = self.dense(form) else { return Some(f64::INFINITY) };
        match self.lp.maximize(&objective) {
            Suggestion::Optimal { value, .. } => Some(value),
            Suggestion::Infeasible { .. } => Some(f64::NEG_INFINITY),
            Suggestion::Unbounded { .. } => Some(f64::INFINITY),
            Suggestion::Failed => None,
        }
    }

    /// The work of one question.
    pub fn work(&self) -> u64 {
        (4 * self.lp.len() * self.columns.len() + 200) as u64
    }
}

/// The image that feasible premises describe.
pub struct RoundedImage<'a> {
    exact: ExactImage<'a>,
    sketch: Sketch,
    resolution: &'a Resolution,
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
    /// The image of `premises`, whose LP is `system`.
    pub fn new(premises: &Premises<'a>, system: &'a mut System, resolution: &'a Resolution) -> RoundedImage<'a> {
        let exact = ExactImage { system, jump: premises.arrival.map(|arrival| arrival.0) };
        RoundedImage { exact, sketch: Sketch::new(linear(premises).iter()), resolution }
    }

    /// The step of an exit with one case, which `premises` describe.
    pub fn leave(
        premises: &Premises,
        resolution: &Resolution,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Result<Step, Failure> {
        let mut system = System::new(premises);
        match system.refute(budget)? {
            Some(proof) => Ok(Step::Empty(Reason::Sum(proof))),
            None => visit(0, &mut RoundedImage::new(premises, &mut system, resolution)),
        }
    }
}

impl Image for RoundedImage<'_> {
    fn ceiling(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&Ceiling>,
        budget: &Budget,
    ) -> Result<Option<Ceiling>, Failure> {
        budget.spend(self.sketch.work())?;
        let spacing = self.resolution.spacing(form);
        let closed = |value| Ceiling { value, strict: false };
        match self.sketch.maximum(&after(self.exact.jump, form)) {
            Some(f64::INFINITY) => return Ok(None),
            Some(value) if value.is_finite() => {
                let noise = 1e-9 * (value.abs() + form.iter().map(|term| float(&term.1).abs()).sum::<f64>());
                let gap = enough.map_or(f64::INFINITY, |enough| value - enough.value.to_f64());
                let near = |spacing: f64| (value - (value / spacing).round() * spacing).abs() < noise;
                if gap < -noise {
                    return Ok(enough.cloned());
                } else if gap > noise && !near(spacing) && !near(1.0 / DECIMAL as f64) {
                    return Ok(Fraction::from_f64((value / spacing).ceil() * spacing).map(closed));
                }
            }
            _ => {}
        }
        let Some(found) = self.exact.ceiling(form, enough, budget)? else { return Ok(None) };
        if Some(&found) <= enough || (&found.value * &DECIMAL.into()).denominator() == Int::ONE {
            return Ok(Some(found));
        }
        Ok(Fraction::from_f64(spacing).map(|it| closed(&Fraction::from(&(&found.value / &it).ceil()) * &it)))
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        self.exact.prove(row, budget)
    }
}
