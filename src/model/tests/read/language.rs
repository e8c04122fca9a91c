use hycert_model::number::whole;
use hycert_model::read;
use hycert_model::{Bounds, Column, Constraint, Expr, Relation, Role};

use super::{assert_means, assert_refused, shown, with_flow};

const PAIR: &str = "param k\nautomaton a { var x label go
    location l { flow x' = 1 } location m { flow x' = k*x } location n { free x }
    jump l -> m on go urgent when x >= 1 or x <= -1 do x := 2*x }\n";

fn flow(text: &str) -> String {
    let problem = read::ha(&with_flow(text)).unwrap();
    shown(&problem, &problem.automata[0].locations[0].flow)
}

fn regions(formula: &str) -> String {
    let problem = read::ha(&format!("{PAIR} initial true")).unwrap();
    let regions = read::formula(&problem, formula).unwrap();
    regions.iter().map(|region| problem.show_region(region)).collect::<Vec<_>>().join(" | ")
}

#[test]
fn the_examples_of_the_manual_are_read() {
    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/language.md")).unwrap();
    let examples: Vec<_> = manual.split("```").skip(1).step_by(2).collect();
    assert_eq!(examples.len(), 3);
    for example in examples {
        assert_means(&read::ha(example).unwrap(), example);
    }
}

#[test]
fn a_model_is_built_as_written() {
    let problem = read::ha(&format!("{PAIR} initial a.m forbidden none bound time 2, jumps 3 bound visit 1")).unwrap();
    let (x, automaton) = (Expr::column(Column::state(1)), &problem.automata[0]);
    assert_eq!(problem.variables.iter().map(|v| v.constant).collect::<Vec<_>>(), [true, false]);
    assert_eq!((&automaton.controls, &automaton.labels), (&[1].into(), &[0].into()));
    let [above, below] = &automaton.transitions[..] else { panic!("one transition for each disjunct") };
    assert_eq!((above.source, above.target, above.label, above.urgent), (0, 1, Some(0), true));
    assert_eq!(above.guard, [Constraint::compare(Expr::constant(whole(1)), Relation::AtMost, x.clone())]);
    assert_eq!(below.guard, [Constraint::compare(x.clone(), Relation::AtMost, Expr::constant(whole(-1)))]);
    let next = Expr::column(Column::new(Role::Next, 1));
    assert_eq!(below.reset, [Constraint::compare(next, Relation::Equal, x.scaled(&whole(2)))]);
    assert_eq!(problem.initial[0].locations, [(0, [1].into())].into());
    assert_eq!(problem.forbidden, Some(Vec::new()));
    assert_eq!(problem.bounds, Bounds { time: Some(whole(2)), visit: Some(whole(1)), jumps: Some(3) });
}

#[test]
fn expressions_have_the_usual_meaning() {
    for (written, canonical) in [
        ("x' = 1 - 2 - 3", "x' = -4"),
        ("x' = 12/2/3*x", "x' = 2*x"),
        ("x' = -2^2 + 2^-1 - -x", "x' = x - 3.5"),
        ("x' = (x + 1)^2 - x^2", "x' = 2*x + 1"),
        ("x' = .5 + 5. + 00 + 1E-1 + 1/3", "x' = 89/15"),
        ("x' = x/x + y^-2", "x' = x/(x) + 1/(y)/(y)"),
        ("x' = x^1.5 + 0*sin(y)", "x' = sqrt(x)^3"),
        ("0.1 + 0.2 > 2*x' - y'", "2*x' - y' < 0.3"),
        ("(x + 1)*2 <= (x') < (3), k' = 0", "x' >= 2*x + 2, x' < 3"),
        ("(x' in [1, 2]) and true", "x' >= 1, x' <= 2"),
    ] {
        assert_eq!(flow(written), canonical);
    }
}

#[test]
fn formulas_become_unions_in_the_order_written() {
    for (written, union) in [
        ("x < 1 or x > 2 and k = 0", "x < 1 | x > 2 and k = 0"),
        ("(a.l | a.m) && (x < 1 || a.m)", "a.l and x < 1 | loc(a) in {} | a.m and x < 1 | a.m"),
        ("not (0 <= x < 1)", "x < 0 | x >= 1"),
        ("!(x != 1 | loc() == l)", "loc(a) in {m, n} and x = 1"),
        ("x != 1", "x < 1 | x > 1"),
        ("not true", "false"),
        ("loc(a) != m and not not x == 1", "loc(a) in {l, n} and x = 1"),
    ] {
        assert_eq!(regions(written), union);
    }
}

#[test]
fn what_is_undefined_stays_so() {
    for (text, cause) in [
        ("x' = 1/(y - y)", "division by zero"),
        ("x' = 0^-1", "division by zero"),
        ("x' = 0*sqrt(-1)", "square root of a negative"),
        ("x' = log(0)", "logarithm"),
        ("x' = 0/y", "cancels out"),
        ("x' + log(y) = log(y)", "cancels out"),
        ("x' = sqrt(y)^0", "cancels out"),
        ("x' = sin(1/y) - sin(1/y)", "cancels out"),
        ("x' = y^(0/y)", "an exponent must be"),
    ] {
        assert_refused(read::ha(&with_flow(text)), cause);
    }
}

