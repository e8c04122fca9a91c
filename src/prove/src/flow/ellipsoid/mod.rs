//! Stays that never end and never settle, closed by quadratic barriers in place of a flowpipe.
//!
//! No polyhedron is invariant under a rotation, and under slow damping only one with very many sides. An ellipsoid is.
//! Floating point suggests its shape and the weights of its proof, with margins for rounding; the checker decides. Its
//! tangents then bound the stay for all time, and each exit is an exact LP over them.

mod invariant;
mod level;
mod modes;
mod slope;
mod start;
mod stay;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use self::modes::{Kind, Modes};
use self::stay::EllipsoidStay;
use super::flowpipe::Flowpipe;
use super::quadratic_exit;
use crate::explore::{Exit, Stay};
use crate::lp::system::Form;
use crate::runtime::tuning::SETTLING_EXPONENT;
use crate::runtime::{Budget, Failure};

/// The modes of each location at which a stay has outlasted its flowpipe, unless they settle.
#[derive(Default)]
pub(super) struct Ellipsoids(HashMap<usize, Option<Rc<Modes>>>);

impl Ellipsoids {
    /// The stays of `flowpipe` within ellipsoids, if it would not settle and they miss every forbidden region; else `flowpipe`.
    /// Images will be bounded in the directions `seeds`.
    pub fn close(&mut self, mut flowpipe: Flowpipe, seeds: &[Form], budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        let known = self.0.entry(flowpipe.location.number);
        if matches!(&known, Entry::Occupied(it) if it.get().is_none())
            || !quadratic_exit::is_open(&mut flowpipe, Exit::End, budget)?
        {
            return Ok(Box::new(flowpipe));
        }
        let modes = match known {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let modes = Modes::of(&flowpipe.dynamics.ode, budget)?;
                let length = flowpipe.dynamics.propagator.borrow().time(flowpipe.dynamics.scales.hand_over);
                let settles = modes
                    .parts
                    .iter()
                    .all(|it| matches!(it.kind, Kind::Damped(rate) if rate * length > SETTLING_EXPONENT));
                unknown.insert((!settles).then(|| Rc::new(modes)))
            }
        };
        let stay =
            modes.clone().map(|modes| EllipsoidStay::new(&flowpipe, modes, seeds, budget)).transpose()?.flatten();
        Ok(stay.map_or(Box::new(flowpipe), |stay| Box::new(stay)))
    }
}
