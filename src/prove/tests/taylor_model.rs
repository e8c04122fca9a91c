//! The Taylor-model engine on problems whose answers are known in closed form.

use hycert_check::certificate::{Evidence, Fate, TaylorProof};
use hycert_check::{Certificate, Claim, Finding, check};
use hycert_model::read;
use hycert_prove::falsify::ode::float;
use hycert_prove::{Answer, Engine, Settings, enclose_by_taylor_models, verify};

fn decide(model: &str) -> Result<Answer, String> {
    let mut settings = Settings::default();
    settings.engine = Engine::TaylorModel;
    let outcome = verify(&read::ha(model).unwrap(), &settings);
    assert!(!outcome.internal_error, "{:?}", outcome.answer);
    outcome.answer
}

#[track_caller]
fn proof(model: &str) -> TaylorProof {
    match decide(model).unwrap().certificate.evidence {
        Evidence::TaylorSafety(proof) => proof,
        other => panic!("{other:?}"),
    }
}

/// `model` has `LIMIT` in a forbidden `... >= LIMIT`, whose left side is at most `greatest` and attains that.
///
/// A little above that it is safe. Just below it, the same proof is refused.
#[track_caller]
fn separates(model: &str, greatest: f64, margin: f64) -> TaylorProof {
    let limited = |limit: f64| model.replace("LIMIT", &format!("{limit:.12}"));
    let (proof, reached) = (proof(&limited(greatest + margin)), read::ha(&limited(greatest - 1e-10)).unwrap());
    let rejection = check(&reached, &Certificate::new(&reached, Evidence::TaylorSafety(proof.clone())), Claim::Safety);
    assert_eq!(rejection.unwrap_err().fault.to_string(), "the enclosure may meet forbidden region 0");
    proof
}

/// As [`separates`], and a little below `greatest` it is unsafe.
#[track_caller]
fn brackets(model: &str, greatest: f64, margin: f64) -> TaylorProof {
    let reached = model.replace("LIMIT", &format!("{:.12}", greatest - margin));
    assert!(matches!(decide(&reached).unwrap().verdict.finding(), Finding::Unsafe(_)));
    separates(model, greatest, margin)
}

fn scalar(rate: &str, start: &str) -> String {
    format!(
        "automaton a {{ var x location on {{ flow x' = {rate} }} }} initial x in {start} forbidden x >= LIMIT bound time 1"
    )
}

#[test]
fn each_function_is_integrated_sharply() {
    let sin = 2.0 * (0.25_f64.tan() * 1_f64.exp()).atan();
    let cases = [
        ("x^2", 1.0),
        ("1/x", 1.5),
        ("sqrt(x)", (0.5_f64.sqrt() + 0.5).powi(2)),
        ("exp(-x)", (0.5_f64.exp() + 1.0).ln()),
        ("-x*log(x)", 0.5_f64.powf((-1_f64).exp())),
        ("sin(x)", sin),
        ("cos(x)^2", (0.5_f64.tan() + 1.0).atan()),
        ("tan(x)/2", (0.5_f64.sin() * 0.5_f64.exp()).asin()),
        ("exp(log(x))", 0.5 * 1_f64.exp()),
    ];
    for (rate, greatest) in cases {
        brackets(&scalar(rate, "[0.4, 0.5]"), greatest, 1e-5);
    }
}

#[test]
fn a_peak_between_steps_is_found() {
    let model = "automaton a { var x, y location on { flow x' = y, y' = -sin(x) } }
        initial x in [0.9, 1] and y = 0 forbidden y >= LIMIT bound time 7";
    brackets(model, (2.0 - 2.0 * 1_f64.cos()).sqrt(), 1e-4);
}

#[test]
fn an_input_varies_with_time() {
    let model = "input u in [-1, 1] automaton a { var x, t location on { flow x' = u*cos(t), t' = 1 } }
        initial x = 0 and t = 0 forbidden x >= LIMIT bound time 3";
    brackets(model, 2.0 - 3_f64.sin(), 0.1);
    brackets(&format!("input u in [0.9, 1] {}", scalar("u - x^2", "[0, 0]")), 1_f64.tanh(), 0.005);
}

