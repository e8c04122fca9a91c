//! A counterexample as a table and as JSON.

use hycert_model::{Expr, Problem};
use serde_json::{Map, Value, json};

use super::holds::{Hold, holds, implied};
use crate::certificate::Visit;
use crate::trace::{Interval, Stay, Trace};
use crate::{Finding, Verdict};

/// A wider table lists what changes at each event, in place of a column for each name.
const WIDTH: usize = 120;
/// A longer table leaves out its middle.
const EVENTS: usize = 120;

/// A header, and for each event a row with its time, its name and the state after it.
///
/// A trace does not say what the inputs do within a stay. [`events_and_holds`] shows that too.
pub fn events(problem: &Problem, trace: &Trace) -> Vec<Vec<String>> {
    rows(problem, trace, &[], &[])
}

/// The [`events`] of an unsafe `verdict`, and a row at the start of each hold with only the inputs filled in.
pub fn events_and_holds(problem: &Problem, verdict: &Verdict) -> Vec<Vec<String>> {
    if let Finding::Unsafe(trace) = verdict.finding() {
        rows(problem, trace, &verdict.visits, verdict.formulas())
    } else {
        Vec::new()
    }
}

fn rows(problem: &Problem, trace: &Trace, visits: &[Visit], formulas: &[Expr]) -> Vec<Vec<String>> {
    let automata = problem.automata.iter().map(|automaton| automaton.name.clone());
    let names = automata.chain(problem.variables.iter().map(|variable| variable.name.clone()));
    let header = ["time".to_owned(), "event".to_owned()].into_iter().chain(names).collect();
    let (mut rows, mut time, mut arrival) = (vec![header], Interval::default(), "start".to_owned());
    for (index, stay) in trace.stays.iter().enumerate() {
        let row = |time: &Interval, event, values: &[Interval]| -> Vec<String> {
            let state = locations(problem, stay).map(|(_, location)| location.to_owned());
            [time.brief(), event].into_iter().chain(state).chain(values.iter().map(Interval::brief)).collect()
        };
        rows.push(row(&time, arrival, &stay.entry));
        let holds =
            visits.get(index).map(|visit| holds(problem, visit, formulas, stay)).filter(|holds| !implied(holds));
        let mut start = time.clone();
        for hold in holds.iter().flatten() {
            rows.push(hold_row(problem, &start, hold));
            start = start.plus(&hold.dwell);
        }
        if stay.dwell != Interval::default() || stay.entry != stay.exit {
            time = time.plus(&stay.dwell);
            let event = if holds.is_some() { "end of hold".to_owned() } else { format!("wait {}", stay.dwell.brief()) };
            rows.push(row(&time, event, &stay.exit));
        }
        let movers = || movers(problem, stay).collect::<Vec<_>>().join(", ");
        arrival = format!("jump {}", label(problem, stay).map_or_else(movers, str::to_owned));
    }
    rows
}

fn hold_row(problem: &Problem, start: &Interval, hold: &Hold) -> Vec<String> {
    let shown = |it: &Expr| it.as_constant().map_or_else(|| problem.show_expr(it), |it| Interval::point(it).brief());
    let rates = hold.rates.iter().map(|(variable, rate)| format!(", {}' = {}", name(problem, *variable), shown(rate)));
    let mut row = vec![start.brief(), format!("hold {}{}", hold.dwell.brief(), rates.collect::<String>())];
    let first = row.len() + problem.automata.len();
    row.resize(first + problem.variables.len(), String::new());
    for (variable, value) in &hold.inputs {
        row.get_mut(first + variable).into_iter().for_each(|cell| *cell = shown(value));
    }
    row
}

/// The run with one line for each event and hold, and the state after it.
pub(super) fn table(problem: &Problem, trace: &Trace, visits: &[Visit], formulas: &[Expr]) -> Vec<String> {
    let rows = rows(problem, trace, visits, formulas);
    let mut lines = aligned(&rows);
    if lines.iter().any(|line| line.chars().count() > WIDTH) {
        lines = aligned(&changes(&rows));
    }
    if let Some(omitted) = rows.len().checked_sub(1 + EVENTS).filter(|omitted| *omitted > 1) {
        let first = 1 + EVENTS / 2;
        lines.splice(first..first + omitted, [format!("  ... {omitted} more events; --json prints them all")]);
    }
    let region = problem.forbidden.iter().flatten().nth(trace.forbidden).map(|region| problem.show_region(region));
    lines.extend(region.map(|region| format!("  The last state is forbidden: {region}")));
    lines
}

