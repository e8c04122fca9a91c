//! The prover of hycert. It is never trusted: it gives a verdict only with a certificate that the checker has accepted.
//!
//! Start from [`Model`]. Proofs are built by recursion, so for a large model call it on a thread with a large stack.
//!
//! ```
//! use hycert_prove::{Conclusion, Model, Settings};
//!
//! let model = Model::parse(
//!     "automaton tank { var level  location filling { flow level' = 2 - level } }
//!      initial level in [0, 1]
//!      forbidden level >= 2.5",
//! )?;
//! let report = model.verify(&Settings::default());
//! assert_eq!(report.conclusion, Conclusion::Safe);
//! assert_eq!(model.check(&report.certificate.unwrap())?.to_string(), "safe for all time");
//! # Ok::<(), hycert_prove::Error>(())
//! ```

mod engines;
mod explore;
#[doc(hidden)]
pub mod falsify;
mod flow;
#[doc(hidden)]
pub mod invariant;
#[doc(hidden)]
pub mod lp;
mod model;
mod numeric;
#[doc(hidden)]
pub mod polynomial;
#[doc(hidden)]
pub mod reach;
mod reduce;
#[doc(hidden)]
pub mod requirements;
mod runtime;
mod sets;
#[doc(hidden)]
pub mod simulation;
#[doc(hidden)]
pub mod synthesis;
#[doc(hidden)]
pub mod vacuity;
mod verify;

pub use engines::{Engine, Settings};
pub use model::{Conclusion, Error, Model, Report};
pub use runtime::{Progress, Statistics};
// What the command line uses, and programs written against an earlier release.
#[doc(hidden)]
pub use {
    engines::Outcome,
    runtime::{Account, Answer, Decision, Findings, Miss},
    vacuity::vacuities,
    verify::{decide, enclose_by_taylor_models, verify},
};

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
