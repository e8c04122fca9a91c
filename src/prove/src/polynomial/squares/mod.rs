//! Polynomial identities whose unknowns are numbers and sums of squares.
//!
//! A sum of squares is a positive semidefinite Gram matrix over a basis of polynomials. A semidefinite program makes the
//! least eigenvalue of all of them as great as it can. If that is positive, the solution is rounded and repaired to an
//! exact one, after Peyrl and Parrilo, "Computing sum of squares decompositions with rational coefficients" (2008). If
//! it is zero, every solution is singular: the bases shrink to the face on which the solutions lie, and it begins again.

mod equations;
mod face;
mod rounding;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_model::Column;

use self::equations::Equations;
use super::{Fact, Monomial, Multiplier, Poly, Question, Refutation, Square, Term};
use crate::numeric::Fraction;
use crate::runtime::tuning::{FACIAL_REDUCTIONS, MOST_EQUATIONS, PAIRED_FACTS};
use crate::runtime::{Budget, Interrupt};

/// The typical size of each column, as a power of two. That of any other is one.
#[derive(Clone, Debug, Default)]
pub struct Scales(pub BTreeMap<Column, i32>);

fn power_of_two(exponent: i32) -> Fraction {
    Fraction::from_f64(f64::from(exponent).exp2()).filter(Fraction::is_positive).unwrap_or(Fraction::ONE)
}

impl Scales {
    fn exponent(&self, monomial: &Monomial) -> i32 {
        monomial.columns().iter().filter_map(|it| self.0.get(it)).sum()
    }

    /// The multiple of `monomial` whose typical size is one.
    pub fn unit(&self, monomial: Monomial) -> Poly {
        let factor = power_of_two(-self.exponent(&monomial));
        Poly::term(monomial, factor)
    }

    /// The typical size of the greatest term of `polynomial`.
    pub fn size(&self, polynomial: &Poly) -> f64 {
        let sizes = polynomial.terms().map(|(it, by)| by.to_f64().abs() * f64::from(self.exponent(it)).exp2());
        sizes.fold(0.0, f64::max)
    }

    /// The power of two that gives `polynomial` a typical size of about one.
    pub fn normaliser(&self, polynomial: &Poly) -> Fraction {
        power_of_two(-self.size(polynomial).log2().round().clamp(-900.0, 900.0) as i32)
    }

    /// Sizes at which the terms of each fact are about equal.
    fn balancing(question: &Question) -> Scales {
        let mut logs: BTreeMap<Column, f64> = question.columns().into_iter().map(|it| (it, 0.0)).collect();
        for &column in question.columns().iter().cycle().take(4 * logs.len()) {
            let (mut covariance, mut variance) = (0.0, 0.5);
            for fact in question.all().filter(|it| it.slack.power(column) > 0) {
                let log =
                    |it: &Monomial| it.columns().iter().filter(|it| **it != column).map(|it| logs[it]).sum::<f64>();
                let count = fact.slack.size() as f64;
                let mean = fact.slack.terms().map(|it| it.0.power(column) as f64).sum::<f64>() / count;
                for (monomial, coefficient) in fact.slack.terms() {
                    let deviation = monomial.power(column) as f64 - mean;
                    covariance += deviation * (coefficient.to_f64().abs().log2() + log(monomial));
                    variance += deviation * deviation;
                }
            }
            logs.insert(column, (-covariance / variance).clamp(-20.0, 20.0));
        }
        Scales(logs.into_iter().map(|(column, log)| (column, log.round() as i32)).collect())
    }
}

/// A product of facts, times an unknown sum of squares.
#[derive(Clone, Debug)]
struct Gram {
    identity: usize,
    facts: Vec<Rc<Fact>>,
    /// A power of two.
    weight: Fraction,
    /// The weight times the slacks of the facts.
    factor: Poly,
    /// What the squares are combinations of.
    basis: Vec<Poly>,
    /// Whether it is one of the terms of which its identity needs one to be positive.
    strict: bool,
}

