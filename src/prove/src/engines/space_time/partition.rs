//! Partitions the dwell times of a path until every combination of intervals has halfspace interpolants.
//!
//! These are Algorithms 3 and 4 of the thesis. Its step is an eighth of each interval here, so it shrinks as they do.
//! An interval in which the whole set may switch does not shrink, and is halved.

use super::path_lp::{Halfspaces, PathLp};
use crate::flow::flowpipe::TimeInterval;
use crate::runtime::tuning::{DWELL_STEPS, LEAST_LOOSENESS};
use crate::runtime::{Budget, Interrupt};

/// An interval of dwell times for each stay of a path, or of its beginning.
type Dwells = Vec<TimeInterval>;

/// A sequence of space-time interpolants.
#[derive(Default)]
pub struct Interpolants {
    /// The halfspaces of each combination of intervals, in the order found.
    pub halfspaces: Vec<Halfspaces>,
    /// The stays and ticks at which times that may switch were parted, coarsest first.
    pub partition: Vec<(usize, u64)>,
}

/// The interpolants of the path of `lp` with these `dwells`, unless it has none however short the intervals are.
pub fn interpolate(lp: PathLp, dwells: Dwells, budget: &Budget) -> Result<Option<Interpolants>, Interrupt> {
    let mut search = Partitioner { lp, budget, found: Interpolants::default() };
    let mut pending = vec![dwells];
    while let Some(dwells) = pending.pop() {
        let mut left = Vec::new();
        search.partition(&dwells, &mut Vec::new(), &mut left)?;
        for narrowed in left {
            let looseness =
                |stay: usize| search.lp.stays[stay].flowpipe.as_ref().map_or(0.0, |it| it.looseness(narrowed[stay]));
            let loosest =
                (0..narrowed.len()).map(|stay| (stay, looseness(stay))).max_by(|one, other| one.1.total_cmp(&other.1));
            let Some((stay, _)) = loosest.filter(|it| it.1 > LEAST_LOOSENESS) else { return Ok(None) };
            let Some(halves) = narrowed[stay].halves() else { return Ok(None) };
            if 2 * narrowed[stay].length() <= dwells[stay].length() {
                pending.push(narrowed);
            } else {
                search.found.partition.push((stay, halves[0].until));
                pending.extend(halves.map(|half| [&narrowed[..stay], &[half], &narrowed[stay + 1..]].concat()));
            }
        }
    }
    Ok(Some(search.found))
}

struct Partitioner<'p> {
    lp: PathLp<'p>,
    budget: &'p Budget,
    found: Interpolants,
}

impl Partitioner<'_> {
    /// Algorithm 4: follows the times at which each stay may switch, after those `chosen` for the stays in the LP.
    /// What reaches the end of the path is `left`.
    fn partition(
        &mut self,
        dwells: &[TimeInterval],
        chosen: &mut Dwells,
        left: &mut Vec<Dwells>,
    ) -> Result<(), Interrupt> {
        let Some(&dwell) = dwells.get(self.lp.len()) else {
            left.push(chosen.clone());
            return Ok(());
        };
        let switching = self.switching(dwell)?;
        self.found.partition.extend(switching.iter().skip(1).map(|interval| (chosen.len(), interval.from)));
        for interval in switching {
            self.lp.push(interval, self.budget)?;
            chosen.push(interval);
            self.partition(dwells, chosen, left)?;
            chosen.pop();
            self.lp.pop();
        }
        Ok(())
    }

    /// Algorithm 3: keeps the interpolants of the longest parts of `dwell` in which the next stay cannot end, and gives
    /// the widest intervals that cover the rest.
    fn switching(&mut self, dwell: TimeInterval) -> Result<Vec<TimeInterval>, Interrupt> {
        let step = 1 << (dwell.length() / DWELL_STEPS).max(1).ilog2();
        let (mut switching, mut from) = (Vec::<TimeInterval>::new(), dwell.from);
        if let Some(halfspaces) = self.lp.interpolants(dwell, self.budget)? {
            self.found.halfspaces.push(halfspaces);
            return Ok(switching);
        } else if dwell.length() == 0 {
            return Ok(vec![dwell]);
        }
        while from < dwell.until {
            let mut until = dwell.until.min((from / step + 1) * step);
            if let Some(mut halfspaces) = self.lp.interpolants(TimeInterval { from, until }, self.budget)? {
                // The whole rest is tried first, and then the end is found by bisection.
                let (mut tried, mut beyond) = (dwell.until, dwell.until);
                while tried > until {
                    match self.lp.interpolants(TimeInterval { from, until: tried }, self.budget)? {
                        Some(longer) => (until, halfspaces) = (tried, longer),
                        None => beyond = tried,
                    }
                    tried = until.midpoint(beyond) / step * step;
                }
                self.found.halfspaces.push(halfspaces);
            } else if let Some(last) = switching.last_mut().filter(|last| last.until == from) {
                last.until = until;
            } else {
                switching.push(TimeInterval { from, until });
            }
            from = until;
        }
        Ok(switching)
    }
}
