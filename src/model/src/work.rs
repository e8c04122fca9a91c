//! One budget for all the work and memory of a check. It is counted and not timed, so it is the same on every machine.
//!
//! The arithmetic [spends](spend) as it goes, and whatever loops or can fail asks whether it [may go on](admit). A unit is
//! about one operation on machine words. Only the thread's present budget is charged; without one nothing is refused.
//! A budget that was once passed stays so, and [`Budget::run`] then gives no result, whatever became of the error.

use std::cell::{Cell, RefCell};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::Rational;
use crate::limits::Limit;

/// The units of the default budget.
pub const DEFAULT: u64 = 1_000_000_000_000;
/// The units that a byte of memory costs.
pub const BYTE: u64 = 512;
/// The units that a thread spends between two looks at the budget.
const BATCH: u64 = 1 << 16;
/// A [`Forecast`] is made once its loop has used the budget divided by this.
const SAMPLE: u64 = 4000;

/// An amount of work, and how much of it is spent. Clones share the count.
#[derive(Clone, Debug)]
pub struct Budget {
    account: Arc<Account>,
    /// The number of threads that may share the memory.
    lanes: u64,
}

#[derive(Debug)]
struct Account {
    most: u64,
    spent: AtomicU64,
    passed: AtomicBool,
}

