//! Induction on candidates that someone else gives: the constraints of an invariant, and the levels of Lyapunov functions.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use hycert_check::certificate::End;
use hycert_model::{Column, Constraint, Expr, Place, Rational, Region, Relation};

use super::candidates::{Candidates, supremum};
use super::goal::Goal;
use super::induction::{Gap, Invariant, cut};
use super::rewrite::{self, Names};
use super::search::{Search, automata};
use super::system::System;
use crate::numeric::{Fraction, round};
use crate::polynomial::{Context, Effort, Fact, Function, Locus, Poly};
use crate::runtime::tuning::{INDUCTION_ROUNDS, LYAPUNOV_LEVELS, PATIENCE, POINT_STARTS};
use crate::runtime::{Budget, Decision, Failure, Interrupt, Task};

/// What is given.
pub struct Given<'a> {
    /// Sets whose union is said to be invariant. With none, nothing is said.
    pub sets: &'a [Region],
    /// Functions of which some sublevel set is said to be.
    pub functions: &'a [Expr],
}

/// The obligation at which what is given fails.
pub struct Shortfall {
    /// The kind of obligation: `initial`, `flow`, `jump` or `forbidden`.
    pub obligation: &'static str,
    /// The constraint that is not shown to hold, unless the obligation is `forbidden`.
    pub constraint: Option<Constraint>,
    /// The states at which floating point finds it to fail: none, one, or those before and after a jump.
    pub states: Vec<(Place, Vec<Rational>)>,
}

/// A candidate, and the constraint that it stands for.
type Claims = BTreeMap<Rc<Fact>, Constraint>;

struct Certifier<'a> {
    given: &'a Given<'a>,
    task: &'a Task<'a>,
    search: Search<'a>,
    names: Names,
}

/// Proves the problem safe by the inductive part of what is `given`, and of what the origins say of the parameters.
pub fn certify(task: &Task, given: &Given) -> Result<Result<Decision, Shortfall>, Failure> {
    let (mut root, mut search) = (Goal::new(task.problem.clone()), Search::new(task));
    search.prover.patience = PATIENCE[1];
    let mut certifier = Certifier { given, task, search, names: Names::default() };
    // A function may be defined only where the parameters have their initial signs, so it is tried again after them.
    let mut shortfall = certifier.induct(&mut root)?;
    let constraints = given.sets.iter().flat_map(|it| &it.constraints).map(Constraint::expr);
    let exprs: Vec<_> = constraints.chain(given.functions).collect();
    if !root.is_closed() {
        certifier.names = rewrite::name_functions(&mut root, &exprs, &mut certifier.search.prover)?;
        if let Some(expr) = exprs.iter().find(|it| certifier.names.polynomial(it).is_none()) {
            let zero = Constraint::new((*expr).clone(), Relation::AtMost);
            let shown = task.problem.show_constraint(&zero);
            return Err(Failure::because(format!(
                "a function in {shown} is not shown to be smooth wherever the model's invariants hold"
            )));
        }
        if !certifier.names.is_empty() {
            shortfall = certifier.induct(&mut root)?;
        }
    }
    // A union of sets may be a conjunction for each way to enter a location, or for each initial region.
    if given.sets.len() > 1 && !root.is_closed() {
        if rewrite::separate_entries(&mut root, &mut certifier.search.prover)? {
            certifier.induct(&mut root)?;
        }
        root.open().into_iter().for_each(|it| it.divide(End::Initial));
        if root.is_divided() {
            root.open().into_iter().try_for_each(|it| certifier.induct(it).map(drop))?;
        }
    }
    match root.proof() {
        Some((reductions, evidence)) => task.conclude_after(reductions, evidence).map(Ok),
        None => shortfall.map(Err).ok_or_else(|| {
            Failure::because(
                "the constraints that are shown inductive, in one set at a time, do not exclude the forbidden states",
            )
        }),
    }
}

