//! Invariants of one stay: rows are suggested by policy iteration, then proved for the barrier rule or dropped.

pub mod inductive;
mod policy;
mod stay;

use std::borrow::Cow;

use hycert_check::certificate::{Barrier, Farkas, Group, Name, Reason};
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Relation, Role, Row};

pub use self::stay::{BarrierStay, observe};
use super::LinearOde;
use crate::explore::ProductLocation;
use crate::lp::system::{Form, System, UpperBound, float};
use crate::lp::{Polyhedron, Supremum};
use crate::numeric::Fraction;
use crate::numeric::round::simplest;
use crate::runtime::{Budget, Interrupt};

/// A bound that need not rise is kept exactly if its denominator has no more bits than this.
const SHORT: usize = 40;
/// The most bits in the denominator of a simple number.
const SIMPLE: usize = 7;
/// How far the room in policy iteration may have raised a bound, relative to the greatest.
const NEAR: f64 = policy::ROOM * 2048.0;

/// The stays at one location from one entry set.
pub struct BarrierSearch<'a> {
    location: &'a ProductLocation,
    system: System,
}

impl<'a> BarrierSearch<'a> {
    /// The stays at `location` that begin in `entry`.
    pub fn new(location: &'a ProductLocation, entry: &[Row]) -> BarrierSearch<'a> {
        BarrierSearch { location, system: System::new(&Premises { entry, ..location.premises(Phase::Start) }) }
    }

    /// The least upper bound of `form` when the stay begins, if it has one.
    pub fn upper_bound(&mut self, form: &Form, budget: &Budget) -> Result<Option<Fraction>, Interrupt> {
        let form: Form =
            form.iter().map(|(column, it)| (column.recast(Role::State, Role::Start), it.clone())).collect();
        Ok(self.system.upper_bound(&form, budget)?.map(|found| found.0.value))
    }

    /// Rows in the directions `forms` that probably hold throughout the stay, without those that add nothing.
    pub fn suggest(&mut self, ode: &LinearOde, forms: &[Form], budget: &Budget) -> Result<Vec<Row>, Interrupt> {
        let (mut template, mut start, mut bounded) = (Vec::new(), Vec::new(), Vec::new());
        for form in forms {
            let Some(value) = self.upper_bound(form, budget)? else { continue };
            let length = policy::length(ode, form);
            template.push(form.clone());
            start.push(value.to_f64() / length);
            bounded.push((form, value, length));
        }
        let constants = ode.matrix.iter().flatten().filter(|it| it.0 == ode.size()).map(|it| it.1.to_f64());
        let drift = constants.chain(ode.pushes.values().iter().copied());
        let sizes = start.iter().copied().chain(drift.map(|it| it / ode.speed()));
        let scale = sizes.fold(1e-9, |most: f64, it| most.max(it.abs()));
        let closed = policy::closed(ode, &template, &start, scale, budget)?;
        let mut rows = Vec::new();
        for ((form, value, length), (start, closed)) in bounded.into_iter().zip(start.into_iter().zip(closed)) {
            let exact = closed == start && value.denominator().bits() <= SHORT;
            let spacing = (policy::ROOM * scale * length / 16.0).log2().floor().exp2();
            let rounded = || Fraction::from_f64((closed * length / spacing + 0.01).ceil() * spacing);
            let value = if exact { Some(value) } else { rounded() };
            rows.extend(value.map(|value| UpperBound { value, strict: false }.on(form)));
        }
        essential(ode, &rows, budget)
    }

    /// The standard narrowing: drops from `rows` those that the rest do not keep the flow from crossing, until none is
    /// left to drop. Each that remains has a scale factor of its own.
    pub fn narrow(&mut self, rows: Vec<Row>, budget: &Budget) -> Result<Vec<Barrier>, Interrupt> {
        let mut starts = Vec::new();
        for row in rows {
            let proof = self.system.implies(&row.recast(Role::State, Role::Start), budget)?;
            starts.extend(proof.map(|proof| (row, proof)));
        }
        let rows: Vec<Row> = starts.iter().map(|start| start.0.clone()).collect();
        let slopes = slopes(&Premises { barrier: &rows, ..self.location.premises(Phase::Instant) }, budget)?;
        let parts = starts.into_iter().zip(slopes);
        Ok(parts
            .filter_map(|((row, start), slope)| Some(Barrier { row, start: Reason::Sum(start), slope: slope? }))
            .collect())
    }

    /// `barrier`, with each bound that lies just above a simple number lowered to that, where the flow allows.
    /// Floating point leaves room above a limit, and a property often names the limit itself.
    pub fn sharpen(&mut self, barrier: Vec<Barrier>, budget: &Budget) -> Result<Vec<Barrier>, Interrupt> {
        let mut rows: Vec<Row> = barrier.iter().map(|part| part.row.clone()).collect();
        let (mut places, mut lowered) = (Vec::new(), Vec::new());
        for (place, row) in just_below(&rows) {
            if self.system.implies(&row.recast(Role::State, Role::Start), budget)?.is_some() {
                places.push(place);
                lowered.push(row);
            }
        }
        if lowered.is_empty() {
            return Ok(barrier);
        }
        let local = rows.iter().map(Cow::Borrowed).collect();
        let proofs = slopes(&Premises { barrier: &lowered, local, ..self.location.premises(Phase::Instant) }, budget)?;
        if proofs.iter().all(Option::is_none) {
            return Ok(barrier);
        }
        let closed = places.into_iter().zip(lowered).zip(proofs).filter(|it| it.1.is_some());
        closed.for_each(|((place, row), _)| rows[place] = row);
        self.narrow(rows, budget)
    }
}

/// For each of `rows` whose bound is a little above a simple number, its position and the row with that bound.
fn just_below(rows: &[Row]) -> Vec<(usize, Row)> {
    let parts: Vec<_> = rows.iter().map(UpperBound::of).collect();
    let norm = |form: &Form| form.iter().map(|term| float(&term.1).abs()).sum::<f64>();
    let size = parts.iter().map(|(form, upper)| upper.value.to_f64().abs() / norm(form)).fold(0.0, f64::max);
    let lower = |(form, upper): &(Form, UpperBound)| {
        let least = &upper.value - &Fraction::from_f64(NEAR * size * norm(form))?;
        let value = Fraction::from(&simplest(&least.to_rational(), &upper.value.to_rational()));
        let simple = value.denominator().bits() <= SIMPLE && upper.value.denominator().bits() > 2 * SIMPLE;
        simple.then(|| UpperBound { value, strict: false }.on(form))
    };
    parts.iter().enumerate().filter_map(|(place, part)| Some((place, lower(part)?))).collect()
}

/// For the greatest part of the barrier of `instant` that is closed, the proof of each row's slope. The proofs name
/// the rows by their positions in that part.
pub fn slopes(instant: &Premises, budget: &Budget) -> Result<Vec<Option<Farkas>>, Interrupt> {
    let (rows, mut system) = (instant.barrier, System::default());
    system.add(instant, Group::Barrier);
    Group::ALL.into_iter().filter(|&group| group != Group::Barrier).for_each(|group| system.add(instant, group));
    let mut proofs: Vec<Option<Farkas>> = vec![None; rows.len()];
    let mut pending: Vec<usize> = (0..rows.len()).rev().collect();
    while let Some(index) = pending.pop() {
        let row = &rows[index];
        system.lp.set_fraction(index, Relation::Equal, (&row.bound).into());
        let mut slope = row.recast(Role::State, Role::Rate);
        slope.bound = Int::ZERO;
        // A row that is nowhere tight has no proof, and is not needed.
        proofs[index] = if system.refute(budget)?.is_some() { None } else { system.implies(&slope, budget)? };
        system.lp.set_fraction(index, Relation::AtMost, (&row.bound).into());
        if proofs[index].is_none() {
            system.lp.relax(index);
            let uses = |proof: &mut Farkas| proof.0.iter().any(|term| term.0 == Name(Group::Barrier, index as u32));
            pending.extend((0..rows.len()).filter(|&other| proofs[other].take_if(uses).is_some()));
        }
    }
    let position = |index: u32| proofs[..index as usize].iter().flatten().count() as u32;
    let positions: Vec<u32> = (0..rows.len() as u32).map(position).collect();
    for (name, _) in proofs.iter_mut().flatten().flat_map(|proof| &mut proof.0) {
        if name.0 == Group::Barrier {
            name.1 = positions[name.1 as usize];
        }
    }
    Ok(proofs)
}

/// `rows` without those that the others and the region keep away from their bounds.
fn essential(ode: &LinearOde, rows: &[Row], budget: &Budget) -> Result<Vec<Row>, Interrupt> {
    let (mut polyhedron, mut kept) = (Polyhedron::of(rows.iter().chain(&ode.region)), Vec::new());
    for row in rows.iter().filter(|row| !ode.region.contains(row)) {
        if polyhedron.maximize(row.terms(), budget)? >= Supremum::Finite((&row.bound).into()) {
            kept.push(row.clone());
        }
    }
    Ok(kept)
}
