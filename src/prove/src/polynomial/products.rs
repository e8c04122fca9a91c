//! Refutations by products of facts and squares of monomials, as in Handelman's theorem.
//!
//! With a column for each monomial, each product is a linear row. The exact simplex then gives the weights.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_model::{Column, Int, Relation, Row};
use rustc_hash::{FxHashMap, FxHashSet};

use super::poly::TERM_WORK;
use super::{Fact, Monomial, Multiplier, Poly, Question, Refutation, Square, Term};
use crate::lp::Lp;
use crate::numeric::Fraction;
use crate::runtime::tuning::{MOST_PRODUCTS, PRODUCTS_AT_ONCE};
use crate::runtime::{Budget, Interrupt};

/// Which products are tried.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    /// The most inequalities in one.
    pub factors: usize,
    /// By how much its degree, and each exponent, may exceed those of the facts.
    pub excess: usize,
}

/// Some facts times a monomial, which is squared unless the fact is an equality.
#[derive(Clone)]
struct Product {
    facts: Vec<Rc<Fact>>,
    monomial: Monomial,
    /// All of it, multiplied out.
    value: Fact,
}

struct Products<'a> {
    question: &'a Question,
    degree: usize,
    /// The greatest exponent of each column.
    powers: BTreeMap<Column, usize>,
    list: Vec<Product>,
    budget: &'a Budget,
}

/// A refutation within `reach`, if there is one and the products are not too many.
pub fn refute(question: &Question, reach: Reach, budget: &Budget) -> Result<Option<Refutation>, Interrupt> {
    let power = |column| question.all().map(|it| it.slack.power(column)).max().unwrap_or(0) + reach.excess;
    let powers = question.columns().into_iter().map(|it| (it, power(it))).collect();
    let degree = question.degree() + reach.excess;
    let mut products = Products { question, degree, powers, list: Vec::new(), budget };
    if !question.exact && !products.multiply(reach.factors)? {
        return Ok(None);
    }
    if let Some(lead) = &question.lead {
        products.list.push(Product {
            facts: vec![lead.clone()],
            monomial: Monomial::default(),
            value: (**lead).clone(),
        });
    }
    products.add_equalities(reach.factors > 1)?;
    solve(&products.list, budget)
}

