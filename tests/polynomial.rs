//! The `polynomial` engine and polynomial invariants for `hycert certify`: a model for each method, and its unsafe twin.

use serde_json::Value;

use crate::harness::{Desk, Outcome};

fn verify(desk: &Desk, model: &str, flags: &[&str]) -> Outcome {
    desk.write("model.ha", model);
    desk.hycert(&[&["verify", "model.ha", "--certificate", "proof.json", "--json"], flags].concat())
}

/// The rules of the engine's proof, which the checker must accept.
#[track_caller]
fn proves(model: &str) -> Value {
    let desk = Desk::new();
    verify(&desk, model, &["--engine", "polynomial"]).exits(0);
    desk.check(&["model.ha", "proof.json", "--json"]).exits(0).json()["rules"].clone()
}

/// An ODE in `x` and `y`, with the parameters `a` and `b`.
fn plane(flow: &str, initial: &str, forbidden: &str) -> String {
    format!(
        "param a, b  automaton p {{ var x, y  location l {{ flow {flow} }} }}  initial {initial}  forbidden {forbidden}"
    )
}

#[test]
fn the_models_own_constraints_are_proved_in_a_chain() {
    assert_eq!(proves(&plane("x' = -x^3, y' = 0", "x <= 1", "x > 1"))["strengthen"], 1);
    proves(&plane("x' = y^3 + a, y' = (x - y)^2", "a >= 0 and x >= 1 and y >= 0", "x < 1"));
    proves(&plane("x' = a*y, y' = b*x", "a > 0 and b > 0 and x >= 0 and y >= 0", "x + y < 0"));
}

#[test]
fn first_integrals_take_their_level_from_the_parameters() {
    proves(&plane("x' = y, y' = -a*x^3", "a > 0 and x = 0 and y = b", "y^2 > b^2"));
    let ball = "param g, top, loss
        automaton ball { var h, v  location flying { flow h' = v, v' = -g  invariant h >= 0 }
          jump flying -> flying when h = 0 do v := (loss - 1)*v }
        initial g > 0 and loss in [0, 1] and h = top and v = 0  forbidden h > top";
    proves(ball);
}

#[test]
fn the_energy_of_a_damped_flow_is_a_candidate() {
    proves(&plane("x' = y, y' = -a*x^3 - b*y^3", "a > 0 and b >= 0 and x = 1 and y = 0", "x > 1"));
}

#[test]
fn a_darboux_polynomial_keeps_its_sign() {
    // The parabola `y = x^2` is a solution, and the start is above it.
    proves(&plane("x' = 1 - y, y' = 2*x*(1 - y) + (y - x^2)*x*y", "x in [0, 1] and y in [2, 3]", "y < x^2 - 1"));
}

#[test]
fn denominators_and_implicit_flows_are_cleared() {
    proves(&plane("a*x' = 1 - x, y' = 0", "a > 0 and x = 0", "x > 1"));
    proves(&plane("x' = y, y' = -(b*x + y)/a", "a > 0 and b > 0 and x = 1 and y = 0", "x > 1"));
}

#[test]
fn a_barrier_encloses_a_limit_cycle_and_withstands_an_input() {
    proves(&Desk::new().read("rotor.ha"));
    proves(&format!("input u in [-1, 1] {}", plane("x' = -x^3 + y + u, y' = -x - y", "x = 0 and y = 0", "y >= 2")));
}

#[test]
fn a_trapping_region_ends_a_flowpipe() {
    // The region lies between two turns of a spiral that winds onto an oval.
    let flow = "x' = y, y' = -x + (1 - x^2)*y/20";
    assert!(proves(&plane(flow, "x in [3.99, 4] and y = 0", "x in [2.45, 2.48] and y in [-0.02, 0.02]"))["taylor-model step"].is_number());
}

#[test]
fn a_large_network_is_refused_at_once() {
    let switch =
        |at| format!("automaton s{at} {{ location off {{}} location on {{}} jump off -> on jump on -> off }} ");
    let (switches, off): (String, String) = (0..40).map(|at| (switch(at), format!(" and s{at}.off"))).unzip();
    let model = switches + &plane("x' = -x^3, y' = 0", &format!("x = 0{off}"), "x >= 1");
    assert!(verify(&Desk::new(), &model, &["--engine", "polynomial"]).exits(3).out.contains("more than 256 locations"));
}

#[test]
fn functions_get_names() {
    assert_eq!(proves(&Desk::new().read("pendulum.ha"))["name"], 1);
}

#[test]
fn a_controller_with_symbolic_parameters_gets_a_location_for_each_decision() {
    assert_eq!(proves(&Desk::new().read("train.ha"))["copy"], 1);
}

