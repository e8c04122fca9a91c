//! The certificate format, as `docs/certificates.md` specifies it.

mod adjoint;
mod controller;
mod document;
mod flowpipe;
mod formula;
mod identity;
mod lockstep;
mod outline;
mod proof;
mod quadratic;
mod reduction;
mod run;
#[cfg(test)]
mod schema;
mod taylor;
mod taylor_flowpipes;
mod text;

use std::ops::RangeInclusive;

use hycert_model::work::{self, Budget};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use adjoint::{Adjoint, Disturbance, Energy, Output};
pub use controller::{Action, Assignment, Controller, ControllerProof, Policy, Zone};
pub use document::{Document, REDUCED_FORMAT};
pub use flowpipe::{Earlier, Flowpipe, Input, Law, Piece, Side, Span};
pub use formula::{Elementary, Formula};
pub use identity::{Comparison, Identity, Polynomial, Summand};
pub use lockstep::{Choices, Landing, Lockstep};
pub use outline::{Outline, Period};
pub use proof::{Assumptions, Barrier, Border, Cell, Face, Lemma, Node, PathProof, Proof, Reason, Step};
pub use quadratic::{Ellipsoid, Factor, Product};
pub use reduction::{
    Case, Cases, Cofactor, Cut, Derive, Division, Duplicate, End, Forget, Naming, Reduction, Rule, Site, Slope, Split,
    Strengthen, Term, Trigger,
};
pub use run::{Choice, Crossing, Hold, Leg, Run, Visit};
pub use taylor::{
    Entry, Exit, Fate, GRAIN_BITS, Gather, Multipliers, ONE, Pipe, Rewrite, Shape, Source, Stride, TaylorProof,
};
pub use taylor_flowpipes::{Fast, Scaling, TaylorFlowpipes, TaylorPipe, TaylorStep};
pub use text::{Farkas, Group, Name, Number, Terms};

use crate::limits;

/// The version of the format without reductions, which a [`Certificate`] has.
pub const FORMAT: u32 = 1;

/// The JSON Schema of a certificate.
pub const SCHEMA: &str = include_str!("../../certificate.schema.json");

/// A proof about one problem, without reductions. A [`Document`] may have them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    /// The version of the format.
    pub format: u32,
    /// The digest of the problem. It explains a mix-up; soundness does not rest on it.
    pub digest: String,
    /// What is shown, and how.
    pub evidence: Evidence,
}

/// The kinds of certificate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum Evidence {
    /// Inductive invariants that between them miss every forbidden region.
    Safety(Vec<Proof>),
    /// An inductive invariant alone.
    Enclosure(Proof),
    /// An invariant of the runs that follow one path.
    Path(PathProof),
    /// A run to a forbidden state.
    Counterexample(Run),
    /// Taylor-model flowpipes that miss every forbidden region.
    TaylorSafety(TaylorProof),
    /// Taylor-model flowpipes alone.
    TaylorEnclosure(TaylorProof),
    /// A switching rule under which the problem is safe and time never stops.
    Controller(ControllerProof),
}

/// Why bytes are not a certificate.
#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    /// The file is too large.
    #[error(transparent)]
    Limit(#[from] hycert_model::limits::Limit),
    /// The JSON is broken, or not of the format. The message holds no control characters.
    #[error("{0}")]
    Syntax(String),
    /// The file is of another version.
    #[error("the certificate has format {0}, and {read}", read = formats_read(*.0))]
    Version(u32),
}

fn formats_read(refused: u32) -> &'static str {
    if refused == REDUCED_FORMAT { "only format 1 will do here" } else { "this checker reads formats 1 and 2" }
}

/// An estimate of the memory that the JSON text `bytes` and what is read from it take, long numbers aside.
fn memory(bytes: &[u8]) -> u64 {
    let size = |byte: &u8| match byte {
        b'{' | b'[' => 128,
        b',' => 16,
        b'"' => 8,
        _ => 2,
    };
    bytes.iter().map(size).fold(0, u64::saturating_add)
}

/// Reads a certificate whose `format` must be one of `formats`.
fn parse<T: DeserializeOwned>(
    bytes: &[u8],
    formats: RangeInclusive<u32>,
    format: fn(&T) -> u32,
) -> Result<T, FormatError> {
    #[derive(Deserialize)]
    struct Header {
        format: u32,
    }
    limits::BYTES.admit(bytes.len())?;
    work::keep(1, memory(bytes))?;
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    match serde_json::from_slice::<T>(bytes) {
        Ok(certificate) if formats.contains(&format(&certificate)) => Ok(certificate),
        Ok(certificate) => Err(FormatError::Version(format(&certificate))),
        Err(error) => Err(match serde_json::from_slice::<Header>(bytes) {
            Ok(header) if !formats.contains(&header.format) => FormatError::Version(header.format),
            _ => {
                let text = error.to_string();
                let plain = text.chars().map(|it| if it == ' ' || it.is_ascii_graphic() { it } else { '?' });
                FormatError::Syntax(plain.take(400).collect())
            }
        }),
    }
}

impl Certificate {
    /// A certificate of format 1 for `problem`.
    pub fn new(problem: &hycert_model::Problem, evidence: Evidence) -> Certificate {
        Certificate { format: FORMAT, digest: problem.digest(), evidence }
    }

    /// Reads a certificate. Unknown fields, duplicate keys and trailing data are errors. Its memory is charged to the
    /// present [`Budget`], or else to a default one.
    pub fn from_json(bytes: &[u8]) -> Result<Certificate, FormatError> {
        Budget::present().run(|| parse(bytes, FORMAT..=FORMAT, |it: &Certificate| it.format))?
    }

    /// Writes the certificate as one line of JSON.
    pub fn write_json(&self, mut writer: impl std::io::Write) -> std::io::Result<()> {
        serde_json::to_writer(&mut writer, self)?;
        writeln!(writer)
    }
}
