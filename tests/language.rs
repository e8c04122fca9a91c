//! The fuller language through the two programs: constants, requirements, piecewise flows and the recipes.

use std::fs;

use serde_json::{Value, json};

use crate::harness::{Desk, files, root};

const RAMP: &str = "const top = 5, limit = 6
    automaton ramp { var x location up { flow x' = 1 invariant x <= top } jump up -> up when x >= top do x := 0 }
    initial x = 0
    require low: x < limit
    require positive: x >= 0
    require early: if time <= 1 then x <= 2";

fn desk(model: &str) -> Desk {
    let desk = Desk::new();
    desk.write("m.ha", model);
    desk
}

fn verdicts(answer: &Value) -> Vec<String> {
    let each = answer["requirements"].as_array().unwrap().iter();
    each.map(|it| format!("{} {}", it["name"].as_str().unwrap(), it["verdict"].as_str().unwrap())).collect()
}

#[test]
fn each_requirement_has_a_verdict() {
    let desk = desk(RAMP);
    let verify =
        |flags: &[&str], code| desk.hycert(&[&["verify", "m.ha", "--json"], flags].concat()).exits(code).json();
    assert_eq!(verdicts(&verify(&[], 0)), ["low safe", "positive safe", "early safe"]);
    assert_eq!(verdicts(&verify(&["--set", "limit=5"], 1)), ["low unsafe", "positive safe", "early safe"]);
    assert_eq!(verdicts(&verify(&["--set", "limit=5", "--require", "early"], 0)), ["early safe"]);
    assert_eq!(verify(&["--forbidden", "x > top"], 0)["requirements"], Value::Null);
    let text = desk.hycert(&["verify", "m.ha", "--set", "top=7"]).says("unsafe").out;
    assert!(
        text.contains("\n  requirements  low       unsafe\n                positive  safe for all time\n"),
        "{text}"
    );
}

#[test]
fn a_requirement_that_cannot_be_decided_hides_no_other() {
    let desk =
        desk("automaton c { var n step do n := n + 1 } initial n = 0 require far: n != 1e12 require sign: n >= 0");
    let answer = desk.hycert(&["verify", "m.ha", "--timeout", "6", "--json"]).exits(3).json();
    assert_eq!(verdicts(&answer), ["far unknown", "sign safe"]);
}

#[test]
fn the_checker_and_the_report_take_the_same_flags() {
    let (desk, flags) = (desk(RAMP), ["--set", "limit=4", "--require", "low", "--require", "positive"]);
    desk.hycert(&[&["verify", "m.ha", "--certificate", "c.json"][..], &flags].concat()).exits(1);
    desk.check(&[&["m.ha", "c.json"][..], &flags].concat()).exits(1);
    desk.check(&[&["m.ha", "c.json"][..], &flags[2..]].concat()).exits(3);
    let answer = desk.hycert(&[&["report", "m.ha", "c.json", "-o", "r.html", "--json"][..], &flags].concat()).exits(0);
    assert_eq!(verdicts(&answer.json()), ["low unsafe", "positive safe"]);
    let page = desk.read("r.html");
    assert!(page.contains("<td>low</td><td>unsafe</td><td>this certificate</td>"), "{page}");
    assert!(page.contains("<td>positive</td><td>safe for all time</td><td>a search for this report"));
    let command = page.split("<pre id=\"command\">").nth(1).unwrap().split('<').next().unwrap();
    let words = shlex::split(command).unwrap();
    desk.check(&words[1..].iter().map(String::as_str).collect::<Vec<_>>()).exits(1);
}

#[test]
fn a_job_replaces_only_the_constants_that_it_sets() {
    let desk = desk(RAMP);
    desk.write("jobs.txt", "m.ha --set limit=7\nm.ha --set top=1");
    let out = desk.hycert(&["batch", "--from", "jobs.txt", "-j", "1", "--", "--set", "top=8"]).exits(1).out;
    assert!(out.contains("limit=7: unsafe; low is unsafe\n") && out.contains("top=1: safe for all time\n"), "{out}");
}

#[test]
fn mistakes_are_refused() {
    let desk = desk(RAMP);
    desk.hycert(&["show", "m.ha", "--set", "limit"]).refuses("expected NAME=VALUE");
    desk.hycert(&["show", "m.ha", "--set", "limt=1"]).refuses("did you mean `limit`?");
    desk.hycert(&["show", "m.ha", "--require", "low", "--forbidden", "x > 1"]).refuses("give only one");
    desk.hycert(&["show", "shuttle.xml", "--set", "a=1"]).refuses("only a .ha model");
    desk.hycert(&["show", "m.ha", "--forbidden", "x > tpo"]).refuses("\n  1 | x > tpo\n    |     ^\n");
    let error = desk.hycert(&["show", "m.ha", "--set", "top=)", "--json"]).exits(2).json();
    assert_eq!(error, json!({ "error": "--set:1: expected a number, a name or `(`, found `)` (in: ))" }));
}

#[test]
fn a_sliding_run_is_not_lost() {
    let desk = desk("automaton relay { var x location on { flow x' = 0.5 - sign(x) } } initial x = 1");
    let verify = |formula| desk.hycert(&["verify", "m.ha", "--forbidden", formula, "--timeout", "60"]);
    verify("relay.on and time >= 3").exits(1);
    assert_eq!(verify("time >= 2 and x != 0").exits(0).err, "");
    desk.hycert(&["verify", "m.ha", "--forbidden", "x > 1", "--jumps", "0"]).refuses("would count each passage");
    desk.hycert(&["synthesize", "m.ha", "--forbidden", "x > 1"]).refuses("without piecewise flows");
    desk.check(&["m.ha", "c.json", "--forbidden", "x > 1", "--claim", "controller"]).refuses("without piecewise flows");
}

#[test]
fn a_sampled_command_passes_into_saturation() {
    let desk = desk(
        "automaton controller { var u every 1 do u := u + 2 }
         automaton plant { var x location on { flow x' = sat(u, -3, 3) } }
         initial u = -2 and x = 0  bound time 4",
    );
    // The rates are 0, 2, 3 and 3.
    desk.hycert(&["verify", "m.ha", "--forbidden", "x >= 7.9", "--timeout", "60"]).exits(1);
    desk.hycert(&["verify", "m.ha", "--forbidden", "x >= 8.5", "--timeout", "60"]).exits(0);
}

#[test]
fn a_model_of_any_format_takes_the_new_terms_in_its_property() {
    let shown =
        Desk::new().hycert(&["show", "shuttle.xml", "--forbidden", "abs(time - 2) < 1", "--json"]).exits(0).json();
    assert_eq!(shown["forbidden"], json!(["time < 3 and time > 1"]));
}

#[test]
fn the_recipes_are_their_files_and_fail_where_they_say() {
    let (page, folder) = (fs::read_to_string(root().join("docs/recipes.md")).unwrap(), root().join("models/recipes"));
    for file in files(&folder) {
        assert!(page.contains(&fs::read_to_string(&file).unwrap()), "{}", file.display());
    }
    for (name, change) in [("delay.ha", "delay=0.45"), ("settling.ha", "deadline=2")] {
        assert!(page.contains(&format!("`--set {change}`")));
        Desk::new()
            .hycert(&["verify", folder.join(name).to_str().unwrap(), "--set", change, "--timeout", "60"])
            .exits(1);
    }
}
