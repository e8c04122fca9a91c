//! What a verdict says: its bounds, the rules on which it rests, and its line of text.

use hycert_check::certificate::Assumptions;
use hycert_check::trace::Interval;
use hycert_check::{Certificate, Claim, Range, Verdict, check};
use hycert_model::{Bounds, number, read};
use serde_json::{Value, json};

const WALL: &str = "automaton a { var x location p { flow x' = 1 invariant x <= 1 } } initial x = 0";

fn verdict(rest: &str, evidence: Value) -> Verdict {
    let problem = read::ha(&format!("{WALL} {rest}")).unwrap();
    check(&problem, &Certificate::new(&problem, serde_json::from_value(evidence).unwrap()), Claim::Safety).unwrap()
}

#[test]
fn several_proofs_hold_within_the_least_of_their_bounds() {
    let proof = |region: usize, assumes: Value| {
        let refuted = json!({ "empty": { "sum": { "i0": "1", "g0": "1" } } });
        let nodes = [json!({ "location": [0], "entry": [], "jumps": [], "forbidden": [refuted] })];
        let initial = [json!({ "into": { "node": 0, "rows": [] } })];
        json!({ "forbidden": [region], "assumes": assumes, "initial": initial, "nodes": nodes })
    };
    let proofs = [proof(0, json!({ "time": "5", "jumps": 3 })), proof(1, json!({ "time": "7", "visit": "2" }))];
    let verdict = verdict("forbidden x >= 2 or x >= 3 bound time 1, visit 1, jumps 1", json!({ "safety": proofs }));
    assert_eq!(verdict.to_string(), "safe up to time 5 and time 2 per visit to a location and 3 jumps");
    assert_eq!(verdict.bounds().jumps, Some(3));
    assert_eq!(Bounds::from(&Assumptions::from(verdict.bounds())), *verdict.bounds());
    assert_eq!(verdict.rules().iter().collect::<Vec<_>>(), [("node", 2), ("sum", 2)]);
}

#[test]
fn a_counterexample_states_the_bounds_that_it_keeps() {
    let run = json!({ "counterexample": { "origin": 0, "start": ["0"], "visits": [{}], "forbidden": 0 } });
    assert_eq!(verdict("forbidden x <= 0", run.clone()).to_string(), "unsafe");
    assert_eq!(verdict("forbidden x <= 0 bound time 1", run).to_string(), "unsafe within the bounds: up to time 1");
}

#[test]
fn a_verdict_says_whether_it_rests_on_taylor_models() {
    let run = json!({ "counterexample": { "origin": 0, "start": ["0"], "visits": [{}], "forbidden": 0 } });
    let rules = |forbidden| verdict(forbidden, run.clone()).rules().iter().collect::<Vec<_>>();
    assert_eq!(rules("forbidden x <= 0"), []);
    assert_eq!(rules("forbidden cos(x) >= 0"), [("taylor-model function", 1)]);
}

#[test]
fn an_enclosure_gives_the_ranges_of_present_values_only() {
    let problem = read::ha(WALL).unwrap();
    let bounds = json!([
        { "row": { "s0": "-1", "<=": "0" }, "by": { "sum": { "e0": "1" } } },
        { "row": { "x0": "2", "<=": "3" }, "by": { "sum": { "i0": "1" } } },
    ]);
    let entry = [json!({ "x0": "-1", "<=": "0" })];
    let nodes = [json!({ "location": [0], "entry": entry, "jumps": [], "outline": { "bounds": bounds } })];
    let initial = [json!({ "into": { "node": 0, "rows": [{ "sum": { "g0": "-1" } }] } })];
    let evidence = json!({ "enclosure": { "forbidden": [], "initial": initial, "nodes": nodes } });
    let certificate = Certificate::new(&problem, serde_json::from_value(evidence).unwrap());
    let verdict = check(&problem, &certificate, Claim::Enclosure).unwrap();
    assert_eq!(verdict.ranges(), Some(&[Range { low: None, high: number::parse("1.5").ok() }][..]));
}

#[test]
fn an_interval_is_printed_to_seven_digits_and_rounded_outward() {
    let [low, high] = ["2000/3", "2002/3"].map(|end| number::parse(end).unwrap());
    assert_eq!(Interval { low, high }.to_string(), "[666.6666, 667.3334]");
}
