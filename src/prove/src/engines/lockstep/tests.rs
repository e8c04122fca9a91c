//! Networks with far more composed jumps than could be listed.

use hycert_check::Finding;
use hycert_model::read;

use super::*;
use crate::runtime::Progress;

/// A ring of `count` stations. At each tick one departs 3 after its own last departure or 2 after its neighbour's.
fn timetable(count: usize, property: &str) -> String {
    let station = |i: usize| {
        let (own, other) = (format!("x{i} + 3"), format!("x{} + 2", (i + 1) % count));
        format!(
            "automaton s{i} {{ controls x{i}  label tick  location go {{ flow x{i}' = 0 }}
               jump go -> go on tick when {own} >= {other} do x{i} := {own}
               jump go -> go on tick when {other} >= {own} do x{i} := {other} }}"
        )
    };
    let each = |text: &dyn Fn(usize) -> String, between| (0..count).map(text).collect::<Vec<_>>().join(between);
    let (names, start) = (each(&|i| format!("x{i}"), ", "), each(&|i| format!("x{i} in [0, 2]"), " and "));
    format!("var {names} {} initial {start} {property}", each(&station, " "))
}

fn proves(model: &str) -> Result<Finding, String> {
    let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
    let found = run(&Task { problem: &problem, budget: &budget, progress: &progress });
    found.map(|it| it.verdict.finding().clone()).map_err(|why| why.to_string())
}

#[test]
fn boxes_follow_seventy_automata_that_each_have_a_choice() {
    assert_eq!(proves(&timetable(70, "forbidden x7 > 14 bound jumps 4")), Ok(Finding::Safe));
}

#[test]
fn differences_recur_where_all_variables_drift() {
    assert_eq!(proves(&timetable(5, "forbidden x0 - x2 > 2")), Ok(Finding::Safe));
}

#[test]
fn automata_that_change_their_locations_are_told_apart() {
    let lamp = |i| {
        format!(
            "automaton l{i} {{ var x{i}  label tick
               location dim {{ flow x{i}' = 1  invariant x{i} <= 2 }}  location lit {{ flow x{i}' = 0 }}
               jump dim -> dim on tick do x{i} := 0  jump dim -> lit on tick when x{i} >= 1  jump lit -> lit on tick }}"
        )
    };
    let start = "initial l0.dim and l1.dim and l2.dim and x0 = 0 and x1 = 0 and x2 = 0";
    let model = format!("{} {start}", (0..3).map(lamp).collect::<String>());
    assert_eq!(proves(&format!("{model} forbidden l1.lit and x1 < 1")), Ok(Finding::Safe));
    assert!(
        proves(&format!("{model} forbidden l1.lit and x1 <= 1")).unwrap_err().starts_with("bounds on the variables")
    );
}

#[test]
fn hundreds_of_transitions_of_one_automaton_are_told_apart_by_their_guards() {
    let jump = |i| format!("jump p -> p on tick when x >= {i} and x <= {i}.5 do x := x + 2 and y := y + {i} ");
    let jumps: String = (0..210).map(jump).collect();
    let model = format!(
        "automaton a {{ var x, y  label tick  location p {{ flow x' = 0, y' = 0 }} {jumps} }}
        initial x in [0, 0.5] and y = 0  bound jumps 4"
    );
    assert_eq!(proves(&format!("{model} forbidden y > 12")), Ok(Finding::Safe));
    assert!(proves(&format!("{model} forbidden y >= 12")).is_err());
    for (relation, safe) in [(">", true), (">=", false)] {
        let problem = read::ha(&format!("{model} forbidden y {relation} 12")).unwrap();
        let outcome = crate::decide(&problem, &crate::Settings::default());
        assert_eq!(*outcome.answer.unwrap().verdict.finding() == Finding::Safe, safe);
        assert_eq!(outcome.engine == "lockstep", safe);
    }
}
