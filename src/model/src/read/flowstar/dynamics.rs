//! Flow*'s ODE blocks, with their uncertain terms, inputs and time.

use std::collections::BTreeMap;

use super::constraints::within;
use super::{Reader, equals, state};
use crate::read::formula::{OVERHEAD, between, compare};
use crate::read::message::ReadError;
use crate::read::names::Value;
use crate::read::parser::{Kind, Parser, Token};
use crate::{Column, Constraint, Expr, Location, Role, number};

impl Reader<'_, '_> {
    /// An ODE block, as a location whose invariant bounds the uncertain terms.
    pub(super) fn dynamics(&mut self, name: &str, hybrid: bool) -> Result<Location, ReadError> {
        let mut location = Location { name: name.to_owned(), ..Location::default() };
        let start = self.parser.token;
        if self.parser.keyword(&["ode", "linear", "lti", "ltv", "poly", "nonpoly", "nonlinear"])? != "ode" {
            self.expect("ode")?;
        }
        self.parser.eat_any(&["1", "2", "3"]);
        if start.is("nonlinear") {
            self.parser.note_hypro(start);
        }
        if start.is("ltv") && !hybrid && self.scope.values.get("t").is_none() {
            self.clock = Some(self.declare("t", start, Value::Parameter)?);
        }
        // Before the equations there may be lists of inputs, and sizes that only Flow*'s analysis needs.
        while self.parser.token.is("{") && self.parser.after_group(self.parser.token, "}")?.is("{") {
            let first = self.parser.after(self.parser.token);
            if first.kind == Kind::Number {
                self.expect("{")?;
                self.parser.count(&self.scope)?;
                self.expect("}")?;
            } else {
                location.invariant.extend(self.uncertainties(hybrid, false)?);
            }
        }
        self.expect("{")?;
        let mut listed = false;
        while self.parser.token.is("time") && self.parser.after(self.parser.token).is("-") {
            self.expect("time -")?;
            listed = true;
            if self.parser.keyword(&["inv", "var"])? == "inv" {
                let ranges = self.uncertainties(hybrid, true)?;
                self.initially.extend(ranges);
            } else {
                if self.parser.token.kind == Kind::Number {
                    self.parser.count(&self.scope)?;
                }
                location.invariant.extend(self.uncertainties(hybrid, false)?);
            }
        }
        if listed {
            self.expect("{")?;
        }
        let mut rates = self.equations(start)?;
        if listed {
            self.expect("}")?;
        }
        location.invariant.extend(self.uncertain_terms(start)?);
        let rename = |column: Column| match self.disturbances.get(column.variable()) {
            Some(&variable) if column.role() == Role::Start => Column::state(variable),
            _ => column,
        };
        self.parser.grow(OVERHEAD * (1 + self.states))?;
        for variable in 0..self.states {
            let flow = rates.remove(&variable).unwrap_or_else(|| vec![equals(Role::Rate, variable, 0)]);
            location.flow.extend(flow.iter().map(|constraint| constraint.rename(&rename)));
        }
        Ok(location)
    }

    /// The flow of each variable that has one, up to the closing brace of the block that begins with `start`.
    fn equations(&mut self, start: Token) -> Result<BTreeMap<usize, Vec<Constraint>>, ReadError> {
        let mut rates = BTreeMap::new();
        // A clock is added only if it is used, and is then the next variable.
        let clock = self.clock.unwrap_or(self.problem.variables.len());
        self.parser.time = (start.is("ltv") && !self.t_is_clock).then_some(clock);
        self.parser.intervals = Some(Vec::new());
        while !self.parser.eat("}") {
            let (name, variable) = (self.parser.token, self.parser.state_variable(&self.scope)?);
            let rate = Expr::column(Column::new(Role::Rate, variable));
            self.expect("'")?;
            let flow = if self.parser.keyword(&["=", "in"])? == "in" {
                self.parser.note_hypro(name);
                within(rate, self.parser.range(&self.scope)?)
            } else {
                vec![compare(rate, "=", self.parser.term(&self.scope)?)]
            };
            self.parser.keeps_essentials(&flow.iter().map(Constraint::expr).collect::<Vec<_>>(), name)?;
            if rates.insert(variable, flow).is_some() {
                return Err(self.parser.place(name).error(format!("`{}'` is given twice", name.text)));
            }
        }
        self.parser.time = None;
        if self.clock.is_none() && rates.values().flatten().any(|flow| flow.columns().contains(&Column::state(clock))) {
            self.clock = Some(self.invent("mode.time".to_owned(), start)?);
        }
        Ok(rates)
    }

    /// `{ a, b }`: uncertain constants or inputs of a linear ODE. Returns their ranges.
    fn uncertainties(&mut self, hybrid: bool, constant: bool) -> Result<Vec<Constraint>, ReadError> {
        let mut ranges = Vec::new();
        self.expect("{")?;
        if self.parser.eat("}") {
            return Ok(ranges);
        }
        if hybrid {
            return Err(self.parser.here().error("only a continuous model can name inputs: write intervals instead"));
        }
        let kind = if constant { "uncertain constants" } else { "inputs that vary in time" };
        self.parser.log.warn(self.parser.here(), format!("these are taken as {kind} within [-1, 1]"));
        for name in self.parser.list(Parser::name)? {
            let index =
                if constant { self.declare_constant(name) } else { self.declare(name.text, name, Value::Parameter) }?;
            ranges.extend(between(state(index), [-1, 1].map(|end| Expr::constant(number::whole(end))).into()));
        }
        self.expect("}")?;
        Ok(ranges)
    }

    /// Gives each interval of the ODE just read a variable, and returns their ranges.
    fn uncertain_terms(&mut self, at: Token) -> Result<Vec<Constraint>, ReadError> {
        let intervals = self.parser.intervals.take().unwrap_or_default();
        self.used.push(intervals.len());
        while self.disturbances.len() < intervals.len() {
            let variable = self.invent(format!("uncertain.{}", self.disturbances.len() + 1), at)?;
            self.disturbances.push(variable);
        }
        let range = |(&variable, (low, high))| between(state(variable), (Expr::constant(low), Expr::constant(high)));
        Ok(self.disturbances.iter().zip(intervals).flat_map(range).collect())
    }
}
