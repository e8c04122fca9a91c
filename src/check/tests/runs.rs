//! Counterexamples: true ones are accepted, and each false one is rejected with the exact error.

use std::cell::Cell;

use hycert_check::certificate::{Evidence, Run};
use hycert_check::{Certificate, Claim, Finding, Trace, check, check_while};
use hycert_model::{number, read};
use num_traits::ToPrimitive;
use proptest::prelude::{ProptestConfig, proptest};
use serde_json::{Value, json};

fn follow(model: &str, start: &[&str], visits: Value) -> Result<Trace, String> {
    follow_at(64, model, start, visits)
}

fn follow_at(precision: u32, model: &str, start: &[&str], visits: Value) -> Result<Trace, String> {
    let problem = read::ha(model).unwrap();
    let run = json!({"origin": 0, "start": start, "visits": visits, "forbidden": 0, "precision": precision});
    let run: Run = serde_json::from_value(run).unwrap();
    let mut bytes = Vec::new();
    Certificate::new(&problem, Evidence::Counterexample(run)).write_json(&mut bytes).unwrap();
    let verdict = check(&problem, &Certificate::from_json(&bytes).unwrap(), Claim::Safety);
    match verdict.map_err(|rejection| rejection.to_string())?.finding() {
        Finding::Unsafe(trace) => Ok(trace.clone()),
        other => panic!("{other:?}"),
    }
}

fn wait(dwell: &str) -> Value {
    json!({"holds": [{"dwell": dwell}]})
}

fn stay(leg: Value) -> Value {
    json!([{"legs": [leg]}])
}

#[track_caller]
fn rejects(result: Result<Trace, String>, at: &str, fault: &str) {
    assert_eq!(result.err(), Some(if at.is_empty() { fault.to_owned() } else { format!("{at}: {fault}") }));
}

const VIOLATED: &str = "the run violates the constraint";
const UNDECIDED: &str = "the enclosure of the run is too wide to show the constraint";
const BETWEEN: &str = "the constraint is not shown to hold between two instants";
const NO_CROSSING: &str = "the function is not shown to rise through zero within the window";
const NO_PATH: &str = "the network has no such path";

const COUNTER: &str = "automaton a { var x, n  location run { flow x' in [1, 2], n' = 0  invariant x <= 2 }
    jump run -> run when x >= 2 do x := 0 and n := n + 1 }  initial x = 0 and n = 0  forbidden n >= 1 and x >= 1 ";

fn counting(rate: &str, dwell: &str) -> Value {
    let leg = |dwell| json!({"rates": [{"variable": 0, "constant": rate}], "holds": [{"dwell": dwell}]});
    json!([{"legs": [leg(dwell)], "jump": 0}, {"legs": [leg("0.5")]}])
}

#[test]
fn a_straight_run_is_followed_exactly() {
    let trace = follow(COUNTER, &["0", "0"], counting("2", "1")).unwrap();
    let cells = |row: &[hycert_check::trace::Interval]| row.iter().map(ToString::to_string).collect::<Vec<_>>();
    assert_eq!(trace.stays[0].moves, [(0, 0)]);
    assert_eq!(trace.stays[1].dwell.to_string(), "0.5");
    assert_eq!([cells(&trace.stays[0].exit), cells(&trace.stays[1].entry)], [["2", "0"], ["0", "1"]]);
}

#[test]
fn each_constraint_of_a_straight_run_is_tested() {
    let run = |start, rate, dwell| follow(COUNTER, &[start, "0"], counting(rate, dwell));
    rejects(run("1", "2", "0.5"), "initial region, constraint 0", VIOLATED);
    rejects(run("0", "4", "0.5"), "visit 0, leg 0, hold 0, flow 1", VIOLATED);
    rejects(run("0", "2", "1.01"), "visit 0, leg 0, hold 0, invariant 0", VIOLATED);
    rejects(run("0", "2", "0.99"), "visit 0, jump, constraint 0", VIOLATED);
    rejects(run("0", "1", "2"), "forbidden region, constraint 1", VIOLATED);
    for dwell in ["0", "-1"] {
        rejects(run("0", "2", dwell), "visit 0, leg 0, hold 0", "a leg needs a hold, and each hold a positive dwell");
    }
}

