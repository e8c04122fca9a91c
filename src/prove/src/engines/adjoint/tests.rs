//! Systems whose greatest values are known, and false claims about them.

use hycert_check::{Claim, Document, Finding, check_document};
use hycert_model::read;
use serde_json::{Value, json};

use super::*;
use crate::runtime::{Budget, Progress};

fn decide(model: &str) -> Result<Decision, String> {
    let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
    run(&Task { problem: &problem, budget: &budget, progress: &progress }).map_err(|why| why.to_string())
}

/// Asserts that `model`, which ends before a number, is unsafe with the first and safe with the second.
fn brackets(model: &str, reached: f64, missed: f64) {
    let finding = |limit: f64| decide(&format!("{model} {limit}")).unwrap().verdict.finding().clone();
    assert!(matches!(finding(reached), Finding::Unsafe(_)), "{model} {reached}");
    assert_eq!(finding(missed), Finding::Safe, "{model} {missed}");
}

/// One location with a flow for each of `size` cells.
fn cells(size: usize, names: &[&str], flow: impl Fn(usize) -> String) -> String {
    let all: Vec<_> = (0..size).flat_map(|at| names.iter().map(move |name| format!("{name}{at}"))).collect();
    let (flows, zeros) = ((0..size).map(flow).collect::<Vec<_>>().join(", "), all.join(" = 0 and "));
    format!("automaton a {{ var {}  location on {{ flow {flows} }} }} initial {zeros} = 0", all.join(", "))
}

#[test]
fn a_spring_reaches_twice_its_rest_in_any_units() {
    for (stiffness, unit) in [(1.0_f64, 1.0), (1e12, 1e-9), (1e-6, 1e7)] {
        let model = format!(
            "param f in [0.9, 1] automaton a {{ var x, v  location on {{ flow x' = v*{unit}, v' = {stiffness}*(f - x/{unit}) }} }}
             initial x = 0 and v = 0  bound time {}  forbidden x >=",
            20.0 / stiffness.sqrt()
        );
        brackets(&model, 1.999 * unit, 2.001 * unit);
    }
}

#[test]
fn an_input_that_varies_pumps_a_spring() {
    // Each half period adds twice the input's radius.
    let model = "input u in [-1, 1] automaton a { var x, v  location on { flow x' = v, v' = u - x } }
        initial x = 0 and v = 0  bound time 31.416  forbidden x >=";
    brackets(model, 19.98, 20.02);
}

#[test]
fn a_long_rod_is_bounded_for_all_time() {
    // At rest the temperature falls along a line, from the input at one end to zero at the other.
    let rod = cells(19, &["x"], |at| match at {
        0 => "x0' = u - 2*x0 + x1".to_owned(),
        18 => "x18' = x17 - 2*x18".to_owned(),
        _ => format!("x{at}' = x{} - 2*x{at} + x{}", at - 1, at + 1),
    });
    brackets(&format!("input u in [0, 20] {rod} forbidden x9 >="), 9.9, 10.1);
}

#[test]
fn a_wave_has_not_reached_the_far_end_of_a_chain_of_more_masses_than_a_dense_flowpipe_takes() {
    let chain = cells(1100, &["p", "v"], |at| {
        let pull = if at == 0 { "u".to_owned() } else { format!("p{} - p{at}", at - 1) };
        format!("p{at}' = v{at}, v{at}' = {pull} + p{} - p{at}", (at + 1).min(1099))
    });
    // Behind the front each mass moves at about the force over the impedance, which is 1.
    let model = format!("param u in [0.5, 1] {chain} bound time 20");
    assert_eq!(*decide(&format!("{model} forbidden v60 >= 0.001")).unwrap().verdict.finding(), Finding::Safe);
    let run = decide(&format!("{model} forbidden v10 >= 0.9")).unwrap();
    assert!(run.verdict.rules().iter().any(|it| it.0 == "sparse curve"));
}

#[test]
fn an_output_that_the_invariant_defines_and_a_band_of_rates_are_followed() {
    let model = "automaton a { var x, y  location on { flow -1 <= x' + 2*x <= 3  free y  invariant y = 4*x + 1 } }
        initial x = 0  forbidden y >=";
    brackets(model, 6.9, 7.1);
}

const SWITCHED: &str = "input u in [-1, 1] automaton a { var x
      location slow { flow x' = u - 2*x }  location fast { flow x' = u - 3*x }
      jump slow -> fast  jump fast -> slow }
    initial x = 0  forbidden x >= 0.51";

#[test]
fn locations_that_switch_at_any_time_are_one_system_unless_the_loop_gain_is_one() {
    assert_eq!(decide(SWITCHED).unwrap().verdict.to_string(), "safe for all time");
    let why = decide(&SWITCHED.replace("- 2*x", "+ 0*x")).unwrap_err();
    assert_eq!(why, "the locations differ too much to be taken as one system with disturbances");
}

