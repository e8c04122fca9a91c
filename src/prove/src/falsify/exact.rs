//! Runs whose stays are straight lines between exact points.

use hycert_check::certificate::{Choice, Hold, Leg, Number, Run, Visit};
use hycert_model::{
    Column, Constraint, Expr, Family, Jump, Move, Network, Origin, Path, Place, Rational, Relation, Role, limits,
};
use num_traits::Zero;

use super::certify::Candidate;
use crate::explore::count_jumps;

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
    let jump = |place: &[usize], depth: usize| {
        let index = *path.jumps.get(depth)?;
        Some((index, network.nth_jump(place, index).ok()??))
    };
    follow(&network, path.origin, jump, path.forbidden, stays)
}

/// The same for a path that is given by the `moves` of its jumps, in a network without bounds. It has format 1 unless a
/// location on it has too many jumps to number them.
pub fn exact_candidate(
    network: &Network,
    origin: &(usize, Origin),
    moves: &[Vec<Move>],
    forbidden: usize,
    stays: &[Stay],
) -> Candidate {
    let (mut place, mut indices) = (origin.1.place.clone(), Some(Vec::new()));
    // In the last location only urgency makes a checker of format 1 list the jumps.
    let urgent = network.problem().automata.iter().flat_map(|it| &it.transitions).any(|it| it.urgent);
    for depth in 0..moves.len() + usize::from(urgent) {
        let families = network.families(&place).unwrap_or_default();
        indices = indices.filter(|_| is_numbered(&families));
        if let Some(moves) = moves.get(depth) {
            indices.iter_mut().for_each(|indices| indices.push(index(&families, moves)));
            place = target(network, &place, moves);
        }
    }
    let jump = |place: &[usize], depth: usize| {
        let jump = network.jump_by(place, moves.get(depth)?).ok()??;
        Some((indices.as_ref().map_or(depth, |indices| indices[depth]), jump))
    };
    let run = follow(network, origin.0, jump, forbidden, stays);
    if indices.is_some() || moves.is_empty() {
        return run.into();
    }
    Candidate { run, formulas: Some(Vec::new()), jumps: moves.to_vec() }
}

/// Whether format 1 has an index for each jump of `families`.
pub fn is_numbered(families: &[Family]) -> bool {
    limits::JUMPS.admit(families.iter().map(count_jumps).fold(0, usize::saturating_add)).is_ok()
}

/// That index for the jump that makes `moves`.
fn index(families: &[Family], moves: &[Move]) -> usize {
    let mut first = 0;
    for family in families {
        let digit = |number, (offers, made): (&Vec<Move>, _)| {
            Some(number * offers.len() + offers.iter().position(|offer| offer == made)?)
        };
        match family.iter().zip(moves).try_fold(0, digit) {
            Some(number) => return first + number,
            None => first += count_jumps(family),
        }
    }
    first
}

/// The location to which `moves` lead from `place`.
pub fn target(network: &Network, place: &[usize], moves: &[Move]) -> Place {
    let (automata, mut target) = (&network.problem().automata, place.to_vec());
    moves.iter().for_each(|&(at, transition)| target[at] = automata[at].transitions[transition].target);
    target
}

/// `jump` gives the jump from a location after so many others, and the number by which the run names it.
fn follow(
    network: &Network,
    origin: usize,
    jump: impl Fn(&[usize], usize) -> Option<(usize, Jump)>,
    forbidden: usize,
    stays: &[Stay],
) -> Run {
    let width = network.width();
    let mut place = network.origins().ok().and_then(|it| it.into_iter().nth(origin)).map(|origin| origin.place);
    let choice = |variable, value: Rational| Choice { variable, constant: Number(value), ..Choice::default() };
    let mut visits = Vec::new();
    for (index, stay) in stays.iter().enumerate() {
        let (number, jump) = place.as_ref().and_then(|place| jump(place, index)).unzip();
        let mut visit = Visit { jump: number, ..Visit::default() };
        if !stay.dwell.is_zero() {
            let moving = (0..width).filter(|&variable| stay.start[variable] != stay.end[variable]);
            let rates = moving.map(|it| choice(it, (&stay.end[it] - &stay.start[it]) / &stay.dwell)).collect();
            let holds = vec![Hold { dwell: Number(stay.dwell.clone()), inputs: Vec::new() }];
            let urgent = place.and_then(|place| network.urgent_jumps(&place).ok()).unwrap_or_default();
            let disabled = urgent.iter().map(|jump| failing(jump, stay)).collect();
            visit.legs.push(Leg { rates, holds, disabled, ..Leg::default() });
        }
        if let (Some(jump), Some(next)) = (&jump, stays.get(index + 1)) {
            visit.next = jump.changed.iter().map(|&variable| choice(variable, next.start[variable].clone())).collect();
        }
        place = jump.map(|jump| jump.target);
        visits.push(visit);
    }
    let start = stays.iter().take(1).flat_map(|stay| &stay.start).take(width).cloned().map(Number).collect();
    Run { origin, start, visits, forbidden, precision: PRECISION }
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
