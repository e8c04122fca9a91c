//! Tokens, and the cursor over them that all three formats share.

use std::fmt;

use super::formula::OVERHEAD;
use super::message::{Log, Place, ReadError, Source, unknown};
use super::names::Scope;
use crate::{Atom, Rational, Role, limits};

/// Whose conventions a text follows.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Ha,
    SpaceEx,
    FlowStar,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    /// A name in double quotes, which is never a keyword.
    Quoted,
    Number,
    /// An operator, or any other character.
    Symbol,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind,
    /// Without the quotes, if it has any.
    pub text: &'a str,
    pub start: usize,
    end: usize,
}

impl Token<'_> {
    /// Whether this is the keyword or symbol `text`.
    pub fn is(&self, text: &str) -> bool {
        self.text == text && self.kind != Kind::Quoted
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.iter().any(|text| self.is(text))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Quoted)
    }
}

/// The length of the name that `text` starts with, or zero.
pub(crate) fn word_length(text: &str) -> usize {
    let starts = text.starts_with(|c: char| c.is_alphabetic() || c == '_');
    if starts { run(text, |c| c.is_alphanumeric() || c == '_' || c == '.') } else { 0 }
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    let ascii = text.bytes().take_while(|&byte| byte.is_ascii() && belongs(byte.into())).count();
    match text.get(ascii..) {
        Some(rest) if rest.starts_with(|c: char| !c.is_ascii()) => text.len() - rest.trim_start_matches(belongs).len(),
        _ => ascii,
    }
}

fn number_length(text: &str) -> usize {
    let rest = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let exponent = rest.strip_prefix(['e', 'E']).map(|after| after.strip_prefix(['+', '-']).unwrap_or(after));
    let exponent = exponent.filter(|digits| digits.starts_with(|c: char| c.is_ascii_digit()));
    text.len() - exponent.map_or(rest, |digits| digits.trim_start_matches(|c: char| c.is_ascii_digit())).len()
}

/// The first token at or after `offset`.
fn scan(text: &str, offset: usize, dialect: Dialect) -> Token<'_> {
    const PAIRS: [&str; 8] = ["<=", ">=", "==", "!=", ":=", "&&", "||", "->"];
    let mut rest = text.get(offset..).unwrap_or_default().trim_start();
    loop {
        let slashes = dialect == Dialect::SpaceEx;
        if rest.starts_with('#') || slashes && rest.starts_with("//") {
            rest = rest.split_once('\n').unwrap_or_default().1.trim_start();
        } else if let Some(comment) = rest.strip_prefix("/*").filter(|_| slashes) {
            let Some((_, after)) = comment.split_once("*/") else {
                return Token { kind: Kind::Symbol, text: "/*", start: text.len() - rest.len(), end: text.len() };
            };
            rest = after.trim_start();
        } else {
            break;
        }
    }
    let start = text.len() - rest.len();
    if let Some(name) = quoted(rest) {
        return Token { kind: Kind::Quoted, text: name, start, end: start + name.len() + 2 };
    }
    let (kind, length) = match rest.chars().next() {
        None => return Token { kind: Kind::End, text: "", start: offset, end: offset },
        Some('0'..='9' | '.') => (Kind::Number, number_length(rest)),
        Some(first) => match word_length(rest) {
            0 if rest.get(..2).is_some_and(|pair| PAIRS.contains(&pair)) => (Kind::Symbol, 2),
            0 => (Kind::Symbol, first.len_utf8()),
            length => (Kind::Word, length),
        },
    };
    Token { kind, text: rest.get(..length).unwrap_or_default(), start, end: start + length }
}

fn quoted(text: &str) -> Option<&str> {
    let inside = text.strip_prefix('"')?;
    let (name, after) = inside.split_at_checked(inside.find(['"', '\n'])?)?;
    after.starts_with('"').then_some(name)
}

