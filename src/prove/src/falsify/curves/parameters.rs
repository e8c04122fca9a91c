//! Turns constraints on unknown values into functions of parameters that each lie in a range.
//!
//! One method serves the start of a run, the free variables and rates of a location, and the values after a jump.
//! Equations are solved. An unknown that remains is a parameter, plus whatever its bounds have in common.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::{Column, Constraint, Expr, Function, Int, Rational, Relation, Role, number};
use num_traits::Signed;

use super::quadric;
use crate::falsify::ode::float;
use crate::lp::{Lp, Optimum};
use crate::numeric::expression::linear_in;
use crate::runtime::tuning::UNBOUNDED_REACHES;
use crate::runtime::{Budget, Interrupt};

/// A position in a range is a multiple of one over this.
const GRAIN: i64 = 1 << 24;
/// The work of rewriting one term of an expression.
const TERM_WORK: u64 = 600;

/// What the values may be.
#[derive(Clone, Copy)]
pub struct Freedom {
    /// How many times its known end an unbounded range reaches.
    pub reach: i64,
    /// Whether they may be any expressions: quotients, to solve an implicit flow, and curved bounds plus a parameter.
    pub curved: bool,
    /// Whether a quadratic equation among the unknowns is solved by rational functions of the parameters.
    pub quadrics: bool,
}

impl Default for Freedom {
    fn default() -> Freedom {
        Freedom { reach: UNBOUNDED_REACHES[0], curved: false, quadrics: false }
    }
}

/// Values for the unknowns. Parameter `j` is the column `x{first + j}`.
pub struct Parametrisation {
    /// Each unknown in terms of the other columns and the parameters.
    pub values: BTreeMap<Column, Expr>,
    /// The range of each parameter.
    pub ranges: Vec<Range>,
    /// The constraints that these values and ranges do not ensure.
    pub rest: Vec<Constraint>,
    /// Whether a range has an end that the constraints do not give it.
    pub clipped: bool,
}

/// A closed interval, in which a *position* from zero to one names a number.
pub struct Range {
    low: Rational,
    width: Rational,
    /// The lower end and the width, roughly.
    pub floats: (f64, f64),
}

impl Range {
    /// The number at `position`.
    pub fn exact(&self, position: f64) -> Rational {
        &self.low + &self.width * Rational::new(grains(position).into(), GRAIN.into())
    }

    /// [`Range::exact`], roughly.
    pub fn at(&self, position: f64) -> f64 {
        self.floats.0 + self.floats.1 * (grains(position) as f64 / GRAIN as f64)
    }
}

fn grains(position: f64) -> i64 {
    (position.clamp(0.0, 1.0) * GRAIN as f64).round() as i64
}

impl Parametrisation {
    /// Solves `constraints` for `unknowns`. `None` if they are seen to have no solution.
    pub fn new(
        constraints: &[Constraint],
        mut unknowns: BTreeSet<Column>,
        first: usize,
        freedom: Freedom,
        budget: &Budget,
    ) -> Result<Option<Parametrisation>, Interrupt> {
        let (mut values, mut mentions) = (BTreeMap::new(), Mentions::new());
        constraints.iter().enumerate().for_each(|(index, it)| note(&mut mentions, it.columns(), Slot::Rest(index)));
        let mut rest: Vec<_> = constraints.iter().map(|it| (it.expr().clone(), it.relation())).collect();
        for index in 0..rest.len() {
            let (equation, Relation::Equal) = &rest[index] else { continue };
            // Derivatives and next values sort last, and are solved for first.
            let mut candidates = equation.columns().into_iter().rev().filter(|it| unknowns.contains(it));
            if let Some((unknown, value)) = candidates.find_map(|it| Some((it, equation.solve_for(it)?))) {
                unknowns.remove(&unknown);
                rest[index].0 = Expr::default();
                define(unknown, value, &mut values, &mut rest, &mut mentions, budget)?;
            }
        }
        for index in 0..rest.len() {
            let (equation, Relation::Equal) = &rest[index] else { continue };
            let columns = equation.columns();
            let mut rates =
                columns.iter().filter(|it| freedom.curved && it.role() == Role::Rate && unknowns.contains(it));
            let solved = match rates.find_map(|&rate| Some((rate, quotient(equation, rate)?))) {
                Some(solution) => vec![solution],
                None if freedom.quadrics && columns.is_subset(&unknowns) => quadric::points(equation, budget)?,
                None => continue,
            };
            for (unknown, value) in solved {
                unknowns.remove(&unknown);
                unknowns.extend(value.columns().into_iter().filter(|it| it.role() == quadric::DIRECTION));
                rest[index].0 = Expr::default();
                define(unknown, value, &mut values, &mut rest, &mut mentions, budget)?;
            }
        }
        let mut parameters = Vec::new();
        while let Some(&next) = unknowns.first() {
            budget.spend(100 * rest.len() as u64)?;
            let bounds = rest.iter().filter_map(|(bound, _)| {
                if freedom.curved && !bound.is_affine() {
                    let mut mentioned = bound.columns().into_iter().filter(|it| unknowns.contains(it));
                    let only =
                        mentioned.next().filter(|&it| mentioned.next().is_none() && bound.solve_for(it).is_some());
                    return Some((only?, bound));
                }
                let mut mentioned = bound.linear_terms().map(|term| term.0).filter(|it| unknowns.contains(it));
                Some((mentioned.next()?, bound)).filter(|_| mentioned.next().is_none() && bound.is_affine())
            });
            let bounds: Vec<_> = bounds.collect();
            let unknown = bounds.iter().min_by_key(|it| it.1.linear_terms().count()).map_or(next, |it| it.0);
            let own = || bounds.iter().filter(|it| it.0 == unknown).map(|it| it.1);
            let (shift, parameter) = (shift(unknown, own()), Column::state(first + parameters.len()));
            let known = rest.len();
            let value = match wedge(unknown, own()).filter(|_| freedom.curved) {
                Some([lower, upper]) => between(unknown, lower, upper, parameter, &mut rest),
                None => None,
            };
            (known..rest.len()).for_each(|index| note(&mut mentions, &rest[index].0.columns(), Slot::Rest(index)));
            parameters.push(parameter);
            unknowns.remove(&unknown);
            define(
                unknown,
                value.unwrap_or(Expr::column(parameter) + shift),
                &mut values,
                &mut rest,
                &mut mentions,
                budget,
            )?;
        }
        let open = rest.into_iter().filter(|it| it.0.terms().len() > 0 || it.1 == Relation::Less);
        let rest = open.map(|(expr, relation)| Constraint::new(expr, relation)).collect();
        values.retain(|column, _| column.role() != quadric::DIRECTION);
        Parametrisation { values, ranges: Vec::new(), rest, clipped: false }.bound(&parameters, freedom.reach, budget)
    }

