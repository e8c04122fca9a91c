//! The lowering of piecewise terms, `time` and `pi` to the core language. `docs/lowering.md` defines it.
//!
//! The parser puts a column in the place of each: [`TIME`], [`PI`], or one of the role `Start` for a [`Switches`] entry.
//! None of them is left in a problem that is read.

mod cases;
mod cell;
mod domain;
mod follow;
mod motion;
mod pieces;
mod split;
mod switch;

use std::collections::BTreeSet;

pub(super) use cases::{regions, transitions};
pub(super) use domain::undefined;
pub use split::whole_location;
pub(super) use split::{Layout, split};
pub(super) use switch::{Continuity, Switches};

use super::coverage::is_instant;
use super::formula::{between, compare};
use super::message::{Log, Place};
use super::names::Scope;
use crate::number::{parse, whole};
use crate::{Column, Constraint, Expr, Problem, Role, Variable};

/// Why a part of a model cannot be lowered.
type Fault = Box<dyn std::error::Error>;

/// The time since the run began.
pub(super) const TIME: Column = Column::DWELL;
/// The column of `pi`.
pub(super) const PI: Column = Column::PI;
/// The first 40 decimals of pi, and the next such number.
const AROUND_PI: [&str; 2] =
    ["3.1415926535897932384626433832795028841971", "3.1415926535897932384626433832795028841972"];

fn number(value: i64) -> Expr {
    Expr::constant(whole(value))
}

fn lists(problem: &mut Problem) -> impl Iterator<Item = &mut Vec<Constraint>> {
    let automata = problem.automata.iter_mut().flat_map(|automaton| {
        let stays = automaton.locations.iter_mut().flat_map(|it| [&mut it.invariant, &mut it.flow]);
        stays.chain(automaton.transitions.iter_mut().flat_map(|it| [&mut it.guard, &mut it.reset]))
    });
    let regions = problem.initial.iter_mut().chain(problem.forbidden.iter_mut().flatten());
    automata.chain(regions.map(|region| &mut region.constraints))
}

/// Adds a clock if `problem` speaks of `time`, and a parameter if it speaks of `pi`.
pub(super) fn declare_builtins(problem: &mut Problem, scope: &Scope, place: Place, log: &mut Log) -> Result<(), Fault> {
    let columns = lists(problem).flat_map(|list| list.iter()).flat_map(Constraint::columns);
    let used: BTreeSet<_> = columns.copied().filter(|column| column.role() == Role::Dwell).collect();
    for column in used {
        let (name, index) = (if column == PI { "pi" } else { "time" }, problem.variables.len());
        if scope.values.get(name).is_some() {
            return Err(format!("`{name}` is used before it is declared").into());
        }
        problem.variables.push(Variable { name: name.to_owned(), constant: column == PI });
        let (state, value) = (Column::state(index), Expr::column(Column::state(index)));
        lists(problem).flatten().for_each(|it| *it = it.rename(&|other| if other == column { state } else { other }));
        let start = if column == PI {
            let [low, high] = AROUND_PI.map(|digits| parse(digits).map(Expr::constant));
            between(value, (low?, high?)).to_vec()
        } else {
            if problem.automata.iter().any(|automaton| automaton.locations.iter().all(is_instant)) {
                log.warn(place, "time never passes in this model, so `time` stays 0: count the steps in a variable");
            }
            let rate = compare(Expr::column(Column::new(Role::Rate, index)), "=", number(1));
            let owner = problem.automata.first_mut().ok_or("the model has no automaton")?;
            owner.controls.insert(index);
            owner.locations.iter_mut().filter(|it| !is_instant(it)).for_each(|it| it.flow.push(rate.clone()));
            vec![compare(value, "=", number(0))]
        };
        problem.initial.iter_mut().for_each(|region| region.constraints.extend_from_slice(&start));
    }
    Ok(())
}
