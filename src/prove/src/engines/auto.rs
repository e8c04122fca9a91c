//! Which methods `auto` tries on a problem, and in what order.

use hycert_check::certificate::Evidence;
use hycert_model::Problem;

use super::portfolio::Method;
use super::{interpolation, space_time, taylor_model};
use crate::budget::Interrupt;
use crate::classify::Dynamics;
use crate::task::{Failure, Task};
use crate::{Answer, Engine, falsify};

const SPACE_TIME: Method = Method { name: Engine::SpaceTime.name(), run: space_time::run_with_ellipsoids };
const TAYLOR_MODEL: Method = Method { name: Engine::TaylorModel.name(), run: taylor_model::run };
/// The direct search for a counterexample.
const SEARCH: Method = Method { name: "search", run: search };
/// The work after which that search gives up, if the user has set no time.
const SEARCH_WORK: u64 = 50_000_000_000;

fn search(task: &Task) -> Result<Answer, Failure> {
    let (budget, began) = (task.budget, task.budget.spent());
    let work = if budget.has_deadline() { u64::MAX } else { SEARCH_WORK };
    let run = match budget.within(work, || falsify::search(task.problem, budget)) {
        Err(Interrupt::Spent) if budget.spent() - began > work => None,
        other => other?,
    };
    task.conclude(Evidence::Counterexample(run.ok_or_else(|| Failure::because("no counterexample was found"))?))
}

/// The methods for `problem`, the most promising first.
pub fn plan(problem: &Problem) -> Vec<Method> {
    let interpolation = Engine::Interpolation.name();
    match Dynamics::of(problem) {
        Dynamics::ConstantRates => vec![
            Method { name: interpolation, run: interpolation::run_with_hulls },
            SEARCH,
            Method { name: interpolation, run: interpolation::run },
        ],
        Dynamics::Affine => vec![SPACE_TIME, SEARCH, TAYLOR_MODEL],
        Dynamics::Nonlinear => vec![TAYLOR_MODEL, SPACE_TIME],
    }
}
