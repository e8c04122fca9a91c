//! What a problem's own constraints say about which variables, directions and magnitudes matter.

use std::collections::BTreeSet;

use hycert_model::{Column, Constraint, Int, Location, Network, Relation, Role, Row};

use super::{Dynamics, Resolution};
use crate::lp::system::{Form, UpperBound};
use crate::numeric::Fraction;
use crate::runtime::tuning::OCTAGON_VARIABLES;
use crate::sets::quadratic::outline;

/// A reading of a problem.
pub struct ModelAnalysis {
    /// The variables on which the property can depend.
    pub relevant: BTreeSet<usize>,
    /// The directions to start with.
    pub seeds: Vec<Form>,
    clocks: Vec<Option<Fraction>>,
    /// The greatest number that a variable is compared with or starts at.
    magnitude: f64,
}

impl ModelAnalysis {
    /// Reads the problem of `network`.
    pub fn of(network: &Network) -> ModelAnalysis {
        ModelAnalysis::watching(network, &[])
    }

    /// The same, when bounds on the `watched` variables are wanted as well.
    pub fn watching(network: &Network, watched: &[usize]) -> ModelAnalysis {
        let problem = network.problem();
        let locations = || problem.automata.iter().flat_map(|automaton| &automaton.locations);
        let transitions = || problem.automata.iter().flat_map(|automaton| &automaton.transitions);
        let common = network.mode(&[]);
        let flows: Vec<&Constraint> = locations().flat_map(|it| &it.flow).chain(&common.flow).collect();
        let resets: Vec<&Constraint> = transitions().flat_map(|it| &it.reset).collect();
        let guards = transitions()
            .flat_map(|it| &it.guard)
            .chain(problem.forbidden.iter().flatten().flat_map(|it| &it.constraints));
        let tests: Vec<&Constraint> =
            guards.chain(locations().flat_map(|it| &it.invariant)).chain(&common.invariant).collect();
        let initial: Vec<&Constraint> = problem.initial.iter().flat_map(|it| &it.constraints).collect();

        let tested = tests.iter().flat_map(|it| it.variables(Role::State)).chain(watched.iter().copied()).collect();
        let relevant = closure(tested, &[flows.as_slice(), &resets].concat());
        let mut driven: BTreeSet<usize> = flows.iter().flat_map(|it| it.variables(Role::Rate)).collect();
        // In discrete time no variable is free to move between the jumps.
        let stops = |it: &Location| it.flow.iter().filter_map(Constraint::row).any(Row::is_contradiction);
        if problem.automata.iter().any(|automaton| automaton.locations.iter().all(stops)) {
            driven.extend(problem.automata.iter().flat_map(|automaton| &automaton.controls));
        }
        let curving = flows.iter().filter(|flow| Dynamics::of_flow(flow) != Dynamics::ConstantRates);
        let curving = curving.flat_map(|it| it.variables(Role::Rate)).filter(|it| relevant.contains(it)).collect();
        let mut boxed = closure(curving, &[flows.as_slice(), &resets].concat());
        let curved: Vec<usize> = boxed.intersection(&driven).copied().collect();
        let mixed =
            |it: &&&Constraint| it.columns().iter().any(|column| column.variable() != it.columns()[0].variable());
        boxed.extend(tests.iter().chain(&resets).filter(mixed).flat_map(|it| it.variables(Role::State)));
        boxed.extend(watched);

        let mut seeds = BTreeSet::new();
        let mut seed = |row: &Row, both: bool| {
            if row.columns().all(|it| relevant.contains(&it.variable()) && driven.contains(&it.variable()))
                && !row.terms().is_empty()
            {
                seeds.insert(UpperBound::of(&row.negated(Relation::AtMost)).0);
                seeds.extend(both.then(|| UpperBound::of(row).0));
            }
        };
        let through_zero = |terms: &[(usize, i32)]| {
            Row::new(
                terms.iter().map(|&(at, it)| (Column::state(at), it.into())).collect(),
                Relation::AtMost,
                Int::ZERO,
            )
        };
        boxed.iter().for_each(|&variable| seed(&through_zero(&[(variable, 1)]), true));
        for (at, &first) in curved.iter().enumerate().filter(|_| curved.len() <= OCTAGON_VARIABLES) {
            for (&second, sign) in curved[at + 1..].iter().flat_map(|second| [(second, 1), (second, -1)]) {
                seed(&through_zero(&[(first, 1), (second, sign)]), true);
            }
        }
        for row in &tests.iter().flat_map(|it| outline(it)).collect::<Vec<_>>() {
            seed(row, row.relation == Relation::Equal || row.terms().len() > 1);
        }
        initial.iter().filter_map(|it| it.row()).filter(|row| row.terms().len() > 1).for_each(|row| seed(row, true));
        // A value that is computed from others, as by a sampling controller, stays tied to them on entry.
        for transition in transitions() {
            let assigned: BTreeSet<usize> = transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
            let ties = transition.reset.iter().filter(|it| it.variables(Role::State).all(|it| !assigned.contains(&it)));
            for row in ties.filter_map(|it| it.row()).filter(|row| row.terms().len() > 1) {
                seed(&row.recast(Role::Next, Role::State), true);
            }
        }

        let mut clocks = vec![None; network.width()];
        let mut magnitude = 1.0_f64;
        for row in tests.iter().chain(&initial).flat_map(|it| outline(it)) {
            let (form, upper) = UpperBound::of(&row);
            let size = form.iter().map(|term| Fraction::from(&term.1).to_f64().abs()).fold(1.0, f64::max);
            magnitude = magnitude.max(upper.value.to_f64().abs() / size);
            if let [(column, _)] = form[..] {
                clocks[column.variable()] = clocks[column.variable()].take().max(Some(upper.value.abs()));
            }
        }
        let steady = |flow: &Constraint| flow.row().is_some_and(|it| it.terms().len() == 1 && !it.bound.is_negative());
        let falling = flows.iter().filter(|flow| !steady(flow)).flat_map(|flow| flow.variables(Role::Rate));
        falling.chain(boxed).for_each(|variable| clocks[variable] = None);
        ModelAnalysis { relevant, seeds: seeds.into_iter().collect(), clocks, magnitude }
    }

    /// A resolution of `tolerance` that keeps bounds up to `reach` times the problem's own numbers.
    pub fn resolution(&self, tolerance: f64, reach: f64) -> Resolution {
        let spreads = (0..=self.clocks.len()).map(|_| Default::default()).collect();
        Resolution { tolerance, range: reach * self.magnitude, clocks: self.clocks.clone(), spreads, shortens: false }
    }
}

/// `variables`, and all that `definitions` make their derivatives and next values depend on.
fn closure(mut variables: BTreeSet<usize>, definitions: &[&Constraint]) -> BTreeSet<usize> {
    loop {
        let before = variables.len();
        for definition in definitions {
            if definition.columns().iter().any(|it| it.role() != Role::State && variables.contains(&it.variable())) {
                variables.extend(definition.columns().iter().map(|column| column.variable()));
            }
        }
        if variables.len() == before {
            return variables;
        }
    }
}
