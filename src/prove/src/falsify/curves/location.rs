//! A location of the network, prepared for simulation.
//!
//! A *point* holds the problem's variables and then the location's inputs.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use hycert_model::{Column, Constraint, Expr, Jump, Network, Origin, Place, Relation, Role};

use super::parameters::{Freedom, Parametrisation};
use crate::explore::listing_work;
use crate::falsify::ode::{Formula, Ode};
use crate::runtime::tuning::CACHED_LOCATIONS;
use crate::runtime::{Budget, Interrupt};

/// A constraint is *tight* where its two sides differ by no more than this, relative to its terms.
const TIGHT: f64 = 1e-10;

/// A constraint in floating point.
#[derive(Clone)]
pub struct Test {
    /// The constraint.
    pub exact: Constraint,
    /// Its expression.
    pub formula: Formula,
    /// The length of its normal.
    pub norm: f64,
    /// Whether a stay may end exactly on its boundary.
    pub crossable: bool,
}

impl Test {
    /// The test of `exact`.
    pub fn new(exact: &Constraint) -> Test {
        let formula = Formula::from(exact.expr());
        let norm = formula.linear.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        Test {
            exact: exact.clone(),
            norm: if norm > 0.0 { norm } else { 1.0 },
            crossable: formula.is_affine(),
            formula,
        }
    }

    /// The same in a run that may have `curved` crossings.
    fn in_run(exact: &Constraint, curved: bool) -> Test {
        let test = Test::new(exact);
        Test { crossable: test.crossable || curved, ..test }
    }

    /// The expression at `point`, or zero if it is tight.
    pub fn value(&self, point: &[f64]) -> f64 {
        let value = self.formula.at(point);
        let terms = self.formula.linear.iter().map(|&(index, weight)| (weight * point[index]).abs());
        let curved = if self.crossable { self.formula.curved_size(point) } else { 0.0 };
        if value.abs() <= TIGHT * (terms.sum::<f64>() + curved + self.formula.constant.abs()) { 0.0 } else { value }
    }

    /// Positive if the constraint holds, and roughly the distance to its boundary. One that holds tightly is taken to
    /// hold exactly, and so by any distance.
    pub fn margin(&self, point: &[f64]) -> f64 {
        let value = self.value(point) / self.norm;
        match self.exact.relation() {
            _ if value.is_nan() => f64::NEG_INFINITY,
            Relation::AtMost | Relation::Equal if value == 0.0 => f64::INFINITY,
            Relation::Equal => -value.abs(),
            Relation::AtMost | Relation::Less => -value,
        }
    }
}

/// The least margin of `tests`.
pub fn margin(tests: &[Test], point: &[f64]) -> f64 {
    tests.iter().map(|test| test.margin(point)).fold(f64::INFINITY, f64::min)
}

/// The work of evaluating `tests` once.
pub fn work(tests: &[Test]) -> u64 {
    10 + 2 * tests.iter().map(|test| test.formula.work()).sum::<u64>()
}

fn tests<'a>(constraints: impl IntoIterator<Item = &'a Constraint>, freedom: Freedom) -> Vec<Test> {
    constraints.into_iter().map(|it| Test::in_run(it, freedom.curved)).collect()
}

/// New values for some variables: the start of a run, or a reset. Its parameters follow the variables.
pub struct Assignment {
    /// The exact values.
    pub parametrisation: Parametrisation,
    /// The same, by variable.
    pub values: Vec<(usize, Formula)>,
    /// What must hold of the parameters, beyond their ranges.
    pub tests: Vec<Test>,
}

impl Assignment {
    fn new(parametrisation: Parametrisation, tests: Vec<Test>) -> Assignment {
        let values = parametrisation.values.iter().map(|(column, value)| (column.variable(), value.into())).collect();
        Assignment { parametrisation, values, tests }
    }

    /// The initial states of `origin`, unless there are seen to be none.
    pub fn start(network: &Network, origin: &Origin, budget: &Budget) -> Result<Option<Assignment>, Interrupt> {
        Assignment::start_within(network, origin, Freedom::default().reach, budget)
    }

