//! False claims about jumps that are taken one automaton at a time, in proofs and in runs, each beside a true one.

use hycert_check::{Claim, Document, check_document};
use hycert_model::read;
use serde_json::{Value, json};

const SAFE: &str = "safe for all time";
const LEAVES: &str = "the cases are not the leaves of one tree of choices";

/// At a tick `a` sets `x` to 0 or 1, and `b` sets `y` to 0 or keeps it. `c` takes no part.
const PAIR: &str = "var x, y
    automaton a { controls x  label tick  location p { flow x' = 0 }  location q { flow x' = 0 }
      jump p -> p on tick do x := 0
      jump p -> p on tick do x := 1 }
    automaton b { controls y  label tick  location p { flow y' = 0 }
      jump p -> p on tick do y := 0
      jump p -> p on tick }
    automaton c { location p { } }
    initial a.p and x = 0 and y = 0  forbidden x > 1";

/// The verdict on a document of format 2 with these further `fields`, or why it is refused.
fn judge(model: &str, mut fields: Value) -> String {
    let problem = read::ha(model).unwrap();
    (fields["format"], fields["digest"]) = (fields.get("format").cloned().unwrap_or(json!(2)), json!(problem.digest()));
    let document = match Document::from_json(fields.to_string().as_bytes()) {
        Ok(document) => document,
        Err(why) => return why.to_string(),
    };
    check_document(&problem, &document, Claim::Safety).map_or_else(|why| why.to_string(), |it| it.to_string())
}

/// The rule with one node, `x <= 1`, from which the tick leads as `tick` says.
fn rule(tick: Value) -> Value {
    let node = json!({ "location": [0, 0, 0], "entry": [{ "x0": "1", "<=": "1" }],
        "jumps": [], "forbidden": [{ "empty": { "sum": { "e0": "1", "r0": "1", "g0": "1" } } }] });
    let initial = json!([{ "into": { "node": 0, "rows": [{ "sum": { "g0": "1" } }] } }]);
    json!({ "proof": { "forbidden": [0], "initial": initial, "nodes": [node] }, "jumps": [[tick]] })
}

fn offer(model: &str, rule: Value) -> String {
    judge(model, json!({ "reductions": [{ "rule": { "lockstep": rule } }], "evidence": { "safety": [] } }))
}

/// A proof by cases on `automata`, at these `depths`, each by the sum of the given premise of this `index` alone.
fn cases(automata: &[usize], depths: &[usize], index: usize) -> Value {
    let cases: Vec<_> = depths.iter().map(|depth| json!([depth, { "sum": { format!("g{index}"): "1" } }])).collect();
    json!({ "automata": automata, "cases": cases })
}

/// All ticks lead into the node, whose row is proved by `row`.
fn into(row: Value) -> Value {
    json!({ "cases": [[0, { "into": { "node": 0, "rows": [row] } }]] })
}

fn at_row(fault: &str) -> String {
    format!("reduction 0, node 0, jumps 0, case 0, row 0{fault}")
}

#[test]
fn a_row_is_proved_by_cases_on_its_own_automaton() {
    assert_eq!(offer(PAIR, rule(into(cases(&[0], &[1, 1], 0)))), SAFE);
    assert_eq!(offer(PAIR, rule(into(cases(&[0, 1], &[2, 2, 1], 0)))), SAFE);
    let greater = PAIR.replace("x := 1", "x := 2");
    assert_eq!(
        offer(&greater, rule(into(cases(&[0], &[1, 1], 0)))),
        at_row(", case 1: the premises give a weaker bound than the conclusion")
    );
}

#[test]
fn the_cases_must_be_the_leaves_of_one_tree() {
    let trees: [&[usize]; 8] = [&[], &[1], &[1, 1, 1], &[1, 0], &[2, 1], &[2, 2], &[1, 2], &[1, 3]];
    for depths in trees {
        assert_eq!(offer(PAIR, rule(into(cases(&[0, 1], depths, 0)))), at_row(&format!(": {LEAVES}")), "{depths:?}");
    }
    assert_eq!(offer(PAIR, rule(json!({ "cases": [] }))), format!("reduction 0, node 0, jumps 0: {LEAVES}"));
}

#[test]
fn only_an_automaton_that_takes_part_chooses_and_only_once() {
    for (automata, wrong) in [([2, 0], 2), ([7, 0], 7), ([0, 0], 0)] {
        let fault = format!(": automaton {wrong} takes no part in the jump, or has chosen already");
        assert_eq!(offer(PAIR, rule(into(cases(&automata, &[2, 2, 2, 2], 0)))), at_row(&fault));
    }
}

#[test]
fn a_premise_is_in_force_in_its_own_case_alone() {
    let row = json!({ "automata": [0], "cases": [[1, { "sum": { "g0": "1" } }], [1, { "sum": { "g1": "1" } }]] });
    assert_eq!(offer(PAIR, rule(into(row))), at_row(", case 1: there is no linear premise g1"));
    assert_eq!(offer(PAIR, rule(into(cases(&[], &[0], 0)))), at_row(", case 0: there is no linear premise g0"));
}

#[test]
fn a_variable_is_not_kept_until_a_transition_is_known_to_keep_it() {
    let unchanged = json!({ "cases": [[0, { "sum": { "e0": "1", "r0": "1" } }]] });
    assert_eq!(
        offer(PAIR, rule(into(unchanged))),
        at_row(", case 0: the premises do not sum to a positive multiple of the conclusion")
    );
    // The second transition now keeps `x`, which is its first premise.
    let row = json!({ "automata": [0], "cases": [[1, { "sum": { "g0": "1" } }], [1, { "sum": { "e0": "1", "r0": "1", "g0": "1" } }]] });
    assert_eq!(offer(&PAIR.replace("do x := 1", ""), rule(into(row))), SAFE);
}

#[test]
fn a_case_leads_into_a_node_only_if_all_its_jumps_enter_that_location() {
    let leaving = PAIR.replace("jump p -> p on tick do x := 1", "jump p -> q on tick do x := 1");
    let refusal = "reduction 0, node 0, jumps 0, case 0: there is no node 0 in the location reached";
    assert_eq!(offer(&leaving, rule(into(cases(&[0], &[1, 1], 0)))), refusal);
    // Nor may the invariant of one target speak for the other.
    let guarded = leaving.replace("location p { flow x' = 0 }", "location p { flow x' = 0  invariant x <= 1 }");
    let by_arrival = json!({ "cases": [[0, { "empty": { "sum": { "a0": "1" } } }]] });
    assert_eq!(
        offer(&guarded, rule(by_arrival)),
        "reduction 0, node 0, jumps 0, case 0: there is no linear premise a0"
    );
}

#[test]
fn no_node_family_row_region_or_bound_is_left_out() {
    let changed = |change: &dyn Fn(&mut Value)| {
        let mut rule = rule(into(cases(&[0], &[1, 1], 0)));
        change(&mut rule);
        offer(PAIR, rule)
    };
    assert_eq!(changed(&|it| it["jumps"] = json!([])), "reduction 0: expected 1 lists of jump proofs, found 0");
    assert_eq!(
        changed(&|it| it["jumps"] = json!([[]])),
        "reduction 0, node 0: expected 1 proofs of families of jumps, found 0"
    );
    assert_eq!(
        changed(&|it| it["jumps"][0][0]["cases"][0][1]["into"]["rows"] = json!([])),
        "reduction 0, node 0, jumps 0, case 0: expected 1 row proofs, found 0"
    );
    let unanswered =
        |it: &mut Value| (it["proof"]["forbidden"], it["proof"]["nodes"][0]["forbidden"]) = (json!([]), json!([]));
    assert_eq!(changed(&unanswered), "no proof answers forbidden region 0");
    assert_eq!(
        changed(&|it| it["proof"]["assumes"] = json!({ "jumps": 3 })),
        "reduction 0: the proof holds only up to 3 jumps, but the problem asks for all time"
    );
}

#[test]
fn a_run_names_one_transition_of_each_automaton_that_takes_part() {
    let run = |format: u32, jumps: Value, index: usize| {
        let run = json!({ "origin": 0, "forbidden": 0, "start": ["0", "0"], "visits": [{ "jump": index }, {}] });
        judge(
            &PAIR.replace("x > 1", "x >= 1"),
            json!({ "format": format, "jumps": jumps, "evidence": { "counterexample": run } }),
        )
    };
    assert_eq!(run(2, json!([[[0, 1], [1, 0]]]), 0), "unsafe");
    assert_eq!(run(2, json!([]), 2), "unsafe");
    assert_eq!(run(2, json!([[[0, 0], [1, 0]]]), 0), "forbidden region, constraint 0: the run violates the constraint");
    let absent = "visit 0: the network has no such path";
    assert_eq!(run(2, json!([[[0, 1], [1, 0]]]), 2), absent);
    let wrong = [json!([]), json!([[0, 1]]), json!([[1, 0], [0, 1]]), json!([[0, 1], [0, 1]]), json!([[0, 1], [1, 2]])];
    for moves in wrong.into_iter().chain([json!([[0, 1], [1, 0], [2, 0]])]) {
        assert_eq!(run(2, json!([moves]), 0), absent);
    }
    assert_eq!(run(1, json!([[[0, 1], [1, 0]]]), 0), "only a counterexample of format 2 has jumps");
}

#[test]
fn a_leg_answers_to_each_synchronised_jump_that_has_an_urgent_transition() {
    // Two of the four ticks are urgent, and come last.
    let model = "automaton a { var x  label tick  location p { flow x' = 1 }
          jump p -> p  jump p -> p on tick when x >= 5  jump p -> p on tick urgent when x >= 1 }
        automaton b { label tick  location p { }  jump p -> p on tick  jump p -> p on tick }
        initial x = 0  forbidden x >= 1";
    let run = |disabled: &[usize], dwell: &str| {
        let visits = [json!({ "legs": [{ "holds": [{ "dwell": dwell }], "disabled": disabled }] })];
        let run = json!({ "origin": 0, "forbidden": 0, "start": ["0"], "visits": visits });
        judge(model, json!({ "evidence": { "counterexample": run } }))
    };
    assert_eq!(run(&[0, 0], "1"), "unsafe");
    assert_eq!(run(&[0, 0], "1.1"), "visit 0, leg 0, hold 0, urgent jump 0: the run violates the constraint");
    assert_eq!(run(&[], "1"), "visit 0, leg 0: expected 2 disabled urgent jumps, found 0");
    assert_eq!(run(&[0], "1"), "visit 0, leg 0: expected 2 disabled urgent jumps, found 1");
}
