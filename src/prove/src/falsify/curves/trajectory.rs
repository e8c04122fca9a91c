//! One stay, simulated for as long as it can last, and the times at which it is in a region.
//!
//! Samples are as dense as it takes for the curve to be nearly straight between them. The instants at which a
//! constraint becomes tight are inserted as further samples, so that every question is one about samples.

use hycert_model::Relation;

use super::location::{SimulatedFlow, SimulatedLocation, Test, margin, work};
use crate::runtime::tuning::{CURVE_HALVINGS, SAMPLE_BEND};
use crate::runtime::{Budget, Interrupt};

/// A trajectory ends when a coordinate is this many times the greatest forbidden limit, or an unbounded time is past it.
const HUGE: f64 = 1e12;

/// The positions of the inputs in their ranges, each from its time on. The times increase from zero.
pub type Signal = Vec<(f64, Vec<f64>)>;

/// A point at a time since the stay began.
#[derive(Clone)]
pub struct Sample {
    /// The time.
    pub time: f64,
    /// The point.
    pub point: Vec<f64>,
}

/// A simulated stay.
pub struct Trajectory<'a> {
    motion: Option<&'a SimulatedFlow>,
    signal: &'a Signal,
    budget: &'a Budget,
    /// By time. The first has the values on entry.
    pub samples: Vec<Sample>,
    /// For each urgent jump, the constraint that keeps it disabled.
    pub disabled: Vec<usize>,
    /// Whether it ended only for want of samples.
    pub cut: bool,
}

/// How a trajectory meets a region.
pub struct Meeting {
    /// The first and last time of each passage through it.
    pub windows: Vec<(f64, f64)>,
    /// The greatest margin.
    pub margin: f64,
    /// When that is attained.
    pub nearest: f64,
}

/// The least and the greatest of 1 and the limits of the forbidden regions, apart from zeros. They hint at the units.
fn extremes(location: &SimulatedLocation) -> [f64; 2] {
    let formulas = location.forbidden.iter().flat_map(|it| &it.1).map(|test| &test.formula);
    let limits = formulas.flat_map(|it| it.linear.iter().map(|term| it.constant / term.1));
    let sizes = limits.filter(|it| it.is_normal()).map(f64::abs);
    sizes.fold([1.0, 1.0], |[least, greatest], size| [size.min(least), size.max(greatest)])
}

