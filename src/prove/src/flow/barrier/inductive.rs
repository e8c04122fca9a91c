//! The rows of an entry set that the flow never breaks. As a barrier they bound images exactly, where a flowpipe could
//! only come close, so that a set which is passed back and forth does not creep outwards.

use hycert_check::certificate::{Barrier, Farkas, Group, Name, Reason};
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Relation, Row};

use super::slopes;
use crate::explore::ProductLocation;
use crate::flow::LinearOde;
use crate::lp::system::UpperBound;
use crate::runtime::tuning::{INDUCTIVE_ROW_BITS, INDUCTIVE_ROW_VARIABLES};
use crate::runtime::{Budget, Interrupt};

/// The greatest set of rows of `entry`, over the variables of `ode`, that is a barrier at `location`.
pub fn barrier(
    location: &ProductLocation,
    ode: &LinearOde,
    entry: &[Row],
    budget: &Budget,
) -> Result<Vec<Barrier>, Interrupt> {
    if ode.laws.len() > INDUCTIVE_ROW_VARIABLES {
        return Ok(Vec::new());
    }
    let lawful = |row: &Row| row.columns().all(|column| ode.coordinates.contains_key(&column.variable()));
    let simple = |row: &Row| UpperBound::of(row).0.iter().all(|term| term.1.bits() <= INDUCTIVE_ROW_BITS);
    let own = (0..).zip(entry).filter(|pair| lawful(pair.1) && simple(pair.1));
    let (positions, rows): (Vec<u32>, Vec<Row>) =
        own.map(|(at, row)| (at, row.with_relation(Relation::AtMost))).unzip();
    let slopes = slopes(&Premises { barrier: &rows, ..location.premises(Phase::Instant) }, budget)?;
    let part = |((position, row), slope): ((u32, Row), Option<Farkas>)| {
        Some(Barrier { row, start: Reason::Sum(Farkas(vec![(Name(Group::Entry, position), Int::ONE)])), slope: slope? })
    };
    Ok(positions.into_iter().zip(rows).zip(slopes).filter_map(part).collect())
}
