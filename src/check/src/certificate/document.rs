//! A certificate of either format: reductions, and then evidence about the problem that they lead to.

use hycert_model::work::Budget;
use hycert_model::{Move, Problem};
use serde::{Deserialize, Serialize};

use super::{Certificate, Energy, Evidence, FORMAT, FormatError, Formula, Reduction, Run};

/// The version of the format that has reductions.
pub const REDUCED_FORMAT: u32 = 2;

/// A proof about one problem.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema), schemars(title = "Certificate"))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Document {
    /// The version of the format. Only version 2 has reductions, formulas and jumps.
    pub format: u32,
    /// The digest of the problem before any reduction. It explains a mix-up; soundness does not rest on it.
    pub digest: String,
    /// Each turns the problem into one whose safety implies its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reductions: Vec<Reduction>,
    /// For a counterexample, the expressions that its choices and crossings may use.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub formulas: Vec<Formula>,
    /// For a counterexample of a large linear system, a norm in which the errors of its enclosures are bounded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub energy: Option<Energy>,
    /// For a counterexample, its jumps, each by the automata that move and their transitions. If there are any, the
    /// `jump` of a visit is an index into these.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub jumps: Vec<Vec<Move>>,
    /// What is shown of the last problem, and how.
    pub evidence: Evidence,
}

impl Document {
    /// A certificate for `problem`. Without reductions it has format 1.
    pub fn new(problem: &Problem, reductions: Vec<Reduction>, evidence: Evidence) -> Document {
        let format = if reductions.is_empty() { FORMAT } else { REDUCED_FORMAT };
        Document {
            format,
            digest: problem.digest(),
            reductions,
            formulas: Vec::new(),
            energy: None,
            jumps: Vec::new(),
            evidence,
        }
    }

    /// A counterexample of format 2.
    pub fn of_run(problem: &Problem, formulas: Vec<Formula>, run: Run) -> Document {
        let plain = Document::new(problem, Vec::new(), Evidence::Counterexample(run));
        Document { format: REDUCED_FORMAT, formulas, ..plain }
    }

    /// Whether it means what its evidence does in format 1.
    pub fn is_plain(&self) -> bool {
        self.reductions.is_empty() && (self.format == FORMAT || !matches!(self.evidence, Evidence::Counterexample(_)))
    }

    /// The same proof in format 1, if it [is plain](Document::is_plain).
    pub fn certificate(&self) -> Option<Certificate> {
        let plain = || Certificate { format: FORMAT, digest: self.digest.clone(), evidence: self.evidence.clone() };
        self.is_plain().then(plain)
    }

    /// Reads a certificate of either format, as [`Certificate::from_json`] does.
    pub fn from_json(bytes: &[u8]) -> Result<Document, FormatError> {
        let formats = FORMAT..=REDUCED_FORMAT;
        let document = Budget::present().run(|| super::parse(bytes, formats, |it: &Document| it.format))??;
        if document.format == FORMAT && !document.reductions.is_empty() {
            return Err(FormatError::Syntax("format 1 has no reductions".to_owned()));
        }
        let extras = !document.formulas.is_empty() || document.energy.is_some();
        if extras && (document.is_plain() || !document.reductions.is_empty()) {
            return Err(FormatError::Syntax("only a counterexample of format 2 has formulas or an energy".to_owned()));
        }
        if !document.jumps.is_empty() && (document.is_plain() || !document.reductions.is_empty()) {
            return Err(FormatError::Syntax("only a counterexample of format 2 has jumps".to_owned()));
        }
        Ok(document)
    }

    /// Writes the certificate as one line of JSON.
    pub fn write_json(&self, mut writer: impl std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer(&mut writer, self)?;
        writeln!(writer)
    }
}

impl From<Certificate> for Document {
    fn from(Certificate { format, digest, evidence }: Certificate) -> Document {
        Document {
            format,
            digest,
            reductions: Vec::new(),
            formulas: Vec::new(),
            energy: None,
            jumps: Vec::new(),
            evidence,
        }
    }
}
