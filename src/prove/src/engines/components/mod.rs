//! Proves each forbidden region of a network on the few automata that it depends on.
//!
//! The others are forgotten: they may then take part in any jump, and write anything. If the part that is left has a
//! run into the region, a run of the whole network is sought that extends it. Failing that, the forgotten automaton
//! that most objects to it joins the part. The certificate has a case for each part, so it grows with the number of
//! regions and not with the number of the network's locations.

mod objection;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use hycert_check::certificate::{Case, Cases, End, Evidence, Forget, Reduction, Rule};
use hycert_check::reduce::plan;
use hycert_check::trace::Trace;
use hycert_check::{Document, Finding};
use hycert_model::{Automaton, Problem, Region};

use super::auto;
use crate::explore::has_wide_label;
use crate::falsify::{self, PartialRun};
use crate::numeric::expression::{constraints, variables};
use crate::runtime::tuning::{EXTENSION_WORK, FIRST_PART, LARGE_NETWORK, LEAST_NETWORK, PART_WORK, QUICK_CASE_WORK};
use crate::runtime::{Decision, Failure, Interrupt, Task};

/// Some automata, by index.
type Part = BTreeSet<usize>;

fn switching(problem: &Problem) -> usize {
    problem.automata.iter().filter(|automaton| automaton.transitions.len() > 1).count()
}

/// Whether the network is large enough for a part of it to be much smaller.
pub fn applies(problem: &Problem) -> bool {
    switching(problem) >= LEAST_NETWORK || has_wide_label(problem)
}

/// Whether it is so large that parts are worth trying before the whole.
pub fn comes_first(problem: &Problem) -> bool {
    switching(problem) >= LARGE_NETWORK || has_wide_label(problem)
}

/// Decides the problem, if each region needs no more than half of the automata.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    decide(task, u64::MAX)
}

/// The same for as long as each part is quick.
pub fn run_quickly(task: &Task) -> Result<Decision, Failure> {
    decide(task, QUICK_CASE_WORK)
}

/// `work` is allowed for each case.
fn decide(task: &Task, work: u64) -> Result<Decision, Failure> {
    let mut groups = BTreeMap::<Part, Vec<usize>>::new();
    for (index, region) in task.problem.forbidden.iter().flatten().enumerate() {
        groups.entry(named(task.problem, region)).or_default().push(index);
    }
    let (mut whole, mut cases) = (task.problem.clone(), Vec::new());
    let all = whole.forbidden.take().unwrap_or_default();
    for (named, regions) in groups {
        task.progress.report(format!("{} parts of the network are proved safe", cases.len()));
        whole.forbidden = Some(regions.iter().map(|&it| all[it].clone()).collect());
        match task.budget.within(work, || case(task, &whole, &named, regions))? {
            Answered::Safe(case) => cases.push(case),
            Answered::Reached(run) => return task.submit(run),
        }
    }
    let reduction = Reduction::new(Rule::Cases(Cases::new(End::Forbidden, cases)), Vec::new());
    task.conclude_after(vec![reduction], Evidence::Safety(Vec::new()))
}

/// The variables that an automaton speaks of.
fn mentioned(automaton: &Automaton) -> BTreeSet<usize> {
    variables(constraints(automaton))
}

/// The automata whose locations or variables `region` speaks of.
fn named(problem: &Problem, region: &Region) -> Part {
    let read = variables(&region.constraints);
    let controllers = (0..problem.automata.len()).filter(|&index| !problem.automata[index].controls.is_disjoint(&read));
    controllers.chain(region.locations.keys().copied()).collect()
}

/// What became of some regions.
enum Answered {
    Safe(Case),
    Reached(Document),
}

/// The answer for `regions`, which speak of the automata `named`, and which alone are forbidden in `whole`.
fn case(task: &Task, whole: &Problem, named: &Part, regions: Vec<usize>) -> Result<Answered, Failure> {
    let mut part = if named.len() <= FIRST_PART { named.clone() } else { Part::new() };
    let (first, began) = (part.len(), task.budget.spent());
    while 2 * part.len() <= whole.automata.len() {
        let (forget, visible) = forgetting(whole, &part);
        let rule = Rule::Forget(forget);
        task.budget.spend(whole.automata.iter().map(|it| 3000 * (1 + it.transitions.len() as u64)).sum())?;
        let problem = plan(whole.clone(), &rule).map_err(|why| Failure::because(why.to_string()))?.problem;
        tracing::info!("tries {} regions on the automata {part:?}", regions.len());
        let attempt = || auto::direct(&problem)[0].attempt(&Task { problem: &problem, ..*task });
        let work = PART_WORK * (1 + part.len() as u64).pow(2);
        let mut moves = objection::Moves::default();
        match task.budget.unrecorded(|| task.budget.within(work, attempt)) {
            Ok(Decision { document, verdict }) => {
                let Finding::Unsafe(trace) = verdict.finding() else {
                    let reductions = vec![Reduction::new(rule, Vec::new())];
                    return Ok(Answered::Safe(Case::new(regions, reductions, document.evidence)));
                };
                // The first part knows nothing of the others, so its run is seldom one that they can join.
                let work = (part.len() > first).then(|| EXTENSION_WORK + (task.budget.spent() - began) / 4);
                let extended = work.map(|work| extend(task, &part, regions[trace.forbidden], trace, work));
                if let Some(run) = extended.transpose()?.flatten() {
                    return Ok(Answered::Reached(run));
                }
                moves = objection::Moves::of(&problem, trace);
            }
            Err(Failure::GaveUp(_) | Failure::Interrupt(Interrupt::Spent)) => task.budget.spend(0)?,
            Err(failure) => return Err(failure),
        }
        let Some(next) = objection::strongest(whole, &part, &visible, &moves) else { break };
        part.insert(next);
    }
    Err(Failure::because("a forbidden region depends on most of the automata"))
}

/// A run of the whole network into `region` in which `part` takes the transitions of `trace`, if `work` finds one.
fn extend(task: &Task, part: &Part, region: usize, trace: &Trace, work: u64) -> Result<Option<Document>, Interrupt> {
    let taken =
        |automaton| trace.stays.iter().flat_map(|it| &it.moves).filter(move |it| it.0 == automaton).map(|it| it.1);
    let partial = PartialRun { region, transitions: part.iter().map(|&it| (it, taken(it).collect())).collect() };
    match task.budget.within(work, || falsify::extend(task.problem, &partial, task.budget)) {
        Err(Interrupt::Spent) => task.budget.spend(0).map(|()| None),
        other => other,
    }
}

/// The reduction that leaves `part`, and the variables that it keeps.
fn forgetting(problem: &Problem, part: &Part) -> (Forget, BTreeSet<usize>) {
    let mut visible = variables(problem.forbidden.iter().flatten().flat_map(|region| &region.constraints));
    visible.extend(part.iter().flat_map(|&index| mentioned(&problem.automata[index])));
    let mut forget = Forget::default();
    forget.automata = (0..problem.automata.len()).filter(|it| !part.contains(it)).collect();
    forget.variables = (0..problem.variables.len()).filter(|it| !visible.contains(it)).collect();
    (forget, visible)
}
