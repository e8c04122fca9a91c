//! `hycert batch`: many models in one call.

use std::fs;

use serde_json::{Value, json};

use crate::harness::Desk;

#[test]
fn each_model_gets_a_line_and_a_certificate() {
    let desk = Desk::new();
    fs::create_dir_all(desk.path("more/deeper")).unwrap();
    desk.write("more/deeper/tank.HA", &desk.read("watchdog.ha"));
    desk.write("more/notes.txt", "no model");
    let arguments =
        ["batch", "tank.ha", "more", "shuttle.xml", "absent.ha", "--certificates", "out", "-j", "3", "--json"];
    let mut lines: Vec<Value> =
        desk.hycert(&arguments).exits(1).out.lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines.pop(), Some(json!({ "summary": { "safe": 2, "unsafe": 1, "unknown": 0, "error": 1 } })));
    lines.sort_by_key(|line| line["job"].as_u64());
    assert_eq!(lines.iter().map(|line| &line["verdict"]).collect::<Vec<_>>(), ["safe", "unsafe", "safe", "error"]);
    for (line, code) in lines.iter().zip([0, 1, 0]) {
        desk.check(&[line["model"].as_str().unwrap(), line["certificate"].as_str().unwrap()]).exits(code);
    }
    assert!(desk.path("out/tank-2.json").exists() && lines[3]["error"].as_str().unwrap().contains("absent.ha"));
}

#[test]
fn the_exit_code_is_that_of_the_gravest_result() {
    let desk = Desk::new();
    let text = desk.hycert(&["batch", "tank.ha", "crossing.ha"]).exits(0).out;
    assert!(text.contains("tank.ha: safe for all time\n") && text.contains("\n2 safe of 2, "), "{text}");
    desk.hycert(&["batch", "tank.ha", "ball.ha"]).exits(2);
    let counter =
        "automaton a { var n location l { flow n' = 0 } jump l -> l do n := n + 1 } initial n = 0 forbidden n >= 1e12";
    desk.write("slow.ha", counter);
    assert!(desk.hycert(&["batch", "slow.ha", "tank.ha", "--timeout", "0.5"]).exits(3).out.contains("out of time"));
}

#[test]
fn a_list_gives_each_job_its_own_flags() {
    let desk = Desk::new();
    desk.write("my tank.ha", &desk.read("tank.ha"));
    desk.write(
        "jobs.txt",
        "# tanks\r\n'my tank.ha' --forbidden 'level > 9'\r\n\r\ntank.ha --forbidden 'level > 9' --time 5",
    );
    let text = desk.hycert(&["batch", "--from", "jobs.txt", "-j", "1", "--", "--time", "1"]).exits(1).out;
    let lines: Vec<_> = text.lines().collect();
    assert!(
        lines[0].ends_with("safe up to time 1") && lines[1].ends_with("unsafe within the bounds: up to time 5"),
        "{text}"
    );
}

#[test]
fn an_empty_batch_is_no_success() {
    let desk = Desk::new();
    fs::create_dir(desk.path("empty")).unwrap();
    desk.hycert(&["batch", "empty"]).refuses("holds no .ha");
    desk.hycert(&["batch"]).refuses("<MODEL>");
    for (list, cause) in [("# none", "lists no job"), ("tank.ha\n'tank.ha", "jobs.txt:2: a quotation is not closed")] {
        desk.write("jobs.txt", list);
        desk.hycert(&["batch", "--from", "jobs.txt"]).refuses(cause);
    }
}
