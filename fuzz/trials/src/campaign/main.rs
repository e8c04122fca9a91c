//! The command that runs a campaign of forgeries, as `docs/fuzzing.md` describes it.

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use hycert_trials::Dice;
use hycert_trials::campaign::{Log, Pool, compare, forge};

/// Offers changed certificates to both checkers. Fails if either accepts a false claim, or if they disagree
#[derive(Parser)]
struct Arguments {
    /// How many forgeries the Rust checker alone is offered
    #[arg(long, default_value_t = 10_000_000)]
    rust: u64,
    /// How many both checkers are offered. They are compared on as many other certificates
    #[arg(long, default_value_t = 100_000)]
    both: u64,
    /// How many random problems join those of certs/invalid in the pool
    #[arg(long, default_value_t = 420)]
    problems: usize,
    /// How hard it is tried to make each claim false by changing its problem. Up to twice as many such problems are kept
    #[arg(long, default_value_t = 12)]
    variants: usize,
    /// Where the pool is kept. If the file exists, it is read and the prover does not run
    #[arg(long)]
    pool: Option<PathBuf>,
    /// The seed of every random choice
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The verified checker, in the form that takes many cases
    #[arg(long, default_value = "target/verified/build/default/tests/serve.exe")]
    checker: PathBuf,
    /// Where faults are saved
    #[arg(long, default_value = "fuzz/artifacts/forgeries")]
    faults: PathBuf,
}

fn main() -> ExitCode {
    let (arguments, start) = (Arguments::parse(), Instant::now());
    let (mut dice, mut log) = (Dice::seeded(arguments.seed), Log { folder: arguments.faults, ..Log::default() });
    let kept = arguments.pool.as_ref().and_then(|path| fs::read(path).ok()).unwrap_or_else(|| {
        let made = Pool::make(&mut Dice::seeded(!arguments.seed), arguments.problems, arguments.variants);
        arguments.pool.iter().for_each(|path| fs::write(path, &made).expect("the pool can be written"));
        made
    });
    let pool = Pool::read(&kept);
    println!("{pool}, after {:.0?}", start.elapsed());
    forge(&mut dice, &pool, arguments.rust, &mut log);
    println!("the Rust checker alone is done, after {:.0?}", start.elapsed());
    compare(&mut dice, &pool, arguments.both, &arguments.checker, &mut log);
    println!("both are done, after {:.0?}\n\n{:>10} {:>10}  rule", start.elapsed(), "Rust alone", "both");
    log.rules.iter().for_each(|(rule, [alone, both])| println!("{alone:>10} {both:>10}  {rule}"));
    println!();
    log.counts.iter().for_each(|(what, count)| println!("{count:>10}  {what}"));
    log.faults.iter().for_each(|(fault, count)| println!("{count:>10}  FAULT: {fault}"));
    log.untried().iter().for_each(|rule| println!("nothing was offered for the rule `{rule}`"));
    ExitCode::from(u8::from(!log.faults.is_empty() || !log.untried().is_empty()))
}