#[test]
fn a_run_past_a_bound_is_rejected() {
    let run = |bounds| follow(&format!("{COUNTER} bound {bounds}"), &["0", "0"], counting("2", "1"));
    assert!(run("time 1.5, visit 1, jumps 1").is_ok());
    rejects(run("time 1.49"), "visit 1", "the run is past the bound on time");
    rejects(run("visit 0.99"), "visit 0", "the run is past the bound on time per visit");
    rejects(run("jumps 0"), "", "the run is past the bound on jumps");
}

#[test]
fn a_malformed_run_is_rejected() {
    let run = |visits| follow(COUNTER, &["0", "0"], visits);
    rejects(run(json!([])), "", NO_PATH);
    rejects(run(json!([{}, {}])), "visit 0", NO_PATH);
    rejects(run(json!([{"jump": 1}, {}])), "visit 0", NO_PATH);
    rejects(run(json!([{"jump": 0}])), "visit 0", NO_PATH);
    rejects(follow(COUNTER, &["0"], json!([{}])), "", "expected 2 start values, found 1");
    let leg = |rates| run(stay(json!({"rates": rates, "holds": [{"dwell": "1"}]})));
    rejects(leg(json!([{"variable": 0}, {"variable": 0}])), "visit 0, leg 0", "variable 0 is listed twice");
    for (column, factor) in [("x2", "1"), ("x2", "0"), ("d0", "0")] {
        let fault = format!("column {column} may not be used here");
        rejects(leg(json!([{"variable": 0, "terms": {column: factor}}])), "visit 0, leg 0", &fault);
    }
}

#[test]
fn a_jump_changes_only_what_it_may() {
    let model = "automaton a { var x, y  location p { flow false }  location q { flow false  invariant x <= 3 }
        jump p -> q do x' >= y^2 }  initial a.p and x = 0 and y = 1  forbidden a.q";
    let run = |it, to| follow(model, &["0", "1"], json!([{"jump": 0, "next": [{"variable": it, "constant": to}]}, {}]));
    assert!(run(0, "1").is_ok());
    rejects(run(0, "0.9"), "visit 0, jump, constraint 0", VIOLATED);
    rejects(run(0, "4"), "visit 1, invariant on entry, constraint 0", VIOLATED);
    rejects(run(1, "0"), "visit 0, jump", "column n1 may not be used here");
    rejects(follow(model, &["0", "1"], stay(wait("1"))), "visit 0, leg 0, hold 0, flow 0", VIOLATED);
}

