//! The readers and the composition against a naive interpreter, state by state.

mod files;
mod formula;
mod system;

use std::collections::BTreeSet;

use formula::Valuation;
use hycert_model::{Atom, Bounds, Constraint, Network, Problem, Relation, Role, read};
use num_traits::ToPrimitive;
use system::{System, WIDTH};

use crate::Dice;

/// How many states of one problem are compared.
const STATES: usize = 12;

/// A random network means the same to each reader as to the interpreter, and so does the text that hycert prints.
pub fn reference(dice: &mut Dice) -> usize {
    let plain = dice.one_in(3);
    let system = if plain { System::plain(dice) } else { System::new(dice) };
    let (ha, (xml, config)) = (system.ha(), system.spaceex());
    let spaceex = read::spaceex(xml.as_bytes(), config.as_bytes()).map(|loaded| loaded.problem);
    let mut readings = vec![(read::ha(&ha), ha), (spaceex, format!("{xml}\n{config}"))];
    if plain {
        let text = system.flowstar();
        readings.push((read::flowstar(text.as_bytes()).map(|loaded| loaded.problem), text));
    }
    for (problem, text) in &readings {
        let problem = problem.as_ref().unwrap_or_else(|error| panic!("{error}\n{text}"));
        let printed = read::ha(&problem.to_string()).unwrap_or_else(|error| panic!("{error}\n{problem}"));
        assert_eq!(printed.digest(), problem.digest(), "printing changes the problem\n{text}");
        compare(dice, &system, problem, text);
    }
    readings.len() * STATES
}

fn compare(dice: &mut Dice, system: &System, problem: &Problem, text: &str) {
    let network = Network::new(problem, &Bounds::default());
    let index = |name: &str| name[1..].parse::<usize>().expect("a variable is a letter and an index");
    let order: Vec<_> = problem.variables.iter().map(|variable| index(&variable.name)).collect();
    let grid = |number: usize| [number % 3, number / 3 % 3, number / 9].map(|digit| digit as f64);
    let origins = network.origins().expect("the network is small");
    for _ in 0..STATES {
        let place: Vec<_> = system.automata.iter().map(|automaton| dice.below(automaton.locations.len())).collect();
        let (now, mode) = (grid(dice.below(27)), network.mode(&place));
        let jumps = network.jumps(&place).expect("the network is small");
        for primed in (0..27).map(grid) {
            let at = Valuation { now: &now, primed: &primed, place: &place };
            let holds = |constraints: &[Constraint]| constraints.iter().all(|it| satisfies(it, &order, &at));
            let kept =
                |changed: &[usize]| (0..WIDTH).all(|it| changed.contains(&it) || now[order[it]] == primed[order[it]]);
            let taken = jumps.iter().filter(|jump| holds(&jump.relation) && kept(&jump.changed));
            let found = (
                origins.iter().any(|origin| origin.place == place && holds(&origin.constraints)),
                network.forbidden(&place).any(|region| holds(region.1)),
                holds(&mode.invariant),
                holds(&mode.flow),
                taken.map(|jump| jump.target.clone()).collect::<BTreeSet<_>>(),
            );
            let (initial, forbidden) = (system.initial.holds(&at), system.forbidden.holds(&at));
            let expected =
                (initial, forbidden, system.admits(&at), system.flows(&at), system.targets(&at).into_iter().collect());
            assert_eq!(
                found, expected,
                "initial, forbidden, invariant, flow, jumps at {place:?} {now:?} {primed:?}\n{text}"
            );
        }
    }
}

fn satisfies(constraint: &Constraint, order: &[usize], at: &Valuation) -> bool {
    let factor = |atom: &Atom| match atom {
        Atom::Column(column) if column.role() == Role::State => at.now[order[column.variable()]],
        Atom::Column(column) => at.primed[order[column.variable()]],
        Atom::Apply(..) => f64::NAN,
    };
    let terms = constraint.expr().terms();
    let value: f64 =
        terms.map(|(atoms, it)| it.to_f64().unwrap_or(f64::NAN) * atoms.iter().map(factor).product::<f64>()).sum();
    match constraint.relation() {
        Relation::Less => value < 0.0,
        Relation::AtMost => value <= 0.0,
        Relation::Equal => value == 0.0,
    }
}
