//! Premises from which every column that an equality defines is eliminated, and the way back to the checker's names.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::rc::Rc;

use hycert_check::certificate::{Identity, Name, Summand};
use hycert_check::reduce::Situation;
use hycert_model::{Column, Relation, Role};

use super::{Monomial, Multiplier, Poly, Refutation};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Interrupt};

/// That `0 relation slack`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact {
    /// How zero compares with the slack.
    pub relation: Relation,
    /// The polynomial.
    pub slack: Poly,
}

impl fmt::Debug for Fact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let symbol = if self.is_equality() {
            "="
        } else if self.is_strict() {
            ">"
        } else {
            ">="
        };
        write!(f, "{:?} {symbol} 0", self.slack)
    }
}

impl Fact {
    /// One that can be shared.
    pub fn new(slack: Poly, relation: Relation) -> Rc<Fact> {
        Rc::new(Fact { relation, slack })
    }

    /// Whether it is an equality.
    pub fn is_equality(&self) -> bool {
        self.relation == Relation::Equal
    }

    /// Whether it is strict.
    pub fn is_strict(&self) -> bool {
        self.relation == Relation::Less
    }

    /// Whether it holds, if it only compares numbers.
    pub fn truth(&self) -> Option<bool> {
        (self.slack.degree() == 0).then(|| self.relation.holds(&Fraction::ZERO, &self.slack.offset()))
    }
}

/// A premise as the checker has it. One that only a search assumes has no name.
#[derive(Clone, Debug)]
struct Given {
    name: Option<Name>,
    slack: Poly,
}

/// An equality that, after the definitions before it, is `coefficient * (column - value) = 0`.
#[derive(Clone, Debug)]
struct Definition {
    given: Given,
    column: Column,
    value: Poly,
    coefficient: Fraction,
}

/// A conjunction of premises.
#[derive(Clone, Debug, Default)]
pub struct Context {
    definitions: Rc<Vec<Definition>>,
    /// The other premises, without the defined columns.
    facts: BTreeMap<Rc<Fact>, Rc<Given>>,
}

impl Context {
    /// The premises of `situation`, and `more`.
    pub fn new(situation: &Situation, more: &[Fact], budget: &Budget) -> Result<Context, Interrupt> {
        let named = situation.premises.iter().filter_map(|it| Some((it.relation, Poly::of(&it.slack)?, Some(it.name))));
        let mut pending: Vec<_> = named.chain(more.iter().map(|it| (it.relation, it.slack.clone(), None))).collect();
        // The same premises give the same facts, whatever their order.
        pending.sort();
        let applied: BTreeSet<Column> = situation.applications.values().copied().collect();
        let mut context = Context::default();
        // Derivatives and next values go first. No variable is defined by the value of a function.
        for pass in 0..3 {
            for (relation, slack, name) in std::mem::take(&mut pending) {
                let reduced =
                    if relation == Relation::Equal { context.reduce(&slack, budget)? } else { Poly::default() };
                let columns = reduced.columns();
                let plain = columns.iter().all(|it| it.role() == Role::State && !applied.contains(it));
                let wanted = |column: &Column| match pass {
                    0 => column.role() != Role::State,
                    _ => (pass == 2 || reduced.degree() == 1) && (plain || applied.contains(column)),
                };
                let alone = |column: &Column| {
                    reduced.terms().all(|(monomial, _)| monomial.degree() == 1 || monomial.power(*column) == 0)
                };
                let Some(column) = columns.into_iter().rev().find(|it| wanted(it) && alone(it)) else {
                    pending.push((relation, slack, name));
                    continue;
                };
                let coefficient = reduced.coefficient(&Monomial::new(vec![column]));
                let value = &Poly::column(column) - &reduced.scaled(&(&Fraction::ONE / &coefficient));
                let definition = Definition { given: Given { name, slack }, column, value, coefficient };
                Rc::make_mut(&mut context.definitions).push(definition);
            }
        }
        for (relation, slack, name) in pending {
            context.assume(name, slack, relation, budget)?;
        }
        Ok(context)
    }

    /// Adds a premise, which defines no column, and gives it as a fact.
    pub fn assume(
        &mut self,
        name: Option<Name>,
        slack: Poly,
        relation: Relation,
        budget: &Budget,
    ) -> Result<Rc<Fact>, Interrupt> {
        let fact = Fact::new(self.reduce(&slack, budget)?, relation);
        self.facts.entry(fact.clone()).or_insert_with(|| Rc::new(Given { name, slack }));
        Ok(fact)
    }

    /// The facts that say something.
    pub fn facts(&self) -> Vec<Rc<Fact>> {
        self.facts.keys().filter(|it| it.truth() != Some(true)).cloned().collect()
    }

