//! Template polyhedra refined from halfspace interpolants, for automata with constant rates. The method is that of
//! Giacobbe, "Automatic Time-Unbounded Reachability Analysis of Hybrid Systems", 2019, chapters 2 to 4.
//!
//! Templates start empty. When the abstraction meets a forbidden state, the path is followed backwards in one exact LP
//! for as long as the abstraction agrees with it. If that is to an origin, the LP's point is a counterexample. If not,
//! the refutation gives a halfspace for each later stay, whose direction joins the template there. Only what came
//! after the first wrong set is explored again.
//!
//! Quadratic constraints are relaxed to cuts, which a path that the relaxation allows makes finer.

mod curved;
mod diagnosis;
mod suffix;

use std::sync::Arc;

use hycert_check::certificate::{Evidence, Proof};
use hycert_model::Network;

use self::diagnosis::{Diagnosis, RefutedPath, Spurious, diagnose};
use self::suffix::Interpolant;
use super::refinement::{self, Abstraction, Exclusion, Exploration, Found, Refinement};
use crate::explore::{ConstantRates, Dynamics, Explorer, Graph, Hit, View};
use crate::lp::system::UpperBound;
use crate::runtime::tuning::SEPARATION_ROUNDS;
use crate::runtime::{Answer, Failure, Task};
use crate::sets::quadratic::Pool;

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
    let mut abstraction = Refiner::new(task, Network::new(task.problem, &task.problem.bounds), joins)?;
    match refinement::search(task, &mut abstraction, |proof| task.conclude(Evidence::Safety(vec![proof])))? {
        Found::Proof(answer) => Ok(answer),
        Found::Run(run) => task.conclude(Evidence::Counterexample(run)).map_err(|failure| match failure {
            Failure::Refused(why) => Failure::because(format!(
                "a straight run that satisfies the constraints of degree two at most at its corners, and ignores urgency, \
                 is not one of the model ({why})"
            )),
            other => other,
        }),
    }
}

/// An exploration, and what its refinement has come to.
struct Refiner<'a> {
    explorer: Explorer<'a>,
    flow: ConstantRates,
    /// The meetings with forbidden regions that wait for a diagnosis, or `None` if the last exploration was a fixpoint.
    hits: Option<Vec<Hit>>,
    round: HullRound,
    /// How many rounds have ended in keeping sets apart.
    separations: usize,
}

/// One exploration with hulls. It goes on after its first hit for as long again, to learn much before it restarts.
#[derive(Default)]
struct HullRound {
    /// The work, the learned directions and the cuts at its beginning.
    work: u64,
    directions: usize,
    cuts: usize,
    /// The work at which it ends, once it has had a hit.
    limit: Option<u64>,
    /// Whether widening let a forbidden state in, and whether it has a new threshold against that.
    widened: bool,
    new_threshold: bool,
    /// The locations whose hulls let a forbidden state in.
    crowded: Vec<usize>,
}

impl<'a> Abstraction<'a> for Refiner<'a> {
    fn explore(&mut self) -> Result<Exploration, Failure> {
        let hits = self.explorer.advance(&mut self.flow)?;
        self.hits = Some(hits).filter(|hits| !hits.is_empty() || self.round.limit.is_some());
        Ok(if self.hits.is_none() { Exploration::Fixpoint } else { Exploration::Open })
    }

    fn certify(&mut self) -> Result<Proof, Failure> {
        self.explorer.certify(&mut self.flow)
    }

    fn enclose(&mut self, view: &View) -> Result<Proof, Failure> {
        self.explorer.enclose(&mut self.flow, view)
    }

    fn refine(&mut self) -> Result<Refinement<'a>, Failure> {
        let Some(hits) = self.hits.take() else { return Ok(Refinement::Exhausted("the fixpoint has no certificate")) };
        let (task, hulls, mut excluded) = (self.explorer.task, self.explorer.joining.joins, Vec::new());
        if hulls {
            self.round.limit.get_or_insert(2 * task.budget.spent() - self.round.work);
        }
        for diagnosis in self.explorer.study(&mut self.flow, &hits, diagnose, Diagnosis::is_final)? {
            match diagnosis {
                Diagnosis::Real(run) => return Ok(Refinement::Run(run)),
                Diagnosis::Spurious(mut spurious) => {
                    excluded.push(exclusion(task, self.explorer.graph.pool.clone(), spurious.path.take()));
                    self.exclude(&spurious);
                }
                Diagnosis::Coarse => {
                    self.restart();
                    return Ok(Refinement::Finer(excluded));
                }
            }
        }
        if self.round.limit.is_some_and(|limit| hits.is_empty() || task.budget.spent() >= limit) {
            self.end_round();
        }
        Ok(Refinement::Finer(excluded))
    }
}

