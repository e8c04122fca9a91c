//! **Split.** A region is the union of its parts, so the initial and forbidden states stay the same. A polynomial is
//! defined everywhere, and is either at most zero or positive.

use hycert_model::{Constraint, Problem, Region, Relation, work};

use super::site::{self, item};
use crate::certificate::{Division, Split};
use crate::rejection::Fault;

/// Puts the parts of a region in its place.
pub fn apply(problem: &mut Problem, &Split { end, region: index, ref by }: &Split) -> Result<(), Fault> {
    let region = item(site::regions(problem, end)?, "region", index)?.clone();
    let mut parts = Vec::new();
    match *by {
        Division::Sign(ref polynomial) => {
            let expr = site::over(polynomial, site::present(problem))?;
            for side in
                [Constraint::new(expr.clone(), Relation::AtMost), Constraint::new(-expr.clone(), Relation::Less)]
            {
                site::keep(&region)?;
                parts.push(Region { constraints: [&*region.constraints, &[side]].concat(), ..region.clone() });
            }
        }
        Division::Location(automaton) => {
            let mut part = region;
            let all = || item(&problem.automata, "automaton", automaton).map(|it| (0..it.locations.len()).collect());
            for location in part.locations.remove(&automaton).map_or_else(all, Ok)? {
                site::keep(&part)?;
                part.locations.insert(automaton, [location].into());
                parts.push(part.clone());
            }
        }
    }
    let regions = site::regions(problem, end)?;
    work::spend(regions.len(), 5);
    regions.splice(index..=index, parts);
    Ok(())
}
