//! Proofs that a jump lands within a row, which need no LP of the jump's own.
//!
//! Most jumps lead to a set that holds their image already. A row of that set is then often in the target's invariant.
//! If not, it is pulled back through the equations of the reset, and is one of the guards or holds of the whole stay.
//! Whether the jump can be taken at all is not asked.

use hycert_check::certificate::{Farkas, Group, Name};
use hycert_model::{Column, Constraint, Int, Jump, Relation, Role, Row};

use super::graph::{Edge, copied};
use crate::lp::answers::{Answers, Multiple};
use crate::lp::system::System;
use crate::runtime::{Budget, Interrupt};

/// An equation of a jump that gives one next value, with the weight 1 or -1, in terms of present ones.
#[derive(Clone, Copy)]
pub struct Definition {
    /// Its index in the relation.
    index: u32,
    /// Whether it says `x' = x`.
    copies: bool,
}

/// For each variable that `jump` changes, its definition if it has one.
pub fn definitions(jump: &Jump) -> Vec<Option<Definition>> {
    let mut found = vec![None; jump.changed.len()];
    for (constraint, index) in jump.relation.iter().zip(0..) {
        // Next values sort last.
        if let Some(row) = constraint.row().filter(|row| row.relation == Relation::Equal)
            && let [present @ .., (next, weight)] = row.terms()
            && next.role() == Role::Next
            && weight.abs() == Int::ONE
            && present.iter().all(|term| term.0.role() == Role::State)
            && let Ok(position) = jump.changed.binary_search(&next.variable())
        {
            found[position].get_or_insert(Definition { index, copies: copied(row).is_some() });
        }
    }
    found
}

/// One jump from the stays that `system` describes.
pub struct Landing<'a> {
    pub edge: &'a Edge,
    pub system: &'a mut System,
    pub answers: &'a mut Answers,
}

impl Landing<'_> {
    /// Whether the inequality `row` is seen to hold after the jump. Its proof is put in `proof`, if that is wanted.
    pub fn within(&mut self, row: &Row, proof: Option<&mut Farkas>, budget: &Budget) -> Result<bool, Interrupt> {
        let Edge { jump, arrival, .. } = self.edge;
        budget.spend(20 + 2 * arrival.invariant.len() as u64)?;
        if let Some(found) = stated(&arrival.invariant, Group::Arrival, row) {
            proof.into_iter().for_each(|proof| *proof = found.sum.clone());
            return Ok(true);
        }
        // After the jump, `row` is `before` plus these multiples of equations.
        let (mut before, mut equations) = (None::<Row>, Vec::new());
        for (column, weight) in row.terms() {
            let Ok(position) = jump.changed.binary_search(&column.variable()) else { continue };
            let Some(Definition { index, copies }) = self.edge.definitions()[position] else { return Ok(false) };
            if copies && proof.is_none() {
                continue;
            }
            let Some(equation) = jump.relation[index as usize].row() else { return Ok(false) };
            let Some(((_, sign), present)) = equation.terms().split_last() else { return Ok(false) };
            let factor = weight * sign;
            if !copies {
                before = Some(replaced(
                    before.as_ref().unwrap_or(row),
                    (*column, weight),
                    &factor,
                    present,
                    &equation.bound,
                ));
            }
            equations.extend(proof.is_some().then_some((Name(Group::Given, index), factor)));
        }
        let before = before.as_ref().unwrap_or(row);
        let complete = |Multiple { sum, factor }: &Multiple| {
            let equations = equations.iter().map(|(name, weight)| (*name, weight * factor));
            proof.into_iter().for_each(|proof| proof.0 = sum.0.iter().cloned().chain(equations.clone()).collect());
        };
        if before.terms().is_empty() {
            let nothing = Multiple { sum: Farkas::default(), factor: Int::ONE };
            return Ok((!before.is_contradiction()).then(|| complete(&nothing)).is_some());
        }
        if let Some(guard) = stated(&jump.relation, Group::Given, before) {
            complete(&guard);
            return Ok(true);
        }
        Ok(self.answers.implies(self.system, before, budget, complete)?.is_some())
    }
}

/// `row` without one of its terms, and less `factor` times the `present` terms and the `bound` of an equation.
fn replaced(row: &Row, (column, weight): (Column, &Int), factor: &Int, present: &[(Column, Int)], bound: &Int) -> Row {
    let added = present.iter().map(|(column, it)| (*column, -&(it * factor))).chain([(column, -weight)]);
    Row::new(row.terms().iter().cloned().chain(added).collect(), row.relation, &row.bound - &(factor * bound))
}

