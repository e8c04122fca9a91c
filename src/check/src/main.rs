//! The `hycert-check` binary.

use std::process::ExitCode;
use std::sync::{Arc, OnceLock, mpsc};
use std::thread;
use std::time::Duration;

use hycert_check::command::{self, Answer, CheckerArgs, CheckerCommand, Refusal, Status, Union};
use hycert_check::{Budget, Claim, check_document};
use hycert_model::read::Loaded;

fn main() -> ExitCode {
    command::run(|command: &CheckerCommand| command.arguments.json, timed)
}

/// Validates the certificate, or gives up when the time has passed. The check then ends with the process.
fn timed(command: CheckerCommand) -> Result<Answer, Refusal> {
    let CheckerCommand { arguments, max_work, timeout, .. } = command;
    let (loaded, (sender, receiver)) = (Arc::new(OnceLock::new()), mpsc::channel());
    let timeout = timeout.unwrap_or(Duration::MAX);
    let shared = loaded.clone();
    let job = move || sender.send(validate(arguments, max_work, &shared));
    thread::Builder::new()
        .stack_size(hycert_check::limits::STACK)
        .spawn(job)
        .map_err(|error| Refusal(error.to_string()))?;
    match receiver.recv_timeout(timeout) {
        Ok(result) => result,
        Err(mpsc::RecvTimeoutError::Disconnected) => Err(Refusal("the check stopped without an answer".to_owned())),
        Err(mpsc::RecvTimeoutError::Timeout) => {
            let blank = || Answer { status: Status::Unknown, lines: Vec::new(), fields: Default::default() };
            let mut answer = loaded.get().map_or_else(blank, |loaded| Answer::about(loaded, Status::Unknown));
            let reason = format!("past the limit of {timeout:?} (--timeout)");
            answer.lines.push(format!("rejected: {reason}"));
            answer.set("verdict", "rejected");
            answer.set("reason", reason);
            Ok(answer)
        }
    }
}

fn validate(arguments: Union<CheckerArgs>, max_work: u64, loaded: &OnceLock<Loaded>) -> Result<Answer, Refusal> {
    if arguments.min_dwell.is_some() && arguments.claim != Claim::Controller {
        return Err(Refusal("--min-dwell is about a controller, so it needs --claim controller".to_owned()));
    }
    let model = if arguments.claim == Claim::Controller { arguments.load_plant()? } else { arguments.load()? };
    let loaded = loaded.get_or_init(|| model);
    if arguments.claim != Claim::Enclosure {
        arguments.problem.require_property(loaded)?;
    }
    let (budget, least) = (Budget::new(max_work), arguments.min_dwell.clone().unwrap_or_default());
    let checked = match budget.run(|| command::read_document(&arguments.certificate)) {
        Ok(certificate) => {
            let certificate = certificate?;
            budget
                .charge(|| check_document(&loaded.problem, &certificate, arguments.claim))
                .and_then(|it| it.dwelling(&least))
        }
        Err(limit) => Err(limit.into()),
    };
    let mut answer = match checked {
        Ok(verdict) => {
            let mut answer = Answer::checked(loaded, &verdict);
            answer.set("work", budget.spent());
            answer
        }
        Err(rejection) => Answer::rejected(loaded, &rejection),
    };
    answer.detail("digest", loaded.problem.digest());
    Ok(answer)
}
