//! Quadratic constraints and barriers, on problems whose answers are known in closed form.

use std::num::NonZeroUsize;

use hycert_check::certificate::Evidence;
use hycert_check::{Certificate, Claim, Finding, check};
use hycert_model::read;
use hycert_prove::{Answer, Engine, Settings, verify};

fn decide(model: &str, engine: Engine) -> Result<Answer, String> {
    let mut settings = Settings::default();
    (settings.engine, settings.threads) = (engine, NonZeroUsize::MIN);
    let outcome = verify(&read::ha(model).unwrap(), &settings);
    assert!(!outcome.internal_error, "{:?}", outcome.answer);
    outcome.answer
}

fn single(variables: &str, location: &str, initial: &str, forbidden: &str) -> String {
    format!("automaton a {{ var {variables} location p {{ {location} }} }} initial {initial} forbidden {forbidden}")
}

fn limited(model: &str, limit: f64) -> String {
    model.replace("LIMIT", &format!("{limit:.9}"))
}

/// `model` is safe if its `LIMIT` is `safe`, and that proof is refused if it is `reached`. Gives the number of ellipsoids.
#[track_caller]
fn separates(model: &str, engine: Engine, safe: f64, reached: f64) -> usize {
    let evidence = decide(&limited(model, safe), engine).unwrap().certificate.evidence;
    let Evidence::Safety(proofs) = &evidence else { panic!("{evidence:?}") };
    let reached = read::ha(&limited(model, reached)).unwrap();
    assert!(check(&reached, &Certificate::new(&reached, evidence.clone()), Claim::Safety).is_err());
    proofs[0].nodes.iter().map(|node| node.ellipsoids.len()).sum()
}

/// With constant rates, `model` is safe just above the `greatest` value of what its `LIMIT` bounds, and unsafe just below.
#[track_caller]
fn brackets(model: &str, greatest: f64) {
    separates(model, Engine::Interpolation, greatest + 1e-4, greatest - 1e-4);
    let answer = decide(&limited(model, greatest - 1e-4), Engine::Interpolation).unwrap();
    assert!(matches!(answer.verdict.finding(), Finding::Unsafe(_)));
}

#[test]
fn balls_are_told_from_polygons_wherever_they_stand() {
    let (goal, origin) = ("x + 2*y >= LIMIT", "x = 0 and y = 0 and t = 0");
    let square = "flow -1 <= x' <= 1, -1 <= y' <= 1, t' = 1 invariant";
    brackets(&single("x, y", "flow x' = 0, y' = 0", "x^2 + y^2 <= 1", goal), 5_f64.sqrt());
    brackets(&single("x, y, t", "flow x'^2 + y'^2 <= 1, t' = 1 invariant t <= 2", origin, goal), 20_f64.sqrt());
    brackets(&single("x, y, t", &format!("{square} x^2 + x*y + y^2 <= 1"), origin, goal), 2.0);
    let disc = "(x - 3)^2 + (y - 2)^2 <= 9 - LIMIT";
    brackets(&single("x, y, t", &format!("{square} t <= 1"), origin, disc), 4.0);
    let guarded = format!(
        "automaton a {{ var x, y, t location p {{ {square} t <= 9 }} location q {{ flow x' = 0, y' = 0, t' = 0 }}
         jump p -> q when y >= x^2 and y <= 2 }} initial a.p and {origin} forbidden a.q and x >= LIMIT"
    );
    brackets(&guarded, 2_f64.sqrt());
}

#[test]
fn a_constraint_that_is_not_convex_is_split_or_named() {
    let (square, origin) = ("flow -1 <= x' <= 1, -1 <= y' <= 1, t' = 1 invariant t <= 1", "x = 0 and y = 0 and t = 0");
    brackets(&single("x, y, t", square, origin, "x^2 + y^2 >= LIMIT"), 2.0);
    brackets(&single("x, y, t", square, origin, "x*y - x >= LIMIT"), 2.0);
    let ring = single("x, y", "flow x' = 0, y' = 0", "x^2 + y^2 >= 4", "x in [-1, 1] and y in [-1, 1]");
    let reason = decide(&ring, Engine::Interpolation).unwrap_err();
    assert!(reason.contains("x^2") && reason.contains("is not convex"), "{reason}");
}

