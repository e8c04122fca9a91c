//! The prover of hycert. It is never trusted: [`verify`] gives a verdict only with a certificate that the checker
//! has accepted.
//!
//! A [`hycert_model::Problem`] comes from [`hycert_model::read`], or is built from its parts. [`reach::reach`] encloses
//! its reachable states, and [`hycert_check::check`] validates any certificate again. Proofs are built by recursion, so
//! call the prover on a thread with a large stack if the model is large.
//!
#![doc = concat!("```\n", include_str!("../examples/heater.rs"), "```")]

mod affine;
pub mod budget;
mod classify;
mod cone;
mod engines;
mod explore;
pub mod falsify;
mod field;
pub mod invariant;
pub mod lp;
pub mod number;
pub mod orthogonal;
mod pace;
mod quadratic;
pub mod reach;
mod spectrum;
pub mod synthesis;
mod system;
mod task;
mod vacuity;
mod verify;

pub use engines::Engine;
pub use task::{Answer, Progress};
pub use vacuity::vacuities;
pub use verify::{Outcome, Settings, enclose_by_taylor_models, verify};