impl Certifier<'_> {
    /// Adds what is inductive to `goal`, and says where that falls short if one obligation is to blame.
    fn induct(&mut self, goal: &mut Goal) -> Result<Option<Shortfall>, Failure> {
        let (automata, mut idle, mut shortfall) = (automata(goal), 0, None);
        goal.exclude(Effort::Squares, &mut self.search.prover)?;
        for &automaton in automata.iter().cycle().take(INDUCTION_ROUNDS * automata.len()) {
            if goal.is_closed() || idle == automata.len() {
                break;
            }
            let system = goal.system(false, &mut self.search.prover)?;
            let (mut invariant, mut needed) = (Invariant::new(&system, automaton), BTreeMap::new());
            let mut extras = Candidates::new(&system, self.task.budget);
            extras.parameters();
            let levels = self.levels(&system, &mut extras)?;
            for (location, named) in goal.problem.automata[automaton].locations.iter().enumerate() {
                // A copy has the name of its original.
                let original =
                    self.task.problem.automata[automaton].locations.iter().position(|it| it.name == named.name);
                let allows = |set: &&Region| {
                    set.locations.get(&automaton).is_none_or(|it| it.contains(&original.unwrap_or(location)))
                };
                let sets: Vec<_> = self.given.sets.iter().filter(allows).map(|it| self.claims(it)).collect();
                let all = sets.iter().flat_map(Claims::keys).chain(levels.keys()).chain(&extras.cuts);
                invariant.propose(location, &all.cloned().collect::<Vec<_>>(), &mut self.search.prover)?;
                let mut common = sets.first().cloned().unwrap_or_default();
                common.retain(|cut, _| sets.iter().all(|it| it.contains_key(cut)));
                if sets.is_empty() && !self.given.sets.is_empty() {
                    common.extend(cut(&Poly::one(), Relation::AtMost).map(|it| (it, Constraint::falsehood())));
                }
                common.extend(levels.clone());
                needed.insert(location, (common, sets.len() <= 1));
            }
            let mut dropped = invariant.settle(None, &mut self.search.prover)?;
            dropped.extend(invariant.settle(Some(Effort::Squares), &mut self.search.prover)?);
            invariant.simplify();
            idle = if self.search.add(goal, &invariant)? { 0 } else { idle + 1 };
            shortfall = self.blame(&invariant, &dropped, &needed)?;
        }
        Ok(shortfall)
    }

    fn claims(&self, set: &Region) -> Claims {
        let claim = |it: &Constraint| Some((cut(&self.names.polynomial(it.expr())?, it.relation())?, it.clone()));
        set.constraints.iter().filter_map(claim).collect()
    }

    /// For each function, its least sublevel set that holds the origins. Some between that and the forbidden regions join `extras`.
    fn levels(&self, system: &System, extras: &mut Candidates) -> Result<Claims, Interrupt> {
        let (budget, mut claims) = (self.task.budget, Claims::new());
        for (expr, function) in self.given.functions.iter().filter_map(|it| Some((it, self.names.polynomial(it)?))) {
            extras.levels(&function)?;
            let greatest = |polynomial: &Poly, parts: &[_]| -> Result<Option<Fraction>, Interrupt> {
                let bounds: Vec<_> =
                    parts.iter().map(|it| supremum(polynomial, it, budget)).collect::<Result<_, _>>()?;
                Ok(bounds.into_iter().collect::<Option<Vec<_>>>().and_then(|it| it.into_iter().max()))
            };
            let Some(low) = greatest(&function, &system.origins)? else { continue };
            let shown = Constraint::new(expr.clone() - Expr::constant(low.to_rational()), Relation::AtMost);
            claims.extend(cut(&function.minus(&low), Relation::AtMost).map(|it| (it, shown)));
            if let Some(high) = greatest(&-&function, &system.forbidden)?.map(|it| -&it).filter(|it| *it > low) {
                for step in 1..=LYAPUNOV_LEVELS {
                    let level = &low + &(&(&high - &low) * &(&Fraction::from(step) / &Fraction::from(LYAPUNOV_LEVELS)));
                    extras.cuts.extend(cut(&function.minus(&level), Relation::Less));
                }
            }
        }
        Ok(claims)
    }

    /// The first of the `needed` cuts that was `dropped`, or else a forbidden state that they leave.
    ///
    /// Each location's come with whether they are all that is said of it.
    fn blame(
        &self,
        invariant: &Invariant,
        dropped: &[(Gap, Rc<Fact>)],
        needed: &BTreeMap<usize, (Claims, bool)>,
    ) -> Result<Option<Shortfall>, Failure> {
        let (system, budget, width) = (invariant.system, self.task.budget, self.task.problem.variables.len());
        let claims = |stay: usize| &needed[&invariant.location(stay)].0;
        let within = |mut context: Context, stay: usize, but: Option<&Rc<Fact>>| {
            for cut in claims(stay).keys().filter(|it| Some(*it) != but) {
                context.assume(None, cut.slack.clone(), cut.relation, budget)?;
            }
            Ok::<_, Interrupt>(context)
        };
        let present: Vec<_> = (0..width).map(Column::state).collect();
        let states = |values: Vec<Rational>, stays: &[usize]| {
            stays
                .iter()
                .zip(values.chunks(width.max(1)))
                .map(|(&stay, it)| (system.stays[stay].place.clone(), it.to_vec()))
                .collect()
        };
        for (gap, cut) in dropped {
            let stays = match *gap {
                Gap::Origin(at) => vec![system.origins[at].stay],
                Gap::Slope(at) => vec![at],
                Gap::Jump(at) => vec![system.edges[at].source, system.edges[at].target],
            };
            let Some(constraint) = claims(stays[stays.len() - 1]).get(cut).cloned() else { continue };
            let (obligation, values) = match *gap {
                Gap::Origin(at) => ("initial", violation(&system.origins[at].context, cut, &present, budget)?),
                Gap::Slope(at) => {
                    let mut border = within(system.stays[at].context.clone(), at, Some(cut))?;
                    border.assume(None, cut.slack.clone(), Relation::Equal, budget)?;
                    let relation = if cut.is_equality() { Relation::Equal } else { Relation::AtMost };
                    let inward = Fact { slack: system.stays[at].rate(&cut.slack, budget)?, relation };
                    ("flow", violation(&border, &inward, &present, budget)?)
                }
                Gap::Jump(at) => {
                    let edge = &system.edges[at];
                    let context = edge.context(claims(edge.source).keys(), &self.search.prover)?;
                    let after = Fact { slack: cut.slack.rename(|it| edge.jump.after(it)), relation: cut.relation };
                    let columns: Vec<_> =
                        present.iter().copied().chain(present.iter().map(|&it| edge.jump.after(it))).collect();
                    ("jump", violation(&context, &after, &columns, budget)?)
                }
            };
            return Ok(Some(Shortfall { obligation, constraint: Some(constraint), states: states(values, &stays) }));
        }
        if !needed.values().all(|it| it.1) {
            return Ok(None);
        }
        let mut found = Vec::new();
        for part in &system.forbidden {
            if found.is_empty() {
                found = states(point(&within(part.context.clone(), part.stay, None)?, &present, budget)?, &[part.stay]);
            }
        }
        Ok(Some(Shortfall { obligation: "forbidden", constraint: None, states: found }))
    }
}