    /// Whether `fact` is one of the facts.
    pub fn has(&self, fact: &Fact) -> bool {
        self.facts.contains_key(fact)
    }

    /// Whether a fact is a false comparison of numbers.
    pub fn is_absurd(&self) -> bool {
        self.facts.keys().any(|it| it.truth() == Some(false))
    }

    /// Whether `column` is eliminated.
    pub fn defines(&self, column: Column) -> bool {
        self.definitions.iter().any(|it| it.column == column)
    }

    /// `polynomial` without the defined columns.
    pub fn reduce(&self, polynomial: &Poly, budget: &Budget) -> Result<Poly, Interrupt> {
        divide(polynomial.clone(), &self.definitions, budget, |_, _| ())
    }

    /// The identity over the premises that `refutation` is over the facts, if they are all here and have names.
    pub fn identity(&self, refutation: &Refutation, budget: &Budget) -> Result<Option<Identity>, Interrupt> {
        let (mut summands, mut residue) = (Vec::new(), Poly::default());
        for term in &refutation.0 {
            let givens: Option<Vec<_>> = term.facts.iter().map(|it| self.facts.get(it)).collect();
            let Some(givens) = givens else { return Ok(None) };
            let Some(names) = givens.iter().map(|it| it.name).collect() else { return Ok(None) };
            let Some(written) = term.multiplier.summands(names) else { return Ok(None) };
            summands.extend(written);
            if givens.iter().zip(&term.facts).any(|(given, fact)| given.slack != fact.slack) {
                let whole = givens.iter().try_fold(Poly::one(), |all, it| all.times(&it.slack, budget))?;
                let reduced = term.facts.iter().try_fold(Poly::one(), |all, it| all.times(&it.slack, budget))?;
                residue = &residue + &(&whole - &reduced).times(&term.multiplier.total(), budget)?;
            }
        }
        let mut factors = vec![Poly::default(); self.definitions.len()];
        if !divide(residue, &self.definitions, budget, |at, quotient| factors[at] = -&quotient)?.is_zero() {
            return Ok(None);
        }
        for (index, Definition { given, .. }) in self.definitions.iter().enumerate().rev() {
            let factor = std::mem::take(&mut factors[index]);
            if !factor.is_zero() {
                let earlier = |at: usize, quotient: Poly| factors[at] = &factors[at] - &(&quotient * &factor);
                divide(given.slack.clone(), &self.definitions[..index], budget, earlier)?;
                let written: Option<Vec<Summand>> =
                    given.name.and_then(|it| Multiplier::Any(factor).summands(vec![it]));
                let Some(written) = written else { return Ok(None) };
                summands.extend(written);
            }
        }
        Ok(Some(Identity(summands)))
    }
}

/// What is left of `polynomial` after each of `definitions` in turn. Each quotient goes to `note`, with its index.
fn divide(
    mut polynomial: Poly,
    definitions: &[Definition],
    budget: &Budget,
    mut note: impl FnMut(usize, Poly),
) -> Result<Poly, Interrupt> {
    budget.spend(100 * polynomial.size() as u64 + 10 * definitions.len() as u64)?;
    let mut columns = polynomial.columns();
    for (index, Definition { column, value, coefficient, .. }) in definitions.iter().enumerate() {
        if columns.contains(column) {
            let division = polynomial.substitute(*column, value, budget)?;
            note(index, division.quotient.scaled(&(&Fraction::ONE / coefficient)));
            polynomial = division.remainder;
            columns = polynomial.columns();
        }
    }
    Ok(polynomial)
}

/// The `facts` that a chain of shared columns joins to `columns`, which grow by theirs. Of those that differ only in
/// their constant, the strongest stands for all.
pub fn connected(facts: &[Rc<Fact>], columns: &mut BTreeSet<Column>) -> Vec<Rc<Fact>> {
    let mut pending: Vec<_> = facts.iter().map(|it| (it, it.slack.columns())).collect();
    let mut strongest = BTreeMap::<(Poly, Option<Fraction>), (Fraction, Rc<Fact>)>::new();
    while let Some(index) = pending.iter().position(|it| !it.1.is_disjoint(columns)) {
        let (fact, own) = pending.swap_remove(index);
        columns.extend(own);
        let direction = fact.slack.minus(&fact.slack.offset());
        let factor = direction.normaliser();
        let offset = &fact.slack.offset() * &factor;
        let key = (direction.scaled(&factor), fact.is_equality().then(|| offset.clone()));
        if strongest.get(&key).is_none_or(|(least, it)| (&offset, !fact.is_strict()) < (least, !it.is_strict())) {
            strongest.insert(key, (offset, fact.clone()));
        }
    }
    strongest.into_values().map(|it| it.1).collect()
}