    /// Finds the ranges, and drops the constraints that they ensure.
    fn bound(
        mut self,
        parameters: &[Column],
        reach: i64,
        budget: &Budget,
    ) -> Result<Option<Parametrisation>, Interrupt> {
        let own = |it: &Constraint| it.columns().iter().all(|column| parameters.binary_search(column).is_ok());
        let mut lp = Lp::new(self.rest.iter().filter(|it| own(it)).filter_map(Constraint::row));
        let mut fixed = Vec::new();
        for &parameter in parameters {
            let mut ends = Vec::new();
            for sign in [-1, 1] {
                ends.push(match lp.maximize(&[(parameter, Int::from(sign))], budget)? {
                    Optimum::Infeasible(_) => return Ok(None),
                    Optimum::Unbounded(_) => None,
                    Optimum::Bounded(it) => Some((it.value.to_rational() * number::whole(sign), it.strict)),
                });
            }
            self.clipped |= ends.contains(&None);
            let far = |end: &Rational| end.abs().max(number::whole(1)) * number::whole(reach);
            let ((low, open_low), (high, open_high)) = match (ends[0].take(), ends[1].take()) {
                (Some(low), Some(high)) => (low, high),
                (Some(low), None) => (low.clone(), (&low.0 + far(&low.0), false)),
                (None, Some(high)) => ((&high.0 - far(&high.0), false), high),
                (None, None) => ((number::whole(-reach), false), (number::whole(reach), false)),
            };
            let inset = |open: bool| (&high - &low) * Rational::new(i64::from(open).into(), GRAIN.into());
            let (low, high) = (&low + inset(open_low), &high - inset(open_high));
            let width = high - &low;
            fixed.push(!width.is_positive());
            self.ranges.push(Range { floats: (float(&low), float(&width)), low, width });
        }
        if lp.refute(budget)?.is_some() {
            return Ok(None);
        }
        self.rest.retain(|it| !(own(it) && it.row().is_some() && it.columns().len() <= 1));

        // A parameter with one value becomes that number, and the others close ranks.
        let (mut replacements, mut kept) = (BTreeMap::new(), Vec::new());
        for ((&parameter, range), fixed) in parameters.iter().zip(self.ranges).zip(fixed) {
            if fixed {
                replacements.insert(parameter, Expr::constant(range.low));
            } else {
                replacements.insert(parameter, Expr::column(parameters[kept.len()]));
                kept.push(range);
            }
        }
        if kept.len() < parameters.len() {
            let put = |it: &Expr| it.substitute(&|column| replacements.get(&column).cloned()).unwrap_or_default();
            self.values.values_mut().for_each(|value| *value = put(value));
            self.rest.iter_mut().for_each(|it| *it = Constraint::new(put(it.expr()), it.relation()));
        }
        Ok(Some(Parametrisation { ranges: kept, ..self }))
    }

    /// The value of `unknown` when the parameters, of which the first is `x{first}`, are at `positions`.
    pub fn exact(&self, unknown: Column, first: usize, positions: &[f64]) -> Option<Expr> {
        let number = |column: Column| {
            let index = column.variable().checked_sub(first)?;
            Some(Expr::constant(self.ranges.get(index)?.exact(position(positions, index))))
        };
        self.values.get(&unknown)?.substitute(&number).ok()
    }