#[test]
fn a_line_may_touch_a_disc_but_not_cut_it() {
    let run = |relation, y| {
        let model = format!(
            "automaton a {{ var x, y  location run {{ flow x' = 1, y' = 0  invariant x^2 + y^2 {relation} 1 }} }}
             initial x = -2  forbidden x >= 3"
        );
        follow(&model, &["-2", y], stay(wait("5")))
    };
    assert!(run(">=", "1").is_ok());
    rejects(run(">", "1"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run(">=", "0.999999"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
}

#[test]
fn an_urgent_jump_stops_time() {
    let run = |guard, disabled: &[usize], dwell| {
        let model = format!(
            "automaton a {{ var x  location p {{ flow x' = 1 }}  location q {{ flow x' = 0 }}
             jump p -> q urgent when {guard} }}  initial a.p and x = 0  forbidden x >= 1"
        );
        follow(&model, &["0"], stay(json!({"holds": [{"dwell": dwell}], "disabled": disabled})))
    };
    for guard in ["x >= 1", "x > 1", "x = 1"] {
        assert!(run(guard, &[0], "1").is_ok());
        rejects(run(guard, &[0], "1.1"), "visit 0, leg 0, hold 0, urgent jump 0", VIOLATED);
        rejects(run(guard, &[], "1"), "visit 0, leg 0", "expected 1 disabled urgent jumps, found 0");
    }
    rejects(run("x <= 0", &[0], "1"), "visit 0, leg 0, urgent jump 0", VIOLATED);
}

fn turning(invariant: &str, forbidden: &str) -> String {
    format!(
        "automaton a {{ var x, y  location run {{ flow x' = y, y' = -x  invariant {invariant} }} }}
         initial x = 0 and y = 1  forbidden {forbidden}"
    )
}

#[test]
fn a_curve_must_keep_the_invariant_between_its_ends() {
    let run = |invariant| follow(&turning(invariant, "y <= -0.9"), &["0", "1"], stay(wait("3.1")));
    assert!(run("0 <= x <= 1.000001").is_ok());
    assert!(run("x^2 + y^2 <= 1.1").is_ok());
    rejects(run("x <= 0.999999"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run("x^2 <= 0.99"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run("x = 0"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
}

#[test]
fn a_thousand_turns_stay_tight_and_low_precision_proves_less() {
    let run =
        |precision| follow_at(precision, &turning("x <= 2", "y >= 0.999999"), &["0", "1"], stay(wait("6283.185")));
    assert!(run(64).is_ok());
    rejects(run(513), "visit 0, leg 0", "past the limit of 512 bits of precision in a run");
    let short = follow_at(12, &turning("true", "y >= 0.999999"), &["0", "1"], stay(wait("6.283")));
    rejects(short, "forbidden region, constraint 0", UNDECIDED);
}

const BALL: &str = "automaton a { var x, v, t  location air { flow x' = v, v' = -9.81, t' = 1  invariant x >= 0 }
    jump air -> air when x = 0 and v < 0 do v := -0.75*v }  initial x = 10 and v = 0 and t = 0
    forbidden t = 2.5 and x >= 5.6";

fn bouncing(dwell: &str, terms: Value, window: i32) -> Value {
    let fall = json!({"holds": [{"dwell": dwell}], "crossing": {"terms": terms, "window": window}});
    let until = json!({"terms": {"x2": "1"}, "constant": "-2.5", "window": -6});
    json!([{"legs": [fall], "jump": 0}, {"legs": [{"holds": [{"dwell": "1.07"}], "crossing": until}]}])
}

#[test]
fn a_crossing_meets_an_equality_at_an_irrational_time() {
    let trace = follow(BALL, &["10", "0", "0"], bouncing("1.42", json!({"x0": "-1"}), -6)).unwrap();
    let fall = &trace.stays[0];
    assert_eq!(fall.dwell.to_string(), "[1.427843, 1.427844]");
    let square = number::parse("20/9.81").unwrap();
    assert!(fall.dwell.low.pow(2) < square && square < fall.dwell.high.pow(2));
    assert_eq!([fall.exit[0].to_string(), trace.stays[1].exit[2].to_string()], ["0", "2.5"]);
}

#[test]
fn a_false_crossing_is_rejected() {
    let run = |dwell, terms, window| follow(BALL, &["10", "0", "0"], bouncing(dwell, terms, window));
    rejects(run("1.42", json!({"x0": "-1"}), -8), "visit 0, leg 0, crossing", NO_CROSSING);
    rejects(run("1.42", json!({"x0": "1"}), -6), "visit 0, leg 0, crossing, invariant 0", BETWEEN);
    rejects(run("1.43", json!({"x0": "-1"}), -6), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run("1.4", json!({}), -8), "visit 0, leg 0, crossing", NO_CROSSING);

    // The window holds three zeros, and between the first two the invariant fails.
    let crossing = json!({"terms": {"x0": "1"}, "constant": "-0.5", "window": 3});
    let leg = json!({"holds": [{"dwell": "0.1"}], "crossing": crossing});
    let model = turning("x <= 0.5", "x = 0.5");
    rejects(follow(&model, &["0", "1"], stay(leg)), "visit 0, leg 0, crossing", NO_CROSSING);
}

#[test]
fn a_strict_invariant_excludes_its_crossing() {
    let crossing = json!({"terms": {"x0": "1"}, "constant": "-0.5", "window": -4});
    let leg = json!({"holds": [{"dwell": "0.5"}], "crossing": crossing});
    let run = |invariant| follow(&turning(invariant, "x >= 0.5"), &["0", "1"], stay(leg.clone()));
    assert!(run("x <= 0.5").is_ok());
    rejects(run("x < 0.5"), "visit 0, leg 0, invariant at the end, constraint 0", VIOLATED);
}

#[test]
fn inputs_and_outputs_obey_the_invariant() {
    let model = "input u in [-1, 1], out  automaton a { var x, y
        location run { flow x' = u, y' = x  invariant out = 2*y } }
        initial x = 0 and y = 0  forbidden x = 0 and out >= 1.9";
    let run = |push: &str, variable, gain| {
        let values = json!([{"variable": variable, "terms": {"x4": "1"}}, {"variable": 1, "terms": {"x3": gain}}]);
        let holds = json!([{"dwell": "1", "inputs": ["1"]}, {"dwell": "1", "inputs": [push]}]);
        follow(model, &["0"; 4], stay(json!({"values": values, "holds": holds})))
    };
    assert!(run("-1", 0, "2").is_ok());
    rejects(run("-1.01", 0, "2"), "visit 0, leg 0, hold 1, invariant 1", VIOLATED);
    rejects(run("-1", 0, "3"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run("-1", 2, "2"), "visit 0, leg 0", "variable 2 is not free, because the flow binds its derivative");
}

#[test]
fn a_rate_may_not_replace_the_ode() {
    let leg = json!({"rates": [{"variable": 0, "constant": "1"}], "holds": [{"dwell": "2"}]});
    rejects(follow(&turning("true", "x >= 2"), &["0", "1"], stay(leg)), "visit 0, leg 0, hold 0, flow 0", BETWEEN);
}

#[test]
fn the_example_of_the_manual_is_accepted() {
    let blocks: Vec<_> = include_str!("../../../docs/counterexamples.md").split("```").collect();
    let example = blocks.iter().position(|block| block.starts_with("json")).unwrap();
    let problem = read::ha(blocks[example - 2]).unwrap();
    let evidence = serde_json::from_str(blocks[example].strip_prefix("json").unwrap()).unwrap();
    let verdict = check(&problem, &Certificate::new(&problem, evidence), Claim::Safety).unwrap();
    assert_eq!(verdict.to_string(), "unsafe");
}

/// `x' = damping x + speed y + u, y' = damping y - speed x`, in closed form.
fn spiral((damping, speed): (f64, f64), (x, y): (f64, f64), input: f64, time: f64) -> (f64, f64) {
    let square = damping * damping + speed * speed;
    let rest = (-damping * input / square, -speed * input / square);
    let (size, (sin, cos)) = ((damping * time).exp(), (speed * time).sin_cos());
    let (x, y) = (x - rest.0, y - rest.1);
    (rest.0 + size * (cos * x + sin * y), rest.1 + size * (cos * y - sin * x))
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    /// The wall is put just inside or just outside the curve's true peak, which lies anywhere within a hold.
    #[test]
    fn a_driven_spiral_is_enclosed_and_never_passes_a_wall(
        damping in -100..20, speed in 10..900, precision in 4..60_u32, gap in 1..6,
        holds in proptest::collection::vec((1..300, -100..100), 1..5),
    ) {
        let hundredths = |count: i32| f64::from(count) / 100.0;
        let (law, mut point, mut peak) = ((hundredths(damping), hundredths(speed)), (0.3, 0.7), 0.0_f64);
        for &(dwell, input) in &holds {
            let at = |step: i32| spiral(law, point, hundredths(input), hundredths(dwell) * f64::from(step) / 2000.0);
            peak = (0..=2000).map(|step| at(step).0).fold(peak, f64::max);
            point = at(2000);
        }
        let hold = |it: &(i32, i32)| json!({"dwell": format!("{}/100", it.0), "inputs": [format!("{}/100", it.1)]});
        let holds: Vec<_> = holds.iter().map(hold).collect();
        let leg = json!({"values": [{"variable": 0, "terms": {"x3": "1"}}], "holds": holds});
        let run = |wall: f64| {
            let model = format!(
                "input u in [-1, 1]  automaton a {{ var x, y  location run {{ invariant x <= {wall}
                 flow x' = ({0})*x + {1}*y + u, y' = ({0})*y - {1}*x }} }}  initial true  forbidden true",
                law.0, law.1
            );
            follow_at(precision, &model, &["0", "0.3", "0.7"], stay(leg.clone()))
        };
        assert!(run(peak - 0.1_f64.powi(gap)).is_err());
        match run(peak * 1.01) {
            Ok(trace) => {
                for (enclosure, value) in trace.stays[0].exit[1..].iter().zip([point.0, point.1]) {
                    let (low, high) = (enclosure.low.to_f64().unwrap(), enclosure.high.to_f64().unwrap());
                    assert!(low - 1e-11 <= value && value <= high + 1e-11);
                }
            }
            Err(error) => assert!(precision < 40, "{error}"),
        }
    }

    /// `x = sin t` reaches `height` at its arcsine, where `y = cos t`.
    #[test]
    fn a_crossing_is_enclosed_at_any_precision(height in 20..95, precision in 4..60_u32, early in 1..100) {
        let time = (f64::from(height) / 100.0).asin();
        let crossing = json!({"terms": {"x0": "1"}, "constant": format!("-{height}/100"), "window": -3});
        let dwell = format!("{:.4}", time - f64::from(early) / 1000.0);
        let leg = json!({"holds": [{"dwell": dwell}], "crossing": crossing});
        match follow_at(precision, &turning(&format!("x <= {height}/100"), "true"), &["0", "1"], stay(leg)) {
            Ok(trace) => {
                for (enclosure, value) in [(&trace.stays[0].dwell, time), (&trace.stays[0].exit[1], time.cos())] {
                    let (low, high) = (enclosure.low.to_f64().unwrap(), enclosure.high.to_f64().unwrap());
                    assert!(low - 1e-14 <= value && value <= high + 1e-14);
                }
            }
            Err(error) => assert!(precision < 24, "{error}"),
        }
    }
}

