//! Simulates the run that a plan describes, and scores how near it comes to a forbidden state.

use std::rc::Rc;

use hycert_model::Relation;

use super::location::{Assignment, SimulatedJump, SimulatedLocation, SimulatedLocations, Test, margin};
use super::trajectory::{Meeting, Sample, Signal, Trajectory};
use crate::falsify::goal::Goal;
use crate::falsify::ode::{Formula, float, level};
use crate::numeric::Random;
use crate::runtime::{Budget, Gain, Interrupt};

/// The choices of a run, as positions from zero to one. A plan stays meaningful when earlier choices change.
#[derive(Clone, Default)]
pub struct Plan {
    /// An index into the goal's origins.
    pub origin: usize,
    /// The parameters of the start.
    pub start: Vec<f64>,
    /// For each stay. A simulation adds those that are missing.
    pub decisions: Vec<Decision>,
    /// How it makes them.
    pub strategy: Strategy,
}

/// A choice that is made alike in each stay, or at random where it is `None`.
#[derive(Clone, Copy, Default)]
pub struct Strategy {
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
pub struct SimulatedStay {
    /// The location.
    pub location: Rc<SimulatedLocation>,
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
    /// An index into the location's exits, unless this is the last stay.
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
pub struct Simulation {
    /// The stays.
    pub stays: Vec<SimulatedStay>,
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
pub struct Simulator<'a> {
    /// The runs that are wanted.
    pub goal: &'a Goal<'a>,
    /// The source of choices.
    pub random: Random,
    /// The most samples in one stay.
    pub samples: usize,
    /// The most jumps.
    pub jumps: usize,
    /// The locations seen.
    pub locations: SimulatedLocations,
}

/// A time at which an exit can be taken.
struct JumpTime {
    exit: usize,
    distance: usize,
    window: (f64, f64),
}

impl Simulator<'_> {
    /// Follows `plan` from `start` until a forbidden state, a dead end or a limit.
    pub fn simulation(
        &mut self,
        start: &Assignment,
        plan: &mut Plan,
        budget: &Budget,
    ) -> Result<Simulation, Interrupt> {
        let (goal, bounds) = (self.goal, &self.goal.problem().bounds);
        let (mut state, allowed) = start.apply(&vec![0.0; goal.network.width()], &plan.start);
        budget.spend(300 + 30 * state.len() as u64)?;
        let mut simulation =
            Simulation { shortfall: 1e9, open: !start.parametrisation.ranges.is_empty(), ..Simulation::default() };
        if allowed <= 0.0 {
            return Ok(Simulation { shortfall: 1e6 + miss(allowed), ..simulation });
        }
        let [mut time, visit] = [&bounds.time, &bounds.visit].map(|it| it.as_ref().map_or(f64::INFINITY, float));
        let mut place = goal.origins[plan.origin].1.place.clone();
        loop {
            budget.spend(1000)?;
            let (depth, location) = (simulation.stays.len(), self.locations.get(goal.network, &place, budget)?);
            if plan.decisions.len() == depth {
                plan.decisions.push(self.decide(&location, plan.strategy));
            }
            let (decision, horizon) = (&plan.decisions[depth], time.min(visit));
            // A nonlinear ODE may be stiff, and then costs far more to follow past a forbidden state than up to it.
            let costly = location.motion.as_ref().is_some_and(|motion| motion.ode.base().is_none());
            let targets = location.forbidden.iter().filter(|region| costly && goal.accepts(region.0, depth));
            let (targets, limits): (Vec<_>, _) = (targets.map(|it| &it.1[..]).collect(), (horizon, self.samples));
            let mut trajectory = Trajectory::until(&location, &state, &decision.signal, limits, &targets, budget)?;
            simulation.short_of_samples |= trajectory.cut;
            simulation.open |= location.motion.as_ref().is_some_and(|motion| !motion.parametrisation.ranges.is_empty());

            let mut ending = self.arrive(&location, &mut trajectory, &mut simulation)?;
            let (mut taken, mut choices, mut may_wait) = (None, 0, false);
            if ending.is_none() {
                let openings = self.openings(&location, &mut trajectory, &mut simulation)?;
                let looping = simulation.stays.iter().rev().take_while(|it| it.end.time == 0.0).take(8);
                let looping = looping.filter(|it| it.location.place == place && it.entry == state).count() > 1;
                simulation.short_of_jumps |= depth >= self.jumps && !openings.is_empty();
                (choices, may_wait) = (openings.len(), openings.iter().any(|it| it.window.0 < it.window.1));
                simulation.open |= choices > 1 || may_wait;
                if let Some(opening) = choose(&openings, decision.pick).filter(|_| depth < self.jumps && !looping) {
                    let (exit, (first, last)) = (&location.exits[opening.exit], opening.window);
                    let end = trajectory.at(instant(&trajectory, first, last, decision.when))?;
                    (ending, taken) = (Some((end, &exit.guard[..])), Some(opening.exit));
                }
            }
            let (end, tests) = ending.unwrap_or((trajectory.samples[0].clone(), &[]));
            let reset = taken.map(|exit| &location.exits[exit]).map(|SimulatedJump { target, reset, .. }| {
                simulation.open |= !reset.parametrisation.ranges.is_empty();
                (target, reset.apply(&end.point[..state.len()], &decision.reset))
            });
            time -= end.time;
            simulation.stays.push(SimulatedStay {
                location: location.clone(),
                entry: state,
                horizon,
                duration: trajectory.duration(),
                crossing: crossing(&location, &trajectory, &decision.signal, &end, tests)?,
                end,
                disabled: trajectory.disabled,
                exit: taken,
                choices,
                may_wait,
            });
            match reset {
                Some((target, (after, allowed))) if allowed > 0.0 => (place, state) = (target.clone(), after),
                _ => return Ok(simulation),
            }
        }
    }

