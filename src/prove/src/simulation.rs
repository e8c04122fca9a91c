//! Sample runs in floating point, for a person to look at. They prove nothing.
//!
//! The first run takes the centre of every range. The next ones start in corners of the initial set, with each input
//! held at an end of its range. The rest are random. Of the jumps that are possible, any may be drawn.

use std::collections::BTreeSet;

use hycert_model::{Bounds, Constraint, Network, Origin, Place, Problem};

use crate::falsify::ode::float;
use crate::falsify::{Assignment, SimulatedJump, SimulatedLocation, SimulatedLocations, Trajectory};
use crate::numeric::Random;
use crate::runtime::tuning::{
    SIMULATED_DRAWS, SIMULATED_HOLDS, SIMULATED_JUMPS, SIMULATED_ORIGINS, SIMULATED_ROWS, SIMULATED_SAMPLES,
    SIMULATED_STEPS, SIMULATED_TIME,
};
use crate::runtime::{Budget, Interrupt};
use crate::vacuity::lock::{Clocks, End};

/// How the choices of a run are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Choices {
    /// The middle of every range.
    Centre,
    /// An end of every range: that of the `n`th is bit `n` of this number.
    Corner(u64),
    /// At random, with inputs that change now and then.
    Random,
}

/// Why a run ends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ending {
    /// It has reached a bound of the problem, or the default one.
    Bound,
    /// The model means it to stop.
    Stopped,
    /// No jump is enabled, and time cannot pass, perhaps because of this constraint.
    Stuck(Option<Constraint>),
    /// It has taken more jumps than are simulated.
    Jumps,
    /// A value has become huge or undefined, or changes too fast to follow.
    Lost,
}

/// One state of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct State {
    /// The time since the run began.
    pub time: f64,
    /// The jumps since then.
    pub jumps: usize,
    /// The location of each automaton.
    pub place: Place,
    /// The value of each variable.
    pub values: Vec<f64>,
}

/// A simulated run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SampleRun {
    /// How it was chosen.
    pub choices: Choices,
    /// At least one, in order.
    pub states: Vec<State>,
    /// Why it ends.
    pub ending: Ending,
    /// The first forbidden region that it enters, and the state in which it does.
    pub forbidden: Option<(usize, State)>,
}

/// The bounds within which `problem` is simulated: its own, and a default one if they do not end a run.
pub fn bounds(problem: &Problem) -> Bounds {
    let mut bounds = problem.bounds.clone();
    if is_discrete(problem) {
        bounds.jumps.get_or_insert(SIMULATED_STEPS);
    } else {
        bounds.time.get_or_insert(hycert_model::number::whole(SIMULATED_TIME));
    }
    bounds
}

/// Whether an automaton never lets time pass.
pub fn is_discrete(problem: &Problem) -> bool {
    let instant = |flow: &[Constraint]| flow.iter().filter_map(Constraint::row).any(|row| row.is_contradiction());
    problem.automata.iter().any(|automaton| automaton.locations.iter().all(|location| instant(&location.flow)))
}

/// `count` runs of `problem`, or fewer if initial states are hard to find. The same call gives the same runs.
pub fn simulate(problem: &Problem, count: usize, budget: &Budget) -> Result<Vec<SampleRun>, Interrupt> {
    let (network, mut starts) = (Network::new(problem, &Bounds::default()), Vec::new());
    for origin in network.origins().unwrap_or_default() {
        starts.extend(Assignment::start(&network, &origin, budget)?.map(|start| (origin, start)));
    }
    let mut simulator = Simulator {
        network,
        bounds: bounds(problem),
        clocks: Clocks::of(problem),
        locations: SimulatedLocations::default(),
        random: Random::default(),
        budget,
    };
    simulator.locations.freedom.curved = true;
    let mut runs = Vec::new();
    for index in (0..count).take_while(|_| !starts.is_empty()) {
        let (origin, start) = &starts[index % starts.len()];
        let location = simulator.locations.get(&simulator.network, &origin.place, budget)?;
        let ranges = deciding(start, &location).len() + inputs(&location);
        let (corners, turn) = (1_usize << ranges.min(32), index.saturating_sub(1) / starts.len());
        let choices = match index {
            0 => Choices::Centre,
            _ if 2 * index > count || turn >= corners || ranges == 0 => Choices::Random,
            _ if corners.saturating_mul(starts.len()) <= count / 2 => Choices::Corner(turn as u64),
            _ if turn < 2 => Choices::Corner(if turn == 0 { 0 } else { u64::MAX }),
            _ => Choices::Corner((0..4).fold(0, |bits, _| bits << 16 | simulator.random.below(1 << 16) as u64)),
        };
        // The ranges may hold points that are no initial states, and an origin may have none.
        for draw in 0..starts.len().min(SIMULATED_ORIGINS) {
            let (origin, start) = &starts[(index + draw) % starts.len()];
            if let Some(run) = simulator.run(origin, start, choices)? {
                runs.push(run);
                break;
            }
        }
    }
    Ok(runs)
}

