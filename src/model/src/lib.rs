//! Hybrid automata as hycert understands them: exact expressions, networks, their composition and the file readers.
//!
//! This crate is trusted: the prover and the checker both see a model through it.

#![cfg_attr(
    not(test),
    deny(
        clippy::arithmetic_side_effects,
        clippy::float_arithmetic,
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic,
        clippy::unreachable,
        clippy::todo,
        clippy::unimplemented,
        clippy::indexing_slicing,
        clippy::string_slice
    )
)]

mod compose;
mod constraint;
mod digest;
mod expr;
mod int;
pub mod limits;
pub mod number;
mod print;
mod problem;
pub mod read;
mod row;
pub mod work;

pub use compose::{Family, Jump, Mode, Move, Network, Origin, Path, Place};
pub use constraint::Constraint;
pub use expr::{Atom, Expr, Function, Monomial};
pub use int::Int;
pub use number::Rational;
pub use problem::{Automaton, Bounds, Location, Problem, Region, Transition, Variable};
pub use row::{Column, Relation, Role, Row};
