//! Small files that ask for much work are refused before it is done, or are checked without doing it.

use hycert_check::{Certificate, Claim, Fault, check, limits, reduce};
use hycert_model::limits::{self as model_limits, Limit};
use hycert_model::read;
use serde_json::{Value, json};

fn judge(model: &str, claim: Claim, evidence: Value) -> Result<(), Fault> {
    let problem = read::ha(model).unwrap();
    let certificate = Certificate::new(&problem, serde_json::from_value(evidence).unwrap());
    check(&problem, &certificate, claim).map(drop).map_err(|rejection| *rejection.fault)
}

fn past(limit: Limit) -> Result<(), Fault> {
    Err(Fault::Limit(limit))
}

fn each(count: usize, separator: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(separator)
}

/// An enclosure with one node, which is given its location and an empty entry set.
fn enclosure(automata: usize, mut node: Value) -> Value {
    (node["location"], node["entry"]) = (json!(vec![0; automata]), json!([]));
    json!({ "enclosure": { "forbidden": [], "initial": [{ "into": { "node": 0, "rows": [] } }], "nodes": [node] } })
}

/// A network with `2^automata` jumps from its only location, each with `guards` constraints.
fn product(automata: usize, guards: usize, more: &str) -> String {
    let guard = each(guards, " and ", |index| format!("x <= {index}"));
    let jumps = format!("label go location p {{}} jump p -> p on go when {guard} jump p -> p on go {more}");
    let automata = each(automata, "\n", |index| format!("automaton a{index} {{ {jumps} }}"));
    format!("param x {automata} initial x <= 0 forbidden x <= 0")
}

#[test]
fn a_composition_with_too_many_or_too_large_jumps_is_refused() {
    let attempt = |automata, guards| {
        judge(&product(automata, guards, ""), Claim::Enclosure, enclosure(automata, json!({ "jumps": [] })))
    };
    assert_eq!(attempt(4, 50), Err(Fault::Count { what: "jump proofs", expected: 16, found: 0 }));
    assert_eq!(attempt(16, 50), past(model_limits::COMPOSITION));
    assert_eq!(attempt(17, 1), past(model_limits::JUMPS));
    assert_eq!(attempt(70, 1), past(model_limits::JUMPS));
}

#[test]
fn a_composition_with_too_many_or_too_large_origins_is_refused() {
    let attempt = |automata, constraints| {
        let network = each(automata, "\n", |index| format!("automaton a{index} {{ location p {{}} location q {{}} }}"));
        let model =
            format!("param x {network} initial {}", each(constraints, " and ", |index| format!("x <= {index}")));
        judge(&model, Claim::Enclosure, enclosure(automata, json!({ "jumps": [] })))
    };
    assert_eq!(attempt(4, 500), Err(Fault::Count { what: "initial proofs", expected: 16, found: 1 }));
    assert_eq!(attempt(16, 500), past(model_limits::COMPOSITION));
    assert_eq!(attempt(70, 1), past(model_limits::INITIAL_LOCATIONS));
}

#[test]
fn a_run_composes_only_the_jumps_that_it_takes() {
    let mut visits = vec![json!({ "jump": 65535, "legs": [{ "holds": [{ "dwell": "1" }] }] }); 100];
    visits.push(json!({}));
    let run = json!({ "counterexample": { "origin": 0, "start": ["0"], "visits": visits, "forbidden": 0 } });
    assert_eq!(judge(&product(16, 50, ""), Claim::Safety, run.clone()), Ok(()));
    assert_eq!(judge(&product(16, 50, "urgent"), Claim::Safety, run), past(model_limits::COMPOSITION));
}

#[test]
fn a_run_takes_only_so_many_steps() {
    // A hold takes one step for each binary digit that is set, and these have 32.
    let legs = [json!({ "holds": vec![json!({ "dwell": "4294967295/4294967296" }); 8193] })];
    let run = json!({ "origin": 0, "start": ["0"], "visits": [{ "legs": legs }], "forbidden": 0, "precision": 40 });
    let model = "automaton a { var x location p { flow x' = -x } } initial true forbidden true";
    assert_eq!(judge(model, Claim::Safety, json!({ "counterexample": run })), past(limits::RUN_STEPS));
}

