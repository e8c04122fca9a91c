//! Runs whose stays are straight lines between exact points.

use hycert_check::certificate::{Choice, Hold, Leg, Number, Run, Visit};
use hycert_model::{Column, Constraint, Expr, Jump, Network, Path, Rational, Relation, Role};
use num_traits::Zero;

/// A straight stay in one location. The values are those of the problem's variables; any further ones are ignored.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stay {
    /// The values on entry.
    pub start: Vec<Rational>,
    /// The time spent. If it is zero, `end` must equal `start`.
    pub dwell: Rational,
    /// The values on exit.
    pub end: Vec<Rational>,
}

/// The run that follows `path` through `stays`, of which there is one more than jumps. It is not checked.
pub fn exact_run(network: &Network, path: &Path, stays: &[Stay]) -> Run {
    let network = Network::new(network.problem(), &Default::default());
    let width = network.width();
    let mut place = network.origins().ok().and_then(|it| it.into_iter().nth(path.origin)).map(|origin| origin.place);
    let choice = |variable, value: Rational| Choice { variable, constant: Number(value), ..Choice::default() };
    let mut visits = Vec::new();
    for (index, stay) in stays.iter().enumerate() {
        let jumps = place.and_then(|place| network.jumps(&place).ok()).unwrap_or_default();
        let mut visit = Visit { jump: path.jumps.get(index).copied(), ..Visit::default() };
        if !stay.dwell.is_zero() {
            let moving = (0..width).filter(|&variable| stay.start[variable] != stay.end[variable]);
            let rates = moving.map(|it| choice(it, (&stay.end[it] - &stay.start[it]) / &stay.dwell)).collect();
            let holds = vec![Hold { dwell: Number(stay.dwell.clone()), inputs: Vec::new() }];
            let disabled = jumps.iter().filter(|jump| jump.urgent).map(|jump| failing(jump, stay)).collect();
            visit.legs.push(Leg { rates, holds, disabled, ..Leg::default() });
        }
        let jump = visit.jump.and_then(|jump| jumps.get(jump));
        if let (Some(jump), Some(next)) = (jump, stays.get(index + 1)) {
            visit.next = jump.changed.iter().map(|&variable| choice(variable, next.start[variable].clone())).collect();
        }
        place = jump.map(|jump| jump.target.clone());
        visits.push(visit);
    }
    let start = stays.iter().take(1).flat_map(|stay| &stay.start).take(width).cloned().map(Number).collect();
    Run { origin: path.origin, start, visits, forbidden: path.forbidden, precision: PRECISION }
}

/// Used only if a straight stay has an invariant of degree three or more.
const PRECISION: u32 = 48;

/// A guard of `jump` that fails at the start of the stay, and at its end at best just holds.
fn failing(jump: &Jump, stay: &Stay) -> usize {
    let fails = |guard: &Constraint| {
        let at = |values: &[Rational]| {
            let value = |it: Column| (it.role() == Role::State).then(|| Expr::constant(values[it.variable()].clone()));
            guard.expr().substitute(&value).ok()?.as_constant()
        };
        let (Some(first), Some(last), zero) = (at(&stay.start), at(&stay.end), Rational::zero()) else { return false };
        let below = guard.relation() == Relation::Equal && first < zero;
        !guard.relation().holds(&first, &zero) && if below { last <= zero } else { last >= zero }
    };
    jump.relation.iter().position(fails).unwrap_or(0)
}
