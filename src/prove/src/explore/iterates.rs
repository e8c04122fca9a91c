//! Directions in which a stable linear reset maps a polyhedron into itself. A box seldom is, once the reset turns it.

use std::collections::BTreeMap;

use hycert_model::{Column, Problem, Relation, Role, Transition};

use crate::lp::system::{Form, both_ways, form_near};
use crate::numeric::dot;
use crate::numeric::round::float;
use crate::numeric::sparse::{Line, balance};
use crate::runtime::tuning::{RESET_CONTRACTION, RESET_COSINE, RESET_DIRECTIONS};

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

/// The iterates of all axes under `map`, but for those that are nearly parallel to an earlier one in balanced units.
fn distinct(map: &BTreeMap<usize, Line>) -> Vec<Line> {
    let index = |variable: usize| map.range(..variable).count();
    let rows: Vec<Line> = map.values().map(|row| row.iter().map(|it| (index(it.0), it.1)).collect()).collect();
    let (units, mut kept) = (balance(&rows, 0.0), Vec::<(Vec<f64>, Line)>::new());
    for line in map.keys().filter_map(|&it| iterates(map, it)).flatten() {
        let mut dense = vec![0.0; map.len()];
        line.iter().for_each(|it| dense[index(it.0)] = it.1 * f64::from(units[index(it.0)]).exp2());
        let length = dot(&dense, &dense).sqrt();
        dense.iter_mut().for_each(|it| *it /= length);
        if kept.iter().all(|known| dot(&known.0, &dense).abs() < RESET_COSINE) {
            kept.push((dense, line));
        }
    }
    kept.into_iter().map(|it| it.1).collect()
}

/// Both ways of those, under each reset that mixes variables.
pub fn reset_directions(problem: &Problem) -> Vec<Form> {
    let maps = problem.automata.iter().flat_map(|it| &it.transitions).map(map);
    let lines = maps.filter(|it| it.values().any(|row| row.len() > 1)).flat_map(|map| distinct(&map));
    let forms = lines.filter(|line| line.len() > 1).filter_map(|line| form_near(&line));
    forms.take(RESET_DIRECTIONS).flat_map(both_ways).collect()
}
