//! Keeps a search to the rules that `hycert-verified` has, if the user asks for that.

use hycert_check::VERIFIED_RULES;

use super::Engine;
use crate::runtime::{Decision, Failure, Task};

/// The engines all of whose proofs use one rule, and that rule.
const NEEDS: [(Engine, &str); 2] = [(Engine::TaylorModel, "taylor-model pipe"), (Engine::Adjoint, "adjoint")];

/// Fails if the method of this `name` can give no proof that will do.
pub fn admit(task: &Task, name: &str) -> Result<(), Failure> {
    let lacking = NEEDS.iter().find(|(engine, rule)| engine.name() == name && !VERIFIED_RULES.contains(rule));
    match lacking.filter(|_| task.budget.wants_verified()) {
        Some((_, rule)) => Err(Failure::because(format!("hycert-verified lacks {rule}, which this engine needs"))),
        None => Ok(()),
    }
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
