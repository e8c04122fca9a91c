//! The command line of `hycert-check`.

use std::path::PathBuf;
use std::time::Duration;

use clap::Parser;
use hycert_model::{Rational, number, work};
use num_traits::Signed;

use super::{ProblemArgs, Union};
use crate::Claim;

const EXAMPLES: &str = "\
Examples:
  hycert-check tank.ha tank.json
  hycert-check plant.xml plant.json --config night.cfg --time 20 --json
  hycert-check tank.ha stranger.json.gz --max-work 1e10 --timeout 60
  hycert-check tank.ha paths/path-0001.json --claim path
  hycert-check ball.xml ball.json.gz --claim enclosure
  hycert-check greenhouse.ha greenhouse.json --claim controller --min-dwell 0.5

Exit codes:
  0  the certificate proves the claim
  1  the certificate is a valid counterexample
  2  bad usage or unreadable input
  3  the certificate proves nothing, or its check passes --max-work or --timeout";

/// Re-validates a hycert certificate against your own copy of the model, in exact arithmetic
#[derive(Parser)]
#[command(name = "hycert-check", version, after_help = EXAMPLES, arg_required_else_help = true)]
#[non_exhaustive]
pub struct CheckerCommand {
    /// What to check
    #[command(flatten)]
    pub arguments: Union<CheckerArgs>,
    /// The work and memory that the check may take. A unit is about a nanosecond, and a byte costs 512
    #[arg(long, value_name = "N", value_parser = units, default_value_t = work::DEFAULT)]
    #[arg(allow_negative_numbers = true, help_heading = "Limits")]
    pub max_work: u64,
    /// The time that the check may take [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Limits")]
    pub timeout: Option<Duration>,
}

fn units(text: &str) -> Result<u64, &'static str> {
    let units = number::parse(text).ok().filter(|it| it.is_integer() && it.is_positive());
    Ok(u64::try_from(units.ok_or("expected a positive whole number, such as 1e10")?.to_integer()).unwrap_or(u64::MAX))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds =
        number::parse(text).ok().filter(Signed::is_positive).ok_or("expected a positive number of seconds")?;
    Ok(Duration::from_millis(u64::try_from((seconds * number::whole(1000)).ceil().to_integer()).unwrap_or(u64::MAX)))
}

/// Re-validates a hycert certificate against your own copy of the model, in exact arithmetic
#[derive(Parser)]
#[command(name = "hycert-check", version, after_help = EXAMPLES, arg_required_else_help = true)]
pub struct CheckerArgs {
    /// The problem
    #[command(flatten)]
    pub problem: ProblemArgs,
    /// The certificate, which may be compressed with gzip
    pub certificate: PathBuf,
    /// What the certificate must show
    #[arg(long, value_enum, default_value_t)]
    pub claim: Claim,
    /// The least time that the controller must stay in each location [default: any positive time]
    #[arg(long, value_name = "D", value_parser = super::time, allow_negative_numbers = true, help_heading = "Problem")]
    pub min_dwell: Option<Rational>,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}