    /// The parameters at `positions`, roughly.
    pub fn parameters<'a>(&'a self, positions: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.ranges.iter().enumerate().map(|(index, range)| range.at(position(positions, index)))
    }
}

/// The value of `unknown` where `equation` is zero, if that is linear in it.
fn quotient(equation: &Expr, unknown: Column) -> Option<Expr> {
    let (factor, rest) = linear_in(equation, unknown)?;
    (-rest).times(&Expr::apply(Function::Reciprocal, factor)).ok()
}

/// The lower and the upper one of `bounds` on `unknown`, if there are only those and they are not parallel.
pub fn wedge<'a>(unknown: Column, bounds: impl Iterator<Item = &'a Expr>) -> Option<[Expr; 2]> {
    let (upper, lower): (Vec<_>, Vec<_>) = bounds.partition(|it| it.coefficient(unknown).is_positive());
    let (&[lower], &[upper]) = (&lower[..], &upper[..]) else { return None };
    let width = upper.solve_for(unknown)? - lower.solve_for(unknown)?;
    width.as_constant().is_none().then(|| [lower.clone(), upper.clone()])
}

/// The value of `unknown` at the fraction `parameter` of the way between two bounds, which give way in `rest` to the range
/// of the fraction. That is open, as no enclosure shows that a curve keeps to a bound.
fn between(
    unknown: Column,
    lower: Expr,
    upper: Expr,
    parameter: Column,
    rest: &mut Vec<(Expr, Relation)>,
) -> Option<Expr> {
    let (low, high, fraction) = (lower.solve_for(unknown)?, upper.solve_for(unknown)?, Expr::column(parameter));
    let value = fraction.times(&(high.clone() - low.clone())).ok()? + low.clone();
    rest.iter_mut().filter(|it| it.0 == lower || it.0 == upper).for_each(|it| *it = (Expr::default(), Relation::Equal));
    rest.extend([-fraction.clone(), fraction - Expr::constant(number::whole(1))].map(|it| (it, Relation::Less)));
    rest.push((low - high, Relation::AtMost));
    Some(value)
}

/// The variable part of a bound on `unknown`: if possible one that bounds it from both sides, and a short one.
fn shift<'a>(unknown: Column, bounds: impl Iterator<Item = &'a Expr>) -> Expr {
    let mut sides = BTreeMap::<Expr, BTreeSet<bool>>::new();
    for bound in bounds {
        let limit = bound.solve_for(unknown).unwrap_or_default();
        let constant = Expr::constant(limit.offset());
        sides.entry(limit - constant).or_default().insert(bound.coefficient(unknown).is_positive());
    }
    sides.into_iter().min_by_key(|(shift, sides)| (sides.len() < 2, shift.terms().len())).unwrap_or_default().0
}

/// Where an expression is kept: as the value of an unknown, or among the other constraints.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Value(Column),
    Rest(usize),
}

/// For each column, the expressions that may mention it.
type Mentions = BTreeMap<Column, BTreeSet<Slot>>;

fn note<'a>(mentions: &mut Mentions, columns: impl IntoIterator<Item = &'a Column>, slot: Slot) {
    columns.into_iter().for_each(|column| _ = mentions.entry(*column).or_default().insert(slot));
}

/// Puts `value` for `unknown` everywhere.
fn define(
    unknown: Column,
    value: Expr,
    values: &mut BTreeMap<Column, Expr>,
    rest: &mut [(Expr, Relation)],
    mentions: &mut Mentions,
    budget: &Budget,
) -> Result<(), Interrupt> {
    let change = value.clone() - Expr::column(unknown);
    let mut work = TERM_WORK * value.terms().len() as u64;
    let columns = value.columns();
    for slot in mentions.remove(&unknown).unwrap_or_default() {
        let expr = match slot {
            Slot::Value(column) => values.entry(column).or_default(),
            Slot::Rest(index) => &mut rest[index].0,
        };
        note(mentions, &columns, slot);
        work += 20 + 10 * expr.terms().len() as u64 + 50 * columns.len() as u64;
        if !expr.is_affine() {
            work += TERM_WORK * expr.terms().len() as u64;
            *expr = expr.substitute(&|it| (it == unknown).then(|| value.clone())).unwrap_or_else(|_| expr.clone());
        } else if expr.linear_terms().any(|term| term.0 == unknown) {
            let added = change.scaled(&expr.coefficient(unknown));
            work += TERM_WORK * added.terms().len() as u64;
            *expr = std::mem::take(expr) + added;
        }
    }
    note(mentions, &columns, Slot::Value(unknown));
    values.insert(unknown, value);
    budget.spend(work)
}

/// A position that is not given is the middle.
pub fn position(positions: &[f64], index: usize) -> f64 {
    positions.get(index).copied().unwrap_or(0.5)
}
