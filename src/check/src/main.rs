//! The `hycert-check` binary.

use std::process::ExitCode;

use hycert_check::command::{self, Answer, CheckerArgs, Refusal, Union};
use hycert_check::{Claim, check};

fn main() -> ExitCode {
    command::run(|arguments: &Union<CheckerArgs>| arguments.json, validate)
}

fn validate(arguments: Union<CheckerArgs>) -> Result<Answer, Refusal> {
    if arguments.min_dwell.is_some() && arguments.claim != Claim::Controller {
        return Err(Refusal("--min-dwell is about a controller, so it needs --claim controller".to_owned()));
    }
    let loaded = arguments.load()?;
    if arguments.claim != Claim::Enclosure {
        arguments.problem.require_property(&loaded)?;
    }
    let certificate = command::read_certificate(&arguments.certificate)?;
    let least = arguments.min_dwell.clone().unwrap_or_default();
    let mut answer = match check(&loaded.problem, &certificate, arguments.claim).and_then(|it| it.dwelling(&least)) {
        Ok(verdict) => Answer::checked(&loaded, &verdict),
        Err(rejection) => Answer::rejected(&loaded, &rejection),
    };
    answer.detail("digest", loaded.problem.digest());
    Ok(answer)
}
