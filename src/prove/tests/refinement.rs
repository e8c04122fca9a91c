//! The two engines that refine templates, on problems whose answers are known in closed form.

use std::f64::consts::{E, FRAC_PI_4, PI};
use std::num::NonZeroUsize;

use hycert_check::{Certificate, Claim, Finding, check};
use hycert_model::read;
use hycert_prove::{Answer, Engine, Outcome, Settings, verify};

fn run(engine: Engine, model: &str, interpolants: bool) -> Outcome {
    let mut settings = Settings::default();
    (settings.engine, settings.threads, settings.interpolants) = (engine, NonZeroUsize::MIN, interpolants);
    verify(&read::ha(model).unwrap(), &settings)
}

#[track_caller]
fn decide(engine: Engine, model: &str) -> Answer {
    run(engine, model, false).answer.unwrap()
}

#[track_caller]
fn proves(engine: Engine, model: &str) -> Answer {
    let answer = decide(engine, model);
    assert_eq!(*answer.verdict.finding(), Finding::Safe);
    answer
}

/// `model` has `LIMIT` in a forbidden `... >= LIMIT`, whose left side comes as near to `greatest` as one likes.
///
/// A little above that it is safe. A little below it there is a run, and the proof is refused.
#[track_caller]
fn brackets(engine: Engine, model: &str, greatest: f64, margin: f64) {
    let limited = |limit: f64| model.replace("LIMIT", &format!("{limit:.9}"));
    let proof = proves(engine, &limited(greatest + margin)).certificate.evidence;
    let reached = read::ha(&limited(greatest - 1e-8)).unwrap();
    assert!(check(&reached, &Certificate::new(&reached, proof), Claim::Safety).is_err());
    assert_ne!(*decide(Engine::Auto, &limited(greatest - margin)).verdict.finding(), Finding::Safe);
}

