//! Which methods `auto` tries on a problem, and in what order.

use hycert_check::certificate::Evidence;
use hycert_model::Problem;

use super::portfolio::Method;
use super::{interpolation, space_time, taylor_model};
use crate::classify::Dynamics;
use crate::task::{Failure, Task};
use crate::{Answer, Engine, falsify};

/// The direct search for a counterexample.
const SEARCH: Method = Method { name: "search", run: search };

fn search(task: &Task) -> Result<Answer, Failure> {
    let run =
        falsify::search(task.problem, task.budget)?.ok_or_else(|| Failure::because("no counterexample was found"))?;
    task.conclude(Evidence::Counterexample(run))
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
        Dynamics::Affine => {
            vec![Method { name: Engine::SpaceTime.name(), run: space_time::run_with_ellipsoids }, SEARCH]
        }
        Dynamics::Nonlinear => vec![
            Method { name: Engine::TaylorModel.name(), run: taylor_model::run },
            Method { name: Engine::SpaceTime.name(), run: space_time::run },
        ],
    }
}
