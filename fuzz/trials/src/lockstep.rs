//! A trial of the rules that take a synchronised jump one automaton at a time, against the listed composition.

use hycert_check::{Claim, Document, Finding, check_document};
use hycert_model::{Bounds, Move, Network, Problem, read};
use hycert_prove::{Engine, Settings, decide};

use crate::verdicts::{is_safe, solve};
use crate::{Dice, mutate};

/// Three automata with two locations each, whose variables may have several controllers or none.
pub(crate) fn network(dice: &mut Dice) -> String {
    let mut text = String::from("var x0, x1, x2 input u ");
    for index in 0..3 {
        let controlled = if dice.one_in(4) { vec![index, (index + 1) % 3] } else { vec![index] };
        let names: Vec<_> = controlled.iter().map(|it| format!("x{it}")).collect();
        let labels = if dice.one_in(3) { "tick, tock" } else { "tick" };
        text += &format!("automaton a{index} {{ controls {} label {labels} ", names.join(", "));
        for location in ["p", "q"] {
            let (rate, most) = (dice.pick(&[0, 0, 1]), dice.within(1..=9));
            text += &format!(
                "location {location} {{ flow x{index}' = {rate} invariant x{index} <= {most} and 0 <= u <= 1 }} "
            );
        }
        for _ in 0..dice.within(2..=5) {
            let [source, target] = [(); 2].map(|()| dice.pick(&["p", "p", "q"]));
            let label =
                dice.pick(&["on tick", "on tick", "on tick", "", if labels == "tick" { "" } else { "on tock" }]);
            let [tested, read] = [(); 2].map(|()| dice.pick(&["x0", "x1", "x2", "u"]));
            let guard = format!("when {tested} {} {}", dice.pick(&["<=", ">=", ">"]), dice.within(0..=2));
            let reset = format!("do {} := {read} + {}", dice.pick(&names), dice.within(-1..=2));
            let [guard, reset] = [guard, reset].map(|it| if dice.one_in(3) { String::new() } else { it });
            text += &format!("jump {source} -> {target} {label} {guard} {reset} ");
        }
        text += "} ";
    }
    text + "initial a0.p and a1.p and a2.p and x0 = 0 and x1 = 0 and x2 in [0, 1]"
}

/// A list of moves names a jump just if the composition lists one with them.
fn named_jumps(dice: &mut Dice, problem: &Problem) {
    let (network, place) = (Network::new(problem, &Bounds::default()), [(); 3].map(|()| dice.below(2)));
    let listed: Vec<_> = network.jumps(&place).unwrap().into_iter().map(|jump| jump.moves).collect();
    let drawn = (0..40).map(|_| (0..dice.below(4)).map(|at| (dice.pick(&[at, at, 2]), dice.below(5))).collect());
    for moves in drawn.collect::<Vec<Vec<Move>>>().iter().chain(&listed) {
        assert_eq!(network.jump_by(&place, moves).unwrap().is_some(), listed.contains(moves), "{moves:?}\n{problem}");
    }
}

/// The proof of the tightest limit that `lockstep` shows, however it is changed, is refused for one that a run passes.
pub fn lockstep(dice: &mut Dice) -> usize {
    let (text, term) = (network(dice), dice.pick(&["x0", "x1 - x2", "-x0", "a0.q and x1", "x0 + x1 + x2"]));
    let problem = |limit: i32| read::ha(&format!("{text} forbidden {term} >= {limit} bound jumps 2")).unwrap();
    named_jumps(dice, &problem(0));
    let mut settings = Settings::default();
    settings.engine = Engine::Lockstep;
    let mut proof = None;
    for problem in (-2..=12).rev().map(problem) {
        let outcome = decide(&problem, &settings);
        assert!(!outcome.internal_error, "{:?}\n{problem}", outcome.answer.err());
        let found = outcome.answer.ok().filter(|it| *it.verdict.finding() == Finding::Safe);
        if solve(&problem, Engine::Interpolation).is_none_or(|answer| is_safe(&answer)) {
            proof = found.or(proof);
            continue;
        }
        assert!(found.is_none(), "an unsafe problem is proved safe\n{problem}");
        let Some(proof) = proof else { return 1 };
        let mut tree = serde_json::to_value(&proof.document).unwrap();
        tree["digest"] = problem.digest().into();
        let mutants = (0..100).filter_map(|round| {
            let mut tree = tree.clone();
            (0..round % 4).for_each(|_| mutate(dice, &mut tree["reductions"]));
            serde_json::from_value::<Document>(tree).ok()
        });
        let refuse = |it| assert!(check_document(&problem, &it, Claim::Safety).is_err(), "{problem}\n{it:?}");
        return mutants.map(refuse).count();
    }
    0
}
