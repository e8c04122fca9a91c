//! Cuts that may be inductive: the signs of the model's own polynomials, and the bounds that others have initially.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_model::{Atom, Constraint, Relation, Role};

use super::induction::cut;
use super::stay::Stay;
use super::system::{Part, System};
use crate::numeric::{Fraction, round};
use crate::polynomial::{Fact, Function, Locus, Monomial, Poly, connected};
use crate::runtime::tuning::{BOUND_SLACK, CONTACTS, DENOMINATOR_TERMS, POINT_STARTS, RATE_DEGREE, SOLUTION_TERMS};
use crate::runtime::{Budget, Interrupt};

/// The candidates for one system.
pub struct Candidates<'a> {
    system: &'a System,
    budget: &'a Budget,
    pub cuts: BTreeSet<Rc<Fact>>,
}

impl<'a> Candidates<'a> {
    /// Only that a location is never reached.
    pub fn new(system: &'a System, budget: &'a Budget) -> Candidates<'a> {
        Candidates { system, budget, cuts: cut(&Poly::one(), Relation::AtMost).into_iter().collect() }
    }

    fn add(&mut self, polynomial: &Poly, relation: Relation) {
        if polynomial.columns().is_subset(&self.system.relevant) {
            self.cuts.extend(cut(polynomial, relation));
        }
    }

    /// Adds each way in which `polynomial` can compare with zero.
    pub fn signs(&mut self, polynomial: &Poly) {
        self.add(polynomial, Relation::Equal);
        for relation in [Relation::AtMost, Relation::Less] {
            self.add(polynomial, relation);
            self.add(&-polynomial, relation);
        }
    }

    /// Adds the signs of the variables, and of what the regions, guards, resets and invariants compare with zero.
    pub fn atoms(&mut self) {
        let system = self.system;
        let regions = system.origins.iter().chain(&system.forbidden).flat_map(|it| &it.constraints);
        let jumps = system.edges.iter().flat_map(|it| &it.jump.relation);
        let invariants = system.stays.iter().filter(|_| system.stays.len() > 1).flat_map(|it| &it.mode.invariant);
        let atoms: BTreeSet<_> = regions.chain(jumps).chain(invariants).filter_map(settled).collect();
        atoms.iter().for_each(|it| self.signs(it));
        system.relevant.iter().for_each(|&it| self.signs(&Poly::column(it)));
    }

    /// Adds what the origins say of the parameters alone.
    pub fn parameters(&mut self) {
        for constraint in self.system.origins.iter().flat_map(|it| &it.constraints) {
            let constant = settled(constraint).filter(|it| it.columns().is_subset(&self.system.parameters));
            self.cuts.extend(constant.and_then(|it| cut(&it, constraint.relation())));
        }
    }

    /// Adds the signs of the rates, and the initial bounds on the variables and on the sum of their squares.
    pub fn ranges(&mut self) -> Result<(), Interrupt> {
        let mut functions = BTreeSet::new();
        for stay in &self.system.stays {
            let mut norm = Poly::default();
            for column in self.system.coordinates(stay) {
                let rate = stay.rate(&Poly::column(column), self.budget)?;
                norm.add_term(Monomial::new(vec![column; 2]), i64::from(!rate.is_zero()).into());
                if rate.degree() <= RATE_DEGREE && rate.size() > 1 {
                    self.signs(&rate);
                }
                functions.insert(Poly::column(column));
            }
            functions.extend((norm.size() > 1).then_some(norm));
        }
        functions.iter().try_for_each(|it| self.levels(it))
    }

    /// Adds the bounds that `polynomial` has on the origins. Where an origin gives it by constants, that is a candidate too.
    pub fn levels(&mut self, polynomial: &Poly) -> Result<(), Interrupt> {
        let (system, budget) = (self.system, self.budget);
        for origin in &system.origins {
            let initially = origin.context.reduce(polynomial, budget)?;
            if system.stays[origin.stay].rate(&initially, budget)?.is_zero() {
                self.signs(&(polynomial - &initially));
            }
        }
        for signed in [polynomial.clone(), -polynomial] {
            let bounds: Vec<_> =
                system.origins.iter().map(|it| supremum(&signed, it, budget)).collect::<Result<_, _>>()?;
            if let Some(bound) = bounds.into_iter().collect::<Option<Vec<_>>>().and_then(|it| it.into_iter().max()) {
                self.add(&signed.minus(&bound), Relation::AtMost);
            }
        }
        Ok(())
    }

    /// Adds as bounds on `polynomial` its values at corners of the regions, in terms of the parameters.
    pub fn contacts(&mut self, polynomial: &Poly) -> Result<(), Interrupt> {
        let (system, budget) = (self.system, self.budget);
        let is_closed =
            system.forbidden.iter().any(|part| part.constraints.iter().all(|it| it.relation() != Relation::Less));
        let is_fixed = |it: &Monomial| it.columns().iter().all(|it| system.parameters.contains(it));
        for part in system.origins.iter().chain(&system.forbidden) {
            let mut values = BTreeSet::from([part.context.reduce(polynomial, budget)?]);
            // A fact that bounds one term of the variables gives that term's value on its border.
            for fact in part.context.facts() {
                let [(term, coefficient)] = fact.slack.terms().filter(|it| !is_fixed(it.0)).collect::<Vec<_>>()[..]
                else {
                    continue;
                };
                for value in Vec::from_iter(values.iter().take(CONTACTS).cloned()) {
                    let quotient: Poly =
                        value.terms().filter_map(|(it, by)| Some((it.over(term)?, by / coefficient))).collect();
                    values.insert(&value - &quotient.times(&fact.slack, budget)?);
                }
            }
            let fixed = |value: &Poly| {
                value.terms().filter(|it| is_fixed(it.0)).map(|it| (it.0.clone(), it.1.clone())).collect()
            };
            for level in values.iter().map(fixed).collect::<BTreeSet<Poly>>().iter().take(CONTACTS) {
                for relation in [Relation::AtMost].into_iter().chain(is_closed.then_some(Relation::Less)) {
                    self.add(&(polynomial - level), relation);
                    self.add(&(level - polynomial), relation);
                }
            }
        }
        Ok(())
    }

    /// Adds what a guard or an origin says of the state in which a stay began, where a clock tells how long ago that was.
    pub fn histories(&mut self) -> Result<(), Interrupt> {
        let system = self.system;
        let origins = system.origins.iter().map(|it| (it.stay, it.constraints.iter().collect::<Vec<_>>()));
        let entries = system.edges.iter().map(|edge| {
            let known = edge.jump.relation.iter().chain(&system.stays[edge.source].mode.invariant);
            let is_kept = |it: &&Constraint| it.variables(Role::State).all(|it| !edge.jump.changed.contains(&it));
            (edge.target, known.filter(is_kept).collect())
        });
        for (stay, known) in origins.chain(entries) {
            let stay = &system.stays[stay];
            let known: Vec<_> = known.into_iter().filter_map(|it| Some((settled(it)?, it.relation()))).collect();
            for (clock, _) in
                known.iter().filter(|it| it.1 == Relation::Equal && it.0.size() <= 2 && it.0.degree() == 1)
            {
                let rate = stay.rate(clock, self.budget)?;
                if rate.degree() == 0 && !rate.is_zero() {
                    let elapsed = clock.scaled(&(&Fraction::ONE / &rate.offset()));
                    self.add(&-&elapsed, Relation::AtMost);
                    for (polynomial, relation) in &known {
                        earlier(polynomial, &elapsed, stay, self.budget)?.inspect(|it| self.add(it, *relation));
                    }
                }
            }
        }
        Ok(())
    }
}

