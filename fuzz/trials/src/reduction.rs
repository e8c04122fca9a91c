//! Trials of format 2: no reduction loses a run, and no identity refutes premises that hold somewhere.

use std::fs;
use std::path::Path;

use hycert_check::certificate::{
    Comparison, Derive, Duplicate, End, Forget, Group, Identity, Name, Naming, Polynomial, Rule, Site, Split, Summand,
    Term, Trigger,
};
use hycert_check::reduce::{self, Obligation, Premise};
use hycert_check::{Claim, Document, check_document};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Problem, Relation, read};
use hycert_prove::Engine;
use hycert_prove::falsify::ode::Formula;

use crate::plant::Style;
use crate::verdicts::{is_safe, plant, solve};
use crate::{Dice, mutate};

pub fn polynomial(dice: &mut Dice, variables: usize) -> Expr {
    let mut term = |degree| {
        let start = Expr::constant(whole(dice.within(-2..=2).into()));
        (0..degree).fold(start, |it, _| it.times(&Expr::column(Column::state(dice.below(variables)))).unwrap())
    };
    term(0) + term(1) + term(2)
}

/// Summands are drawn for premises that hold at a point, and made to add up to zero by one that is not allowed.
pub fn identity(dice: &mut Dice) -> usize {
    let mut problem = read::ha("param x, y automaton a { location l {} } initial true").unwrap();
    let point = [0, 1].map(|_| Expr::constant(whole(dice.within(-2..=2).into())));
    let value = |it: &Expr| it.substitute(&|column| Some(point[column.variable()].clone())).unwrap();
    // A polynomial that has this relation to zero at the point.
    let holding = |dice: &mut Dice, relation| {
        let (expr, margin) = (polynomial(dice, 2), if relation == Relation::Less { 1 } else { 0 });
        expr.clone() - value(&expr) - Expr::constant(whole(margin))
    };
    let relations = [Relation::Less, Relation::AtMost, Relation::Equal];
    problem.initial[0].constraints = relations.map(|it| Constraint::new(holding(dice, it), it)).into();
    let (claimed, broken) = dice.pick(&[(Relation::Less, Relation::AtMost), (Relation::AtMost, Relation::Less)]);
    let claim = Comparison::new(-holding(dice, broken), claimed);
    let plan = reduce::plan(problem, &Rule::Derive(Derive::new(Site::Initial(0), claim))).unwrap();
    let premises: Vec<_> = plan.obligations[0].premises().collect();
    for _ in 0..20 {
        let (mut summands, mut sum) = (Vec::new(), Expr::default());
        for _ in 0..dice.below(4) {
            let (used, square): (Vec<_>, _) =
                ((0..dice.below(3)).map(|_| dice.pick(&premises)).collect(), polynomial(dice, 2));
            let mut product =
                used.iter().fold(Expr::constant(whole(1)), |it, premise| it.times(&premise.slack).unwrap());
            let mut summand = Summand::new(used.iter().map(|it| it.name).collect(), whole(1));
            if dice.one_in(2) {
                (product, summand) = (product.times(&square.times(&square).unwrap()).unwrap(), summand.squared(square));
            }
            summands.push(summand);
            sum = sum + product;
        }
        let (bare, one) = (|weight| Summand::new(Vec::new(), whole(weight) / whole(4)), Expr::constant(whole(1)));
        match dice.below(4) {
            0 => summands.push(bare(4).times(-sum)),
            1 => summands.extend([bare(1).squared(sum.clone() - one.clone()), bare(-1).squared(sum + one)]),
            2 => summands.extend(summands.clone().into_iter().map(|mut it| {
                it.weight.0 = -it.weight.0;
                it
            })),
            _ => {}
        }
        let identity = Identity(summands);
        assert!(plan.obligations[0].check(&identity).is_err(), "{premises:?} hold at {point:?}, but {identity:?}");
    }
    20
}

