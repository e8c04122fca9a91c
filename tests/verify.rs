//! `hycert verify`: verdicts, certificates, and the files that it writes or must leave alone.

use std::fs;

use serde_json::json;

use crate::harness::{Desk, Outcome, files};

#[test]
fn each_verdict_comes_with_a_certificate_that_the_checker_accepts() {
    let desk = Desk::new();
    for (model, code) in [("tank.ha", 0), ("crossing.ha", 0), ("shuttle.xml", 0), ("watchdog.ha", 1)] {
        for engine in ["auto", "interpolation"] {
            let arguments = ["verify", model, "--engine", engine, "--certificate", "proof.json", "--json"];
            let proved = desk.hycert(&arguments).exits(code);
            assert_eq!(proved.err, "", "no progress without a terminal");
            let (proved, checked) = (proved.json(), desk.check(&[model, "proof.json", "--json"]).exits(code).json());
            assert_eq!(proved["verdict"], if code == 0 { "safe" } else { "unsafe" });
            assert!(proved["engine"].is_string() && (engine == "auto" || proved["engine"] == engine));
            for field in ["verdict", "bounds", "digest", "rules", "run"] {
                assert_eq!(proved[field], checked[field]);
            }
        }
    }
}

/// A model with a single run, which jumps once in each unit of time.
fn metronome(desk: &Desk, more_variables: usize) {
    let names: Vec<_> = (0..more_variables).map(|index| format!("bystander{index}")).collect();
    let each =
        |before: &str, after: &str| names.iter().map(|name| format!("{before}{name}{after}")).collect::<String>();
    let (variables, flows, starts) = (each(", ", ""), each(", ", "' = 0"), each(" and ", " = 0"));
    let model = format!(
        "automaton m {{
           var x, n{variables}
           label tick
           location beat {{ flow x' = 1, n' = 0{flows} invariant x <= 1 }}
           jump beat -> beat on tick when x >= 1 do x := 0 and n := n + 1
         }}
         initial x = 0 and n = 0{starts}"
    );
    desk.write("metronome.ha", &model);
}

#[test]
fn a_verdict_states_its_bounds() {
    let desk = Desk::new();
    metronome(&desk, 0);
    let verify = |flags: &[&str]| desk.hycert(&[&["verify", "metronome.ha", "--forbidden", "n >= 3"], flags].concat());
    verify(&[]).exits(1).says("unsafe");
    verify(&["--time", "2.5", "--certificate", "proof.json"]).exits(0).says("safe up to time 2.5");
    verify(&["--jumps", "2"]).exits(0).says("safe up to 2 jumps");
    verify(&["--jumps", "3"]).exits(1).says("unsafe within the bounds: up to 3 jumps");
    desk.check(&["metronome.ha", "proof.json", "--forbidden", "n >= 3"]).exits(3);
    desk.hycert(&["verify", "tank.ha"]).exits(0).says("safe for all time");
}

#[test]
fn a_counterexample_is_a_table() {
    let desk = Desk::new();
    metronome(&desk, 0);
    let arguments = ["verify", "metronome.ha", "--forbidden", "n = 1 and x = 1/3"];
    let table = "
  time  event      m     x    n
  0     start      beat  0    0
  1     wait 1     beat  1    0
  1     jump tick  beat  0    1
  4/3   wait 1/3   beat  1/3  1
  The last state is forbidden: ";
    let text = desk.hycert(&arguments).exits(1).out;
    assert!(text.contains(table), "{text}");
    let run = &desk.hycert(&[&arguments[..], &["--json"]].concat()).exits(1).json()["run"];
    assert_eq!(run[0]["jump"], json!({ "label": "tick", "automata": ["m"] }));
    let (entry, exit) = (json!({ "x": "0", "n": "1" }), json!({ "x": "1/3", "n": "1" }));
    let holds = json!([{ "dwell": "1/3", "inputs": {}, "rates": { "x": "1" } }]);
    assert_eq!(
        run[1],
        json!({ "location": { "m": "beat" }, "entry": entry, "dwell": "1/3", "holds": holds, "exit": exit, "jump": null })
    );
}

