//! The search for an inductive set: boxes around the sets to which the flowpipes keep returning.

use std::collections::BTreeMap;

use hycert_check::certificate::{Entry, GRAIN_BITS};
use hycert_check::taylor::{Interval, Library, Set, sides};
use hycert_model::Place;

use super::effort::Effort;
use super::waiting::Front;
use crate::runtime::tuning::COMPARED_VISITS;

type Bounds = Vec<Option<Interval>>;

/// The boxes that have pipes, and the latest visits to each location.
#[derive(Default)]
pub struct Recurrence {
    /// By location, and then by scaling.
    boxes: BTreeMap<Place, BTreeMap<usize, Vec<(usize, Bounds)>>>,
    visits: BTreeMap<(Place, usize), Vec<Bounds>>,
}

fn bounds(set: &Set) -> Bounds {
    set.values().iter().map(|value| value.as_ref()?.range(set.space()).ok()).collect()
}

impl Recurrence {
    /// A pipe whose entry box holds the set of `front`.
    pub fn holding(&self, library: &Library, front: &Front) -> Option<usize> {
        let inside = |(side, range): (&Option<Interval>, &Option<Interval>)| {
            side.is_none_or(|side| range.is_some_and(|range| side.contains(range)))
        };
        self.boxes.get(&front.place)?.iter().find_map(|(&scaling, boxes)| {
            let mut set = front.set.clone();
            let ranges = library.rescale(&mut set, front.scaling, scaling).map(|()| bounds(&set)).ok()?;
            boxes.iter().find(|it| it.1.iter().zip(&ranges).all(inside)).map(|it| it.0)
        })
    }

    /// Records a visit. If it is close to an earlier one, returns a box for `pipe` that leaves room for their limit.
    pub fn visit(&mut self, front: &Front, effort: Effort, pipe: usize) -> Option<Entry> {
        let Front { place, set, scale, scaling, .. } = front;
        let (ranges, visits) = (bounds(set), self.visits.entry((place.clone(), *scaling)).or_default());
        let movement = |earlier: &Bounds| -> Option<Vec<i64>> {
            let distance = |(variable, pair): (usize, (&Option<Interval>, &Option<Interval>))| match pair {
                (Some(old), Some(new)) => {
                    let moved = old.low().abs_diff(new.low()).max(old.high().abs_diff(new.high()));
                    (scale.relative(variable, moved as f64) <= effort.closeness()).then_some(moved as i64)
                }
                (old, new) => (old == new).then_some(0),
            };
            earlier.iter().zip(&ranges).enumerate().map(distance).collect()
        };
        let moved = visits.iter().rev().take(COMPARED_VISITS).find_map(movement);
        visits.push(ranges.clone());
        let (precision, moved) = (set.space().precision(), moved?);
        let most = moved.iter().enumerate().map(|(at, &it)| scale.relative(at, it as f64)).fold(0.0, f64::max);
        let shift = precision.bits() - GRAIN_BITS;
        let side = |(variable, (range, moved)): (usize, (&Option<Interval>, i64))| {
            let range = (*range)?;
            let room = (most + 0.05 * effort.closeness()) / scale.relative(variable, 1.0);
            let margin = if moved == 0 { 0 } else { (moved + room as i64) >> shift };
            Some(((range.low() >> shift) - margin, -(-range.high() >> shift) + margin))
        };
        let entry = Entry { location: place.clone(), sides: ranges.iter().zip(moved).enumerate().map(side).collect() };
        self.boxes
            .entry(place.clone())
            .or_default()
            .entry(*scaling)
            .or_default()
            .push((pipe, sides(&entry, precision).ok()?));
        visits.clear();
        Some(entry)
    }
}
