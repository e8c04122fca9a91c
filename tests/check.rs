//! `hycert-check`, on a certificate that no prover made.

use serde_json::{Value, json};

use crate::harness::Desk;

/// A desk with a model whose invariant alone excludes the forbidden states, and the proof of that.
fn desk_with_proof() -> (Desk, Value) {
    let desk = Desk::new();
    let model = "automaton a { var x location on { flow x' = 1 invariant x <= 1 } }\ninitial x = 0\n";
    desk.write("open.ha", model);
    desk.write("wall.ha", &format!("{model}forbidden x >= 2"));
    let node = json!({ "location": [0], "entry": [], "jumps": [], "forbidden": [{ "empty": { "sum": { "i0": "1", "g0": "1" } } }] });
    let proof = json!({ "forbidden": [0], "initial": [{ "into": { "node": 0, "rows": [] } }], "nodes": [node] });
    let digest = &desk.hycert(&["show", "wall.ha", "--json"]).exits(0).json()["digest"];
    let certificate = json!({ "format": 1, "digest": digest, "evidence": { "safety": [proof] } });
    desk.write("wall.json", &certificate.to_string());
    (desk, certificate)
}

#[test]
fn a_valid_proof_is_stated_with_its_bounds_and_rules() {
    let (desk, certificate) = desk_with_proof();
    assert!(desk.check(&["wall.ha", "wall.json"]).exits(0).says("safe for all time").out.contains("node (1)"));
    let answer = desk.check(&["wall.ha", "wall.json", "--json"]).exits(0).json();
    assert_eq!((&answer["verdict"], &answer["rules"]["node"]), (&json!("safe"), &json!(1)));
    assert_eq!(answer["digest"], certificate["digest"]);
}

#[test]
fn a_bounded_proof_answers_only_a_question_within_its_bounds() {
    let (desk, mut certificate) = desk_with_proof();
    certificate["evidence"]["safety"][0]["assumes"] = json!({ "time": "5" });
    desk.write("wall.json", &certificate.to_string());
    desk.check(&["wall.ha", "wall.json", "--time", "4"]).exits(0).says("safe up to time 5");
    let rejection = "rejected: proof 0: the proof holds only up to time 5, but the problem asks for all time";
    desk.check(&["wall.ha", "wall.json"]).exits(3).says(rejection);
}

#[test]
fn a_proof_of_another_problem_is_rejected_even_with_the_right_digest() {
    let (desk, mut certificate) = desk_with_proof();
    let arguments = ["wall.ha", "wall.json", "--forbidden", "x >= 1", "--json"];
    let answer = desk.check(&arguments).exits(3).json();
    assert_eq!(answer["reason"], "the certificate is for another problem: the digests differ");
    certificate["digest"] = answer["digest"].clone();
    desk.write("wall.json", &certificate.to_string());
    let answer = desk.check(&arguments).exits(3).json();
    assert_eq!(answer["verdict"], "rejected");
    assert!(answer["reason"].as_str().unwrap().starts_with("proof 0, node 0, forbidden 0"), "{answer}");
}

#[test]
fn a_proof_of_another_claim_is_rejected() {
    let rejection = "rejected: the certificate is a safety proof, but a path proof was asked for";
    desk_with_proof().0.check(&["wall.ha", "wall.json", "--claim", "path"]).exits(3).says(rejection);
}

#[test]
fn what_is_no_certificate_is_refused() {
    let (desk, certificate) = desk_with_proof();
    desk.check(&["wall.ha", "absent.json"]).refuses("absent.json");
    desk.check(&["wall.ha"]).refuses("<CERTIFICATE>");
    desk.check(&["open.ha", "wall.json"]).refuses("--forbidden");
    for (text, cause) in [(String::new(), "EOF"), (format!("{certificate} {{}}"), "trailing characters")] {
        desk.write("wall.json", &text);
        desk.check(&["wall.ha", "wall.json"]).refuses(cause);
        assert!(desk.check(&["wall.ha", "wall.json", "--json"]).exits(2).json()["error"].is_string());
    }
}

#[test]
fn a_failure_after_a_valid_proof_prints_no_verdict() {
    let (desk, mut certificate) = desk_with_proof();
    let empty = json!({ "forbidden": [], "initial": [], "nodes": [] });
    certificate["evidence"]["safety"].as_array_mut().unwrap().push(empty);
    desk.write("wall.json", &certificate.to_string());
    let rejection = "rejected: proof 1: expected 1 initial proofs, found 0";
    let expected =
        format!("{rejection}\n  forbidden     x >= 2\n  digest        {}\n", certificate["digest"].as_str().unwrap());
    assert_eq!(desk.check(&["wall.ha", "wall.json"]).exits(3).out, expected);
}
