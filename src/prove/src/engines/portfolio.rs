//! Runs several methods on one problem until one has an answer.
//!
//! Each has a thread, and a [`Schedule`] divides the cores among them. The first may also have helpers. A spare method
//! gets little, and only so much in all.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;

use parking_lot::Mutex;

use super::{Engine, Settings, verified};
use crate::runtime::tuning::{
    FIRST_TURN, LEADER_SHARE, MOST_HELPERS, RIVAL_SHARE, SPARE_SHARE, SPARE_TURNS, SPARE_WORK, STACK,
};
use crate::runtime::{Answer, Budget, Decision, Failure, Interrupt, Pace, Schedule, Share, Task};

/// One way to try a problem.
#[derive(Clone, Copy)]
pub struct Method {
    /// The name that a verdict gives it.
    pub name: &'static str,
    /// The method.
    pub run: Run,
    /// Whether it only covers for the others. Its reason for giving up is then not worth telling.
    pub spare: bool,
    /// Whether it only serves an `unknown`, and so ends when the others have.
    pub aside: bool,
    /// Its part of the processor where it is not the first, if that is not the usual one.
    pub share: Option<Share>,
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
        Method { name, run: Run::Direct(run), spare: false, aside: false, share: None }
    }

    /// The same for one that needs format 2.
    pub const fn reducing(name: &'static str, run: fn(&Task) -> Result<Decision, Failure>) -> Method {
        Method { name, run: Run::Reducing(run), spare: false, aside: false, share: None }
    }

    /// Whether `settings` allow the format of its certificates.
    pub fn is_allowed(&self, settings: &Settings) -> bool {
        settings.reductions || matches!(self.run, Run::Direct(_))
    }

    /// Runs the method, and logs what it does under its name.
    pub fn attempt(&self, task: &Task) -> Result<Decision, Failure> {
        verified::admit(task, self.name)?;
        let _span = tracing::info_span!("method", name = %self.name).entered();
        tracing::info!("begins");
        let began = task.budget.spent();
        let result = match self.run {
            Run::Direct(run) => run(task).map(Decision::from),
            Run::Reducing(run) => run(task),
        };
        let result = result.and_then(|found| verified::screen(task, found));
        let work = task.budget.spent() - began;
        let result = result.inspect_err(|why| tracing::info!(work, "ends: {why}"));
        result.inspect(|answer| tracing::info!(work, "ends: {}", answer.verdict))
    }

    /// Runs it with little `work`, and keeps only an answer or a refusal by the checker.
    pub fn briefly(&self, task: &Task, work: u64) -> Option<Report> {
        let result = task.budget.within(work, || self.attempt(task));
        matches!(result, Ok(_) | Err(Failure::Refused(_))).then_some((self.name, result))
    }
}

/// The name of a method, and how it ended.
pub type Report<A = Decision> = (&'static str, Result<A, Failure>);

/// Tries `methods`, the most promising first.
pub fn run(task: &Task, settings: &Settings, methods: &[Method]) -> Report {
    let (problem, progress, record) = (task.problem, task.progress, task.budget.record().cloned().unwrap_or_default());
    let share = |it: &Method| it.share.unwrap_or(if it.spare { SPARE_SHARE } else { RIVAL_SHARE });
    let schedule =
        Schedule::new([LEADER_SHARE].into_iter().chain(methods[1..].iter().map(share)), settings.threads.get());
    let (reports, stop) = (Mutex::new(Vec::new()), Arc::new(AtomicBool::new(false)));
    let (lines, left) =
        (progress.divide(methods.iter().map(|it| it.name)), methods.iter().filter(|it| !it.aside).count());
    let left = AtomicUsize::new(left);
    let end = || {
        stop.store(true, Ordering::Relaxed);
        schedule.release();
    };
    let method = |index: usize| {
        let (method, pace) = (&methods[index], Pace::new(schedule.clone(), index));
        let helpers = if index == 0 { MOST_HELPERS.min(settings.threads.get() - 1) } else { 0 };
        let budget = Budget::new(settings.deadline, stop.clone()).paced(pace).helped(helpers).recorded(record.clone());
        let task = Task { problem, budget: &budget, progress: &lines[index] };
        budget.in_its_turns(|| {
            let attempt = || budget.spend(0).map_err(Failure::from).and_then(|()| method.attempt(&task));
            let result = budget.within(if method.spare { SPARE_WORK } else { u64::MAX }, attempt);
            progress.charge(&budget);
            if let Err(Failure::GaveUp(why)) = &result {
                task.progress.give_up(why.clone());
            }
            let ends = result.is_ok() || !method.aside && left.fetch_sub(1, Ordering::Relaxed) == 1;
            let silent = (method.spare || method.aside)
                && matches!(
                    result,
                    Err(Failure::GaveUp(_) | Failure::Interrupt(Interrupt::Spent | Interrupt::Stopped))
                );
            reports.lock().extend((!silent).then_some((if result.is_ok() { 0 } else { index }, (method.name, result))));
            if ends {
                end();
            }
        });
    };
    thread::scope(|scope| {
        let (method, schedule, stop) = (&method, &schedule, &stop);
        let spawn = move |work: Box<dyn FnOnce() + Send>| {
            thread::Builder::new().stack_size(STACK).spawn_scoped(scope, work).expect("a thread can be started");
        };
        if methods.len() > 1 {
            spawn(Box::new(move || {
                schedule.await_followers();
                if !stop.load(Ordering::Relaxed) {
                    (2..methods.len()).for_each(|index| spawn(Box::new(move || method(index))));
                    method(1);
                }
            }));
        }
        method(0);
    });
    let mut reports = reports.into_inner();
    reports.sort_by_key(|it| it.0);
    summary(reports.into_iter().map(|it| it.1).collect())
}

/// The same on this thread alone, within another method. They take turns, each starting afresh with four times the work.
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
            let granted = if method.spare { SPARE_WORK.min(full / SPARE_TURNS) } else { full };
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

/// An answer; else a refusal by the checker; else what stopped the first.
fn summary(mut reports: Vec<Report>) -> Report {
    let refused = |report: &Report| matches!(report.1, Err(Failure::Refused(_)));
    if let Some(index) = reports.iter().position(|it| it.1.is_ok()).or_else(|| reports.iter().position(refused)) {
        return reports.swap_remove(index);
    }
    let timeout = Interrupt::Timeout.to_string();
    let is_late = |it: &Report| it.1.as_ref().is_err_and(|why| why.to_string().starts_with(&timeout));
    let reason = match (reports.first(), reports.iter().any(is_late)) {
        (_, true) => timeout,
        (Some((name, Err(Failure::GaveUp(reason)))), _) => format!("{name}: {reason}"),
        (Some((_, Err(failure))), _) => failure.to_string(),
        _ => "no method applies".to_owned(),
    };
    (Engine::Auto.name(), Err(Failure::GaveUp(reason)))
}
