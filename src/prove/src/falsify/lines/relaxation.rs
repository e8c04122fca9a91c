//! How many moves a network is from a forbidden region, if no move undoes another.
//!
//! An automaton that has been in a location, and a discrete variable that has had a value, are taken to stay so. What
//! can be reached is then found in one pass, and so is a plan that gets there. Its length counts what the automata must
//! do for one another, such as handing on a token.

use std::collections::BTreeMap;

use hycert_model::{Column, Constraint, Move, Origin, Problem, Rational, Relation, Role};

/// The location of each automaton, and then for each discrete variable the number of its value, or [`ANY`].
pub type Discrete = Vec<u32>;

/// A value that is not known.
const ANY: u32 = u32::MAX;

/// A condition, which holds if all its inputs do, or else if one does.
#[derive(Default)]
struct Gate {
    needs_all: bool,
    inputs: Vec<usize>,
    outputs: Vec<usize>,
    /// If it says that a transition is enabled, the automaton.
    mover: Option<usize>,
}

/// What a transition asks of the discrete variables, and what it does to them. They are named by position in a state.
#[derive(Default)]
struct Effect {
    target: u32,
    /// The values that each guard allows.
    tests: Vec<(usize, Vec<u32>)>,
    writes: Vec<(usize, u32)>,
}

/// The discrete part of a network.
pub struct Relaxation {
    /// For each discrete variable, its position in a state and the values that it is given.
    variables: BTreeMap<usize, (usize, Vec<Rational>)>,
    /// For each position in a state and each of its values, the gate that says that it has had it.
    facts: Vec<Vec<usize>>,
    gates: Vec<Gate>,
    /// By automaton and transition.
    effects: Vec<Vec<Effect>>,
    /// The gate of each forbidden region.
    regions: Vec<usize>,
}

/// A way to a region in the relaxation.
pub struct Plan {
    /// Its moves.
    pub length: usize,
    /// For each automaton, whether it makes one.
    pub movers: Vec<bool>,
}

/// The value that `constraint` gives to the one column that it speaks of.
fn fixed(constraint: &Constraint) -> Option<(Column, Rational)> {
    let &[column] = constraint.columns() else { return None };
    let value = (constraint.relation() == Relation::Equal).then(|| constraint.expr().solve_for(column))??;
    Some((column, value.as_constant()?))
}

/// The variables that time does not change and that jumps set only to numbers, each with its values.
fn discrete_variables(problem: &Problem) -> BTreeMap<usize, Vec<Rational>> {
    let mut values = BTreeMap::<usize, Vec<Rational>>::new();
    let resets = || problem.automata.iter().flat_map(|it| &it.transitions).flat_map(|it| &it.reset);
    for (column, value) in resets().chain(problem.initial.iter().flat_map(|it| &it.constraints)).filter_map(fixed) {
        values.entry(column.variable()).or_default().push(value);
    }
    let is_copy = |it: &Constraint| it.expr().rename(&|at| at.recast(Role::Next, Role::State)).as_constant().is_some();
    let computed = resets().filter(|it| fixed(it).is_none() && !is_copy(it)).flat_map(|it| it.variables(Role::Next));
    let flows = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.flow);
    let moving = flows.filter(|it| fixed(it).is_none_or(|rate| rate.1 != Rational::default()));
    computed.chain(moving.flat_map(|it| it.variables(Role::Rate))).for_each(|variable| _ = values.remove(&variable));
    for list in values.values_mut() {
        list.sort();
        list.dedup();
    }
    values
}

impl Relaxation {
    /// That of `problem` with the moves that are `permitted`.
    pub fn new(problem: &Problem, permitted: impl Fn(Move) -> bool) -> Relaxation {
        let (count, values) = (problem.automata.len(), discrete_variables(problem));
        let sizes: Vec<_> =
            problem.automata.iter().map(|it| it.locations.len()).chain(values.values().map(Vec::len)).collect();
        let variables =
            values.into_iter().zip(count..).map(|((variable, values), at)| (variable, (at, values))).collect();
        let (facts, gates, effects, regions) = Default::default();
        let mut it = Relaxation { variables, facts, gates, effects, regions };
        it.facts = sizes.into_iter().map(|size| (0..size).map(|_| it.gate(false, [])).collect()).collect();
        let labels: Vec<_> = problem.labels.iter().map(|_| it.gate(true, [])).collect();
        for (index, automaton) in problem.automata.iter().enumerate() {
            let ready: BTreeMap<_, _> = automaton.labels.iter().map(|&label| (label, it.gate(false, []))).collect();
            ready.iter().for_each(|(&label, &gate)| it.connect(gate, labels[label]));
            let mut effects = Vec::new();
            for (number, transition) in automaton.transitions.iter().enumerate() {
                if !permitted((index, number)) {
                    effects.push(Effect::default());
                    continue;
                }
                let (target, tests) = (transition.target as u32, it.tests(&transition.guard));
                let writes: Vec<_> = transition.reset.iter().filter_map(|reset| it.value(reset)).collect();
                let enabled = it.conjunction(&[&tests[..], &[(index, vec![transition.source as u32])]].concat());
                it.gates[enabled].mover = Some(index);
                transition
                    .label
                    .iter()
                    .filter_map(|label| ready.get(label))
                    .for_each(|&gate| it.connect(enabled, gate));
                let taken = it.gate(true, transition.label.map(|label| labels[label]).into_iter().chain([enabled]));
                for &(at, value) in writes.iter().chain([&(index, target)]) {
                    it.connect(taken, it.facts[at][value as usize]);
                }
                effects.push(Effect { target, tests, writes });
            }
            it.effects.push(effects);
        }
        for region in problem.forbidden.iter().flatten() {
            let places = region.locations.iter().map(|(&at, set)| (at, set.iter().map(|&it| it as u32).collect()));
            let gate = it.conjunction(&places.chain(it.tests(&region.constraints)).collect::<Vec<_>>());
            it.regions.push(gate);
        }
        it
    }