/// A ring of variables, whose matrix has one entry in each row and whose exponential is dense.
fn ring(size: usize, precision: u32, until: u64) -> Result<(), Fault> {
    let variables = each(size, ", ", |index| format!("x{index}"));
    let flow = each(size, ", ", |index| format!("x{index}' = -x{}", (index + 1) % size));
    let model = format!("automaton a {{ var {variables} location p {{ flow {flow} }} }} initial true");
    let law = |index: usize| {
        let side = |sign| json!({ "value": "0", "by": { "sum": { format!("f{index}"): sign } } });
        let rate = json!({ format!("x{}", (index + 1) % size): "-1" });
        json!({ "variable": index, "rate": rate, "drift": { "low": side("-1"), "high": side("1") }, "start": {} })
    };
    let sweep = json!({ "sweep": [{ "until": until, "scale": "1", "by": {} }] });
    let end = json!({ "using": { "lemmas": [{ "row": { "x0": "1", "<=": "0" }, "by": sweep }], "then": { "empty": sweep } } });
    let laws: Vec<_> = (0..size).map(law).collect();
    let flowpipe = json!({ "precision": precision, "resolution": 0, "laws": laws, "until": until, "end": end });
    judge(&model, Claim::Enclosure, enclosure(1, json!({ "flowpipe": flowpipe, "jumps": [] })))
}

#[test]
fn a_dense_exponential_is_refused_before_it_is_computed() {
    assert_eq!(ring(3, 1024, 4), Err(Fault::Unbounded(0)));
    assert_eq!(ring(200, 1024, 4), past(limits::EXPONENTIAL_WORDS));
    assert_eq!(ring(600, 8, 1 << 50), past(limits::EXPONENTIAL_WORK));
    assert_eq!(ring(2001, 8, 4), past(limits::DIMENSION));
}

/// Fractions whose denominators have 12,000 bits, and no large factor in common. Four are too long to be added up.
fn fractions(count: usize) -> Vec<String> {
    (0..count).map(|index| format!("1/1{}{}", "0".repeat(3600), 2 * index + 1)).collect()
}

#[test]
fn a_run_adds_up_only_short_fractions() {
    let model = "automaton a { var x location p { flow 0 <= x' <= 1 } jump p -> p } initial x = 0 forbidden x < 0";
    let refusal = |visits: Vec<Value>| {
        let run = json!({ "counterexample": { "origin": 0, "start": ["0"], "visits": visits, "forbidden": 0 } });
        judge(model, Claim::Safety, run)
    };
    let legs = |holds: Vec<Value>| holds.into_iter().map(|hold| json!({ "holds": [hold] })).collect::<Vec<_>>();
    let holds = |count| fractions(count).iter().map(|dwell| json!({ "dwell": dwell })).collect::<Vec<_>>();
    assert_eq!(refusal(vec![json!({ "legs": [{ "holds": holds(2) }] })]), Err(Fault::Violated));
    assert_eq!(refusal(vec![json!({ "legs": [{ "holds": holds(4) }] })]), past(model_limits::BITS));
    assert_eq!(refusal(vec![json!({ "legs": legs(holds(4)) })]), past(model_limits::BITS));
    let visits = legs(holds(4)).into_iter().map(|leg| json!({ "legs": [leg], "jump": 0 }));
    assert_eq!(refusal(visits.collect()), past(model_limits::BITS));
    let driven: Vec<_> = fractions(4).iter().map(|input| json!({ "dwell": "1", "inputs": [input] })).collect();
    let leg = json!({ "rates": [{ "variable": 0, "terms": { "x1": "1" } }], "holds": driven });
    assert_eq!(refusal(vec![json!({ "legs": [leg] })]), past(model_limits::BITS));
}

