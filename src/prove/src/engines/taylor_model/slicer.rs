//! Cuts a step into slices on which every forbidden region is refuted, and the times of jumps are closely bracketed.

use std::collections::BTreeMap;

use hycert_check::certificate::{Multipliers, ONE};
use hycert_check::taylor::{Checked, Form, Segment, System, Window};

use super::context::Aim;
use super::effort::{Effort, Scale};
use super::refute::Measured;
use super::stop::Stop;
use crate::runtime::Budget;
use crate::runtime::tuning::SLICE_MOVEMENT;

/// One slice.
pub struct TimeSlice {
    /// Where it begins, in grains of the step.
    pub from: i64,
    /// Where it ends.
    pub to: i64,
    /// The sums that refute conditions on it.
    pub sums: Vec<Multipliers>,
    /// The jumps that may be taken during it.
    pub jumps: Vec<usize>,
}

/// The work on one step.
pub struct Slicer<'a> {
    /// The location.
    pub system: &'a System,
    /// The step.
    pub segment: &'a Segment,
    /// The sizes of the variables.
    pub scale: &'a Scale,
    /// The accuracy.
    pub effort: Effort,
    /// What is wanted.
    pub aim: Aim,
    /// What may be spent.
    pub budget: &'a Budget,
}

/// The constraints at the instants that have been looked at.
type Instants<'a> = BTreeMap<i64, Measured<'a>>;

impl<'a> Slicer<'a> {
    fn measure(&self, from: i64, to: i64) -> Result<Measured<'a>, Stop> {
        let set = Window::from(self.segment.slice(from, to, &|variable| self.system.watches(variable))?).join()?;
        self.budget.spend(200 * set.columns() as u64 + 5_000)?;
        Ok(Measured::new(self.system, set)?)
    }

    fn instant<'m>(&self, known: &'m mut Instants<'a>, at: i64) -> Result<&'m Measured<'a>, Stop> {
        if !known.contains_key(&at) {
            known.extend([(at, self.measure(at, at)?)]);
        }
        Ok(&known[&at])
    }

    /// The slices in order, and whether they end because no state satisfies the invariant any more.
    pub fn cuts(&self) -> Result<(Vec<TimeSlice>, bool), Stop> {
        let (mut cuts, mut pending, mut instants) = (Vec::new(), vec![(0, ONE)], Instants::new());
        while let Some((from, to)) = pending.pop() {
            let (measured, middle) = (self.measure(from, to)?, from.midpoint(to));
            let (mut cut, mut met) = (TimeSlice { from, to, sums: Vec::new(), jumps: Vec::new() }, None);
            let mut stands = |condition| {
                let sum = measured.refute(condition);
                cut.sums.extend(sum.clone().filter(|sum| !sum.is_empty()));
                sum.is_none()
            };
            for (region, condition) in
                self.system.forbidden.iter().filter(|region| self.aim == Aim::Safety && stands(&region.1))
            {
                if middle == from || self.instant(&mut instants, middle)?.refute(condition).is_none() {
                    return Err(Stop::Forbidden(*region));
                }
                met = Some(region);
            }
            let jumps = self.system.departures.iter().enumerate().filter(|jump| stands(&jump.1.condition));
            cut.jumps = jumps.map(|jump| jump.0).collect();
            if met.is_some()
                || self.is_long(&cut, &measured)?
                || (!cut.jumps.is_empty() && self.is_coarse(&cut, &measured, &mut instants)?)
            {
                pending.extend([(middle, to), (from, middle)]);
                continue;
            }
            cuts.push(cut);
            let invariant = &self.system.invariant;
            let leaves = measured.binding(invariant).next().is_some() || measured.refute(invariant).is_some();
            if leaves && self.instant(&mut instants, to)?.refute(invariant).is_some() {
                return Ok((cuts, true));
            }
        }
        Ok((cuts, false))
    }

    /// Whether the box of a slice would make a poor enclosure: it moves far, or reaches well past the invariant.
    fn is_long(&self, cut: &TimeSlice, measured: &Measured) -> Result<bool, Stop> {
        if self.aim == Aim::Safety || cut.to - cut.from <= ONE >> 8 {
            return Ok(false);
        }
        let set = Window::from(self.segment.slice(cut.from, cut.to, &|_| true)?).join()?;
        let leaves = measured.binding(&self.system.invariant).next().is_some();
        let time = set.columns() - 1;
        let movement = |(variable, form): (usize, &Option<Form>)| {
            form.as_ref().map_or(0.0, |it| self.scale.relative(variable, (it.term(time).abs() + it.radius()) as f64))
        };
        Ok(set
            .values()
            .iter()
            .enumerate()
            .map(movement)
            .any(|it| it > if leaves { SLICE_MOVEMENT / 4.0 } else { SLICE_MOVEMENT }))
    }

    /// Whether halving a slice in which jumps may be taken would give a better image of them.
    fn is_coarse(&self, cut: &TimeSlice, measured: &Measured, instants: &mut Instants<'a>) -> Result<bool, Stop> {
        if cut.to - cut.from <= (ONE >> (14 + 4 * self.effort.0)).max(1) {
            return Ok(false);
        }
        for &jump in &cut.jumps {
            let condition = &self.system.departures[jump].condition;
            let mut stands = |at| self.instant(instants, at).map(|it| it.refute(condition).is_none());
            if stands(cut.from)? && stands(cut.to)? {
                continue;
            }
            // The jump begins or ceases to be possible here. That time need only be sharp beside the set's own width.
            let middle = self.instant(instants, cut.from.midpoint(cut.to))?;
            let blurred = |(index, swept): (usize, &Form)| {
                middle.value(index).is_some_and(|still| swept.spread() - still.spread() > still.spread() / 8)
            };
            if measured.binding(condition).any(blurred) {
                return Ok(true);
            }
        }
        let window = Window::from(self.segment.slice(cut.from, cut.to, &|_| true)?);
        Ok(cut.to - cut.from > ONE >> 6 && !is_accurate(&window, self.scale, self.effort)?)
    }
}

/// Whether joining `window` loses little.
pub fn is_accurate(window: &Window, scale: &Scale, effort: Effort) -> Checked<bool> {
    Ok(scale.each(&window.join()?, Form::radius).all(|error| error <= effort.window()))
}
