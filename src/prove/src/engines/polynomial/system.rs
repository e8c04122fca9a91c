//! A problem's stays, jumps and regions, each with the premises that the checker will give its obligations.

use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_check::certificate::Group;
use hycert_check::reduce::Situation;
use hycert_check::taylor::reversed;
use hycert_model::{Bounds, Column, Constraint, Jump, Network, Place, Problem, Role};

use num_traits::Zero;

use super::runs::Reached;
use super::stay::Stay;
use crate::polynomial::{Context, Effort, Fact, Prover, capped};
use crate::runtime::tuning::{PATIENCE, POLYNOMIAL_PLACES};
use crate::runtime::{Budget, Failure};

/// An initial or forbidden region in one stay, which is not known to be empty.
pub struct Part {
    /// The index of the stay.
    pub stay: usize,
    /// The region's own constraints.
    pub constraints: Vec<Constraint>,
    /// Those, and the invariant.
    pub context: Context,
}

/// A jump between two stays, by their indices.
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub jump: Jump,
    /// Its relation, and the invariants on both sides.
    pub situation: Situation,
}

/// The composition of a problem, perhaps with time reversed.
pub struct System {
    pub backward: bool,
    pub stays: Vec<Stay>,
    pub edges: Vec<Edge>,
    pub origins: Vec<Part>,
    pub forbidden: Vec<Part>,
    /// The variables that bear on whether a forbidden region is reached.
    pub relevant: BTreeSet<Column>,
    pub parameters: BTreeSet<Column>,
    pub reached: Reached,
}

/// The locations to which jumps lead from the origins, in order, unless they are too many.
fn places(network: &Network, budget: &Budget) -> Result<Vec<Place>, Failure> {
    let (mut places, mut pending) =
        (BTreeSet::new(), Vec::from_iter(network.origins()?.into_iter().map(|it| it.place)));
    while let Some(place) = pending.pop() {
        if places.insert(place.clone()) {
            let jumps = network.jumps(&place)?;
            budget.spend(3000 * jumps.len() as u64)?;
            pending.extend(jumps.into_iter().map(|it| it.target));
        }
        if places.len() > POLYNOMIAL_PLACES {
            return Err(Failure::because(format!("the network has more than {POLYNOMIAL_PLACES} locations")));
        }
    }
    Ok(Vec::from_iter(places))
}

impl System {
    pub fn new(problem: &Problem, backward: bool, prover: &mut Prover) -> Result<System, Failure> {
        let turned = backward.then(|| reversed(problem)).transpose().map_err(|it| Failure::because(it.to_string()))?;
        let (problem, budget) = (turned.as_ref().unwrap_or(problem), prover.budget);
        let network = Network::new(problem, &Bounds::default());
        let (places, width) = (places(&network, budget)?, network.width());
        let index = |place: &Vec<usize>| places.binary_search(place).expect("jumps lead to places");
        let stays: Vec<_> = places.iter().map(|it| Stay::new(&network, it, prover)).collect::<Result<_, _>>()?;
        let mut part = |stay: usize, constraints: &[Constraint]| -> Result<Option<Part>, Failure> {
            let groups = [(Group::Invariant, &*stays[stay].mode.invariant), (Group::Given, constraints)];
            let context = Context::new(&Situation::new(width, &groups)?, &[], budget)?;
            let empty = prover.refute(&context, None, Effort::Products)?.is_some();
            Ok((!empty).then(|| Part { stay, constraints: constraints.to_vec(), context }))
        };
        let (mut origins, mut forbidden, mut edges) = (Vec::new(), Vec::new(), Vec::new());
        for origin in network.origins()? {
            origins.extend(part(index(&origin.place), &origin.constraints)?);
        }
        for (source, place) in places.iter().enumerate() {
            for (_, constraints) in network.forbidden(place) {
                forbidden.extend(part(source, constraints)?);
            }
            for jump in network.jumps(place)? {
                let (target, after) = (index(&jump.target), |column| jump.after(column));
                let arrival: Vec<_> = stays[target].mode.invariant.iter().map(|it| it.rename(&after)).collect();
                let before = &*stays[source].mode.invariant;
                let groups = [(Group::Invariant, before), (Group::Given, &jump.relation), (Group::Arrival, &arrival)];
                let situation = Situation::new(width, &groups)?;
                budget.spend(5000 * situation.premises.len() as u64)?;
                edges.push(Edge { source, target, jump, situation });
            }
        }
        let parameters = (0..width).filter(|&it| problem.variables[it].constant).map(Column::state).collect();
        let mut system = System {
            backward,
            stays,
            edges,
            origins,
            forbidden,
            relevant: BTreeSet::new(),
            parameters,
            reached: Reached::default(),
        };
        system.relevant = system.cone(problem).into_iter().map(Column::state).collect();
        system.reached = capped(budget, PATIENCE[1], || Reached::new(&system, width, budget))?;
        Ok(system)
    }

    /// The variables of the forbidden regions, those that decide when a stay ends, and those on which they depend.
    fn cone(&self, problem: &Problem) -> BTreeSet<usize> {
        let variables = |it: &Constraint| it.columns().iter().map(|column| column.variable()).collect::<Vec<_>>();
        let resets = || self.edges.iter().flat_map(|it| &it.jump.relation);
        let guards = resets().filter(|it| it.variables(Role::Next).next().is_none());
        let mut cone: BTreeSet<_> =
            self.forbidden.iter().flat_map(|it| &it.constraints).chain(guards).flat_map(variables).collect();
        for stay in &self.stays {
            let is_steady =
                |it: &&Constraint| it.variables(Role::State).next().is_none() && !it.expr().offset().is_zero();
            let clocks: BTreeSet<_> = stay.mode.flow.iter().filter(is_steady).flat_map(variables).collect();
            cone.extend(
                stay.mode
                    .invariant
                    .iter()
                    .flat_map(variables)
                    .filter(|it| !self.edges.is_empty() || clocks.contains(it)),
            );
        }
        loop {
            let before = cone.len();
            let flows = self.stays.iter().flat_map(|it| &it.mode.flow).map(|it| (it, Role::Rate));
            let invariants = self.stays.iter().flat_map(|it| &it.mode.invariant).map(|it| (it, Role::State));
            for (constraint, role) in flows.chain(invariants).chain(resets().map(|it| (it, Role::Next))) {
                if constraint.variables(role).any(|it| cone.contains(&it)) {
                    cone.extend(variables(constraint));
                }
            }
            for constraint in self.origins.iter().flat_map(|it| &it.constraints) {
                if constraint.variables(Role::State).any(|it| cone.contains(&it)) {
                    cone.extend(variables(constraint).into_iter().filter(|&it| problem.variables[it].constant));
                }
            }
            if cone.len() == before {
                return cone;
            }
        }
    }

    /// The relevant variables of `stay` that are continuous, and that no equality gives by the others.
    pub fn coordinates(&self, stay: &Stay) -> BTreeSet<Column> {
        self.relevant.iter().filter(|it| stay.continuous.contains(it) && !stay.context.defines(**it)).copied().collect()
    }
}

impl Edge {
    /// What holds at the jump, if `cuts` hold before it.
    pub fn context<'a>(&self, cuts: impl Iterator<Item = &'a Rc<Fact>>, prover: &Prover) -> Result<Context, Failure> {
        Ok(Context::new(&self.situation, &cuts.map(|it| (**it).clone()).collect::<Vec<_>>(), prover.budget)?)
    }
}