/// An unknown number.
#[derive(Clone, Debug)]
struct Unknown {
    /// What it is multiplied by, in each identity in which it occurs.
    parts: Vec<(usize, Poly)>,
    /// The equality and its factor, if that is what its one part is made of.
    multiple: Option<(Rc<Fact>, Poly)>,
}

/// Numbered identities, each of which says that a sum is zero.
#[derive(Clone, Debug, Default)]
pub struct Program {
    scales: Scales,
    grams: Vec<Gram>,
    unknowns: Vec<Unknown>,
}

/// Exact values that satisfy a program.
#[derive(Debug)]
pub struct Solution {
    /// The unknown numbers.
    pub values: Vec<Fraction>,
    /// For each identity, its terms that have a sum of squares or an equality.
    pub terms: BTreeMap<usize, Vec<Term>>,
}

/// The values that come nearest to satisfying a program.
#[derive(Clone, Debug, Default)]
pub struct Estimate {
    /// The least eigenvalue, where the mean is one.
    pub margin: f64,
    /// The unknown numbers.
    pub values: Vec<f64>,
    /// The weights of the strict terms.
    pub weights: Vec<f64>,
}

impl Program {
    /// One with nothing in it.
    pub fn new(scales: Scales) -> Program {
        Program { scales, ..Program::default() }
    }

    /// Adds an unknown number that is multiplied by these `parts` in their identities, and gives its index.
    pub fn unknown(&mut self, parts: Vec<(usize, Poly)>) -> usize {
        self.unknowns.push(Unknown { parts, multiple: None });
        self.unknowns.len() - 1
    }

    /// How many unknown numbers there are.
    pub fn unknowns(&self) -> usize {
        self.unknowns.len()
    }

    /// Adds a multiple of the product of `facts`. Of all such terms of an identity, one will be positive.
    pub fn strict(&mut self, identity: usize, facts: Vec<Rc<Fact>>) {
        self.gram(identity, facts, vec![Poly::one()], true);
    }

    fn gram(&mut self, identity: usize, facts: Vec<Rc<Fact>>, basis: Vec<Poly>, strict: bool) {
        let product = facts.iter().fold(Poly::one(), |product, it| &product * &it.slack);
        let weight = self.scales.normaliser(&product);
        self.grams.push(Gram { identity, facts, factor: product.scaled(&weight), weight, basis, strict });
    }

    /// Adds the product of `facts` times any polynomial, if the first is an equality, or else times a sum of squares.
    /// The whole has this `shape`.
    fn multiple(&mut self, identity: usize, facts: Vec<Rc<Fact>>, shape: &Shape) {
        let Some(room) = shape.room(&facts) else { return };
        if let Some(fact) = facts.first().filter(|it| it.is_equality()) {
            for factor in shape.monomials(room).into_iter().map(|it| self.scales.unit(it)) {
                let parts = vec![(identity, &factor * &fact.slack)];
                self.unknowns.push(Unknown { parts, multiple: Some((fact.clone(), factor)) });
            }
        } else {
            let mut monomials = shape.monomials(room.map(|it| it / 2));
            monomials.retain(|it| shape.leads.iter().all(|lead| it.over(lead).is_none()));
            self.gram(identity, facts, monomials.into_iter().map(|it| self.scales.unit(it)).collect(), false);
        }
    }

    /// Adds a polynomial of this `shape` that `facts` show not to be negative. Two inequalities are multiplied if they
    /// bound the same linear form, or if they are few and `paired`.
    pub fn assume(&mut self, identity: usize, facts: &[Rc<Fact>], shape: &Shape, paired: bool) {
        self.multiple(identity, Vec::new(), shape);
        facts.iter().for_each(|it| self.multiple(identity, vec![it.clone()], shape));
        let inequalities: Vec<_> = facts.iter().filter(|it| !it.is_equality()).collect();
        let direction = |fact: &Fact| fact.slack.minus(&fact.slack.offset()).primitive();
        for (index, &first) in inequalities.iter().enumerate() {
            for &second in &inequalities[..index] {
                let opposite = || first.slack.degree() == 1 && direction(first) == -&direction(second);
                if paired && inequalities.len() <= PAIRED_FACTS || opposite() {
                    self.multiple(identity, vec![first.clone(), second.clone()], shape);
                }
            }
        }
    }

