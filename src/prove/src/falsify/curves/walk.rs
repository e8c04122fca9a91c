//! Simulates the run that a plan describes, and scores how near it comes to a forbidden state.

use std::rc::Rc;

use hycert_model::Relation;

use super::flight::{Flight, Meeting, Sample, Signal};
use super::site::{Assignment, Exit, Site, Sites, Test, margin};
use crate::falsify::goal::Goal;
use crate::falsify::ode::{Formula, float, level};
use crate::falsify::random::Random;
use crate::runtime::{Budget, Interrupt};

/// The choices of a run, as positions from zero to one. A plan stays meaningful when earlier choices change.
#[derive(Clone, Default)]
pub struct Plan {
    /// An index into the goal's origins.
    pub origin: usize,
    /// The parameters of the start.
    pub start: Vec<f64>,
    /// For each stay. A walk adds those that are missing.
    pub decisions: Vec<Decision>,
    /// How it makes them.
    pub habit: Habit,
}

/// A choice that is made alike in each stay, or at random where it is `None`.
#[derive(Clone, Copy, Default)]
pub struct Habit {
    /// The position of every input.
    pub input: Option<f64>,
    /// See [`Decision::pick`].
    pub pick: Option<f64>,
    /// See [`Decision::when`].
    pub when: Option<f64>,
}

/// The choices of one stay.
#[derive(Clone)]
pub struct Decision {
    /// The inputs.
    pub signal: Signal,
    /// Which window of which jump to take, the most promising first.
    pub pick: f64,
    /// When within that window.
    pub when: f64,
    /// The parameters of the reset.
    pub reset: Vec<f64>,
}

/// A stay as it was simulated.
pub struct Visited {
    /// The location.
    pub site: Rc<Site>,
    /// The variables on entry.
    pub entry: Vec<f64>,
    /// The time that the bounds left.
    pub horizon: f64,
    /// How long it could have lasted.
    pub duration: f64,
    /// Its end.
    pub end: Sample,
    /// A constraint that becomes tight at the end.
    pub crossing: Option<Crossing>,
    /// For each urgent jump, the constraint that keeps it disabled.
    pub disabled: Vec<usize>,
    /// An index into the site's exits, unless this is the last stay.
    pub exit: Option<usize>,
    /// The number of ways to leave.
    pub choices: usize,
    /// Whether one of them is open for more than an instant.
    pub may_wait: bool,
}

/// A constraint whose expression passes through zero.
pub struct Crossing {
    /// The constraint.
    pub test: Test,
    /// Whether it comes from below.
    pub rising: bool,
    /// The binary logarithm of a time in which it is nearly linear.
    pub window: i32,
}

/// A simulated run.
#[derive(Default)]
pub struct Walk {
    /// The stays.
    pub stays: Vec<Visited>,
    /// The forbidden region in which it ends, if any.
    pub reached: Option<usize>,
    /// The least over its stays of the jumps that lack, plus a fraction for how far the next step is missed.
    pub shortfall: f64,
    /// The stay that attains it.
    pub nearest: usize,
    /// The time within that stay, and the sum of the constraints that are then missed.
    pub aim: Option<(f64, Formula)>,
    /// Whether another plan from this origin could give another run.
    pub open: bool,
    /// Whether the limit on samples ended a stay.
    pub short_of_samples: bool,
    /// Whether the limit on jumps ended the run.
    pub short_of_jumps: bool,
}

/// What walks need.
pub struct Walker<'a> {
    /// The runs that are wanted.
    pub goal: &'a Goal<'a>,
    /// The source of choices.
    pub random: Random,
    /// The most samples in one stay.
    pub samples: usize,
    /// The most jumps.
    pub jumps: usize,
    /// The locations seen.
    pub sites: Sites,
}

/// A time at which an exit can be taken.
struct Opening {
    exit: usize,
    distance: usize,
    window: (f64, f64),
}

