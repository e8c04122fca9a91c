//! `hycert simulate`: sample runs, as a summary, as CSV and as a plot.

use std::path::PathBuf;
use std::sync::Arc;

use hycert_check::command::{Answer, Refusal, Status, Union};
use hycert_model::Problem;
use hycert_model::read::{Loaded, Specification};
use hycert_prove::budget::Budget;
use hycert_prove::simulation::{self, Choices, Ending, SampleRun, State};
use serde_json::{Map, Value, json};

use crate::destination::{Destination, unwritten};
use crate::picture::{self, legible, place_name};
use crate::supervise::{Abort, Timeout, supervise};
use crate::vacuity::rounded;
use crate::{answer, plane, trace};

const EXAMPLES: &str = "\
Examples:
  hycert simulate tank.ha --time 30 --plot tank.svg
  hycert simulate servo.ha --set kp=6 --runs 50 --csv runs.csv

Exit codes: 0 simulated, whatever the runs show; 2 bad usage or unreadable input; 3 no run could be simulated";

/// The most variables that are shown unless others are named.
const PANELS: usize = 6;

/// Simulate sample runs in floating point. They prove nothing
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// How many runs: the centre of the initial set, then corners, then random ones
    #[arg(long, value_name = "N", default_value_t = 10, value_parser = clap::value_parser!(u32).range(1..=100_000))]
    runs: u32,
    /// The variables of the summary and the plot [default: those of the property, then the first that move]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    variables: Vec<String>,
    #[command(flatten)]
    timeout: Timeout,
    /// Write the runs here, as CSV: the run, the time, the jumps so far, the location, and every variable and input
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Draw the runs here, as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

/// The variables that are `named`, or else those that are most worth showing.
pub fn shown(loaded: &Loaded, named: &[String]) -> Result<Vec<usize>, Refusal> {
    let problem = &loaded.problem;
    if !named.is_empty() {
        return plane::named(problem, named);
    }
    // Those that belong to one automaton, as its clocks do, come last.
    let mut ranked = plane::ranked(problem);
    ranked.sort_by_key(|&it| problem.variables[it].name.contains('.'));
    let all = plane::distinct(plane::prominent(loaded).into_iter().chain(ranked)).into_iter();
    Ok(all.filter(|&it| !problem.variables[it].constant && problem.variables[it].name != "time").take(PANELS).collect())
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    let (deadline, read) = (arguments.timeout.deadline(), Arc::new(arguments.problem.specification()?));
    let (loaded, problem, count) = (&read.loaded, &read.loaded.problem, arguments.runs as usize);
    let variables = shown(loaded, &arguments.variables)?;
    let [csv, plot] = Destination::all([&arguments.csv, &arguments.plot], &loaded.files)?;

    let shared = Arc::clone(&read);
    let simulate = move || simulation::simulate(&shared.loaded.problem, count, &Budget::new(deadline, Arc::default()));
    let runs = supervise(deadline, || "simulating".to_owned(), simulate).and_then(|runs| match runs {
        Ok(runs) if runs.is_empty() => Err(Abort::GaveUp("no initial state was found".to_owned())),
        other => other.map_err(|why| Abort::GaveUp(why.to_string())),
    });
    let mut answer = Answer::about(loaded, if runs.is_ok() { Status::Done } else { Status::Unknown });
    let runs = match runs {
        Ok(runs) => runs,
        Err(abort) => {
            answer::report_fault(&abort);
            answer.lines.push(format!("no runs: {abort}"));
            answer.set("reason", abort.to_string());
            unwritten([&csv, &plot], &mut answer);
            return Ok(answer);
        }
    };
    summarise(&read, &runs, &variables, &mut answer);
    if let Some(file) = csv {
        file.text("csv", &table(problem, &runs), &mut answer)?;
    }
    if let Some(file) = plot {
        file.text("plot", &picture::runs(problem, &variables, &runs).0, &mut answer)?;
    }
    Ok(answer)
}

fn summarise(read: &Specification, runs: &[SampleRun], variables: &[usize], answer: &mut Answer) {
    let (problem, plural) = (&read.loaded.problem, if runs.len() == 1 { "" } else { "s" });
    let statement =
        format!("{} sample run{plural} {}: a simulation proves nothing", runs.len(), simulation::bounds(problem));
    answer.set("statement", statement.as_str());
    answer.lines.push(statement);
    let (mut ranges, width) =
        (Map::new(), variables.iter().map(|&it| problem.variables[it].name.len()).max().unwrap_or(0));
    for (index, &variable) in variables.iter().enumerate() {
        let values = || runs.iter().flat_map(|run| &run.states).map(|state| state.values[variable]);
        let (low, high) = (values().fold(f64::INFINITY, f64::min), values().fold(f64::NEG_INFINITY, f64::max));
        let (name, label) = (&problem.variables[variable].name, if index == 0 { "seen" } else { "" });
        answer.detail(label, format_args!("{name:width$}  from {} to {}", rounded(low), rounded(high)));
        ranges.insert(name.clone(), json!([low, high]));
    }
    answer.set("seen", ranges);
    let entering: Vec<_> =
        (1..).zip(runs).filter_map(|(number, run)| Some((number, run.forbidden.as_ref()?))).collect();
    if let Some((number, (region, state))) = entering.first() {
        let (count, what) = (entering.len(), violated(read, *region));
        answer
            .detail("forbidden", format_args!("met by {count}; run {number} meets {what} {}", moment(problem, state)));
    } else if problem.forbidden.is_some() {
        answer.detail("forbidden", "met by none of these runs; `hycert verify` decides");
    }
    warnings(problem, runs).iter().for_each(|warning| answer::warn(answer, warning));
    answer.set("runs", runs.iter().map(|run| describe(read, run)).collect::<Value>());
}

