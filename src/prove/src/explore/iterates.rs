//! Directions in which a stable linear reset maps a polyhedron into itself. A box seldom is, once the reset turns it.

use std::collections::BTreeMap;

use hycert_model::{Column, Problem, Relation, Role, Transition};

use crate::lp::system::{Form, both_ways, form_near};
use crate::numeric::round::float;
use crate::numeric::sparse::Line;
use crate::runtime::tuning::{RESET_CONTRACTION, RESET_DIRECTIONS};

/// For each variable that an equation of `transition` assigns, its linear terms in those variables.
fn map(transition: &Transition) -> BTreeMap<usize, Line> {
    let mut rows = BTreeMap::<usize, Line>::new();
    for equation in transition.reset.iter().filter(|it| it.relation() == Relation::Equal && it.row().is_some()) {
        if let [variable] = equation.variables(Role::Next).collect::<Vec<_>>()[..]
            && let Some(value) = equation.expr().solve_for(Column::new(Role::Next, variable))
        {
            rows.insert(variable, value.linear_terms().map(|it| (it.0.variable(), float(it.1))).collect());
        }
    }
    let assigned: Vec<usize> = rows.keys().copied().collect();
    rows.values_mut().for_each(|row| row.retain(|it| assigned.contains(&it.0)));
    rows
}

/// The axis of `variable`, pulled back through `map` again and again until it has shrunk. `None` if it does not soon.
fn iterates(map: &BTreeMap<usize, Line>, variable: usize) -> Option<Vec<Line>> {
    let (mut line, mut all) = (vec![(variable, 1.0)], Vec::new());
    while line.iter().map(|it: &(usize, f64)| it.1.abs()).sum::<f64>() > RESET_CONTRACTION {
        let mut next = BTreeMap::<usize, f64>::new();
        for &(at, weight) in &line {
            map[&at].iter().for_each(|&(other, it)| *next.entry(other).or_default() += weight * it);
        }
        all.push(std::mem::replace(&mut line, next.into_iter().collect()));
        if all.len() * map.len() > RESET_DIRECTIONS {
            return None;
        }
    }
    Some(all)
}

/// Both ways of the iterates of each axis, under each reset that mixes variables.
pub fn reset_directions(problem: &Problem) -> Vec<Form> {
    let maps = problem
        .automata
        .iter()
        .flat_map(|it| &it.transitions)
        .map(map)
        .filter(|it| it.values().any(|row| row.len() > 1));
    let lines = maps.flat_map(|map| map.keys().filter_map(|&it| iterates(&map, it)).flatten().collect::<Vec<_>>());
    lines
        .filter(|line| line.len() > 1)
        .filter_map(|line| form_near(&line))
        .flat_map(both_ways)
        .take(4 * RESET_DIRECTIONS)
        .collect()
}
