//! Writes a simulated run down in exact numbers, for the checker.

use hycert_check::certificate::{Choice, Crossing, Hold, Leg, Number, Run, Terms, Visit};
use hycert_model::{Column, Expr, Rational, Role};

use super::flight::Signal;
use super::freedom::position;
use super::site::{Assignment, Motion};
use super::walk::{Plan, Visited, Walk};
use crate::falsify::ode::level;

/// The significant bits of a dwell that does not end in a crossing.
const DWELL_BITS: i32 = 30;

/// The run that `walk` suggests, if it reached a forbidden region.
pub fn record(origin: usize, start: &Assignment, plan: &Plan, walk: &Walk) -> Option<Run> {
    let width = walk.stays.first()?.entry.len();
    let value = |variable| start.freedom.exact(Column::state(variable), width, &plan.start)?.as_constant().map(Number);
    let mut visits = Vec::new();
    for (stay, decision) in walk.stays.iter().zip(&plan.decisions) {
        let mut visit = Visit::default();
        if let Some(motion) = stay.site.motion.as_ref().filter(|_| stay.end.time > 0.0) {
            visit.legs.push(leg(motion, stay, &decision.signal)?);
        }
        if let Some(exit) = stay.exit.map(|exit| &stay.site.exits[exit]) {
            let freedom = &exit.reset.freedom;
            let next = |&column: &Column| choice(column, &freedom.exact(column, width, &decision.reset)?);
            (visit.jump, visit.next) = (Some(exit.index), freedom.values.keys().filter_map(next).collect());
        }
        visits.push(visit);
    }
    let start = (0..width).map(value).collect::<Option<_>>()?;
    Some(Run { origin, start, visits, forbidden: walk.reached?, ..Run::default() })
}

fn leg(motion: &Motion, stay: &Visited, signal: &Signal) -> Option<Leg> {
    let mut leg = Leg { disabled: stay.disabled.clone(), ..Leg::default() };
    for (&column, value) in &motion.freedom.values {
        match column.role() {
            Role::Rate if motion.stated.contains(&column.variable()) => {}
            Role::Rate => leg.rates.push(choice(column, value)?),
            _ => leg.values.push(choice(column, value)?),
        }
    }
    let round = |time: f64, level: i32| (time / 2f64.powi(level)).floor() * 2f64.powi(level);
    let mut end = round(stay.end.time, level(stay.end.time) - DWELL_BITS);
    if let Some(crossing) = &stay.crossing {
        end = round(stay.end.time - 2f64.powi(crossing.window - 2), crossing.window - 1);
        let function = crossing.test.exact.expr().clone();
        let Choice { terms, constant, .. } =
            choice(Column::DWELL, &if crossing.rising { function } else { -function })?;
        leg.crossing = Some(Crossing { terms, constant, window: crossing.window.try_into().ok()? });
    }
    let ends = signal.iter().skip(1).map(|piece| piece.0.min(end)).chain([end]);
    for ((from, positions), to) in signal.iter().zip(ends).filter(|(piece, to)| piece.0 < *to) {
        let ranges = motion.freedom.ranges.iter().enumerate();
        let inputs = ranges.map(|(index, range)| Number(range.exact(position(positions, index)))).collect();
        leg.holds.push(Hold { dwell: Number(Rational::from_float(to)? - Rational::from_float(*from)?), inputs });
    }
    Some(leg)
}

/// `value` for the variable of `column`, if it is affine.
fn choice(column: Column, value: &Expr) -> Option<Choice> {
    let terms = Terms(value.linear_terms().map(|(column, weight)| (column, Number(weight.clone()))).collect());
    value.is_affine().then(|| Choice { variable: column.variable(), terms, constant: Number(value.offset()) })
}

/// Roughly what it costs to check the run of `walk`.
pub fn work(walk: &Walk) -> u64 {
    let stay = |stay: &Visited| {
        let size = stay.end.point.len() as u64;
        200_000 + 100_000 * size + 300 * size.min(64).pow(2) * size
    };
    walk.stays.iter().map(stay).sum()
}
