//! The `hycert` program. Each command is one module.
//!
//! The public modules serve the Python package, and are no stable interface. Programs use `hycert-prove`.

mod answer;
mod batch;
mod by_products;
mod certify;
mod destination;
mod explain;
mod export;
mod flags;
mod inner;
mod memory;
#[doc(hidden)]
pub mod picture;
#[doc(hidden)]
pub mod plane;
mod reach;
mod report;
#[doc(hidden)]
pub mod requirements;
mod show;
#[doc(hidden)]
pub mod simulate;
mod supervise;
mod synthesize;
#[doc(hidden)]
pub mod trace;
#[doc(hidden)]
pub mod vacuity;
mod verify;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use hycert_check::certificate::SCHEMA;
use hycert_check::command::{self, Answer, Refusal, Status};

const EXAMPLES: &str = "\
Examples:
  hycert verify tank.ha --certificate tank.json
  hycert report tank.ha tank.json --output tank.html
  hycert reach ball.xml --plot ball.svg
  hycert simulate tank.ha --plot tank.svg
  hycert batch models --timeout 60

Exit codes:
  0  safe; for other commands, done
  1  unsafe
  2  bad usage or unreadable input
  3  unknown";

const COMPLETIONS: &str = "\
Examples:
  hycert completions bash > ~/.local/share/bash-completion/completions/hycert
  hycert completions fish --checker > ~/.config/fish/completions/hycert-check.fish";

/// Verifies the safety of hybrid automata, and backs each verdict with a certificate for hycert-check
#[derive(Parser)]
#[command(name = "hycert", version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print one JSON object
    #[arg(long, global = true, display_order = 100)]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    Verify(verify::Arguments),
    Batch(batch::Arguments),
    Reach(reach::Arguments),
    Simulate(simulate::Arguments),
    Synthesize(synthesize::Arguments),
    Certify(certify::Arguments),
    Report(report::Arguments),
    Export(export::Arguments),
    Show(show::Arguments),
    /// Print the JSON Schema of certificates
    #[command(after_help = "Examples:\n  hycert schema > certificate.schema.json")]
    Schema,
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = COMPLETIONS)]
    Completions {
        /// The shell
        shell: Shell,
        /// Complete hycert-check in place of hycert
        #[arg(long)]
        checker: bool,
    },
}

/// Runs the command that the arguments of this process name.
pub fn main() -> ExitCode {
    command::run(
        |arguments: &Arguments| arguments.json,
        |Arguments { command, json }| match command {
            Command::Verify(arguments) => verify::run(&arguments),
            Command::Batch(arguments) => batch::run(&arguments, json),
            Command::Reach(arguments) => reach::run(&arguments),
            Command::Simulate(arguments) => simulate::run(&arguments),
            Command::Synthesize(arguments) => synthesize::run(&arguments),
            Command::Certify(arguments) => certify::run(&arguments),
            Command::Report(arguments) => report::run(&arguments),
            Command::Export(arguments) => export::run(&arguments),
            Command::Show(arguments) => show::run(&arguments),
            Command::Schema => schema(),
            Command::Completions { shell, checker } => Ok(completions(shell, checker)),
        },
    )
}

fn schema() -> Result<Answer, Refusal> {
    let fields = serde_json::from_str(SCHEMA).map_err(|error| Refusal(error.to_string()))?;
    Ok(Answer { status: Status::Done, lines: vec![SCHEMA.trim_end().to_owned()], fields })
}

fn completions(shell: Shell, checker: bool) -> Answer {
    let mut program = if checker { command::CheckerCommand::command() } else { Arguments::command() };
    let (name, mut script) = (program.get_name().to_owned(), Vec::new());
    clap_complete::generate(shell, &mut program, name, &mut script);
    let script = String::from_utf8_lossy(&script).trim_end().to_owned();
    Answer {
        status: Status::Done,
        fields: [("script".to_owned(), script.as_str().into())].into_iter().collect(),
        lines: vec![script],
    }
}
