//! Flowpipes refined by space-time interpolants, up to a fixpoint, for linear ODEs. The method goes back to
//! "Automatic Time-Unbounded Reachability Analysis of Hybrid Systems", chapter 6.
//!
//! Time is partitioned anew for each bound, only where that bound needs it. When the abstraction meets a forbidden
//! state, the direction in which it does is pulled back along the path, through each flow at the critical time and
//! through each guard, and joins the templates; then the grid of bounds is made finer. Rounds that join the sets
//! which enter by one jump alternate with rounds that keep them apart.

use std::collections::HashSet;

use hycert_check::Fault;
use hycert_check::certificate::{Evidence, Proof, Run};
use hycert_model::{Network, Path, Relation, Role};

use crate::affine::{Affine, Survey};
use crate::budget::Interrupt;
use crate::classify::Dynamics;
use crate::explore::{Exit, Explorer, Graph, Hit};
use crate::system::{self, Form};
use crate::task::{Failure, Task};
use crate::{Answer, falsify};

/// The first spacing of the grid, relative to how far variables move, and the last.
const TOLERANCES: [f64; 2] = [1.0 / 64.0, 1e-7];
/// The work of the first round.
const FIRST_ROUND: u64 = 400_000_000;
/// The work of the first search for a run.
const FIRST_ATTACK: u64 = 20_000_000;
/// How many stays back a direction is pulled.
const DEPTH: usize = 16;

/// Proves the problem safe, or finds a run along a path that it cannot exclude.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    match search(task, Network::new(task.problem, &task.problem.bounds), usize::MAX)? {
        Ok(proof) => conclude(task, proof),
        Err(run) => task.conclude(Evidence::Counterexample(run)),
    }
}

/// Has the checker judge `proof`, at a higher precision each time that its enclosures are too wide.
pub fn conclude(task: &Task, mut proof: Proof) -> Result<Answer, Failure> {
    for _ in 0..3 {
        match task.conclude(Evidence::Safety(vec![proof.clone()])) {
            Err(Failure::Refused(why)) if matches!(*why.fault, Fault::Weak | Fault::Unbounded(_) | Fault::Limit(_)) => {
                task.budget.spend(1 << 20)?;
                task.progress.report(format!("raising the precision ({why})"));
                proof.nodes.iter_mut().filter_map(|node| node.flowpipe.as_mut()).for_each(|it| it.precision *= 2);
            }
            other => return other,
        }
    }
    Err(Failure::because("floating point suggested bounds that exact enclosures do not confirm"))
}

/// One way of exploring, and how far its refinement has come.
struct Strand {
    joins: bool,
    rounds: i32,
    work: u64,
    spent: u64,
}

fn search(task: &Task, network: Network, rounds: usize) -> Result<Result<Proof, Run>, Failure> {
    let survey = Survey::of(&network);
    let mut explorer = Explorer::new(task, Graph::new(network)?, true);
    explorer.joining.patience = u32::MAX;
    let mut flow = Affine::new(survey.resolution(1.0, 1.0), survey.relevant.clone(), survey.seeds.clone());
    let mut strands = [true, false].map(|joins| Strand { joins, rounds: 0, work: FIRST_ROUND, spent: 0 });
    let tolerance = |strand: &Strand| TOLERANCES[0] * 0.5_f64.powf(f64::from(strand.rounds) / 2.0);
    let mut tried = HashSet::new();
    for _ in 0..rounds {
        let open = strands.iter_mut().filter(|strand| tolerance(strand) > TOLERANCES[1]);
        let Some(strand) = open.min_by_key(|strand| strand.spent * if strand.joins { 1 } else { 3 }) else { break };
        flow.resolution = survey.resolution(tolerance(strand), 8.0 * 2.0_f64.powi(strand.rounds / 2)).into();
        explorer.joining.joins = strand.joins;
        explorer.restart();
        let began = task.budget.spent();
        let result = task.budget.within(strand.work, || explorer.advance(&mut flow));
        task.progress.report(format!(
            "round {} {} ended with {} sets after {} million steps",
            strand.rounds,
            if strand.joins { "with hulls" } else { "without hulls" },
            explorer.versions.len(),
            (task.budget.spent() - began) / 1_000_000
        ));
        match result {
            Ok(hits) if hits.is_empty() => match explorer.certify(&mut flow, &task.problem.bounds) {
                Err(Failure::GaveUp(why)) => {
                    task.progress.report(format!("refining, as {why}"));
                    strand.rounds += 1
                }
                other => return other.map(Ok),
            },
            Ok(hits) => {
                for hit in hits {
                    let path = refine(&mut explorer, &mut flow, hit)?;
                    if let Some(run) = tried
                        .insert((path.origin, path.jumps.clone(), path.forbidden))
                        .then(|| attack(task, &path))
                        .transpose()?
                        .flatten()
                    {
                        return Ok(Err(run));
                    }
                    task.exclude(path, |task, network| match search(task, network, 8) {
                        Err(Failure::GaveUp(_)) => Ok(None),
                        other => other.map(Result::ok),
                    })?;
                }
                strand.rounds += 1;
            }
            Err(Failure::Interrupt(Interrupt::Spent)) => {
                task.budget.spend(0)?;
                strand.work *= 3;
            }
            Err(other) => return Err(other),
        }
        strand.spent += task.budget.spent() - began;
    }
    Err(Failure::because("the flowpipes meet a forbidden state at the finest resolution tried"))
}

/// A run along `path`, if a short search finds one.
fn attack(task: &Task, path: &Path) -> Result<Option<Run>, Interrupt> {
    let work = task.budget.spent() / 4 + FIRST_ATTACK;
    match task.budget.within(work, || falsify::along(task.problem, path, &[], task.budget)) {
        Err(Interrupt::Spent) => task.budget.spend(0).map(|()| None),
        other => other,
    }
}

/// Learns the directions that matter along the path to `hit`, and gives that path.
fn refine(explorer: &mut Explorer, flow: &mut Affine, hit: Hit) -> Result<Path, Failure> {
    let ((origin, trail), budget) = (explorer.trail(hit), explorer.task.budget);
    let mut later: Vec<Form> = Vec::new();
    for hit in trail.iter().rev().take(DEPTH) {
        let site = explorer.site(hit.version)?;
        let Some(tube) = flow.tube(&site, &explorer.entry(hit.version), budget)? else { continue };
        // Until there is a direction to follow, it is the exit's own constraints that might be missed.
        let after_jump = !later.is_empty();
        let own = match hit.exit {
            Exit::Forbidden(region) => site.forbidden[region].1.as_slice(),
            Exit::Jump(edge) if !after_jump => &site.edges[edge].jump.relation,
            _ => &[],
        };
        for row in own.iter().filter_map(|it| it.row()).filter(|row| row.columns().all(|it| it.role() == Role::State)) {
            later.push(row.negated(Relation::AtMost).terms().to_vec());
            later.extend((row.relation == Relation::Equal).then(|| row.terms().to_vec()));
        }
        let mut learned = Vec::new();
        for form in &later {
            learned.extend(system::form_near(&tube.pull_back(hit.exit, form, after_jump, budget)?));
        }
        for form in &learned {
            explorer.templates.learn(form, &site.place);
        }
        later = learned;
    }
    explorer.path(origin, &trail)
}