/// From 1 the solution of `x' = x^2` is `1 / (1 - t)`.
fn nonlinear(flow: &str, invariant: &str, forbidden: &str, leg: Value) -> Result<Trace, String> {
    let model = format!(
        "automaton a {{ var x  location on {{ flow {flow}  invariant {invariant} }} }} initial x = 1 forbidden {forbidden}"
    );
    follow_at(44, &model, &["1"], stay(leg))
}

#[test]
fn a_nonlinear_curve_is_enclosed_sharply_and_ends_at_a_blow_up() {
    let square = |forbidden, dwell| nonlinear("x' = x^2", "x >= 1", forbidden, wait(dwell));
    let end = &square("x >= 9.9999999", "0.9").unwrap().stays[0].exit[0];
    assert!(end.low < number::whole(10) && number::whole(10) < end.high);
    rejects(square("x >= 10.0000001", "0.9"), "forbidden region, constraint 0", VIOLATED);
    rejects(square("x >= 10", "0.9"), "forbidden region, constraint 0", UNDECIDED);
    rejects(square("x <= 0", "2"), "visit 0, leg 0, hold 0", "a number is too large for the fixed-point arithmetic");
}

#[test]
fn a_nonlinear_curve_keeps_the_invariant_between_instants() {
    let run = |invariant| nonlinear("x' = x^2", invariant, "x >= 2", wait("0.75"));
    assert!(run("sin(x) <= 1.0001").is_ok());
    rejects(run("sin(x) <= 0.9999"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
    rejects(run("(x - 3)^2 > 0"), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
}

#[test]
fn a_nonlinear_curve_ends_in_a_crossing() {
    let run = |dwell, window: i32| {
        let crossing = json!({"terms": {"x0": "1"}, "constant": "-3", "window": window});
        nonlinear("x' = x^2", "x <= 3", "x = 3", json!({"holds": [{"dwell": dwell}], "crossing": crossing}))
    };
    let (dwell, exact) = (run("0.665", -8).unwrap().stays[0].dwell.clone(), number::parse("2/3").unwrap());
    assert!(dwell.low <= exact && exact <= dwell.high && dwell.high - dwell.low < number::parse("1e-9").unwrap());
    rejects(run("0.665", -10), "visit 0, leg 0, crossing", NO_CROSSING);
    rejects(run("0.667", -8), "visit 0, leg 0, hold 0, invariant 0", BETWEEN);
}

#[test]
fn a_factor_of_zero_hides_no_undefined_function() {
    let undefined = "the function Log is undefined or not smooth on the enclosure of its argument";
    let model = |flow: &str, reset: &str, forbidden: &str| {
        format!(
            "automaton a {{ var x, k  location on {{ flow x' = {flow}, k' = 0 }}  jump on -> on do x := {reset} }}
             initial x = 1 and k = 0  forbidden {forbidden}"
        )
    };
    let run = |model: String, visits| follow(&model, &["1", "0"], visits);
    assert!(run(model("k*log(x) - 1", "x", "x <= 0.6"), stay(wait("0.5"))).is_ok());
    // On the way to zero the derivative of the logarithm outgrows the arithmetic before the logarithm is undefined.
    let (hold, large) = ("visit 0, leg 0, hold 0", "a number is too large for the fixed-point arithmetic");
    rejects(run(model("k*log(x) - 1", "x", "x <= 0.6"), stay(wait("2"))), hold, large);
    rejects(run(model("k*log(x - 1) - 1", "x", "x <= 0.6"), stay(wait("0.5"))), hold, undefined);
    rejects(run(model("0", "x", "k*log(k) <= 1"), json!([{}])), "forbidden region, constraint 0", undefined);
    rejects(run(model("0", "k*log(k)", "x <= 0"), json!([{"jump": 0}, {}])), "visit 0, jump", undefined);
    assert!(run(model("0", "cos(x)", "exp(x) in [1.7165, 1.7166]"), json!([{"jump": 0}, {}])).is_ok());
}

#[test]
fn a_check_that_is_no_longer_wanted_ends_at_the_next_step_without_a_verdict() {
    for flow in ["x' = x", "x' = x^2"] {
        let model = format!("automaton a {{ var x  location on {{ flow {flow} }} }} initial x = 1 forbidden x >= 2");
        let problem = read::ha(&model).unwrap();
        let run = json!({"origin": 0, "start": ["1"], "visits": stay(wait("0.875")), "forbidden": 0, "precision": 44});
        let certificate = Certificate::new(&problem, Evidence::Counterexample(serde_json::from_value(run).unwrap()));
        assert!(check(&problem, &certificate, Claim::Safety).is_ok());
        let asked = Cell::new(0);
        let verdict = check_while(&problem, &certificate, Claim::Safety, &|| asked.replace(asked.get() + 1) < 2);
        assert_eq!(verdict.unwrap_err().to_string(), "visit 0, leg 0, hold 0: the check was abandoned");
        assert_eq!(asked.get(), 3);
    }
}

#[test]
fn a_crossing_that_is_found_only_roughly_encloses_all_the_time_left() {
    // At this precision the time of the crossing, 100, is known to a few units. There `w` is 5000.
    let run = |bound| {
        let model = format!(
            "automaton a {{ var x, t, w  location on {{ flow x' = 0.01, t' = 1, w' = t }} }}
             initial true  forbidden w <= {bound}"
        );
        let crossing = json!({"terms": {"x0": "1"}, "constant": "-1", "window": 7});
        follow_at(14, &model, &["0"; 3], stay(json!({"holds": [{"dwell": "1"}], "crossing": crossing})))
    };
    assert!(run(9000).is_ok());
    rejects(run(4999), "forbidden region, constraint 0", UNDECIDED);
}

#[test]
fn an_input_may_not_put_a_nonlinear_curve_on_a_strict_border() {
    let model = "input u  automaton a { var x  location on { flow x' = x^2  invariant u*x < 0 } }
        initial true  forbidden true";
    let run = |input| {
        let holds = ["-1", input, "-1"].map(|input| json!({"dwell": "0.125", "inputs": [input]}));
        let values = json!([{"variable": 0, "terms": {"x2": "1"}}]);
        follow_at(44, model, &["-1", "1"], stay(json!({"values": values, "holds": holds})))
    };
    assert!(run("-0.5").is_ok());
    rejects(run("0"), "visit 0, leg 0, hold 1, invariant 0", BETWEEN);
}

#[test]
fn a_nonlinear_curve_stays_sharp_when_its_symbols_are_merged() {
    let leg = json!({"holds": vec![json!({"dwell": "1/300"}); 150]});
    let near = nonlinear("x' = x^2", "true", "x in [1.99999999, 2.00000001]", leg).unwrap();
    assert!(near.stays[0].exit[0].low < number::whole(2) && number::whole(2) < near.stays[0].exit[0].high);
}

#[test]
fn a_hold_that_is_far_too_long_is_refused_after_one_lap_of_steps() {
    for (rate, long, endless) in [("(1 - x^2)*y - x", "100", "100000"), ("-x", "2048", "1e7")] {
        let location = format!("flow x' = y and y' = {rate}  invariant x <= 3");
        let model = format!("automaton a {{ var x, y  location on {{ {location} }} }}  initial x = 2 and y = 0");
        let problem = read::ha(&format!("{model}  forbidden x <= 3")).unwrap();
        let attempt = |dwell| {
            let visits = stay(wait(dwell));
            let run = json!({"origin": 0, "start": ["2", "0"], "visits": visits, "forbidden": 0, "precision": 44});
            let evidence = Evidence::Counterexample(serde_json::from_value(run).unwrap());
            let steps = Cell::new(0);
            let wanted = || steps.replace(steps.get() + 1) < 1 << 14;
            let verdict = check_while(&problem, &Certificate::new(&problem, evidence), Claim::Safety, &wanted);
            (verdict.map(drop).map_err(|rejection| rejection.to_string()), steps.get())
        };
        let (verdict, steps) = attempt(long);
        assert!(verdict.is_ok() && steps > 1024, "{verdict:?} after {steps} steps");
        let refusal = "visit 0, leg 0, hold 0: past the limit of 262144 steps in the enclosure of a run";
        assert_eq!(attempt(endless), (Err(refusal.to_owned()), 1023));
    }
}
