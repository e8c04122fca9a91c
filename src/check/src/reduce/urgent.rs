//! **Urgent.** A trigger is an urgent transition that is shown to be enabled wherever its guard holds. No other automaton
//! can change the guard's variables, so they are continuous for as long as this one is in the location, and the guard
//! fails at every instant before the last. All its constraints but one are on variables that do not move. Either one of
//! those fails throughout, or the other does until the end: then it stays on one side of its border, and at most reaches it.
//!
//! The location is replaced by a copy for each such way in which all its triggers can fail, and by a copy for each
//! trigger in which the guard holds and no time passes. Each visit is one to some copy, and every copy has all the jumps.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hycert_model::{Automaton, Column, Constraint, Expr, Location, Problem, Relation, Role, Transition, work};

use super::site::{self, item, item_mut};
use super::{About, Obligation, ReductionFault, Situation};
use crate::certificate::{Group, Trigger};
use crate::rejection::{Fault, Rejection, Within, require};

/// The guard of a trigger, and the constraints of which one holds throughout any stay that takes time.
struct Guard {
    holds: Vec<Constraint>,
    failures: Vec<Constraint>,
}

/// Splits the locations that the triggers leave, and gives the obligations that those are enabled.
pub fn plan(problem: &mut Problem, triggers: &[Trigger]) -> Result<Vec<Obligation>, Rejection> {
    let (mut obligations, mut guards) = (Vec::new(), BTreeMap::<usize, BTreeMap<usize, Vec<Guard>>>::new());
    for (index, trigger) in triggers.iter().enumerate() {
        let mut add = || -> Result<(), Fault> {
            let automaton = item(&problem.automata, "automaton", trigger.automaton)?;
            let transition = item(&automaton.transitions, "transition", trigger.transition)?;
            let parties =
                problem.automata.iter().filter(|it| transition.label.is_some_and(|label| it.labels.contains(&label)));
            require(transition.urgent && parties.count() <= 1, ReductionFault::NotUrgent.into())?;
            let guard = guard(problem, trigger.automaton, transition)?;
            guards.entry(trigger.automaton).or_default().entry(transition.source).or_default().push(guard);
            enabled(problem, index, trigger, automaton, transition).map(|it| obligations.extend(it))
        };
        add().at("trigger", index)?;
    }
    guards.iter().try_for_each(|(&automaton, guards)| copy(problem, automaton, guards))?;
    Ok(obligations)
}

fn guard(problem: &Problem, automaton: usize, transition: &Transition) -> Result<Guard, Fault> {
    let mode = site::mode(problem, &BTreeMap::from([(automaton, transition.source)]));
    let still = |column: &Column| mode.flow.iter().any(|it| it.row() == site::still(column.variable()).row());
    let (driven, mut failures, mut moving) = (mode.driven(), Vec::new(), false);
    for constraint in &transition.guard {
        let (expr, relation) = (constraint.expr(), constraint.relation());
        expr.degree().ok_or(ReductionFault::NotPolynomial)?;
        let moves = !constraint.columns().iter().all(still);
        require(!(moves && (moving || relation == Relation::Less)), ReductionFault::Guard.into())?;
        moving |= moves;
        for &column in constraint.columns() {
            require(driven.contains(&column.variable()), Fault::Column(column))?;
            require(!disturbed(problem, automaton, column.variable()), ReductionFault::Disturbed(column).into())?;
        }
        let failure = if moves || relation == Relation::Less { Relation::AtMost } else { Relation::Less };
        let sides = [-expr.clone()].into_iter().chain((relation == Relation::Equal).then(|| expr.clone()));
        failures.extend(sides.map(|side| Constraint::new(side, failure)));
        work::admit()?;
    }
    Ok(Guard { holds: transition.guard.clone(), failures })
}

/// Whether a jump in which `automaton` takes no part could change `variable`.
fn disturbed(problem: &Problem, automaton: usize, variable: usize) -> bool {
    let input = !problem.automata.iter().any(|it| it.controls.contains(&variable));
    let changes = |other: &Automaton| {
        work::spend(1 + other.transitions.iter().map(|it| 1 + it.reset.len()).sum::<usize>(), 30);
        let assigns = |it: &Transition| it.reset.iter().any(|it| it.variables(Role::Next).any(|next| next == variable));
        other.transitions.iter().any(|it| input || other.controls.contains(&variable) && assigns(it))
    };
    let mut others = problem.automata.iter().enumerate().filter(|it| it.0 != automaton);
    problem.variables.get(variable).is_none_or(|it| !it.constant) && others.any(|it| changes(it.1))
}