/// The multiple of one of `constraints`, which make up `group`, that is a multiple of `goal` or tighter.
fn stated(constraints: &[Constraint], group: Group, goal: &Row) -> Option<Multiple> {
    let (column, lead) = goal.terms().first()?;
    constraints.iter().zip(0..).find_map(|(constraint, index)| {
        let row = constraint.row().filter(|row| row.terms().len() == goal.terms().len())?;
        let own = &row.terms().first().filter(|first| first.0 == *column)?.1;
        let agrees = own.is_positive() == lead.is_positive();
        if !agrees && row.relation != Relation::Equal {
            return None;
        }
        let (weight, factor) = (if agrees { lead.abs() } else { -&lead.abs() }, own.abs());
        let order = |have, want| Int::compare_products((have, &weight), (want, &factor));
        let parallel = row.terms().iter().zip(goal.terms()).all(|(a, b)| a.0 == b.0 && order(&a.1, &b.1).is_eq());
        let tighter = order(&row.bound, &goal.bound).then(row.relation.min(Relation::AtMost).cmp(&goal.relation));
        (parallel && tighter.is_le()).then(|| Multiple { sum: Farkas(vec![(Name(group, index), weight)]), factor })
    })
}

#[cfg(test)]
mod tests {
    use hycert_check::{Phase, Premises};
    use hycert_model::{Network, read};

    use super::*;
    use crate::explore::{Exit, Graph};
    use crate::lp::Lp;

    /// Whether the first jump is seen to land within `goal`. If so, its proof must add up to that.
    fn lands(jump: &str, goal: &str) -> bool {
        let model = format!(
            "automaton a {{ var x, y, z
              location p {{ flow x' = 1, y' = 1, z' = 0  invariant x <= 4 }}
              location q {{ flow x' = 0, y' = 0, z' = 0  invariant 2*z <= 3 }}
              jump p -> q {jump} }}
            initial a.p and x = 0 and y - x <= 1  forbidden {goal}"
        );
        let (problem, budget) = (read::ha(&model).unwrap(), Budget::unlimited());
        let location = Graph::new(Network::new(&problem, &problem.bounds)).unwrap().location(0).unwrap();
        let entry: Vec<Row> = problem.initial[0].constraints.iter().filter_map(Constraint::row).cloned().collect();
        let stay = Premises { entry: &entry, ..location.premises(Phase::Stay) };
        let (system, answers) = (&mut System::new(&stay), &mut Answers::default());
        let (mut landing, mut proof) = (Landing { edge: &location.edges[0], system, answers }, Farkas::default());
        let goal = problem.forbidden.as_ref().unwrap()[0].constraints[0].row().unwrap();
        let seen = landing.within(goal, None, &budget).unwrap();
        assert_eq!(landing.within(goal, Some(&mut proof), &budget), Ok(seen));
        let (premises, mut terms, mut bound) = (location.leaving(stay, Exit::Jump(0)), Vec::new(), Int::ZERO);
        for (name, factor) in &proof.0 {
            let row = premises.row(*name).unwrap();
            assert!(factor.is_positive() || row.relation == Relation::Equal);
            terms.extend(row.terms().iter().map(|(column, it)| (*column, it * factor)));
            bound.add_product(&row.bound, factor);
        }
        let sum = Row::new(terms, Relation::AtMost, bound);
        let follows = Lp::new([&sum]).implies(&premises.reached(goal), &budget).unwrap().is_some();
        assert_eq!(follows, seen, "{sum} for {goal}");
        seen
    }

    #[test]
    fn a_row_is_seen_to_hold_up_to_its_tightest_bound() {
        let cases = [
            ("", "z", "1.5"),
            ("", "y", "5"),
            ("do x := x and y := y", "3*y - 3*x", "3"),
            ("do x := y + 2 and y := x", "x - y", "3"),
            ("do x := 7", "2*x", "14"),
            ("when 3*y = 2 do x := -y", "x", "-2/3"),
            ("when x + y <= 1 do y := y + 1", "x + y", "2"),
        ];
        for (jump, form, bound) in cases {
            assert!(lands(jump, &format!("{form} <= {bound}")), "{jump}");
            assert!(!lands(jump, &format!("{form} < {bound}")), "{jump}");
            assert!(!lands(jump, &format!("{form} <= {bound} - 0.001")), "{jump}");
        }
    }

    #[test]
    fn nothing_is_seen_of_a_next_value_that_no_equation_gives() {
        assert!(!lands("do 0 <= x' <= 1", "x <= 4"));
        assert!(!lands("do x' = y' and y' >= 0", "x <= 100"));
    }
}
