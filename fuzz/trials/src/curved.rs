//! Trials of the runs of format 2.

use std::fs;
use std::path::Path;

use hycert_check::{Claim, Document, Finding, Rejection, Trace, check_document};
use hycert_model::number::{format, whole};
use hycert_model::{Rational, read};
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use crate::{Dice, mutate};

/// What the checker makes of a run of one `leg` from `start`.
fn judge(model: &str, formulas: &Value, start: &[String], leg: &Value) -> Result<Trace, Rejection> {
    let problem = read::ha(model).unwrap();
    let run = json!({ "origin": 0, "start": start, "forbidden": 0, "precision": 44, "visits": [{ "legs": [leg] }] });
    let tree =
        json!({ "format": 2, "digest": problem.digest(), "formulas": formulas, "evidence": { "counterexample": run } });
    let verdict = check_document(&problem, &serde_json::from_value(tree).unwrap(), Claim::Safety)?;
    let Finding::Unsafe(trace) = verdict.finding() else { panic!("a run shows {verdict}") };
    Ok(trace.clone())
}

/// A run that is known in closed form is accepted with the right end, and refused with one that is a little wrong.
pub fn curved_run(dice: &mut Dice) -> usize {
    if dice.one_in(2) { crossing(dice) } else { integrators(dice) }
}

/// A function of `x = exp(t) / 2` crosses a level.
fn crossing(dice: &mut Dice) -> usize {
    type Known = (&'static str, fn(f64) -> f64, fn(f64) -> f64);
    let functions: [Known; 7] = [
        ("reciprocal", f64::recip, f64::recip),
        ("sqrt", f64::sqrt, |it| it * it),
        ("exp", f64::exp, f64::ln),
        ("log", f64::ln, f64::exp),
        ("sin", f64::sin, f64::asin),
        ("cos", f64::cos, f64::acos),
        ("tan", f64::tan, f64::atan),
    ];
    let (name, function, inverse) = dice.pick(&functions);
    let level = format!("{:.4}", function(0.6 + f64::from(dice.within(0..=60)) / 100.0));
    let time = (2.0 * inverse(level.parse().unwrap())).ln();
    let sign = if function(1.0) > function(0.5) { 1 } else { -1 };
    let term = if name == "reciprocal" { "1/x".to_owned() } else { format!("{name}(x)") };
    let formulas = json!([{ "function": name, "of": { "x0": "1" } }, { "of": { "1": level } }]);
    let attempt = |region: &str, sign: i32| {
        let model =
            format!("automaton a {{ var x location p {{ flow x' = x }} }} initial x = 0.5 forbidden {term} {region}");
        let crossing = json!({ "terms": { "s0": sign.to_string(), "s1": (-sign).to_string() }, "window": -8 });
        let leg = json!({ "holds": [{ "dwell": format!("{:.4}", time - 0.002) }], "crossing": crossing });
        judge(&model, &formulas, &["0.5".to_owned()], &leg)
    };
    let dwell = attempt(&format!("= {level}"), sign).unwrap().stays[0].dwell.clone();
    let [low, high] = [dwell.low, dwell.high].map(|it| it.to_f64().unwrap());
    assert!(low - 1e-13 <= time && time <= high + 1e-13, "{term} = {level} at {time}, not in [{low}, {high}]");
    let wrong = [(format!("= {level}"), -sign), (format!("> {level}"), sign), (format!("= {level} + 1e-30"), sign)];
    wrong.iter().for_each(|(region, sign)| assert!(attempt(region, *sign).is_err(), "{term} {region}"));
    4
}

/// Each variable integrates a sum of those before it, and the first an input. The longest chains are only enclosed.
fn integrators(dice: &mut Dice) -> usize {
    let count = 2 + dice.below(7);
    let gains: Vec<Vec<i32>> = (0..count).map(|at| (0..at).map(|_| dice.pick(&[-2, -1, 1, 3])).collect()).collect();
    let (mut values, mut holds): (Vec<Rational>, _) =
        ((0..count).map(|_| whole(dice.within(-2..=2).into())).collect(), Vec::new());
    let start: Vec<_> = values.iter().map(format).collect();
    for _ in 0..=dice.below(3) {
        let (input, dwell) = (whole(dice.within(-3..=3).into()), whole(dice.within(1..=9).into()) / whole(10));
        let mut curves = vec![vec![values[0].clone(), input.clone()]];
        for (gains, value) in gains.iter().zip(&values).skip(1) {
            let term = |power: usize| {
                let parts =
                    curves.iter().zip(gains).filter_map(|(it, &gain)| Some(it.get(power)? * whole(gain.into())));
                parts.sum::<Rational>() / whole(power as i64 + 1)
            };
            curves.push([value.clone()].into_iter().chain((0..count).map(term)).collect());
        }
        values = curves.iter().map(|it| it.iter().rev().fold(whole(0), |sum, term| sum * &dwell + term)).collect();
        holds.push(json!({ "dwell": format(&dwell), "inputs": [format(&input)] }));
    }
    let sum =
        |gains: &[i32]| gains.iter().enumerate().map(|(at, gain)| format!(" + ({gain})*v{at}")).collect::<String>();
    let flows: String = (1..count).map(|at| format!(", v{at}' = 0{}", sum(&gains[at]))).collect();
    let names: Vec<_> = (0..count).map(|at| format!("v{at}")).collect();
    let leg = json!({ "rates": [{ "variable": 0, "terms": { format!("x{count}"): "1" } }], "holds": holds });
    let attempt = |relation: &str| {
        let (names, last, end) = (names.join(", "), count - 1, format(&values[count - 1]));
        let model = format!(
            "automaton a {{ var {names} location p {{ flow v0' in [-3, 3]{flows} }} }} initial true forbidden v{last} {relation} {end}"
        );
        judge(&model, &json!([]), &start, &leg)
    };
    assert!(count > 6 || attempt("=").is_ok(), "{flows} {leg} does not end at {values:?}");
    assert!(attempt("<").is_err() && attempt(">").is_err(), "{flows} {leg} ends at {values:?}");
    3
}

/// The runs of format 2 in the corpus, however they are changed, are refused for their safe models.
pub fn run_forgery(dice: &mut Dice) -> usize {
    let corpus = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../certs/invalid")).unwrap();
    let mut cases: Vec<_> = corpus.map(|entry| entry.unwrap().path()).collect();
    let kinds = ["run-formula-", "run-curved-", "run-polynomial-", "run-start-"];
    cases.retain(|case| kinds.iter().any(|kind| case.file_name().unwrap().to_string_lossy().starts_with(kind)));
    cases.sort();
    let (case, file) = (dice.pick(&cases), dice.pick(&["certificate.json", "twin.json"]));
    let problem = read::ha(&fs::read_to_string(case.join("model.ha")).unwrap()).unwrap();
    let mut tree: Value = serde_json::from_slice(&fs::read(case.join(file)).unwrap()).unwrap();
    tree["digest"] = problem.digest().into();
    let mutants = (0..50).filter_map(|_| {
        let mut tree = tree.clone();
        for _ in 0..=dice.below(2) {
            let part = if tree["formulas"].is_array() && dice.one_in(2) { "formulas" } else { "evidence" };
            mutate(dice, &mut tree[part]);
        }
        serde_json::from_value::<Document>(tree).ok()
    });
    let refuse = |mutant| assert!(check_document(&problem, &mutant, Claim::Safety).is_err(), "{problem}\n{mutant:?}");
    mutants.map(refuse).count()
}
