//! `hycert show`: the problem as it was understood.

use hycert_check::command::{Answer, Refusal, Status, Union};
use serde_json::{Value, json};

const EXAMPLES: &str = "\
Examples:
  hycert show plant.xml --config night.cfg
  hycert show plant.xml > plant.ha        convert a model; the digest stays the same";

/// Print the problem as it was understood, in hycert's own language, and its digest
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let loaded = arguments.problem.load()?;
    let (problem, mut answer) = (&loaded.problem, Answer::about(&loaded, Status::Done));
    let automata = problem.automata.iter().map(|automaton| {
        let locations: Vec<_> = automaton.locations.iter().map(|location| &location.name).collect();
        json!({ "name": automaton.name, "locations": locations, "transitions": automaton.transitions.len() })
    });
    answer.set("automata", automata.collect::<Value>());
    answer.set("variables", problem.variables.iter().map(|variable| variable.name.as_str()).collect::<Value>());
    answer.set("property", problem.forbidden.is_some());
    let text = problem.to_string();
    answer.lines = vec![text.trim_end().to_owned(), String::new(), format!("# digest {}", problem.digest())];
    answer.set("model", text);
    Ok(answer)
}
