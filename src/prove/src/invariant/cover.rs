//! The proof that a polyhedron lies in a union of others, or a point of it that does not.

use std::collections::BTreeMap;

use hycert_check::Premises;
use hycert_check::certificate::{Group, Name, Reason, Step};
use hycert_model::{Column, Place, Rational, Row};

use super::Nodes;
use crate::lp::system::System;
use crate::runtime::{Budget, Interrupt};

/// Values of columns. One that is absent is zero.
pub type Point = BTreeMap<Column, Rational>;

/// The step that places some states in the sets, or a point in none of them.
pub type Included = Result<Step, Point>;

/// The states that some premises describe, and the sets that they must lie in.
pub struct Inclusion<'a, 'n> {
    system: System,
    /// Each set, with its rows said of the state reached.
    sets: Vec<(usize, Vec<Row>)>,
    location: usize,
    nodes: &'a mut Nodes<'n>,
    budget: &'a Budget,
}

impl<'a, 'n> Inclusion<'a, 'n> {
    /// The states of `premises`, which arrive at a location and its location. With no `target` there must be none.
    pub(super) fn new(
        premises: &Premises,
        target: Option<(usize, &Place)>,
        nodes: &'a mut Nodes<'n>,
        budget: &'a Budget,
    ) -> Self {
        let allowed = target.map(|(_, place)| nodes.allowed(place)).unwrap_or_default();
        let reached = |set: usize| (set, nodes.sets[set].1.iter().map(|row| premises.reached(row)).collect());
        let sets = allowed.into_iter().map(reached).collect();
        Inclusion { system: System::new(premises), sets, location: target.map_or(0, |it| it.0), nodes, budget }
    }

    /// Decides the inclusion.
    pub fn step(mut self) -> Result<Included, Interrupt> {
        self.case(0)
    }

    /// Takes a set that holds some point, and splits by a row of it that does not hold everywhere. Each split decides
    /// that row for good, so this ends.
    fn case(&mut self, depth: u32) -> Result<Included, Interrupt> {
        if let Some(proof) = self.system.refute(self.budget)? {
            return Ok(Ok(Step::Empty(Reason::Sum(proof))));
        }
        let (point, mut split) = (self.system.lp.point(), None);
        'sets: for (set, rows) in self.sets.iter().filter(|set| set.1.iter().all(|row| holds(row, &point))) {
            let mut proofs = Vec::new();
            for row in rows {
                let Some(proof) = self.system.implies(row, self.budget)? else {
                    split = split.or(row.complement().map(|complement| [row.clone(), complement]));
                    continue 'sets;
                };
                proofs.push(Reason::Sum(proof));
            }
            return Ok(Ok(Step::Into { node: self.nodes.number(self.location, *set), rows: proofs }));
        }
        let Some([row, complement]) = split else { return Ok(Err(point)) };
        let own = self.system.lp.len();
        let mut branch = |row: &Row| {
            self.system.truncate(own);
            self.system.push(Name(Group::Local, depth), row);
            self.case(depth + 1)
        };
        let fails = match branch(&complement)? {
            Ok(step) => Box::new(step),
            outside => return Ok(outside),
        };
        Ok(branch(&row)?.map(|holds| Step::Split { row, holds: Box::new(holds), fails }))
    }
}

fn holds(row: &Row, point: &Point) -> bool {
    let terms = row.terms().iter().filter_map(|(column, factor)| Some(point.get(column)? * factor.big()));
    row.relation.holds(&terms.sum::<Rational>(), &Rational::from_integer(row.bound.big()))
}
