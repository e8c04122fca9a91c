//! The prover of hycert. It is never trusted: [`verify`] gives a verdict only with a certificate that the checker
//! has accepted.

mod affine;
pub mod budget;
mod classify;
mod cone;
mod engines;
mod explore;
pub mod falsify;
mod field;
pub mod lp;
pub mod number;
mod quadratic;
mod spectrum;
mod system;
mod task;
mod verify;

pub use engines::Engine;
pub use task::{Answer, Progress};
pub use verify::{Outcome, Settings, enclose_by_taylor_models, verify};
