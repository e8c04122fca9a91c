//! The product and ellipsoid rules: true claims are accepted, and each false one is rejected with the exact error.

use hycert_check::certificate::Evidence;
use hycert_check::{Certificate, Claim, check};
use hycert_model::read;
use serde_json::{Value, json};

const INDEFINITE: &str =
    "the products fall below the conclusion somewhere: their difference is not positive semidefinite";
const WEAK: &str = "the premises give a weaker bound than the conclusion";

fn judge(model: &str, initial: Value, nodes: Value) -> Result<(), String> {
    let problem = read::ha(model).unwrap();
    let proof = serde_json::from_value(json!({"forbidden": [0], "initial": [initial], "nodes": nodes})).unwrap();
    let mut bytes = Vec::new();
    Certificate::new(&problem, Evidence::Safety(vec![proof])).write_json(&mut bytes).unwrap();
    check(&problem, &Certificate::from_json(&bytes).unwrap(), Claim::Safety).map(drop).map_err(|it| it.to_string())
}

#[track_caller]
fn rejects(result: Result<(), String>, at: &str, fault: &str) {
    assert_eq!(result, Err(format!("proof 0, {at}: {fault}")));
}

fn times(premise: &str, weight: &str) -> Value {
    json!({"premise": premise, "weight": weight})
}

/// Checks that the constraints `given`, named `g0` and so on, imply `row`.
fn implies(given: &str, row: Value, products: Value) -> Result<(), String> {
    let model = format!(
        "automaton a {{ var x, y  location run {{ flow x' = 0, y' = 0 }} location bad {{ flow x' = 0, y' = 0 }} }}
         initial a.run and {given}  forbidden a.bad"
    );
    let initial = json!({"into": {"node": 0, "rows": [{"product": products}]}});
    judge(&model, initial, json!([{"location": [0], "entry": [row], "jumps": []}]))
}

const ROW: &str = "initial 0, row 0";

#[test]
fn a_tangent_holds_exactly_as_far_as_the_disc_reaches() {
    let tangent = |bound: &str, weight| {
        implies("x^2 + y^2 <= 1", json!({"x0": "3000", "x1": "4000", "<=": bound}), json!([times("g0", weight)]))
    };
    assert_eq!(tangent("5000", "2500"), Ok(()));
    assert_eq!(tangent("5001", "2501"), Ok(()));
    rejects(tangent("4999", "2500"), ROW, INDEFINITE);
    rejects(tangent("5000", "2501"), ROW, INDEFINITE);
}

#[test]
fn a_tangent_to_a_constraint_that_is_not_convex_is_refused() {
    let row = json!({"x0": "-2", "<=": "-2"});
    rejects(implies("x^2 + y^2 >= 1", row.clone(), json!([times("g0", "1")])), ROW, INDEFINITE);
    // The diagonal is positive, and the second pivot is not.
    let skewed = |cross| {
        implies(&format!("x^2 + {cross}*x*y + y^2 <= 1"), json!({"x0": "1", "<=": "100"}), json!([times("g0", "50")]))
    };
    assert_eq!(skewed("1.99"), Ok(()));
    rejects(skewed("2.01"), ROW, INDEFINITE);
    // The second pivot is zero, and its row is not.
    rejects(skewed("2"), ROW, INDEFINITE);
    rejects(implies("x*y <= 1", json!({"x0": "1", "x1": "1", "<=": "2"}), json!([times("g0", "1")])), ROW, INDEFINITE);
    let negative = implies("x^2 + y^2 >= 1", json!({"x0": "2", "<=": "2"}), json!([times("g0", "-1")]));
    rejects(negative, ROW, "the multiplier of the inequality g0 is not positive");
}

#[test]
fn a_strict_row_needs_a_strict_premise() {
    let strict =
        |given, weight| implies(given, json!({"x0": "2", "<": "2"}), json!([times("g0", "1"), times("g1", weight)]));
    assert_eq!(implies("x^2 < 1", json!({"x0": "2", "<": "2"}), json!([times("g0", "1")])), Ok(()));
    rejects(implies("x^2 <= 1", json!({"x0": "2", "<": "2"}), json!([times("g0", "1")])), ROW, WEAK);
    rejects(strict("x^2 <= 1 and y < 0", "0"), ROW, "the multiplier of the inequality g1 is not positive");
    rejects(implies("x^2 <= 1", json!({"<": "0"}), json!([])), ROW, WEAK);
    rejects(implies("x^2 <= 1", json!({"<=": "-1"}), json!([])), ROW, INDEFINITE);
}

