//! Arithmetic expressions, read straight into canonical form.

use std::collections::BTreeSet;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use super::index::Name;
use super::lower::{PI, TIME};
use super::message::{Log, ReadError, unknown};
use super::names::{Scope, Value};
use super::parser::{Dialect, Kind, Parser, Token};
use super::piecewise::CALLS;
use crate::limits::{self, Limit};
use crate::{Atom, Column, Expr, Function, Rational, Role, number};

/// The functions that are written by name.
pub(crate) const FUNCTIONS: [(&str, Function); 6] = [
    ("sqrt", Function::Sqrt),
    ("exp", Function::Exp),
    ("log", Function::Log),
    ("sin", Function::Sin),
    ("cos", Function::Cos),
    ("tan", Function::Tan),
];

impl<'a> Parser<'a, '_> {
    /// A sum of products.
    pub fn term(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        self.term_until(scope, usize::MAX)
    }

    /// A sum, which stops at a sign at the offset `stop`.
    pub fn term_until(&mut self, scope: &Scope, stop: usize) -> Result<Expr, ReadError> {
        let (mut sum, mut denominator, mut negative) = (Expr::default(), BigInt::one(), false);
        loop {
            let summand = self.product(scope)?;
            self.here().locate(widen(&mut denominator, &summand, self.log))?;
            sum = if negative { sum - summand } else { sum + summand };
            if self.token.start == stop || !self.token.is_any(&["+", "-"]) {
                return Ok(sum);
            }
            negative = self.advance().is("-");
        }
    }

    /// An expression whose value is a rational number.
    pub fn number(&mut self, scope: &Scope) -> Result<Rational, ReadError> {
        let (place, known) = (self.here(), self.essential.len());
        let value = self.term(scope)?.as_constant().filter(|_| self.essential.len() == known);
        value.or(self.skips.then(Rational::one)).ok_or_else(|| place.error("expected a rational number"))
    }

    /// A whole number that is not negative.
    pub fn count(&mut self, scope: &Scope) -> Result<u64, ReadError> {
        let place = self.here();
        let count = Some(self.number(scope)?).filter(Rational::is_integer).and_then(|n| n.numer().to_u64());
        count.ok_or_else(|| place.error("expected a whole number from 0 to 2^64 - 1"))
    }

    /// A number that is not negative.
    pub fn duration(&mut self, scope: &Scope) -> Result<Rational, ReadError> {
        let place = self.here();
        Some(self.number(scope)?).filter(|n| !n.is_negative()).ok_or_else(|| place.error("a time cannot be negative"))
    }

    /// `[low, high]`
    pub fn range(&mut self, scope: &Scope) -> Result<(Expr, Expr), ReadError> {
        let place = self.here();
        self.expect("[")?;
        let low = self.term(scope)?;
        self.expect(",")?;
        let high = self.term(scope)?;
        self.expect("]")?;
        match (low.as_constant(), high.as_constant()) {
            (Some(low), Some(high)) if low > high && !self.skips => {
                Err(place.error("the interval's lower end is above its upper end"))
            }
            _ => Ok((low, high)),
        }
    }

    pub fn product(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        let mut product = self.factor(scope, false)?;
        while self.token.is_any(&["*", "/"]) {
            let operator = self.advance();
            let factor = self.factor(scope, false)?;
            let factor = if operator.is("/") { self.apply(Function::Reciprocal, factor, operator)? } else { factor };
            product = self.multiply(&product, &factor)?;
        }
        Ok(product)
    }

    /// A signed power. `negated` says that a minus sign stands right before it.
    fn factor(&mut self, scope: &Scope, negated: bool) -> Result<Expr, ReadError> {
        let first = self.token;
        let mut signed_literal = false;
        if first.is_any(&["+", "-"]) {
            let minus = self.advance().is("-");
            let attached = self.token.kind == Kind::Number && self.token.start == first.start + 1;
            signed_literal = minus && attached && self.dialect == Dialect::SpaceEx;
            if !signed_literal {
                let factor = self.nested(|parser| parser.factor(scope, negated || minus))?;
                return Ok(if minus { -factor } else { factor });
            }
        }
        let base = self.primary(scope)?;
        let mut base = if signed_literal { -base } else { base };
        while self.token.is("^") {
            let caret = self.advance();
            let (place, exponent) = (self.place(caret), self.exponent(scope, caret)?);
            if self.dialect == Dialect::Ha && self.token.is("^") {
                return Err(place.error("tools disagree on `a^b^c`: add parentheses"));
            }
            let Some(exponent) = exponent.as_constant().filter(|it| *it.denom() <= BigInt::from(2)) else {
                if self.dialect != Dialect::Ha {
                    return Err(place.error("an exponent must be a whole number or half of one"));
                }
                return self.real_power(base, &exponent, caret);
            };
            let sign_matters = !(exponent.is_integer() && exponent.numer().is_odd());
            match self.dialect {
                Dialect::SpaceEx if signed_literal && sign_matters => {
                    self.log.warn(place, "a number takes its sign before its power, as in SpaceEx: `-2^2` is 4");
                }
                Dialect::SpaceEx if negated && sign_matters => {
                    self.log.warn(place, "`-a^b` is read as `-(a^b)`, as in SpaceEx; Hyst reads `(-a)^b`");
                }
                Dialect::FlowStar if negated && sign_matters && first.kind == Kind::Number => {
                    return Err(place.error("tools disagree on `-a^b`: write `-(a^b)` or `(-a)^b`"));
                }
                Dialect::FlowStar if !exponent.is_integer() => {
                    self.log.warn(place, "this power is read as a root, where Flow* drops the exponent's fraction");
                }
                _ => {}
            }
            if self.token.is("^") {
                self.log.warn(place, "`a^b^c` is read as `(a^b)^c`, as in SpaceEx and Flow*");
            }
            base = self.power(base, &exponent, caret)?;
        }
        Ok(base)
    }

    fn exponent(&mut self, scope: &Scope, caret: Token) -> Result<Expr, ReadError> {
        let (place, known) = (self.place(caret), self.essential.len());
        let inverse = self.token.is_any(&["+", "-"]) && self.advance().is("-");
        let exponent = self.primary(scope)?;
        if exponent.as_constant().is_some() && self.essential.len() != known {
            return Err(place.error("an exponent must be free of terms that cancel out"));
        }
        Ok(if inverse { -exponent } else { exponent })
    }

    fn power(&mut self, base: Expr, exponent: &Rational, caret: Token) -> Result<Expr, ReadError> {
        if self.skips {
            return Ok(base);
        }
        let base = if exponent.is_integer() { base } else { self.apply(Function::Sqrt, base, caret)? };
        let base = if exponent.is_negative() { self.apply(Function::Reciprocal, base, caret)? } else { base };
        let count = exponent.numer().magnitude().to_usize().unwrap_or(usize::MAX);
        self.place(caret).locate(limits::EXPONENT.admit(count))?;
        (0..count).try_fold(Expr::constant(Rational::one()), |power, _| self.multiply(&power, &base))
    }

    fn primary(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        let (token, place) = (self.token, self.here());
        if token.kind == Kind::Number {
            let value = Expr::constant(place.locate(number::parse(self.advance().text))?);
            self.grow(size(&value))?;
            Ok(value)
        } else if token.is("(") {
            self.parenthesised(scope)
        } else if token.is("[") && self.dialect == Dialect::FlowStar {
            self.interval(scope)
        } else if !token.is_name() {
            Err(self.expected("a number, a name or `(`"))
        } else if self.at_word("if", scope) {
            self.conditional_term(scope)
        } else {
            let name = self.indexed(scope)?;
            let calls = CALLS.iter().filter(|_| self.dialect == Dialect::Ha);
            let function = FUNCTIONS.iter().find(|function| token.is(function.0));
            // In Flow* a parenthesis after a name starts the next constraint.
            let ends = function.is_none() && self.dialect == Dialect::FlowStar && scope.value(token.text).is_ok();
            if ends || !self.token.is("(") || name.text != token.text {
                return self.named(scope, &name);
            }
            if let Some((_, usage)) = calls.clone().find(|call| token.is(call.0)) {
                return self.call(scope, token, usage);
            }
            let function = function.ok_or_else(|| {
                let names = ["loc"].into_iter().chain(FUNCTIONS.iter().map(|function| function.0));
                let names = names.chain(calls.map(|call| call.0));
                match scope.value(token.text) {
                    _ if token.is("loc") => place.error("`loc(...)` is no number: write `loc(automaton) == location`"),
                    Ok(_) => place.error(format!("expected an operator after `{}`", token.text)),
                    Err(_) => place.error(unknown("function", token.text, names)),
                }
            })?;
            let argument = self.parenthesised(scope)?;
            self.apply(function.1, argument, token)
        }
    }

    fn parenthesised(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        self.expect("(")?;
        self.parentheses += 1;
        let term = self.nested(|parser| parser.term(scope))?;
        self.parentheses -= 1;
        self.expect(")")?;
        Ok(term)
    }

    fn interval(&mut self, scope: &Scope) -> Result<Expr, ReadError> {
        let place = self.here();
        let (low, high) = self.nested(|parser| parser.range(scope))?;
        match (low.as_constant(), high.as_constant(), &mut self.intervals) {
            (Some(low), Some(high), _) if low == high => Ok(Expr::constant(low)),
            (Some(low), Some(high), Some(intervals)) => {
                intervals.push((low, high));
                Ok(Expr::column(Column::new(Role::Start, intervals.len() - 1)))
            }
            _ => Err(place.error("an uncertain term must be between two numbers, in an ODE or a reset")),
        }
    }

    /// The value of the name just passed, with its prime if one follows.
    fn named(&mut self, scope: &Scope, name: &Name<'a>) -> Result<Expr, ReadError> {
        let coefficient = self.parentheses > 0 || self.token.is_any(&["*", "/", "^"]);
        if let Some(clock) = self.time.filter(|_| name.token.is("t") && (coefficient || scope.value("t").is_err())) {
            return Ok(Expr::column(Column::state(clock)));
        }
        let role = match (self.eat("'"), self.prime) {
            (false, _) => Role::State,
            (true, Some(role)) => role,
            (true, None) => return Err(self.place(name.token).error("a prime belongs in a flow or a reset")),
        };
        self.value(scope, name, role)
    }

    /// What `name` stands for in `role`.
    pub fn value(&mut self, scope: &Scope, name: &Name<'a>, role: Role) -> Result<Expr, ReadError> {
        let (place, text) = (self.place(name.token), name.text.as_str());
        let built_in = match (self.index(text), text) {
            _ if self.skips => return Ok(Expr::constant(Rational::one())),
            (Some(index), _) => Some(Value::Number(number::whole(index))),
            (None, "pi" | "time") if self.dialect == Dialect::Ha && !scope.knows(text) => {
                Some(Value::Term(Expr::column(if text == "pi" { PI } else { TIME }), Vec::new()))
            }
            _ => None,
        };
        let constant = match built_in.as_ref().map_or_else(|| place.locate(scope.value(text)), Ok)? {
            Value::Variable(index) => {
                let column = Column::new(role, *index);
                self.essential.extend((role == Role::Next).then_some(Atom::Column(column)));
                return Ok(Expr::column(column));
            }
            Value::Parameter(index) => Expr::column(Column::state(*index)),
            Value::Number(value) => Expr::constant(value.clone()),
            Value::Term(..) if role != Role::State => {
                return Err(place.error(format!("`{text}` is no variable, so it has no flow and no reset")));
            }
            Value::Term(expr, essential) => {
                self.grow(size(expr) + essential.len())?;
                self.essential.extend_from_slice(essential);
                expr.clone()
            }
            Value::Ambiguous => return Err(place.error(format!("several automata have a `let {text}`"))),
        };
        if role != Role::State {
            self.primed_constant = Some(name.token);
        }
        Ok(if role == Role::Rate { Expr::default() } else { constant })
    }

    pub fn multiply(&mut self, left: &Expr, right: &Expr) -> Result<Expr, ReadError> {
        let (rows, columns) = (left.terms().len(), right.terms().len());
        self.here().locate(limits::TERMS.admit(rows.saturating_mul(columns)))?;
        self.grow(size(left).saturating_mul(columns).saturating_add(size(right).saturating_mul(rows)))?;
        self.here().locate(left.times(right))
    }

    pub fn apply(&mut self, function: Function, argument: Expr, at: Token) -> Result<Expr, ReadError> {
        if self.skips {
            return Ok(Expr::constant(Rational::one()));
        }
        self.grow(size(&argument))?;
        let applied = Expr::apply(function, argument);
        for atom in applied.terms().flat_map(|term| term.0) {
            if self.place(at).locate(is_essential(atom))? {
                self.essential.push(atom.clone());
            }
        }
        Ok(applied)
    }

    /// Fails unless `exprs` still hold every essential factor that was read since the last call.
    pub fn keeps_essentials(&mut self, exprs: &[&Expr], start: Token) -> Result<(), ReadError> {
        if self.essential.is_empty() || self.skips {
            return Ok(());
        }
        let mut kept = BTreeSet::new();
        self.place(start).locate(exprs.iter().try_for_each(|expr| essentials(expr, &mut kept)))?;
        kept.extend(exprs.iter().flat_map(|expr| self.log.switches.hidden(expr)));
        match std::mem::take(&mut self.essential).iter().find(|atom| !kept.contains(atom)) {
            None => Ok(()),
            Some(Atom::Column(_)) => Err("a next value cancels out, so it is unclear whether it is assigned"),
            Some(Atom::Apply(..)) => Err("a term that is not defined everywhere cancels out: remove it"),
        }
        .map_err(|cause| self.place(start).error(cause))
    }
}

