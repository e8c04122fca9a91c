//! The check of a whole certificate, and the verdict that only it can make.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use hycert_model::work::Budget;
use hycert_model::{Bounds, Expr, Network, Path, Problem, Rational, number};

use crate::certificate::{Assumptions, Certificate, Document, Evidence, Formula, PathProof, Proof, Visit};
use crate::rejection::{Fault, Rejection, Within, require};
use crate::rules::controller::{self, ControllerFault};
use crate::rules::outline::{self, Range};
use crate::rules::{invariant, run};
use crate::trace::Trace;
use crate::{reduce, taylor};

/// The question that a certificate is asked to answer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Claim {
    /// Whether a forbidden state can be reached.
    #[default]
    Safety,
    /// That no run follows one path.
    Path,
    /// That the certificate's sets contain every reachable state.
    Enclosure,
    /// That a switching rule keeps the plant safe, and never blocks it.
    Controller,
}

impl Claim {
    /// The question that `evidence` is meant to answer.
    pub fn of(evidence: &Evidence) -> Claim {
        match evidence {
            Evidence::Path(_) => Claim::Path,
            Evidence::Enclosure(_) | Evidence::TaylorEnclosure(_) => Claim::Enclosure,
            Evidence::Controller(_) => Claim::Controller,
            _ => Claim::Safety,
        }
    }

    fn asked(self) -> &'static str {
        match self {
            Claim::Safety => "a safety proof or a counterexample",
            Claim::Enclosure => "an enclosure",
            Claim::Path => "a path proof",
            Claim::Controller => "a controller",
        }
    }
}

/// What a valid certificate has shown.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Finding {
    /// No run within the bounds reaches a forbidden state.
    Safe,
    /// This run is within the bounds and reaches a forbidden state.
    Unsafe(Trace),
    /// No run within the bounds follows this path.
    Infeasible(Path),
    /// The nodes cover every run within the bounds.
    Enclosed,
    /// Under the controller no run reaches a forbidden state or blocks, and every stay lasts at least this long.
    Controlled(Rational),
}

/// How often each rule was applied.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally(BTreeMap<&'static str, u64>);

impl Tally {
    /// The rules that were applied, by name, with their counts.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, u64)> + '_ {
        self.0.iter().map(|(&rule, &count)| (rule, count))
    }

    pub(crate) fn add(&mut self, rule: &'static str, count: u64) {
        let total = self.0.entry(rule).or_default();
        *total = total.saturating_add(count);
    }
}

/// Proof that the checker accepted a certificate.
#[derive(Clone, Debug, PartialEq)]
pub struct Verdict {
    finding: Finding,
    bounds: Bounds,
    rules: Tally,
    boxes: Vec<taylor::Extent>,
    ranges: Option<Vec<Range>>,
    /// For a counterexample, the choices that were made in each stay.
    pub(crate) visits: Vec<Visit>,
    formulas: Vec<Expr>,
}

impl Verdict {
    /// What was shown.
    pub fn finding(&self) -> &Finding {
        &self.finding
    }

    /// The bounds within which it was shown. They cover the problem's.
    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    /// For an enclosure by Taylor models, boxes that between them hold every reachable state. Otherwise there are none.
    pub fn boxes(&self) -> &[taylor::Extent] {
        &self.boxes
    }

    /// For an enclosure, the range of each variable over all runs within the bounds, unless there is no such run.
    pub fn ranges(&self) -> Option<&[Range]> {
        self.ranges.as_deref()
    }

    /// For a counterexample, the formulas that its choices name, written out.
    pub fn formulas(&self) -> &[Expr] {
        &self.formulas
    }

    /// The same verdict, unless it is of a controller that may stay less than `least` in a location.
    pub fn dwelling(self, least: &Rational) -> Result<Verdict, Rejection> {
        let hasty = matches!(&self.finding, Finding::Controlled(dwell) if dwell < least);
        require(!hasty, ControllerFault::Hasty.into()).within("dwell").map(|()| self)
    }

    /// The rules on which it rests.
    pub fn rules(&self) -> &Tally {
        &self.rules
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.finding {
            Finding::Safe => write!(f, "safe {}", self.bounds),
            Finding::Unsafe(_) if self.bounds == Bounds::default() => write!(f, "unsafe"),
            Finding::Unsafe(_) => write!(f, "unsafe within the bounds: {}", self.bounds),
            Finding::Infeasible(path) => write!(
                f,
                "no run leads from origin {} by the jumps {:?} to forbidden region {} {}",
                path.origin, path.jumps, path.forbidden, self.bounds
            ),
            Finding::Controlled(dwell) => write!(
                f,
                "controller: safe {}, never blocked, and at least {} in each location",
                self.bounds,
                number::format(dwell)
            ),
            Finding::Enclosed => write!(f, "the reachable states are enclosed {}", self.bounds),
        }
    }
}

