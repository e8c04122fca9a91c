//! The search finds runs that the checker accepts, and none where there is none.

use hycert_check::certificate::{Evidence, Run};
use hycert_check::{Certificate, Claim, Finding, Trace, check};
use hycert_model::{Path, Problem, read};
use hycert_prove::budget::{Budget, Interrupt};
use hycert_prove::falsify::ode::{Ode, float};
use hycert_prove::falsify::{along, search};

fn within(work: u64, problem: &Problem) -> Result<Option<Run>, Interrupt> {
    let budget = Budget::unlimited();
    budget.within(work, || search(problem, &budget))
}

fn trace(problem: &Problem, run: Run) -> Trace {
    let verdict = check(problem, &Certificate::new(problem, Evidence::Counterexample(run)), Claim::Safety).unwrap();
    let Finding::Unsafe(trace) = verdict.finding() else { panic!("{verdict}") };
    trace.clone()
}

/// The model can reach `reachable`, and the search does not claim that it can reach `unreachable`.
#[track_caller]
fn separates(model: &str, reachable: &str, unreachable: &str) -> Trace {
    let problem = |forbidden| read::ha(&format!("{model}\nforbidden {forbidden}")).unwrap();
    assert!(!matches!(within(10_000_000, &problem(unreachable)), Ok(Some(_))));
    let problem = problem(reachable);
    trace(&problem, within(1_000_000_000, &problem).unwrap().expect("a run"))
}

/// One automaton with one location.
fn single(variables: &str, location: &str, initial: &str) -> String {
    format!("automaton a {{ var {variables}  location run {{ {location} }} }}  initial {initial}")
}

#[test]
fn a_deep_counter() {
    let model = "automaton a { var n  location run { flow n' = 0 }  jump run -> run do n := n + 1 }  initial n = 0";
    assert_eq!(separates(model, "n = 300", "n < 0").stays.len(), 301);
    separates(&format!("{model} bound jumps 5"), "n >= 5", "n >= 6");
}

#[test]
fn a_shallow_race_in_a_large_product() {
    let process = |id| {
        format!(
            "automaton p{id} {{ var x{id}  controls k
               location idle {{ flow x{id}' in [1, 2], k' = 0 }}
               location ask {{ flow x{id}' in [1, 2], k' = 0  invariant x{id} <= 3 }}
               location wait {{ flow x{id}' in [1, 2], k' = 0 }}
               location inside {{ flow x{id}' in [1, 2], k' = 0 }}
               jump idle -> ask when k = 0 do x{id} := 0  jump ask -> wait do x{id} := 0 and k := {id}
               jump wait -> inside when x{id} >= 5 and k = {id} }}\n"
        )
    };
    let idle: Vec<_> = (1..=12).map(|id| format!("p{id}.idle")).collect();
    let model = format!("var k {} initial k = 0 and {}", (1..=12).map(process).collect::<String>(), idle.join(" and "));
    assert_eq!(separates(&model, "p3.inside and p9.inside", "k = 13").stays.len(), 7);
}

#[test]
fn nothing_changes_in_no_time() {
    separates(&single("x, t", "flow x' >= 0, t' = 1", "x = 0 and t = 0"), "x >= 9 and t <= 0.001", "x >= 9 and t <= 0");
    separates(&single("x, t", "flow 0 < x' < 1, t' = 1", "x = 0 and t = 0"), "x > 0.999 and t = 1", "x = 1 and t = 1");
}

#[test]
fn rates_in_a_disc() {
    let model = single("x, y, t", "flow x'^2 + y'^2 <= 1, t' = 1  invariant t <= 1", "x = 0 and y = 0 and t = 0");
    separates(&model, "x + y >= 1.414", "x + y >= 1.415");
}

#[test]
fn urgent_jumps_are_obeyed() {
    for flow in ["x' = 1", "x' = 2 - x"] {
        let model = format!(
            "automaton a {{ var x  location p {{ flow {flow} }}  location q {{ flow x' = 0 }}
             jump p -> q urgent when x >= 1 }}  initial a.p and x = 0"
        );
        separates(&model, "a.q and x = 1", "x > 1");
    }
}

