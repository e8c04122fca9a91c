//! Proofs that the image of a stay lies in a union of cuboids.

mod cut;
mod lift;
mod outline;
mod stays;

pub use cut::{Endpoint, closed, hull, rows};
pub use outline::{Outline, Parts, Tracer, separation};
pub use stays::{Stays, exactly};
