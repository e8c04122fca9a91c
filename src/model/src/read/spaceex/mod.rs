//! The reader of SpaceEx models and their configurations, which `docs/importing.md` describes.

mod config;
mod network;
mod xml;

use std::collections::btree_map::{BTreeMap, Entry};

use num_traits::Signed;

use super::Model;
use super::coverage::uncovered;
use super::formula::{OVERHEAD, mentioned, total_size, transitions};
use super::message::{Log, Place, ReadError, Source, unknown};
use super::names::{Names, Scope, Value, admit};
use super::parser::{Dialect, Kind, Parser};
use crate::{Automaton, Bounds, Constraint, Location, Role, Transition, Variable};
use network::{Binding, Instance, Network};
use xml::{Element, only};

const LOCATION_PARTS: [&str; 3] = ["invariant", "flow", "param"];

/// The configuration's forbidden set is read only if `property` is set.
pub(super) fn read(model: Source, config: Source, property: bool, log: &mut Log) -> Result<Model, ReadError> {
    let document = xml::parse(model)?;
    let top = Element::root(&document, model);
    if top.tag() != "sspaceex" {
        return Err(top.place().error("not a SpaceEx model, whose outermost element is <sspaceex>"));
    }
    let mut components = Names::new("component");
    for component in top.children(&["component"])? {
        component.place().locate(components.declare(component.required("id")?, component))?;
    }
    let values = config::read(config, log)?;
    let (root, named) = values.get("system").map_or(("system", config), |value| (value.text.trim(), *value));
    let component = *named.at(0).locate(components.find(root))?;
    let mut network = Network::default();
    network.instantiate(&components, (component, ""), None, log)?;
    let mut problem = network.problem;
    for instance in &network.instances {
        let mut undeclared = BTreeMap::new();
        problem.automata.push(automaton(instance, &problem.variables, &mut undeclared, log)?);
        for (label, Undeclared { place, cause }) in undeclared {
            if !network.shared.insert(label) && network.instances.len() > 1 {
                return Err(place.error(format!("{cause} (another component uses the name: declare and map it)")));
            }
            log.warn(place, format!("the jump is taken as unlabelled: {cause}"));
        }
    }
    if problem.automata.is_empty() {
        return Err(component.place().error("the system has no location"));
    }
    let unbounded = uncovered(&problem, |_, _, location| mentioned(&location.invariant, Role::State));
    if let Some(origin) = unbounded.first().and_then(|&index| network.origins.get(index)) {
        let names: Vec<_> =
            unbounded.iter().filter_map(|&index| Some(problem.variables.get(index)?.name.as_str())).collect();
        let fact = "a variable with neither a flow nor an invariant takes any value while time passes";
        log.warn(origin.place(), format!("{fact}, and does not stay constant: `{}`", names.join("`, `")));
    }

    let scope = component.place().locate(Scope::of(&problem, root))?;
    let initially =
        values.get("initially").ok_or_else(|| config.at(0).error("the configuration has no `initially`"))?;
    problem.initial = whole(*initially, log, |parser| parser.regions(&scope))?;
    if let Some(forbidden) = values.get("forbidden").filter(|_| property) {
        problem.forbidden = Some(whole(*forbidden, log, |parser| parser.regions(&scope))?);
    }
    problem.bounds = bounds(&values, log)?;
    let outputs = values.get("output-variables").map(|names| outputs(*names, &scope, log));
    Ok(Model::new(problem, outputs.unwrap_or_default(), scope))
}

/// The horizons that the configuration's scenario obeys.
fn bounds(values: &BTreeMap<&str, Source>, log: &mut Log) -> Result<Bounds, ReadError> {
    const SCENARIOS: [&str; 4] = ["phaver", "supp", "stc", "simu"];
    let scenario = values.get("scenario").map(|scenario| scenario.text.trim().to_lowercase()).unwrap_or_default();
    if let Some(source) = values.get("scenario").filter(|_| !SCENARIOS.contains(&scenario.as_str())) {
        log.warn(source.at(0), unknown("scenario", &scenario, SCENARIOS));
    }
    let number = |source: &Source, log: &mut Log| whole(*source, log, |parser| parser.number(&Scope::new()));
    let mut bounds = Bounds::default();
    if let Some(source) = values.get("time-horizon") {
        bounds.visit = Some(number(source, log)?).filter(|horizon| scenario != "phaver" && !horizon.is_negative());
    }
    if let Some(source) = values.get("global-time-horizon") {
        bounds.time = Some(number(source, log)?).filter(Signed::is_positive);
        if scenario != "simu" && bounds.time.take().is_some() {
            let fact = "`global-time-horizon` is ignored, as in SpaceEx, unless `scenario = simu`";
            log.warn(source.at(0), format!("{fact}: bound the total time with --time"));
        }
    }
    Ok(bounds)
}

fn outputs(names: Source, scope: &Scope, log: &mut Log) -> Vec<usize> {
    let mut outputs = Vec::new();
    for name in names.text.split(|c: char| c == ',' || c.is_whitespace()).filter(|name| !name.is_empty()) {
        match scope.value(name) {
            Ok(Value::Variable(index) | Value::Parameter(index)) => outputs.push(*index),
            Ok(_) => {}
            Err(cause) => {
                log.warn(names.at(0), format!("`output-variables` is ignored: {cause}"));
                return Vec::new();
            }
        }
    }
    outputs
}

/// Reads all of `source`.
fn whole<T>(
    source: Source,
    log: &mut Log,
    read: impl FnOnce(&mut Parser) -> Result<T, ReadError>,
) -> Result<T, ReadError> {
    let mut parser = Parser::new(source, Dialect::SpaceEx, log)?;
    let value = read(&mut parser)?;
    parser.end()?;
    Ok(value)
}

