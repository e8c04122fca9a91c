//! Derivatives along the flow of one location, and the cofactors that bound the derivative of a cut.

use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_check::certificate::{Cofactor, Group, Polynomial, Slope};
use hycert_check::reduce::Situation;
use hycert_model::limits::Limit;
use hycert_model::{Column, Mode, Network, Place, Relation};

use crate::numeric::Fraction;
use crate::polynomial::{
    Context, Effort, Fact, Monomial, Multiplier, Poly, Prover, Question, Refutation, Term, connected,
};
use crate::runtime::tuning::DENOMINATOR_POWERS;
use crate::runtime::{Budget, Failure, Interrupt};

/// For some cuts `g`, the polynomials `m` of a bound `sum m g` on a derivative.
pub type Cofactors = Vec<(Rc<Fact>, Poly)>;

/// A column that an equality has only in the term `denominator * column`: a reciprocal, or the rate of an implicit flow.
struct Quotient {
    equality: Rc<Fact>,
    column: Column,
    denominator: Poly,
}

/// One location of the network.
pub struct Stay {
    pub place: Place,
    pub mode: Mode,
    /// The invariant.
    pub state: Context,
    /// The invariant and the flow.
    pub context: Context,
    /// The variables that a cut may mention.
    pub continuous: BTreeSet<Column>,
    /// Whether no time can pass.
    pub frozen: bool,
    /// A positive polynomial that clears the denominators of the flow.
    scale: Poly,
    /// The columns that it lets the equalities eliminate.
    quotients: Vec<Quotient>,
}

/// What multiplies this `power` of `column` in `polynomial`.
fn coefficient(polynomial: &Poly, column: Column, power: usize) -> Poly {
    let (terms, divisor) =
        (polynomial.terms().filter(|it| it.0.power(column) == power), Monomial::new(vec![column; power]));
    terms.filter_map(|(monomial, it)| Some((monomial.over(&divisor)?, it.clone()))).collect()
}

impl Stay {
    pub fn new(network: &Network, place: &Place, prover: &mut Prover) -> Result<Stay, Failure> {
        let mode = network.mode(place);
        let situation =
            Situation::new(network.width(), &[(Group::Invariant, &mode.invariant), (Group::Flow, &mode.flow)])?;
        let context = Context::new(&situation, &[], prover.budget)?;
        let frozen = prover.refute(&context, None, Effort::Sums)?.is_some();
        let continuous = mode.driven().into_iter().map(Column::state).collect();
        let state = Situation::new(network.width(), &[(Group::Invariant, &mode.invariant)])?;
        let (state, scale) = (Context::new(&state, &[], prover.budget)?, Poly::one());
        let mut stay =
            Stay { place: place.clone(), mode, state, context, continuous, frozen, scale, quotients: Vec::new() };
        stay.clear_denominators(prover)?;
        Ok(stay)
    }

    /// Takes into the scale each denominator of the rates that the invariant keeps from zero.
    fn clear_denominators(&mut self, prover: &mut Prover) -> Result<(), Interrupt> {
        let (budget, mut found) = (prover.budget, Vec::new());
        for equality in self.context.facts().into_iter().filter(|it| it.is_equality() && !self.frozen) {
            // Columns for rates come after those for functions, which come after the variables.
            let Some(column) = (&equality.slack.columns() - &self.continuous).pop_last() else { continue };
            let denominator = coefficient(&equality.slack, column, 1);
            if equality.slack.power(column) == 1 && denominator.columns().is_subset(&self.continuous) {
                found.push(Quotient { equality, column, denominator });
            }
        }
        found.sort_by_key(|it| std::cmp::Reverse(it.column));
        for quotient in found {
            let (column, denominator, before) = (quotient.column, quotient.denominator.clone(), self.scale.clone());
            if !self.mentions(column, budget)? {
                continue;
            }
            self.quotients.push(quotient);
            for _ in 0..DENOMINATOR_POWERS {
                if self.mentions(column, budget)? {
                    self.scale = self.scale.times(&denominator, budget)?;
                }
            }
            let mut positive = None;
            for scale in [self.scale.clone(), -&self.scale, self.scale.times(&denominator, budget)?] {
                if positive.is_none() && prover.implies(&self.state, &-&scale, Relation::Less, Effort::Squares)? {
                    positive = Some(scale);
                }
            }
            self.quotients.truncate(self.quotients.len() - usize::from(positive.is_none()));
            self.scale = positive.unwrap_or(before);
        }
        Ok(())
    }