#[test]
fn a_wide_and_long_counterexample_is_abridged() {
    let desk = Desk::new();
    metronome(&desk, 12);
    let text = desk.hycert(&["verify", "metronome.ha", "--forbidden", "n = 70 and x = 0"]).exits(1).out;
    assert!(text.contains("\n  ... 21 more events; --json prints them all\n"), "{text}");
    assert!(text.contains("\n  70    jump tick  x = 0, n = 70\n"), "{text}");
}

#[test]
fn a_model_without_a_property_points_to_the_flag() {
    let desk = Desk::new();
    metronome(&desk, 0);
    desk.hycert(&["verify", "metronome.ha"]).refuses("--forbidden");
}

#[test]
fn a_timeout_is_unknown_and_leaves_the_older_certificate() {
    let desk = Desk::new();
    metronome(&desk, 0);
    desk.write("proof.json", "older");
    let before = files(&desk.path(""));
    let flags = ["--forbidden", "n >= 1e12", "--timeout", "0.2", "--certificate", "proof.json", "--json"];
    let answer = desk.hycert(&[&["verify", "metronome.ha"], &flags[..]].concat()).exits(3).json();
    assert_eq!((&answer["verdict"], &answer["internal_error"]), (&json!("unknown"), &json!(false)));
    assert!(answer["reason"].as_str().unwrap().contains("out of time"), "{answer}");
    assert_eq!((desk.read("proof.json"), files(&desk.path(""))), ("older".to_owned(), before));
}

#[test]
fn bad_flags_are_refused() {
    let desk = Desk::new();
    for timeout in ["0", "-1", "NaN", "soon"] {
        desk.hycert(&["verify", "tank.ha", "--timeout", timeout]).refuses("expected a positive number of seconds");
    }
    desk.hycert(&["verify", "tank.ha", "--timeout", "1e300"]).exits(0);
    desk.hycert(&["verify", "tank.ha", "--engine", "guess"]).refuses("possible values: auto");
}

#[test]
fn an_input_is_never_overwritten() {
    let desk = Desk::new();
    let inputs = || (desk.read("shuttle.xml"), desk.read("shuttle.cfg"));
    let before = inputs();
    #[cfg(unix)]
    std::os::unix::fs::symlink("shuttle.cfg", desk.path("link.json")).unwrap();
    for name in ["shuttle.xml", "./shuttle.cfg", if cfg!(unix) { "link.json" } else { "shuttle.cfg" }] {
        desk.hycert(&["verify", "shuttle.xml", "--certificate", name]).refuses("this file is an input");
    }
    assert_eq!(inputs(), before);
}

#[test]
fn an_unwritable_destination_is_refused_before_the_search() {
    let desk = Desk::new();
    metronome(&desk, 0);
    // The search would end as unknown, with nothing to write.
    let endless = ["verify", "metronome.ha", "--forbidden", "n >= 1e12", "--timeout", "0.2"];
    let verify = |flag, path| desk.hycert(&[&endless[..], &[flag, path]].concat());
    verify("--certificate", "absent/proof.json").refuses("absent/proof.json: cannot write");
    verify("--certificate", ".").refuses("names a directory");
    verify("--certificate", "new/").refuses("names a directory");
    verify("--interpolants", "tank.ha").refuses("tank.ha: cannot make the directory");
}

#[cfg(unix)]
#[test]
fn a_link_is_written_through() {
    let desk = Desk::new();
    desk.write("proof.json", "older");
    std::os::unix::fs::symlink("proof.json", desk.path("link.json")).unwrap();
    desk.hycert(&["verify", "tank.ha", "--certificate", "link.json"]).exits(0);
    assert!(desk.path("link.json").is_symlink());
    desk.check(&["tank.ha", "proof.json"]).exits(0);
}