/// Whether dropping the factor would change a meaning: it is a next value, or is not defined everywhere.
/// Fails if it is a function of a number outside its domain.
fn is_essential(atom: &Atom) -> Result<bool, &'static str> {
    let (function, argument) = match atom {
        Atom::Column(column) => return Ok(column.role() == Role::Next),
        Atom::Apply(function, argument) => (function, argument.as_constant()),
    };
    match (function, argument) {
        (Function::Reciprocal, Some(value)) if value.is_zero() => Err("division by zero"),
        (Function::Sqrt, Some(value)) if value.is_negative() => Err("the square root of a negative number"),
        (Function::Log, Some(value)) if !value.is_positive() => Err("the logarithm of a number that is not positive"),
        (Function::Exp | Function::Sin | Function::Cos, _) | (_, Some(_)) => Ok(false),
        (Function::Reciprocal | Function::Sqrt | Function::Log | Function::Tan, None) => Ok(true),
    }
}

/// Collects the essential factors of `expr`, at any depth.
pub(super) fn essentials<'a>(expr: &'a Expr, found: &mut BTreeSet<&'a Atom>) -> Result<(), &'static str> {
    for atom in expr.terms().flat_map(|term| term.0) {
        found.extend(is_essential(atom)?.then_some(atom));
        if let Atom::Apply(_, argument) = atom {
            essentials(argument, found)?;
        }
    }
    Ok(())
}

/// The size of a number of so many bits. Reducing a fraction takes time quadratic in its length.
fn number_size(bits: u64) -> usize {
    let words = (bits / 64) as usize;
    1 + words + words * words / 8
}

/// The size of `expr` written out in full, in the units of [`limits::EXPANSION`].
pub(super) fn size(expr: &Expr) -> usize {
    let factor = |atom: &Atom| if let Atom::Apply(_, argument) = atom { 1 + size(argument) } else { 1 };
    let coefficient = |value: &Rational| number_size(value.numer().bits().max(value.denom().bits()));
    expr.terms().map(|(monomial, value)| coefficient(value) + monomial.iter().map(factor).sum::<usize>()).sum()
}

/// Makes `denominator` a multiple of those in `expr`. Limiting it limits the numbers of a sum, and of its integer row.
pub(super) fn widen(denominator: &mut BigInt, expr: &Expr, log: &mut Log) -> Result<(), Limit> {
    for (_, coefficient) in expr.terms() {
        number::widen(denominator, coefficient)?;
        log.grow(number_size(denominator.bits().max(coefficient.numer().bits())))?;
    }
    Ok(())
}
