//! A checked run followed again in floating point, for a plot.

use hycert_check::certificate::{Leg, Run};
use hycert_check::trace::{Interval, Trace};
use hycert_model::{Bounds, Expr, Mode, Network, Problem};

use super::ode::{Formula, Ode, float};
use crate::runtime::Budget;
use crate::runtime::tuning::{REPLAY_SAMPLES, REPLAY_WORK};

/// A state of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    /// The time since the run began.
    pub time: f64,
    /// The value of each variable.
    pub values: Vec<f64>,
}

fn middle(interval: &Interval) -> f64 {
    float(&interval.low).midpoint(float(&interval.high))
}

/// Samples of each stay of `run`, whose check gave `trace`. The first and the last of a stay are the checked states.
pub fn replay(problem: &Problem, run: &Run, trace: &Trace) -> Vec<Vec<Sample>> {
    replay_with(problem, run, &[], trace)
}

/// The same for a run whose choices name the `formulas` of its verdict.
pub fn replay_with(problem: &Problem, run: &Run, formulas: &[Expr], trace: &Trace) -> Vec<Vec<Sample>> {
    let (network, budget, mut time) = (Network::new(problem, &Bounds::default()), Budget::unlimited(), 0.0);
    let step = trace.stays.iter().map(|stay| middle(&stay.dwell)).sum::<f64>() / REPLAY_SAMPLES;
    let stays = run.visits.iter().zip(&trace.stays).map(|(visit, stay)| {
        let (mode, mut samples) =
            (network.mode(&stay.place), vec![Sample { time, values: stay.entry.iter().map(middle).collect() }]);
        visit.legs.iter().try_for_each(|leg| follow(&mode, leg, formulas, step, &mut samples, &budget));
        time += middle(&stay.dwell);
        samples.push(Sample { time, values: stay.exit.iter().map(middle).collect() });
        samples
    });
    budget.within(REPLAY_WORK, || stays.collect())
}

/// Adds samples of `leg`, at most `step` apart, unless it cannot be followed.
fn follow(
    mode: &Mode,
    leg: &Leg,
    formulas: &[Expr],
    step: f64,
    samples: &mut Vec<Sample>,
    budget: &Budget,
) -> Option<()> {
    let Sample { mut time, values: mut point } = samples.last()?.clone();
    let variables = point.len();
    let [rates, values] = hycert_check::equations_with(mode, leg, variables, formulas).ok()?;
    let (ode, values): (_, Vec<_>) = (Ode::new(&rates), values[..variables].iter().map(Formula::from).collect());
    for hold in &leg.holds {
        point.splice(variables.., hold.inputs.iter().map(|input| float(&input.0)));
        let dwell = float(&hold.dwell.0);
        let count = (dwell / step).ceil().clamp(1.0, REPLAY_SAMPLES);
        for index in 0..=count as usize {
            if index > 0 {
                (point, time) = (ode.advance(&point, dwell / count, budget).ok()?, time + dwell / count);
            }
            samples.push(Sample { time, values: values.iter().map(|value| value.at(&point)).collect() });
        }
    }
    Some(())
}