    /// Adds a sum of this `shape` that `facts` show to be positive. Two strict ones are multiplied if they are few and `paired`.
    pub fn positive(&mut self, identity: usize, facts: &[Rc<Fact>], shape: &Shape, paired: bool) {
        let strict: Vec<_> = facts.iter().filter(|it| it.is_strict()).collect();
        let mut products = vec![Vec::new()];
        for (index, &first) in strict.iter().enumerate() {
            // An odd power shows a sign, as that of `x` from that of `x^5`.
            products.extend((1..=shape.degrees[0].max(1)).step_by(2).map(|power| vec![first.clone(); power]));
            let others = strict[..=index].iter().filter(|_| paired && strict.len() <= PAIRED_FACTS);
            products.extend(others.map(|&second| vec![first.clone(), second.clone()]));
        }
        for product in products.into_iter().filter(|it| shape.room(it).is_some()) {
            self.strict(identity, product);
        }
    }

    /// The values that come nearest to a solution in which the weights of the strict terms add up to one.
    pub fn estimate(mut self, budget: &Budget) -> Result<Option<Estimate>, Interrupt> {
        let mut equations = Equations::new(&self, budget)?;
        if equations.prune(&mut self) {
            equations = Equations::new(&self, budget)?;
        }
        if !self.grams.iter().any(|it| it.strict) {
            return Ok(None);
        }
        Ok(equations.centre(&self, true, budget)?.map(|it| it.estimate(&self)))
    }

    /// Looks for an exact solution.
    pub fn solve(mut self, budget: &Budget) -> Result<Option<Solution>, Interrupt> {
        let needed: BTreeSet<usize> = self.grams.iter().filter(|it| it.strict).map(|it| it.identity).collect();
        for _ in 0..FACIAL_REDUCTIONS {
            let mut equations = Equations::new(&self, budget)?;
            if equations.prune(&mut self) {
                equations = Equations::new(&self, budget)?;
            }
            if needed.iter().any(|&at| !self.grams.iter().any(|it| it.strict && it.identity == at)) {
                break;
            }
            let Some(centre) = equations.centre(&self, false, budget)? else { break };
            tracing::trace!(
                "{} equations, margin {:.1e} to {:.1e}",
                equations.rows.len(),
                centre.margin,
                centre.ceiling
            );
            if centre.margin > 0.0
                && let Some(solution) = rounding::exact(&self, &equations, &centre, budget)?
            {
                return Ok(Some(solution));
            }
            if centre.ceiling < -1e-7 || !face::shrink(&mut self.grams, &centre) {
                break;
            }
        }
        Ok(None)
    }

    /// The solution with these `values`, and these `squares` for each Gram matrix.
    fn solution(&self, values: Vec<Fraction>, squares: Vec<Vec<Square>>) -> Solution {
        let mut terms = BTreeMap::<usize, Vec<Term>>::new();
        for (gram, mut squares) in self.grams.iter().zip(squares) {
            squares.iter_mut().for_each(|it| it.weight = &it.weight * &gram.weight);
            let term = Term { facts: gram.facts.clone(), multiplier: Multiplier::Squares(squares) };
            terms.entry(gram.identity).or_default().push(term);
        }
        let mut factors = BTreeMap::<(usize, &Rc<Fact>), Poly>::new();
        for (unknown, value) in self.unknowns.iter().zip(&values) {
            if let (Some((fact, factor)), [(identity, _)]) = (&unknown.multiple, unknown.parts.as_slice()) {
                factors.entry((*identity, fact)).or_default().add_multiple(value, factor);
            }
        }
        for ((identity, fact), factor) in factors.into_iter().filter(|it| !it.1.is_zero()) {
            terms
                .entry(identity)
                .or_default()
                .push(Term { facts: vec![fact.clone()], multiplier: Multiplier::Any(factor) });
        }
        Solution { values, terms }
    }
}

