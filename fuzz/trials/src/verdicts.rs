//! Trials that ask the engines about planted problems, and pass their certificates off for problems that they do not fit.

use std::cell::Cell;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use hycert_check::{Certificate, Claim, Finding, check_while};
use hycert_model::Problem;
use hycert_prove::{Answer, Engine, Settings, verify};

use crate::plant::{Family, Part, Plant, Style};
use crate::{Dice, mutate};

/// How long an engine may try one problem. A fuzzer's instrumentation slows it down several times.
#[allow(unexpected_cfgs, reason = "cargo-fuzz sets it")]
pub(crate) const PATIENCE: Duration = Duration::from_millis(if cfg!(fuzzing) { 1000 } else { 150 });
/// How many changed copies of one certificate are offered.
const MUTANTS: usize = 100;
/// How many steps of a changed run are followed. A longer one may be within the limits, and would take up the campaign.
const STEPS: usize = 2048;

pub(crate) fn solve(problem: &Problem, engine: Engine) -> Option<Answer> {
    let mut settings = Settings::default();
    (settings.engine, settings.threads) = (engine, NonZeroUsize::MIN);
    settings.deadline = Some(Instant::now() + PATIENCE);
    let outcome = verify(problem, &settings);
    assert!(!outcome.internal_error, "{}: {:?}\n{problem}", engine.name(), outcome.answer.err());
    outcome.answer.ok()
}

pub(crate) fn is_safe(answer: &Answer) -> bool {
    *answer.verdict.finding() == Finding::Safe
}

pub(crate) fn plant(dice: &mut Dice) -> Plant {
    let family = dice.pick(&Family::ALL);
    Plant::new(dice, family)
}

/// Panics if the checker accepts `certificate`, whose claim about `problem` is false.
pub(crate) fn refuse(problem: &Problem, certificate: &Certificate) {
    let steps = Cell::new(0);
    if let Ok(verdict) = check_while(problem, certificate, Claim::Safety, &|| steps.replace(steps.get() + 1) < STEPS) {
        let text = serde_json::to_string(certificate).expect("a certificate is JSON");
        panic!("a false claim is accepted: {verdict}\n{problem}\n{text}");
    }
}

/// Offers `certificate` for `problem` with the digest forged, as it is and changed.
pub(crate) fn forge(dice: &mut Dice, problem: &Problem, certificate: &Certificate) -> usize {
    let forged = Certificate::new(problem, certificate.evidence.clone());
    refuse(problem, &forged);
    let tree = serde_json::to_value(&forged.evidence).expect("a certificate is JSON");
    let mutants = (0..MUTANTS).filter_map(|_| {
        let mut tree = tree.clone();
        (0..=dice.below(3)).for_each(|_| mutate(dice, &mut tree));
        Some(Certificate { evidence: serde_json::from_value(tree).ok()?, ..forged.clone() })
    });
    1 + mutants.map(|mutant| refuse(problem, &mutant)).count()
}

/// Two problems that differ in one bound, by as little as `engine` can tell apart.
struct Twins {
    /// Unsafe by its planted run, or by `run`.
    hazardous: Problem,
    run: Option<Answer>,
    safe: Problem,
    proof: Answer,
}

impl Twins {
    fn new(dice: &mut Dice) -> Option<Twins> {
        let (plant, engine, style) = (plant(dice), dice.pick(Engine::ALL), Style::default());
        let forbidden = plant.clauses.iter().position(|clause| clause.part == Part::Forbidden)?;
        let clause = if dice.one_in(3) { dice.below(plant.clauses.len()) } else { forbidden };
        let (mut hazardous, mut run, mut proved) = (plant.problem(&style), None, None);
        let amounts = [0.0, 1.0 / 32.0, 0.125, 0.25, 0.5, 1.0, 2.0, 4.0, 8.0];
        let (mut low, mut high) = (0, amounts.len());
        while low < high {
            let middle = (low + high) / 2;
            let problem = plant.tightened(clause, amounts[middle]).problem(&style);
            match solve(&problem, engine) {
                Some(answer) if is_safe(&answer) => (high, proved) = (middle, Some((problem, answer))),
                Some(answer) => (low, hazardous, run) = (middle + 1, problem, Some(answer)),
                None => low = middle + 1,
            }
        }
        proved.map(|(safe, proof)| Twins { hazardous, run, safe, proof })
    }
}

/// No engine calls a problem with a planted run safe.
pub fn planted_run(dice: &mut Dice) -> usize {
    let problem = plant(dice).problem(&Style::default());
    let answers = Engine::ALL.iter().filter_map(|&engine| solve(&problem, engine));
    answers.map(|answer| assert!(!is_safe(&answer), "a planted run is missed\n{problem}")).count()
}

/// The proof of a safe problem, however it is changed, is refused for an unsafe twin.
pub fn forgery(dice: &mut Dice) -> usize {
    Twins::new(dice).map_or(0, |twins| forge(dice, &twins.hazardous, &twins.proof.certificate))
}

/// The counterexample of an unsafe problem, however it is changed, is refused for a safe twin.
pub fn false_counterexample(dice: &mut Dice) -> usize {
    let (safe, run) = if dice.one_in(2) {
        let (plant, style) = (plant(dice), Style::default());
        let walled = plant.walled().problem(&style);
        let answer = solve(&walled, dice.pick(Engine::ALL));
        assert!(answer.as_ref().is_none_or(is_safe), "a run passes through a wall\n{walled}");
        (walled, solve(&plant.problem(&style), Engine::Auto))
    } else {
        let Some(twins) = Twins::new(dice) else { return 0 };
        (twins.safe, twins.run.or_else(|| solve(&twins.hazardous, Engine::Auto)))
    };
    run.filter(|run| !is_safe(run)).map_or(0, |run| forge(dice, &safe, &run.certificate))
}

/// Renaming, reordering, scaling and the choice of engine never turn one verdict into the other.
pub fn invariance(dice: &mut Dice) -> usize {
    let plant = plant(dice);
    let plant = plant.tightened(dice.below(plant.clauses.len()), dice.pick(&[0.0, 0.25, 1.0, 4.0]));
    let mut verdicts = Vec::new();
    for (style, engine) in [(Style::default(), Engine::Auto), (Style::new(dice), dice.pick(Engine::ALL))] {
        let problem = plant.problem(&style);
        verdicts.extend(solve(&problem, engine).map(|answer| (is_safe(&answer), problem)));
    }
    let [first, second] = verdicts.as_slice() else { return 0 };
    assert_eq!(first.0, second.0, "the verdicts differ\n{}\n{}", first.1, second.1);
    1
}
