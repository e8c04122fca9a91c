//! False claims about controllers, each with the checker's exact answer.

use std::sync::LazyLock;

use hycert_check::certificate::{Action, ControllerProof, Evidence, Number, Terms, Zone};
use hycert_check::{Certificate, Claim, ControllerFault, Fault, Finding, Rejection, Round, Verdict, check};
use hycert_model::number::whole;
use hycert_model::{Column, Problem, read};
use hycert_prove::synthesis::closed_loop;
use hycert_prove::{Answer, Engine, Settings, verify};

use crate::plants::{TANK, control};

static HONEST: LazyLock<ControllerProof> = LazyLock::new(|| control(TANK, "1").unwrap());

/// Offers a changed copy of the tank's controller for `model`, with a forged digest.
fn offer(model: &str, change: impl FnOnce(&mut ControllerProof)) -> Result<Verdict, Rejection> {
    let (plant, mut evidence) = (read::ha(model).unwrap(), HONEST.clone());
    change(&mut evidence);
    check(&plant, &Certificate::new(&plant, Evidence::Controller(evidence)), Claim::Controller)
}

fn fault(change: impl FnOnce(&mut ControllerProof)) -> Fault {
    *offer(TANK, change).unwrap_err().fault
}

/// The rejection of the tank's controller for a tank with `new` in the place of `old`.
fn on_other_plant(old: &str, new: &str) -> Rejection {
    assert!(TANK.contains(old));
    offer(&TANK.replace(old, new), |_| ()).unwrap_err()
}

fn action(evidence: &mut ControllerProof, switches: bool) -> &mut Action {
    let mut actions = evidence.controller.policies.iter_mut().flat_map(|policy| &mut policy.actions);
    actions.find(|action| action.jump.is_some() == switches).unwrap()
}

fn safety(problem: &Problem) -> Answer {
    let mut settings = Settings::default();
    settings.engine = Engine::Interpolation;
    let answer = verify(problem, &settings).answer.unwrap();
    assert_eq!(*answer.verdict.finding(), Finding::Safe);
    answer
}

#[test]
fn the_honest_controller_proves_only_its_claim() {
    assert_eq!(*offer(TANK, |_| ()).unwrap().finding(), Finding::Controlled(whole(1)));
    let plant = read::ha(TANK).unwrap();
    let rejection = check(&plant, &Certificate::new(&plant, Evidence::Controller(HONEST.clone())), Claim::Safety);
    assert!(matches!(*rejection.unwrap_err().fault, Fault::Claim { found: "a controller", .. }));
}

#[test]
fn a_controller_that_is_safe_because_time_stops_is_rejected() {
    // With no zones the loop stops at the first reading. It is safe, and so is its round.
    let plant = read::ha(&TANK.replace(" - leak", "")).unwrap();
    let mut evidence = control(&plant.to_string(), "1").unwrap();
    evidence.controller.policies.iter_mut().for_each(|policy| policy.actions.clear());
    safety(&closed_loop(&plant, &evidence.controller).unwrap());
    let round = safety(&Round::problem(&plant, &evidence.controller).unwrap());
    let Evidence::Safety(mut proofs) = round.certificate.evidence else { panic!("the proof is of another kind") };
    assert_eq!(proofs.len(), 1);
    evidence.proof = proofs.remove(0);
    let rejection = check(&plant, &Certificate::new(&plant, Evidence::Controller(evidence)), Claim::Controller);
    assert_eq!(*rejection.unwrap_err().fault, ControllerFault::NoZone.into());
}

#[test]
fn a_plant_that_stops_time_is_rejected() {
    let stuck = |constraint: &str| Fault::from(ControllerFault::Stuck(constraint.to_owned()));
    assert_eq!(*on_other_plant("x' = 3 - leak", "false").fault, stuck("false"));
    assert_eq!(*on_other_plant("x' = 3 - leak", "x' = 3 - leak and x' <= 1").fault, stuck("x' <= 1"));
    assert_eq!(*on_other_plant("x <= 100", "leak >= 2").fault, stuck("leak >= 2"));
    assert_eq!(*on_other_plant("x <= 100", "x + leak <= 9").fault, stuck("leak + x <= 9"));
    assert_eq!(*on_other_plant("drain when", "drain urgent when").fault, ControllerFault::Urgent.into());
    let undefined = ControllerFault::Partial("sqrt(x - 9) <= 100".to_owned());
    assert_eq!(*on_other_plant("x <= 100", "sqrt(x - 9) <= 100").fault, undefined.into());
}

