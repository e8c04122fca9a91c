//! The verdict on each named requirement, in an answer.

use std::sync::Arc;
use std::time::{Duration, Instant};

use hycert_check::command::Answer;
use hycert_check::{Finding, Verdict};
use hycert_model::Problem;
use hycert_model::read::Requirement;
use hycert_prove::Settings;
use hycert_prove::requirements::{self, Judgement};
use serde_json::{Value, json};

use crate::answer::{Ending, report_fault};
use crate::supervise::{Abort, supervise};

/// With no timeout, the other requirements keep a counterexample waiting for at most this long,
const PATIENCE: Duration = Duration::from_secs(10);
/// and this many times what it took to find.
const PATIENCE_FACTOR: u32 = 10;

/// When the searches must end that follow a first one, which began at `start` and has found a counterexample or not.
pub fn later_deadline(deadline: Option<Instant>, start: Instant, answered: bool) -> Option<Instant> {
    deadline.or_else(|| answered.then(|| Instant::now() + PATIENCE + start.elapsed() * PATIENCE_FACTOR))
}

/// Settles each requirement after the `first` answer, by further searches with `settings` where that is needed.
pub fn judge(
    problem: &Problem,
    named: &[Requirement],
    first: Result<&Verdict, String>,
    settings: &Settings,
) -> Judgement {
    // What ends one search in these ways would end all the others too.
    let mut halted: Option<String> = None;
    requirements::judge(problem, named, first, settings.deadline, |part, deadline| {
        halted.clone().map_or(Ok(()), Err)?;
        let mut settings = settings.clone();
        (settings.deadline, settings.interpolants, settings.fixpoints) = (deadline, false, false);
        settings.progress = Arc::default();
        let (progress, engine) = (Arc::clone(&settings.progress), settings.engine.name());
        let outcome = supervise(deadline, || progress.line(), move || hycert_prove::decide(&part, &settings));
        let lasting = outcome.as_ref().err().filter(|abort| matches!(abort, Abort::Interrupted | Abort::Memory(_)));
        halted = lasting.map(ToString::to_string);
        Ending::new(outcome, engine).result.inspect_err(|abort| _ = report_fault(abort)).map_err(|it| it.to_string())
    })
}

/// For each requirement its name, its verdict, and the same in words.
pub fn rows(named: &[Requirement], judgement: &Judgement) -> Vec<[String; 3]> {
    let row = |(requirement, verdict): (&Requirement, &Result<Verdict, String>)| {
        let (word, statement) = match verdict {
            Ok(verdict) if *verdict.finding() == Finding::Safe => ("safe", verdict.to_string()),
            Ok(verdict) => ("unsafe", verdict.to_string()),
            Err(reason) => ("unknown", format!("unknown: {reason}")),
        };
        [requirement.name.clone(), word.to_owned(), statement]
    };
    named.iter().zip(&judgement.verdicts).map(row).collect()
}

/// Adds `rows` to `answer`, below its forbidden states.
pub fn state(rows: &[[String; 3]], answer: &mut Answer) {
    if rows.is_empty() {
        return;
    }
    let objects = rows.iter().map(|[name, word, text]| json!({ "name": name, "verdict": word, "statement": text }));
    answer.set("requirements", objects.collect::<Value>());
    let continues = |line: &&String| line.starts_with("  forbidden ") || line.trim_start().starts_with("or ");
    let below = answer.lines.split_off(1 + answer.lines.iter().skip(1).take_while(continues).count());
    let width = rows.iter().map(|row| row[0].chars().count()).max().unwrap_or(0);
    for (index, [name, _, statement]) in rows.iter().enumerate() {
        answer.detail(if index == 0 { "requirements" } else { "" }, format_args!("{name:width$}  {statement}"));
    }
    answer.lines.extend(below);
}
