//! `hycert reach`: a certified enclosure, as bounds, as a plot and as polygons.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use hycert_check::command::{Answer, Refusal, Union};
use hycert_model::read::Loaded;
use hycert_model::{Problem, number};
use hycert_prove::Settings;
use hycert_prove::reach::{self, Patch, View};
use serde_json::{Value, json};

use crate::answer::{self, Ending};
use crate::destination::{Destination, unwritten};
use crate::inner::Inner;
use crate::memory::Memory;
use crate::picture;
use crate::plane::{self, Axes, Plane};
use crate::supervise::{Timeout, supervise};
use crate::vacuity::Effort;

const EXAMPLES: &str = "\
Examples:
  hycert reach ball.xml --inner
  hycert reach ball.xml --plot ball.svg --axes v,x --certificate ball.json
  hycert reach tank.ha --time 20 --axes time,level --polygons tank.polygons.json

Exit codes: 0 enclosed, 2 bad usage or unreadable input, 3 unknown";

/// Enclose the reachable states, and give certified bounds for the variables
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    problem: Union,
    /// The variables that get bounds [default: all; in a large model, the file's output variables]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    variables: Vec<String>,
    #[command(flatten)]
    axes: Axes,
    #[command(flatten)]
    timeout: Timeout,
    #[command(flatten)]
    memory: Memory,
    /// Draw the enclosure here, as SVG. A name such as x.png is refused
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Write the polygons of the plot here, as JSON
    #[arg(long, value_name = "FILE")]
    polygons: Option<PathBuf>,
    /// Write the certificate here, for hycert-check --claim enclosure
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    #[command(flatten)]
    inner: Inner,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<Answer, Refusal> {
    arguments.memory.impose();
    let (start, deadline) = (Instant::now(), arguments.timeout.deadline());
    let loaded = Arc::new(arguments.problem.load()?);
    let problem = &loaded.problem;
    let nothing = || Refusal::file(&arguments.problem.model, "the model has no variable to enclose");
    let plane = arguments.axes.plane(&loaded, &problem.bounds)?.ok_or_else(nothing)?;
    let variables = plane::enclosed(&loaded, &arguments.variables)?;
    let [plot, polygons, certificate] =
        Destination::all([&arguments.plot, &arguments.polygons, &arguments.certificate], &loaded.files)?;

    arguments.inner.prepare()?;

    let Ending { result, engine } = enclose(&loaded, View { variables: variables.clone(), axes: plane.axes }, deadline);
    let mut answer = answer::searched(&loaded, &result, engine, start, Effort::default());
    let Ok(found) = result else {
        unwritten([&certificate, &plot, &polygons], &mut answer);
        return Ok(answer);
    };
    if let Some(outer) = found.verdict.ranges() {
        arguments.inner.add(&loaded, variables, outer.to_vec(), deadline, &mut answer)?;
    }
    if let Some(destination) = certificate {
        destination.certificate(&found.certificate, &mut answer)?;
    }
    if plot.is_some() || polygons.is_some() {
        let patches = reach::patches(&found, plane.axes);
        if let Some(destination) = plot {
            destination.text("plot", &picture::sets(problem, &plane, &patches).svg.0, &mut answer)?;
        }
        if let Some(destination) = polygons {
            destination.text("polygons", &data(problem, &plane, &patches).to_string(), &mut answer)?;
        }
    }
    Ok(answer)
}

/// Searches for an enclosure until `deadline`.
pub fn enclose(loaded: &Arc<Loaded>, view: View, deadline: Option<Instant>) -> Ending {
    let (mut settings, loaded) = (Settings::default(), Arc::clone(loaded));
    settings.deadline = deadline;
    let progress = Arc::clone(&settings.progress);
    Ending::new(
        supervise(deadline, || progress.line(), move || reach::reach(&loaded.problem, &view, &settings)),
        "auto",
    )
}

/// Each polygon with its exact sides, and with its corners if it is bounded.
fn data(problem: &Problem, plane: &Plane, patches: &[Patch]) -> Value {
    let polygon = |patch: &Patch| {
        let location = answer::location(problem, &patch.place);
        let sides = patch.polygon.sides().map(|side| side.map(|it| number::format(&it)).to_vec());
        json!({ "location": location, "sides": sides.collect::<Value>(), "corners": patch.polygon.corners() })
    };
    json!({ "digest": problem.digest(), "axes": plane.names, "polygons": patches.iter().map(polygon).collect::<Value>() })
}