/// The table of [`events`] with one cell, of what differs from the row before, in place of each state.
pub fn changes(events: &[Vec<String>]) -> Vec<Vec<String>> {
    let Some((names, rows)) = events.split_first() else { return Vec::new() };
    let before = std::iter::once(None).chain(rows.iter().map(Some));
    let shortened = rows.iter().zip(before).map(|(row, before)| {
        // A hold has empty cells, and lists all its inputs.
        let before = before.filter(|_| !row.iter().any(String::is_empty));
        let changed = row.iter().enumerate().zip(names).skip(2).filter(|((_, cell), _)| !cell.is_empty());
        let changed = changed.filter(|((index, cell), _)| before.and_then(|before| before.get(*index)) != Some(cell));
        let changed: Vec<_> = changed.map(|((_, cell), name)| format!("{name} = {cell}")).collect();
        row.iter().take(2).cloned().chain([changed.join(", ")]).collect()
    });
    std::iter::once(["time", "event", "changes"].map(str::to_owned).into()).chain(shortened).collect()
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column| rows.iter().filter_map(|row| row.get(column)).map(|cell: &String| cell.chars().count()).max();
    let widths: Vec<_> =
        (0..rows.first().map_or(0, Vec::len)).map(|column| width(column).unwrap_or(0).min(WIDTH)).collect();
    let line = |row: &Vec<String>| {
        let line: String = row.iter().zip(&widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

/// The run with one object for each stay. A number is a string, or a pair of bounds if it is not known exactly.
pub(super) fn json(problem: &Problem, trace: &Trace, visits: &[Visit], formulas: &[Expr]) -> Value {
    let number = |interval: &Interval| match interval.exact() {
        Some(_) => json!(interval.to_string()),
        None => json!([&interval.low, &interval.high].map(hycert_model::number::format)),
    };
    let state = |values: &[Interval]| -> Map<_, _> {
        problem.variables.iter().zip(values).map(|(variable, value)| (variable.name.clone(), number(value))).collect()
    };
    let chosen = |choices: &[(usize, Expr)]| -> Map<_, _> {
        choices.iter().map(|(at, value)| (name(problem, *at).to_owned(), json!(problem.show_expr(value)))).collect()
    };
    let hold =
        |it: &Hold| json!({ "dwell": number(&it.dwell), "inputs": chosen(&it.inputs), "rates": chosen(&it.rates) });
    let stays = trace.stays.iter().zip(visits).map(|(stay, visit)| {
        let location: Map<_, _> = locations(problem, stay).map(|(name, at)| (name.to_owned(), json!(at))).collect();
        let jump = json!({ "label": label(problem, stay), "automata": movers(problem, stay).collect::<Value>() });
        json!({
            "location": location,
            "entry": state(&stay.entry),
            "dwell": number(&stay.dwell),
            "holds": holds(problem, visit, formulas, stay).iter().map(hold).collect::<Value>(),
            "exit": state(&stay.exit),
            "jump": (!stay.moves.is_empty()).then_some(jump),
        })
    });
    stays.collect()
}

fn name(problem: &Problem, variable: usize) -> &str {
    problem.variables.get(variable).map_or("?", |variable| &variable.name)
}

/// The name of each automaton and of its location.
fn locations<'a>(problem: &'a Problem, stay: &'a Stay) -> impl Iterator<Item = (&'a str, &'a str)> {
    problem.automata.iter().zip(stay.place.iter()).map(|(automaton, &index)| {
        (automaton.name.as_str(), automaton.locations.get(index).map_or("?", |location| location.name.as_str()))
    })
}

/// The names of the automata that move after `stay`.
fn movers<'a>(problem: &'a Problem, stay: &'a Stay) -> impl Iterator<Item = &'a str> {
    stay.moves.iter().filter_map(|step| problem.automata.get(step.0)).map(|automaton| automaton.name.as_str())
}

/// The label of the jump after `stay`.
fn label<'a>(problem: &'a Problem, stay: &Stay) -> Option<&'a str> {
    let &(automaton, transition) = stay.moves.first()?;
    let label = problem.automata.get(automaton)?.transitions.get(transition)?.label?;
    problem.labels.get(label).map(String::as_str)
}
