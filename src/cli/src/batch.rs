//! `hycert batch`: many models at once. Each is a process of its own, so that none can take the others down.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::OsString;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

use hycert_check::command::{Answer, Refusal, Status, printable, remark};
use hycert_model::read;
use serde_json::{Map, Value, json};

use crate::destination::{make_directory, operand};
use crate::flags::{self, Flag};
use crate::supervise::seconds;
use crate::verify;

const EXAMPLES: &str = "\
Examples:
  hycert batch models --timeout 60 --certificates proofs
  hycert batch a.ha b.xml --json > results.jsonl
  hycert batch --from jobs.txt --parallel 4 -- --time 20

Exit codes: 1 if a model is unsafe; else 2 if one could not be read; else 3 if one is unknown; 0 if all are safe";

/// The verdicts, from the one that decides the exit code first.
const VERDICTS: [(&str, Status); 4] =
    [("unsafe", Status::Unsafe), ("error", Status::Refused), ("unknown", Status::Unknown), ("safe", Status::Done)];

/// The most forbidden regions that are printed for a job.
const REGIONS: usize = 4;

/// Verify many models in parallel, with a line for each and a summary
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Models, and directories that are searched for models
    #[arg(value_name = "MODEL", required_unless_present = "from")]
    models: Vec<PathBuf>,
    /// A file of jobs: on each line a model and its flags for `hycert verify`, quoted as in a shell
    #[arg(long, value_name = "FILE")]
    from: Option<PathBuf>,
    /// How many models to verify at once [default: one for each core]
    #[arg(long, short = 'j', value_name = "N")]
    parallel: Option<NonZeroUsize>,
    /// Give up on a model after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Option<Duration>,
    /// Write the certificates into this directory
    #[arg(long, value_name = "DIR")]
    certificates: Option<PathBuf>,
    /// Flags of `hycert verify` for every model. A job's own replace those of the same name
    #[arg(last = true, value_name = "FLAGS")]
    flags: Vec<OsString>,
}

/// One call of `hycert verify`.
struct Job {
    model: PathBuf,
    /// Its own flags.
    flags: Vec<String>,
}

/// Runs the command. With `json` each line is an object.
pub fn run(arguments: &Arguments, json: bool) -> Result<Answer, Refusal> {
    let (start, jobs) = (Instant::now(), jobs(arguments)?);
    let program = std::env::current_exe().map_err(|error| Refusal(format!("cannot find this program: {error}")))?;
    let cores = thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let workers = arguments.parallel.unwrap_or(cores).get().min(jobs.len());
    let certificates = arguments.certificates.as_ref().map(|directory| certificates(directory, &jobs)).transpose()?;
    let common = common(arguments)?;
    let settle = |(index, job): (usize, &Job)| {
        let mut defaults = vec![Flag::new("threads", (cores.get() / workers).max(1).to_string())];
        defaults.extend(certificates.iter().map(|files| Flag::new("certificate", &files[index])));
        let own = flags::split::<verify::Arguments>(job.flags.iter().map(OsString::from));
        flags::overlay(flags::overlay(defaults, common.clone()), own)
    };
    let settled: Vec<_> = jobs.iter().enumerate().map(settle).collect();
    separate_outputs(&settled)?;
    let command = |index: usize| {
        let mut command = Command::new(&program);
        command.args(["verify", "--json"]).arg(operand(&jobs[index].model));
        command.args(settled[index].iter().map(Flag::word));
        command
    };

    let (next, (sender, receiver), mut counts) = (AtomicUsize::new(0), mpsc::channel(), [0_usize; VERDICTS.len()]);
    let mut properties = BTreeMap::new();
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, workers) {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            let results = turns.take_while(|&index| index < jobs.len()).map(|index| (index, verify(command(index))));
            scope.spawn(move || results.for_each(|result| _ = sender.send(result)));
        }
        for (index, result) in receiver {
            let kind = VERDICTS.iter().position(|verdict| result["verdict"] == verdict.0);
            counts[kind.unwrap_or(1)] += 1;
            properties.extend(property(&result).map(|text| (index, text)));
            // A reader that has closed the pipe still gets the exit code.
            _ = writeln!(io::stdout(), "{}", line(index, &jobs[index], result, json));
        }
    });

    let tally = || VERDICTS.iter().zip(counts).rev();
    let status = tally().rfind(|(_, count)| *count > 0).map_or(Status::Done, |(verdict, _)| verdict.1);
    let words: Vec<_> =
        tally().filter(|it| it.1 > 0).map(|(verdict, count)| format!("{count} {}", verdict.0)).collect();
    let summary = format!("\n{} of {}, {:.2} s", words.join(", "), jobs.len(), start.elapsed().as_secs_f64());
    let mut answer = Answer { status, lines: [list(&properties), vec![summary]].concat(), fields: Map::new() };
    answer.set("summary", tally().map(|(verdict, count)| (verdict.0, count)).collect::<Value>());
    Ok(answer)
}

