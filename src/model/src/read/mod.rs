//! The readers of hycert's own language, of SpaceEx and of Flow*.
//!
//! What a reader cannot honour it refuses, with the file, the line and the cause; nothing is dropped.

mod assignment;
mod conflict;
mod coverage;
mod disjuncts;
mod encoding;
mod flowstar;
mod formula;
mod ha;
mod index;
mod lower;
mod message;
mod names;
mod parser;
mod piecewise;
mod pin;
mod repeats;
mod spaceex;
mod term;

use std::ops::Range;
use std::path::{Path, PathBuf};

use num_traits::Signed;

pub(crate) use coverage::{is_instant, uncovered};
pub use encoding::utf16;
pub(crate) use formula::mentioned;
use lower::Layout;
pub use lower::whole_location;
pub(crate) use message::visible;
use message::{Log, Place, Source};
pub use message::{ReadError, Warning};
use names::{Scope, Value};
pub(crate) use parser::word_length;
use parser::{Dialect, Parser};
use pin::Pins;
pub(crate) use term::FUNCTIONS;

use crate::{Bounds, Problem, Rational, Region, Role, limits};

/// Changes to the problem that a file states.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Options {
    /// The configuration of a SpaceEx model, if it is not the `.cfg` of the same name beside it.
    pub config: Option<PathBuf>,
    /// A formula that replaces the model's forbidden set.
    pub forbidden: Option<String>,
    /// A bound on the total time, which replaces the model's.
    pub time: Option<Rational>,
    /// A bound on the number of jumps, which replaces the model's.
    pub jumps: Option<u64>,
    /// Whether to drop the model's bounds, before `time` and `jumps` apply.
    pub unbounded: bool,
}

/// [`Options`], and further changes to the problem that a file states.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Request {
    /// The configuration and the bounds. A formula in it counts as the first of `forbidden`.
    pub options: Options,
    /// Formulas whose union replaces the model's forbidden set, unless there are none.
    pub forbidden: Vec<String>,
    /// The names of constants of a `.ha` model, each with the text that replaces its value.
    pub constants: Vec<(String, String)>,
    /// The names of the only requirements that count, unless there are none.
    pub requirements: Vec<String>,
}

impl Request {
    fn formulas(&self) -> Vec<&String> {
        self.options.forbidden.iter().chain(&self.forbidden).collect()
    }
}

impl From<Options> for Request {
    fn from(mut options: Options) -> Request {
        Request { forbidden: options.forbidden.take().into_iter().collect(), options, ..Request::default() }
    }
}

/// A problem, and what else its files said.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Loaded {
    /// The problem.
    pub problem: Problem,
    /// What its author should check.
    pub warnings: Vec<Warning>,
    /// The variables that the file asks to plot, if any.
    pub outputs: Vec<usize>,
    /// The files that were read, the model first.
    pub files: Vec<PathBuf>,
}

/// A problem, and how its parts were named.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Specification {
    /// The problem.
    pub loaded: Loaded,
    /// The requirements that make up the forbidden set, in order. There are none if the model names none.
    pub requirements: Vec<Requirement>,
    /// Whether a location has been split into the pieces of its flow.
    pub piecewise: bool,
}

/// A named part of the forbidden set.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Requirement {
    /// Its name. That of the `forbidden` statements is `forbidden`.
    pub name: String,
    /// The forbidden regions in which it fails.
    pub regions: Range<usize>,
}

/// Reads the model at `path`, in the format that its extension names: `.ha`, `.xml`, `.model` or `.flowstar`.
pub fn load(path: &Path, options: &Options) -> Result<Loaded, ReadError> {
    load_with(path, &options.clone().into())
}

/// Reads the model at `path` as [`load`] does, with all the changes of `request`.
pub fn load_with(path: &Path, request: &Request) -> Result<Loaded, ReadError> {
    specification(path, request).map(|specification| specification.loaded)
}

