//! What the two binaries share: the flags that state a problem, the exit codes, and the form of an answer.

mod checker;
pub mod counterexample;
pub mod enclosure;
mod file;
mod holds;
mod union;

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;
use hycert_model::read::{self, Loaded, Options, ReadError, Request, Specification};
use hycert_model::{Bounds, Rational, number};
use num_traits::Signed;
use serde_json::{Map, Value, json};

pub use self::checker::{CheckerArgs, CheckerCommand};
pub use self::file::{read_certificate, read_document};
pub use self::union::Union;
use crate::{Finding, Rejection, Verdict};

/// The most forbidden regions that are printed below a verdict.
const REGIONS: usize = 12;

/// The model, and the flags that change the problem it states.
#[derive(Clone, Debug, clap::Args)]
pub struct ProblemArgs {
    /// The model: .ha, .xml (SpaceEx), .model or .flowstar (Flow*)
    pub model: PathBuf,
    /// The configuration of a SpaceEx model [default: the .cfg beside it]
    #[arg(long, value_name = "FILE", help_heading = "Problem")]
    pub config: Option<PathBuf>,
    /// The forbidden states, in place of the model's
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = "Problem")]
    pub forbidden: Option<String>,
    /// Count only runs of at most this total time
    #[arg(long, value_name = "T", value_parser = time, allow_negative_numbers = true, help_heading = "Problem")]
    pub time: Option<Rational>,
    /// Count only runs of at most this many jumps
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = "Problem")]
    pub jumps: Option<u64>,
    /// Drop the bounds that the model's files state
    #[arg(long, help_heading = "Problem")]
    pub unbounded: bool,
}

/// Reads a time, which is exact and not negative.
pub fn time(text: &str) -> Result<Rational, String> {
    let time = number::parse(text).map_err(|error| error.to_string())?;
    if time.is_negative() { Err("a time cannot be negative".to_owned()) } else { Ok(time) }
}

impl ProblemArgs {
    /// Reads the problem, and prints its warnings.
    pub fn load(&self) -> Result<Loaded, Refusal> {
        self.read(&self.request()).map(|specification| specification.loaded)
    }

    fn request(&self) -> Request {
        let ProblemArgs { model: _, config, forbidden, time, jumps, unbounded } = self.clone();
        Request::from(Options { config, forbidden, time, jumps, unbounded })
    }

    fn read(&self, request: &Request) -> Result<Specification, Refusal> {
        let specification = read::specification(&self.model, request).map_err(|error| Refusal::unreadable(&error))?;
        specification.loaded.warnings.iter().for_each(|warning| remark("warning", warning));
        Ok(specification)
    }

    /// Refuses a problem that has no forbidden set.
    pub fn require_property(&self, loaded: &Loaded) -> Result<(), Refusal> {
        let cause = "the model states no property: name the forbidden states with --forbidden FORMULA, \
                     or enclose the reachable ones with `hycert reach` and `hycert-check --claim enclosure`";
        loaded.problem.forbidden.as_ref().map(drop).ok_or_else(|| Refusal::file(&self.model, cause))
    }
}

/// Bad usage or unreadable input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Refusal(pub String);

impl Refusal {
    /// A fault of a model. Further lines point at the place.
    pub fn unreadable(error: &ReadError) -> Refusal {
        Refusal(error.pointer().map_or_else(|| error.to_string(), |pointer| format!("{error}\n{pointer}")))
    }

    /// A fault of the file at `path`.
    pub fn file(path: &Path, cause: impl Display) -> Refusal {
        Refusal(format!("{}: {cause}", printable(path)))
    }
}

/// `path` with its control characters replaced, so that it cannot forge a line of output.
pub fn printable(path: &Path) -> String {
    path.to_string_lossy().replace(char::is_control, "?")
}

/// How a command ended. The number is its exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// The claim is proved, or the command is done.
    Done = 0,
    /// There is a counterexample.
    Unsafe = 1,
    /// The usage is bad or the input unreadable.
    Refused = 2,
    /// Nothing is proved.
    Unknown = 3,
}

/// The result of a command, for people and for programs.
#[derive(Clone, Debug)]
pub struct Answer {
    /// How it ended.
    pub status: Status,
    /// The lines printed without `--json`.
    pub lines: Vec<String>,
    /// The object printed with `--json`.
    pub fields: Map<String, Value>,
}

impl Answer {
    /// An answer about a problem that says nothing yet.
    pub fn about(loaded: &Loaded, status: Status) -> Answer {
        let mut answer = Answer { status, lines: Vec::new(), fields: Map::new() };
        answer.set("digest", loaded.problem.digest());
        answer.set("bounds", bounds(&loaded.problem.bounds));
        answer.set("forbidden", forbidden(loaded));
        answer.set("warnings", loaded.warnings.iter().map(ToString::to_string).collect::<Value>());
        answer
    }

