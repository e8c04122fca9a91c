//! **Controller.** A *round* is what happens from one reading of the state to the next. The checker states it as a
//! problem of its own, which starts in the plant's initial states and in every zone, and stops at the next reading.
//! All that could block the plant is taken out of its invariants and guards, and its negation is forbidden instead.
//!
//! If the round is safe and every reading finds the state in a zone, then by induction every round of the closed loop
//! is safe and can be completed. Each lasts a positive time and there are finitely many actions, so time diverges.
//! The flow and the input constraints are linear, so the state does not escape within a hold unless the adversary picks
//! rates without bound where bounded ones would do.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::number::{summable, whole};
use hycert_model::{
    Atom, Automaton, Bounds, Column, Constraint, Expr, Jump, Location, Network, Problem, Rational, Region, Relation,
    Role, Transition, Variable, limits, work,
};
use num_traits::Signed;

use super::invariant;
use super::step::states_only;
use crate::Tally;
use crate::certificate::{Action, Assignment, Controller, ControllerProof, Policy};
use crate::rejection::{Fault, Rejection, Within, require};

/// What can be wrong with a controller, apart from the proof of its round.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each fault is documented by its message")]
pub enum ControllerFault {
    #[error("no time need pass here, so the controller could act infinitely fast")]
    Zeno,
    #[error("the controller may leave a location before the least dwell time has passed")]
    Hasty,
    #[error("the motion does not show that time can pass: it does not satisfy `{0}`")]
    Stuck(String),
    #[error("the location has an urgent jump, which could stop time")]
    Urgent,
    #[error("`{0}` is not polynomial, so it could be undefined")]
    Partial(String),
    #[error("`{0}` is not linear, so the state could escape to infinity within a hold")]
    Escape(String),
    #[error("the plant has no such jump")]
    NoSuchJump,
    #[error("the location reached has no policy")]
    NoPolicy,
    #[error("the location has two policies")]
    TwoPolicies,
    #[error("a reading may find a state that is in no zone")]
    NoZone,
    #[error("a controller must be proved for all time")]
    Bounded,
}

/// One round of a controller, as a problem with one automaton. Its last variable is the time until the next reading.
///
/// Policy `i` has the locations `2i`, where time passes, and `2i + 1`, where the state is read. A location for each
/// action with a jump follows.
pub struct Round<'a> {
    plant: Network<'a>,
    /// The index of each location's policy.
    policies: BTreeMap<&'a [usize], usize>,
    automaton: Automaton,
    initial: Vec<Region>,
    forbidden: Vec<Region>,
    size: usize,
}

impl<'a> Round<'a> {
    /// The round of `controller` on `plant`.
    pub fn problem(plant: &'a Problem, controller: &'a Controller) -> Result<Problem, Rejection> {
        require(plant.forbidden.is_some(), Fault::NoProperty)?;
        let dwell = &controller.dwell.0;
        require(dwell.is_positive(), ControllerFault::Zeno.into()).within("dwell")?;
        let controls = plant.automata.iter().flat_map(|it| &it.controls).copied().chain([plant.variables.len()]);
        let mut round = Round {
            plant: Network::new(plant, &Bounds::default()),
            policies: BTreeMap::new(),
            automaton: Automaton { name: "round".to_owned(), controls: controls.collect(), ..Automaton::default() },
            initial: Vec::new(),
            forbidden: Vec::new(),
            size: 0,
        };
        for (index, policy) in controller.policies.iter().enumerate() {
            round.add_policy(index, policy).at("policy", index)?;
        }
        for (index, origin) in round.plant.origins()?.into_iter().enumerate() {
            let (holding, timer) = (round.holding(&origin.place).at("origin", index)?, round.timer(Role::State, dwell));
            let start = round.region(holding, [origin.constraints, round.plant.mode(&origin.place).invariant, timer]);
            round.initial.push(start?);
        }
        for (index, policy) in controller.policies.iter().enumerate() {
            let jumps = round.plant.jumps(&policy.location)?;
            round.count(jumps.iter().map(|jump| 1 + jump.relation.len() + jump.changed.len()).sum())?;
            require(jumps.iter().all(|jump| !jump.urgent), ControllerFault::Urgent.into()).at("policy", index)?;
            for (number, action) in policy.actions.iter().enumerate() {
                round.add_action(policy, action, &jumps, dwell).at("action", number).at("policy", index)?;
            }
        }
        let timer = Variable { name: "timer".to_owned(), constant: false };
        Ok(Problem {
            variables: plant.variables.iter().cloned().chain([timer]).collect(),
            automata: vec![round.automaton],
            initial: round.initial,
            forbidden: Some(round.forbidden),
            ..Problem::default()
        })
    }

