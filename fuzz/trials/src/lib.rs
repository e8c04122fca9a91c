//! Trials of hycert's soundness, as `docs/fuzzing.md` describes them.
//!
//! A trial draws a case from [`Dice`], panics with that case if hycert gets it wrong, and otherwise returns how many
//! answers it compared or false claims it saw refused. The tests roll seeded dice; a fuzzer supplies the bytes.

mod adjoint;
mod border;
mod budget;
pub mod campaign;
mod cheat;
mod controller;
mod curved;
mod cut;
mod dice;
mod flowpipes;
mod lockstep;
mod lowering;
mod mutate;
mod outline;
mod plant;
mod quadratic;
mod reduction;
mod reference;
mod sweep;
mod taylor;
mod verdicts;

pub use adjoint::adjoint;
pub use border::border;
pub use budget::{BUDGET, budget, watched_budget};
pub use cheat::cheat;
pub use controller::controller;
pub use curved::{curved_run, run_forgery};
pub use cut::cut;
pub use dice::Dice;
pub use flowpipes::{flowpipes_forgery, flowpipes_steps};
pub use lockstep::lockstep;
pub use lowering::lowering;
pub use mutate::mutate;
pub use outline::outline;
pub use quadratic::quadratic;
pub use reduction::{facts, identity, reduction, reduction_forgery};
pub use reference::reference;
pub use sweep::sweep;
pub use taylor::{taylor_forgery, taylor_reversal, taylor_steps};
pub use verdicts::{false_counterexample, forgery, invariance, planted_run};
