//! Cuts a step into slices on which every forbidden region is refuted, and the times of jumps are closely bracketed.

use std::collections::BTreeMap;

use hycert_check::certificate::{Multipliers, ONE};
use hycert_check::taylor::{Barred, Checked, Form, Segment, System, Window};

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

/// The slices of a step.
pub struct Slices {
    /// In order.
    pub cuts: Vec<TimeSlice>,
    /// Whether they end because no state satisfies the invariant any more.
    pub ended: bool,
    /// The constraints that are still barred after them.
    pub barred: Barred,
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
    /// The constraints from one instant to another.
    pub fn measure(&self, from: i64, to: i64) -> Result<Measured<'a>, Stop> {
        let set = Window::from(self.segment.slice(from, to, &|variable| self.system.watches(variable))?).join()?;
        self.budget.spend(((150 + 6 * set.values().len()) * set.columns()) as u64 + 10_000)?;
        Ok(Measured::new(self.system, set)?)
    }

    fn instant<'m>(&self, known: &'m mut Instants<'a>, at: i64) -> Result<&'m Measured<'a>, Stop> {
        if !known.contains_key(&at) {
            known.extend([(at, self.measure(at, at)?)]);
        }
        Ok(&known[&at])
    }

    /// The slices up to `end`, at the start of which some constraints are `barred`. They are first cut at the `hints`.
    pub fn cuts(&self, end: i64, hints: &[i64], barred: &Barred) -> Result<Slices, Stop> {
        let ends: Vec<_> = [0].into_iter().chain(hints.iter().copied().filter(|&it| it < end)).chain([end]).collect();
        let mut pending: Vec<_> = ends.windows(2).rev().map(|it| (it[0], it[1])).collect();
        let (mut cuts, mut instants) = (Vec::new(), Instants::new());
        let mut barred = barred.clone();
        while let Some((from, to)) = pending.pop() {
            let (measured, middle) = (self.measure(from, to)?, from.midpoint(to));
            let (mut cut, mut met) = (TimeSlice { from, to, sums: Vec::new(), jumps: Vec::new() }, None);
            let still = barred.through(self.segment, from, to)?;
            let mut stands = |condition| {
                if still.refutes(condition) {
                    return false;
                }
                let sum = measured.refute(condition);
                cut.sums.extend(sum.clone().filter(|sum| !sum.is_empty()));
                sum.is_none()
            };
            for (region, condition) in
                self.system.forbidden.iter().filter(|region| self.aim == Aim::Safety && stands(&region.1))
            {
                let is_worth_halving = barred.refutes(condition) && to - from > ONE >> 8;
                if middle == from
                    || (!is_worth_halving && self.instant(&mut instants, middle)?.refute(condition).is_none())
                {
                    return Err(Stop::Forbidden(*region));
                }
                met = Some(region);
            }
            let jumps = self.system.departures.iter().enumerate().filter(|jump| stands(&jump.1.condition));
            cut.jumps = jumps.map(|jump| jump.0).collect();
            let is_unbarred = cut.jumps.iter().any(|&jump| barred.refutes(&self.system.departures[jump].condition));
            let points = if met.is_some() || (is_unbarred && to - from > ONE >> 8) || self.is_long(&cut, &measured)? {
                vec![middle]
            } else {
                self.sharpening(&cut, &measured, &mut instants)?
            };
            if !points.is_empty() {
                let ends = [&[from], points.as_slice(), &[to]].concat();
                pending.extend(ends.windows(2).rev().map(|it| (it[0], it[1])));
                continue;
            }
            cuts.push(cut);
            barred = still;
            let invariant = &self.system.invariant;
            let leaves = measured.binding(invariant).next().is_some() || measured.refute(invariant).is_some();
            if leaves && self.instant(&mut instants, to)?.refute(invariant).is_some() {
                return Ok(Slices { cuts, ended: true, barred });
            }
        }
        Ok(Slices { cuts, ended: false, barred })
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

    /// Where a slice in which jumps may be taken is to be cut, to give a better image of them.
    fn sharpening(&self, cut: &TimeSlice, measured: &Measured, instants: &mut Instants<'a>) -> Result<Vec<i64>, Stop> {
        let (width, finest) = (cut.to - cut.from, (ONE >> (14 + 4 * self.effort.0)).max(8));
        if cut.jumps.is_empty() || width <= finest {
            return Ok(Vec::new());
        }
        for &jump in &cut.jumps {
            let condition = &self.system.departures[jump].condition;
            let mut stands = |at| self.instant(instants, at).map(|it| it.refute(condition).is_none());
            if [stands(cut.from)?, stands(cut.to)?] == [true; 2] {
                continue;
            }
            // The jump begins or ceases to be possible here. That time need only be sharp beside the set's own width.
            let middle = self.instant(instants, cut.from.midpoint(cut.to))?;
            let blurred = |(index, swept): (usize, &Form)| {
                middle.value(index).is_some_and(|still| swept.spread() - still.spread() > still.spread() / 8)
            };
            if !measured.binding(condition).any(blurred) {
                continue;
            }
            let margin = (finest / 4) as f64 / width as f64;
            let at = |fraction: f64| cut.from + (fraction * width as f64) as i64;
            let [first, middle, last] = [cut.from, cut.from.midpoint(cut.to), cut.to].map(|at| &instants[&at]);
            let (before, after) =
                (idle([first, middle, last], condition, margin), idle([last, middle, first], condition, margin));
            match before.zip(after) {
                Some((before, after)) if before.1 + after.1 < 0.125 => {}
                Some((before, after)) if (0.125..1.0).contains(&(before.0 + after.0)) => {
                    let points =
                        [(before.0, at(before.0)), (after.0, at(1.0 - after.0))].into_iter().filter(|it| it.0 > 0.03);
                    let mut points: Vec<_> =
                        points.map(|it| it.1).filter(|it| (cut.from + 1..cut.to).contains(it)).collect();
                    points.dedup();
                    return Ok(points);
                }
                _ => return Ok(vec![cut.from.midpoint(cut.to)]),
            }
        }
        let window = Window::from(self.segment.slice(cut.from, cut.to, &|_| true)?);
        let is_coarse = width > ONE >> 6 && !is_accurate(&window, self.scale, self.effort)?;
        Ok(if is_coarse { vec![cut.from.midpoint(cut.to)] } else { Vec::new() })
    }
}