/// What an identity may assume of a function is true of it at a random point.
pub fn facts(dice: &mut Dice) -> usize {
    let model = "param x automaton a { location l {} }
        initial 1/x + sqrt(x^2) + exp(x) + log(x^2) + sin(x) + cos(x) + tan(x) <= 0";
    let rule = Rule::Derive(Derive::new(Site::Initial(0), Comparison::falsehood()));
    let plan = reduce::plan(read::ha(model).unwrap(), &rule).unwrap();
    let situation = &plan.obligations[0].situation;
    let mut point = vec![(f64::from(dice.within(-400..=400)) + 0.5) / 100.0];
    let values: Vec<_> =
        situation.applications.keys().map(|it| Formula::from(&Expr::from(it.clone())).at(&point)).collect();
    point.extend(values);
    let facts = situation.premises.iter().filter(|it| it.name.0 == Group::Derived);
    let holds = |fact: &&Premise| {
        let slack = Formula::from(&fact.slack).at(&point);
        assert!(slack > -1e-9 && (fact.relation != Relation::Equal || slack < 1e-9), "{fact:?} fails at {point:?}");
    };
    facts.inspect(holds).count()
}

/// The certificates of format 2 in the corpus, however they are changed, are refused for their unsafe models.
pub fn reduction_forgery(dice: &mut Dice) -> usize {
    let corpus = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../certs/invalid")).unwrap();
    let mut cases: Vec<_> = corpus.map(|entry| entry.unwrap().path()).collect();
    let kinds = [
        "identity-",
        "strengthen-",
        "derive-",
        "split-region-",
        "copy-",
        "name-",
        "forget-",
        "urgent-",
        "cases-",
        "assume-",
        "adjoint-",
    ];
    let name = |case: &Path| case.file_name().unwrap().to_string_lossy().into_owned();
    // The model with an open guard stops at its border, and so is safe.
    cases.retain(|case| kinds.iter().any(|kind| name(case).starts_with(kind)) && name(case) != "urgent-open-guard");
    cases.sort();
    let (case, file) = (dice.pick(&cases), dice.pick(&["certificate.json", "twin.json"]));
    let problem = read::ha(&fs::read_to_string(case.join("model.ha")).unwrap()).unwrap();
    let mut tree: serde_json::Value = serde_json::from_slice(&fs::read(case.join(file)).unwrap()).unwrap();
    tree["digest"] = problem.digest().into();
    let mutants = (0..50).filter_map(|_| {
        let mut tree = tree.clone();
        (0..=dice.below(3)).for_each(|_| mutate(dice, &mut tree["reductions"]));
        serde_json::from_value::<Document>(tree).ok()
    });
    let refuse = |mutant| assert!(check_document(&problem, &mutant, Claim::Safety).is_err(), "{problem}\n{mutant:?}");
    mutants.map(refuse).count()
}

/// Whether `obligation` follows from one premise.
fn evident(obligation: &Obligation) -> bool {
    let summand = |name| Summand::new(vec![name], whole(1));
    let negation = summand(Name(Group::Local, 0));
    let pairs = obligation.premises().map(|it| vec![negation.clone(), summand(it.name)]);
    pairs.chain([vec![negation.clone()]]).any(|it| obligation.check(&Identity(it)).is_ok())
}