#[test]
fn a_peak_between_steps_after_a_hundred_turns() {
    let model = single("x, y, t", "flow x' = 1000*y, y' = -1000*x, t' = 1", "x = 0 and y = 1 and t = 0");
    separates(&model, "t >= 0.7 and x >= 0.999999", "x >= 1.000001");
}

#[test]
fn time_scales_far_apart() {
    let model = single("x, y", "flow x' = -1e9*x, y' = 1e-6*y  invariant y <= 3", "x = 1 and y = 1");
    separates(&model, "y = 2", "y >= 2 and x >= 0.01");
    separates(&model, "0.3 < x < 0.3001", "x < 0");
}

#[test]
fn a_ball_bounces_at_irrational_times() {
    let model = "automaton a { var x, v, n  location air { flow x' = v, v' = -9.81, n' = 0  invariant 0 <= x <= 10 }
        jump air -> air when x = 0 and v < 0 do v := -0.75*v and n := n + 1 }  initial x = 10 and v = 0 and n = 0";
    assert_eq!(separates(model, "n >= 20", "n >= 1 and x >= 5.7").stays.len(), 21);
}

#[test]
fn inputs_are_steered_into_a_thin_set() {
    let model = single("x, y, t", "flow x' = u, y' = x, t' = 1", "x = 0 and y = 0 and t = 0");
    let model = format!("input u in [-1, 1] {model}");
    separates(&model, "t = 2 and -0.001 <= x <= 0.001 and y >= 0.99", "t = 2 and x = 0 and y >= 1.01");
}

#[test]
fn resonance_needs_many_switches() {
    let model = single("x, v", "flow x' = v, v' = -100*x + u  invariant out = 3*x", "x = 0 and v = 0");
    separates(&format!("input u in [-1, 1], out {model} bound time 10"), "out >= 1.88", "out >= 1.95");
}

#[test]
fn a_corner_of_a_wide_box() {
    let names: Vec<_> = (0..24).map(|index| format!("x{index}")).collect();
    let join = |each: &dyn Fn(usize) -> String, by| (0..24).map(each).collect::<Vec<_>>().join(by);
    let flow = join(&|index| format!("x{index}' = -x{index}"), ", ");
    let initial = join(&|index| format!("-1 <= x{index} <= 1"), " and ");
    let sum = join(&|index| format!("{}*x{index}", if index % 3 == 0 { -1 } else { 1 }), " + ");
    let model = single(&(names.join(", ") + ", t"), &format!("flow {flow}, t' = 1"), &(initial + " and t = 0"));
    separates(&model, &format!("t = 1 and {sum} >= 8.82"), &format!("t = 1 and {sum} >= 8.83"));
}

