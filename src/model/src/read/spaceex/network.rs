//! Flattens nested networks into instances of base components, with each parameter bound.

use std::collections::{BTreeMap, BTreeSet};

use super::xml::Element;
use crate::read::formula::OVERHEAD;
use crate::read::message::{Log, ReadError, Source, unknown};
use crate::read::names::{Names, Scope, admit};
use crate::read::parser::{Dialect, Kind, Parser};
use crate::{Problem, Rational, Variable, limits};

/// What a parameter of an instance stands for.
#[derive(Clone)]
pub(super) enum Binding {
    Number(Rational),
    Variable(usize),
    Label(usize),
}

/// A `<param>`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Declaration<'a> {
    pub name: &'a str,
    pub controlled: bool,
    label: bool,
    local: bool,
    constant: bool,
}

/// One use of a base component.
pub(super) struct Instance<'a> {
    pub name: String,
    pub component: Element<'a>,
    pub parts: Vec<Element<'a>>,
    pub bindings: Vec<(Declaration<'a>, Binding)>,
}

/// A flattened network.
#[derive(Default)]
pub(super) struct Network<'a> {
    /// The variables and labels alone.
    pub problem: Problem,
    /// The `<param>` that made each variable.
    pub origins: Vec<Element<'a>>,
    pub instances: Vec<Instance<'a>>,
    /// The names under which some component declares a label, or is mapped something that it does not declare.
    pub shared: BTreeSet<String>,
    /// The components being instantiated, the outermost first.
    open: Vec<&'a str>,
    count: usize,
    labels: BTreeSet<String>,
}

/// A `<bind>`, and the parameters of the network that holds it.
type Site<'a, 'b> = (Element<'a>, &'b Names<Binding>);

