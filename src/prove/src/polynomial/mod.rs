//! Proofs of polynomial inequalities, as the identities that the checker multiplies out.
//!
//! Equalities eliminate the columns that they define. A search in floating point then looks for a point that refutes
//! the claim. If it finds none, products of premises are tried by the exact LP, and then sums of squares.

mod context;
mod points;
mod poly;
mod products;
mod refutation;
pub mod span;
pub mod squares;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::certificate::Identity;
use hycert_check::reduce::Obligation;
use hycert_model::Relation;

pub use self::context::{Context, Fact, connected};
pub use self::points::{Function, Locus};
pub use self::poly::{Monomial, Poly};
use self::products::Reach;
pub use self::refutation::{Multiplier, Question, Refutation, Square, Term};
use crate::runtime::tuning::{POINT_STARTS, PRODUCTS_WORK, SQUARES_WORK};
use crate::runtime::{Budget, Interrupt};

/// How hard a proof is looked for. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// Sums of premises.
    Sums,
    /// Products of premises.
    Products,
    /// Sums of squares of low degree.
    Squares,
    /// Sums of squares of higher degree.
    Full,
}

/// One search for a refutation.
#[derive(Clone, Copy)]
enum Tactic {
    Products(Reach),
    Squares { excess: usize, paired: bool },
}

/// The searches in the order of their cost, each with the least effort that includes it.
const TACTICS: [(Effort, Tactic); 9] = [
    (Effort::Sums, Tactic::Products(Reach { factors: 1, excess: 0 })),
    (Effort::Products, Tactic::Products(Reach { factors: 2, excess: 0 })),
    (Effort::Products, Tactic::Products(Reach { factors: 4, excess: 0 })),
    (Effort::Products, Tactic::Products(Reach { factors: 3, excess: 1 })),
    (Effort::Squares, Tactic::Squares { excess: 0, paired: false }),
    (Effort::Squares, Tactic::Squares { excess: 0, paired: true }),
    (Effort::Squares, Tactic::Squares { excess: 2, paired: false }),
    (Effort::Full, Tactic::Squares { excess: 2, paired: true }),
    (Effort::Full, Tactic::Squares { excess: 4, paired: false }),
];

/// What `search` finds with at most this much `work`. It is an interrupt if less was left, and that was not enough.
pub fn capped<T: Default>(
    budget: &Budget,
    work: u64,
    search: impl FnOnce() -> Result<T, Interrupt>,
) -> Result<T, Interrupt> {
    let granted = budget.afford(work);
    match budget.within(work, search) {
        Err(Interrupt::Spent) => granted.map(|()| T::default()),
        other => other,
    }
}

/// A prover that remembers its refutations, so that asking again with other premises beside them is cheap.
pub struct Prover<'a> {
    /// What it may spend.
    pub budget: &'a Budget,
    /// The most work of one search for a refutation.
    pub patience: u64,
    known: Vec<Rc<Refutation>>,
    /// For each question that was not answered, the work with which each tactic would fail again.
    failed: BTreeMap<Question, [u64; TACTICS.len()]>,
    /// Whether a point was found for some facts.
    sampled: BTreeMap<Vec<Rc<Fact>>, bool>,
}

