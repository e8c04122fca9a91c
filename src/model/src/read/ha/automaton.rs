//! The statements of an automaton.

use std::collections::BTreeSet;

use num_traits::{Signed, Zero};

use super::Reader;
use crate::number::whole;
use crate::read::coverage::is_instant;
use crate::read::formula::{OVERHEAD, compare, mentioned, total_size, transitions};
use crate::read::index::{Name, repeat};
use crate::read::lower;
use crate::read::message::{Place, ReadError};
use crate::read::names::{Names, Value};
use crate::read::parser::Token;
use crate::{Automaton, Column, Constraint, Expr, Location, Rational, Role, Transition};

/// A statement that makes transitions. Its locations may be declared after it.
struct Jump<'a> {
    start: Token<'a>,
    /// Without them it leads from each location to itself.
    ends: Option<[Token<'a>; 2]>,
    transitions: Vec<Transition>,
}

/// An automaton while it is read.
struct Draft<'a> {
    automaton: Automaton,
    locations: Names<usize>,
    places: Vec<Place<'a>>,
    jumps: Vec<Jump<'a>>,
    constrained: BTreeSet<usize>,
    /// The variables that it has declared.
    own: Vec<usize>,
    /// The clock and the period of each `every`.
    clocks: Vec<(usize, Expr)>,
    /// Its first `step`.
    step: Option<Token<'a>>,
}

fn column(role: Role, variable: usize) -> Expr {
    Expr::column(Column::new(role, variable))
}