#[test]
fn a_secant_needs_both_bounds() {
    let secant =
        |given, row| implies(given, row, json!([times("g0", "1"), {"premise": "g1", "weight": "1", "slack": "g2"}]));
    assert_eq!(secant("x^2 >= 4 and x >= 0 and x <= 3", json!({"x0": "-3", "<=": "-4"})), Ok(()));
    rejects(secant("x^2 >= 4 and x >= 0 and x <= 3", json!({"x0": "-3", "<=": "-5"})), ROW, INDEFINITE);
    rejects(secant("x^2 >= 4 and x >= 0", json!({"x0": "-3", "<=": "-4"})), ROW, "there is no linear premise g2");
    assert_eq!(secant("x^2 >= 4 and x > -2 and x < 2", json!({"<": "0"})), Ok(()));
    rejects(secant("x^2 >= 4 and x > -2 and x <= 2", json!({"<": "0"})), ROW, WEAK);
    rejects(secant("x^2 >= 4 and x >= -2 and x < 2", json!({"<": "0"})), ROW, WEAK);
    rejects(secant("x^2 >= 4 and x >= 0 and y^2 <= 1", json!({"<=": "0"})), ROW, "there is no linear premise g2");
}

#[test]
fn only_an_equality_takes_a_factor_of_either_sign() {
    let outside = json!([times("g0", "-1"), {"premise": "g1", "weight": "1", "slack": "g2"}]);
    assert_eq!(implies("x^2 = 4 and x >= 0 and x <= 3", json!({"x0": "-3", "<=": "-4"}), outside), Ok(()));
    assert_eq!(implies("x^2 = 1", json!({"x0": "2", "<=": "2"}), json!([times("g0", "1")])), Ok(()));
    rejects(implies("x^2 = 1", json!({"x0": "-2", "<=": "-2"}), json!([times("g0", "-1")])), ROW, INDEFINITE);
    let products = json!([times("g0", "1"), {"premise": "g1", "weight": "0", "terms": {"x1": "-1"}}]);
    let row = json!({"x1": "1", "<=": "1"});
    assert_eq!(implies("x*y <= 1 and x = 1", row.clone(), products), Ok(()));
    let products = json!([times("g0", "1"), {"premise": "g1", "weight": "1", "terms": {"x1": "-1"}}]);
    rejects(implies("x*y <= 1 and x <= 1", row, products), ROW, "the multiplier of the inequality g1 is not positive");
}

#[test]
fn premises_and_products_have_degree_two_at_most() {
    let row = json!({"x0": "1", "<=": "9"});
    for given in ["x^4 <= 1", "x^2 + sin(x) <= 1"] {
        let missing = "there is no premise g0 of degree two at most";
        rejects(implies(given, row.clone(), json!([times("g0", "1")])), ROW, missing);
    }
    for name in ["g1", "f0", "v0"] {
        let missing = format!("there is no premise {name} of degree two at most");
        rejects(implies("x^2 <= 1", row.clone(), json!([times(name, "1")])), ROW, &missing);
    }
    let cubic = json!([{"premise": "g0", "weight": "1", "slack": "g1"}]);
    rejects(implies("x^2 <= 1 and x <= 1", row, cubic), ROW, "the products have a degree above two");
}

#[test]
fn a_premise_speaks_of_its_own_moment() {
    let model =
        "automaton a { var x  location run { flow x'^2 <= 1  invariant x^2 <= 1 } } initial x = 0 forbidden x >= 2";
    let lemma = |premise, column: &str| {
        let lemma = json!({"row": {column: "2", "<=": "2"}, "by": {"product": [times(premise, "1")]}});
        let refute = json!({"empty": {"sum": {"g0": "2", "l0": "1"}}});
        let node = json!({"location": [0], "entry": [], "lemmas": [lemma], "jumps": [], "forbidden": [refute]});
        judge(model, json!({"into": {"node": 0, "rows": []}}), json!([node]))
    };
    assert_eq!(lemma("i0", "x0"), Ok(()));
    rejects(lemma("h0", "x0"), "node 0, lemma 0", INDEFINITE);
    rejects(lemma("i0", "s0"), "node 0, lemma 0", INDEFINITE);
    rejects(lemma("f0", "d0"), "node 0, lemma 0", "there is no premise f0 of degree two at most");
    rejects(lemma("r0", "x0"), "node 0, lemma 0", "there is no premise r0 of degree two at most");
}

