//! Proofs by reductions, through every command that writes or reads one.

use crate::harness::Desk;

/// `x` blows up, so no flowpipe ends. It has no bearing on `y`.
const BYSTANDER: &str = "automaton a { var x, y  location on { flow x' = x^2, y' = -1 } }
    initial x = 1 and y = 0  forbidden y >= 1";

fn format(desk: &Desk, file: &str) -> serde_json::Value {
    serde_json::from_str::<serde_json::Value>(&desk.read(file)).unwrap()["format"].clone()
}

#[test]
fn a_proof_by_reductions_has_format_2_and_every_command_reads_it() {
    let desk = Desk::new();
    desk.write("model.ha", BYSTANDER);
    desk.hycert(&["verify", "model.ha", "--certificate", "proof.json"]).exits(0).says("safe for all time");
    assert_eq!(format(&desk, "proof.json"), 2);
    desk.check(&["model.ha", "proof.json"]).exits(0);
    desk.hycert(&["export", "model.ha", "proof.json", "--output", "proof.smt2"]).exits(0);
    desk.hycert(&["report", "model.ha", "proof.json", "--output", "page.html", "--timeout", "0.1"]).exits(0);
    assert!(desk.read("page.html").contains("certificate format 2"));
    desk.hycert(&["batch", "model.ha", "--certificates", "all"]).exits(0);
    desk.check(&["model.ha", "all/model.json"]).exits(0);
}

#[test]
fn format_1_is_written_where_it_is_enough_or_is_asked_for() {
    let desk = Desk::new();
    desk.hycert(&["verify", "tank.ha", "--certificate", "proof.json"]).exits(0);
    assert_eq!(format(&desk, "proof.json"), 1);
    desk.write("model.ha", BYSTANDER);
    desk.hycert(&["verify", "model.ha", "--format", "1", "--timeout", "0.5"]).exits(3);
    desk.hycert(&["verify", "model.ha", "--format", "3"]).exits(2);
}

#[test]
fn the_fixpoints_of_a_reduced_problem_are_not_offered_as_enclosures() {
    let desk = Desk::new();
    desk.write("model.ha", BYSTANDER);
    let answer = desk.hycert(&["verify", "model.ha", "--fixpoints", "sets", "--json"]).exits(0).json();
    assert_eq!(answer["statistics"]["fixpoints"], 0);
}

#[test]
fn a_run_with_formulas_is_shown_replayed_and_reported() {
    let desk = Desk::new();
    let model = "input y  automaton a { var x  location on { flow x' = 1 - x  invariant y = x^2 } }
        initial x = 0  forbidden y >= 0.25  bound time 3";
    desk.write("model.ha", model);
    let said = desk.hycert(&["verify", "model.ha", "--certificate", "run.json", "--trace", "run.csv"]).exits(1).out;
    assert!(said.contains("x^2"), "{said}");
    assert_eq!(format(&desk, "run.json"), 2);
    desk.check(&["model.ha", "run.json"]).exits(1);
    desk.hycert(&["report", "model.ha", "run.json", "--output", "page.html"]).exits(0);
    let table = desk.read("run.csv");
    assert!(table.starts_with("time,location,y,x") && table.lines().count() > 100);
    for row in table.lines().skip(1) {
        let values: Vec<f64> = row.split(',').skip(2).map(|cell| cell.parse().unwrap()).collect();
        assert!((values[0] - values[1].powi(2)).abs() < 1e-6, "{row}");
    }
}
