//! Template polyhedra refined from halfspace interpolants, for automata with constant rates. The method is that of
//! "Automatic Time-Unbounded Reachability Analysis of Hybrid Systems", chapters 2 to 4.
//!
//! Templates start empty. When the abstraction meets a forbidden state, the path is followed backwards in one exact LP
//! for as long as the abstraction agrees with it. If that is to an origin, the LP's point is a counterexample. If not,
//! the refutation gives a halfspace for each later stay, whose direction joins the template there. Only what came
//! after the first wrong set is explored again.
//!
//! Quadratic constraints are relaxed to cuts, which a path that the relaxation allows makes finer.

mod curved;
mod suffix;

use std::sync::Arc;

use hycert_check::certificate::{Evidence, Proof, Run};
use hycert_model::{Constraint, Network, Row};

use self::suffix::{Ending, Suffix};
use crate::explore::{ConstantRates, Dynamics, Explorer, Graph, History, Hit, ProductLocation, Source};
use crate::falsify;
use crate::lp::system::UpperBound;
use crate::runtime::tuning::SEPARATION_ROUNDS;
use crate::runtime::{Answer, Failure, Task};
use crate::sets::quadratic::Quadric;

/// Keeps every abstract set apart.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    decide(task, false)
}

/// Keeps one hull per location and widens, except where that is what lets a forbidden state in.
pub fn run_with_hulls(task: &Task) -> Result<Answer, Failure> {
    decide(task, true)
}

fn decide(task: &Task, joins: bool) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) != Dynamics::ConstantRates {
        return Err(Failure::because("the rates depend on the state, and this engine needs constant ones"));
    }
    match search(task, Network::new(task.problem, &task.problem.bounds), joins)? {
        Ok(proof) => task.conclude(Evidence::Safety(vec![proof])),
        Err(run) => task.conclude(Evidence::Counterexample(run)).map_err(|failure| match failure {
            Failure::Refused(why) => Failure::because(format!(
                "a straight run that satisfies the constraints of degree two at most at its corners, and ignores urgency, \
                 is not one of the model ({why})"
            )),
            other => other,
        }),
    }
}

/// Why the abstraction reached a forbidden state.
enum Diagnosis {
    /// Because a run does.
    Real(Run),
    /// Because this version holds more than its source and the version before it.
    Spurious {
        culprit: usize,
        interpolants: Vec<(Arc<ProductLocation>, Row)>,
        from_before: Vec<(Arc<ProductLocation>, Row)>,
    },
    /// Because a constraint that is not convex had too few cases. It has more now, so the search must restart.
    Coarse,
}

impl Diagnosis {
    /// Whether it makes those of other hits needless.
    fn is_final(&self) -> bool {
        !matches!(self, Diagnosis::Spurious { .. })
    }
}

fn search(task: &Task, network: Network, joins: bool) -> Result<Result<Proof, Run>, Failure> {
    let (mut explorer, mut flow) = (Explorer::new(task, Graph::new(network)?, joins), ConstantRates::default());
    let mut separations = 0;
    'rounds: while explorer.joining.joins {
        // A round goes on after its first hit for as long again, to learn much before it restarts.
        let (began, known_before) = (task.budget.spent(), explorer.templates.learned());
        let cuts = explorer.graph.pool.size();
        let (mut limit, mut paused, mut impatient, mut crowded) = (None, false, false, Vec::new());
        while limit.is_none_or(|limit| task.budget.spent() < limit) {
            let hits = explorer.advance(&mut flow)?;
            if hits.is_empty() {
                break;
            }
            limit.get_or_insert(2 * task.budget.spent() - began);
            for diagnosis in explorer.study(&mut flow, &hits, diagnose, Diagnosis::is_final)? {
                let (culprit, interpolants, from_before) = match diagnosis {
                    Diagnosis::Real(run) => return Ok(Err(run)),
                    Diagnosis::Spurious { culprit, interpolants, from_before } => (culprit, interpolants, from_before),
                    Diagnosis::Coarse => {
                        explorer.restart();
                        continue 'rounds;
                    }
                };
                let known = explorer.states.versions[culprit].learned;
                let (newest, pauses) = learn(&mut explorer, &interpolants);
                if explorer.states.versions[culprit].widened {
                    (paused, impatient) = (paused || pauses, true);
                } else if newest < known && learn(&mut explorer, &from_before).0 < known {
                    crowded.push(explorer.states.versions[culprit].location);
                    crowded.extend(interpolants.iter().map(|interpolant| interpolant.0.number));
                }
            }
        }
        if limit.is_none() {
            return explorer.certify(&mut flow, &task.problem.bounds).map(Ok);
        }
        let learned = explorer.templates.learned() > known_before || explorer.graph.pool.size() > cuts;
        if impatient && !(paused && learned) {
            explorer.joining.patience = explorer.joining.patience.saturating_mul(2);
        } else if !learned {
            separations += 1;
            explorer.joining.joins = separations <= SEPARATION_ROUNDS && !crowded.is_empty();
            explorer.joining.apart.extend(crowded);
        }
        explorer.restart();
    }
    loop {
        let hits = explorer.advance(&mut flow)?;
        if hits.is_empty() {
            return explorer.certify(&mut flow, &task.problem.bounds).map(Ok);
        }
        for diagnosis in explorer.study(&mut flow, &hits, diagnose, Diagnosis::is_final)? {
            match diagnosis {
                Diagnosis::Real(run) => return Ok(Err(run)),
                Diagnosis::Spurious { culprit, interpolants, .. } => {
                    learn(&mut explorer, &interpolants);
                    explorer.states.discard(culprit);
                }
                Diagnosis::Coarse => {
                    explorer.restart();
                    break;
                }
            }
        }
    }
}

/// Adds the interpolants to the templates. Gives the age of the newest of them, and whether a threshold is new.
fn learn(explorer: &mut Explorer, interpolants: &[(Arc<ProductLocation>, Row)]) -> (usize, bool) {
    let (mut newest, mut pauses) = (0, false);
    for (location, interpolant) in interpolants {
        let (form, upper) = UpperBound::of(interpolant);
        newest = newest.max(explorer.templates.learn(&form, &location.place));
        pauses |= explorer.templates.pause_at(&form, upper);
    }
    (newest, pauses)
}

fn undecided(task: &Task, constraint: &Constraint) -> Failure {
    let shown = task.problem.show_constraint(constraint);
    Failure::because(if Quadric::of(constraint).iter().all(Quadric::is_convex) {
        format!("a path passes too near to the border of `{shown}` to find a rational run or a cut")
    } else {
        format!("`{shown}` is not convex, and a path that its relaxation allows has no run that was found")
    })
}

fn diagnose(task: &Task, history: History, hit: Hit) -> Result<Diagnosis, Failure> {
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
                if task.interpolants.is_some() {
                    let hits = suffix.hits();
                    let (origin, mut trace) = history.trace(hits[0]);
                    trace.extend(&hits[1..]);
                    task.exclude(history.path(origin, &trace), |task, network| Ok(search(task, network, false)?.ok()))?;
                }
                let from_before = before.map(|before| suffix.interpolants(&before, stages)).unwrap_or_default();
                let interpolants = suffix.interpolants(&refutation, stages);
                return Ok(Diagnosis::Spurious { culprit, interpolants, from_before });
            }
        }
    }
    Err(Failure::because("a path was too long to follow"))
}
