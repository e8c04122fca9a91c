//! Follows a path of the abstraction backwards, to a run or to the first set that holds too much.

use hycert_check::certificate::Run;
use hycert_model::{Constraint, Path, Place};

use super::suffix::{Ending, Interpolant, Suffix};
use crate::explore::{History, Hit, Source};
use crate::falsify;
use crate::lp::system::{Form, UpperBound};
use crate::runtime::{Failure, Task};
use crate::sets::quadratic::Quadric;

/// Why the abstraction reached a forbidden state.
pub enum Diagnosis {
    /// Because a run does.
    Real(Run),
    /// Because a set holds too much.
    Spurious(Spurious),
    /// Because a constraint that is not convex had too few cases. It has more now, so the search must restart.
    Coarse,
}

/// A path that no run follows.
pub struct Spurious {
    /// The version that holds more than its source and the version before it.
    pub culprit: usize,
    /// The halfspaces that keep its source from the forbidden state.
    pub interpolants: Vec<Interpolant>,
    /// Those that keep the version before it away.
    pub from_before: Vec<Interpolant>,
    /// The path, if its certificate is wanted.
    pub path: Option<RefutedPath>,
}

/// A control path, and what excludes it.
pub struct RefutedPath {
    /// The path.
    pub path: Path,
    /// The directions of the sets up to the culprit's source, and then those of the interpolants.
    pub directions: Vec<(Place, Form)>,
}

impl Diagnosis {
    /// Whether it makes those of other hits needless.
    pub fn is_final(&self) -> bool {
        !matches!(self, Diagnosis::Spurious(_))
    }
}

fn undecided(task: &Task, constraint: &Constraint) -> Failure {
    let shown = task.problem.show_constraint(constraint);
    Failure::because(if Quadric::of(constraint).iter().all(Quadric::is_convex) {
        format!("a path passes too near to the border of `{shown}` to find a rational run or a cut")
    } else {
        format!("`{shown}` is not convex, and a path that its relaxation allows has no run that was found")
    })
}

/// Why the abstraction has `hit`.
pub fn diagnose(task: &Task, history: History, hit: Hit) -> Result<Diagnosis, Failure> {
    let (mut suffix, mut culprit) = (Suffix::default(), hit.version);
    suffix.prepend(history.location(culprit), hit);
    for stages in 1.. {
        let mut before = None;
        while let (Some(previous), None) = (history.versions[culprit].previous, &before) {
            before = suffix.refute(&history.entry(previous), task.budget)?;
            culprit = if before.is_none() { previous } else { culprit };
        }
        let refutation = match history.versions[culprit].source {
            Source::Origin(origin) => suffix.refute_origin(&history.graph.initially(origin), task.budget)?,
            Source::Stay(source) => {
                suffix.release();
                suffix.prepend(history.location(source.version), source);
                suffix.refute(&history.entry(source.version), task.budget)?
            }
        };
        match (refutation, history.versions[culprit].source) {
            (None, Source::Stay(source)) => culprit = source.version,
            (None, Source::Origin(origin)) => {
                let stays =
                    match suffix.ending(&history.graph.initially(origin), task.problem.variables.len(), task.budget)? {
                        Ending::Run(stays) => stays,
                        Ending::Cut => return diagnose(task, history, hit),
                        Ending::Split => return Ok(Diagnosis::Coarse),
                        Ending::Stuck(constraint) => return Err(undecided(task, &constraint)),
                    };
                let path = history.path(origin, &suffix.hits());
                return Ok(Diagnosis::Real(falsify::exact_run(&history.graph.network, &path, &stays)));
            }
            (Some(refutation), _) => {
                let from_before = before.map(|before| suffix.interpolants(&before, stages)).unwrap_or_default();
                let interpolants = suffix.interpolants(&refutation, stages);
                let path = task.keeps_interpolants().then(|| refuted(history, &suffix.hits(), stages, &interpolants));
                return Ok(Diagnosis::Spurious(Spurious { culprit, interpolants, from_before, path }));
            }
        }
    }
    Err(Failure::because("a path was too long to follow"))
}

/// The path that ends in `suffix`, whose last `stages` stays have `interpolants`.
fn refuted(history: History, suffix: &[Hit], stages: usize, interpolants: &[Interpolant]) -> RefutedPath {
    let (origin, mut trace) = history.trace(suffix[0]);
    trace.extend(&suffix[1..]);
    let mut directions = Vec::new();
    for hit in &trace[..trace.len() - stages] {
        let (place, bounds) = (&history.location(hit.version).place, &history.versions[hit.version].bounds);
        directions.extend(bounds.iter().map(|bound| (place.clone(), history.templates.form(bound.0).to_vec())));
    }
    directions.extend(interpolants.iter().map(|it| (it.location.place.clone(), UpperBound::of(&it.row).0)));
    RefutedPath { path: history.path(origin, &trace), directions }
}
