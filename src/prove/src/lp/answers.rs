//! What one system says of single rows. The jumps from one stay ask the same few questions again and again.

use std::collections::BTreeMap;

use hycert_check::certificate::{Farkas, Group, Name, Reason};
use hycert_model::{Constraint, Int, Role, Row};

use super::system::System;
use crate::runtime::{Budget, Interrupt};

/// A sum of the premises that is `factor` times a row, or tighter; or that contradicts `factor` times the row.
pub struct Multiple {
    /// The sum.
    pub sum: Farkas,
    /// The factor.
    pub factor: Int,
}

/// The answers so far. Each question must come with the same system, which has a solution.
#[derive(Default)]
pub struct Answers {
    implied: BTreeMap<Row, Option<Multiple>>,
    refuted: BTreeMap<Row, Option<Multiple>>,
}

impl Answers {
    /// What `read` makes of the proof of the inequality `row`, if it follows.
    pub fn implies<T>(
        &mut self,
        system: &mut System,
        row: &Row,
        budget: &Budget,
        read: impl FnOnce(&Multiple) -> T,
    ) -> Result<Option<T>, Interrupt> {
        if let Some(known) = self.implied.get(row) {
            return Ok(known.as_ref().map(read));
        }
        let found = row.complement().map(|complement| contradiction(system, &complement, budget)).transpose()?;
        Ok(self.implied.entry(row.clone()).or_insert(found.flatten()).as_ref().map(read))
    }

    /// A proof that one of the guards among the `given` premises fails. They are numbered from `first`.
    pub fn refute(
        &mut self,
        system: &mut System,
        given: &[Constraint],
        first: usize,
        budget: &Budget,
    ) -> Result<Option<Reason>, Interrupt> {
        budget.spend(20 * given.len() as u64)?;
        for (constraint, index) in given.iter().zip(first..) {
            let Some(row) = constraint.row().filter(|row| row.columns().all(|it| it.role() == Role::State)) else {
                continue;
            };
            let found = match self.refuted.get(row) {
                Some(known) => known,
                None => &*self.refuted.entry(row.clone()).or_insert(contradiction(system, row, budget)?),
            };
            if let Some(Multiple { sum, factor }) = found {
                let own = (Name(Group::Given, index as u32), factor.clone());
                return Ok(Some(Reason::Sum(Farkas(sum.0.iter().cloned().chain([own]).collect()))));
            }
        }
        Ok(None)
    }
}

fn contradiction(system: &mut System, row: &Row, budget: &Budget) -> Result<Option<Multiple>, Interrupt> {
    let own = system.lp.push(row);
    let found = system.lp.refute(budget);
    system.lp.truncate(own);
    Ok(found?.and_then(|mut multipliers| {
        let factor = multipliers.pop_if(|last| last.0 == own)?.1;
        Some(Multiple { sum: system.named(multipliers), factor })
    }))
}

#[cfg(test)]
mod tests {
    use hycert_model::{Column, Relation};

    use super::*;

    fn row(weight: i32, relation: Relation, bound: i32) -> Row {
        Row::new(vec![(Column::state(0), weight.into())], relation, bound.into())
    }

    #[test]
    fn a_row_follows_or_fails_exactly_up_to_its_border_and_is_solved_once() {
        let (mut system, mut answers, budget) = (System::default(), Answers::default(), Budget::unlimited());
        system.push(Name(Group::Entry, 0), &row(2, Relation::AtMost, 6));
        let mut factor = |row| answers.implies(&mut system, &row, &budget, |it| it.factor.clone()).unwrap();
        assert_eq!(factor(row(1, Relation::Less, 3)), None);
        assert_eq!(factor(row(1, Relation::AtMost, 3)), Some(2.into()));
        let spent = budget.spent();
        assert!(factor(row(1, Relation::AtMost, 3)).is_some() && budget.spent() == spent);

        let guards = [Relation::AtMost, Relation::Less].map(|it| Constraint::from(&row(-1, it, -3)));
        let sum = Farkas(vec![(Name(Group::Entry, 0), 1.into()), (Name(Group::Given, 6), 2.into())]);
        assert_eq!(answers.refute(&mut system, &guards[..1], 5, &budget), Ok(None));
        assert_eq!(answers.refute(&mut system, &guards, 5, &budget), Ok(Some(Reason::Sum(sum))));
    }
}