impl Walker<'_> {
    /// Follows `plan` from `start` until a forbidden state, a dead end or a limit.
    pub fn walk(&mut self, start: &Assignment, plan: &mut Plan, budget: &Budget) -> Result<Walk, Interrupt> {
        let (goal, bounds) = (self.goal, &self.goal.problem().bounds);
        let (mut state, allowed) = start.apply(&vec![0.0; goal.network.width()], &plan.start);
        budget.spend(300 + 30 * state.len() as u64)?;
        let mut walk = Walk { shortfall: 1e9, open: !start.freedom.ranges.is_empty(), ..Walk::default() };
        if allowed <= 0.0 {
            return Ok(Walk { shortfall: 1e6 + miss(allowed), ..walk });
        }
        let [mut time, visit] = [&bounds.time, &bounds.visit].map(|it| it.as_ref().map_or(f64::INFINITY, float));
        let mut place = goal.origins[plan.origin].1.place.clone();
        loop {
            budget.spend(1000)?;
            let (depth, site) = (walk.stays.len(), self.sites.get(goal.network, &place, budget)?);
            if plan.decisions.len() == depth {
                plan.decisions.push(self.decide(&site, plan.habit));
            }
            let (decision, horizon) = (&plan.decisions[depth], time.min(visit));
            let mut flight = Flight::new(&site, &state, &decision.signal, (horizon, self.samples), budget)?;
            walk.short_of_samples |= flight.cut;
            walk.open |= site.motion.as_ref().is_some_and(|motion| !motion.freedom.ranges.is_empty());

            let mut ending = self.arrive(&site, &mut flight, &mut walk)?;
            let (mut taken, mut choices, mut may_wait) = (None, 0, false);
            if ending.is_none() {
                let openings = self.openings(&site, &mut flight, &mut walk)?;
                let looping = walk.stays.iter().rev().take_while(|it| it.end.time == 0.0).take(8);
                let looping = looping.filter(|it| it.site.place == place && it.entry == state).count() > 1;
                walk.short_of_jumps |= depth >= self.jumps && !openings.is_empty();
                (choices, may_wait) = (openings.len(), openings.iter().any(|it| it.window.0 < it.window.1));
                walk.open |= choices > 1 || may_wait;
                if let Some(opening) = choose(&openings, decision.pick).filter(|_| depth < self.jumps && !looping) {
                    let (exit, (first, last)) = (&site.exits[opening.exit], opening.window);
                    let end = flight.at(instant(&flight, first, last, decision.when))?;
                    (ending, taken) = (Some((end, &exit.guard[..])), Some(opening.exit));
                }
            }
            let (end, tests) = ending.unwrap_or((flight.samples[0].clone(), &[]));
            let reset = taken.map(|exit| &site.exits[exit]).map(|Exit { target, reset, .. }| {
                walk.open |= !reset.freedom.ranges.is_empty();
                (target, reset.apply(&end.point[..state.len()], &decision.reset))
            });
            time -= end.time;
            walk.stays.push(Visited {
                site: site.clone(),
                entry: state,
                horizon,
                duration: flight.duration(),
                crossing: crossing(&site, &flight, &decision.signal, &end, tests)?,
                end,
                disabled: flight.disabled,
                exit: taken,
                choices,
                may_wait,
            });
            match reset {
                Some((target, (after, allowed))) if allowed > 0.0 => (place, state) = (target.clone(), after),
                _ => return Ok(walk),
            }
        }
    }

    fn decide(&mut self, site: &Site, habit: Habit) -> Decision {
        let inputs = site.motion.as_ref().map_or(0, |motion| motion.freedom.ranges.len());
        let resets = site.exits.iter().map(|exit| exit.reset.freedom.ranges.len()).max().unwrap_or(0);
        let mut position = |habit: Option<f64>| habit.unwrap_or_else(|| self.random.position(0.6));
        Decision {
            signal: vec![(0.0, (0..inputs).map(|_| position(habit.input)).collect())],
            reset: (0..resets).map(|_| position(habit.input)).collect(),
            when: position(habit.when),
            pick: habit.pick.unwrap_or_else(|| self.random.fraction()),
        }
    }

    /// An early instant at which the flight is in a forbidden region, and that region.
    fn arrive<'s>(
        &self,
        site: &'s Site,
        flight: &mut Flight,
        walk: &mut Walk,
    ) -> Result<Option<(Sample, &'s [Test])>, Interrupt> {
        let depth = walk.stays.len();
        for (region, tests) in site.forbidden.iter().filter(|region| self.goal.accepts(region.0, depth)) {
            let meeting = flight.meet(tests)?;
            walk.note(0, &meeting, tests, flight)?;
            let Some(&(first, last)) = meeting.windows.first() else { continue };
            let next = flight.samples.iter().map(|sample| sample.time).find(|&time| time > first).unwrap_or(last);
            let within = flight.at((first + next.min(last)) / 2.0)?;
            let end = if first > 0.0 && margin(tests, &within.point) > 0.0 { within } else { flight.at(first)? };
            walk.reached = Some(*region);
            return Ok(Some((end, tests)));
        }
        Ok(None)
    }

    /// The ways to leave: those that take time first, then by distance.
    fn openings(&self, site: &Site, flight: &mut Flight, walk: &mut Walk) -> Result<Vec<Opening>, Interrupt> {
        let (depth, mut openings) = (walk.stays.len(), Vec::new());
        for (index, exit) in site.exits.iter().enumerate().filter(|exit| self.goal.allows(exit.1.index, depth)) {
            let Some(distance) = self.goal.distance(&exit.target, depth + 1) else { continue };
            let meeting = flight.meet(&exit.guard)?;
            walk.note(1 + distance, &meeting, &exit.guard, flight)?;
            openings.extend(meeting.windows.into_iter().map(|window| Opening { exit: index, distance, window }));
        }
        if let Some((low, high)) = self.goal.dwell(depth) {
            // The suggestion comes first, and the whole window remains in case it is wrong.
            let narrowed = |it: &Opening| Opening { window: (it.window.0.max(low), it.window.1.min(high)), ..*it };
            let suggested: Vec<_> = openings.iter().map(narrowed).filter(|it| it.window.0 <= it.window.1).collect();
            openings.splice(..0, suggested);
        }
        openings.sort_by_key(|opening| (opening.window.1 == 0.0, opening.distance));
        Ok(openings)
    }
}

