//! `hycert certify`: the certificate of an invariant that someone else found, or where it fails.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use hycert_check::command::{Answer, Refusal, Union};
use hycert_model::{Expr, Problem, Region, number, read};
use hycert_prove::Settings;
use hycert_prove::invariant::{self, Objection, Reading, State, Uncertified};
use serde_json::{Map, Value, json};

use crate::answer;
use crate::destination::{Destination, unwritten};
use crate::picture::{legible, place_name};
use crate::supervise::{Abort, Timeout, supervise};
use crate::vacuity::Effort;

const EXAMPLES: &str = "\
Examples:
  hycert certify tank.ha --invariant tank.inv --certificate tank.json
  hycert certify ball.ha --invariant bounces.inv --entry-sets
  hycert certify pendulum.ha --lyapunov 'v^2/2 - cos(x)'

The file holds one formula, such as: tank.filling and level <= 8 or tank.draining and level >= 4

Exit codes: 0 safe, 2 bad usage or unreadable input, 3 the invariant is not shown to prove safety";

/// Turn an invariant from another tool into a certificate, or show where it is not inductive
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// The invariant: a formula of locations and constraints
    #[arg(long, value_name = "FILE", required_unless_present = "lyapunov")]
    invariant: Option<PathBuf>,
    /// A function that has an invariant sublevel set; hycert finds the level. May be repeated
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true, conflicts_with = "entry_sets")]
    lyapunov: Vec<String>,
    /// The sets need hold only the states on entering a location; hycert encloses what time reaches from them
    #[arg(long)]
    entry_sets: bool,
    #[command(flatten)]
    timeout: Timeout,
    /// Write the certificate here, for hycert-check
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let (start, mut settings) = (Instant::now(), Settings::default());
    settings.deadline = arguments.timeout.deadline();
    let loaded = Arc::new(arguments.problem.load()?);
    let problem = &loaded.problem;
    arguments.problem.require_property(&loaded)?;
    let sets = arguments.invariant.as_ref().map(|file| read::formula_in(problem, file)).transpose();
    let sets = sets.map_err(|error| Refusal(error.to_string()))?.unwrap_or_default();
    let functions: Vec<_> = arguments.lyapunov.iter().map(|it| function(problem, it)).collect::<Result<_, _>>()?;
    let curved = sets.iter().flat_map(|set| &set.constraints).find(|constraint| constraint.row().is_none());
    if let (Some(file), Some(curved), true) = (&arguments.invariant, curved, arguments.entry_sets) {
        let constraint = problem.show_constraint(curved);
        return Err(Refusal::file(file, format_args!("`{constraint}` is not linear, as entry sets must be")));
    }
    let is_linear = curved.is_none() && functions.is_empty();
    let inputs = [loaded.files.as_slice(), arguments.invariant.as_slice()].concat();
    let [destination] = Destination::all([&arguments.certificate], &inputs)?;

    let (progress, shared) = (Arc::clone(&settings.progress), Arc::clone(&loaded));
    let reading = if arguments.entry_sets { Reading::Entries } else { Reading::Invariant };
    let (deadline, mut objection) = (settings.deadline, None);
    let outcome = supervise(
        deadline,
        || progress.line(),
        move || invariant::certify_any(&shared.problem, &sets, &functions, reading, &settings),
    );
    let result = outcome.and_then(|result| {
        result.map_err(|failure| match failure {
            Uncertified::Objection(found) => Abort::GaveUp(legible(&objection.insert(found).reason)),
            Uncertified::GaveUp(reason) => Abort::GaveUp(reason),
            Uncertified::Internal(reason) => Abort::Internal(reason),
        })
    });
    let mut answer = answer::searched(&loaded, &result, "certify", start, Effort { deadline, ..Effort::default() });
    if let Some(objection) = objection {
        explain(problem, &objection, is_linear, &mut answer);
    }
    match (&destination, &result) {
        (Some(destination), Ok(found)) => destination.document(&found.document, &mut answer)?,
        _ => unwritten([&destination], &mut answer),
    }
    Ok(answer)
}

/// The function of the state that `text` stands for.
fn function(problem: &Problem, text: &str) -> Result<Expr, Refusal> {
    let sets =
        read::formula(problem, &format!("{text} <= 0")).map_err(|error| Refusal(format!("--lyapunov: {error}")))?;
    match &sets[..] {
        [Region { locations, constraints }] if locations.is_empty() && constraints.len() == 1 => {
            Ok(constraints[0].expr().clone())
        }
        _ => Err(Refusal(format!("--lyapunov: `{text}` is not one expression in the variables"))),
    }
}

/// Puts the states of `objection` above the answer's last line, which names the engine.
fn explain(problem: &Problem, objection: &Objection, is_linear: bool, answer: &mut Answer) {
    let values = |state: &State| -> Vec<_> {
        problem
            .variables
            .iter()
            .zip(&state.values)
            .map(|(it, value)| (it.name.clone(), number::format(value)))
            .collect()
    };
    let width = objection.states.iter().map(|state| state.moment.len()).max().unwrap_or(0);
    let line = |state: &State| {
        let values: Vec<_> = values(state).iter().map(|(name, value)| format!("{name} = {value}")).collect();
        legible(&format!("  {:width$}  {}: {}", state.moment, place_name(problem, &state.place), values.join(", ")))
    };
    let hint = (is_linear && objection.obligation == "flow")
        .then_some("  If the sets are meant to hold only on entry, add --entry-sets.");
    let lines = objection.states.iter().map(line).chain(hint.map(str::to_owned));
    let last = answer.lines.len() - 1;
    answer.lines.splice(last..last, [String::new()].into_iter().chain(lines).chain([String::new()]));
    let object = |state: &State| {
        let values: Map<_, _> = values(state).into_iter().map(|(name, value)| (name, value.into())).collect();
        json!({ "moment": state.moment, "location": answer::location(problem, &state.place), "values": values })
    };
    answer.set("obligation", objection.obligation);
    answer.set("states", objection.states.iter().map(object).collect::<Value>());
}