impl<'a> Prover<'a> {
    /// One that knows nothing yet.
    pub fn new(budget: &'a Budget) -> Prover<'a> {
        Prover { budget, patience: SQUARES_WORK, known: Vec::new(), failed: BTreeMap::new(), sampled: BTreeMap::new() }
    }

    /// An identity for each of `obligations`, or `None` if one is not found.
    pub fn prove(&mut self, obligations: &[Obligation], effort: Effort) -> Result<Option<Vec<Identity>>, Interrupt> {
        let mut identities = Vec::new();
        for group in obligations.chunk_by(|left, right| Arc::ptr_eq(&left.situation, &right.situation)) {
            let shared = Context::new(&group[0].situation, &[], self.budget)?;
            for obligation in group {
                let (mut context, mut negation) = (shared.clone(), None);
                for premise in obligation.premises().skip(obligation.situation.premises.len()) {
                    let Some(slack) = Poly::of(&premise.slack) else { return Ok(None) };
                    let fact = context.assume(Some(premise.name), slack, premise.relation, self.budget)?;
                    negation.get_or_insert(fact);
                }
                let refutation = self.refute(&context, negation.as_deref(), effort)?;
                let identity = refutation.map(|it| context.identity(&it, self.budget)).transpose()?;
                let Some(identity) = identity.flatten() else {
                    tracing::trace!("no identity for {}", obligation.about);
                    return Ok(None);
                };
                identities.push(identity);
            }
        }
        Ok(Some(identities))
    }

    /// Whether `context` is shown to imply `goal relation 0`.
    pub fn implies(
        &mut self,
        context: &Context,
        goal: &Poly,
        relation: Relation,
        effort: Effort,
    ) -> Result<bool, Interrupt> {
        if relation == Relation::Equal {
            let half = Relation::AtMost;
            return Ok(self.implies(context, goal, half, effort)? && self.implies(context, &-goal, half, effort)?);
        }
        let opposite = if relation == Relation::Less { Relation::AtMost } else { Relation::Less };
        let mut context = context.clone();
        let negation = context.assume(None, goal.clone(), opposite, self.budget)?;
        Ok(self.refute(&context, Some(&negation), effort)?.is_some())
    }

    /// A refutation of `context`. If the `negation` of a goal is among its facts, only those that bear on it are used.
    pub fn refute(
        &mut self,
        context: &Context,
        negation: Option<&Fact>,
        effort: Effort,
    ) -> Result<Option<Rc<Refutation>>, Interrupt> {
        let mut facts = context.facts();
        if let Some(absurd) = facts.iter().find(|it| it.truth() == Some(false)) {
            return Ok(Some(Rc::new(Refutation::of_absurd(absurd.clone()))));
        }
        self.budget.spend(150 * self.known.len() as u64 + 1500 * facts.len() as u64)?;
        let applies = |known: &&Rc<Refutation>| known.0.iter().flat_map(|it| &it.facts).all(|it| context.has(it));
        if let Some(known) = self.known.iter().rev().find(applies) {
            return Ok(Some(known.clone()));
        }
        let focus = negation.filter(|it| it.truth().is_none());
        while let Some(first) = focus.or(facts.first().map(Rc::as_ref)) {
            let mut columns = first.slack.columns();
            let question = Question { facts: connected(&facts, &mut columns), ..Question::default() };
            if !self.is_satisfiable(&question.facts)?
                && let Some(found) = self.answer(&question, effort)?
            {
                return Ok(Some(self.remember(found)));
            }
            if focus.is_some() {
                break;
            }
            facts.retain(|it| it.slack.columns().is_disjoint(&columns));
        }
        Ok(None)
    }

    /// Whether floating point finds a point of `context` at which `goal relation 0` fails.
    pub fn doubts(&mut self, context: &Context, goal: &Poly, relation: Relation) -> Result<bool, Interrupt> {
        if relation == Relation::Equal {
            return Ok(self.doubts(context, goal, Relation::AtMost)? || self.doubts(context, &-goal, Relation::AtMost)?);
        }
        let mut context = context.clone();
        let opposite = if relation == Relation::Less { Relation::AtMost } else { Relation::Less };
        let negation = context.assume(None, goal.clone(), opposite, self.budget)?;
        Ok(!context.is_absurd() && self.is_satisfiable(&connected(&context.facts(), &mut negation.slack.columns()))?)
    }

    /// Whether floating point finds a point that satisfies `facts`.
    pub fn is_satisfiable(&mut self, facts: &[Rc<Fact>]) -> Result<bool, Interrupt> {
        self.budget.spend(2500 * facts.len() as u64)?;
        if let Some(&known) = self.sampled.get(facts) {
            return Ok(known);
        }
        let found = !Locus::new(facts, &BTreeSet::new()).sample(1, POINT_STARTS, false, self.budget)?.is_empty();
        self.sampled.insert(facts.to_vec(), found);
        Ok(found)
    }

    /// The first refutation that one of the searches finds.
    pub fn answer(&mut self, question: &Question, effort: Effort) -> Result<Option<Refutation>, Interrupt> {
        let budget = self.budget;
        // Linear facts that their sums do not refute have a solution.
        let effort = if question.degree() <= 1 && question.sides.is_empty() { Effort::Sums } else { effort };
        let failed = self.failed.entry(question.clone()).or_default();
        for ((_, tactic), failed) in TACTICS.into_iter().zip(failed).filter(|it| it.0.0 <= effort) {
            let work = match tactic {
                Tactic::Products(Reach { factors: 1, .. }) => PRODUCTS_WORK,
                Tactic::Products(_) => PRODUCTS_WORK.min(self.patience / 6),
                Tactic::Squares { .. } if question.exact => 0,
                Tactic::Squares { .. } => self.patience.min(SQUARES_WORK / if effort == Effort::Full { 1 } else { 16 }),
            };
            let search = || match tactic {
                Tactic::Products(reach) => products::refute(question, reach, budget).map(Some),
                Tactic::Squares { excess, paired } => squares::refute(question, excess, paired, budget).map(Some),
            };
            if work > *failed {
                match capped(budget, work, search)? {
                    Some(Some(found)) => return Ok(Some(found)),
                    Some(None) => *failed = u64::MAX,
                    None => *failed = work,
                }
            }
        }
        Ok(None)
    }

    /// Keeps a refutation for later questions.
    pub fn remember(&mut self, refutation: Refutation) -> Rc<Refutation> {
        let shared = Rc::new(refutation);
        self.known.push(shared.clone());
        shared
    }
}
