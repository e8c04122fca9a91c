//! Taylor-model flowpipes, after "Flow* 1.2: More Effective to Play with Hybrid Systems".
//!
//! The engine drives the checker's own arithmetic and records its choices. It begins with cheap settings and raises
//! the effort when a flowpipe meets a forbidden region or stalls. After that it halves the initial set, for as long as
//! the middle of the set, alone, can be shown safe.

mod attempt;
mod context;
mod effort;
mod exits;
mod gather;
mod horizon;
mod influence;
mod manifold;
mod origin;
mod pipe;
mod proof;
mod recurrence;
mod refute;
mod rescale;
mod rewrites;
mod search;
mod sizes;
mod slicer;
mod split;
mod stepper;
mod stiff;
mod stop;
mod waiting;
mod warp;

use hycert_check::Document;
use hycert_check::certificate::{Evidence, TaylorFlowpipes, TaylorProof};
use hycert_check::taylor::{self, Precision, TaylorFault};
use hycert_model::{Bounds, Network};

use self::context::{Aim, Context, Format};
use self::horizon::SafeHorizon;
use self::stop::{Halt, Stop};
use crate::explore::Dynamics;
use crate::falsify;
use crate::runtime::tuning::{FALLBACK_WORK, FIRST_INDUCTIVE_WORK, TAYLOR_PRECISIONS};
use crate::runtime::{Answer, Decision, Failure, Interrupt, Task};

/// Proves the problem safe, or else looks for a counterexample.
pub fn run(task: &Task) -> Result<Decision, Failure> {
    decide(task, Format::Second)
}

/// The same with a certificate of format 1.
pub fn run_plainly(task: &Task) -> Result<Answer, Failure> {
    decide(task, Format::First)?.answer().ok_or_else(|| Failure::because("the proof needs certificate format 2"))
}

fn decide(task: &Task, format: Format) -> Result<Decision, Failure> {
    let mut shown = SafeHorizon::default();
    let halt = match forward(task, &mut shown, format) {
        Ok(proof) => return conclude(task, proof),
        Err(halt) => halt,
    };
    match otherwise(task, halt, format) {
        Ok(Some(Found::Flowpipes(proof))) => return conclude(task, *proof),
        Ok(Some(Found::Run(run))) => return task.submit(*run),
        Ok(None) => shown.extend(task, halt.time, format),
        Err(Interrupt::Timeout) => {}
        Err(interrupt) => return Err(interrupt.into()),
    }
    Err(Failure::GaveUp(format!("{halt}{shown}")))
}

/// What decides a problem.
enum Found {
    Flowpipes(Box<TaylorFlowpipes>),
    Run(Box<Document>),
}

/// Flowpipes that run forwards are a fixpoint. An enclosure has format 1, so for one they may have to be found again.
fn conclude(task: &Task, proof: TaylorFlowpipes) -> Result<Decision, Failure> {
    let (backward, bounds) = (proof.backward, Bounds::from(&proof.assumes));
    let decision = task.submit(proof::document(task.problem, proof))?;
    if !backward {
        task.reached_fixpoint(|| {
            let proof = match &decision.document.evidence {
                Evidence::TaylorSafety(proof) => proof.clone(),
                _ => {
                    task.budget.within(FALLBACK_WORK + 4 * task.budget.spent(), || plain(task, &bounds, Aim::Safety))?
                }
            };
            task.conclude(Evidence::TaylorEnclosure(proof))
        })?;
    }
    Ok(decision)
}

/// Flowpipes of format 1.
fn plain(task: &Task, bounds: &Bounds, aim: Aim) -> Result<TaylorProof, Failure> {
    prove(task, bounds, aim, Format::First).map(proof::plain).map_err(|halt| Failure::GaveUp(halt.to_string()))
}

/// Flowpipes from the initial set.
///
/// Where a stay may last for ever, so may the search for an inductive set. It then goes in rounds of growing length,
/// and `shown` is extended after each, so that there is something to say whenever time runs out.
fn forward(task: &Task, shown: &mut SafeHorizon, format: Format) -> Result<TaylorFlowpipes, Halt> {
    let bounds = &task.problem.bounds;
    let mut allowance = if bounds.time.is_none() && bounds.visit.is_none() { FIRST_INDUCTIVE_WORK } else { u64::MAX };
    let mut reached = 0.0_f64;
    loop {
        let halt = match task.budget.within(allowance, || prove(task, bounds, Aim::Safety, format)) {
            Ok(proof) => return Ok(proof),
            Err(halt) => halt,
        };
        reached = reached.max(halt.time);
        if halt.stop != Stop::Interrupt(Interrupt::Spent) {
            return Err(Halt { time: reached, ..halt });
        }
        task.budget.spend(0).map_err(|interrupt| Halt { stop: interrupt.into(), time: reached })?;
        shown.extend(task, reached, format);
        allowance = allowance.saturating_mul(8);
    }
}

