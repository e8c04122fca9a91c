//! Proofs by Taylor models: true ones are accepted, and each false one is rejected with the exact error.

use hycert_check::certificate::{Evidence, ONE};
use hycert_check::{Certificate, Claim, check};
use hycert_model::read;
use serde_json::{Value, json};

fn judge(model: &str, proof: &Value) -> String {
    let problem = read::ha(model).unwrap();
    let mut bytes = Vec::new();
    let evidence = Evidence::TaylorSafety(serde_json::from_value(proof.clone()).unwrap());
    Certificate::new(&problem, evidence).write_json(&mut bytes).unwrap();
    match check(&problem, &Certificate::from_json(&bytes).unwrap(), Claim::Safety) {
        Ok(verdict) => verdict.to_string(),
        Err(rejection) => rejection.to_string(),
    }
}

/// `proof` with the part at a JSON pointer replaced or added.
fn with(proof: &Value, pointer: &str, value: Value) -> Value {
    let (mut proof, (parent, key)) = (proof.clone(), pointer.rsplit_once('/').unwrap());
    match proof.pointer_mut(parent).unwrap() {
        Value::Array(list) => list[key.parse::<usize>().unwrap()] = value,
        object => object[key] = value,
    }
    proof
}

/// Steps of an eighth.
fn steps(count: usize, remainders: &[u8]) -> Value {
    json!(vec![json!({"length": ONE / 8, "order": 6, "remainders": remainders, "cuts": [ONE]}); count])
}

/// One pipe to time 0.3.
fn single(remainders: &[u8]) -> Value {
    json!({"assumes": {"time": "0.3"}, "precision": 44, "initial": [{"then": {"into": 0}}], "pipes": [{
        "shape": {"parameters": [1], "degree": 3}, "steps": steps(3, remainders), "end": {"empty": []}}]})
}

fn model(flow: &str, initial: &str, forbidden: &str) -> String {
    format!(
        "automaton a {{ var x  location on {{ flow {flow} }} }} initial {initial} forbidden {forbidden} bound time 0.3"
    )
}

/// From 1 the solution is `1 / (1 - t)`, which is 1.4286 at the time bound and 1.6 at the end of the last step.
fn square(forbidden: &str) -> String {
    model("x' = x^2", "x in [0.5, 1]", forbidden)
}

const SAFE: &str = "safe up to time 0.3";
const MEETS: &str = "the enclosure may meet forbidden region 0";
const CUTS: &str = "the cuts do not increase from 0 to at most the end of the step";
const WINDOW: &str = "the exits are out of order, overlap, or name a jump or slice that does not exist";
const ZERO_TIME: &str = "a step, and a pipe with an entry box, must last a positive time";
const NOT_EMPTY: &str = "some states may still satisfy the invariant";

#[test]
fn a_flowpipe_proves_only_what_it_misses() {
    let proof = single(&[30, 0]);
    assert_eq!(judge(&square("x >= 1.7"), &proof), SAFE);
    assert_eq!(judge(&square("x >= 1.42"), &proof), format!("pipe 0, step 2, slice 0: {MEETS}"));
    assert_eq!(judge(&square("x <= 0.5"), &proof), format!("pipe 0, step 0, slice 0: {MEETS}"));
    assert_eq!(
        judge(&square("x >= 2 or x = 1.2"), &proof),
        "pipe 0, step 1, slice 0: the enclosure may meet forbidden region 1"
    );
    let unstated = square("x >= 2").replace("forbidden x >= 2", "");
    assert_eq!(judge(&unstated, &proof), "the problem has no forbidden set");
    let longer = square("x >= 1.7").replace("0.3", "0.5");
    assert_eq!(judge(&longer, &proof), "the proof holds only up to time 0.3, but the problem asks up to time 0.5");
}