pub(crate) fn rule(dice: &mut Dice, problem: &Problem) -> Rule {
    let (variables, automata) = (problem.variables.len(), problem.automata.len());
    let (end, automaton) = (dice.pick(&[End::Initial, End::Forbidden]), dice.below(automata));
    let transitions = &problem.automata[automaton].transitions;
    if !transitions.is_empty() && dice.one_in(4) {
        let first = dice.below(transitions.len());
        let alike = (first..transitions.len()).filter(|&it| transitions[it].target == transitions[first].target);
        return Rule::Copy(Duplicate::new(automaton, alike.filter(|&it| it == first || dice.one_in(2)).collect()));
    }
    match dice.below(if variables == 0 { 2 } else { 6 }) {
        0 => Rule::Split(Split::by_location(end, 0, automaton)),
        1..4 => {
            let mut forget = Forget::default();
            forget.automata = (0..automata).filter(|_| dice.one_in(3)).collect();
            forget.variables = (0..variables).filter(|_| dice.one_in(5)).collect();
            let resets = problem.automata[automaton].transitions.iter().enumerate().filter(|it| !it.1.reset.is_empty());
            let resets = resets.map(|(transition, _)| (Site::Reset { automaton, transition }, 0));
            forget.constraints = resets.filter(|_| dice.one_in(2)).collect();
            Rule::Forget(forget)
        }
        4 => Rule::Split(Split::by_sign(end, 0, polynomial(dice, variables))),
        _ => {
            let term = dice.pick(&[Term::Polynomial, Term::Exp, Term::Wave])(Polynomial(polynomial(dice, variables)));
            Rule::Name(Naming::new(term, dice.one_in(2)))
        }
    }
}

/// An unsafe problem stays unsafe under the reductions that rewrite it.
pub fn reduction(dice: &mut Dice) -> usize {
    let urgent = dice.one_in(2);
    let original = if urgent { with_urgency(dice) } else { plant(dice).problem(&Style::default()) };
    let triggers = original.automata.iter().enumerate().flat_map(|(automaton, it)| {
        let urgent = it.transitions.iter().enumerate().filter(|it| it.1.urgent);
        urgent.map(move |(transition, _)| Trigger::new(automaton, transition, Vec::new()))
    });
    let valid = |rule: &Rule| reduce::plan(original.clone(), rule).is_ok_and(|it| it.obligations.iter().all(evident));
    let triggers: Vec<_> = triggers.filter(|it| valid(&Rule::Urgent(vec![it.clone()]))).collect();
    if urgent && solve(&original, Engine::Auto).is_none_or(|answer| is_safe(&answer)) {
        return 0;
    }
    let mut rules = vec![Rule::Urgent(triggers)];
    let mut problem = reduce::plan(original.clone(), &rules[0]).unwrap().problem;
    for _ in 0..if urgent { 0 } else { dice.within(1..=2) } {
        rules.push(rule(dice, &problem));
        problem = reduce::plan(problem, &rules[rules.len() - 1]).unwrap().problem;
    }
    let answer = solve(&problem, Engine::Auto);
    assert!(!answer.as_ref().is_some_and(is_safe), "a run is lost by {rules:?}\n{original}\n{problem}");
    usize::from(answer.is_some())
}

/// A point that moves through three locations with urgent jumps, beside an automaton that may disturb it.
pub(crate) fn with_urgency(dice: &mut Dice) -> Problem {
    let comparison =
        |dice: &mut Dice, variable| format!("{variable} {} {}", dice.pick(&["<=", ">=", "="]), dice.within(-2..=2));
    let mut text = String::from("var x, k automaton a { controls x, k ");
    for location in 0..3 {
        text += &format!("location l{location} {{ flow x' = {}, k' = 0 }} ", dice.within(-1..=1));
    }
    for _ in 0..4 {
        let (source, target, also) = (dice.below(3), dice.below(3), dice.pick(&["k", "k", "x"]));
        let guard = comparison(dice, "x")
            + &if dice.one_in(2) { format!(" and {}", comparison(dice, also)) } else { String::new() };
        text += &format!("jump l{source} -> l{target} {} when {guard} ", dice.pick(&["urgent", "urgent", ""]));
    }
    let reset = dice.pick(&["", "", "do x := x + 1", "do k := -k"]);
    text += &format!("}} automaton b {{ controls x, k location p {{}} location q {{}} jump p -> q {reset} }} ");
    let (start, bad) = (comparison(dice, "x"), comparison(dice, "x"));
    read::ha(&format!(
        "{text} initial a.l0 and b.p and {start} and k = 1 forbidden a.l{} and {bad} bound jumps 3",
        dice.below(3)
    ))
    .unwrap()
}
