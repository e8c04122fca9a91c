//! A jump of one automaton may carry the state into another piece of another's flow.
//!
//! The invariant of the old piece would block that jump. So the automaton with the pieces takes part in it, by a label,
//! and moves to any piece of the same location.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::Fault;
use crate::read::formula::{OVERHEAD, mentioned, total_size};
use crate::read::message::{Log, Place, ReadError};
use crate::{Constraint, Problem, Role, Transition};

/// An automaton whose locations have been split.
pub struct Follower<'a> {
    pub automaton: usize,
    /// The pieces of each location as it was written.
    pub pieces: Vec<Range<usize>>,
    /// The variables that decide the piece.
    pub watched: BTreeSet<usize>,
    pub place: Place<'a>,
}

/// Lets each of `followers` take part in the jumps that may change its piece. The `loose` variables somewhere lack a flow.
pub fn follow(
    problem: &mut Problem,
    followers: &[Follower],
    loose: &BTreeSet<usize>,
    log: &mut Log,
) -> Result<(), ReadError> {
    let mut duties = Vec::new();
    for follower in followers {
        let labels = follower.place.locate(labels(problem, follower, loose, log))?;
        let resets = labels.into_iter().map(|label| Ok((label, reset(problem, follower, label, log)?)));
        duties.push(follower.place.locate(resets.collect::<Result<BTreeMap<_, _>, Fault>>())?);
    }
    for (follower, duties) in followers.iter().zip(duties) {
        let Some(automaton) = problem.automata.get_mut(follower.automaton) else { continue };
        for (label, reset) in duties {
            automaton.labels.insert(label);
            for (source, pieces) in follower.pieces.iter().flat_map(|it| it.clone().map(move |source| (source, it))) {
                follower.place.locate(log.grow((OVERHEAD + total_size(&reset)).saturating_mul(pieces.len())))?;
                let step = Transition { source, label: Some(label), reset: reset.clone(), ..Transition::default() };
                automaton.transitions.extend(pieces.clone().map(|target| Transition { target, ..step.clone() }));
            }
        }
    }
    Ok(())
}

fn name(problem: &Problem, variable: usize) -> &str {
    problem.variables.get(variable).map_or("", |variable| &variable.name)
}

/// The labels that `follower` must take on. A transition that has none is given its own.
fn labels(
    problem: &mut Problem,
    follower: &Follower,
    loose: &BTreeSet<usize>,
    log: &mut Log,
) -> Result<BTreeSet<usize>, Fault> {
    let locations = || problem.automata.iter().flat_map(|it| &it.locations);
    let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|it| &it.controls).copied().collect();
    let is_input = |variable: usize| !controlled.contains(&variable) && loose.contains(&variable);
    let driven = locations().flat_map(|it| mentioned(&it.flow, Role::Rate));
    if let Some(freed) = driven.into_iter().find(|variable| !controlled.contains(variable)) {
        let name = name(problem, freed);
        return Err(format!("a change of piece would free `{name}`, which has a flow: declare it a `var`").into());
    }
    // An invariant may tie an input to other variables, whose change then changes the input.
    let mut watched = follower.watched.clone();
    let binds =
        |it: &Constraint, watched: &BTreeSet<_>| it.variables(Role::State).any(|v| is_input(v) && watched.contains(&v));
    loop {
        let known = watched.len();
        for constraint in locations().flat_map(|it| &it.invariant) {
            log.grow(1 + constraint.columns().len() / 8)?;
            if binds(constraint, &watched) {
                watched.extend(constraint.variables(Role::State));
            }
        }
        if watched.len() == known {
            break;
        }
    }
    if let Some(&free) = watched.iter().find(|it| controlled.contains(it) && loose.contains(it)) {
        let name = name(problem, free);
        return Err(format!("the flow switches on `{name}`, which is `free`: make it an `input` or a `let`").into());
    }
    let own = problem.automata.get(follower.automaton).map(|it| it.labels.clone()).unwrap_or_default();
    let mut labels = BTreeSet::new();
    for (_, automaton) in problem.automata.iter_mut().enumerate().filter(|it| it.0 != follower.automaton) {
        for (number, transition) in automaton.transitions.iter_mut().enumerate() {
            let [before, after] = [transition.source, transition.target]
                .map(|end| automaton.locations.get(end).map_or(&[][..], |it| &it.invariant));
            log.grow(1 + transition.reset.len() + after.len())?;
            let narrows = after.iter().any(|it| binds(it, &watched) && !before.contains(it));
            if !narrows && mentioned(&transition.reset, Role::Next).is_disjoint(&watched) {
                continue;
            }
            if transition.label.is_none() {
                let name = format!("{}#{}", automaton.name, number + 1);
                log.grow(problem.labels.len() / 8)?;
                if problem.labels.contains(&name) {
                    return Err(format!("the label `{name}` is declared twice").into());
                }
                transition.label = Some(problem.labels.len());
                automaton.labels.insert(problem.labels.len());
                problem.labels.push(name);
            }
            labels.extend(transition.label.filter(|label| !own.contains(label)));
        }
    }
    Ok(labels)
}

/// A moving automaton keeps what it controls and does not assign. So where `label` changes a variable of `follower`,
/// that repeats the reset.
fn reset(problem: &Problem, follower: &Follower, label: usize, log: &mut Log) -> Result<Vec<Constraint>, Fault> {
    let Some(own) = problem.automata.get(follower.automaton) else { return Ok(Vec::new()) };
    let mut steps = Vec::new();
    for automaton in problem.automata.iter().filter(|it| it.labels.contains(&label)) {
        log.grow(1 + automaton.transitions.len() / 8)?;
        let labelled = automaton.transitions.iter().filter(|it| it.label == Some(label));
        steps.extend(labelled.map(|it| (automaton, &it.reset, &mentioned(&it.reset, Role::Next) & &own.controls)));
    }
    let Some((mover, reset, shared)) = steps.iter().find(|step| !step.2.is_disjoint(&step.0.controls)) else {
        return Ok(Vec::new());
    };
    if shared.is_subset(&mover.controls) && steps.iter().all(|step| step.0.name != mover.name || step.1 == *reset) {
        let others = steps.iter().filter(|step| step.0.name != mover.name);
        if others.flat_map(|step| &step.2).all(|variable| shared.contains(variable)) {
            return Ok(reset.to_vec());
        }
    }
    let (name, mover) = (name(problem, shared.first().copied().unwrap_or_default()), &mover.name);
    Err(format!("`{}` has a piecewise flow and shares `{name}` with `{mover}`: let only one control it", own.name)
        .into())
}
