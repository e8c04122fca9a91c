//! The rows of an entry set that the flow never breaks. As a barrier they bound images exactly, where a flowpipe could
//! only come close, so that a set which is passed back and forth does not creep outwards.

use hycert_check::Phase;
use hycert_check::certificate::{Barrier, Farkas, Group, Name, Reason};
use hycert_model::{Int, Relation, Role, Row};

use super::Ode;
use crate::budget::{Budget, Interrupt};
use crate::explore::Site;
use crate::number::Fraction;
use crate::system::{Ceiling, System};

/// The most variables for which this is worth its exact LPs.
const VARIABLES: usize = 8;

/// The most bits in a coefficient of a row that is tried. Longer ones are approximate, and make the LPs slow.
const BITS: usize = 10;

/// The greatest set of rows of `entry`, over the variables of `ode`, that is a barrier at `site`.
pub fn barrier(site: &Site, ode: &Ode, entry: &[Row], budget: &Budget) -> Result<Vec<Barrier>, Interrupt> {
    if ode.laws.len() > VARIABLES {
        return Ok(Vec::new());
    }
    let lawful = |row: &Row| row.columns().all(|column| ode.coordinates.contains_key(&column.variable()));
    let simple = |row: &Row| Ceiling::of(row).0.iter().all(|term| term.1.bits() <= BITS);
    let mut system = System::new(&site.premises(Phase::Instant));
    let mut rows: Vec<(u32, Row, usize, Farkas)> = Vec::new();
    for (position, row) in (0..).zip(entry).filter(|pair| lawful(pair.1) && simple(pair.1)) {
        rows.push((position, row.with_relation(Relation::AtMost), system.lp.len(), Farkas::default()));
        system.push(Name(Group::Barrier, position), &row.with_relation(Relation::AtMost));
    }
    let (mut next, mut unbroken) = (0, 0);
    while unbroken < rows.len() {
        next %= rows.len();
        let (_, row, index, proof) = &mut rows[next];
        let mut slope = row.recast(Role::State, Role::Rate);
        slope.bound = Int::ZERO;
        // A row that cannot be tight would give a contradiction, which is no proof here, so it is tried slack.
        system.lp.set_fraction(*index, Relation::Equal, Fraction::from(&row.bound));
        if system.refute(budget)?.is_some() {
            system.lp.set_fraction(*index, Relation::AtMost, Fraction::from(&row.bound));
        }
        let found = if system.refute(budget)?.is_none() { system.implies(&slope, budget)? } else { None };
        if let Some(found) = found {
            system.lp.set_fraction(*index, Relation::AtMost, Fraction::from(&row.bound));
            (*proof, next, unbroken) = (found, next + 1, unbroken + 1);
        } else {
            system.lp.relax(*index);
            rows.remove(next);
            unbroken = 0;
        }
    }
    let positions: Vec<u32> = rows.iter().map(|row| row.0).collect();
    let part = |(position, row, _, mut slope): (u32, Row, usize, Farkas)| {
        for (name, _) in slope.0.iter_mut().filter(|term| term.0.0 == Group::Barrier) {
            name.1 = positions.partition_point(|&other| other < name.1) as u32;
        }
        Barrier { row, start: Reason::Sum(Farkas(vec![(Name(Group::Entry, position), Int::ONE)])), slope }
    };
    Ok(rows.into_iter().map(part).collect())
}
