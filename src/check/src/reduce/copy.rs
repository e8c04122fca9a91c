//! **Copy.** A copy of a location has its invariant, its flow and its ways out, and is forbidden where it is. Take a run,
//! and put the automaton in the copy whenever its last transition was one of those that now lead there. The stays and the
//! jumps are the same, and so the run still ends in a forbidden state. No run begins in the copy.

use hycert_model::{Problem, Transition, work};

use super::ReductionFault;
use super::site::{self, item, item_mut};
use crate::certificate::Duplicate;
use crate::rejection::{Fault, require};

/// Adds the copy to `problem`, and leads the transitions to it.
pub fn apply(problem: &mut Problem, rule: &Duplicate) -> Result<(), Fault> {
    let automaton = item_mut(&mut problem.automata, "automaton", rule.automaton)?;
    site::subset(&rule.transitions, "transition", automaton.transitions.len())?;
    let first = *rule.transitions.first().ok_or(ReductionFault::Targets)?;
    let (original, copy) = (item(&automaton.transitions, "transition", first)?.target, automaton.locations.len());
    for &index in &rule.transitions {
        let transition = item_mut(&mut automaton.transitions, "transition", index)?;
        require(transition.target == original, ReductionFault::Targets.into())?;
        transition.target = copy;
    }
    let location = item(&automaton.locations, "location", original)?.clone();
    work::keep(32 + location.name.len() + location.invariant.len() + location.flow.len(), 8)?;
    automaton.locations.push(location);
    for index in 0..automaton.transitions.len() {
        let transition = item(&automaton.transitions, "transition", index)?;
        if transition.source == original {
            work::keep(32 + transition.guard.len() + transition.reset.len(), 8)?;
            automaton.transitions.push(Transition { source: copy, ..transition.clone() });
        }
    }
    for region in &mut problem.initial {
        work::keep(16 + 2 * copy, 8)?;
        region.locations.entry(rule.automaton).or_insert_with(|| (0..copy).collect());
    }
    for region in problem.forbidden.iter_mut().flatten() {
        work::keep(2, 8)?;
        region.locations.get_mut(&rule.automaton).filter(|it| it.contains(&original)).map(|it| it.insert(copy));
    }
    Ok(())
}
