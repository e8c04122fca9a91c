//! Sample runs, simulated in floating point. They find time locks, and show which transitions are in use.

use std::collections::{BTreeSet, HashSet};

use hycert_model::{Bounds, Network, Origin, Place, Problem};

use super::lock::{Clocks, End};
use super::{Edge, TimeLock};
use crate::falsify::ode::float;
use crate::falsify::{Assignment, SimulatedJump, SimulatedLocation, SimulatedLocations, Trajectory};
use crate::numeric::Random;
use crate::runtime::{Budget, Interrupt};

/// The most runs in one survey.
const RUNS: usize = 4096;
/// The jumps in the first runs. Every fourth run that is cut short doubles them.
const JUMPS: usize = 12;
/// The samples in a stay of the first runs. Each run that is cut short doubles them.
const SAMPLES: usize = 256;
/// The most samples in a stay, and jumps in a run.
const MOST: usize = 1 << 16;

/// A source of runs, and what they have shown.
pub struct Runs<'a> {
    network: Network<'a>,
    clocks: Clocks<'a>,
    locations: SimulatedLocations,
    random: Random,
    /// The jumps of the network that have been seen enabled.
    seen: HashSet<(Place, usize)>,
    /// The transitions that take part in those.
    pub used: BTreeSet<Edge>,
    /// The first time lock.
    pub lock: Option<TimeLock>,
    /// How many runs have begun in an initial state, and come to their end.
    pub finished: usize,
}

/// How long one run may be, and what it met.
struct Course {
    samples: usize,
    jumps: usize,
    /// The position of every choice in its range, if they are not drawn at random.
    habit: Option<f64>,
    /// Whether the run had a choice.
    open: bool,
    short_of_samples: bool,
    short_of_jumps: bool,
}

/// A time at which a jump can be taken.
struct Opening<'s> {
    exit: &'s SimulatedJump,
    window: (f64, f64),
    fresh: bool,
}

