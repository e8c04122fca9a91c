//! A "safe" that holds for the wrong reason draws a warning, and one that holds for the right reason draws none.

use hycert_prove::vacuity::diagnose;
use serde_json::{Value, json};

use crate::harness::Desk;
use crate::report::report;

/// The answer to a model that must be safe.
#[track_caller]
fn safe(model: &str, flags: &[&str]) -> Value {
    let desk = Desk::new();
    desk.write("model.ha", model);
    desk.hycert(&[&["verify", "model.ha", "--json"], flags].concat()).exits(0).json()
}

#[track_caller]
fn quiet(model: &str, flags: &[&str]) {
    assert_eq!(safe(model, flags)["warnings"], json!([]), "{model}");
}

/// Asserts a time lock at which `variable` is about `value`.
#[track_caller]
fn locks(model: &str, variable: &str, value: f64) -> Value {
    let answer = safe(model, &[]);
    assert!(answer["time_lock"]["values"][variable].as_f64().is_some_and(|it| (it - value).abs() < 1e-4), "{answer}");
    answer
}

#[test]
fn a_guard_beyond_the_invariant_is_told_on_the_terminal_in_the_json_and_in_the_report() {
    let desk = Desk::new();
    desk.write("stuck.ha", &desk.read("buck.ha").replace("when current >= 3.2", "when current > 3.2"));
    let problem = ["stuck.ha", "--forbidden", "voltage >= 3"];
    let said = desk.hycert(&[&["verify"], &problem[..]].concat()).exits(0).says("safe for all time").err;
    let page = report(&desk, "verify", &problem);
    for part in
        ["time lock", "in `closed` with current = 3.2, voltage = 0.", "no run enters the location `switch.open`"]
    {
        assert!(said.contains(part) && page.contains(part), "{part}: {said}");
    }
    let answer = desk.hycert(&[&["verify", "--json"], &problem[..]].concat()).json();
    let lock = &answer["time_lock"];
    assert_eq!((&lock["location"], &lock["invariant"]), (&json!({ "switch": "closed" }), &json!("current <= 3.2")));
    let jumps = ["switch: closed -> open when current > 3.2"];
    assert_eq!(answer["unused"], json!({ "locations": ["switch.open"], "jumps": jumps }));
}

/// Two locations between which `x` goes up and down.
fn seesaw(rise: &str, invariant: &str, guard: &str) -> String {
    format!(
        "automaton a {{ var x location up {{ flow {rise} invariant {invariant} }} location down {{ flow x' = -1 invariant x >= 1 }}
           jump up -> down when {guard}  jump down -> up when x <= 1 }}
         initial a.up and x = 1  forbidden x >= 9  bound time 8"
    )
}

#[test]
fn a_time_lock_is_found_with_every_kind_of_dynamics() {
    for rise in ["x' = 1", "x' in [1, 2]", "x' = 5 - x", "x' = 1 + x^2", "x' = 2 + sin(x)"] {
        for (invariant, guard) in
            [("x <= 3", "x > 3"), ("x < 3", "x >= 3"), ("x <= 3", "x >= 3.01"), ("x <= 3", "x = 2")]
        {
            locks(&seesaw(rise, invariant, guard), "x", 3.0);
        }
        quiet(&seesaw(rise, "x <= 3", "x >= 3"), &[]);
    }
    locks(&seesaw("x' = 2", "x^2 <= 9", "x^2 > 9"), "x", 3.0);
    quiet(&seesaw("x' = 2", "x^2 <= 8", "x^2 >= 8"), &[]);
}

#[test]
fn a_time_lock_is_found_after_many_jumps_and_behind_a_reset() {
    let counter = "automaton a { var x, n location l { flow x' = 1, n' = 0 invariant x <= 1 }
        jump l -> l when x >= 1 and n <= 30 do x := 0 and n := n + 1 } initial x = 0 and n = 0 forbidden n >= 50";
    locks(counter, "n", 31.0);
    let refused =
        "automaton a { var x location l { flow x' = 2 invariant x <= 1 } location m { flow x' = 0 invariant x >= 2 }
        jump l -> m when x >= 1 } initial a.l and x = 0 forbidden x >= 50";
    assert_eq!(locks(refused, "x", 1.0)["unused"]["locations"], json!(["a.m"]));
}

