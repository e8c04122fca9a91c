//! States that short random runs reach, in floating point. A candidate that fails at one is not worth a proof.
//!
//! A point on the border at which the flow leads out drops most false candidates. These states drop those that the flow
//! leaves along a tangent, as when it starts from rest.

use std::collections::BTreeSet;

use hycert_model::{Column, Role};

use super::system::System;
use crate::numeric::{Random, add_multiple, magnitude};
use crate::polynomial::{Context, Fact, Function, Locus, Poly};
use crate::runtime::tuning::{POINT_STARTS, SAMPLE_RUNS, SAMPLE_STAYS};
use crate::runtime::{Budget, Interrupt};

/// The value of each variable.
type State = Vec<f64>;

/// The solutions of some premises, as a relation between a state and further values.
struct Relation {
    locus: Locus,
    /// Which coordinates a state gives.
    fixed: Vec<bool>,
    /// Each variable, and whether a state gives it.
    present: Vec<(Function, bool)>,
    outputs: Vec<Function>,
}

impl Relation {
    fn new(
        context: &Context,
        width: usize,
        given: impl Fn(Column) -> bool,
        output: impl Fn(Column) -> Poly,
        budget: &Budget,
    ) -> Result<Relation, Interrupt> {
        let variables = || (0..width).map(Column::state);
        let all = variables().map(Poly::column).chain(variables().map(output)).map(|it| context.reduce(&it, budget));
        let all: Vec<_> = all.collect::<Result<_, _>>()?;
        let locus = Locus::new(&context.facts(), &all.iter().flat_map(Poly::columns).collect::<BTreeSet<_>>());
        let mut functions = all.iter().map(|it| Function::new(it, &locus.columns));
        let present = variables().zip(functions.by_ref().take(width)).map(|(column, it)| (it, given(column))).collect();
        let fixed =
            locus.columns.iter().map(|&it| it.role() == Role::State && it.variable() < width && given(it)).collect();
        Ok(Relation { outputs: functions.collect(), locus, fixed, present })
    }

    fn guess(&self, random: &mut Random) -> Vec<f64> {
        self.fixed.iter().map(|_| 2.0 * random.fraction() - 1.0).collect()
    }

    /// The outputs at `state`, with the other columns near `point`. The variables that are not given are set in `state`.
    fn outputs(&self, state: &mut State, point: &mut [f64], budget: &Budget) -> Result<Option<Vec<f64>>, Interrupt> {
        for (at, column) in self.locus.columns.iter().enumerate().filter(|it| self.fixed[it.0]) {
            point[at] = state[column.variable()];
        }
        budget.spend(self.outputs.iter().map(|it| 30 + it.work()).sum())?;
        let mut fits = self.locus.complete(point, &self.fixed, budget)?;
        for (value, (function, given)) in state.iter_mut().zip(&self.present) {
            let (found, size) = function.measure(point);
            fits &= !given || (found - *value).abs() <= 1e-8 * size;
            *value = if *given { *value } else { found };
        }
        Ok(fits.then(|| self.outputs.iter().map(|it| it.value(point)).collect()))
    }

    /// One short step of the classical Runge-Kutta method, if the outputs are rates and the step keeps to the premises.
    fn step(&self, state: &State, share: f64, point: &mut [f64], budget: &Budget) -> Result<Option<State>, Interrupt> {
        let (mut stage, mut end, mut time, mut first) = (state.clone(), state.clone(), 0.0, Vec::new());
        for (weight, reach) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
            let Some(rates) = self.outputs(&mut stage, point, budget)? else { return Ok(None) };
            if first.is_empty() {
                let relative = rates.iter().zip(state).map(|(rate, value)| rate.abs() / (1.0 + value.abs()));
                (time, first) = (share / relative.fold(1.0, f64::max), rates.clone());
            }
            // The step is accurate only if the rates change little within it.
            if rates.iter().zip(&first).any(|(rate, first_rate)| (rate - first_rate).abs() > 0.1 * magnitude(&first)) {
                return Ok(None);
            }
            add_multiple(&mut end, weight * time / 6.0, &rates);
            stage.clone_from(state);
            add_multiple(&mut stage, reach * time, &rates);
        }
        Ok(self.outputs(&mut end, point, budget)?.map(|_| end))
    }
}

/// Some reachable states, each with the index of its stay.
#[derive(Default)]
pub struct Reached {
    columns: Vec<Column>,
    states: Vec<(usize, State)>,
}

impl Reached {
    /// Those of a system with `width` variables.
    pub fn new(system: &System, width: usize, budget: &Budget) -> Result<Reached, Interrupt> {
        let (mut random, mut states, mut stays, mut edges) = (Random::default(), Vec::new(), Vec::new(), Vec::new());
        for stay in &system.stays {
            let continuous = |it: Column| stay.continuous.contains(&it);
            let rate = |it: Column| {
                if continuous(it) { Poly::column(it.recast(Role::State, Role::Rate)) } else { Poly::default() }
            };
            stays.push(Relation::new(&stay.context, width, continuous, rate, budget)?);
        }
        for edge in &system.edges {
            let context = Context::new(&edge.situation, &[], budget)?;
            edges.push(Relation::new(&context, width, |_| true, |it| Poly::column(edge.jump.after(it)), budget)?);
        }
        for origin in system.origins.iter().take(SAMPLE_RUNS) {
            let start = Relation::new(&origin.context, width, |_| false, Poly::column, budget)?;
            for point in start.locus.sample(SAMPLE_RUNS.div_ceil(system.origins.len()), POINT_STARTS, false, budget)? {
                let (mut at, mut state) =
                    (origin.stay, start.outputs.iter().map(|it| it.value(&point)).collect::<State>());
                for _ in 0..SAMPLE_STAYS {
                    let mut point = stays[at].guess(&mut random);
                    states.push((at, state.clone()));
                    for share in [0.03, 0.03, 0.03, 0.003] {
                        state = stays[at].step(&state, share, &mut point, budget)?.unwrap_or(state);
                    }
                    states.push((at, state.clone()));
                    let mut exits = Vec::new();
                    for (edge, relation) in system.edges.iter().zip(&edges).filter(|it| it.0.source == at) {
                        let after = relation.outputs(&mut state, &mut relation.guess(&mut random), budget)?;
                        exits.extend(after.map(|it| (edge.target, it)));
                    }
                    if !exits.is_empty() {
                        (at, state) = exits.swap_remove(random.below(exits.len()));
                    }
                }
            }
        }
        Ok(Reached { columns: (0..width).map(Column::state).collect(), states })
    }

    /// Whether `cut` clearly fails at a state in one of the `wanted` stays.
    pub fn refutes(&self, cut: &Fact, wanted: impl Fn(usize) -> bool, budget: &Budget) -> Result<bool, Interrupt> {
        if self.states.is_empty() {
            return Ok(false);
        }
        let function = Function::new(&cut.slack, &self.columns);
        budget.spend(function.work() * (20 + self.states.len() as u64))?;
        let mut values = self.states.iter().filter(|it| wanted(it.0)).map(|it| function.measure(&it.1));
        Ok(values.any(|(value, size)| (if cut.is_equality() { value.abs() } else { -value }) > 1e-4 * size + 1e-7))
    }
}
