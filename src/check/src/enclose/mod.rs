//! Enclosures of real numbers, matrices and matrix exponentials in outward-rounded fixed point.

mod ball;
mod cost;
mod exponential;
mod sparse;

pub use ball::{Ball, Matrix, Sum, Vector, combine, dot};
pub(crate) use cost::entry_words;
pub use exponential::Exponential;
pub use sparse::{Sparse, Stepped, greatest};
