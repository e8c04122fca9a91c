//! **Cases.** A run begins in one initial region and ends in one forbidden region. If the problem with only some
//! regions of one list is safe, no run uses those, and they can go. A region that no case names stays.

use std::collections::BTreeSet;

use hycert_model::Problem;

use super::site;
use crate::certificate::End;
use crate::rejection::Fault;

/// `problem` with only these `regions` at one `end`.
pub fn part(problem: &Problem, end: End, regions: &[usize]) -> Result<Problem, Fault> {
    // Cases nest as deeply as JSON does.
    hycert_model::work::fit(site::traverse(problem)?, 32)?;
    let mut part = problem.clone();
    let list = site::regions(&mut part, end)?;
    site::subset(regions, "region", list.len())?;
    *list = regions.iter().filter_map(|&index| list.get(index).cloned()).collect();
    Ok(part)
}

/// Removes the regions at one `end` that have been `answered`.
pub fn remove<'a>(problem: &mut Problem, end: End, answered: impl IntoIterator<Item = &'a usize>) -> Result<(), Fault> {
    let answered: BTreeSet<_> = answered.into_iter().collect();
    let list = site::regions(problem, end)?;
    hycert_model::work::spend(list.len(), 20);
    *list = (0..).zip(std::mem::take(list)).filter(|it| !answered.contains(&it.0)).map(|it| it.1).collect();
    Ok(())
}