impl Products<'_> {
    fn is_continuous(&self, polynomial: &Poly) -> bool {
        polynomial.columns().is_subset(&self.question.continuous)
    }

    /// Lists the products of inequalities, and says whether they are few enough.
    fn multiply(&mut self, factors: usize) -> Result<bool, Interrupt> {
        let question = self.question;
        let relation = if question.lead.is_some() { Relation::AtMost } else { Relation::Less };
        let value = Fact { slack: Poly::one(), relation };
        self.list.push(Product { facts: Vec::new(), monomial: Monomial::default(), value });
        for fact in question.facts.iter().filter(|it| !it.is_equality()) {
            if !self.extend(&fact.slack, Some(fact), |it| it.facts.len() < factors, true)? {
                return Ok(false);
            }
        }
        for column in question.columns() {
            if !self.extend(&Monomial::new(vec![column; 2]).into(), None, |_| true, true)? {
                return Ok(false);
            }
        }
        let usable = self.list.iter().filter(|it| it.facts.len() < factors && self.is_continuous(&it.value.slack));
        let cofactors: Vec<_> = usable.filter(|_| !question.sides.is_empty()).cloned().collect();
        let mut all = std::mem::take(&mut self.list);
        for side in question.sides.iter().filter(|it| !it.is_equality()) {
            self.list.clone_from(&cofactors);
            if !self.extend(&side.slack, Some(side), |_| true, false)? || all.len() > MOST_PRODUCTS {
                return Ok(false);
            }
            all.extend(self.list.drain(cofactors.len()..));
        }
        self.list = all;
        Ok(true)
    }

    /// Adds each `wanted` product times `factor`, perhaps `repeatedly`. The factor is a `fact` or else a square.
    fn extend(
        &mut self,
        factor: &Poly,
        fact: Option<&Rc<Fact>>,
        wanted: impl Fn(&Product) -> bool,
        repeatedly: bool,
    ) -> Result<bool, Interrupt> {
        let room = factor.columns().into_iter().map(|it| Some((it, self.powers[&it].checked_sub(factor.power(it))?)));
        let Some(room) = room.collect::<Option<Vec<_>>>() else { return Ok(true) };
        let (mut index, end) = (0, if repeatedly { usize::MAX } else { self.list.len() });
        while let Some(product) = self.list.get(index).filter(|_| index < end) {
            index += 1;
            self.budget.spend(30)?;
            let slack = &product.value.slack;
            let fits = slack.degree() + factor.degree() <= self.degree;
            if !fits || !wanted(product) || room.iter().any(|&(column, most)| slack.power(column) > most) {
                continue;
            }
            let strict = product.value.is_strict() && fact.is_some_and(|it| it.is_strict());
            let relation = if strict { Relation::Less } else { Relation::AtMost };
            let value = Fact { slack: slack.times(factor, self.budget)?, relation };
            let root = Monomial::new(room.iter().filter(|_| fact.is_none()).map(|it| it.0).collect());
            let facts = product.facts.iter().chain(fact).cloned().collect();
            self.list.push(Product { facts, monomial: product.monomial.times(&root), value });
            if self.list.len() > MOST_PRODUCTS {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Adds the multiples of equalities that cancel a monomial by their leading term, or if `thorough` by any.
    fn add_equalities(&mut self, thorough: bool) -> Result<(), Interrupt> {
        let question = self.question;
        let all = question.facts.iter().map(|it| (it, false)).chain(question.sides.iter().map(|it| (it, true)));
        let equalities: Vec<_> = all.filter(|it| it.0.is_equality()).collect();
        let monomials = |product: &Product| product.value.slack.terms().map(|it| it.0.clone()).collect::<Vec<_>>();
        let mut seen: BTreeSet<_> = self.list.iter().filter(|_| !equalities.is_empty()).flat_map(monomials).collect();
        let (mut pending, mut used) = (seen.clone(), FxHashSet::default());
        while let Some(monomial) = pending.pop_last().filter(|_| used.len() < MOST_PRODUCTS) {
            for (index, &(fact, side)) in equalities.iter().enumerate() {
                for (term, _) in fact.slack.terms().rev().take(if thorough { usize::MAX } else { 1 }) {
                    self.budget.spend(60)?;
                    let Some(factor) = monomial.over(term) else { continue };
                    let allowed = !side || factor.columns().iter().all(|it| question.continuous.contains(it));
                    if allowed
                        && factor.degree() + fact.slack.degree() <= self.degree
                        && used.insert((index, factor.clone()))
                    {
                        self.budget.spend(2 * TERM_WORK * fact.slack.size() as u64)?;
                        let value = Fact { slack: fact.slack.shifted(&factor), relation: Relation::Equal };
                        let product = Product { facts: vec![fact.clone()], monomial: factor, value };
                        pending.extend(monomials(&product).into_iter().filter(|it| seen.insert(it.clone())));
                        self.list.push(product);
                    }
                }
            }
        }
        Ok(())
    }
}

/// A product as a sparse vector by the numbers of its monomials.
struct Line<'a> {
    product: &'a Product,
    entries: Vec<(usize, f64)>,
}

/// Drops each line with a monomial that no other can cancel.
fn prune(lines: &mut Vec<Line>, width: usize, budget: &Budget) -> Result<(), Interrupt> {
    loop {
        let (mut signs, before) = (vec![[0_u32; 2]; width], lines.len());
        for line in lines.iter() {
            budget.spend(8 * line.entries.len() as u64)?;
            for &(at, value) in &line.entries {
                signs[at][usize::from(value > 0.0)] += 1;
                signs[at][usize::from(value <= 0.0)] += u32::from(line.product.value.is_equality());
            }
        }
        lines.retain(|line| {
            let own = u32::from(line.product.value.is_equality());
            let others = |at: usize, value: f64| signs[at][usize::from(value <= 0.0)] > own;
            line.entries.iter().all(|&(at, value)| others(at, value) || own == 1 && others(at, -value))
        });
        if lines.len() == before {
            return Ok(());
        }
    }
}

/// Gives the simplex the rows that its point violates most, until it refutes them or none is violated.
fn solve(products: &[Product], budget: &Budget) -> Result<Option<Refutation>, Interrupt> {
    let (mut numbers, mut lines) = (FxHashMap::<&Monomial, usize>::default(), Vec::new());
    for product in products {
        budget.spend(80 * product.value.slack.size() as u64)?;
        let entries = product.value.slack.terms().map(|(monomial, coefficient)| {
            let next = numbers.len();
            (*numbers.entry(monomial).or_insert(next), coefficient.to_f64())
        });
        lines.push(Line { product, entries: entries.collect() });
    }
    prune(&mut lines, numbers.len(), budget)?;
    if !lines.iter().any(|it| it.product.value.is_strict()) {
        return Ok(None);
    }
    let (mut lp, mut rows, mut point) = (Lp::default(), Vec::new(), vec![0.0; numbers.len()]);
    loop {
        let violation = |line: &Line| {
            let (mut value, mut size, mut norm) = (0.0, 0.0, 0.0);
            for &(at, factor) in &line.entries {
                (value, size, norm) =
                    (value + factor * point[at], size + (factor * point[at]).abs(), norm + factor.abs());
            }
            match line.product.value.relation {
                Relation::Less => (value <= 1e-10 * size).then(|| 1e-9 - value / norm.max(1e-300)),
                Relation::AtMost => (value < -1e-10 * size).then(|| -value / norm),
                Relation::Equal => (value.abs() > 1e-10 * size).then(|| value.abs() / norm),
            }
        };
        budget.spend(lines.iter().map(|it| 10 + 4 * it.entries.len() as u64).sum())?;
        let mut violated: Vec<_> = lines.iter().enumerate().filter_map(|(at, it)| Some((violation(it)?, at))).collect();
        if violated.is_empty() {
            return Ok(None);
        }
        violated.sort_by(|left, right| right.0.total_cmp(&left.0));
        violated.truncate(PRODUCTS_AT_ONCE);
        violated.sort_by_key(|it| std::cmp::Reverse(it.1));
        for (_, index) in violated {
            let Line { product, entries } = lines.swap_remove(index);
            let (slack, factor) = (&product.value.slack, product.value.slack.normaliser());
            let terms = entries.iter().zip(slack.terms());
            let terms = terms.map(|(entry, term)| (Column::state(entry.0), -&(term.1 * &factor).numerator()));
            lp.push(&Row::new(terms.collect(), product.value.relation, Int::ZERO));
            rows.push((product, factor));
        }
        if let Some(multipliers) = lp.refute(budget)? {
            let terms = multipliers.iter().map(|(at, weight)| rows[*at].0.term(&Fraction::from(weight) * &rows[*at].1));
            return Ok(Some(Refutation(terms.collect())));
        }
        budget.spend(1000 * rows.len() as u64)?;
        point.fill(0.0);
        lp.point().iter().for_each(|(column, value)| point[column.variable()] = Fraction::from(value).to_f64());
    }
}

impl Product {
    fn term(&self, weight: Fraction) -> Term {
        let multiplier = match self.value.is_equality() {
            true => Multiplier::Any(Poly::term(self.monomial.clone(), weight)),
            false => Multiplier::Squares(vec![Square { weight, root: self.monomial.clone().into() }]),
        };
        Term { facts: self.facts.clone(), multiplier }
    }
}
