//! **Adjoint.** The states are continuous and no jump changes them. For as long as every output has been within its
//! closed bounds, the obligations keep each disturbance within its own. So the states have obeyed the linear [`System`]
//! since the run began, and its [`Response`] puts each output strictly within its bounds. By continuity they then hold a
//! little longer, and so on the whole run. No forbidden state satisfies them.

mod response;
mod system;

use std::collections::BTreeSet;
use std::sync::Arc;

use hycert_model::number::whole;
use hycert_model::work::Forecast;
use hycert_model::{Bounds, Column, Constraint, Expr, Network, Problem, Rational, Relation, Role, work};

pub use self::response::{Reading, Response};
pub use self::system::System;
use super::{About, Obligation, ReductionFault, Situation, places, site};
use crate::certificate::{Adjoint, Comparison, Disturbance, Group, Name, Number, Output, Terms};
use crate::enclose::Ball;
use crate::limits;
use crate::rejection::{Fault, Rejection, Within, require};
pub use crate::rules::energy::PRECISION;
use crate::rules::energy::scaled;

/// How long a run within the bounds of `problem` can last, if they tell.
pub fn horizon(problem: &Problem) -> Option<Rational> {
    let Bounds { time, visit, jumps } = &problem.bounds;
    time.iter().chain(visit).for_each(|it| work::fractions(3, it));
    let jumps = if problem.automata.iter().all(|it| it.transitions.is_empty()) { Some(0) } else { *jumps };
    let visits =
        visit.as_ref().zip(jumps).map(|(visit, jumps)| visit * (Rational::from_integer(jumps.into()) + whole(1)));
    time.iter().cloned().chain(visits).min()
}

/// Checks the bounds of the outputs under the system that `rule` describes.
pub(super) fn check(problem: &Problem, rule: &Adjoint) -> Result<(), Rejection> {
    let system = System::new(problem, rule)?;
    let horizon = horizon(problem);
    let check = |(index, output)| within(&system, output, horizon.as_ref()).at("output", index);
    rule.outputs.iter().enumerate().try_for_each(check)
}

fn within(system: &System, output: &Output, horizon: Option<&Rational>) -> Result<(), Rejection> {
    let [low, high] = [&output.low, &output.high].map(|side| side.as_ref().map(|it| scaled(&it.0, 0)).transpose());
    let (low, high) = (low?, high?);
    let inside = |range: &Ball| {
        let above = low.as_ref().is_none_or(|low| low.high() < range.low());
        require(above && high.as_ref().is_none_or(|high| range.high() < high.low()), Fault::Weak)
    };
    let mut response = Response::new(system, &output.form, output.tolerance)?;
    let (forecast, all) = (Forecast::begin(), output.steps.iter().map(|it| u64::from(it.1)).sum());
    let (mut time, mut done) = (whole(0), 0_u64);
    for (index, &(level, count)) in output.steps.iter().enumerate() {
        let mut take = || -> Result<(), Fault> {
            limits::MAGNITUDE.admit(level.unsigned_abs().into())?;
            for _ in 0..count {
                forecast.admit(done, all)?;
                inside(&response.step(level.into())?.range)?;
                done = done.strict_add(1);
            }
            work::fractions(2, &time);
            time += whole(2).pow(level.into()) * whole(count.into());
            Ok(())
        };
        take().at("step", index)?;
    }
    if horizon.is_none_or(|horizon| time < *horizon || done == 0) {
        inside(&response.rest()).within("rest")?;
    }
    Ok(())
}

/// The form over present values of the first `width` variables.
fn linear(Terms(terms): &Terms, width: usize) -> Result<Expr, Fault> {
    terms.iter().try_fold(Expr::default(), |sum, (column, Number(coefficient))| {
        require(column.role() == Role::State && column.variable() < width, Fault::Column(*column))?;
        Ok(sum.plus(Expr::column(*column).scaled(coefficient))?)
    })
}

/// What is below zero where `value` is above `low` and below `high`.
fn excesses(value: &Expr, low: Option<&Number>, high: Option<&Number>) -> impl Iterator<Item = Expr> + use<> {
    let low = low.map(|low| Expr::constant(low.0.clone()) - value.clone());
    low.into_iter().chain(high.map(|high| value.clone() - Expr::constant(high.0.clone())))
}

/// Removes the forbidden regions, and gives the obligations: in each location its inputs, its laws and its regions.
pub fn plan(problem: &mut Problem, rule: &Adjoint) -> Result<Vec<Obligation>, Rejection> {
    let (network, width) = (Network::new(problem, &Bounds::default()), problem.variables.len());
    let mut bounds = Vec::new();
    for (index, Output { form, low, high, .. }) in rule.outputs.iter().enumerate() {
        bounds.extend(excesses(&linear(form, width).at("output", index)?, low.as_ref(), high.as_ref()));
    }
    let [closed, strict] = [Relation::AtMost, Relation::Less]
        .map(|relation| bounds.iter().map(|it| Constraint::new(it.clone(), relation)).collect::<Vec<_>>());
    let goals = |list: &[Disturbance], role: Role| -> Result<Vec<(usize, Expr)>, Fault> {
        site::subset(&list.iter().map(|it| it.variable).collect::<Vec<_>>(), "variable", width)?;
        let mut goals = Vec::new();
        for Disturbance { variable, rate, low, high } in list {
            require(role == Role::Rate || rate.0.is_empty(), ReductionFault::Unused.into())?;
            let value = Expr::column(Column::new(role, *variable)) - linear(rate, width)?;
            goals.extend(excesses(&value, Some(low), Some(high)).map(|goal| (*variable, goal)));
        }
        Ok(goals)
    };
    let (inputs, laws) =
        (goals(&rule.inputs, Role::State).within("inputs")?, goals(&rule.laws, Role::Rate).within("laws")?);
    let stated: BTreeSet<usize> = rule.laws.iter().map(|law| law.variable).collect();

    let mut obligations = Vec::new();
    for place in places(&network)? {
        let mode = network.mode(&place);
        let situation = |bounds: &[Constraint], group: Group, more: Vec<(u32, &Constraint)>| {
            let lists = [(Group::Invariant, &*mode.invariant), (Group::Barrier, bounds)].into_iter();
            let known = lists.flat_map(|(group, list)| (0..).zip(list).map(move |(at, it)| (Name(group, at), it)));
            let named: Vec<_> = known.chain(more.into_iter().map(|(at, it)| (Name(group, at), it))).collect();
            Situation::named(width, &named).map(Arc::new)
        };
        let flows = (0..).zip(&mode.flow).filter(|it| it.1.variables(Role::Rate).any(|it| stated.contains(&it)));
        for (goals, flows) in [(&inputs, Vec::new()), (&laws, flows.collect())] {
            let known = situation(&closed, Group::Flow, flows)?;
            for (variable, goal) in goals {
                let about = About::Disturbance { place: place.clone(), variable: *variable };
                obligations.extend(Obligation::all(about, &known, goal.clone(), Relation::AtMost, None)?);
            }
        }
        for (region, given) in network.forbidden(&place) {
            let (about, Comparison { polynomial, relation }) =
                (About::Forbidden { place: place.clone(), region }, Comparison::falsehood());
            let known = situation(&strict, Group::Given, (0..).zip(given).collect())?;
            obligations.extend(Obligation::all(about, &known, polynomial.0, relation, None)?);
        }
    }
    problem.forbidden = Some(Vec::new());
    Ok(obligations)
}
