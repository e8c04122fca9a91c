//! Stays under linear ODEs, proved by sweeps of the checker's flowpipe rule.
//!
//! Floating point suggests the pieces of time and the multipliers, and imitates the checker's bound with a margin.
//! Whether a suggestion holds is decided by the exact simplex and by the checker alone.

mod border;
mod box_lp;
mod cells;
mod ellipsoid;
mod flow;
mod horizon;
mod kept;
mod ode;
mod outset;
mod packed;
mod peak;
mod piece;
mod propagator;
mod relax;
mod resolution;
mod survey;
mod sweeper;
mod tube;

pub use flow::Affine;
pub use ode::{Ode, span};
pub use propagator::Propagator;
pub use resolution::Resolution;
pub use survey::Survey;
pub use tube::{Course, Tube};
