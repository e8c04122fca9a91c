//! Runs several methods on one problem until one has an answer.
//!
//! The first method has a thread to itself, and helpers on the other cores. The other methods keep its [`Pace`].
//! Methods that share a thread take turns, each starting afresh with four times the work of its last turn, so that
//! none can starve the others. A spare method has shorter turns, and only so many.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;

use super::{Engine, Settings};
use crate::runtime::tuning::{FIRST_TURN, MOST_HELPERS, SPARE_SHARE, SPARE_WORK, STACK};
use crate::runtime::{Answer, Budget, Decision, Failure, Interrupt, Pace, Task};

/// One way to try a problem.
#[derive(Clone, Copy)]
pub struct Method {
    /// The name that a verdict gives it.
    pub name: &'static str,
    /// The method.
    pub run: Run,
    /// Whether it only covers for the others. Its reason for giving up is then not worth telling.
    pub spare: bool,
}

/// A method, by the format of its certificates.
#[derive(Clone, Copy)]
pub enum Run {
    /// It gives format 1.
    Direct(fn(&Task) -> Result<Answer, Failure>),
    /// It may put reductions before its evidence.
    Reducing(fn(&Task) -> Result<Decision, Failure>),
}

impl Method {
    /// A method that gets full turns.
    pub const fn new(name: &'static str, run: fn(&Task) -> Result<Answer, Failure>) -> Method {
        Method { name, run: Run::Direct(run), spare: false }
    }

    /// The same for one that needs format 2.
    pub const fn reducing(name: &'static str, run: fn(&Task) -> Result<Decision, Failure>) -> Method {
        Method { name, run: Run::Reducing(run), spare: false }
    }

    /// Whether `settings` allow the format of its certificates.
    pub fn is_allowed(&self, settings: &Settings) -> bool {
        settings.reductions || matches!(self.run, Run::Direct(_))
    }

    /// Runs the method, and logs what it does under its name.
    pub fn attempt(&self, task: &Task) -> Result<Decision, Failure> {
        let _span = tracing::info_span!("method", name = %self.name).entered();
        tracing::info!("begins");
        let result = match self.run {
            Run::Direct(run) => run(task).map(Decision::from),
            Run::Reducing(run) => run(task),
        };
        let result = result.inspect_err(|why| tracing::info!("ends: {why}"));
        result.inspect(|answer| tracing::info!("ends: {}", answer.verdict))
    }
}

/// The name of a method, and how it ended.
pub type Report<A = Decision> = (&'static str, Result<A, Failure>);

/// Tries `methods`, the most promising first.
pub fn run(task: &Task, settings: &Settings, methods: &[Method]) -> Report {
    let (reports, stop) = (Mutex::new(Vec::new()), Arc::new(AtomicBool::new(false)));
    let (problem, progress, record) = (task.problem, task.progress, task.budget.record().cloned().unwrap_or_default());
    let lane = |lane: Vec<Method>, pace: Pace, helpers| {
        let budget =
            Budget::new(settings.deadline, stop.clone()).paced(pace.clone()).helped(helpers).recorded(record.clone());
        pace.run(|| {
            let found = take_turns(&Task { problem, budget: &budget, progress }, lane);
            progress.charge(&budget);
            stop.fetch_or(found.iter().any(|report| report.1.is_ok()), Ordering::Relaxed);
            reports.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        });
    };
    let more_cores = settings.threads.get() - 1;
    let others = more_cores.max(1).min(methods.len() - 1);
    let leader = if others > more_cores { Pace::alternating() } else { Pace::leader() };
    thread::scope(|scope| {
        for index in 0..others {
            let share = methods[1..].iter().skip(index).step_by(others).copied().collect();
            let (lane, pace) = (&lane, leader.follower());
            let builder = thread::Builder::new().stack_size(STACK);
            builder.spawn_scoped(scope, move || lane(share, pace, 0)).expect("a thread can be started");
        }
        lane(methods[..1].to_vec(), leader, more_cores.min(MOST_HELPERS));
    });
    summary(reports.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// The same on this thread alone.
pub fn in_turns(task: &Task, methods: &[Method]) -> Report {
    let mut reports = take_turns(task, methods.to_vec());
    reports.pop_if(|report| matches!(report.1, Err(Failure::Interrupt(_)))).unwrap_or_else(|| summary(reports))
}

fn take_turns(task: &Task, mut methods: Vec<Method>) -> Vec<Report> {
    let (mut reports, mut work) = (Vec::new(), FIRST_TURN);
    while !methods.is_empty() {
        let turn = std::mem::take(&mut methods);
        for (index, method) in turn.iter().enumerate() {
            let alone = methods.is_empty() && index + 1 == turn.len();
            let attempt = || task.budget.spend(0).map_err(Failure::from).and_then(|()| method.attempt(task));
            let full = if alone { u64::MAX } else { work };
            let granted = if method.spare { SPARE_WORK.min(full / SPARE_SHARE) } else { full };
            match task.budget.within(granted, attempt) {
                Err(Failure::GaveUp(_)) if method.spare => {}
                // The turns may be part of another method's, whose work has run out.
                Err(Failure::Interrupt(Interrupt::Spent)) if task.budget.spend(0) == Err(Interrupt::Spent) => {
                    reports.push((method.name, Err(Interrupt::Spent.into())));
                    return reports;
                }
                Err(Failure::Interrupt(Interrupt::Spent)) if method.spare && granted == SPARE_WORK => {}
                Err(Failure::Interrupt(Interrupt::Spent)) if !alone => methods.push(*method),
                result @ (Ok(_) | Err(Failure::Interrupt(_))) => {
                    reports.push((method.name, result));
                    return reports;
                }
                result => reports.push((method.name, result)),
            }
        }
        work = work.saturating_mul(4);
    }
    reports
}

/// An answer; else a refusal by the checker; else every reason for giving up.
fn summary(mut reports: Vec<Report>) -> Report {
    let refused = |report: &Report| matches!(report.1, Err(Failure::Refused(_)));
    if let Some(index) = reports.iter().position(|it| it.1.is_ok()).or_else(|| reports.iter().position(refused)) {
        return reports.swap_remove(index);
    }
    let mut reasons = Vec::new();
    for (name, result) in reports {
        let reason = match result {
            Err(Failure::GaveUp(reason)) => format!("{name}: {reason}"),
            Err(other) => other.to_string(),
            Ok(_) => continue,
        };
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    (Engine::Auto.name(), Err(Failure::GaveUp(reasons.join("; "))))
}
