//! No argument is dropped silently, and every verdict says what it is about.

use std::fs;

use serde_json::{Value, json};

use crate::harness::Desk;

const BOTH: [&str; 4] = ["--forbidden", "level > 20", "--forbidden", "level < -1"];

#[test]
fn a_property_that_fails_is_not_hidden_by_another() {
    let desk = Desk::new();
    for [first, second] in [["voltage >= 3", "current >= 10"], ["current >= 10", "voltage >= 3"]] {
        desk.hycert(&["verify", "buck.ha", "--forbidden", first, "--forbidden", second]).exits(1);
    }
}

#[test]
fn every_command_takes_the_union_and_prints_it_below_the_verdict() {
    let desk = Desk::new();
    let digest =
        &desk.hycert(&["show", "tank.ha", "--forbidden", "level > 20 or level < -1", "--json"]).json()["digest"];
    let commands: [&[&str]; 7] = [
        &["verify", "tank.ha", "--certificate", "proof.json"],
        &["certify", "tank.ha", "--invariant", "tank.inv"],
        &["reach", "tank.ha"],
        &["report", "tank.ha", "proof.json", "-o", "report.html"],
        &["export", "tank.ha", "proof.json", "-o", "proof.smt2"],
        &["check", "tank.ha", "proof.json"],
        &["show", "tank.ha"],
    ];
    for command in commands {
        let run = |more: &[&str]| match command {
            ["check", rest @ ..] => desk.check(&[rest, &BOTH, more].concat()).exits(0),
            _ => desk.hycert(&[command, &BOTH, more].concat()).exits(0),
        };
        let answer = run(&["--json"]).json();
        assert_eq!((&answer["digest"], &answer["forbidden"]), (digest, &json!(["level > 20", "level < -1"])));
        let text = run(&[]).out;
        let below: Vec<_> = text.lines().skip(1).take(2).collect();
        assert!(
            command[0] == "show" || below == ["  forbidden     level > 20", "                or level < -1"],
            "{text}"
        );
    }
    assert!(desk.read("report.html").contains("--forbidden 'level &gt; 20' --forbidden 'level &lt; -1'"));
    let rejected = desk.check(&[&["tank.ha", "proof.json"], &BOTH[..2]].concat()).exits(3).out;
    assert_eq!(rejected.lines().nth(1), Some("  forbidden     level > 20"));

    let flags = ["--forbidden", "true", "--forbidden", "false", "--timeout", "2"];
    let unknown = desk.hycert(&[&["synthesize", "greenhouse.ha"], &flags[..]].concat()).exits(3).out;
    assert_eq!(unknown.lines().nth(1), Some("  forbidden     true"));
    let run = desk.hycert(&["verify", "watchdog.ha"]).exits(1).out;
    assert_eq!(run.lines().nth(1), Some("  forbidden     watchdog.expired"));
}

#[test]
fn the_formulas_of_a_job_replace_the_common_ones() {
    let desk = Desk::new();
    desk.write("jobs.txt", "tank.ha\ntank.ha --forbidden='level > 30' --forbidden '-level > 4'");
    let batch = |json: &[&str]| {
        let common = ["--", "--forbidden", "level > 9", "--forbidden", "level > 20"];
        desk.hycert(&[&["batch", "--from", "jobs.txt", "-j", "1"], json, &common].concat()).exits(1).out
    };
    let lines: Vec<Value> = batch(&["--json"]).lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!((&lines[0]["verdict"], &lines[0]["forbidden"]), (&json!("unsafe"), &json!(["level > 9", "level > 20"])));
    assert_eq!((&lines[1]["verdict"], &lines[1]["forbidden"]), (&json!("safe"), &json!(["level > 30", "level < -4"])));
    assert!(batch(&[]).contains("\n  2  forbidden  level > 30 or level < -4\n"));
}

#[test]
fn a_second_value_is_refused_or_announced() {
    let desk = Desk::new();
    for flag in ["--time", "--jumps", "--certificate", "--trace", "--interpolants", "--fixpoints"] {
        let said = Desk::new().hycert(&["verify", "tank.ha", flag, "1", &format!("{flag}=2")]).exits(0);
        assert!(said.err.contains(&format!(r#"{flag} is given twice, as "1" and as "2": the last counts"#)), "{flag}");
    }
    desk.hycert(&["verify", "tank.ha", "--time", "1", "--time", "2"]).says("safe up to time 2");
    desk.hycert(&["reach", "tank.ha", "--time", "1", "--time", "2"]).refuses("cannot be used multiple times");
    desk.check(&["tank.ha", "proof.json", "--time", "1", "--time", "2"]).refuses("cannot be used multiple times");
    assert_eq!(desk.hycert(&["verify", "tank.ha", "--time", "1", "--time", "1"]).exits(0).err, "");
    let warned = desk.hycert(&["verify", "tank.ha", "--timeout", "50", "--timeout", "60", "--json"]).exits(0).json();
    assert_eq!(warned["warnings"], json!([r#"--timeout is given twice, as "50" and as "60": the last counts"#]));
}

#[test]
fn a_batch_loses_no_flag_and_no_file() {
    let desk = Desk::new();
    let batch = |flags: &[&str]| desk.hycert(&[&["batch", "tank.ha", "watchdog.ha"], flags].concat());
    batch(&["--", "--certificate", "one.json"]).refuses("one.json: jobs 1 and 2 would both write here");
    batch(&["--", "--interpolants=paths"]).refuses("would both write here");
    batch(&["--certificates", "out", "--", "--certificate", "one.json"]).refuses("give only one");
    batch(&["--timeout", "5", "--", "--timeout", "6"]).refuses("give only one");
    assert_eq!(batch(&["--timeout", "60", "--", "--threads", "1"]).exits(1).err, "");
    desk.write("jobs.txt", "tank.ha --time 1 --time 2");
    assert!(desk.hycert(&["batch", "--from", "jobs.txt"]).exits(0).err.contains("job 1: --time is given twice"));
    desk.write("jobs.txt", "tank.ha watchdog.ha");
    assert!(desk.hycert(&["batch", "--from", "jobs.txt"]).exits(2).out.contains("unexpected argument"));
    #[cfg(unix)]
    {
        fs::create_dir(desk.path("some")).unwrap();
        desk.write("some/tank.ha", &desk.read("tank.ha"));
        std::os::unix::fs::symlink("..", desk.path("some/others")).unwrap();
        assert!(desk.hycert(&["batch", "some"]).exits(0).err.contains("others: a link to a directory"));
    }
}

#[test]
fn a_second_formula_in_an_invariant_file_is_refused() {
    let desk = Desk::new();
    desk.write("two.inv", &format!("{}\nlevel <= 3", desk.read("tank.inv")));
    desk.hycert(&["certify", "tank.ha", "--invariant", "two.inv"]).refuses("two.inv:");
}

#[test]
fn a_file_is_in_the_format_that_its_name_says() {
    let desk = Desk::new();
    for name in ["x.png", "x.PDF", "x.jpg"] {
        desk.hycert(&["reach", "tank.ha", "--plot", name]).refuses("a plot is SVG");
        desk.hycert(&["report", "tank.ha", "absent.json", "-o", name]).refuses("a report HTML");
        assert!(!desk.path(name).exists());
    }
    desk.hycert(&["reach", "tank.ha", "--plot", "x.svgz", "--polygons", "x.json.gz"]).exits(0);
    assert!(["x.svgz", "x.json.gz"].iter().all(|name| fs::read(desk.path(name)).unwrap().starts_with(b"\x1f\x8b")));
}
