use hycert_model::read::{self, Loaded, ReadError};

use super::{assert_means, assert_refused, assert_warns, shown, warnings};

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

fn continuous(variables: &str, body: &str) -> Loaded {
    let text = format!("continuous reachability {{ state var {variables} setting {{ }} {body} }}");
    read::flowstar(text.as_bytes()).unwrap()
}

#[test]
fn t_in_a_coefficient_is_the_time_even_if_a_variable_has_that_name() {
    let loaded = continuous("x, t", "ltv ode { x' = (t^2)*t + t + t*x  t' = (1) } init { t in [3, 3] }");
    let expected = "automaton system { var x, t, mode.time
        location run { flow x' = mode.time^2*t + t + mode.time*x, t' = 1, mode.time' = 1 } }
        initial t = 3 and x = 0 and mode.time = 0";
    assert_means(&loaded.problem, expected);
    assert_warns(&loaded, "and not the variable `t`");
    let clock = continuous("x, t", "ltv ode { x' = (t)*x  t' = (1) } init { x in [1, 1] }");
    let expected = "automaton system { var x, t location run { flow x' = t*x, t' = 1 } } initial x = 1 and t = 0";
    assert_means(&clock.problem, expected);
    assert_eq!(warnings(&clock), "");
}

#[test]
fn t_restarts_with_every_jump() {
    let text = b"hybrid reachability { state var x setting { }
        modes { a { poly ode 1 { x' = [1, 2] } } b { ltv ode { x' = (t + [0, 1]) } } }
        jumps { a -> b  b -> b reset { x' := 0 } } init { a { } } }";
    let expected = "var x input uncertain.1 var mode.time automaton system { controls x, mode.time
        location a { flow x' = uncertain.1, mode.time' = 1 invariant uncertain.1 in [1, 2] }
        location b { flow x' = mode.time + uncertain.1, mode.time' = 1 invariant uncertain.1 in [0, 1] }
        jump a -> b do mode.time := 0 jump b -> b do x := 0 and mode.time := 0 }
        initial system.a and x = 0 and mode.time = 0";
    assert_means(&read::flowstar(text).unwrap().problem, expected);
}

#[test]
fn listed_uncertainties_are_constants_and_inputs() {
    let loaded = continuous("x", "lti ode { time-inv { a, b } time-var 9 { u } { x' = a + 2*b - u } } init { }");
    let expected = "var x param a in [-1, 1], b in [-1, 1] input u in [-1, 1]
        automaton system { controls x location run { flow x' = a + 2*b - u } } initial x = 0";
    assert_means(&loaded.problem, expected);
}

#[test]
fn the_start_may_be_a_taylor_model() {
    let loaded = continuous("x, y, z", "ode { } init { tm var s, r x = s + [0, 0] y = s^2 + [-1, 2] s in [-1, 1] }");
    let expected = "var x, y, z param s, r automaton system { controls x, y, z
        location run { flow x' = 0, y' = 0, z' = 0 } }
        initial x = s and y - s^2 in [-1, 2] and s in [-1, 1] and z = 0 and r = 0";
    assert_means(&loaded.problem, expected);
}

#[test]
fn other_spellings_mean_the_same() {
    for (old, new, meant, warning) in [
        ("down { lti", "down setting { fixed steps 0.1 cutoff 1e-9 } { lti", "down { lti", ""),
        ("x' := y ", "x' := [0, 1] x' := y ", "x' := y ", "`x` is reset twice: the last counts"),
        ("x = 3", "x <= h (x - y)^2 >= 1", "x <= 3 (x - y)^2 >= 1", ""),
        ("g*x", "x^2^3", "x^6", "read as `(a^b)^c`"),
        ("g*x", "x^0.5", "sqrt(x)", "Flow* drops the exponent's fraction"),
    ] {
        let loaded = changed(old, new).unwrap();
        assert_eq!(loaded.problem, changed(old, meant).unwrap().problem, "{new}");
        assert_warns(&loaded, warning);
    }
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
        ("lti ode { y' = x ", "lti ode { time-var { u } { y' = u }", "only a continuous model"),
        ("down { lti", "down setting { time 1 } { lti", "a mode's `setting` cannot bound"),
        ("max jumps", "jumps", "is written `max jumps`"),
        ("max jumps", "max jump", "expected `jumps`"),
        ("time 2.5", "time 1 time 2", "given twice"),
        ("urgent", "urgnt", "did you mean `urgent`?"),
        ("down { }", "dwon { }", "did you mean `down`?"),
        ("x in [0, 1]", "x in [0, 1] x in [2, 3]", "two initial intervals"),
        ("x in [0, 1]", "tm var a x = a x = 2*a", "two initial intervals"),
        ("x in [0, 1]", "tm var a x = x + a", "in terms of itself"),
        ("y <= -1 } }", "y <= -1 } } }", "expected the end"),
    ] {
        assert_refused(changed(old, new), cause);
    }
}
