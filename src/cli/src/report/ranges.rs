//! The ranges of a model's inputs and parameters, as far as its linear constraints give them.

use std::collections::BTreeSet;

use hycert_check::Range;
use hycert_check::command::enclosure;
use hycert_model::{Column, Constraint, Int, Problem, Role, number};
use hycert_prove::budget::Budget;
use hycert_prove::lp::{Lp, Optimum};

/// The work of the LPs for one variable. An end that they have not found by then is shown as open.
const WORK: u64 = 20_000_000;
/// The most constraints that are quoted for one variable.
const QUOTED: usize = 4;

/// The header of [`rows`].
pub const HEADER: [&str; 5] = ["name", "kind", "at least", "at most", "also subject to"];

/// A row for each input, which is a variable that no flow moves or no automaton controls, and each parameter.
pub fn rows(problem: &Problem) -> Vec<Vec<String>> {
    let locations = || problem.automata.iter().flat_map(|automaton| &automaton.locations);
    let driven: BTreeSet<_> = locations().flat_map(|it| &it.flow).flat_map(|it| it.variables(Role::Rate)).collect();
    let controlled: BTreeSet<_> = problem.automata.iter().flat_map(|automaton| &automaton.controls).collect();
    let mut rows = Vec::new();
    for (index, variable) in problem.variables.iter().enumerate() {
        // The variable obeys one list of constraints from each group.
        let mut groups: Vec<Vec<&[Constraint]>> = vec![problem.initial.iter().map(|it| &it.constraints[..]).collect()];
        if !variable.constant {
            if driven.contains(&index) && controlled.contains(&index) {
                continue;
            }
            groups =
                problem.automata.iter().map(|it| it.locations.iter().map(|it| &it.invariant[..]).collect()).collect();
        }
        let mentions = |it: &&Constraint| it.columns().contains(&Column::state(index));
        let own = |list: &[Constraint]| list.iter().filter(mentions).cloned().collect::<Vec<_>>();
        let groups: Vec<Vec<_>> = groups.into_iter().map(|lists| lists.into_iter().map(own).collect()).collect();
        let range = Range { low: end(&groups, index, -1).map(|end| -end), high: end(&groups, index, 1) };
        let rounded = enclosure::rounded(problem, &[range]).pop();
        let [low, high] = rounded.map_or(["-inf", "inf"].map(str::to_owned), |row| row.1);
        let kind = if variable.constant { "parameter" } else { "input" };
        rows.push(vec![variable.name.clone(), kind.to_owned(), low, high, conditions(problem, &groups)]);
    }
    rows
}

/// An upper bound on `sign` times `variable`: the least over the groups of the greatest over their lists.
fn end(groups: &[Vec<Vec<Constraint>>], variable: usize, sign: i32) -> Option<number::Rational> {
    let (budget, objective) = (Budget::unlimited(), [(Column::state(variable), Int::from(sign))]);
    let greatest = |lists: &Vec<Vec<Constraint>>| {
        let mut greatest = None;
        for list in lists {
            match Lp::new(list.iter().filter_map(Constraint::row)).maximize(&objective, &budget).ok()? {
                Optimum::Infeasible(_) => {}
                Optimum::Unbounded(_) => return None,
                Optimum::Bounded(bound) => greatest = greatest.max(Some(bound.value.to_rational())),
            }
        }
        greatest
    };
    budget.within(WORK, || groups.iter().filter_map(greatest).min())
}

/// What a range does not tell: the constraints that are more than a bound, or that do not hold everywhere.
fn conditions(problem: &Problem, groups: &[Vec<Vec<Constraint>>]) -> String {
    let mut texts = Vec::new();
    for lists in groups {
        for constraint in lists.iter().flatten() {
            let everywhere = lists.iter().all(|list| list.contains(constraint));
            if everywhere && constraint.row().is_some() && constraint.columns().len() == 1 {
                continue;
            }
            let text = problem.show_constraint(constraint) + if everywhere { "" } else { " (in places)" };
            if texts.len() == QUOTED && !texts.contains(&text) {
                return texts.join(", ") + ", and more";
            }
            texts.extend(Some(text).filter(|text| !texts.contains(text)));
        }
    }
    texts.join(", ")
}