/// Checks that `certificate` answers `claim` about `problem`, within the [`Budget`] that is being charged, or else
/// the default one.
pub fn check(problem: &Problem, certificate: &Certificate, claim: Claim) -> Result<Verdict, Rejection> {
    check_while(problem, certificate, claim, &|| true)
}

/// The same, but fails with [`Fault::Abandoned`] once the answer is no longer `wanted`. That is asked along a run,
/// whose steps the checker chooses, so that the size of the certificate does not tell how long it takes.
pub fn check_while(
    problem: &Problem,
    certificate: &Certificate,
    claim: Claim,
    wanted: &dyn Fn() -> bool,
) -> Result<Verdict, Rejection> {
    require(certificate.digest == problem.digest(), Fault::Digest)?;
    budgeted(|| judge(problem, &certificate.evidence, None, claim, wanted))
}

/// As [`check`], for a certificate of either format. One with reductions can show only that the problem is safe.
pub fn check_document(problem: &Problem, document: &Document, claim: Claim) -> Result<Verdict, Rejection> {
    check_document_while(problem, document, claim, &|| true)
}

/// As [`check_while`], for a certificate of either format.
pub fn check_document_while(
    problem: &Problem,
    document: &Document,
    claim: Claim,
    wanted: &dyn Fn() -> bool,
) -> Result<Verdict, Rejection> {
    require(document.digest == problem.digest(), Fault::Digest)?;
    if document.reductions.is_empty() {
        let extended = (!document.is_plain()).then_some(document);
        return budgeted(|| judge(problem, &document.evidence, extended, claim, wanted));
    }
    require(claim == Claim::Safety, Fault::Claim { found: "a proof by reductions", wanted: claim.asked() })?;
    let mut rules = Tally::default();
    let bounds = budgeted(|| reduce::check(problem.clone(), &document.reductions, &document.evidence, &mut rules))?;
    let (boxes, visits, formulas) = Default::default();
    Ok(Verdict { finding: Finding::Safe, bounds, rules, boxes, ranges: None, visits, formulas })
}

/// The result of `check`, unless it passes the budget. Then that is the fault, whatever a rule made of it.
fn budgeted<T>(check: impl FnOnce() -> Result<T, Rejection>) -> Result<T, Rejection> {
    let budget = Budget::present();
    let result = budget.charge(check);
    let Err(limit) = budget.verdict() else { return result };
    Err(Rejection { at: result.err().map(|it| it.at).unwrap_or_default(), fault: Box::new(limit.into()) })
}

/// A run of format 2 comes with its `document`.
fn judge(
    problem: &Problem,
    evidence: &Evidence,
    document: Option<&Document>,
    claim: Claim,
    wanted: &dyn Fn() -> bool,
) -> Result<Verdict, Rejection> {
    let (mut rules, mut boxes) = (Tally::default(), Vec::new());
    let formulas = document.map(|it| Formula::expand(&it.formulas)).transpose()?;
    let energy = document.and_then(|it| it.energy.as_ref());
    let jumps = document.map_or(&[][..], |it| &it.jumps);
    let (finding, bounds) = match (claim, evidence) {
        (Claim::Safety, Evidence::Safety(_) | Evidence::TaylorSafety(_)) => {
            (Finding::Safe, safe(problem, evidence, &mut rules)?)
        }
        (Claim::Safety, Evidence::Counterexample(run)) => (
            Finding::Unsafe(run::check(problem, run, formulas.as_deref(), energy, jumps, wanted, &mut rules)?),
            problem.bounds.clone(),
        ),
        (Claim::Enclosure, Evidence::TaylorEnclosure(proof)) => {
            let bounds = assumed(problem, &proof.assumes)?;
            taylor::check(problem, &bounds, &proof.clone().into(), Some(&mut boxes), &mut rules)?;
            (Finding::Enclosed, bounds)
        }
        (Claim::Enclosure, Evidence::Enclosure(proof)) => {
            let bounds = assumed(problem, &proof.assumes)?;
            invariant::check(&Network::new(problem, &bounds), proof, &mut rules)?;
            (Finding::Enclosed, bounds)
        }
        (Claim::Path, Evidence::Path(proof)) => path(problem, proof, &mut rules)?,
        (Claim::Controller, Evidence::Controller(evidence)) => {
            controller::check(problem, evidence, &mut rules)?;
            (Finding::Controlled(evidence.controller.dwell.0.clone()), Bounds::default())
        }
        _ => return Err(Fault::Claim { found: kind(evidence), wanted: claim.asked() }.into()),
    };
    let nodes = if let Evidence::Enclosure(proof) = evidence { proof.nodes.as_slice() } else { &[] };
    let ranges = outline::ranges(nodes, &boxes, problem.variables.len());
    let visits = if let Evidence::Counterexample(run) = evidence { run.visits.clone() } else { Vec::new() };
    Ok(Verdict { finding, bounds, rules, boxes, ranges, visits, formulas: formulas.unwrap_or_default() })
}

