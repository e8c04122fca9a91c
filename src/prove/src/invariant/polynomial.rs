//! The certificate of a polynomial invariant or a Lyapunov function that someone else found.

use std::sync::Arc;

use hycert_model::{Expr, Problem, Region};

use super::{Objection, State, Uncertified};
use crate::engines::Settings;
use crate::engines::polynomial::given::{self, Given, Shortfall};
use crate::runtime::{Budget, Decision, Task};

/// Proves `problem` safe for all time from the constraints of `sets`, and from sublevel sets of `functions`.
///
/// Of the settings, only the deadline and the progress line are used.
pub fn certify(
    problem: &Problem,
    sets: &[Region],
    functions: &[Expr],
    settings: &Settings,
) -> Result<Decision, Uncertified> {
    let budget = Budget::new(settings.deadline, Arc::default());
    let task = Task { problem, budget: &budget, progress: &settings.progress };
    given::certify(&task, &Given { sets, functions })?
        .map_err(|it| Uncertified::Objection(Box::new(objection(problem, it))))
}

fn objection(problem: &Problem, Shortfall { obligation, constraint, states }: Shortfall) -> Objection {
    let claim = constraint.map(|it| problem.show_constraint(&it)).unwrap_or_default();
    let (reason, moments): (_, &[_]) = match obligation {
        "initial" => (format!("the initial states are not shown to satisfy {claim}"), &["initially"]),
        "flow" => (format!("the flow is not shown to keep {claim}"), &["on the border"]),
        "jump" => (format!("a jump is not shown to keep {claim}"), &["in the invariant", "after the jump"]),
        _ => ("a forbidden state is not excluded".to_owned(), &["not excluded"]),
    };
    let state = |(moment, (place, values)): (&&str, _)| State { moment: (*moment).to_owned(), place, values };
    Objection { obligation, reason, states: moments.iter().zip(states).map(state).collect() }
}
