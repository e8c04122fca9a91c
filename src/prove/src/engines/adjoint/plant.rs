//! The part of a problem that obeys one linear ODE in all locations, up to disturbances.

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::reduce::places;
use hycert_model::number::whole;
use hycert_model::{Bounds, Column, Constraint, Expr, Mode, Network, Place, Problem, Rational, Relation, Role};
use num_traits::Zero;

use crate::numeric::round::float;
use crate::numeric::sparse::Line;
use crate::reduce;
use crate::runtime::tuning::ADJOINT_PLACES;
use crate::runtime::{Budget, Failure};

/// The work of reading one term of a flow.
const TERM_WORK: u64 = 300;

/// A lower and an upper bound.
pub type Range = [Rational; 2];

/// What one location says of a derivative: it is `rate` plus a number within `drift`.
#[derive(Clone, PartialEq)]
pub struct Slope {
    /// A linear form.
    pub rate: Expr,
    /// The constants.
    pub drift: Range,
}

/// The law of a state that has no one equation.
pub struct Law {
    /// Each coefficient is midway between those of the locations.
    pub rate: Expr,
    /// What the locations add to that.
    pub deviations: Vec<Slope>,
}

/// One location of the network.
pub struct Setting {
    /// The location.
    pub place: Place,
    /// Its invariant and flow.
    pub mode: Mode,
    /// The linear constraints on each derivative alone.
    flows: BTreeMap<usize, Vec<Constraint>>,
    /// The free variables that an equation of the invariant defines.
    pub definitions: BTreeMap<usize, Expr>,
}

/// The states that some outputs depend on.
pub struct Plant<'a> {
    /// The problem as one automaton.
    pub network: Network<'a>,
    /// Its locations.
    pub settings: Vec<Setting>,
    /// The variables that are continuous in every location, and that no jump changes.
    steady: BTreeSet<usize>,
    /// For each state, its rate by variable.
    pub states: BTreeMap<usize, Line>,
    /// The laws that a certificate must state.
    pub laws: BTreeMap<usize, Law>,
    /// The ranges of the other variables that the states read, parameters apart.
    pub inputs: BTreeMap<usize, Range>,
}

/// The tightest bounds that single constraints put on `column`, if there are both.
pub fn stated<'c>(constraints: impl IntoIterator<Item = &'c Constraint>, column: Column) -> Option<Range> {
    let linear: Vec<_> = constraints.into_iter().filter(|it| it.row().is_some()).collect();
    let upper = |side| reduce::stated(linear.iter().copied(), &side);
    Some([-upper(-Expr::column(column))?, upper(Expr::column(column))?])
}

/// The least range that holds both.
pub fn hull([low, high]: Range, [least, most]: Range) -> Range {
    [low.min(least), high.max(most)]
}

