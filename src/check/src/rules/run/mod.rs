//! **Runs.** A run shows that a forbidden state is reached within the problem's bounds.
//!
//! The certificate only resolves choices: where to start, how long to stay, which inputs and jumps to take. Together
//! they determine one real trajectory, which the checker follows. It tests every constraint that the problem puts on
//! that trajectory, those that it used to compute it included: the initial region, the invariant on entering and on
//! leaving each leg, what [`leg`] tests in between, the relation of each jump, the bounds and the forbidden region.

mod affine;
mod calculus;
mod leg;
mod motion;
mod nonlinear;
mod sparse;
mod state;
mod steps;
mod units;

use hycert_model::work::{self, Forecast};
use hycert_model::{Bounds, Column, Constraint, Expr, Jump, Move, Network, Problem, Rational, Relation, Role};

use self::affine::Exponentials;
use self::motion::{Motion, choices, solve};
pub use self::motion::{equations, equations_with};
use self::state::State;
use self::steps::Steps;
use crate::certificate::{Choice, Energy, Run};
use crate::rejection::{Fault, Rejection, Within, paired, require};
use crate::trace::{Stay, Trace};
use crate::{Tally, limits};

/// Follows `run`, and returns its table if it is a counterexample. Before each step it asks whether that is `wanted`.
///
/// A run of format 2 has `formulas`, if only an empty list, and it may have an `energy`.
/// If it has `named` jumps, its visits take those.
pub fn check(
    problem: &Problem,
    run: &Run,
    formulas: Option<&[Expr]>,
    energy: Option<&Energy>,
    named: &[Vec<Move>],
    wanted: &dyn Fn() -> bool,
    tally: &mut Tally,
) -> Result<Trace, Rejection> {
    let network = Network::new(problem, &Bounds::default());
    require(problem.forbidden.is_some(), Fault::NoProperty)?;
    let origin = network.origins()?.into_iter().nth(run.origin).ok_or(Fault::NoSuchPath)?;
    let start = paired("start values", &problem.variables, &run.start)?;
    let mut state = State::new(start.map(|(_, (_, value))| Expr::constant(value.0.clone())).collect());
    if formulas.is_some() {
        let invariant = network.mode(&origin.place).invariant;
        solve_start(origin.constraints.iter().chain(&invariant), &mut state).within("start")?;
    }
    state.satisfies(&origin.constraints).within("initial region")?;

    let last = run.visits.len().checked_sub(1).ok_or(Fault::NoSuchPath)?;
    require(problem.bounds.jumps.is_none_or(|most| last as u64 <= most), Fault::PastBound("jumps"))?;
    let (mut place, mut time, mut stays) = (origin.place, Expr::default(), Vec::new());
    let mut exponentials = Exponentials::new(run.precision, Steps::new(wanted));
    let urgent = problem.automata.iter().flat_map(|it| &it.transitions).any(|transition| transition.urgent);
    let (mut composed, forecast) = (0, Forecast::begin());
    for (index, visit) in run.visits.iter().enumerate() {
        let mut follow = || -> Result<Stay, Rejection> {
            forecast.admit(index as u64, run.visits.len() as u64)?;
            // A leg answers only to urgent jumps, and composing all the others could cost far more than the run.
            let jumps = if urgent && !visit.legs.is_empty() { network.urgent_jumps(&place)? } else { Vec::new() };
            composed += jumps.len();
            limits::RUN_JUMPS.admit(composed)?;
            let mode = network.mode(&place);
            state.satisfies(&mode.invariant).within("invariant on entry")?;
            let (entry, mut dwell) = (state.ranges()?, Expr::default());
            for (index, leg) in visit.legs.iter().enumerate() {
                tally.add("leg", 1);
                let motion = Motion::new(&mode, &jumps, leg, formulas, &state).at("leg", index)?;
                dwell = dwell
                    .plus(leg::follow(&motion, leg, energy, &mut state, &mut exponentials, tally).at("leg", index)?)?;
                state.satisfies(&mode.invariant).within("invariant at the end").at("leg", index)?;
            }
            time = std::mem::take(&mut time).plus(dwell.clone())?;
            let (dwell, exit) = (state.range(&dwell)?, state.ranges()?);
            let within = |bound: &Option<Rational>, value| bound.as_ref().is_none_or(|bound| value <= bound);
            let elapsed = state.range(&time)?;
            require(within(&problem.bounds.visit, &dwell.high), Fault::PastBound("time per visit"))?;
            require(within(&problem.bounds.time, &elapsed.high), Fault::PastBound("time"))?;
            let ends = entry.iter().chain(&exit).flat_map(|it| [&it.low, &it.high]);
            work::keep(place.len(), 8)?;
            work::keep(1, ends.map(|it| (it.numer().bits().max(it.denom().bits()) / 4).saturating_add(96)).sum())?;
            let mut stay = Stay { place: place.clone(), dwell, entry, exit, moves: Vec::new() };
            if index == last {
                require(visit.jump.is_none() && visit.next.is_empty(), Fault::NoSuchPath)?;
            } else {
                tally.add("jump", 1);
                let number = visit.jump.ok_or(Fault::NoSuchPath)?;
                let jump = match named {
                    [] => network.nth_jump(&place, number)?,
                    _ => network.jump_by(&place, named.get(number).ok_or(Fault::NoSuchPath)?)?,
                };
                let jump = jump.ok_or(Fault::NoSuchPath)?;
                take(&jump, &visit.next, formulas, &mut state).within("jump")?;
                (place, stay.moves) = (jump.target, jump.moves);
            }
            Ok(stay)
        };
        stays.push(follow().at("visit", index)?);
    }
    let region = network.forbidden(&place).find(|region| region.0 == run.forbidden).ok_or(Fault::NoSuchPath)?;
    state.satisfies(region.1).within("forbidden region")?;
    if state.applied.get() > 0 {
        tally.add("taylor-model function", state.applied.get());
    }
    for (rule, count) in [("formula", formulas.map_or(0, <[Expr]>::len)), ("energy", energy.iter().len())] {
        if count > 0 {
            tally.add(rule, count as u64);
        }
    }
    Ok(Trace { stays, forbidden: run.forbidden })
}

