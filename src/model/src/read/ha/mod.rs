//! The reader of hycert's own language, which `docs/language.md` describes.

mod automaton;
mod definitions;
mod include;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use self::include::{Files, Shelf};
use super::coverage::{is_instant, uncovered};
use super::formula::{OVERHEAD, between, mentioned, total_size};
use super::index::{Name, repeat};
use super::message::{Log, Place, ReadError, Source, unknown};
use super::names::{Names, Scope, Value};
use super::parser::{Dialect, Kind, Parser};
use super::{Model, Request, Requirement, lower};
use crate::{Column, Constraint, Expr, Location, Problem, Region, Role, Variable, limits};

/// The name under which the `forbidden` statements count as a requirement.
const FORBIDDEN: &str = "forbidden";

struct Reader<'a, 'log> {
    parser: Parser<'a, 'log>,
    problem: Problem,
    scope: Scope,
    labels: Names<usize>,
    files: Files<'a>,
    /// Where each variable declared by `var` was named.
    states: BTreeMap<usize, Place<'a>>,
    /// Where each location of each automaton was named.
    places: Vec<Vec<Place<'a>>>,
    /// The variables declared `free`, by automaton and location.
    free: BTreeMap<(usize, usize), BTreeSet<usize>>,
    /// The ranges of the inputs.
    always: Vec<Constraint>,
    /// The ranges of the parameters, and the starts of the clocks of `every`.
    initially: Vec<Constraint>,
    initial: Option<Vec<Region>>,
    /// The states that violate each requirement, in the order written.
    requirements: Vec<(String, Vec<Region>)>,
    /// The position of each in that list.
    positions: Names<usize>,
    /// The texts that replace the values of constants, and that have not been used yet.
    replacements: BTreeMap<&'a str, &'a str>,
    constants: Vec<String>,
    /// For each `let` within an automaton, the last automaton that has one of that name.
    local: BTreeMap<String, usize>,
    /// The names of those that the present automaton has taken over from an earlier one.
    shadowing: Vec<String>,
}

impl<'a, 'log> AsMut<Parser<'a, 'log>> for Reader<'a, 'log> {
    fn as_mut(&mut self) -> &mut Parser<'a, 'log> {
        &mut self.parser
    }
}

/// Reads `source`, which is the last of `files` if it is a file at all. The files that it includes are added.
pub(super) fn read(
    source: Source,
    files: &mut Vec<PathBuf>,
    request: &Request,
    log: &mut Log,
) -> Result<Model, ReadError> {
    let (shelf, mut replacements) = (Shelf::new(), BTreeMap::new());
    for (name, value) in &request.constants {
        if replacements.insert(name.as_str(), value.as_str()).is_some_and(|earlier| earlier != value) {
            return Err(Place::file("--set").error(format!("`{name}` is given two values")));
        }
    }
    let mut reader = Reader {
        parser: Parser::new(source, Dialect::Ha, log)?,
        problem: Problem::default(),
        scope: Scope::new(),
        labels: Names::new("label"),
        files: Files::new(files.clone(), &shelf),
        states: BTreeMap::new(),
        places: Vec::new(),
        free: BTreeMap::new(),
        always: Vec::new(),
        initially: Vec::new(),
        initial: None,
        requirements: Vec::new(),
        positions: Names::new("requirement"),
        replacements,
        constants: Vec::new(),
        local: BTreeMap::new(),
        shadowing: Vec::new(),
    };
    reader.statements()?;
    files.clone_from(&reader.files.paths);
    reader.finish(request)
}

impl Reader<'_, '_> {
    fn statements(&mut self) -> Result<(), ReadError> {
        const KEYWORDS: [&str; 12] = [
            "const",
            "param",
            "input",
            "var",
            "let",
            "label",
            "automaton",
            "initial",
            "forbidden",
            "require",
            "bound",
            "include",
        ];
        while self.parser.token.kind != Kind::End {
            match self.parser.keyword(&KEYWORDS)? {
                "const" => self.definitions(Reader::constant)?,
                "let" => self.definitions(|reader, name| reader.abbreviation(name, None))?,
                "label" => _ = self.labels()?,
                "automaton" => self.automata()?,
                "initial" => {
                    let regions = self.regions()?;
                    self.initial.get_or_insert_default().extend(regions);
                }
                "forbidden" => self.forbidden()?,
                "require" => self.requirement()?,
                "bound" => self.bounds()?,
                "include" => self.include()?,
                kind => _ = self.variables(kind)?,
            }
        }
        Ok(())
    }

