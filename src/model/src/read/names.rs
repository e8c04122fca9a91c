//! What the names in a formula stand for.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::message::{unknown, visible};
use super::repeats::Repeats;
use crate::{Atom, Expr, Problem, Rational, limits};

/// Things of one kind, by name.
pub(super) struct Names<T> {
    kind: &'static str,
    /// Keyed by the name written backwards, so that names with a common suffix are neighbours.
    entries: BTreeMap<String, T>,
    /// How often a name has been given a meaning.
    pub changes: usize,
}

fn backwards(name: &str) -> String {
    name.chars().rev().collect()
}

/// Refuses a name that could not be printed and read back, or that could disturb a terminal.
pub(super) fn admit(name: &str) -> Result<(), String> {
    limits::NAME.admit(name.len()).map_err(|limit| limit.to_string())?;
    match name.chars().find(|&c| c == '"' || !visible(c)) {
        Some(character) => Err(format!("a name cannot hold the character `{character}`")),
        None if name.is_empty() => Err("a name cannot be empty".to_owned()),
        None => Ok(()),
    }
}

impl<T> Names<T> {
    pub fn new(kind: &'static str) -> Names<T> {
        Names { kind, entries: BTreeMap::new(), changes: 0 }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn declare(&mut self, name: &str, value: T) -> Result<(), String> {
        admit(name)?;
        self.changes += 1;
        match self.entries.insert(backwards(name), value) {
            Some(_) => Err(format!("the {} `{name}` is declared twice", self.kind)),
            None => Ok(()),
        }
    }

    /// Gives `name` another meaning.
    pub fn replace(&mut self, name: &str, value: T) {
        self.changes += 1;
        self.entries.insert(backwards(name), value);
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        self.entries.get(&backwards(name))
    }

    /// The entry of exactly this name.
    pub fn find(&self, name: &str) -> Result<&T, String> {
        self.get(name).ok_or_else(|| unknown(self.kind, name, self.entries.keys().map(|key| backwards(key))))
    }

    /// The entries whose names end in a dot and `name`.
    fn ending_in(&self, name: &str) -> impl Iterator<Item = (&String, &T)> {
        let suffix = backwards(name) + ".";
        self.entries.range(suffix.clone()..).take_while(move |entry| entry.0.starts_with(&suffix))
    }

    /// The entry of this name, or else the only one whose name ends in a dot and this name.
    fn find_by_suffix(&self, name: &str) -> Result<&T, String> {
        let mut matches = self.ending_in(name);
        match (self.get(name), matches.next(), matches.next()) {
            (Some(value), ..) | (None, Some((_, value)), None) => Ok(value),
            (None, Some((one, _)), Some((other, _))) => {
                Err(format!("`{name}` is ambiguous: it may be `{}` or `{}`", backwards(one), backwards(other)))
            }
            (None, None, _) => self.find(name),
        }
    }
}

impl Names<usize> {
    /// The index of `name`, which is added to `list` if it is new.
    pub fn intern(&mut self, name: &str, list: &mut Vec<String>) -> Result<usize, String> {
        if self.get(name).is_none() {
            self.declare(name, list.len())?;
            list.push(name.to_owned());
        }
        self.find(name).copied()
    }
}

/// What a name in an expression stands for.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Value {
    Number(Rational),
    Variable(usize),
    /// A variable that never changes.
    Parameter(usize),
    /// A `let` or an irrational `const`, with those of its factors that must not cancel.
    Term(Expr, Vec<Atom>),
    /// A `let` that several automata define.
    Ambiguous,
}

/// The names that a formula may use.
pub(super) struct Scope {
    pub values: Names<Value>,
    /// Each automaton's index and locations.
    pub automata: Names<(usize, Names<usize>)>,
    /// The optional prefix of every name. Without one, names are written in full.
    root: Option<String>,
    pub repeats: RefCell<Repeats>,
}

impl Scope {
    pub fn new() -> Scope {
        Scope {
            values: Names::new("variable"),
            automata: Names::new("automaton"),
            root: None,
            repeats: RefCell::default(),
        }
    }

    /// The same names, which may now be shortened to a dotted suffix, or lengthened by `root` and a dot.
    pub fn rooted(self, root: &str) -> Scope {
        Scope { root: Some(format!("{root}.")), repeats: RefCell::default(), ..self }
    }

    /// The variables and locations of a whole problem, whose outermost component is named `root`.
    pub fn of(problem: &Problem, root: &str) -> Result<Scope, String> {
        let mut scope = Scope::new().rooted(root);
        for (index, variable) in problem.variables.iter().enumerate() {
            let value = if variable.constant { Value::Parameter(index) } else { Value::Variable(index) };
            scope.values.declare(&variable.name, value)?;
        }
        for (index, automaton) in problem.automata.iter().enumerate() {
            let mut locations = Names::new("location");
            for (index, location) in automaton.locations.iter().enumerate() {
                locations.declare(&location.name, index)?;
            }
            scope.automata.declare(&automaton.name, (index, locations))?;
        }
        Ok(scope)
    }

    /// Whether the model has given `name` a meaning, which then wins over that of the language.
    pub fn knows(&self, name: &str) -> bool {
        self.values.get(name).is_some() || self.root.is_some() && self.values.ending_in(name).next().is_some()
    }

    pub fn value(&self, name: &str) -> Result<&Value, String> {
        self.resolve(&self.values, name)
    }

    /// The automaton of this name; with no name, the only one.
    pub fn automaton(&self, name: Option<&str>) -> Result<&(usize, Names<usize>), String> {
        match (name, self.automata.entries.values().next()) {
            (Some(name), _) => self.resolve(&self.automata, name),
            (None, Some(only)) if self.automata.len() == 1 => Ok(only),
            (None, _) => Err("`loc()` needs the name of an automaton, as there are several".to_owned()),
        }
    }

    fn resolve<'a, T>(&self, names: &'a Names<T>, name: &str) -> Result<&'a T, String> {
        let Some(root) = &self.root else { return names.find(name) };
        let rooted = || names.get(name).or(names.get(name.strip_prefix(root)?));
        rooted().map_or_else(|| names.find_by_suffix(name), Ok)
    }
}