thread_local! {
    /// All that this thread has spent, and how much of it is charged to a budget.
    static SPENT: Cell<u64> = const { Cell::new(0) };
    static CHARGED: Cell<u64> = const { Cell::new(0) };
    static PRESENT: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

impl Default for Budget {
    fn default() -> Budget {
        Budget::new(DEFAULT)
    }
}

impl Budget {
    /// A budget of `most` units.
    pub fn new(most: u64) -> Budget {
        Budget { account: Arc::new(Account { most, spent: 0.into(), passed: false.into() }), lanes: 1 }
    }

    /// The budget under which this thread runs, or else a new one of the default size.
    pub fn present() -> Budget {
        PRESENT.with_borrow(Clone::clone).unwrap_or_default()
    }

    /// The same budget, for each of `lanes` threads that share its memory.
    pub fn shared(&self, lanes: usize) -> Budget {
        Budget { account: self.account.clone(), lanes: self.lanes.saturating_mul(lanes.max(1) as u64) }
    }

    /// The units spent so far.
    pub fn spent(&self) -> u64 {
        self.account.spent.load(Relaxed)
    }

    /// Fails if the budget has been passed.
    pub fn verdict(&self) -> Result<(), Limit> {
        let most = usize::try_from(self.account.most).unwrap_or(usize::MAX);
        let limit = Limit { what: "units of work and memory (--max-work)", most };
        if self.account.passed.load(Relaxed) { Err(limit) } else { Ok(()) }
    }

    /// Charges all that `job` spends on this thread. Its result counts only if [`Budget::verdict`] then holds.
    pub fn charge<T>(&self, job: impl FnOnce() -> T) -> T {
        struct Restore(Option<Budget>);
        impl Drop for Restore {
            fn drop(&mut self) {
                _ = settle(0);
                // What a passed budget leaves due is not the outer one's to pay.
                CHARGED.set(SPENT.get());
                PRESENT.set(self.0.take());
            }
        }
        _ = settle(0);
        let _outer = Restore(PRESENT.replace(Some(self.clone())));
        job()
    }

    /// The result of `job`, unless it passes the budget.
    pub fn run<T>(&self, job: impl FnOnce() -> T) -> Result<T, Limit> {
        let result = self.charge(job);
        self.verdict().map(|()| result)
    }
}

/// Charges what this thread has spent. Fails if that passes its budget, or if `ahead` alone would.
#[cold]
fn settle(ahead: u64) -> Result<(), Limit> {
    let due = SPENT.get().wrapping_sub(CHARGED.replace(SPENT.get()));
    PRESENT.with_borrow(|present| {
        let Some(budget) = present else { return Ok(()) };
        let Account { most, spent, passed } = &*budget.account;
        let before = spent.fetch_update(Relaxed, Relaxed, |it| Some(it.saturating_add(due))).unwrap_or(u64::MAX);
        passed.fetch_or(before.saturating_add(due).max(ahead) > *most, Relaxed);
        // Leaving a batch due makes every later question come here.
        budget.verdict().inspect_err(|_| SPENT.set(SPENT.get().wrapping_add(BATCH)))
    })
}

/// Counts `count` operations of `price` units each.
#[inline]
pub fn spend(count: usize, price: u64) {
    SPENT.set(SPENT.get().wrapping_add((count as u64).saturating_mul(price).min(1 << 48)));
}

/// Counts `count` operations on fractions as long as `value`. Each takes a pass over the words for every bit.
#[inline]
pub fn fractions(count: usize, value: &Rational) {
    divisors(count, value.numer().bits().max(value.denom().bits()));
}

/// Counts `count` greatest common divisors of numbers with this many `bits`.
#[inline]
pub fn divisors(count: usize, bits: u64) {
    spend(count, bits.saturating_mul((bits / 64).saturating_add(16)).saturating_add(300));
}

/// Fails once the budget is passed.
#[inline]
pub fn admit() -> Result<(), Limit> {
    if SPENT.get().wrapping_sub(CHARGED.get()) < BATCH { Ok(()) } else { settle(0) }
}

/// Pays for `count` items of `bytes` each, which stay in memory until the check ends.
pub fn keep(count: usize, bytes: u64) -> Result<(), Limit> {
    spend(count, bytes.saturating_mul(BYTE));
    admit()
}

/// The bytes that this thread may use for a while, and then give back.
pub fn room() -> u64 {
    let share = |budget: &Budget| (budget.account.most / BYTE).checked_div(budget.lanes);
    PRESENT.with_borrow(|present| present.as_ref().and_then(share)).unwrap_or(u64::MAX)
}

/// Fails unless there is [`room`] for `count` items of `bytes` each.
pub fn fit(count: usize, bytes: u64) -> Result<(), Limit> {
    if (count as u64).saturating_mul(bytes) <= room() { Ok(()) } else { settle(u64::MAX) }
}

/// Fails if `count` operations of `price` units each, which are about to be done, are more than the whole budget.
pub fn expect(count: usize, price: u64) -> Result<(), Limit> {
    settle((count as u64).saturating_mul(price))
}

/// The pace of a loop whose rounds cost about the same. It spares following a hopeless one to the end of the budget.
#[derive(Clone, Copy, Debug)]
pub struct Forecast {
    start: u64,
    sample: u64,
}

impl Forecast {
    /// For a loop that begins now.
    pub fn begin() -> Forecast {
        let sample = PRESENT.with_borrow(|present| present.as_ref().map_or(u64::MAX, |it| it.account.most / SAMPLE));
        Forecast { start: SPENT.get(), sample }
    }

    /// Fails if, at the pace at which `done` parts were done, all `parts` would be more than the whole budget.
    pub fn admit(self, done: u64, parts: u64) -> Result<(), Limit> {
        let used = SPENT.get().wrapping_sub(self.start);
        match u128::from(used).saturating_mul(parts.into()).checked_div(done.into()) {
            Some(total) if used > self.sample => settle(u64::try_from(total).unwrap_or(u64::MAX)),
            _ => admit(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_counts_exactly_and_leaves_nothing_behind() {
        let (outer, inner) = (Budget::new(100), Budget::new(9));
        let nested = outer.run(|| {
            spend(60, 1);
            let refused = inner.run(|| spend(5, 2));
            spend(40, 1);
            refused
        });
        assert_eq!(nested.unwrap().unwrap_err().most, 9);
        assert_eq!((outer.spent(), inner.spent()), (100, 10));
        assert_eq!((keep(1 << 30, 1 << 30), fit(1 << 30, 1 << 30)), (Ok(()), Ok(())));
    }

    #[test]
    fn an_error_that_is_dropped_still_refuses_the_result() {
        assert!(Budget::new(1 << 20).run(|| _ = fit(2049, 1)).is_err());
        assert!(Budget::new(1 << 20).run(|| _ = fit(2048, 1)).is_ok());
        assert!(Budget::new(1 << 20).shared(2).run(|| _ = fit(1025, 1)).is_err());
    }

    #[test]
    fn a_hopeless_loop_is_stopped_early_and_one_that_fits_is_not() {
        let spent = |rounds: u64| {
            let budget = Budget::new(4_000_000);
            let round = |forecast: Forecast, done| forecast.admit(done, rounds).map(|()| spend(1, 100));
            let job = || {
                let forecast = Forecast::begin();
                (0..rounds)
                    .try_for_each(|done| round(forecast, done))
                    .map(|()| budget.spent())
                    .map_err(|_| budget.spent())
            };
            budget.charge(job)
        };
        assert!(spent(40_000).is_ok());
        assert_eq!(spent(40_001), Err(1100));
    }
}