#[test]
fn each_region_gets_its_own_proof() {
    let rules = proves(&plane("x' = x*y, y' = -x^2", "x >= 1 and y = 0 or x <= -1 and y = 0", "x = 0 and y^2 <= 9"));
    assert_eq!(rules["cases"], 1);
}

#[test]
fn unsafe_twins_are_not_proved() {
    let desk = Desk::new();
    let late = desk.read("train.ha").replace(" - thrust*cycle^2/2", "");
    let models = [
        plane("x' = -x^3, y' = 0", "x <= 1", "x >= 1"),
        plane("x' = y, y' = -a*x^3", "x = 0 and y = b", "y^2 > b^2"),
        late,
    ];
    for model in models {
        let answer = verify(&desk, &model, &["--engine", "polynomial", "--timeout", "1"]).exits(3).json();
        assert!(!answer["reason"].as_str().unwrap().contains("refused"), "{answer}");
    }
}

#[test]
fn auto_uses_the_engine_unless_format_1_is_asked_for() {
    let (desk, model) = (Desk::new(), plane("x' = -a*x^3, y' = 0", "a > 0 and x <= b and b >= 0", "x > b"));
    let [first, second] = [(); 2].map(|()| {
        assert_eq!(verify(&desk, &model, &["--threads", "1"]).exits(0).json()["engine"], "polynomial");
        desk.read("proof.json")
    });
    assert_eq!(first, second);
    verify(&desk, &model, &["--format", "1", "--timeout", "1"]).exits(3);
}

fn certify(desk: &Desk, model: &str, invariant: &str) -> Outcome {
    desk.write("model.ha", model);
    desk.write("sets.inv", invariant);
    desk.hycert(&["certify", "model.ha", "--invariant", "sets.inv", "--certificate", "proof.json", "--json"])
}

fn number(answer: &Value, state: usize, variable: &str) -> f64 {
    answer["states"][state]["values"][variable].as_str().unwrap().parse().unwrap()
}

/// A point that spirals inward, and is pushed outward by the factor `GAIN` each time that it crosses an axis.
const KICKED: &str = "automaton p { var x, y  location l { flow x' = y - x^3, y' = -x }
    jump l -> l when x = 0 and y^2 <= 1 do y := GAIN*y }  initial x = 1 and y = 1  forbidden x >= 3";

#[test]
fn a_polynomial_invariant_is_certified_or_fails_at_a_state() {
    let (desk, model) = (Desk::new(), KICKED.replace("GAIN", "2"));
    certify(&desk, &model, "x^2 + y^2 <= 4").exits(0);
    desk.check(&["model.ha", "proof.json"]).exits(0).says("safe for all time");

    let failure = |invariant, obligation| {
        let answer = certify(&desk, &model, invariant).exits(3).json();
        assert_eq!(answer["obligation"], obligation, "{answer}");
        answer
    };
    assert_eq!(number(&failure("x^2 + y^2 <= 1", "initial"), 0, "x"), 1.0);
    let jump = failure("x^2 + y^2 <= 3", "jump");
    assert!(number(&jump, 0, "y").abs() <= 1.0 && number(&jump, 1, "y").powi(2) > 3.0, "{jump}");
    let flow = failure("x^2 + 2*y^2 <= 8", "flow");
    assert!((number(&flow, 0, "x").powi(2) + 2.0 * number(&flow, 0, "y").powi(2) - 8.0).abs() < 1e-3, "{flow}");
    assert!(number(&failure("x^2 + y^2 <= 10", "forbidden"), 0, "x") >= 3.0);
}

#[test]
fn a_union_is_certified_one_set_at_a_time() {
    let model = plane("x' = x^3, y' = 0", "x >= 1 or x <= -1", "x^2 < 1");
    certify(&Desk::new(), &model, "x^3 >= 1 or x^3 <= -1").exits(0);
}

#[test]
fn a_linear_invariant_of_a_nonlinear_flow_is_certified() {
    certify(&Desk::new(), &plane("x' = -a*x^3, y' = 0", "a > 0 and x = 0", "x >= 2"), "x <= 1").exits(0);
}

#[test]
fn a_lyapunov_function_gets_a_level() {
    let desk = Desk::new();
    desk.write("kicked.ha", &KICKED.replace("GAIN", "2"));
    let certify = |model, function| desk.hycert(&["certify", model, "--lyapunov", function, "--json"]);
    certify("kicked.ha", "x^2 + y^2").exits(0);
    certify("pendulum.ha", "rate^2/2 - cos(angle)").exits(0);
    assert_eq!(certify("pendulum.ha", "rate^2").exits(3).json()["obligation"], "flow");
    for text in ["x^", "z", "x <= 1 or x"] {
        assert!(certify("kicked.ha", text).exits(2).out.contains("--lyapunov"), "{text}");
    }
}
