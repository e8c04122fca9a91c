//! `const` and `let`: names for terms.

use super::Reader;
use crate::read::index::{Name, repeat, skipping, subscripted};
use crate::read::lower::TIME;
use crate::read::message::{ReadError, Source};
use crate::read::names::Value;
use crate::{Atom, Role};

impl<'a> Reader<'a, '_> {
    /// `NAME = VALUE, ...`, with each value read by `define`.
    pub(super) fn definitions(
        &mut self,
        mut define: impl FnMut(&mut Self, Name<'a>) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let definition = |reader: &mut Self| {
            let members = reader.parser.family(&reader.scope)?;
            reader.parser.expect("=")?;
            repeat(reader, members, &mut define)
        };
        self.list(definition).map(drop)
    }

    /// The value of a constant, or the text that replaces it.
    pub(super) fn constant(&mut self, name: Name<'a>) -> Result<(), ReadError> {
        let replacement = if self.parser.skips { None } else { self.replacements.remove(name.text.as_str()) };
        let Some(text) = replacement else { return self.constant_as_written(name) };
        skipping(self, true, |reader| reader.constant_as_written(Name { token: name.token, text: String::new() }))?;
        let outer = self.parser.enter(Source::new("--set", text))?;
        self.constant_as_written(Name { token: self.parser.token, text: name.text })?;
        self.parser.end()?;
        (self.parser.source, self.parser.token) = outer;
        Ok(())
    }

    /// A term without variables, or a list of constants, which are numbered from 1.
    fn constant_as_written(&mut self, name: Name<'a>) -> Result<(), ReadError> {
        if self.parser.token.is("[") {
            // The look ahead limits the nesting.
            self.parser.after_group(self.parser.token, "]")?;
            self.parser.advance();
            let (start, mut indices) = (self.parser.token, 1..);
            self.list(|reader| {
                let text = subscripted(&name.text, indices.next().unwrap_or_default());
                reader.constant(Name { token: name.token, text }).map(|()| vec![()])
            })?;
            self.parser.refuse_decimal_comma(start)?;
            return self.parser.expect("]");
        }
        let (place, Some(value)) = (self.parser.here(), self.term()?) else { return Ok(()) };
        if let Value::Term(expr, _) = &value {
            let switches = &self.parser.log.switches;
            let timed = expr.columns().contains(&TIME) || switches.hidden(expr).any(|it| *it == Atom::Column(TIME));
            if timed || switches.mentions(expr, Role::State) {
                return Err(place.error("a constant cannot depend on a variable: use `let`"));
            }
        }
        self.parser.place(name.token).locate(self.scope.values.declare(&name.text, value))?;
        self.constants.push(name.text);
        Ok(())
    }

    /// The value of a `let`. One in an `automaton` takes the name over from one in an earlier automaton.
    pub(super) fn abbreviation(&mut self, name: Name<'a>, automaton: Option<usize>) -> Result<(), ReadError> {
        let Some(value) = self.term()? else { return Ok(()) };
        let earlier = automaton.and_then(|automaton| self.local.insert(name.text.clone(), automaton));
        if earlier.is_none() || earlier == automaton {
            return self.parser.place(name.token).locate(self.scope.values.declare(&name.text, value));
        }
        self.scope.values.replace(&name.text, value);
        self.shadowing.push(name.text);
        Ok(())
    }

    /// What the next term stands for, unless it is passed over.
    fn term(&mut self) -> Result<Option<Value>, ReadError> {
        let (start, expr) = (self.parser.token, self.parser.term(&self.scope)?);
        let mut essential = self.parser.essential.clone();
        essential.sort();
        essential.dedup();
        self.parser.keeps_essentials(&[&expr], start)?;
        self.parser.place(start).locate(self.parser.log.switches.depth(&expr))?;
        let value = expr.as_constant().map_or(Value::Term(expr, essential), Value::Number);
        Ok((!self.parser.skips).then_some(value))
    }
}