#[test]
fn invariants_guards_and_forbidden_states_are_the_plants() {
    for (old, new) in [("x <= 100", "x <= 9"), ("x >= -100", "x >= 17"), ("x >= 16", "x >= 9")] {
        let rejection = on_other_plant(old, new);
        assert!(rejection.at[1].starts_with("forbidden") && *rejection.fault == Fault::Weak, "{new}: {rejection}");
    }
    let rejection = on_other_plant("x = 8", "x = 15");
    assert_eq!((rejection.at[0].as_str(), *rejection.fault), ("initial 0", Fault::Weak));
    assert_eq!(*on_other_plant("jump drain -> fill", "").fault, ControllerFault::NoSuchJump.into());
    // A reset with no result, and one that leaves the target's invariant, each add a region that has no proof.
    for reset in ["1 <= x' <= 0", "x := 101"] {
        let rejection = on_other_plant("drain -> fill", &format!("drain -> fill do {reset}"));
        assert!(matches!(*rejection.fault, Fault::Unanswered(_)), "{reset}: {rejection}");
    }
}

#[test]
fn a_controller_that_acts_infinitely_fast_is_rejected() {
    for time in [0, -1] {
        assert_eq!(fault(|it| it.controller.dwell = Number(whole(time))), ControllerFault::Zeno.into());
        for switches in [false, true] {
            assert_eq!(fault(|it| action(it, switches).hold = Number(whole(time))), ControllerFault::Zeno.into());
        }
    }
}

#[test]
fn a_controller_that_does_not_dwell_is_rejected() {
    assert_eq!(fault(|it| action(it, true).hold = Number(whole(1) / whole(2))), ControllerFault::Hasty.into());
    let verdict = offer(TANK, |_| ()).unwrap();
    assert!(verdict.clone().dwelling(&whole(1)).is_ok());
    assert_eq!(*verdict.dwelling(&(whole(101) / whole(100))).unwrap_err().fault, ControllerFault::Hasty.into());
}

#[test]
fn the_proof_must_be_of_the_whole_round() {
    assert_eq!(fault(|it| _ = it.proof.forbidden.remove(1)), Fault::Unanswered(1));
    assert_eq!(fault(|it| it.proof.assumes.time = Some(Number(whole(9)))), ControllerFault::Bounded.into());
    assert_eq!(fault(|it| _ = action(it, false).zones.pop()), ControllerFault::NoZone.into());
    let everywhere = |it: &mut ControllerProof| action(it, false).zones.push(Zone(Vec::new()));
    assert!(matches!(fault(everywhere), Fault::Count { what: "initial proofs", .. }));
}

#[test]
fn policies_are_well_formed() {
    assert_eq!(fault(|it| _ = it.controller.policies.remove(0)), ControllerFault::NoPolicy.into());
    assert_eq!(fault(|it| _ = it.controller.policies.remove(1)), ControllerFault::NoPolicy.into());
    assert_eq!(fault(|it| it.controller.policies[1].location = vec![0]), ControllerFault::TwoPolicies.into());
    assert_eq!(fault(|it| it.controller.policies[1].location = vec![2]), Fault::NoSuchLocation);
    // The timer follows the plant's variables, and neither a motion nor a zone may read it.
    let timer = Column::state(2);
    let terms = Terms(vec![(timer, Number(whole(1)))]);
    assert_eq!(fault(|it| it.controller.policies[0].motion[0].terms = terms), Fault::Column(timer));
    let rename =
        |it: &mut ControllerProof| action(it, true).zones[0].0.iter_mut().for_each(|row| *row = row.rename(|_| timer));
    assert_eq!(fault(rename), Fault::Column(timer));
}
