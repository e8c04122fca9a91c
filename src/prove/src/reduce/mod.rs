//! The search for reductions, after which the ordinary engines can do a problem that they could not do before.
//!
//! Every step is a rule of the checker, which also states its obligations and gives the reduced problem. A step whose
//! obligations are not proved is left out. [`rewrite`] says the same in a form that the engines can use, and [`relax`]
//! gives up what is hard.

mod bands;
mod boxes;
mod implicit;
mod reducer;
mod roots;
mod slice;
mod urgency;

use hycert_check::certificate::Site;
use hycert_model::{Constraint, Problem, Role};

pub use self::boxes::stated;
pub use self::reducer::Reduced;
use self::reducer::Reducer;
use self::slice::Cone;
use crate::explore::Dynamics;
use crate::runtime::{Budget, Interrupt};

/// Takes each reduced problem as soon as it is known, and says whether the search should end.
pub type Offer<'a> = &'a mut dyn FnMut(&Reduced) -> bool;

/// Whether `problem` has an urgent transition.
pub fn has_urgency(problem: &Problem) -> bool {
    problem.automata.iter().flat_map(|it| &it.transitions).any(|it| it.urgent)
}

/// Whether [`rewrite`] may find something, as far as the shapes of the constraints tell.
pub fn can_rewrite(problem: &Problem) -> bool {
    let implicit = constraints(problem).any(|(_, it)| implicit::is_implicit(it));
    has_urgency(problem) || implicit || roots::first(problem).is_some() || !boxes::missing(problem).is_empty()
}

/// The same for [`relax`].
pub fn can_relax(problem: &Problem) -> bool {
    constraints(problem).any(|(site, it)| is_hard(site, it))
}

/// Offers problems with nearly the same runs, which state their urgency, flows and starts as the engines need them.
pub fn rewrite(problem: &Problem, budget: &Budget, offer: Offer) -> Result<(), Interrupt> {
    let mut reducer = Reducer::new(problem, budget);
    urgency::stop_time(&mut reducer)?;
    roots::enclose(&mut reducer)?;
    implicit::solve(&mut reducer)?;
    boxes::around_starts_and_inputs(&mut reducer)?;
    if !reducer.offer(offer) && Dynamics::of(reducer.problem()) == Dynamics::Nonlinear {
        boxes::in_strips(&mut reducer)?;
        reducer.offer(offer);
    }
    Ok(())
}

/// Offers problems with fewer variables, and with linear constraints in place of the hard ones.
pub fn relax(problem: &Problem, budget: &Budget, offer: Offer) -> Result<(), Interrupt> {
    let mut start = Reducer::new(problem, budget);
    urgency::stop_time(&mut start)?;
    let mut slices = [Cone::Narrow, Cone::Wide].map(|cone| slice::outside(start.problem(), cone)).to_vec();
    slices.dedup();
    for variables in slices {
        let (mut reducer, sliced) = (start.fork(), !variables.is_empty());
        slice::forget(&mut reducer, variables)?;
        implicit::solve(&mut reducer)?;
        boxes::around_starts_and_inputs(&mut reducer)?;
        if sliced && reducer.offer(offer) {
            break;
        }
        boxes::around_hard_sets(&mut reducer)?;
        if bands::linearise(&mut reducer)? && reducer.offer(offer) {
            break;
        }
    }
    Ok(())
}

/// Whether the engines for linear problems can make no use of `constraint`.
fn is_hard(site: Site, constraint: &Constraint) -> bool {
    if constraint.row().is_some() {
        return false;
    }
    let is_ode = matches!(site, Site::Flow { .. }) && constraint.variables(Role::State).next().is_some();
    constraint.expr().degree().is_none_or(|degree| degree > if is_ode { 1 } else { 2 })
}

/// Every list of constraints in `problem`, with its site.
fn lists(problem: &Problem) -> impl Iterator<Item = (Site, &[Constraint])> {
    let automata = problem.automata.iter().enumerate().flat_map(|(automaton, it)| {
        let stays = it.locations.iter().enumerate().flat_map(move |(location, it)| {
            [(Site::Invariant { automaton, location }, &*it.invariant), (Site::Flow { automaton, location }, &*it.flow)]
        });
        stays.chain(it.transitions.iter().enumerate().flat_map(move |(transition, it)| {
            [(Site::Guard { automaton, transition }, &*it.guard), (Site::Reset { automaton, transition }, &*it.reset)]
        }))
    });
    let initial = problem.initial.iter().enumerate().map(|(index, it)| (Site::Initial(index), &*it.constraints));
    let forbidden = problem.forbidden.iter().flatten().enumerate();
    automata.chain(initial).chain(forbidden.map(|(index, it)| (Site::Forbidden(index), &*it.constraints)))
}

/// Every constraint in `problem`, with its site.
fn constraints(problem: &Problem) -> impl Iterator<Item = (Site, &Constraint)> {
    lists(problem).flat_map(|(site, list)| list.iter().map(move |it| (site, it)))
}
