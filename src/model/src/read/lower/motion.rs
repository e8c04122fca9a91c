//! How the variables of a border change while time passes.

use std::collections::{BTreeMap, BTreeSet};

use super::cases::is_piecewise;
use super::{PI, TIME, number};
use crate::read::coverage::{is_instant, uncovered};
use crate::{Atom, Column, Constraint, Expr, Problem, Relation, Role};

/// What is known of the rates in some part of a network.
#[derive(Clone)]
pub struct Motion {
    /// The derivative of each column for which an equation gives it outright.
    rates: BTreeMap<Column, Expr>,
    /// The variables that somewhere have no flow, and so need not be continuous.
    pub loose: BTreeSet<usize>,
}

fn explicit_rates(flow: &[Constraint]) -> BTreeMap<Column, Expr> {
    let plain = flow.iter().filter(|it| it.relation() == Relation::Equal && !is_piecewise(std::slice::from_ref(it)));
    let solved = plain.filter_map(|equation| {
        let [variable] = equation.variables(Role::Rate).collect::<Vec<_>>()[..] else { return None };
        Some((Column::state(variable), equation.expr().solve_for(Column::new(Role::Rate, variable))?))
    });
    solved.collect()
}

impl Motion {
    /// What holds in every location of the network.
    pub fn of(problem: &Problem) -> Motion {
        let parameters = problem.variables.iter().enumerate().filter(|it| it.1.constant);
        let mut rates: BTreeMap<_, _> = parameters.map(|it| (Column::state(it.0), number(0))).collect();
        rates.extend([(TIME, number(1)), (PI, number(0))]);
        for automaton in &problem.automata {
            let each = automaton.locations.iter().filter(|it| !is_instant(it)).map(|it| explicit_rates(&it.flow));
            let common = each.reduce(|mut common, here| {
                common.retain(|column, rate| here.get(column) == Some(rate));
                common
            });
            rates.extend(common.unwrap_or_default());
        }
        // Each jump frees an input, also where no time passes.
        let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|it| &it.controls).collect();
        let inputs = problem.variables.iter().enumerate().filter(|(at, it)| !it.constant && !controlled.contains(at));
        let mut loose = uncovered(problem, |_, _, _| BTreeSet::new());
        loose.extend(inputs.map(|it| it.0));
        Motion { rates, loose }
    }

    /// What a copy adds to the expanded model.
    pub fn size(&self) -> usize {
        self.loose.len() + self.rates.values().map(|rate| 1 + rate.terms().len()).sum::<usize>()
    }

    /// What holds where `flow` does too.
    pub fn under(&self, flow: &[Constraint]) -> Motion {
        let mut motion = self.clone();
        motion.rates.extend(explicit_rates(flow));
        motion
    }

    /// Whether `expr` may change at all.
    pub fn moves(&self, expr: &Expr) -> bool {
        expr.columns().iter().any(|column| self.rates.get(column).is_none_or(|rate| rate.terms().len() > 0))
    }

    /// Whether `expr` may change by a step, as an input does.
    pub fn leaps(&self, expr: &Expr) -> bool {
        expr.columns().iter().any(|column| column.role() == Role::State && self.loose.contains(&column.variable()))
    }

    /// The derivative of `direction`, if that is linear and the rates of its variables are known.
    pub fn slope(&self, direction: &Expr) -> Option<Expr> {
        direction.terms().try_fold(Expr::default(), |sum, (monomial, weight)| match monomial.as_slice() {
            [Atom::Column(column)] => sum.plus(self.rates.get(column)?.scaled(weight)).ok(),
            _ => None,
        })
    }
}
