//! The prover's exact numbers. They need no heap while they fit a machine word, and spill to `malachite`.

mod fraction;
mod integer;

pub use fraction::Fraction;
pub use integer::Integer;