    fn add_policy(&mut self, index: usize, policy: &'a Policy) -> Result<(), Rejection> {
        require(self.plant.has(&policy.location), Fault::NoSuchLocation)?;
        require(self.policies.insert(&policy.location, index).is_none(), ControllerFault::TwoPolicies.into())?;
        let mode = self.plant.mode(&policy.location);
        let driven = mode.driven();
        let chosen = |column: Column| column.role() == Role::Rate || !driven.contains(&column.variable());
        let (inputs, staying): (Vec<_>, Vec<_>) =
            mode.invariant.into_iter().partition(|it| it.columns().iter().any(|&column| chosen(column)));
        let motion = self.values(&policy.motion)?;
        for constraint in mode.flow.iter().chain(&inputs) {
            let value = self.substituted(constraint, &motion, &chosen)?.expr().as_constant();
            if !value.is_some_and(|value| constraint.relation().holds(&value, &whole(0))) {
                return Err(ControllerFault::Stuck(self.plant.problem().show_constraint(constraint)).into());
            }
            self.linear(constraint)?;
        }

        let holding = 2 * index;
        let regions: Vec<_> = self.plant.forbidden(&policy.location).map(|(_, region)| region.to_vec()).collect();
        for region in regions {
            let region = self.region(holding, [region])?;
            self.forbidden.push(region);
        }
        staying.iter().try_for_each(|constraint| self.demand(holding, constraint))?;
        let running = Constraint::new(-Expr::column(Column::state(self.plant.width())), Relation::AtMost);
        let flow = [mode.flow, self.timer(Role::Rate, &whole(-1))].concat();
        self.add_location([inputs, vec![running]].concat(), flow)?;
        let reading = self.add_location(Vec::new(), vec![Constraint::falsehood()])?;
        let guard = self.timer(Role::State, &whole(0));
        self.automaton.transitions.push(Transition { source: holding, target: reading, guard, ..Default::default() });
        Ok(())
    }

    fn add_action(
        &mut self,
        policy: &Policy,
        action: &Action,
        jumps: &[Jump],
        dwell: &Rational,
    ) -> Result<(), Rejection> {
        let hold = &action.hold.0;
        require(hold.is_positive(), ControllerFault::Zeno.into())?;
        let (start, timer) = match action.jump {
            None => (self.holding(&policy.location)?, self.timer(Role::State, hold)),
            Some(index) => {
                require(hold >= dwell, ControllerFault::Hasty.into())?;
                let jump = jumps.get(index).ok_or(ControllerFault::NoSuchJump)?;
                let (target, after) = (self.holding(&jump.target)?, self.values(&action.after)?);
                let invariant = self.plant.mode(&policy.location).invariant;
                let source = self.add_location(invariant, vec![Constraint::falsehood()])?;
                let arrival = self.plant.mode(&jump.target).invariant;
                let arrival = arrival.iter().map(|it| it.rename(&|column| jump.after(column)));
                for constraint in jump.relation.iter().cloned().chain(arrival) {
                    let needed = self.substituted(&constraint, &after, &|column| column.role() == Role::Next)?;
                    self.demand(source, &needed)?;
                }
                let reset = [jump.relation.clone(), self.timer(Role::Next, hold), self.released(jump)?].concat();
                self.automaton.transitions.push(Transition { source, target, reset, ..Default::default() });
                (source, Vec::new())
            }
        };
        for (index, zone) in action.zones.iter().enumerate() {
            zone.0.iter().try_for_each(|row| states_only(row, self.plant.width())).at("zone", index)?;
            let region = self.region(start, [zone.0.iter().map(Constraint::from).collect(), timer.clone()])?;
            self.initial.push(region);
        }
        Ok(())
    }

    /// `-v'^2 <= 0`, which assigns anything, for each controlled `v` that `jump` changes and its relation does not name.
    ///
    /// Composition can cancel the product in which `v'` stood, and the round's jump would then keep `v`.
    fn released(&self, jump: &Jump) -> Result<Vec<Constraint>, Fault> {
        let named: BTreeSet<usize> = jump.relation.iter().flat_map(|it| it.variables(Role::Next)).collect();
        let lost = jump.changed.iter().filter(|it| self.automaton.controls.contains(it) && !named.contains(it));
        let next = lost.map(|&variable| Expr::column(Column::new(Role::Next, variable)));
        next.map(|next| Ok(Constraint::new(-next.times(&next)?, Relation::AtMost))).collect()
    }

    /// The location of the round in which time passes at `place`.
    fn holding(&self, place: &[usize]) -> Result<usize, ControllerFault> {
        self.policies.get(place).map(|index| 2 * index).ok_or(ControllerFault::NoPolicy)
    }

    /// That the timer has `value` in `role`.
    fn timer(&self, role: Role, value: &Rational) -> Vec<Constraint> {
        let timer = Expr::column(Column::new(role, self.plant.width()));
        vec![Constraint::compare(timer, Relation::Equal, Expr::constant(value.clone()))]
    }

    fn values(&self, assignments: &[Assignment]) -> Result<BTreeMap<usize, Expr>, Fault> {
        let mut values = BTreeMap::new();
        for Assignment { variable, terms, plus } in assignments {
            let mut value = Expr::constant(plus.0.clone());
            for (column, factor) in &terms.0 {
                let known = column.role() == Role::State && column.variable() < self.plant.width();
                require(known, Fault::Column(*column))?;
                value = value.plus(Expr::column(*column).scaled(&factor.0))?;
            }
            require(values.insert(*variable, value).is_none(), Fault::Repeated(*variable))?;
        }
        Ok(values)
    }

