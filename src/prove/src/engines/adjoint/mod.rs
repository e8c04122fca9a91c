//! The engine `adjoint`, for linear systems that are large and sparse, or whose locations differ only a little.
//!
//! It follows one row through the transposed flow for each side of a forbidden region, and never forms a set of states
//! or an exponential. `docs/large-systems.md` gives the method.

mod disturbances;
mod energy;
mod goals;
mod march;

mod plant;
mod run;
#[cfg(test)]
mod tests;

use hycert_check::Rejection;
use hycert_check::certificate::{Adjoint, Evidence, Number, Output, Reduction, Rule};
use hycert_check::reduce::adjoint::{Response, System, horizon};
use hycert_check::reduce::plan;
use hycert_model::{Expr, Problem};

use self::disturbances::{disturbance, terms};
use self::energy::Balanced;
use self::goals::{Bound, Goal};
use self::march::{Aim, march};
use self::plant::{Plant, Range, hull};
use crate::explore::Dynamics;
use crate::lp::identities;
use crate::numeric::round::float;
use crate::numeric::sparse;

use crate::runtime::tuning::{ADJOINT_ACCURACIES, ADJOINT_FIRST_VARIABLES, ADJOINT_REACH, SWITCHING_WORK};
use crate::runtime::{Decision, Failure, Task};

/// What floating point takes for a horizon of zero.
const INSTANT: f64 = 1e-30;

/// What all attempts at one problem share.
struct Search<'a> {
    task: &'a Task<'a>,
    plant: Plant<'a>,
    flow: Balanced,
    /// The binary logarithm of about the size of a balanced coordinate.
    coarser: i32,
    /// The horizon, or about the time in which the system settles.
    duration: f64,
}

/// How an attempt at one accuracy ends.
enum Ending {
    /// These outputs exclude every region.
    Excluded(Vec<Output>),
    /// A counterexample.
    Reached(Box<Decision>),
    /// Neither, and whether more accuracy could help.
    Open(bool),
}

fn unfit(why: Rejection) -> Failure {
    Failure::because(format!("the flow is not one linear system from a box ({why})"))
}

/// The binary logarithm of the greatest initial radius, or with `centres` magnitude, and of what the forces add to a
/// balanced coordinate at this `rate`.
fn coarseness(plant: &Plant, flow: &Balanced, rate: f64, centres: bool) -> Result<i32, Failure> {
    let all: Vec<usize> = (0..plant.network.width()).collect();
    let join = |left: Vec<Option<Range>>, right| {
        left.into_iter().zip(right).map(|(left, right): (_, Option<_>)| Some(hull(left?, right?))).collect()
    };
    let starts = plant.starts(&all)?.into_iter().reduce(join).unwrap_or_else(|| vec![None; all.len()]);
    let magnitude = |range: &Range| float(&range[0]).abs().max(float(&range[1]).abs());
    let size = |variable: usize| plant.inputs.get(&variable).or(starts[variable].as_ref()).map_or(0.0, magnitude);
    let mut most = 0.0_f64;
    for ((&variable, line), unit) in plant.states.iter().zip(&flow.units) {
        let radius = starts[variable].as_ref().map_or(0.0, |it| (float(&it[1]) - float(&it[0])) / 2.0);
        let force = line.iter().map(|&(at, it)| it.abs() * size(at)).sum::<f64>() + plant.offset(variable);
        most = most.max((force / rate).max(if centres { size(variable) } else { radius }) / f64::from(*unit).exp2());
    }
    Ok(if most.is_normal() { most.log2().ceil() as i32 } else { 0 })
}

/// The work for which the engine is worth trying before any other. For a large model that is about what a dense flowpipe
/// would take. A small one gets a moment if it switches at any time, which no other engine is good at.
pub fn head_start(problem: &Problem) -> Option<u64> {
    let size = problem.variables.len() as u64;
    let jumps: Vec<_> = problem.automata.iter().flat_map(|it| &it.transitions).collect();
    let restless = jumps.len() > 1 && jumps.iter().all(|it| it.guard.is_empty() && it.reset.is_empty());
    let dense = (size >= ADJOINT_FIRST_VARIABLES).then(|| size.pow(3).saturating_mul(2000));
    dense.max(restless.then_some(SWITCHING_WORK)).filter(|_| Dynamics::of(problem) == Dynamics::Affine)
}

