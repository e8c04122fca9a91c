//! The reader of hycert's own language, which `docs/language.md` describes.

use std::collections::{BTreeMap, BTreeSet};

use super::Model;
use super::coverage::{is_instant, uncovered};
use super::formula::{OVERHEAD, between, mentioned, total_size, transitions};
use super::message::{Log, ReadError, Source};
use super::names::{Names, Scope, Value};
use super::parser::{Dialect, Kind, Parser, Token};
use crate::{Automaton, Column, Constraint, Expr, Location, Problem, Region, Role, Transition, Variable, limits};

struct Reader<'a, 'log> {
    parser: Parser<'a, 'log>,
    problem: Problem,
    scope: Scope,
    labels: Names<usize>,
    /// Where each variable declared by `var` was named.
    states: BTreeMap<usize, Token<'a>>,
    /// The variables declared `free`, by automaton and location.
    free: BTreeMap<(usize, usize), BTreeSet<usize>>,
    /// The ranges of the inputs.
    always: Vec<Constraint>,
    /// The ranges of the parameters.
    initially: Vec<Constraint>,
}

/// A `jump` statement, whose locations may be declared after it.
struct Jump<'a> {
    ends: [Token<'a>; 2],
    transitions: Vec<Transition>,
}

pub(super) fn read(source: Source, log: &mut Log) -> Result<Model, ReadError> {
    let mut reader = Reader {
        parser: Parser::new(source, Dialect::Ha, log)?,
        problem: Problem::default(),
        scope: Scope::new(),
        labels: Names::new("label"),
        states: BTreeMap::new(),
        free: BTreeMap::new(),
        always: Vec::new(),
        initially: Vec::new(),
    };
    let mut initial = None;
    while reader.parser.token.kind != Kind::End {
        let keywords = ["const", "param", "input", "var", "label", "automaton", "initial", "forbidden", "bound"];
        match reader.parser.keyword(&keywords)? {
            "const" => reader.constants()?,
            "label" => _ = reader.labels()?,
            "automaton" => reader.automaton()?,
            "initial" => initial.get_or_insert_with(Vec::new).extend(reader.regions()?),
            "forbidden" => {
                let regions = reader.regions()?;
                reader.problem.forbidden.get_or_insert_default().extend(regions);
            }
            "bound" => reader.bounds()?,
            kind => _ = reader.variables(kind)?,
        }
    }
    reader.problem.initial = initial.ok_or_else(|| reader.parser.here().error("the model has no `initial` set"))?;
    reader.finish()
}

