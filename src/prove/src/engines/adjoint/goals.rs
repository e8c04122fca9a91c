//! The bounds on outputs that would exclude the forbidden regions.

use hycert_model::{Expr, Rational, Relation};
use num_traits::Signed;

use super::plant::{Plant, Setting};
use crate::runtime::{Budget, Failure};

/// That one side of a form stays below a limit.
#[derive(Clone, PartialEq)]
pub struct Bound {
    /// A linear form of the states, whose first coefficient is 1.
    pub form: Expr,
    /// 0 for its negation, and 1 for itself.
    pub side: usize,
    /// The limit.
    pub limit: Rational,
}

impl Bound {
    /// That `expr`, which is affine and not a number, stays below zero. Also the positive factor from the side to it.
    pub fn below_zero(expr: &Expr) -> Option<(Bound, Rational)> {
        let lead = expr.linear_terms().next()?.1.clone();
        let form = (expr.clone() - Expr::constant(expr.offset())).scaled(&lead.recip());
        Some((Bound { form, side: usize::from(lead.is_positive()), limit: -expr.offset() / lead.abs() }, lead.abs()))
    }

    /// Whether it implies `other`.
    pub fn implies(&self, other: &Bound) -> bool {
        self.side == other.side && self.limit <= other.limit && self.form == other.form
    }
}

/// A forbidden region in some location.
#[derive(PartialEq)]
pub struct Goal {
    /// Its index.
    pub region: usize,
    /// Each would exclude it.
    pub bounds: Vec<Bound>,
}

/// `expr` with each variable that is not steady replaced by the end of its range that makes `expr` greatest.
pub fn worst_case(plant: &Plant, expr: &Expr, kept: impl Fn(usize) -> bool) -> Option<Expr> {
    let mut worst = expr.clone();
    for (column, coefficient) in expr.linear_terms().filter(|it| !kept(it.0.variable())) {
        let end = &plant.range(column.variable())?[usize::from(coefficient.is_positive())];
        worst = worst + (Expr::constant(end.clone()) - Expr::column(column)).scaled(coefficient);
    }
    Some(worst)
}

/// The bound under which `slack`, which is affine, is negative.
fn excluding(plant: &Plant, setting: &Setting, slack: &Expr) -> Option<Bound> {
    Some(Bound::below_zero(&worst_case(plant, &setting.expanded(slack)?, |it| plant.is_steady(it))?)?.0)
}

/// What must be excluded. The states on which the bounds depend join `plant`.
pub fn goals(plant: &mut Plant, budget: &Budget) -> Result<Vec<Goal>, Failure> {
    let mut goals = Vec::new();
    for setting in &plant.settings {
        for (region, constraints) in plant.network.forbidden(&setting.place) {
            let linear = constraints.iter().filter(|it| it.row().is_some());
            let slacks = linear.flat_map(|it| {
                (it.relation() == Relation::Equal).then(|| it.expr().clone()).into_iter().chain([-it.expr().clone()])
            });
            let mut bounds: Vec<_> = slacks.filter_map(|slack| excluding(plant, setting, &slack)).collect();
            budget.spend(2000 * bounds.iter().map(|it| it.form.terms().len() + goals.len()).sum::<usize>() as u64)?;
            // A bound on clocks alone seldom helps, and a clock never settles.
            let coupled = |it: &Bound| it.form.columns().iter().any(|it| plant.is_coupled(it.variable()));
            if bounds.iter().any(coupled) {
                bounds.retain(coupled);
            }
            let goal = Goal { region, bounds };
            goals.extend((!goals.contains(&goal)).then_some(goal));
        }
    }
    for goal in &mut goals {
        for bound in std::mem::take(&mut goal.bounds) {
            if plant.include(bound.form.columns().into_iter().map(|it| it.variable()), budget)? {
                goal.bounds.push(bound);
            }
        }
        if goal.bounds.is_empty() {
            return Err(Failure::because(
                "a forbidden region has no side on variables with one linear flow that no jump changes",
            ));
        }
    }
    Ok(goals)
}
