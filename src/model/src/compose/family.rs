//! The jumps of one label, taken one automaton at a time. There are as many as the product of the automata's choices, so
//! nothing here lists them.

use std::collections::BTreeSet;

use super::{Family, Jump, Move, Network, choice, count};
use crate::limits::{self, Limit};
use crate::{Column, Constraint, Expr, Relation, Role, work};

impl Network<'_> {
    /// Each unlabelled transition that leaves `place`, then each label that no automaton blocks there.
    pub fn families(&self, place: &[usize]) -> Result<Vec<Family>, Limit> {
        let (mut families, mut labelled) = (Vec::new(), Vec::new());
        for (automaton, (by_source, &source)) in self.leaving.iter().zip(place).enumerate() {
            work::spend(1, 10);
            for &index in by_source.get(source).into_iter().flatten() {
                work::spend(1, 150);
                match self.transition((automaton, index)).and_then(|transition| transition.label) {
                    None => families.push(vec![vec![(automaton, index)]]),
                    Some(label) => labelled.push((label, (automaton, index))),
                }
            }
        }
        labelled.sort_unstable();
        for offers in labelled.chunk_by(|first, second| first.0 == second.0) {
            let offered = |party: &usize| offers.binary_search_by_key(party, |it| it.1.0).is_ok();
            if offers.first().and_then(|it| self.parties.get(it.0)).into_iter().flatten().all(offered) {
                let by_automaton = offers.chunk_by(|first, second| first.1.0 == second.1.0);
                families.push(by_automaton.map(|own| own.iter().map(|it| it.1).collect()).collect());
            }
        }
        work::admit().map(|()| families)
    }

    /// The jump from `place` that makes just these `moves`, in the order of their automata, if there is one.
    pub fn jump_by(&self, place: &[usize], moves: &[Move]) -> Result<Option<Jump>, Limit> {
        let has =
            |family: &Family| family.len() == moves.len() && family.iter().zip(moves).all(|it| it.0.contains(it.1));
        Ok(self.families(place)?.iter().any(has).then(|| self.jump(place, moves.to_vec())))
    }

    /// The urgent ones of the jumps that leave `place`, in order.
    pub fn urgent_jumps(&self, place: &[usize]) -> Result<Vec<Jump>, Limit> {
        let is_urgent = |it: &Move| self.transition(*it).is_some_and(|transition| transition.urgent);
        let mut families = self.families(place)?;
        families.retain(|family| family.iter().flatten().any(is_urgent));
        limits::JUMPS.admit(families.iter().map(|family| count(family)).fold(0, usize::saturating_add))?;
        self.admit_size(place, &families)?;
        let moves = families.iter().flat_map(|family| (0..count(family)).map(|number| choice(family, number)));
        let urgent = moves.inspect(|moves| work::spend(moves.len(), 20)).filter(|moves| moves.iter().any(is_urgent));
        urgent.map(|moves| work::admit().map(|()| self.jump(place, moves))).collect()
    }

    /// What all jumps of `family` have in common before a move is chosen: the resets of the bounds' variables, and every
    /// variable that one of them may change. Its target is still `place`.
    pub fn frame(&self, place: &[usize], family: &Family) -> Jump {
        let automata = family.iter().filter_map(|offers| self.problem.automata.get(offers.first()?.0));
        let controlled = automata.flat_map(|it| &it.controls).chain(&self.uncontrolled).inspect(|_| work::spend(1, 40));
        let mut changed: BTreeSet<usize> =
            controlled.copied().filter(|&it| self.problem.variables.get(it).is_some_and(|it| !it.constant)).collect();
        changed.extend(self.resets.iter().flat_map(|reset| reset.variables(Role::Next)));
        let (target, relation, changed) = (place.to_vec(), self.resets.clone(), changed.into_iter().collect());
        Jump { moves: Vec::new(), target, relation, changed, urgent: false }
    }

    /// What holds of each jump that has this `frame` and makes the move `made`: the transition's guard and reset, and
    /// then that each variable keeps its value which the automaton controls and the transition does not assign.
    pub fn share(&self, frame: &Jump, made: Move) -> Vec<Constraint> {
        let Some((automaton, transition)) = self.problem.automata.get(made.0).zip(self.transition(made)) else {
            return Vec::new();
        };
        let changes = |variable: usize| frame.changed.binary_search(&variable).is_ok();
        let mut assigned: Vec<_> = transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
        assigned.sort_unstable();
        let value = |role, variable| Expr::column(Column::new(role, variable));
        let same = |&it: &usize| Constraint::compare(value(Role::Next, it), Relation::Equal, value(Role::State, it));
        let held =
            automaton.controls.iter().filter(|it| assigned.binary_search(it).is_err() && changes(**it)).map(same);
        let kept = |it: Column| {
            if it.role() != Role::Next || changes(it.variable()) { it } else { it.recast(Role::Next, Role::State) }
        };
        let stated = transition.guard.iter().chain(&transition.reset);
        work::spend(automaton.controls.len(), 400);
        work::spend(stated.clone().map(|it| it.columns().len().max(1)).sum(), 40);
        stated.map(|constraint| constraint.rename(&kept)).chain(held).collect()
    }
}
