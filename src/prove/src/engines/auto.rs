//! Which methods `auto` tries on a problem, and in what order.

use hycert_model::Problem;

use super::portfolio::Method;
use super::{interpolation, space_time, taylor_model};
use crate::Engine;
use crate::classify::Dynamics;

/// The methods for `problem`, the most promising first.
pub fn plan(problem: &Problem) -> Vec<Method> {
    let interpolation = Engine::Interpolation.name();
    match Dynamics::of(problem) {
        Dynamics::ConstantRates => vec![
            Method { name: interpolation, run: interpolation::run_with_hulls },
            Method { name: interpolation, run: interpolation::run },
        ],
        Dynamics::Affine => vec![Method { name: Engine::SpaceTime.name(), run: space_time::run }],
        Dynamics::Nonlinear => vec![
            Method { name: Engine::TaylorModel.name(), run: taylor_model::run },
            Method { name: Engine::SpaceTime.name(), run: space_time::run },
        ],
    }
}
