//! The parts of a formula that give a derivative or a next value.

use super::formula::compare;
use super::index::Name;
use super::message::ReadError;
use super::names::Scope;
use super::parser::{Dialect, Parser, Token};
use crate::{Constraint, Role};

impl<'a> Parser<'a, '_> {
    /// `x := e` or `x' := e`, and SpaceEx's `x = e` and `(x, y) := (e, f)`. Empty if none of these comes next.
    pub fn assignments(&mut self, scope: &Scope) -> Result<Vec<Constraint>, ReadError> {
        let (spaceex, place) = (self.dialect == Dialect::SpaceEx, self.here());
        let (names, mut next) = self.targets();
        if self.subscripts(next) {
            next = self.after_group(next, "]")?;
        }
        let operator = if next.is("'") { self.after(next) } else { next };
        let assigns = operator.is(":=") || spaceex && next.is("=");
        let compares = self.prime == Some(Role::Next) && next.is_any(&["=", "=="]) && self.token.is_name();
        let Some(first) = names.first().map(|name| name.text).filter(|_| assigns || compares) else {
            return Ok(Vec::new());
        };
        let role = match self.prime {
            Some(Role::Next) => Role::Next,
            Some(role) if spaceex => {
                let reading = format!("`{first} {} ...` in a flow is read as `{first}' == ...`", operator.text);
                self.log.warn(place, format!("{reading}, as in SpaceEx"));
                role
            }
            _ if operator.is(":=") => return Err(place.error("`:=` belongs in a reset")),
            _ => return Err(place.error(format!("in SpaceEx a single `=` assigns: write `{first} == ...` to compare"))),
        };
        let names = match self.token.is_name() {
            true => vec![self.indexed(scope)?],
            false => names.into_iter().map(|token| Name { token, text: token.text.to_owned() }).collect(),
        };
        self.token = self.after(operator);
        let values = if names.len() == 1 {
            vec![self.term(scope)?]
        } else {
            self.expect("(")?;
            let values = self.list(|parser| parser.term(scope))?;
            self.expect(")")?;
            values
        };
        if values.len() != names.len() {
            return Err(place.error("the two tuples differ in length"));
        }
        let mut assignments = Vec::new();
        for (name, value) in names.into_iter().zip(values) {
            let relates = self.log.switches.mentions(&value, Role::Next);
            if relates == assigns && !self.skips {
                let advice = format!("write `{0} := ...` over the old values, or a relation with `{0}'`", name.text);
                return Err(self.place(name.token).error(advice));
            }
            assignments.push(compare(self.value(scope, &name, if assigns { role } else { Role::State })?, "=", value));
        }
        Ok(assignments)
    }

    /// The name that comes next, or SpaceEx's tuple of names, and the token that follows.
    fn targets(&self) -> (Vec<Token<'a>>, Token<'a>) {
        let (mut names, mut token) = (Vec::new(), self.token);
        if token.is_name() {
            return (vec![token], self.after(token));
        }
        while self.dialect == Dialect::SpaceEx && token.is(if names.is_empty() { "(" } else { "," }) {
            let name = self.after(token);
            if !name.is_name() {
                break;
            }
            names.push(name);
            token = self.after(name);
        }
        (if token.is(")") { names } else { Vec::new() }, self.after(token))
    }

    /// Catches a lost prime: a part of a flow or a reset that speaks of present values alone.
    pub fn require_prime(&mut self, constraint: &Constraint, start: Token) -> Result<(), ReadError> {
        let lacks =
            |&role: &Role| !constraint.columns().is_empty() && !self.log.switches.mentions(constraint.expr(), role);
        let (fault, home) = match self.prime.filter(lacks) {
            None => return Ok(()),
            Some(Role::Rate) => ("a part of the flow has no derivative", "invariant"),
            Some(_) => ("a part of the assignment names no next value", "guard"),
        };
        let (place, cause) = (self.place(start), format!("{fault}: add a prime, or move it to the {home}"));
        if self.dialect == Dialect::SpaceEx {
            return Err(place.error(cause));
        }
        self.log.warn(place, cause);
        Ok(())
    }
}
