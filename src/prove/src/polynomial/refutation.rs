//! A sum of products of facts that is zero, although no product is negative and one is positive.

use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_check::certificate::{Name, Summand};
use hycert_model::{Column, number};

use super::{Fact, Poly};
use crate::numeric::Fraction;

/// `weight * root^2`, with a positive weight.
#[derive(Clone, Debug)]
pub struct Square {
    /// The weight.
    pub weight: Fraction,
    /// What is squared.
    pub root: Poly,
}

/// What a product of facts is multiplied by.
#[derive(Clone, Debug)]
pub enum Multiplier {
    /// A sum of squares.
    Squares(Vec<Square>),
    /// Any polynomial, as one of the facts is an equality.
    Any(Poly),
}

impl Multiplier {
    /// The multiplier, multiplied out.
    pub fn total(&self) -> Poly {
        match self {
            Multiplier::Any(factor) => factor.clone(),
            Multiplier::Squares(squares) => squares.iter().fold(Poly::default(), |mut sum, it| {
                sum.add_multiple(&it.weight, &(&it.root * &it.root));
                sum
            }),
        }
    }

    /// Its summands with these `premises`, unless one is past the model's limits.
    pub(super) fn summands(&self, premises: Vec<Name>) -> Option<Vec<Summand>> {
        let square = |Square { weight, root }: &Square| {
            let factor = root.normaliser();
            let summand = Summand::new(premises.clone(), (weight / &(&factor * &factor)).to_rational());
            Some(if root.degree() == 0 { summand } else { summand.squared(root.scaled(&factor).expr().ok()?) })
        };
        match self {
            Multiplier::Squares(squares) => squares.iter().map(square).collect(),
            Multiplier::Any(factor) => Some(vec![Summand::new(premises, number::whole(1)).times(factor.expr().ok()?)]),
        }
    }
}

/// The slacks of some facts, times a multiplier.
#[derive(Clone, Debug)]
pub struct Term {
    /// The facts. One may occur several times.
    pub facts: Vec<Rc<Fact>>,
    /// The multiplier.
    pub multiplier: Multiplier,
}

impl Term {
    /// The product of `facts` and a positive `weight`.
    pub fn weighted(facts: Vec<Rc<Fact>>, weight: Fraction) -> Term {
        Term { facts, multiplier: Multiplier::Squares(vec![Square { weight, root: Poly::one() }]) }
    }

    /// The term, multiplied out.
    pub fn total(&self) -> Poly {
        self.facts.iter().fold(self.multiplier.total(), |product, it| &product * &it.slack)
    }
}

/// Terms that add up to zero.
#[derive(Clone, Debug, Default)]
pub struct Refutation(pub Vec<Term>);

impl Refutation {
    /// That of a false comparison of numbers.
    pub fn of_absurd(fact: Rc<Fact>) -> Refutation {
        let value = fact.slack.offset();
        let own = match fact.is_equality() {
            true => Term { facts: vec![fact], multiplier: Multiplier::Any(Poly::constant(-&(&value.abs() / &value))) },
            false => Term::weighted(vec![fact], Fraction::ONE),
        };
        Refutation(
            [own].into_iter().chain((!value.is_zero()).then(|| Term::weighted(Vec::new(), value.abs()))).collect(),
        )
    }
}

/// What a search is to refute.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Question {
    /// Facts that may be multiplied in any way.
    pub facts: Vec<Rc<Fact>>,
    /// If there is one, the refutation must have this strict fact as a term of its own, and nowhere else.
    pub lead: Option<Rc<Fact>>,
    /// Facts of which a term may have only one. The rest of that term is its cofactor.
    pub sides: Vec<Rc<Fact>>,
    /// The columns that a cofactor may mention.
    pub continuous: BTreeSet<Column>,
    /// Whether only equalities may be used, so that the lead is shown to be zero.
    pub exact: bool,
}

impl Question {
    /// All its facts.
    pub fn all(&self) -> impl Iterator<Item = &Rc<Fact>> {
        self.facts.iter().chain(&self.lead).chain(&self.sides)
    }

    /// Their columns.
    pub fn columns(&self) -> BTreeSet<Column> {
        self.all().flat_map(|it| it.slack.columns()).collect()
    }

    /// Their greatest degree.
    pub fn degree(&self) -> usize {
        self.all().map(|it| it.slack.degree()).max().unwrap_or(0)
    }
}
