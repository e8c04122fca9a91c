//! What format 2 adds to proofs by Taylor models: true claims are accepted, and each false one gets the exact error.

use hycert_check::certificate::{Evidence, ONE, Reduction, Rule};
use hycert_check::{Claim, Document, check_document};
use hycert_model::read;
use serde_json::{Value, json};

fn outcome(problem: &hycert_model::Problem, document: &Document) -> String {
    let mut bytes = Vec::new();
    document.write_json(&mut bytes).unwrap();
    match check_document(problem, &Document::from_json(&bytes).unwrap(), Claim::Safety) {
        Ok(verdict) => verdict.to_string(),
        Err(rejection) => {
            rejection.to_string().trim_start_matches("reduction 0").trim_start_matches([',', ':', ' ']).to_owned()
        }
    }
}

fn judge(model: &str, proof: &Value) -> String {
    let (problem, rule) = (read::ha(model).unwrap(), Rule::Taylor(serde_json::from_value(proof.clone()).unwrap()));
    outcome(&problem, &Document::new(&problem, vec![Reduction::new(rule, Vec::new())], Evidence::Safety(Vec::new())))
}

/// Steps of an eighth, each with the fields of `more`.
fn steps(count: usize, more: &Value) -> Value {
    let mut step = json!({"length": ONE / 8, "order": 6, "cuts": [ONE]});
    step.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    json!(vec![step; count])
}

/// One pipe to time 0.3, whose parameter is the first noise of the origin.
fn single(exponents: &[i16], steps: &Value) -> Value {
    json!({"assumes": {"time": "0.3"}, "precision": 44, "scalings": [{"time": 0, "exponents": exponents}],
        "initial": [{"then": {"into": 0}}],
        "pipes": [{"shape": {"parameters": [14000], "degree": 3}, "steps": steps, "end": {"empty": []}}]})
}

fn model(variables: &str, flow: &str, initial: &str, forbidden: &str) -> String {
    format!(
        "automaton a {{ var {variables} location on {{ flow {flow} }} }} initial {initial} forbidden {forbidden} bound time 0.3"
    )
}

fn grains(value: f64) -> i64 {
    (value * ONE as f64) as i64
}

const SAFE: &str = "safe up to time 0.3";
const MEETS: &str = "the enclosure may meet forbidden region 0";
const NOT_EMPTY: &str = "pipe 0, end: some states may still satisfy the invariant";
const NOT_PLAIN: &str = "pipe 0, step 0: a step with a frame or with fast variables can have no other of frame, warp, ceilings and fast variables";

/// The greatest solution is `1.4286e12` at the time bound.
fn large(limit: &str) -> String {
    model("x", "x' = x^2/1e12", "x in [0.5e12, 1e12]", &format!("x >= {limit}"))
}

#[test]
fn a_scaling_makes_room_and_changes_no_claim() {
    let mut proof = single(&[40, 0], &steps(3, &json!({})));
    assert_eq!(judge(&large("1.7e12"), &proof), SAFE);
    assert_eq!(judge(&large("1.42e12"), &proof), format!("pipe 0, step 2, slice 0: {MEETS}"));
    let longer = large("1.7e12").replace("time 0.3", "time 0.35");
    assert!(judge(&longer, &proof).contains("up to time 0.35"));
    proof["scalings"][0]["time"] = json!(-1);
    assert_eq!(judge(&large("1.42e12"), &proof), NOT_EMPTY);
    for (scalings, error) in [
        (json!([]), "there is no scaling 0"),
        (json!([{"time": 0, "exponents": [40]}]), "scaling 0: expected a list of 2, found one of 1"),
        (json!([{"time": 0, "exponents": [0, 0]}]), "initial 0: a number is too large for the fixed-point arithmetic"),
        (json!([{"time": 0, "exponents": [30000, 0]}]), "initial 0: past the limit of 8192 in the exponent of a scale"),
    ] {
        proof["scalings"] = scalings;
        assert_eq!(judge(&large("1.7e12"), &proof), error);
    }
}