#[test]
fn each_refinement_has_a_path_certificate() {
    let desk = Desk::new();
    let arguments = ["verify", "tank.ha", "--engine", "interpolation", "--interpolants", "out/paths", "--json"];
    let count = desk.hycert(&arguments).exits(0).json()["interpolants"].clone();
    let paths = files(&desk.path("out/paths"));
    assert!(!paths.is_empty() && count == paths.len());
    for path in paths.iter().map(|path| path.to_str().unwrap()) {
        assert_eq!(
            desk.check(&["tank.ha", path, "--claim", "path", "--json"]).exits(0).json()["verdict"],
            "infeasible"
        );
        desk.check(&["tank.ha", path]).exits(3);
    }
    fs::write(desk.path(&format!("out/paths/path-{:04}.json", paths.len() + 1)), "older").unwrap();
    assert!(desk.hycert(&arguments).exits(0).err.contains("from an earlier run"));
}

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let (desk, (reader, writer)) = (Desk::new(), std::io::pipe().unwrap());
    drop(reader);
    let outcome = Outcome::from(desk.command(&["verify", "watchdog.ha"]).stdout(writer).output().unwrap());
    assert_eq!(outcome.exits(1).err, "");
}

#[test]
fn a_search_that_outgrows_its_memory_is_unknown() {
    let desk = Desk::new();
    metronome(&desk, 0);
    let answer =
        desk.hycert(&["verify", "metronome.ha", "--forbidden", "n >= 1e12", "--memory", "1", "--json"]).exits(3).json();
    assert_eq!(answer["reason"], "out of memory: the search took more than 1 MB (--memory)");
    desk.hycert(&["verify", "tank.ha", "--memory", "8G"]).exits(0);
    desk.hycert(&["verify", "tank.ha", "--memory", "lots"]).refuses("expected megabytes");
}

#[test]
fn an_unknown_says_what_stopped_the_first_method_what_was_shown_and_what_to_try() {
    let desk = Desk::new();
    desk.write(
        "blow.ha",
        "automaton a { var x  location l { flow x' = x^2 } } initial x = 1 forbidden x <= 0.5 bound time 2",
    );
    let flags = ["verify", "blow.ha", "--format", "1", "--threads", "1"];
    let answer = desk.hycert(&[&flags[..], &["--json"]].concat()).exits(3).json();
    let reason = answer["reason"].as_str().unwrap();
    assert!(
        reason.starts_with("taylor-model: ") && reason.contains("blow up") && !reason.contains("space-time"),
        "{reason}"
    );
    assert_eq!(answer["obstacle"]["method"], "taylor-model");
    assert!((answer["nearest_run"]["distance"].as_f64().unwrap() - 0.5).abs() < 1e-6, "{answer}");
    assert!(
        answer["advice"].as_array().unwrap().iter().all(|it| !it.as_str().unwrap().contains("--timeout")),
        "{answer}"
    );
    let text = desk.hycert(&flags).exits(3).out;
    assert!(
        text.contains("\n  nearest run   a simulation misses the forbidden states by about 0.5 at time 0\n"),
        "{text}"
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_is_an_unknown_with_what_was_shown() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let desk = Desk::new();
    metronome(&desk, 0);
    let mut command =
        desk.command(&["verify", "metronome.ha", "--forbidden", "n >= 1e12", "--json", "-v", "--timeout", "60"]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("horizon") && line.contains("ends: safe up to 4 jumps")));
    desk.run("sh", &["-c", &format!("kill -INT {}", child.id())]).exits(0);
    log.for_each(drop);
    let answer = crate::harness::Outcome::from(child.wait_with_output().unwrap()).exits(3).json();
    assert_eq!((&answer["verdict"], &answer["reason"]), (&json!("unknown"), &json!("interrupted")));
    assert!(answer["safe_within"]["jumps"].as_u64().unwrap() >= 2, "{answer}");
}
