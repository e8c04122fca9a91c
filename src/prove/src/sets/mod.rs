//! Sets of states: polyhedral cones, unions of cuboids, polygons and quadrics.

pub mod cone;
pub mod cuboid;
mod polygon;
pub mod quadratic;

pub use polygon::Polygon;
