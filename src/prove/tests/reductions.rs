//! The search for reductions, and the runs that need format 2.

use std::num::NonZeroUsize;

use hycert_check::{Claim, Document, Finding, check_document};
use hycert_model::read;
use hycert_prove::{Decision, Model, Settings, decide, verify};

fn one_thread() -> Settings {
    let mut settings = Settings::default();
    settings.threads = NonZeroUsize::MIN;
    settings
}

/// The answer for `model`, whose certificate must check again once it is written and read.
#[track_caller]
fn decided(model: &str) -> Decision {
    let (problem, mut text) = (read::ha(model).unwrap(), Vec::new());
    let found = decide(&problem, &one_thread()).answer.unwrap();
    found.document.write_json(&mut text).unwrap();
    assert_eq!(check_document(&problem, &Document::from_json(&text).unwrap(), Claim::Safety).unwrap(), found.verdict);
    found
}

/// Asserts that `safe` is shown unreachable with `rule`, and that a run is found to `reached`.
#[track_caller]
fn separates(rule: &str, model: &str, safe: &str, reached: &str) {
    let verdict = decided(&format!("{model} forbidden {safe}")).verdict;
    assert_eq!(*verdict.finding(), Finding::Safe);
    assert!(verdict.rules().iter().any(|it| it.0 == rule), "{:?}", verdict.rules());
    assert!(matches!(decided(&format!("{model} forbidden {reached}")).verdict.finding(), Finding::Unsafe(_)));
}

/// Asserts that a run is found, whose certificate has this `format`.
#[track_caller]
fn refutes(format: u32, model: &str) {
    let found = decided(model);
    assert!(matches!(found.verdict.finding(), Finding::Unsafe(_)));
    assert_eq!(found.document.format, format);
}

#[test]
fn a_curved_start_or_set_of_inputs_gets_a_box() {
    separates(
        "identity",
        "automaton a { var x,y location l { flow x' = -x + x*y, y' = -y } } initial (x-3)^2 + (y+0.2)^2 <= 0.04
            bound time 2",
        "x >= 3.3",
        "x >= 3.19",
    );
    separates(
        "identity",
        "automaton a { var x,y location l { flow x' = -x + y, y' = -y } } initial x^4 + y^4 <= 1",
        "x >= 1.2",
        "x >= 0.95",
    );
    separates(
        "identity",
        "input u, w automaton a { var x,y location l { flow x' = -x^3 + u, y' = -y + w invariant u^2 + w^2 <=
            0.01 } } initial x = 0.5 and y = 0 bound time 2",
        "x + y >= 0.9",
        "x + y >= 0.5",
    );
}

#[test]
fn what_does_not_matter_is_forgotten() {
    separates(
        "forget",
        "automaton a { var x,t,c location p { flow x' = x^3 + t, t' = 1, c' = 2 invariant t <= 3 } location q {
            flow x' = sin(x), t' = 1, c' = -3 invariant t <= 2 } jump p -> q when t >= 3 do t := 0 jump q -> p when
            t >= 2 do t := 0 } initial a.p and x = 1 and t = 0 and c = 0",
        "c >= 7",
        "c >= 0.5",
    );
    separates(
        "forget",
        "automaton a { var x,y,z location l { flow x' = y, y' = (1-x^2)*y - x, z' = z^2 + x } } initial x in
            [1.3,1.4] and y in [2.3,2.4] and z = 5 bound time 7",
        "y >= 2.9",
        "y >= 2.4",
    );
}

#[test]
fn a_bounded_term_becomes_a_band() {
    let fading = "automaton a { var x, t  location l { flow x' = -x + exp(-t), t' = 1 } } initial x = 0 and t = 0";
    separates("identity", fading, "x >= 1.5", "x >= 0.36");
    separates(
        "identity",
        "automaton a { var x,v,t location l { flow x' = v, v' = -x - v + 0.5*cos(3*t) + 0.1*sin(x), t' = 1 } }
            initial x = 0 and v = 0 and t = 0",
        "x >= 1",
        "x >= 0.05",
    );
    separates(
        "identity",
        "input u in [-2,1] automaton a { var x location l { flow x' = -x + u^2 } } initial x = 0",
        "x >= 4.1 or x <= -0.1",
        "x >= 3.9",
    );
    separates(
        "identity",
        "automaton a { var h,g location l { flow h' = -0.5*sqrt(h), g' = 0.5*sqrt(h) - g invariant h >= 0 } }
            initial h in [3,4] and g = 0",
        "g >= 1.1",
        "g >= 0.5",
    );
    separates(
        "identity",
        "automaton a { var x,y location p { flow x' = 1, y' = 0 } location q { flow x' = 0, y' = 0 } jump p -> q
            when x^4 + y^4 <= 1 } initial a.p and x = -3 and y in [0,2]",
        "a.q and x >= 1.1",
        "a.q and x >= 0.9",
    );
}

#[test]
fn an_implicit_flow_is_solved() {
    separates(
        "identity",
        "param m automaton a { var x location l { flow m*x' = 1 - x } } initial x = 0 and m in [1,2] bound time 1",
        "x >= 0.7",
        "x >= 0.6",
    );
    separates(
        "identity",
        "automaton a { var x location l { flow (1 + x^2)*x' = 1 } } initial x = 0 bound time 1",
        "x >= 0.85",
        "x >= 0.8",
    );
}

#[test]
fn the_root_of_a_number_is_enclosed() {
    separates(
        "taylor-model scaling",
        "automaton a { var x location l { flow x' = -sqrt(0.00002)*x } } initial x in [1,2] bound time 1",
        "x <= 0.995",
        "x <= 1",
    );
}

