//! Barrier certificates by sums of squares, after Prajna and Jadbabaie, "Safety verification of hybrid systems using
//! barrier certificates" (2004).
//!
//! A barrier `B` is at most zero in the origins and positive in the forbidden regions. No jump raises it, and in a stay
//! `B' <= k B` for a cofactor `k`. For a given cofactor these are linear conditions on `B`. For a given barrier they are
//! linear in the cofactor, so where a guess fails the two are improved in turn.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Relation, Role};

use super::field::Field;
use super::induction::Invariant;
use super::scales::scales;
use super::system::{Part, System};
use crate::numeric::{Fraction, magnitude, round};
use crate::polynomial::squares::{Estimate, Program, Scales, Shape, Solution};
use crate::polynomial::{Context, Effort, Fact, Monomial, Poly, Prover, Refutation, Term, capped, connected};
use crate::runtime::tuning::{BARRIER_DEGREES, BARRIER_PAIRED_FACTS, BARRIER_SIZES, BARRIER_WORK, PATIENCE};
use crate::runtime::{Budget, Failure, Interrupt};

/// A function of the state, as a polynomial for each of some locations of one automaton.
pub type Piecewise = BTreeMap<usize, Poly>;

/// What a barrier must satisfy, by the index of the region, stay or edge.
#[derive(Clone, Copy)]
enum Condition {
    Origin(usize),
    Forbidden(usize),
    Slope(usize),
    Jump(usize),
}

/// How a search for a barrier ended.
#[derive(Default)]
pub enum Attempt<'a> {
    Found(Invariant<'a>),
    /// The function that came nearest, and by what margin, which is not positive.
    Missed(Piecewise, f64),
    #[default]
    Hopeless,
}

/// The conditions on the barriers of one system.
pub struct Barriers<'a> {
    system: &'a System,
    automaton: usize,
    origins: &'a [Part],
    conditions: Vec<(Condition, Context)>,
    scales: Scales,
    fields: Vec<Field>,
    /// For each stay, a power of two that is a typical relative rate.
    pub speeds: Vec<Fraction>,
    /// The variables of each location.
    coordinates: BTreeMap<usize, BTreeSet<Column>>,
}

