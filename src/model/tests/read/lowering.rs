//! Piecewise terms, each against the core model that it means. The trial `lowering` draws random ones.

use hycert_model::limits;
use hycert_model::read::{self, Request};

use super::{assert_means, assert_refused, assert_warns, shown};

fn model(flow: &str) -> String {
    format!("param k input u automaton a {{ var x, y location l {{ flow y' = 1, {flow} }} }} initial true ")
}

/// Each location as `invariant: flow of x`.
fn pieces(flow: &str) -> Vec<String> {
    let problem = read::ha(&model(flow)).unwrap();
    assert_eq!(read::ha(&problem.to_string()).unwrap(), problem);
    let locations = problem.automata[0].locations.iter();
    locations.map(|it| format!("{}: {}", shown(&problem, &it.invariant), shown(&problem, &it.flow[1..]))).collect()
}

fn regions(formula: &str) -> String {
    let problem = read::ha(&format!("{} forbidden {formula}", model("x' = 1"))).unwrap();
    problem.forbidden.iter().flatten().map(|region| problem.show_region(region)).collect::<Vec<_>>().join(" | ")
}

#[test]
fn a_formula_has_the_values_as_written() {
    for (written, cases) in [
        ("abs(x) <= 1", "x <= 1 and x >= -1"),
        ("abs(x) > 1", "x > 1 | x < -1"),
        ("min(x, y, 3) >= 2", "x >= 2 and y >= 2"),
        ("sign(x) = 0", "x = 0"),
        ("y = (if x >= 1 then 2 else 3)", "x < 1 and y = 3 | x >= 1 and y = 2"),
        ("sat(x, 0, 1) > 1", "false"),
        ("table(x, (0, 0), (1, 2), (2, 4)) = 3", "x >= 0 and x <= 2 and 2*x = 3"),
        ("if x > 0 then y > 1 else y < 2", "x > 0 and y > 1 | x <= 0 and y < 2"),
        ("1/sign(x) > 0", "x > 0"),
        ("tanh(x) > 0", "2/(exp(2*x) + 1) < 1"),
        ("2^x > max(1, 3)", "exp(x*log(2)) > 3"),
    ] {
        assert_eq!(regions(written), cases, "{written}");
    }
}

#[test]
fn a_continuous_flow_has_closed_pieces() {
    assert_eq!(
        pieces("x' = sat(2*x, -1, 1)"),
        ["x <= -0.5: x' = -1", "x >= -0.5, x <= 0.5: x' = 2*x", "x >= 0.5: x' = 1"]
    );
    assert_eq!(pieces("x' = if x > 0 then x else 0"), ["x <= 0: x' = 0", "x >= 0: x' = x"]);
    assert_eq!(pieces("abs(x') <= 2"), [": x' <= 2, x' >= -2"]);
    assert_eq!(pieces("x' = x^-1.2"), [": x' = exp(-1.2*log(x))"]);
}

#[test]
fn a_run_may_slide_along_a_border_that_moves() {
    let range = "a.weight1 >= 0, a.weight1 <= 1";
    let expected = [
        format!("x <= 0, {range}: x' = y + 1"),
        format!("x = 0, y - 2*a.weight1 = -1, {range}: x' = y - 2*a.weight1 + 1"),
        format!("x >= 0, {range}: x' = y - 1"),
    ];
    assert_eq!(pieces("x' = y - sign(x)"), expected);
    // A clock passes its border at once, and a parameter never does.
    assert_eq!(pieces("x' = if y >= 5 then 1 else 2"), ["y <= 5: x' = 2", "y >= 5: x' = 1"]);
    assert_eq!(pieces("x' = if k >= 5 then 1 else 2"), ["k < 5: x' = 2", "k >= 5: x' = 1"]);
    // A run may rest where a real power is zero.
    assert!(pieces("x' = -x^1.2").contains(&"x = 0: x' = 0".to_owned()));
}

