//! The search for reductions, after which the ordinary engines can do a problem that they could not do before.

mod slice;

use hycert_check::certificate::{Forget, Reduction, Rule, Site};
use hycert_model::{Constraint, Problem};

/// The step that drops the variables which do not matter, if there are any, and the problem that it leads to.
pub fn sliced(problem: &Problem) -> Option<(Reduction, Problem)> {
    let mut forget = Forget::default();
    forget.variables = Some(slice::outside(problem)).filter(|it| !it.is_empty())?;
    let rule = Rule::Forget(forget);
    let reduced = hycert_check::reduce::plan(problem.clone(), &rule).ok()?.problem;
    Some((Reduction::new(rule, Vec::new()), reduced))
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
