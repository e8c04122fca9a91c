//! False claims at the very edge of the rules of format 2, each beside the true one that differs least.

use hycert_check::{Claim, Document, check_document};
use hycert_model::read;
use serde_json::{Value, json};

/// The verdict on a document with these `reductions` and this `evidence`, or its rejection.
fn judge(model: &str, reductions: Value, evidence: Value) -> String {
    let problem = read::ha(model).unwrap();
    let text = json!({ "format": 2, "digest": problem.digest(), "reductions": reductions, "evidence": evidence });
    let document = Document::from_json(text.to_string().as_bytes()).unwrap();
    check_document(&problem, &document, Claim::Safety).map_or_else(|why| why.to_string(), |it| it.to_string())
}

#[test]
fn the_last_facts_of_exp_and_log_are_not_strict() {
    let site = json!({ "site": { "forbidden": 0 }, "claim": { "polynomial": { "1": "1" }, "relation": "<=" } });
    let identity = json!([{ "premises": ["q2"], "weight": "1" }, { "premises": ["g0"], "weight": "1" }]);
    let refute = |region: String| {
        let model = format!("param x automaton a {{ location p {{ }} }} initial x >= 0 forbidden {region}");
        judge(&model, json!([{ "rule": { "derive": site }, "proofs": [identity] }]), json!({ "safety": [] }))
    };
    // The sides are equal at zero, and at one.
    for (left, right) in [("exp(x)*(1 - x)", "1"), ("x - 1", "x*log(x)")] {
        assert_eq!(
            refute(format!("{left} >= {right}")),
            "reduction 0, proof 0, claim: no summand is strictly positive"
        );
        assert_eq!(refute(format!("{left} > {right}")), "safe for all time");
    }
}

#[test]
fn a_copy_needs_a_transition() {
    let model = "automaton a { location p { } location q { } jump p -> q } initial a.p forbidden none";
    let copy = |transitions: Value| {
        let rule = json!({ "copy": { "automaton": 0, "transitions": transitions } });
        judge(model, json!([{ "rule": rule }]), json!({ "safety": [] }))
    };
    assert_eq!(copy(json!([])), "reduction 0: the transitions must be at least one, and have the same target");
    assert_eq!(copy(json!([0])), "safe for all time");
}

#[test]
fn a_series_is_not_cut_off_before_it_ends() {
    // After one unit of time `g` is 1/5040, which the terms up to the sixth leave out.
    let run = |forbidden: &str| {
        let model = format!(
            "automaton m {{ var a, b, c, d, e, f, g
               location p {{ flow a' = 1, b' = a, c' = b, d' = c, e' = d, f' = e, g' = f }} }}
             initial a = 0 and b = 0 and c = 0 and d = 0 and e = 0 and f = 0 and g = 0  forbidden a = 1 and {forbidden}"
        );
        let visits = json!([{ "legs": [{ "holds": [{ "dwell": "1" }] }] }]);
        let run = json!({ "origin": 0, "forbidden": 0, "precision": 44, "start": vec!["0"; 7], "visits": visits });
        judge(&model, json!([]), json!({ "counterexample": run }))
    };
    assert_eq!(run("g <= 0"), "forbidden region, constraint 1: the run violates the constraint");
    assert_eq!(run("f = 1/720"), "unsafe");
}
