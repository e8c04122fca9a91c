//! The untrusted prover.

pub mod budget;
pub mod falsify;
pub mod lp;
pub mod number;
