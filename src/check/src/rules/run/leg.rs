//! **Legs.** Following a leg shows that each condition holds from its start until just before its end.
//!
//! A coordinate is *still* if its derivative is zero, and *straight* if its derivative mentions only still ones.
//! Straight coordinates are followed exactly. During a hold a condition on them of degree two at most is the parabola
//! `a (1-s)^2 + 2 b s (1-s) + c s^2` for `s` from 0 to 1. With `a, c <= 0` it is nowhere positive exactly if `b <= 0` or
//! `b^2 <= a c`; with `a < 0` too, it is negative before the end exactly if `b <= 0` or `b^2 < a c`.
//!
//! In format 2 and without a crossing, a coordinate whose derivative is affine in straight ones is a polynomial in time,
//! and so is one whose derivative is affine in those. Its series ends, and gives its exact value after each hold.
//!
//! All other coordinates and conditions, and the time of a crossing, are left to an enclosure of the ODE.

use hycert_model::{Atom, Expr, Rational, Relation, number, work};
use num_traits::Signed;

use super::affine::{self, Exponentials};
use super::calculus::{DEGREE, bend};
use super::motion::{Condition, Motion};
use super::state::{State, evaluate};
use super::{nonlinear, sparse};
use crate::Tally;
use crate::certificate::{Energy, Hold, Leg};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::trace::Interval;

/// What an enclosure must answer: that the solution exists, that the conditions hold, and where it ends.
pub struct Curve<'a> {
    /// The ODE and the crossing.
    pub motion: &'a Motion,
    /// Each is known to hold at the start, and must hold until just before the end.
    pub conditions: &'a [&'a Condition],
    /// The coordinates at the start, with the inputs of the first hold.
    pub start: Vec<Interval>,
    /// Each has a positive dwell and a value for every input.
    pub holds: &'a [Hold],
}

/// The end of a [`Curve`].
pub struct End {
    /// An enclosure of each coordinate.
    pub coordinates: Vec<Interval>,
    /// The time from the end of the last hold to the crossing, or zero.
    pub overtime: Interval,
}

/// The factors of `expr`, as often as they would be written out.
fn factors(expr: &Expr) -> usize {
    let size = |atom: &Atom| if let Atom::Apply(_, argument) = atom { 1 + factors(argument) } else { 1 };
    expr.terms().flat_map(|term| term.0).map(size).sum()
}

