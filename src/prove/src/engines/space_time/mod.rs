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

use crate::explore::{Dynamics, Exit, Explorer, Graph, Hit, ModelAnalysis, Resolution};
use crate::falsify;
use crate::flow::Affine;
use crate::lp::system::{Form, UpperBound};
use crate::runtime::tuning::{
    EXPLORATION_TURN, FIRST_TOLERANCE, HULL_HEAD_START, MOST_PULLED_INSTANTS, PATH_FALSIFY_WORK, PATH_ROUNDS,
    PULL_BACK_DEPTH, SPACE_TIME_ROUNDS,
};
use crate::runtime::{Answer, Failure, Interrupt, Task};
use crate::sets::quadratic::outline;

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
    match search(task, Network::new(task.problem, &task.problem.bounds), SPACE_TIME_ROUNDS, ellipsoids)? {
        Ok(proof) => task.confirm_safety(proof),
        Err(run) => task.conclude(Evidence::Counterexample(run)),
    }
}

/// One way of exploring, and how far its refinement has come.
struct Exploration<'a> {
    explorer: Explorer<'a>,
    flow: Affine,
    rounds: i32,
    spent: u64,
}

impl<'a> Exploration<'a> {
    fn new(
        task: &'a Task,
        network: &Network<'a>,
        analysis: &ModelAnalysis,
        joins: bool,
    ) -> Result<Exploration<'a>, Failure> {
        let mut explorer = Explorer::new(task, Graph::new(network.clone())?, joins);
        (explorer.joining.patience, explorer.joining.upstream_first) = (u32::MAX, joins);
        let flow = Affine::new(Exploration::resolution(analysis, 0), analysis.relevant.clone(), analysis.seeds.clone());
        Ok(Exploration { explorer, flow, rounds: 0, spent: 0 })
    }

    fn resolution(analysis: &ModelAnalysis, round: i32) -> Resolution {
        analysis.resolution(FIRST_TOLERANCE * 0.5_f64.powf(f64::from(round) / 2.0), 8.0 * 2.0_f64.powi(round / 2))
    }
}

fn search(task: &Task, network: Network, rounds: i32, ellipsoids: bool) -> Result<Result<Proof, Run>, Failure> {
    let (analysis, budget, mut tried) = (ModelAnalysis::of(&network), task.budget, HashSet::new());
    let mut explorations = vec![Exploration::new(task, &network, &analysis, true)?];
    if task.problem.automata.iter().any(|automaton| !automaton.transitions.is_empty()) {
        explorations.push(Exploration::new(task, &network, &analysis, false)?);
    }
    explorations.iter_mut().filter(|_| ellipsoids).for_each(|exploration| exploration.flow.use_ellipsoids());
    // Hulls get the greater share. Sets kept apart are tried only once hulls have failed or taken long.
    let claim = |it: &Exploration| match it.explorer.joining.joins {
        true => it.spent + if it.rounds > 0 { HULL_HEAD_START } else { 0 },
        false => 2 * it.spent + HULL_HEAD_START,
    };
    while let Some(exploration) = explorations.iter_mut().filter(|it| it.rounds < rounds).min_by_key(|it| claim(it)) {
        let (began, fan) = (budget.spent(), (2 * exploration.rounds as usize).min(MOST_PULLED_INSTANTS));
        let Exploration { explorer, flow, .. } = &mut *exploration;
        let hits = explorer.advance_until(flow, began + EXPLORATION_TURN)?;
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
        exploration.spent += budget.spent() - began;
        if hits.is_some() {
            exploration.rounds += 1;
            task.progress.report(format!("refining after {} sets", exploration.explorer.states.versions.len()));
            exploration.flow.resolution = Exploration::resolution(&analysis, exploration.rounds).into();
            exploration.explorer.restart();
        }
    }
    Err(Failure::because("the flowpipes meet a forbidden state at the finest resolution tried"))
}

/// A run along `path`, if a short search finds one.
pub fn attack(task: &Task, path: &Path) -> Result<Option<Run>, Interrupt> {
    let work = task.budget.spent() / 4 + PATH_FALSIFY_WORK;
    match task.budget.within(work, || falsify::along(task.problem, path, &[], task.budget)) {
        Err(Interrupt::Spent) => task.budget.spend(0).map(|()| None),
        other => other,
    }
}

/// Learns the directions that matter along the path to `hit`, and gives that path.
fn refine(explorer: &mut Explorer, flow: &mut Affine, hit: Hit, fan: usize) -> Result<Path, Failure> {
    let ((origin, trace), budget) = (explorer.history().trace(hit), explorer.task.budget);
    let mut later: Vec<Form> = Vec::new();
    for hit in trace.iter().rev().take(PULL_BACK_DEPTH) {
        let location = explorer.history().location(hit.version);
        // Until there is a direction to follow, it is the exit's own constraints that might be missed.
        let after_jump = !later.is_empty();
        let own = match hit.exit {
            Exit::Forbidden(region) => location.forbidden[region].1.as_slice(),
            Exit::Jump(edge) if !after_jump => &location.edges[edge].jump.relation,
            _ => &[],
        };
        for row in own.iter().flat_map(outline).filter(|row| row.columns().all(|it| it.role() == Role::State)) {
            later.push(UpperBound::of(&row.negated(Relation::AtMost)).0);
            later.extend((row.relation == Relation::Equal).then(|| UpperBound::of(&row).0));
        }
        // Constant rates leave a direction as it is.
        if let Some(flowpipe) = flow.flowpipe(&location, &explorer.history().entry(hit.version), budget)? {
            for form in std::mem::take(&mut later) {
                later.extend(flowpipe.pull_back(
                    hit.exit,
                    &form,
                    after_jump,
                    if after_jump { 0 } else { fan },
                    budget,
                )?);
            }
        }
        for form in &later {
            explorer.templates.learn(form, &location.place);
        }
    }
    Ok(explorer.history().path(origin, &trace))
}
