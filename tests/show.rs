//! `hycert show`, and what every command does with its problem flags and its output.

use serde_json::json;

use crate::harness::{Desk, Outcome, models};

#[test]
fn what_is_shown_reads_back_as_the_same_problem() {
    let desk = Desk::new();
    for model in models() {
        let model = model.to_str().unwrap();
        let (text, original) = (desk.hycert(&["show", model]).exits(0).out, desk.hycert(&["show", model, "--json"]));
        assert!(text.ends_with(&format!("# digest {}\n", original.json()["digest"].as_str().unwrap())));
        desk.write("shown.ha", &text);
        let again = desk.hycert(&["show", "shown.ha", "--json"]).exits(0).json();
        assert_eq!((&again["digest"], &again["bounds"]), (&original.json()["digest"], &original.json()["bounds"]));
    }
}

#[test]
fn flags_change_the_problem() {
    let desk = Desk::new();
    desk.write("bounded.ha", &format!("{}\nbound time 5, visit 2, jumps 3", desk.read("tank.ha")));
    let show = |flags: &[&str]| desk.hycert(&[&["show", "bounded.ha", "--json"], flags].concat()).exits(0).json();
    assert_eq!(show(&[])["bounds"], json!({ "time": "5", "visit": "2", "jumps": 3 }));
    assert_eq!(show(&["--time", "1/3", "--jumps", "0"])["bounds"], json!({ "time": "1/3", "visit": "2", "jumps": 0 }));
    assert_eq!(show(&["--unbounded"])["bounds"], json!({ "time": null, "visit": null, "jumps": null }));
    assert_ne!(show(&["--forbidden", "-level >= 0"])["digest"], show(&[])["digest"]);

    desk.write("other.cfg", &desk.read("shuttle.cfg").replace("< 12", "< 13"));
    let other = desk.hycert(&["show", "shuttle.xml", "--config", "other.cfg"]).exits(0);
    assert_eq!(other.out, desk.hycert(&["show", "shuttle.xml", "--forbidden", "charge < 13"]).out);
}

#[test]
fn bad_input_is_refused_with_its_place_and_cause() {
    let desk = Desk::new();
    desk.write("typo.ha", "automaton a {\n  var level\n  location on { flow levle' = 1 }\n}");
    desk.hycert(&["show", "typo.ha"]).refuses("typo.ha:3: unknown variable `levle`; did you mean `level`? (in: ");
    desk.hycert(&["show", "absent.ha"]).refuses("absent.ha");
    desk.hycert(&["show", "tank.ha", "--forbidden", "level >"]).refuses("--forbidden");
    desk.hycert(&["show", "tank.ha", "--time", "-1"]).refuses("a time cannot be negative");
    desk.hycert(&["show", "tank.ha", "--time", "soon"]).refuses("not a number");
    desk.hycert(&["show", "tank.ha", "--jumps", "-1"]).refuses("--jumps");
    desk.hycert(&[]).refuses("Usage:");
}

#[test]
fn errors_are_json_too() {
    let desk = Desk::new();
    for (arguments, cause) in [(["show", "absent.ha", "--json"], "absent.ha"), (["show", "--json", "--no"], "--no")] {
        assert!(desk.hycert(&arguments).exits(2).json()["error"].as_str().unwrap().contains(cause));
    }
}

#[test]
fn warnings_go_to_standard_error_and_into_the_json() {
    let desk = Desk::new();
    desk.write("shuttle.cfg", &format!("{}colour = red\n", desk.read("shuttle.cfg")));
    let shown = desk.hycert(&["show", "shuttle.xml", "--json"]).exits(0);
    assert_eq!(shown.err, format!("warning: {}\n", shown.json()["warnings"][0].as_str().unwrap()));
    assert!(shown.err.contains("colour"));
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (desk, (reader, writer)) = (Desk::new(), std::io::pipe().unwrap());
    drop(reader);
    let outcome = Outcome::from(desk.command(&["show", "tank.ha"]).stdout(writer).output().unwrap());
    assert_eq!(outcome.exits(0).err, "");
}

#[test]
fn help_has_examples() {
    let desk = Desk::new();
    let commands = ["verify", "batch", "reach", "certify", "report", "export", "show", "schema", "completions"];
    let commands = commands.map(|command| desk.hycert(&[command, "--help"]));
    for help in commands.into_iter().chain([desk.hycert(&["--help"]), desk.check(&["--help"])]) {
        assert!(help.exits(0).out.contains("Examples:\n  hycert"));
    }
}
