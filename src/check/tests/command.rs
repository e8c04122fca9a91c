//! The `hycert-check` binary: its exit codes, and all that it prints.

use std::fs;
use std::io::Write;
use std::process::Command;

use flate2::{Compression, write::GzEncoder};
use hycert_check::Certificate;
use hycert_check::command::counterexample;
use hycert_model::read;
use serde_json::{Value, json};

fn command(arguments: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_hycert-check"));
    command.current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."));
    command.args(arguments.split(' ').map(|it| it.replace("TMP", env!("CARGO_TARGET_TMPDIR"))));
    command
}

/// The exit code, and both outputs without the lines of the digest and the property.
fn run(arguments: &str) -> (i32, String) {
    let output = command(arguments).output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let lines: Vec<_> = text
        .lines()
        .filter(|line| !["  digest", "  forbidden", "     "].iter().any(|it| line.starts_with(it)))
        .collect();
    (output.status.code().unwrap(), lines.join("\n").replace(env!("CARGO_TARGET_TMPDIR"), "TMP"))
}

fn object(arguments: &str) -> Value {
    serde_json::from_slice(&command(&format!("{arguments} --json")).output().unwrap().stdout).unwrap()
}

fn write(name: &str, content: impl AsRef<[u8]>) {
    fs::write(format!("{}/{name}", env!("CARGO_TARGET_TMPDIR")), content).unwrap();
}

/// Writes a model and a certificate, and returns them as arguments.
fn files(name: &str, model: &str, evidence: Value) -> String {
    let certificate = Certificate::new(&read::ha(model).unwrap(), serde_json::from_value(evidence).unwrap());
    write(&format!("{name}.ha"), model);
    write(&format!("{name}.json"), serde_json::to_vec(&certificate).unwrap());
    format!("TMP/{name}.ha TMP/{name}.json")
}

#[track_caller]
fn says(arguments: &str, code: i32, start: &str) {
    let found = run(arguments);
    assert!(found.0 == code && found.1.starts_with(start), "{found:?}");
}

const HILL: &str = "models/hill.ha certs/hill.json";
const GREENHOUSE: &str = "models/greenhouse.ha certs/greenhouse.json --claim controller";

#[test]
fn each_answer_has_its_exit_code() {
    let verdict = "safe for all time
  rules         node (2), sum (2)
  coverage      hycert-verified has all these rules";
    assert_eq!(run(HILL), (0, verdict.to_owned()));
    says(&format!("{HILL} --forbidden x>=1"), 3, "rejected: the certificate is for another problem");
    says(&format!("{HILL} --min-dwell 1"), 2, "error: --min-dwell is about a controller");
    says(&format!("{HILL} --time -1"), 2, "error: invalid value '-1' for '--time <T>': a time cannot be negative");
    says(&format!("{GREENHOUSE} --min-dwell 0.5"), 0, "controller: safe for all time, never blocked, and at least 0.5");
    says(&format!("{GREENHOUSE} --min-dwell 0.6"), 3, "rejected: dwell: the controller may leave a location before");
    says("certs/invalid/outline-leaks/model.ha certs/hill.json", 2, "error: certs/invalid/outline-leaks/model.ha: the");
    says("models/hill.ha no\nfile", 2, "error: no?file: ");
    says("--version", 0, "hycert-check ");
}

#[test]
fn json_states_the_bounds_of_the_proof_and_every_error() {
    let answer = object("models/swing.ha certs/swing.json --time 1");
    assert_eq!(answer["verdict"], "safe");
    assert_eq!(answer["bounds"], json!({"time": "5", "visit": null, "jumps": null}));
    assert!(object("models/hill.ha absent")["error"].as_str().unwrap().starts_with("absent: "));
    assert_eq!(object(&format!("{HILL} --what")), json!({"error": "unexpected argument '--what' found"}));
    assert_eq!(command("--what").output().unwrap().stdout, b"");
    assert_eq!(run("--version --json"), run("--version"));
}

#[test]
#[cfg(target_os = "linux")]
fn an_answer_that_cannot_be_written_is_an_error_unless_its_reader_has_left() {
    let code = |output: std::process::Stdio| command(HILL).stdout(output).output().unwrap().status.code();
    assert_eq!(code(fs::File::create("/dev/full").unwrap().into()), Some(2));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    assert_eq!(code(writer.into()), Some(0));
}

#[test]
fn a_certificate_may_be_compressed_once() {
    let gzip = |bytes: &[u8]| {
        let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
        packed.write_all(bytes).unwrap();
        packed.finish().unwrap()
    };
    let once = gzip(include_bytes!("../../../certs/hill.json"));
    write("twice.gz", gzip(&once));
    write("once.gz", once);
    assert_eq!(run("models/hill.ha TMP/once.gz"), run(HILL));
    says("models/hill.ha TMP/twice.gz", 2, "error: TMP/twice.gz: the file is compressed twice");
}