#[test]
fn a_rate_may_lie_between_two_curves() {
    let model = scalar("0", "[0, 0]").replace("x' = 0", "0.9 - x^2 <= x' <= 1 - x^2");
    separates(&model, 1_f64.tanh(), 0.005);
}

#[test]
fn a_wide_set_is_split() {
    let proof = brackets(&scalar("-x^3", "[-3, 3]").replace("x >= LIMIT", "x^2 >= LIMIT"), 9.0, 0.01);
    assert!(proof.pipes.iter().any(|pipe| matches!(pipe.end, Fate::Split { .. })));
}

#[test]
fn guards_and_resets_are_followed() {
    // With drag the ball lands at the speed `w`, where `w^2 = 1 - exp(-2 h)`, and then rises to `log(1 + w^2) / 2`.
    let model = "automaton a { var x, v
        location down { flow x' = v, v' = v^2 - 1 invariant x >= 0 }  location up { flow x' = v, v' = -v^2 - 1 invariant v >= 0 }
        jump down -> up when x <= 0 do v := -v }
        initial a.down and x in [0.8, 1] and v = 0 forbidden a.up and x >= LIMIT bound time 4";
    brackets(model, (2.0 - (-2_f64).exp()).ln() / 2.0, 2e-3);
}

#[test]
fn a_wide_guard_and_a_nonlinear_reset_are_followed() {
    let model = "automaton a { var x, y
        location grow { flow x' = x^2, y' = 0 invariant x <= 4 }  location rest { flow x' = 0, y' = 0 }
        jump grow -> rest when x >= 1 do y := sin(x)*x }
        initial a.grow and x = 0.5 and y = 0 forbidden y >= LIMIT bound time 3";
    let proof = brackets(model, 1.819_705_741_159_653, 0.03);
    assert!(proof.pipes[0].exits.len() > 1);
}

#[test]
fn a_long_linear_flow_reuses_its_step() {
    let model = "automaton a { var x, y location on { flow x' = y - 0.01*x, y' = -x - 0.01*y } }
        initial x in [0.9, 1] and y = 0 forbidden y >= LIMIT bound time 200";
    let peak = 1.5 * std::f64::consts::PI - 0.01_f64.atan();
    let proof = brackets(model, -peak.sin() * (-0.01 * peak).exp(), 1e-3);
    assert!(proof.pipes[0].steps.iter().any(|step| !step.frame.is_empty()));
}

#[test]
fn an_initial_polytope_need_not_bound_one_variable_at_a_time() {
    let model = "automaton a { var x, y location on { flow x' = x^2, y' = 0 } }
        initial 4*x + y in [-1, 1] and 4*x - y in [-1, 1] forbidden x >= LIMIT bound time 2";
    brackets(model, 0.5, 0.01);
}

#[test]
fn free_and_unbounded_variables_do_no_harm() {
    let model = "automaton a { var x, y, z location on { flow x' = x^2, z' = z  free y  invariant y = 2*x } }
        initial x = 0.5 forbidden y >= LIMIT bound time 1";
    brackets(model, 2.0, 1e-4);
}

#[test]
fn large_values_get_a_coarser_precision() {
    assert!(brackets(&scalar("x^2/4000", "[1000, 2000]"), 4000.0, 10.0).precision < 40);
}

#[test]
fn a_blow_up_is_unknown_with_the_time_reached() {
    let reason = decide(&scalar("x^2", "[2, 2]").replace("x >= LIMIT", "x <= 0")).unwrap_err();
    assert!(reason.contains("a solution may blow up") && reason.ends_with("the time reached is 0.4999"), "{reason}");
}

#[test]
fn a_flow_with_several_solutions_is_never_safe() {
    let reason = decide(&scalar("sqrt(x)", "[0, 0]").replace("LIMIT", "0.2")).unwrap_err();
    assert!(reason.contains("not smooth") && reason.ends_with("the time reached is 0"), "{reason}");
}

