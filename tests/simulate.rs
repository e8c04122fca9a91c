//! `hycert simulate`.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use crate::harness::{Desk, Outcome, models};

fn simulate(model: &str, flags: &[&str]) -> (Desk, Outcome) {
    let desk = Desk::new();
    desk.write("m.ha", model);
    let outcome = desk.hycert(&[&["simulate", "m.ha", "--csv", "runs.csv"], flags].concat());
    (desk, outcome)
}

/// The rows of the CSV, without the location.
fn rows(desk: &Desk) -> Vec<Vec<f64>> {
    let numbers = |line: &str| line.split(',').filter_map(|cell| cell.parse().ok()).collect();
    desk.read("runs.csv").lines().skip(1).map(numbers).collect()
}

fn each(answer: &Value, field: &str) -> Vec<String> {
    answer["runs"].as_array().unwrap().iter().map(|run| run[field].as_str().unwrap().to_owned()).collect()
}

#[test]
fn runs_begin_in_the_centre_and_the_corners_and_follow_the_flow() {
    let model =
        "input u in [0, 1] automaton a { var x location l { flow x' = u - x } } initial x in [2, 4] require r: x > 0.5";
    let (desk, outcome) = simulate(model, &["--time", "2", "--plot", "runs.svg", "--json"]);
    let (answer, rows) = (outcome.exits(0).json(), rows(&desk));
    assert_eq!(answer["statement"], "10 sample runs up to time 2: a simulation proves nothing");
    assert!(desk.read("runs.csv").starts_with("run,time,jumps,location,u,x\n"));
    let (choices, mut corners) = (each(&answer, "choices"), BTreeSet::new());
    for (number, choice) in (1..).zip(&choices) {
        let run: Vec<_> = rows.iter().filter(|row| row[0] == f64::from(number)).collect();
        let (start, input) = (run[0][4], run[1][3]);
        assert_eq!(run[run.len() - 1][1], 2.0);
        if choice == "random" {
            assert!(
                run.iter().skip(1).any(|row| row[3] != input) && run.iter().all(|row| (0.0..=1.0).contains(&row[3]))
            );
        } else {
            assert!(run.iter().all(|row| (row[4] - input - (start - input) * (-row[1]).exp()).abs() < 1e-9));
            corners.insert(format!("{choice} {start} {input}"));
        }
    }
    assert_eq!(Vec::from_iter(corners), ["centre 3 0.5", "corner 2 0", "corner 2 1", "corner 4 0", "corner 4 1"]);
    let first = &answer["runs"][1]["forbidden"];
    assert!(first["requirement"] == "r" && (first["time"].as_f64().unwrap() - 4f64.ln()).abs() < 1e-6, "{first}");
    assert_eq!(desk.read("runs.svg").matches("class=\"run\"").count(), 2 * choices.len());
}

#[test]
fn a_run_sticks_with_dry_friction() {
    let model = "automaton a { var x, v location l { flow x' = v, v' = -x - sign(v) } } initial x = 4.5 and v = 0";
    let (desk, outcome) = simulate(model, &["--runs", "3", "--json"]);
    assert_eq!(each(&outcome.exits(0).json(), "ending"), ["bound"; 3]);
    // Each swing loses 2.
    assert!(rows(&desk).iter().filter(|row| row[1] > 7.0).all(|row| (row[3] - 0.5).abs() < 1e-6));
}

#[test]
fn discrete_time_is_counted_in_steps() {
    let (desk, outcome) = simulate(
        "automaton a { var x step do x := 2*x } initial x = 1 forbidden x > 5",
        &["--runs", "1", "--jumps", "4"],
    );
    assert!(outcome.exits(0).out.contains("run 1 meets `x > 5` at step 3"));
    assert_eq!(rows(&desk).iter().map(|row| row[3]).collect::<Vec<_>>(), [1.0, 2.0, 4.0, 8.0, 16.0]);
}

#[test]
fn an_early_end_is_reported() {
    for (body, ending, warning) in [
        (
            "location l { flow x' = 2 invariant x <= 3 }",
            "stuck",
            "stuck at time 1 in `l` with x = 3: time cannot pass without violating `x <= 3`",
        ),
        ("step when x < 3 do x := x + 1", "stuck", "stuck at step 2"),
        ("location l { flow x' = x^2 }", "lost", "cut short at time 1"),
        ("location l { flow x' = 1 invariant x <= 1 } jump l -> l", "jumps", "too many jumps"),
    ] {
        let outcome =
            simulate(&format!("automaton a {{ var x {body} }} initial x = 1"), &["--runs", "1", "--json"]).1.exits(0);
        assert!(each(&outcome.json(), "ending") == [ending] && outcome.err.contains(warning), "{outcome:?}");
    }
}

#[test]
fn no_initial_state_is_no_run() {
    let (desk, outcome) =
        simulate("automaton a { var x location l { flow x' = 1 invariant x <= 0 } } initial x = 1", &["--json"]);
    assert_eq!(outcome.exits(3).json()["reason"], json!("no initial state was found"));
    assert!(!desk.path("runs.csv").exists());
}

#[test]
fn every_example_is_simulated_alike_twice() {
    let desk = Desk::new();
    for model in models().iter().filter(|model| model.extension().is_some_and(|end| end == "ha")) {
        let run =
            || desk.hycert(&["simulate", model.to_str().unwrap(), "--runs", "3", "--time", "2", "--json"]).exits(0).out;
        assert_eq!(run(), run());
    }
}

#[test]
fn an_input_carries_a_run_from_piece_to_piece() {
    let model =
        "input n in [-0.3, 0.3] automaton a { var x location l { flow x' = sat(2*(1 - x + n), -1, 1) } } initial x = 0";
    let answer = simulate(model, &["--runs", "20", "--json"]).1.exits(0).json();
    assert_eq!(each(&answer, "ending"), ["bound"; 20]);
}
