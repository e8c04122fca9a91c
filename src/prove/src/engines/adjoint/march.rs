//! Chooses the steps of one adjoint: as long as they can be, and short where the output nears a limit.

use hycert_check::certificate::{Output, Terms};
use hycert_check::enclose::Ball;
use hycert_check::reduce::adjoint::{PRECISION, Response, System};
use hycert_check::{Fault, Rejection};
use hycert_model::Int;
use num_traits::ToPrimitive;

use crate::runtime::tuning::{ADJOINT_REACH, ADJOINT_STEPS};
use crate::runtime::{Budget, Failure};

/// The work of one step, besides its series.
const STEP_WORK: u64 = 8000;
/// About the terms of a series.
const TERMS: u64 = 20;

/// What is asked of an output. Index 0 is about its negation, and index 1 about itself.
pub struct Aim {
    /// What each should stay below, or infinity.
    pub limits: [f64; 2],
    /// Whether its greatest values are wanted, and not only that it stays below the limits.
    pub measures: bool,
    /// The error that does not matter.
    pub error: f64,
    /// How long it is followed, unless for ever.
    pub horizon: Option<f64>,
    /// That time, or about the time in which the system settles.
    pub duration: f64,
}

/// The step at whose end an output can come nearest to a limit, or furthest past it.
pub struct Peak {
    /// The side, as an index.
    pub side: usize,
    /// By how much it is past.
    pub excess: f64,
    /// The number of steps until then.
    pub steps: usize,
    /// The adjoint then.
    pub row: Vec<i64>,
    /// What each parameter has added.
    pub held: Vec<Int>,
}

/// What following an adjoint has shown.
pub struct March {
    /// The steps, in an output that has no bounds yet.
    pub output: Output,
    /// What each side stays below, unless the march ended at a violation.
    pub bounds: [f64; 2],
    /// Where the limits are most nearly broken.
    pub peak: Option<Peak>,
    /// The length of each step, and for each disturbance that varies whether its greatest value raises the output.
    pub pushes: Vec<(i32, Vec<bool>)>,
}

impl March {
    /// Whether a limit is passed by so much that no accuracy would change that.
    pub fn is_broken(&self, aim: &Aim) -> bool {
        self.peak.as_ref().is_some_and(|it| it.excess > 4.0 * aim.error)
    }
}

/// A number of the checker.
pub fn value(units: &Int) -> f64 {
    units.big().to_f64().unwrap_or(f64::NAN) * (-f64::from(PRECISION)).exp2()
}

/// The greatest values of the negation of a member, and of a member.
fn sides(ball: &Ball) -> [f64; 2] {
    [-value(&ball.low()), value(&ball.high())]
}

/// Follows the adjoint of `form` to the horizon, or until it has died away, or until a limit is clearly broken.
pub fn march(system: &System, form: &Terms, aim: &Aim, budget: &Budget) -> Result<March, Failure> {
    let stuck = |fault: Fault| Failure::because(format!("the adjoint cannot be followed ({})", Rejection::from(fault)));
    let longest = (ADJOINT_REACH - system.matrix.magnitude()).min(aim.duration.log2().ceil() as i32);
    let steps = (aim.duration / f64::from(longest).exp2()).max(64.0);
    let mut output = Output::default();
    output.tolerance = (aim.error / value(&system.size) / steps / 16.0).log2().floor().clamp(-500.0, 500.0) as i16;
    output.form = form.clone();
    let mut response = Response::new(system, form, output.tolerance).map_err(stuck)?;
    let mut march = March { output, bounds: [f64::NEG_INFINITY; 2], peak: None, pushes: Vec::new() };
    let (mut time, mut level, mut excess) = (0.0, longest - 3, 0.0);
    // How many steps in a row have been taken at this level, and how many it takes to try a longer one.
    let (mut calm, mut patience, mut raised) = (0, 1, false);
    while aim.horizon.is_none_or(|horizon| time < horizon || march.pushes.is_empty()) {
        budget.spend(STEP_WORK + TERMS * system.matrix.cost() as u64)?;
        let allowed = [0, 1].map(|side| match aim.limits[side] {
            _ if aim.measures => march.bounds[side] + aim.error,
            limit => limit.max(march.bounds[side] + if march.bounds[side] < limit { 0.0 } else { aim.error }),
        });
        let rest = sides(&response.rest());
        if rest[0] < allowed[0] && rest[1] < allowed[1] {
            march.bounds = [0, 1].map(|side| march.bounds[side].max(rest[side]));
            return Ok(march);
        }
        if march.pushes.len() > ADJOINT_STEPS || time > 64.0 * aim.duration {
            return Err(Failure::because("the adjoint needs too many steps"));
        }
        let left = aim.horizon.map_or(f64::INFINITY, |horizon| horizon - time);
        level = level.min((left.log2().ceil() as i32).max(longest - 40));
        let (mut next, length, shortest) = (response.clone(), f64::from(level).exp2(), level <= longest - 40);
        let reading = next.step(level);
        let good = reading.as_ref().is_ok_and(|reading| {
            let [range, end] = [&reading.range, &reading.end].map(sides);
            // Without its bend, and with the defect so far, the range would be that of the ends.
            let bend = |side: usize| range[side] - end[side].max(march.bounds[side]);
            let passed = |side: usize| aim.measures || march.bounds[side] >= aim.limits[side];
            let small = |side: usize| bend(side) < aim.error * if passed(side) { 0.5 } else { 0.02 };
            let beyond = length > left && (0..2).any(|side| range[side] >= allowed[side]) && left < 0.999 * length;
            let share = aim.error * (length / aim.duration + 1e-4);
            let tight = (0..2).all(|side| range[side] < allowed[side] || small(side) || level < longest - 12);
            shortest || tight && !beyond && value(&reading.excess) <= share
        });
        if !good && !shortest {
            (level, calm, patience) = (level - 1, 0, if raised { (2 * patience).min(64) } else { patience });
            raised = false;
            continue;
        }
        let reading = reading.map_err(stuck)?;
        (response, time, excess) = (next, time + length, excess + value(&reading.excess));
        match march.output.steps.last_mut() {
            Some((last, count)) if i32::from(*last) == level => *count += 1,
            _ => march.output.steps.push((level as i16, 1)),
        }
        let pushes = &response.row[response.row.len() - system.varying.len()..];
        march.pushes.push((level, pushes.iter().map(|&it| it > 0).collect()));
        let [range, end] = [&reading.range, &reading.end].map(sides);
        for side in 0..2 {
            march.bounds[side] = march.bounds[side].max(range[side]);
            let past = end[side] - excess - aim.limits[side];
            if length <= left && past > march.peak.as_ref().map_or(f64::NEG_INFINITY, |it| it.excess) {
                let (row, held) = (response.row.clone(), response.held.clone());
                march.peak = Some(Peak { side, excess: past, steps: march.pushes.len(), row, held });
            }
        }
        if march.is_broken(aim) {
            break;
        }
        patience = if raised { (patience / 2).max(1) } else { patience };
        calm += 1;
        raised = calm >= patience && level < longest;
        (level, calm) = if raised { (level + 1, 0) } else { (level, calm) };
    }
    Ok(march)
}
