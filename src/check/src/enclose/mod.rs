//! Enclosures of real numbers, matrices and matrix exponentials in outward-rounded fixed point.

mod ball;
mod exponential;

pub use ball::{Ball, Matrix, Sum, Vector, combine, dot};
pub use exponential::Exponential;
