//! The search by simulation, for any dynamics.
//!
//! A round simulates fresh plans (the centre, corners and samples), steers the affine stays of the best one, and then
//! climbs from it by the maximum principle and by random changes.
//! Limits on the length of a run double whenever a round meets them.

mod adjoint;
mod format;
mod location;
mod parameters;
mod quadric;
mod record;
mod simulation;
mod steer;
mod trajectory;

use std::collections::BTreeMap;
use std::rc::Rc;

use hycert_check::Fault;

pub use self::format::{Format, needs_formulas};
pub use self::location::{Assignment, SimulatedFlow, SimulatedJump, SimulatedLocation, SimulatedLocations, Test};
use self::parameters::Freedom;
use self::simulation::{Plan, Simulation, Simulator, Strategy};
use self::steer::Steering;
pub use self::trajectory::Trajectory;
use super::RoundEnd;
use super::certify::{Candidate, Judgement, certify};
use super::goal::Goal;
use super::ode::level;
use crate::numeric::Random;
use crate::runtime::tuning::{
    ADJOINT_DESCENTS, MOST_JUMPS, MOST_SAMPLES, MOST_UNSUPPORTED, SIMULATION_ROUNDS, UNBOUNDED_REACHES,
};
use crate::runtime::{Budget, Interrupt};

/// What the search remembers between rounds.
pub struct Search<'a> {
    simulator: Simulator<'a>,
    format: Format,
    /// By origin; `None` if it has no states.
    starts: BTreeMap<usize, Option<Rc<Assignment>>>,
    rounds: usize,
    /// The fresh plans so far.
    plans: usize,
    rejections: u32,
    unsupported: usize,
    /// What the walks of this round have seen.
    seen: Simulation,
    /// The best plan of this round.
    best: Option<(Plan, Simulation)>,
    /// The best plan of any round.
    champion: Option<(Plan, f64)>,
}

/// Why a round ends early.
enum EarlyEnd {
    Found(Candidate),
    Interrupt(Interrupt),
}

impl From<Interrupt> for EarlyEnd {
    fn from(interrupt: Interrupt) -> EarlyEnd {
        EarlyEnd::Interrupt(interrupt)
    }
}