#[test]
fn a_set_keeps_its_states_from_one_scaling_to_the_next() {
    let mut proof = single(&[40, 0], &steps(1, &json!({})));
    proof["pipes"][0]["end"] = json!({"into": 1});
    let second = json!({"scaling": 1, "steps": steps(2, &json!({})), "end": {"empty": []}});
    proof["pipes"].as_array_mut().unwrap().push(second);
    assert_eq!(judge(&large("1.7e12"), &proof), "pipe 0, end: there is no scaling 1");
    for exponents in [[44, 3], [37, -2]] {
        proof["scalings"] = json!([proof["scalings"][0], {"time": 0, "exponents": exponents}]);
        assert_eq!(judge(&large("1.7e12"), &proof), SAFE);
        assert_eq!(judge(&large("1.42e12"), &proof), format!("pipe 1, step 1, slice 0: {MEETS}"));
    }
    // This box would hold the set in the scaling from which it comes.
    proof["pipes"][1]["entry"] = json!({"location": [0], "sides": [[0, 2 * ONE], [0, ONE]]});
    assert_eq!(judge(&large("1.7e12"), &proof), "pipe 0, end: variable 0 may lie outside the entry box");
}

#[test]
fn a_function_keeps_its_value_whatever_is_scaled() {
    // With `y = 3e9` each rate is 1, to four digits.
    let rates = [
        "3e9/y",
        "sqrt(y)/54772",
        "sqrt(2*y)/77460",
        "log(y)/21.8219",
        "exp(-y/1e8)*1.06865e13",
        "sqrt(0.00002)*223.607",
    ];
    for (rate, exponent) in rates.into_iter().flat_map(|rate| [(rate, 31), (rate, 34)]) {
        let mut proof = single(&[0, exponent, 0], &steps(3, &json!({})));
        proof["scalings"][0]["near"] = json!([0, grains(3e9 / 2_f64.powi(exponent.into()))]);
        let judge =
            |forbidden| judge(&model("x, y", &format!("x' = {rate}, y' = 0"), "x = 0 and y = 3e9", forbidden), &proof);
        assert_eq!(judge("x >= 0.3751"), SAFE, "{rate}");
        assert_eq!(judge("x >= 0.3749"), format!("pipe 0, step 2, slice 0: {MEETS}"), "{rate}");
    }
}

#[test]
fn a_name_without_a_column_is_a_column_of_zeros() {
    let merge = json!({"rewrites": [{"merge": {"symbols": [20001, 777777], "basis": []}}]});
    let mut proof = single(&[40, 0], &steps(3, &merge));
    proof["pipes"][0]["shape"]["parameters"] = json!([55555, 14000]);
    assert_eq!(judge(&large("1.7e12"), &proof), SAFE);
    assert_eq!(judge(&large("1.42e12"), &proof), format!("pipe 0, step 2, slice 0: {MEETS}"));
    proof["pipes"][0]["shape"]["parameters"] = json!([14000, 14000]);
    assert_eq!(judge(&large("1.7e12"), &proof), "pipe 0: column 1 may not be used here");
}

#[test]
fn a_warped_step_answers_for_the_slowest_run() {
    let growth = |limit| model("x", "x' = x", "x in [0.5, 1]", &format!("x >= {limit}"));
    let warped = |count, warp| single(&[0, 0], &steps(count, &json!({"length": ONE / 4, "warp": [[1, warp]]})));
    for warp in [ONE / 8, -ONE / 8] {
        assert_eq!(judge(&growth("6"), &warped(3, warp)), SAFE);
        assert_eq!(judge(&growth("6"), &warped(2, warp)), NOT_EMPTY);
    }
    // The run from 1 is at 1.3499 at the time bound, which it passes in its third step.
    let pinned = growth("1.349").replace("x in [0.5, 1]", "x in [0.99, 1]");
    assert_eq!(judge(&pinned, &warped(3, -ONE / 8)), format!("pipe 0, step 0, slice 0: {MEETS}"));
    let backward = "pipe 0, step 0: a step, and a pipe with an entry box, must last a positive time";
    assert_eq!(judge(&growth("6"), &warped(3, ONE / 4)), backward);
    assert_eq!(
        judge(&growth("6"), &single(&[0, 0], &steps(3, &json!({"warp": [[1, 1]], "frame": [50, 50]})))),
        NOT_PLAIN
    );
}

#[test]
fn a_square_root_below_its_ceiling_covers_every_solution() {
    // One solution stays at zero, and another is `t^2 / 4`, which is 0.0225 at the time bound.
    let root = |limit| model("x", "x' = sqrt(x)", "x = 0", &format!("x >= {limit}"));
    let below = |ceiling| {
        let mut proof = single(&[0, 0], &steps(3, &json!({"roots": [grains(ceiling)]})));
        proof["scalings"][0]["near"] = json!([ONE]);
        proof
    };
    assert_eq!(judge(&root("0.3"), &below(0.6)), SAFE);
    assert_eq!(judge(&root("0.022"), &below(0.6)), format!("pipe 0, step 0, slice 0: {MEETS}"));
    assert_eq!(judge(&root("0.022"), &below(0.05)), "pipe 0, step 0: square root 0 may reach its ceiling");
    let smooth = "pipe 0, step 0: the function Sqrt is undefined or not smooth on the enclosure of its argument";
    assert_eq!([judge(&root("0.022"), &below(0.0)), judge(&root("0.022"), &below(-1.0))], [smooth; 2]);
}