    /// The same, with this `reach` for the ranges that have no end.
    pub fn start_within(
        network: &Network,
        origin: &Origin,
        reach: i64,
        budget: &Budget,
    ) -> Result<Option<Assignment>, Interrupt> {
        let freedom = Freedom { reach, curved: false, quadrics: true };
        let constraints = [origin.constraints.clone(), network.mode(&origin.place).invariant].concat();
        let unknowns = (0..network.width()).map(Column::state).collect();
        let Some(parametrisation) = Parametrisation::new(&constraints, unknowns, network.width(), freedom, budget)?
        else {
            return Ok(None);
        };
        let tests = tests(&parametrisation.rest, freedom);
        Ok(Some(Assignment::new(parametrisation, tests)))
    }

    /// The variables afterwards, and the margin by which the parameters are allowed.
    pub fn apply(&self, variables: &[f64], positions: &[f64]) -> (Vec<f64>, f64) {
        let point: Vec<_> = variables.iter().copied().chain(self.parametrisation.parameters(positions)).collect();
        let mut after = variables.to_vec();
        self.values.iter().for_each(|(variable, value)| after[*variable] = value.at(&point));
        (after, margin(&self.tests, &point))
    }
}

/// A jump that may be possible.
pub struct SimulatedJump {
    /// Its index among the jumps that leave the location.
    pub index: usize,
    /// The location entered.
    pub target: Place,
    /// What must hold before it, for the sake of the target's invariant too.
    pub guard: Vec<Test>,
    /// The values after it.
    pub reset: Assignment,
    /// The variables whose value after it the checker reads off the relation.
    pub stated: BTreeSet<usize>,
}

/// How time passes in a location.
pub struct SimulatedFlow {
    /// The free variables and the rates, in terms of the others and the inputs.
    pub parametrisation: Parametrisation,
    /// The variables whose rate the checker reads off the flow.
    pub stated: BTreeSet<usize>,
    /// The values of the free variables.
    pub outputs: Vec<(usize, Formula)>,
    /// The ODE of a point, in which free variables stand still.
    pub ode: Ode,
    /// What must hold of a point while time passes.
    pub invariant: Vec<Test>,
}

impl SimulatedFlow {
    /// The affine part of `formula`, with the free variables replaced by their values.
    pub fn over_point(&self, formula: &Formula) -> Formula {
        let (mut constant, mut weights) = (formula.constant, vec![0.0; self.ode.coordinates()]);
        formula.linear.iter().for_each(|&(index, weight)| weights[index] = weight);
        for (variable, value) in &self.outputs {
            let weight = std::mem::take(&mut weights[*variable]);
            constant += weight * value.constant;
            value.linear.iter().for_each(|&(index, entry)| weights[index] += weight * entry);
        }
        Formula::affine(constant, &weights)
    }

    /// Whether `formula` speaks only of variables whose rates are numbers.
    pub fn is_clock(&self, formula: &Formula) -> bool {
        let rate = |variable| self.parametrisation.values.get(&Column::new(Role::Rate, variable));
        formula.is_affine()
            && formula.linear.iter().all(|term| rate(term.0).is_some_and(|rate| rate.as_constant().is_some()))
    }
}

/// One location.
pub struct SimulatedLocation {
    /// The location of each automaton.
    pub place: Place,
    /// `None` if time cannot pass.
    pub motion: Option<SimulatedFlow>,
    /// The jumps.
    pub exits: Vec<SimulatedJump>,
    /// For each urgent jump, its guards with their indices in its relation.
    pub urgent: Vec<Vec<(usize, Test)>>,
    /// The forbidden regions, with their indices.
    pub forbidden: Vec<(usize, Vec<Test>)>,
}

/// The locations that have been prepared.
#[derive(Default)]
pub struct SimulatedLocations {
    known: HashMap<Place, Rc<SimulatedLocation>>,
    /// What their choices may be.
    pub freedom: Freedom,
}

impl SimulatedLocations {
    /// None yet.
    pub fn new(freedom: Freedom) -> SimulatedLocations {
        SimulatedLocations { known: HashMap::new(), freedom }
    }

    /// Whether the range of an input or a reset in one of them has been given an end that it has not.
    pub fn is_clipped(&self) -> bool {
        self.known.values().any(|it| {
            let resets = it.exits.iter().map(|exit| &exit.reset.parametrisation);
            resets.chain(it.motion.iter().map(|motion| &motion.parametrisation)).any(|it| it.clipped)
        })
    }

