//! The untrusted prover.

pub mod budget;
