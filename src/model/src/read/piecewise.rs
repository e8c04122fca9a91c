//! The terms that only hycert's own language has, each written in terms of switches and elementary functions.

use num_traits::{Signed, Zero};

use super::formula::{Formula, OVERHEAD};
use super::index::skipping;
use super::lower::{Continuity, Switches};
use super::message::ReadError;
use super::names::Scope;
use super::parser::{Parser, Token};
use super::term::size;
use crate::number::whole;
use crate::{Constraint, Expr, Function, Rational, Relation, Role};

/// Each function, and how it is called.
pub(super) const CALLS: [(&str, &str); 8] = [
    ("abs", "abs(x)"),
    ("sign", "sign(x)"),
    ("min", "min(x, y, ...)"),
    ("max", "max(x, y, ...)"),
    ("sat", "sat(x, low, high)"),
    ("tanh", "tanh(x)"),
    ("table", "table(x, (x1, y1), (x2, y2), ...)"),
    ("sum", "sum(i in 1..n: x[i])"),
];

fn number(value: i64) -> Expr {
    Expr::constant(whole(value))
}

impl<'a> Parser<'a, '_> {
    /// The arguments of `function`, which is one of [`CALLS`], and its value.
    pub fn call(&mut self, scope: &Scope, function: Token<'a>, usage: &str) -> Result<Expr, ReadError> {
        self.expect("(")?;
        let value = self.nested(|parser| match function.text {
            "sum" => {
                let terms = parser.quantified(scope, |parser| parser.term(scope))?;
                parser.place(function).locate(terms.into_iter().try_fold(Expr::default(), Expr::plus))
            }
            "table" => parser.table(scope, function),
            _ => {
                let (start, arguments) = (parser.token, parser.list(|parser| parser.term(scope))?);
                parser.refuse_decimal_comma(start)?;
                parser.function(function, &arguments, usage)
            }
        })?;
        self.expect(")").map(|()| value)
    }

    fn function(&mut self, at: Token, arguments: &[Expr], usage: &str) -> Result<Expr, ReadError> {
        match (at.text, arguments) {
            ("abs", [x]) => self.maximum(&[x.clone(), -x.clone()], at),
            ("sign", [x]) => self.switch(x.clone(), [-1, 0, 1].map(number), Continuity::Discontinuous, at),
            ("max", [_, _, ..]) => self.maximum(arguments, at),
            ("min", [_, _, ..]) => Ok(-self.maximum(&arguments.iter().map(|it| -it.clone()).collect::<Vec<_>>(), at)?),
            ("sat", [x, low, high]) => {
                if !self.skips && (low.clone() - high.clone()).as_constant().is_some_and(|it| it.is_positive()) {
                    return Err(self.place(at).error("the lower limit is above the upper one"));
                }
                let capped = -self.maximum(&[-x.clone(), -high.clone()], at)?;
                self.maximum(&[low.clone(), capped], at)
            }
            ("tanh", [x]) => {
                let growth = Expr::apply(Function::Exp, x.scaled(&whole(2)));
                Ok(number(1) - Expr::apply(Function::Reciprocal, growth + number(1)).scaled(&whole(2)))
            }
            _ => Err(self.place(at).error(format!("the wrong number of arguments: write `{usage}`"))),
        }
    }

    fn switch(&mut self, border: Expr, values: [Expr; 3], kind: Continuity, at: Token) -> Result<Expr, ReadError> {
        self.place(at).locate(Switches::add(self.log, border, values, kind))
    }

    fn maximum(&mut self, terms: &[Expr], at: Token) -> Result<Expr, ReadError> {
        let (left, right) = match terms {
            [] | [_] => return Ok(terms.first().cloned().unwrap_or_default()),
            _ => terms.split_at(terms.len() / 2),
        };
        let (left, right) = (self.maximum(left, at)?, self.maximum(right, at)?);
        self.switch(left.clone() - right.clone(), [right, left.clone(), left], Continuity::Maximum, at)
    }

    /// `x, (x1, y1), (x2, y2), ...`: linear between the points, and level outside them.
    fn table(&mut self, scope: &Scope, at: Token) -> Result<Expr, ReadError> {
        let (x, mut points) = (self.term(scope)?, Vec::<(Rational, Expr)>::new());
        self.expect(",")?;
        self.list(|parser| {
            parser.expect("(")?;
            let (place, abscissa) = (parser.here(), parser.number(scope)?);
            if !parser.skips && points.last().is_some_and(|last| last.0 >= abscissa) {
                return Err(place.error("the points of a table must be in increasing order"));
            }
            parser.expect(",")?;
            points.push((abscissa, parser.term(scope)?));
            parser.expect(")")
        })?;
        let (Some(first), Some(last), false) = (points.first(), points.last(), self.skips) else { return Ok(x) };
        let (mut lines, mut knots) = (vec![first.1.clone()], Vec::new());
        let ends = points.iter().skip(1).map(Some).chain([None]);
        for (from, to) in points.iter().zip(ends) {
            let slope = to.map(|to| (to.1.clone() - from.1.clone()).scaled(&(&to.0 - &from.0).recip()));
            let beyond = x.clone() - Expr::constant(from.0.clone());
            let line =
                slope.map_or(Ok(last.1.clone()), |it| self.multiply(&it, &beyond).map(|it| it + from.1.clone()))?;
            if lines.last() != Some(&line) {
                lines.push(line);
                knots.push(beyond);
            }
        }
        self.joined(&lines, &knots, at)
    }

    /// The term that passes from each of `lines` to the next where a knot changes its sign.
    fn joined(&mut self, lines: &[Expr], knots: &[Expr], at: Token) -> Result<Expr, ReadError> {
        let (before, after) = knots.split_at(knots.len() / 2);
        let Some((knot, after)) = after.split_first() else { return Ok(lines.first().cloned().unwrap_or_default()) };
        let (left, right) = lines.split_at(before.len() + 1);
        let (below, above) = (self.joined(left, before, at)?, self.joined(right, after, at)?);
        self.switch(knot.clone(), [below, above.clone(), above], Continuity::Continuous, at)
    }

    /// `base^exponent` for any exponent: the base is positive, or zero under a positive number.
    pub fn real_power(&mut self, base: Expr, exponent: &Expr, at: Token) -> Result<Expr, ReadError> {
        let vanishes = exponent.as_constant().is_some_and(|it| it.is_positive());
        if vanishes && base.as_constant().is_some_and(|it| it.is_zero()) {
            return Ok(base);
        }
        let logarithm = self.apply(Function::Log, base.clone(), at)?;
        let product = self.multiply(exponent, &logarithm)?;
        let power = self.apply(Function::Exp, product, at)?;
        if !vanishes {
            return Ok(power);
        }
        self.switch(base, [power.clone(), number(0), power], Continuity::Discontinuous, at)
    }

    /// `if CONDITION then`, which speaks of present values.
    pub fn condition(&mut self, scope: &Scope) -> Result<Formula, ReadError> {
        self.expect("if")?;
        let outer = (self.prime.take(), std::mem::take(&mut self.essential), self.primed_constant.take());
        let condition = self.nested(|parser| parser.disjunction(scope))?.folded();
        (self.prime, self.essential, self.primed_constant) = outer;
        self.conditional = true;
        self.expect("then").map(|()| condition)
    }

    /// `if CONDITION then TERM else TERM`. A branch that a constant condition rules out is passed over.
    pub fn conditional_term(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        let (at, condition) = (self.token, self.condition(scope)?);
        let branch = |parser: &mut Self, truth: bool| {
            skipping(parser, condition.truth() == Some(!truth), |it| it.nested(|parser| parser.term(scope)))
        };
        let yes = branch(self, true)?;
        self.expect("else")?;
        let no = branch(self, false)?;
        self.choice(&condition, yes, no, at)
    }

    fn choice(&mut self, condition: &Formula, yes: Expr, no: Expr, at: Token) -> Result<Expr, ReadError> {
        self.grow(size(&yes) + size(&no))?;
        match condition {
            Formula::Holds(constraint) => {
                let values = match constraint.relation() {
                    Relation::Less => [yes, no.clone(), no],
                    Relation::AtMost => [yes.clone(), yes, no],
                    Relation::Equal => [no.clone(), yes, no],
                };
                self.switch(constraint.expr().clone(), values, Continuity::Discontinuous, at)
            }
            Formula::Not(inner) => self.choice(inner, no, yes, at),
            Formula::All(parts) => parts.iter().try_rfold(yes, |rest, part| self.choice(part, rest, no.clone(), at)),
            Formula::Any(parts) => parts.iter().try_rfold(no, |rest, part| self.choice(part, yes.clone(), rest, at)),
            Formula::If(parts) => {
                let [condition, one, other] = &**parts;
                let one = self.choice(one, yes.clone(), no.clone(), at)?;
                let other = self.choice(other, yes, no, at)?;
                self.choice(condition, one, other, at)
            }
            Formula::In { .. } => Err(self.place(at).error("a term cannot test a location")),
        }
    }

    /// `constraint` as a formula. A bound on a maximum from above bounds both its terms, and from below one of them.
    ///
    /// That keeps `abs(x) <= 1` convex. In a flow it is done only for a maximum of derivatives.
    pub fn spread(&mut self, constraint: Constraint) -> Result<Formula, ReadError> {
        let (expr, switches) = (constraint.expr(), &self.log.switches);
        let found = expr.linear_terms().filter(|_| constraint.relation() != Relation::Equal).find_map(|term| {
            let (column, terms) = (term.0, switches.maximum(term.0)?);
            let wanted = self.prime != Some(Role::Rate) || terms.iter().any(|it| switches.mentions(it, Role::Rate));
            wanted.then(|| (expr.clone() - Expr::column(column).scaled(term.1), term.1, terms))
        });
        let Some((rest, weight, terms)) = found else { return Ok(Formula::Holds(constraint)) };
        let mut parts = Vec::new();
        for term in terms {
            let part = self.here().locate(rest.clone().plus(term.scaled(weight)))?;
            self.grow(OVERHEAD + size(&part))?;
            parts.push(self.nested(|parser| parser.spread(Constraint::new(part, constraint.relation())))?);
        }
        self.conditional = true;
        Ok(if weight.is_positive() { Formula::All(parts) } else { Formula::Any(parts) }.folded())
    }
}