    fn gate(&mut self, needs_all: bool, inputs: impl IntoIterator<Item = usize>) -> usize {
        self.gates.push(Gate { needs_all, ..Gate::default() });
        let gate = self.gates.len() - 1;
        inputs.into_iter().for_each(|input| self.connect(input, gate));
        gate
    }

    fn connect(&mut self, input: usize, gate: usize) {
        self.gates[input].outputs.push(gate);
        self.gates[gate].inputs.push(input);
    }

    /// A gate that holds if each position has had one of its values.
    fn conjunction(&mut self, tests: &[(usize, Vec<u32>)]) -> usize {
        let mut inputs = Vec::new();
        for (at, values) in tests {
            let facts: Vec<_> = values.iter().map(|&value| self.facts[*at][value as usize]).collect();
            inputs.push(if let [fact] = facts[..] { fact } else { self.gate(false, facts) });
        }
        self.gate(true, inputs)
    }

    /// For each of `constraints` that speaks of one discrete variable alone, the values that satisfy it.
    fn tests(&self, constraints: &[Constraint]) -> Vec<(usize, Vec<u32>)> {
        let test = |constraint: &Constraint| {
            let (row, [column]) = (constraint.row()?, constraint.columns()) else { return None };
            let (at, values) = self.variables.get(&column.variable())?;
            let (weight, bound) = (Rational::from(row.terms().first()?.1.big()), Rational::from(row.bound.big()));
            let allowed = values.iter().zip(0..).filter(|it| row.relation.holds(&(it.0 * &weight), &bound));
            Some((*at, allowed.map(|it| it.1).collect()))
        };
        constraints.iter().filter_map(test).collect()
    }

    /// The discrete variable that `constraint` fixes, and the value.
    fn value(&self, constraint: &Constraint) -> Option<(usize, u32)> {
        let (column, value) = fixed(constraint)?;
        let (at, values) = self.variables.get(&column.variable())?;
        Some((*at, values.binary_search(&value).ok()? as u32))
    }

    /// The state of an origin.
    pub fn start(&self, origin: &Origin) -> Discrete {
        let mut state: Discrete = origin.place.iter().map(|&it| it as u32).collect();
        state.resize(self.facts.len(), ANY);
        origin.constraints.iter().filter_map(|it| self.value(it)).for_each(|(at, value)| state[at] = value);
        state
    }

    /// The state after `moves`, unless a guard fails in `state`.
    pub fn after(&self, state: &Discrete, moves: &[Move]) -> Option<Discrete> {
        let effects = moves.iter().map(|&(automaton, transition)| (automaton, &self.effects[automaton][transition]));
        let passes = |(at, values): &(usize, Vec<u32>)| state[*at] == ANY || values.contains(&state[*at]);
        let mut next = effects.clone().flat_map(|it| &it.1.tests).all(passes).then(|| state.clone())?;
        for (automaton, effect) in effects {
            next[automaton] = effect.target;
            effect.writes.iter().for_each(|&(at, value)| next[at] = value);
        }
        Some(next)
    }

    /// The work of one plan.
    pub fn work(&self) -> u64 {
        300 + 12 * self.gates.len() as u64
    }

    /// A plan from `state` to a `region`. With none, the region is out of reach.
    pub fn plan(&self, state: &Discrete, region: usize) -> Option<Plan> {
        let goal = self.regions[region];
        // For each gate, how many more inputs it needs, and the one that came last.
        let mut gates: Vec<_> =
            self.gates.iter().map(|it| (if it.needs_all { it.inputs.len() } else { 1 }, None)).collect();
        let held =
            state.iter().zip(&self.facts).map(|(&it, all)| all.get(it as usize).map_or(&all[..], std::slice::from_ref));
        let mut reached: Vec<usize> = held.flatten().copied().collect();
        reached.iter().for_each(|&fact| gates[fact].0 = 0);
        let mut next = 0;
        while gates[goal].0 > 0 {
            let input = *reached.get(next)?;
            next += 1;
            for &output in &self.gates[input].outputs {
                if gates[output].0 > 0 {
                    gates[output] = (gates[output].0 - 1, Some(input));
                    reached.extend((gates[output].0 == 0).then_some(output));
                }
            }
        }
        let (mut plan, mut pending) = (Plan { length: 0, movers: vec![false; self.effects.len()] }, vec![goal]);
        while let Some(index) = pending.pop() {
            let (gate, Some(last)) = (&self.gates[index], gates[index].1.take()) else { continue };
            pending.extend_from_slice(if gate.needs_all { &gate.inputs } else { std::slice::from_ref(&last) });
            if let Some(automaton) = gate.mover {
                (plan.length, plan.movers[automaton]) = (plan.length + 1, true);
            }
        }
        Some(plan)
    }
}