/// Solves each of `constraints` that is an equation and applies a function for the last variable that it can be solved for.
/// No number could say what that starts at.
fn solve_start<'a>(constraints: impl Iterator<Item = &'a Constraint>, state: &mut State) -> Result<(), Fault> {
    for equation in constraints.filter(|it| it.relation() == Relation::Equal && it.expr().degree().is_none()) {
        work::admit()?;
        if let Some((column, value)) =
            equation.columns().iter().rev().find_map(|&it| Some((it, equation.expr().solve_for(it)?)))
        {
            let value = state.value(&value)?;
            let value = if value.degree().is_none() { state.name(&value)? } else { value };
            *state.values.get_mut(column.variable()).ok_or(Fault::Column(column))? = value;
        }
    }
    Ok(())
}

/// Takes `jump`. A variable that is neither chosen nor assigned by an equation keeps its value.
fn take(jump: &Jump, chosen: &[Choice], formulas: Option<&[Expr]>, state: &mut State) -> Result<(), Rejection> {
    let mut next = choices(chosen, state.values.len(), state.values.len(), formulas.unwrap_or_default())?;
    if let Some(&kept) = next.keys().find(|variable| !jump.changed.contains(variable)) {
        return Err(Fault::Column(Column::new(Role::Next, kept)).into());
    }
    solve(&jump.relation, Role::Next, &mut next);
    let mut after = state.values.clone();
    for (variable, value) in after.iter_mut().enumerate() {
        if let Some(expr) = next.get(&variable) {
            *value = state.value(expr)?;
        }
    }
    for (index, constraint) in jump.relation.iter().enumerate() {
        let value = state.defined(constraint.expr(), &|column| match column.role() {
            Role::State => state.values.get(column.variable()).cloned(),
            Role::Next => after.get(column.variable()).cloned(),
            _ => None,
        });
        value.and_then(|value| state.compare(&value, constraint.relation())).at("constraint", index)?;
    }
    // A value that applies a function gets a name, so that values stay polynomials. In format 2 so does a new one of high
    // degree, which would otherwise grow with each jump.
    for (variable, value) in after.iter_mut().enumerate() {
        match (value.degree(), formulas) {
            (None, None) => *value = state.symbol(state.range(value)?),
            (None, Some(_)) => *value = state.name(value)?,
            (Some(3..), Some(_)) if next.contains_key(&variable) => *value = state.name(value)?,
            _ => {}
        }
    }
    state.values = after;
    Ok(())
}
