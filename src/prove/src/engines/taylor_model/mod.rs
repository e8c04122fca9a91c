//! Taylor-model flowpipes, after "Flow* 1.2: More Effective to Play with Hybrid Systems".
//!
//! The engine drives the checker's own arithmetic and records its choices. It begins with cheap settings and raises
//! the effort when a flowpipe meets a forbidden region or stalls. After that it halves the initial set, for as long as
//! the middle of the set, alone, can be shown safe.

mod attempt;
mod context;
mod effort;
mod gather;
mod horizon;
mod influence;
mod origin;
mod recurrence;
mod refute;
mod rewrites;
mod slicer;
mod stepper;
mod stop;

use hycert_check::certificate::{Evidence, Fate, Pipe, Run, Source, TaylorProof};
use hycert_check::taylor::{self, Interval, Precision, Set, TaylorFault};
use hycert_model::{Bounds, Network, Place};

use self::attempt::Attempt;
use self::context::{Aim, Context};
use self::effort::{Effort, Scale};
use self::horizon::SafeHorizon;
use self::stop::{Halt, Stop};
use crate::explore::Dynamics;
use crate::falsify;
use crate::runtime::tuning::{FALLBACK_WORK, FIRST_INDUCTIVE_WORK, INITIAL_HALVINGS, TAYLOR_PRECISIONS};
use crate::runtime::{Answer, Failure, Interrupt, Task};

/// Proves the problem safe, or else looks for a counterexample.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    let mut shown = SafeHorizon::default();
    let halt = match forward(task, &mut shown) {
        Ok(proof) => return conclude(task, Evidence::TaylorSafety(proof)),
        Err(halt) => halt,
    };
    match otherwise(task, halt) {
        Ok(Some(evidence)) => return conclude(task, evidence),
        Ok(None) => shown.extend(task, halt.time),
        Err(Interrupt::Timeout) => {}
        Err(interrupt) => return Err(interrupt.into()),
    }
    Err(Failure::GaveUp(format!("{halt}{shown}")))
}

/// Flowpipes that run forwards are a fixpoint, and so an enclosure as well.
fn conclude(task: &Task, evidence: Evidence) -> Result<Answer, Failure> {
    let answer = task.conclude(evidence)?;
    if let Evidence::TaylorSafety(proof @ TaylorProof { backward: false, .. }) = &answer.certificate.evidence {
        task.reached_fixpoint(|| task.conclude(Evidence::TaylorEnclosure(proof.clone())))?;
    }
    Ok(answer)
}

/// Flowpipes from the initial set.
///
/// Where a stay may last for ever, so may the search for an inductive set. It then goes in rounds of growing length,
/// and `shown` is extended after each, so that there is something to say whenever time runs out.
fn forward(task: &Task, shown: &mut SafeHorizon) -> Result<TaylorProof, Halt> {
    let bounds = &task.problem.bounds;
    let mut allowance = if bounds.time.is_none() && bounds.visit.is_none() { FIRST_INDUCTIVE_WORK } else { u64::MAX };
    let mut reached = 0.0_f64;
    loop {
        let halt = match task.budget.within(allowance, || prove(task, bounds, Aim::Safety)) {
            Ok(proof) => return Ok(proof),
            Err(halt) => halt,
        };
        reached = reached.max(halt.time);
        if halt.stop != Stop::Interrupt(Interrupt::Spent) {
            return Err(Halt { time: reached, ..halt });
        }
        task.budget.spend(0).map_err(|interrupt| Halt { stop: interrupt.into(), time: reached })?;
        shown.extend(task, reached);
        allowance = allowance.saturating_mul(8);
    }
}

/// Evidence of another kind, after the flowpipes from the initial set came to `halt`.
fn otherwise(task: &Task, halt: Halt) -> Result<Option<Evidence>, Interrupt> {
    if let Stop::Interrupt(interrupt) = halt.stop {
        return Err(interrupt);
    }
    if let Some(proof) = backward(task)? {
        return Ok(Some(Evidence::TaylorSafety(proof)));
    }
    if let Some(run) = counterexample(task, halt)? {
        return Ok(Some(Evidence::Counterexample(run)));
    }
    // The clock keeps sets from recurring, so runs that jump without end may be easier to cover without it.
    let bounds = &task.problem.bounds;
    let timeless = || prove(task, &Bounds { visit: bounds.visit.clone(), ..Bounds::default() }, Aim::Safety).ok();
    Ok((halt.stop == Stop::Endless && bounds.time.is_some()).then(timeless).flatten().map(Evidence::TaylorSafety))
}

/// Encloses the reachable states, whatever is forbidden.
pub fn enclose(task: &Task) -> Result<Answer, Failure> {
    let proof = prove(task, &task.problem.bounds, Aim::Enclosure).map_err(|halt| Failure::GaveUp(halt.to_string()))?;
    task.conclude(Evidence::TaylorEnclosure(proof))
}

/// For linear ODEs from an unbounded initial set, flowpipes that run back from the forbidden set and miss it.
fn backward(task: &Task) -> Result<Option<TaylorProof>, Interrupt> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear || origin::is_bounded(task.problem, task.budget)? {
        return Ok(None);
    }
    let Ok(problem) = taylor::reversed(task.problem) else { return Ok(None) };
    let (task, allowance) = (Task { problem: &problem, ..*task }, FALLBACK_WORK + 2 * task.budget.spent());
    match task.budget.within(allowance, || prove(&task, &problem.bounds, Aim::Safety)) {
        Ok(proof) => Ok(Some(TaylorProof { backward: true, ..proof })),
        Err(Halt { stop: Stop::Interrupt(interrupt), .. }) if interrupt != Interrupt::Spent => Err(interrupt),
        Err(_) => Ok(None),
    }
}

