//! A cuboid that the stays cannot leave, made by lifting the faces of the one in which they begin.
//!
//! The faces that need no lifting bound images exactly, where a flowpipe could only come close. Without them a set that
//! is passed back and forth over a border would grow by a cell each time.

use std::borrow::Cow;

use hycert_check::certificate::Barrier;
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Relation, Role, Row};

use crate::explore::ProductLocation;
use crate::flow::barrier::BarrierSearch;
use crate::lp::system::{System, UpperBound};
use crate::runtime::tuning::{LIFTED_FACES, LIFTING_PASSES};
use crate::runtime::{Budget, Interrupt};

/// A barrier for the stays at `location` that begin within `faces`. Each face moves out to the last place where the flow,
/// within the other faces, points outward.
pub fn barrier(location: &ProductLocation, faces: &[Row], budget: &Budget) -> Result<Vec<Barrier>, Interrupt> {
    let mut rows: Vec<Row> = faces.iter().take(LIFTED_FACES).map(|row| row.with_relation(Relation::AtMost)).collect();
    for _ in 0..LIFTING_PASSES {
        let before = rows.clone();
        for index in (0..rows.len()).rev() {
            let (form, upper) = UpperBound::of(&rows.remove(index));
            let inward = Row::new(form.clone(), Relation::AtMost, Int::ZERO).recast(Role::State, Role::Rate);
            let mut instant = Premises { barrier: &rows, ..location.premises(Phase::Instant) };
            instant.local.extend(inward.complement().map(Cow::Owned));
            let mut system = System::new(&instant);
            let lifted = match system.refute(budget)? {
                Some(_) => Some(upper.value),
                None => system.upper_bound(&form, budget)?.map(|found| found.0.value.max(upper.value)),
            };
            rows.splice(index..index, lifted.map(|value| UpperBound { value, strict: false }.on(&form)));
        }
        if rows == before {
            break;
        }
    }
    BarrierSearch::new(location, faces).narrow(rows, budget)
}