    fn decide(&mut self, location: &SimulatedLocation, strategy: Strategy) -> Decision {
        let inputs = location.motion.as_ref().map_or(0, |motion| motion.parametrisation.ranges.len());
        let resets = location.exits.iter().map(|exit| exit.reset.parametrisation.ranges.len()).max().unwrap_or(0);
        let mut position = |strategy: Option<f64>| strategy.unwrap_or_else(|| self.random.position(0.6));
        Decision {
            signal: vec![(0.0, (0..inputs).map(|_| position(strategy.input)).collect())],
            reset: (0..resets).map(|_| position(strategy.input)).collect(),
            when: position(strategy.when),
            pick: strategy.pick.unwrap_or_else(|| self.random.fraction()),
        }
    }

    /// An early instant at which the trajectory is in a forbidden region, and that region.
    fn arrive<'s>(
        &self,
        location: &'s SimulatedLocation,
        trajectory: &mut Trajectory,
        simulation: &mut Simulation,
    ) -> Result<Option<(Sample, &'s [Test])>, Interrupt> {
        let depth = simulation.stays.len();
        for (region, tests) in location.forbidden.iter().filter(|region| self.goal.accepts(region.0, depth)) {
            let meeting = trajectory.meet(tests)?;
            simulation.note(0, &meeting, tests, trajectory)?;
            let Some(&(first, last)) = meeting.windows.first() else { continue };
            let next = trajectory.samples.iter().map(|sample| sample.time).find(|&time| time > first).unwrap_or(last);
            let within = trajectory.at((first + next.min(last)) / 2.0)?;
            let end = if first > 0.0 && margin(tests, &within.point) > 0.0 { within } else { trajectory.at(first)? };
            simulation.reached = Some(*region);
            return Ok(Some((end, tests)));
        }
        Ok(None)
    }

    /// The ways to leave: those that take time first, then by distance.
    fn openings(
        &self,
        location: &SimulatedLocation,
        trajectory: &mut Trajectory,
        simulation: &mut Simulation,
    ) -> Result<Vec<JumpTime>, Interrupt> {
        let (depth, mut openings) = (simulation.stays.len(), Vec::new());
        for (index, exit) in location.exits.iter().enumerate().filter(|exit| self.goal.allows(exit.1.index, depth)) {
            let Some(distance) = self.goal.distance(&exit.target, depth + 1) else { continue };
            let meeting = trajectory.meet(&exit.guard)?;
            simulation.note(1 + distance, &meeting, &exit.guard, trajectory)?;
            openings.extend(meeting.windows.into_iter().map(|window| JumpTime { exit: index, distance, window }));
        }
        if let Some((low, high)) = self.goal.dwell(depth) {
            // The suggestion comes first, and the whole window remains in case it is wrong.
            let narrowed = |it: &JumpTime| JumpTime { window: (it.window.0.max(low), it.window.1.min(high)), ..*it };
            let suggested: Vec<_> = openings.iter().map(narrowed).filter(|it| it.window.0 <= it.window.1).collect();
            openings.splice(..0, suggested);
        }
        openings.sort_by_key(|opening| (opening.window.1 == 0.0, opening.distance));
        Ok(openings)
    }
}