#[test]
fn a_jump_of_another_automaton_may_change_the_piece() {
    let problem = read::ha(
        "automaton c { var u location l { flow u' = 0 } jump l -> l do u := -u }
         automaton p { var x location on { flow x' = max(u, 0) } } initial p.on",
    );
    assert_means(
        &problem.unwrap(),
        r#"automaton c { var u label "c#1" location l { flow u' = 0 } jump l -> l on "c#1" do u := -u }
           automaton p { var x label "c#1"
             location "on#1" { flow x' = 0 invariant u <= 0 }  location "on#2" { flow x' = u invariant u >= 0 }
             jump "on#1" -> "on#1" on "c#1"  jump "on#1" -> "on#2" on "c#1"
             jump "on#2" -> "on#1" on "c#1"  jump "on#2" -> "on#2" on "c#1" }
           initial loc(p) in {"on#1", "on#2"}"#,
    );
}

#[test]
fn so_may_one_that_changes_the_range_of_an_input() {
    let problem = read::ha(
        "input u, v automaton p { var x location on { flow x' = abs(u) invariant u = 2*v } }
         automaton c { location low { invariant v = -1 } location high { invariant v = 1 }
           jump low -> high  jump high -> high } initial true",
    );
    assert_eq!(problem.unwrap().labels, ["c#1"]);
}

#[test]
fn an_input_leaps_over_a_border_also_in_discrete_time() {
    let plant = "input u  automaton p { var x  location on { flow x' = table(u, (0, 0), (1, 5), (2, 6)) } }";
    let crossings =
        |rest: &str| read::ha(&format!("{plant} {rest} initial true")).unwrap().automata[0].transitions.clone();
    assert!(crossings("").iter().all(|it| it.guard.is_empty()));
    assert_eq!(crossings("automaton c { var n  step do n := n + u }"), crossings(""));
}

#[test]
fn what_the_core_cannot_say_is_refused() {
    for (text, cause) in [
        (model("x' = sign(x')"), "cannot switch on a derivative"),
        (model("sign(x)*x' = 1"), "cannot multiply a derivative"),
        (model("max(x, 0)*x' = y"), "a derivative drops out"),
        (model("if x > 0 then x' = 1 else x' = 2"), "write `x' = if ...`"),
        (model("x' = 1 invariant abs(x) >= 1"), "split the location"),
        (model("x' = abs(x), u' = 1"), "would free `u`"),
        (model("x' = abs(x)") + "bound jumps 3", "would count each passage"),
        (model("x' = abs(x)") + "bound visit 3", "would count each passage"),
        (model("x' = sat(x, 1, -1)"), "lower limit is above"),
        (model("x' = sat(x, 1)"), "write `sat(x, low, high)`"),
        (model("x' = table(x, (1, 0), (1, 2))"), "increasing order"),
        (model("x' = 0*max(1/x, 1)"), "cancels out"),
        (model("x' = (-2)^0.3"), "logarithm"),
        (model("x' = if x > 0 then 1"), "expected `else`"),
        (model("x' = mni(x, 1)"), "did you mean `min`?"),
        (model("x' = 1") + "forbidden x > (if a.l then 1 else 2)", "cannot test a location"),
        (model("x' = 1") + "input w in [0, abs(x)]", "a range cannot be piecewise"),
        ("automaton a { var x, y location l { flow x' = abs(y) free y } } initial true".to_owned(), "which is `free`"),
        (model("x' = sum(i in 1..10: abs(x + i*y))"), &limits::PIECES.to_string()),
    ] {
        assert_refused(read::ha(&text), cause);
    }
}

#[test]
fn no_piece_stops_a_run_that_passes_an_undefined_border() {
    for rate in [
        "min(1/y, 3)",
        "min(y^1.4, 1)",
        "if y > 0 and 1/y < 2 then 1 else 0",
        "if y = 0 then 0 else sat(1/y, -1, 1)",
        "if y > 0 then max(log(y), 0) else 0",
        "abs(tan(y))",
        "min(1/y, 3) invariant y >= 0",
        "max(log(y), 0) invariant x > 0",
        "min(1/(x^2 + y^2), 3)",
        "min(1/u, 3)",
    ] {
        assert_refused(read::ha(&model(&format!("x' = {rate}"))), "a term that time may make undefined");
    }
    for flow in [
        "x' = min(1/y, 3) invariant y > 0",
        "x' = if y > 1 then max(log(y), 2) else 0",
        "x' = min(y/k, 3)",
        "x' = max(sqrt(y), 1)",
        "x' = abs(tanh(y))",
    ] {
        assert_warns(&read::ha_with(&model(flow), &Request::default()).unwrap().loaded, "may be undefined");
    }
}

#[test]
fn a_requirement_is_violated_where_it_is_undefined() {
    let violations = |formula: &str| {
        let problem = read::ha(&format!("{} require r: {formula}", model("x' = 1")))?;
        Ok(problem.forbidden.iter().flatten().map(|region| problem.show_region(region)).collect::<Vec<_>>().join(" | "))
    };
    for (written, cases) in [
        ("sqrt(x) >= 0", "sqrt(x) < 0 | x < 0"),
        ("not log(x) > 5", "log(x) > 5 | x <= 0"),
        ("1/x != 5", "1/(x) = 5 | x = 0"),
        ("tan(x) <= 1", "tan(x) > 1 | cos(x) = 0"),
        ("if y > 0 then 1/x <= 5", "y > 0 and 1/(x) > 5 | y > 0 and x = 0"),
        ("1/sign(x) < 2", "x = 0"),
        ("(if x > 0 then log(x) else 0) < 3", "x > 0 and log(x) >= 3"),
        ("sqrt(x^2 + y^2) <= 1", "sqrt(x^2 + y^2) > 1"),
        ("tanh(x) > 0", "2/(exp(2*x) + 1) >= 1"),
        ("sqrt(x^2 - y^2) <= 1", "sqrt(x^2 - y^2) > 1 | x^2 - y^2 < 0"),
        ("sqrt(x^3) <= 1", "sqrt(x^3) > 1 | x^3 < 0"),
        ("sqrt(x*y) <= 1", "sqrt(x*y) > 1 | x*y < 0"),
        ("log(x^2 + y^2) <= 1", "log(x^2 + y^2) > 1 | x^2 + y^2 <= 0"),
        ("log(sqrt(x)) <= 1", "log(sqrt(x)) > 1 | x < 0 | sqrt(x) <= 0"),
        ("sqrt(x) >= 1 or y >= 0", "sqrt(x) < 1 and y < 0 | x < 0 and y < 0"),
    ] {
        assert_eq!(violations(written).unwrap(), cases, "{written}");
    }
    assert_refused(violations("abs(log(x)) = 1"), "switches on a term that may be undefined");
}
