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

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;

use self::modes::{Kind, Modes};
use self::stay::Orbit;
use super::flowpipe::Tube;
use super::quadratic_exit;
use crate::explore::{Exit, Stay};
use crate::lp::system::Form;
use crate::runtime::{Budget, Failure};

/// A flowpipe does well enough where the slowest mode shrinks by this power of `e` before it is handed over.
const SETTLES: f64 = 2.0;

/// The modes of each site at which a stay has outlasted its flowpipe, unless they settle.
#[derive(Default)]
pub(super) struct Orbits(HashMap<usize, Option<Rc<Modes>>>);

impl Orbits {
    /// The stays of `tube` within ellipsoids, if it would not settle and they miss every forbidden region; else `tube`.
    /// Images will be bounded in the directions `seeds`.
    pub fn close(&mut self, mut tube: Tube, seeds: &[Form], budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        let known = self.0.entry(tube.site.number);
        if matches!(&known, Entry::Occupied(it) if it.get().is_none())
            || !quadratic_exit::is_open(&mut tube, Exit::End, budget)?
        {
            return Ok(Box::new(tube));
        }
        let modes = match known {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let modes = Modes::of(&tube.motion.ode, budget)?;
                let length = tube.motion.propagator.borrow().time(tube.motion.horizon.hand_over);
                let settles =
                    modes.parts.iter().all(|it| matches!(it.kind, Kind::Damped(rate) if rate * length > SETTLES));
                unknown.insert((!settles).then(|| Rc::new(modes)))
            }
        };
        let orbit = modes.clone().map(|modes| Orbit::new(&tube, modes, seeds, budget)).transpose()?.flatten();
        Ok(orbit.map_or(Box::new(tube), |orbit| Box::new(orbit)))
    }
}
