//! The `hycert-check` binary.

use std::process::ExitCode;

use hycert_check::command::{self, Answer, CheckerArgs, Refusal};
use hycert_check::{Claim, check};

fn main() -> ExitCode {
    command::run(|arguments: &CheckerArgs| arguments.json, validate)
}

fn validate(arguments: CheckerArgs) -> Result<Answer, Refusal> {
    let loaded = arguments.problem.load()?;
    if arguments.claim != Claim::Enclosure {
        arguments.problem.require_property(&loaded)?;
    }
    let certificate = command::read_certificate(&arguments.certificate)?;
    let mut answer = match check(&loaded.problem, &certificate, arguments.claim) {
        Ok(verdict) => Answer::checked(&loaded, &verdict),
        Err(rejection) => Answer::rejected(&loaded, &rejection),
    };
    answer.detail("digest", loaded.problem.digest());
    Ok(answer)
}
