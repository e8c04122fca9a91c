//! A first guess of how large each variable is, and how fast they change, from the model's own numbers.
//!
//! A constraint is read as a balance of terms: an unknown size is that at which its term matches the largest known one.
//! No absolute number enters, so the guess follows any change of units.

use hycert_check::certificate::Scaling;
use hycert_model::{Atom, Column, Constraint, Expr, Function, Monomial, Network, Origin, Role};

use super::effort::grains;
use crate::numeric::round::float;
use crate::runtime::tuning::TIME_SCALE_ROUNDS;

/// A typical value of each variable, and a typical time, as far as they are known.
#[derive(Clone)]
struct Sizes {
    values: Vec<Option<f64>>,
    time: Option<f64>,
}

/// The scaling in which the `origins` are enclosed.
pub fn guess(network: &Network, origins: &[Origin]) -> Scaling {
    let problem = network.problem();
    let mut places: Vec<_> = origins.iter().map(|origin| &origin.place).collect();
    places.dedup();
    let modes: Vec<_> = places.into_iter().map(|place| network.mode(place)).collect();
    let locations = || problem.automata.iter().flat_map(|automaton| &automaton.locations);
    let transitions = || problem.automata.iter().flat_map(|automaton| &automaton.transitions);
    let starts: Vec<_> = origins.iter().flat_map(|origin| &origin.constraints).collect();
    let flows: Vec<_> = modes.iter().flat_map(|mode| &mode.flow).collect();
    let invariants = || modes.iter().flat_map(|mode| &mode.invariant).chain(locations().flat_map(|it| &it.invariant));
    let driven: Vec<_> = modes.iter().flat_map(|mode| mode.driven()).collect();
    let inputs: Vec<_> = invariants().filter(|it| it.variables(Role::State).all(|it| !driven.contains(&it))).collect();
    let changes: Vec<_> = locations().flat_map(|it| &it.flow).chain(transitions().flat_map(|it| &it.reset)).collect();
    let regions = problem.forbidden.iter().flatten().flat_map(|region| &region.constraints);
    let tests: Vec<_> = invariants().chain(transitions().flat_map(|it| &it.guard)).chain(regions).collect();
    let everything = [&starts[..], &flows, &changes, &tests].concat();

    let mut given = Sizes { values: vec![None; network.width()], time: None };
    while [&starts, &inputs].into_iter().any(|it| given.learn(it, true)) {}
    let complete = |time| {
        let mut sizes = Sizes { time, ..given.clone() };
        let sources = [(&flows, true), (&changes, true), (&tests, true), (&everything, false)];
        while sources.iter().any(|(constraints, exactly)| sizes.learn(constraints, *exactly)) {
            sizes.time = sizes.time.or_else(|| sizes.shortest(&flows));
        }
        sizes
    };
    // A variable that starts at zero is as large as it gets in the typical time, which may in turn be shorter for it.
    let mut sizes = complete(given.shortest(&flows));
    for _ in 0..TIME_SCALE_ROUNDS {
        let limits =
            [&problem.bounds.time, &problem.bounds.visit].into_iter().flatten().map(float).filter(|it| *it > 0.0);
        let shortest = limits.chain(sizes.shortest(&flows)).reduce(f64::min);
        let Some((time, shortest)) = sizes.time.zip(shortest).filter(|it| it.1 < it.0 / 4.0) else { break };
        sizes = complete(Some((time * shortest).sqrt()));
    }
    let exponent = |size: Option<f64>| size.map_or(0, |it| it.abs().log2().round().clamp(-1000.0, 1000.0) as i16);
    let near = |size: &Option<f64>| grains(size.unwrap_or(0.0) / 2_f64.powi(exponent(*size).into()));
    let exponents = sizes.values.iter().map(|&it| exponent(it)).collect();
    Scaling::new(exponent(sizes.time), exponents, sizes.values.iter().map(near).collect())
}

impl Sizes {
    /// The typical value of a factor. What is not known counts as zero.
    fn factor(&self, atom: &Atom) -> f64 {
        match atom {
            Atom::Column(column) if column.role() == Role::Rate => 0.0,
            Atom::Column(column) => self.values[column.variable()].unwrap_or(0.0),
            Atom::Apply(function, argument) => {
                let value = argument.terms().map(|it| float(it.1) * self.product(it.0)).sum::<f64>();
                match function {
                    Function::Reciprocal => value.recip(),
                    Function::Sqrt => value.abs().sqrt(),
                    Function::Exp => value.exp(),
                    Function::Sin | Function::Tan => value.clamp(-1.0, 1.0),
                    Function::Log | Function::Cos => 1.0,
                }
            }
        }
    }

    fn product(&self, monomial: &Monomial) -> f64 {
        monomial.iter().map(|atom| self.factor(atom)).product()
    }

    /// The largest term of `expr` that is known and not zero.
    fn largest(&self, expr: &Expr) -> Option<f64> {
        let terms = expr.terms().map(|it| float(it.1) * self.product(it.0)).filter(|it| it.is_normal());
        terms.max_by(|left, right| left.abs().total_cmp(&right.abs()))
    }

    /// The least time in which one of the `flows` moves a variable by its size.
    fn shortest(&self, flows: &[&Constraint]) -> Option<f64> {
        let time = |flow: &&Constraint| {
            let (column, coefficient) = flow.expr().linear_terms().find(|it| it.0.role() == Role::Rate)?;
            Some((self.values[column.variable()]? * float(coefficient) / self.largest(flow.expr())?).abs())
        };
        flows.iter().filter_map(time).filter(|it| it.is_normal()).reduce(f64::min)
    }

    /// Takes the sizes that `constraints` suggest, and says whether there were any.
    ///
    /// If `exactly`, a constraint speaks only of its rate or next value, or else of its one unknown.
    fn learn(&mut self, constraints: &[&Constraint], exactly: bool) -> bool {
        let mut found = self.values.clone();
        for constraint in constraints {
            let is_open = |column: &&Column| self.values[column.variable()].is_none();
            let primed: Vec<_> = constraint.columns().iter().filter(|it| it.role() != Role::State).collect();
            let open: Vec<_> = match primed.len() {
                1.. if exactly => primed.into_iter().filter(is_open).collect(),
                _ => constraint.columns().iter().filter(is_open).collect(),
            };
            let Some(largest) = self.largest(constraint.expr()).filter(|_| !exactly || open.len() == 1) else {
                continue;
            };
            for &column in open {
                let size = self.matching(constraint.expr(), column, largest);
                let known = &mut found[column.variable()];
                *known = known.iter().copied().chain(size).max_by(|left, right| left.abs().total_cmp(&right.abs()));
            }
        }
        std::mem::replace(&mut self.values, found) != self.values
    }

    /// The least size of the variable of `column` at which one of its terms cancels `largest`.
    fn matching(&self, expr: &Expr, column: Column, largest: f64) -> Option<f64> {
        let time = if column.role() == Role::Rate { self.time? } else { 1.0 };
        let sizes = expr.terms().filter_map(|(monomial, coefficient)| {
            let (own, others): (Vec<_>, Vec<_>) = monomial.iter().cloned().partition(|it| *it == Atom::Column(column));
            let power = -largest / (float(coefficient) * self.product(&others));
            (!own.is_empty()).then(|| time * power.signum() * power.abs().powf(1.0 / own.len() as f64))
        });
        sizes.filter(|it| it.is_normal()).min_by(|left, right| left.abs().total_cmp(&right.abs()))
    }
}
