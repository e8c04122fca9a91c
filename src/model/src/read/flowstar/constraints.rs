//! Flow*'s lists of constraints and resets, which only white space separates.

use std::collections::BTreeSet;

use num_traits::{Signed, Zero};

use crate::read::formula::{OVERHEAD, RELATIONS, between, compare, is_trivial};
use crate::read::message::ReadError;
use crate::read::names::{Scope, Value};
use crate::read::parser::{Parser, Token};
use crate::read::term::size;
use crate::{Column, Constraint, Expr, Rational, Role};

impl Parser<'_, '_> {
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
        let left = self.term(scope)?;
        let mut constraints = match self.keyword(&["<=", ">=", "=", "in", "<", ">", "=="])? {
            "in" => match self.range(scope)? {
                (low, high) if low == high => vec![compare(left, "=", low)],
                range => between(left, range).into(),
            },
            symbol => vec![compare(left, symbol, self.right_side(scope)?)],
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

    /// `x'`, for a variable that is not yet among `seen`.
    pub(super) fn primed(&mut self, scope: &Scope, seen: &mut BTreeSet<usize>) -> Result<usize, ReadError> {
        let name = self.name()?;
        let place = self.place(name);
        self.expect("'")?;
        match place.locate(scope.value(name.text))? {
            Value::Variable(index) if seen.insert(*index) => Ok(*index),
            Value::Variable(_) => Err(place.error(format!("`{}'` is given twice", name.text))),
            _ => Err(place.error(format!("`{}` is not a state variable", name.text))),
        }
    }

    /// `{ x' := p + [a, b] ... }`
    pub(super) fn resets(&mut self, scope: &Scope) -> Result<Vec<Constraint>, ReadError> {
        let (mut resets, mut seen) = (Vec::new(), BTreeSet::new());
        self.expect("{")?;
        while !self.eat("}") {
            let start = self.token;
            let next = Expr::column(Column::new(Role::Next, self.primed(scope, &mut seen)?));
            self.keyword(&[":=", "in"])?;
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
                return Err(self.place(start).error("in a reset an interval can only be added, times a number"));
            }
            if least == most {
                resets.push(compare(next, "=", value + Expr::constant(least)));
            } else {
                resets.extend(between(next - value, (Expr::constant(least), Expr::constant(most))));
            }
        }
        Ok(resets)
    }
}