    /// Whether the rate of a variable mentions `column`.
    fn mentions(&self, column: Column, budget: &Budget) -> Result<bool, Interrupt> {
        self.continuous
            .iter()
            .try_fold(false, |found, &it| Ok(found || self.rate(&Poly::column(it), budget)?.power(column) > 0))
    }

    /// The scale times the derivative of `polynomial`, without the columns that the flow defines.
    pub fn rate(&self, polynomial: &Poly, budget: &Budget) -> Result<Poly, Interrupt> {
        self.cleared(polynomial, budget).map(|it| it.0)
    }

    /// The same, and the multiple of each quotient's equality that was taken from it.
    fn cleared(&self, polynomial: &Poly, budget: &Budget) -> Result<(Poly, Vec<Poly>), Interrupt> {
        let mut rate = self.context.reduce(&polynomial.derivative().times(&self.scale, budget)?, budget)?;
        let mut multiples = Vec::new();
        for Quotient { equality, column, denominator } in &self.quotients {
            let mut multiple = Poly::default();
            for power in (1..=rate.power(*column)).rev() {
                let part = coefficient(&rate, *column, power).divide(denominator, budget)?.quotient;
                let part = part.shifted(&Monomial::new(vec![*column; power - 1]));
                (rate, multiple) = (&rate - &part.times(&equality.slack, budget)?, &multiple + &part);
            }
            multiples.push(multiple);
        }
        Ok((rate, multiples))
    }

    /// Has the prover remember why `cofactors` bound the slope of `cut`: its excess times `weight`, and `terms`, are zero.
    pub fn remember(
        &self,
        cut: &Fact,
        cofactors: &Cofactors,
        weight: &Fraction,
        mut terms: Vec<Term>,
        prover: &mut Prover,
    ) -> Result<(), Interrupt> {
        let budget = prover.budget;
        let (mut excess, multiples) = self.cleared(&-&cut.slack, budget)?;
        for (Quotient { equality, .. }, multiple) in self.quotients.iter().zip(multiples) {
            excess = &excess + &multiple.times(&equality.slack, budget)?;
            terms.push(Term { facts: vec![equality.clone()], multiplier: Multiplier::Any(multiple.scaled(&-weight)) });
        }
        for (other, factor) in cofactors {
            excess = &excess + &self.context.reduce(&factor.times(&other.slack, budget)?, budget)?;
        }
        let lead = |slack| Term::weighted(vec![Fact::new(slack, Relation::Less)], weight.clone());
        if cut.is_equality() {
            let opposite =
                |it: &Term| Term { facts: it.facts.clone(), multiplier: Multiplier::Any(-&it.multiplier.total()) };
            prover.remember(Refutation(terms.iter().map(opposite).chain([lead(-&excess)]).collect()));
        }
        prover.remember(Refutation(terms.into_iter().chain([lead(excess)]).collect()));
        Ok(())
    }

    /// Whether floating point finds the flow to leave `cut` where `others` hold.
    pub fn seems_to_leave(&self, cut: &Fact, others: &[Rc<Fact>], prover: &mut Prover) -> Result<bool, Interrupt> {
        let (budget, mut border) = (prover.budget, self.context.clone());
        let rate = self.rate(&-&cut.slack, budget)?;
        if rate.is_zero() {
            return Ok(false);
        }
        border.assume(None, cut.slack.clone(), Relation::Equal, budget)?;
        for other in others {
            border.assume(None, other.slack.clone(), other.relation, budget)?;
        }
        prover.doubts(&border, &rate, if cut.is_equality() { Relation::Equal } else { Relation::AtMost })
    }

