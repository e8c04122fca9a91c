//! The reader of Flow* models, HyPro's dialect included, which `docs/importing.md` describes.

mod constraints;
mod settings;

use std::collections::{BTreeMap, BTreeSet};

use super::Model;
use super::formula::{OVERHEAD, between, compare, mentioned};
use super::message::{Log, ReadError, Source};
use super::names::{Names, Scope, Value};
use super::parser::{Dialect, Kind, Parser, Token};
use crate::{
    Automaton, Column, Constraint, Expr, Location, Problem, Region, Role, Transition, Variable, limits, number,
};

struct Reader<'a, 'log> {
    parser: Parser<'a, 'log>,
    problem: Problem,
    automaton: Automaton,
    scope: Scope,
    modes: Names<usize>,
    labels: Names<usize>,
    /// How many state variables the file declares. They come first.
    states: usize,
    /// The variable for the `t` of `ltv ode`.
    clock: Option<usize>,
    /// The variables for uncertain terms. The `n`th term of each mode uses the `n`th.
    disturbances: Vec<usize>,
    /// How many of them each mode uses.
    used: Vec<usize>,
}

pub(super) fn read(source: Source, log: &mut Log) -> Result<Model, ReadError> {
    let reader = Reader {
        parser: Parser::new(source, Dialect::FlowStar, log)?,
        problem: Problem::default(),
        automaton: Automaton { name: "system".to_owned(), ..Automaton::default() },
        scope: Scope::new(),
        modes: Names::new("mode"),
        labels: Names::new("label"),
        states: 0,
        clock: None,
        disturbances: Vec::new(),
        used: Vec::new(),
    };
    reader.model()
}

fn state(variable: usize) -> Expr {
    Expr::column(Column::state(variable))
}

fn is_zero(variable: usize) -> Constraint {
    compare(state(variable), "=", Expr::default())
}

impl Reader<'_, '_> {
    fn expect(&mut self, words: &str) -> Result<(), ReadError> {
        words.split(' ').try_for_each(|word| self.parser.expect(word))
    }

    fn model(mut self) -> Result<Model, ReadError> {
        let hybrid = self.parser.keyword(&["continuous", "hybrid"])? == "hybrid";
        self.expect("reachability { state var")?;
        for name in self.parser.list(Parser::name)? {
            self.declare(name.text, name, Value::Variable)?;
        }
        self.states = self.problem.variables.len();
        self.automaton.controls.extend(0..self.states);
        self.parameters()?;
        self.expect("setting")?;
        let outputs;
        (self.problem.bounds, outputs) = self.parser.settings(&self.scope)?;
        if hybrid {
            self.modes()?;
        } else {
            let location = self.dynamics("run", false)?;
            self.parser.here().locate(self.modes.declare(&location.name, 0))?;
            self.automaton.locations.push(location);
        }
        self.initial(hybrid)?;
        self.expect("}")?;
        if self.parser.token.kind != Kind::End {
            self.forbidden(hybrid)?;
        }
        self.parser.end()?;
        for (location, &used) in self.automaton.locations.iter_mut().zip(&self.used) {
            self.parser.grow(OVERHEAD * self.disturbances.len())?;
            location.invariant.extend(self.disturbances.iter().skip(used).map(|&idle| is_zero(idle)));
        }
        self.parser.here().locate(self.scope.automata.declare(&self.automaton.name, (0, self.modes)))?;
        self.problem.automata.push(self.automaton);
        Ok(Model { problem: self.problem, outputs, scope: self.scope.rooted("") })
    }

    /// Adds a variable. As a [`Value::Parameter`] it can be used in expressions but given no ODE or reset.
    fn declare(&mut self, name: &str, at: Token, kind: fn(usize) -> Value) -> Result<usize, ReadError> {
        let (index, place) = (self.problem.variables.len(), self.parser.place(at));
        place.locate(limits::VARIABLES.admit(index + 1))?;
        place.locate(self.scope.values.declare(name, kind(index)))?;
        self.problem.variables.push(Variable { name: name.to_owned(), constant: false });
        Ok(index)
    }

    fn parameters(&mut self) -> Result<(), ReadError> {
        if self.parser.eat("par") {
            self.expect("{")?;
            while !self.parser.eat("}") {
                let name = self.parser.name()?;
                self.expect("=")?;
                self.parser.grow(OVERHEAD)?;
                let value = Value::Number(self.parser.number(&self.scope)?);
                self.parser.place(name).locate(self.scope.values.declare(name.text, value))?;
            }
        }
        Ok(())
    }