/// A run to a forbidden state, if one is found with work in proportion to that spent on the flowpipes.
///
/// Without a time bound it looks first at the runs that end not long after `halt`.
fn counterexample(task: &Task, halt: Halt) -> Result<Option<Run>, Interrupt> {
    task.progress.report("looking for a counterexample".to_owned());
    let (allowance, near) = (FALLBACK_WORK + 2 * task.budget.spent(), horizon::until(task.problem, 2.0 * halt.time));
    for problem in near.iter().chain([task.problem]) {
        match task.budget.within(allowance, || falsify::search(problem, task.budget)) {
            Ok(None) | Err(Interrupt::Spent) => {}
            result => return result,
        }
    }
    Ok(None)
}

fn prove(task: &Task, bounds: &Bounds, aim: Aim) -> Result<TaylorProof, Halt> {
    let network = Network::new(task.problem, bounds);
    let mut result = Err(TaylorFault::Overflow.into());
    for bits in TAYLOR_PRECISIONS {
        if matches!(result, Err(Halt { stop: Stop::Fault(TaylorFault::Overflow), .. })) {
            result = cover(task, &network, bounds, Precision::new(bits)?, aim);
        }
    }
    result
}

fn cover(task: &Task, network: &Network, bounds: &Bounds, precision: Precision, aim: Aim) -> Result<TaylorProof, Halt> {
    let mut context = Context::new(task, network, bounds, precision, aim);
    let effort = if aim == Aim::Safety { Effort(0) } else { Effort::SPLITTING };
    let mut initial = Vec::new();
    for origin in network.origins()? {
        let implied =
            origin::bounding_sums(network, &origin, &taylor::initial(network, &origin, &[], precision)?, task.budget)?;
        let set = taylor::initial(network, &origin, &taylor::implied(network, &origin, &implied)?, precision)?;
        let then = match context.emptiness(&origin.place, &set)? {
            Some(empty) => empty,
            None => Fate::Into(settle(&mut context, &origin.place, set, effort, 0)?),
        };
        initial.push(Source { implied, then });
    }
    Ok(TaylorProof {
        assumes: bounds.into(),
        backward: false,
        precision: precision.bits(),
        initial,
        pipes: context.pipes,
    })
}

/// Adds pipes for `set` with at least `effort`, and returns the one to which it is sent.
fn settle(context: &mut Context, place: &Place, set: Set, mut effort: Effort, depth: usize) -> Result<usize, Halt> {
    let (mut probed, mut reached) = (false, 0.0_f64);
    let (halt, column) = loop {
        let mut attempt = Attempt::new(context, effort);
        let halt = match attempt.run(place, &set) {
            Ok(pipe) => return Ok(pipe),
            Err(halt) => Halt { time: reached.max(halt.time), ..halt },
        };
        reached = halt.time;
        let widest = attempt.influence.iter().max_by(|left, right| left.1.total_cmp(right.1)).map(|it| *it.0);
        let needed = match halt.stop {
            Stop::Interrupt(_) => return Err(halt),
            _ if effort < Effort::SPLITTING => effort.finer(),
            _ if probed => effort,
            _ => {
                probed = true;
                probe(context, place, &set, effort).map_err(|stop| Halt { stop, ..halt })?
            }
        };
        if needed == effort {
            break (halt, widest);
        }
        effort = needed;
    };
    let (index, mut set, mut pipe) = (context.pipes.len(), set, Pipe::default());
    context.begin(place, &mut set, &mut pipe)?;
    let weights = Scale::of(&set).weights(&set);
    let heaviest = (1..set.columns()).max_by(|&left, &right| weights[left].total_cmp(&weights[right]));
    let deepest = INITIAL_HALVINGS[usize::from(context.endless && context.task.problem.bounds.visit.is_none())];
    let column = column.or(heaviest).filter(|&it| depth < deepest && weights[it] > 1e-9).ok_or(halt)?;
    context.pipes.push(Pipe::default());
    let mut half = |set| settle(context, place, set, effort, depth + 1).map_err(|it| Halt { stop: it.stop, ..halt });
    let [lower, upper] = set.halves(column)?;
    pipe.end = Fate::Split { column, lower: half(lower)?, upper: half(upper)? };
    context.pipes[index] = pipe;
    Ok(index)
}

/// The least effort, from `effort` on, at which the middle of `set` alone is shown safe, or else what stops it last.
fn probe(context: &mut Context, place: &Place, set: &Set, mut effort: Effort) -> Result<Effort, Stop> {
    let middle = set.values().iter().map(|value| Interval::point(value.as_ref()?.term(0)).ok());
    let (middle, count) = (Set::boxed(set.space().precision(), &middle.collect::<Vec<_>>())?, context.pipes.len());
    loop {
        let result = Attempt::new(context, effort).run(place, &middle).map_err(|halt| halt.stop);
        context.pipes.truncate(count);
        match result {
            Ok(_) => return Ok(effort),
            Err(stop @ (Stop::Interrupt(_) | Stop::Endless)) => return Err(stop),
            Err(stop) if effort == Effort::GREATEST => return Err(stop),
            Err(_) => effort = effort.finer(),
        }
    }
}