/// The values of `columns` at a point of `context` where `fact` fails, or none if no such point is found.
fn violation(context: &Context, fact: &Fact, columns: &[Column], budget: &Budget) -> Result<Vec<Rational>, Interrupt> {
    let opposite = if fact.is_strict() { Relation::AtMost } else { Relation::Less };
    for slack in [-&fact.slack].into_iter().chain(fact.is_equality().then(|| fact.slack.clone())) {
        let mut context = context.clone();
        context.assume(None, slack, opposite, budget)?;
        let values = point(&context, columns, budget)?;
        if !values.is_empty() {
            return Ok(values);
        }
    }
    Ok(Vec::new())
}

/// The values of `columns`, to about six digits, at a point of `context`, or none if no point is found.
fn point(context: &Context, columns: &[Column], budget: &Budget) -> Result<Vec<Rational>, Interrupt> {
    let values: Vec<_> =
        columns.iter().map(|&it| context.reduce(&Poly::column(it), budget)).collect::<Result<_, _>>()?;
    let locus = Locus::new(&context.facts(), &values.iter().flat_map(Poly::columns).collect::<BTreeSet<_>>());
    let sample = if context.is_absurd() { None } else { locus.sample(1, 4 * POINT_STARTS, false, budget)?.pop() };
    let decimal =
        |value: f64| hycert_model::number::parse(&format!("{value:.5e}")).unwrap_or_else(|_| round::exact(value));
    let value = |point: &[f64], it: &Poly| {
        Some(Function::new(it, &locus.columns).value(point)).filter(|it| it.abs() > 1e-9).unwrap_or(0.0)
    };
    Ok(sample.iter().flat_map(|point| values.iter().map(|it| decimal(value(point, it)))).collect())
}