#[test]
fn each_faulty_part_of_a_pipe_is_named() {
    let (proof, step) = (single(&[30, 0]), "pipe 0, step 1");
    let cases = [
        ("/precision", json!(53), "the precision is not from 31 to 52 bits".to_owned()),
        ("/initial", json!([]), "expected 1 initial proofs, found 0".to_owned()),
        ("/initial/0/then", json!({"empty": []}), format!("initial 0: {NOT_EMPTY}")),
        ("/initial/0/then", json!({"into": 1}), "initial 0: pipe 1 cannot take this set".to_owned()),
        (
            "/initial/0/then",
            json!({"split": {"column": 1, "lower": 0, "upper": 0}}),
            "initial 0: pipe 0 cannot take this set".to_owned(),
        ),
        (
            "/initial/0/then",
            json!({"split": {"column": 0, "lower": 0, "upper": 0}}),
            "initial 0: column 0 may not be used here".to_owned(),
        ),
        ("/initial/0/implied", json!([[[0, "-1"]]]), "initial 0: constraint 0 may not be used here".to_owned()),
        ("/pipes/0/steps", steps(2, &[30, 0]), format!("pipe 0, end: {NOT_EMPTY}")),
        ("/pipes/0/end", json!({"into": 0}), "pipe 0, end: pipe 0 cannot take this set".to_owned()),
        ("/pipes/0/forget", json!([0]), format!("pipe 0, step 0, slice 0: {MEETS}")),
        ("/pipes/0/shape/parameters", json!([1, 1]), "pipe 0: column 1 may not be used here".to_owned()),
        ("/pipes/0/shape/parameters", json!([0]), "pipe 0: column 0 may not be used here".to_owned()),
        (
            "/pipes/0/steps/1/remainders",
            json!([8, 0]),
            format!("{step}: the Picard operator does not map remainder 0 into itself"),
        ),
        ("/pipes/0/steps/1/remainders", json!([30]), format!("{step}: expected a list of 2, found one of 1")),
        (
            "/pipes/0/steps/1/remainders",
            json!([255, 0]),
            format!("{step}: a number is too large for the fixed-point arithmetic"),
        ),
        ("/pipes/0/steps/1/length", json!(0), format!("{step}: {ZERO_TIME}")),
        ("/pipes/0/steps/1/length", json!(-ONE), format!("{step}: {ZERO_TIME}")),
        ("/pipes/0/steps/1/order", json!(0), format!("{step}: an order or degree is zero")),
        ("/pipes/0/steps/1/order", json!(33), format!("{step}: past the limit of 32 in the order of a step")),
        ("/pipes/0/steps/1/cuts", json!([]), format!("{step}: {CUTS}")),
        ("/pipes/0/steps/1/cuts", json!([ONE + 1]), format!("{step}: {CUTS}")),
        ("/pipes/0/steps/1/cuts", json!([ONE, ONE / 2]), format!("{step}: {CUTS}")),
        ("/pipes/0/steps/1/cuts", json!([ONE / 8]), format!("pipe 0, end: {NOT_EMPTY}")),
        (
            "/pipes/0/steps/1/rewrites",
            json!([{"contract": 1}]),
            format!("{step}, rewrite 0: constraint 1 may not be used here"),
        ),
        (
            "/pipes/0/steps/1/rewrites",
            json!([{"merge": {"symbols": [1], "basis": []}}]),
            format!("{step}, rewrite 0: column 1 may not be used here"),
        ),
        (
            "/pipes/0/steps/1/rewrites",
            json!([{"project": {"constraint": 0, "gains": [1]}}]),
            format!("{step}, rewrite 0: expected a list of 2, found one of 1"),
        ),
    ];
    for (pointer, value, expected) in cases {
        assert_eq!(judge(&square("x >= 1.7"), &with(&proof, pointer, value)), expected, "{pointer}");
    }
}

#[test]
fn no_step_crosses_a_blow_up() {
    let proof = with(&single(&[30, 0]), "/pipes/0/steps/0/length", json!(ONE));
    for bits in 0..=52 {
        let proof = with(&proof, "/pipes/0/steps/0/remainders", json!([bits, 0]));
        let expected = "pipe 0, step 0: the Picard operator does not map remainder 0 into itself";
        assert_eq!(judge(&square("x <= -1000"), &proof), expected);
    }
}

#[test]
fn a_flow_must_be_smooth_on_the_enclosure() {
    for (flow, function) in [("sqrt(x)", "Sqrt"), ("1/x", "Reciprocal"), ("log(x)", "Log"), ("tan(2*x)", "Tan")] {
        let expected = format!(
            "pipe 0, step 0: the function {function} is undefined or not smooth on the enclosure of its argument"
        );
        assert_eq!(judge(&model(&format!("x' = {flow}"), "x in [0, 1]", "x >= 9"), &single(&[30, 0, 30])), expected);
    }
    let wave = model("x' = exp(-x)", "x in [0, 0.1]", "x >= 9");
    assert_eq!(judge(&wave, &single(&[30, 0, 32])), SAFE);
    assert_eq!(
        judge(&wave, &single(&[30, 0, 0])),
        "pipe 0, step 0: the Picard operator does not map remainder 2 into itself"
    );
}

