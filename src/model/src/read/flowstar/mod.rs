//! The reader of Flow* models, HyPro's dialect included, which `docs/importing.md` describes.

mod constraints;
mod dynamics;
mod sets;
mod settings;

use std::collections::BTreeSet;

use super::Model;
use super::formula::{OVERHEAD, compare};
use super::message::{Log, ReadError, Source};
use super::names::{Names, Scope, Value};
use super::parser::{Dialect, Kind, Parser, Token};
use crate::{Automaton, Bounds, Column, Constraint, Expr, Problem, Role, Transition, Variable, limits, number};

struct Reader<'a, 'log> {
    parser: Parser<'a, 'log>,
    problem: Problem,
    automaton: Automaton,
    outputs: Vec<usize>,
    scope: Scope,
    modes: Names<usize>,
    labels: Names<usize>,
    /// How many state variables the file declares. They come first.
    states: usize,
    /// The variable for the `t` of `ltv ode`: the time since the mode was entered.
    clock: Option<usize>,
    /// Whether the file's own variable `t` is known to equal that time, so that no other is needed.
    t_is_clock: bool,
    /// The ranges of the uncertain constants.
    initially: Vec<Constraint>,
    /// The variables for uncertain terms. The `n`th term of each mode uses the `n`th.
    disturbances: Vec<usize>,
    /// How many of them each mode uses.
    used: Vec<usize>,
}

pub(super) fn read(source: Source, log: &mut Log) -> Result<Model, ReadError> {
    let mut reader = Reader::new(source, log)?;
    reader.file()?;
    if let (Some(_), Some(&Value::Variable(t))) = (reader.clock, reader.scope.values.get("t")) {
        if reader.measures_stay(t) {
            reader = Reader { t_is_clock: true, ..Reader::new(source, log)? };
            reader.file()?;
        } else {
            let fact = "in the coefficients of an `ltv ode`, `t` is the time since the mode was entered";
            reader.parser.log.warn(source.at(0), format!("{fact}, as in Flow*, and not the variable `t`"));
        }
    }
    reader.finish()
}

fn state(variable: usize) -> Expr {
    Expr::column(Column::state(variable))
}

fn equals(role: Role, variable: usize, value: i64) -> Constraint {
    compare(Expr::column(Column::new(role, variable)), "=", Expr::constant(number::whole(value)))
}

fn is_zero(variable: usize) -> Constraint {
    equals(Role::State, variable, 0)
}

impl<'a, 'log> Reader<'a, 'log> {
    fn new(source: Source<'a>, log: &'log mut Log) -> Result<Self, ReadError> {
        Ok(Reader {
            parser: Parser::new(source, Dialect::FlowStar, log)?,
            problem: Problem::default(),
            automaton: Automaton { name: "system".to_owned(), ..Automaton::default() },
            outputs: Vec::new(),
            scope: Scope::new(),
            modes: Names::new("mode"),
            labels: Names::new("label"),
            states: 0,
            clock: None,
            t_is_clock: false,
            initially: Vec::new(),
            disturbances: Vec::new(),
            used: Vec::new(),
        })
    }

    fn expect(&mut self, words: &str) -> Result<(), ReadError> {
        words.split(' ').try_for_each(|word| self.parser.expect(word))
    }

    fn file(&mut self) -> Result<(), ReadError> {
        let hybrid = self.parser.keyword(&["continuous", "hybrid"])? == "hybrid";
        self.expect("reachability { state var")?;
        for name in self.parser.list(Parser::name)? {
            self.declare(name.text, name, Value::Variable)?;
        }
        self.states = self.problem.variables.len();
        self.automaton.controls.extend(0..self.states);
        self.parameters()?;
        self.expect("setting")?;
        (self.problem.bounds, self.outputs) = self.parser.settings(&self.scope)?;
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
        if let Some(token) = self.parser.hypro.filter(|_| hybrid && self.problem.bounds.time.is_some()) {
            let fact = "this is HyPro's syntax, and HyPro's `time` bounds each stay in a mode";
            self.parser.log.warn(self.parser.place(token), format!("{fact}: here it bounds the total, as in Flow*"));
        }
        self.parser.end()
    }

