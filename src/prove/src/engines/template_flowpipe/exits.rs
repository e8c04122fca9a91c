//! The images of a flowpipe's segments, for the explorer.

use std::rc::Rc;

use hycert_check::certificate::{Farkas, Group, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Int, Jump, Role, Row};

use super::segments::{Scheme, Segments};
use crate::explore::{Exit, Image, Resolution, RoundedImage, Stay, Visit, after, case_number, linear};
use crate::flow::barrier::BarrierStay;
use crate::lp::system::{UpperBound, halves};
use crate::lp::{Polyhedron, Supremum};
use crate::numeric::Fraction;
use crate::runtime::tuning::HAND_OVER_GRID;
use crate::runtime::{Budget, Failure, Interrupt};

/// The stays from one entry set, as a barrier and segments describe them. They have bounds but no proofs.
pub struct Pipe {
    /// The entry set and the barrier.
    pub barrier_stay: BarrierStay,
    /// How the segments were built.
    pub scheme: Rc<Scheme>,
    /// The segments.
    pub segments: Segments,
}

impl Pipe {
    /// An LP for each segment that `premises` do not exclude, from the one numbered `first`.
    fn crossings(
        &self,
        premises: &Premises,
        exit: Exit,
        first: usize,
        budget: &Budget,
    ) -> Result<Vec<Polyhedron>, Failure> {
        let Scheme { ode, template, step, .. } = &*self.scheme;
        // The segments replace all that is known of where the ODE's variables began.
        let own = |column: Column| column == Column::DWELL || ode.variables.contains(&column.variable());
        let mut rows = linear(premises);
        rows.retain(|row| !(row.columns().all(own) && row.columns().any(|column| column.role() == Role::Start)));
        let fixed = rows.len();
        let times = [-1, 1].map(|sign| vec![(Column::DWELL, Int::from(sign))]);
        let forms = [template, &times[..]].concat();
        let columns = rows.iter().flat_map(Row::columns).chain(forms.iter().flatten().map(|term| term.0)).collect();
        let (mut crossing, mut found) = (Polyhedron::new(columns, rows.iter(), &forms), Vec::new());
        let Segments { bounds, rest } = &self.segments;
        let chosen: Vec<(usize, &Vec<f64>)> = match exit {
            Exit::End => rest.iter().map(|rest| (bounds.len(), rest)).collect(),
            _ => bounds.iter().enumerate().skip(first).collect(),
        };
        for (number, segment) in chosen {
            budget.spend(100 * segment.len() as u64)?;
            let times = [-step * number as f64, step * (number + usize::from(exit != Exit::End)) as f64];
            crossing.set_bounds(fixed, segment.iter().chain(&times));
            if !crossing.is_empty(budget)? {
                found.push(crossing.clone());
            }
        }
        Ok(found)
    }

    /// Whether the exit that `premises` describe is impossible during the first step, but for its first instant.
    fn only_at_once(&self, premises: &Premises, budget: &Budget) -> Result<bool, Interrupt> {
        let groups = [Group::Invariant, Group::Given, Group::Arrival].into_iter();
        let rows = groups.flat_map(|group| premises.rows(group)).flat_map(|(_, row)| halves(&row));
        let rows: Vec<Row> = rows.filter(|row| self.scheme.ode.covers(row.terms())).collect();
        self.scheme.departs(&self.barrier_stay, &self.segments.bounds[0], &rows, budget)
    }
}

impl Stay for Rc<Pipe> {
    fn ends(&self) -> bool {
        true
    }

    /// The cases have the numbers that a sweep of the same stays gives them.
    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let (premises, resolution) = (self.barrier_stay.premises(exit), &*self.barrier_stay.resolution);
        let unproved = Step::Empty(Reason::Sum(Farkas::default()));
        let jump = self.barrier_stay.location.jump(exit);
        let first = usize::from(jump.is_some() && self.only_at_once(&premises, budget)?);
        if jump.is_some() {
            let still = Premises { phase: Phase::Still, ..premises.clone() };
            RoundedImage::new(&still, resolution)
                .leave(budget, &mut |_, image| visit(case_number(Phase::Still, 1), image))?;
        }
        let crossings = self.crossings(&premises, exit, first, budget)?;
        let mut barrier_stay = RoundedImage::new(&premises, resolution);
        if crossings.is_empty() || barrier_stay.refute(budget)?.is_some() {
            return Ok(unproved);
        }
        let grain = if exit == Exit::End { HAND_OVER_GRID } else { 1.0 };
        visit(case_number(Phase::Stay, 1), &mut Union { barrier_stay, crossings, jump, resolution, grain })
    }
}

/// The image of several segments, within that of the barrier.
struct Union<'a> {
    barrier_stay: RoundedImage<'a>,
    crossings: Vec<Polyhedron>,
    jump: Option<&'a Jump>,
    resolution: &'a Resolution,
    /// The spacing of its grid, relative to the resolution's.
    grain: f64,
}

impl Image for Union<'_> {
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure> {
        let exact = self.barrier_stay.upper_bound(form, enough, budget)?;
        if exact.is_some() && exact.as_ref() <= enough {
            return Ok(exact);
        }
        let (moved, spacing, mut most) =
            (after(self.jump, form), self.grain * self.resolution.spacing(form), f64::NEG_INFINITY);
        for crossing in &mut self.crossings {
            most = most.max(match crossing.maximize(&moved, budget)? {
                Supremum::Empty => f64::NEG_INFINITY,
                Supremum::Finite(value) => value.to_f64(),
                Supremum::Infinite => return Ok(exact),
            });
        }
        // The sweep that proves the bound needs some room.
        let most = most + spacing / 8.0;
        if enough.is_some_and(|enough| most <= enough.value.to_f64()) {
            return Ok(enough.cloned());
        }
        let rounded = Fraction::from_f64((most / spacing).ceil() * spacing);
        Ok(rounded.map(|value| UpperBound { value, strict: false }).into_iter().chain(exact).min())
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        self.barrier_stay.prove(row, budget)
    }
}
