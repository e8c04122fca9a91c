use std::collections::BTreeSet;

use hycert_model::{
    Automaton, Bounds, Column, Constraint, Expr, Function, Location, Problem, Rational, Region, Relation, Role,
    Transition, Variable, read,
};
use proptest::collection::{btree_map, btree_set, vec};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{flowstar, spaceex};

/// Names that are keywords, or that look like something else.
const NAMES: [&str; 21] = [
    "x", "a", "a.x", "on", "when", "not", "true", "none", "loc", "sin", "in", "or", "flow", "jump", "a b", "1", "é",
    "#", "x'", "e1", "x.",
];
const COUNT: usize = 3;

fn names() -> impl Strategy<Value = Vec<String>> {
    Just(NAMES.map(String::from).to_vec()).prop_shuffle().prop_map(|names| names[..COUNT].to_vec())
}

fn number() -> impl Strategy<Value = Rational> {
    (-4..=4i64, 1..=6i64).prop_map(|(above, below)| Rational::new(above.into(), below.into()))
}

fn constraints(primed: Role) -> impl Strategy<Value = Vec<Constraint>> {
    let column = (select(vec![Role::State, primed]), 0..COUNT).prop_map(|(role, v)| Expr::column(Column::new(role, v)));
    let functions = vec![Function::Reciprocal, Function::Sqrt, Function::Log, Function::Cos];
    let expr = prop_oneof![3 => column, 1 => number().prop_map(Expr::constant)].prop_recursive(3, 8, 2, move |inner| {
        let apply = |(f, e): (_, Expr)| if e.as_constant().is_some() { e } else { Expr::apply(f, e) };
        prop_oneof![
            (inner.clone(), inner.clone()).prop_map(|(a, b)| a - b),
            (inner.clone(), inner.clone()).prop_map(|(a, b)| a.times(&b).unwrap()),
            (select(functions.clone()), inner).prop_map(apply),
        ]
    });
    let relation = select(vec![Relation::Less, Relation::AtMost, Relation::Equal]);
    vec((expr, relation).prop_map(|(expr, relation)| Constraint::new(expr, relation)), 0..3)
}

fn automaton() -> impl Strategy<Value = Automaton> {
    let stays = vec((constraints(Role::State), constraints(Role::Rate)), COUNT);
    let ends = (0..COUNT, 0..COUNT, proptest::option::of(0..COUNT), any::<bool>());
    let jump = (ends, constraints(Role::State), constraints(Role::Next));
    let jump = jump.prop_map(|((source, target, label, urgent), guard, reset)| Transition {
        source,
        target,
        label,
        guard,
        reset,
        urgent,
    });
    (names(), stays, vec(jump, 0..3), btree_set(0..COUNT, 0..3)).prop_map(|(names, stays, transitions, controls)| {
        let locations =
            names.into_iter().zip(stays).map(|(name, (invariant, flow))| Location { name, invariant, flow });
        let labels = transitions.iter().filter_map(|jump| jump.label).collect();
        Automaton { name: String::new(), controls, labels, locations: locations.collect(), transitions }
    })
}

fn regions() -> impl Strategy<Value = Vec<Region>> {
    let region = (btree_map(0..2usize, btree_set(0..COUNT, 0..3), 0..2), constraints(Role::State));
    vec(region.prop_map(|(locations, constraints)| Region { locations, constraints }), 0..3)
}

fn problem() -> impl Strategy<Value = Problem> {
    let time = || proptest::option::of(number().prop_map(|n| &n * &n));
    let bounds = (time(), time(), any::<Option<u64>>()).prop_map(|(time, visit, jumps)| Bounds { time, visit, jumps });
    let parts = (names(), names(), names(), vec(automaton(), 2), regions(), proptest::option::of(regions()), bounds);
    parts.prop_map(|(variables, labels, names, automata, initial, forbidden, bounds)| Problem {
        variables: variables.into_iter().map(|name| Variable { name, constant: false }).collect(),
        automata: automata.into_iter().zip(names).map(|(automaton, name)| Automaton { name, ..automaton }).collect(),
        labels,
        initial,
        forbidden,
        bounds,
    })
}

