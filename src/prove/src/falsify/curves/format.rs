//! What a run may use of certificate format 2, and which problems call for it.

use hycert_model::{Column, Constraint, Location, Problem, Relation, Role};

use super::parameters::wedge;

/// What of format 2 a run may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// Nothing.
    First,
    /// The exact ends of curves that are polynomials in time, where the run is refused without them.
    Exact,
    /// Also formulas, for choices and crossings that are not affine.
    Curved,
}

/// Whether a run of `problem` may have a use for formulas.
pub fn needs_formulas(problem: &Problem) -> bool {
    let is_curved = |it: &Constraint| it.row().is_none();
    let is_equation = |it: &&Constraint| it.relation() == Relation::Equal;
    let starts = problem.initial.iter().flat_map(|it| &it.constraints).filter(is_equation);
    let ends = problem.forbidden.iter().flatten().flat_map(|it| &it.constraints).filter(is_equation);
    let (mut locations, mut jumps) =
        (problem.automata.iter().flat_map(|it| &it.locations), problem.automata.iter().flat_map(|it| &it.transitions));
    locations.any(|it| it.invariant.iter().any(is_curved) || is_chosen(&it.flow, Role::Rate) || has_wedge(it))
        || jumps.any(|it| it.guard.iter().any(is_curved) || is_chosen(&it.reset, Role::Next))
        || ends.chain(starts.filter(|it| it.expr().degree().is_none())).any(is_curved)
}

/// Whether one of `constraints` is not linear, and does not simply state a column of `role`.
fn is_chosen(constraints: &[Constraint], role: Role) -> bool {
    constraints.iter().filter(|it| it.row().is_none()).any(|it| {
        let [variable] = it.variables(role).collect::<Vec<_>>()[..] else { return true };
        it.relation() != Relation::Equal || it.expr().solve_for(Column::new(role, variable)).is_none()
    })
}

/// Whether the flow keeps a rate between two bounds that are not parallel.
fn has_wedge(location: &Location) -> bool {
    let bounds = || location.flow.iter().filter(|it| it.relation() != Relation::Equal);
    let reading = bounds().filter(|it| it.variables(Role::State).next().is_some());
    reading
        .flat_map(|it| it.variables(Role::Rate))
        .map(|variable| Column::new(Role::Rate, variable))
        .any(|rate| wedge(rate, bounds().filter(|it| it.columns().contains(&rate)).map(Constraint::expr)).is_some())
}