/// Reads the model at `path` as [`load_with`] does, and keeps the names of its requirements.
pub fn specification(path: &Path, request: &Request) -> Result<Specification, ReadError> {
    let name = path.to_string_lossy();
    let text = self::text(path)?;
    let (source, place) = (Source::new(&name, &text), Place::file(&name));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (mut log, mut files) = (Log::default(), vec![path.to_owned()]);
    let model = match (extension.as_str(), &request.options.config) {
        ("xml" | "model" | "flowstar", _) if !request.constants.is_empty() || !request.requirements.is_empty() => {
            return Err(place.error("only a .ha model has constants for --set and requirements for --require"));
        }
        ("xml", config) => {
            let config = config.clone().map_or_else(|| place.locate(config_beside(path)), Ok)?;
            files.push(config.clone());
            let name = config.to_string_lossy();
            let text = self::text(&config)?;
            spaceex::read(source, Source::new(&name, &text), request.formulas().is_empty(), &mut log)?
        }
        ("ha" | "model" | "flowstar", Some(_)) => {
            return Err(place.error("only a SpaceEx model takes a configuration file"));
        }
        ("ha", None) => ha::read(source, &mut files, request, &mut log)?,
        ("model" | "flowstar", None) => flowstar::read(source, &mut log)?,
        ("cfg", _) => return Err(place.error("this is a configuration: name the .xml model, and this with --config")),
        _ => return Err(place.error("the name of a model ends in .ha, .xml (SpaceEx), .model or .flowstar (Flow*)")),
    };
    let mut specification = finish(model, request, log, &name)?;
    specification.loaded.files = files;
    Ok(specification)
}

/// Reads a model in hycert's own language.
pub fn ha(text: &str) -> Result<Problem, ReadError> {
    ha_with(text, &Request::default()).map(|specification| specification.loaded.problem)
}

/// The same, with the changes of `request`. A text cannot `include` a file.
pub fn ha_with(text: &str, request: &Request) -> Result<Specification, ReadError> {
    let (text, mut log) = (encoding::decode(MODEL, text.as_bytes())?, Log::default());
    finish(ha::read(Source::new(MODEL, &text), &mut Vec::new(), request, &mut log)?, request, log, MODEL)
}

/// Reads a SpaceEx model and its configuration.
pub fn spaceex(model: &[u8], config: &[u8]) -> Result<Loaded, ReadError> {
    let (model, config, mut log) = (encoding::decode(MODEL, model)?, encoding::decode(CONFIG, config)?, Log::default());
    let model = spaceex::read(Source::new(MODEL, &model), Source::new(CONFIG, &config), true, &mut log)?;
    Ok(finish(model, &Request::default(), log, MODEL)?.loaded)
}

/// Reads a Flow* model.
pub fn flowstar(model: &[u8]) -> Result<Loaded, ReadError> {
    let (model, mut log) = (encoding::decode(MODEL, model)?, Log::default());
    Ok(finish(flowstar::read(Source::new(MODEL, &model), &mut log)?, &Request::default(), log, MODEL)?.loaded)
}

/// Reads a set of states of `problem`, in the syntax of SpaceEx or of hycert's own language.
///
/// Names may be shortened to a dotted suffix, and pinned parameters are replaced by their values.
pub fn formula(problem: &Problem, text: &str) -> Result<Vec<Region>, ReadError> {
    let source = Source::new("formula", text);
    regions(problem, &source.at(0).locate(Scope::of(problem, ""))?, source)
}

/// Reads a [`formula`] from a file.
pub fn formula_in(problem: &Problem, path: &Path) -> Result<Vec<Region>, ReadError> {
    let (name, text) = (path.to_string_lossy(), text(path)?);
    regions(problem, &Place::file(&name).locate(Scope::of(problem, ""))?, Source::new(&name, &text))
}

/// The variable of `problem` that a [`formula`] would mean by `name`, or why there is none.
pub fn variable(problem: &Problem, name: &str) -> Result<usize, String> {
    match Scope::of(problem, "")?.value(name)? {
        Value::Variable(index) | Value::Parameter(index) => Ok(*index),
        _ => Err(format!("`{name}` is a number")),
    }
}

/// The text of a file, however an editor saved it.
pub fn text(path: &Path) -> Result<String, ReadError> {
    encoding::decode(&path.to_string_lossy(), &encoding::bytes(path)?)
}

