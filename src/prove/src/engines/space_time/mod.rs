//! Flowpipes refined by space-time interpolants, up to a fixpoint, for linear ODEs. The method goes back to
//! "Automatic Time-Unbounded Reachability Analysis of Hybrid Systems", chapter 6.
//!
//! Time is partitioned anew for each bound, only where that bound needs it. When the abstraction meets a forbidden
//! state, the direction in which it does is pulled back along the path, through each flow at the critical time and
//! through each guard, and joins the templates; then the grid of bounds is made finer. Rounds that join the sets
//! which enter by one jump take turns with rounds that keep them apart.

use std::collections::HashSet;

use hycert_check::certificate::{Evidence, Proof, Run};
use hycert_model::{Network, Path, Relation, Role};

use crate::explore::{Dynamics, Exit, Explorer, Graph, Hit, Resolution, Survey};
use crate::falsify;
use crate::flow::Affine;
use crate::lp::system::{Ceiling, Form};
use crate::runtime::{Answer, Failure, Interrupt, Task};
use crate::sets::quadratic::outline;

/// The first spacing of the grid, relative to how far variables move. It halves every second round.
const FIRST_TOLERANCE: f64 = 1.0 / 64.0;
/// The rounds after which floating point has no more to give.
const ROUNDS: i32 = 36;
/// The rounds spent on the certificate of one path.
const PATH_ROUNDS: i32 = 6;
/// The work after which one way of exploring lets the other have a turn.
const TURN: u64 = 20_000_000;
/// The work that the first round with hulls may do alone.
const HEAD_START: u64 = 500_000_000;
/// The work of the first search for a run.
const FIRST_ATTACK: u64 = 20_000_000;
/// The most instants, besides the worst, from which directions are pulled back. Each round takes two more.
const FAN: usize = 16;
/// How many stays back a direction is pulled.
const DEPTH: usize = 16;

/// Proves the problem safe, or finds a run along a path that it cannot exclude.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    decide(task, false)
}

/// The same, but ellipsoids close the flowpipes that never settle.
pub fn run_with_ellipsoids(task: &Task) -> Result<Answer, Failure> {
    decide(task, true)
}

fn decide(task: &Task, ellipsoids: bool) -> Result<Answer, Failure> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear {
        return Err(Failure::because("the ODEs are not linear"));
    }
    match search(task, Network::new(task.problem, &task.problem.bounds), ROUNDS, ellipsoids)? {
        Ok(proof) => task.confirm_safety(proof),
        Err(run) => task.conclude(Evidence::Counterexample(run)),
    }
}

/// One way of exploring, and how far its refinement has come.
struct Strand<'a> {
    explorer: Explorer<'a>,
    flow: Affine,
    rounds: i32,
    spent: u64,
}

impl<'a> Strand<'a> {
    fn new(task: &'a Task, network: &Network<'a>, survey: &Survey, joins: bool) -> Result<Strand<'a>, Failure> {
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, joins);
        (explorer.joining.patience, explorer.joining.upstream_first) = (u32::MAX, joins);
        let flow = Affine::new(Strand::resolution(survey, 0), survey.relevant.clone(), survey.seeds.clone());
        Ok(Strand { explorer, flow, rounds: 0, spent: 0 })
    }

    fn resolution(survey: &Survey, round: i32) -> Resolution {
        survey.resolution(FIRST_TOLERANCE * 0.5_f64.powf(f64::from(round) / 2.0), 8.0 * 2.0_f64.powi(round / 2))
    }
}