/// Moves `state` to the end of `leg`, and returns the time that this takes.
pub fn follow(
    motion: &Motion,
    leg: &Leg,
    energy: Option<&Energy>,
    state: &mut State,
    exponentials: &mut Exponentials,
    tally: &mut Tally,
) -> Result<Expr, Rejection> {
    let variables = state.values.len();
    for (index, hold) in leg.holds.iter().enumerate() {
        let (expected, found) = (motion.rates.len() - variables, hold.inputs.len());
        require(expected == found, Fault::Count { what: "inputs", expected, found }).at("hold", index)?;
        require(hold.dwell.0.is_positive(), Fault::NoTime).at("hold", index)?;
    }
    number::summable(leg.holds.iter().map(|hold| &hold.dwell.0))?;
    // A verdict shows the choices of each hold, written out.
    let chosen = [(&leg.rates, &motion.rates), (&leg.values, &motion.values)].into_iter();
    let chosen = chosen.flat_map(|(choices, all)| choices.iter().filter_map(|it| all.get(it.variable)));
    work::keep(chosen.map(factors).sum::<usize>().saturating_mul(leg.holds.len()), 64)?;
    let only = |expr: &Expr, kind: &[bool]| {
        expr.degree().is_some() && expr.columns().iter().all(|it| kind.get(it.variable()) == Some(&true))
    };
    let still: Vec<_> = motion.rates.iter().map(|rate| *rate == Expr::default()).collect();
    let straight: Vec<_> = motion.rates.iter().map(|rate| only(rate, &still)).collect();
    let mut polynomial = straight.clone();
    for _ in (1..DEGREE).filter(|_| motion.extended && motion.crossing.is_none()) {
        let follows = |(rate, &known): (&Expr, &bool)| known || rate.is_affine() && only(rate, &polynomial);
        polynomial = motion.rates.iter().zip(&polynomial).map(follows).collect();
    }
    let bent: Vec<_> = polynomial.iter().zip(&straight).map(|(polynomial, straight)| polynomial != straight).collect();
    let (exact, curved): (Vec<_>, Vec<_>) =
        motion.conditions.iter().partition(|it| only(&it.expr, &straight) && degree(&it.expr, &still) <= 2);
    let apply = |hold: &Hold, state: &mut State| {
        state.values.truncate(variables);
        state.values.extend(hold.inputs.iter().map(|input| Expr::constant(input.0.clone())));
    };

    let mut end = None;
    if straight.contains(&false) || !curved.is_empty() || !motion.applied.is_empty() || motion.crossing.is_some() {
        leg.holds.iter().take(1).for_each(|hold| apply(hold, state));
        // Only Taylor models show that a curve leaves a curved boundary on which it starts.
        let mut on_curve = false;
        for condition in &curved {
            let value = state.value(&condition.expr)?;
            state.compare(&value, condition.relation).at(condition.part, condition.index)?;
            on_curve |= motion.extended && !condition.expr.is_affine() && !state.range(&value)?.high.is_negative();
        }
        let curve = Curve { motion, conditions: &curved, start: state.ranges()?, holds: &leg.holds };
        let mut functions = motion.rates.iter().chain(motion.crossing.iter().map(|it| &it.0));
        end = Some(if !on_curve && motion.applied.is_empty() && functions.all(Expr::is_affine) {
            match energy.filter(|_| curved.is_empty() && motion.crossing.is_none()) {
                Some(energy) => sparse::enclose(&curve, energy, &mut exponentials.steps, tally)?,
                None => affine::enclose(&curve, exponentials, tally)?,
            }
        } else {
            nonlinear::enclose(&curve, exponentials.precision, &mut exponentials.steps, tally)?
        });
    }

    let mut total = Expr::default();
    for (index, hold) in leg.holds.iter().enumerate() {
        apply(hold, state);
        work::spend(state.values.iter().map(|it| it.terms().len().max(1)).sum(), 200);
        work::admit()?;
        let (before, mut dwell) = (state.values.clone(), Expr::constant(hold.dwell.0.clone()));
        let end = end.take_if(|_| index + 1 == leg.holds.len());
        if let Some(end) = &end {
            dwell = dwell + state.symbol(end.overtime.clone());
        }
        let first = |(rate, &exact)| Ok(if exact { state.value(rate)?.times(&dwell)? } else { Expr::default() });
        let mut changes = motion.rates.iter().zip(&polynomial).map(first).collect::<Result<Vec<_>, Fault>>()?;
        if bent.contains(&true) {
            tally.add("polynomial curve", 1);
            let rests = bend(&motion.rates, &bent, changes.clone(), &dwell)?;
            changes = changes.into_iter().zip(rests).map(|(first, rest)| first.plus(rest)).collect::<Result<_, _>>()?;
        }
        let mut after = Vec::new();
        for (coordinate, ((value, change), &exact)) in before.iter().zip(changes).zip(&polynomial).enumerate() {
            after.push(match end.as_ref().and_then(|end| end.coordinates.get(coordinate)) {
                _ if exact => value.clone().plus(change)?,
                Some(enclosure) => state.symbol(enclosure.clone()),
                // Nothing reads a curved coordinate before the last hold has ended.
                None => Expr::default(),
            });
        }
        state.values = after;
        if let (Some(_), Some((zero, _))) = (&end, &motion.crossing) {
            let value = state.value(zero)?;
            if zero.is_affine() { state.eliminate(&value, &mut dwell)? } else { state.note_zero(&value)? }
        }
        for condition in &exact {
            parabola(condition, &before, state).at(condition.part, condition.index).at("hold", index)?;
        }
        total = total + dwell;
    }
    state.values = motion.values.iter().map(|value| state.value(value)).collect::<Result<_, _>>()?;
    Ok(total)
}

/// The degree of a polynomial in the coordinates that are not still.
fn degree(expr: &Expr, still: &[bool]) -> usize {
    let moves = |atom: &&Atom| !matches!(atom, Atom::Column(it) if still.get(it.variable()) == Some(&true));
    expr.terms().map(|(monomial, _)| monomial.iter().filter(moves).count()).max().unwrap_or(0)
}

/// Checks `condition` on the line from `before` until just before `state`.
fn parabola(condition: &Condition, before: &[Expr], state: &State) -> Result<(), Fault> {
    let Condition { expr, relation, .. } = condition;
    let (first, last) = (evaluate(expr, before)?, state.value(expr)?);
    state.compare(&first, *relation)?;
    state.compare(&last, if *relation == Relation::Less { Relation::AtMost } else { *relation })?;
    if expr.is_affine() {
        return Ok(());
    }
    let half = Rational::new(1.into(), 2.into());
    let middle = before.iter().zip(&state.values).map(|(from, to)| (from.clone() + to.clone()).scaled(&half));
    let middle = evaluate(expr, &middle.collect::<Vec<_>>())?;
    let control = middle.scaled(&number::whole(2)) - (first.clone() + last.clone()).scaled(&half);
    if *relation == Relation::Equal {
        return state.compare(&control, Relation::Equal);
    }
    let (first, control, last) = (state.range(&first)?.high, state.range(&control)?.high, state.range(&last)?.high);
    require(!control.is_positive() || relation.holds(&(&control * &control), &(first * last)), Fault::Between)
}
