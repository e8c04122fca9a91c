//! The proof rules, one module each. Each opens with what it checks and why that is sound.

mod barrier;
mod border;
mod cell;
pub mod controller;
mod ellipsoid;
pub mod energy;
mod farkas;
mod flowpipe;
pub mod invariant;
mod lockstep;
pub mod outline;
mod product;
pub mod run;
mod step;
mod sweep;
