//! Limits on a search: a wall-clock deadline, a stop signal, and an allowance of work.
//!
//! Work is counted, not timed, so that a schedule built on it makes the same choices on every machine.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::pace::{Gain, Pace};
use super::record::lock;
use super::tuning::{POLL_WORK, WORK_BEFORE_HELPERS};
use super::{Account, Record};

/// Why a search had to stop before it had an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Interrupt {
    /// The deadline has passed.
    #[error("out of time")]
    Timeout,
    /// The stop signal was raised.
    #[error("stopped")]
    Stopped,
    /// The work granted by [`Budget::within`] is spent.
    #[error("out of the work allowed for this attempt")]
    Spent,
}

/// What one thread may still spend. A unit of work is roughly one operation on machine-sized numbers.
#[derive(Clone, Debug)]
pub struct Budget {
    deadline: Option<Instant>,
    stop: Arc<AtomicBool>,
    spent: Cell<u64>,
    allowed: Cell<u64>,
    next_poll: Cell<u64>,
    pace: Pace,
    helpers: usize,
    record: Arc<Record>,
    /// Whether the work in hand is no part of the search.
    aside: Cell<bool>,
    /// Whether it is on another problem than the user's.
    unrecorded: Cell<bool>,
}

impl Budget {
    /// A budget that ends at `deadline`, or as soon as `stop` is raised.
    pub fn new(deadline: Option<Instant>, stop: Arc<AtomicBool>) -> Self {
        let (spent, allowed, next_poll) = (Cell::new(0), Cell::new(u64::MAX), Cell::new(0));
        let (record, aside, unrecorded) = Default::default();
        Self { deadline, stop, spent, allowed, next_poll, pace: Pace::default(), helpers: 0, record, aside, unrecorded }
    }

    /// The same for a search that adds to `record`.
    pub(crate) fn recorded(self, record: Arc<Record>) -> Self {
        Self { record, ..self }
    }

    /// The record of the search, unless the work in hand is no part of it.
    pub(crate) fn record(&self) -> Option<&Arc<Record>> {
        (!self.aside.get() && !self.unrecorded.get()).then_some(&self.record)
    }

    /// Whether only the rules of `hycert-verified` will do, on the user's problem and on any that it is reduced to.
    pub(crate) fn wants_verified(&self) -> bool {
        self.record.verified
    }

    /// Runs `work` on another problem than the search's. It is charged, but of its findings only the LPs are counted.
    pub(crate) fn unrecorded<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.unrecorded.replace(true);
        let result = work();
        self.unrecorded.set(before);
        result
    }

    /// Adds to the account of the search, unless the work in hand is on another problem.
    pub(crate) fn note(&self, change: impl FnOnce(&mut Account)) {
        if let Some(record) = self.record() {
            change(&mut lock(&record.account));
        }
    }

    /// Tells the schedule how far the search has come.
    pub(crate) fn gain(&self, gain: Gain, value: f64) {
        self.pace.gain(gain, value);
    }

    /// Runs `method` as this thread's whole part in a portfolio.
    pub(crate) fn in_its_turns<T>(&self, method: impl FnOnce() -> T) -> T {
        self.pace.run(method)
    }

    /// Counts one linear program.
    pub(crate) fn count_lp(&self) {
        self.record.lps.fetch_add(u64::from(!self.aside.get()), Ordering::Relaxed);
    }

    /// Runs `work` that is no part of the search. It is not charged or counted, and the thread keeps its core, so
    /// the search goes on as if it had not been done.
    pub(crate) fn aside<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = self.clone();
        self.allowed.set(u64::MAX);
        self.aside.set(true);
        let result = self.finishing(work);
        self.spent.swap(&before.spent);
        self.next_poll.swap(&before.next_poll);
        self.allowed.swap(&before.allowed);
        self.aside.swap(&before.aside);
        result
    }

    /// The same for one thread of a portfolio.
    pub(crate) fn paced(self, pace: Pace) -> Self {
        Self { pace, ..self }
    }

    /// The same for a search that may start this many other threads.
    pub(crate) fn helped(self, helpers: usize) -> Self {
        Self { helpers, ..self }
    }

    /// How many other threads the search may use now. A short search is not worth starting any.
    pub(crate) fn helpers(&self) -> usize {
        if self.spent() < WORK_BEFORE_HELPERS || self.aside.get() { 0 } else { self.helpers }
    }

    /// The budget of one of those threads, which ends when this one does.
    pub(crate) fn fork(&self) -> Self {
        let allowed = Cell::new(self.allowed.get().saturating_sub(self.spent()));
        let (record, unrecorded) = (self.record.clone(), self.unrecorded.clone());
        Self { allowed, record, unrecorded, pace: self.pace.helper(), ..Self::new(self.deadline, self.stop.clone()) }
    }

    /// Runs the last steps of a search that expects to succeed. It keeps its core, and if it leads a portfolio, the others rest.
    pub(crate) fn finishing<T>(&self, steps: impl FnOnce() -> T) -> T {
        let before = self.pace.announce(true);
        let result = steps();
        self.pace.announce(before);
        result
    }

    /// Whether the user has said how long to search.
    pub(crate) fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }

    /// A budget that never ends.
    pub fn unlimited() -> Self {
        Self::new(None, Arc::default())
    }

    /// Records `work`, and fails if the search must stop.
    #[inline]
    pub fn spend(&self, work: u64) -> Result<(), Interrupt> {
        self.spent.set(self.spent.get().saturating_add(work));
        if self.spent.get() < self.next_poll.get() { Ok(()) } else { self.poll() }
    }

    /// The work recorded so far.
    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Fails at once if `work` more would pass what [`Budget::within`] allows.
    pub(crate) fn afford(&self, work: u64) -> Result<(), Interrupt> {
        if self.spent().saturating_add(work) > self.allowed.get() { Err(Interrupt::Spent) } else { Ok(()) }
    }

    /// Runs `attempt` with at most `work` more to spend.
    pub fn within<T>(&self, work: u64, attempt: impl FnOnce() -> T) -> T {
        let outer = self.allowed.get();
        self.allowed.set(outer.min(self.spent.get().saturating_add(work)));
        let result = attempt();
        self.allowed.set(outer);
        result
    }

    /// Fails if the search has been stopped or is out of time, however much work it has left.
    pub(crate) fn running(&self) -> Result<(), Interrupt> {
        if self.stop.load(Ordering::Relaxed) || self.record.cancelled.load(Ordering::Relaxed) {
            return Err(Interrupt::Stopped);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Err(Interrupt::Timeout);
        }
        Ok(())
    }

    fn poll(&self) -> Result<(), Interrupt> {
        self.running()?;
        if !self.aside.get() && self.pace.rest(self.spent()) {
            self.running()?;
        }
        if self.spent.get() > self.allowed.get() {
            return Err(Interrupt::Spent);
        }
        self.next_poll.set(self.spent.get().saturating_add(POLL_WORK));
        Ok(())
    }
}