#[test]
fn what_is_not_bounded_may_be_anything() {
    let expected = format!("pipe 0, step 0, slice 0: {MEETS}");
    let proof = with(&single(&[30, 0]), "/pipes/0/shape", Value::Null);
    assert_eq!(judge(&model("x' >= 0", "x = 0", "x >= 9"), &proof), expected);
    assert_eq!(judge(&model("x' = 0", "x >= 0", "x >= 9"), &proof), expected);
    assert_eq!(judge(&model("x' = 0", "x in [-1, 1]", "1/x >= 9"), &proof), expected);
    assert_eq!(judge(&model("x' in [-30, 30]", "x = 0", "x >= 3.7"), &proof), expected);
    assert_eq!(judge(&model("x' in [-1, 1]", "x = 0", "x >= 0.6"), &proof), SAFE);
}

#[test]
fn a_boundary_counts_unless_it_is_strict() {
    let proof = single(&[0, 0]);
    assert_eq!(judge(&model("x' = 0", "x in [0, 1]", "x > 1"), &proof), SAFE);
    assert_eq!(judge(&model("x' = 0", "x in [0, 1]", "x >= 1"), &proof), format!("pipe 0, step 0, slice 0: {MEETS}"));
}

#[test]
fn a_sum_needs_the_right_signs_and_constraints() {
    let still = |forbidden| model("x' = 0", "x in [0, 1]", forbidden);
    let summing = |sum: Value| {
        (0..3).fold(single(&[0, 0]), |proof, step| {
            with(&proof, &format!("/pipes/0/steps/{step}/sums"), json!([[0, sum]]))
        })
    };
    let (meets, both) = (format!("pipe 0, step 0, slice 0: {MEETS}"), summing(json!([[1, ONE], [2, ONE]])));
    assert_eq!(judge(&still("x >= 0.75 and x <= 0.25"), &both), SAFE);
    assert_eq!(judge(&still("x > 0.5 and x <= 0.5"), &both), SAFE);
    assert_eq!(judge(&still("x >= 0.75 or x <= 0.25"), &both), meets);
    assert_eq!(judge(&still("x >= 0.5 and x <= 0.5"), &both), meets);
    assert_eq!(judge(&still("x >= 0.25 and x <= 0.75"), &summing(json!([[1, -ONE], [2, -ONE]]))), meets);
    assert_eq!(judge(&still("x < 0.75"), &summing(json!([[1, 0]]))), meets);
    assert_eq!(judge(&still("x < 0.75"), &summing(json!([]))), meets);
}

#[test]
fn every_jump_is_refuted_or_followed() {
    let model = |bad: &str| {
        format!(
            "automaton a {{ var x  location up {{ flow x' = 1 }}  location rest {{ flow x' = 0 }}
             jump up -> rest when x >= 0.2 do x := x^2 + 2 }}  initial a.up and x = 0  forbidden x >= {bad}  bound time 0.3"
        )
    };
    let exit = |first, last| json!({"jump": 0, "first": first, "last": last, "then": {"into": 1}});
    let pipe = json!({"steps": steps(3, &[0, 0]), "end": {"empty": []}});
    let proof = with(&single(&[]), "/pipes", json!([pipe, pipe]));
    let exits = |exits: Value| with(&proof, "/pipes/0/exits", exits);
    let uncovered = |step| format!("pipe 0, step {step}, slice 0: jump 0 may be enabled, and no exit covers it");
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(1, 2)]))), SAFE);
    assert_eq!(judge(&model("2.09"), &exits(json!([exit(1, 2)]))), format!("pipe 1, step 0, slice 0: {MEETS}"));
    assert_eq!(judge(&model("2.2"), &proof), uncovered(1));
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(2, 2)]))), uncovered(1));
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(1, 1)]))), uncovered(2));
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(1, 3)]))), format!("pipe 0: {WINDOW}"));
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(1, 0)]))), format!("pipe 0: {WINDOW}"));
    assert_eq!(
        judge(&model("2.2"), &exits(json!([exit(1, 2), exit(2, 2)]))),
        format!("pipe 0, step 2, slice 0: {WINDOW}")
    );
    let twice = "pipe 0, step 2, exit 1: pipe 1 cannot take this set";
    assert_eq!(judge(&model("2.2"), &exits(json!([exit(1, 1), exit(2, 2)]))), twice);
    let dropped = with(&exits(json!([exit(1, 2)])), "/pipes/0/exits/0/then", json!({"empty": []}));
    assert_eq!(judge(&model("2.2"), &dropped), format!("pipe 0, step 2, exit 0: {NOT_EMPTY}"));
    let unused = "pipe 1: the pipe has no entry box, and no set is sent to it";
    assert_eq!(judge(&model("2.2").replace("x >= 0.2", "x >= 1"), &proof), unused);
}

