//! What time reaches under a linear ODE: flowpipes, barriers, ellipsoids and unions of cuboids.

mod affine;
pub mod barrier;
mod ellipsoid;
pub mod field;
mod fields;
pub mod flowpipe;
mod ode;
pub mod orthogonal;
mod quadratic_exit;

pub use affine::Affine;
pub use field::Field;
pub use fields::Fields;
pub use ode::{Ode, span};
