//! `hycert verify`: safe, unsafe or unknown, with a certificate.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hycert_check::Certificate;
use hycert_check::command::{Answer, Refusal, Union, printable, remark};
use hycert_model::read::Loaded;
use hycert_prove::{Engine, Settings};

use crate::answer::{self, Ending};
use crate::destination::{Destination, unwritten};
use crate::supervise::{Timeout, supervise};
use crate::vacuity::Effort;
use crate::{flags, trace};

const EXAMPLES: &str = "\
Examples:
  hycert verify tank.ha --certificate tank.json
  hycert verify tank.ha --forbidden 'level > 10' --time 20 --trace run.csv
  hycert verify plant.xml --config night.cfg --timeout 60 --json
  hycert verify tank.ha --engine interpolation --interpolants paths

Exit codes: 0 safe, 1 unsafe, 2 bad usage or unreadable input, 3 unknown";

/// The flags that name a place to write.
pub const OUTPUTS: [&str; 3] = ["certificate", "trace", "interpolants"];

/// Decide whether a forbidden state can be reached
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, args_override_self = true)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// The method of proof. One that is named runs alone
    #[arg(long, value_name = "NAME", default_value = Engine::default().name(), value_parser = engines())]
    engine: Engine,
    #[command(flatten)]
    timeout: Timeout,
    /// How many cores `auto` may use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Write the proof or the counterexample here, for hycert-check. A name that ends in .gz is compressed
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Write a counterexample here for replay, as CSV: the time, the location, and every variable and input
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    /// Write a path certificate for each refinement into this directory
    #[arg(long, value_name = "DIR")]
    interpolants: Option<PathBuf>,
}

fn engines() -> impl TypedValueParser<Value = Engine> {
    let named = |name: String| Engine::ALL.iter().copied().find(|engine| engine.name() == name).ok_or("no such engine");
    PossibleValuesParser::new(Engine::ALL.iter().map(|engine| engine.name())).try_map(named)
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let (start, mut settings) = (Instant::now(), Settings::default());
    let overridden = flags::repeats::<Arguments>()?;
    settings.deadline = arguments.timeout.deadline();
    settings.engine = arguments.engine;
    settings.threads = arguments.threads.unwrap_or(settings.threads);
    settings.interpolants = arguments.interpolants.is_some();

    let loaded = Arc::new(arguments.problem.load()?);
    arguments.problem.require_property(&loaded)?;
    if let Some(directory) = &arguments.interpolants {
        let cannot = |error| Refusal::file(directory, format_args!("cannot make the directory: {error}"));
        fs::create_dir_all(directory).map_err(cannot)?;
        Destination::new(&path_file(directory, 0), &loaded.files)?;
    }
    let [destination, csv] = Destination::all([&arguments.certificate, &arguments.trace], &loaded.files)?;

    let (progress, shared) = (Arc::clone(&settings.progress), Arc::clone(&loaded));
    let deadline = settings.deadline;
    let outcome = supervise(deadline, || progress.line(), move || hycert_prove::verify(&shared.problem, &settings));
    let Ending { result, engine, paths } = Ending::new(outcome, arguments.engine.name());
    let mut answer = answer::searched(&loaded, &result, engine, start, Effort { work: progress.work(), deadline });
    overridden.iter().for_each(|warning| answer::warn(&mut answer, warning));
    if let Some(directory) = &arguments.interpolants {
        write_paths(directory, &paths, &loaded)?;
        answer.set("interpolants", paths.len());
        answer.detail("interpolants", format_args!("{} in {}", paths.len(), printable(directory)));
    }
    match (&destination, &result) {
        (Some(destination), Ok(found)) => destination.certificate(&found.certificate, &mut answer)?,
        _ => unwritten([&destination], &mut answer),
    }
    match (&csv, result.as_ref().ok().and_then(trace::counterexample)) {
        (Some(csv), Some((run, checked))) => trace::write(&loaded.problem, run, checked, csv, &mut answer)?,
        _ => unwritten([&csv], &mut answer),
    }
    Ok(answer)
}

fn path_file(directory: &Path, index: usize) -> PathBuf {
    directory.join(format!("path-{:04}.json", index + 1))
}

fn write_paths(directory: &Path, paths: &[Certificate], loaded: &Loaded) -> Result<(), Refusal> {
    for (index, path) in paths.iter().enumerate() {
        Destination::new(&path_file(directory, index), &loaded.files)?.write(|writer| path.write_json(writer))?;
    }
    let next = path_file(directory, paths.len());
    if next.exists() {
        remark("warning", format_args!("{} and any after it are from an earlier run", printable(&next)));
    }
    Ok(())
}
