//! Flowpipes of template polyhedra from Taylor series of Lie derivatives, after Sankaranarayanan, Dang and Ivančić,
//! "Symbolic Model Checking of Hybrid Systems Using Template Polyhedra", 2008.
//!
//! Policy iteration first strengthens the invariant for the entry set at hand. The first segment comes from one
//! polynomial in time for each row, and each later one from the one before by an LP for each row. Rounds halve the step
//! and enrich the template. The fixpoint is found by these means alone; only then are the bounds that it needs restated
//! as sweeps, which the checker can follow.

mod exits;
mod segments;
mod series;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use hycert_model::{Column, Int, Relation, Row};

use self::exits::Pipe;
use self::segments::Scheme;

use super::rounds::{self, Round};
use crate::explore::{Family, Flow, ModelAnalysis, ProductLocation, Resolution, Source, Stay};
use crate::flow::barrier::{BarrierSearch, BarrierStay};
use crate::flow::flowpipe::TimeSteps;
use crate::flow::{Affine, LinearOde, Odes};
use crate::lp::system::{Form, UpperBound, both_ways};
use crate::runtime::tuning::{FIRST_SEGMENTS, FORESIGHT, SMALL_ODE, TEMPLATE_FLOWPIPE_ROUNDS};
use crate::runtime::{Answer, Budget, Failure, Task};

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    rounds::search(
        task,
        TEMPLATE_FLOWPIPE_ROUNDS,
        "the flowpipes meet a forbidden state at the shortest step tried",
        Pipes::new,
    )
}

/// The flow of one round.
struct Pipes {
    round: u32,
    odes: Odes,
    schemes: HashMap<usize, Rc<Scheme>>,
    pipes: HashMap<(usize, Vec<Row>), Rc<Pipe>>,
    /// The sweeps, and the stays at locations with constant rates.
    affine: Affine,
    settled: bool,
}

impl Pipes {
    fn new(analysis: &ModelAnalysis, round: u32) -> Pipes {
        let affine = rounds::sweeps(analysis, round);
        let (schemes, pipes) = Default::default();
        Pipes { round, odes: Odes::with_clocks(analysis), schemes, pipes, affine, settled: false }
    }

    fn resolution(&self) -> Arc<Resolution> {
        self.affine.resolution.clone()
    }

    fn scheme(&mut self, location: &ProductLocation, ode: Rc<LinearOde>) -> Rc<Scheme> {
        let (round, seeds) = (self.round, &self.odes.seeds);
        let scheme = || {
            let step = (0.5 / ode.speed()).log2().floor().exp2() / f64::from(1 << round);
            let mut template = [seeds.clone(), ode.axes(), ode.modes()].concat();
            if ode.size() <= SMALL_ODE {
                template.extend(ode.diagonals(1 + round / 3));
            }
            let mut tested = ode.template([seeds.clone(), ode.axes()].concat());
            tested.retain(|form| ode.size() <= SMALL_ODE || form.len() > 1);
            template.extend(tested.iter().filter_map(|form| ode.form(&ode.lie(&ode.dense(form)))).flat_map(both_ways));
            template.extend(foresight(location, &ode, round));
            Rc::new(Scheme { template: ode.template(template), ode, step, longest: FIRST_SEGMENTS << round })
        };
        self.schemes.entry(location.number).or_insert_with(scheme).clone()
    }
}

/// The Taylor polynomials, at several times, of the constraints of the forbidden regions. A row that is bounded in
/// every segment hands its bound on to the one for the time before, with little of the loss of wrapping.
fn foresight(location: &ProductLocation, ode: &LinearOde, round: u32) -> Vec<Form> {
    let rows = location.forbidden.iter().flat_map(|region| &region.1).filter_map(|it| it.row());
    let (stride, mut forms) = (0.5 / ode.speed(), Vec::new());
    for form in ode.template(rows.map(|row| row.negated(Relation::AtMost).terms().to_vec())) {
        let mut normal = ode.dense(&form);
        // Fast modes die out, so later times may lie further apart.
        let mut next = 1;
        for strides in 1..=FORESIGHT * (1 + round) {
            normal = series::ahead(ode, &normal, stride);
            if strides == next {
                next += 1 + next / (3 + 2 * round);
                forms.extend(ode.form(&normal));
            }
        }
    }
    forms
}

impl Round for Pipes {
    fn settle(&mut self) {
        self.settled = true;
    }
}

impl Flow for Pipes {
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        let Some(ode) = self.odes.at(location, budget)? else {
            return self.odes.constant.stay(location, entry, budget);
        };
        let key = (location.number, entry);
        if !self.pipes.contains_key(&key) {
            let (scheme, mut barrier) = (self.scheme(location, ode), Vec::new());
            if scheme.ode.size() <= SMALL_ODE {
                let mut start = BarrierSearch::new(location, &key.1);
                let rows = start.suggest(&scheme.ode, &scheme.template, budget)?;
                barrier = start.narrow(rows, budget)?;
            }
            let barrier_stay = BarrierStay::new(location.clone(), key.1.clone(), barrier, self.resolution());
            let segments = scheme.segments(&barrier_stay, budget)?;
            self.pipes.insert(key.clone(), Rc::new(Pipe { barrier_stay, scheme, segments }));
        }
        let pipe = self.pipes[&key].clone();
        if !self.settled {
            return Ok(Box::new(pipe));
        }
        let (step, steps) = (pipe.scheme.step, pipe.segments.bounds.len() as u64);
        self.affine.follow(
            location,
            &key.1,
            TimeSteps { barrier: pipe.barrier_stay.barrier.clone(), step, steps },
            budget,
        )
    }

    fn directions(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Vec<Form>, Failure> {
        self.odes.directions(location, 1 + self.round / 3, budget)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        self.affine.loosen(form, upper)
    }

    fn family(&self, source: Source, from: usize) -> Option<Family> {
        self.affine.family(source, from)
    }
}