#[test]
fn a_parameter_is_replaced_only_if_every_region_pins_it_alike() {
    for (initial, expected) in [
        ("2*k = 6", "x' = 3*x"),
        ("k in [3, 3] and x = k or k = 3", "x' = 3*x"),
        ("k = 3 or k = 4", "x' = k*x"),
        ("k = 3 or x = 0", "x' = k*x"),
        ("3 <= k < 3", "x' = k*x"),
        ("k in [3, 4] and x = 3", "x' = k*x"),
    ] {
        let problem = read::ha(&format!("{PAIR} initial {initial}")).unwrap();
        assert_eq!(shown(&problem, &problem.automata[0].locations[1].flow), expected);
        assert_eq!(read::ha(&problem.to_string()).unwrap(), problem);
    }
    let chained = read::ha(&format!("param j {PAIR} initial k = 3*j and j = 2 forbidden x >= k")).unwrap();
    assert_eq!(shown(&chained, &chained.initial[0].constraints), "k = 6, j = 2");
    assert_eq!(chained.forbidden, Some(read::formula(&chained, "x >= 3*j").unwrap()));
    assert_eq!(shown(&chained, &chained.forbidden.as_ref().unwrap()[0].constraints), "x >= 6");
}

#[test]
fn a_pinned_parameter_hides_no_fault_no_derivative_and_no_assignment() {
    assert_refused(read::ha(&(with_flow("x' = 1/k") + " and k = 0")), "division by zero");
    let problem = read::ha(&(with_flow("x' = k*sqrt(y)") + " and k = 0")).unwrap();
    assert_eq!(shown(&problem, &problem.automata[0].locations[0].flow), "x' = k*sqrt(y)");
    for (flow, pinned) in
        [("k*x' = -x, y' = k", "k*x' = -x, y' = 0"), ("k*x' <= y, x' = 1", "y >= 0, x' = 1"), ("k*x' >= 1", "false")]
    {
        let problem = read::ha(&(with_flow(flow) + " and k = 0")).unwrap();
        assert_eq!(shown(&problem, &problem.automata[0].locations[0].flow), pinned);
    }
    let problem = read::ha(&(PAIR.replace("x := 2*x", "k*x' <= 1") + "initial k = 0")).unwrap();
    assert_eq!(problem.automata[0].transitions[0].reset[0].variables(Role::Next).count(), 1);
}

#[test]
fn mistakes_are_refused() {
    for (right, wrong, cause) in [
        ("free x", "", "`x` has no flow in `a.n`"),
        ("free x", "free x flow x' = 0", "is free here, yet has a flow"),
        ("free x", "flow x' = 1 or x' = 2", "cannot be a disjunction"),
        ("free x", "free x invariant x' <= 1", "a prime belongs in a flow or a reset"),
        ("free x", "flow x := 1", "`:=` belongs in a reset"),
        ("free x", "free x flow k' = 1", "`k` is a constant"),
        ("free x", "free x invarient x <= 1", "did you mean `invariant`?"),
        ("x := 2*x", "k := 1", "`k` is a constant"),
        ("x := 2*x", "x = 0", "write `x := ...`"),
        ("x := 2*x", "x := x'", "write `x := ...`"),
        ("x := 2*x", "x' - x' <= 1", "a next value cancels out"),
        ("x := 2*x", "x := 1 or true", "must assign the same variables"),
        ("label go", "", "unknown label `go`"),
        ("location n", "location m", "the location `m` is declared twice"),
        ("param k", "param k, x", "the variable `x` is declared twice"),
        ("param k", "param k var z", "no automaton controls `z`"),
        ("param k", "param k in [2, 1]", "lower end is above"),
        ("param k", "param k bound time -1", "cannot be negative"),
        ("param k", "param k bound jumps 1.5", "whole number"),
        ("param k", "param k bound time 1, time 2", "given twice"),
        ("k*x", "x^2^3", "add parentheses"),
        ("k*x", "2x", "unknown word `x`"),
        ("l -> m", "l -> z", "unknown location `z`"),
        ("2*x }", "2*x } automaton b { location l {} jump l -> l do x := 0 }", "does not control it"),
        ("2*x }", "2*x } automaton b { location l { invariant a.l } }", "can test a location"),
        ("2*x }", "2*x } automaton b { }", "needs a location"),
    ] {
        assert_refused(read::ha(&(PAIR.replace(right, wrong) + "initial true")), cause);
    }
    assert_refused(read::ha(PAIR), "no `initial` set");
}

#[test]
fn an_error_names_the_line_the_text_and_the_cause() {
    let error = read::ha("input height\n\ninitial hieght >= 1").unwrap_err();
    let expected = "model:3: unknown variable `hieght`; did you mean `height`? (in: initial hieght >= 1)";
    assert_eq!((error.line(), error.to_string().as_str()), (Some(3), expected));
}

#[test]
fn no_control_character_reaches_a_message() {
    for text in ["input x\u{1b}[2J", "input \"x\u{202e}y\"", "input x\u{8}\u{9b}", "initial \"\u{7}\" <= 1"] {
        let message = read::ha(text).unwrap_err().to_string();
        assert!(message.chars().all(|c| matches!(c, ' '..='~')), "{message:?}");
    }
}
