//! Trials of what format 2 adds to the Taylor-model rule: scalings, names, warps, ceilings, bands and barred constraints.

use std::num::NonZeroUsize;
use std::time::Instant;

use hycert_check::certificate::{Evidence, ONE, Reduction, Rule};
use hycert_check::{Claim, Document, check_document};
use hycert_model::{Problem, read};
use hycert_prove::{Engine, Settings, decide};
use serde_json::{Value, json};

use crate::plant::{Needle, Style};
use crate::verdicts::PATIENCE;
use crate::{Dice, mutate};

/// Whether `proof`, if it is of the format at all, is accepted for `problem`.
fn is_accepted(problem: &Problem, proof: &Value) -> bool {
    serde_json::from_value(proof.clone()).is_ok_and(|proof| {
        let reductions = vec![Reduction::new(Rule::Taylor(proof), Vec::new())];
        check_document(problem, &Document::new(problem, reductions, Evidence::Safety(Vec::new())), Claim::Safety)
            .is_ok()
    })
}

/// Panics if `proof`, or one of `count` changed copies, is accepted for the unsafe `problem`.
fn refuse(dice: &mut Dice, problem: &Problem, proof: &Value, count: usize) {
    for index in 0..=count {
        let mut proof = proof.clone();
        (0..index.min(1 + dice.below(3))).for_each(|_| mutate(dice, &mut proof));
        assert!(!is_accepted(problem, &proof), "a false claim is accepted\n{problem}\n{proof}");
    }
}

/// The engine's proof for the nearest safe twin of a problem, however it is changed, is refused for the problem.
pub fn flowpipes_forgery(dice: &mut Dice) -> usize {
    let jumps = dice.one_in(2);
    let (needle, style) = (Needle::new(dice, jumps), Style::default());
    let proof = |amount| {
        let mut settings = Settings::default();
        (settings.engine, settings.threads) = (Engine::TaylorModel, NonZeroUsize::MIN);
        settings.deadline = Some(Instant::now() + PATIENCE);
        let problem = needle.moved(amount).problem(&style);
        let outcome = decide(&problem, &settings);
        assert!(!outcome.internal_error, "{:?}\n{problem}", outcome.answer.err());
        let Rule::Taylor(proof) = outcome.answer.ok()?.document.reductions.pop()?.rule else { return None };
        serde_json::to_value(proof).ok()
    };
    let Some(proof) = [1e-6, 1e-3, 0.125, 4.0].into_iter().find_map(proof) else { return 0 };
    refuse(dice, &needle.plant.problem(&style), &proof, 60);
    1
}

/// A proof whose choices are drawn blindly is refused for a tiny box around a run that is known in closed form.
///
/// It counts if it is accepted once that box is far away.
pub fn flowpipes_steps(dice: &mut Dice) -> usize {
    let (time, start) = (dice.pick(&[0.01_f64, 0.2, 0.5, 0.99]), dice.pick(&[0.5, 0.75, 1.0]));
    let (exponents, unit) = ([(); 4].map(|()| dice.within(-2..=2)), dice.within(-2..=1));
    let grains = |value: f64, exponent: i32| (value * ONE as f64 / 2_f64.powi(exponent)) as i64;
    let mut step = json!({"length": grains(0.125, unit), "order": dice.pick(&[2, 3, 6]), "cuts": [ONE / 4, ONE]});
    let (mut guard, mut reset) = ("y >= 0", "");
    let (flow, end): (String, f64) = match dice.below(4) {
        0 => {
            step["warp"] = json!([[1, grains(dice.pick(&[0.06, -0.06, 0.01, 0.125]), unit)]]);
            ("x' = -x^2, y' = x".to_owned(), (1.0 + start * time).ln())
        }
        1 => {
            step["roots"] = json!([grains(dice.pick(&[0.01, 0.1, 1.0, 4.0, 16.0]), 0)]);
            ("x' = 0, y' = x*sqrt(y)/32".to_owned(), (start * time / 64.0).powi(2))
        }
        2 => {
            let (rate, width) = (dice.pick(&[3.0, 50.0, 1000.0, 1000.0]), dice.pick(&[0.5, 1.5, 3.0]));
            let slope = dice.pick(&[1.0, rate / (rate - 1.0), 0.9]) * 2_f64.powi(exponents[0] - exponents[1]);
            let [width, end] = [width, width * dice.pick(&[0.9, 0.3, 0.01, 0.0])].map(|it| grains(it, exponents[1]));
            step["fast"] =
                json!([{"variable": 1, "manifold": {"x0": format!("{slope:.9}")}, "width": width, "end": end}]);
            (
                format!("x' = -x, y' = {rate}*(x - y)"),
                start * rate / (rate - 1.0) * ((-time).exp() - (-rate * time).exp()),
            )
        }
        _ => {
            // The run from just above 0.75 comes back to that value, at once or after a rise.
            let (rise, fall) = (dice.pick(&[0.0, 0.1, 0.45]), dice.pick(&[1.0, 3.0]));
            (guard, reset) = (dice.pick(&["x > 0.75", "x >= 0.75"]), dice.pick(&["", "do x := x - 0.01"]));
            (format!("x' = {rise} - {fall}*t, y' = 0"), f64::NAN)
        }
    };
    let problem = |offset: f64| {
        let pinned = format!("t = {time} and y in [{:.12}, {:.12}]", end + offset - 1e-9, end + offset + 1e-9);
        let forbidden = if end.is_nan() { format!("x <= 0.75 - {offset}") } else { pinned };
        let model = format!(
            "automaton a {{ var x, y, t location one {{ flow false }} location two {{ flow {flow}, t' = 1 }} jump one -> two when {guard} {reset} }}
            initial a.one and x in [0.5, 1] and y = 0 and t = 0 forbidden a.two and {forbidden} bound time 1"
        );
        read::ha(&model).expect("the model is well formed")
    };
    let count = if step.get("warp").is_some() { 16 } else { 9 };
    let proof = json!({"assumes": {"time": "1"}, "precision": dice.pick(&[44, 50, 36]),
        "scalings": [{"time": 0, "exponents": [0, 0, 0, 0]}, {"time": unit, "exponents": exponents}],
        "initial": [{"then": {"into": 0}}],
        "pipes": [
            {"steps": [{"length": ONE, "order": 1, "cuts": [ONE]}], "end": {"empty": []},
             "exits": [{"jump": 0, "first": 0, "last": 0, "then": {"into": 1}}]},
            {"scaling": 1, "shape": {"parameters": [14000], "degree": 1 + dice.below(4)}, "steps": vec![step; count], "end": {"empty": []}}]});
    refuse(dice, &problem(0.0), &proof, 10);
    usize::from(is_accepted(&problem(100.0), &proof))
}
