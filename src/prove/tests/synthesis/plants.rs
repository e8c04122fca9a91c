//! The plants for which there is a controller, and what is said of the others.

use std::time::Instant;

use hycert_check::Finding;
use hycert_check::certificate::{ControllerProof, Evidence};
use hycert_model::{number, read};
use hycert_prove::Settings;
use hycert_prove::synthesis::{closed_loop, synthesize};

/// A level that rises in one location and falls in the other.
pub const TANK: &str = "input leak in [0, 1]
    automaton tank { var x
      location fill { flow x' = 3 - leak invariant x <= 100 }
      location drain { flow x' = -1 - leak }
      jump fill -> drain when x >= -100
      jump drain -> fill }
    initial tank.fill and x = 8
    forbidden x <= 0 or x >= 16";

/// The checked controller of a model, or why there is none.
pub fn control(model: &str, min_dwell: &str) -> Result<ControllerProof, String> {
    let (plant, least) = (read::ha(model).unwrap(), number::parse(min_dwell).unwrap());
    let outcome = synthesize(&plant, &least, &Settings::default());
    assert!(!outcome.internal_error, "{:?}", outcome.answer.err());
    let answer = outcome.answer?;
    assert!(matches!(answer.verdict.finding(), Finding::Controlled(dwell) if *dwell >= least));
    let Evidence::Controller(evidence) = answer.certificate.evidence else { panic!("the proof is of another kind") };
    let closed = closed_loop(&plant, &evidence.controller).unwrap();
    assert_eq!(read::ha(&closed.to_string()).unwrap().digest(), closed.digest());
    Ok(evidence)
}

#[test]
fn a_variable_that_damps_itself_needs_no_bound() {
    let pump = "automaton tank { var x, q
          location rest { flow x' = q - 10, q' = -8*q }  location fill { flow x' = q - 10, q' = 8*(25 - q) }
          jump rest -> fill  jump fill -> rest }
        initial tank.rest and x = 8 and q = 0  forbidden x <= 0 or x >= 16";
    control(pump, "0.1").unwrap();
}

#[test]
fn the_dwell_time_decides() {
    // From 8, the first stay in `fill` can reach 16 after 8/3.
    for least in ["0", "1e-300", "0.001", "0.1", "2.5"] {
        control(TANK, least).unwrap();
    }
    let lost = "these initial states lose at the finest grid tried (4096 cells along each axis): ";
    assert_eq!(control(TANK, "2.7").unwrap_err(), format!("{lost}tank.fill and x >= 8 and x <= 8"));
}

#[test]
fn only_the_states_that_lose_are_named() {
    let reason = control(&TANK.replace("x = 8", "x in [8, 15]"), "1").unwrap_err();
    assert!(reason.ends_with("and x <= 15") && reason.contains("tank.fill and x > 12.9"), "{reason}");
}

#[test]
fn running_out_of_time_is_not_losing() {
    let mut settings = Settings::default();
    settings.deadline = Some(Instant::now());
    assert_eq!(synthesize(&read::ha(TANK).unwrap(), &number::whole(1), &settings).answer.unwrap_err(), "out of time");
}

#[test]
fn guards_and_invariants_bind_the_controller() {
    control(&TANK.replace("x >= -100", "x >= 12").replace("x <= 100", "x <= 14"), "0.1").unwrap();
    for (old, new) in [("x >= -100", "x >= 17"), ("x >= -100", "leak <= 0.5"), ("x <= 100", "x <= 8.1")] {
        assert!(control(&TANK.replace(old, new), "0.1").unwrap_err().contains("lose"), "{new}");
    }
}

#[test]
fn the_adversary_resolves_resets() {
    let model = "automaton a { var x, c
          location on { flow x' = x, c' = 1 invariant c >= 0 and c <= 2 }
          jump on -> on when c >= 0.5 do c := 0 and 0.2*x - 0.5 <= x' <= 0.2*x + 0.5 }
        initial x in [-1, 1] and c = 0 forbidden x <= -4 or x >= 4";
    control(model, "0.25").unwrap();
    let model = "automaton a { var x location on { flow x' = x } jump on -> on do -SPREAD <= x' <= SPREAD }
        initial x in [-1, 1] forbidden x <= -4 or x >= 4";
    // A hold of 1/2 multiplies the state by 1.65.
    control(&model.replace("SPREAD", "2.4"), "0.5").unwrap();
    assert!(control(&model.replace("SPREAD", "2.45"), "0.5").unwrap_err().contains("lose"));
}

#[test]
fn networks_outputs_and_parameters() {
    let model = "param gain in [1, 1.5] input y, timer
        automaton pump { var x label flip
          location on { flow x' = -0.1*x + 2*gain + timer invariant y = 2*x and timer in [-0.1, 0.1] }
          location off { flow x' = -0.1*x - 1 invariant y = 2*x }
          jump on -> off on flip
          jump off -> on on flip }
        automaton fuse { label flip location whole {} location blown {} jump whole -> whole on flip jump whole -> blown }
        initial pump.on and fuse.whole and x = 1
        forbidden y <= 0 or y >= 8 or fuse.blown";
    assert_eq!(control(model, "0.2").unwrap().controller.policies.len(), 2);
}

#[test]
fn slanted_sets_and_an_obstacle() {
    let model = "automaton a { var x, y
          location east { flow x' = 1, y' = 0 } location north { flow x' = 0, y' = 1 }
          location west { flow x' = -1, y' = 0 } location south { flow x' = 0, y' = -1 }
          jump east -> north jump north -> west jump west -> south jump south -> east }
        initial a.east and x >= -1 and y >= -2 and x + y <= -2.5
        forbidden x + y >= 6 or x - y >= 6 or y - x >= 6 or x + y <= -6 or x in [-1, 1] and y in [-1, 1]";
    control(model, "0.5").unwrap();
}

#[test]
fn a_start_on_the_border_of_the_invariant() {
    let model = "automaton a { var x
          location on { flow x' = 5 - x invariant x >= 0 } location off { flow x' = -x }
          jump on -> off jump off -> on }
        initial a.on and x = 0 forbidden x >= 3";
    control(model, "0.1").unwrap();
}

#[test]
fn what_cannot_be_controlled_is_said() {
    for (old, new, reason) in [
        ("x' = 3 - leak", "x' = x*x", "the ODEs are not linear"),
        ("x' = 3 - leak", "false", "an initial location does not let time pass"),
        (
            "x' = 3 - leak",
            "x' >= 1",
            "an initial location has a variable without a linear ODE whose inputs are bounded",
        ),
        ("x' = 3 - leak", "x' = 1000*x", "the first hold is too short or too long for floating point to follow"),
        ("drain when", "drain urgent when", "an initial location has an urgent jump, which a controller cannot choose"),
    ] {
        assert_eq!(control(&TANK.replace(old, new), "1").unwrap_err(), reason);
    }
}