#[test]
fn a_proof_adds_up_only_short_fractions() {
    let model = "input a, b, c, d automaton m { var x location p { flow x' = 0 } } initial x = 0 forbidden x > 1";
    let rate: Value = fractions(4).into_iter().enumerate().map(|(index, it)| (format!("x{index}"), it)).collect();
    let laws = [json!({ "variable": 4, "rate": rate, "drift": {}, "start": {} })];
    let flowpipe =
        json!({ "precision": 8, "resolution": 0, "laws": laws, "until": 1, "end": { "empty": { "sum": {} } } });
    let evidence = enclosure(1, json!({ "flowpipe": flowpipe, "jumps": [] }));
    assert_eq!(judge(model, Claim::Enclosure, evidence), past(model_limits::BITS));

    let products: Vec<_> = fractions(4).iter().map(|weight| json!({ "premise": "t0", "weight": weight })).collect();
    let lemmas = [json!({ "row": { "<=": "0" }, "by": { "product": products } })];
    let evidence = enclosure(1, json!({ "lemmas": lemmas, "jumps": [] }));
    assert_eq!(judge(model, Claim::Enclosure, evidence), past(model_limits::BITS));

    let factors: Vec<_> = fractions(4).iter().map(|it| json!({ "variable": 4, "terms": {}, "constant": it })).collect();
    let ellipsoids = [json!({ "factors": factors, "constant": "0", "start": [], "growth": "0", "slope": [] })];
    let evidence = enclosure(1, json!({ "ellipsoids": ellipsoids, "jumps": [] }));
    assert_eq!(judge(model, Claim::Enclosure, evidence), past(model_limits::BITS));

    let sum: Vec<_> = fractions(4).iter().map(|multiplier| json!([0, multiplier])).collect();
    let initial = [json!({ "implied": [sum], "then": { "empty": [] } })];
    let evidence = json!({ "taylor_safety": { "precision": 40, "initial": initial, "pipes": [] } });
    assert_eq!(judge(model, Claim::Safety, evidence), Err(Fault::Taylor(model_limits::BITS.into())));
}

#[test]
fn a_row_has_no_more_columns_than_the_network() {
    let model = "automaton a { var x location p { flow x' = 0 } jump p -> p } initial true";
    let into = json!({ "into": { "node": 0, "rows": [] } });
    let split = |column: &str| json!({ "jumps": [{ "split": { "row": { column: "1", "<": "0" }, "holds": into, "fails": into } }] });
    assert_eq!(judge(model, Claim::Enclosure, enclosure(1, split("s0"))), Ok(()));
    assert_eq!(judge(model, Claim::Enclosure, enclosure(1, split("t"))), Ok(()));
    let refusal = |node| judge(model, Claim::Enclosure, enclosure(1, node)).unwrap_err().to_string();
    assert_eq!(refusal(split("s1")), "column s1 may not be used here");
    let lemma = json!({ "row": { "n1": "1", "<": "0" }, "by": { "sum": {} } });
    assert_eq!(refusal(json!({ "lemmas": [lemma], "jumps": [into] })), "column n1 may not be used here");
}

#[test]
fn nesting_is_limited() {
    let deep = r#"{"using":{"lemmas":[],"then":"#.repeat(100_000);
    let text = format!(r#"{{"format":1,"digest":"","evidence":{{"enclosure":{{"initial":[{deep}"#);
    let error = Certificate::from_json(text.as_bytes()).unwrap_err().to_string();
    assert!(error.starts_with("recursion limit exceeded"), "{error}");
}

#[test]
fn an_identity_that_is_too_large_is_refused_before_it_is_multiplied_out() {
    let variables = each(30, ", ", |index| format!("x{index}"));
    let sum = each(30, " + ", |index| format!("x{index}"));
    let problem =
        read::ha(&format!("param {variables} automaton a {{ location p {{}} }} initial true forbidden {sum} <= 1"));
    let problem = problem.unwrap();
    let attempt = |power: usize| {
        let claim = json!({ "polynomial": { "1": "1" }, "relation": "<=" });
        let identity = json!([{ "premises": vec!["g0"; power], "weight": "1" }, { "weight": "1" }]);
        let reduction =
            json!({ "rule": { "derive": { "site": { "forbidden": 0 }, "claim": claim } }, "proofs": [identity] });
        reduce::apply(problem.clone(), &serde_json::from_value(reduction).unwrap()).map(drop).map_err(|it| *it.fault)
    };
    assert_eq!(attempt(2), Err(reduce::ReductionFault::Remainder.into()));
    assert_eq!(attempt(20), past(limits::IDENTITY_WORK));
    assert_eq!(attempt(65), past(model_limits::DEGREE));
}