impl<'a> Search<'a> {
    /// A search that has not begun.
    pub fn new(goal: &'a Goal<'a>, format: Format) -> Search<'a> {
        let jumps = goal.length().unwrap_or(8);
        Search {
            simulator: Simulator {
                goal,
                random: Random::default(),
                samples: 256,
                jumps,
                locations: SimulatedLocations::new(Freedom { curved: format == Format::Curved, ..Freedom::default() }),
            },
            format,
            starts: BTreeMap::new(),
            rounds: 0,
            plans: 0,
            rejections: 0,
            unsupported: 0,
            seen: Simulation::default(),
            best: None,
            champion: None,
        }
    }

    /// One round.
    pub fn round(&mut self, budget: &Budget) -> Result<RoundEnd, Interrupt> {
        (self.seen, self.best) = (Simulation::default(), None);
        match self.explore(budget) {
            Err(EarlyEnd::Found(run)) => return Ok(RoundEnd::Found(run)),
            Err(EarlyEnd::Interrupt(interrupt)) => return Err(interrupt),
            Ok(()) => self.rounds += 1,
        }
        if let Some((plan, simulation)) = self.best.take()
            && self.champion.as_ref().is_none_or(|champion| simulation.shortfall < champion.1)
        {
            self.champion = Some((plan, simulation.shortfall));
        }
        if self.rounds.is_multiple_of(2) {
            self.rescale();
        }
        // Where there are choices to try, longer runs must not crowd them out.
        let (simulator, seen) = (&mut self.simulator, &self.seen);
        let room = if seen.open { (1 + self.rounds).pow(2) } else { usize::MAX };
        let longer = seen.short_of_samples && simulator.samples < MOST_SAMPLES;
        let deeper = seen.short_of_jumps && simulator.jumps < MOST_JUMPS;
        simulator.samples <<= usize::from(longer && simulator.samples / 256 < room);
        simulator.jumps <<= usize::from(deeper && simulator.jumps / 2 < room);
        let more = longer || deeper || seen.open || self.plans < simulator.goal.origins.len();
        let patient = self.rounds < SIMULATION_ROUNDS[usize::from(simulator.goal.length().is_some())];
        Ok(if more && patient && self.unsupported < MOST_UNSUPPORTED { RoundEnd::Open } else { RoundEnd::Exhausted })
    }

    /// If a range has been given an end that it has not, goes on with the next of the reaches.
    fn rescale(&mut self) {
        let locations = &mut self.simulator.locations;
        if locations.is_clipped() || self.starts.values().flatten().any(|it| it.parametrisation.clipped) {
            let reach = UNBOUNDED_REACHES[self.rounds / 2 % UNBOUNDED_REACHES.len()];
            *locations = SimulatedLocations::new(Freedom { reach, ..locations.freedom });
            (self.starts, self.champion) = Default::default();
        }
    }

    fn explore(&mut self, budget: &Budget) -> Result<(), EarlyEnd> {
        let origins = self.simulator.goal.origins.len();
        let effort = 4 + 4 * self.rounds.min(15);
        for index in 0..effort {
            if index >= origins && !self.seen.open {
                return Ok(());
            }
            let plan = self.fresh(budget)?;
            let stays = self.attempt(plan.clone(), budget)?;
            if index == 0 && stays > 0 {
                self.steer(0, false, budget)?;
            }
        }
        if let Some((plan, _)) = self.champion.clone().filter(|_| self.rounds % 2 == 1) {
            self.attempt(plan, budget)?;
        }
        for step in 0..3 * effort {
            let Some((plan, simulation)) = self.best.as_ref().filter(|_| self.seen.open) else { break };
            if step % 16 == 0 && !simulation.stays.is_empty() {
                let stay = if step % 32 == 0 {
                    simulation.nearest
                } else {
                    self.simulator.random.below(simulation.nearest + 1)
                };
                self.steer(stay, true, budget)?;
            } else if step % 16 == 1 {
                self.descend(budget)?;
            } else {
                let changed = mutate(plan, simulation, &mut self.simulator.random);
                self.attempt(changed, budget)?;
            }
        }
        Ok(())
    }

    fn start(&mut self, origin: usize, budget: &Budget) -> Result<Option<Rc<Assignment>>, Interrupt> {
        if !self.starts.contains_key(&origin) {
            let goal = self.simulator.goal;
            let reach = self.simulator.locations.freedom.reach;
            let start = Assignment::start_within(goal.network, &goal.origins[origin].1, reach, budget)?;
            self.starts.insert(origin, start.map(Rc::new));
        }
        Ok(self.starts[&origin].clone())
    }

    /// For each origin: the centre with late jumps, then corners and samples with any strategy.
    fn fresh(&mut self, budget: &Budget) -> Result<Plan, Interrupt> {
        let origins = self.simulator.goal.origins.len();
        let (origin, turn) = (self.plans % origins, self.plans / origins);
        self.plans += 1;
        let count = self.start(origin, budget)?.map_or(0, |start| start.parametrisation.ranges.len());
        if turn == 0 {
            let strategy = Strategy { input: Some(0.5), pick: Some(0.0), when: Some(1.0) };
            return Ok(Plan { origin, start: vec![0.5; count], decisions: Vec::new(), strategy });
        }
        let random = &mut self.simulator.random;
        let mut strategy = |share, extreme| random.chance(share).then(|| random.position(extreme));
        let strategy =
            Strategy { input: strategy(0.4, 0.9), pick: strategy(0.4, 0.0).map(|_| 0.0), when: strategy(0.6, 0.8) };
        let start = (0..count).map(|_| random.position([0.0, 1.0, 0.5][turn % 3])).collect();
        Ok(Plan { origin, start, decisions: Vec::new(), strategy })
    }

    /// Simulates `plan`, keeps it if it is the best, and returns the number of its stays.
    fn attempt(&mut self, mut plan: Plan, budget: &Budget) -> Result<usize, EarlyEnd> {
        let Some(start) = self.start(plan.origin, budget)? else { return Ok(0) };
        let (simulation, goal) = (self.simulator.simulation(&start, &mut plan, budget)?, self.simulator.goal);
        simulation.report(budget);
        self.seen.open |= simulation.open;
        self.seen.short_of_samples |= simulation.short_of_samples;
        self.seen.short_of_jumps |= simulation.short_of_jumps;
        let (origin, curved) = (goal.origins[plan.origin].0, self.format == Format::Curved);
        let record = |exact| record::record(origin, &start, &plan, &simulation, curved, exact);
        if let Some(run) = record(false) {
            // Most rejections are of runs that graze a boundary, which no precision mends.
            let raises = if self.rejections < 2 || self.rejections.is_power_of_two() {
                2 + simulation.stays.len().ilog2().max(1)
            } else {
                0
            };
            let fault = match certify(goal.problem(), run, raises, record::work(&simulation), budget)? {
                Judgement::Accepted(run) => return Err(EarlyEnd::Found(run)),
                Judgement::Rejected(fault) => fault,
            };
            // A bound that is met at the last instant is shown by no enclosure.
            if self.format != Format::First
                && raises > 0
                && let Some(run) = record(true)
                && let Judgement::Accepted(run) = certify(goal.problem(), run, 0, record::work(&simulation), budget)?
            {
                return Err(EarlyEnd::Found(run));
            }
            self.rejections += 1;
            self.unsupported += usize::from(matches!(fault, Fault::Unsupported(_)));
            return Ok(0);
        }
        let stays = simulation.stays.len();
        if self.best.as_ref().is_none_or(|best| simulation.shortfall <= best.1.shortfall) {
            self.best = Some((plan, simulation));
        }
        Ok(stays)
    }

    /// Applies the maximum principle to the best plan, for as long as that helps.
    fn descend(&mut self, budget: &Budget) -> Result<(), EarlyEnd> {
        for _ in 0..ADJOINT_DESCENTS {
            let Some((plan, simulation)) = &self.best else { break };
            let Some(Some(start)) = self.starts.get(&plan.origin) else { break };
            let (before, fineness) = (simulation.shortfall, 4 + self.rounds.min(6) as i32);
            let Some(improved) = adjoint::improve(start, plan, simulation, fineness, budget)? else { break };
            self.attempt(improved, budget)?;
            if self.best.as_ref().is_some_and(|best| best.1.shortfall >= before) {
                break;
            }
        }
        Ok(())
    }

    /// Steers one stay of the best plan towards each forbidden region there, or else towards a jump.
    fn steer(&mut self, index: usize, randomly: bool, budget: &Budget) -> Result<(), EarlyEnd> {
        let Some((plan, simulation)) = &self.best else { return Ok(()) };
        let (Some(stay), Some(Some(start))) = (simulation.stays.get(index), self.starts.get(&plan.origin)) else {
            return Ok(());
        };
        let Some(motion) = &stay.location.motion else { return Ok(()) };
        let start = Some(&**start).filter(|start| index == 0 && !start.parametrisation.ranges.is_empty());
        if start.is_none() && motion.parametrisation.ranges.is_empty() {
            return Ok(());
        }
        let horizon = if stay.horizon.is_finite() { stay.horizon } else { 4.0 * stay.duration.max(1.0) };
        let steering = Steering { motion, start, entry: &stay.entry, horizon, steps: 256 << self.rounds.min(5) };
        let (goal, random) = (self.simulator.goal, &mut self.simulator.random);
        let forbidden = stay.location.forbidden.iter().filter(|region| goal.accepts(region.0, index));
        let mut regions: Vec<_> = forbidden.map(|region| &region.1).collect();
        let exits: Vec<_> = stay.location.exits.iter().filter(|exit| goal.allows(exit.index, index)).collect();
        if !exits.is_empty() && (regions.is_empty() || randomly) {
            regions.push(&exits[random.below(exits.len())].guard);
        }
        while regions.len() > 4 {
            regions.swap_remove(random.below(regions.len()));
        }
        let mut plans = Vec::new();
        for region in regions {
            if let Some((positions, signal)) = steering.towards(region, randomly.then_some(&mut *random), budget)? {
                let mut plan = plan.clone();
                plan.decisions[index].signal = signal;
                plans.push(Plan { start: if start.is_some() { positions } else { plan.start }, ..plan });
            }
        }
        // A steered stay is to be followed to its end, however many samples that takes.
        let samples = self.simulator.samples;
        self.simulator.samples = samples.max(16 * steering.steps);
        let attempts = plans.into_iter().try_for_each(|plan| self.attempt(plan, budget).map(drop));
        self.simulator.samples = samples;
        attempts
    }
}