#[test]
fn a_counterexample_is_printed_event_by_event() {
    let watchdog = "models/watchdog.ha certs/watchdog.json";
    let table = "unsafe

  time      event          task     watchdog  busy     waited
  0         start          idle     disarmed  0        0
  0         jump begin     working  armed     0        0
  1000/103  wait 1000/103  working  armed     970/103  10
  1000/103  jump watchdog  working  expired   970/103  10
  The last state is forbidden: watchdog.expired

  rules         jump (2), leg (1)
  coverage      hycert-verified has all these rules";
    assert_eq!(run(watchdog), (1, table.to_owned()));
    let stay = json!({
        "location": {"task": "working", "watchdog": "armed"}, "entry": {"busy": "0", "waited": "0"},
        "dwell": "1000/103",
        "holds": [{"dwell": "1000/103", "inputs": {}, "rates": {"busy": "0.97", "waited": "1.03"}}], "exit": {"busy": "970/103", "waited": "10"},
        "jump": {"label": null, "automata": ["watchdog"]},
    });
    assert_eq!(object(watchdog)["run"][1], stay);
    let model = "automaton a { var x location p { flow x' = 0 } } initial true forbidden true";
    let visits = [json!({"legs": [{"holds": [{"dwell": "2"}]}]})];
    let idle = json!({"counterexample": {"origin": 0, "start": ["0"], "visits": visits, "forbidden": 0}});
    assert!(run(&files("idle", model, idle)).1.contains("\n  2     wait 2  p  0\n"));
}

#[test]
fn a_long_or_wide_counterexample_is_shortened() {
    let table = |name: &str, jumps: usize| {
        let model = format!(
            "automaton a {{ var {name} location p {{ flow false }} jump p -> p do {name} := {name} + 1 }}
             initial true forbidden true"
        );
        let visits = [vec![json!({"jump": 0}); jumps], vec![json!({})]].concat();
        let evidence = json!({"counterexample": {"origin": 0, "start": ["0"], "visits": visits, "forbidden": 0}});
        run(&files("long", &model, evidence)).1.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(table("x", 120)[63], "  0     jump a  p  60");
    let cut = ["  0     jump a  p  59", "  ... 3 more events; --json prints them all", "  0     jump a  p  63"];
    assert_eq!(table("x", 122)[62..65], cut);
    assert!(table(&"x".repeat(101), 1)[2].starts_with("  time  event   a  xx"));
    assert_eq!(table(&"x".repeat(102), 1)[2], "  time  event   changes");
    let events = [["time", "event", "x", "y"], ["0", "start", "1", "2"], ["0", "jump", "1", "3"]];
    let changes = [["time", "event", "changes"], ["0", "start", "x = 1, y = 2"], ["0", "jump", "y = 3"]];
    assert_eq!(counterexample::changes(&events.map(|row| row.map(str::to_owned).to_vec())), changes);
}

#[test]
fn an_enclosure_is_printed_with_its_ranges() {
    let enclosed = |parameters: &str| {
        let wall = "automaton a { var x location p { flow x' = 1 invariant 3*x <= 1 } }";
        let model = format!("{wall} {parameters} initial true");
        let bounds = [json!({"row": {"x0": "3", "<=": "1"}, "by": {"sum": {"i0": "1"}}})];
        let nodes = [json!({"location": [0], "entry": [], "jumps": [], "outline": {"bounds": bounds}})];
        let proof = json!({"forbidden": [], "initial": [{"into": {"node": 0, "rows": []}}], "nodes": nodes});
        files("ranges", &model, json!({"enclosure": proof})) + " --claim enclosure"
    };
    let head = "the reachable states are enclosed for all time\n\n  x  [-inf, 0.333334]\n";
    says(&enclosed(""), 0, &format!("{head}\n"));
    assert_eq!(object(&enclosed(""))["ranges"], json!({"x": [null, "1/3"]}));
    says(&enclosed("param b, c"), 0, &format!("{head}  No bound is given for b, c.\n"));
    says(&enclosed("param b, c, d, e, f, g, h, i, j"), 0, &format!("{head}  No bound is given for 9 other variables."));
}

#[test]
fn passing_a_cap_proves_nothing_and_names_its_flag() {
    let work = object(HILL)["work"].as_u64().unwrap();
    says(&format!("{HILL} --max-work {work} --timeout 1000"), 0, "safe for all time");
    for most in [work - 1, 1] {
        let (code, text) = run(&format!("{HILL} --max-work {most}"));
        assert_eq!(code, 3);
        assert!(text.contains(&format!("past the limit of {most} units of work and memory (--max-work)")), "{text}");
    }
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(&vec![b' '; 1 << 20]).unwrap();
    write("spaces.json.gz", packed.finish().unwrap());
    says("models/hill.ha TMP/spaces.json.gz --max-work 1e9", 3, "rejected: past the limit of 1000000000 units");

    let model = "automaton a { var x, y location l { flow x' = y, y' = -x + (sin(x) + cos(y))^30/1e12 } } \
                 initial true forbidden x > 9";
    let visits = [json!({ "legs": [{ "holds": [{ "dwell": "1e3" }] }] })];
    let long = json!({ "origin": 0, "start": ["1", "0"], "forbidden": 0, "precision": 52, "visits": visits });
    let long = files("long", model, json!({ "counterexample": long }));
    says(&format!("{long} --max-work 1e18 --timeout 0.001"), 3, "rejected: past the limit of 1ms (--timeout)");
    for flag in ["--timeout 0", "--timeout soon", "--max-work 0", "--max-work -1", "--max-work 1.5"] {
        says(&format!("{HILL} {flag}"), 2, "error: invalid value");
    }
}