/// Offers `x^2 + y^2 <= 4` for a flow from `x` in `[-2, 2]` and `y = 0`, after `change` has had its way with it.
fn circle(flow: &str, change: impl Fn(&mut Value)) -> Result<(), String> {
    let model = format!(
        "automaton a {{ var x, y  location run {{ flow {flow} }} }}
         initial x >= -2 and x <= 2 and y >= 0 and y <= 0  forbidden x >= 3"
    );
    let mut ellipsoid = json!({
        "factors": [{"variable": 0, "terms": {"x0": "1"}}, {"variable": 1, "terms": {"x1": "1"}}],
        "constant": "-4",
        "start": [{"premise": "e0", "weight": "1", "slack": "e1"}, {"premise": "e2", "weight": "1", "slack": "e3"}],
        "growth": "0",
        "slope": [
            {"premise": "f0", "weight": "0", "terms": {"x0": "2"}},
            {"premise": "f1", "weight": "0", "terms": {"x1": "2"}},
        ],
    });
    change(&mut ellipsoid);
    let entry =
        json!([{"x0": "-1", "<=": "2"}, {"x0": "1", "<=": "2"}, {"x1": "-1", "<=": "0"}, {"x1": "1", "<=": "0"}]);
    let rows = ["g0", "g1", "g2", "g3"].map(|name| json!({"sum": {name: "1"}}));
    let refute = json!({"empty": {"product": [times("v0", "1"), times("g0", "4")]}});
    let node = json!({"location": [0], "entry": entry, "ellipsoids": [ellipsoid], "jumps": [], "forbidden": [refute]});
    judge(&model, json!({"into": {"node": 0, "rows": rows}}), json!([node]))
}

const TURN: &str = "x' = y, y' = -x";
const SLOPE: &str = "node 0, ellipsoid 0, slope";

#[test]
fn an_ellipsoid_must_hold_at_the_start_and_not_grow() {
    assert_eq!(circle(TURN, |_| ()), Ok(()));
    assert_eq!(circle("x' = y - x, y' = -x", |_| ()), Ok(()));
    rejects(circle(TURN, |it| it["constant"] = json!("-3.999")), "node 0, ellipsoid 0, start", INDEFINITE);
    rejects(circle(TURN, |it| it["constant"] = json!("-9")), "node 0, forbidden 0", INDEFINITE);
    for flow in ["x' = y + 1e-30*x, y' = -x", "x' = y + 1e-30, y' = -x", "x' = 1.001*y, y' = -x"] {
        let unscaled = |it: &mut Value| {
            it["slope"][0]["terms"]["x0"] = json!(if flow.contains("e-30") { "2e-30" } else { "0.002" })
        };
        rejects(circle(flow, unscaled), SLOPE, INDEFINITE);
    }
    rejects(circle("x' <= y, y' = -x", |_| ()), SLOPE, "the multiplier of the inequality f0 is not positive");
}

#[test]
fn an_ellipsoid_may_lean_on_itself_only_through_its_growth() {
    let shrinking = "x' = 1 - x, y' = -y";
    assert_eq!(circle(shrinking, |it| it["growth"] = json!("-1")), Ok(()));
    rejects(circle(shrinking, |_| ()), SLOPE, INDEFINITE);
    rejects(circle("x' = x, y' = y", |it| it["growth"] = json!("2")), SLOPE, INDEFINITE);
    let circular = |it: &mut Value| it["slope"].as_array_mut().unwrap().push(times("v0", "1"));
    rejects(circle(shrinking, circular), SLOPE, "there is no premise v0 of degree two at most");
    let entry = |it: &mut Value| it["slope"].as_array_mut().unwrap().push(times("e0", "1"));
    rejects(circle(TURN, entry), SLOPE, "there is no premise e0 of degree two at most");
}

#[test]
fn an_ellipsoid_speaks_of_continuous_present_values() {
    let at = "node 0, ellipsoid 0";
    rejects(circle("x' = 0 free y", |_| ()), at, "column x1 may not be used here");
    rejects(circle(TURN, |it| it["factors"][1]["terms"] = json!({"s1": "1"})), at, "column s1 may not be used here");
    rejects(circle(TURN, |it| it["factors"][1]["variable"] = json!(7)), at, "column x7 may not be used here");
    let lemma = json!([{"row": {"s0": "1", "<=": "1"}, "by": {"sum": {"e1": "1"}}}]);
    rejects(circle(TURN, |it| it["lemmas"] = lemma.clone()), "node 0, ellipsoid 0, lemma 0", WEAK);
}

#[test]
fn products_that_would_take_too_long_are_refused() {
    let names: Vec<String> = (0..100).map(|index| format!("x{index}")).collect();
    let model = format!(
        "param {} automaton a {{ location p {{}} }} initial ({})^2 <= 1 forbidden x0 >= 9",
        names.join(", "),
        names.join(" + ")
    );
    let initial = json!({"empty": {"product": [times("g0", &format!("1{}", "0".repeat(9000)))]}});
    let fault = hycert_check::Fault::Limit(hycert_check::limits::PRODUCT_WORK).to_string();
    rejects(judge(&model, initial, json!([])), "initial 0", &fault);
}