    fn modes(&mut self) -> Result<(), ReadError> {
        self.expect("modes {")?;
        while self.automaton.locations.is_empty() || !self.parser.eat("}") {
            let name = self.parser.name()?;
            self.parser.place(name).locate(self.modes.declare(name.text, self.automaton.locations.len()))?;
            self.expect("{")?;
            let mut location = self.dynamics(name.text, true)?;
            if self.parser.eat("inv") {
                location.invariant.splice(..0, self.parser.constraints(&self.scope)?);
            }
            self.expect("}")?;
            self.automaton.locations.push(location);
        }
        if self.parser.eat("jumps") {
            self.expect("{")?;
            while !self.parser.eat("}") {
                let transition = self.jump()?;
                self.automaton.transitions.push(transition);
            }
        }
        Ok(())
    }

    /// An ODE block, as a location whose invariant bounds the uncertain terms.
    fn dynamics(&mut self, name: &str, hybrid: bool) -> Result<Location, ReadError> {
        let mut location = Location { name: name.to_owned(), ..Location::default() };
        let start = self.parser.token;
        if self.parser.keyword(&["ode", "linear", "lti", "ltv", "poly", "nonpoly"])? != "ode" {
            self.expect("ode")?;
        }
        if start.is("poly") {
            self.parser.eat_any(&["1", "2", "3"]);
        }
        if start.is("ltv") && !hybrid && self.scope.values.get("t").is_none() {
            self.clock = Some(self.declare("t", start, Value::Parameter)?);
            self.automaton.controls.extend(self.clock);
        }
        // Before the equations there may be lists of inputs, and sizes that only Flow*'s analysis needs.
        while self.parser.token.is("{") && self.parser.after_group(self.parser.token, "}")?.is("{") {
            self.expect("{")?;
            if self.parser.token.kind == Kind::Number {
                self.parser.count(&self.scope)?;
            } else if !self.parser.token.is("}") {
                location.invariant.extend(self.inputs(hybrid)?);
            }
            self.expect("}")?;
        }
        self.expect("{")?;
        let (mut rates, mut seen) = (BTreeMap::new(), BTreeSet::new());
        self.parser.intervals = Some(Vec::new());
        while !self.parser.eat("}") {
            let name = self.parser.token;
            let variable = self.parser.primed(&self.scope, &mut seen)?;
            self.expect("=")?;
            let rate = self.parser.term(&self.scope).map_err(|error| match error.cause() {
                "unknown variable `t`" if start.is("ltv") => {
                    self.parser.place(name).error("in a hybrid model `t` may be total or local time: declare a clock")
                }
                _ => error,
            })?;
            self.parser.keeps_essentials(&[&rate], name)?;
            rates.insert(variable, rate);
        }
        location.invariant.extend(self.uncertain_terms(start)?);
        rates.extend(self.clock.map(|clock| (clock, Expr::constant(number::whole(1)))));
        let rename = |column: Column| match self.disturbances.get(column.variable()) {
            Some(&variable) if column.role() == Role::Start => Column::state(variable),
            _ => column,
        };
        self.parser.grow(OVERHEAD * (1 + self.states))?;
        for variable in (0..self.states).chain(self.clock) {
            let rate = rates.remove(&variable).unwrap_or_default().rename(&rename);
            location.flow.push(compare(Expr::column(Column::new(Role::Rate, variable)), "=", rate));
        }
        Ok(location)
    }

    /// The named inputs of a linear ODE, and their range.
    fn inputs(&mut self, hybrid: bool) -> Result<Vec<Constraint>, ReadError> {
        if hybrid {
            return Err(self.parser.here().error("only a continuous model can name inputs: write intervals instead"));
        }
        self.parser.log.warn(self.parser.here(), "these are taken as inputs that vary in time within [-1, 1]");
        let mut ranges = Vec::new();
        for name in self.parser.list(Parser::name)? {
            let input = self.declare(name.text, name, Value::Parameter)?;
            ranges.extend(between(state(input), [-1, 1].map(|end| Expr::constant(number::whole(end))).into()));
        }
        Ok(ranges)
    }

    /// Gives each interval of the ODE just read a variable, and returns their ranges.
    fn uncertain_terms(&mut self, at: Token) -> Result<Vec<Constraint>, ReadError> {
        let intervals = self.parser.intervals.take().unwrap_or_default();
        self.used.push(intervals.len());
        while self.disturbances.len() < intervals.len() {
            let mut name = format!("uncertain.{}", self.disturbances.len() + 1);
            while self.scope.values.get(&name).is_some() {
                name.push('_');
            }
            let variable = self.declare(&name, at, Value::Parameter)?;
            self.disturbances.push(variable);
        }
        let range = |(&variable, (low, high))| between(state(variable), (Expr::constant(low), Expr::constant(high)));
        Ok(self.disturbances.iter().zip(intervals).flat_map(range).collect())
    }

