//! Exits of a flowpipe that have quadratic premises. They are split into cells, each with its own cuts, for as long as
//! a sweep cannot refute the cell and the resolution can tell it from the quadrics.

use std::borrow::Cow;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Lemma, Reason, Step};
use hycert_model::Row;

use super::tube::Tube;
use crate::budget::Budget;
use crate::explore::{Exit, Visit};
use crate::quadratic::{Cell, using};
use crate::task::Failure;

const GROUPS: [Group; 3] = [Group::Invariant, Group::Given, Group::Arrival];

fn assuming<'a>(premises: &Premises<'a>, rows: impl IntoIterator<Item = &'a Row>) -> Premises<'a> {
    let mut premises = premises.clone();
    premises.local.extend(rows.into_iter().map(Cow::Borrowed));
    premises
}

fn rows(lemmas: &[Lemma]) -> impl Iterator<Item = &Row> {
    lemmas.iter().map(|lemma| &lemma.row)
}

fn placeholder() -> Step {
    Step::Empty(Reason::Sum(Farkas::default()))
}

impl Tube {
    /// [`Tube::divide`] for `exit`, with what its quadratic premises give.
    pub(super) fn divide_curved(
        &self,
        exit: Exit,
        splits: &[Row],
        budget: &Budget,
        visit: &mut Visit,
    ) -> Result<Step, Failure> {
        let premises = self.premises(exit);
        let (cuts, mut bodies) = (self.site.pool.lemmas(&premises, &GROUPS), self.site.pool.bodies(&premises, &GROUPS));
        // An invariant that only bounds inputs is not worth a split.
        bodies.retain(|(name, _)| {
            let columns = premises.constraints(name.0)[name.1 as usize].columns();
            name.0 == Group::Given || columns.iter().any(|it| self.motion.ode.coordinates.contains_key(&it.variable()))
        });
        let (cell, premises) = (Cell::new(&premises, &bodies), assuming(&premises, rows(&cuts)));
        let cells = Cells { tube: self, premises: &premises, budget };
        let step = match exit {
            _ if bodies.is_empty() => None,
            Exit::Jump(_) => cells.step(&cell, 1, Some(visit))?,
            // Whether anything is left is all that matters here, so one case will do if something is.
            Exit::Forbidden(_) | Exit::End => cells.step(&cell, 1, None)?,
        };
        let step = step.map_or_else(|| self.divide(premises.clone(), splits, 1, budget, visit), Ok)?;
        Ok(using(cuts, step))
    }
}

struct Cells<'a> {
    tube: &'a Tube,
    premises: &'a Premises<'a>,
    budget: &'a Budget,
}

impl Cells<'_> {
    /// The step for `cell`, whose number in a binary heap is `case`. With nothing to visit, only a refutation will do.
    fn step(&self, cell: &Cell, case: usize, mut visit: Option<&mut Visit>) -> Result<Option<Step>, Failure> {
        let cuts = cell.lemmas(self.premises.local.len());
        let premises = assuming(self.premises, cell.rows.iter().chain(rows(&cuts)));
        let (halves, mut open) = (cell.split(self.tube.resolution.tolerance, None), false);
        let step = match (&halves, &mut visit) {
            (None, Some(visit)) => self.tube.divide(premises, &[], case, self.budget, visit)?,
            _ => self.tube.divide(premises, &[], case, self.budget, &mut |_, _| {
                open = true;
                Ok(placeholder())
            })?,
        };
        if !open {
            return Ok(Some(using(cuts, step)));
        }
        let Some([first, second]) = halves else { return Ok(None) };
        let Some(holds) = self.step(&first, 2 * case, visit.as_deref_mut())? else { return Ok(None) };
        let Some(fails) = self.step(&second, 2 * case + 1, visit)? else { return Ok(None) };
        Ok(Some(Step::Split { row: first.rows[cell.rows.len()].clone(), holds: holds.into(), fails: fails.into() }))
    }
}
