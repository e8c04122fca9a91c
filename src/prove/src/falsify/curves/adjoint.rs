//! Improves all the choices of a run at once, by the maximum principle.
//!
//! The constraint that the run misses most narrowly is pulled back through its stays and jumps, which gives its gain in
//! every input, reset and start value. Each then goes to the end of its range that lowers the constraint. That is the
//! optimum if the ODEs are affine and clocks time the jumps, and otherwise a step that may or may not help.

use super::location::{Assignment, SimulatedFlow};
use super::simulation::{Plan, SimulatedStay, Simulation};
use super::trajectory::Signal;
use crate::falsify::ode::{Formula, level};
use crate::runtime::{Budget, Interrupt};

/// `plan` with its choices turned to the aim of `simulation`. The inputs of a stay may change about `2^fineness` times.
pub fn improve(
    start: &Assignment,
    plan: &Plan,
    simulation: &Simulation,
    fineness: i32,
    budget: &Budget,
) -> Result<Option<Plan>, Interrupt> {
    let (Some((end, aim)), Some(stays)) = (&simulation.aim, simulation.stays.get(..=simulation.nearest)) else {
        return Ok(None);
    };
    let (mut plan, width) = (plan.clone(), stays[0].entry.len());
    let mut weights = vec![0.0; width];
    aim.linear.iter().for_each(|&(variable, weight)| weights[variable] = weight);
    // How fast the constraint would change if the next stay began earlier.
    let mut later = 0.0;
    for (index, stay) in stays.iter().enumerate().rev() {
        let decision = &mut plan.decisions[index];
        let exit = stay.exit.filter(|_| index < simulation.nearest);
        if let Some(exit) = exit {
            decision.reset = through(&stay.location.exits[exit].reset, &mut weights);
        }
        let dwell = if exit.is_some() { stay.end.time } else { *end };
        let Some(motion) = stay.location.motion.as_ref().filter(|_| dwell > 0.0) else { continue };
        if motion.ode.base().is_none() {
            return Ok(None);
        }
        let mut row = motion.over_point(&Formula::affine(0.0, &weights));
        if exit.is_some() {
            row = shifted(row, later, motion, stay);
        }
        decision.signal = backwards(&mut row, motion, dwell, fineness, width, budget)?;
        weights.fill(0.0);
        row.linear.iter().filter(|term| term.0 < width).for_each(|&(variable, weight)| weights[variable] = weight);
        let entry: Vec<_> =
            stay.entry.iter().copied().chain(motion.parametrisation.parameters(&decision.signal[0].1)).collect();
        later = row.along(&motion.ode.rate(&entry));
    }
    plan.start = through(start, &mut weights);
    Ok(Some(plan))
}

/// Turns weights on the variables after `assignment` into weights on those before, and returns its best positions.
fn through(assignment: &Assignment, weights: &mut Vec<f64>) -> Vec<f64> {
    let mut before = weights.clone();
    before.resize(weights.len() + assignment.parametrisation.ranges.len(), 0.0);
    assignment.values.iter().for_each(|(variable, _)| before[*variable] = 0.0);
    for (variable, value) in &assignment.values {
        value.linear.iter().for_each(|&(index, entry)| before[index] += weights[*variable] * entry);
    }
    let gains = before.split_off(weights.len());
    *weights = before;
    gains.into_iter().map(best).collect()
}

/// Accounts for the time of a crossing, which moves with the state.
fn shifted(row: Formula, later: f64, motion: &SimulatedFlow, stay: &SimulatedStay) -> Formula {
    let Some(crossing) = &stay.crossing else { return row };
    let (normal, rate) = (motion.over_point(&crossing.test.formula), motion.ode.rate(&stay.end.point));
    let factor = (later - row.along(&rate)) / normal.along(&rate);
    let mut weights = vec![0.0; rate.len()];
    row.linear.iter().for_each(|&(index, weight)| weights[index] += weight);
    normal.linear.iter().for_each(|&(index, weight)| weights[index] += factor * weight);
    if factor.is_finite() { Formula::affine(0.0, &weights) } else { row }
}

/// Pulls `row` back to the start of a stay, and returns the best signal.
fn backwards(
    row: &mut Formula,
    motion: &SimulatedFlow,
    dwell: f64,
    fineness: i32,
    width: usize,
    budget: &Budget,
) -> Result<Signal, Interrupt> {
    let inputs = motion.parametrisation.ranges.len();
    let step = 2f64.powi(level(dwell) - if inputs == 0 { 0 } else { fineness });
    let (mut signal, mut until) = (Signal::new(), dwell);
    for index in (0..(dwell / step).ceil() as usize).rev() {
        let from = index as f64 * step;
        *row = motion.ode.pull(row, until - from, budget)?;
        let mut positions = vec![0.5; inputs];
        let gains = row.linear.split_off(row.linear.partition_point(|term| term.0 < width));
        gains.into_iter().for_each(|(input, gain)| positions[input - width] = best(gain));
        signal.push((from, positions));
        until = from;
    }
    signal.reverse();
    signal.dedup_by(|later, earlier| later.1 == earlier.1);
    Ok(signal)
}

fn best(gain: f64) -> f64 {
    if gain == 0.0 { 0.5 } else { f64::from(gain < 0.0) }
}
