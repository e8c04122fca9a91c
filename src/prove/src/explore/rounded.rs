//! Images that linear premises describe, with bounds rounded up to a grid so that an exploration ends.
//!
//! Bounds come from the closure of the premises. Their strictness is asked about only at a tie.

use std::borrow::Cow;

use hycert_check::Premises;
use hycert_check::certificate::{Farkas, Group, Name, Reason, Step};
use hycert_model::{Column, Int, Jump, Relation, Row};

use super::{ExactImage, Image, Resolution, Visit};

use crate::lp::system::{Form, System, UpperBound};
use crate::lp::{Polyhedron, Supremum};
use crate::numeric::{Fraction, Integer};
use crate::runtime::{Budget, Failure, Interrupt};

/// Multiples of one over this are on every grid, because the constants of models tend to be.
const DECIMAL: i64 = 1000;

/// The image that premises describe.
pub struct RoundedImage<'a> {
    premises: &'a Premises<'a>,
    rows: Vec<(Name, Cow<'a, Row>)>,
    /// Their LP with strictness and proofs, once it has been needed.
    system: Option<System>,
    closure: Polyhedron,
    /// Whether one that is no mere case is strict, which the closure does not show.
    strict: bool,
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
    /// The image of `premises`.
    pub fn new(premises: &'a Premises<'a>, resolution: &'a Resolution) -> RoundedImage<'a> {
        let rows: Vec<_> = Group::ALL.into_iter().flat_map(|group| premises.rows(group)).collect();
        let strict = rows.iter().any(|row| row.1.relation == Relation::Less && row.0.0 != Group::Local);
        let closure = Polyhedron::of(rows.iter().map(|row| &*row.1));
        RoundedImage { premises, rows, system: None, closure, strict, resolution }
    }

    fn jump(&self) -> Option<&'a Jump> {
        self.premises.arrival.map(|arrival| arrival.0)
    }

    fn exact(&mut self) -> ExactImage<'_> {
        ExactImage { jump: self.jump(), system: self.system.get_or_insert_with(|| System::new(self.premises)) }
    }

    /// A proof of `row` from the few rows on which the closure's last answer rests, or else from all.
    fn implies(&mut self, row: &Row, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        let mut support = System::default();
        self.closure.multipliers().into_iter().for_each(|(at, _)| support.push(self.rows[at].0, &self.rows[at].1));
        match support.implies(row, budget)? {
            None => self.exact().system.implies(row, budget),
            proof => Ok(proof),
        }
    }

    /// A proof that it is empty, if it is. The border between two cases may be taken not to be.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Farkas>, Interrupt> {
        budget.spend(300 * self.rows.len() as u64)?;
        if self.closure.is_empty(budget)? || self.strict { self.implies(&Row::falsehood(), budget) } else { Ok(None) }
    }

    /// Whether the closed inequality `row` holds for all its states. It has no jump.
    pub fn satisfies(&mut self, row: &Row, budget: &Budget) -> Result<bool, Interrupt> {
        Ok(self.closure.maximize(row.terms(), budget)? <= Supremum::Finite((&row.bound).into()))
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
        let closed = |value| UpperBound { value, strict: false };
        let mut found = match self.closure.maximize(&after(self.jump(), form), budget)? {
            Supremum::Infinite => return Ok(None),
            Supremum::Finite(value) => closed(value),
            Supremum::Empty => closed(Fraction::ZERO),
        };
        let decimal = Integer::from(DECIMAL).div_mod(found.value.parts().1).1.is_zero();
        if self.strict && (decimal || enough.is_some_and(|it| it.value == found.value)) {
            found = self.exact().upper_bound(form, enough, budget)?.unwrap_or(found);
        }
        if enough.is_some_and(|it| found < *it) {
            return Ok(enough.cloned());
        } else if decimal || Some(&found) == enough {
            return Ok(Some(found));
        }
        let spacing = Fraction::from_f64(self.resolution.spacing(form));
        Ok(spacing.map(|it| closed(&Fraction::from(&(&found.value / &it).ceil()) * &it)))
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        let moved = self.premises.reached(row);
        self.closure.maximize(moved.terms(), budget)?;
        self.implies(&moved, budget)?.map_or_else(|| self.exact().prove(row, budget), |it| Ok(Reason::Sum(it)))
    }
}
