//! The flowpipes of `space-time`, each within the invariant that the cones give for its entry set.
//!
//! The invariant bounds a set exactly and for all time, where a flowpipe would creep outwards. The flowpipe follows
//! the curves, where a convex invariant would fill them in.

use std::sync::Arc;

use hycert_model::{Column, Int, Row};

use super::Cones;
use crate::engines::rounds::{self, Round};
use crate::explore::{Family, Flow, ModelAnalysis, ProductLocation, Source, Stay};
use crate::flow::Affine;
use crate::lp::system::{Form, UpperBound};
use crate::runtime::tuning::TIME_ELAPSE_ROUNDS;
use crate::runtime::{Answer, Budget, Failure, Task};

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    let round = |analysis: &ModelAnalysis, round| Strengthened {
        cones: Cones::new(analysis, round),
        affine: rounds::sweeps(analysis, round),
    };
    rounds::search(
        task,
        TIME_ELAPSE_ROUNDS,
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
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        let Some(flowpipe) = self.affine.flowpipe(location, &entry, budget)? else {
            return self.cones.stay(location, entry, budget);
        };
        Ok(Box::new(flowpipe.within(self.cones.barrier(location, &entry, budget)?.unwrap_or_default())))
    }

    fn directions(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Vec<Form>, Failure> {
        self.cones.directions(location, budget)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        self.affine.loosen(form, upper)
    }

    fn family(&self, source: Source, from: usize) -> Option<Family> {
        self.affine.family(source, from)
    }
}