/// Decides the problem of `task`.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    task.progress.report("looking for a norm that the flow does not expand".to_owned());
    let mut plant = Plant::new(task.problem, task.budget)?;
    let goals = goals::goals(&mut plant, task.budget)?;
    let flow = Balanced::new(&plant, horizon(task.problem).map(|it| float(&it).max(INSTANT)));
    let rate = sparse::norm(&flow.rows).max(flow.horizon.map_or(0.0, f64::recip));
    // Better to say at once than after a long time that this attempt's work will not do.
    let entries: usize = flow.rows.iter().map(|row| row.len() + 2).sum();
    let steps = flow.horizon.map_or(0.0, |horizon| horizon * rate / f64::from(ADJOINT_REACH).exp2());
    task.budget.afford((steps * entries as f64) as u64)?;

    let (coarser, mut rule) = (coarseness(&plant, &flow, rate, false)?, Adjoint::default());
    let unbounded = || Failure::because("no norm was found that the flow expands slowly, or for all time shrinks");
    rule.energy = flow.energy(coarser, task.budget)?.ok_or_else(unbounded)?;
    rule.inputs = plant.inputs.iter().map(|(&at, range)| disturbance(at, &Expr::default(), range.clone())).collect();
    let duration = flow.horizon.unwrap_or_else(|| -2.0 / float(&rule.energy.growth.0));
    let search = Search { task, plant, flow, coarser, duration };
    for accuracy in ADJOINT_ACCURACIES {
        task.progress.report(format!("following the adjoints to a relative error of {accuracy}"));
        search.settle(&mut rule, accuracy)?;
        match search.attempt(&rule, &goals, accuracy)? {
            Ending::Excluded(outputs) => {
                rule.outputs.extend(outputs);
                return conclude(task, Rule::Adjoint(rule));
            }
            Ending::Reached(decision) => return Ok(*decision),
            Ending::Open(true) => {}
            Ending::Open(false) => break,
        }
    }
    Err(Failure::because("no one side of a forbidden region is out of reach, and no run was found into it"))
}

fn conclude(task: &Task, rule: Rule) -> Result<Decision, Failure> {
    let obligations = plan(task.problem.clone(), &rule)?.obligations;
    let proofs = identities::prove(&obligations, task.budget)?;
    let proofs = proofs.ok_or_else(|| Failure::because("the range of a disturbance was not proved"))?;
    task.conclude_after(vec![Reduction::new(rule, proofs)], Evidence::Safety(Vec::new()))
}

impl Search<'_> {
    fn aim(&self, limits: [f64; 2], error: f64) -> Aim {
        Aim { limits, measures: false, error, horizon: self.flow.horizon, duration: self.duration }
    }

    /// About how large `form` gets, from the units alone.
    fn size(&self, form: &Expr) -> f64 {
        let unit = |variable| self.flow.variables.binary_search(&variable).map_or(0, |at| self.flow.units[at]);
        form.linear_terms().map(|it| float(it.1).abs() * f64::from(unit(it.0.variable()) + self.coarser).exp2()).sum()
    }

    /// Follows an adjoint for each goal that those before it have not met.
    fn attempt(&self, rule: &Adjoint, goals: &[Goal], accuracy: f64) -> Result<Ending, Failure> {
        let system = System::new(self.task.problem, rule).map_err(unfit)?;
        let (mut outputs, mut shown, mut open) = (Vec::new(), Vec::<Bound>::new(), None);
        for goal in goals {
            let met = |shown: &[Bound]| goal.bounds.iter().any(|bound| shown.iter().any(|it| it.implies(bound)));
            let mut hopeful = false;
            for bound in &goal.bounds {
                if met(&shown) {
                    break;
                }
                // The bounds on the same form that other regions cannot do without come at no further cost.
                let needed = goals.iter().filter(|it| it.bounds.len() == 1).map(|it| (&it.bounds[0], it.region));
                let alike: Vec<_> = needed.filter(|it| it.0.form == bound.form).chain([(bound, goal.region)]).collect();
                let tightest =
                    [0, 1].map(|side| alike.iter().filter(|it| it.0.side == side).min_by_key(|it| &it.0.limit));
                let limits = tightest.map(|it| it.map_or(f64::INFINITY, |it| float(&it.0.limit)));
                let aim = self.aim(limits, accuracy * self.room(&system, bound)?);
                let mut found = march(&system, &terms(&bound.form), &aim, self.task.budget)?;
                let nearest = found.peak.as_ref().and_then(|it| tightest[it.side]);
                tracing::debug!("{} steps keep the sides below {:?}, for {limits:?}", found.pushes.len(), found.bounds);
                if (0..2).all(|side| found.bounds[side] + 1e-12 * found.bounds[side].abs() < limits[side]) {
                    found.output.low = tightest[0].map(|it| Number(-&it.0.limit));
                    found.output.high = tightest[1].map(|it| Number(it.0.limit.clone()));
                    shown.extend(tightest.into_iter().flatten().map(|it| it.0.clone()));
                    outputs.push(found.output);
                } else if let Some(&(_, region)) = nearest {
                    if let Some(decision) = self.refute(&system, &found, region)? {
                        return Ok(Ending::Reached(Box::new(decision)));
                    }
                    hopeful |= !found.is_broken(&aim);
                }
            }
            if !met(&shown) {
                open = Some(hopeful || open == Some(true));
            }
        }
        Ok(open.map_or(Ending::Excluded(outputs), Ending::Open))
    }

    /// The distance from the centre of the initial box to the limit of `bound`, or if there is none the form's size.
    fn room(&self, system: &System, bound: &Bound) -> Result<f64, Failure> {
        let response = Response::new(system, &terms(&bound.form), 0);
        let centre = march::value(&response.map_err(|it| unfit(it.into()))?.rest().mid);
        let room = (float(&bound.limit) - if bound.side == 1 { centre } else { -centre }).abs();
        Ok(if room.is_normal() { room } else { self.size(&bound.form) })
    }
}
