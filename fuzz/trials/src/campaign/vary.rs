//! Small changes to a problem, which may or may not change its verdict.

use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Problem, Relation, read};

use crate::Dice;

/// `problem` with one or two changes, if that is still a model.
pub fn vary(dice: &mut Dice, problem: &Problem) -> Option<Problem> {
    let mut changed = problem.clone();
    for _ in 0..dice.pick(&[1, 1, 2]) {
        if dice.one_in(4) { structure(dice, &mut changed) } else { constraint(dice, &mut changed) }?;
    }
    read::ha(&changed.to_string()).ok().filter(|it| it != problem)
}

fn one<'a, T>(dice: &mut Dice, items: impl IntoIterator<Item = &'a mut T>) -> Option<&'a mut T> {
    let mut items: Vec<_> = items.into_iter().collect();
    (!items.is_empty()).then(|| items.swap_remove(dice.below(items.len())))
}

fn constraint(dice: &mut Dice, problem: &mut Problem) -> Option<()> {
    let Problem { variables, automata, initial, forbidden, .. } = problem;
    let mut lists: Vec<_> =
        initial.iter_mut().chain(forbidden.iter_mut().flatten()).map(|it| &mut it.constraints).collect();
    for automaton in automata {
        lists.extend(automaton.locations.iter_mut().flat_map(|it| [&mut it.invariant, &mut it.flow]));
        lists.extend(automaton.transitions.iter_mut().flat_map(|it| [&mut it.guard, &mut it.reset]));
    }
    let list = one(dice, lists.into_iter().filter(|list| !list.is_empty()))?;
    let index = dice.below(list.len());
    let (expr, relation) = (list[index].expr().clone(), list[index].relation());
    let amount = whole(dice.pick(&[1, -1])) * whole(dice.pick(&[1, 64, 512, 1024, 1024, 4096])) / whole(1024);
    let column = |dice: &mut Dice| match list[index].columns() {
        _ if !variables.is_empty() && dice.one_in(3) => Some(Column::state(dice.below(variables.len()))),
        [] => None,
        columns => Some(dice.pick(columns)),
    };
    match dice.below(8) {
        0 => drop(list.remove(index)),
        1 => {
            list[index] = Constraint::new(-expr, if relation == Relation::Equal { Relation::AtMost } else { relation })
        }
        2 => list[index] = Constraint::new(expr, dice.pick(&[Relation::Less, Relation::AtMost, Relation::Equal])),
        3 | 4 => list[index] = Constraint::new(expr + Expr::column(column(dice)?).scaled(&amount), relation),
        _ => list[index] = Constraint::new(expr + Expr::constant(amount), relation),
    }
    Some(())
}

fn structure(dice: &mut Dice, problem: &mut Problem) -> Option<()> {
    let Problem { variables, automata, initial, forbidden, bounds, .. } = problem;
    let automaton = one(dice, automata)?;
    let (location, transitions) = (dice.below(automaton.locations.len()), &mut automaton.transitions);
    match dice.below(10) {
        0 => one(dice, transitions)?.target = location,
        1 => one(dice, transitions)?.source = location,
        2 => one(dice, transitions)?.urgent ^= true,
        3 => one(dice, transitions)?.label = automaton.labels.first().copied().filter(|_| dice.one_in(2)),
        4 => {
            let copy = one(dice, &mut *transitions)?.clone();
            transitions.push(hycert_model::Transition { guard: Vec::new(), ..copy });
        }
        5 => one(dice, initial.iter_mut().chain(forbidden.iter_mut().flatten()))?.locations.clear(),
        6 => one(dice, variables)?.constant ^= true,
        7 if !variables.is_empty() => automaton.controls = &automaton.controls ^ &[dice.below(variables.len())].into(),
        8 => bounds.jumps = dice.pick(&[None, Some(0), Some(1), bounds.jumps.map(|it| it + 1)]),
        _ => {
            let bound = if dice.one_in(3) { &mut bounds.visit } else { &mut bounds.time };
            let old = bound.clone().unwrap_or(whole(1));
            *bound = dice.pick(&[None, Some(&old * whole(2)), Some(old / whole(2))]);
        }
    }
    Some(())
}
