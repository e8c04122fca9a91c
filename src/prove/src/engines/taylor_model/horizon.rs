//! How far a problem with no time bound has been shown safe.

use std::fmt;

use hycert_check::Verdict;
use hycert_model::{Bounds, Problem, number};

use super::context::{Aim, Format};
use super::{proof, prove};
use crate::runtime::Task;

/// The checker's verdict for the longest time so far. It is displayed as the end of a reason for giving up.
#[derive(Default)]
pub struct SafeHorizon(Option<Verdict>);

impl SafeHorizon {
    /// Tries for a proof up to a little before `reached`, with as much work again as has been spent.
    pub fn extend(&mut self, task: &Task, reached: f64, format: Format) {
        let is_longer = |it: &Problem| self.0.as_ref().is_none_or(|shown| !shown.bounds().cover(&it.bounds));
        let Some(problem) = until(task.problem, 0.9 * reached).filter(is_longer) else { return };
        let task = Task { problem: &problem, ..*task };
        let proof = task.budget.within(task.budget.spent(), || prove(&task, &problem.bounds, Aim::Safety, format));
        if let Some(answer) = proof.ok().and_then(|proof| task.submit(proof::document(&problem, proof)).ok()) {
            task.budget.note(|account| account.prove(&problem.bounds));
            self.0 = Some(answer.verdict);
        }
    }
}

impl fmt::Display for SafeHorizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|verdict| write!(f, "; it is {verdict}, which --time certifies"))
    }
}

/// If `problem` has no time bound and `time` is positive, the problem up to a round number near that time.
pub fn until(problem: &Problem, time: f64) -> Option<Problem> {
    let time = number::parse(&format!("{time:.1e}")).ok().filter(|_| time > 0.0 && problem.bounds.time.is_none())?;
    Some(Problem { bounds: Bounds { time: Some(time), ..problem.bounds.clone() }, ..problem.clone() })
}
