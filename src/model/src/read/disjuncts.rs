//! The disjunctive normal form of a formula.

use std::error::Error;

use super::formula::{Formula, OVERHEAD, compare, total_size};
use super::lower;
use super::message::Log;
use crate::limits::{self, Limit};
use crate::{Constraint, Expr, Region, Relation};

/// Where one of its terms is undefined, neither a comparison nor its negation holds. This says whether such states count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Undefined {
    Excluded,
    Included,
}

impl Formula {
    /// The regions whose union is where the formula has the value `truth`, in the order written. There is at least one.
    pub fn regions(&self, truth: bool, undefined: Undefined, log: &mut Log) -> Result<Vec<Region>, Box<dyn Error>> {
        let only = |constraint| Region { constraints: vec![constraint], ..Region::default() };
        Ok(match (self, truth) {
            (Formula::Holds(constraint), _) => {
                let side = |symbol| only(compare(constraint.expr().clone(), symbol, Expr::default()));
                let mut union = match (truth, constraint.relation()) {
                    (true, _) => vec![only(constraint.clone())],
                    (false, Relation::Less) => vec![side(">=")],
                    (false, Relation::AtMost) => vec![side(">")],
                    (false, Relation::Equal) => vec![side("<"), side(">")],
                };
                if undefined == Undefined::Included {
                    let gaps = lower::undefined(constraint.expr(), log)?;
                    union.extend(gaps.into_iter().map(|constraints| Region { constraints, ..Region::default() }));
                }
                union
            }
            (Formula::In { automaton, locations, count }, _) => {
                let set =
                    if truth { locations.clone() } else { (0..*count).filter(|l| !locations.contains(l)).collect() };
                log.grow(OVERHEAD + set.len())?;
                vec![Region { locations: [(*automaton, set)].into(), ..Region::default() }]
            }
            (Formula::Not(formula), _) => formula.regions(!truth, undefined, log)?,
            (Formula::If(parts), _) => {
                let ([condition, yes, no], mut union) = (&**parts, Vec::new());
                for (holds, branch) in [(true, yes), (false, no)].into_iter().filter(|it| it.1.truth() != Some(!truth))
                {
                    union.extend(intersection(
                        condition.regions(holds, undefined, log)?,
                        branch.regions(truth, undefined, log)?,
                        log,
                    )?);
                }
                log.grow(OVERHEAD)?;
                limits::DISJUNCTS.admit(union.len())?;
                if union.is_empty() { vec![only(Constraint::falsehood())] } else { union }
            }
            (Formula::All(parts), true) | (Formula::Any(parts), false) => {
                let meet = |mut regions: Vec<Region>, part: &Formula| match (part, regions.as_mut_slice()) {
                    (Formula::Holds(constraint), [region]) if truth && undefined == Undefined::Excluded => {
                        region.constraints.push(constraint.clone());
                        log.grow(1)?;
                        Ok(regions)
                    }
                    _ => Ok::<_, Box<dyn Error>>(intersection(regions, part.regions(truth, undefined, log)?, log)?),
                };
                parts.iter().try_fold(vec![Region::default()], meet)?
            }
            (Formula::Any(parts), true) | (Formula::All(parts), false) => {
                let mut union = Vec::new();
                for part in parts {
                    union.extend(part.regions(truth, undefined, log)?);
                    limits::DISJUNCTS.admit(union.len())?;
                }
                if union.is_empty() { vec![only(Constraint::falsehood())] } else { union }
            }
        })
    }
}

fn intersection(left: Vec<Region>, right: Vec<Region>, log: &mut Log) -> Result<Vec<Region>, Limit> {
    limits::DISJUNCTS.admit(left.len().saturating_mul(right.len()))?;
    let size = |region: &Region| {
        OVERHEAD + total_size(&region.constraints) + region.locations.values().map(|l| 8 + l.len()).sum::<usize>()
    };
    for (regions, copies) in [(&left, right.len()), (&right, left.len())] {
        if copies > 1 {
            log.grow(regions.iter().map(size).sum::<usize>().saturating_mul(copies - 1))?;
        }
    }
    let mut product = Vec::new();
    for one in left {
        for (mut region, other) in std::iter::repeat_n(one, right.len()).zip(&right) {
            log.grow(other.constraints.len() + other.locations.len())?;
            region.constraints.extend_from_slice(&other.constraints);
            for (automaton, allowed) in &other.locations {
                let both = region.locations.get(automaton).map_or_else(|| allowed.clone(), |known| known & allowed);
                region.locations.insert(*automaton, both);
            }
            product.push(region);
        }
    }
    Ok(product)
}
