//! Taylor models: the arithmetic and the rules for nonlinear ODEs. Nothing about a linear model rests on this module,
//! unless its verdict lists a rule whose name begins with `taylor-model`.
//!
//! It is public so that a prover can follow the checker's own computation, and a fuzzer compare it with an oracle.

mod barred;
mod definitions;
mod elementary;
mod form;
mod interval;
mod join;
mod library;
mod names;
mod picard;
mod reverse;
mod rule;
mod scaling;
mod segment;
mod set;
mod space;
mod step;
mod stiff;
mod system;
mod tape;

use hycert_model::Function;
use hycert_model::limits::Limit;

pub use barred::Barred;
pub use form::{Form, Sum};
pub use interval::{Interval, Precision};
pub use join::{Window, gather};
pub use library::Library;
pub use picard::{Expansion, horner};
pub use reverse::reversed;
pub(crate) use rule::check;
pub use rule::{Extent, implied, sides};
pub(crate) use scaling::{largest, power, size};
pub use segment::{Segment, Slice};
pub use set::Set;
pub use space::Space;
pub use step::{advance, lengths};
pub use stiff::{deviation, pulls, slow_flow};
pub use system::{Departure, System, initial};
pub use tape::Tape;

/// The result of an operation on Taylor models.
pub type Checked<T> = Result<T, TaylorFault>;

/// Fails unless there is room for this many coefficients. A check holds four tables of them at most.
fn fit(cells: usize) -> Checked<()> {
    crate::limits::TAYLOR_CELLS.admit(cells)?;
    Ok(hycert_model::work::fit(cells, 4 * 8)?)
}

/// What can be wrong with a proof by Taylor models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each fault is documented by its message")]
pub enum TaylorFault {
    #[error("the precision is not from 31 to 52 bits")]
    Precision,
    #[error("a number is too large for the fixed-point arithmetic")]
    Overflow,
    #[error("the function {0:?} is undefined or not smooth on the enclosure of its argument")]
    NotSmooth(Function),
    #[error("a value that is needed has no bounds")]
    Unbounded,
    #[error("an order or degree is zero")]
    ZeroOrder,
    #[error("a step, and a pipe with an entry box, must last a positive time")]
    ZeroTime,
    #[error("expected a list of {expected}, found one of {found}")]
    Length { expected: usize, found: usize },
    #[error("the Picard operator does not map remainder {0} into itself")]
    NoContraction(usize),
    #[error("the cuts do not increase from 0 to at most the end of the step")]
    Cuts,
    #[error("column {0} may not be used here")]
    Column(usize),
    #[error("constraint {0} may not be used here")]
    NoSuchConstraint(usize),
    #[error("the enclosure may meet forbidden region {0}")]
    Forbidden(usize),
    #[error("jump {0} may be enabled, and no exit covers it")]
    Jump(usize),
    #[error("the exits are out of order, overlap, or name a jump or slice that does not exist")]
    Window,
    #[error("some states may still satisfy the invariant")]
    NotEmpty,
    #[error("pipe {0} cannot take this set")]
    NoSuchPipe(usize),
    #[error("variable {0} may lie outside the entry box")]
    Outside(usize),
    #[error("the sets differ in their monomials, or a position is not from -1 to 1")]
    Gather,
    #[error("variable {0} may lie outside the frame")]
    Frame(usize),
    #[error("the pipe has no entry box, and no set is sent to it")]
    Unreached,
    #[error("flowpipes that run backward enclose nothing")]
    Backward,
    #[error("there is no scaling {0}")]
    NoSuchScaling(usize),
    #[error("a step with a frame or with fast variables can have no other of frame, warp, ceilings and fast variables")]
    NotPlain,
    #[error("square root {0} may reach its ceiling")]
    Ceiling(usize),
    #[error("fast variable {0} needs a rate, one polynomial in slow variables, and a band that narrows")]
    Manifold(usize),
    #[error("fast variable {0} may start outside its band")]
    OffManifold(usize),
    #[error("fast variable {0} may leave its band")]
    NotAttracted(usize),
    #[error(transparent)]
    Limit(#[from] Limit),
}
