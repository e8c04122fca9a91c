//! Linear bands in place of nonlinear flows and resets.
//!
//! A rate is its linear part plus a rest, such as `sin(t)` or the square of an input. Where the rest has a bound, the rate
//! has a linear one. Along a variable that the invariant bounds, the secant of the rest joins the linear part.

use std::collections::BTreeSet;

use hycert_check::certificate::Site;
use hycert_model::{Column, Constraint, Expr, Problem, Role};

use super::reducer::Reducer;
use super::{boxes, constraints, is_hard};
use crate::falsify::ode::{Formula, float};
use crate::numeric::expression::linear_part;
use crate::runtime::Interrupt;

/// Bounds each nonlinear flow and reset by linear ones, as far as that goes, and drops all that is hard. Says whether
/// there was any.
pub fn linearise(reducer: &mut Reducer) -> Result<bool, Interrupt> {
    let hard = constraints(reducer.problem()).filter(|&(site, it)| is_hard(site, it));
    let hard: Vec<(Site, Constraint)> = hard.map(|(site, it)| (site, it.clone())).collect();
    let changes = hard.iter().filter(|it| matches!(it.0, Site::Flow { .. } | Site::Reset { .. }));
    let read = changes.clone().flat_map(|(_, it)| (it.expr().clone() - linear_part(it.expr())).columns());
    let read: BTreeSet<_> = read.filter(|column| column.role() == Role::State).map(Column::variable).collect();
    boxes::lasting(reducer, &read)?;
    let mut done = Vec::new();
    for (site, constraint) in changes {
        for &column in constraint.columns().iter().filter(|column| column.role() != Role::State) {
            if !done.contains(&(site, column)) {
                done.push((site, column));
                band(reducer, *site, column, constraint.expr().solve_for(column).unwrap_or_default())?;
            }
        }
    }
    reducer.drop(is_hard)?;
    Ok(!hard.is_empty())
}

/// Adds the first band around `column`, which is about `value`, that has two sides, and then its bounds by numbers.
fn band(reducer: &mut Reducer, site: Site, column: Column, value: Expr) -> Result<(), Interrupt> {
    let part = linear_part(&value);
    let mut slopes = vec![part.clone() + secant(reducer.problem(), site, &(value - part.clone())), part];
    slopes.dedup();
    for slope in slopes.into_iter().filter(|it| *it != Expr::default()) {
        let rest = Expr::column(column) - slope;
        let is_bounded = reducer.estimate(site, &rest)?.is_some() && reducer.estimate(site, &-rest.clone())?.is_some();
        if is_bounded && reducer.bracket(site, &rest)? {
            break;
        }
    }
    reducer.bracket(site, &Expr::column(column)).map(drop)
}

/// The linear form whose slopes are those of `rest` across the middle of the box that the invariant at `site` states.
fn secant(problem: &Problem, site: Site, rest: &Expr) -> Expr {
    let Site::Flow { automaton, location } = site else { return Expr::default() };
    let known = problem.automata.iter().enumerate().filter_map(|(index, it)| match &it.locations[..] {
        [only] => Some(only),
        all => all.get(location).filter(|_| index == automaton),
    });
    let range = |column| {
        let end = |side| boxes::stated(known.clone().flat_map(|it| &it.invariant), &side).as_ref().map(float);
        Some((-end(-Expr::column(column))?, end(Expr::column(column))?))
    };
    let (formula, mut middle) = (Formula::from(rest), vec![f64::NAN; problem.variables.len()]);
    for column in rest.columns() {
        middle[column.variable()] = range(column).map_or(f64::NAN, |(low, high)| low.midpoint(high));
    }
    let slope = |column: Column| {
        let (low, high) = range(column)?;
        let at = |end| formula.at(&[&middle[..column.variable()], &[end], &middle[column.variable() + 1..]].concat());
        // Four digits keep the identities short.
        let slope = hycert_model::number::parse(&format!("{:.3e}", (at(high) - at(low)) / (high - low))).ok()?;
        Some(Expr::column(column).scaled(&slope))
    };
    // An input is as good as its range, and a slope in it would only widen that.
    let driven: BTreeSet<_> = known.clone().flat_map(|it| &it.flow).flat_map(|it| it.variables(Role::Rate)).collect();
    rest.columns()
        .into_iter()
        .filter(|it| driven.contains(&it.variable()))
        .filter_map(slope)
        .fold(Expr::default(), |sum, term| sum + term)
}
