//! The command line of `hycert-check`.

use std::path::PathBuf;

use clap::Parser;
use hycert_model::Rational;

use super::ProblemArgs;
use crate::Claim;

const EXAMPLES: &str = "\
Examples:
  hycert-check tank.ha tank.json
  hycert-check plant.xml plant.json --config night.cfg --time 20 --json
  hycert-check tank.ha paths/path-0001.json --claim path
  hycert-check ball.xml ball.json.gz --claim enclosure
  hycert-check greenhouse.ha greenhouse.json --claim controller --min-dwell 0.5

Exit codes:
  0  the certificate proves the claim
  1  the certificate is a valid counterexample
  2  bad usage or unreadable input
  3  the certificate proves nothing";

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
