//! `--forbidden` given several times.

use std::ops::Deref;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser};
use hycert_model::read::Loaded;

use super::{CheckerArgs, ProblemArgs, Refusal};

const FLAG: &str = "forbidden";

/// Arguments that hold [`ProblemArgs`], parsed so that `--forbidden` may repeat and means the union.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Union<A = ProblemArgs> {
    /// The arguments, with no formula in them.
    pub arguments: A,
    /// Each formula, in order.
    pub forbidden: Vec<String>,
}

impl<A: AsRef<ProblemArgs>> Union<A> {
    /// Reads the problem, and prints its warnings.
    pub fn load(&self) -> Result<Loaded, Refusal> {
        self.arguments.as_ref().load_with(&self.forbidden)
    }
}

impl AsRef<ProblemArgs> for ProblemArgs {
    fn as_ref(&self) -> &ProblemArgs {
        self
    }
}

impl AsRef<ProblemArgs> for CheckerArgs {
    fn as_ref(&self) -> &ProblemArgs {
        &self.problem
    }
}

impl<A> Deref for Union<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.arguments
    }
}

fn repeating(flag: Arg) -> Arg {
    flag.action(ArgAction::Append).help("The forbidden states, in place of the model's. Repeat it for a union")
}

impl<A: Args> Args for Union<A> {
    fn augment_args(command: Command) -> Command {
        A::augment_args(command).mut_arg(FLAG, repeating)
    }

    fn augment_args_for_update(command: Command) -> Command {
        A::augment_args_for_update(command).mut_arg(FLAG, repeating)
    }
}

impl<A: CommandFactory> CommandFactory for Union<A> {
    fn command() -> Command {
        A::command().mut_arg(FLAG, repeating)
    }

    fn command_for_update() -> Command {
        A::command_for_update().mut_arg(FLAG, repeating)
    }
}

impl<A: Parser> Parser for Union<A> {}

impl<A: FromArgMatches> FromArgMatches for Union<A> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut matches = matches.clone();
        let forbidden = matches.remove_many(FLAG).into_iter().flatten().collect();
        Ok(Union { arguments: A::from_arg_matches_mut(&mut matches)?, forbidden })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let mut matches = matches.clone();
        self.forbidden.extend(matches.remove_many(FLAG).into_iter().flatten());
        self.arguments.update_from_arg_matches_mut(&mut matches)
    }
}