    /// The answer that states `verdict`, with its bounds and the rules on which it rests.
    pub fn checked(loaded: &Loaded, verdict: &Verdict) -> Answer {
        let (status, word) = match verdict.finding() {
            Finding::Safe => (Status::Done, "safe"),
            Finding::Unsafe(_) => (Status::Unsafe, "unsafe"),
            Finding::Infeasible(_) => (Status::Done, "infeasible"),
            Finding::Enclosed => (Status::Done, "enclosed"),
            Finding::Controlled(_) => (Status::Done, "controller"),
        };
        let mut answer = Answer::about(loaded, status);
        answer.set("verdict", word);
        answer.set("statement", verdict.to_string());
        answer.set("bounds", bounds(verdict.bounds()));
        answer.set("rules", verdict.rules().iter().collect::<Value>());
        answer.set("uncovered", verdict.rules().uncovered());
        answer.set("covered", verdict.rules().uncovered().is_empty());
        let rules: Vec<_> = verdict.rules().iter().map(|(rule, count)| format!("{rule} ({count})")).collect();
        answer.headline(loaded, verdict);
        if let Finding::Unsafe(trace) = verdict.finding() {
            answer.set("run", counterexample::json(&loaded.problem, trace, &verdict.visits, verdict.formulas()));
            answer.lines.push(String::new());
            answer.lines.extend(counterexample::table(&loaded.problem, trace, &verdict.visits, verdict.formulas()));
            answer.lines.push(String::new());
            if loaded.problem.variables.iter().any(|variable| variable.constant && variable.name == "pi") {
                answer.detail("note", "this run has a rational number for `pi`");
            }
        }
        if *verdict.finding() == Finding::Enclosed {
            if loaded.problem.forbidden.is_some() {
                answer.detail("", "(an enclosure does not say whether these states are reached)");
            }
            answer.set("ranges", enclosure::json(&loaded.problem, verdict.ranges()));
            answer.lines.push(String::new());
            answer.lines.extend(enclosure::table(&loaded.problem, verdict.ranges()));
            answer.lines.push(String::new());
        }
        answer.detail("rules", if rules.is_empty() { "none".to_owned() } else { rules.join(", ") });
        answer.detail("coverage", verdict.rules().coverage());
        answer
    }

    /// The answer that a certificate proves nothing.
    pub fn rejected(loaded: &Loaded, rejection: &Rejection) -> Answer {
        let mut answer = Answer::about(loaded, Status::Unknown);
        answer.set("verdict", "rejected");
        answer.set("reason", rejection.to_string());
        answer.headline(loaded, format_args!("rejected: {rejection}"));
        answer
    }

    /// Adds the line that states a verdict, and below it the property that the verdict is about.
    pub fn headline(&mut self, loaded: &Loaded, statement: impl Display) {
        self.lines.push(statement.to_string());
        let Some(regions) = forbidden(loaded) else { return };
        self.detail("forbidden", regions.first().map_or("none", String::as_str));
        regions.iter().take(REGIONS).skip(1).for_each(|region| self.detail("", format_args!("or {region}")));
        if regions.len() > REGIONS {
            self.detail("", format_args!("or {} more; --json prints them all", regions.len() - REGIONS));
        }
    }

    /// Sets a field of the JSON object.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        self.fields.insert(key.to_owned(), value.into());
    }

    /// Adds a labelled line to the text.
    pub fn detail(&mut self, label: &str, text: impl Display) {
        self.lines.push(format!("  {label:<14}{text}"));
    }
}

/// Each forbidden region on one line, if the problem has a property.
fn forbidden(Loaded { problem, .. }: &Loaded) -> Option<Vec<String>> {
    Some(problem.forbidden.as_ref()?.iter().map(|region| problem.show_region(region).replace("\n  ", " ")).collect())
}

fn bounds(bounds: &Bounds) -> Value {
    let exact = |bound: &Option<Rational>| bound.as_ref().map(number::format);
    json!({ "time": exact(&bounds.time), "visit": exact(&bounds.visit), "jumps": bounds.jumps })
}

/// Prints a line on standard error. If that fails there is nobody left to tell.
pub fn remark(kind: &str, message: impl Display) {
    _ = writeln!(io::stderr(), "{kind}: {message}");
}

/// Parses the arguments, runs `command` on them, prints its result, and returns the exit code.
pub fn run<Arguments: Parser>(
    json: impl FnOnce(&Arguments) -> bool,
    command: impl FnOnce(Arguments) -> Result<Answer, Refusal>,
) -> ExitCode {
    let (status, text) = match Arguments::try_parse() {
        Ok(arguments) => match (json(&arguments), command(arguments)) {
            (true, Ok(answer)) => (answer.status, Some(Value::from(answer.fields).to_string())),
            (false, Ok(answer)) => (answer.status, Some(answer.lines.join("\n"))),
            (json, Err(refusal)) => {
                remark("error", &refusal);
                (Status::Refused, json.then(|| json!({ "error": refusal.0.lines().next() }).to_string()))
            }
        },
        Err(error) => {
            _ = error.print();
            let json = error.use_stderr() && std::env::args_os().any(|argument| argument == "--json");
            let message = error.to_string();
            let cause = message.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            let status = if error.use_stderr() { Status::Refused } else { Status::Done };
            (status, json.then(|| json!({ "error": cause }).to_string()))
        }
    };
    // A reader that has closed the pipe wants no more text, but the exit code is still the answer.
    match text.map_or(Ok(()), |text| writeln!(io::stdout(), "{text}")) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            remark("error", format_args!("cannot write the answer: {error}"));
            ExitCode::from(Status::Refused as u8)
        }
        _ => ExitCode::from(status as u8),
    }
}
