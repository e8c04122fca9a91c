//! Quadratic constraints, relaxed to linear lemmas that the checker's product rule proves.
//!
//! A constraint is written as a weighted sum of squares. A square with a positive weight lies above its tangents, which
//! hold everywhere and are kept in a [`Pool`]. One with a negative weight lies above its secant between two bounds,
//! which the splits of a [`QuadricCell`] provide.

mod cell;

mod pool;
mod quadric;
pub mod socp;

pub use cell::{Cover, QuadricCell};
pub use pool::{Body, Pool, using};
pub use quadric::{Quadric, TangentCut, multiple, outline, value};