#[test]
fn interval_rates_beside_an_ode() {
    let model = "automaton timer { var c  label flip  location on { flow c' in [1, 2]  invariant c <= 1 }
          location off { flow c' = 0 }  jump on -> off on flip when c = 1 }
        automaton tank { var x, out  label flip
          location fill { flow x' + x in [0.5, 1]  free out  invariant out = x }
          location rest { flow x' = 0  free out  invariant out = 2*x }
          jump fill -> rest on flip do x <= x' <= x + 0.1 and out' >= 0 }
        initial timer.on and tank.fill and c = 0 and x = 0";
    separates(model, "tank.rest and out >= 1.46", "tank.rest and out >= 1.47");
}

#[test]
fn a_parameter_as_a_coefficient() {
    let model = format!("param p in [1, 2] {} bound time 1", single("x", "flow x' = p*x", "x = 1"));
    separates(&model, "x >= 7.38", "x >= 7.39");
}

#[test]
fn a_start_in_a_tilted_square_with_a_strict_invariant() {
    let model = single("x, y", "flow x' = y, y' = -x  invariant x < 0.9", "-1 <= x + y <= 1 and -1 <= x - y <= 1");
    separates(&model, "x > 0.899 and y > 0.4", "x >= 0.9");
}

#[test]
fn an_output_is_driven_through_timed_switches() {
    let model = "input u in [-1, 1]  automaton a { var x, v, c, n
          location slow { flow x' = v, v' = -25*x + u, c' = 1, n' = 0  invariant c <= 2.1 }
          location fast { flow x' = v, v' = -100*x + u, c' = 1, n' = 0  invariant c <= 2.1 }
          jump slow -> fast when c = 2.1 do c := 0 and n := n + 1
          jump fast -> slow when c = 2.1 do c := 0 and n := n + 1 }
        initial a.slow and x = 0 and v = 0 and c = 0 and n = 0  bound jumps 3";
    separates(model, "n = 3 and v >= 6", "v >= 99");
}

/// With `q = exp(-0.1)`, forty samples can bring `x` to `(1 - q) * (1 - (0.99 q)^40) / (1 - 0.99 q)`, or 0.90198.
#[test]
fn every_sample_of_a_long_run_is_chosen() {
    let model = "input u in [-1, 1]  automaton a { var x, c, n
          location hold { flow x' = u - x, c' = 1, n' = 0  invariant c <= 0.1 }
          jump hold -> hold when c = 0.1 do c := 0 and n := n + 1 and x := -0.99*x }
        initial x = 0 and c = 0 and n = 0  bound jumps 39";
    separates(model, "x >= 0.9015", "x >= 0.902");
}

#[test]
fn only_the_given_path_is_followed() {
    for flow in ["x' = 1", "x' = x"] {
        let problem = read::ha(&format!(
            "automaton a {{ var x  location p {{ flow {flow}  invariant x <= 4 }}  location q {{ flow x' = 0 }}
               jump p -> q when x >= 2  jump p -> q when x >= 5  jump p -> q when x >= 3 }}
             initial a.p and x = 1  forbidden a.q"
        ));
        let problem = problem.unwrap();
        let on = |jump, dwells: &[(f64, f64)]| {
            along(&problem, &Path { origin: 0, jumps: vec![jump], forbidden: 0 }, dwells, &Budget::unlimited()).unwrap()
        };
        assert_eq!(on(1, &[]), None);
        for dwells in [&[][..], &[(1.2, 1.3)], &[(70.0, 80.0)]] {
            assert_eq!(trace(&problem, on(2, dwells).unwrap()).stays[0].moves, [(0, 2)]);
        }
    }
}

#[test]
fn the_search_is_repeatable_and_ends() {
    let decay = |initial, forbidden| {
        read::ha(&format!("{} forbidden {forbidden}", single("x", "flow x' = -x", initial))).unwrap()
    };
    let open = decay("1 <= x <= 2", "x = 0.3");
    assert_eq!(within(u64::MAX, &open), within(u64::MAX, &open));
    assert_eq!(within(u64::MAX, &decay("x = 1", "x >= 2")), Ok(None));
    assert_eq!(within(100_000, &decay("1 <= x <= 2", "x >= 3")), Err(Interrupt::Spent));
}

#[test]
fn simulation_follows_closed_forms() {
    for (flow, time, expected) in [("x' = 3 - 2*x", 1.3, 1.5 - 0.5 * (-2.6f64).exp()), ("x' = x^2", 0.9, 10.0)] {
        let problem = read::ha(&single("x", &format!("flow {flow}"), "x = 1")).unwrap();
        let equation = &problem.automata[0].locations[0].flow[0];
        let rate = equation.expr().solve_for(*equation.columns().last().unwrap()).unwrap();
        let end = Ode::new(&[rate]).advance(&[1.0], time, &Budget::unlimited()).unwrap();
        assert!((end[0] - expected).abs() < 1e-7, "{flow}: {end:?}");
    }
    assert_eq!(float(&hycert_model::number::parse("-3/8").unwrap()), -0.375);
}