/// The polynomials of one identity.
#[derive(Clone, Debug)]
pub struct Shape {
    columns: BTreeSet<Column>,
    /// Further columns, whose degree is counted apart. An input that enters linearly then needs no place in a square.
    thin: BTreeSet<Column>,
    /// The greatest degree in each of the two sets.
    degrees: [usize; 2],
    /// The leading monomials of equalities. Their multiples are of no use in a square.
    leads: Vec<Monomial>,
}

impl Shape {
    /// Those over `columns`, of which some are `thin`, up to `degrees`, where `facts` hold. The first degree is made even.
    /// There is none if they have too many terms.
    pub fn new(
        columns: &BTreeSet<Column>,
        thin: BTreeSet<Column>,
        degrees: [usize; 2],
        facts: &[Rc<Fact>],
    ) -> Option<Shape> {
        let leads = facts.iter().filter(|it| it.is_equality()).filter_map(|it| Some(it.slack.leading()?.0.clone()));
        let (columns, degrees) = (columns - &thin, [degrees[0].next_multiple_of(2), degrees[1]]);
        let count = Monomial::count(columns.len(), degrees[0]).saturating_mul(Monomial::count(thin.len(), degrees[1]));
        (count <= 2 * MOST_EQUATIONS).then(|| Shape { columns, thin, degrees, leads: leads.collect() })
    }

    /// The degrees of `polynomial` in the other columns and in the `thin` ones.
    pub fn degrees(polynomial: &Poly, thin: &BTreeSet<Column>) -> [usize; 2] {
        polynomial.terms().fold([0, 0], |most, (monomial, _)| {
            let count = monomial.columns().iter().filter(|it| thin.contains(it)).count();
            [most[0].max(monomial.degree() - count), most[1].max(count)]
        })
    }

    /// The degrees that are left for what multiplies the product of `facts`, if that fits.
    fn room(&self, facts: &[Rc<Fact>]) -> Option<[usize; 2]> {
        facts.iter().try_fold(self.degrees, |room, it| {
            let used = Shape::degrees(&it.slack, &self.thin);
            Some([room[0].checked_sub(used[0])?, room[1].checked_sub(used[1])?])
        })
    }

    fn monomials(&self, degrees: [usize; 2]) -> Vec<Monomial> {
        let (left, right) = (Monomial::all(&self.columns, degrees[0]), Monomial::all(&self.thin, degrees[1]));
        right.iter().flat_map(|thin| left.iter().map(move |it| it.times(thin))).collect()
    }
}

/// A refutation whose degree exceeds that of the facts by about `excess`, perhaps with facts `paired`.
pub fn refute(
    question: &Question,
    excess: usize,
    paired: bool,
    budget: &Budget,
) -> Result<Option<Refutation>, Interrupt> {
    let Some(shape) =
        Shape::new(&question.columns(), BTreeSet::new(), [question.degree() + excess, 0], &question.facts)
    else {
        return Ok(None);
    };
    let mut program = Program::new(Scales::balancing(question));
    program.assume(0, &question.facts, &shape, paired);
    let cofactor = Shape { columns: &shape.columns & &question.continuous, ..shape.clone() };
    question.sides.iter().for_each(|side| program.multiple(0, vec![side.clone()], &cofactor));
    if let Some(lead) = &question.lead {
        program.strict(0, vec![lead.clone()]);
    } else {
        program.positive(0, &question.facts, &shape, paired);
    }
    Ok(program.solve(budget)?.and_then(|mut it| it.terms.remove(&0)).map(Refutation))
}