    /// The location `place`.
    pub fn get(
        &mut self,
        network: &Network,
        place: &[usize],
        budget: &Budget,
    ) -> Result<Rc<SimulatedLocation>, Interrupt> {
        if let Some(known) = self.known.get(place) {
            return Ok(known.clone());
        }
        if self.known.len() >= CACHED_LOCATIONS {
            self.known.clear();
        }
        let freedom = self.freedom;
        let mut location = SimulatedLocation {
            place: place.to_vec(),
            motion: motion(network, place, freedom, budget)?,
            exits: Vec::new(),
            urgent: Vec::new(),
            forbidden: network.forbidden(place).map(|(index, region)| (index, tests(region, freedom))).collect(),
        };
        budget.spend(50 * location.forbidden.iter().map(|region| work(&region.1)).sum::<u64>())?;
        budget.spend(listing_work(network, place))?;
        for (index, jump) in network.jumps(place).unwrap_or_default().into_iter().enumerate() {
            if jump.urgent {
                let guards = jump.relation.iter().enumerate().filter(|it| it.1.variables(Role::Next).next().is_none());
                location
                    .urgent
                    .push(guards.map(|(index, guard)| (index, Test::in_run(guard, freedom.curved))).collect());
            }
            location.exits.extend(exit(network, index, jump, freedom, budget)?);
        }
        Ok(self.known.entry(place.to_vec()).or_insert(Rc::new(location)).clone())
    }
}

/// The variables whose column of `role` the checker reads off one of `constraints`.
fn stated(constraints: &[Constraint], role: Role) -> BTreeSet<usize> {
    let solved = constraints.iter().filter(|it| it.relation() == Relation::Equal).filter_map(|it| {
        let [variable] = it.variables(role).collect::<Vec<_>>()[..] else { return None };
        it.expr().solve_for(Column::new(role, variable)).map(|_| variable)
    });
    solved.collect()
}

fn motion(
    network: &Network,
    place: &[usize],
    freedom: Freedom,
    budget: &Budget,
) -> Result<Option<SimulatedFlow>, Interrupt> {
    let (mode, width) = (network.mode(place), network.width());
    let bound = mode.driven();
    let unknown = |it| Column::new(if bound.contains(&it) { Role::Rate } else { Role::State }, it);
    let constraints = [mode.invariant.as_slice(), &mode.flow].concat();
    let Some(parametrisation) =
        Parametrisation::new(&constraints, (0..width).map(unknown).collect(), width, freedom, budget)?
    else {
        return Ok(None);
    };
    let rate = |it| parametrisation.values.get(&Column::new(Role::Rate, it)).cloned().unwrap_or_default();
    let rates: Vec<Expr> = (0..width + parametrisation.ranges.len()).map(rate).collect();
    budget.spend(500 * rates.iter().map(|rate| rate.terms().len() as u64).sum::<u64>())?;
    let outputs = parametrisation.values.iter().filter(|it| it.0.role() == Role::State);
    Ok(Some(SimulatedFlow {
        stated: stated(&mode.flow, Role::Rate),
        outputs: outputs.map(|(column, value)| (column.variable(), value.into())).collect(),
        ode: Ode::new(&rates),
        invariant: tests(&parametrisation.rest, freedom),
        parametrisation,
    }))
}

fn exit(
    network: &Network,
    index: usize,
    jump: Jump,
    freedom: Freedom,
    budget: &Budget,
) -> Result<Option<SimulatedJump>, Interrupt> {
    let arrival = network.mode(&jump.target).invariant.into_iter().map(|it| it.rename(&|column| jump.after(column)));
    let constraints: Vec<_> = jump.relation.iter().cloned().chain(arrival).collect();
    budget.spend(3000 + 1000 * constraints.len() as u64)?;
    let unknowns = jump.changed.iter().map(|&variable| Column::new(Role::Next, variable)).collect();
    let Some(parametrisation) = Parametrisation::new(&constraints, unknowns, network.width(), freedom, budget)? else {
        return Ok(None);
    };
    let (guard, coupled): (Vec<_>, Vec<_>) = parametrisation
        .rest
        .iter()
        .partition(|it| it.columns().iter().all(|column| column.variable() < network.width()));
    let (guard, coupled) = (tests(guard, freedom), tests(coupled, freedom));
    let (reset, stated) = (Assignment::new(parametrisation, coupled), stated(&jump.relation, Role::Next));
    Ok(Some(SimulatedJump { index, target: jump.target, guard, reset, stated }))
}
