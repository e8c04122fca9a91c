//! Trapping regions, which end a flowpipe that would go on for ever.
//!
//! A barrier around the points where simulations end up need not hold the origins. No run to a forbidden state enters
//! it, so its complement is a backward cut, and a flowpipe ends when it has left that invariant.

use std::collections::BTreeSet;

use hycert_check::reduce::Situation;
use hycert_model::{Column, Expr, Relation};

use super::induction::Invariant;
use super::system::{Part, System};
use crate::falsify::ode::Ode;
use crate::numeric::{Fraction, magnitude, round};
use crate::polynomial::{Context, Fact, Function, Locus, Poly};
use crate::runtime::tuning::{POINT_STARTS, TRAP_POINTS, TRAP_RUNS, TRAP_TIME};
use crate::runtime::{Budget, Interrupt};

/// Late points of some runs from each origin, which take no jump. There are none unless every run stays bounded.
///
/// A stay's entry of `speeds` is a typical relative rate.
pub fn attractors(system: &System, speeds: &[Fraction], budget: &Budget) -> Result<Vec<Part>, Interrupt> {
    let mut points = BTreeSet::new();
    for origin in &system.origins {
        let stay = &system.stays[origin.stay];
        let columns = system.coordinates(stay);
        let (mut rates, mut starts) =
            (vec![Expr::default(); columns.last().map_or(0, |it| it.variable() + 1)], Vec::new());
        for &column in &columns {
            let rate = stay.rate(&Poly::column(column), budget)?;
            let Some(rate) = rate.expr().ok().filter(|_| rate.columns().is_subset(&columns)) else {
                return Ok(Vec::new());
            };
            rates[column.variable()] = rate;
            starts.push(origin.context.reduce(&Poly::column(column), budget)?);
        }
        let locus = Locus::new(&origin.context.facts(), &starts.iter().flat_map(Poly::columns).collect());
        let (ode, time) = (Ode::new(&rates), TRAP_TIME / speeds[origin.stay].to_f64());
        for sample in locus.sample(TRAP_RUNS, POINT_STARTS, true, budget)? {
            let mut point = vec![0.0; rates.len()];
            for (column, start) in columns.iter().zip(&starts) {
                point[column.variable()] = Function::new(start, &locus.columns).value(&sample);
            }
            let size = magnitude(&point).max(1e-3);
            for index in 0..TRAP_POINTS {
                point = ode.advance(&point, if index == 0 { time } else { time / 17.0 }, budget)?;
                if !point.iter().all(|it| it.abs() < 1e3 * size.max(1.0)) {
                    return Ok(Vec::new());
                }
                let value = |column: &Column| Fraction::from(&round::dyadic(point[column.variable()], size, 7));
                let equality = |column: &Column| Fact {
                    slack: Poly::column(*column).minus(&value(column)),
                    relation: Relation::Equal,
                };
                points.insert((origin.stay, columns.iter().map(equality).collect::<Vec<_>>()));
            }
        }
    }
    let part = |(stay, facts): (usize, Vec<Fact>)| {
        Ok(Part { stay, constraints: Vec::new(), context: Context::new(&Situation::default(), &facts, budget)? })
    };
    points.into_iter().map(part).collect()
}

/// The invariant of the `backward` system that says that `trap`, which has one cut in each location, has not been entered.
pub fn complement<'a>(trap: &Invariant, backward: &'a System) -> Invariant<'a> {
    let (mut outside, negation) =
        (Invariant::new(backward, trap.automaton), |it: &Fact| Fact::new(-&it.slack, Relation::Less));
    outside.cuts =
        trap.cuts.iter().map(|(&location, cuts)| (location, cuts.iter().map(|it| negation(it)).collect())).collect();
    for ((stay, cut), cofactors) in &trap.slopes {
        if let Some(same) = backward.stays.iter().position(|it| it.place == trap.system.stays[*stay].place) {
            outside
                .slopes
                .insert((same, negation(cut)), cofactors.iter().map(|it| (negation(&it.0), -&it.1)).collect());
        }
    }
    outside
}