    /// Reads one or more items, separated by commas.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<Vec<T>, ReadError>) -> Result<Vec<T>, ReadError> {
        let mut items = item(self)?;
        while self.parser.eat(",") {
            self.parser.grow(OVERHEAD)?;
            items.extend(item(self)?);
        }
        Ok(items)
    }

    /// The list after `var`, `input` or `param`.
    fn variables(&mut self, kind: &str) -> Result<Vec<usize>, ReadError> {
        self.list(|reader| {
            let members = reader.parser.family(&reader.scope)?;
            repeat(reader, members, |reader, name| {
                let (place, constant, skips) = (reader.parser.place(name.token), kind == "param", reader.parser.skips);
                let index = if skips { 0 } else { place.locate(reader.declare(name.text, constant))? };
                if kind == "var" {
                    reader.states.extend((!skips).then_some((index, place)));
                } else if reader.parser.eat("in") {
                    let range = between(Expr::column(Column::state(index)), reader.parser.range(&reader.scope)?);
                    reader.parser.keeps_essentials(&range.each_ref().map(Constraint::expr), name.token)?;
                    if range.iter().any(|bound| bound.variables(Role::Start).next().is_some()) {
                        return Err(place.error("a range cannot be piecewise: bound the variable in an invariant"));
                    }
                    let ranges = if constant { &mut reader.initially } else { &mut reader.always };
                    ranges.extend(range.into_iter().filter(|_| !skips));
                }
                Ok(index)
            })
        })
    }

    fn declare(&mut self, name: String, constant: bool) -> Result<usize, String> {
        let index = self.problem.variables.len();
        limits::VARIABLES.admit(index + 1).map_err(|limit| limit.to_string())?;
        self.scope.values.declare(&name, if constant { Value::Parameter(index) } else { Value::Variable(index) })?;
        self.problem.variables.push(Variable { name, constant });
        Ok(index)
    }

    fn labels(&mut self) -> Result<Vec<usize>, ReadError> {
        self.list(|Reader { parser, scope, labels, problem, .. }| {
            let names = parser.family(scope)?.into_iter().map(|member| member.name);
            names.map(|it| parser.place(it.token).locate(labels.intern(&it.text, &mut problem.labels))).collect()
        })
    }

    fn regions(&mut self) -> Result<Vec<Region>, ReadError> {
        if self.parser.eat("none") { Ok(Vec::new()) } else { self.parser.regions(&self.scope) }
    }

    fn forbidden(&mut self) -> Result<(), ReadError> {
        let regions = self.regions()?;
        match self.positions.get(FORBIDDEN).and_then(|&position| self.requirements.get_mut(position)) {
            Some(earlier) => earlier.1.extend(regions),
            None => self.parser.here().locate(self.add_requirement(FORBIDDEN.to_owned(), regions))?,
        }
        Ok(())
    }

    /// `NAME: FORMULA`
    fn requirement(&mut self) -> Result<(), ReadError> {
        let (place, members) = (self.parser.here(), self.parser.family(&self.scope)?);
        if !self.parser.eat(":") || members.iter().any(|member| member.name.text == FORBIDDEN) {
            return Err(place.error("a requirement has a name of its own: write `require NAME: FORMULA`"));
        }
        let read = |reader: &mut Self, name: Name| {
            let regions = reader.parser.violations(&reader.scope)?;
            if reader.parser.skips { Ok(()) } else { place.locate(reader.add_requirement(name.text, regions)) }
        };
        repeat(self, members, read).map(drop)
    }

    fn add_requirement(&mut self, name: String, regions: Vec<Region>) -> Result<(), String> {
        self.positions.declare(&name, self.requirements.len())?;
        self.requirements.push((name, regions));
        Ok(())
    }

    fn bounds(&mut self) -> Result<(), ReadError> {
        let bounds = &mut self.problem.bounds;
        let bound = |parser: &mut Parser| {
            let place = parser.here();
            let repeated = match parser.keyword(&["time", "visit", "jumps"])? {
                "time" => bounds.time.replace(parser.duration(&self.scope)?).is_some(),
                "visit" => bounds.visit.replace(parser.duration(&self.scope)?).is_some(),
                _ => bounds.jumps.replace(parser.count(&self.scope)?).is_some(),
            };
            if repeated { Err(place.error("this bound is given twice")) } else { Ok(()) }
        };
        self.parser.list(bound).map(drop)
    }

    fn name(&self, variable: usize) -> &str {
        self.problem.variables.get(variable).map_or("", |variable| &variable.name)
    }

    /// Makes the forbidden set of the `wanted` requirements, or of all if none is named.
    fn select(&mut self, wanted: &[String]) -> Result<Vec<Requirement>, ReadError> {
        let positions = wanted.iter().map(|name| self.positions.find(name).copied());
        let positions = Place::file("--require").locate(positions.collect::<Result<BTreeSet<_>, _>>())?;
        let (named, mut selected) = (self.requirements.iter().any(|it| it.0 != FORBIDDEN), Vec::new());
        for (position, (name, regions)) in std::mem::take(&mut self.requirements).into_iter().enumerate() {
            if positions.is_empty() || positions.contains(&position) {
                let forbidden = self.problem.forbidden.get_or_insert_default();
                let first = forbidden.len();
                forbidden.extend(regions);
                selected.extend(named.then_some(Requirement { name, regions: first..forbidden.len() }));
            }
        }
        Ok(selected)
    }

    fn finish(mut self, request: &Request) -> Result<Model, ReadError> {
        let end = self.parser.here();
        self.problem.initial = self.initial.take().ok_or_else(|| end.error("the model has no `initial` set"))?;
        if let Some(name) = self.replacements.keys().next() {
            return Err(Place::file("--set").error(unknown("constant", name, &self.constants)));
        }
        let requirements = self.select(&request.requirements)?;
        let first = self.problem.automata.first_mut().ok_or_else(|| end.error("the model has no `automaton`"))?;
        let invariants = first.locations.iter_mut().map(|location| (&mut location.invariant, &self.always));
        let starts = self.problem.initial.iter_mut().map(|region| (&mut region.constraints, &self.initially));
        for (constraints, ranges) in invariants.chain(starts) {
            self.parser.grow(total_size(ranges))?;
            constraints.extend_from_slice(ranges);
        }
        self.require_flows()?;
        let layout = lower::split(&mut self.problem, &mut self.scope, &self.places, self.parser.log)?;
        Ok(Model { layout, requirements, ..Model::new(self.problem, Vec::new(), self.scope.rooted("")) })
    }

    /// Fails unless each `var` has a controller, and everywhere a flow or the word `free`.
    fn require_flows(&self) -> Result<(), ReadError> {
        let free = |automaton, location| self.free.get(&(automaton, location)).cloned().unwrap_or_default();
        let lacking = uncovered(&self.problem, |automaton, location, _| free(automaton, location));
        let automata = self.problem.automata.iter().enumerate();
        let owners: BTreeMap<_, _> = automata.flat_map(|a| a.1.controls.iter().map(move |v| (v, a))).collect();
        for (variable, place) in &self.states {
            let name = self.name(*variable);
            let Some((index, owner)) = owners.get(variable) else {
                let cause = format!("no automaton controls `{name}`: add `controls {name}`, or declare it an `input`");
                return Err(place.error(cause));
            };
            if lacking.contains(variable) {
                let bare = |(l, location): &(usize, &Location)| {
                    let flows = is_instant(location) || mentioned(&location.flow, Role::Rate).contains(variable);
                    !flows && !free(*index, *l).contains(variable)
                };
                let location = owner.locations.iter().enumerate().find(bare).map_or("", |found| &found.1.name);
                let advice = format!("write `{name}' = 0` or `free {name}`");
                return Err(place.error(format!("`{name}` has no flow in `{}.{location}`: {advice}", owner.name)));
            }
        }
        Ok(())
    }
}
