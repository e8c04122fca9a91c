//! `hycert reach --inner`: the values that runs surely reach, and the runs.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use hycert_check::Range;
use hycert_check::command::{Answer, Refusal, printable};
use hycert_model::number;
use hycert_model::read::Loaded;
use hycert_prove::Settings;
use hycert_prove::reach::inner_ranges;
use serde_json::{Map, json};

use crate::answer::warn;
use crate::destination::{Destination, make_directory};
use crate::supervise::supervise;

/// The flags that ask for inner ranges.
#[derive(clap::Args)]
pub struct Inner {
    /// Also give inner ranges: how far checked runs take each variable
    #[arg(long)]
    inner: bool,
    /// The same, and write those runs into this directory
    #[arg(long, value_name = "DIR")]
    inner_runs: Option<PathBuf>,
}

impl Inner {
    /// Makes the directory.
    pub fn prepare(&self) -> Result<(), Refusal> {
        self.inner_runs.as_deref().map_or(Ok(()), make_directory)
    }

    /// Adds the inner ranges of `variables` to `answer`, if they are asked for.
    pub fn add(
        &self,
        loaded: &Arc<Loaded>,
        variables: Vec<usize>,
        outer: Vec<Range>,
        deadline: Option<Instant>,
        answer: &mut Answer,
    ) -> Result<(), Refusal> {
        if !self.inner && self.inner_runs.is_none() {
            return Ok(());
        }
        let (mut settings, shared, wanted) = (Settings::default(), Arc::clone(loaded), variables.len());
        settings.deadline = deadline;
        let progress = Arc::clone(&settings.progress);
        let search = move || inner_ranges(&shared.problem, &variables, &outer, &settings);
        let ranges = supervise(deadline, || progress.line(), search).unwrap_or_default();
        if ranges.len() < wanted {
            warn(answer, &format!("no inner range was found for {} of the variables", wanted - ranges.len()));
        } else if deadline.is_some_and(|deadline| deadline <= Instant::now()) {
            warn(answer, "the time ran out, so the inner ranges may be narrower than need be");
        }
        let name = |variable: usize| &loaded.problem.variables[variable].name;
        let width = ranges.iter().map(|it| name(it.variable).chars().count()).max().unwrap_or(0).min(40);
        let (mut lines, mut fields, mut runs) =
            (vec!["  Some runs reach at least as far as:".to_owned()], Map::new(), Vec::new());
        for range in &ranges {
            let (name, ends) = (name(range.variable), range.ends.each_ref().map(|end| number::format(&end.value)));
            lines.push(format!("  {name:width$}  [{}, {}]", ends[0], ends[1]));
            for ((end, value), relation) in range.ends.iter().zip(&ends).zip(["<=", ">="]) {
                let Some(directory) = &self.inner_runs else { break };
                let file = directory.join(format!("run-{:04}.json", runs.len() + 1));
                Destination::new(&file, &loaded.files)?.write(|it| end.run.certificate.write_json(it))?;
                runs.push(json!({ "file": printable(&file), "forbidden": format!("{name} {relation} {value}") }));
            }
            fields.insert(name.clone(), json!(ends));
        }
        // They stand below the enclosure's own table, which ends with an empty line.
        let below = answer.lines.iter().rposition(String::is_empty).map_or(answer.lines.len(), |at| at + 1);
        answer.lines.splice(below..below, lines.into_iter().chain([String::new()]).filter(|_| !ranges.is_empty()));
        answer.set("inner", fields);
        if let Some(directory) = &self.inner_runs {
            answer.detail("inner runs", format_args!("{} in {}", runs.len(), printable(directory)));
            answer.set("inner_runs", runs);
        }
        Ok(())
    }
}