/// The flags of `verify` for every job.
fn common(arguments: &Arguments) -> Result<Vec<Flag>, Refusal> {
    let mut common = flags::split::<verify::Arguments>(arguments.flags.iter().cloned());
    let rivals = [
        ("timeout", "timeout", arguments.timeout.is_some()),
        ("certificates", "certificate", arguments.certificates.is_some()),
    ];
    if let Some((own, other, _)) = rivals.iter().find(|it| it.2 && common.iter().any(|flag| flag.is(it.1))) {
        return Err(Refusal(format!("--{own} and `-- --{other}` both speak of every job: give only one")));
    }
    common.extend(arguments.timeout.map(|limit| Flag::new("timeout", limit.as_secs_f64().to_string())));
    Ok(common)
}

/// Refuses jobs with these `flags` if one would overwrite what another writes.
fn separate_outputs(flags: &[Vec<Flag>]) -> Result<(), Refusal> {
    let mut writers = HashMap::new();
    for (job, flags) in (1..).zip(flags) {
        let outputs = flags.iter().filter(|flag| verify::OUTPUTS.iter().any(|name| flag.is(name)));
        for path in outputs.filter_map(|flag| flag.value.as_ref()).map(Path::new) {
            let device = path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir());
            let first = *writers.entry(std::path::absolute(path).unwrap_or_else(|_| path.into())).or_insert(job);
            if first != job && !device {
                return Err(Refusal::file(path, format_args!("jobs {first} and {job} would both write here")));
            }
        }
    }
    Ok(())
}

/// The forbidden states of a job that could be read.
fn property(result: &Value) -> Option<String> {
    let regions: Vec<_> = result["forbidden"].as_array()?.iter().filter_map(Value::as_str).collect();
    let more = regions.len().checked_sub(REGIONS).filter(|more| *more > 0).map(|more| format!(" or {more} more"));
    let shown = if regions.is_empty() { "none".to_owned() } else { regions[..regions.len().min(REGIONS)].join(" or ") };
    Some(shown + &more.unwrap_or_default())
}

/// The lines that give the property of each job.
fn list(properties: &BTreeMap<usize, String>) -> Vec<String> {
    let lines = properties.iter().map(|(index, text)| format!("{:>3}  forbidden  {text}", index + 1));
    (!properties.is_empty()).then(String::new).into_iter().chain(lines).collect()
}

