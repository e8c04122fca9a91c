//! The problem flags that may repeat: `--forbidden`, `--set` and `--require`.

use std::ops::Deref;

use clap::{Arg, ArgAction, ArgMatches, Args, Command, CommandFactory, FromArgMatches, Parser};
use hycert_model::read::{Loaded, Specification};

use super::{CheckerArgs, ProblemArgs, Refusal};

const FLAG: &str = "forbidden";
const SET: &str = "set";
const REQUIRE: &str = "require";

/// Arguments that hold [`ProblemArgs`], parsed so that `--forbidden` may repeat and means the union, and with `--set` and
/// `--require`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Union<A = ProblemArgs> {
    /// The arguments, with no formula in them.
    pub arguments: A,
    /// Each formula, in order.
    pub forbidden: Vec<String>,
    /// Each constant that is replaced, with its new value.
    pub constants: Vec<(String, String)>,
    /// The requirements that are named.
    pub requirements: Vec<String>,
}

impl<A: AsRef<ProblemArgs>> Union<A> {
    /// Reads the problem, and prints its warnings.
    pub fn load(&self) -> Result<Loaded, Refusal> {
        self.specification().map(|specification| specification.loaded)
    }

    /// The same, with the names of its requirements.
    pub fn specification(&self) -> Result<Specification, Refusal> {
        let mut request = self.arguments.as_ref().request();
        request.forbidden.extend_from_slice(&self.forbidden);
        (request.constants, request.requirements) = (self.constants.clone(), self.requirements.clone());
        self.arguments.as_ref().read(&request)
    }

    /// Reads a problem for a controller, which would take the passages between the pieces of a flow for its own choices.
    pub fn load_plant(&self) -> Result<Loaded, Refusal> {
        let Specification { loaded, piecewise, .. } = self.specification()?;
        let cause = "a controller needs a model without piecewise flows: write its locations out";
        if piecewise { Err(Refusal::file(&self.arguments.as_ref().model, cause)) } else { Ok(loaded) }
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

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.split_whitespace().collect(), value.to_owned()))
}

fn extended(command: Command) -> Command {
    let help = "The forbidden states, in place of the model's. Repeat it for a union";
    let flag = |name| Arg::new(name).long(name).action(ArgAction::Append).help_heading("Problem");
    command
        .mut_arg(FLAG, |flag| flag.action(ArgAction::Append).help(help))
        .arg(flag(SET).value_name("NAME=VALUE").value_parser(assignment).help("Replace a `const`. It may repeat"))
        .arg(flag(REQUIRE).value_name("NAME").help("Count only this requirement. It may repeat"))
}

impl<A: Args> Args for Union<A> {
    fn augment_args(command: Command) -> Command {
        extended(A::augment_args(command))
    }

    fn augment_args_for_update(command: Command) -> Command {
        extended(A::augment_args_for_update(command))
    }
}

impl<A: CommandFactory> CommandFactory for Union<A> {
    fn command() -> Command {
        extended(A::command())
    }

    fn command_for_update() -> Command {
        extended(A::command_for_update())
    }
}

impl<A: Parser> Parser for Union<A> {}

impl<A: FromArgMatches> FromArgMatches for Union<A> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut matches = matches.clone();
        let forbidden = matches.remove_many(FLAG).into_iter().flatten().collect();
        let constants = matches.remove_many(SET).into_iter().flatten().collect();
        let requirements = matches.remove_many(REQUIRE).into_iter().flatten().collect();
        Ok(Union { arguments: A::from_arg_matches_mut(&mut matches)?, forbidden, constants, requirements })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        let mut matches = matches.clone();
        self.forbidden.extend(matches.remove_many(FLAG).into_iter().flatten());
        self.constants.extend(matches.remove_many(SET).into_iter().flatten());
        self.requirements.extend(matches.remove_many(REQUIRE).into_iter().flatten());
        self.arguments.update_from_arg_matches_mut(&mut matches)
    }
}