/// The formulas of one instance. Generated models repeat a few texts thousands of times, so each is read once.
struct Formulas {
    scope: Scope,
    known: BTreeMap<(&'static str, String), Vec<Vec<Constraint>>>,
}

impl Formulas {
    /// The disjuncts of the formula in the child `tag`. A missing or empty one is true.
    fn cases(
        &mut self,
        parts: &[Element],
        tag: &'static str,
        log: &mut Log,
    ) -> Result<Vec<Vec<Constraint>>, ReadError> {
        let element = only(parts, tag)?;
        if let Some(element) = element.filter(|element| element.is_interrupted()) {
            log.warn(element.place(), "the text after a comment is read too, where SpaceEx drops it");
        }
        let parse = |parser: &mut Parser| match tag {
            _ if parser.token.kind == Kind::End => Ok(vec![Vec::new()]),
            "invariant" => Ok(vec![parser.convex(&self.scope, None)?]),
            "flow" => Ok(vec![parser.convex(&self.scope, Some(Role::Rate))?]),
            "guard" => parser.cases(&self.scope, None),
            _ => parser.cases(&self.scope, Some(Role::Next)),
        };
        let read = |source: Source| match self.known.entry((tag, source.text.to_owned())) {
            Entry::Occupied(known) => Ok(known.get().clone()),
            Entry::Vacant(new) => Ok(new.insert(whole(source, log, parse)?).clone()),
        };
        element.map_or(Ok(vec![Vec::new()]), |element| element.read(read))
    }
}

/// The first use of a label that its component does not declare.
struct Undeclared<'a> {
    place: Place<'a>,
    cause: String,
}

fn automaton<'a>(
    instance: &Instance<'a>,
    variables: &[Variable],
    undeclared: &mut BTreeMap<String, Undeclared<'a>>,
    log: &mut Log,
) -> Result<Automaton, ReadError> {
    let place = instance.component.place();
    place.locate(admit(&instance.name))?;
    let mut automaton = Automaton { name: instance.name.clone(), ..Automaton::default() };
    let (mut scope, mut labels) = (Scope::new(), Names::new("label"));
    for (declaration, binding) in &instance.bindings {
        let name = declaration.name;
        place.locate(match *binding {
            Binding::Number(ref value) => scope.values.declare(name, Value::Number(value.clone())),
            Binding::Variable(index) if variables.get(index).is_some_and(|variable| variable.constant) => {
                scope.values.declare(name, Value::Parameter(index))
            }
            Binding::Variable(index) => {
                automaton.controls.extend(declaration.controlled.then_some(index));
                scope.values.declare(name, Value::Variable(index))
            }
            Binding::Label(index) => {
                automaton.labels.insert(index);
                labels.declare(name, index)
            }
        })?;
    }
    if let Some(bind) = instance.parts.iter().find(|part| part.tag() == "bind") {
        return Err(bind.place().error("a component cannot have both locations and binds"));
    }
    let mut formulas = Formulas { scope, known: BTreeMap::new() };
    let (mut ids, mut names) = (Names::new("location id"), Names::new("location"));
    for element in instance.parts.iter().filter(|part| part.tag() == "location") {
        element.check_attributes(&["id", "name"], log);
        let (id, place) = (element.required("id")?, element.place());
        let name = element.optional("name").filter(|name| !name.is_empty()).unwrap_or(id);
        place.locate(ids.declare(id, automaton.locations.len()).and_then(|()| names.declare(name, ())))?;

        let parts = element.children(&LOCATION_PARTS)?;
        let invariant = formulas.cases(&parts, "invariant", log)?.concat();
        let flow = formulas.cases(&parts, "flow", log)?.concat();
        place.locate(log.grow(OVERHEAD + total_size(&invariant) + total_size(&flow)))?;
        automaton.locations.push(Location { name: name.to_owned(), invariant, flow });
    }
    for element in instance.parts.iter().filter(|part| part.tag() == "transition") {
        automaton.transitions.extend(transition(*element, &mut formulas, &ids, &labels, undeclared, log)?);
    }
    Ok(automaton)
}

/// A transition for each disjunct of the guard and the assignment.
fn transition<'a>(
    element: Element<'a>,
    formulas: &mut Formulas,
    ids: &Names<usize>,
    labels: &Names<usize>,
    undeclared: &mut BTreeMap<String, Undeclared<'a>>,
    log: &mut Log,
) -> Result<Vec<Transition>, ReadError> {
    let place = element.place();
    element.check_attributes(&["source", "target", "asap", "timedriven", "priority"], log);
    if element.flag("timedriven", false)? || element.optional("priority").is_some() {
        return Err(place.error("time-driven transitions and priorities are not supported"));
    }
    let parts = element.children(&["label", "guard", "assignment"])?;
    let text = |label: Element| label.read(|source| Ok(source.text.trim().to_owned()));
    let name = only(&parts, "label")?.map(text).transpose()?.unwrap_or_default();
    let label = labels.get(&name).copied();
    if label.is_none() && !name.is_empty() && !undeclared.contains_key(&name) {
        place.locate(log.grow(OVERHEAD * labels.len()))?;
        let cause = labels.find(&name).err().unwrap_or_default();
        undeclared.insert(name, Undeclared { place, cause });
    }
    let end = |attribute| place.locate(ids.find(element.required(attribute)?)).copied();
    let jump = Transition {
        source: end("source")?,
        target: end("target")?,
        label,
        urgent: element.flag("asap", false)?,
        ..Transition::default()
    };
    let (guards, resets) = (formulas.cases(&parts, "guard", log)?, formulas.cases(&parts, "assignment", log)?);
    place.locate(transitions(&jump, &guards, &resets, log))
}
