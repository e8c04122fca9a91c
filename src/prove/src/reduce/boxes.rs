//! Bounds on single variables: around curved sets, and those of the start that last.

use std::collections::BTreeSet;

use hycert_check::certificate::{Comparison, Cut, End, Rule, Site, Split, Strengthen};
use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Problem, Rational, Region, Relation, Role};
use num_traits::Signed;

use super::reducer::Reducer;
use super::{constraints, is_hard, lists};
use crate::explore::Dynamics;
use crate::runtime::Interrupt;
use crate::runtime::tuning::INITIAL_STRIPS;

/// The variable, and its negation.
fn sides(variable: usize) -> [Expr; 2] {
    let value = Expr::column(Column::state(variable));
    [value.clone(), -value]
}

/// The variables that the `chosen` constraints of `list` mention.
fn variables(list: &[Constraint], chosen: impl Fn(&Constraint) -> bool) -> BTreeSet<usize> {
    list.iter().filter(|it| chosen(it)).flat_map(|it| it.variables(Role::State)).collect()
}

/// The sides on which an initial region or a set of inputs is bounded only by constraints that the engines cannot use.
pub fn missing(problem: &Problem) -> Vec<(Site, Expr)> {
    let driven: BTreeSet<_> = constraints(problem).flat_map(|it| it.1.variables(Role::Rate)).collect();
    let (nonlinear, mut missing) = (Dynamics::of(problem) == Dynamics::Nonlinear, Vec::new());
    for (site, list) in lists(problem) {
        let wanted = |variable: &usize| match site {
            Site::Initial(_) => true,
            Site::Invariant { .. } => !driven.contains(variable) && !problem.variables[*variable].constant,
            _ => false,
        };
        // An equation that can be solved for a variable defines it, and needs no box.
        let defines = |it: &Constraint| {
            let solvable = |variable| it.expr().solve_for(Column::state(variable)).is_some();
            it.relation() == Relation::Equal && it.variables(Role::State).filter(wanted).any(solvable)
        };
        let unusable = |it: &Constraint| it.row().is_none() && (nonlinear || is_hard(site, it)) && !defines(it);
        let sides = variables(list, unusable).into_iter().filter(wanted).flat_map(sides);
        missing.extend(sides.filter(|side| stated(list, side).is_none()).map(|side| (site, side)));
    }
    missing
}

/// Adds the [`missing`] bounds that are found.
pub fn around_starts_and_inputs(reducer: &mut Reducer) -> Result<(), Interrupt> {
    missing(reducer.problem()).into_iter().try_for_each(|(site, side)| reducer.bound(site, &side).map(drop))
}

/// Puts a box around each invariant, guard and forbidden region of which the engines for linear problems can make no use.
pub fn around_hard_sets(reducer: &mut Reducer) -> Result<(), Interrupt> {
    let sets = lists(reducer.problem()).filter(|it| !matches!(it.0, Site::Flow { .. } | Site::Reset { .. }));
    let sets: Vec<_> = sets.map(|(site, list)| (site, variables(list, |it| is_hard(site, it)))).collect();
    for (site, variables) in sets {
        for variable in variables {
            reducer.bracket(site, &Expr::column(Column::state(variable)))?;
        }
    }
    Ok(())
}

/// Cuts each curved initial region into strips with boxes of their own, which leave out the corners of the one box.
pub fn in_strips(reducer: &mut Reducer) -> Result<(), Interrupt> {
    for region in (0..reducer.problem().initial.len()).rev() {
        let list = &reducer.problem().initial[region].constraints;
        let mut curved = variables(list, |it| it.row().is_none());
        let Some([across, opposite]) = curved.pop_first().filter(|_| !curved.is_empty()).map(sides) else { continue };
        let Some((high, low)) = stated(list, &across).zip(stated(list, &opposite).map(|it| -it)) else { continue };
        for strip in 1..INITIAL_STRIPS {
            let border = &low + (&high - &low) * whole(strip as i64) / whole(INITIAL_STRIPS as i64);
            let excess = across.clone() - Expr::constant(border);
            reducer.apply(Rule::Split(Split::by_sign(End::Initial, region + strip - 1, excess)))?;
        }
        for strip in region..region + INITIAL_STRIPS {
            for &variable in &curved {
                reducer.bracket(Site::Initial(strip), &Expr::column(Column::state(variable)))?;
            }
        }
    }
    Ok(())
}

/// Adds to the invariants each bound of the initial regions on one of `variables` that holds for ever.
pub fn lasting(reducer: &mut Reducer, variables: &BTreeSet<usize>) -> Result<(), Interrupt> {
    let everywhere: Vec<_> = (0..reducer.problem().automata[0].locations.len()).collect();
    let mut pending = Vec::new();
    for side in variables.iter().flat_map(|&variable| sides(variable)) {
        let stated = |region: &Region| stated(&region.constraints, &side);
        let bounds: Option<Vec<_>> = reducer.problem().initial.iter().map(stated).collect();
        pending.extend(bounds.and_then(|it| it.into_iter().max()).map(|bound| side - Expr::constant(bound)));
    }
    // One bound may last only because another does.
    loop {
        let before = pending.len();
        for excess in std::mem::take(&mut pending) {
            let mut rule = Strengthen::default();
            rule.cuts.push(Cut::new(0, everywhere.clone(), Comparison::new(excess.clone(), Relation::AtMost)));
            if !reducer.apply(Rule::Strengthen(rule))? {
                pending.push(excess);
            }
        }
        if pending.len() == before {
            return Ok(());
        }
    }
}

/// The least upper bound that one of `constraints` states for `side`, which is a variable or its negation.
pub fn stated<'a>(constraints: impl IntoIterator<Item = &'a Constraint>, side: &Expr) -> Option<Rational> {
    let (column, sign) = side.linear_terms().next()?;
    let bound = |it: &Constraint| {
        let value = it.expr().solve_for(column)?.as_constant()?;
        let upper = it.relation() == Relation::Equal || (it.expr().coefficient(column) * sign).is_positive();
        upper.then(|| value * sign)
    };
    constraints.into_iter().filter(|it| it.columns() == [column]).filter_map(bound).min()
}
