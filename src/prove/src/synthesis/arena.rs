//! The plant as the game sees it, whatever the grid: the locations that a controller can use, and what it must avoid.
//!
//! The unsafe sets are read off the checker's own [`Round`], so the game is played for exactly what has to be proved.

use std::collections::BTreeSet;
use std::sync::Arc;

use hycert_check::certificate::{Action, Controller, Number, Policy, Span};
use hycert_check::{Phase, Premises, Round};
use hycert_model::number::whole;
use hycert_model::{Bounds, Column, Constraint, Expr, Network, Problem, Rational, Relation, Role};

use super::witness::Witness;
use crate::explore::{Dynamics, Graph, ModelAnalysis, ProductLocation};
use crate::flow::{LinearOde, span};
use crate::lp::system::System;
use crate::numeric::Fraction;
use crate::runtime::tuning::GAME_LOCATIONS;
use crate::runtime::{Budget, Failure};

/// An affine function of the axes, within a radius that the adversary decides.
#[derive(Clone)]
pub struct UncertainAffine {
    /// The factor of each axis.
    pub factors: Vec<f64>,
    /// The constant.
    pub constant: f64,
    /// The radius.
    pub radius: f64,
}

/// A convex set to avoid: where each function is at most zero, or if it is marked strict, below.
pub type UnsafeSet = Vec<(UncertainAffine, bool)>;

/// A jump that a controller can take.
pub struct Switch {
    /// The action that takes it, without zones.
    pub action: Action,
    /// The station entered.
    pub target: usize,
    /// Where it may not be possible.
    pub unsafe_sets: Vec<UnsafeSet>,
    /// The value of each axis after it.
    pub reset: Vec<UncertainAffine>,
}

/// A location in which a controller can let time pass.
pub struct GameLocation {
    /// The location.
    pub location: Arc<ProductLocation>,
    /// Its policy, without actions.
    pub policy: Policy,
    /// The ODE, whose laws are those of the axes.
    pub ode: LinearOde,
    /// The forbidden states, and those outside the invariant.
    pub unsafe_sets: Vec<UnsafeSet>,
    /// The same, exactly.
    pub regions: Vec<Vec<Constraint>>,
    /// The jumps to other stations.
    pub switches: Vec<Switch>,
    motion: Witness,
}

/// The plant of a game.
pub struct Arena<'a> {
    /// The plant, without bounds.
    pub graph: Graph<'a>,
    /// The variables on which winning can depend, inputs included.
    pub relevant: BTreeSet<usize>,
    /// Those of them that the controller reads.
    pub axes: Vec<usize>,
    /// The locations that it can use.
    pub stations: Vec<GameLocation>,
    /// The station of each origin.
    pub starts: Vec<usize>,
}

impl<'a> Arena<'a> {
    /// The arena of `plant`.
    pub fn new(plant: &'a Problem, budget: &Budget) -> Result<Arena<'a>, Failure> {
        if Dynamics::of(plant) == Dynamics::Nonlinear {
            return Err(Failure::because("the ODEs are not linear"));
        }
        let mut graph = Graph::new(Network::new(plant, &Bounds::default()))?;
        let mut count = graph.origins.iter().map(|origin| origin.1 + 1).max().unwrap_or(0);
        let mut locations = Vec::new();
        while locations.len() < count {
            budget.spend(2000)?;
            let location = graph.location(locations.len())?;
            count = location.edges.iter().map(|edge| edge.target + 1).fold(count, usize::max);
            if count > GAME_LOCATIONS {
                return Err(Failure::because(format!("the plant has more than {GAME_LOCATIONS} locations")));
            }
            locations.push(location);
        }
        let relevant = ModelAnalysis::of(&graph.network).relevant;
        let driven: BTreeSet<usize> = locations.iter().flat_map(|location| location.mode.driven()).collect();
        let axes = driven.intersection(&relevant).copied().collect();
        let mut arena = Arena { graph, relevant, axes, stations: Vec::new(), starts: Vec::new() };
        let mut numbers = Vec::new();
        for location in locations {
            let station = arena.station(location, budget)?;
            numbers.push(station.map(|station| arena.stations.push(station)).map(|()| arena.stations.len() - 1));
        }
        for (_, location) in &arena.graph.origins {
            arena
                .starts
                .push(numbers[*location].map_err(|why| Failure::because(format!("an initial location {why}")))?);
        }
        for station in 0..arena.stations.len() {
            for (jump, edge) in arena.stations[station].location.clone().edges.iter().enumerate() {
                if let Ok(target) = numbers[edge.target] {
                    let switch = arena.switch(&arena.stations[station], jump, target, budget)?;
                    arena.stations[station].switches.extend(switch);
                }
            }
        }
        arena.find_unsafe_sets(budget)?;
        Ok(arena)
    }

    /// The station of `location`, or why it cannot be one.
    fn station(
        &self,
        location: Arc<ProductLocation>,
        budget: &Budget,
    ) -> Result<Result<GameLocation, &'static str>, Failure> {
        if location.edges.iter().any(|edge| edge.jump.urgent) {
            return Ok(Err("has an urgent jump, which a controller cannot choose"));
        }
        let driven = location.mode.driven();
        let unknown = |column: Column| column.role() == Role::Rate || !driven.contains(&column.variable());
        let constraints: Vec<_> = location.mode.flow.iter().chain(&location.mode.invariant).collect();
        let stops = System::new(&location.premises(Phase::Instant)).refute(budget)?.is_some();
        let Some(motion) = Witness::find(&constraints, &unknown, budget)?.filter(|_| !stops) else {
            return Ok(Err("does not let time pass"));
        };
        let ode = LinearOde::with_clocks(&location, &self.relevant, budget)?;
        if !ode.laws.iter().map(|law| law.variable).eq(self.axes.iter().copied()) {
            return Ok(Err("has a variable without a linear ODE whose inputs are bounded"));
        }
        let policy = Policy { location: location.place.clone(), motion: motion.assignments(), actions: Vec::new() };
        let (unsafe_sets, regions, switches) = Default::default();
        Ok(Ok(GameLocation { location, policy, ode, unsafe_sets, regions, switches, motion }))
    }

