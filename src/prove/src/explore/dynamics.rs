//! The class of a problem's dynamics, which decides the engines that apply.

use hycert_model::{Constraint, Problem, Role};

/// Classes of flows, each containing those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dynamics {
    /// Every flow constrains derivatives alone.
    ConstantRates,
    /// Every flow that mentions a present value is linear.
    Affine,
    /// Any other.
    Nonlinear,
}

impl Dynamics {
    /// The class of the hardest flow in `problem`.
    pub fn of(problem: &Problem) -> Dynamics {
        let flows = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.flow);
        flows.map(Dynamics::of_flow).max().unwrap_or(Dynamics::ConstantRates)
    }

    /// The class of one constraint of a flow.
    pub fn of_flow(flow: &Constraint) -> Dynamics {
        match (flow.variables(Role::State).next(), flow.row()) {
            (None, _) => Dynamics::ConstantRates,
            (Some(_), Some(_)) => Dynamics::Affine,
            (Some(_), None) => Dynamics::Nonlinear,
        }
    }
}