fn search(task: &Task, network: Network, rounds: i32, ellipsoids: bool) -> Result<Result<Proof, Run>, Failure> {
    let (survey, budget, mut tried) = (Survey::of(&network), task.budget, HashSet::new());
    let mut strands = vec![Strand::new(task, &network, &survey, true)?];
    if task.problem.automata.iter().any(|automaton| !automaton.transitions.is_empty()) {
        strands.push(Strand::new(task, &network, &survey, false)?);
    }
    strands.iter_mut().filter(|_| ellipsoids).for_each(|strand| strand.flow.use_ellipsoids());
    // Hulls get the greater share. Sets kept apart are tried only once hulls have failed or taken long.
    let claim = |it: &Strand| match it.explorer.joining.joins {
        true => it.spent + if it.rounds > 0 { HEAD_START } else { 0 },
        false => 2 * it.spent + HEAD_START,
    };
    while let Some(strand) = strands.iter_mut().filter(|it| it.rounds < rounds).min_by_key(|it| claim(it)) {
        let (began, fan) = (budget.spent(), (2 * strand.rounds as usize).min(FAN));
        let Strand { explorer, flow, .. } = &mut *strand;
        let hits = explorer.advance_until(flow, began + TURN)?;
        if hits.as_ref().is_some_and(Vec::is_empty) {
            match explorer.certify(flow, &task.problem.bounds) {
                Err(Failure::GaveUp(why)) => task.progress.report(format!("refining, as {why}")),
                other => return other.map(Ok),
            }
        }
        for &hit in hits.iter().flatten() {
            let path = refine(explorer, flow, hit, fan)?;
            if tried.insert((path.origin, path.jumps.clone(), path.forbidden))
                && let Some(run) = attack(task, &path)?
            {
                return Ok(Err(run));
            }
            task.exclude(path, |task, network| match search(task, network, PATH_ROUNDS, ellipsoids) {
                Err(Failure::GaveUp(_)) => Ok(None),
                other => other.map(Result::ok),
            })?;
        }
        strand.spent += budget.spent() - began;
        if hits.is_some() {
            strand.rounds += 1;
            task.progress.report(format!("refining after {} sets", strand.explorer.cells.versions.len()));
            strand.flow.resolution = Strand::resolution(&survey, strand.rounds).into();
            strand.explorer.restart();
        }
    }
    Err(Failure::because("the flowpipes meet a forbidden state at the finest resolution tried"))
}

/// A run along `path`, if a short search finds one.
pub fn attack(task: &Task, path: &Path) -> Result<Option<Run>, Interrupt> {
    let work = task.budget.spent() / 4 + FIRST_ATTACK;
    match task.budget.within(work, || falsify::along(task.problem, path, &[], task.budget)) {
        Err(Interrupt::Spent) => task.budget.spend(0).map(|()| None),
        other => other,
    }
}

/// Learns the directions that matter along the path to `hit`, and gives that path.
fn refine(explorer: &mut Explorer, flow: &mut Affine, hit: Hit, fan: usize) -> Result<Path, Failure> {
    let ((origin, trail), budget) = (explorer.past().trail(hit), explorer.task.budget);
    let mut later: Vec<Form> = Vec::new();
    for hit in trail.iter().rev().take(DEPTH) {
        let site = explorer.past().site(hit.version);
        // Until there is a direction to follow, it is the exit's own constraints that might be missed.
        let after_jump = !later.is_empty();
        let own = match hit.exit {
            Exit::Forbidden(region) => site.forbidden[region].1.as_slice(),
            Exit::Jump(edge) if !after_jump => &site.edges[edge].jump.relation,
            _ => &[],
        };
        for row in own.iter().flat_map(outline).filter(|row| row.columns().all(|it| it.role() == Role::State)) {
            later.push(Ceiling::of(&row.negated(Relation::AtMost)).0);
            later.extend((row.relation == Relation::Equal).then(|| Ceiling::of(&row).0));
        }
        // Constant rates leave a direction as it is.
        if let Some(tube) = flow.tube(&site, &explorer.past().entry(hit.version), budget)? {
            for form in std::mem::take(&mut later) {
                later.extend(tube.pull_back(hit.exit, &form, after_jump, if after_jump { 0 } else { fan }, budget)?);
            }
        }
        for form in &later {
            explorer.templates.learn(form, &site.place);
        }
    }
    Ok(explorer.past().path(origin, &trail))
}
