//! Short comparisons that have been read before. A network that is written out flat repeats a few of them many thousand
//! times, and they then share one constraint.
//!
//! What a comparison means depends only on its text up to the next token, the dialect, the meaning of a prime, and the
//! names. Where an index, a skipped branch or a piecewise term plays a part, nothing is remembered.

use std::collections::HashMap;

use super::formula::{Formula, RELATIONS};
use super::message::ReadError;
use super::names::Scope;
use super::parser::{Dialect, Kind, Parser, Token};
use crate::{Constraint, Role};

/// The most tokens of a comparison that is remembered, and the most comparisons.
const TOKENS: usize = 24;
const REMEMBERED: usize = 4096;

/// The comparisons that were read in one scope.
#[derive(Default)]
pub(super) struct Repeats {
    /// How often the names had changed then.
    changes: usize,
    known: HashMap<String, (Dialect, Option<Role>, Constraint)>,
}

impl<'a> Parser<'a, '_> {
    /// What `read` makes of the literal that comes next.
    pub fn remembering(
        &mut self,
        scope: &Scope,
        read: impl FnOnce(&mut Self) -> Result<Formula, ReadError>,
    ) -> Result<Formula, ReadError> {
        let Some((text, next)) = self.plain_text() else { return read(self) };
        if scope.repeats.borrow().changes != scope.values.changes {
            scope.repeats.replace(Repeats { changes: scope.values.changes, known: HashMap::new() });
        }
        if let Some(known) =
            scope.repeats.borrow().known.get(text).filter(|it| (it.0, it.1) == (self.dialect, self.prime))
        {
            self.token = next;
            return Ok(Formula::Holds(known.2.clone()));
        }
        let before = std::mem::take(&mut self.conditional);
        let (formula, known) = (read(self)?, &mut scope.repeats.borrow_mut().known);
        if let Formula::All(parts) = &formula
            && let [Formula::Holds(only)] = parts.as_slice()
            && only.row().is_some_and(|row| row.columns().all(|it| !matches!(it.role(), Role::Start | Role::Dwell)))
            && (self.token.start, self.conditional) == (next.start, false)
            && known.len() < REMEMBERED
        {
            known.insert(text.to_owned(), (self.dialect, self.prime, only.clone()));
        }
        self.conditional |= before;
        Ok(formula)
    }

    /// If a few names and numbers with operators between them come next: their text with the token after them, and that.
    fn plain_text(&self) -> Option<(&'a str, Token<'a>)> {
        let pending = !self.indices.is_empty() || !self.essential.is_empty() || self.primed_constant.is_some();
        if pending || self.skips || self.dialect == Dialect::FlowStar {
            return None;
        }
        let (mut token, mut complete) = (self.token, false);
        for _ in 0..TOKENS {
            complete = match (token.kind, token.text) {
                (Kind::Word | Kind::Number, _) if !complete => true,
                (Kind::Symbol, "'") => complete,
                (Kind::Symbol, "+" | "-" | "*" | "/" | ":=") => false,
                (Kind::Symbol, symbol) if RELATIONS.contains(&symbol) => false,
                (Kind::Quoted, _) | (_, "(" | "[") => return None,
                _ => return Some((self.source.text.get(self.token.start..token.start + token.text.len())?, token)),
            };
            token = self.after(token);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use crate::read;

    #[test]
    fn the_same_text_shares_a_constraint_only_where_it_means_the_same() {
        let problem = read::ha(
            "var x
            automaton a { controls x  let gap = x - 1
              location p { flow x' = 1 and true  invariant gap <= 2 and x <= 9 and x <= 9 and x <= 9 * (2) }
              jump p -> p do x' = 1 and true }
            automaton b { let gap = x + 1  location p { invariant gap <= 2 and true } }
            initial all i in 1..2: x <= i and true",
        )
        .unwrap();
        let [own, other] = [0, 1].map(|automaton| &problem.automata[automaton].locations[0]);
        assert!(std::ptr::eq(own.invariant[1].expr(), own.invariant[2].expr()));
        assert_ne!(own.invariant[2], own.invariant[3]);
        assert_ne!(own.invariant[0], other.invariant[0]);
        assert_ne!(own.flow[0], problem.automata[0].transitions[0].reset[0]);
        assert_ne!(problem.initial[0].constraints[0], problem.initial[0].constraints[1]);
    }
}