/// `y` gains at most 3 on `x` in the first location and loses it again in the second, which no box shows.
const RELAY: &str = "
    automaton a {
      var x, y, c
      location ahead { flow x' = 1 and 1 <= y' <= 4 and c' = 1 invariant c <= 1 }
      location behind { flow x' = 4 and y' = 1 and c' = 1 invariant c <= 1 }
      jump ahead -> behind when c = 1 do c := 0
      jump behind -> ahead when c = 1 do c := 0
    }
    initial a.ahead and x = 0 and y = 0 and c = 0
    forbidden y - x >= LIMIT";

/// A damped swing, with a jump at each turn.
const SWING: &str = "
    automaton a {
      var x, y
      location right { flow x' = -0.1*x + y and y' = -x - 0.1*y invariant y <= 0 }
      location left { flow x' = -0.1*x + y and y' = -x - 0.1*y invariant y >= 0 }
      jump right -> left when y >= 0 and x <= -0.1
      jump left -> right when y <= 0 and x >= 0.1
    }
    initial a.right and 0.9 <= x <= 1 and y = 0
    forbidden a.left and y >= LIMIT";

/// A thin box is turned for a fixed time, and turned back.
const THERE_AND_BACK: &str = "
    automaton a {
      var x, y, c
      location p { flow x' = y and y' = -x and c' = 1 invariant c <= 1 }
      location q { flow x' = -y and y' = x and c' = 1 invariant c <= 1 }
      location r { flow x' = 0 and y' = 0 and c' = 0 }
      jump p -> q when c >= 1 do c := 0
      jump q -> r when c >= 1
    }
    initial a.p and -10 <= x <= 10 and -1 <= y <= 1 and c = 0
    forbidden a.r and y >= LIMIT";

#[test]
fn interpolants_relate_variables_that_grow_for_ever() {
    brackets(Engine::Interpolation, RELAY, 3.0, 1e-6);
}

#[test]
fn a_bound_that_is_attained_is_told_from_one_that_is_not() {
    proves(Engine::Interpolation, &RELAY.replace(">= LIMIT", "> 3"));
    assert_ne!(*decide(Engine::Interpolation, &RELAY.replace("LIMIT", "3")).verdict.finding(), Finding::Safe);
}

#[test]
fn each_engine_names_dynamics_that_it_cannot_do() {
    let why = |engine, model: &str| run(engine, &model.replace("LIMIT", "1"), false).answer.unwrap_err();
    assert!(why(Engine::Interpolation, SWING).contains("the rates depend on the state"));
    assert_eq!(why(Engine::SpaceTime, &SWING.replace("-x -", "-sin(x) -")), "the ODEs are not linear");
}

#[test]
fn a_peak_between_jumps_is_bounded_for_all_time() {
    // y = -exp(-t/10) sin t is greatest where tan t = 10.
    let time = PI + 10.0_f64.atan();
    brackets(Engine::SpaceTime, SWING, -(-time / 10.0).exp() * time.sin(), 0.005);
}

#[test]
fn a_flowpipe_that_never_leaves_is_closed_by_a_hand_over() {
    let model = "automaton a { var x, y location p { flow x' = -x + y and y' = -x - y } }
                 initial x = 0 and 0 <= y <= 1 forbidden x >= LIMIT";
    brackets(Engine::SpaceTime, model, (-FRAC_PI_4).exp() * FRAC_PI_4.sin(), 0.002);
}

#[test]
fn an_input_may_push_in_step_with_an_oscillation() {
    let model = "var x, y input u
                 automaton a { controls x, y location p { flow x' = y and y' = -x + u invariant -1 <= u <= 1 } }
                 initial x = 0 and y = 0 forbidden x >= LIMIT bound time 6";
    // The integral of |sin| up to 6.
    brackets(Engine::SpaceTime, model, 3.0 + 6.0_f64.cos(), 0.05);
}

#[test]
fn a_stiff_system_is_bounded() {
    let model = "automaton a { var x, y location p { flow x' = -10000*x + 10000*y and y' = -y } }
                 initial x = 0 and y = 1 forbidden x >= LIMIT";
    // x = k (exp(-t) - exp(-10000 t)), with k = 10000 / 9999.
    let time = 1e4_f64.ln() / 9999.0;
    brackets(Engine::SpaceTime, model, ((-time).exp() - (-1e4 * time).exp()) * 1e4 / 9999.0, 0.0005);
}

#[test]
fn an_entry_set_may_be_unbounded() {
    let model = "automaton a { var x, y location p { flow x' = x and y' = 1 } }
                 initial x >= 1 and y = 0 forbidden y >= 1 and -x >= LIMIT bound time 2";
    brackets(Engine::SpaceTime, model, -E, 0.02);
}

#[test]
fn a_jump_at_a_fixed_time_uses_the_slanted_sides_of_the_entry_set() {
    brackets(Engine::SpaceTime, THERE_AND_BACK, 1.0, 0.5);
}

#[test]
fn a_set_that_only_touches_a_border_does_not_creep_along_it() {
    // At the start the border y = 0 can be crossed back and forth, but not after any time has passed.
    let model = "
        automaton a {
          var x, y, v
          location below { flow x' = 1 and y' = v and v' = -v - 1 invariant y <= 0 and x <= 10 }
          location above { flow x' = 1 and y' = v and v' = -v - 1 invariant y >= 0 and x <= 10 }
          jump below -> above when y >= 0
          jump above -> below when y <= 0
        }
        initial a.below and x = 0 and y = 0 and -1 <= v <= 0
        forbidden a.above and x >= 1";
    let verdict = proves(Engine::SpaceTime, model).verdict;
    assert!(verdict.rules().iter().any(|(rule, _)| rule == "border"));
}

#[test]
fn a_sampling_controller_keeps_its_output_tied_to_the_state() {
    let model = "
        automaton a {
          var x, v, u, c
          location p { flow x' = v and v' = u and u' = 0 and c' = 1 invariant c <= 0.1 }
          jump p -> p when c >= 0.1 do c := 0 and u := -2*x - 3*v
        }
        initial 0.9 <= x <= 1.1 and v = 0 and u = 0 and c = 0
        forbidden x <= -0.2";
    proves(Engine::SpaceTime, model);
}

#[test]
fn a_variable_that_has_never_moved_is_bounded_after_a_reset() {
    let model = "
        automaton a {
          var x, u, c
          location p { flow x' = x + u and u' = 0 and c' = 1 invariant c <= 0.3 }
          jump p -> p when c >= 0.1 do c := 0 and u := -3*x
        }
        initial 0.9 <= x <= 1.1 and u = 0 and c = 0
        forbidden x >= LIMIT";
    brackets(Engine::SpaceTime, model, 1.1 * 0.3_f64.exp(), 0.1);
}

#[test]
fn each_spurious_path_has_a_certificate() {
    for (engine, model) in [
        (Engine::Interpolation, RELAY.replace("LIMIT", "4")),
        (Engine::SpaceTime, THERE_AND_BACK.replace("LIMIT", "2")),
    ] {
        let (outcome, problem) = (run(engine, &model, true), read::ha(&model).unwrap());
        assert!(!outcome.interpolants.is_empty(), "{}", engine.name());
        outcome.interpolants.iter().for_each(|it| drop(check(&problem, it, Claim::Path).unwrap()));
    }
}

#[test]
fn one_thread_gives_one_certificate() {
    for model in [RELAY.replace("LIMIT", "4"), SWING.replace("LIMIT", "0.7")] {
        assert_eq!(proves(Engine::Auto, &model).certificate, proves(Engine::Auto, &model).certificate);
    }
}