impl Simulation {
    /// Tells the schedule and the account of the search how near the run comes.
    pub fn report(&self, budget: &Budget) {
        budget.gain(Gain::Nearness, 1.0 / self.shortfall.max(1e-6));
        if self.shortfall < 1.0 {
            let before: f64 = self.stays.iter().take(self.nearest).map(|stay| stay.end.time).sum();
            let distance = (self.shortfall / (1.0 - self.shortfall)).exp_m1();
            budget.note(|account| account.approach(distance, self.aim.as_ref().map(|aim| before + aim.0)));
        }
    }

    /// Records how the present stay meets a region that is `distance` jumps from a forbidden location.
    fn note(
        &mut self,
        distance: usize,
        meeting: &Meeting,
        tests: &[Test],
        trajectory: &Trajectory,
    ) -> Result<(), Interrupt> {
        let shortfall = distance as f64 + miss(meeting.margin);
        if shortfall < self.shortfall {
            let point = trajectory.at(meeting.nearest)?.point;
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
fn choose(openings: &[JumpTime], pick: f64) -> Option<&JumpTime> {
    let weight = |opening: &JumpTime| if opening.window.1 == 0.0 { 0.1 } else { 1.0 };
    let mut left = pick * openings.iter().map(weight).sum::<f64>();
    let passed = |opening: &&JumpTime| {
        left -= weight(opening);
        left < 0.0
    };
    openings.iter().find(passed).or(openings.last())
}

/// The time at `position` in a window. Each sample has the same share, since a window may span many scales.
fn instant(trajectory: &Trajectory, first: f64, last: f64, position: f64) -> f64 {
    let within = trajectory.samples.iter().map(|sample| sample.time).filter(|&time| first < time && time < last);
    let times: Vec<_> = [first].into_iter().chain(within).chain([last]).collect();
    let place = position * (times.len() - 1) as f64;
    let index = place as usize;
    times.get(index + 1).map_or(last, |next| times[index] + place.fract() * (next - times[index]))
}

/// A constraint that has just become tight at `end`, and not by touching.
fn crossing(
    location: &SimulatedLocation,
    trajectory: &Trajectory,
    signal: &Signal,
    end: &Sample,
    tests: &[Test],
) -> Result<Option<Crossing>, Interrupt> {
    let invariant = location.motion.iter().flat_map(|motion| &motion.invariant);
    let all = tests.iter().chain(invariant).chain(location.urgent.iter().flatten().map(|guard| &guard.1));
    let mut tight: Vec<_> = all.filter(|it| it.crossable && it.value(&end.point) == 0.0).collect();
    if end.time == 0.0 || tight.is_empty() {
        return Ok(None);
    }
    tight.sort_by_key(|test| test.exact.relation() != Relation::Equal);
    let earlier = trajectory.samples.partition_point(|sample| sample.time < end.time).saturating_sub(3);
    let switch = signal.iter().map(|piece| piece.0).rfind(|&time| time < end.time).unwrap_or(0.0);
    let span = level(end.time - trajectory.samples[earlier].time.max(switch));
    let (far, near) = (trajectory.at(end.time - 2f64.powi(span - 2))?, trajectory.at(end.time - 2f64.powi(span - 8))?);
    Ok(tight.into_iter().find_map(|test| {
        let (far, near) = (test.value(&far.point), test.formula.at(&near.point));
        let steep = far != 0.0 && near.abs() > far.abs() / 512.0;
        steep.then(|| Crossing { test: test.clone(), rising: near < 0.0, window: span - 10 })
    }))
}
