//! `hycert reach`: bounds against known answers, polygons, plots, and the warnings about vacuous verdicts.

use serde_json::{Value, json};

use crate::harness::Desk;

/// A number that is written as a decimal or a fraction.
fn float(text: &Value) -> f64 {
    let parts = text.as_str().unwrap().split('/').map(|part| part.parse::<f64>().unwrap());
    parts.reduce(|above, below| above / below).unwrap()
}

/// Asserts that `range` holds the true one, and is at most `slack` wider on each side.
#[track_caller]
fn encloses(range: &Value, [low, high]: [f64; 2], slack: f64) {
    let within = |excess: f64| (0.0..=slack).contains(&excess);
    assert!(within(low - float(&range[0])) && within(float(&range[1]) - high), "{range} for [{low}, {high}]");
}

/// Whether one of the polygons in `file` holds the point.
fn covers(file: &Value, [x, y]: [f64; 2]) -> bool {
    let holds = |side: &Value| float(&side[0]) * x + float(&side[1]) * y <= float(&side[2]);
    file["polygons"].as_array().unwrap().iter().any(|polygon| polygon["sides"].as_array().unwrap().iter().all(holds))
}

/// Runs `reach`, and asserts that the checker derives the same ranges from its certificate.
fn reach(desk: &Desk, problem: &[&str], flags: &[&str]) -> (Value, Value) {
    let outputs = ["--certificate", "sets.json", "--polygons", "polygons.json", "--plot", "plot.svg", "--json"];
    let answer = desk.hycert(&[&["reach"], problem, flags, &outputs].concat()).exits(0).json();
    let checked = desk.check(&[problem, &["sets.json", "--claim", "enclosure", "--json"]].concat()).exits(0).json();
    assert_eq!((&answer["verdict"], &answer["ranges"]), (&json!("enclosed"), &checked["ranges"]));
    (answer["ranges"].clone(), serde_json::from_str(&desk.read("polygons.json")).unwrap())
}

#[test]
fn constant_rates_are_enclosed_exactly() {
    let desk = Desk::new();
    let (ranges, polygons) = reach(&desk, &["tank.ha"], &[]);
    assert_eq!(ranges, json!({ "level": ["1", "11"], "clock": ["0", "1.5"] }));
    assert_eq!(polygons["axes"], json!(["level", "clock"]));
    assert!(covers(&polygons, [11.0, 1.5]) && !covers(&polygons, [11.0, 1.0]));
    assert!(desk.read("plot.svg").contains("forbidden: level &gt; 11"));
    assert!(desk.hycert(&["reach", "tank.ha"]).exits(0).out.contains("\n  level  [1, 11]\n"));
    desk.check(&["tank.ha", "sets.json"]).exits(3);
}

#[test]
fn a_linear_ode_is_enclosed_closely() {
    let desk = Desk::new();
    let (ranges, polygons) = reach(&desk, &["ball.ha"], &[]);
    let impact = f64::sqrt(2.0 * 9.81 * 10.2);
    encloses(&ranges["height"], [0.0, 10.2], 0.1);
    encloses(&ranges["speed"], [-impact, 0.75 * impact], 0.2);
    for (bounces, step) in (1..=5).flat_map(|bounces| (-19..20).map(move |step| (bounces, f64::from(step) / 20.0))) {
        let launch = impact * 0.75_f64.powi(bounces);
        assert!(covers(&polygons, [launch * launch * (1.0 - step * step) / (2.0 * 9.81), launch * step]));
    }
    assert!(!covers(&polygons, [8.0, 0.0]) && !covers(&polygons, [8.0, 8.0]));
}

#[test]
fn an_undamped_oscillation_is_enclosed_for_all_time() {
    let desk = Desk::new();
    desk.write(
        "spring.ha",
        "automaton a { var x, v location l { flow x' = v, v' = -4*x } } initial x in [0.5, 1] and v = 0",
    );
    let (ranges, polygons) = reach(&desk, &["spring.ha"], &[]);
    encloses(&ranges["x"], [-1.0, 1.0], 0.1);
    encloses(&ranges["v"], [-2.0, 2.0], 0.2);
    assert!(covers(&polygons, [0.6, -1.6]) && !covers(&polygons, [1.0, 2.0]));
}

