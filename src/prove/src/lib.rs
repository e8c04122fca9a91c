//! The untrusted prover.

pub mod budget;
pub mod lp;
pub mod number;
