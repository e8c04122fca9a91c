//! Time elapse as a greatest fixpoint over cones of affine functions, after Sankaranarayanan, Sipma and Manna, "Fixed
//! Point Iteration for Computing the Time Elapse Operator", 2006.
//!
//! A stay is one polyhedron, which holds for all time. The cone of the entry set is refined a few times, in stages of
//! rising scale factor, and the result of a stage is the invariant region of the next. Convergence is then forced: the
//! directions of generators that still move are extrapolated, constants are lifted to the limits that policy iteration
//! finds for them, and the standard narrowing drops whatever is not closed even so.

mod iteration;
pub mod strengthened;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::sync::Arc;

use hycert_check::certificate::Barrier;
use hycert_model::{Column, Int, Row};

use self::iteration::DescentLimits;
use super::rounds::{self, Round};
use crate::explore::{Family, Flow, ModelAnalysis, ProductLocation, Resolution, Source, Stay};
use crate::flow::barrier::{BarrierSearch, BarrierStay};
use crate::flow::{LinearOde, Odes};
use crate::lp::system::{Form, UpperBound, halves};
use crate::numeric::Fraction;
use crate::runtime::tuning::TIME_ELAPSE_ROUNDS;
use crate::runtime::{Answer, Budget, Failure, Interrupt, Task};
use crate::sets::cone::Vector;

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    let failure = "the invariant cones meet a forbidden state at the greatest scale factor tried";
    rounds::search(task, TIME_ELAPSE_ROUNDS, failure, Cones::new)
}

/// The flow of one round.
struct Cones {
    round: u32,
    resolution: Arc<Resolution>,
    odes: Odes,
    barriers: HashMap<(usize, Vec<Row>), Vec<Barrier>>,
}

impl Cones {
    fn new(analysis: &ModelAnalysis, round: u32) -> Cones {
        let fineness = f64::from(1 << round);
        let resolution = Arc::new(analysis.resolution(1.0 / 16.0 / fineness, 8.0 * fineness));
        Cones { round, resolution, odes: Odes::with_clocks(analysis), barriers: HashMap::new() }
    }

    /// Rows that hold throughout the stays from `entry`, unless the rates at `location` are constant.
    fn barrier(
        &mut self,
        location: &ProductLocation,
        entry: &[Row],
        budget: &Budget,
    ) -> Result<Option<Vec<Barrier>>, Failure> {
        let Some(ode) = self.odes.at(location, budget)? else { return Ok(None) };
        let key = (location.number, entry.to_vec());
        if !self.barriers.contains_key(&key) {
            let effort = DescentLimits { steps: 5 << self.round, size: 24 + 16 * self.round as usize };
            self.barriers.insert(key.clone(), elapse(location, &ode, entry, &self.scales(&ode), effort, budget)?);
        }
        Ok(self.barriers.get(&key).cloned())
    }

    /// Zero, which finds the unbounded directions, then powers of two from about the speed of the ODE upward.
    fn scales(&self, ode: &LinearOde) -> Vec<Fraction> {
        let least = ode.speed().log2().ceil();
        let levels = [0].into_iter().chain(Some(self.round).filter(|&round| round > 0));
        let scales = levels.filter_map(|level| Fraction::from_f64((least + f64::from(level)).exp2()));
        [Fraction::ZERO].into_iter().chain(scales).collect()
    }
}

/// Rows that hold throughout the stays from `entry`, from one stage for each of `scales`.
fn elapse(
    location: &ProductLocation,
    ode: &LinearOde,
    entry: &[Row],
    scales: &[Fraction],
    effort: DescentLimits,
    budget: &Budget,
) -> Result<Vec<Barrier>, Interrupt> {
    let mut start = BarrierSearch::new(location, entry);
    let own: Vec<Row> = entry.iter().filter(|row| ode.covers(row.terms())).flat_map(halves).collect();
    let functions = |rows: &[Row]| rows.iter().map(|row| ode.function(row)).collect::<Vec<_>>();
    let mut rows = Vec::new();
    for scale in scales {
        let region = [functions(&ode.region), functions(&rows)].concat();
        let iterates = iteration::descend(ode, &functions(&own), &region, scale, effort, budget)?;
        let known = own.iter().chain(&rows).map(|row| row.terms().to_vec()).collect();
        let forms = candidates(ode, known, &iterates, effort.size);
        rows = start.suggest(ode, &forms, budget)?;
    }
    let barrier = start.narrow(rows, budget)?;
    start.sharpen(barrier, budget)
}

/// The `known` directions, and at most `most` more from the limits of `iterates` and from their generators. Those
/// that have lasted come first, and of the others those that are least like any taken.
fn candidates(ode: &LinearOde, known: Vec<Form>, iterates: &[Vec<Vector>], most: usize) -> Vec<Form> {
    /// A generator with longer coefficients is replaced by a simpler one.
    const SHORT: usize = 16;
    let form = |function: &Vector| {
        let exact = UpperBound::of(&ode.row(function)).0;
        let short = exact.iter().all(|term| term.1.bits() <= SHORT);
        if short { Some(exact) } else { iteration::simplified(ode, &iteration::normal(function), 0.0) }
    };
    let mut taken = ode.template(known);
    let end = taken.len() + most;
    let (before, last) = match iterates {
        [.., before, last] => (before, last),
        _ => return taken,
    };
    let (lasting, fresh): (Vec<_>, Vec<_>) = last.iter().partition(|function| before.contains(function));
    let forms = |functions: Vec<&Vector>| functions.into_iter().filter_map(form).collect::<Vec<_>>();
    let normal = |form: &Form| {
        let dense = ode.dense(form);
        let greatest = iteration::distance(&dense, &vec![0.0; dense.len()]);
        dense.into_iter().map(|it| it / greatest).collect::<Vec<f64>>()
    };
    for group in [[iteration::limits(ode, iterates), forms(lasting)].concat(), forms(fresh)] {
        let mut open: Vec<_> = ode.template(group).into_iter().map(|it| (f64::INFINITY, normal(&it), it)).collect();
        let mut seen = 0;
        while taken.len() < end {
            for other in taken[seen..].iter().map(normal) {
                open.iter_mut().for_each(|it| it.0 = it.0.min(iteration::distance(&it.1, &other)));
            }
            seen = taken.len();
            let farthest = open.iter().filter(|it| it.0 > 0.0).max_by(|left, right| left.0.total_cmp(&right.0));
            let Some((_, _, form)) = farthest else { break };
            taken.push(form.clone());
        }
    }
    taken
}

impl Round for Cones {}

impl Flow for Cones {
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        match self.barrier(location, &entry, budget)? {
            Some(barrier) => Ok(Box::new(BarrierStay::new(location.clone(), entry, barrier, self.resolution.clone()))),
            None => self.odes.constant.stay(location, entry, budget),
        }
    }

    fn directions(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Vec<Form>, Failure> {
        self.odes.directions(location, self.round / 2, budget)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        self.resolution.loosen(form, upper)
    }

    fn family(&self, source: Source, from: usize) -> Option<Family> {
        source.edge().map(|edge| Family { from, edge, case: 0 })
    }
}