#[test]
fn a_nonlinear_ode_is_enclosed_over_time() {
    let desk = Desk::new();
    desk.write("decay.ha", "automaton a { var x location l { flow x' = -x^2 } } initial x in [1, 2] bound time 3");
    let (ranges, polygons) = reach(&desk, &["decay.ha"], &[]);
    encloses(&ranges["x"], [0.25, 2.0], 0.1);
    assert_eq!(polygons["axes"], json!(["time", "x"]));
    assert!(covers(&polygons, [1.0, 0.5]) && covers(&polygons, [1.0, 0.666]) && !covers(&polygons, [1.0, 1.0]));
}

#[test]
fn an_output_and_a_rate_that_reads_only_an_input_are_bounded() {
    let desk = Desk::new();
    let flow = "flow t' = 1, x' = u + 1   free y   invariant t <= 5 and y = x/1000000 + 1";
    desk.write(
        "ramp.ha",
        &format!("input u in [1, 2] automaton a {{ var t, x, y location l {{ {flow} }} }} initial t = 0 and x = 0"),
    );
    let (ranges, polygons) = reach(&desk, &["ramp.ha"], &["--axes", "t,y"]);
    encloses(&ranges["x"], [0.0, 15.0], 0.2);
    encloses(&ranges["y"], [1.0, 1.000_015], 2e-7);
    assert!(covers(&polygons, [2.0, 1.000_005]) && !covers(&polygons, [2.0, 1.000_007]));
}

#[test]
fn a_stable_system_in_discrete_time_is_bounded() {
    let desk = Desk::new();
    let step = "location l { flow false } jump l -> l do x := 0.7*x - 0.6*y + w and y := 0.6*x + 0.7*y";
    desk.write("turn.ha", &format!("input w in [-1, 1] automaton a {{ var x, y {step} }} initial x = 0 and y = 0"));
    let powers =
        std::iter::successors(Some([1.0, 0.0]), |[x, y]: &[f64; 2]| Some([0.7 * x - 0.6 * y, 0.6 * x + 0.7 * y]));
    let most: f64 = powers.take(400).map(|it| it[0].abs()).sum();
    encloses(&reach(&desk, &["turn.ha"], &[]).0["x"], [-most, most], most / 4.0);
}

#[test]
fn what_is_unbounded_or_empty_is_said_to_be() {
    let desk = Desk::new();
    let model = "automaton a { var x location l { flow x' = 1 invariant x >= 0 } } initial x =";
    desk.write("rising.ha", &format!("{model} 2"));
    let (ranges, polygons) = reach(&desk, &["rising.ha"], &[]);
    assert_eq!((&ranges["x"], &polygons["polygons"][0]["corners"]), (&json!(["2", null]), &Value::Null));
    desk.write("void.ha", &format!("{model} -1"));
    assert_eq!(reach(&desk, &["void.ha"], &[]).0, Value::Null);
    assert!(desk.hycert(&["reach", "void.ha"]).out.contains("No state is reachable"));
}

#[test]
fn the_axes_are_the_files_own_unless_named() {
    let desk = Desk::new();
    let equations = "poly ode 1 { a' = 1 b' = 2 c' = 3 } init { a in [0, 0] b in [0, 0] c in [0, 1] }";
    desk.write(
        "m.model",
        &format!(
            "continuous reachability {{ state var a, b, c setting {{ time 2 gnuplot octagon c, b }} {equations} }}"
        ),
    );
    assert_eq!(reach(&desk, &["m.model"], &[]).1["axes"], json!(["c", "b"]));
    let (ranges, polygons) = reach(&desk, &["m.model"], &["--axes", "time,a", "--variables", "c"]);
    assert_eq!((&polygons["axes"], &ranges["c"]), (&json!(["time", "a"]), &json!(["0", "7"])));
    assert_eq!(polygons["polygons"][0]["corners"], json!([[0.0, 0.0], [2.0, 2.0]]));
}

