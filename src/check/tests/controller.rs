//! Controllers: the round that the checker states, and false claims with their exact errors.

use hycert_check::certificate::{Action, ControllerProof, Evidence, Number, Terms};
use hycert_check::{Certificate, Claim, ControllerFault, Fault, Round, Verdict, check};
use hycert_model::number::{parse, whole};
use hycert_model::{Column, read};
use serde_json::json;

const GREENHOUSE: &str = include_str!("../../../models/greenhouse.ha");

/// Offers a changed copy of the greenhouse's controller for `model`, with a forged digest.
fn offer(model: &str, change: impl FnOnce(&mut ControllerProof)) -> Result<Verdict, Fault> {
    let honest = Certificate::from_json(include_bytes!("../../../certs/greenhouse.json")).unwrap();
    let Evidence::Controller(mut evidence) = honest.evidence else { panic!("the certificate is of another kind") };
    change(&mut evidence);
    let plant = read::ha(model).unwrap();
    check(&plant, &Certificate::new(&plant, Evidence::Controller(evidence)), Claim::Controller).map_err(|it| *it.fault)
}

fn fault(change: impl FnOnce(&mut ControllerProof)) -> Fault {
    offer(GREENHOUSE, change).unwrap_err()
}

/// The first action of a policy waits, and the second jumps.
fn action(evidence: &mut ControllerProof, policy: usize, index: usize) -> &mut Action {
    &mut evidence.controller.policies[policy].actions[index]
}

#[test]
fn a_controller_is_accepted_for_its_dwell_and_no_longer() {
    let verdict = offer(GREENHOUSE, |_| ()).unwrap();
    let dwelling = |least| verdict.clone().dwelling(&parse(least).unwrap()).map(drop).map_err(|it| *it.fault);
    assert_eq!(["0.4", "0.5", "0.51"].map(dwelling), [Ok(()), Ok(()), Err(ControllerFault::Hasty.into())]);
    assert_eq!(fault(|it| it.controller.dwell = Number(whole(1))), ControllerFault::Hasty.into());
    assert_eq!(fault(|it| it.controller.dwell = Number(whole(0))), ControllerFault::Zeno.into());
    assert_eq!(fault(|it| action(it, 0, 0).hold = Number(whole(0))), ControllerFault::Zeno.into());
}

#[test]
fn the_proof_is_of_the_whole_round_and_each_reading_is_in_a_zone() {
    assert_eq!(fault(|it| _ = it.proof.forbidden.remove(1)), Fault::Unanswered(1));
    assert_eq!(fault(|it| it.proof.assumes.time = Some(Number(whole(9)))), ControllerFault::Bounded.into());
    for policy in 0..2 {
        assert_eq!(fault(|it| action(it, policy, 1).zones.clear()), ControllerFault::NoZone.into());
    }
    assert_eq!(fault(|it| it.controller.policies[1].location = vec![0]), ControllerFault::TwoPolicies.into());
    assert_eq!(fault(|it| _ = it.controller.policies.remove(1)), ControllerFault::NoPolicy.into());
    for column in [Column::state(3), Column::DWELL] {
        let terms = Terms(vec![(column, Number(whole(1)))]);
        assert_eq!(fault(|it| it.controller.policies[0].motion[0].terms = terms), Fault::Column(column));
    }
}

#[test]
fn a_plant_that_could_stop_time_or_be_unsafe_is_refused() {
    let on = |old, new| offer(&GREENHOUSE.replace(old, new), |_| ()).unwrap_err();
    assert_eq!(on("[0, 0.5]", "[0.1, 0.5]"), ControllerFault::Stuck("sun >= 0.1".to_owned()).into());
    assert_eq!(on("-> venting", "-> venting urgent"), ControllerFault::Urgent.into());
    let partial = ControllerFault::Partial("sqrt(air) <= 9".to_owned());
    assert_eq!(on("-> venting", "-> venting when sqrt(air) <= 9"), partial.into());
    assert_eq!(on("air >= 24", "air >= 22"), Fault::Weak);
}

#[test]
fn a_round_forbids_all_that_could_block_the_plant() {
    let plant = "automaton a { var x  location p { flow x' = 1  invariant x < 9 }  location q { flow x' = -1 }
        jump p -> q when x = 4  jump q -> p when x <= 3 do x' >= x }  initial a.p and x = 0  forbidden a.q and x >= 7";
    let value = |plus| json!([{"variable": 0, "terms": {}, "plus": plus}]);
    let zones = |bound| json!([[{"x0": "1", "<=": bound}]]);
    let controller = json!({"dwell": "1", "policies": [
        {"location": [0], "motion": value("1"), "actions": [{"jump": 0, "hold": "2", "zones": zones("5")}]},
        {"location": [1], "motion": value("-1"), "actions": [
            {"hold": "3", "zones": zones("6")}, {"jump": 0, "after": value("2"), "hold": "4", "zones": zones("1")}]}]});
    let round = Round::problem(&read::ha(plant).unwrap(), &serde_json::from_value(controller).unwrap()).unwrap();
    let expected = r#"var x, timer  automaton round { controls x, timer
        location "0" { flow x' = 1 and timer' = -1  invariant timer >= 0 }   location "1" { flow false }
        location "2" { flow x' = -1 and timer' = -1  invariant timer >= 0 }  location "3" { flow false }
        location "4" { flow false  invariant x < 9 }                         location "5" { flow false }
        jump "0" -> "1" when timer = 0               jump "2" -> "3" when timer = 0
        jump "4" -> "2" do 0 = x - 4 and timer := 2  jump "5" -> "0" do x <= 3 and x' >= x and timer := 4 }
        initial loc(round) in {"0"} and x = 0 and x < 9 and timer = 1  initial loc(round) in {"4"} and x <= 5
        initial loc(round) in {"2"} and x <= 6 and timer = 3           initial loc(round) in {"5"} and x <= 1
        forbidden loc(round) in {"0"} and x >= 9  forbidden loc(round) in {"2"} and x >= 7
        forbidden loc(round) in {"4"} and x > 4   forbidden loc(round) in {"4"} and x < 4
        forbidden loc(round) in {"5"} and x > 3   forbidden loc(round) in {"5"} and x > 2
        forbidden loc(round) in {"5"} and 0 <= -7"#;
    let words = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words(&round.to_string()), words(expected));
}

#[test]
fn a_round_lets_a_variable_whose_reset_cancels_take_any_value() {
    let plant = read::ha(include_str!("../../../certs/invalid/controller-cancelled-reset/model.ha")).unwrap();
    let policy = json!({"location": [0, 0], "motion": [], "actions": [{"jump": 0, "hold": "1", "zones": []}]});
    let controller = serde_json::from_value(json!({"dwell": "1", "policies": [policy]})).unwrap();
    let round = Round::problem(&plant, &controller).unwrap();
    let released = round.automata[0].transitions[1].reset.last().unwrap();
    assert_eq!(round.show_constraint(released), "v'^2 >= 0");
}