fn inputs(location: &SimulatedLocation) -> usize {
    location.motion.as_ref().map_or(0, |motion| motion.parametrisation.ranges.len())
}

/// The parameters of `start` that matter once time passes in `location`: not those that only give an input a first value.
fn deciding(start: &Assignment, location: &SimulatedLocation) -> Vec<usize> {
    let is_free = |variable| location.motion.iter().flat_map(|it| &it.outputs).any(|output| output.0 == variable);
    let (values, count) = (&start.parametrisation.values, start.parametrisation.ranges.len());
    let kept = values.iter().filter(|it| !is_free(it.0.variable())).flat_map(|it| it.1.columns());
    // The parameters follow the variables, each of which has a value.
    let used: BTreeSet<_> = kept.filter_map(|column| column.variable().checked_sub(values.len())).collect();
    used.into_iter().filter(|&index| index < count).collect()
}

struct Simulator<'a> {
    network: Network<'a>,
    bounds: Bounds,
    clocks: Clocks<'a>,
    locations: SimulatedLocations,
    random: Random,
    budget: &'a Budget,
}

/// A jump that is taken, the time since the stay began, and the values afterwards.
struct Exit<'s> {
    jump: &'s SimulatedJump,
    time: f64,
    values: Vec<f64>,
}

impl Simulator<'_> {
    /// Positions in `count` ranges, which come after `skipped` others.
    fn positions(&mut self, choices: Choices, skipped: usize, count: usize) -> Vec<f64> {
        let position = |index: usize| match choices {
            Choices::Centre => 0.5,
            Choices::Corner(bits) => (bits >> (index % 64) & 1) as f64,
            Choices::Random => self.random.position(0.3),
        };
        (skipped..skipped + count).map(position).collect()
    }

    /// `positions`, moved by random steps of all sizes until their `margin` is positive, if that can be done.
    fn allowed(&mut self, mut positions: Vec<f64>, margin: impl Fn(&[f64]) -> f64) -> Result<Vec<f64>, Interrupt> {
        let mut best = margin(&positions);
        for _ in 0..SIMULATED_DRAWS {
            if best > 0.0 || positions.is_empty() {
                break;
            }
            self.budget.spend(100 + 30 * self.network.width() as u64)?;
            let step = 0.5_f64.powi(self.random.below(16) as i32);
            let moved = positions.iter().map(|it| (it + step * (2.0 * self.random.fraction() - 1.0)).clamp(0.0, 1.0));
            let moved: Vec<_> = moved.collect();
            let found = margin(&moved);
            if found > best {
                (positions, best) = (moved, found);
            }
        }
        Ok(positions)
    }

    /// Positions for the inputs of `location`, within what binds them whatever the state.
    fn hold(&mut self, location: &SimulatedLocation, choices: Choices, skipped: usize) -> Result<Vec<f64>, Interrupt> {
        let (Some(motion), width) = (&location.motion, self.network.width()) else { return Ok(Vec::new()) };
        let own = motion.invariant.iter().filter(|test| test.exact.columns().iter().all(|it| it.variable() >= width));
        let (own, positions): (Vec<_>, _) = (own.collect(), self.positions(choices, skipped, inputs(location)));
        self.allowed(positions, |positions| {
            let point: Vec<_> =
                vec![0.0; width].into_iter().chain(motion.parametrisation.parameters(positions)).collect();
            own.iter().map(|test| test.margin(&point)).fold(f64::INFINITY, f64::min)
        })
    }

    fn run(&mut self, origin: &Origin, start: &Assignment, choices: Choices) -> Result<Option<SampleRun>, Interrupt> {
        let (budget, width) = (self.budget, self.network.width());
        let deciding = deciding(start, &*self.locations.get(&self.network, &origin.place, budget)?);
        let (first, zeros, mut positions) =
            (deciding.len(), vec![0.0; width], vec![0.5; start.parametrisation.ranges.len()]);
        deciding.into_iter().zip(self.positions(choices, 0, first)).for_each(|(index, it)| positions[index] = it);
        let (mut values, allowed) = start.apply(&zeros, &self.allowed(positions, |it| start.apply(&zeros, it).1)?);
        if allowed <= 0.0 {
            return Ok(None);
        }
        let [total, visit] = [&self.bounds.time, &self.bounds.visit].map(|it| it.as_ref().map_or(f64::INFINITY, float));
        let mut run = SampleRun { choices, states: Vec::new(), ending: Ending::Jumps, forbidden: None };
        let (mut place, mut time) = (origin.place.clone(), 0.0);
        let (mut jumps, mut retries, mut entered) = (0, 0, 0.0);
        for _ in 0..=SIMULATED_JUMPS.saturating_add(self.bounds.jumps.unwrap_or(0) as usize) {
            budget.spend(1000 + 30 * width as u64)?;
            let (location, horizon) = (
                self.locations.get(&self.network, &place, budget)?,
                (visit - (time - entered)).min(total - time).max(0.0),
            );
            let changes = if choices == Choices::Random && inputs(&location) > 0 { SIMULATED_HOLDS } else { 1 };
            let times = (1..changes).map(|it| total * it as f64 / changes as f64 - time).filter(|&it| it > 0.0);
            let hold =
                |from| Ok((from, self.hold(&location, if retries > 0 { Choices::Random } else { choices }, first)?));
            let signal = [0.0].into_iter().chain(times).map(hold).collect::<Result<Vec<_>, _>>()?;
            let mut stay = Trajectory::new(&location, &values, &signal, (horizon, SIMULATED_SAMPLES), budget)?;
            let (lasts, last) = (stay.duration() >= horizon * (1.0 - 1e-9), self.bounds.jumps == Some(jumps as u64));
            let over = location.motion.is_some() && lasts && horizon >= total - time;
            let exit = if last { None } else { self.exit(&location, &mut stay, over, (choices, first), total)? };
            let end = exit.as_ref().map_or(stay.duration(), |exit| exit.time);
            let state = |at: f64, point: &[f64]| State {
                time: time + at,
                jumps,
                place: place.clone(),
                values: point[..width].to_vec(),
            };
            if run.forbidden.is_none() {
                let mut entries = Vec::new();
                for (region, tests) in &location.forbidden {
                    entries.extend(stay.meet(tests)?.windows.first().map(|window| (window.0, *region)));
                }
                if let Some((at, region)) =
                    entries.into_iter().filter(|it| it.0 <= end).min_by(|a, b| a.0.total_cmp(&b.0))
                {
                    run.forbidden = Some((region, state(at, &stay.at(at)?.point)));
                }
            }
            for at in instants(&stay, time, end, total) {
                run.states.push(state(at, &stay.at(at)?.point));
            }
            // The inputs that were drawn may be what ends the stay, and others may let it go on.
            if exit.is_none() && !lasts && !last && !stay.cut && inputs(&location) > 0 && retries < SIMULATED_HOLDS {
                retries = if end > total / SIMULATED_ROWS as f64 { 1 } else { retries + 1 };
                (values, time) = (stay.at(end)?.point[..width].to_vec(), time + end);
                continue;
            }
            let Some(exit) = exit else {
                run.ending = if lasts || last { Ending::Bound } else { self.ending(&location, &stay, time) };
                break;
            };
            (place, values, time) = (exit.jump.target.clone(), exit.values, time + exit.time);
            (jumps, retries, entered) = (jumps + 1, 0, time);
        }
        Ok(Some(run))
    }

    /// The jump that ends `stay`, if any. If the run can be `over` with this stay, it need not take one.
    fn exit<'s>(
        &mut self,
        location: &'s SimulatedLocation,
        stay: &mut Trajectory,
        over: bool,
        (choices, skipped): (Choices, usize),
        total: f64,
    ) -> Result<Option<Exit<'s>>, Interrupt> {
        let (duration, mut drawn) = (stay.duration(), Vec::new());
        for jump in &location.exits {
            let mut windows = stay.meet(&jump.guard)?.windows;
            // A curved guard on the border of the invariant is only approached.
            let curved = jump.guard.iter().any(|it| !it.formula.is_affine());
            if windows.is_empty() && !over && curved && End::of(location, stay).admits(jump) {
                windows.push((duration, duration));
            }
            for (first, last) in windows {
                let position = if choices == Choices::Centre { 0.5 } else { self.random.position(0.2) };
                // A jump that could wait for ever does not wait long, and may come too late.
                let open = over && last >= duration;
                let at = first + position * if open { total / SIMULATED_HOLDS as f64 } else { last - first };
                // One that is possible only at once mostly leads back to where the run came from.
                let hasty = last == 0.0 && duration > 0.0;
                if !over || at < duration && !hasty {
                    drawn.push(((hasty, false, self.random.below(1 << 16)), at.min(last), jump));
                }
                // The reset may have a solution only at the end, as when an input carries the state across a border.
                if !over && at < last {
                    drawn.push(((hasty, true, self.random.below(1 << 16)), last, jump));
                }
            }
        }
        drawn.sort_by_key(|it| it.0);
        for (_, time, jump) in drawn {
            let (point, count) = (stay.at(time)?.point, jump.reset.parametrisation.ranges.len());
            let positions = self.positions(choices, if location.motion.is_some() { skipped } else { 0 }, count);
            let before = &point[..self.network.width()];
            let (values, allowed) =
                jump.reset.apply(before, &self.allowed(positions, |it| jump.reset.apply(before, it).1)?);
            if allowed > 0.0 && values.iter().all(|value| value.is_finite()) {
                return Ok(Some(Exit { jump, time, values }));
            }
        }
        Ok(None)
    }

    /// Why a `stay` that began at `time` ends before any bound, with no jump.
    fn ending(&self, location: &SimulatedLocation, stay: &Trajectory, time: f64) -> Ending {
        let (end, time) = (End::of(location, stay), time + stay.duration());
        let Some(motion) = &location.motion else {
            return if location.exits.is_empty() && self.clocks.stops(&end) {
                Ending::Stopped
            } else {
                Ending::Stuck(None)
            };
        };
        if stay.cut {
            return Ending::Lost;
        }
        if self.clocks.stops(&end) {
            return Ending::Stopped;
        }
        let tight = || motion.invariant.iter().find(|test| test.value(&end.point) >= 0.0).map(|test| &test.exact);
        match end.barrier(motion, if time > 0.0 { time } else { 1.0 }).or_else(tight) {
            // One that speaks of the inputs' parameters has no text.
            Some(border) => {
                let width = self.network.width();
                Ending::Stuck(border.columns().iter().all(|it| it.variable() < width).then(|| border.clone()))
            }
            None if location.urgent.is_empty() => Ending::Lost,
            None => Ending::Stuck(None),
        }
    }
}

/// The times at which a stay that begins at `start` and lasts until `end` is recorded: its own samples, and a grid.
fn instants(stay: &Trajectory, start: f64, end: f64, total: f64) -> Vec<f64> {
    let step = total / SIMULATED_ROWS as f64;
    let grid = (0..=SIMULATED_ROWS).map(|it| it as f64 * step - start);
    let own = stay.samples.iter().map(|sample| sample.time).filter(|&it| it > step / 64.0 || end < step);
    let mut times: Vec<_> = own.chain(grid).filter(|&it| 0.0 < it && it < end * (1.0 - 1e-9)).chain([0.0]).collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < step.min(end) / 64.0);
    times.extend((end > 0.0).then_some(end));
    times
}