/// The least and the greatest part of a slice for which `condition` goes on failing, if that can be told by
/// interpolation between the constraints at one end, in the middle and at the other end.
fn idle([near, middle, far]: [&Measured; 3], condition: &[usize], margin: f64) -> Option<(f64, f64)> {
    if near.refute(condition).is_none() {
        return Some((0.0, 0.0));
    }
    let part = |&constraint: &usize| {
        let sign = if near.is_equation(constraint) { near.value(constraint)?.term(0).signum() } else { 1 };
        let [near_gap, middle_gap, far_gap] = [near, middle, far].map(|it| it.gap(constraint, sign));
        let (near_gap, middle_gap, far_gap) = (near_gap.filter(|it| *it > 0.0)?, middle_gap?, far_gap?);
        if far_gap > 0.0 {
            return Some(None);
        }
        let (fall, blur) = (near_gap - far_gap, middle.value(constraint)?.spread() as f64 / 32.0);
        let doubt = (2.0 * (middle_gap - near_gap.midpoint(far_gap)).abs() + blur) / fall + margin;
        Some(Some(((near_gap / fall - doubt).max(0.0), near_gap / fall + doubt)))
    };
    let parts: Option<Vec<_>> = condition.iter().filter_map(part).collect();
    parts?.into_iter().max_by(|left, right| left.0.total_cmp(&right.0))
}

/// Whether joining `window` loses little.
pub fn is_accurate(window: &Window, scale: &Scale, effort: Effort) -> Checked<bool> {
    Ok(scale.each(&window.join()?, Form::radius).all(|error| error <= effort.window()))
}
