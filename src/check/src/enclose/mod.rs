//! Enclosures of real numbers, matrices and matrix exponentials in outward-rounded fixed point.

mod ball;
mod exponential;

pub use ball::{Ball, Matrix, Sum, Vector, combine};
pub use exponential::Exponential;
