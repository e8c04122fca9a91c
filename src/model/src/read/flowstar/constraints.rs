//! Flow*'s lists of constraints and resets, which only white space separates.

use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use crate::read::formula::{OVERHEAD, RELATIONS, between, compare, is_trivial};
use crate::read::message::ReadError;
use crate::read::names::{Scope, Value};
use crate::read::parser::{Parser, Token};
use crate::read::term::size;
use crate::{Column, Constraint, Expr, Rational, Role};

/// `expr in [low, high]`
pub(super) fn within(expr: Expr, (low, high): (Expr, Expr)) -> Vec<Constraint> {
    if low == high { vec![compare(expr, "=", low)] } else { between(expr, (low, high)).into() }
}

impl<'a> Parser<'a, '_> {
    /// Notes that `token` starts something that HyPro reads and Flow* does not.
    pub(super) fn note_hypro(&mut self, token: Token<'a>) {
        self.hypro.get_or_insert(token);
    }

    /// `{ p <= c  q in [a, b] ... }`
    pub(super) fn constraints(&mut self, scope: &Scope) -> Result<Vec<Constraint>, ReadError> {
        let mut constraints = Vec::new();
        self.expect("{")?;
        while !self.eat("}") {
            constraints.extend(self.constraint(scope)?);
        }
        Ok(constraints)
    }

    pub(super) fn constraint(&mut self, scope: &Scope) -> Result<Vec<Constraint>, ReadError> {
        let start = self.token;
        if start.is_any(&["true", "false"]) && scope.values.get(start.text).is_none() {
            self.note_hypro(start);
            self.grow(OVERHEAD)?;
            return Ok(self.advance().is("false").then(Constraint::falsehood).into_iter().collect());
        }
        let left = self.term(scope)?;
        let mut constraints = match self.keyword(&["<=", ">=", "=", "in", "<", ">", "=="])? {
            "in" => within(left, self.range(scope)?),
            symbol => {
                let right = self.right_side(scope)?;
                if right.as_constant().is_none() || ["<", ">"].contains(&symbol) {
                    self.note_hypro(start);
                }
                vec![compare(left, symbol, right)]
            }
        };
        self.grow(2 * OVERHEAD)?;
        self.keeps_essentials(&constraints.iter().map(Constraint::expr).collect::<Vec<_>>(), start)?;
        constraints.retain(|constraint| !is_trivial(constraint));
        Ok(constraints)
    }

    /// The right side of a constraint. If the longest sum runs into a relation, one of its minus signs began the next
    /// constraint, as in `x <= 1 -2*y <= 3`.
    fn right_side(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        let (start, known) = (self.token, self.essential.len());
        let numeral = self.product(scope)?.as_constant().is_some() && self.token.is("-");
        let mut signs = Vec::new();
        while self.token.is_any(&["+", "-"]) {
            signs.extend(Some(self.advance()).filter(|sign| sign.is("-")));
            self.product(scope)?;
        }
        let starts_line = |sign: &&Token| {
            self.source.text.get(..sign.start).is_some_and(|head| head.trim_end_matches([' ', '\t']).ends_with('\n'))
        };
        let leading: Vec<_> = signs.iter().filter(starts_line).map(|sign| sign.start).collect();
        let stop = match (signs.as_slice(), leading.as_slice()) {
            _ if !self.token.is_any(&RELATIONS) && !self.token.is("in") => usize::MAX,
            ([], _) => return Err(self.here().error("comparisons cannot be chained: write `x in [a, b]`")),
            ([only], _) => only.start,
            ([first, ..], _) if numeral && leading.first().is_none_or(|&sign| sign == first.start) => first.start,
            (_, [only]) if !numeral => *only,
            _ => {
                return Err(self
                    .place(start)
                    .error("it is unclear where this constraint ends: move all but a number to its left"));
            }
        };
        self.token = start;
        self.essential.truncate(known);
        self.term_until(scope, stop)
    }

    /// The name of a state variable.
    pub(super) fn state_variable(&mut self, scope: &Scope) -> Result<usize, ReadError> {
        let name = self.name()?;
        match self.place(name).locate(scope.value(name.text))? {
            Value::Variable(index) => Ok(*index),
            _ => Err(self.place(name).error(format!("`{}` is not a state variable", name.text))),
        }
    }

    /// `{ x' := p + [a, b] ... }`
    pub(super) fn resets(&mut self, scope: &Scope) -> Result<Vec<Constraint>, ReadError> {
        let (mut resets, mut last) = (Vec::new(), BTreeMap::new());
        self.expect("{")?;
        while !self.eat("}") {
            let (name, variable) = (self.token, self.state_variable(scope)?);
            self.expect("'")?;
            self.keyword(&[":=", "in"])?;
            if self.token.is("[") {
                self.note_hypro(name);
            }
            if let Some(earlier) = last.insert(variable, resets.len()).and_then(|index| resets.get_mut(index)) {
                *earlier = Vec::new();
                self.log
                    .warn(self.place(name), format!("`{}` is reset twice: the last counts, as in Flow*", name.text));
            }
            resets.push(self.with_remainder(scope, Column::new(Role::Next, variable))?);
        }
        Ok(resets.concat())
    }

    /// `p + [a, b]`, as constraints that put `target` there.
    pub(super) fn with_remainder(&mut self, scope: &Scope, target: Column) -> Result<Vec<Constraint>, ReadError> {
        let start = self.token;
        self.intervals = Some(Vec::new());
        let mut value = self.term(scope)?;
        self.keeps_essentials(&[&value], start)?;
        self.grow(2 * OVERHEAD)?;
        let (mut least, mut most) = (Rational::zero(), Rational::zero());
        for (index, (low, high)) in self.intervals.take().into_iter().flatten().enumerate() {
            let column = Column::new(Role::Start, index);
            let factor = value.coefficient(column);
            let (low, high) = if factor.is_negative() { (high, low) } else { (low, high) };
            let ends = [least + low * &factor, most + high * &factor];
            self.grow(ends.iter().map(|end| size(&Expr::constant(end.clone()))).sum())?;
            [least, most] = ends;
            value = value - Expr::column(column).scaled(&factor);
        }
        if value.columns().iter().any(|column| column.role() == Role::Start) {
            return Err(self.place(start).error("outside an ODE an interval can only be added, times a number"));
        }
        if target.role() == Role::State && value.columns().contains(&target) {
            return Err(self.place(start).error("a Taylor model cannot give a variable in terms of itself"));
        }
        Ok(within(Expr::column(target) - value, (Expr::constant(least), Expr::constant(most))))
    }
}