impl<'a> Reader<'a, '_> {
    fn constants(&mut self) -> Result<(), ReadError> {
        let constant = |parser: &mut Parser| {
            let name = parser.name()?;
            parser.expect("=")?;
            let value = Value::Number(parser.number(&self.scope)?);
            parser.place(name).locate(self.scope.values.declare(name.text, value))
        };
        self.parser.list(constant).map(drop)
    }

    /// The list after `var`, `input` or `param`.
    fn variables(&mut self, kind: &str) -> Result<Vec<usize>, ReadError> {
        self.parser.list(|parser| {
            let (name, index, constant) = (parser.name()?, self.problem.variables.len(), kind == "param");
            let value = if constant { Value::Parameter(index) } else { Value::Variable(index) };
            parser.place(name).locate(limits::VARIABLES.admit(index + 1))?;
            parser.place(name).locate(self.scope.values.declare(name.text, value))?;
            self.problem.variables.push(Variable { name: name.text.to_owned(), constant });
            if kind == "var" {
                self.states.insert(index, name);
            } else if parser.eat("in") {
                let range = between(Expr::column(Column::state(index)), parser.range(&self.scope)?);
                parser.keeps_essentials(&range.each_ref().map(Constraint::expr), name)?;
                if constant { &mut self.initially } else { &mut self.always }.extend(range);
            }
            Ok(index)
        })
    }

    /// A list of variables that are already declared.
    fn references(&mut self) -> Result<Vec<usize>, ReadError> {
        self.parser.list(|parser| {
            let name = parser.name()?;
            match parser.place(name).locate(self.scope.value(name.text))? {
                Value::Variable(index) => Ok(*index),
                Value::Parameter(index) => {
                    let cause = format!("`{}` is a parameter and never changes, whatever this says", name.text);
                    parser.log.warn(parser.place(name), cause);
                    Ok(*index)
                }
                Value::Number(_) => Err(parser.place(name).error(format!("`{}` is a number", name.text))),
            }
        })
    }

    fn labels(&mut self) -> Result<Vec<usize>, ReadError> {
        self.parser.list(|parser| {
            let name = parser.name()?;
            parser.place(name).locate(self.labels.intern(name.text, &mut self.problem.labels))
        })
    }

    fn regions(&mut self) -> Result<Vec<Region>, ReadError> {
        if self.parser.eat("none") { Ok(Vec::new()) } else { self.parser.regions(&self.scope) }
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

    fn automaton(&mut self) -> Result<(), ReadError> {
        let name = self.parser.name()?;
        let mut automaton = Automaton { name: name.text.to_owned(), ..Automaton::default() };
        let (mut locations, mut jumps, mut constrained) = (Names::new("location"), Vec::new(), BTreeSet::new());
        self.parser.expect("{")?;
        loop {
            match self.parser.keyword(&["var", "controls", "constrains", "label", "location", "jump", "}"])? {
                "var" => automaton.controls.extend(self.variables("var")?),
                "controls" => automaton.controls.extend(self.references()?),
                "constrains" => constrained.extend(self.references()?),
                "label" => automaton.labels.extend(self.labels()?),
                "location" => automaton.locations.push(self.location(&mut locations)?),
                "jump" => jumps.push(self.jump(&automaton)?),
                _ => break,
            }
        }
        for Jump { ends, transitions } in jumps {
            let [source, target] = ends.map(|end| self.parser.place(end).locate(locations.find(end.text)).copied());
            let (source, target, [start, _]) = (source?, target?, ends);
            let mut assigned = transitions.iter().take(1).flat_map(|jump| mentioned(&jump.reset, Role::Next));
            if let Some(other) = assigned.find(|v| !automaton.controls.contains(v) && !constrained.contains(v)) {
                let (name, other) = (name.text, self.name(other));
                let cause = format!("`{name}` assigns `{other}` but does not control it: add `controls {other}`");
                return Err(self.parser.place(start).error(cause));
            }
            automaton.transitions.extend(transitions.into_iter().map(|jump| Transition { source, target, ..jump }));
        }
        let place = self.parser.place(name);
        if automaton.locations.is_empty() {
            return Err(place.error("an automaton needs a location"));
        }
        place.locate(self.scope.automata.declare(name.text, (self.problem.automata.len(), locations)))?;
        self.problem.automata.push(automaton);
        Ok(())
    }

    fn location(&mut self, locations: &mut Names<usize>) -> Result<Location, ReadError> {
        let (name, index) = (self.parser.name()?, locations.len());
        self.parser.place(name).locate(locations.declare(name.text, index))?;
        self.parser.grow(OVERHEAD)?;
        let mut location = Location { name: name.text.to_owned(), ..Location::default() };
        let mut free = BTreeSet::new();
        self.parser.expect("{")?;
        loop {
            let (list, prime) = match self.parser.keyword(&["flow", "invariant", "free", "}"])? {
                "flow" => (&mut location.flow, Some(Role::Rate)),
                "invariant" => (&mut location.invariant, None),
                "free" => {
                    free.extend(self.references()?);
                    continue;
                }
                _ => break,
            };
            list.extend(self.parser.list(|parser| parser.convex(&self.scope, prime))?.into_iter().flatten());
        }
        if let Some(&both) = mentioned(&location.flow, Role::Rate).intersection(&free).next() {
            return Err(self.parser.place(name).error(format!("`{}` is free here, yet has a flow", self.name(both))));
        }
        self.free.insert((self.problem.automata.len(), index), free);
        Ok(location)
    }

    fn jump(&mut self, automaton: &Automaton) -> Result<Jump<'a>, ReadError> {
        let parser = &mut self.parser;
        let source = parser.name()?;
        parser.expect("->")?;
        let ends = [source, parser.name()?];
        let (mut jump, mut guards, mut resets) = (Transition::default(), None, None);
        while parser.token.is_any(&["on", "urgent", "when", "do"]) {
            let keyword = parser.advance();
            let repeated = match keyword.text {
                "on" => {
                    let name = parser.name()?;
                    let label = parser.place(name).locate(own_label(&self.labels, name.text, automaton))?;
                    jump.label.replace(label).is_some()
                }
                "urgent" => std::mem::replace(&mut jump.urgent, true),
                "when" => guards.replace(parser.cases(&self.scope, None)?).is_some(),
                _ => resets.replace(parser.cases(&self.scope, Some(Role::Next))?).is_some(),
            };
            if repeated {
                return Err(parser.place(keyword).error(format!("this jump has `{}` twice", keyword.text)));
            }
        }
        let [guards, resets] = [guards, resets].map(|cases| cases.unwrap_or_else(|| vec![Vec::new()]));
        Ok(Jump { ends, transitions: parser.place(source).locate(transitions(&jump, &guards, &resets, parser.log))? })
    }

    fn name(&self, variable: usize) -> &str {
        self.problem.variables.get(variable).map_or("", |variable| &variable.name)
    }

    fn finish(mut self) -> Result<Model, ReadError> {
        let end = self.parser.here();
        let first = self.problem.automata.first_mut().ok_or_else(|| end.error("the model has no `automaton`"))?;
        let invariants = first.locations.iter_mut().map(|location| (&mut location.invariant, &self.always));
        let starts = self.problem.initial.iter_mut().map(|region| (&mut region.constraints, &self.initially));
        for (constraints, ranges) in invariants.chain(starts) {
            self.parser.grow(total_size(ranges))?;
            constraints.extend_from_slice(ranges);
        }
        let free = |automaton, location| self.free.get(&(automaton, location)).cloned().unwrap_or_default();
        let lacking = uncovered(&self.problem, |automaton, location, _| free(automaton, location));
        let automata = self.problem.automata.iter().enumerate();
        let owners: BTreeMap<_, _> = automata.flat_map(|a| a.1.controls.iter().map(move |v| (v, a))).collect();
        for (variable, token) in &self.states {
            let (place, name) = (self.parser.place(*token), token.text);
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
        Ok(Model { problem: self.problem, outputs: Vec::new(), scope: self.scope.rooted("") })
    }
}

fn own_label(labels: &Names<usize>, name: &str, automaton: &Automaton) -> Result<usize, String> {
    let advice = format!("an automaton takes part in a label by declaring `label {name}`");
    let label = *labels.find(name).map_err(|cause| format!("{cause} ({advice})"))?;
    if automaton.labels.contains(&label) { Ok(label) } else { Err(advice) }
}
