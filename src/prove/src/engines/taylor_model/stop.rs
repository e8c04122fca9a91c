//! Why an attempt ended without a proof.

use std::fmt;

use hycert_check::taylor::TaylorFault;
use hycert_model::limits::Limit;

use crate::runtime::Interrupt;

/// What stopped the flowpipes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    /// The budget is spent.
    #[error(transparent)]
    Interrupt(#[from] Interrupt),
    /// An enclosure meets a forbidden region.
    #[error("the enclosure meets forbidden region {0}")]
    Forbidden(usize),
    /// The arithmetic failed, even for the shortest step.
    #[error(transparent)]
    Fault(#[from] TaylorFault),
    /// No step is accurate enough.
    #[error("the steps shrink to nothing as the enclosure grows (a solution may blow up)")]
    Stalled,
    /// Time or jumps go on, and no set is reached twice.
    #[error("the flowpipes go on, and no inductive set was found")]
    Endless,
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Fault(limit.into())
    }
}

/// A [`Stop`], and the time up to which every run was enclosed.
#[derive(Clone, Copy, Debug)]
pub struct Halt {
    /// The reason.
    pub stop: Stop,
    /// The time.
    pub time: f64,
}

impl fmt::Display for Halt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}; the time reached is {}", self.stop, (self.time * 1e4).floor() / 1e4)
    }
}

impl<S: Into<Stop>> From<S> for Halt {
    fn from(stop: S) -> Halt {
        Halt { stop: stop.into(), time: 0.0 }
    }
}