#[test]
fn bad_names_and_outputs_are_refused() {
    let desk = Desk::new();
    let reach = |flags: &[&str]| desk.hycert(&[&["reach", "tank.ha"], flags].concat());
    reach(&["--axes", "levle,clock"]).refuses("--axes: unknown variable `levle`; did you mean `level`?");
    reach(&["--variables", "clok"]).refuses("did you mean `clock`?");
    reach(&["--axes", "time,level"]).refuses("needs a bound on the time");
    reach(&["--axes", "level,clock,level"]).refuses("at most two");
    reach(&["--plot", "out", "--polygons", "./out"]).refuses("named for two outputs");
    reach(&["--plot", "tank.ha"]).refuses("this file is an input");
    desk.hycert(&["verify", "ball.ha"]).refuses("hycert reach");
}

#[test]
fn a_vacuous_verdict_draws_a_warning() {
    let desk = Desk::new();
    let automaton = "automaton a { var x location on { flow x' = 1 invariant x <= 1 } location lost { flow x' = 0 }
        location stray { flow x' = 0 } jump stray -> lost }";
    for (sets, warning) in [
        ("initial a.on and x = 2 forbidden x >= 3", Some("no state satisfies both the initial set and the invariants")),
        ("initial a.on and x = 0 forbidden a.lost", Some("the forbidden location `a.lost`: no transition leads there")),
        ("initial a.on and x = 0 forbidden x >= 1 and x < 1", Some("the forbidden set is empty")),
        ("initial a.on and x = 0 forbidden x >= 3", Some("no run enters the locations `a.lost`, `a.stray`")),
        ("initial x = 0 forbidden x >= 3 and a.on", None),
    ] {
        desk.write("model.ha", &format!("{automaton} {sets}"));
        let outcome = desk.hycert(&["verify", "model.ha", "--json"]).exits(0);
        let warnings = outcome.json()["warnings"].to_string();
        assert!(
            warning.map_or(warnings == "[]", |it| warnings.contains(it) && outcome.err.contains(it)),
            "{outcome:?}"
        );
    }
}

#[test]
fn inner_ranges_are_just_within_the_true_ones_and_each_end_has_a_checked_run() {
    let desk = Desk::new();
    desk.write(
        "m.ha",
        "input u in [-1, 2]  automaton a { var x, y  location p { flow x' = u - x and y' = -y*y } }
         initial x = 0 and y in [1, 2]  bound time 1",
    );
    let answer =
        desk.hycert(&["reach", "m.ha", "--variables", "x,y", "--inner-runs", "runs", "--json"]).exits(0).json();
    let risen = 1.0 - (-1.0_f64).exp();
    for (name, [low, high]) in [("x", [-risen, 2.0 * risen]), ("y", [0.5, 2.0])] {
        let inner = [0, 1].map(|end| float(&answer["inner"][name][end]));
        assert!(
            (low..low + 0.02).contains(&inner[0]) && inner[1] <= high && inner[1] > high - 0.02,
            "{name}: {inner:?}"
        );
    }
    assert_eq!(answer["inner_runs"].as_array().unwrap().len(), 4);
    for run in answer["inner_runs"].as_array().unwrap() {
        desk.check(&["m.ha", run["file"].as_str().unwrap(), "--forbidden", run["forbidden"].as_str().unwrap()])
            .exits(1);
    }
    assert!(desk.hycert(&["reach", "m.ha", "--json"]).exits(0).json().get("inner").is_none());
}

#[test]
fn an_inner_range_has_a_value_that_never_changes_and_follows_an_open_side() {
    let desk = Desk::new();
    desk.write("m.ha", "automaton a { var c, t  location p { flow c' = 0 and t' = 1 } }  initial c = 1/3 and t = 0");
    let answer = desk.hycert(&["reach", "m.ha", "--inner", "--json"]).exits(0).json();
    assert_eq!((&answer["inner"]["c"], &answer["inner"]["t"][0]), (&json!(["1/3", "1/3"]), &json!("0")));
    assert!(float(&answer["inner"]["t"][1]) > 1000.0 && answer["ranges"]["t"][1].is_null());
}