impl<'a> Network<'a> {
    /// Adds the instance `path` of `component`. The root has an empty path and no site.
    pub fn instantiate(
        &mut self,
        components: &Names<Element<'a>>,
        (component, path): (Element<'a>, &str),
        site: Option<Site<'a, '_>>,
        log: &mut Log,
    ) -> Result<(), ReadError> {
        let (id, place) = (component.required("id")?, site.map_or(component, |site| site.0).place());
        if self.open.contains(&id) {
            return Err(place.error(format!("the component `{id}` contains itself")));
        }
        self.open.push(id);
        self.count += 1;
        place.locate(limits::NESTING.admit(self.open.len()).and(limits::INSTANCES.admit(self.count)))?;
        place.locate(log.grow(OVERHEAD + component.length() / 8))?;
        component.check_attributes(&["id"], log);
        let parts = component.children(&["param", "location", "transition", "bind"])?;
        let bindings = self.bind(&declarations(&parts, log)?, path, site, log)?;
        if parts.iter().any(|part| matches!(part.tag(), "location" | "transition")) {
            let name = if path.is_empty() { id } else { path }.to_owned();
            self.instances.push(Instance { name, component, parts, bindings });
        } else {
            let (mut outer, mut siblings) = (Names::new("parameter"), Names::new("instance"));
            for (declaration, binding) in bindings {
                place.locate(outer.declare(declaration.name, binding))?;
            }
            for &bind in parts.iter().filter(|part| part.tag() == "bind") {
                bind.check_attributes(&["component", "as"], log);
                let inner = *bind.place().locate(components.find(bind.required("component")?))?;
                let path = qualified(path, bind.required("as")?);
                bind.place().locate(siblings.declare(&path, ()))?;
                self.instantiate(components, (inner, &path), Some((bind, &outer)), log)?;
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Binds each parameter to what the site maps it to, or else to a new variable or label.
    fn bind(
        &mut self,
        declarations: &[(Declaration<'a>, Element<'a>)],
        path: &str,
        site: Option<Site<'a, '_>>,
        log: &mut Log,
    ) -> Result<Vec<(Declaration<'a>, Binding)>, ReadError> {
        let mut maps = BTreeMap::new();
        for map in site.map_or(Ok(Vec::new()), |site| site.0.children(&["map"]))? {
            map.check_attributes(&["key"], log);
            if maps.insert(map.required("key")?, map).is_some() {
                return Err(map.place().error("this parameter is mapped twice"));
            }
        }
        let (mut bindings, mut unmapped) = (Vec::new(), false);
        for &(declaration, element) in declarations {
            let name = declaration.name;
            let binding = match (site, maps.remove(name)) {
                (Some((_, outer)), Some(map)) => {
                    if declaration.local {
                        log.warn(map.place(), format!("`{name}` is local, yet mapped; the map is followed"));
                    }
                    let binding = map.read(|source| mapped(source, outer, log))?;
                    if declaration.label != matches!(binding, Binding::Label(_)) {
                        return Err(map.place().error("a label can be mapped only to a label, and only a label can"));
                    }
                    let varies = |index| self.problem.variables.get(index).is_some_and(|it: &Variable| !it.constant);
                    if declaration.constant && matches!(binding, Binding::Variable(index) if varies(index)) {
                        let fact = format!("`{name}` is declared constant in `{path}`, but not in the network");
                        log.warn(map.place(), format!("{fact}, which decides: it may change"));
                    }
                    binding
                }
                (Some((bind, outer)), None) if !declaration.local => {
                    if outer.get(name).is_some() {
                        return Err(bind.place().error(format!("`{name}` is not mapped: map it, or declare it local")));
                    }
                    unmapped = true;
                    log.warn(bind.place(), format!("`{name}` is not mapped, so it is private to `{path}`"));
                    self.create(declaration, element, path)?
                }
                _ => self.create(declaration, element, path)?,
            };
            self.shared.extend(declaration.label.then(|| name.to_owned()));
            element.place().locate(log.grow(OVERHEAD + path.len() / 8))?;
            bindings.push((declaration, binding));
        }
        for (key, map) in maps {
            map.place().locate(log.grow(declarations.len()))?;
            let cause = unknown("parameter", key, declarations.iter().map(|d| d.0.name));
            if unmapped {
                return Err(map.place().error(cause));
            }
            log.warn(map.place(), format!("this map is ignored: {cause}"));
            self.shared.insert(key.to_owned());
        }
        Ok(bindings)
    }

    fn create(&mut self, declaration: Declaration, element: Element<'a>, path: &str) -> Result<Binding, ReadError> {
        let name = qualified(path, declaration.name);
        element.place().locate(admit(&name))?;
        if declaration.label {
            if !self.labels.insert(name.clone()) {
                return Err(element.place().error(format!("the label `{name}` is declared twice")));
            }
            self.problem.labels.push(name);
            return Ok(Binding::Label(self.problem.labels.len() - 1));
        }
        self.problem.variables.push(Variable { name, constant: declaration.constant });
        self.origins.push(element);
        element.place().locate(limits::VARIABLES.admit(self.origins.len()))?;
        Ok(Binding::Variable(self.origins.len() - 1))
    }
}

fn qualified(path: &str, name: &str) -> String {
    if path.is_empty() { name.to_owned() } else { format!("{path}.{name}") }
}

/// The value of a `<map>`: a parameter of the network, or a number.
fn mapped(source: Source, outer: &Names<Binding>, log: &mut Log) -> Result<Binding, ReadError> {
    if let Some(binding) = outer.get(source.text.trim()) {
        return Ok(binding.clone());
    }
    let mut parser = Parser::new(source, Dialect::SpaceEx, log)?;
    let mut token = parser.token;
    while token.kind != Kind::End {
        if token.is_name() {
            parser.place(token).locate(outer.find(token.text))?;
            return Err(parser.here().error("a map gives a number or one parameter, not an expression of parameters"));
        }
        token = parser.after(token);
    }
    let value = parser.number(&Scope::new())?;
    parser.end()?;
    Ok(Binding::Number(value))
}

/// The parameters of a component, in order.
fn declarations<'a>(parts: &[Element<'a>], log: &mut Log) -> Result<Vec<(Declaration<'a>, Element<'a>)>, ReadError> {
    let mut elements: Vec<_> = parts.iter().copied().filter(|part| part.tag() == "param").collect();
    for location in parts.iter().filter(|part| part.tag() == "location") {
        for stray in location.children(&super::LOCATION_PARTS)?.into_iter().filter(|child| child.tag() == "param") {
            log.warn(stray.place(), "a <param> inside a location is taken as the component's");
            elements.push(stray);
        }
    }
    let (mut declarations, mut seen) = (Vec::new(), BTreeMap::new());
    for element in elements {
        element.check_attributes(&["name", "type", "local", "d1", "d2", "dynamics", "controlled"], log);
        if ["d1", "d2"].iter().any(|dimension| element.optional(dimension).is_some_and(|size| size != "1")) {
            return Err(element.place().error("vectors and matrices are not supported: `d1` and `d2` must be 1"));
        }
        let (name, kind) = (element.required("name")?, element.choice("type", &["real", "int", "label"], "real")?);
        if kind == "int" {
            log.warn(element.place(), format!("`{name}` is read as a real number, as SpaceEx reads an `int`"));
        }
        let declaration = Declaration {
            name,
            controlled: element.flag("controlled", true)?,
            label: kind == "label",
            local: element.flag("local", false)?,
            constant: element.choice("dynamics", &["const", "any", "explicit"], "any")? == "const",
        };
        match seen.insert(declaration.name, declaration) {
            None => declarations.push((declaration, element)),
            Some(earlier) if earlier == declaration => {}
            Some(_) => return Err(element.place().error(format!("`{}` is declared in two ways", declaration.name))),
        }
    }
    Ok(declarations)
}