impl<'a> Reader<'a, '_> {
    /// An automaton, or one for each value of its indices.
    pub(super) fn automata(&mut self) -> Result<(), ReadError> {
        let members = self.parser.family(&self.scope)?;
        if members.is_empty() && self.parser.token.is("{") {
            self.parser.token = self.parser.after_group(self.parser.token, "}")?;
            return Ok(());
        }
        repeat(self, members, Reader::automaton).map(drop)
    }

    fn automaton(&mut self, name: Name<'a>) -> Result<(), ReadError> {
        const KEYWORDS: [&str; 10] =
            ["var", "let", "controls", "constrains", "label", "location", "jump", "step", "every", "}"];
        let (place, index) = (self.parser.place(name.token), self.problem.automata.len());
        let mut draft = Draft {
            automaton: Automaton { name: name.text, ..Automaton::default() },
            locations: Names::new("location"),
            places: Vec::new(),
            jumps: Vec::new(),
            constrained: BTreeSet::new(),
            own: Vec::new(),
            clocks: Vec::new(),
            step: None,
        };
        self.parser.expect("{")?;
        loop {
            let start = self.parser.token;
            match self.parser.keyword(&KEYWORDS)? {
                "var" => draft.own.extend(self.variables("var")?),
                "let" => self.definitions(|reader, name| reader.abbreviation(name, Some(index)))?,
                "controls" => draft.automaton.controls.extend(self.references()?),
                "constrains" => draft.constrained.extend(self.references()?),
                "label" => draft.automaton.labels.extend(self.labels()?),
                "location" => self.location(&mut draft)?,
                "jump" => {
                    let start = self.parser.name()?;
                    self.parser.expect("->")?;
                    let ends = Some([start, self.parser.name()?]);
                    draft.jumps.push(Jump { start, ends, transitions: self.clauses(&draft.automaton, start, false)? });
                }
                "step" => {
                    draft.step.get_or_insert(start);
                    draft.jumps.push(Jump {
                        start,
                        ends: None,
                        transitions: self.clauses(&draft.automaton, start, false)?,
                    });
                }
                "every" => self.every(&mut draft, start)?,
                _ => break,
            }
        }
        self.shadowing.drain(..).for_each(|name| self.scope.values.replace(&name, Value::Ambiguous));
        self.complete_locations(&mut draft, place)?;
        self.connect(&mut draft)?;
        place.locate(self.scope.automata.declare(&draft.automaton.name, (index, draft.locations)))?;
        self.problem.automata.push(draft.automaton);
        self.places.push(draft.places);
        Ok(())
    }

    /// A list of variables that are already declared.
    fn references(&mut self) -> Result<Vec<usize>, ReadError> {
        self.list(|Reader { parser, scope, .. }| {
            let names = parser.family(scope)?.into_iter().map(|member| member.name);
            let variable = |Name { token, text }| match parser.place(token).locate(scope.value(&text))? {
                Value::Variable(index) => Ok(*index),
                Value::Parameter(index) => {
                    let cause = format!("`{text}` is a parameter and never changes, whatever this says");
                    parser.log.warn(parser.place(token), cause);
                    Ok(*index)
                }
                Value::Number(_) => Err(parser.place(token).error(format!("`{text}` is a number"))),
                _ => Err(parser.place(token).error(format!("`{text}` is no variable"))),
            };
            names.map(variable).collect()
        })
    }

    fn location(&mut self, draft: &mut Draft<'a>) -> Result<(), ReadError> {
        let (place, name, index) = (self.parser.here(), self.parser.name()?, draft.locations.len());
        place.locate(draft.locations.declare(name.text, index))?;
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
            self.parser.conditional = false;
            list.extend(self.parser.list(|parser| parser.convex(&self.scope, prime))?.into_iter().flatten());
        }
        if let Some(&both) = mentioned(&location.flow, Role::Rate).intersection(&free).next() {
            return Err(place.error(format!("`{}` is free here, yet has a flow", self.name(both))));
        }
        self.free.insert((self.problem.automata.len(), index), free);
        draft.automaton.locations.push(location);
        draft.places.push(place);
        Ok(())
    }

    /// Any of `on`, `urgent`, `when` and `do`, as transitions that still lack their locations.
    fn clauses(&mut self, automaton: &Automaton, start: Token, periodic: bool) -> Result<Vec<Transition>, ReadError> {
        let parser = &mut self.parser;
        let (mut jump, mut guards, mut resets) = (Transition::default(), None, None);
        parser.conditional = false;
        while parser.token.is_any(&["on", "urgent", "when", "do"]) {
            let keyword = parser.advance();
            let repeated = match keyword.text {
                _ if periodic && keyword.is_any(&["urgent", "when"]) => {
                    return Err(parser.place(keyword).error("`every` takes no condition: put an `if` in its reset"));
                }
                "on" => {
                    let name = parser.indexed(&self.scope)?;
                    let label = parser.place(name.token).locate(own_label(&self.labels, &name.text, automaton))?;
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
        let written = parser.place(start).locate(transitions(&jump, &guards, &resets, parser.log))?;
        let assigned = written.first().map(|first| parser.assigned(&first.reset)).unwrap_or_default();
        let lowered = parser.place(start).locate(lower::transitions(written, parser.conditional, parser.log))?;
        if lowered.iter().any(|case| mentioned(&case.reset, Role::Next) != assigned) {
            return Err(parser.place(start).error("a next value drops out of one case of the reset"));
        }
        Ok(lowered)
    }

    /// `every PERIOD from FIRST`, and clauses: a jump that a clock of its own forces at these times.
    fn every(&mut self, draft: &mut Draft<'a>, start: Token<'a>) -> Result<(), ReadError> {
        let (place, period) = (self.parser.here(), self.parser.number(&self.scope)?);
        if !period.is_positive() {
            return Err(place.error("a period must be positive"));
        }
        let first = if self.parser.eat("from") { self.parser.duration(&self.scope)? } else { Rational::zero() };
        let mut transitions = self.clauses(&draft.automaton, start, true)?;
        let count = if draft.clocks.is_empty() { String::new() } else { (draft.clocks.len() + 1).to_string() };
        let clock = place.locate(self.declare(format!("{}.clock{count}", draft.automaton.name), false))?;
        self.initially.push(compare(column(Role::State, clock), "=", Expr::constant(&period - first)));
        let period = Expr::constant(period);
        for transition in &mut transitions {
            transition.guard.push(compare(column(Role::State, clock), ">=", period.clone()));
            transition.reset.push(compare(column(Role::Next, clock), "=", Expr::default()));
        }
        draft.clocks.push((clock, period));
        draft.jumps.push(Jump { start, ends: None, transitions });
        Ok(())
    }

    /// Adds the location that `step` or `every` implies, and the clocks of `every`.
    fn complete_locations(&mut self, draft: &mut Draft<'a>, place: Place<'a>) -> Result<(), ReadError> {
        let Draft { automaton, locations, places, own, clocks, step, .. } = draft;
        automaton.controls.extend(own.iter().copied().chain(clocks.iter().map(|clock| clock.0)));
        if let Some(step) = step.filter(|_| !automaton.locations.is_empty() || !clocks.is_empty()) {
            return Err(self.parser.place(step).error("an automaton with `step` has no `location` and no `every`"));
        }
        if automaton.locations.is_empty() {
            let held = own.iter().map(|&variable| compare(column(Role::Rate, variable), "=", Expr::default()));
            let (name, flow) = match step {
                Some(_) => ("step", vec![Constraint::falsehood()]),
                None if clocks.is_empty() => return Err(place.error("an automaton needs a location")),
                None => ("hold", held.collect()),
            };
            place.locate(locations.declare(name, 0))?;
            automaton.locations.push(Location { name: name.to_owned(), invariant: Vec::new(), flow });
            places.push(place);
        }
        for location in &mut automaton.locations {
            self.parser.grow(OVERHEAD * clocks.len())?;
            let lasts = !is_instant(location);
            for (clock, period) in clocks.iter() {
                location.invariant.push(compare(column(Role::State, *clock), "<=", period.clone()));
                location.flow.extend(lasts.then(|| compare(column(Role::Rate, *clock), "=", Expr::constant(whole(1)))));
            }
        }
        Ok(())
    }

    /// Gives the transitions their locations.
    fn connect(&mut self, draft: &mut Draft<'a>) -> Result<(), ReadError> {
        let Draft { automaton, locations, constrained, .. } = draft;
        for Jump { start, ends, transitions } in std::mem::take(&mut draft.jumps) {
            let find = |end: Token| self.parser.place(end).locate(locations.find(end.text)).copied();
            let pairs = match ends {
                Some([source, target]) => vec![(find(source)?, find(target)?)],
                None => (0..locations.len()).map(|location| (location, location)).collect(),
            };
            let mut assigned = transitions.iter().take(1).flat_map(|jump| mentioned(&jump.reset, Role::Next));
            if let Some(other) = assigned.find(|v| !automaton.controls.contains(v) && !constrained.contains(v)) {
                let (name, other) = (&automaton.name, self.name(other));
                let cause = format!("`{name}` assigns `{other}` but does not control it: add `controls {other}`");
                return Err(self.parser.place(start).error(cause));
            }
            if pairs.len() > 1 {
                let size: usize =
                    transitions.iter().map(|it| OVERHEAD + total_size(&it.guard) + total_size(&it.reset)).sum();
                self.parser.grow(size.saturating_mul(pairs.len() - 1))?;
            }
            for (source, target) in pairs {
                automaton.transitions.extend(transitions.iter().map(|it| Transition { source, target, ..it.clone() }));
            }
        }
        Ok(())
    }
}

fn own_label(labels: &Names<usize>, name: &str, automaton: &Automaton) -> Result<usize, String> {
    let advice = format!("an automaton takes part in a label by declaring `label {name}`");
    let label = *labels.find(name).map_err(|cause| format!("{cause} ({advice})"))?;
    if automaton.labels.contains(&label) { Ok(label) } else { Err(advice) }
}
