//! Networks that are too large to compose, from the command line to the checker.

use serde_json::Value;

use crate::harness::Desk;

fn each(count: usize, between: &str, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(between)
}

/// Verifies `model`, has the checker confirm the verdict, and gives the answer and the certificate.
fn decide(model: &str, code: i32) -> (Value, Value) {
    let desk = Desk::new();
    desk.write("net.ha", model);
    let answer =
        desk.hycert(&["verify", "net.ha", "--threads", "1", "--certificate", "c.json", "--json"]).exits(code).json();
    desk.check(&["net.ha", "c.json"]).exits(code);
    (answer, serde_json::from_str(&desk.read("c.json")).unwrap())
}

/// Seventy trains that depart together, each 3 after its last departure or 2 after its neighbour's.
fn timetable(property: &str) -> String {
    let train = |i| {
        let (own, other) = (format!("x{i} + 3"), format!("x{} + 2", (i + 1) % 70));
        format!(
            "automaton s{i} {{ controls x{i}  label tick  location go {{ flow x{i}' = 0 }}
               jump go -> go on tick when {own} >= {other} do x{i} := {own}
               jump go -> go on tick when {other} >= {own} do x{i} := {other} }}"
        )
    };
    let (names, start) = (each(70, ", ", |i| format!("x{i}")), each(70, " and ", |i| format!("x{i} in [0, 2]")));
    format!("var {names} {} initial {start} {property}", each(70, " ", train))
}

#[test]
fn a_run_names_jumps_that_no_word_could_number() {
    let (answer, certificate) = decide(&timetable("forbidden x7 >= 7 bound jumps 3"), 1);
    assert_eq!(certificate["jumps"][0].as_array().unwrap().len(), 70);
    assert!(answer["run"].as_array().unwrap().len() >= 3);
}

#[test]
fn a_token_is_handed_round_a_ring_to_its_faulty_station() {
    let station = |i| {
        let (rates, next) = (format!("flow x{i}' = 1, turn' = 0"), (i + 1) % 12);
        let fault = if i == 9 { format!("jump busy -> busy do turn := {next}") } else { String::new() };
        format!(
            "automaton s{i} {{ var x{i}  controls turn
               location idle {{ {rates} }}  location ready {{ {rates} }}  location busy {{ {rates}  invariant x{i} <= 4 }}
               jump idle -> ready  jump ready -> idle  jump ready -> busy when turn = {i} do x{i} := 0
               jump busy -> idle when x{i} >= 2 do turn := {next}  {fault} }}"
        )
    };
    let start = each(12, " and ", |i| format!("s{i}.idle and x{i} = 0"));
    let clash = each(11, " or ", |i| format!("s{i}.busy and s{}.busy", i + 1));
    let (_, certificate) =
        decide(&format!("var turn {} initial turn = 0 and {start} forbidden {clash}", each(12, " ", station)), 1);
    assert_eq!(
        (&certificate["format"], &certificate["evidence"]["counterexample"]["forbidden"]),
        (&1.into(), &9.into())
    );
}

#[test]
fn a_parameter_that_sets_the_rates_is_given_a_value() {
    let stages = each(24, " ", |i| {
        format!("location l{i} {{ flow x' = c  invariant x <= 5.01 }} jump l{i} -> l{} when x >= 5 do x := 0", i + 1)
    });
    let model = format!(
        "param c automaton a {{ var x {stages} location l24 {{ flow x' = c }} }}
         initial a.l0 and x = 0 and c in [0.9, 1.1]  forbidden a.l24"
    );
    assert_eq!(decide(&model, 1).0["run"].as_array().unwrap().len(), 25);
}