/// What the checker says of `rule` for `model`. An obligation that is false gets an empty proof.
fn offer(model: &str, rule: Value) -> String {
    let (problem, rule) = (read::ha(model).unwrap(), Rule::Adjoint(serde_json::from_value(rule).unwrap()));
    let all = plan(problem.clone(), &rule).map(|it| it.obligations).unwrap_or_default();
    let proof =
        |it| identities::prove(it, &Budget::unlimited()).unwrap().and_then(|mut it| it.pop()).unwrap_or_default();
    let reduction = Reduction::new(rule, all.chunks(1).map(proof).collect());
    let document = Document::new(&problem, vec![reduction], Evidence::Safety(Vec::new()));
    check_document(&problem, &document, Claim::Safety).map_or_else(|why| why.to_string(), |it| it.to_string())
}

/// `base` with each value that a pointer names replaced.
fn with(base: &Value, changes: &[(&str, Value)]) -> Value {
    let mut changed = base.clone();
    changes.iter().for_each(|(pointer, value)| *changed.pointer_mut(pointer).unwrap() = value.clone());
    changed
}

#[test]
fn false_claims_are_refused() {
    let lag = "var x  input u in [-1, 1]  automaton a { controls x  location on { flow x' = u - x } } initial x = 0 forbidden x >= 1.1";
    let rule = json!({
        "energy": {"states": [[0, 0]], "growth": "-0.5", "slack": []},
        "laws": [],
        "inputs": [{"variable": 1, "rate": {}, "low": "-1", "high": "1"}],
        "outputs": [{"form": {"x0": "1"}, "high": "1.1", "tolerance": -30, "steps": [[-2, 40]]}]});
    assert_eq!(read::ha(lag).unwrap().variables[0].name, "x");
    assert_eq!(offer(lag, rule.clone()), "safe for all time");
    let timed = format!("{lag} bound time 10");
    assert_eq!(offer(&timed, rule.clone()), "safe up to time 10");

    let (weak, unproved) = (hycert_check::Fault::Weak.to_string(), "no summand is strictly positive");
    let refused = |model: &str, changes: &[(&str, Value)], error: &str| {
        assert_eq!(offer(model, with(&rule, changes)), format!("reduction 0{error}"));
    };
    let (low, high) = (lag.replace("1.1", "0.9"), ("/outputs/0/high", json!("0.9")));
    refused(&low, std::slice::from_ref(&high), &format!(", output 0, step 0: {weak}"));
    refused(&low, &[high.clone(), ("/outputs/0/steps", json!([]))], &format!(", output 0, rest: {weak}"));
    refused(&low, &[high.clone(), ("/outputs/0/tolerance", json!(20))], &format!(", output 0, step 0: {weak}"));
    let short = [high.clone(), ("/outputs/0/steps", json!([[-2, 4]]))];
    refused(&format!("{low} bound time 10"), &short, &format!(", output 0, rest: {weak}"));
    refused(&low, &[], &format!(", proof 2, forbidden region 0 in [0]: {unproved}"));
    refused(&low, &[("/outputs", json!([]))], &format!(", proof 2, forbidden region 0 in [0]: {unproved}"));
    refused(
        &low,
        &[high.clone(), ("/inputs/0/high", json!("0.5"))],
        &format!(", proof 1, disturbance 1 in [0]: {unproved}"),
    );
    refused(
        lag,
        &[("/inputs", json!([]))],
        &format!(": {}", hycert_check::Fault::Column(hycert_model::Column::state(1))),
    );
    refused(
        lag,
        &[("/outputs/0/steps", json!([[9, 1]]))],
        ", output 0, step 0: a number does not fit its word: the step is too long, or a unit too small",
    );
    refused(&lag.replace("x = 0", "x >= 0"), &[], &format!(": {}", hycert_check::Fault::Unbounded(0)));

    // At time zero, and at an end that is only touched.
    let instant = lag.replace("x = 0", "x in [0, 1.1]") + " bound time 0";
    refused(&instant, &[("/outputs/0/steps", json!([[0, 0]]))], &format!(", output 0, rest: {weak}"));
    refused(&instant, &[], &format!(", output 0, step 0: {weak}"));

    let expands = ", energy: the energy is not shown to grow within its rate, at variable 0";
    refused(&lag.replace("u - x", "u + x"), &[], expands);
    refused(lag, &[("/energy/growth", json!("-1.01"))], expands);
    refused(lag, &[("/energy/slack", json!([{"x0": "1"}]))], expands);
    let large = format!(", energy: {}", hycert_check::limits::MAGNITUDE);
    refused(lag, &[("/energy/growth", json!("1e200"))], &large);
    let endless = ", energy: the energy does not decay, and the time has no bound";
    refused(lag, &[("/energy/growth", json!("0"))], endless);

    let leaps = ": variable 0 is free in some location, or a jump may change it";
    let visits = lag.replace("} }", "} jump on -> on }") + " bound visit 1";
    refused(&visits, &[("/energy/growth", json!("0"))], endless);
    refused(&lag.replace("} }", "} jump on -> on do x := 2 }"), &[], leaps);
    let second = lag
        .replace("} }", "} location off { flow x' = 2 - x } jump on -> off }")
        .replace("initial", "initial a.on and");
    refused(&second, &[], ": variable 0 has no law, nor the same linear equation in every location");
    let law = ("/laws", json!([{"variable": 0, "rate": {"x0": "-1"}, "low": "-1", "high": "1"}]));
    refused(&second, std::slice::from_ref(&law), &format!(", proof 8, disturbance 0 in [1]: {unproved}"));
    // Within the bounds the flow is contradictory, but a free variable need not cross them.
    refused(&second.replace("flow x' = 2 - x", "flow x >= 2  free x"), &[law], leaps);
}

