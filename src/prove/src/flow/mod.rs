//! What time reaches under a linear ODE: flowpipes, barriers, ellipsoids and unions of cuboids.

mod affine;
pub mod barrier;
mod ellipsoid;
pub mod flowpipe;
mod ode;
pub mod orthogonal;
mod quadratic_exit;
#[cfg(test)]
pub mod tests;

pub use affine::Affine;
pub use ode::{LinearOde, Odes, span};