/// That the values `after` satisfy the reset, and every invariant that can be in force then.
fn enabled(
    problem: &Problem,
    index: usize,
    trigger: &Trigger,
    automaton: &Automaton,
    transition: &Transition,
) -> Result<Vec<Obligation>, Fault> {
    let assigned: BTreeSet<usize> = transition.reset.iter().flat_map(|it| it.variables(Role::Next)).collect();
    let mut after = BTreeMap::new();
    for (variable, value) in &trigger.after {
        let free = assigned.contains(variable) && automaton.controls.contains(variable);
        let free = free && !item(&problem.variables, "variable", *variable)?.constant;
        require(free, Fault::Column(Column::new(Role::Next, *variable)))?;
        require(
            after.insert(*variable, site::over(value, site::present(problem))?).is_none(),
            Fault::Repeated(*variable),
        )?;
    }
    let others = problem.automata.iter().enumerate().filter(|it| it.0 != trigger.automaton);
    let others = others.flat_map(|it| &it.1.locations).flat_map(|it| &it.invariant);
    let changed = |it: &&Constraint| it.variables(Role::State).any(|variable| after.contains_key(&variable));
    let arrival = &item(&automaton.locations, "location", transition.target)?.invariant;
    let arrival = arrival.iter().chain(others.inspect(|it| work::spend(it.columns().len(), 20)).filter(changed));

    let invariant = site::mode(problem, &BTreeMap::from([(trigger.automaton, transition.source)])).invariant;
    let groups = [(Group::Invariant, &*invariant), (Group::Given, &transition.guard)];
    let (situation, mut obligations) = (Arc::new(Situation::new(problem.variables.len(), &groups)?), Vec::new());
    // The reset speaks of the values after the jump as next ones, and an invariant as present ones.
    for (constraint, role) in
        transition.reset.iter().map(|it| (it, Role::Next)).chain(arrival.map(|it| (it, Role::State)))
    {
        let value = |column: Column| {
            let kept = || Expr::column(Column::state(column.variable()));
            (column.role() == role).then(|| after.get(&column.variable()).map_or_else(kept, |it| (*it).clone()))
        };
        constraint.expr().degree().ok_or(ReductionFault::NotPolynomial)?;
        let (about, goal) = (About::Enabled { trigger: index }, constraint.expr().substitute(&value)?);
        obligations.extend(Obligation::all(about, &situation, goal, constraint.relation(), None)?);
    }
    Ok(obligations)
}

/// Replaces each location of `automaton` that has `guards` by its copies.
fn copy(problem: &mut Problem, index: usize, guards: &BTreeMap<usize, Vec<Guard>>) -> Result<(), Fault> {
    let (automaton, mut copies) = (item_mut(&mut problem.automata, "automaton", index)?, Vec::new());
    for (number, location) in std::mem::take(&mut automaton.locations).into_iter().enumerate() {
        let guards = guards.get(&number).map_or(&[][..], Vec::as_slice);
        let with = |base: &Location, more: &[Constraint]| {
            work::keep(32 + base.name.len() + base.invariant.len() + more.len() + base.flow.len(), 8)?;
            Ok::<_, Fault>(Location { invariant: [&base.invariant, more].concat(), ..base.clone() })
        };
        let mut cases = vec![location.clone()];
        for guard in guards {
            let pairs = cases.iter().flat_map(|case| guard.failures.chunks(1).map(move |failure| (case, failure)));
            cases = pairs.map(|(case, failure)| with(case, failure)).collect::<Result<_, _>>()?;
        }
        for guard in guards {
            let mut case = with(&location, &guard.holds)?;
            case.flow.push(Constraint::falsehood());
            cases.push(case);
        }
        cases.iter_mut().enumerate().skip(1).for_each(|(number, case)| case.name += &format!("#{number}"));
        copies.push(automaton.locations.len()..automaton.locations.len() + cases.len());
        automaton.locations.extend(cases);
    }
    let copies = |location: usize| copies.get(location).cloned().unwrap_or_default();
    for transition in std::mem::take(&mut automaton.transitions) {
        for source in copies(transition.source) {
            for target in copies(transition.target) {
                work::keep(16 + transition.guard.len() + transition.reset.len(), 8)?;
                automaton.transitions.push(Transition { source, target, ..transition.clone() });
            }
        }
    }
    let regions = problem.initial.iter_mut().chain(problem.forbidden.iter_mut().flatten());
    for locations in regions.filter_map(|region| region.locations.get_mut(&index)) {
        *locations = locations.iter().flat_map(|&location| copies(location)).collect();
        work::keep(locations.len(), 16)?;
    }
    Ok(())
}
