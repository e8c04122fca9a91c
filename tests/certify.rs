//! `hycert certify`: invariants that prove safety, and each way in which one can fail to.

use serde_json::{Value, json};

use crate::harness::{Desk, Outcome};

fn certify(desk: &Desk, model: &str, invariant: &str, flags: &[&str]) -> Outcome {
    desk.write("sets.inv", invariant);
    desk.hycert(&[&["certify", model, "--invariant", "sets.inv", "--certificate", "proof.json"], flags].concat())
}

fn proves(desk: &Desk, model: &str, invariant: &str, flags: &[&str]) -> Value {
    certify(desk, model, invariant, flags).exits(0).says("safe for all time");
    desk.check(&[model, "proof.json", "--json"]).exits(0).json()["rules"].clone()
}

/// A model in which `x` rises to 4, and then drops by 3.
const SAW: &str = "automaton a { var x label drop location l { flow x' = 1 invariant x <= 4 }
    jump l -> l on drop when x >= 4 do x := x - 3 } initial x = 2 forbidden x <= 0";

#[test]
fn an_invariant_of_constant_rates_is_certified() {
    let desk = Desk::new();
    assert_eq!(proves(&desk, "tank.ha", &desk.read("tank.inv"), &[])["node"], 4);
    desk.write("saw.ha", &SAW.replace("x := x - 3", "1 <= x' <= 3"));
    assert!(proves(&desk, "saw.ha", "x in [1, 2] or x > 2", &[])["split"].is_number(), "no one set holds the image");
}

#[test]
fn an_invariant_of_an_ode_gets_a_barrier() {
    let desk = Desk::new();
    let model = "input u in [-1, 1] automaton a { var x, y location l { flow x' = -2*x + y + u, y' = x - 2*y } }";
    desk.write("pair.ha", &format!("{model} initial x = 0 and y = 0 forbidden x > 1"));
    assert_eq!(proves(&desk, "pair.ha", "x <= 1 and y <= 1", &[])["barrier"], 2);
    let answer = certify(&desk, "pair.ha", "x <= 0.5 and y <= 1", &["--json"]).exits(3).json();
    assert_eq!(answer["reason"], "the flow is not shown to keep x <= 0.5");
    assert_eq!(answer["states"][0]["values"]["x"], "0.5");
}

#[test]
fn entry_sets_get_flowpipes() {
    let desk = Desk::new();
    desk.write("ball.ha", &desk.read("ball.ha").replace("bound jumps 5", "forbidden height >= 11"));
    let sets = "height in [10, 10.2] and speed = 0 or height = 0 and speed in [0, 12]";
    assert!(certify(&desk, "ball.ha", sets, &[]).exits(3).out.contains("--entry-sets"));
    assert_eq!(proves(&desk, "ball.ha", sets, &["--entry-sets"])["flowpipe"], 2);
    let answer = certify(&desk, "ball.ha", &sets.replace("12", "10"), &["--entry-sets", "--json"]).exits(3).json();
    assert_eq!(answer["obligation"], "jump");
}

#[test]
fn a_failure_names_the_obligation_and_a_state() {
    let desk = Desk::new();
    desk.write("saw.ha", SAW);
    let objection = |invariant: &str| {
        let answer = certify(&desk, "saw.ha", invariant, &["--json"]).exits(3).json();
        let states = answer["states"].as_array().unwrap().iter().map(|state| state["values"]["x"].clone());
        (answer["obligation"].as_str().unwrap().to_owned(), answer["reason"].clone(), states.collect::<Vec<_>>())
    };
    assert_eq!(
        objection("x >= 3"),
        ("initial".into(), json!("an initial state is outside the invariant"), vec![json!("2")])
    );
    let (kind, reason, states) = objection("x >= 2");
    assert_eq!((kind.as_str(), reason), ("jump", json!("the jump a: l -> l on drop leaves the invariant")));
    assert!(states.ends_with(&[json!("4"), json!("1")]), "{states:?}");
    assert_eq!(objection("x in [1, 3]").0, "flow");
    let (kind, _, states) = objection("x >= 0");
    assert_eq!((kind.as_str(), states), ("forbidden", vec![json!("0")]));
    assert!(!desk.path("proof.json").exists());
    assert!(certify(&desk, "saw.ha", "x >= 2", &[]).out.contains("l: x = 1\n"));
}

#[test]
fn a_bad_invariant_file_is_refused() {
    let desk = Desk::new();
    certify(&desk, "tank.ha", "# note\ntank.filing", &[])
        .refuses("sets.inv:2: unknown location `filing`; did you mean `filling`?");
    certify(&desk, "tank.ha", "level*clock <= 1", &["--entry-sets"]).refuses("is not linear");
    certify(&desk, "tank.ha", " ", &[]).refuses("the file is empty");
    desk.hycert(&["certify", "tank.ha", "--invariant", "tank.inv", "--certificate", "tank.inv"])
        .refuses("this file is an input");
}