/// The forbidden `region`, by the name of its requirement if it has one.
fn violated(read: &Specification, region: usize) -> String {
    let (problem, named) = (&read.loaded.problem, read.requirements.iter().find(|it| it.regions.contains(&region)));
    let text = problem.forbidden.iter().flatten().nth(region).map(|it| problem.show_region(it).replace("\n  ", " "));
    format!("`{}`{}", text.unwrap_or_default(), named.map(|it| format!(" ({})", it.name)).unwrap_or_default())
}

fn moment(problem: &Problem, state: &State) -> String {
    if simulation::is_discrete(problem) {
        format!("at step {}", state.jumps)
    } else {
        format!("at time {}", rounded(state.time))
    }
}

/// What a program may want to know of `run`, beside its states.
pub fn describe(read: &Specification, run: &SampleRun) -> Value {
    let choices = match run.choices {
        Choices::Centre => "centre",
        Choices::Corner(_) => "corner",
        _ => "random",
    };
    let ending = match run.ending {
        Ending::Bound => "bound",
        Ending::Stopped => "stopped",
        Ending::Stuck(_) => "stuck",
        Ending::Jumps => "jumps",
        _ => "lost",
    };
    let forbidden = run.forbidden.as_ref().map(|(region, state)| {
        let requirement = read.requirements.iter().find(|it| it.regions.contains(region)).map(|it| &it.name);
        json!({ "region": region, "requirement": requirement, "time": state.time, "jumps": state.jumps })
    });
    let last = &run.states[run.states.len() - 1];
    json!({ "choices": choices, "ending": ending, "time": last.time, "jumps": last.jumps, "forbidden": forbidden })
}

/// For each way in which some of `runs` end early against the model's intent, a sentence about the first.
pub fn warnings(problem: &Problem, runs: &[SampleRun]) -> Vec<String> {
    let (mut warnings, mut kinds) = (Vec::new(), Vec::new());
    for (number, run) in (1..).zip(runs) {
        let (verb, cause) = match &run.ending {
            Ending::Stuck(Some(border)) => {
                let border = problem.show_constraint(border);
                ("is stuck", format!("time cannot pass without violating `{border}`, and no jump is enabled"))
            }
            Ending::Stuck(None) => ("is stuck", "time cannot pass, and no jump is enabled".to_owned()),
            Ending::Jumps => ("is cut short", "it has taken too many jumps, which may accumulate".to_owned()),
            Ending::Lost => ("is cut short", "a value is huge or undefined, or changes too fast to follow".to_owned()),
            _ => continue,
        };
        let (kind, last) = (std::mem::discriminant(&run.ending), &run.states[run.states.len() - 1]);
        if kinds.contains(&kind) {
            continue;
        }
        kinds.push(kind);
        let others = runs.iter().filter(|it| std::mem::discriminant(&it.ending) == kind).count() - 1;
        let more = if others > 0 { format!(" (and {others} more like it)") } else { String::new() };
        let value = |it: usize| format!("{} = {}", problem.variables[it].name, rounded(last.values[it]));
        let values: Vec<_> = plane::ranked(problem).into_iter().take(PANELS).map(value).collect();
        let (when, place) = (moment(problem, last), place_name(problem, &last.place));
        warnings.push(legible(&format!(
            "run {number} {verb} {when} in `{place}` with {}: {cause}{more}",
            values.join(", ")
        )));
    }
    warnings
}

fn table(problem: &Problem, runs: &[SampleRun]) -> String {
    let mut rows = vec![trace::header(problem, &["run", "time", "jumps", "location"])];
    for (number, run) in (1..).zip(runs) {
        rows.extend(run.states.iter().map(|State { time, jumps, place, values, .. }| {
            let location = trace::field(&trace::location(problem, place));
            let leading = [format!("{number}"), trace::number(*time), jumps.to_string(), location];
            leading.into_iter().chain(values.iter().copied().map(trace::number)).collect::<Vec<_>>().join(",")
        }));
    }
    rows.join("\n")
}
