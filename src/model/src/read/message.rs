//! Errors and warnings, and the places in a file that they point to.

use std::collections::BTreeSet;
use std::fmt;

use super::lower::Switches;
use crate::limits::{self, Limit};

/// Why a model was refused: the file, the line, the cause and the offending text, on one line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ReadError(Box<Message>);

/// Something that was read, but perhaps not as its author meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning(Message);

#[derive(Clone, Debug, PartialEq, Eq)]
struct Message {
    file: String,
    line: Option<usize>,
    cause: String,
    excerpt: String,
    pointer: Option<String>,
}

impl ReadError {
    /// The line at fault, counted from 1, unless the fault is in the file as a whole.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The cause alone.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// Two lines: the text at fault, and a caret below the place. `None` if the fault is in the file as a whole.
    pub fn pointer(&self) -> Option<&str> {
        self.0.pointer.as_deref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(f, "{}{line}: {}", self.file, self.cause)?;
        if self.excerpt.is_empty() { Ok(()) } else { write!(f, " (in: {})", self.excerpt) }
    }
}

/// Whether a terminal shows `character` as itself, and nothing else changes.
pub(crate) fn visible(character: char) -> bool {
    matches!(character, ' '..='~') || character.escape_debug().len() == 1
}

/// `text` with its invisible characters escaped, and cut if it is very long.
fn harmless(text: &str) -> String {
    const LONGEST: usize = 500;
    let shown = |c: char| if visible(c) { c.to_string() } else { c.escape_unicode().to_string() };
    let cut = text.chars().nth(LONGEST).map(|_| "...".to_owned());
    text.chars().take(LONGEST).map(shown).chain(cut).collect()
}

/// A text to be read, which is a file or a part of one.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    file: &'a str,
    /// What the file holds before the text.
    before: &'a str,
    pub text: &'a str,
}

impl<'a> Source<'a> {
    pub fn new(file: &'a str, text: &'a str) -> Source<'a> {
        Source { file, before: "", text }
    }

    /// The part `text`, which starts at `offset` of this whole file.
    pub fn part(self, offset: usize, text: &'a str) -> Source<'a> {
        Source { before: self.text.get(..offset).unwrap_or_default(), text, ..self }
    }

    pub fn at(self, offset: usize) -> Place<'a> {
        Place { source: self, offset: Some(offset) }
    }
}

/// A position in a source, or a file as a whole.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    source: Source<'a>,
    offset: Option<usize>,
}

impl<'a> Place<'a> {
    pub fn file(file: &'a str) -> Place<'a> {
        Place { source: Source::new(file, ""), offset: None }
    }

    pub fn error(self, cause: impl fmt::Display) -> ReadError {
        ReadError(Box::new(self.message(cause)))
    }

    /// Gives a fault this place.
    pub fn locate<T>(self, result: Result<T, impl fmt::Display>) -> Result<T, ReadError> {
        result.map_err(|cause| self.error(cause))
    }

    fn message(self, cause: impl fmt::Display) -> Message {
        const CONTEXT: usize = 40;
        let (head, tail) = self.source.text.split_at_checked(self.offset.unwrap_or(0)).unwrap_or_default();
        let line = self.offset.map(|_| 1 + self.source.before.matches('\n').count() + head.matches('\n').count());
        let mut left: Vec<_> = head.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).collect();
        left.reverse();
        let near: String = left.into_iter().chain(tail.chars().take_while(|&c| c != '\n').take(CONTEXT)).collect();
        let excerpt = harmless(&near.split_whitespace().collect::<Vec<_>>().join(" "));
        let pointer = line.map(|line| pointer(line, head, tail));
        Message { file: harmless(self.source.file), line, cause: harmless(&cause.to_string()), excerpt, pointer }
    }
}

/// The line on which `head` ends and `tail` begins, and a caret below that place.
fn pointer(line: usize, head: &str, tail: &str) -> String {
    const CONTEXT: usize = 60;
    let shown = |text: String| harmless(&text.replace('\t', " "));
    let left: Vec<_> = head.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).collect();
    let left = shown(left.into_iter().rev().collect());
    let right = shown(tail.chars().take_while(|&c| c != '\n').take(CONTEXT).collect());
    let (line, indent) = (line.to_string(), " ".repeat(left.chars().count()));
    format!("  {line} | {left}{}\n  {} | {indent}^", right.trim_end(), " ".repeat(line.len()))
}

/// What one reading has warned of, its piecewise terms, and how much it has built.
#[derive(Default)]
pub(super) struct Log {
    pub warnings: Vec<Warning>,
    pub switches: Switches,
    causes: BTreeSet<String>,
    size: usize,
}

impl Log {
    /// Records a warning, unless an earlier one has the same cause.
    pub fn warn(&mut self, place: Place, cause: impl fmt::Display) {
        const MOST: usize = 100;
        self.size = self.size.saturating_add(MOST);
        if !self.causes.insert(cause.to_string()) {
            return;
        }
        let message = match self.causes.len() {
            ..=MOST => place.message(cause),
            count if count == MOST + 1 => Place::file(place.source.file).message("further warnings are left out"),
            _ => return,
        };
        self.warnings.push(Warning(message));
    }

    /// Counts `size` more units towards [`limits::EXPANSION`].
    pub fn grow(&mut self, size: usize) -> Result<(), Limit> {
        self.size = self.size.saturating_add(size);
        limits::EXPANSION.admit(self.size)
    }
}

/// "unknown variable `hight`; did you mean `height`?"
pub(super) fn unknown<S: AsRef<str>>(kind: &str, name: &str, known: impl IntoIterator<Item = S>) -> String {
    let (written, length) = (name.to_lowercase(), name.chars().count());
    let distance = |other: &str| {
        let comparable = length <= 64 && other.chars().count().abs_diff(length) <= 3;
        if comparable { strsim::osa_distance(&written, &other.to_lowercase()) } else { usize::MAX }
    };
    let ranked = known.into_iter().take(10_000).map(|other| (distance(other.as_ref()), other.as_ref().to_owned()));
    match ranked
        .min_by_key(|ranked| ranked.0)
        .filter(|(distance, _)| *distance <= length.div_ceil(3) && *distance < length)
    {
        Some((_, nearest)) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`"),
    }
}