#[test]
fn a_box_is_inductive_only_if_time_passes_and_returns_to_it() {
    let endless = |flow| model(flow, "x in [0, 0.1]", "x >= 1").replace("bound time 0.3", "");
    let proof = json!({"precision": 44, "initial": [{"then": {"into": 0}}], "pipes": [{
        "entry": {"location": [0], "sides": [[-ONE / 4, ONE / 4]]}, "steps": steps(2, &[30]), "end": {"into": 0}}]});
    let (stable, outside) = (endless("x' = x^2 - x"), "variable 0 may lie outside the entry box");
    assert_eq!(judge(&stable, &proof), "safe for all time");
    assert_eq!(judge(&endless("x' = x^2"), &proof), format!("pipe 0, end: {outside}"));
    assert_eq!(judge(&stable, &with(&proof, "/pipes/0/steps", json!([]))), format!("pipe 0: {ZERO_TIME}"));
    assert_eq!(
        judge(&stable, &with(&proof, "/pipes/0/entry/sides/0", json!([0, ONE / 16]))),
        format!("initial 0: {outside}")
    );
    assert_eq!(
        judge(&stable, &with(&proof, "/pipes/0/entry/sides", json!([]))),
        "pipe 0: expected a list of 1, found one of 0"
    );
    assert_eq!(
        judge(&stable, &with(&proof, "/pipes/0/entry/location", json!([1]))),
        "initial 0: pipe 0 cannot take this set"
    );
}

#[test]
fn a_frame_must_hold_the_set() {
    let framed = |bits: Value| {
        (0..3).fold(single(&[30, 0]), |proof, step| with(&proof, &format!("/pipes/0/steps/{step}/frame"), bits.clone()))
    };
    let growth = |forbidden| model("x' = x", "x in [0.5, 0.8]", forbidden);
    assert_eq!(judge(&growth("x >= 1.2"), &framed(json!([45, 44]))), SAFE);
    assert_eq!(judge(&growth("x >= 1.07"), &framed(json!([45, 44]))), format!("pipe 0, step 2, slice 0: {MEETS}"));
    assert_eq!(
        judge(&growth("x >= 1.2"), &framed(json!([44, 44]))),
        "pipe 0, step 2: variable 0 may lie outside the frame"
    );
    assert_eq!(
        judge(&growth("x >= 1.2"), &framed(json!([45]))),
        "pipe 0, step 0: expected a list of 2, found one of 1"
    );
    let changed = with(&framed(json!([45, 44])), "/pipes/0/steps/1/remainders", json!([0, 0]));
    let expected = "pipe 0, step 1: the Picard operator does not map remainder 0 into itself";
    assert_eq!(judge(&growth("x >= 1.2"), &changed), expected);
}

#[test]
fn a_gathered_set_holds_every_part() {
    let still = |forbidden| model("x' = 0", "x = 0 or x = 1", forbidden);
    let proof = with(
        &with(&single(&[0, 0]), "/initial", json!(vec![json!({"then": {"into": 0}}); 2])),
        "/pipes/0/shape",
        Value::Null,
    );
    let along =
        |positions: Value| with(&proof, "/pipes/0/gather", json!({"drift": [ONE / 2, 0], "positions": positions}));
    assert_eq!(judge(&still("x > 1"), &along(json!([-ONE, ONE]))), SAFE);
    for positions in [json!([-ONE, ONE]), json!([ONE, -ONE]), json!([0, 0])] {
        assert_eq!(judge(&still("x >= 1"), &along(positions)), format!("pipe 0, step 0, slice 0: {MEETS}"));
    }
    let beyond = "pipe 0: the sets differ in their monomials, or a position is not from -1 to 1";
    assert_eq!(judge(&still("x > 1"), &along(json!([0, ONE + 1]))), beyond);
    assert_eq!(judge(&still("x > 1"), &along(json!([0]))), "pipe 0: expected a list of 2, found one of 1");
}