impl<'a> Barriers<'a> {
    /// Those that hold in `origins`, and depend on the location of `automaton`.
    pub fn new(
        system: &'a System,
        automaton: usize,
        origins: &'a [Part],
        prover: &mut Prover,
    ) -> Result<Barriers<'a>, Failure> {
        let mut conditions = Vec::new();
        conditions.extend(origins.iter().enumerate().map(|(at, it)| (Condition::Origin(at), it.context.clone())));
        conditions
            .extend(system.forbidden.iter().enumerate().map(|(at, it)| (Condition::Forbidden(at), it.context.clone())));
        let moving = || system.stays.iter().enumerate().filter(|it| !it.1.frozen);
        conditions.extend(moving().map(|(at, it)| (Condition::Slope(at), it.context.clone())));
        for (index, edge) in system.edges.iter().enumerate() {
            let context = edge.context([].iter(), prover)?;
            conditions.extend(
                prover.refute(&context, None, Effort::Products)?.is_none().then_some((Condition::Jump(index), context)),
            );
        }
        let mut coordinates = BTreeMap::<usize, BTreeSet<Column>>::new();
        for stay in system.stays.iter().filter(|it| !it.state.is_absurd()) {
            let own = system.relevant.iter().filter(|it| !stay.state.defines(**it));
            coordinates.entry(stay.place[automaton]).or_default().extend(own);
        }
        for (_, stay) in moving() {
            coordinates.entry(stay.place[automaton]).or_default().retain(|it| stay.continuous.contains(it));
        }
        let scales =
            scales(system.origins.iter().chain(origins).chain(&system.forbidden), &system.relevant, prover.budget)?;
        let fields = system.stays.iter().map(|it| Field::new(it, &system.coordinates(it), prover.budget));
        let fields: Vec<_> = fields.collect::<Result<_, _>>()?;
        let speed = |field: &Field| {
            let relative = field.0.iter().map(|(&column, rate)| scales.size(rate) / scales.size(&Poly::column(column)));
            Fraction::from_f64(relative.fold(0.0, f64::max).log2().round().exp2()).filter(Fraction::is_positive)
        };
        let speeds = fields.iter().map(|it| speed(it).unwrap_or(Fraction::ONE)).collect();
        Ok(Barriers { system, automaton, origins, conditions, scales, fields, speeds, coordinates })
    }

    /// The templates whose size is in this `class`, the smallest first, where a derivative raises the degree by `order`.
    ///
    /// Each has the monomials up to a degree, without or with the parameters, shared or for each location.
    fn templates(&self, class: usize, order: usize) -> Vec<Vec<Piecewise>> {
        let (mut templates, none) = (Vec::new(), BTreeSet::new());
        for degree in BARRIER_DEGREES {
            for (left_out, shared) in
                [&self.system.parameters, &none].into_iter().flat_map(|it| [(it, true), (it, false)])
            {
                let count = |columns: &BTreeSet<Column>| Monomial::count((columns - left_out).len(), degree + order);
                let size = self.coordinates.values().map(count).fold(0, usize::saturating_add);
                if BARRIER_SIZES.iter().position(|&most| size <= most) != Some(class) {
                    continue;
                }
                let mut template = BTreeMap::<(Monomial, usize), Piecewise>::new();
                for (&location, columns) in &self.coordinates {
                    for monomial in Monomial::all(&(columns - left_out), degree) {
                        let unit = self.scales.unit(monomial.clone());
                        template
                            .entry((monomial, if shared { 0 } else { location }))
                            .or_default()
                            .insert(location, unit);
                    }
                }
                let template = (size, Vec::from_iter(template.into_values()));
                if !templates.contains(&template) {
                    templates.push(template);
                }
            }
        }
        templates.sort_by_key(|it| it.0);
        templates.into_iter().map(|it| it.1).collect()
    }

    /// Each of `polynomials` in every location.
    pub fn everywhere(&self, polynomials: &[Poly]) -> Vec<Piecewise> {
        let unit = |it: &Poly| it.scaled(&self.scales.normaliser(it));
        polynomials.iter().map(|it| self.coordinates.keys().map(|&location| (location, unit(it))).collect()).collect()
    }

    fn piece(&self, barrier: &Piecewise, stay: usize) -> Poly {
        barrier.get(&self.system.stays[stay].place[self.automaton]).cloned().unwrap_or_default()
    }

    /// What must not be positive where the premises of `condition` hold.
    fn excess(
        &self,
        (condition, context): &(Condition, Context),
        barrier: &Piecewise,
        cofactors: &[Poly],
        budget: &Budget,
    ) -> Result<Poly, Interrupt> {
        let excess = match *condition {
            Condition::Origin(at) => self.piece(barrier, self.origins[at].stay),
            Condition::Forbidden(at) => -&self.piece(barrier, self.system.forbidden[at].stay),
            Condition::Slope(at) => {
                let piece = self.piece(barrier, at);
                let excess = &self.system.stays[at].rate(&piece, budget)? - &piece.times(&cofactors[at], budget)?;
                excess.scaled(&(&Fraction::ONE / &self.speeds[at]))
            }
            Condition::Jump(at) => {
                let edge = &self.system.edges[at];
                &self.piece(barrier, edge.target).rename(|it| edge.jump.after(it)) - &self.piece(barrier, edge.source)
            }
        };
        context.reduce(&excess, budget)
    }

    /// Adds to an identity what its `context` shows not to be negative, to cancel `parts`. Says whether that is small enough.
    /// Columns other than the barrier's, which are `thick`, get no higher powers than they have.
    fn assume<'p>(
        program: &mut Program,
        identity: usize,
        context: &Context,
        parts: impl Iterator<Item = &'p Poly>,
        thick: &BTreeSet<Column>,
        strict: bool,
    ) -> bool {
        let parts: Vec<_> = parts.collect();
        let mut columns = parts.iter().flat_map(|it| it.columns()).collect();
        let facts = connected(&context.facts(), &mut columns);
        let thin = columns
            .iter()
            .filter(|it| !thick.contains(&Column::state(it.variable())) || it.role() == Role::Rate)
            .copied()
            .collect();
        let most = |most: [usize; 2], it: [usize; 2]| [most[0].max(it[0]), most[1].max(it[1])];
        let needed = parts.iter().map(|it| Shape::degrees(it, &thin)).fold([0, 0], most);
        let usable = facts
            .iter()
            .map(|it| Shape::degrees(&it.slack, &thin))
            .filter(|it| it[0] <= needed[0] + 2 && it[1] <= needed[1] + 2);
        let Some(shape) = Shape::new(&columns, thin.clone(), usable.fold(needed, most), &facts) else { return false };
        program.assume(identity, &facts, &shape, facts.len() <= BARRIER_PAIRED_FACTS);
        if strict {
            program.positive(identity, &facts, &shape, true);
        }
        true
    }

    /// Cofactors to begin with, for each stay, where a derivative raises the degree by `order`.
    ///
    /// A negative constant suits a flow that contracts, and a multiple of a norm one that escapes from far out. The
    /// divergence is the cofactor of an inverse integrating factor, whose zeros hold the limit cycles and separatrices.
    fn guesses(&self, order: usize) -> Vec<Vec<Poly>> {
        let mut guesses = vec![Vec::new(); 6];
        for (field, speed) in self.fields.iter().zip(&self.speeds) {
            let times = |polynomial: &Poly, eighths: i64| polynomial.scaled(&(&(speed * &eighths.into()) / &8.into()));
            let powers =
                field.moving().into_iter().filter(|_| order >= 2).map(|it| Monomial::new(vec![it; order / 2 * 2]));
            let (one, norm) = (Poly::one(), powers.fold(-&Poly::one(), |sum, it| &sum + &self.scales.unit(it)));
            let all =
                [times(&one, -1), field.divergence(), times(&one, 0), times(&one, -8), times(&one, 1), times(&norm, 4)];
            guesses.iter_mut().zip(all).for_each(|(list, it)| list.push(it));
        }
        let mut seen = BTreeSet::new();
        guesses.retain(|it| seen.insert(it.clone()));
        guesses
    }

    /// Looks for a barrier in this `class` of sizes. The guesses that come nearest are improved up to so many `turns`.
    pub fn find(&self, class: usize, turns: usize, prover: &mut Prover) -> Result<Option<Invariant<'a>>, Interrupt> {
        let budget = prover.budget;
        let order =
            self.fields.iter().map(|it| it.order(&(&it.columns() - &self.system.parameters))).max().unwrap_or(0);
        let mut guesses: Vec<_> = self.guesses(order).into_iter().map(|it| (it, 0.0_f64)).collect();
        for template in self.templates(class, order) {
            // The guess that came nearest with the last template goes first.
            guesses.sort_by(|left, right| right.1.total_cmp(&left.1));
            let mut missed = Vec::new();
            for (cofactors, last) in &mut guesses {
                match capped(budget, BARRIER_WORK, || self.search(&template, cofactors, prover))? {
                    Attempt::Found(invariant) => return Ok(Some(invariant)),
                    Attempt::Missed(nearest, margin) => {
                        *last = margin;
                        missed.push((nearest, margin));
                    }
                    Attempt::Hopeless => {}
                }
            }
            missed.sort_by(|left, right| right.1.total_cmp(&left.1));
            for (mut nearest, mut best) in missed.into_iter().take(2) {
                let mut idle = 0;
                for _ in 0..turns {
                    let Some(better) = capped(budget, BARRIER_WORK, || self.cofactors(&nearest, order, budget))? else {
                        break;
                    };
                    match capped(budget, BARRIER_WORK, || self.search(&template, &better, prover))? {
                        Attempt::Found(invariant) => return Ok(Some(invariant)),
                        Attempt::Missed(next, margin) if margin > 0.95 * best => (nearest, best) = (next, margin),
                        Attempt::Missed(next, _) if idle == 0 => (nearest, idle) = (next, 1),
                        _ => break,
                    }
                }
            }
        }
        Ok(None)
    }

    /// The program for a combination of `template` with these `cofactors`, unless it is too large. The coefficients are its last unknowns.
    fn program(
        &self,
        template: &[Piecewise],
        cofactors: &[Poly],
        budget: &Budget,
    ) -> Result<Option<Program>, Interrupt> {
        let (mut program, mut parts) = (Program::new(self.scales.clone()), vec![Vec::new(); template.len()]);
        let thick = template.iter().flat_map(Piecewise::values).flat_map(Poly::columns).collect();
        for (identity, condition) in self.conditions.iter().enumerate() {
            let own: Vec<_> =
                template.iter().map(|it| self.excess(condition, it, cofactors, budget)).collect::<Result<_, _>>()?;
            let strict = matches!(condition.0, Condition::Forbidden(_));
            if (strict || own.iter().any(|it| !it.is_zero()))
                && !Self::assume(&mut program, identity, &condition.1, own.iter(), &thick, strict)
            {
                return Ok(None);
            }
            parts.iter_mut().zip(own).filter(|it| !it.1.is_zero()).for_each(|(list, part)| list.push((identity, part)));
        }
        parts.into_iter().for_each(|it| _ = program.unknown(it));
        Ok(Some(program))
    }

    /// Looks for a combination of `template` that is a barrier with these `cofactors`, of which there is one for each stay.
    pub fn search(
        &self,
        template: &[Piecewise],
        cofactors: &[Poly],
        prover: &mut Prover,
    ) -> Result<Attempt<'a>, Interrupt> {
        let budget = prover.budget;
        let Some(program) = self.program(template, cofactors, budget)? else { return Ok(Attempt::Hopeless) };
        let combination = |values: &[Fraction]| {
            let mut sum: Piecewise = self.coordinates.keys().map(|&it| (it, Poly::default())).collect();
            for (value, function) in values.iter().zip(template) {
                function.iter().for_each(|(location, it)| sum.entry(*location).or_default().add_multiple(value, it));
            }
            sum
        };
        let (first, began) = (program.unknowns() - template.len(), budget.spent());
        let Some(Estimate { margin, values, .. }) = program.clone().estimate(budget)? else {
            return Ok(Attempt::Hopeless);
        };
        tracing::debug!("a barrier of {} terms has the margin {margin:.1e}", template.len());
        // A margin that is zero in truth comes out slightly negative. So do many that are negative, which get little work.
        let work = if margin > 0.0 { BARRIER_WORK } else { PATIENCE[0] + 4 * (budget.spent() - began) };
        Ok(match if margin > -1e-6 { capped(budget, work, || program.solve(budget))? } else { None } {
            Some(solution) => {
                Attempt::Found(self.invariant(&combination(&solution.values[first..]), cofactors, solution, prover)?)
            }
            None => Attempt::Missed(combination(&shortened(&values[first..])), margin),
        })
    }

    /// For each stay, the cofactor up to `degree` with which `barrier` comes nearest to satisfying its condition.
    pub fn cofactors(
        &self,
        barrier: &Piecewise,
        degree: usize,
        budget: &Budget,
    ) -> Result<Option<Vec<Poly>>, Interrupt> {
        let mut cofactors = vec![Poly::default(); self.system.stays.len()];
        for condition @ (kind, context) in &self.conditions {
            let Condition::Slope(at) = *kind else { continue };
            let (rate, piece) = (
                self.excess(condition, barrier, &cofactors, budget)?,
                context.reduce(&self.piece(barrier, at), budget)?,
            );
            let thick = piece.columns();
            let monomials = Monomial::all(&(&self.system.coordinates(&self.system.stays[at]) & &thick), degree);
            let units: Vec<_> = monomials.into_iter().map(|it| self.scales.unit(it)).collect();
            let parts: Vec<_> = units.iter().map(|it| -&(it * &piece)).collect();
            let mut program = Program::new(self.scales.clone());
            parts.iter().for_each(|it| _ = program.unknown(vec![(0, it.clone())]));
            if rate.is_zero() || !Self::assume(&mut program, 0, context, parts.iter().chain([&rate]), &thick, false) {
                continue;
            }
            program.strict(0, vec![Fact::new(rate, Relation::Less)]);
            let Some(Estimate { values, weights, .. }) = program.estimate(budget)? else { return Ok(None) };
            let Some(weight) = weights.first().filter(|it| **it > 0.0) else { return Ok(None) };
            let values: Vec<_> = values[..units.len()].iter().map(|it| it / weight).collect();
            shortened(&values)
                .iter()
                .zip(&units)
                .for_each(|(value, it)| cofactors[at].add_multiple(&(value * &self.speeds[at]), it));
        }
        Ok(Some(cofactors))
    }

    /// The invariant that `barrier` is at most zero. The prover remembers the identities of `solution` for it.
    fn invariant(
        &self,
        barrier: &Piecewise,
        cofactors: &[Poly],
        mut solution: Solution,
        prover: &mut Prover,
    ) -> Result<Invariant<'a>, Interrupt> {
        let (budget, mut invariant) = (prover.budget, Invariant::new(self.system, self.automaton));
        let cut = |piece: &Poly| Fact::new(-piece, Relation::AtMost);
        invariant.cuts = barrier.iter().map(|(&location, it)| (location, BTreeSet::from([cut(it)]))).collect();
        for (identity, (condition, context)) in self.conditions.iter().enumerate() {
            let mut terms = solution.terms.remove(&identity).unwrap_or_default();
            let mut add = |slack: Poly, relation| {
                terms.push(Term::weighted(vec![Fact::new(context.reduce(&slack, budget)?, relation)], Fraction::ONE));
                Ok::<_, Interrupt>(())
            };
            match *condition {
                Condition::Origin(at) => add(self.piece(barrier, self.origins[at].stay), Relation::Less)?,
                Condition::Forbidden(at) => {
                    add(-&self.piece(barrier, self.system.forbidden[at].stay), Relation::AtMost)?
                }
                Condition::Jump(at) => {
                    let edge = &self.system.edges[at];
                    add(self.piece(barrier, edge.target).rename(|it| edge.jump.after(it)), Relation::Less)?;
                    add(-&self.piece(barrier, edge.source), Relation::AtMost)?;
                }
                Condition::Slope(at) => {
                    let own = cut(&self.piece(barrier, at));
                    let (bound, weight) =
                        (vec![(own.clone(), cofactors[at].clone())], &Fraction::ONE / &self.speeds[at]);
                    self.system.stays[at].remember(&own, &bound, &weight, terms, prover)?;
                    invariant.slopes.insert((at, own), bound);
                    continue;
                }
            }
            prover.remember(Refutation(terms));
        }
        Ok(invariant)
    }
}

/// `values` with a few digits, relative to the greatest.
fn shortened(values: &[f64]) -> Vec<Fraction> {
    let greatest = magnitude(values).max(1e-300);
    values.iter().map(|it| Fraction::from(&round::dyadic(*it, greatest, 16))).collect()
}
