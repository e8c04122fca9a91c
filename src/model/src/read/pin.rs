//! Parameters that every initial region pins to the same number, and their replacement by it.
//!
//! A parameter never changes, so it has that value in every reachable state, and replacing it changes no run. It stays
//! a variable of the problem, with the initial constraints that pin it.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::coverage::is_instant;
use super::formula::{OVERHEAD, is_trivial, mentioned};
use super::message::Log;
use super::term::{essentials, size, widen};
use crate::{Column, Constraint, Expr, Location, Problem, Rational, Region, Relation, Role, limits};

/// The value of each pinned parameter.
#[derive(Default, PartialEq)]
pub(super) struct Pins(BTreeMap<Column, Expr>);

/// The column of a linear constraint that has just one.
fn sole_column(constraint: &Constraint) -> Option<Column> {
    let [column] = constraint.columns() else { return None };
    constraint.row().map(|_| *column)
}

impl Pins {
    pub fn of(problem: &Problem) -> Pins {
        let regions = problem.initial.iter().map(|region| Pins::within(region, problem));
        let common = regions.reduce(|mut common, pins| {
            common.0.retain(|column, value| pins.0.get(column) == Some(value));
            common
        });
        common.unwrap_or_default()
    }

    /// The parameters that the region bounds by the same number from both sides.
    fn within(region: &Region, problem: &Problem) -> Pins {
        let (mut lower, mut upper) = (BTreeSet::<(Column, Rational)>::new(), BTreeSet::new());
        let constant = |column: &Column| problem.variables.get(column.variable()).is_some_and(|v| v.constant);
        for constraint in region.constraints.iter().filter(|constraint| constraint.relation() != Relation::Less) {
            let Some(column) = sole_column(constraint).filter(constant) else { continue };
            let (coefficient, equal) =
                (constraint.expr().coefficient(column), constraint.relation() == Relation::Equal);
            let bound = (column, -constraint.expr().offset() / &coefficient);
            lower.extend((equal || coefficient.is_negative()).then(|| bound.clone()));
            upper.extend((equal || coefficient.is_positive()).then_some(bound));
        }
        Pins(lower.intersection(&upper).map(|(column, value)| (*column, Expr::constant(value.clone()))).collect())
    }

    /// Replaces the pinned parameters in `constraints`, and drops those constraints that this makes true.
    pub fn apply(&self, constraints: &mut Vec<Constraint>, log: &mut Log) -> Result<(), Box<dyn Error>> {
        self.apply_unless(constraints, |_| false, log)
    }

    /// The same in a flow. If time can pass, a constraint stays as it is where a derivative would drop out of the flow,
    /// since that would free its variable.
    fn apply_to_flow(&self, location: &mut Location, log: &mut Log) -> Result<(), Box<dyn Error>> {
        let written = location.flow.clone();
        self.apply(&mut location.flow, log)?;
        let (mut lost, kept) = (mentioned(&written, Role::Rate), mentioned(&location.flow, Role::Rate));
        lost.retain(|it| !kept.contains(it));
        if lost.is_empty() || is_instant(location) {
            return Ok(());
        }
        location.flow = written;
        self.apply_unless(&mut location.flow, |it| it.variables(Role::Rate).any(|it| lost.contains(&it)), log)
    }

    fn apply_unless(
        &self,
        constraints: &mut Vec<Constraint>,
        spare: impl Fn(&Constraint) -> bool,
        log: &mut Log,
    ) -> Result<(), Box<dyn Error>> {
        for constraint in std::mem::take(constraints) {
            log.grow(constraint.columns().len())?;
            if spare(&constraint) || !constraint.columns().iter().any(|column| self.0.contains_key(column)) {
                constraints.push(constraint);
            } else {
                constraints.extend(Some(self.replace(constraint, log)?).filter(|new| !is_trivial(new)));
            }
        }
        Ok(())
    }

    /// The constraint with numbers for parameters; or as it is, if an essential factor would cancel.
    fn replace(&self, constraint: Constraint, log: &mut Log) -> Result<Constraint, Box<dyn Error>> {
        let (mut denominator, mut largest) = (BigInt::one(), 1);
        for value in constraint.columns().iter().filter_map(|column| self.0.get(column)) {
            widen(&mut denominator, value, log)?;
            largest = largest.max(size(value));
        }
        log.grow(size(constraint.expr()).saturating_mul(largest).saturating_add(OVERHEAD))?;
        let value = |column| self.0.get(&column).cloned();
        let replaced = constraint.expr().substitute(&value)?;
        widen(&mut denominator, &replaced, log)?;
        let (mut before, mut after) = (BTreeSet::new(), BTreeSet::new());
        essentials(constraint.expr(), &mut before)?;
        essentials(&replaced, &mut after)?;
        for atom in before {
            let (image, mut needed) = (Expr::from(atom.clone()).substitute(&value)?, BTreeSet::new());
            log.grow(size(&image))?;
            essentials(&image, &mut needed)?;
            if !needed.is_subset(&after) {
                return Ok(constraint.clone());
            }
        }
        Ok(Constraint::new(replaced, constraint.relation()))
    }
}

/// Replaces the pinned parameters throughout the problem. Doing it again changes nothing.
pub(super) fn substitute(problem: &mut Problem, log: &mut Log) -> Result<(), String> {
    let fault = |place: &str, cause| format!("{place}, with the parameters' initial values put in: {cause}");
    let mut pins = Pins::default();
    // One pinned parameter may pin another, as in `a = 2 and b = 3*a`.
    for round in 0.. {
        limits::NESTING.admit(round).map_err(|limit| fault("the initial set", limit.into()))?;
        let found = Pins::of(problem);
        if found == pins {
            break;
        }
        pins = found;
        for region in &mut problem.initial {
            let applied = pins.apply_unless(&mut region.constraints, |c| sole_column(c).is_some(), log);
            applied.map_err(|cause| fault("the initial set", cause))?;
        }
    }
    if pins.0.is_empty() {
        return Ok(());
    }
    for automaton in &mut problem.automata {
        let flows = automaton.locations.iter_mut().try_for_each(|location| pins.apply_to_flow(location, log));
        let stays = automaton.locations.iter_mut().map(|location| &mut location.invariant);
        let jumps = automaton.transitions.iter_mut().flat_map(|jump| [&mut jump.guard, &mut jump.reset]);
        let applied = flows.and_then(|()| stays.chain(jumps).try_for_each(|constraints| pins.apply(constraints, log)));
        applied.map_err(|cause| fault(&format!("automaton `{}`", automaton.name), cause))?;
    }
    let mut forbidden = problem.forbidden.iter_mut().flatten();
    let applied = forbidden.try_for_each(|region| pins.apply(&mut region.constraints, log));
    applied.map_err(|cause| fault("the forbidden set", cause))
}