fn jobs(arguments: &Arguments) -> Result<Vec<Job>, Refusal> {
    let mut jobs = Vec::new();
    for path in &arguments.models {
        let models = if path.is_dir() { models_in(path)? } else { vec![path.clone()] };
        if models.is_empty() {
            return Err(Refusal::file(path, "this directory holds no .ha, .xml, .model or .flowstar file"));
        }
        jobs.extend(models.into_iter().map(|model| Job { model, flags: Vec::new() }));
    }
    if let Some(list) = &arguments.from {
        let before = jobs.len();
        for (number, line) in (1..).zip(read::text(list).map_err(|error| Refusal(error.to_string()))?.lines()) {
            let unclosed = || Refusal(format!("{}:{number}: a quotation is not closed", printable(list)));
            let mut words = shlex::split(line).ok_or_else(unclosed)?.into_iter();
            jobs.extend(words.next().map(|model| Job { model: model.into(), flags: words.collect() }));
        }
        if jobs.len() == before {
            return Err(Refusal::file(list, "the file lists no job"));
        }
    }
    Ok(jobs)
}

/// The models in `directory` and below it, in order. Hidden entries and links to directories are passed over.
fn models_in(directory: &Path) -> Result<Vec<PathBuf>, Refusal> {
    let entries = fs::read_dir(directory).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut models = Vec::new();
    for entry in entries.map_err(|error| Refusal::file(directory, error))? {
        let (path, hidden) = (entry.path(), entry.file_name().to_string_lossy().starts_with('.'));
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        if !hidden && entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            models.extend(models_in(&path)?);
        } else if !hidden && ["ha", "xml", "model", "flowstar"].iter().any(|known| extension == *known) {
            models.push(path);
        } else if !hidden && path.is_dir() {
            remark(
                "warning",
                format_args!("{}: a link to a directory is searched only if it is named", printable(&path)),
            );
        }
    }
    models.sort();
    Ok(models)
}

/// A file for each job, named for its model. Later models of the same name get a number.
fn certificates(directory: &Path, jobs: &[Job]) -> Result<Vec<PathBuf>, Refusal> {
    make_directory(directory)?;
    let mut taken = HashSet::new();
    let file = |job: &Job| {
        let stem = job.model.file_stem().unwrap_or_default().to_string_lossy();
        let mut names = [format!("{stem}.json")].into_iter().chain((2..).map(|count| format!("{stem}-{count}.json")));
        directory.join(names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default())
    };
    Ok(jobs.iter().map(file).collect())
}

/// The object that `command` prints. It always has a verdict.
fn verify(mut command: Command) -> Value {
    let output = match command.stdin(Stdio::null()).output() {
        Ok(output) => output,
        Err(error) => return json!({ "verdict": "error", "error": format!("cannot start the job: {error}") }),
    };
    match serde_json::from_slice::<Map<_, _>>(&output.stdout) {
        Ok(mut fields) => {
            fields.entry("verdict").or_insert("error".into());
            fields.into()
        }
        Err(_) => {
            json!({ "verdict": "error", "error": format!("the job ended without an answer ({})", output.status) })
        }
    }
}

fn line(index: usize, job: &Job, mut result: Value, json: bool) -> String {
    result["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str).for_each(|warning| {
        remark("warning", format_args!("job {}: {warning}", index + 1));
    });
    if json {
        (result["job"], result["model"]) = (json!(index + 1), json!(job.model.to_string_lossy()));
        result["flags"] = json!(job.flags);
        return result.to_string();
    }
    let flags = job.flags.iter().map(|flag| format!(" {}", printable(Path::new(flag)))).collect::<String>();
    let text = |key: &str| result[key].as_str().map(|text| text.replace(char::is_control, " "));
    let said = text("statement").or_else(|| text("reason")).or_else(|| text("error")).unwrap_or_default();
    let each = result["requirements"].as_array().into_iter().flatten().filter(|it| it["verdict"] != "safe");
    let each = each.filter_map(|it| Some(format!("; {} is {}", it["name"].as_str()?, it["verdict"].as_str()?)));
    let said = said + &each.collect::<String>();
    let seconds = result["seconds"].as_f64().map(|seconds| format!("{seconds:.2} s")).unwrap_or_default();
    let verdict = text("verdict").unwrap_or_default();
    format!("{:>3}  {verdict:<8}{seconds:>9}  {}{flags}: {said}", index + 1, printable(&job.model))
}
