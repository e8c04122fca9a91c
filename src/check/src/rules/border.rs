//! **Border.** A stay that has lasted some time and is now on a border that it may not cross was not moving away from it.
//!
//! Let `g.x <= b` be a row of the invariant or the barrier, and let the premises give `g.x >= b` now. Then `g.x` has
//! not fallen over any last part of the stay. If `k g.d + c.x <= e` at almost every instant, with `k > 0`, the mean of
//! `c.x` over each such part is therefore at most `e`. No variable of `c` may be free, so `c.x` is continuous, and is at
//! most `e` now. The derivatives in the sum come from the flow, so `g.x` is the integral of `g.d`.

use hycert_model::{Int, Relation, Role, Row};

use super::farkas;
use crate::certificate::{Border, Group};
use crate::premises::{Phase, Premises};
use crate::rejection::{Fault, Rejection, Within, require};

/// Checks that the premises of a stay imply `conclusion`.
pub fn check(premises: &Premises, border: &Border, conclusion: &Row) -> Result<(), Rejection> {
    require(premises.phase == Phase::Moving, Fault::NotMoving)?;
    let lasting = matches!(border.row.0, Group::Invariant | Group::Barrier);
    let wall = premises.row(border.row).filter(|_| lasting).ok_or(Fault::NoSuchPremise(border.row))?;
    farkas::check(premises, &border.reached, &wall.negated(Relation::AtMost)).within("reached")?;

    let instant = Premises::new(Phase::Instant, premises.width, premises.mode);
    let sum = farkas::sum(&instant, &border.slope, None).within("slope")?;
    let (rates, values) = sum.terms().iter().cloned().partition(|term| term.0.role() == Role::Rate);
    let rising = Row::new(wall.recast(Role::State, Role::Rate).terms().to_vec(), Relation::AtMost, Int::ZERO);
    farkas::multiple(&Row::new(rates, Relation::AtMost, Int::ZERO), &rising).within("slope")?;

    let bound = Row::new(values, Relation::AtMost, sum.bound);
    let continuous = premises.mode.driven();
    if let Some(column) = bound.columns().find(|column| !continuous.contains(&column.variable())) {
        return Err(Fault::Column(column).into());
    }
    Ok(farkas::multiple(&bound, conclusion)?)
}