/// The polynomial of `constraint` times its denominators, with next values taken as present ones.
///
/// Its sign is that of the constraint if they are positive.
fn settled(constraint: &Constraint) -> Option<Poly> {
    let mut denominators = BTreeMap::new();
    for (atoms, _) in constraint.expr().terms() {
        for run in atoms.chunk_by(|left, right| left == right) {
            if let Atom::Apply(hycert_model::Function::Reciprocal, argument) = &run[0] {
                let (_, power) = denominators.entry(&run[0]).or_insert((Poly::of(argument)?, 0));
                *power = run.len().max(*power);
            }
        }
    }
    let (mut sum, degree) = (Poly::default(), denominators.values().map(|it| it.0.size() * it.1).sum::<usize>());
    for (atoms, coefficient) in constraint.expr().terms() {
        let column = |atom: &Atom| if let Atom::Column(column) = atom { Some(*column) } else { None };
        let columns = atoms.iter().filter(|it| !denominators.contains_key(it)).map(column).collect::<Option<_>>()?;
        let mut term =
            Some(Poly::term(Monomial::new(columns), coefficient.into())).filter(|_| degree <= DENOMINATOR_TERMS)?;
        for (atom, (argument, power)) in &denominators {
            (atoms.iter().filter(|it| it == atom).count()..*power).for_each(|_| term = &term * argument);
        }
        sum.add_multiple(&Fraction::ONE, &term);
    }
    Some(sum.rename(|it| it.recast(Role::Next, Role::State)))
}

/// The value that `polynomial` had a time `elapsed` ago, if its Taylor series along the flow is finite.
fn earlier(polynomial: &Poly, elapsed: &Poly, stay: &Stay, budget: &Budget) -> Result<Option<Poly>, Interrupt> {
    let (mut sum, mut derivative, mut factor) = (Poly::default(), polynomial.clone(), Poly::one());
    for order in 1..=SOLUTION_TERMS {
        if !derivative.columns().is_subset(&stay.continuous) || derivative.degree() > polynomial.degree() + 1 {
            break;
        }
        sum = &sum + &derivative.times(&factor, budget)?;
        derivative = stay.rate(&derivative, budget)?;
        if derivative.is_zero() {
            return Ok(Some(sum));
        }
        factor = (&factor * elapsed).scaled(&(&Fraction::ONE / &Fraction::from(-order)));
    }
    Ok(None)
}

/// A simple number at or just above the greatest value that floating point finds for `polynomial` on `part`.
pub fn supremum(polynomial: &Poly, part: &Part, budget: &Budget) -> Result<Option<Fraction>, Interrupt> {
    let reduced = part.context.reduce(polynomial, budget)?;
    if reduced.degree() == 0 {
        return Ok(Some(reduced.offset()));
    }
    let mut columns = reduced.columns();
    let locus = Locus::new(&connected(&part.context.facts(), &mut columns), &columns);
    let function = Function::new(&reduced, &locus.columns);
    let samples = locus.sample(POINT_STARTS / 2, POINT_STARTS, true, budget)?;
    let Some(summit) = locus.summit(&function, &samples, budget)? else { return Ok(None) };
    let value = function.value(&summit);
    let spread = samples.iter().map(|it| value - function.value(it)).fold(1e-6 * value.abs(), f64::max);
    if !spread.is_finite() {
        return Ok(None);
    }
    // A number that is much simpler than chance would make it is taken to be attained.
    let (attained, above) =
        (round::near(value, 1e-7 * spread), round::near(value + BOUND_SLACK * spread, BOUND_SLACK * spread / 2.0));
    let (attained, above) = (Fraction::from(&attained), Fraction::from(&above));
    Ok(Some(if attained.parts().1.bits() <= above.parts().1.bits() + 2 { attained } else { above }))
}
