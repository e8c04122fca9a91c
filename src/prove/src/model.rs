//! The entry points for programs: read a model, verify or enclose it, and check a certificate.

use std::path::Path;

use hycert_check::{Claim, Document, Finding, Verdict, check_document};
use hycert_model::Problem;
use hycert_model::read::{self, Loaded, Request};

use crate::engines::{Outcome, Settings};
use crate::reach::{View, reach};
use crate::runtime::{Decision, Statistics};
use crate::vacuity::vacuities;
use crate::verify::decide;

/// A hybrid automaton, with its initial states, its bounds and its forbidden states.
#[derive(Clone, Debug)]
pub struct Model(Loaded);

/// Why a model or a certificate cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The text cannot be read, for this reason.
    #[error("{0}")]
    Unreadable(String),
    /// The certificate does not prove the claim, for this reason.
    #[error("rejected: {0}")]
    Rejected(String),
}

/// What is known of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Conclusion {
    /// No run within the bounds reaches a forbidden state.
    Safe,
    /// One does.
    Unsafe,
    /// The reachable states lie within the ranges of the verdict.
    Enclosed,
    /// Nothing is proved.
    Unknown,
}

/// What a search found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The conclusion.
    pub conclusion: Conclusion,
    /// The same in words, with its bounds; or why it is unknown.
    pub statement: String,
    /// The checker's verdict, unless the conclusion is unknown.
    pub verdict: Option<Verdict>,
    /// The certificate on which that rests, as the JSON that `hycert-check` reads.
    pub certificate: Option<Vec<u8>>,
    /// What the model's author should look at.
    pub warnings: Vec<String>,
    /// The method that had the last word.
    pub engine: &'static str,
    /// What the search took.
    pub statistics: Statistics,
}

fn unreadable(cause: impl ToString) -> Error {
    Error::Unreadable(cause.to_string())
}

impl From<Problem> for Model {
    fn from(problem: Problem) -> Model {
        Model(Loaded { problem, ..Loaded::default() })
    }
}

impl Model {
    /// Reads a file in any of the formats, with the changes that `request` makes to its problem.
    pub fn load(path: impl AsRef<Path>, request: &Request) -> Result<Model, Error> {
        read::load_with(path.as_ref(), request).map(Model).map_err(unreadable)
    }

    /// Reads a text in the `.ha` language.
    pub fn parse(text: &str) -> Result<Model, Error> {
        read::ha(text).map(Model::from).map_err(unreadable)
    }

    /// The problem, as it was understood.
    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    /// Decides whether a forbidden state can be reached.
    pub fn verify(&self, settings: &Settings) -> Report {
        self.report(decide(self.problem(), settings))
    }

    /// Bounds every variable over all reachable states, whatever is forbidden.
    pub fn enclose(&self, settings: &Settings) -> Report {
        let variables: Vec<usize> = (0..self.problem().variables.len()).collect();
        let axes = [0, usize::from(variables.len() > 1)];
        self.report(reach(self.problem(), &View { variables, axes }, settings).and_then(|found| Ok(found.into())))
    }

    /// Checks a proof of safety or a counterexample, from anyone.
    pub fn check(&self, certificate: &[u8]) -> Result<Verdict, Error> {
        let document = Document::from_json(certificate).map_err(unreadable)?;
        check_document(self.problem(), &document, Claim::Safety).map_err(|why| Error::Rejected(why.to_string()))
    }

    fn report(&self, Outcome { answer, engine, statistics, .. }: Outcome<Decision>) -> Report {
        let conclusion = match answer.as_ref().map(|answer| answer.verdict.finding()) {
            Ok(Finding::Safe) => Conclusion::Safe,
            Ok(Finding::Unsafe(_)) => Conclusion::Unsafe,
            Ok(Finding::Enclosed) => Conclusion::Enclosed,
            _ => Conclusion::Unknown,
        };
        let mut warnings: Vec<String> = self.0.warnings.iter().map(ToString::to_string).collect();
        if conclusion == Conclusion::Safe {
            warnings.extend(vacuities(self.problem()));
        }
        let statement = answer.as_ref().map_or_else(String::clone, |answer| answer.verdict.to_string());
        let mut json = Vec::new();
        let certificate = answer.as_ref().ok().and_then(|it| it.document.write_json(&mut json).ok()).map(|()| json);
        Report {
            conclusion,
            statement,
            verdict: answer.ok().map(|it| it.verdict),
            certificate,
            warnings,
            engine,
            statistics,
        }
    }
}