/// A cursor over the tokens of one source, with the state of the formula being read.
pub(super) struct Parser<'a, 'log> {
    pub source: Source<'a>,
    pub dialect: Dialect,
    pub log: &'log mut Log,
    /// The next token. Setting it moves the cursor.
    pub token: Token<'a>,
    depth: usize,
    /// What a prime means here, if anything.
    pub prime: Option<Role>,
    /// Factors of the present comparison whose cancellation would change its meaning.
    pub essential: Vec<Atom>,
    /// A constant that the present comparison has primed.
    pub primed_constant: Option<Token<'a>>,
    /// Where intervals may stand for numbers: those met so far. The `n`th is the column `Start` of variable `n`.
    pub intervals: Option<Vec<(Rational, Rational)>>,
    /// Within Flow*'s `ltv ode`, the variable for the time since the mode was entered.
    pub time: Option<usize>,
    /// How many parentheses of the present expression are open.
    pub parentheses: usize,
    /// The first token that is HyPro's syntax and not Flow*'s.
    pub hypro: Option<Token<'a>>,
    /// The indices that are bound, and their values.
    pub indices: Vec<(&'a str, i64)>,
    /// Whether the text is being passed over, so that its names need have no meaning.
    pub skips: bool,
    /// Whether a formula has been split into cases since this was cleared.
    pub conditional: bool,
    /// Whether `..` ends a name or a number, as it does in a range.
    dots: bool,
}

impl<'a, 'log> Parser<'a, 'log> {
    pub fn new(source: Source<'a>, dialect: Dialect, log: &'log mut Log) -> Result<Self, ReadError> {
        source.at(0).locate(log.grow(source.text.len() / 8))?;
        Ok(Parser {
            source,
            dialect,
            log,
            token: scan(source.text, 0, dialect),
            depth: 0,
            prime: None,
            essential: Vec::new(),
            primed_constant: None,
            intervals: None,
            time: None,
            parentheses: 0,
            hypro: None,
            indices: Vec::new(),
            skips: false,
            conditional: false,
            dots: false,
        })
    }

    /// The token that follows `token`.
    pub fn after(&self, token: Token<'a>) -> Token<'a> {
        self.scan(token.end)
    }

    /// The first token at or after `offset`.
    pub fn scan(&self, offset: usize) -> Token<'a> {
        let token = scan(self.source.text, offset, self.dialect);
        let dotted = self.dots && matches!(token.kind, Kind::Word | Kind::Number);
        match dotted.then(|| token.text.split_once("..")).flatten() {
            Some(("", _)) => Token { kind: Kind::Symbol, text: "..", end: token.start + 2, ..token },
            Some((text, _)) => Token { text, end: token.start + text.len(), ..token },
            None => token,
        }
    }

    /// Says whether `..` is a token from the next one on, and gives whether it was.
    pub fn split_at_dots(&mut self, dots: bool) -> bool {
        let before = std::mem::replace(&mut self.dots, dots);
        self.token = self.scan(self.token.start);
        before
    }

    /// Goes on at the start of `source`, and gives what is needed to come back.
    pub fn enter(&mut self, source: Source<'a>) -> Result<(Source<'a>, Token<'a>), ReadError> {
        self.grow(source.text.len() / 8)?;
        let outer = (std::mem::replace(&mut self.source, source), self.token);
        self.token = self.scan(0);
        Ok(outer)
    }

    /// Whether the next token is `word` of hycert's own language, and not a name of the model's.
    pub fn at_word(&self, word: &str, scope: &Scope) -> bool {
        self.dialect == Dialect::Ha && self.token.is(word) && !scope.knows(word)
    }

    pub fn advance(&mut self) -> Token<'a> {
        let next = self.after(self.token);
        std::mem::replace(&mut self.token, next)
    }

    /// Passes the next token if it is `text`.
    pub fn eat(&mut self, text: &str) -> bool {
        self.eat_any(&[text])
    }

