//! The readers of hycert's own language, of SpaceEx and of Flow*.
//!
//! What a reader cannot honour it refuses, with the file, the line and the cause; nothing is dropped.

mod assignment;
mod conflict;
mod coverage;
mod encoding;
mod flowstar;
mod formula;
mod ha;
mod message;
mod names;
mod parser;
mod pin;
mod spaceex;
mod term;

use std::path::{Path, PathBuf};

use num_traits::Signed;

pub(crate) use coverage::{is_instant, uncovered};
pub use encoding::utf16;
pub(crate) use formula::mentioned;
pub(crate) use message::visible;
use message::{Log, Place, Source};
pub use message::{ReadError, Warning};
use names::{Scope, Value};
pub(crate) use parser::word_length;
use parser::{Dialect, Parser};
use pin::Pins;
pub(crate) use term::FUNCTIONS;

use crate::{Bounds, Problem, Rational, Region, limits};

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
}

impl From<Options> for Request {
    fn from(mut options: Options) -> Request {
        Request { forbidden: options.forbidden.take().into_iter().collect(), options }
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

/// Reads the model at `path`, in the format that its extension names: `.ha`, `.xml`, `.model` or `.flowstar`.
pub fn load(path: &Path, options: &Options) -> Result<Loaded, ReadError> {
    load_with(path, &options.clone().into())
}

/// Reads the model at `path` as [`load`] does, with all the changes of `request`.
pub fn load_with(path: &Path, request: &Request) -> Result<Loaded, ReadError> {
    let options = &request.options;
    let formulas: Vec<_> = options.forbidden.iter().chain(&request.forbidden).collect();
    let name = path.to_string_lossy();
    let text = self::text(path)?;
    let (source, place) = (Source::new(&name, &text), Place::file(&name));
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (mut log, mut files) = (Log::default(), vec![path.to_owned()]);
    let mut model = match (extension.as_str(), &options.config) {
        ("xml", config) => {
            let config = config.clone().map_or_else(|| place.locate(config_beside(path)), Ok)?;
            files.push(config.clone());
            let name = config.to_string_lossy();
            let text = self::text(&config)?;
            spaceex::read(source, Source::new(&name, &text), formulas.is_empty(), &mut log)?
        }
        ("ha" | "model" | "flowstar", Some(_)) => {
            return Err(place.error("only a SpaceEx model takes a configuration file"));
        }
        ("ha", None) => ha::read(source, &mut log)?,
        ("model" | "flowstar", None) => flowstar::read(source, &mut log)?,
        ("cfg", _) => return Err(place.error("this is a configuration: name the .xml model, and this with --config")),
        _ => return Err(place.error("the name of a model ends in .ha, .xml (SpaceEx), .model or .flowstar (Flow*)")),
    };
    let scope = std::mem::replace(&mut model.scope, Scope::new());
    let mut loaded = Loaded { files, ..finish(model, log, &name)? };
    let problem = &mut loaded.problem;
    let mut union = Vec::new();
    for (index, text) in formulas.iter().enumerate() {
        let which = if formulas.len() > 1 { format!(" ({} of {})", index + 1, formulas.len()) } else { String::new() };
        let name = format!("--forbidden{which}");
        union.extend(regions(problem, &scope, Source::new(&name, text))?);
        Place::file(&name).locate(limits::DISJUNCTS.admit(union.len()))?;
    }
    if !formulas.is_empty() {
        problem.forbidden = Some(union);
    }
    if options.time.as_ref().is_some_and(Signed::is_negative) {
        return Err(Place::file("--time").error("a time cannot be negative"));
    }
    let stated = if options.unbounded { Bounds::default() } else { problem.bounds.clone() };
    let (time, jumps) = (options.time.clone().or(stated.time), options.jumps.or(stated.jumps));
    problem.bounds = Bounds { time, visit: stated.visit, jumps };
    Ok(loaded)
}

/// Reads a model in hycert's own language.
pub fn ha(text: &str) -> Result<Problem, ReadError> {
    let (text, mut log) = (encoding::decode(MODEL, text.as_bytes())?, Log::default());
    Ok(finish(ha::read(Source::new(MODEL, &text), &mut log)?, log, MODEL)?.problem)
}

/// Reads a SpaceEx model and its configuration.
pub fn spaceex(model: &[u8], config: &[u8]) -> Result<Loaded, ReadError> {
    let (model, config, mut log) = (encoding::decode(MODEL, model)?, encoding::decode(CONFIG, config)?, Log::default());
    finish(spaceex::read(Source::new(MODEL, &model), Source::new(CONFIG, &config), true, &mut log)?, log, MODEL)
}

/// Reads a Flow* model.
pub fn flowstar(model: &[u8]) -> Result<Loaded, ReadError> {
    let (model, mut log) = (encoding::decode(MODEL, model)?, Log::default());
    finish(flowstar::read(Source::new(MODEL, &model), &mut log)?, log, MODEL)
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
        Value::Number(_) => Err(format!("`{name}` is a number")),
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
}

fn regions(problem: &Problem, scope: &Scope, source: Source) -> Result<Vec<Region>, ReadError> {
    let (place, mut log) = (source.at(0), Log::default());
    let mut parser = Parser::new(source, Dialect::Ha, &mut log)?;
    let mut regions = parser.regions(scope)?;
    parser.end()?;
    let pins = Pins::of(problem);
    place.locate(regions.iter_mut().try_for_each(|region| pins.apply(&mut region.constraints, &mut log)))?;
    Ok(regions)
}

fn finish(Model { mut problem, outputs, .. }: Model, mut log: Log, file: &str) -> Result<Loaded, ReadError> {
    Place::file(file).locate(pin::substitute(&mut problem, &mut log))?;
    Place::file(file).locate(conflict::warn(&problem, Place::file(file), &mut log))?;
    Ok(Loaded { problem, warnings: log.warnings, outputs, files: Vec::new() })
}

fn config_beside(model: &Path) -> Result<PathBuf, String> {
    let found =
        ["cfg", "CFG", "Cfg"].iter().map(|extension| model.with_extension(extension)).find(|path| path.exists());
    let expected = model.with_extension("cfg");
    found.ok_or_else(|| format!("there is no {}: name the configuration with --config", expected.display()))
}
