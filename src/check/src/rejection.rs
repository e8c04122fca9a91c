//! Why a certificate proves nothing.

use std::fmt;

use hycert_model::limits::Limit;
use hycert_model::{Bounds, Column, work};

use crate::certificate::Name;

/// The first obligation that failed, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The way to the obligation, outermost first, such as `["proof 0", "node 3", "jump 1"]`.
    pub at: Vec<String>,
    /// What is wrong there.
    pub fault: Box<Fault>,
}

/// What can be wrong with a certificate.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each fault is documented by its message")]
pub enum Fault {
    #[error("the certificate is for another problem: the digests differ")]
    Digest,
    #[error("the certificate is {found}, but {wanted} was asked for")]
    Claim { found: &'static str, wanted: &'static str },
    #[error("the problem has no forbidden set")]
    NoProperty,
    #[error("the proof holds only {assumed}, but the problem asks {asked}")]
    Bounds { assumed: Box<Bounds>, asked: Box<Bounds> },
    #[error("no proof answers forbidden region {0}")]
    Unanswered(usize),
    #[error("the forbidden regions are not the problem's, in increasing order")]
    Regions,
    #[error("the network has no such path")]
    NoSuchPath,
    #[error("the network has no such location")]
    NoSuchLocation,
    #[error("expected {expected} {what}, found {found}")]
    Count { what: &'static str, expected: usize, found: usize },
    #[error("column {0} may not be used here")]
    Column(Column),
    #[error("the row has the wrong relation for its place")]
    Relation,
    #[error("there is no linear premise {0}")]
    NoSuchPremise(Name),
    #[error("there is no premise {0} of degree two at most")]
    NoSuchQuadratic(Name),
    #[error("the products have a degree above two")]
    Degree,
    #[error("the products fall below the conclusion somewhere: their difference is not positive semidefinite")]
    Indefinite,
    #[error("the multiplier of the inequality {0} is not positive")]
    Multiplier(Name),
    #[error("the premises do not sum to a positive multiple of the conclusion")]
    Direction,
    #[error("the premises give a weaker bound than the conclusion")]
    Weak,
    #[error("there is no node {0} in the location reached")]
    NoSuchNode(usize),
    #[error("a split on the dwell time needs a stay that has none yet")]
    Dwell,
    #[error("a border needs a stay in which time has passed")]
    NotMoving,
    #[error("a sweep needs a stay in a node with a flowpipe")]
    NoFlowpipe,
    #[error("a flowpipe must last a positive time")]
    ZeroTime,
    #[error("the cell of node {0} does not have a greater rank")]
    Rank(usize),
    #[error("variable {0} is listed twice")]
    Repeated(usize),
    #[error("both bounds are needed")]
    OpenSpan,
    #[error("the ticks do not increase")]
    Ticks,
    #[error("the time after tick {0} is not covered")]
    Gap(u64),
    #[error("the scale is negative")]
    Scale,
    #[error("the enclosure is unbounded, because the start of variable {0} is")]
    Unbounded(usize),
    #[error("every period but the last must have an end, and the last none")]
    Periods,
    #[error("the run violates the constraint")]
    Violated,
    #[error("the enclosure of the run is too wide to show the constraint")]
    Undecided,
    #[error("the constraint is not shown to hold between two instants")]
    Between,
    #[error("the run is past the bound on {0}")]
    PastBound(&'static str),
    #[error("a leg needs a hold, and each hold a positive dwell")]
    NoTime,
    #[error("variable {0} is not free, because the flow binds its derivative")]
    NotFree(usize),
    #[error("the function is not shown to rise through zero within the window")]
    Crossing,
    #[error("no rule follows a run through {0}")]
    Unsupported(&'static str),
    #[error("the check was abandoned")]
    Abandoned,
    #[error("the energy is not shown to grow within its rate, at variable {0}")]
    Expands(usize),
    #[error("the energy does not decay, and the time has no bound")]
    Endless,
    #[error("a number does not fit its word: the step is too long, or a unit too small")]
    Overflow,
    #[error(transparent)]
    Taylor(#[from] crate::taylor::TaylorFault),
    #[error(transparent)]
    Controller(#[from] crate::ControllerFault),
    #[error(transparent)]
    Reduction(#[from] crate::reduce::ReductionFault),
    #[error(transparent)]
    Limit(#[from] Limit),
}

impl<F: Into<Fault>> From<F> for Rejection {
    fn from(fault: F) -> Rejection {
        Rejection { at: Vec::new(), fault: Box::new(fault.into()) }
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.at.is_empty() { self.fault.fmt(f) } else { write!(f, "{}: {}", self.at.join(", "), self.fault) }
    }
}

impl std::error::Error for Rejection {}

/// Names the part of the certificate in which a failure lies. Each item of a list also asks whether the budget holds.
pub(crate) trait Within<T> {
    /// A part that has a name.
    fn within(self, part: &str) -> Result<T, Rejection>;
    /// One of a list of parts.
    fn at(self, part: &str, index: usize) -> Result<T, Rejection>;
}

impl<T, E: Into<Rejection>> Within<T> for Result<T, E> {
    fn within(self, part: &str) -> Result<T, Rejection> {
        self.map_err(|error| {
            let mut rejection = error.into();
            rejection.at.insert(0, part.to_owned());
            rejection
        })
    }

    fn at(self, part: &str, index: usize) -> Result<T, Rejection> {
        work::spend(1, 20);
        let result = self.map_err(Into::into).and_then(|value| Ok(work::admit().map(|()| value)?));
        result.or_else(|error: Rejection| Err(error).within(&format!("{part} {index}")))
    }
}

/// Fails with `fault` unless `condition` holds.
pub(crate) fn require(condition: bool, fault: Fault) -> Result<(), Fault> {
    if condition { Ok(()) } else { Err(fault) }
}

/// Pairs obligations with their proofs, of which there must be exactly as many.
pub(crate) fn paired<'a, A, B>(
    what: &'static str,
    obligations: &'a [A],
    proofs: &'a [B],
) -> Result<impl Iterator<Item = (usize, (&'a A, &'a B))>, Fault> {
    let (expected, found) = (obligations.len(), proofs.len());
    require(expected == found, Fault::Count { what, expected, found })?;
    Ok(obligations.iter().zip(proofs).enumerate())
}
