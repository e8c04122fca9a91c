//! The exits of a pipe in the making: windows of slices in which a jump may be taken, and the sets that they lead to.

use std::collections::BTreeMap;

use hycert_check::certificate::Exit;
use hycert_check::taylor::{Segment, System, Window};

use super::context::Context;
use super::effort::Effort;
use super::rewrites::Rewritten;
use super::slicer::{TimeSlice, is_accurate};
use super::stop::Stop;
use super::waiting::{Front, Outlet};

/// An exit whose last slice is not yet known.
struct Open {
    first: usize,
    time: f64,
    window: Window,
}

/// The exits so far.
pub struct Exits<'s> {
    system: &'s System,
    open: BTreeMap<usize, Open>,
    slices: usize,
    /// Those that are closed.
    pub closed: Vec<Exit>,
    /// The sets to which they lead.
    pub arrivals: Vec<(Outlet, Front)>,
}

impl<'s> Exits<'s> {
    /// None yet.
    pub fn new(system: &'s System) -> Exits<'s> {
        Exits { system, open: BTreeMap::new(), slices: 0, closed: Vec::new(), arrivals: Vec::new() }
    }

    /// Whether a jump may be taken in the last slice.
    pub fn are_open(&self) -> bool {
        !self.open.is_empty()
    }

    /// The earliest time of any, or else `time` if that is less.
    pub fn earliest(&self, time: f64) -> f64 {
        self.open.values().map(|open| open.time).chain(self.arrivals.iter().map(|it| it.1.time)).fold(time, f64::min)
    }

    /// Adds a slice to the exit of each jump that may be taken during it, and closes the other exits.
    pub fn follow(
        &mut self,
        context: &mut Context,
        front: &Front,
        segment: &Segment,
        cut: &TimeSlice,
        effort: Effort,
    ) -> Result<(), Stop> {
        for jump in self.open.keys().copied().filter(|jump| !cut.jumps.contains(jump)).collect::<Vec<_>>() {
            self.close(context, front, jump)?;
        }
        for &jump in &cut.jumps {
            let slice = segment.slice(cut.from, cut.to, &|_| true)?;
            if let Some(open) = self.open.get_mut(&jump) {
                let mut longer = open.window.clone();
                longer.push(slice.clone())?;
                context.task.budget.spend(8 * longer.cells() as u64)?;
                if is_accurate(&longer, &front.scale, effort)? {
                    open.window = longer;
                    continue;
                }
                self.close(context, front, jump)?;
            }
            self.open.insert(jump, Open { first: self.slices, time: front.time, window: slice.into() });
        }
        self.slices += 1;
        Ok(())
    }

    /// Ends every exit with the last slice.
    pub fn close_all(&mut self, context: &mut Context, front: &Front) -> Result<(), Stop> {
        self.open.keys().copied().collect::<Vec<_>>().into_iter().try_for_each(|jump| self.close(context, front, jump))
    }

    fn close(&mut self, context: &mut Context, front: &Front, jump: usize) -> Result<(), Stop> {
        let Some(Open { first, time, window }) = self.open.remove(&jump) else { return Ok(()) };
        let (departure, last) = (&self.system.departures[jump], self.slices - 1);
        let guarded = Rewritten::new(self.system, &departure.condition, &front.scale, window.join()?).guarded()?;
        let set = guarded.set.image(&departure.reset)?;
        context.task.budget.spend(20_000 + 40 * set.cells() as u64)?;
        let empty = context.emptiness(&departure.target, &set, front.scaling)?;
        if empty.is_none() {
            let (place, facts) = (departure.target.clone(), departure.facts.clone());
            let (scaling, scale, stepper) = (front.scaling, front.scale.clone(), front.stepper.clone());
            let arrival = Front { place, set, scaling, facts, scale, stepper, time, original: false, contacts: 0 };
            self.arrivals.push((Outlet::Exit { last, jump }, arrival));
        }
        self.closed.push(Exit { jump, first, last, rewrites: guarded.rewrites, then: empty.unwrap_or_default() });
        Ok(())
    }
}
