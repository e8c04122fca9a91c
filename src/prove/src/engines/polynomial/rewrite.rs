//! Reductions that prove nothing themselves, but after which a conjunction of polynomial cuts can say more.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_check::certificate::{Duplicate, Naming, Polynomial, Rule, Term};
use hycert_model::{Atom, Column, Expr, Function, Problem};

use super::goal::Goal;
use crate::polynomial::{Effort, Monomial, Poly, Prover};
use crate::runtime::Interrupt;
use crate::runtime::tuning::{COPIED_LOCATIONS, NAMED_TERMS};

/// The variable that stands for each application of a function.
#[derive(Default)]
pub struct Names(BTreeMap<Atom, Column>);

impl Names {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// `expr` with those variables, unless it applies another function.
    pub fn polynomial(&self, expr: &Expr) -> Option<Poly> {
        let column =
            |atom: &Atom| if let Atom::Column(column) = atom { Some(*column) } else { self.0.get(atom).copied() };
        let monomial = |atoms: &[Atom]| atoms.iter().map(column).collect::<Option<_>>().map(Monomial::new);
        expr.terms().map(|(atoms, coefficient)| Some((monomial(atoms)?, coefficient.into()))).collect()
    }
}

/// Notes the functions of polynomials in `expr`, those within other functions too.
fn applications(expr: &Expr, found: &mut BTreeSet<(Function, Arc<Expr>)>) {
    for atom in expr.terms().flat_map(|it| it.0) {
        match atom {
            Atom::Apply(_, argument) if argument.degree().is_none() => applications(argument, found),
            Atom::Apply(Function::Cos, argument) => _ = found.insert((Function::Sin, argument.clone())),
            Atom::Apply(function, argument) => _ = found.insert((*function, argument.clone())),
            Atom::Column(_) => {}
        }
    }
}

/// Gives variables to the functions in `wanted`, in the flows and in the regions, so that cuts can mention them.
///
/// The model's own reciprocals need none, as a scale clears them.
pub fn name_functions(goal: &mut Goal, wanted: &[&Expr], prover: &mut Prover) -> Result<Names, Interrupt> {
    let (mut tried, mut names) = (BTreeSet::new(), Names::default());
    while tried.len() < NAMED_TERMS {
        let (problem, mut found) = (&goal.problem, BTreeSet::new());
        let flows = problem.automata.iter().flat_map(|it| &it.locations).flat_map(|it| &it.flow);
        let regions = problem.initial.iter().chain(problem.forbidden.iter().flatten()).flat_map(|it| &it.constraints);
        flows.chain(regions).for_each(|it| applications(it.expr(), &mut found));
        found.retain(|it| it.0 != Function::Reciprocal);
        wanted.iter().for_each(|it| applications(it, &mut found));
        let Some((function, argument)) = found.difference(&tried).next().cloned() else { break };
        tried.insert((function, argument.clone()));
        let (kind, functions): (fn(Polynomial) -> Term, &[_]) = match function {
            Function::Sin | Function::Cos => (Term::Wave, &[Function::Sin, Function::Cos]),
            Function::Exp => (Term::Exp, &[Function::Exp]),
            Function::Log => (Term::Log, &[Function::Log]),
            Function::Sqrt => (Term::Sqrt, &[Function::Sqrt]),
            Function::Reciprocal => (Term::Reciprocal, &[Function::Reciprocal]),
            Function::Tan => continue,
        };
        let columns = (problem.variables.len()..).map(Column::state);
        if goal.apply(Rule::Name(Naming::new(kind(Polynomial((*argument).clone())), true)), Effort::Squares, prover)? {
            names.0.extend(functions.iter().map(|&it| Atom::Apply(it, argument.clone())).zip(columns));
        }
    }
    Ok(names)
}

/// The transitions that reset something and share their target with one that does otherwise, in groups that are alike.
fn entries(problem: &Problem) -> Vec<Duplicate> {
    let mut rules = Vec::new();
    for (index, automaton) in problem.automata.iter().enumerate() {
        let mut groups = BTreeMap::<usize, Vec<Vec<usize>>>::new();
        for (number, transition) in automaton.transitions.iter().enumerate() {
            let groups = groups.entry(transition.target).or_default();
            match groups.iter_mut().find(|it| automaton.transitions[it[0]].reset == transition.reset) {
                Some(group) => group.push(number),
                None => groups.push(vec![number]),
            }
        }
        let starts = |at: &usize| {
            problem.initial.iter().any(|it| it.locations.get(&index).is_none_or(|set: &BTreeSet<_>| set.contains(at)))
        };
        for (target, groups) in groups {
            let resets = |group: &Vec<usize>| !automaton.transitions[group[0]].reset.is_empty();
            let moved = groups.into_iter().skip(usize::from(!starts(&target))).filter(resets);
            rules.extend(moved.map(|transitions| Duplicate::new(index, transitions)));
        }
    }
    rules
}

/// Gives each way to enter a location a copy of its own, so that the invariant may be a disjunction. Says whether it did.
pub fn separate_entries(goal: &mut Goal, prover: &mut Prover) -> Result<bool, Interrupt> {
    let rules = entries(&goal.problem);
    let wanted = (1..=COPIED_LOCATIONS).contains(&rules.len());
    for rule in rules.into_iter().filter(|_| wanted) {
        // An earlier copy has added transitions that are like those of this rule.
        let transitions = &goal.problem.automata[rule.automaton].transitions;
        let first = &transitions[rule.transitions[0]];
        let alike = (0..transitions.len())
            .filter(|&it| (transitions[it].target, &transitions[it].reset) == (first.target, &first.reset));
        goal.apply(Rule::Copy(Duplicate::new(rule.automaton, alike.collect())), Effort::Sums, prover)?;
    }
    Ok(wanted)
}