#[test]
fn a_settling_flow_and_a_cycle_of_jumps_are_safe_for_all_time() {
    let settling = "automaton a { var x location on { flow x' = 1 - x^2 } } initial x in [0, 0.5] forbidden x >= 1.2";
    let cycling = "automaton a { var x, y location on { flow x' = 1 + y^2, y' = -y invariant x <= 1 }
        jump on -> on when x >= 1 do x := 0 and y := y + 0.2 } initial x = 0 and y in [0, 0.1] forbidden y >= 1.5";
    for model in [settling, cycling] {
        assert_eq!(decide(model).unwrap().verdict.to_string(), "safe for all time");
    }
}

#[test]
fn without_an_inductive_set_the_time_shown_safe_is_given() {
    let reason =
        decide("automaton a { var x location on { flow x' = x^2 } } initial x = 0.1 forbidden x <= 0").unwrap_err();
    assert!(reason.ends_with("it is safe up to time 9, which --time certifies"), "{reason}");
}

#[test]
fn an_enclosure_bounds_each_variable_whatever_is_forbidden() {
    let problem = read::ha(&scalar("x^2", "[0.25, 0.5]").replace("LIMIT", "0")).unwrap();
    let answer = enclose_by_taylor_models(&problem, &Settings::default()).unwrap();
    let sides = || answer.verdict.boxes().iter().map(|it| it.sides[0].as_ref().unwrap());
    let (low, high) = (sides().map(|it| &it.low).min().unwrap(), sides().map(|it| &it.high).max().unwrap());
    assert!((0.24..=0.25).contains(&float(low)) && (1.0..=1.03).contains(&float(high)), "{low} {high}");
    let refused = check(&problem, &answer.certificate, Claim::Safety).unwrap_err().to_string();
    assert_eq!(refused, "the certificate is an enclosure, but a safety proof or a counterexample was asked for");
}

#[test]
fn an_unbounded_initial_set_is_missed_by_flowpipes_that_run_backward() {
    // The spiral shrinks distances by `exp(-t / 10)`, and the point of the box farthest from zero is `(0.6, 0.8)`.
    let model = |radius: f64| {
        format!(
            "automaton a {{ var x, y location on {{ flow x' = y - x/10, y' = -x - y/10 }} }} initial x^2 + y^2 >= {}
            forbidden x in [0, 0.6] and y in [0, 0.8] bound time 5",
            radius * radius
        )
    };
    let proof = proof(&model(0.5_f64.exp() + 0.02));
    assert!(proof.backward);
    let reached = read::ha(&model(0.5_f64.exp() - 1e-6)).unwrap();
    let refused = check(&reached, &Certificate::new(&reached, Evidence::TaylorSafety(proof)), Claim::Safety);
    assert_eq!(refused.unwrap_err().fault.to_string(), "the enclosure may meet forbidden region 0");
}

#[test]
fn jumps_are_undone_on_the_way_back_to_an_unbounded_initial_set() {
    // From `x0` the value is `2 x0 exp(-t)` after the jump, so 0.5 is reached by time 2 if `x0 <= exp(2) / 4 = 1.847`.
    let model = |least: f64| {
        format!(
            "automaton a {{ var x, t location one {{ flow x' = -x, t' = 1 invariant t in [0, 1] }}
            location two {{ flow x' = -x, t' = 1 invariant t in [0, 1] }} jump one -> two when t = 1 do x := 2*x and t := 0 }}
            initial a.one and x >= {least} and t = 0 forbidden a.two and x in [0, 0.5] bound time 3"
        )
    };
    assert!(proof(&model(1.9)).backward);
    assert!(matches!(decide(&model(1.84)).unwrap().verdict.finding(), Finding::Unsafe(_)));
}

#[test]
fn without_a_time_bound_a_run_is_sought_where_the_flowpipes_stop() {
    let model = "automaton a { var x, y location on { flow x' = -y - 1.5*x^2 - 0.5*x^3 - 0.5, y' = 3*x - y } }
        initial x in [0.8, 1.2] and y in [0.8, 1.2] forbidden y <= -2.2";
    assert!(matches!(decide(model).unwrap().verdict.finding(), Finding::Unsafe(_)));
}
