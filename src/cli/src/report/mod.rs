//! `hycert report`: one self-contained HTML page about a checked certificate.

mod evidence;
mod page;
mod ranges;

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

use hycert_check::command::{self, Answer, ProblemArgs, Refusal, Union};
use hycert_check::{Certificate, Claim, check_document};
use hycert_model::read::Specification;
use hycert_model::{number, read};
use hycert_prove::Settings;
use sha2::{Digest, Sha256};

use self::page::Page;
use crate::destination::{Destination, operand};
use crate::plane::Axes;
use crate::supervise::seconds;
use crate::vacuity::Effort;
use crate::{answer, requirements};

const EXAMPLES: &str = "\
Examples:
  hycert report tank.ha tank.json --output tank.html
  hycert report plant.xml plant.json.gz --config night.cfg --time 20 --axes time,level --output plant.html

Exit codes: 0 written, 2 bad usage or unreadable input, 3 the certificate proves nothing and no page is written";

/// A report does not know what the proof took, and looks for warnings as after one of about ten seconds.
const PROOF_WORK: u64 = 10_000_000_000;

/// Check a certificate, and write one self-contained HTML page about it for an audit
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// The certificate
    certificate: PathBuf,
    /// Write the page here
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    axes: Axes,
    /// How long to search for a close picture, or for the verdicts that a counterexample leaves open. The check itself has no limit
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10", allow_negative_numbers = true)]
    timeout: Duration,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let Specification { loaded, requirements: named, piecewise, .. } = arguments.problem.specification()?;
    let loaded = Arc::new(loaded);
    let inputs = [loaded.files.as_slice(), std::slice::from_ref(&arguments.certificate)].concat();
    let destination = Destination::new(&arguments.output, &inputs)?;
    let files = inputs.iter().map(|path| Ok((path.clone(), hash(path)?))).collect::<Result<_, _>>()?;
    let source = |path: &PathBuf| Ok((path.clone(), read::text(path).map_err(|error| Refusal(error.to_string()))?));
    let (sources, date) = (loaded.files.iter().map(source).collect::<Result<_, _>>()?, date()?);
    let document = command::read_document(&arguments.certificate)?;
    let claim = Claim::of(&document.evidence);
    if piecewise && claim == Claim::Controller {
        arguments.problem.load_plant()?;
    }
    let verdict = match check_document(&loaded.problem, &document, claim) {
        Ok(verdict) => verdict,
        Err(rejection) => return Ok(Answer::rejected(&loaded, &rejection)),
    };
    let mut answer = answer::checked(&loaded, &verdict, Effort { work: PROOF_WORK, deadline: None });
    let (named, mut settings) = (if claim == Claim::Safety { named } else { Vec::new() }, Settings::default());
    settings.deadline = Instant::now().checked_add(arguments.timeout);
    let rows = requirements::rows(&named, &requirements::judge(&loaded.problem, &named, Ok(&verdict), &settings));
    requirements::state(&rows, &mut answer);
    let (reduced, format) = (!document.reductions.is_empty(), document.format);
    let checked = hycert_prove::Answer { certificate: Certificate::new(&loaded.problem, document.evidence), verdict };
    let page = Page {
        problem: &loaded.problem,
        verdict: &checked.verdict,
        warnings: answer.fields["warnings"].as_array().into_iter().flatten().filter_map(|it| it.as_str()).collect(),
        evidence: evidence::section(&loaded, &checked, reduced, &arguments.axes, arguments.timeout)?,
        requirements: named.iter().zip(rows).map(|(it, [_, _, statement])| (it.clone(), statement)).collect(),
        format,
        files,
        sources,
        date,
        command: recheck(arguments, claim),
        exit_code: answer.status as u8,
    };
    destination.text("report", &page.render().0, &mut answer)?;
    answer.status = command::Status::Done;
    Ok(answer)
}

/// The present time, or the one that `SOURCE_DATE_EPOCH` gives for a reproducible build.
fn date() -> Result<String, Refusal> {
    /// The year 10000, which a date of four digits cannot name.
    const END: u64 = 253_402_300_800;
    let time = match std::env::var_os("SOURCE_DATE_EPOCH").filter(|text| !text.is_empty()) {
        None => SystemTime::now().max(UNIX_EPOCH),
        Some(text) => {
            let seconds = text.to_str().and_then(|text| text.parse().ok()).filter(|seconds| *seconds < END);
            let refusal = || Refusal(format!("SOURCE_DATE_EPOCH is {text:?}, which is no date in seconds since 1970"));
            UNIX_EPOCH + Duration::from_secs(seconds.ok_or_else(refusal)?)
        }
    };
    Ok(humantime::format_rfc3339_seconds(time).to_string())
}

/// The SHA-256 of a file, as `sha256sum` prints it.
fn hash(path: &Path) -> Result<String, Refusal> {
    if !path.metadata().map_err(|error| Refusal::file(path, error))?.is_file() {
        return Err(Refusal::file(path, "a report gives the hash of each input, so this must be an ordinary file"));
    }
    let mut hasher = Sha256::new();
    File::open(path)
        .and_then(|mut file| io::copy(&mut file, &mut hasher))
        .map_err(|error| Refusal::file(path, error))?;
    Ok(format!("{:x}", hasher.finalize()))
}

/// The command that repeats the check, for a POSIX shell.
fn recheck(arguments: &Arguments, claim: Claim) -> String {
    let ProblemArgs { model, config, forbidden: _, time, jumps, unbounded } = &arguments.problem.arguments;
    let name = |path: &PathBuf| operand(path).to_string_lossy().into_owned();
    let claim = clap::ValueEnum::to_possible_value(&claim).filter(|_| claim != Claim::default());
    let flags = [
        ("--config", config.as_ref().map(name)),
        ("--time", time.as_ref().map(number::format)),
        ("--jumps", jumps.map(|jumps| jumps.to_string())),
        ("--claim", claim.map(|claim| claim.get_name().to_owned())),
    ];
    let mut words = vec!["hycert-check".to_owned(), name(model), name(&arguments.certificate)];
    words.extend(arguments.problem.forbidden.iter().flat_map(|formula| ["--forbidden".to_owned(), formula.clone()]));
    let constants = arguments.problem.constants.iter().map(|(name, value)| format!("--set={name}={value}"));
    words.extend(constants.chain(arguments.problem.requirements.iter().map(|name| format!("--require={name}"))));
    words.extend(flags.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten());
    words.extend(unbounded.then(|| "--unbounded".to_owned()));
    shlex::try_join(words.iter().map(String::as_str)).unwrap_or_default()
}
