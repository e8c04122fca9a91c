//! A formula about one instant has a case for each cell, in which its switches have their values as written.

use std::collections::BTreeMap;

use super::cell::Cell;
use super::switch::{Valuation, cells, is_defined};
use crate::limits::{self, Limit};
use crate::read::formula::is_trivial;
use crate::read::message::Log;
use crate::{Constraint, Region, Role, Transition};

pub(super) fn is_piecewise(constraints: &[Constraint]) -> bool {
    constraints.iter().any(|constraint| constraint.variables(Role::Start).next().is_some())
}

/// Conjunctions without switches, whose union is that of `constraints`.
fn cases(constraints: &[Constraint], log: &mut Log) -> Result<Vec<Vec<Constraint>>, Limit> {
    let exprs: Vec<_> = constraints.iter().map(Constraint::expr).collect();
    let found = cells(limits::DISJUNCTS, |cell| Valuation::of(&exprs, cell, &BTreeMap::new(), &|_| false, log))?;
    let case = |(cell, values): (Cell, Vec<_>)| {
        let valued = values.into_iter().zip(constraints).map(|(value, it)| Constraint::new(value, it.relation()));
        let conditions = cell.0.iter().flat_map(|(direction, span)| span.constraints(direction));
        let (case, mut all): (Vec<_>, _) = (conditions.chain(valued).collect(), Cell::default());
        let possible = case.iter().all(|it| is_defined(it.expr()) && all.require(it));
        possible.then(|| case.into_iter().filter(|it| !is_trivial(it)).collect())
    };
    Ok(found.into_iter().filter_map(case).collect())
}

/// The same states as in `written`, without switches. There is at least one region.
pub fn regions(written: Vec<Region>, log: &mut Log) -> Result<Vec<Region>, Limit> {
    let mut regions = Vec::new();
    for region in written {
        if !is_piecewise(&region.constraints) {
            regions.push(region);
            continue;
        }
        for constraints in cases(&region.constraints, log)? {
            log.grow(region.locations.values().map(|allowed| 8 + allowed.len()).sum())?;
            regions.push(Region { locations: region.locations.clone(), constraints });
        }
        limits::DISJUNCTS.admit(regions.len())?;
    }
    if regions.is_empty() {
        regions.push(Region { constraints: vec![Constraint::falsehood()], ..Region::default() });
    }
    Ok(regions)
}

/// The same steps as in `written`, without switches. A condition on present values goes to the guard, also from a
/// reset that is `conditional` and has no switch.
pub fn transitions(written: Vec<Transition>, conditional: bool, log: &mut Log) -> Result<Vec<Transition>, Limit> {
    let mut transitions = Vec::new();
    for transition in written {
        let relation = [transition.guard.as_slice(), &transition.reset].concat();
        if !conditional && !is_piecewise(&relation) {
            transitions.push(transition);
            continue;
        }
        for case in cases(&relation, log)? {
            let (guard, reset) = case.into_iter().partition(|it| it.variables(Role::Next).next().is_none());
            transitions.push(Transition { guard, reset, ..transition });
        }
        limits::DISJUNCTS.admit(transitions.len())?;
    }
    Ok(transitions)
}
