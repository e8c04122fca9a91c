//! Numbers and linear algebra.
//!
//! The exact numbers need no heap while they fit a machine word, and spill to `malachite`. Floating point only suggests.

mod cholesky;
pub mod exact;
pub mod expression;
mod fraction;
mod integer;
pub mod lyapunov;
mod matrix;
pub mod packed;
mod random;
pub mod round;
pub mod semidefinite;
pub mod sparse;
pub mod spectrum;
mod vector;
mod wide;

pub use cholesky::Cholesky;
pub use fraction::Fraction;
pub use integer::Integer;
pub use matrix::{Matrix, MatrixExt, row_matrix};
pub use random::Random;
pub use vector::{add_multiple, dot, magnitude};
pub use wide::Wide;