fn kind(evidence: &Evidence) -> &'static str {
    match evidence {
        Evidence::Safety(_) | Evidence::TaylorSafety(_) => "a safety proof",
        Evidence::Enclosure(_) | Evidence::TaylorEnclosure(_) => "an enclosure",
        Evidence::Path(_) => "a path proof",
        Evidence::Counterexample(_) => "a counterexample",
        Evidence::Controller(_) => "a controller",
    }
}

/// Checks that `evidence` is a safety proof for `problem`, and gives the bounds within which it holds.
pub(crate) fn safe(problem: &Problem, evidence: &Evidence, rules: &mut Tally) -> Result<Bounds, Rejection> {
    match evidence {
        Evidence::Safety(proofs) => safety(problem, proofs, rules),
        Evidence::TaylorSafety(proof) => {
            require(problem.forbidden.is_some(), Fault::NoProperty)?;
            let bounds = assumed(problem, &proof.assumes)?;
            taylor::check(problem, &bounds, &proof.clone().into(), None, rules).map(|()| bounds)
        }
        _ => Err(Fault::Claim { found: kind(evidence), wanted: "a safety proof" }.into()),
    }
}

/// The bounds that both cover.
pub(crate) fn least(left: Bounds, right: Bounds) -> Bounds {
    fn lesser<T: Ord>(left: Option<T>, right: Option<T>) -> Option<T> {
        left.into_iter().chain(right).min()
    }
    Bounds {
        time: lesser(left.time, right.time),
        visit: lesser(left.visit, right.visit),
        jumps: lesser(left.jumps, right.jumps),
    }
}

/// The bounds that a proof assumes, which must cover those of `problem`.
pub(crate) fn assumed(problem: &Problem, assumes: &Assumptions) -> Result<Bounds, Fault> {
    let bounds = Bounds::from(assumes);
    let fault = Fault::Bounds { assumed: Box::new(bounds.clone()), asked: Box::new(problem.bounds.clone()) };
    require(bounds.cover(&problem.bounds), fault)?;
    Ok(bounds)
}

fn safety(problem: &Problem, proofs: &[Proof], rules: &mut Tally) -> Result<Bounds, Rejection> {
    let regions = problem.forbidden.as_ref().ok_or(Fault::NoProperty)?;
    let answered: BTreeSet<_> = proofs.iter().flat_map(|proof| &proof.forbidden).collect();
    if let Some(region) = (0..regions.len()).find(|region| !answered.contains(region)) {
        return Err(Fault::Unanswered(region).into());
    }
    let mut common = Bounds::default();
    for (index, proof) in proofs.iter().enumerate() {
        let bounds = assumed(problem, &proof.assumes).at("proof", index)?;
        invariant::check(&Network::new(problem, &bounds), proof, rules).at("proof", index)?;
        common = least(common, bounds);
    }
    Ok(common)
}

fn path(problem: &Problem, evidence: &PathProof, rules: &mut Tally) -> Result<(Finding, Bounds), Rejection> {
    let bounds = assumed(problem, &evidence.proof.assumes)?;
    let &[forbidden] = evidence.proof.forbidden.as_slice() else { return Err(Fault::NoSuchPath.into()) };
    let path = Path { origin: evidence.origin, jumps: evidence.jumps.clone(), forbidden };
    let network = Network::new(problem, &bounds).along(path.clone())?.ok_or(Fault::NoSuchPath)?;
    invariant::check(&network, &evidence.proof, rules)?;
    Ok((Finding::Infeasible(path), bounds))
}
