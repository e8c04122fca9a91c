//! Linear systems that switch at any time, each with a simulated run, and the adjoints of twins that forbid less.

use std::num::NonZeroUsize;
use std::time::Instant;

use hycert_check::{Claim, Document, Finding, check_document};
use hycert_model::{Problem, read};
use hycert_prove::{Decision, Engine, Settings, decide};

use crate::verdicts::PATIENCE;
use crate::{Dice, mutate};

/// The steps of the simulation in a unit of time.
const STEPS: usize = 256;

/// For each variable, its factors of the variables and then of the input, the parameter and 1.
type Flow = Vec<Vec<f64>>;

fn quarters(dice: &mut Dice, most: i32) -> f64 {
    f64::from(dice.within(-most..=most)) / 4.0
}

/// A value that `x0` reaches within `time`, by the classical Runge-Kutta method.
fn simulate(dice: &mut Dice, flows: &[Flow; 2], start: &[[f64; 2]], time: usize) -> f64 {
    let (mut state, parameter) = (start.iter().map(|it| dice.pick(it)).collect::<Vec<_>>(), dice.pick(&[0.5, 1.0]));
    let mut greatest = state[0];
    for _ in 0..time {
        let (flow, input) = (&flows[dice.below(2)], dice.pick(&[-1.0, 1.0]));
        for _ in 0..STEPS {
            let moved =
                |by: &[f64], part: f64| state.iter().zip(by).map(|(it, by)| it + by * part / STEPS as f64).collect();
            let rate = |at: Vec<f64>| -> Vec<f64> {
                let at = [at, vec![input, parameter, 1.0]].concat();
                flow.iter().map(|row| row.iter().zip(&at).map(|(factor, it)| factor * it).sum()).collect()
            };
            let first = rate(state.clone());
            let second = rate(moved(&first, 0.5));
            let third = rate(moved(&second, 0.5));
            let fourth = rate(moved(&third, 1.0));
            let mean = |at: usize| (first[at] + 2.0 * second[at] + 2.0 * third[at] + fourth[at]) / 6.0;
            state = moved(&(0..state.len()).map(mean).collect::<Vec<_>>(), 1.0);
            greatest = greatest.max(state[0]);
        }
    }
    greatest - 1e-6 * (1.0 + greatest.abs())
}

/// The model, up to the bound of its forbidden set.
fn text(flows: &[Flow; 2], start: &[[f64; 2]], time: Option<usize>) -> String {
    let names: Vec<_> = (0..start.len()).map(|at| format!("x{at}")).chain(["u", "p", "1"].map(str::to_owned)).collect();
    let sum = |row: &Vec<f64>| {
        row.iter().zip(&names).map(|(it, name)| format!("({it})*{name}")).collect::<Vec<_>>().join(" + ")
    };
    let flow = |flow: &Flow| {
        flow.iter().zip(&names).map(|(row, name)| format!("{name}' = {}", sum(row))).collect::<Vec<_>>().join(", ")
    };
    let starts: Vec<_> =
        start.iter().zip(&names).map(|([low, high], name)| format!("{name} in [{low}, {high}]")).collect();
    format!(
        "input u in [-1, 1]  param p in [0.5, 1]  automaton a {{ var {}
           location one {{ flow {} }}  location other {{ flow {} }}  jump one -> other  jump other -> one }}
         initial {}  {}  forbidden x0 >=",
        names[..start.len()].join(", "),
        flow(&flows[0]),
        flow(&flows[1]),
        starts.join(" and "),
        time.map_or(String::new(), |time| format!("bound time {time}")),
    )
}

fn solve(problem: &Problem) -> Option<Decision> {
    let mut settings = Settings::default();
    (settings.engine, settings.threads) = (Engine::Adjoint, NonZeroUsize::MIN);
    settings.deadline = Some(Instant::now() + 4 * PATIENCE);
    let outcome = decide(problem, &settings);
    assert!(!outcome.internal_error, "{:?}\n{problem}", outcome.answer.err());
    outcome.answer.ok()
}

/// Offers `document` for a `problem` of which its claim is false, as it is and changed. `adapt` is done first.
fn forge(dice: &mut Dice, problem: &Problem, document: &Document, adapt: impl Fn(&mut serde_json::Value)) -> usize {
    let mut tree = serde_json::to_value(document).expect("a certificate is JSON");
    adapt(&mut tree);
    let mutants = (0..40).filter_map(|index| {
        let mut tree = tree.clone();
        (0..index.min(1 + dice.below(3))).for_each(|_| mutate(dice, &mut tree));
        *tree.get_mut("digest")? = problem.digest().into();
        serde_json::from_value::<Document>(tree).ok()
    });
    let refuse = |mutant: Document| {
        let check = || check_document(problem, &mutant, Claim::Safety);
        let verdict = hycert_check::Budget::new(crate::BUDGET).charge(check);
        assert!(verdict.is_err(), "a false claim is accepted\n{problem}\n{mutant:?}");
    };
    mutants.map(refuse).count()
}

/// The engine calls no such system safe below its run. The proof of a safe twin is refused for it, and its counterexample
/// for the twin, however they are changed.
pub fn adjoint(dice: &mut Dice) -> usize {
    let (size, damping) = (1 + dice.below(4), dice.pick(&[0.0, 1.0, 3.0]));
    let mut first: Flow = (0..size).map(|_| (0..size + 3).map(|_| quarters(dice, 6)).collect()).collect();
    (0..size).for_each(|at| first[at][at] -= damping);
    let mut second = first.clone();
    (0..dice.below(3)).for_each(|_| second[dice.below(size)][dice.below(size + 1)] += quarters(dice, 2));
    let start: Vec<_> = (0..size).map(|_| quarters(dice, 4)).collect();
    let start: Vec<_> = start.into_iter().map(|low| [low, low + dice.pick(&[0.0, 0.5])]).collect();
    let (flows, time) = ([first, second], dice.below(4));
    let reached = (0..8).map(|_| simulate(dice, &flows, &start, time)).fold(f64::MIN, f64::max);
    let text = text(&flows, &start, (damping == 0.0 || dice.one_in(2)).then_some(time));
    let problem = |bound: f64| read::ha(&format!("{text} {bound}")).unwrap_or_else(|error| panic!("{error}\n{text}"));

    let (hazardous, is_safe) = (problem(reached), |it: &Decision| *it.verdict.finding() == Finding::Safe);
    let run = solve(&hazardous);
    assert!(!run.as_ref().is_some_and(is_safe), "a run is missed\n{hazardous}");
    for bound in [1.0 / 64.0, 0.5, 4.0, 1024.0].map(|amount| reached + amount) {
        let Some(proof) = solve(&problem(bound)).filter(is_safe) else { continue };
        let lowered = |tree: &mut serde_json::Value| {
            let outputs = tree["reductions"][0]["rule"]["adjoint"]["outputs"].as_array_mut();
            outputs.and_then(|it| it.last_mut()).expect("there is an output")["high"] = reached.to_string().into();
        };
        let runs = run.map_or(0, |run| forge(dice, &problem(bound), &run.document, |_| {}));
        return runs + forge(dice, &hazardous, &proof.document, lowered);
    }
    usize::from(run.is_some())
}