    fn jump(&mut self) -> Result<Transition, ReadError> {
        let parser = &mut self.parser;
        let source = parser.location(&self.modes)?;
        parser.expect("->")?;
        let mut jump = Transition { source, target: parser.location(&self.modes)?, ..Transition::default() };
        parser.grow(OVERHEAD)?;
        let mut seen = BTreeSet::new();
        while !parser.token.is("}") && !parser.after(parser.token).is("->") {
            let place = parser.here();
            let keyword = parser.keyword(&["guard", "reset", "parallelotope", "interval", "urgent", "label"])?;
            match keyword {
                _ if !seen.insert(keyword) => return Err(place.error(format!("this jump has `{keyword}` twice"))),
                "guard" => jump.guard = parser.constraints(&self.scope)?,
                "reset" => jump.reset = parser.resets(&self.scope)?,
                "urgent" => jump.urgent = true,
                "label" => {
                    parser.expect("{")?;
                    if !parser.token.is("}") {
                        let label = self.labels.intern(parser.name()?.text, &mut self.problem.labels);
                        jump.label = Some(place.locate(label)?);
                    }
                    parser.expect("}")?;
                }
                _ => {
                    parser.expect("aggregation")?;
                    if parser.token.is("{") {
                        parser.token = parser.after_group(parser.token, "}")?;
                    }
                }
            }
        }
        self.automaton.labels.extend(jump.label);
        Ok(jump)
    }

    /// The name of a mode, as the region of all its states.
    fn mode(&mut self) -> Result<Region, ReadError> {
        let mode = self.parser.location(&self.modes)?;
        self.parser.grow(OVERHEAD)?;
        Ok(Region { locations: [(0, [mode].into())].into(), constraints: Vec::new() })
    }

    fn initial(&mut self, hybrid: bool) -> Result<(), ReadError> {
        self.expect("init")?;
        if !hybrid && !self.parser.after(self.parser.token).is("{") {
            return self.start(Region::default());
        }
        self.expect("{")?;
        while self.problem.initial.is_empty() || !self.parser.eat("}") {
            let region = if hybrid { self.mode()? } else { Region::default() };
            self.start(region)?;
        }
        Ok(())
    }

    /// One initial set within `region`. A variable that it does not mention is zero.
    fn start(&mut self, mut region: Region) -> Result<(), ReadError> {
        self.expect("{")?;
        let mut seen = BTreeSet::new();
        while !self.parser.eat("}") {
            let (name, next) = (self.parser.token, self.parser.after(self.parser.token));
            if name.is("tm") && next.is("var") {
                return Err(self.parser.here().error("an initial Taylor model is not supported: give intervals"));
            }
            if next.is("in") && !seen.insert(name.text) {
                return Err(self.parser.here().error(format!("`{}` has two initial intervals", name.text)));
            }
            region.constraints.extend(self.parser.constraint(&self.scope)?);
        }
        self.parser.grow(OVERHEAD * (1 + self.states))?;
        let given = mentioned(&region.constraints, Role::State);
        region.constraints.extend((0..self.states).filter(|v| !given.contains(v)).chain(self.clock).map(is_zero));
        self.problem.initial.push(region);
        Ok(())
    }

    fn forbidden(&mut self, hybrid: bool) -> Result<(), ReadError> {
        self.parser.keyword(&["unsafe"])?;
        self.parser.eat("set");
        if !hybrid {
            let constraints = self.parser.constraints(&self.scope)?;
            self.problem.forbidden = Some(vec![Region { constraints, ..Region::default() }]);
            return Ok(());
        }
        self.expect("{")?;
        let mut seen = BTreeSet::new();
        while !self.parser.eat("}") {
            let name = self.parser.token;
            if !seen.insert(name.text) {
                let fact = "is listed again: every entry is forbidden, where Flow* keeps only the last";
                self.parser.log.warn(self.parser.place(name), format!("`{}` {fact}", name.text));
            }
            let region =
                Region { locations: self.mode()?.locations, constraints: self.parser.constraints(&self.scope)? };
            self.problem.forbidden.get_or_insert_default().push(region);
        }
        Ok(())
    }
}
