//! Flags as they were typed: which of them repeat, and which replace others in a batch.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};

use clap::{ArgAction, Args, Command};

/// A flag with its value, or any other word of a command line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Flag {
    /// With its dashes.
    name: OsString,
    /// The value, if it takes one.
    pub value: Option<OsString>,
}

impl Flag {
    /// `--name=value`.
    pub fn new(name: &str, value: impl AsRef<OsStr>) -> Flag {
        Flag { name: format!("--{name}").into(), value: Some(value.as_ref().to_owned()) }
    }

    /// Whether it is `--name`.
    pub fn is(&self, name: &str) -> bool {
        self.name.to_str().and_then(|own| own.strip_prefix("--")) == Some(name)
    }

    /// What it settles: for `--set` one constant, and otherwise all that flags of its name do.
    fn subject(&self) -> (&OsStr, Option<&str>) {
        let value = self.value.as_ref().filter(|_| self.is("set")).and_then(|value| value.to_str());
        (&self.name, value.and_then(|value| value.split('=').next()).map(str::trim))
    }

    /// The flag as one argument.
    pub fn word(&self) -> OsString {
        self.value.as_deref().map_or_else(|| self.name.clone(), |value| [&self.name, value].join("=".as_ref()))
    }
}

/// Gives each flag of the command `A` in `words` its value. What is wrong with them is left for the parser to say.
pub fn split<A: Args>(words: impl IntoIterator<Item = OsString>) -> Vec<Flag> {
    let (command, mut words, mut flags) = (A::augment_args(Command::new("")), words.into_iter(), Vec::new());
    while let Some(word) = words.next() {
        let long = word.to_str().and_then(|word| word.strip_prefix("--")).unwrap_or_default();
        let valued = command.get_arguments().any(|it| it.get_long() == Some(long) && it.get_action().takes_values());
        flags.push(match long.split_once('=') {
            Some((name, value)) => Flag::new(name, value),
            None => Flag { value: valued.then(|| words.next()).flatten(), name: word },
        });
    }
    flags
}

/// `own`, after those of `common` that have no namesake in it.
pub fn overlay(mut common: Vec<Flag>, own: Vec<Flag>) -> Vec<Flag> {
    common.retain(|flag| own.iter().all(|other| other.subject() != flag.subject()));
    [common, own].concat()
}

/// For this process, whose command `A` keeps the last value of a flag: a warning for each value that is overridden.
pub fn repeats<A: Args>() -> Vec<String> {
    let (command, flags) = (A::augment_args(Command::new("")), split::<A>(std::env::args_os()));
    let single = command.get_arguments().filter(|it| matches!(it.get_action(), ArgAction::Set));
    let single: Vec<_> = single.filter_map(clap::Arg::get_long).collect();
    let (mut values, mut warnings) = (HashMap::new(), Vec::new());
    for flag in &flags {
        let (Some(name), Some(later)) = (single.iter().find(|name| flag.is(name)), &flag.value) else { continue };
        let Some(earlier) = values.insert(name, later).filter(|earlier| *earlier != later) else { continue };
        warnings.push(format!("--{name} is given twice, as {earlier:?} and as {later:?}: the last counts"));
    }
    warnings
}
