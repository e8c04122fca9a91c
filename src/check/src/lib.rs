//! The checker of hycert certificates: plain, exact, without search, and all that an auditor must believe.
//!
//! [`check`] derives every obligation from the auditor's own problem. A [`Certificate`] supplies only sets and
//! multipliers, and a [`Verdict`] can be made nowhere else.

#![cfg_attr(
    not(test),
    deny(
        clippy::arithmetic_side_effects,
        clippy::float_arithmetic,
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::unreachable,
        clippy::todo,
        clippy::unimplemented,
        clippy::indexing_slicing,
        clippy::string_slice
    )
)]

pub mod certificate;
#[doc(hidden)]
pub mod command;
mod coverage;
#[doc(hidden)]
pub mod enclose;
pub mod limits;
mod premises;
pub mod reduce;
mod rejection;
mod rules;
#[doc(hidden)]
pub mod taylor;
pub mod trace;
mod verdict;

pub use certificate::{Certificate, Document};
pub use coverage::VERIFIED_RULES;
pub use hycert_model::work::Budget;
pub use premises::{Phase, Premises};
pub use rejection::{Fault, Rejection};
pub use rules::controller::{ControllerFault, Round};
pub use rules::outline::{Range, window};
pub use rules::run::{equations, equations_with};
pub use trace::Trace;
pub use verdict::{Claim, Finding, Tally, Verdict, check, check_document, check_document_while, check_while};

/// The version of the checker.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