    pub fn eat_any(&mut self, texts: &[&str]) -> bool {
        self.token.is_any(texts).then(|| self.advance()).is_some()
    }

    pub fn expect(&mut self, text: &str) -> Result<(), ReadError> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(format!("`{text}`"))) }
    }

    pub fn end(&self) -> Result<(), ReadError> {
        if self.token.kind == Kind::End { Ok(()) } else { Err(self.expected("the end")) }
    }

    pub fn name(&mut self) -> Result<Token<'a>, ReadError> {
        if self.token.is_name() { Ok(self.advance()) } else { Err(self.expected("a name")) }
    }

    /// Passes one of `keywords`, and returns it.
    pub fn keyword(&mut self, keywords: &[&str]) -> Result<&'a str, ReadError> {
        if self.token.is_any(keywords) {
            return Ok(self.advance().text);
        }
        let list = format!("`{}`", keywords.join("`, `"));
        Err(match self.token.kind {
            Kind::Word => {
                self.here().error(format!("{} (expected {list})", unknown("word", self.token.text, keywords)))
            }
            _ => self.expected(format!("one of {list}")),
        })
    }

    /// Reads one or more items, separated by commas.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T, ReadError>) -> Result<Vec<T>, ReadError> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            self.grow(OVERHEAD)?;
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Refuses a list of any length, just read from `start` on, in which one comma looks like a decimal one.
    pub fn refuse_decimal_comma(&mut self, start: Token<'a>) -> Result<(), ReadError> {
        let (mut before, mut depth, mut tight, mut spaced) = (start, 0_usize, None, false);
        self.grow(self.token.start.saturating_sub(start.start) / 8)?;
        while before.start < self.token.start && before.kind != Kind::End {
            let comma = self.after(before);
            depth += usize::from(before.is_any(&["(", "["]));
            depth = depth.saturating_sub(usize::from(before.is_any(&[")", "]"])));
            if depth == 0 && comma.is(",") {
                let after = self.after(comma);
                let digits = [before, after].iter().all(|it| it.kind == Kind::Number && !it.text.contains('.'));
                tight = tight.or((digits && before.end + 1 == after.start).then_some(comma));
                spaced |= after.start > comma.end;
            }
            before = comma;
        }
        let cause = "this comma may be a decimal one: write a point, or a space after it";
        tight.filter(|_| spaced).map_or(Ok(()), |comma| Err(self.place(comma).error(cause)))
    }

    /// Reads something one level deeper. Every recursion of the grammar passes through here.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, ReadError>) -> Result<T, ReadError> {
        self.depth += 1;
        self.here().locate(limits::NESTING.admit(self.depth))?;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The token after the bracket that closes `open`, or the end if none does.
    pub fn after_group(&mut self, open: Token<'a>, close: &str) -> Result<Token<'a>, ReadError> {
        let (mut token, mut depth) = (self.after(open), 1);
        while depth > 0 && token.kind != Kind::End {
            depth = depth + usize::from(token.is(open.text)) - usize::from(token.is(close));
            self.place(token).locate(limits::NESTING.admit(depth))?;
            token = self.after(token);
        }
        self.grow((token.start - open.start) / 8)?;
        Ok(token)
    }

    pub fn grow(&mut self, size: usize) -> Result<(), ReadError> {
        self.here().locate(self.log.grow(size))
    }

    pub fn place(&self, token: Token) -> Place<'a> {
        self.source.at(token.start)
    }

    pub fn here(&self) -> Place<'a> {
        self.place(self.token)
    }

    pub fn expected(&self, what: impl fmt::Display) -> ReadError {
        self.here().error(match self.token.kind {
            Kind::End => format!("expected {what}, but the text ends"),
            _ if self.token.text.is_ascii() => format!("expected {what}, found `{}`", self.token.text),
            _ => format!("expected {what}, found `{}`, which is not ASCII", self.token.text),
        })
    }
}
