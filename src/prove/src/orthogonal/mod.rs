//! Orthogonal polyhedra, and proofs that the image of a stay lies in one.

mod cut;
mod lift;
mod outline;
mod set;
mod stays;

pub(crate) use cut::{Cut, closed, hull, rows};
pub(crate) use outline::{Outline, Parts, Tracer, separation};
pub use set::{Coordinate, Cuboid, Orthogonal, contains, intersection};
pub(crate) use stays::{Stays, exactly};
