//! What a verdict says of the verified checker, and `verify --verified`. `src/verified/tests` runs that checker itself.

use serde_json::json;

use crate::harness::Desk;

/// A model in which `x` falls from 1.
fn desk(flow: &str, forbidden: &str) -> Desk {
    let desk = Desk::new();
    let model =
        format!("automaton a {{ var x location l {{ flow x' = {flow} }} }} initial x = 1 forbidden {forbidden}");
    desk.write("a.ha", &format!("{model} bound time 2"));
    desk
}

#[test]
fn a_verdict_and_a_report_say_which_rules_the_verified_checker_lacks() {
    for (flow, lacks, line) in
        [("-1", json!([]), "has all these rules"), ("-x", json!(["affine curve"]), "lacks affine curve")]
    {
        let desk = desk(flow, "x <= 0.5");
        let found = desk.hycert(&["verify", "a.ha", "--json", "--certificate", "a.json"]).exits(1).json();
        for answer in [found, desk.check(&["a.ha", "a.json", "--json"]).exits(1).json()] {
            assert_eq!((&answer["uncovered"], &answer["covered"]), (&lacks, &json!(flow == "-1")));
        }
        assert!(desk.check(&["a.ha", "a.json"]).out.contains(&format!("  coverage      hycert-verified {line}\n")));
        desk.hycert(&["report", "a.ha", "a.json", "-o", "a.html"]);
        assert!(desk.read("a.html").contains(&format!("hycert-verified {line}.")));
    }
}

#[test]
fn a_run_along_a_curve_is_passed_over_and_named() {
    let desk = desk("-x", "x <= 0.5");
    let answer = desk.hycert(&["verify", "a.ha", "--verified", "--engine", "space-time", "--json"]).exits(3).json();
    let statement = "unsafe within the bounds: up to time 2";
    assert_eq!(answer["passed_over"], json!({ "statement": statement, "uncovered": ["affine curve"] }));
    let said = desk.hycert(&["verify", "a.ha", "--verified", "--timeout", "3"]).exits(3).out;
    assert!(said.contains(&format!("passed over   {statement}, but hycert-verified lacks affine curve")), "{said}");
    assert!(said.contains("leaving out --verified"), "{said}");
}

#[test]
fn a_covered_proof_is_found_where_taylor_models_would_answer() {
    let desk = desk("-x^3", "x >= 2");
    assert_eq!(desk.hycert(&["verify", "a.ha", "--verified", "--json"]).exits(0).json()["covered"], true);
    let named = desk.hycert(&["verify", "a.ha", "--verified", "--engine", "taylor-model", "--json"]).exits(3).json();
    assert_eq!(named["reason"], "hycert-verified lacks taylor-model pipe, which this engine needs");
    desk.hycert(&["batch", "a.ha", "--", "--verified", "--engine", "taylor-model"]).exits(3);
}