/// What messages call the texts that come from no file.
const MODEL: &str = "model";
const CONFIG: &str = "configuration";

/// What each reader makes of a file.
struct Model {
    problem: Problem,
    outputs: Vec<usize>,
    /// The names that a formula about the problem may use, the file's constants among them.
    scope: Scope,
    /// The initial and forbidden sets still test the locations as they were written.
    layout: Layout,
    requirements: Vec<Requirement>,
}

impl Model {
    fn new(problem: Problem, outputs: Vec<usize>, scope: Scope) -> Model {
        Model { problem, outputs, scope, layout: Layout::default(), requirements: Vec::new() }
    }
}

fn parse_regions(scope: &Scope, source: Source, log: &mut Log) -> Result<Vec<Region>, ReadError> {
    let mut parser = Parser::new(source, Dialect::Ha, log)?;
    let regions = parser.regions(scope)?;
    parser.end().map(|()| regions)
}

fn regions(problem: &Problem, scope: &Scope, source: Source) -> Result<Vec<Region>, ReadError> {
    let (place, mut log) = (source.at(0), Log::default());
    let mut regions = parse_regions(scope, source, &mut log)?;
    let mut columns = regions.iter().flat_map(|region| &region.constraints).flat_map(|it| it.columns());
    if columns.any(|column| column.role() == Role::Dwell) {
        return Err(place.error("`time` and `pi` can stand here only if the model uses them"));
    }
    let pins = Pins::of(problem);
    place.locate(regions.iter_mut().try_for_each(|region| pins.apply(&mut region.constraints, &mut log)))?;
    Ok(regions)
}

/// Makes the changes of `request` that all formats share, and completes the problem.
fn finish(model: Model, request: &Request, mut log: Log, file: &str) -> Result<Specification, ReadError> {
    let Model { mut problem, outputs, scope, layout, mut requirements } = model;
    let (place, options, formulas) = (Place::file(file), &request.options, request.formulas());
    let mut union = Vec::new();
    for (index, text) in formulas.iter().enumerate() {
        let which = if formulas.len() > 1 { format!(" ({} of {})", index + 1, formulas.len()) } else { String::new() };
        let name = format!("--forbidden{which}");
        union.extend(parse_regions(&scope, Source::new(&name, text), &mut log)?);
        Place::file(&name).locate(limits::DISJUNCTS.admit(union.len()))?;
    }
    if !formulas.is_empty() {
        if !request.requirements.is_empty() {
            return Err(Place::file("--require").error("--forbidden replaces the requirements: give only one"));
        }
        (problem.forbidden, requirements) = (Some(union), Vec::new());
    }
    place.locate(layout.relocate(&mut problem, &mut log))?;
    place.locate(lower::declare_builtins(&mut problem, &scope, place, &mut log))?;
    place.locate(pin::substitute(&mut problem, &mut log))?;
    place.locate(conflict::warn(&problem, place, &mut log))?;
    if options.time.as_ref().is_some_and(Signed::is_negative) {
        return Err(Place::file("--time").error("a time cannot be negative"));
    }
    let stated = if options.unbounded { Bounds::default() } else { problem.bounds.clone() };
    let (time, jumps) = (options.time.clone().or(stated.time), options.jumps.or(stated.jumps));
    if layout.crossings && (jumps.is_some() || stated.visit.is_some()) {
        let fact = "a bound on jumps or visits would count each passage between the pieces of a flow";
        return Err(place.error(format!("{fact}: bound the time, or count in a variable")));
    }
    problem.bounds = Bounds { time, visit: stated.visit, jumps };
    let loaded = Loaded { problem, warnings: log.warnings, outputs, files: Vec::new() };
    Ok(Specification { loaded, requirements, piecewise: layout.has_pieces() })
}

fn config_beside(model: &Path) -> Result<PathBuf, String> {
    let found =
        ["cfg", "CFG", "Cfg"].iter().map(|extension| model.with_extension(extension)).find(|path| path.exists());
    let expected = model.with_extension("cfg");
    found.ok_or_else(|| format!("there is no {}: name the configuration with --config", expected.display()))
}
