//! Certified enclosures of the reachable states, and the polygons of certificates.

mod inner;
mod picture;
mod search;

use hycert_model::Problem;
pub use inner::{Attained, InnerRange, inner_ranges};
pub use picture::{Patch, forbidden_polygons, patches, sketch};

pub use crate::explore::View;
pub use crate::sets::Polygon;

use crate::engines::{Engine, Outcome, Settings, taylor_model};
use crate::explore::Dynamics;
use crate::runtime::tuning::TAYLOR_ENCLOSURE_WORK;
use crate::runtime::{Answer, Failure, Task};

/// The name of the method for constant rates and linear ODEs.
const TEMPLATES: &str = "templates";

impl View {
    /// How many ends of the wanted ranges `answer` leaves open. No search bounds a parameter, so those do not count.
    fn open_sides(&self, problem: &Problem, answer: &Answer) -> usize {
        let wanted = |variable: usize| self.variables.contains(&variable) || self.axes.contains(&variable);
        let ranges = answer.verdict.ranges().unwrap_or_default().iter().enumerate();
        let ranges = ranges.filter(|(variable, _)| wanted(*variable) && !problem.variables[*variable].constant);
        ranges.flat_map(|(_, range)| [&range.low, &range.high]).filter(|end| end.is_none()).count()
    }
}

/// Encloses the reachable states of `problem`, whatever it forbids. The ranges are in the answer's verdict.
///
/// Of the settings, only the deadline and the progress line are used.
pub fn reach(problem: &Problem, view: &View, settings: &Settings) -> Outcome {
    settings.run(problem, |task| choose(task, view))
}

/// Templates close cycles and keep unbounded sets. Taylor models keep the shape of a set through many jumps.
fn choose(task: &Task, view: &View) -> (&'static str, Result<Answer, Failure>) {
    let (problem, taylor) = (task.problem, Engine::TaylorModel.name());
    let (dynamics, open) = (Dynamics::of(problem), |answer: &Answer| view.open_sides(problem, answer));
    if dynamics == Dynamics::Nonlinear {
        return (taylor, taylor_model::enclose(task));
    }
    match search::enclose(task, view) {
        Ok(answer) if dynamics == Dynamics::Affine && problem.bounds.time.is_some() && open(&answer) > 0 => {
            match task.budget.within(task.budget.spent() + TAYLOR_ENCLOSURE_WORK, || taylor_model::enclose(task)) {
                Ok(other) if open(&other) < open(&answer) => (taylor, Ok(other)),
                refused @ Err(Failure::Refused(_)) => (taylor, refused),
                _ => (TEMPLATES, Ok(answer)),
            }
        }
        Err(Failure::GaveUp(first)) => match taylor_model::enclose(task) {
            Err(Failure::GaveUp(second)) => (TEMPLATES, Err(Failure::GaveUp(format!("{first}; {taylor}: {second}")))),
            other => (taylor, other),
        },
        other => (TEMPLATES, other),
    }
}
