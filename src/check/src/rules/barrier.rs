//! **Barrier.** Inequalities `g_i <= 0` hold throughout a stay if they hold when it begins and, for each `i`, a sum
//! of the invariant, the flow, the other `g_j <= 0` and any multiple of `g_i` is a positive multiple of `g_i' <= 0`.
//!
//! The sum is an identity between linear forms. So at almost every instant, whatever the signs of the `g_j`,
//! `g' <= M g` for a constant matrix `M` with no negative entry off its diagonal, and by comparison with the positive
//! system `y' = M y`, `g` stays at most zero. A sum that is a contradiction gives no such identity and is refused.
//! Every derivative in the identity comes from the flow, so no variable of a barrier is free, and `g` is continuous.

use hycert_model::{Int, Relation, Role, Row};

use super::farkas;
use super::step::{Checker, states_only};
use crate::certificate::{Barrier, Group, Name};
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, require};

/// Checks the barrier of the node that `start` describes, and gives its rows.
pub fn check(checker: &mut Checker, start: &Premises, barrier: &[Barrier]) -> Result<Vec<Row>, Rejection> {
    let rows: Vec<Row> = barrier.iter().map(|part| part.row.clone()).collect();
    let instant = Premises { barrier: &rows, ..Premises::new(Phase::Instant, start.width, start.mode) };
    for (index, part) in barrier.iter().enumerate() {
        let mut check = || -> Result<(), Rejection> {
            states_only(&part.row, start.width)?;
            require(part.row.relation == Relation::AtMost, Fault::Relation)?;
            checker.reason(start, &part.start, &part.row.recast(Role::State, Role::Start)).within("start")?;
            let mut slope = part.row.recast(Role::State, Role::Rate);
            slope.bound = Int::ZERO;
            let sum = farkas::sum(&instant, &part.slope, Some(Name(Group::Barrier, index as u32)));
            sum.and_then(|sum| farkas::multiple(&sum, &slope)).within("slope")
        };
        check().at("barrier", index)?;
        checker.tally.add("barrier", 1);
    }
    Ok(rows)
}