#[test]
fn a_fast_variable_must_start_in_its_band_and_be_drawn_in_from_both_edges() {
    // `y` follows `x 1000/999`, and so is 0.7416 at the time bound.
    let lag = |rates: &str, limit| model("x, y", rates, "x = 1 and y = 1", &format!("y <= {limit}"));
    let band = |manifold: Value, width, end| json!({"variable": 1, "manifold": manifold, "width": grains(width), "end": grains(end)});
    let proof = |fast: Value| single(&[0, 0, 0], &steps(3, &json!({"fast": fast})));
    let (stable, exact) = ("x' = -x, y' = 1000*(x - y)", || json!({"x0": "1000/999"}));
    let good = band(exact(), 0.002, 0.0001);
    assert_eq!(judge(&lag(stable, "0.6"), &proof(json!([good]))), SAFE);
    assert_eq!(judge(&lag(stable, "0.742"), &proof(json!([good]))), format!("pipe 0, step 2, slice 0: {MEETS}"));
    let early = model("x, y", stable, "x = 1 and y = 1.0029", "y - x >= 0.0028");
    assert_eq!(judge(&early, &proof(json!([good]))), format!("pipe 0, step 0, slice 0: {MEETS}"));
    let (leaves, malformed) =
        ("may leave its band", "needs a rate, one polynomial in slow variables, and a band that narrows");
    for (rates, fast, error) in [
        (stable, json!([band(exact(), 0.0009, 0.0001)]), "may start outside its band"),
        (stable, json!([band(json!({"x0": "1"}), 0.002, 0.0001)]), leaves),
        ("x' = x, y' = 1000*(x - y)", json!([band(json!({"x0": "1"}), 0.002, 0.0001)]), leaves),
        ("x' = -x, y' = 1000*(y - x)", json!([band(json!({"x0": "1000/1001"}), 0.002, 0.0001)]), leaves),
        ("x' = 0, y' = x - y", json!([band(json!({"x0": "1"}), 0.002, 0.001)]), leaves),
        (stable, json!([band(json!({"x1": "1"}), 0.002, 0.0001)]), malformed),
        (stable, json!([band(json!({"d0": "1"}), 0.002, 0.0001)]), malformed),
        (stable, json!([band(exact(), 0.002, 0.002)]), malformed),
        (stable, json!([band(exact(), 0.002, -0.001)]), malformed),
        (stable, json!([good, good]), malformed),
        ("y' = 1000*(x - y) free x invariant x in [0, 1]", json!([good]), malformed),
    ] {
        assert_eq!(
            judge(&lag(rates, "0.6"), &proof(fast)),
            format!("pipe 0, step 0: fast variable 1 {error}"),
            "{rates}"
        );
    }
    assert_eq!(
        judge(&lag(stable, "0.6"), &single(&[0, 0, 0], &steps(3, &json!({"fast": [good], "warp": [[1, 1]]})))),
        NOT_PLAIN
    );
}

