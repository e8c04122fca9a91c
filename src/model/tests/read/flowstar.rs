use hycert_model::read::{self, Loaded, ReadError};

use super::{assert_means, assert_refused, shown, warnings};

pub const MODEL: &str = "hybrid reachability {
  state var x, y
  par { g = -2  h = 3 }
  setting { adaptive orders { min {x:4, y:4}, max 8 } time 2.5 gnuplot octagon y, x output run-time max jumps 4 }
  modes {
    up   { poly ode 1 { 200 } { x' = g*x + [-1, 1] + [2, 2] } inv { x <= h } }
    down { lti ode { y' = x  x' = 1 } inv { } }
  }
  jumps {
    up -> down guard { x = 3 } reset { y' := x - 2*[0, 1] } parallelotope aggregation { [x:1] } urgent
    down -> up guard { } reset { x' := y  y' := x } label { back } interval aggregation
  }
  init { up { x in [0, 1] } down { y in [1, 1] } }
}
unsafe set { up { y >= 1 } down { } up { y <= -1 } }";

fn changed(old: &str, new: &str) -> Result<Loaded, ReadError> {
    assert!(MODEL.contains(old), "{old}");
    read::flowstar(MODEL.replacen(old, new, 1).as_bytes())
}

#[test]
fn a_hybrid_model_has_flowstars_defaults() {
    let loaded = read::flowstar(MODEL.as_bytes()).unwrap();
    let expected = "var x, y input uncertain.1
        automaton system { controls x, y label back
          location up { flow x' = -2*x + uncertain.1 + 2, y' = 0 invariant x <= 3, uncertain.1 in [-1, 1] }
          location down { flow x' = 1, y' = x invariant uncertain.1 = 0 }
          jump up -> down urgent when x = 3 do x - 2 <= y' <= x
          jump down -> up on back do x := y and y := x }
        initial system.up and x in [0, 1] and y = 0 or system.down and y = 1 and x = 0
        forbidden system.up and y >= 1 or system.down or system.up and y <= -1
        bound time 2.5, jumps 4";
    assert_means(&loaded.problem, expected);
    assert!(warnings(&loaded).starts_with("model:15: `up` is listed again"));
    assert_eq!(loaded.outputs, [1, 0]);
}

#[test]
fn a_time_varying_system_gets_a_clock_and_inputs() {
    let text = b"continuous reachability { state var x setting { time 6 }
        ltv ode { v } { 50 } { x' = (-t)*x + (0.1)*v } init { x in [1, 1] } } unsafe { x >= 2 }";
    let expected = "var x, t input v in [-1, 1]
        automaton system { controls x, t location run { flow x' = -t*x + 0.1*v, t' = 1 } }
        initial x = 1 and t = 0 forbidden x >= 2 bound time 6";
    assert_means(&read::flowstar(text).unwrap().problem, expected);
}

#[test]
fn a_minus_sign_may_start_the_next_constraint() {
    for (written, meant) in [
        ("x <= 1 -2*y <= 3", "x <= 1, 2*y >= -3"),
        ("x <= 1 - y", "x + y <= 1"),
        ("x <= -1 -x - y <= 3 -y in [0, 1]", "x <= -1, x + y >= -3, y <= 0, y >= -1"),
        ("x <= y + 1 -x <= 3", "x - y <= 1, x >= -3"),
        ("x <= y - 1\n -x <= 3", "x - y <= -1, x >= -3"),
    ] {
        let problem = changed("x = 3", written).unwrap().problem;
        assert_eq!(shown(&problem, &problem.automata[0].transitions[0].guard), meant);
    }
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    for (old, new, cause) in [
        ("x = 3", "x <= y - 1 - x <= 3", "unclear where this constraint ends"),
        ("x = 3", "x <= 1 - y\n -x <= 3", "unclear where this constraint ends"),
        ("x = 3", "0 <= x <= 3", "cannot be chained"),
        ("x = 3", "x <= [1, 2]", "in an ODE or a reset"),
        ("2*[0, 1]", "y*[0, 1]", "can only be added"),
        ("[-1, 1]", "[1, -1]", "lower end is above"),
        ("g*x", "-2^2", "tools disagree"),
        ("y' = x ", "x' = x ", "`x'` is given twice"),
        ("y' = x ", "g' = x ", "`g` is not a state variable"),
        ("lti ode { y' = x", "ltv ode { y' = t", "total or local time"),
        ("max jumps", "max jump", "expected `jumps`"),
        ("time 2.5", "time 1 time 2", "given twice"),
        ("urgent", "urgnt", "did you mean `urgent`?"),
        ("down { }", "dwon { }", "did you mean `down`?"),
        ("x in [0, 1]", "x in [0, 1] x in [2, 3]", "two initial intervals"),
        ("x in [0, 1]", "tm var a", "Taylor model"),
        ("y <= -1 } }", "y <= -1 } } }", "expected the end"),
    ] {
        assert_refused(changed(old, new), cause);
    }
}
