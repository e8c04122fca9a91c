//! Splits a set that enters a location among the cones that it meets.

use std::borrow::Cow;

use hycert_check::Premises;
use hycert_check::certificate::{Reason, Step};
use hycert_model::{Relation, Row};

use super::StatePartition;
use super::sector::Entering;
use crate::explore::{RoundedImage, Visit};
use crate::runtime::{Budget, Failure, Interrupt};

/// Why a set could not be located.
enum Doubt {
    /// It lies on both sides of this row.
    Straddles(Row),
    Interrupted(Interrupt),
}

/// The step for the states that `premises` describe. Its cases are numbered in the order in which they are visited.
pub fn step(cones: &StatePartition, premises: Premises, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
    if let Some(proof) = RoundedImage::new(&premises, &cones.fine).refute(budget)? {
        return Ok(Step::Empty(Reason::Sum(proof)));
    }
    let mut cases = 0..;
    divide(cones, premises, Vec::new(), budget, &mut |_, image| visit(cases.next().unwrap_or(0), image))
}

/// `sides` are the answers to the first questions of the search for the cone.
fn divide(
    cones: &StatePartition,
    premises: Premises,
    mut sides: Vec<bool>,
    budget: &Budget,
    visit: &mut Visit,
) -> Result<Step, Failure> {
    let (mut image, mut asked) = (RoundedImage::new(&premises, &cones.fine), 0);
    let located = cones.partition.locate(|plane| {
        if asked == sides.len() {
            let row = cones.face(plane);
            let mut follows = |row: &Row| image.satisfies(row, budget).map_err(Doubt::Interrupted);
            let inside = follows(&row)?;
            if !inside && !follows(&row.negated(Relation::AtMost))? {
                return Err(Doubt::Straddles(row));
            }
            sides.push(inside);
        }
        asked += 1;
        Ok(sides[asked - 1])
    });
    match located {
        Ok(cone) => visit(0, &mut Entering { gate: &cones.gate(&cone), image: &mut image }),
        Err(Doubt::Interrupted(interrupt)) => Err(interrupt.into()),
        Err(Doubt::Straddles(row)) => {
            let mut case = |row: Row, side: bool| {
                let mut premises = premises.clone();
                premises.local.push(Cow::Owned(row));
                divide(cones, premises, [&sides[..], &[side]].concat(), budget, visit).map(Box::new)
            };
            let (holds, fails) = (case(row.clone(), true)?, case(row.negated(Relation::Less), false)?);
            Ok(Step::Split { row, holds, fails })
        }
    }
}
