//! Trapping regions, which end a flowpipe that would go on for ever.
//!
//! A barrier around the points where simulations end up need not hold the origins. No run to a forbidden state enters
//! it, so its complement is a backward cut, and a flowpipe ends when it has left that invariant.

use std::collections::BTreeSet;

use hycert_check::reduce::Situation;
use hycert_model::{Column, Relation};

use super::field::Field;
use super::induction::Invariant;
use super::system::{Part, System};
use crate::numeric::{Fraction, add_multiple, magnitude, round};
use crate::polynomial::{Context, Fact, Function, Locus, Poly};
use crate::runtime::tuning::{POINT_STARTS, TRAP_POINTS, TRAP_RUNS, TRAP_STEPS};
use crate::runtime::{Budget, Interrupt};

/// One step of the classical Runge-Kutta method, which is short for a flow of this `speed` in a set of this `size`.
fn step(rates: &[Function], point: &mut [f64], speed: f64, size: f64) {
    let at = |point: &[f64]| rates.iter().map(|it| it.value(point)).collect::<Vec<_>>();
    let (start, mut slope) = (point.to_vec(), at(point));
    let time = 0.2 / speed.max(magnitude(&slope) / size.max(magnitude(&start)));
    for (weight, reach) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0)] {
        let mut stage = start.clone();
        add_multiple(point, weight * time / 6.0, &slope);
        add_multiple(&mut stage, reach * time, &slope);
        slope = at(&stage);
    }
    add_multiple(point, time / 6.0, &slope);
}

/// Late points of some runs from each origin, which take no jump. There are none unless every run stays bounded.
///
/// A stay's entry of `speeds` is a typical relative rate.
pub fn attractors(system: &System, speeds: &[Fraction], budget: &Budget) -> Result<Vec<Part>, Interrupt> {
    let mut points = BTreeSet::new();
    for origin in &system.origins {
        let stay = &system.stays[origin.stay];
        let columns = system.coordinates(stay);
        let (field, speed) = (Field::new(stay, &columns, budget)?, speeds[origin.stay].to_f64());
        if !field.0.values().all(|it| it.columns().is_subset(&columns)) {
            return Ok(Vec::new());
        }
        let columns = Vec::from_iter(columns);
        let rates: Vec<_> = field.0.values().map(|it| Function::new(it, &columns)).collect();
        let starts = columns.iter().map(|&it| origin.context.reduce(&Poly::column(it), budget));
        let starts: Vec<_> = starts.collect::<Result<_, _>>()?;
        let locus = Locus::new(&origin.context.facts(), &starts.iter().flat_map(Poly::columns).collect());
        for sample in locus.sample(TRAP_RUNS, POINT_STARTS, true, budget)? {
            let mut point: Vec<_> = starts.iter().map(|it| Function::new(it, &locus.columns).value(&sample)).collect();
            let size = magnitude(&point).max(1e-3);
            for index in 0..TRAP_POINTS {
                // Those after the first are an uneven number of steps apart, so as not to keep in step with a cycle.
                for _ in 0..if index == 0 { TRAP_STEPS } else { 97 + 10 * index } {
                    budget.spend(rates.iter().map(|it| 200 + 4 * it.work()).sum())?;
                    step(&rates, &mut point, speed, size);
                }
                if !point.iter().all(|it| it.abs() < 1e3 * size.max(1.0)) {
                    return Ok(Vec::new());
                }
                let equality = |(&column, &value): (&Column, &f64)| Fact {
                    slack: Poly::column(column).minus(&Fraction::from(&round::dyadic(value, size, 7))),
                    relation: Relation::Equal,
                };
                points.insert((origin.stay, columns.iter().zip(&point).map(equality).collect::<Vec<_>>()));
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
