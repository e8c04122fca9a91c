//! What `hycert verify` tells of its search: the log, the counts, and a file for each refinement and fixpoint.

use std::path::{Path, PathBuf};

use hycert_check::Certificate;
use hycert_check::command::{Answer, Refusal, printable, remark};
use hycert_model::read::Loaded;
use hycert_prove::{Engine, Findings, Settings, Statistics};
use serde_json::json;
use tracing_subscriber::filter::LevelFilter;

use crate::answer::warn;
use crate::destination::{Destination, make_directory};

/// The flags that ask for them.
#[derive(clap::Args)]
pub struct ByProducts {
    /// Write a path certificate for each refinement into this directory
    #[arg(long, value_name = "DIR")]
    interpolants: Option<PathBuf>,
    /// Write each fixpoint into this directory as an enclosure certificate, also one that meets a forbidden state
    #[arg(long, value_name = "DIR")]
    fixpoints: Option<PathBuf>,
    /// Log each method and round on standard error. Twice, log each step too
    #[arg(short, long, action = clap::ArgAction::Count)]
    verbose: u8,
}

impl ByProducts {
    /// Starts the log, makes the directories, and asks the prover for what goes into them.
    pub fn prepare(&self, settings: &mut Settings, loaded: &Loaded) -> Result<(), Refusal> {
        if self.is_logging() {
            let level = if self.verbose > 1 { LevelFilter::DEBUG } else { LevelFilter::INFO };
            let log = tracing_subscriber::fmt().with_max_level(level).with_writer(std::io::stderr).with_target(false);
            log.with_timer(tracing_subscriber::fmt::time::uptime()).log_internal_errors(false).init();
        }
        (settings.interpolants, settings.fixpoints) = (self.interpolants.is_some(), self.fixpoints.is_some());
        for (directory, stem) in [(&self.interpolants, "path"), (&self.fixpoints, "fixpoint")] {
            let Some(directory) = directory else { continue };
            make_directory(directory)?;
            Destination::new(&numbered(directory, stem, 0), &loaded.files)?;
        }
        Ok(())
    }

    /// Whether there is a log, which takes the place of the progress line.
    pub fn is_logging(&self) -> bool {
        self.verbose > 0
    }

    /// Writes the files, and adds the counts to `answer`. `engine` was asked for, and `answered` had the last word.
    pub fn write(
        &self,
        findings: &Findings,
        engine: Engine,
        answered: &str,
        loaded: &Loaded,
        answer: &mut Answer,
    ) -> Result<(), Refusal> {
        let Statistics { lps, refinements, undecided_paths, directions, fixpoints, .. } = findings.statistics;
        let counts = json!({
            "lps": lps, "refinements": refinements, "undecided_paths": undecided_paths, "directions": directions,
            "fixpoints": fixpoints,
        });
        if self.is_logging() {
            remark("statistics", &counts);
        }
        answer.set("statistics", counts);
        if let Some(directory) = &self.interpolants {
            write_all("interpolants", directory, "path", &findings.interpolants, loaded, answer)?;
            let refines = Engine::ALL.iter().any(|it| it.name() == answered && it.has_interpolants());
            if !engine.has_interpolants() || !refines && refinements == 0 {
                warn(
                    answer,
                    &format!("`{answered}` has no interpolants: `interpolation` and `space-time` refine from paths"),
                );
            } else if undecided_paths > 0 {
                warn(answer, &format!("no interpolants were found for {undecided_paths} of the paths examined"));
            }
        }
        if let Some(directory) = &self.fixpoints {
            write_all("fixpoints", directory, "fixpoint", &findings.fixpoints, loaded, answer)?;
        }
        Ok(())
    }
}

fn numbered(directory: &Path, stem: &str, index: usize) -> PathBuf {
    directory.join(format!("{stem}-{:04}.json", index + 1))
}

fn write_all(
    field: &str,
    directory: &Path,
    stem: &str,
    certificates: &[Certificate],
    loaded: &Loaded,
    answer: &mut Answer,
) -> Result<(), Refusal> {
    for (index, certificate) in certificates.iter().enumerate() {
        Destination::new(&numbered(directory, stem, index), &loaded.files)?.write(|it| certificate.write_json(it))?;
    }
    let next = numbered(directory, stem, certificates.len());
    if next.exists() {
        remark("warning", format_args!("{} and any after it are from an earlier run", printable(&next)));
    }
    answer.set(field, certificates.len());
    answer.detail(field, format_args!("{} in {}", certificates.len(), printable(directory)));
    Ok(())
}