#[test]
fn false_runs_are_refused() {
    let spring = |limit| {
        format!(
            "automaton a {{ var x, v  location on {{ flow x' = v, v' = 1 - x }} }} initial x = 0 and v = 0 bound time 4 forbidden x >= {limit}"
        )
    };
    let run = json!({"format": 2, "digest": "",
        "energy": {"states": [[0, 0], [1, 0]], "growth": "0.01"},
        "evidence": {"counterexample": {"origin": 0, "start": ["0", "0"], "forbidden": 0,
            "visits": [{"legs": [{"holds": [{"dwell": "3"}]}]}]}}});
    let offer = |limit, changes: &[(&str, Value)]| {
        let (problem, mut document) = (read::ha(&spring(limit)).unwrap(), with(&run, changes));
        document["digest"] = problem.digest().into();
        let verdict = check_document(&problem, &serde_json::from_value(document).unwrap(), Claim::Safety);
        verdict.map(|it| it.to_string()).map_err(|why| (why.at.join(", "), *why.fault))
    };
    use hycert_check::Fault;
    // 1 - cos(3) = 1.98999249660...
    assert_eq!(offer("1.9899924966", &[]).unwrap(), "unsafe within the bounds: up to time 4");
    assert_eq!(offer("1.9899924967", &[]), Err(("forbidden region, constraint 0".to_owned(), Fault::Violated)));
    let refused =
        |change, at: &str, fault| assert_eq!(offer("1", &[change]), Err((format!("visit 0, leg 0, {at}"), fault)));
    refused(("/energy/growth", json!("-0.01")), "energy", Fault::Expands(0));
    refused(("/energy/states", json!([[0, 0]])), "energy", Fault::Column(hycert_model::Column::state(1)));
    refused(("/energy/states", json!([])), "energy", Fault::Column(hycert_model::Column::state(0)));
    refused(("/energy/states", json!([[0, -9], [1, -9]])), "hold 0", Fault::Overflow);
    let decimal = Fault::Unsupported("a hold of a large system that is not a short binary fraction");
    refused(("/evidence/counterexample/visits/0/legs/0/holds/0/dwell", json!("3.1")), "hold 0", decimal);
    let coarse = offer("1", &[("/energy/states", json!([[0, 70], [1, 70]]))]);
    assert_eq!(coarse, Err(("forbidden region, constraint 0".to_owned(), Fault::Undecided)));
}

#[test]
fn squares_of_an_energy_fit_only_their_own_flow() {
    let spring = |stiffness: u32| {
        format!(
            "automaton a {{ var x, v  location on {{ flow x' = v, v' = -{stiffness}*x }} }}
             initial x in [-1, 1] and v = 0  bound time 1  forbidden v >= 2.1"
        )
    };
    let rule = json!({
        "energy": {"states": [[0, 0], [1, 0]], "squares": [{"x0": "1.7320508"}], "growth": "0.01"},
        "outputs": [{"form": {"x1": "1"}, "high": "2.1", "tolerance": -30, "steps": [[-4, 16]]}]});
    assert_eq!(offer(&spring(4), rule.clone()), "safe up to time 1");
    let expands = "reduction 0, energy: the energy is not shown to grow within its rate, at variable 0";
    assert_eq!(offer(&spring(9), rule.clone()), expands);
    assert_eq!(offer(&spring(4), with(&rule, &[("/energy/squares", json!([]))])), expands);
}

#[test]
fn a_disturbance_that_feeds_back_needs_both_bounds_of_its_output() {
    // The locations differ from `u - 2.5 x` by half of `x`.
    let rule = json!({
        "energy": {"states": [[1, 0]], "growth": "-1"},
        "laws": [{"variable": 1, "rate": {"x0": "1", "x1": "-2.5"}, "low": "-0.255", "high": "0.255"}],
        "inputs": [{"variable": 0, "low": "-1", "high": "1"}],
        "outputs": [{"form": {"x1": "1"}, "low": "-0.51", "high": "0.51", "tolerance": -30, "steps": [[-3, 64]]}]});
    assert_eq!(offer(SWITCHED, rule.clone()), "safe for all time");
    let unproved = |proof| format!("reduction 0, proof {proof}, disturbance 1 in [0]: no summand is strictly positive");
    assert_eq!(offer(SWITCHED, with(&rule, &[("/outputs/0/low", Value::Null)])), unproved(2));
    assert_eq!(offer(SWITCHED, with(&rule, &[("/laws/0/high", json!("0.25"))])), unproved(3));
    assert_eq!(offer(&SWITCHED.replace("- 2*x", "- x"), rule), unproved(2));
}