#[test]
fn a_flowpipe_misses_quadratic_regions() {
    let decay = |forbidden| single("x, y", "flow x' = -x, y' = -y", "x in [1, 2] and y in [0, 1]", forbidden);
    separates(&decay("x^2 + y^2 >= LIMIT"), Engine::SpaceTime, 5.2, 5.0);
    separates(&decay("(x - 3)^2 + (y - 2)^2 <= 9 - LIMIT"), Engine::SpaceTime, 7.1, 7.0);
}

#[test]
fn a_reset_at_the_last_instant_of_a_stay_is_bounded() {
    let model = "automaton a { var x, t  location p { flow x' = 1.5 - x/64, t' = 1  invariant t <= 1 }
        location q { flow x' = 0, t' = 0 }  jump p -> q when t = 1 do x := 2*x }
        initial a.p and x in [19, 21] and t = 0  forbidden x >= LIMIT";
    separates(model, Engine::SpaceTime, 45.0, 44.3);
}

/// Ellipsoids prove a bound that is `share` above the `greatest` value of what `LIMIT` bounds.
#[track_caller]
fn closes(model: &str, greatest: f64, share: f64) {
    assert!(separates(model, Engine::Auto, greatest * (1.0 + share), greatest * 0.9999) > 0);
}

const TURN: &str = "flow x' = y, y' = -x";

#[test]
fn an_ellipsoid_closes_an_undamped_orbit() {
    let start = "x in [0.9, 1.1] and y in [-0.1, 0.1]";
    closes(&single("x, y", TURN, start, "x >= LIMIT"), 1.22_f64.sqrt(), 1e-3);
    closes(&single("x, y", TURN, start, "x >= LIMIT and y >= LIMIT"), 0.61_f64.sqrt(), 1e-2);
    closes(&single("x, y", TURN, start, "x^2 + y^2 >= LIMIT"), 1.22, 0.1);
    closes(&single("x, y", "flow x' = y, y' = 6 - 2*x", "x = 0 and y = 0", "x >= LIMIT"), 6.0, 1e-3);
}

#[test]
fn slow_damping_is_seen_through_badly_matched_units() {
    let flow = "flow x' = 1000*y - x/1e6, y' = -x/1000 - y/1e6";
    closes(&single("x, y", flow, "x in [0, 1] and y = 0", "x >= LIMIT"), 1.0, 1e-2);
}

#[test]
fn each_frequency_is_bounded_by_itself() {
    // The modes are `x + y` and `x - y`, whose frequencies have the ratio of the root of three.
    let flow = "flow x' = v, v' = y - 2*x, y' = w, w' = x - 2*y";
    let model = single("x, v, y, w", flow, "x = 3 and y = 1 and v = 0 and w = 0", "y >= LIMIT");
    closes(&model, 3.0, 1e-2);
}

#[test]
fn what_decays_or_drifts_is_bounded_beside_an_orbit() {
    let start = "x = 1 and y = 0 and z in [0, 1]";
    closes(&single("x, y, z", &format!("{TURN}, z' = 0"), start, "x + z >= LIMIT"), 2.0, 1e-3);
    closes(&single("x, y, z", &format!("{TURN}, -2 <= z' + z <= 2"), start, "x + z >= LIMIT"), 3.0, 2e-2);
    closes(
        &single("x, y, z", "flow x' = y, y' = z - x, z' = 0", "x = 0 and y = 0 and z in [0, 1]", "x >= LIMIT"),
        2.0,
        1e-2,
    );
}

#[test]
fn an_ellipsoid_closes_a_slowly_damped_chain() {
    // Six separate modes that start at their peaks, seen through their sum.
    let each = |text: &dyn Fn(usize) -> String, separator| (1..=6).map(text).collect::<Vec<_>>().join(separator);
    let flow = each(&|k| format!("x{k}' = {k}*y{k} - x{k}/10000, y{k}' = -{k}*x{k} - y{k}/10000"), ", ");
    let start = each(&|k| format!("x{k} in [0, {k}] and y{k} = 0"), " and ");
    let sum = each(&|k| format!("x{k}"), " + ") + " >= LIMIT";
    closes(&single(&each(&|k| format!("x{k}, y{k}"), ", "), &format!("flow {flow}"), &start, &sum), 21.0, 2e-2);
}

#[test]
fn a_jump_out_of_an_orbit_is_followed() {
    let model = format!(
        "automaton a {{ var x, y  location p {{ {TURN} }}  location q {{ flow x' = 0, y' = 0 }}  jump p -> q when x >= 0.6 }}
         initial a.p and x = 1 and y = 0  forbidden a.q and y >= LIMIT"
    );
    closes(&model, 0.8, 5e-2);
}