    /// `constraint` with the `chosen` columns replaced by their `values`.
    fn substituted(
        &mut self,
        constraint: &Constraint,
        values: &BTreeMap<usize, Expr>,
        chosen: &dyn Fn(Column) -> bool,
    ) -> Result<Constraint, Fault> {
        self.total(constraint)?;
        let value =
            |column: Column| chosen(column).then(|| values.get(&column.variable()).cloned().unwrap_or_default());
        let expr = constraint.expr().substitute(&value)?;
        self.count(constraint.expr().terms().len() + expr.terms().len())?;
        summable(expr.terms().map(|term| term.1))?;
        Ok(Constraint::new(expr, constraint.relation()))
    }

    fn total(&self, constraint: &Constraint) -> Result<(), ControllerFault> {
        let partial = || ControllerFault::Partial(self.plant.problem().show_constraint(constraint));
        constraint.expr().degree().map(drop).ok_or_else(partial)
    }

    /// Fails if a term of `constraint` has two factors that are not parameters.
    fn linear(&self, constraint: &Constraint) -> Result<(), ControllerFault> {
        let plant = self.plant.problem();
        let fixed = |column: &Column| plant.variables.get(column.variable()).is_some_and(|it| it.constant);
        let moves = |atom: &&Atom| !matches!(atom, Atom::Column(column) if fixed(column));
        let linear = constraint.expr().terms().all(|(monomial, _)| monomial.iter().filter(moves).count() <= 1);
        if linear { Ok(()) } else { Err(ControllerFault::Escape(plant.show_constraint(constraint))) }
    }

    /// Forbids the states of `location` that break `constraint`.
    fn demand(&mut self, location: usize, constraint: &Constraint) -> Result<(), Fault> {
        self.total(constraint)?;
        self.count(constraint.expr().terms().len())?;
        let expr = constraint.expr().clone();
        let breaches = match constraint.relation() {
            Relation::Less => vec![Constraint::new(-expr, Relation::AtMost)],
            Relation::AtMost => vec![Constraint::new(-expr, Relation::Less)],
            Relation::Equal => [-expr.clone(), expr].map(|it| Constraint::new(it, Relation::Less)).into(),
        };
        for breach in breaches {
            let region = self.region(location, [vec![breach]])?;
            self.forbidden.push(region);
        }
        Ok(())
    }

    fn add_location(&mut self, invariant: Vec<Constraint>, flow: Vec<Constraint>) -> Result<usize, Fault> {
        self.count(1 + invariant.len() + flow.len())?;
        let index = self.automaton.locations.len();
        self.automaton.locations.push(Location { name: index.to_string(), invariant, flow });
        Ok(index)
    }

    fn region<const N: usize>(&mut self, location: usize, parts: [Vec<Constraint>; N]) -> Result<Region, Fault> {
        let constraints = parts.concat();
        self.count(1 + constraints.len())?;
        Ok(Region { locations: BTreeMap::from([(0, BTreeSet::from([location]))]), constraints })
    }

    /// Keeps a small file from making a large round of a large plant.
    fn count(&mut self, size: usize) -> Result<(), Fault> {
        self.size = self.size.saturating_add(size);
        limits::COMPOSITION.admit(self.size)?;
        work::keep(size, 128)?;
        Ok(())
    }
}

/// Checks that the controller keeps `plant` safe for all time, and never blocks it.
pub fn check(plant: &Problem, evidence: &ControllerProof, tally: &mut Tally) -> Result<(), Rejection> {
    let ControllerProof { controller, proof } = evidence;
    let round = Round::problem(plant, controller)?;
    require(Bounds::from(&proof.assumes) == Bounds::default(), ControllerFault::Bounded.into())?;
    let regions = round.forbidden.as_ref().map_or(0, Vec::len);
    if let Some(region) = (0..regions).find(|region| proof.forbidden.get(*region) != Some(region)) {
        return Err(Fault::Unanswered(region).into());
    }
    let mut zones = BTreeSet::new();
    for (index, policy) in controller.policies.iter().enumerate() {
        zones.extend(policy.actions.iter().flat_map(|it| &it.zones).map(|zone| (2 * index + 1, zone.0.as_slice())));
    }
    for (index, node) in proof.nodes.iter().enumerate() {
        let &[location] = node.location.as_slice() else { return Err(Fault::NoSuchLocation).at("node", index) };
        let reading = location % 2 == 1 && location < 2 * controller.policies.len();
        let known = !reading || zones.contains(&(location, node.entry.as_slice()));
        require(known, ControllerFault::NoZone.into()).at("node", index)?;
    }
    tally.add("controller", 1);
    invariant::check(&Network::new(&round, &Bounds::default()), proof, tally)
}
