//! The warnings that follow a "safe" which may hold for the wrong reason.

use std::time::Instant;

use hycert_check::command::Answer;
use hycert_model::read::whole_location;
use hycert_model::{Bounds, Problem};
use hycert_prove::vacuity::{self, Edge, TimeLock, Unused};
use serde_json::{Map, Value, json};

use crate::answer::{self, warn};
use crate::picture::{legible, place_name};
use crate::plane;
use crate::supervise::supervise;

/// The most variables, locations or jumps that a warning lists. The JSON has them all.
const LISTED: usize = 8;

/// How much may be spent on the warnings.
#[derive(Clone, Copy, Default)]
pub struct Effort {
    /// The work of the proof, of which they may take a tenth.
    pub work: u64,
    /// When the command must end.
    pub deadline: Option<Instant>,
}

/// Adds to `answer` each way in which the safety of `problem` says less than it seems to.
pub fn examine(problem: &Problem, Effort { work, deadline }: Effort, answer: &mut Answer) {
    let causes = hycert_prove::vacuities(problem);
    causes.iter().for_each(|cause| warn(answer, cause));
    // The verdict is checked already, and no failure here may take it away.
    let copy = problem.clone();
    let found =
        supervise(deadline, || "looking for a time lock".to_owned(), move || vacuity::diagnose(&copy, work, deadline));
    let found = found.inspect_err(|abort| _ = answer::report_fault(abort)).unwrap_or_default();
    answer.set("time_lock", found.time_lock.as_ref().map(|lock| time_lock(problem, lock)));
    if let Some(lock) = &found.time_lock {
        warn(answer, &legible(&stuck(problem, lock)));
    }
    let Unused { locations, jumps, bounds, .. } = &found.unused;
    let locations = unused_locations(problem, locations);
    let jumps: Vec<_> = jumps.iter().filter(|it| is_written(problem, it)).map(|it| jump(problem, it)).collect();
    let within = if *bounds == Bounds::default() { String::new() } else { format!(" {bounds}") };
    for (verb, noun, names) in [("enters", "location", &locations), ("takes", "jump", &jumps)] {
        if !names.is_empty() {
            let (plural, quoted) =
                (if names.len() == 1 { "" } else { "s" }, names.iter().map(|name| format!("`{name}`")));
            warn(answer, &legible(&format!("no run{within} {verb} the {noun}{plural} {}", list(quoted.collect()))));
        }
    }
    answer.set("unused", json!({ "locations": locations, "jumps": jumps }));
}

/// The names of the `unused` locations. One that was split into pieces is unused only if they all are.
fn unused_locations(problem: &Problem, unused: &[(usize, usize)]) -> Vec<String> {
    let names = unused.iter().filter_map(|&(index, at)| {
        let automaton = &problem.automata[index];
        let name = &automaton.locations[at].name;
        let Some(whole) = whole_location(name) else { return Some(format!("{}.{name}", automaton.name)) };
        let mut pieces = automaton.locations.iter().enumerate().filter(|it| whole_location(&it.1.name) == Some(whole));
        pieces.all(|piece| unused.contains(&(index, piece.0))).then(|| format!("{}.{whole}", automaton.name))
    });
    let mut names: Vec<_> = names.collect();
    names.dedup();
    names
}

/// Whether `edge` is a jump as the author wrote it, and none of the many that lead from or to the pieces of a flow.
fn is_written(problem: &Problem, edge: &Edge) -> bool {
    let automaton = &problem.automata[edge.automaton];
    let transition = &automaton.transitions[edge.transition];
    let follows = transition.source == transition.target
        && transition
            .label
            .is_some_and(|label| whole_location(&problem.labels[label]).is_some_and(|it| it != automaton.name));
    !follows
        && [transition.source, transition.target]
            .iter()
            .all(|&at| whole_location(&automaton.locations[at].name).is_none())
}

/// The warning of `lock`.
pub fn stuck(problem: &Problem, lock: &TimeLock) -> String {
    let bounded = lock.border.iter().flat_map(|border| border.columns()).map(|column| column.variable());
    let variables = plane::distinct(bounded.chain(plane::ranked(problem))).into_iter();
    let values = variables.map(|it| format!("{} = {}", problem.variables[it].name, rounded(lock.values[it])));
    let cause = match &lock.border {
        Some(border) => format!("time cannot pass without violating `{}`", problem.show_constraint(border)),
        None => "time cannot pass as the flows contradict each other".to_owned(),
    };
    format!(
        "time lock: a simulated run is stuck at time {} in `{}` with {}: {cause}, and no jump is enabled. \
         The verdict says nothing of what the real system does next",
        rounded(lock.time),
        place_name(problem, &lock.place),
        list(values.collect()),
    )
}

fn time_lock(problem: &Problem, lock: &TimeLock) -> Value {
    let values: Map<_, _> =
        problem.variables.iter().zip(&lock.values).map(|(it, value)| (it.name.clone(), json!(value))).collect();
    json!({
        "location": answer::location(problem, &lock.place),
        "values": values,
        "time": lock.time,
        "jumps": lock.jumps,
        "invariant": lock.border.as_ref().map(|border| problem.show_constraint(border)),
    })
}

fn jump(problem: &Problem, edge: &Edge) -> String {
    let automaton = &problem.automata[edge.automaton];
    let transition = &automaton.transitions[edge.transition];
    let [source, target] = [transition.source, transition.target].map(|at| &automaton.locations[at].name);
    let label = transition.label.map(|label| format!(" on {}", problem.labels[label])).unwrap_or_default();
    let guard: Vec<_> = transition.guard.iter().map(|guard| problem.show_constraint(guard)).collect();
    let when = if guard.is_empty() { "" } else { " when " };
    format!("{}: {source} -> {target}{label}{when}{}", automaton.name, guard.join(" and "))
}

fn list(items: Vec<String>) -> String {
    let more = items.len().checked_sub(LISTED).filter(|more| *more > 0).map(|more| format!(" and {more} more"));
    items[..items.len().min(LISTED)].join(", ") + &more.unwrap_or_default()
}

/// `value` to six digits.
pub fn rounded(value: f64) -> String {
    format!("{:?}", format!("{value:.5e}").parse().unwrap_or(value) + 0.0).trim_end_matches(".0").to_owned()
}
