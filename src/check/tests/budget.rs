//! One budget bounds the work and memory of a whole check, and a hopeless one is refused having spent little of it.

use hycert_check::{Budget, Certificate, Claim, Document, check, check_document};
use hycert_model::{read, work};
use serde_json::{Value, json};

const SWING: &str = include_str!("../../../models/swing.ha");

/// The answer to the JSON text of some evidence, and the units that it took.
fn judge(model: &str, evidence: &str, most: u64) -> (Result<(), String>, u64) {
    let (problem, budget) = (read::ha(model).unwrap(), Budget::new(most));
    let text = format!(r#"{{"format":1,"digest":"{}","evidence":{evidence}}}"#, problem.digest());
    let result = budget.charge(|| {
        let certificate = Certificate::from_json(text.as_bytes()).map_err(|error| error.to_string())?;
        check(&problem, &certificate, Claim::of(&certificate.evidence)).map(drop).map_err(|it| it.fault.to_string())
    });
    (result, budget.spent())
}

fn past(most: u64) -> Result<(), String> {
    Err(format!("past the limit of {most} units of work and memory (--max-work)"))
}

/// A twentieth of the default budget, so that a forecast comes sooner.
const SMALL: u64 = work::DEFAULT / 20;

#[test]
fn a_long_hold_of_a_costly_ode_is_refused_at_its_pace() {
    let model = "automaton a { var x, y, z, w location l { flow x' = y, y' = -x, z' = w, \
                 w' = -z + (sin(x) + sin(y) + sin(z) + sin(w))^16/1e9 } } initial true forbidden x > 9";
    let visits = [json!({ "legs": [{ "holds": [{ "dwell": "1e3" }] }] })];
    let run = json!({ "origin": 0, "start": ["1", "0", "1", "0"], "forbidden": 0, "precision": 52, "visits": visits });
    let (result, spent) = judge(model, &json!({ "counterexample": run }).to_string(), SMALL);
    assert_eq!(result, past(SMALL));
    assert!(spent < SMALL / 50, "{spent}");
}

#[test]
fn many_costly_rewrites_are_refused_at_their_pace() {
    let step = |rewrites: Vec<Value>| json!([{ "rewrites": rewrites, "length": 1, "order": 1, "remainders": [25, 25, 25, 45, 45], "cuts": [1 << 30] }]);
    let entry = json!({ "location": [0], "sides": [[1 << 29, 1 << 30], [0, 0], [0, 6_i64 << 30]] });
    let (first, second) = (step(Vec::new()), step(vec![json!({ "contract": 1 }); 16_000]));
    let pipes = json!([
        { "entry": entry, "shape": { "parameters": [2], "degree": 9 }, "steps": first, "end": { "into": 1 } },
        { "shape": { "parameters": [1, 2, 3, 4, 5, 6], "degree": 7 }, "steps": second, "end": { "empty": [] } },
    ]);
    let proof =
        json!({ "assumes": { "time": "5" }, "precision": 44, "initial": [{ "then": { "into": 0 } }], "pipes": pipes });
    let (result, spent) = judge(SWING, &json!({ "taylor_safety": proof }).to_string(), SMALL);
    assert_eq!(result, past(SMALL));
    assert!(spent < SMALL / 10, "{spent}");
}

#[test]
fn a_text_that_would_fill_the_memory_is_refused_unread() {
    let visits = |item: &str| format!(r#"{{"counterexample":{{"visits":[{}nonsense"#, item.repeat(800_000));
    assert_eq!(judge(SWING, &visits("{},"), SMALL).0, past(SMALL));
    assert!(judge(SWING, &visits("   "), SMALL).0.unwrap_err().starts_with("expected ident"));
    let numbers = format!(r#"{{"counterexample":{{"start":[{}nonsense"#, r#""1e999","#.repeat(2000));
    assert_eq!(judge(SWING, &numbers, 1 << 28).0, past(1 << 28));
}

#[test]
fn a_proof_takes_the_same_work_each_time_and_is_refused_with_less() {
    let samples = [
        (SWING, include_str!("../../../certs/swing.json")),
        (include_str!("../../../models/buck.ha"), include_str!("../../../certs/buck.json")),
        (include_str!("../../../models/greenhouse.ha"), include_str!("../../../certs/greenhouse.json")),
        (include_str!("../../../models/watchdog.ha"), include_str!("../../../certs/watchdog.json")),
    ];
    for (model, certificate) in samples {
        let evidence = serde_json::from_str::<Value>(certificate).unwrap()["evidence"].to_string();
        let (result, spent) = judge(model, &evidence, work::DEFAULT);
        assert_eq!(result, Ok(()));
        assert_eq!(judge(model, &evidence, work::DEFAULT), (Ok(()), spent));
        assert_eq!(judge(model, &evidence, spent - 1).0, past(spent - 1));
    }
}

#[test]
fn each_case_and_each_reduction_pays_for_the_size_of_its_problem() {
    let locations: String = (0..300).map(|index| format!("location l{index} {{ }} ")).collect();
    let initial: String = (0..100).map(|index| format!("initial x = {index} ")).collect();
    let mut problem = read::ha(&format!("param x automaton a {{ {locations} }} {initial} forbidden none")).unwrap();
    problem.initial.iter_mut().for_each(|region| region.locations = [(0, (0..300).collect())].into());
    let spent = |reductions: Value| {
        let document =
            json!({ "format": 2, "digest": problem.digest(), "reductions": reductions, "evidence": { "safety": [] } });
        let (document, budget) = (Document::from_json(document.to_string().as_bytes()).unwrap(), Budget::default());
        budget.charge(|| check_document(&problem, &document, Claim::Safety).unwrap());
        budget.spent()
    };
    let case = json!({ "regions": [], "evidence": { "safety": [] } });
    let cases = |count| json!([{ "rule": { "cases": { "end": "forbidden", "cases": vec![&case; count] } } }]);
    let idle = |count| json!(vec![json!({ "rule": { "forget": {} } }); count]);
    // The regions list 30,000 locations.
    assert!(spent(cases(11)) - spent(cases(1)) > 10 * 30_000 * 10);
    assert!(spent(idle(11)) - spent(idle(1)) > 10 * 30_000 * 10);
}

#[test]
fn a_run_pays_for_the_choices_that_each_hold_will_show() {
    let model = "automaton a { var u, v, w, y  location p { flow u' = 0, v' = 0, w' = 0  free y } } initial y = 0 forbidden y >= 0";
    let problem = read::ha(model).unwrap();
    let judge = |holds: usize| {
        let leg = json!({ "holds": vec![json!({ "dwell": "1" }); holds], "values": [{ "variable": 3, "terms": { "s1": "1" }, "constant": "0" }] });
        let run = json!({ "origin": 0, "forbidden": 0, "precision": 44, "start": vec!["0"; 4], "visits": [{ "legs": [leg] }] });
        let formulas = json!([{ "of": { "x0": "1", "x1": "1", "x2": "1", "1": "1" } }, { "of": { "s0^6": "1" } }]);
        let document = json!({ "format": 2, "digest": problem.digest(), "formulas": formulas, "evidence": { "counterexample": run } });
        let document = Document::from_json(document.to_string().as_bytes()).unwrap();
        let result = Budget::new(1_000_000_000).charge(|| check_document(&problem, &document, Claim::Safety));
        result.map(drop).map_err(|it| it.fault.to_string())
    };
    assert_eq!((judge(2), judge(200)), (Ok(()), past(1_000_000_000)));
}