impl<'a> Runs<'a> {
    /// None yet.
    pub fn new(problem: &'a Problem) -> Runs<'a> {
        let (network, clocks) = (Network::new(problem, &Bounds::default()), Clocks::of(problem));
        let (locations, random, seen, used) = Default::default();
        Runs { network, clocks, locations, random, seen, used, lock: None, finished: 0 }
    }

    /// Simulates runs within `bounds` until there is `enough`, or no other run.
    pub fn survey(
        &mut self,
        bounds: &Bounds,
        enough: impl Fn(&Self) -> bool,
        budget: &Budget,
    ) -> Result<(), Interrupt> {
        let (origins, mut starts) = (self.network.origins().unwrap_or_default(), Vec::new());
        let (mut samples, mut jumps, mut open) = (SAMPLES, JUMPS, false);
        for run in (0..RUNS).take_while(|_| !origins.is_empty()) {
            let (origin, turn) = (run % origins.len(), run / origins.len());
            if turn == 0 {
                starts.push(Assignment::start(&self.network, &origins[origin], budget)?);
            }
            let habit = [0.5, 1.0, 0.0].get(turn).copied();
            let mut course =
                Course { samples, jumps, habit, open: false, short_of_samples: false, short_of_jumps: false };
            if let Some(start) = &starts[origin] {
                self.run(&origins[origin], start, bounds, &mut course, budget)?;
                self.finished += 1;
            }
            let longer = course.short_of_samples && samples < MOST;
            let deeper = course.short_of_jumps && jumps < MOST;
            samples <<= usize::from(longer && (!course.open || run % 2 == 1));
            jumps <<= usize::from(deeper && (!course.open || run % 4 == 3));
            open |= course.open || longer || deeper;
            if enough(self) || origin + 1 == origins.len() && !std::mem::take(&mut open) {
                break;
            }
        }
        Ok(())
    }

    fn positions(&mut self, count: usize, course: &mut Course) -> Vec<f64> {
        course.open |= count > 0;
        (0..count).map(|_| course.habit.unwrap_or_else(|| self.random.position(0.7))).collect()
    }

    fn run(
        &mut self,
        origin: &Origin,
        start: &Assignment,
        bounds: &Bounds,
        course: &mut Course,
        budget: &Budget,
    ) -> Result<(), Interrupt> {
        let [total, visit] = [&bounds.time, &bounds.visit].map(|it| it.as_ref().map_or(f64::INFINITY, float));
        let positions = self.positions(start.parametrisation.ranges.len(), course);
        let (mut state, mut allowed) = start.apply(&vec![0.0; self.network.width()], &positions);
        let (mut place, mut time) = (origin.place.clone(), 0.0);
        for depth in 0..=course.jumps {
            budget.spend(1000 + 30 * state.len() as u64)?;
            let location = self.locations.get(&self.network, &place, budget)?;
            let endless =
                location.exits.is_empty() && location.motion.as_ref().is_some_and(|it| it.invariant.is_empty());
            if allowed <= 0.0 || endless {
                return Ok(());
            }
            let inputs = location.motion.as_ref().map_or(0, |motion| motion.parametrisation.ranges.len());
            let (signal, horizon) = (vec![(0.0, self.positions(inputs, course))], visit.min(total - time));
            let mut trajectory = Trajectory::new(&location, &state, &signal, (horizon, course.samples), budget)?;
            course.short_of_samples |= trajectory.cut;
            budget.spend((trajectory.samples.len() * state.len()) as u64 + 500 * location.exits.len() as u64)?;
            let end = End::of(&location, &trajectory);
            if self.lock.is_none() && !trajectory.cut && trajectory.duration() < horizon * (1.0 - 1e-6) {
                self.lock = self.examine(&location, &end, time + trajectory.duration(), depth);
            }
            if bounds.jumps == Some(depth as u64) {
                return Ok(());
            }
            let mut openings = self.openings(&location, &mut trajectory, &end)?;
            course.open |= openings.len() > 1 || openings.iter().any(|it| it.window.0 < it.window.1);
            if openings.iter().any(|opening| opening.fresh) && self.random.chance(0.75) {
                openings.retain(|opening| opening.fresh);
            }
            let Some(opening) = openings.get(self.random.below(openings.len().max(1))) else { return Ok(()) };
            let (Opening { exit, window: (first, last), .. }, when) = (opening, course.habit);
            let when = when.unwrap_or_else(|| self.random.position(0.6));
            // A window that never closes is entered early, where the numbers are still of the model's own size.
            let last = if *last > 1e9 { last.min(2.0 * first + 1.0) } else { *last };
            let leave = trajectory.at(if when == 1.0 { last } else { first + when * (last - first) })?;
            let positions = self.positions(exit.reset.parametrisation.ranges.len(), course);
            (state, allowed) = exit.reset.apply(&leave.point[..state.len()], &positions);
            if !End::at(&location, &trajectory, leave.point).admits(exit) {
                return Ok(());
            }
            (place, time) = (exit.target.clone(), time + leave.time);
        }
        course.short_of_jumps = true;
        Ok(())
    }

    /// The ways to leave, which are noted as used.
    fn openings<'s>(
        &mut self,
        location: &'s SimulatedLocation,
        trajectory: &mut Trajectory,
        end: &End,
    ) -> Result<Vec<Opening<'s>>, Interrupt> {
        let mut openings = Vec::new();
        for exit in &location.exits {
            let mut windows = trajectory.meet(&exit.guard)?.windows;
            // A curved guard on the border of the invariant is only approached.
            if windows.is_empty() && exit.guard.iter().any(|it| !it.formula.is_affine()) && end.admits(exit) {
                windows.push((trajectory.duration(), trajectory.duration()));
            }
            let mut fresh = false;
            if !windows.is_empty() && self.seen.insert((location.place.clone(), exit.index)) {
                let moves = self.network.nth_jump(&location.place, exit.index).ok().flatten().map(|jump| jump.moves);
                for (automaton, transition) in moves.unwrap_or_default() {
                    fresh |= self.used.insert(Edge { automaton, transition });
                }
            }
            openings.extend(windows.into_iter().map(|window| Opening { exit, window, fresh }));
        }
        Ok(openings)
    }

    /// The time lock at `end`, if it is one.
    fn examine(&self, location: &SimulatedLocation, end: &End, time: f64, jumps: usize) -> Option<TimeLock> {
        if location.exits.iter().any(|exit| end.admits(exit)) || self.clocks.stops(end) {
            return None;
        }
        // A location with more jumps than can be composed has no exits here, and is no lock for that.
        self.network.jumps(&location.place).ok()?;
        let border = match &location.motion {
            Some(motion) => Some(end.barrier(motion, if time > 0.0 { time } else { 1.0 })?.clone()),
            None => None,
        };
        let values = end.point[..self.network.width()].to_vec();
        Some(TimeLock { place: location.place.clone(), values, time, jumps, border })
    }
}
