//! Orthogonal polyhedra, their engine, and controllers. They are one program, so that they link once.

mod claims;
mod engine;
mod plants;
mod polyhedra;
