//! Keeps a search to the rules that `hycert-verified` has, if the user asks for that.

use super::Engine;
use crate::runtime::{Decision, Failure, Task};

/// Fails if the method of this `name` can give no proof that will do.
pub fn admit(task: &Task, name: &str) -> Result<(), Failure> {
    if task.budget.wants_verified() && name == Engine::TaylorModel.name() {
        return Err(Failure::because("hycert-verified lacks taylor-model pipe, which this engine needs"));
    }
    Ok(())
}

/// What was `found`, unless it must be passed over.
pub fn screen(task: &Task, found: Decision) -> Result<Decision, Failure> {
    if !task.budget.wants_verified() || found.verdict.rules().uncovered().is_empty() {
        return Ok(found);
    }
    let reason = format!("its answer is passed over, as {}", found.verdict.rules().coverage());
    task.budget.note(|account| account.passed_over = Some(found.verdict));
    Err(Failure::GaveUp(reason))
}
