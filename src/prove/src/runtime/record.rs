//! What a search has done so far: its counts, and the certificates of its refinements and fixpoints.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use hycert_check::Certificate;

use super::{Account, Budget};

/// Counts over all the methods that a search has tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// The linear programs solved.
    pub lps: u64,
    /// The spurious paths excluded by interpolants.
    pub refinements: u64,
    /// The paths that an engine with interpolants could neither exclude nor follow with a run.
    pub undecided_paths: u64,
    /// The directions that refinements added to templates.
    pub directions: u64,
    /// The fixpoints reached, whether or not they meet a forbidden state.
    pub fixpoints: u64,
}

/// The counts of a search, and the checked certificates that were asked for on the way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Findings {
    /// The counts.
    pub statistics: Statistics,
    /// A path certificate for each refinement.
    pub interpolants: Vec<Certificate>,
    /// An enclosure certificate for each fixpoint.
    pub fixpoints: Vec<Certificate>,
}

/// The findings that all threads of one search add to.
#[derive(Debug, Default)]
pub struct Record {
    /// Whether each refinement is to be certified.
    pub keeps_interpolants: bool,
    /// Whether each fixpoint is.
    pub keeps_fixpoints: bool,
    /// Whether only the rules of `hycert-verified` will do.
    pub verified: bool,
    /// Apart from the other counts, as it rises too often for a lock.
    pub lps: AtomicU64,
    /// What it can say if it finds no answer.
    pub account: Mutex<Account>,
    /// Whether the caller has asked the search to end.
    pub cancelled: AtomicBool,
    /// The rest.
    pub findings: Mutex<Findings>,
}

impl Record {
    /// Takes the findings so far.
    pub fn take(&self) -> Findings {
        let mut findings = std::mem::take(&mut *lock(&self.findings));
        findings.statistics.lps = self.lps.swap(0, Ordering::Relaxed);
        findings
    }
}

/// What the prover is doing, for another thread to show.
#[derive(Debug, Default)]
pub struct Progress {
    line: Mutex<String>,
    /// What last kept it from a proof.
    setback: Mutex<Option<String>>,
    /// Why it gave up.
    failure: Mutex<Option<String>>,
    /// The same for each method of a portfolio, the most promising first.
    methods: Mutex<Vec<(&'static str, Arc<Progress>)>>,
    work: AtomicU64,
    /// That of the latest search.
    record: Mutex<Arc<Record>>,
}

impl Progress {
    /// The latest line.
    pub fn line(&self) -> String {
        let methods = lock(&self.methods);
        let busy = methods.iter().filter(|it| lock(&it.1.failure).is_none()).map(|it| it.1.line());
        busy.chain([lock(&self.line).clone()]).find(|line| !line.is_empty()).unwrap_or_default()
    }

    /// How far the latest search has come, whether or not it has ended.
    #[doc(hidden)]
    pub fn account(&self) -> Account {
        let mut account = lock(&lock(&self.record).account).clone();
        let methods = lock(&self.methods);
        account.method = methods.first().map(|it| it.0);
        account.obstacle = methods.first().map_or(self, |it| &it.1).obstacle();
        account
    }

    fn obstacle(&self) -> Option<String> {
        let line = Some(lock(&self.line).clone()).filter(|line| !line.is_empty());
        let busy = line.map(|line| format!("it was still at work ({line})"));
        let running: Vec<_> = lock(&self.setback).clone().into_iter().chain(busy).collect();
        lock(&self.failure).clone().or((!running.is_empty()).then(|| running.join("; ")))
    }

    /// One for each of the methods of a portfolio.
    pub(crate) fn divide(&self, names: impl Iterator<Item = &'static str>) -> Vec<Arc<Progress>> {
        let mut methods = lock(&self.methods);
        *methods = names.map(|name| (name, Arc::default())).collect();
        methods.iter().map(|it| it.1.clone()).collect()
    }

    pub(crate) fn set_back(&self, why: String) {
        *lock(&self.setback) = Some(why);
    }

    pub(crate) fn give_up(&self, why: String) {
        *lock(&self.failure) = Some(why);
    }

    /// The work of the searches that have ended, in the units of the prover's budgets.
    pub fn work(&self) -> u64 {
        self.work.load(Ordering::Relaxed)
    }

    /// What the latest search has found so far, for a caller that will not wait for its end.
    #[doc(hidden)]
    pub fn take_findings(&self) -> Findings {
        lock(&self.record).take()
    }

    /// Asks the search that is running to end soon, with no answer.
    pub fn cancel(&self) {
        lock(&self.record).cancelled.store(true, Ordering::Relaxed);
    }

    pub(crate) fn watch(&self, record: Arc<Record>) {
        *lock(&self.record) = record;
        *lock(&self.setback) = None;
        lock(&self.methods).clear();
    }

    pub(crate) fn charge(&self, budget: &Budget) {
        self.work.fetch_add(budget.spent(), Ordering::Relaxed);
    }

    pub(crate) fn report(&self, line: String) {
        tracing::debug!("{line}");
        *lock(&self.line) = line;
    }
}

/// A thread that panics leaves these values whole.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
