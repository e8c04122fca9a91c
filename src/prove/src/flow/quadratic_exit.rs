//! Exits of stays under an ODE that have quadratic premises. They are split into cells, each with its own cuts, for as long as
//! the stay cannot refute the cell and the resolution can tell it from the quadrics.

use std::borrow::Cow;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Lemma, Reason, Step};
use hycert_model::Row;

use super::LinearOde;
use crate::explore::{Exit, ProductLocation, Stay, Visit};
use crate::runtime::{Budget, Failure};
use crate::sets::quadratic::{QuadricCell, using};

/// Gives the step for linear premises, whose cases it numbers from a node of a binary heap.
pub type Divide<'a> = dyn Fn(Premises, usize, &mut Visit) -> Result<Step, Failure> + 'a;

const GROUPS: [Group; 3] = [Group::Invariant, Group::Given, Group::Arrival];

/// The work of the lemmas and the split of one cell, which are in fractions.
const CELL_WORK: u64 = 150_000;

fn assuming<'a>(premises: &Premises<'a>, rows: impl IntoIterator<Item = &'a Row>) -> Premises<'a> {
    let mut premises = premises.clone();
    premises.local.extend(rows.into_iter().map(Cow::Borrowed));
    premises
}

fn rows(lemmas: &[Lemma]) -> impl Iterator<Item = &Row> {
    lemmas.iter().map(|lemma| &lemma.row)
}

/// The step that `make` gives, unless it has a case that may not be empty.
fn refutation(make: impl FnOnce(&mut Visit) -> Result<Step, Failure>) -> Result<Option<Step>, Failure> {
    let mut open = false;
    let step = make(&mut |_, _| {
        open = true;
        Ok(Step::Empty(Reason::Sum(Farkas::default())))
    })?;
    Ok((!open).then_some(step))
}

/// Whether `stay` may leave by `exit`.
pub fn is_open(stay: &mut dyn Stay, exit: Exit, budget: &Budget) -> Result<bool, Failure> {
    Ok(refutation(|visit| stay.leave(exit, budget, visit))?.is_none())
}

/// The step of the exit that has `premises`, with what the quadratic ones give.
pub fn leave(
    location: &ProductLocation,
    ode: &LinearOde,
    premises: &Premises,
    tolerance: f64,
    divide: &Divide,
    budget: &Budget,
    visit: &mut Visit,
) -> Result<Step, Failure> {
    let (cuts, mut bodies) = (location.pool.lemmas(premises, &GROUPS), location.pool.bodies(premises, &GROUPS));
    // An invariant that only bounds inputs is not worth a split.
    bodies.retain(|(name, _)| {
        let columns = premises.constraints(name.0)[name.1 as usize].columns();
        name.0 == Group::Given || columns.iter().any(|it| ode.coordinates.contains_key(&it.variable()))
    });
    let (cell, premises) = (QuadricCell::new(premises, &bodies), assuming(premises, rows(&cuts)));
    let cells = CellSplitter { divide, premises: &premises, tolerance, budget };
    let step = match premises.arrival {
        _ if bodies.is_empty() => None,
        Some(_) => cells.step(&cell, 1, Some(visit))?,
        // Whether anything is left is all that matters here, so one case will do if something is.
        None => cells.step(&cell, 1, None)?,
    };
    let step = step.map_or_else(|| divide(premises, 1, visit), Ok)?;
    Ok(using(cuts, step))
}

struct CellSplitter<'a> {
    divide: &'a Divide<'a>,
    premises: &'a Premises<'a>,
    tolerance: f64,
    budget: &'a Budget,
}

impl CellSplitter<'_> {
    /// The step for `cell`, whose number in a binary heap is `case`. With nothing to visit, only a refutation will do.
    fn step(&self, cell: &QuadricCell, case: usize, mut visit: Option<&mut Visit>) -> Result<Option<Step>, Failure> {
        self.budget.spend(CELL_WORK)?;
        let cuts = cell.lemmas(self.premises.local.len());
        let premises = assuming(self.premises, cell.rows.iter().chain(rows(&cuts)));
        let halves = cell.split(self.tolerance, None);
        let step = match (&halves, &mut visit) {
            (None, Some(visit)) => Some((self.divide)(premises, case, visit)?),
            _ => refutation(|visit| (self.divide)(premises, case, visit))?,
        };
        if let Some(step) = step {
            return Ok(Some(using(cuts, step)));
        }
        let Some([first, second]) = halves else { return Ok(None) };
        let Some(holds) = self.step(&first, 2 * case, visit.as_deref_mut())? else { return Ok(None) };
        let Some(fails) = self.step(&second, 2 * case + 1, visit)? else { return Ok(None) };
        Ok(Some(Step::Split { row: first.rows[cell.rows.len()].clone(), holds: holds.into(), fails: fails.into() }))
    }
}