    /// Cofactors for the slope of `cut`, of itself and of `others`, if the prover finds some.
    pub fn cofactors(
        &self,
        cut: &Rc<Fact>,
        others: &[Rc<Fact>],
        effort: Effort,
        prover: &mut Prover,
    ) -> Result<Option<Cofactors>, Interrupt> {
        let (budget, exact) = (prover.budget, cut.is_equality());
        let (rate, own) = (self.rate(&-&cut.slack, budget)?, self.context.reduce(&cut.slack, budget)?);
        let division = rate.divide(&-&own, budget)?;
        if division.remainder.is_zero() && division.quotient.columns().is_subset(&self.continuous) {
            let cofactors = vec![(cut.clone(), division.quotient)];
            return self.remember(cut, &cofactors, &Fraction::ONE, Vec::new(), prover).map(|()| Some(cofactors));
        }
        if cut.relation == Relation::AtMost && prover.implies(&self.context, &-&own, Relation::AtMost, Effort::Sums)? {
            return Ok(Some(Vec::new()));
        }
        // Its own cofactor may have any sign, like that of an equality.
        let mut sides = vec![(Fact::new(own.clone(), Relation::Equal), cut)];
        for other in others.iter().filter(|it| !exact || it.is_equality()) {
            sides.push((Fact::new(self.context.reduce(&other.slack, budget)?, other.relation), other));
        }
        let mut facts = self.context.facts();
        sides.retain(|it| it.0.truth().is_none() && !facts.contains(&it.0));
        if cut.relation == Relation::AtMost && !rate.columns().is_subset(&self.continuous) {
            facts.push(Fact::new(-&own, Relation::Less));
        }
        let mut columns = &rate.columns() | &own.columns();
        let all = connected(&[facts.clone(), sides.iter().map(|it| it.0.clone()).collect()].concat(), &mut columns);
        sides.retain(|it| all.contains(&it.0) || it.1 == cut);
        let lead = Fact::new(rate, Relation::Less);
        let question = Question {
            facts: connected(&facts, &mut columns),
            lead: Some(lead.clone()),
            sides: sides.iter().map(|it| it.0.clone()).collect(),
            continuous: self.continuous.clone(),
            exact,
        };
        let Some(Refutation(found)) = prover.answer(&question, effort)? else { return Ok(None) };
        let is_lead = |term: &Term| matches!(&term.facts[..], [only] if Rc::ptr_eq(only, &lead));
        let Some(weight) = found.iter().find(|it| is_lead(it)).map(|it| it.multiplier.total().offset()) else {
            return Ok(None);
        };
        let (mut terms, mut parts) = (Vec::new(), vec![Vec::new(); sides.len()]);
        for mut term in found.into_iter().filter(|it| !is_lead(it)) {
            match term.facts.last().and_then(|last| sides.iter().position(|it| Rc::ptr_eq(&it.0, last))) {
                Some(side) => {
                    term.facts.pop();
                    parts[side].push(term);
                }
                None => terms.push(term),
            }
        }
        let mut cofactors = Vec::new();
        for ((side, other), mut part) in sides.into_iter().zip(parts).filter(|it| !it.1.is_empty()) {
            let factor =
                part.iter().fold(Poly::default(), |sum, it| &sum + &it.total()).scaled(&(&Fraction::ONE / &weight));
            if !side.is_equality() {
                part.push(Term::weighted(vec![Fact::new(-&factor, Relation::Less)], weight.clone()));
                prover.remember(Refutation(part));
            }
            cofactors.push((other.clone(), factor));
        }
        self.remember(cut, &cofactors, &weight, terms, prover).map(|()| Some(cofactors))
    }

    /// The entry of a certificate for the cut of this `index`, with `cofactors` by theirs, unless it needs none.
    pub fn slope<'a>(
        &self,
        index: usize,
        cofactors: impl Iterator<Item = (usize, &'a Poly)>,
    ) -> Result<Option<Slope>, Limit> {
        let cofactors =
            cofactors.filter(|it| !it.1.is_zero()).map(|(cut, factor)| Ok(Cofactor::new(cut, factor.expr()?)));
        let mut slope = Slope::new(self.place.clone(), index, cofactors.collect::<Result<_, Limit>>()?);
        slope.scale = (!self.quotients.is_empty()).then(|| self.scale.expr().map(Polynomial)).transpose()?;
        Ok((slope.scale.is_some() || !slope.cofactors.is_empty()).then_some(slope))
    }
}
