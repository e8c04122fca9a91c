//! Names with indices, and text that is read once for each value of an index.

use num_traits::ToPrimitive;

use super::formula::OVERHEAD;
use super::message::ReadError;
use super::names::Scope;
use super::parser::{Dialect, Parser, Token};
use crate::{Rational, limits};

/// A name with its indices worked out: `x[i + 1]` may be `x[3]`.
pub(super) struct Name<'a> {
    /// Where it begins.
    pub token: Token<'a>,
    pub text: String,
}

/// One of the names that `x[i in 1..n]` stands for.
pub(super) struct Member<'a> {
    pub name: Name<'a>,
    indices: Vec<(&'a str, i64)>,
}

/// `name` with one more index: `x` gives `x[1]`, and that `x[1,1]`.
pub(super) fn subscripted(name: &str, index: i64) -> String {
    name.strip_suffix(']').map_or_else(|| format!("{name}[{index}]"), |open| format!("{open},{index}]"))
}

impl<'a, 'log> AsMut<Parser<'a, 'log>> for Parser<'a, 'log> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}

/// Reads what comes next once for each of `members`, with its indices bound. If there are none, it is passed over.
pub(super) fn repeat<'a, 'log, Host: AsMut<Parser<'a, 'log>>, T>(
    host: &mut Host,
    members: Vec<Member<'a>>,
    mut read: impl FnMut(&mut Host, Name<'a>) -> Result<T, ReadError>,
) -> Result<Vec<T>, ReadError> {
    let (start, bound, mut items) = (host.as_mut().token, host.as_mut().indices.len(), Vec::new());
    if members.is_empty() {
        skipping(host, true, |host| read(host, Name { token: start, text: String::new() }))?;
    }
    for Member { name, indices } in members {
        let parser = host.as_mut();
        parser.grow(if items.is_empty() {
            0
        } else {
            OVERHEAD + parser.token.start.saturating_sub(start.start) / 8
        })?;
        parser.token = start;
        parser.indices.extend(indices);
        items.push(read(host, name)?);
        host.as_mut().indices.truncate(bound);
    }
    Ok(items)
}

/// Reads something. If `skip`, only its syntax counts, and the result means nothing.
pub(super) fn skipping<'a, 'log, Host: AsMut<Parser<'a, 'log>>, T>(
    host: &mut Host,
    skip: bool,
    read: impl FnOnce(&mut Host) -> T,
) -> T {
    let before = host.as_mut().skips;
    host.as_mut().skips |= skip;
    let result = read(host);
    host.as_mut().skips = before;
    result
}

impl<'a> Parser<'a, '_> {
    /// Whether `token` opens the indices of a name.
    pub fn subscripts(&self, token: Token) -> bool {
        self.dialect == Dialect::Ha && token.is("[")
    }

    /// The value of the index of this name, if one is bound.
    pub fn index(&self, name: &str) -> Option<i64> {
        self.indices.iter().rfind(|index| index.0 == name).map(|index| index.1)
    }

    /// `x`, `x[i + 1]` or `a[i, j]`.
    pub fn indexed(&mut self, scope: &Scope) -> Result<Name<'a>, ReadError> {
        let token = self.name()?;
        let mut text = token.text.to_owned();
        if self.subscripts(self.token) {
            self.advance();
            for index in self.nested(|parser| parser.list(|parser| parser.integer(scope)))? {
                text = subscripted(&text, index);
            }
            self.expect("]")?;
        }
        Ok(Name { token, text })
    }

    /// The names that `x`, `x[2]`, `x[1..n]` or `a[i in 1..n, j in 1..m]` stands for.
    pub fn family(&mut self, scope: &Scope) -> Result<Vec<Member<'a>>, ReadError> {
        let token = self.name()?;
        let mut members = vec![Member { name: Name { token, text: token.text.to_owned() }, indices: Vec::new() }];
        if self.eat("[") {
            self.list(|parser| {
                members = parser.range_over(scope, std::mem::take(&mut members))?;
                Ok(())
            })?;
            self.expect("]")?;
        }
        Ok(members)
    }

    /// `i in 1..n: BODY`, with the body as `read` gives it for each value.
    pub fn quantified<T>(
        &mut self,
        scope: &Scope,
        mut read: impl FnMut(&mut Self) -> Result<T, ReadError>,
    ) -> Result<Vec<T>, ReadError> {
        if !self.after(self.token).is("in") {
            return Err(self.expected("an index and its range, such as `i in 1..n`"));
        }
        let only = Member { name: Name { token: self.token, text: String::new() }, indices: Vec::new() };
        let members = self.range_over(scope, vec![only])?;
        self.expect(":")?;
        repeat(self, members, |parser, _| parser.nested(&mut read))
    }

    /// Each of `members` with each value of `i in 1..n`, `1..n` or `2`.
    fn range_over(&mut self, scope: &Scope, members: Vec<Member<'a>>) -> Result<Vec<Member<'a>>, ReadError> {
        let (place, mut index) = (self.here(), None);
        if self.token.is_name() && self.after(self.token).is("in") {
            let name = self.advance().text;
            let siblings = members.first().into_iter().flat_map(|member| &member.indices);
            if scope.values.get(name).is_some() || self.indices.iter().chain(siblings).any(|other| other.0 == name) {
                return Err(place.error(format!("`{name}` has a meaning already: give the index another name")));
            }
            index = Some(name);
            self.advance();
        }
        let outer = self.split_at_dots(true);
        let first = self.nested(|parser| parser.integer(scope))?;
        if index.is_some() && !self.token.is("..") {
            return Err(self.expected("`..`"));
        }
        let last = if self.eat("..") { self.nested(|parser| parser.integer(scope))? } else { first };
        self.split_at_dots(outer);
        let count = usize::try_from(last.saturating_sub(first).saturating_add(1)).unwrap_or(0);
        place.locate(limits::INDICES.admit(count.saturating_mul(members.len())))?;
        let mut product = Vec::new();
        for Member { name, indices } in members.into_iter().filter(|_| !self.skips) {
            place.locate(self.log.grow(count.saturating_mul(1 + indices.len() + name.text.len() / 8)))?;
            product.extend((first..=last).map(|value| Member {
                name: Name { token: name.token, text: subscripted(&name.text, value) },
                indices: indices.iter().copied().chain(index.map(|index| (index, value))).collect(),
            }));
        }
        Ok(product)
    }

    fn integer(&mut self, scope: &Scope) -> Result<i64, ReadError> {
        let (place, known) = (self.here(), self.essential.len());
        let value = self.term(scope)?.as_constant().filter(|_| self.essential.len() == known);
        let value = value.filter(Rational::is_integer).and_then(|value| value.numer().to_i64());
        value.or(self.skips.then_some(0)).ok_or_else(|| place.error("an index must be a constant whole number"))
    }
}