impl<'a> Refiner<'a> {
    fn new(task: &'a Task, network: Network<'a>, joins: bool) -> Result<Refiner<'a>, Failure> {
        let (explorer, flow) = (Explorer::new(task, Graph::new(network)?, joins), ConstantRates::default());
        let round = HullRound { work: task.budget.spent(), ..HullRound::default() };
        Ok(Refiner { explorer, flow, hits: None, round, separations: 0 })
    }

    fn restart(&mut self) {
        let explorer = &mut self.explorer;
        let (work, directions, cuts) =
            (explorer.task.budget.spent(), explorer.templates.learned(), explorer.graph.pool.size());
        tracing::info!(sets = explorer.states.alive(), directions, "exploring afresh");
        explorer.restart();
        self.round = HullRound { work, directions, cuts, ..HullRound::default() };
    }

    /// Learns from a spurious path. Without hulls, what came after its first wrong set is explored again.
    fn exclude(&mut self, Spurious { culprit, interpolants, from_before, .. }: &Spurious) {
        tracing::debug!("a spurious path gives {} interpolants", interpolants.len());
        let (explorer, round) = (&mut self.explorer, &mut self.round);
        let (newest, new_threshold) = learn(explorer, interpolants);
        let version = &explorer.states.versions[*culprit];
        let (known, location) = (version.learned, version.location);
        if !explorer.joining.joins {
            explorer.states.discard(*culprit);
        } else if version.widened {
            (round.widened, round.new_threshold) = (true, round.new_threshold || new_threshold);
        } else if newest < known && learn(explorer, from_before).0 < known {
            round.crowded.push(location);
            round.crowded.extend(interpolants.iter().map(|interpolant| interpolant.location.number));
        }
    }

    /// Widens later, or keeps sets apart, where new directions cannot help.
    fn end_round(&mut self) {
        let (explorer, round) = (&mut self.explorer, &self.round);
        let learned = explorer.templates.learned() > round.directions || explorer.graph.pool.size() > round.cuts;
        if round.widened && !(round.new_threshold && learned) {
            explorer.joining.patience = explorer.joining.patience.saturating_mul(2);
        } else if !learned {
            self.separations += 1;
            explorer.joining.joins = self.separations <= SEPARATION_ROUNDS && !round.crowded.is_empty();
            explorer.joining.apart.extend(&round.crowded);
        }
        self.restart();
    }
}

/// Adds the interpolants to the templates. Gives the age of the newest of them, and whether a threshold is new.
fn learn(explorer: &mut Explorer, interpolants: &[Interpolant]) -> (usize, bool) {
    let (mut newest, mut pauses) = (0, false);
    for Interpolant { location, row } in interpolants {
        let (form, upper) = UpperBound::of(row);
        newest = newest.max(explorer.learn(&form, &location.place));
        pauses |= explorer.templates.pause_at(&form, upper);
    }
    (newest, pauses)
}

/// The proof of a refinement. Its templates are the directions that refuted the path, so one pass along it will do,
/// unless a stay on it has other cases than those refuted.
fn exclusion<'a>(task: &'a Task, pool: Arc<Pool>, refuted: Option<RefutedPath>) -> Exclusion<'a> {
    Box::new(move || {
        let RefutedPath { path, directions } = refuted.ok_or_else(|| Failure::because("the path was not kept"))?;
        let mut refiner = Refiner::new(task, refinement::along(task.problem, &path)?, false)?;
        refiner.explorer.graph.pool = pool.fork();
        directions.iter().for_each(|(place, form)| _ = refiner.explorer.learn(form, place));
        match refinement::search(task, &mut refiner, Ok)? {
            Found::Proof(proof) => Ok((path, proof)),
            Found::Run(_) => Err(Failure::because("a run follows the path by other cases than those refuted")),
        }
    })
}