impl Walk {
    /// Records how the present stay meets a region that is `distance` jumps from a forbidden location.
    fn note(&mut self, distance: usize, meeting: &Meeting, tests: &[Test], flight: &Flight) -> Result<(), Interrupt> {
        let shortfall = distance as f64 + miss(meeting.margin);
        if shortfall < self.shortfall {
            let point = flight.at(meeting.nearest)?.point;
            let mut weights = vec![0.0; point.len()];
            for test in tests.iter().filter(|test| test.margin(&point) <= 0.0) {
                let factor = test.value(&point).signum() / test.norm;
                test.formula.linear.iter().for_each(|&(index, weight)| weights[index] += factor * weight);
            }
            let aim = Some((meeting.nearest, Formula::affine(0.0, &weights))).filter(|aim| !aim.1.linear.is_empty());
            (self.shortfall, self.nearest, self.aim) = (shortfall, self.stays.len(), aim);
        }
        Ok(())
    }
}

/// From zero for a margin that is positive, towards one.
fn miss(margin: f64) -> f64 {
    let gap = (-margin).clamp(0.0, 1e300).ln_1p();
    gap / (1.0 + gap)
}

/// A jump that can only be taken at once mostly leads back, and so has a small share of the positions.
fn choose(openings: &[Opening], pick: f64) -> Option<&Opening> {
    let weight = |opening: &Opening| if opening.window.1 == 0.0 { 0.1 } else { 1.0 };
    let mut left = pick * openings.iter().map(weight).sum::<f64>();
    let passed = |opening: &&Opening| {
        left -= weight(opening);
        left < 0.0
    };
    openings.iter().find(passed).or(openings.last())
}

/// The time at `position` in a window. Each sample has the same share, since a window may span many scales.
fn instant(flight: &Flight, first: f64, last: f64, position: f64) -> f64 {
    let within = flight.samples.iter().map(|sample| sample.time).filter(|&time| first < time && time < last);
    let times: Vec<_> = [first].into_iter().chain(within).chain([last]).collect();
    let place = position * (times.len() - 1) as f64;
    let index = place as usize;
    times.get(index + 1).map_or(last, |next| times[index] + place.fract() * (next - times[index]))
}

/// A constraint that has just become tight at `end`, and not by touching.
fn crossing(
    site: &Site,
    flight: &Flight,
    signal: &Signal,
    end: &Sample,
    tests: &[Test],
) -> Result<Option<Crossing>, Interrupt> {
    let invariant = site.motion.iter().flat_map(|motion| &motion.invariant);
    let all = tests.iter().chain(invariant).chain(site.urgent.iter().flatten().map(|guard| &guard.1));
    let mut tight: Vec<_> = all.filter(|it| it.formula.is_affine() && it.value(&end.point) == 0.0).collect();
    if end.time == 0.0 || tight.is_empty() {
        return Ok(None);
    }
    tight.sort_by_key(|test| test.exact.relation() != Relation::Equal);
    let earlier = flight.samples.partition_point(|sample| sample.time < end.time).saturating_sub(3);
    let switch = signal.iter().map(|piece| piece.0).rfind(|&time| time < end.time).unwrap_or(0.0);
    let span = level(end.time - flight.samples[earlier].time.max(switch));
    let (far, near) = (flight.at(end.time - 2f64.powi(span - 2))?, flight.at(end.time - 2f64.powi(span - 8))?);
    Ok(tight.into_iter().find_map(|test| {
        let (far, near) = (test.value(&far.point), test.formula.at(&near.point));
        let steep = far != 0.0 && near.abs() > far.abs() / 512.0;
        steep.then(|| Crossing { test: test.clone(), rising: near < 0.0, window: span - 10 })
    }))
}
