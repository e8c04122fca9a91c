//! Flows that are not solved for their derivatives, such as `x' + y' = -x` and `m*x' = 1 - x`.

use std::collections::BTreeSet;

use hycert_check::certificate::{Naming, Polynomial, Rule, Site, Term};
use hycert_model::{Atom, Column, Constraint, Expr, Function, Relation, Role};

use super::reducer::Reducer;
use super::{boxes, lists};
use crate::numeric::expression::linear_in;
use crate::runtime::Interrupt;

/// Whether `constraint` is an equation between derivatives and values that does not give one derivative alone.
pub fn is_implicit(constraint: &Constraint) -> bool {
    let rates: Vec<_> = constraint.variables(Role::Rate).collect();
    let solved = matches!(rates[..], [only] if constraint.expr().solve_for(Column::new(Role::Rate, only)).is_some());
    let reads = constraint.variables(Role::State).next().is_some();
    constraint.relation() == Relation::Equal && !rates.is_empty() && !solved && reads
}

/// Replaces the implicit equations of each flow by explicit ones, where they have one solution.
pub fn solve(reducer: &mut Reducer) -> Result<(), Interrupt> {
    let sites = lists(reducer.problem()).filter(|(_, list)| list.iter().any(is_implicit));
    for site in sites.map(|it| it.0).collect::<Vec<_>>() {
        while let Some(term) = equations(reducer, site).iter().find_map(application) {
            if !reducer.apply(Rule::Name(Naming::new(term, false)))? {
                break;
            }
        }
        let (original, mut solved) = (equations(reducer, site), BTreeSet::new());
        for (rate, equation) in eliminate(original.clone()).unwrap_or_default() {
            if let Some(explicit) = divided(reducer, rate, equation)?
                && (original.contains(&explicit) || reducer.derive(site, explicit, Relation::Equal)?)
            {
                solved.insert(rate.variable());
            }
        }
        let replaced = |it: &Constraint| {
            let tangled = is_implicit(it) || it.relation() == Relation::Equal && it.variables(Role::Rate).count() > 1;
            tangled && it.variables(Role::Rate).all(|variable| solved.contains(&variable))
        };
        reducer.drop(|other, constraint| other == site && replaced(constraint))?;
    }
    Ok(())
}

/// The equations with derivatives at `site`.
fn equations(reducer: &Reducer, site: Site) -> Vec<Expr> {
    let flow = lists(reducer.problem()).filter(|it| it.0 == site).flat_map(|it| it.1);
    let equations = flow.filter(|it| it.relation() == Relation::Equal && it.variables(Role::Rate).next().is_some());
    equations.map(|it| it.expr().clone()).collect()
}

/// An innermost application of a function in `expr`, as a term to be named.
fn application(expr: &Expr) -> Option<Term> {
    expr.terms().flat_map(|term| term.0).find_map(|atom| {
        let Atom::Apply(function, argument) = atom else { return None };
        let term = match function {
            _ if argument.degree().is_none() => return application(argument),
            Function::Reciprocal => Term::Reciprocal,
            Function::Sqrt => Term::Sqrt,
            Function::Exp => Term::Exp,
            Function::Log => Term::Log,
            Function::Sin | Function::Cos => Term::Wave,
            Function::Tan => return None,
        };
        Some(term(Polynomial((**argument).clone())))
    })
}

/// The factor of `rate` in `equation`, if that is linear in it.
fn factor(equation: &Expr, rate: Column) -> Option<Expr> {
    let factor = linear_in(equation, rate)?.0;
    factor.columns().iter().all(|column| column.role() == Role::State).then_some(factor)
}

/// Gauss-Jordan elimination without division: for each derivative, an equation in which it is the only one.
fn eliminate(mut equations: Vec<Expr>) -> Option<Vec<(Column, Expr)>> {
    let rates = |it: &Expr| it.columns().into_iter().filter(|column| column.role() == Role::Rate).collect::<Vec<_>>();
    let mut pivots = Vec::new();
    // Those with the fewest derivatives come first, so that an equation that is solved stays as it is.
    equations.sort_by_key(|it| rates(it).len());
    for index in 0..equations.len() {
        let own = equations[index].clone();
        let factors =
            rates(&own).into_iter().map(|rate| Some((rate, factor(&own, rate)?))).collect::<Option<Vec<_>>>()?;
        let Some((rate, pivot)) = factors.into_iter().min_by_key(|it| it.1.degree()) else { continue };
        for other in (0..equations.len()).filter(|&other| other != index) {
            let multiple = factor(&equations[other], rate)?;
            if multiple != Expr::default() {
                equations[other] = equations[other].times(&pivot).ok()? - own.times(&multiple).ok()?;
            }
        }
        pivots.push((rate, index));
    }
    let solved = pivots.into_iter().map(|(rate, index)| (rate, equations[index].clone()));
    Some(solved.filter(|(_, equation)| rates(equation).len() == 1).collect())
}

/// `equation` divided by its factor of `rate`. The reciprocal of a factor that is no number is named.
fn divided(reducer: &mut Reducer, rate: Column, equation: Expr) -> Result<Option<Expr>, Interrupt> {
    let Some(factor) = factor(&equation, rate) else { return Ok(None) };
    if let Some(number) = factor.as_constant() {
        return Ok(Some(equation.scaled(&number.recip())));
    }
    let reciprocal = Expr::column(Column::state(reducer.problem().variables.len()));
    let name = || Rule::Name(Naming::new(Term::Reciprocal(Polynomial(factor.clone())), false));
    if !reducer.apply(name())? {
        boxes::lasting(reducer, &factor.columns().into_iter().map(Column::variable).collect())?;
        if !reducer.apply(name())? {
            return Ok(None);
        }
    }
    let rest = equation.substitute(&|column| (column == rate).then(Expr::default));
    Ok(rest.and_then(|rest| rest.times(&reciprocal)).ok().map(|rest| Expr::column(rate) + rest))
}
