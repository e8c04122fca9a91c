//! Counterexamples with inputs, replayed by an integrator that shares nothing with hycert.

use serde_json::Value;

use crate::harness::Desk;

/// A constant input moves this spring by two at most. To reach four it must be rocked.
pub const SPRING: &str = include_str!("../models/rocker.ha");

/// Likewise, no constant input swings this pendulum past 0.7.
const PENDULUM: &str = "input u in [-0.3, 0.3]
automaton pendulum { var x, v location free { flow x' = v, v' = -sin(x) - 0.1*v + u } }
initial x = 0 and v = 0 forbidden x >= 0.8 bound time 10";

/// A force on the velocity, from the position, the velocity and the input.
type Force = fn(f64, f64, f64) -> f64;

/// The position and the velocity after each `(dwell, input)` in turn, by the midpoint method.
fn integrate(force: Force, [mut x, mut v]: [f64; 2], holds: &[(f64, f64)]) -> [f64; 2] {
    for &(dwell, u) in holds {
        let steps = (dwell / 1e-4).ceil();
        for _ in 0..steps as usize {
            let h = dwell / steps;
            let (half_x, half_v) = (x + h / 2.0 * v, v + h / 2.0 * force(x, v, u));
            (x, v) = (x + h * half_v, v + h * force(half_x, half_v, u));
        }
    }
    [x, v]
}

/// A number of the JSON, or the lower of its bounds.
fn number(value: &Value) -> f64 {
    let text = value.as_str().or(value[0].as_str()).unwrap();
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap()
}

fn replays(model: &str, force: Force, limit: f64, threshold: f64) {
    let desk = Desk::new();
    desk.write("model.ha", model);
    let arguments = ["verify", "model.ha", "--trace", "run.csv", "--certificate", "run.json", "--json"];
    let answer = desk.hycert(&arguments).exits(1).json();
    assert_eq!(answer["trace"], "run.csv");

    let csv = desk.read("run.csv");
    assert_eq!(csv.lines().next(), Some("time,location,u,x,v"));
    let numbers = |line: &str| line.split(',').filter(|cell| *cell != "free").map(|it| it.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = csv.lines().skip(1).map(numbers).collect();
    let mut state = [rows[0][2], rows[0][3]];
    assert_eq!(state, [0.0, 0.0]);
    for (row, next) in rows.iter().zip(&rows[1..]) {
        assert!(next[0] >= row[0] && row[1].abs() <= limit);
        state = integrate(force, state, &[(next[0] - row[0], row[1])]);
        assert!((state[0] - next[2]).abs() < 1e-5 && (state[1] - next[3]).abs() < 1e-5, "{state:?} at {next:?}");
    }
    assert!(state[0] >= threshold - 1e-5, "{state:?}");

    let holds = answer["run"][0]["holds"].as_array().unwrap();
    let holds: Vec<_> = holds.iter().map(|hold| (number(&hold["dwell"]), number(&hold["inputs"]["u"]))).collect();
    assert!(holds.len() > 1 && integrate(force, [0.0, 0.0], &holds)[0] >= threshold - 1e-5, "{holds:?}");

    let table = desk.check(&["model.ha", "run.json"]).exits(1).out;
    assert_eq!(table.matches("  hold ").count(), holds.len(), "{table}");
    assert_eq!(desk.check(&["model.ha", "run.json", "--json"]).json()["run"], answer["run"]);
}

#[test]
fn a_linear_run_is_replayed_to_the_forbidden_set() {
    replays(SPRING, |x, v, u| -x - 0.1 * v + u, 1.0, 4.0);
}

#[test]
fn a_nonlinear_run_is_replayed_to_the_forbidden_set() {
    replays(PENDULUM, |x, v, u| -x.sin() - 0.1 * v + u, 0.3, 0.8);
}

#[test]
fn chosen_rates_are_shown_and_a_crossing_lengthens_the_last_hold() {
    let desk = Desk::new();
    let model =
        "automaton a { var x location l { flow -x + 1 <= x' <= -x + 2 invariant x <= 1.5 } location m { flow x' = 0 }
                 jump l -> m when x >= 1.5 } initial a.l and x = 0 forbidden a.m";
    desk.write("model.ha", model);
    let stay = &desk.hycert(&["verify", "model.ha", "--certificate", "run.json", "--json"]).exits(1).json()["run"][0];
    let holds = stay["holds"].as_array().unwrap();
    assert!(holds.iter().all(|hold| hold["rates"]["x"].as_str().unwrap().starts_with("-x + ")), "{stay}");
    assert!((holds.iter().map(|hold| number(&hold["dwell"])).sum::<f64>() - number(&stay["dwell"])).abs() < 1e-12);
    assert!(desk.check(&["model.ha", "run.json"]).out.contains(", x' = -x + "));
}

#[test]
fn a_trace_names_each_location_and_only_a_counterexample_has_one() {
    let desk = Desk::new();
    desk.hycert(&["verify", "watchdog.ha", "--trace", "run.csv"]).exits(1);
    let csv = desk.read("run.csv");
    assert!(csv.starts_with("time,location,busy,waited\n0.0,task.idle watchdog.disarmed,0.0,0.0\n"), "{csv}");
    assert!(csv.lines().last().unwrap().contains("watchdog.expired"));

    let safe = desk.hycert(&["verify", "tank.ha", "--trace", "run.csv"]).exits(0).out;
    assert!(safe.contains("not written   run.csv; the file of that name is older") && desk.read("run.csv") == csv);

    desk.write(
        "names.ha",
        r#"automaton a { var time location "b,c" { flow time' = 2 } } initial time = 0 forbidden time = 1"#,
    );
    desk.hycert(&["verify", "names.ha", "--trace", "run.csv"]).exits(1);
    let csv = desk.read("run.csv");
    assert!(csv.starts_with("time,location,time (variable)\n") && csv.ends_with("\n0.5,\"b,c\",1.0\n"), "{csv}");
    desk.hycert(&["verify", "tank.ha", "--trace", "a", "--certificate", "a"]).refuses("two outputs");
}