    /// The switch of a jump, without its unsafe sets, unless it has no result or one without bounds.
    fn switch(
        &self,
        station: &GameLocation,
        index: usize,
        target: usize,
        budget: &Budget,
    ) -> Result<Option<Switch>, Failure> {
        let edge = &station.location.edges[index];
        let arrival: Vec<_> = edge.arrival.invariant.iter().map(|it| it.rename(&|at| edge.jump.after(at))).collect();
        let constraints: Vec<_> = edge.jump.relation.iter().chain(&arrival).collect();
        let Some(after) = Witness::find(&constraints, &|column| column.role() == Role::Next, budget)? else {
            return Ok(None);
        };
        let mut system =
            System::new(&Premises { given: &edge.jump.relation, ..station.location.premises(Phase::State) });
        let mut reset = Vec::new();
        for &axis in &self.axes {
            let value = Expr::column(edge.jump.after(Column::state(axis)));
            let guess = station.motion.apply(&after.apply(&value)?)?;
            let Some(linear) = self.linear(value, &guess, &mut system, budget)? else { return Ok(None) };
            reset.push(linear);
        }
        let action =
            Action { jump: Some(index), after: after.assignments(), hold: Number(whole(1)), zones: Vec::new() };
        Ok(Some(Switch { action, target, unsafe_sets: Vec::new(), reset }))
    }

    fn find_unsafe_sets(&mut self, budget: &Budget) -> Result<(), Failure> {
        let policy = |station: &GameLocation| Policy {
            actions: station.switches.iter().map(|switch| switch.action.clone()).collect(),
            ..station.policy.clone()
        };
        let controller = Controller { dwell: Number(whole(1)), policies: self.stations.iter().map(policy).collect() };
        let round = Round::problem(self.graph.network.problem(), &controller);
        let round = round.map_err(|why| Failure::because(why.fault.to_string()))?;
        let (round, mut switching) = (Network::new(&round, &Bounds::default()), 2 * self.stations.len());
        for index in 0..self.stations.len() {
            let unsafe_sets = self.unsafe_sets(&self.stations[index], &round, 2 * index, budget)?;
            self.stations[index].unsafe_sets = unsafe_sets;
            self.stations[index].regions = round.forbidden(&[2 * index]).map(|region| region.1.to_vec()).collect();
            for switch in 0..self.stations[index].switches.len() {
                let unsafe_sets = self.unsafe_sets(&self.stations[index], &round, switching, budget)?;
                self.stations[index].switches[switch].unsafe_sets = unsafe_sets;
                switching += 1;
            }
        }
        Ok(())
    }

    /// The forbidden regions of a location of the round. A constraint that is not linear in the axes is left out.
    fn unsafe_sets(
        &self,
        station: &GameLocation,
        round: &Network,
        location: usize,
        budget: &Budget,
    ) -> Result<Vec<UnsafeSet>, Failure> {
        let (place, mut unsafe_sets) = ([location], Vec::new());
        let mode = round.mode(&place);
        let state = Premises::new(Phase::State, round.width(), &mode);
        let mut system = System::new(&state);
        for (_, given) in round.forbidden(&place) {
            if System::new(&Premises { given, ..state.clone() }).refute(budget)?.is_some() {
                continue;
            }
            let mut unsafe_set = Vec::new();
            for constraint in given.iter().filter(|it| it.row().is_some()) {
                let opposite = (constraint.relation() == Relation::Equal).then(|| -constraint.expr().clone());
                for expr in opposite.into_iter().chain([constraint.expr().clone()]) {
                    let guess = station.motion.apply(&expr)?;
                    let linear = self.linear(expr, &guess, &mut system, budget)?;
                    unsafe_set.extend(linear.map(|linear| (linear, constraint.relation() == Relation::Less)));
                }
            }
            unsafe_sets.push(unsafe_set);
        }
        Ok(unsafe_sets)
    }

    /// `value` with the factors of the axes in `guess`, if `system` bounds the rest.
    fn linear(
        &self,
        value: Expr,
        guess: &Expr,
        system: &mut System,
        budget: &Budget,
    ) -> Result<Option<UncertainAffine>, Failure> {
        let factors: Vec<_> = self.axes.iter().map(|&axis| guess.coefficient(Column::state(axis))).collect();
        let offset = value.offset();
        let terms = self.axes.iter().zip(&factors).map(|(&axis, it)| Expr::column(Column::state(axis)).scaled(it));
        let rest = terms.fold(value - Expr::constant(offset.clone()), |rest, term| rest - term);
        let float = |value: &Rational| Fraction::from(value).to_f64();
        let [low, high] = match span(system, rest.clone(), budget)? {
            _ if rest.as_constant().is_some() => [0.0; 2],
            Span { low: Some(low), high: Some(high) } => [low, high].map(|it| float(&it.value.0)),
            _ => return Ok(None),
        };
        let constant = float(&offset) + low.midpoint(high);
        Ok(Some(UncertainAffine { factors: factors.iter().map(float).collect(), constant, radius: (high - low) / 2.0 }))
    }
}
