//! The run that takes an output furthest: from a corner of the initial box, with each input at one end of its range.

use hycert_check::certificate::{Choice, Hold, Leg, Number, Run, Visit};
use hycert_check::reduce::adjoint::System;
use hycert_check::{Document, Fault};
use hycert_model::number::whole;
use hycert_model::{Column, Expr, Rational, Role};

use super::Search;
use super::disturbances::terms;
use super::energy::Balanced;
use super::march::{March, Peak};
use super::plant::Plant;
use crate::runtime::{Decision, Failure};

/// The bits with which a leg is enclosed if it has conditions, and so needs an exponential.
const PRECISION: u32 = 96;

impl Search<'_> {
    /// The run to the peak of `march`, if the checker finds it in the forbidden `region`. It takes no jump.
    pub fn refute(&self, system: &System, march: &March, region: usize) -> Result<Option<Decision>, Failure> {
        let Some(peak) = march.peak.as_ref().filter(|it| it.excess >= 0.0) else { return Ok(None) };
        let (problem, budget) = (self.task.problem, self.task.budget);
        // A run moves every variable, and not only those on which the output depends.
        let (mut whole_plant, all) = (Plant::new(problem, budget)?, Vec::from_iter(0..problem.variables.len()));
        let moving = all.iter().copied().filter(|&it| self.plant.is_steady(it) && !self.plant.is_parameter(it));
        if !whole_plant.include(moving, budget)? {
            return Ok(None);
        }
        let duration: f64 = march.pushes[..peak.steps].iter().map(|it| f64::from(it.0).exp2()).sum();
        let flow = Balanced::new(&whole_plant, Some(duration));
        let Some(mut energy) = flow.energy(0, budget)? else { return Ok(None) };
        let coarser = super::coarseness(&whole_plant, &flow, duration.recip(), true)?;
        let raises = |variable: usize| match self.flow.variables.binary_search(&variable) {
            Ok(index) => peak.row[index] > 0,
            Err(_) => system.held.binary_search(&variable).is_ok_and(|at| peak.held[at].is_positive()),
        };
        for (origin, (start, ranges)) in self.plant.network.origins()?.iter().zip(self.plant.starts(&all)?).enumerate()
        {
            let Some(setting) = self.plant.settings.iter().find(|it| it.place == start.place) else { continue };
            let end = |(variable, range): (usize, Option<[Rational; 2]>)| {
                range.map_or(whole(0), |it| it[usize::from(raises(variable) == (peak.side == 1))].clone())
            };
            let mut values: Vec<Rational> = ranges.into_iter().enumerate().map(end).collect();
            let mut leg = self.leg(system, march, peak);
            for (&variable, definition) in &setting.definitions {
                let terms = definition.linear_terms().map(|(column, it)| it * &values[column.variable()]);
                values[variable] = terms.sum::<Rational>() + definition.offset();
                leg.values.push(choice(variable, definition));
            }
            let (start, visits) =
                (values.into_iter().map(Number).collect(), vec![Visit { legs: vec![leg], ..Visit::default() }]);
            let run = Run { origin, start, visits, forbidden: region, precision: PRECISION };
            let mut document = Document::of_run(problem, Vec::new(), run);
            for room in [0, 8, 16] {
                flow.rescale(&mut energy, coarser + room);
                document.energy = Some(energy.clone());
                match self.task.submit(document.clone()) {
                    Err(Failure::Refused(why)) if *why.fault == Fault::Overflow => {}
                    Err(Failure::Refused(why)) => {
                        tracing::debug!("the run fails: {why}");
                        break;
                    }
                    other => return other.map(Some),
                }
            }
        }
        Ok(None)
    }

    /// The inputs until the peak. They meet the steps of the adjoint in reverse order.
    fn leg(&self, system: &System, march: &March, peak: &Peak) -> Leg {
        let (mut leg, mut ranges, width) = (Leg::default(), Vec::new(), self.task.problem.variables.len());
        for (index, variable) in system.varying.iter().enumerate() {
            let input = Expr::column(Column::new(Role::State, width + ranges.len()));
            match (self.plant.inputs.get(variable), self.plant.laws.get(variable)) {
                (Some(range), _) if !self.plant.settings.iter().any(|it| it.mode.driven().contains(variable)) => {
                    leg.values.push(choice(*variable, &input));
                    ranges.push((index, range));
                }
                (_, Some(law)) if law.deviations.len() == 1 => {
                    leg.rates.push(choice(*variable, &(law.rate.clone() + input)));
                    ranges.push((index, &law.deviations[0].drift));
                }
                _ => {}
            }
        }
        for (level, raises) in march.pushes[..peak.steps].iter().rev() {
            let end =
                |&(at, range): &(usize, &[Rational; 2])| range[usize::from(raises[at] == (peak.side == 1))].clone();
            let (inputs, dwell): (Vec<_>, _) = (ranges.iter().map(end).map(Number).collect(), whole(2).pow(*level));
            match leg.holds.last_mut() {
                Some(hold) if hold.inputs == inputs => hold.dwell.0 += dwell,
                _ => leg.holds.push(Hold { dwell: Number(dwell), inputs }),
            }
        }
        leg
    }
}

fn choice(variable: usize, value: &Expr) -> Choice {
    Choice { variable, terms: terms(value), constant: Number(value.offset()) }
}
