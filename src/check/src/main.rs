//! The `hycert-check` binary.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use hycert_check::command::{self, Answer, ProblemArgs, Refusal, Status};
use hycert_check::{Claim, check};

const EXAMPLES: &str = "\
Examples:
  hycert-check tank.ha tank.json
  hycert-check plant.xml plant.json --config night.cfg --time 20 --json
  hycert-check tank.ha paths/path-0001.json --claim path

Exit codes:
  0  the certificate proves the claim
  1  the certificate is a valid counterexample
  2  bad usage or unreadable input
  3  the certificate proves nothing";

/// Re-validates a hycert certificate against your own copy of the model, in exact arithmetic
#[derive(Parser)]
#[command(name = "hycert-check", version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(flatten)]
    problem: ProblemArgs,
    /// The certificate
    certificate: PathBuf,
    /// What the certificate must show
    #[arg(long, value_enum, default_value_t)]
    claim: Claim,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn main() -> ExitCode {
    command::run(|arguments: &Arguments| arguments.json, validate)
}

fn validate(arguments: Arguments) -> Result<Answer, Refusal> {
    let loaded = arguments.problem.load()?;
    if arguments.claim != Claim::Enclosure {
        arguments.problem.require_property(&loaded)?;
    }
    let certificate = command::read_certificate(&arguments.certificate)?;
    let mut answer = match check(&loaded.problem, &certificate, arguments.claim) {
        Ok(verdict) => Answer::checked(&loaded, &verdict),
        Err(rejection) => {
            let mut answer = Answer::about(&loaded, Status::Unknown);
            answer.set("verdict", "rejected");
            answer.set("reason", rejection.to_string());
            answer.lines.push(format!("rejected: {rejection}"));
            answer
        }
    };
    answer.detail("digest", loaded.problem.digest());
    Ok(answer)
}
