//! `hycert verify`: safe, unsafe or unknown, with a certificate.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use hycert_check::certificate::{FORMAT, REDUCED_FORMAT};
use hycert_check::command::{Answer, Refusal, Union};
use hycert_model::read::Specification;
use hycert_prove::requirements::joint_deadline;
use hycert_prove::{Engine, Outcome, Settings};

use crate::answer::{self, Ending};
use crate::by_products::ByProducts;
use crate::destination::{Destination, unwritten};
use crate::memory::Memory;
use crate::supervise::{Abort, Timeout, supervise};
use crate::vacuity::Effort;
use crate::{explain, flags, requirements, trace};

const EXAMPLES: &str = "\
Examples:
  hycert verify tank.ha --certificate tank.json
  hycert verify tank.ha --forbidden 'level > 10' --time 20 --trace run.csv
  hycert verify servo.ha --set kp=6 --require overshoot
  hycert verify plant.xml --config night.cfg --timeout 60 --json
  hycert verify tank.ha --engine interpolation --interpolants paths --fixpoints sets -v

Exit codes: 0 safe, 1 unsafe, 2 bad usage or unreadable input, 3 unknown";

/// The flags that name a place to write.
pub const OUTPUTS: [&str; 4] = ["certificate", "trace", "interpolants", "fixpoints"];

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
    #[command(flatten)]
    memory: Memory,
    /// How many cores `auto` may use [default: all]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Write the proof or the counterexample here, for hycert-check. A name that ends in .gz is compressed
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// The newest certificate format that may be used. The first release's checker reads only 1
    #[arg(long, value_name = "N", default_value_t = REDUCED_FORMAT)]
    #[arg(value_parser = clap::value_parser!(u32).range(i64::from(FORMAT)..=i64::from(REDUCED_FORMAT)))]
    format: u32,
    /// Look only for proofs and counterexamples that hycert-verified, the checker proved correct in Coq, covers
    #[arg(long)]
    verified: bool,
    /// Write a counterexample here for replay, as CSV: the time, the location, and every variable and input
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
    #[command(flatten)]
    by_products: ByProducts,
}

fn engines() -> impl TypedValueParser<Value = Engine> {
    let named = |name: String| Engine::ALL.iter().copied().find(|engine| engine.name() == name).ok_or("no such engine");
    PossibleValuesParser::new(Engine::ALL.iter().map(|engine| engine.name())).try_map(named)
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    arguments.memory.impose();
    let (start, mut settings) = (Instant::now(), Settings::default());
    let overridden = flags::repeats::<Arguments>();
    settings.deadline = arguments.timeout.deadline();
    settings.engine = arguments.engine;
    settings.reductions = arguments.format >= REDUCED_FORMAT;
    settings.verified = arguments.verified;
    settings.threads = arguments.threads.unwrap_or(settings.threads);

    let Specification { loaded, requirements: named, .. } = arguments.problem.specification()?;
    let loaded = Arc::new(loaded);
    arguments.problem.require_property(&loaded)?;
    arguments.by_products.prepare(&mut settings, &loaded)?;
    let [destination, csv] = Destination::all([&arguments.certificate, &arguments.trace], &loaded.files)?;

    let (progress, shared) = (Arc::clone(&settings.progress), Arc::clone(&loaded));
    let (deadline, mut later) = (settings.deadline, settings.clone());
    let first_deadline = joint_deadline(deadline, named.len());
    settings.deadline = first_deadline;
    let status = || (!arguments.by_products.is_logging()).then(|| progress.line());
    let mut outcome = supervise(first_deadline, status, move || hycert_prove::decide(&shared.problem, &settings));
    let findings = outcome.as_mut().map_or_else(|_| progress.take_findings(), Outcome::take_findings);
    let Ending { mut result, engine } = Ending::new(outcome, arguments.engine.name());
    later.deadline = requirements::later_deadline(deadline, start, result.is_ok());
    let first = result.as_ref().map(|found| &found.verdict).map_err(ToString::to_string);
    let mut judgement = requirements::judge(&loaded.problem, &named, first, &later);
    if let Some(combined) = judgement.combined.take().filter(|it| it.document.format <= arguments.format) {
        result = Ok(combined);
    }
    let mut answer = answer::searched(&loaded, &result, engine, start, Effort { work: progress.work(), deadline });
    if let Some(abort) = result.as_ref().err().filter(|abort| !matches!(abort, Abort::Internal(_))) {
        explain::unknown(&loaded.problem, &later, abort, &progress.account(), &mut answer);
    }
    requirements::state(&requirements::rows(&named, &judgement), &mut answer);
    overridden.iter().for_each(|warning| answer::warn(&mut answer, warning));
    arguments.by_products.write(&findings, arguments.engine, engine, &loaded, &mut answer)?;
    match (&destination, &result) {
        (Some(destination), Ok(found)) => destination.document(&found.document, &mut answer)?,
        _ => unwritten([&destination], &mut answer),
    }
    let formulas = result.as_ref().map_or(&[][..], |it| it.verdict.formulas());
    match (&csv, result.as_ref().ok().and_then(|it| trace::counterexample(&it.document.evidence, &it.verdict))) {
        (Some(csv), Some((run, checked))) => trace::write(&loaded.problem, run, formulas, checked, csv, &mut answer)?,
        _ => unwritten([&csv], &mut answer),
    }
    Ok(answer)
}
