//! Stays under linear ODEs, proved by sweeps of the checker's flowpipe rule.
//!
//! Floating point suggests the pieces of time and the multipliers, and imitates the checker's bound with a margin.
//! Whether a suggestion holds is decided by the exact simplex and by the checker alone.

mod border;
mod peak;
mod piece;
mod propagator;
mod relax;
mod stay;
mod sweeper;
#[cfg(test)]
mod tests;
mod time_scales;
mod time_zero;

use std::cell::RefCell;

use self::border::Borders;
pub use self::propagator::{Propagator, TimeInterval};
pub use self::stay::{Flowpipe, TimeSteps};
use self::time_scales::TimeScales;
use super::LinearOde;
use crate::runtime::{Budget, Failure};

/// What all stays at one location share.
pub struct LinearDynamics {
    /// The ODE.
    pub ode: LinearOde,
    /// Its exponential.
    pub propagator: RefCell<Propagator>,
    /// Its time scales.
    pub scales: TimeScales,
    borders: Borders,
}

impl LinearDynamics {
    /// The dynamics under `ode`. With `orthants`, an expanding flow is handed over orthant by orthant.
    pub fn new(ode: LinearOde, orthants: bool, budget: &Budget) -> Result<LinearDynamics, Failure> {
        let mut propagator = Propagator::new(&ode, 0)?;
        let mut scales = TimeScales::of(&mut propagator, &ode, budget)?;
        scales.splits.retain(|_| orthants);
        if let extra @ 1.. = propagator.lacking(scales.longest.ilog2()) {
            propagator = Propagator::new(&ode, extra)?;
        }
        Ok(LinearDynamics { ode, propagator: RefCell::new(propagator), scales, borders: Borders::default() })
    }
}