/// `text` with some of its pieces replaced by others of its own, or by nothing.
fn damaged(text: &str, edits: &[(Index, Index, bool)]) -> String {
    let mut pieces: Vec<_> = text.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    for (target, source, delete) in edits {
        let piece = if *delete { "" } else { *source.get(&pieces) };
        *target.get_mut(&mut pieces) = piece;
    }
    pieces.concat()
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_printed_problem_reads_back_the_same(problem in problem()) {
        let text = problem.to_string();
        let back = read::ha(&text).map_err(|error| TestCaseError::fail(format!("{error}\n{text}")))?;
        prop_assert!(back == problem && back.digest() == problem.digest(), "{text}\nbecame\n{back}");
    }

    #[test]
    fn a_damaged_model_is_refused_or_read_consistently(edits in vec(any::<(Index, Index, bool)>(), 1..3)) {
        let printed = read::flowstar(flowstar::MODEL.as_bytes()).unwrap().problem.to_string();
        for result in [
            read::ha(&damaged(&printed, &edits)),
            read::flowstar(damaged(flowstar::MODEL, &edits).as_bytes()).map(|loaded| loaded.problem),
            read::spaceex(damaged(spaceex::MODEL, &edits).as_bytes(), spaceex::CONFIG.as_bytes()).map(|l| l.problem),
            read::spaceex(spaceex::MODEL.as_bytes(), damaged(spaceex::CONFIG, &edits).as_bytes()).map(|l| l.problem),
        ] {
            match result {
                Ok(problem) => prop_assert_eq!(read::ha(&problem.to_string()), Ok(problem)),
                Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
            }
        }
    }
}

#[test]
fn every_part_but_the_bounds_changes_the_digest() {
    let base = read::spaceex(spaceex::MODEL.as_bytes(), spaceex::CONFIG.as_bytes()).unwrap().problem;
    let changes: [fn(&mut Problem); 20] = [
        |_| (),
        |p| p.variables[0].name.push('2'),
        |p| p.variables[2].constant = true,
        |p| p.labels[0].push('2'),
        |p| p.automata.swap(0, 1),
        |p| p.automata[0].controls.clear(),
        |p| p.automata[0].labels.clear(),
        |p| p.automata[0].locations[0].invariant.swap(0, 1),
        |p| p.automata[0].locations[0].flow.truncate(1),
        |p| p.automata[0].locations[1].invariant = std::mem::take(&mut p.automata[0].locations[1].flow),
        |p| p.automata[0].transitions[0].source = 1,
        |p| p.automata[0].transitions[0].target = 0,
        |p| p.automata[0].transitions[0].label = None,
        |p| p.automata[0].transitions[0].urgent = false,
        |p| p.automata[0].transitions[0].guard.clear(),
        |p| p.automata[0].transitions[0].reset.clear(),
        |p| p.initial[0].locations.clear(),
        |p| p.forbidden = None,
        |p| p.forbidden = Some(Vec::new()),
        |p| p.forbidden.as_mut().unwrap().reverse(),
    ];
    let changed = changes.map(|change| {
        let mut problem = base.clone();
        change(&mut problem);
        problem.digest()
    });
    let formulas = ["x < 1", "x <= 1", "x = 1", "x < 2", "x < 1/2", "u < 1", "x^2 < 1", "sin(x) < 1", "cos(x) < 1"];
    let properties =
        formulas.map(|text| Problem { forbidden: read::formula(&base, text).ok(), ..base.clone() }.digest());
    assert_eq!(changed.iter().chain(&properties).collect::<BTreeSet<_>>().len(), changed.len() + properties.len());
    assert_eq!(Problem { bounds: Bounds::default(), ..base.clone() }.digest(), base.digest());
}

/// Certificates outlive versions of hycert, so the encoding must not drift.
#[test]
fn the_digest_is_stable() {
    let problem = read::ha(&super::with_flow("x' = k*sqrt(y)/(x + 0.1) - exp(log(y)) + sin(cos(tan(x)))")).unwrap();
    assert_eq!(problem.digest(), "d6d06df3b745a6e8b280d0a7e9ac9d9b9612308d2cefec9011f57607b0d9d3d0");
}
