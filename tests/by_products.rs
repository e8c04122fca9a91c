//! What `hycert verify` tells of its search: the log, the counts, and a file for each refinement and fixpoint.

use serde_json::Value;

use crate::harness::{Desk, files};

/// The greatest value in `q` is `e - 0.9`, which is a hundred-thousandth below the limit.
const NARROW: &str = "automaton a { var x, t
  location p { flow x' = 1 - x and t' = 1  invariant t <= 1 }
  location q { flow x' = x and t' = 1  invariant t <= 1 }
  jump p -> q when t >= 1 do t := 0 }
initial a.p and x in [0, 0.1] and t = 0
forbidden a.q and x >= 1.81830";

/// Two temperatures under a thermostat, which every engine for linear ODEs can follow.
const ROOMS: &str = "automaton a { var x, y
  location off { flow x' = -x and y' = x - 2*y  invariant x >= 1 }
  location on { flow x' = 4 - x and y' = x - 2*y  invariant x <= 2 }
  jump off -> on when x <= 1  jump on -> off when x >= 2 }
initial a.off and x = 2 and y in [0.5, 1]
forbidden y >= 1.5";

/// Every convex invariant meets the forbidden corner on the inner side of this curve.
const CURVE: &str = "automaton a { var x, y  location run { flow x' = -x and y' = y } }
initial x in [8, 8.1] and y in [1, 1.1]  forbidden x >= 4 and y >= 4";

/// Runs `engine`, and asserts that the files are as many as it counts and that the checker accepts each.
#[track_caller]
fn certified(model: &str, engine: &str, code: i32) -> Value {
    let desk = Desk::new();
    desk.write("m.ha", model);
    let plain = ["verify", "m.ha", "--engine", engine, "--json"]
        .into_iter()
        .chain(["--threads", "1"].into_iter().filter(|_| engine == "auto"));
    let plain: Vec<_> = plain.collect();
    let answer = desk.hycert(&[&plain[..], &["--interpolants", "i", "--fixpoints", "f"]].concat()).exits(code).json();
    for (folder, count, claim) in [("i", "refinements", "path"), ("f", "fixpoints", "enclosure")] {
        let written = files(&desk.path(folder));
        assert_eq!(answer["statistics"][count], written.len(), "{engine}: {count}");
        written.iter().for_each(|it| _ = desk.check(&["m.ha", it.to_str().unwrap(), "--claim", claim]).exits(0));
    }
    let unasked = desk.hycert(&plain).exits(code).json();
    assert_eq!(unasked["engine"], answer["engine"]);
    assert_eq!(unasked["statistics"]["refinements"], answer["statistics"]["refinements"], "{engine}");
    answer
}

fn count(answer: &Value, name: &str) -> u64 {
    answer["statistics"][name].as_u64().unwrap()
}

#[test]
fn each_refinement_has_a_file() {
    let desk = Desk::new();
    for (model, engine) in [
        (NARROW, "space-time"),
        (NARROW, "auto"),
        (&desk.read("crossing.ha"), "interpolation"),
        (&desk.read("crossing.ha"), "auto"),
    ] {
        let answer = certified(model, engine, 0);
        assert!(
            count(&answer, "refinements") > 0 && count(&answer, "directions") > 0 && count(&answer, "lps") > 0,
            "{answer}"
        );
        assert_eq!(count(&answer, "undecided_paths"), 0);
    }
}

#[test]
fn each_engine_writes_its_fixpoints_and_says_if_it_has_no_interpolants() {
    for engine in ["space-time", "time-elapse", "template-flowpipe", "conic", "orthogonal", "taylor-model"] {
        let model = if engine == "taylor-model" { format!("{ROOMS}\nbound time 3") } else { ROOMS.to_owned() };
        let answer = certified(&model, engine, 0);
        assert!(count(&answer, "fixpoints") > 0, "{answer}");
        assert_eq!(answer["warnings"].to_string().contains("has no interpolants"), engine != "space-time", "{answer}");
    }
}

#[test]
fn a_fixpoint_that_meets_a_forbidden_state_is_written_too() {
    assert!(count(&certified(CURVE, "time-elapse", 3), "fixpoints") > 1);
    let jumping = CURVE
        .replace("y } }", "y } location rest { flow x' = 0 and y' = 0 } jump run -> rest }")
        .replace("initial", "initial a.run and");
    assert!(count(&certified(&jumping, "time-elapse", 3), "fixpoints") > 1);
}

#[test]
fn the_log_goes_to_standard_error_and_grows_with_the_flag() {
    let desk = Desk::new();
    let log = |flags: &[&str]| {
        let outcome =
            desk.hycert(&[&["verify", "tank.ha", "--engine", "interpolation", "--json"], flags].concat()).exits(0);
        assert_eq!(outcome.json()["verdict"], "safe");
        outcome.err
    };
    let (brief, full) = (log(&["-v"]), log(&["-vv"]));
    assert!(
        !log(&[]).contains("interpolation") && brief.contains("interpolation") && brief.contains("\"lps\":"),
        "{brief}"
    );
    assert!(!brief.contains("spurious path") && full.contains("spurious path"), "{full}");
}

#[test]
fn the_polynomial_engine_writes_what_it_counts_and_says_that_it_has_no_interpolants() {
    let model = "automaton a { var x  location p { flow x' = -x^3 } }  initial x <= 1  forbidden x >= 2";
    assert!(certified(model, "polynomial", 0)["warnings"].to_string().contains("has no interpolants"));
}