impl<'a> Trajectory<'a> {
    /// The stay from `entry`, for at most the time `horizon` and about `most` samples.
    pub fn new(
        location: &'a SimulatedLocation,
        entry: &[f64],
        signal: &'a Signal,
        limits: (f64, usize),
        budget: &'a Budget,
    ) -> Result<Trajectory<'a>, Interrupt> {
        Trajectory::until(location, entry, signal, limits, &[], budget)
    }

    /// The same, but it ends once it has entered one of `targets`.
    pub fn until(
        location: &'a SimulatedLocation,
        entry: &[f64],
        signal: &'a Signal,
        (horizon, most): (f64, usize),
        targets: &[&[Test]],
        budget: &'a Budget,
    ) -> Result<Trajectory<'a>, Interrupt> {
        let (motion, mut point) = (location.motion.as_ref(), entry.to_vec());
        point.extend(motion.iter().flat_map(|it| it.parametrisation.parameters(&signal[0].1)));
        let samples = vec![Sample { time: 0.0, point }];
        let mut trajectory = Trajectory { motion, signal, budget, samples, disabled: Vec::new(), cut: false };
        if let Some(motion) = motion {
            let guards = location.exits.iter().flat_map(|exit| &exit.guard);
            let all = motion.invariant.iter().chain(guards).chain(location.forbidden.iter().flat_map(|it| &it.1));
            let curves: Vec<_> = all.filter(|it| it.crossable && !it.formula.is_affine()).cloned().collect();
            let horizon = if horizon.is_finite() { horizon } else { HUGE };
            trajectory.fly(motion, &curves, (horizon, most), extremes(location), targets)?;
        }
        for guards in &location.urgent {
            trajectory.yield_to(guards)?;
        }
        Ok(trajectory)
    }

    /// How long the stay can last.
    pub fn duration(&self) -> f64 {
        self.samples[self.samples.len() - 1].time
    }

    fn fly(
        &mut self,
        motion: &SimulatedFlow,
        curves: &[Test],
        (horizon, most): (f64, usize),
        [least, greatest]: [f64; 2],
        targets: &[&[Test]],
    ) -> Result<(), Interrupt> {
        // A stay that is over within a millisecond is sampled that much more finely.
        let brevity = (horizon.log2() + 10.0).clamp(-900.0, 0.0) as i32;
        let finest = motion.ode.base().map_or(brevity - 30, |base| base.min(-4));
        let mut level = motion.ode.base().map_or(brevity - 10, |_| finest);
        let huge = (HUGE * greatest)
            .max(self.samples[0].point.iter().fold(0.0, |most, it| it.abs().max(most)) * 1e3)
            .min(1e100);
        let mut ranges: Vec<_> = self.samples[0].point.iter().map(|&value| (value, value)).collect();
        while self.duration() < horizon {
            if self.samples.len() > most {
                self.cut = true;
                break;
            }
            self.budget.spend(100 + 2 * work(&motion.invariant) + 3 * work(curves) + 10 * ranges.len() as u64)?;
            let (last, step) = (&self.samples[self.samples.len() - 1], 2f64.powi(level));
            let switch = self.signal.get(self.piece(last.time) + 1).map_or(horizon, |next| next.0.min(horizon));
            let until = (last.time + 2.0 * step).min(switch);
            let start = self.after(last, last.time)?;
            let middle = self.after(&start, (last.time + until) / 2.0)?;
            let mut end = self.after(&middle, until)?;
            // A bound of zero is tight only at zero, and no later sample will cross one that is met at the horizon.
            for (value, (low, high)) in end.point.iter_mut().zip(&ranges).filter(|_| until == horizon) {
                *value = if value.abs() < 1e-12 * (high - low) { 0.0 } else { *value };
            }
            let bends = ranges.iter().zip(&start.point).zip(middle.point.iter().zip(&end.point));
            let bend = bends.map(|((&(low, high), start), (&middle, &end))| {
                let range = high.max(middle).max(end) - low.min(middle).min(end);
                (middle - (start + end) / 2.0).abs() / (range + 1e-9 * (start.abs() + 1e-3 * least))
            });
            let (bend, tame) = (bend.fold(0.0, f64::max), end.point.iter().all(|value| value.abs() < huge));
            // A curve that starts flat bends by the same share of its range however short the step.
            if (!tame || bend > SAMPLE_BEND && last.time > 0.0) && level > finest {
                level -= 1;
                continue;
            }
            if level > finest - CURVE_HALVINGS && curves.iter().any(|it| may_dip(it, [&start, &middle, &end])) {
                level -= 1;
                continue;
            }
            if !tame || until <= last.time {
                break;
            }
            level += i32::from(bend < SAMPLE_BEND / 4.0 && until - last.time > step);
            for sample in [middle, end] {
                ranges.iter_mut().zip(&sample.point).for_each(|(it, &value)| *it = (it.0.min(value), it.1.max(value)));
                if margin(&motion.invariant, &sample.point) <= 0.0 {
                    return self.land(&motion.invariant, sample);
                }
                self.samples.push(sample);
            }
            self.budget.spend(targets.iter().map(|tests| work(tests)).sum())?;
            if targets.iter().any(|tests| margin(tests, &self.samples[self.samples.len() - 2].point) > 0.0) {
                break;
            }
        }
        Ok(())
    }

    /// Ends the trajectory where it leaves the invariant, which is before `outside`.
    fn land(&mut self, invariant: &[Test], mut outside: Sample) -> Result<(), Interrupt> {
        let last = self.samples[self.samples.len() - 1].clone();
        let mut inside = self.after(&last, last.time)?;
        for _ in 0..24 {
            let Some(test) = invariant.iter().find(|test| test.margin(&outside.point) <= 0.0) else { break };
            let closed = test.exact.relation() == Relation::AtMost && test.crossable;
            let next = if closed && test.value(&inside.point) < 0.0 {
                self.root(test, &inside, &outside)?
            } else {
                self.after(&inside, (inside.time + outside.time) / 2.0)?
            };
            // From the boundary the curve may dip inside, but what merely stays tight has not been seen to.
            if margin(invariant, &next.point) <= 0.0 {
                outside = next;
            } else if closed && test.value(&next.point) == 0.0 {
                inside = if test.value(&inside.point) < 0.0 { next } else { inside };
                break;
            } else {
                inside = next;
            }
        }
        if inside.time > last.time {
            self.samples.push(inside);
        }
        Ok(())
    }

    /// Ends the trajectory when the one of `guards` that fails for longest stops failing.
    fn yield_to(&mut self, guards: &[(usize, Test)]) -> Result<(), Interrupt> {
        let (mut chosen, mut longest) = (0, (1, None));
        for (index, guard) in guards.iter().filter(|guard| guard.1.margin(&self.samples[0].point) <= 0.0) {
            self.budget.spend(self.samples.len() as u64 * guard.formula.work())?;
            let side = if guard.value(&self.samples[0].point) < 0.0 { -1.0 } else { 1.0 };
            let fails = |sample: &&Sample| side * guard.value(&sample.point) > 0.0;
            let count = 1 + self.samples[1..].iter().take_while(fails).count();
            let end =
                self.samples.get(count).map(|next| self.root(guard, &self.samples[count - 1], next)).transpose()?;
            let time = |(count, end): &(usize, Option<Sample>)| end.as_ref().unwrap_or(&self.samples[count - 1]).time;
            if time(&(count, end.clone())) > time(&longest) {
                (chosen, longest) = (*index, (count, end));
            }
        }
        self.cut &= longest.0 == self.samples.len();
        self.samples.truncate(longest.0);
        self.samples.extend(longest.1);
        self.disabled.push(chosen);
        Ok(())
    }

    /// The piece of the signal in force just after `time`.
    fn piece(&self, time: f64) -> usize {
        self.signal.partition_point(|piece| piece.0 <= time).saturating_sub(1)
    }

    /// The point at `time`, if the inputs do not change between `from` and then.
    fn after(&self, from: &Sample, time: f64) -> Result<Sample, Interrupt> {
        let (Some(motion), mut point) = (self.motion, from.point.clone()) else { return Ok(from.clone()) };
        let inputs = point.len() - motion.parametrisation.ranges.len();
        point.splice(inputs.., motion.parametrisation.parameters(&self.signal[self.piece(from.time)].1));
        self.budget.spend(60 + 2 * point.len() as u64)?;
        point = motion.ode.advance(&point, time - from.time, self.budget)?;
        motion.outputs.iter().for_each(|(variable, value)| point[*variable] = value.at(&point));
        Ok(Sample { time, point })
    }

    /// The point at `time`, which is within the trajectory.
    pub fn at(&self, time: f64) -> Result<Sample, Interrupt> {
        let from = &self.samples[self.samples.partition_point(|sample| sample.time <= time).saturating_sub(1)];
        if from.time >= time { Ok(from.clone()) } else { self.after(from, time) }
    }

    /// Where `test` is tight between two samples at which it has opposite signs, by the Illinois method.
    fn root(&self, test: &Test, from: &Sample, to: &Sample) -> Result<Sample, Interrupt> {
        let (mut kept, mut best) = ((from.time, test.formula.at(&from.point)), to.clone());
        let mut value = test.formula.at(&to.point);
        let small = 1e-13 * (value - kept.1).abs();
        for _ in 0..40 {
            let time = best.time - value * (best.time - kept.0) / (value - kept.1);
            if value.abs() <= small || time == best.time || !(from.time < time && time < to.time) {
                break;
            }
            let next = self.after(from, time)?;
            let there = test.formula.at(&next.point);
            kept = if there * value < 0.0 { (best.time, value) } else { (kept.0, kept.1 / 2.0) };
            (best, value) = (next, there);
        }
        let largest = test.formula.linear.iter().max_by(|left, right| left.1.abs().total_cmp(&right.1.abs()));
        if let Some(&(index, weight)) = largest.filter(|_| value.abs() <= 1e7 * small && test.formula.is_affine()) {
            best.point[index] = 0.0;
            best.point[index] = -test.formula.at(&best.point) / weight;
        }
        Ok(best)
    }

    /// When the trajectory is in the region that `tests` describe, or how near it comes.
    pub fn meet(&mut self, tests: &[Test]) -> Result<Meeting, Interrupt> {
        self.budget.spend(100 + 3 * self.samples.len() as u64 * work(tests))?;
        let mut roots = Vec::new();
        for pair in self.samples.windows(2).filter(|pair| may_meet(tests, pair)) {
            let crosses = |it: &&Test| it.value(&pair[0].point) * it.value(&pair[1].point) < 0.0;
            for test in tests.iter().filter(|test| test.crossable).filter(crosses) {
                roots.push(self.root(test, &pair[0], &pair[1])?);
            }
        }
        self.insert(roots);
        let mut meeting = self.windows(tests);
        let index = self.samples.partition_point(|sample| sample.time < meeting.nearest);
        let around = &self.samples[index.saturating_sub(1)..self.samples.len().min(index + 2)];
        let point = &self.samples[index].point;
        let thin = tests.iter().any(|it| it.exact.relation() == Relation::Equal && it.margin(point) <= 0.0);
        if meeting.windows.is_empty() && !thin && around.len() > 1 && may_meet(tests, around) {
            let peak = self.peak(tests, around[0].time, around[around.len() - 1].time)?;
            self.insert(vec![peak]);
            meeting = self.windows(tests);
        }
        Ok(meeting)
    }

    fn insert(&mut self, samples: Vec<Sample>) {
        if !samples.is_empty() {
            self.samples.extend(samples);
            self.samples.sort_by(|left, right| left.time.total_cmp(&right.time));
            self.samples.dedup_by(|later, earlier| later.time == earlier.time);
        }
    }

    fn windows(&self, tests: &[Test]) -> Meeting {
        let (mut meeting, mut inside) = (Meeting { windows: Vec::new(), margin: f64::MIN, nearest: 0.0 }, false);
        for Sample { time, point } in &self.samples {
            let margin = margin(tests, point);
            if margin > meeting.margin {
                (meeting.margin, meeting.nearest) = (margin, *time);
            }
            match meeting.windows.last_mut() {
                Some(window) if inside && margin > 0.0 => window.1 = *time,
                _ if margin > 0.0 => meeting.windows.push((*time, *time)),
                _ => {}
            }
            inside = margin > 0.0;
        }
        meeting
    }

    /// Climbs the margin between two times by halving, until it is positive.
    fn peak(&self, tests: &[Test], low: f64, high: f64) -> Result<Sample, Interrupt> {
        let (mut best, mut step) = (self.at((low + high) / 2.0)?, (high - low) / 4.0);
        for _ in 0..16 {
            if margin(tests, &best.point) > 0.0 {
                break;
            }
            for next in [self.at(best.time - step)?, self.at(best.time + step)?] {
                if margin(tests, &next.point) > margin(tests, &best.point) {
                    best = next;
                }
            }
            step /= 2.0;
        }
        Ok(best)
    }
}

/// Whether the boundary of `test` may be crossed twice between three samples that are on one side of it.
fn may_dip(test: &Test, samples: [&Sample; 3]) -> bool {
    let [first, middle, last] = samples.map(|sample| test.value(&sample.point));
    let nearest = first.abs().min(middle.abs()).min(last.abs());
    first * middle > 0.0 && middle * last > 0.0 && 2.0 * nearest < middle.signum() * (first - 2.0 * middle + last)
}

/// Whether each test comes within its own variation of holding, over neighbouring samples.
fn may_meet(tests: &[Test], samples: &[Sample]) -> bool {
    tests.iter().all(|test| {
        let values = samples.iter().map(|sample| test.value(&sample.point));
        let (low, high) =
            values.fold((f64::INFINITY, f64::NEG_INFINITY), |it, value| (it.0.min(value), it.1.max(value)));
        2.0 * low <= high && (test.exact.relation() != Relation::Equal || 2.0 * high >= low)
    })
}
