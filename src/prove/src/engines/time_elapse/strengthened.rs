//! The flowpipes of `space-time`, each within the invariant that the cones give for its entry set.
//!
//! The invariant bounds a set exactly and for all time, where a flowpipe would creep outwards. The flowpipe follows
//! the curves, where a convex invariant would fill them in.

use std::sync::Arc;

use hycert_model::{Column, Int, Row};

use super::{Cones, ROUNDS};
use crate::engines::rounds::{self, Round};
use crate::explore::{Flow, Site, Source, Stay, Survey};
use crate::flow::Affine;
use crate::lp::system::{Ceiling, Form};
use crate::runtime::{Answer, Budget, Failure, Task};

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    let round = |survey: &Survey, round| Strengthened {
        cones: Cones::new(survey, round),
        affine: rounds::sweeps(survey, round),
    };
    rounds::search(
        task,
        ROUNDS,
        "the strengthened flowpipes meet a forbidden state at the finest resolution tried",
        round,
    )
}

/// The flow of one round.
struct Strengthened {
    cones: Cones,
    affine: Affine,
}

impl Round for Strengthened {}

impl Flow for Strengthened {
    fn stay(&mut self, site: &Arc<Site>, entry: Vec<Row>, budget: &Budget) -> Result<Box<dyn Stay>, Failure> {
        let Some(tube) = self.affine.tube(site, &entry, budget)? else { return self.cones.stay(site, entry, budget) };
        Ok(Box::new(tube.within(self.cones.barrier(site, &entry, budget)?.unwrap_or_default())))
    }

    fn directions(&mut self, site: &Site, budget: &Budget) -> Result<Vec<Form>, Failure> {
        self.cones.directions(site, budget)
    }

    fn loosen(&self, form: &[(Column, Int)], ceiling: Ceiling) -> Option<Ceiling> {
        self.affine.loosen(form, ceiling)
    }

    fn family(&self, source: Source, from: usize) -> Option<(usize, usize)> {
        self.affine.family(source, from)
    }
}
