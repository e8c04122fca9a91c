//! The `hycert` binary. Each command is one module.

mod destination;
mod show;
mod supervise;
mod verify;

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use hycert_check::command;

const EXAMPLES: &str = "\
Examples:
  hycert verify tank.ha --certificate tank.json
  hycert show plant.xml

Exit codes:
  0  safe; for other commands, done
  1  unsafe
  2  bad usage or unreadable input
  3  unknown";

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
    Show(show::Arguments),
}

fn main() -> ExitCode {
    command::run(
        |arguments: &Arguments| arguments.json,
        |arguments| match arguments.command {
            Command::Verify(arguments) => verify::run(&arguments),
            Command::Show(arguments) => show::run(&arguments),
        },
    )
}