    /// Whether `variable` starts at zero, grows at rate one, and returns to zero in every jump.
    fn measures_stay(&self, variable: usize) -> bool {
        let [start, rate, reset] =
            [(Role::State, 0), (Role::Rate, 1), (Role::Next, 0)].map(|(role, value)| equals(role, variable, value));
        self.problem.initial.iter().all(|region| region.constraints.contains(&start))
            && self.automaton.locations.iter().all(|location| location.flow.contains(&rate))
            && self.automaton.transitions.iter().all(|jump| jump.reset.contains(&reset))
    }

    /// Gives the variables that the reader added their meaning throughout the model.
    fn finish(mut self) -> Result<Model, ReadError> {
        if let Some(clock) = self.clock {
            self.automaton.controls.insert(clock);
            self.automaton.locations.iter_mut().for_each(|mode| mode.flow.push(equals(Role::Rate, clock, 1)));
            self.automaton.transitions.iter_mut().for_each(|jump| jump.reset.push(equals(Role::Next, clock, 0)));
        }
        for (location, &used) in self.automaton.locations.iter_mut().zip(&self.used) {
            self.parser.grow(OVERHEAD * self.disturbances.len())?;
            location.invariant.extend(self.disturbances.iter().skip(used).map(|&idle| is_zero(idle)));
        }
        self.parser.here().locate(self.scope.automata.declare(&self.automaton.name, (0, self.modes)))?;
        self.problem.automata.push(self.automaton);
        Ok(Model::new(self.problem, self.outputs, self.scope.rooted("")))
    }

    /// Adds a variable. As a [`Value::Parameter`] it can be used in expressions but given no ODE or reset.
    fn declare(&mut self, name: &str, at: Token, kind: fn(usize) -> Value) -> Result<usize, ReadError> {
        let (index, place) = (self.problem.variables.len(), self.parser.place(at));
        place.locate(limits::VARIABLES.admit(index + 1))?;
        place.locate(self.scope.values.declare(name, kind(index)))?;
        self.problem.variables.push(Variable { name: name.to_owned(), constant: false });
        Ok(index)
    }

    /// Adds a parameter, which neither time nor a jump changes.
    fn declare_constant(&mut self, name: Token) -> Result<usize, ReadError> {
        let index = self.declare(name.text, name, Value::Parameter)?;
        self.problem.variables.last_mut().into_iter().for_each(|variable| variable.constant = true);
        Ok(index)
    }

    /// Adds a variable that the file does not name, with underscores if `name` is taken.
    fn invent(&mut self, mut name: String, at: Token) -> Result<usize, ReadError> {
        while self.scope.values.get(&name).is_some() {
            name.push('_');
        }
        self.declare(&name, at, Value::Parameter)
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
            if self.parser.eat("setting") && self.parser.settings(&self.scope)?.0 != Bounds::default() {
                return Err(self.parser.place(name).error("a mode's `setting` cannot bound the time or the jumps"));
            }
            self.expect("{")?;
            let mut location = self.dynamics(name.text, true)?;
            let mut invariant = Vec::new();
            while self.parser.eat("inv") {
                invariant.extend(self.parser.constraints(&self.scope)?);
            }
            location.invariant.splice(..0, invariant);
            if self.parser.token.is("urgent") {
                let token = self.parser.advance();
                self.parser.note_hypro(token);
                location.flow = vec![Constraint::falsehood()];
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

    fn jump(&mut self) -> Result<Transition, ReadError> {
        let parser = &mut self.parser;
        let source = parser.location(&self.modes)?;
        parser.expect("->")?;
        let mut jump = Transition { source, target: parser.location(&self.modes)?, ..Transition::default() };
        parser.grow(OVERHEAD)?;
        let mut seen = BTreeSet::new();
        while !parser.token.is("}") && !parser.after(parser.token).is("->") {
            let (token, place) = (parser.token, parser.here());
            let keyword = parser.keyword(&["guard", "reset", "parallelotope", "interval", "box", "urgent", "label"])?;
            if token.is_any(&["box", "urgent", "label"]) {
                parser.note_hypro(token);
            }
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
                    while !parser.eat("}") {
                        parser.name()?;
                        parser.log.warn(place, "a jump keeps only its first label; one automaton needs none");
                    }
                }
                _ => {
                    parser.expect("aggregation")?;
                    if parser.token.is("{") {
                        if keyword == "interval" {
                            parser.note_hypro(token);
                        }
                        parser.token = parser.after_group(parser.token, "}")?;
                    }
                }
            }
        }
        self.automaton.labels.extend(jump.label);
        Ok(jump)
    }
}
