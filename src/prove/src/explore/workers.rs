//! The threads that help one exploration, and the desk at which they share out its jobs.
//!
//! A flow keeps caches that only one thread can use. So each helper makes a twin of it, and keeps that between calls.

use std::cell::RefCell;

use parking_lot::{Condvar, Mutex, MutexGuard};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::Flow;
use crate::runtime::{Budget, Failure, STACK};

thread_local! {
    /// The flow of this helper.
    static TWIN: RefCell<Option<Box<dyn Flow>>> = const { RefCell::new(None) };
}

/// What each thread does, with its own flow and budget.
type Shift<'a> = dyn Fn(&mut dyn Flow, &Budget) -> Result<(), Failure> + Sync + 'a;

/// The helpers of one flow, which are started when they are first needed.
#[derive(Default)]
pub struct Crew(Option<ThreadPool>);

impl Crew {
    /// Runs `shift` on this thread, and at once on as many helpers as `budget` and `flow` allow. Their work is charged
    /// to `budget`.
    pub fn run(&mut self, flow: &mut dyn Flow, budget: &Budget, shift: &Shift) -> Result<(), Failure> {
        let Some(twin) = (budget.helpers() > 0).then(|| flow.twin()).flatten() else { return shift(flow, budget) };
        let start = || ThreadPoolBuilder::new().num_threads(budget.helpers()).stack_size(STACK).build().ok();
        self.0 = self.0.take().or_else(start);
        let Some(pool) = &self.0 else { return shift(flow, budget) };
        let mut helpers: Vec<_> = (0..pool.current_num_threads()).map(|_| (budget.fork(), Ok(()))).collect();
        let own = pool.in_place_scope(|scope| {
            for (budget, result) in &mut helpers {
                let twin = &twin;
                scope.spawn(move |_| {
                    *result = TWIN.with_borrow_mut(|flow| shift(&mut **flow.get_or_insert_with(twin), budget));
                });
            }
            shift(flow, budget)
        });
        helpers.into_iter().try_fold(own?, |(), (used, result)| {
            budget.spend(used.spent())?;
            result
        })
    }
}

/// The state from which jobs are taken, and to which they may add others.
pub struct Desk<S> {
    shared: Mutex<(S, Staff)>,
    changed: Condvar,
}

#[derive(Default)]
struct Staff {
    /// The threads that have a job.
    busy: usize,
    /// Whether one has failed.
    failed: bool,
}

/// A job in hand. Unless it is marked as done, dropping it stops the other threads, so that a panic leaves none waiting.
struct Claim<'d, S> {
    desk: &'d Desk<S>,
    done: bool,
}

impl<S> Drop for Claim<'_, S> {
    fn drop(&mut self) {
        let staff = &mut self.desk.shared.lock().1;
        staff.busy -= 1;
        staff.failed |= !self.done;
        self.desk.changed.notify_all();
    }
}

impl<S> Desk<S> {
    /// A desk at which nobody works yet.
    pub fn new(state: S) -> Desk<S> {
        Desk { shared: Mutex::new((state, Staff::default())), changed: Condvar::new() }
    }

    /// Reads or changes the state.
    pub fn with<T>(&self, change: impl FnOnce(&mut S) -> T) -> T {
        change(&mut self.shared.lock().0)
    }

    /// Tells the idle threads that there may be a job.
    pub fn call(&self) {
        self.changed.notify_all();
    }

    /// Does the jobs that `next` gives, until it has none and no thread can add one, or a job fails.
    pub fn work<J>(
        &self,
        next: impl Fn(&mut S) -> Option<J>,
        mut perform: impl FnMut(J) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        while let Some(job) = self.take(self.shared.lock(), &next) {
            let mut claim = Claim { desk: self, done: false };
            perform(job)?;
            claim.done = true;
        }
        Ok(())
    }

    fn take<J>(&self, mut shared: MutexGuard<(S, Staff)>, next: impl Fn(&mut S) -> Option<J>) -> Option<J> {
        while !shared.1.failed {
            if let Some(job) = next(&mut shared.0) {
                shared.1.busy += 1;
                return Some(job);
            }
            if shared.1.busy == 0 {
                break;
            }
            self.changed.wait(&mut shared);
        }
        None
    }

    /// The state, once all have left.
    pub fn into_state(self) -> S {
        self.shared.into_inner().0
    }
}

#[cfg(test)]
mod tests {
    use std::thread;

    use super::*;

    /// Has three threads count down from 6, where each job makes two that are one less. Gives how each thread ended,
    /// and the number of jobs done.
    fn count_down(last: fn() -> Result<(), Failure>) -> (Vec<Option<bool>>, usize) {
        let desk = Desk::new((vec![6], 0));
        let perform = |left: u32| {
            let done = desk.with(|(jobs, done)| {
                jobs.extend(left.checked_sub(1).into_iter().flat_map(|less| [less; 2]));
                *done += 1;
                *done
            });
            desk.call();
            if done == 20 { last() } else { Ok(()) }
        };
        let mut ends = thread::scope(|scope| {
            let threads = [(); 3].map(|()| scope.spawn(|| desk.work(|state| state.0.pop(), perform).is_ok()));
            Vec::from(threads.map(|thread| thread.join().ok()))
        });
        ends.sort();
        (ends, desk.into_state().1)
    }

    #[test]
    fn every_job_is_done_once_and_no_thread_leaves_while_more_may_come() {
        assert_eq!(count_down(|| Ok(())), (vec![Some(true); 3], 127));
    }

    #[test]
    fn a_failure_or_a_panic_leaves_no_thread_waiting() {
        assert_eq!(count_down(|| Err(Failure::because("no"))).0, [Some(false), Some(true), Some(true)]);
        assert_eq!(count_down(|| panic!("no")).0, [None, Some(true), Some(true)]);
    }
}
