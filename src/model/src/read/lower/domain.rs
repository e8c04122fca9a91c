//! Where a term is undefined.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::Signed;

use super::cell::Cell;
use super::motion::Motion;
use super::switch::{Valuation, cells, is_defined};
use super::{Fault, number};
use crate::limits;
use crate::read::formula::{OVERHEAD, compare, total_size};
use crate::read::message::Log;
use crate::read::term::essentials;
use crate::{Atom, Constraint, Expr, Function, Monomial, Relation, Role};

/// Whether `expr` is a positive combination of squares, roots and exponentials; and if so, whether it is never zero.
fn plainly_positive(expr: &Expr) -> Option<bool> {
    let even = |run: &[Atom]| {
        run.len().is_multiple_of(2) || matches!(run, [Atom::Apply(Function::Exp | Function::Sqrt, _), ..])
    };
    let never_zero = |monomial: &Monomial| monomial.iter().all(|atom| matches!(atom, Atom::Apply(Function::Exp, _)));
    let plain = expr.terms().all(|(monomial, weight)| weight.is_positive() && monomial.chunk_by(Atom::eq).all(even));
    plain.then(|| expr.terms().any(|term| never_zero(term.0)))
}

/// For each function in `expr`, the states at which its argument is outside its domain, unless there are plainly none.
fn gaps(expr: &Expr) -> Result<Vec<Constraint>, Fault> {
    let mut partial = BTreeSet::new();
    essentials(expr, &mut partial)?;
    let gap = |atom: &Atom| {
        let Atom::Apply(function, argument) = atom else { return None };
        let (argument, symbol) = match (function, plainly_positive(argument)) {
            (Function::Tan, _) => (Expr::apply(Function::Cos, Expr::clone(argument)), "="),
            (_, Some(true)) | (Function::Sqrt, Some(false)) => return None,
            (Function::Sqrt, None) => (Expr::clone(argument), "<"),
            (Function::Log, _) => (Expr::clone(argument), "<="),
            _ => (Expr::clone(argument), "="),
        };
        Some(compare(argument, symbol, number(0)))
    };
    Ok(partial.into_iter().filter_map(gap).collect())
}

/// Whether the constraints may hold together, as far as the parallel ones tell.
fn possible<'a>(constraints: impl IntoIterator<Item = &'a Constraint>) -> bool {
    let mut cell = Cell::default();
    constraints.into_iter().all(|it| cell.require(it))
}

/// Conjunctions without switches, whose union is where `expr` is undefined.
pub fn undefined(expr: &Expr, log: &mut Log) -> Result<Vec<Vec<Constraint>>, Fault> {
    let mut union = Vec::new();
    if expr.columns().iter().all(|it| it.role() != Role::Start) && gaps(expr)?.is_empty() {
        return Ok(union);
    }
    for (cell, values) in
        cells(limits::DISJUNCTS, |cell| Valuation::of(&[expr], cell, &BTreeMap::new(), &|_| false, log))?
    {
        let conditions: Vec<_> = cell.0.iter().flat_map(|(direction, span)| span.constraints(direction)).collect();
        for condition in &conditions {
            if gaps(condition.expr())?.iter().any(|gap| possible(conditions.iter().chain([gap]))) {
                return Err("the requirement switches on a term that may be undefined: write its cases apart".into());
            }
        }
        for value in values {
            let within = |gap| [conditions.as_slice(), &[gap]].concat();
            let cases = if is_defined(&value) {
                gaps(&value)?.into_iter().map(within).collect()
            } else {
                vec![conditions.clone()]
            };
            for case in cases.into_iter().filter(|case| possible(case)) {
                log.grow(OVERHEAD + total_size(&case))?;
                union.push(case);
            }
        }
    }
    Ok(union)
}

/// Fails if time may take a run within `invariant` to where one of the `borders` of a piece is undefined.
///
/// The run could pass through such a state in an instant, and the piece would stop it. The gap of a square root is open, so
/// no run passes through that.
pub fn refuse_gaps(borders: &[Constraint], invariant: &[Constraint], motion: &Motion) -> Result<(), Fault> {
    let stops = |gap: &Constraint| {
        gap.relation() != Relation::Less
            && motion.moves(gap.expr())
            && possible(borders.iter().chain(invariant).chain([gap]))
    };
    for border in borders {
        if gaps(border.expr())?.iter().any(stops) {
            let fact = "the flow switches on a term that time may make undefined";
            return Err(format!("{fact}: exclude that by an invariant, or compare without the term").into());
        }
    }
    Ok(())
}
