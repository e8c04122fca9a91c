//! The prover of hycert. It is never trusted: [`verify`] gives a verdict only with a certificate that the checker
//! has accepted.
//!
//! A [`hycert_model::Problem`] comes from [`hycert_model::read`], or is built from its parts. [`reach::reach`] encloses
//! its reachable states, and [`hycert_check::check`] validates any certificate again. Proofs are built by recursion, so
//! call the prover on a thread with a large stack if the model is large.
//!
#![doc = concat!("```\n", include_str!("../examples/heater.rs"), "```")]

mod engines;
mod explore;
pub mod falsify;
mod flow;
pub mod invariant;
pub mod lp;
mod numeric;
pub mod reach;
mod runtime;
mod sets;
pub mod synthesis;
pub mod vacuity;
mod verify;

pub use engines::{Engine, Outcome, Settings};
pub use runtime::{Answer, Progress};
pub use vacuity::vacuities;
pub use verify::{enclose_by_taylor_models, verify};

#[doc(hidden)]
pub mod budget {
    pub use crate::runtime::{Budget, Interrupt};
}

#[doc(hidden)]
pub mod number {
    pub use crate::numeric::{Fraction, Integer};
}

#[doc(hidden)]
pub mod orthogonal {
    pub use crate::sets::cuboid::{Coordinate, Cuboid, Orthogonal, contains, intersection};
}