#[test]
fn a_guard_is_remembered_only_while_nothing_can_undo_it() {
    let judge = |jumps: &[&str], rate: &str, forbidden: &str| {
        let list: String = jumps.iter().map(|it| format!("jump one -> two when {it} ")).collect();
        let model = format!(
            "automaton a {{ var x, t location one {{ flow false }} location two {{ flow t' = 1 {rate} }} {list} }}
            initial a.one and x in [-1, 1] and t = 0 forbidden a.two and {forbidden} bound time 0.3"
        );
        let exits: Vec<_> =
            (0..jumps.len()).map(|it| json!({"jump": it, "first": 0, "last": 0, "then": {"into": 1}})).collect();
        let mut proof = single(&[0, 0, 0], &json!([]));
        proof["pipes"] = json!([{"steps": steps(1, &json!({})), "exits": exits, "end": {"empty": []}},
            {"gather": {"drift": [0, 0, 0], "positions": vec![0; jumps.len()]}, "steps": steps(3, &json!({})), "end": {"empty": []}}]);
        judge(&model, &proof)
    };
    assert_eq!(judge(&["x > 0"], "flow x' = 1", "x <= 0"), SAFE);
    assert_eq!(judge(&["x >= 0"], "flow x' = 0", "x < 0"), SAFE);
    assert_eq!(judge(&["x > 0", "x > 0"], "flow x' = 1", "x < 0"), SAFE);
    assert_eq!(judge(&["x > 0"], "flow x' = 0.7 - 5*t", "x <= 0"), format!("pipe 1, step 1, slice 0: {MEETS}"));
    for (jumps, rate, forbidden) in [
        (&["x >= 0"][..], "flow x' = 1", "x <= 0"),
        (&["x > 0"], "flow x' = -1", "x <= 0"),
        (&["x > 0"], "flow x' in [-0.01, 1]", "x <= 0"),
        (&["x > 0"], "free x", "x <= 0"),
        (&["x > 0"], "flow x' = 1", "x >= 0"),
        (&["x > 0 do x := x - 1"], "flow x' = 1", "x <= 0"),
        (&["x > 0", "x < 0"], "flow x' = 1", "x <= 0"),
        (&["x < 0", "x > 0"], "flow x' = 1", "x <= 0"),
    ] {
        assert_eq!(judge(jumps, rate, forbidden), format!("pipe 1, step 0, slice 0: {MEETS}"), "{jumps:?} {rate}");
    }
}

#[test]
fn a_run_is_scaled_and_may_start_where_a_root_is_zero() {
    let judge = |rate, start: &str, dwell: &str, forbidden| {
        let problem =
            read::ha(&model("x", rate, &format!("x = {start}"), forbidden).replace("bound time 0.3", "")).unwrap();
        let run = json!({"origin": 0, "start": [start], "visits": [{"legs": [{"holds": [{"dwell": dwell}]}]}], "forbidden": 0, "precision": 48});
        outcome(&problem, &Document::of_run(&problem, Vec::new(), serde_json::from_value(run).unwrap()))
    };
    let fails = "forbidden region, constraint 0: the run violates the constraint";
    // The ends are 0.48760, 2e20 and 2e-20.
    for (rate, start, dwell, reached, missed) in [
        ("x' = 1 - sqrt(x)", "0", "1", "x >= 0.4875", "x >= 0.4877"),
        ("x' = x^2/1e11", "1e20", "0.5e-9", "x >= 1.9999e20", "x >= 2.0001e20"),
        ("x' = x^2*1e11", "1e-20", "0.5e9", "x >= 1.9999e-20", "x >= 2.0001e-20"),
    ] {
        assert_eq!(
            [judge(rate, start, dwell, reached), judge(rate, start, dwell, missed)],
            ["unsafe", fails],
            "{rate}"
        );
    }
    let undefined =
        "visit 0, leg 0, hold 0: the function Sqrt is undefined or not smooth on the enclosure of its argument";
    assert_eq!(judge("x' = sqrt(x) - 1", "0", "1", "x <= -0.5"), undefined);
}

#[test]
fn a_root_that_rises_from_zero_is_not_taken_to_stay_where_it_began() {
    // At `x = 1e-10` the root is ten times the line.
    let line = "50000*x + 0.000001";
    let invariant = format!("location on {{ flow x' = 1  invariant sqrt(x) <= {line} }}");
    let urgent = format!("location on {{ flow x' = 1 }}  jump on -> on urgent when sqrt(x) > {line}");
    for (automaton, disabled, part) in [(invariant, vec![], "invariant"), (urgent, vec![0], "urgent jump")] {
        let problem =
            read::ha(&format!("automaton a {{ var x {automaton} }} initial x = 1.07e-14 forbidden x >= 0.5")).unwrap();
        let visits = [json!({"legs": [{"holds": [{"dwell": "1"}], "disabled": disabled}]})];
        let run = json!({"origin": 0, "start": ["1.07e-14"], "visits": visits, "forbidden": 0, "precision": 36});
        let found = outcome(&problem, &Document::of_run(&problem, Vec::new(), serde_json::from_value(run).unwrap()));
        assert_eq!(found, format!("visit 0, leg 0, hold 0, {part} 0: {}", hycert_check::Fault::Between));
    }
}

#[test]
fn a_scaling_has_no_more_values_than_variables() {
    let mut proof = single(&[40, 0], &steps(3, &json!({})));
    proof["scalings"][0]["near"] = json!([0, 0, 0]);
    assert_eq!(judge(&large("1.5e12"), &proof), "scaling 0: expected a list of 2, found one of 3");
}