#[test]
fn a_network_locks_where_a_partner_is_not_ready_or_the_flows_disagree() {
    let network = |ready: &str| {
        format!(
            "automaton a {{ var x label go location l {{ flow x' = 1 invariant x <= 2 }} jump l -> l on go when x >= 2 do x := 0 }}
             automaton b {{ var y label go location m {{ flow y' = 1 }} jump m -> m on go when y >= {ready} do y := 0 }}
             initial x = 0 and y = 0 forbidden y >= 10"
        )
    };
    assert_eq!(locks(&network("3"), "x", 2.0)["unused"]["jumps"].as_array().unwrap().len(), 2);
    quiet(&network("2"), &[]);
    let rivals = "var x automaton a { controls x location l { flow x' = 1 } } automaton b { controls x location m { flow x' = 2 } }
        initial x = 0 forbidden x >= 1";
    assert_eq!(locks(rivals, "x", 0.0)["time_lock"]["invariant"], Value::Null);
}

#[test]
fn a_model_that_stops_on_purpose_draws_no_warning() {
    let decay = |rest: &str| {
        format!(
            "automaton a {{ var x, t location l {{ flow x' = -x, t' = 1 invariant t <= 5 }} {rest} }} initial a.l and x = 1 and t = 0 forbidden x >= 2"
        )
    };
    quiet(&decay(""), &[]);
    quiet(&decay("location end { flow false } jump l -> end when t >= 5"), &[]);
    quiet(&decay("location end { flow x' = 0, t' = 1 invariant t <= 0 } jump l -> end when t >= 5 do t := 0"), &[]);
    quiet(&decay("jump l -> l when x <= 0.5 do x := 1"), &[]);
    locks(&decay("location m { flow x' = 0, t' = 1 } jump l -> m when t > 5"), "t", 5.0);
    let sampled = "automaton a { var x, last location l { flow x' = 1, last' = 0 invariant x - last <= 2 }
          jump l -> l when x - last >= 2 do last := x }
        automaton horizon { var t location on { flow t' = 1 invariant t <= 7 } }
        initial x = 0 and last = 0 and t = 0 forbidden x >= 8";
    quiet(sampled, &[]);
}

#[test]
fn what_lies_beyond_the_bounds_draws_no_warning() {
    for rise in ["x' = 1", "x' = 5 - x", "x' = 1 + x^2"] {
        quiet(&seesaw(rise, "x <= 3", "x >= 3"), &["--time", "0.1"]);
        quiet(&seesaw(rise, "x <= 3", "x >= 3"), &["--jumps", "0"]);
        assert_eq!(safe(&seesaw(rise, "x <= 3", "x = 2"), &["--time", "0.1"])["time_lock"], Value::Null);
    }
}

#[test]
fn a_border_along_which_time_can_pass_is_no_lock() {
    for flow in ["x' in [-1, 1]", "x' in [0, 1]", "x' = 3 - x", "x' = 2.5 - x + u"] {
        quiet(
            &format!(
                "input u in [0, 1] automaton a {{ var x location l {{ flow {flow} invariant x <= 3 }} }} initial x = 0 forbidden x >= 4"
            ),
            &[],
        );
    }
    let desk = Desk::new();
    for model in ["tank.ha", "buck.ha", "crossing.ha", "shuttle.xml", "hill.ha", "springs.ha"] {
        assert_eq!(desk.hycert(&["verify", model]).exits(0).err, "", "{model}");
    }
}

#[test]
fn what_no_run_uses_is_named_unless_the_property_rules_it_out() {
    for flow in ["x' in [-2, -1]", "x' = -x", "x' = -x^3"] {
        let model = |guard: &str, forbidden: &str| {
            format!(
                "automaton a {{ var x location l {{ flow {flow} }} location m {{ flow x' = 0 }} location n {{ flow x' = 0 }}
                   jump l -> m when {guard}  jump m -> n }}
                 initial a.l and x in [0.5, 1] forbidden {forbidden} bound time 2"
            )
        };
        let unused = json!({ "locations": ["a.m", "a.n"], "jumps": ["a: l -> m when x >= 2"] });
        assert_eq!(safe(&model("x >= 2", "x >= 3"), &[])["unused"], unused, "{flow}");
        quiet(&model("x >= 2", "a.m"), &[]);
        quiet(&model("x >= 2", "x >= 2"), &[]);
        quiet(&model("x >= 2 or x <= 0.9", "x >= 3"), &[]);
    }
    // No sample is likely to take this jump, but a run does.
    quiet(
        "automaton a { var x location l { flow x' = 0 } location m { flow x' = 0 } jump l -> m when x = 1/7 }
           initial a.l and x in [0, 1] forbidden x >= 2",
        &[],
    );
}

#[test]
fn the_work_is_a_tenth_of_the_proofs_and_a_late_lock_takes_more() {
    let counter = "automaton a { var x, n  location l { flow x' in [1, 2] and n' = 0  invariant x <= 1 }
          location m { flow x' = 0 and n' = 0 }
          jump l -> l when x >= 1 and n <= 300 do x := 0 and n := n + 1
          jump l -> m when n >= 1e6 }
        initial a.l and x = 0 and n = 0  forbidden x >= 2";
    let problem = hycert_model::read::ha(counter).unwrap();
    let (brief, long) = (diagnose(&problem, 0, None), diagnose(&problem, 2_000_000_000, None));
    assert!(brief.time_lock.is_none() && brief.work < 21_000_000, "{brief:?}");
    assert!(long.work < 210_000_000, "{long:?}");
    assert_eq!(long.time_lock.unwrap().jumps, 301);
}
