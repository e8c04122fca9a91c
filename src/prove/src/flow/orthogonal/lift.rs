//! A cuboid that the stays cannot leave, made by lifting the faces of the one in which they begin.
//!
//! The faces that need no lifting bound images exactly, where a flowpipe could only come close. Without them a set that
//! is passed back and forth over a border would grow by a cell each time.

use std::borrow::Cow;

use hycert_check::certificate::Barrier;
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Relation, Role, Row};

use crate::explore::Site;
use crate::flow::barrier::Start;
use crate::lp::system::{Ceiling, System};
use crate::runtime::{Budget, Interrupt};

/// The most faces for which this is worth its exact LPs.
const FACES: usize = 16;
/// How often each face is tried. One that the flow still crosses then is dropped.
const PASSES: usize = 3;

/// A barrier for the stays at `site` that begin within `faces`. Each face moves out to the last place where the flow,
/// within the other faces, points outward.
pub fn barrier(site: &Site, faces: &[Row], budget: &Budget) -> Result<Vec<Barrier>, Interrupt> {
    let mut rows: Vec<Row> = faces.iter().take(FACES).map(|row| row.with_relation(Relation::AtMost)).collect();
    for _ in 0..PASSES {
        let before = rows.clone();
        for index in (0..rows.len()).rev() {
            let (form, ceiling) = Ceiling::of(&rows.remove(index));
            let inward = Row::new(form.clone(), Relation::AtMost, Int::ZERO).recast(Role::State, Role::Rate);
            let mut instant = Premises { barrier: &rows, ..site.premises(Phase::Instant) };
            instant.local.extend(inward.complement().map(Cow::Owned));
            let mut system = System::new(&instant);
            let lifted = match system.refute(budget)? {
                Some(_) => Some(ceiling.value),
                None => system.ceiling(&form, budget)?.map(|found| found.0.value.max(ceiling.value)),
            };
            rows.splice(index..index, lifted.map(|value| Ceiling { value, strict: false }.on(&form)));
        }
        if rows == before {
            break;
        }
    }
    Start::new(site, faces).narrow(rows, budget)
}