#[test]
fn the_example_of_the_manual_is_valid() {
    let manual = include_str!("../../../docs/taylor-models.md");
    let example: Value = serde_json::from_str(manual.split("```").nth(1).unwrap().trim_start_matches("json")).unwrap();
    assert_eq!(judge(&square("x >= 1.7").replace("0.3", "0.2"), &example["taylor_safety"]), "safe up to time 0.2");
}

#[test]
fn a_backward_flowpipe_starts_from_the_forbidden_set_and_misses_the_initial_one() {
    // Backward, `x' = -x^2` is `x' = x^2`.
    let (forward, back) = (single(&[30, 0]), |initial| model("x' = -x^2", initial, "x in [0.5, 1]"));
    let proof = with(&forward, "/backward", json!(true));
    assert_eq!(judge(&back("x >= 1.7"), &proof), SAFE);
    assert_eq!(judge(&back("x >= 1.42"), &proof), format!("backward, pipe 0, step 2, slice 0: {MEETS}"));
    let problem = read::ha(&back("x >= 1.7")).unwrap();
    let enclosure = Certificate::new(&problem, Evidence::TaylorEnclosure(serde_json::from_value(proof).unwrap()));
    let rejection = check(&problem, &enclosure, Claim::Enclosure).unwrap_err();
    assert_eq!(rejection.to_string(), "flowpipes that run backward enclose nothing");
}

#[test]
fn a_value_that_a_jump_overwrites_is_unknown_on_the_way_back() {
    let model = |reset: &str| {
        format!(
            "automaton a {{ var x location one {{ flow false }} location two {{ flow false }} jump one -> two do {reset} }}
            initial a.one and x >= 5 forbidden a.two and x = 1"
        )
    };
    let step = json!([{"length": ONE, "order": 1, "remainders": [0], "cuts": [ONE]}]);
    let proof = json!({"backward": true, "precision": 44, "initial": [{"then": {"into": 0}}], "pipes": [
        {"steps": step, "exits": [{"jump": 0, "first": 0, "last": 0, "then": {"into": 1}}], "end": {"empty": []}},
        {"steps": step, "end": {"empty": []}}]});
    assert_eq!(judge(&model("x := x - 3"), &proof), "safe for all time");
    for reset in ["x := x - 4", "x := 1"] {
        assert_eq!(judge(&model(reset), &proof), format!("backward, pipe 1, step 0, slice 0: {MEETS}"));
    }
}

#[test]
fn a_jump_is_refuted_by_the_invariant_that_it_would_break() {
    let model = |invariant: &str, reset: &str| {
        format!(
            "automaton a {{ var x  location one {{ flow false  invariant x = 5 }}  jump one -> two do x := {reset}
            location two {{ flow false  invariant {invariant} }} }}  initial a.one and x = 5  forbidden a.two and x = 1"
        )
    };
    let step = json!([{"length": ONE, "order": 1, "remainders": [0], "cuts": [ONE]}]);
    let pipe = json!({"steps": step, "end": {"empty": []}});
    let proof = json!({"precision": 44, "initial": [{"then": {"into": 0}}], "pipes": [pipe]});
    let enabled = "pipe 0, step 0, slice 0: jump 0 may be enabled, and no exit covers it";
    assert_eq!(judge(&model("x <= 0", "x - 4"), &proof), "safe for all time");
    assert_eq!(judge(&model("x <= 1", "x - 4"), &proof), enabled);
    // On the way back the overwritten value may be 5, as the invariant wants.
    let backward = with(&proof, "/backward", json!(true));
    assert_eq!(judge(&model("true", "x - 3"), &backward), "safe for all time");
    assert_eq!(judge(&model("true", "1"), &backward), format!("backward, {enabled}"));
}

#[test]
fn an_enclosure_gives_a_box_for_each_slice() {
    let problem = read::ha(&model("x' = 8", "x = 0", "true")).unwrap();
    let proof = serde_json::from_value(with(&single(&[0, 0]), "/pipes/0/shape", Value::Null)).unwrap();
    let verdict =
        check(&problem, &Certificate::new(&problem, Evidence::TaylorEnclosure(proof)), Claim::Enclosure).unwrap();
    let sides: Vec<_> = verdict.boxes().iter().map(|it| it.sides[0].as_ref().unwrap().to_string()).collect();
    assert_eq!(sides, ["[0, 1]", "[1, 2]", "[2, 3]"]);
}