/// Evidence of another kind, after the flowpipes from the initial set came to `halt`.
fn otherwise(task: &Task, halt: Halt, format: Format) -> Result<Option<Found>, Interrupt> {
    if let Stop::Interrupt(interrupt) = halt.stop {
        return Err(interrupt);
    }
    if let Some(proof) = backward(task, format)? {
        return Ok(Some(Found::Flowpipes(Box::new(proof))));
    }
    if let Some(run) = counterexample(task, halt, format)? {
        return Ok(Some(Found::Run(Box::new(run))));
    }
    // The clock keeps sets from recurring, so runs that jump without end may be easier to cover without it.
    let bounds = &task.problem.bounds;
    let timeless =
        || prove(task, &Bounds { visit: bounds.visit.clone(), ..Bounds::default() }, Aim::Safety, format).ok();
    Ok((halt.stop == Stop::Endless && bounds.time.is_some())
        .then(timeless)
        .flatten()
        .map(Box::new)
        .map(Found::Flowpipes))
}

/// Encloses the reachable states, whatever is forbidden.
pub fn enclose(task: &Task) -> Result<Answer, Failure> {
    task.conclude(Evidence::TaylorEnclosure(plain(task, &task.problem.bounds, Aim::Enclosure)?))
}

/// For linear ODEs from an unbounded initial set, flowpipes that run back from the forbidden set and miss it.
fn backward(task: &Task, format: Format) -> Result<Option<TaylorFlowpipes>, Interrupt> {
    if Dynamics::of(task.problem) == Dynamics::Nonlinear || origin::is_bounded(task.problem, task.budget)? {
        return Ok(None);
    }
    let Ok(problem) = taylor::reversed(task.problem) else { return Ok(None) };
    let (task, allowance) = (Task { problem: &problem, ..*task }, FALLBACK_WORK + 2 * task.budget.spent());
    match task.budget.within(allowance, || prove(&task, &problem.bounds, Aim::Safety, format)) {
        Ok(mut proof) => {
            proof.backward = true;
            Ok(Some(proof))
        }
        Err(Halt { stop: Stop::Interrupt(interrupt), .. }) if interrupt != Interrupt::Spent => Err(interrupt),
        Err(_) => Ok(None),
    }
}

/// A run to a forbidden state, if one is found with work in proportion to that spent on the flowpipes.
///
/// Without a time bound it looks first at the runs that end not long after `halt`.
fn counterexample(task: &Task, halt: Halt, format: Format) -> Result<Option<Document>, Interrupt> {
    task.progress.report("looking for a counterexample".to_owned());
    let (allowance, near) = (FALLBACK_WORK + 2 * task.budget.spent(), horizon::until(task.problem, 2.0 * halt.time));
    for problem in near.iter().chain([task.problem]) {
        let document = |run| Document::new(problem, Vec::new(), Evidence::Counterexample(run));
        let search = || match format {
            Format::First => falsify::search(problem, task.budget).map(|run| run.map(document)),
            Format::Second => falsify::search_freely(problem, task.budget),
        };
        match task.budget.within(allowance, search) {
            Ok(None) | Err(Interrupt::Spent) => {}
            Ok(Some(mut run)) => {
                run.digest = task.problem.digest();
                return Ok(Some(run));
            }
            Err(interrupt) => return Err(interrupt),
        }
    }
    Ok(None)
}

fn prove(task: &Task, bounds: &Bounds, aim: Aim, format: Format) -> Result<TaylorFlowpipes, Halt> {
    let network = Network::new(task.problem, bounds);
    let mut result = Err(TaylorFault::Overflow.into());
    for bits in TAYLOR_PRECISIONS {
        if matches!(result, Err(Halt { stop: Stop::Fault(TaylorFault::Overflow), .. })) {
            let mut context = Context::new(task, &network, bounds, Precision::new(bits)?, aim, format);
            result = search::cover(&mut context, format).map(|initial| {
                let mut proof = TaylorFlowpipes::default();
                (proof.assumes, proof.precision, proof.initial) = (bounds.into(), bits, initial);
                (proof.scalings, proof.pipes) = (context.library.scalings().to_vec(), context.pipes);
                proof
            });
        }
    }
    result
}