#[test]
fn urgency_stops_time() {
    let braking = "param b, top  automaton a { var x, v  location go { flow x' = 0, v' = 1  invariant v >= 0 }
        location brake { flow x' = v, v' = -b  invariant v >= 0 }  jump go -> brake urgent when v >= top }
        initial a.go and x = 0 and v = 0 and b > 0 and top > 0";
    separates("urgent", braking, "2*b*x > top^2", "4*b*x > top^2");
    separates(
        "urgent",
        "automaton a { var x,n location l { flow x' = 2 - x, n' = 0 } jump l -> l urgent when x >= 1 do x := 0
            and n := n + 1 } initial x = 0 and n = 0",
        "x >= 1.1",
        "x >= 1",
    );
    separates(
        "urgent",
        "automaton a { var x location up { flow x' in [1,2] } location down { flow x' = -1 } jump up -> down
            urgent when x >= 3 jump down -> up urgent when x <= 0 } automaton b { var y location up { flow y' = 1 }
            location down { flow y' = -y - 1 } jump up -> down urgent when y >= 1 jump down -> up urgent when y <= 0
            } initial a.up and b.up and x = 0 and y = 0",
        "x + y >= 4.1",
        "x + y >= 3.1",
    );
    separates(
        "urgent",
        "automaton a { var x location on { flow x' = 4 - x^2 } location off { flow x' = -x^2 } jump on -> off
            urgent when x >= 1.5 jump off -> on urgent when x <= 1 } initial a.on and x = 1.2 bound time 3",
        "x >= 1.6",
        "x >= 1.49",
    );
}

#[test]
fn a_run_may_go_far_where_nothing_bounds_it_or_start_on_a_circle() {
    refutes(
        1,
        "input u automaton a { var x,v location l { flow x' = v, v' = 0.001*u - x } } initial x = 0 and v = 0
            forbidden x >= 500 bound time 0.5",
    );
    refutes(
        1,
        "automaton a { var x,y location l { flow x' = -y, y' = x } } initial (x-1)^2 + (y-2)^2 = 2 and x >= 2
            forbidden x <= -3.4 bound time 4",
    );
}

#[test]
fn a_run_may_follow_a_band() {
    refutes(
        2,
        "automaton a { var x,y location l { flow sin(y) - 0.01 <= x' <= sin(y) + 0.01, y' = 1 - x } } initial x =
            0 and y = 0 forbidden x >= 1 bound time 5",
    );
    refutes(
        2,
        "automaton a { var x location l { flow x^2 <= x' <= 2*x^2 } } initial x = 1 forbidden x >= 3 bound time
            0.4",
    );
    refutes(
        2,
        "automaton a { var x location l { flow x <= x' <= 2*x } } initial x = 1 forbidden x >= 7.3 bound time 1",
    );
}

#[test]
fn a_run_may_cross_a_curve() {
    refutes(
        2,
        "automaton a { var x, y  location far { flow x' = -y, y' = x  invariant x^2 + (y + 2.1)^2 >= 0.0121 }
            location near { flow x' = -y, y' = x  invariant x^2 + (y + 2.1)^2 <= 0.0121 }
            jump far -> near when x^2 + (y + 2.1)^2 = 0.0121 }
            initial a.far and x = 2 and y = 0  forbidden a.near and x >= 0.01  bound time 6",
    );
    refutes(
        2,
        "automaton a { var x,y,v,n location l { flow x' = 1, y' = v, v' = -10, n' = 0 invariant y >= 0.2*sin(x) }
            jump l -> l when y = 0.2*sin(x) and v < 0 do v := -0.8*v and n := n + 1 } initial x = 0.1 and y = 2 and
            v = 0 and n = 0 forbidden n >= 3",
    );
    refutes(
        2,
        "automaton a { var x,y location p { flow x' = x, y' = 1 } location q { flow x' = 0, y' = 0 } jump p -> q
            urgent when x^2 + y^2 >= 4 } initial a.p and x = 1 and y = 0 forbidden a.q",
    );
}

#[test]
fn a_run_may_have_an_algebraic_output() {
    refutes(
        2,
        "input e automaton a { var x,v location l { flow x' = v, v' = -x + 0.2*v invariant e = x^2 + v^2 } }
            initial x in [0.5,1] and v = 0 forbidden e >= 3 bound time 10",
    );
    refutes(
        2,
        "input y automaton a { var x,n location l { flow x' = 1 + n, n' = 0 invariant y = sin(x) and y <= 0.5 }
            jump l -> l when y >= 0.5 do x := 0.1*x and n := n + 1 } initial x = 0.2 and n = 0 forbidden n >= 2",
    );
}

#[test]
fn a_run_may_meet_a_bound_at_its_last_instant() {
    refutes(
        2,
        "automaton a { var x, v  location l { flow x' = v, v' = -9.8 } }
            initial x in [19.6, 30] and v = 0  forbidden x <= 0  bound time 2",
    );
    refutes(
        2,
        "input u in [-1,6] automaton a { var x,v,w location l { flow x' = v, v' = w, w' = u } } initial x = 0 and
            v = 0 and w = 0 forbidden x >= 0.027 bound time 0.3",
    );
}

#[test]
fn the_released_entry_point_gives_only_format_1_and_the_model_gives_both() {
    let text = "automaton a { var x  location up { flow x' = 1 }  location full { flow x' = 0 }
        jump up -> full urgent when x >= 1 } initial a.up and x = 0  forbidden x >= 2";
    let model = Model::parse(text).unwrap();
    assert!(verify(model.problem(), &one_thread()).answer.is_err());
    let [first, second] = [(); 2].map(|()| model.verify(&one_thread()).certificate.unwrap());
    assert_eq!(first, second);
    assert_eq!(model.check(&first).unwrap().to_string(), "safe for all time");
}