impl Setting {
    fn new(network: &Network, place: Place) -> Setting {
        let mode = network.mode(&place);
        let (driven, mut flows, mut definitions) = (mode.driven(), BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        for flow in mode.flow.iter().filter(|it| it.row().is_some()) {
            if let [variable] = flow.variables(Role::Rate).collect::<Vec<_>>()[..] {
                flows.entry(variable).or_default().push(flow.clone());
            }
        }
        for equation in mode.invariant.iter().filter(|it| it.relation() == Relation::Equal && it.row().is_some()) {
            if let [free] = equation.variables(Role::State).filter(|it| !driven.contains(it)).collect::<Vec<_>>()[..] {
                definitions.extend(equation.expr().solve_for(Column::state(free)).map(|it| (free, it)));
            }
        }
        Setting { place, mode, flows, definitions }
    }

    /// `expr` without the variables that the invariant defines.
    pub fn expanded(&self, expr: &Expr) -> Option<Expr> {
        let definition = |it: Column| self.definitions.get(&it.variable()).filter(|_| it.role() == Role::State);
        let defined = expr.linear_terms().any(|term| definition(term.0).is_some());
        if defined { expr.substitute(&|it| definition(it).cloned()).ok() } else { Some(expr.clone()) }
    }

    /// The first equation for the derivative of `variable`, unless it reads a variable that is defined.
    fn equation(&self, variable: usize) -> Option<&Constraint> {
        let equation = self.flows.get(&variable)?.iter().find(|it| it.relation() == Relation::Equal)?;
        equation.variables(Role::State).all(|it| !self.definitions.contains_key(&it)).then_some(equation)
    }

    /// Bounds on the derivative of `variable` that differ only in their constants.
    fn slope(&self, variable: usize) -> Option<Slope> {
        let (column, flows) = (Column::new(Role::Rate, variable), self.flows.get(&variable)?);
        let solved = |it: &Constraint| self.expanded(&it.expr().solve_for(column)?);
        flows.iter().find_map(|first| {
            let rate = solved(first).map(|it| it.clone() - Expr::constant(it.offset()))?;
            let relative = |it: &Constraint| {
                let shifted = |at| (at == column).then(|| Expr::column(column) + rate.clone());
                Some(Constraint::new(self.expanded(it.expr())?.substitute(&shifted).ok()?, it.relation()))
            };
            let drift = stated(&flows.iter().filter_map(relative).collect::<Vec<_>>(), column)?;
            Some(Slope { rate, drift })
        })
    }
}

impl<'a> Plant<'a> {
    /// One without states.
    pub fn new(problem: &'a Problem, budget: &Budget) -> Result<Plant<'a>, Failure> {
        let count = problem.automata.iter().fold(1_usize, |count, it| count.saturating_mul(it.locations.len()));
        if count > ADJOINT_PLACES {
            return Err(Failure::because("the network has too many locations"));
        }
        let network = Network::new(problem, &Bounds::default());
        let (mut settings, mut steady) = (Vec::new(), (0..problem.variables.len()).collect::<BTreeSet<_>>());
        for place in places(&network)? {
            let changed: BTreeSet<_> = network.jumps(&place)?.into_iter().flat_map(|it| it.changed).collect();
            let setting = Setting::new(&network, place);
            budget.spend(TERM_WORK * (setting.mode.flow.len() + setting.mode.invariant.len() + 10) as u64)?;
            steady.retain(|it| setting.flows.contains_key(it) && !changed.contains(it));
            settings.push(setting);
        }
        let (states, laws, inputs) = Default::default();
        Ok(Plant { network, settings, steady, states, laws, inputs })
    }

    /// Whether `variable` is a parameter.
    pub fn is_parameter(&self, variable: usize) -> bool {
        self.network.problem().variables[variable].constant
    }

    /// Whether `variable` is continuous in every location, and no jump changes it.
    pub fn is_steady(&self, variable: usize) -> bool {
        self.steady.contains(&variable)
    }

    /// Whether the derivative of `variable` depends on another variable, or on itself.
    pub fn is_coupled(&self, variable: usize) -> bool {
        let flows = self.settings.iter().filter_map(|it| it.flows.get(&variable)).flatten();
        flows.flat_map(|it| it.variables(Role::State)).next().is_some()
    }

    /// The range that the invariants give `variable`.
    pub fn range(&self, variable: usize) -> Option<Range> {
        let ranges = self.settings.iter().map(|it| stated(&it.mode.invariant, Column::state(variable)));
        ranges.reduce(|left, right| Some(hull(left?, right?)))?
    }

    /// About the greatest constant in the flows of `variable`.
    pub fn offset(&self, variable: usize) -> f64 {
        let flows = self.settings.iter().filter_map(|it| it.flows.get(&variable)).flatten().map(Constraint::expr);
        let lead = |it: &Expr| float(&it.coefficient(Column::new(Role::Rate, variable)));
        flows.map(|it| (float(&it.offset()) / lead(it)).abs()).fold(0.0, f64::max)
    }

    /// The rate of `variable` and, unless it has one equation, its law.
    fn law(&self, variable: usize) -> Option<(Line, Option<Law>)> {
        let first = self.settings.first().filter(|_| self.is_steady(variable))?.equation(variable);
        if let Some(equation) = first.filter(|_| self.settings.iter().all(|it| it.equation(variable) == first)) {
            let lead = float(&equation.expr().coefficient(Column::new(Role::Rate, variable)));
            let terms = equation.expr().linear_terms().filter(|it| it.0.role() == Role::State);
            return Some((terms.map(|it| (it.0.variable(), -float(it.1) / lead)).collect(), None));
        }
        let mut slopes = Vec::<Slope>::new();
        for setting in &self.settings {
            let slope = setting.slope(variable)?;
            slopes.extend((!slopes.contains(&slope)).then_some(slope));
        }
        let (mut rate, mut line) = (Expr::default(), Line::new());
        for column in slopes.iter().flat_map(|it| it.rate.columns()).collect::<BTreeSet<_>>() {
            let [low, high] = slopes.iter().map(|it| [(); 2].map(|()| it.rate.coefficient(column))).reduce(hull)?;
            let middle = (low + high) / whole(2);
            line.push((column.variable(), float(&middle)));
            rate = if middle.is_zero() { rate } else { rate + Expr::column(column).scaled(&middle) };
        }
        let deviations = slopes.into_iter().map(|it| Slope { rate: it.rate - rate.clone(), ..it }).collect();
        Some((line, Some(Law { rate, deviations })))
    }

    /// Makes states of `variables` and of what they depend on, and says whether that can be done.
    pub fn include(&mut self, variables: impl Iterator<Item = usize>, budget: &Budget) -> Result<bool, Failure> {
        let wanted: BTreeSet<usize> = variables.collect();
        let (mut states, mut laws, mut inputs) = (BTreeMap::new(), Vec::new(), BTreeMap::new());
        let mut pending: Vec<usize> = wanted.iter().copied().collect();
        while let Some(variable) = pending.pop() {
            let held = self.is_parameter(variable) && !wanted.contains(&variable);
            if held || self.states.contains_key(&variable) || states.contains_key(&variable) {
                continue;
            }
            if let Some((line, law)) = self.law(variable) {
                let effort = if law.is_some() { 20 * self.settings.len() } else { self.settings.len() };
                budget.spend(TERM_WORK * (effort * (line.len() + 2)) as u64)?;
                let deviations = law.iter().flat_map(|it| &it.deviations).flat_map(|it| it.rate.columns());
                pending.extend(line.iter().map(|it| it.0).chain(deviations.map(Column::variable)));
                laws.extend(law.map(|law| (variable, law)));
                states.insert(variable, line);
            } else {
                let Some(range) = self.range(variable).filter(|_| !wanted.contains(&variable)) else {
                    return Ok(false);
                };
                inputs.insert(variable, range);
            }
        }
        self.states.extend(states);
        self.laws.extend(laws);
        self.inputs.extend(inputs);
        Ok(true)
    }

    /// The initial range of each of `variables`, in each origin.
    pub fn starts(&self, variables: &[usize]) -> Result<Vec<Vec<Option<Range>>>, Failure> {
        let mut starts = Vec::new();
        for origin in self.network.origins()? {
            let (invariant, mut single) = (self.network.mode(&origin.place).invariant, BTreeMap::<_, Vec<_>>::new());
            for constraint in origin.constraints.iter().chain(&invariant).filter(|it| it.columns().len() == 1) {
                single.entry(constraint.columns()[0]).or_default().push(constraint);
            }
            let range = |&it: &usize| stated(single.remove(&Column::state(it))?, Column::state(it));
            starts.push(variables.iter().map(range).collect());
        }
        Ok(starts)
    }
}
