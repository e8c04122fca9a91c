//! The `orthogonal` engine.

use hycert_check::Finding;
use hycert_check::certificate::Evidence;
use hycert_model::read;
use hycert_prove::{Answer, Engine, Settings, verify};

fn run(model: &str) -> Result<Answer, String> {
    let mut settings = Settings::default();
    settings.engine = Engine::Orthogonal;
    verify(&read::ha(model).unwrap(), &settings).answer
}

/// Asserts that the first forbidden set is proved out of reach, and that a run into the second is found.
#[track_caller]
fn separates(model: &str, safe: &str, reached: &str) -> Answer {
    let run = |forbidden| run(&format!("{model} forbidden {forbidden}")).unwrap();
    assert!(matches!(run(reached).verdict.finding(), Finding::Unsafe(_)));
    let answer = run(safe);
    assert_eq!(*answer.verdict.finding(), Finding::Safe);
    answer
}

#[test]
fn inputs_in_a_polytope_push_the_faces() {
    let model = "input u, w
        automaton a { var x, y location on { flow x' = -x + u, y' = x - 2*y + w invariant u >= 0, w >= 0, u + w <= 1 } }
        initial x = 0 and y = 0";
    separates(model, "x >= 1.05", "x >= 0.9");
}

#[test]
fn a_curved_image_is_kept_as_a_union_of_cuboids() {
    // The jump freezes any point of an arc. The forbidden corner is in the hull of the arc, and far from the arc.
    let model = "automaton a { var x, y
          location turning { flow x' = -y - 0.1*x, y' = x - 0.1*y invariant x >= 0, y >= -0.5 }
          location frozen { flow x' = 0, y' = 0 }
          jump turning -> frozen }
        initial a.turning and x in [1, 1.05] and y = 0";
    let answer = separates(model, "a.frozen and x <= 0.5 and y <= 0.5", "a.frozen and x <= 0.7 and y <= 0.7");
    let Evidence::Safety(proofs) = answer.certificate.evidence else { panic!("the proof is of another kind") };
    assert!(proofs[0].nodes.iter().filter(|node| node.location == [1]).count() > 1);
    assert!(proofs[0].nodes.iter().flat_map(|node| &node.entry).all(|row| row.terms().len() == 1));
}

#[test]
fn set_valued_resets_reach_a_fixpoint() {
    let model = "automaton ball { var h, v
          location air { flow h' = v, v' = -10 - 0.1*v invariant h >= 0 }
          jump air -> air when h = 0 and v <= 0 do -0.5*v <= v' <= -0.8*v + 1 }
        initial h in [1, 2] and v = 0";
    separates(model, "h >= 2.3", "h >= 1.9 and v <= -0.5");
}

#[test]
fn a_set_that_grazes_a_border_does_not_creep_along_it() {
    let model = "automaton a { var x, y, u, v
          location low { flow x' = u, y' = v, u' = 1 - u, v' = 0.1*u - v - 1 invariant x <= 2, 0 <= y <= 1 }
          location high { flow x' = u, y' = v, u' = 1 - u, v' = 0.1*u - v - 0.2 invariant x <= 2, y >= 1 }
          jump low -> high when y = 1
          jump high -> low when y = 1 }
        initial a.low and x = 1 and y = 1 and u in [-0.25, 0.25] and v in [-0.25, 0]";
    separates(model, "x <= 0.5", "x <= 0.99");
}

#[test]
fn constant_rates_and_bounds() {
    let model = "automaton a { var x, y
          location up { flow x' = 1, 1 <= y' <= 2 invariant x <= 1 }
          location down { flow x' = -1, y' = 0 invariant x >= 0 }
          jump up -> down when x = 1
          jump down -> up when x = 0 }
        initial a.up and x = 0 and y = 0
        bound jumps 3";
    separates(model, "y >= 4.5", "y >= 3.5");
}

#[test]
fn nonlinear_odes_are_refused() {
    let model = "automaton a { var x location on { flow x' = -x*x } } initial x = 1 forbidden x >= 2";
    assert_eq!(run(model).unwrap_err(), "the ODEs are not linear");
}