/// `plan` with a few choices changed, none of them later than the stay that comes nearest.
fn mutate(plan: &Plan, simulation: &Simulation, random: &mut Random) -> Plan {
    fn nudge(position: &mut f64, random: &mut Random) {
        let step = (random.fraction() - 0.5) * 0.5f64.powi(random.below(10) as i32 - 1);
        *position = if random.chance(0.25) { random.position(1.0) } else { (*position + step).clamp(0.0, 1.0) };
    }
    fn nudge_some(positions: &mut [f64], random: &mut Random) -> bool {
        let count = if positions.is_empty() { 0 } else { 1 + random.below(positions.len().min(3)) };
        (0..count).for_each(|_| nudge(&mut positions[random.below(positions.len())], random));
        count > 0
    }
    let mut plan = plan.clone();
    for _ in 0..16 {
        let index = random.below(simulation.nearest + 1);
        let changed = match (random.below(8), simulation.stays.get(index).zip(plan.decisions.get_mut(index))) {
            (0..=2, _) | (_, None) => nudge_some(&mut plan.start, random),
            (3, Some((stay, decision))) if stay.choices > 1 => {
                decision.pick = random.fraction();
                true
            }
            (4, Some((stay, decision))) if stay.may_wait => {
                nudge(&mut decision.when, random);
                true
            }
            (5, Some((stay, decision))) => stay.exit.is_some() && nudge_some(&mut decision.reset, random),
            (6 | 7, Some((stay, decision))) if !decision.signal[0].1.is_empty() => {
                let span = if stay.end.time > 0.0 { stay.end.time } else { stay.duration };
                let time = random.below(256) as f64 * 2f64.powi(level(span.max(1e-9)) - 7);
                let mut piece = decision.signal.partition_point(|piece| piece.0 <= time) - 1;
                if decision.signal[piece].0 < time && random.chance(0.4) {
                    decision.signal.insert(piece + 1, (time, decision.signal[piece].1.clone()));
                    piece += random.below(2);
                }
                nudge_some(&mut decision.signal[piece].1, random)
            }
            _ => false,
        };
        if changed && random.chance(0.7) {
            break;
        }
    }
    plan
}
