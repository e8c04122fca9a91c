//! The threads that help one exploration, and the queue from which they take its jobs.
//!
//! A flow keeps caches that only one thread can use. So each helper makes its own, and keeps that between calls.

use std::cell::RefCell;

use parking_lot::{Condvar, Mutex, MutexGuard};
use rayon_core::{ThreadPool, ThreadPoolBuilder};

use super::Flow;
use crate::runtime::tuning::STACK;
use crate::runtime::{Budget, Failure};

thread_local! {
    /// The flow of this helper.
    static OWN_FLOW: RefCell<Option<Box<dyn Flow>>> = const { RefCell::new(None) };
}

/// What each thread does, with its own flow and budget.
type Work<'a> = dyn Fn(&mut dyn Flow, &Budget) -> Result<(), Failure> + Sync + 'a;

/// The helpers of one flow, which are started when they are first needed.
#[derive(Default)]
pub struct WorkerPool(Option<ThreadPool>);

impl WorkerPool {
    /// Runs `work` on this thread, and at once on as many helpers as `budget` and `flow` allow. Their work is charged
    /// to `budget`.
    pub fn run(&mut self, flow: &mut dyn Flow, budget: &Budget, work: &Work) -> Result<(), Failure> {
        let Some(factory) = (budget.helpers() > 0).then(|| flow.factory()).flatten() else { return work(flow, budget) };
        let start = || ThreadPoolBuilder::new().num_threads(budget.helpers()).stack_size(STACK).build().ok();
        self.0 = self.0.take().or_else(start);
        let Some(pool) = &self.0 else { return work(flow, budget) };
        let mut helpers: Vec<_> = (0..pool.current_num_threads()).map(|_| (budget.fork(), Ok(()))).collect();
        let own = pool.in_place_scope(|scope| {
            for (budget, result) in &mut helpers {
                let factory = &factory;
                scope.spawn(move |_| {
                    *result = OWN_FLOW.with_borrow_mut(|flow| work(&mut **flow.get_or_insert_with(factory), budget));
                });
            }
            work(flow, budget)
        });
        helpers.into_iter().try_fold(own?, |(), (used, result)| {
            budget.spend(used.spent())?;
            result
        })
    }
}

/// The state from which jobs are taken, and to which they may add others.
pub struct JobQueue<S> {
    shared: Mutex<(S, Load)>,
    changed: Condvar,
}

#[derive(Default)]
struct Load {
    /// The threads that have a job.
    busy: usize,
    /// Whether one has failed.
    failed: bool,
}

/// A job in hand. Unless it is marked as done, dropping it stops the other threads, so that a panic leaves none waiting.
struct RunningJob<'d, S> {
    jobs: &'d JobQueue<S>,
    done: bool,
}

impl<S> Drop for RunningJob<'_, S> {
    fn drop(&mut self) {
        let load = &mut self.jobs.shared.lock().1;
        load.busy -= 1;
        load.failed |= !self.done;
        self.jobs.changed.notify_all();
    }
}

impl<S> JobQueue<S> {
    /// A queue on which nobody works yet.
    pub fn new(state: S) -> JobQueue<S> {
        JobQueue { shared: Mutex::new((state, Load::default())), changed: Condvar::new() }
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
            let mut running = RunningJob { jobs: self, done: false };
            perform(job)?;
            running.done = true;
        }
        Ok(())
    }

    fn take<J>(&self, mut shared: MutexGuard<(S, Load)>, next: impl Fn(&mut S) -> Option<J>) -> Option<J> {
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
        let jobs = JobQueue::new((vec![6], 0));
        let perform = |left: u32| {
            let done = jobs.with(|(jobs, done)| {
                jobs.extend(left.checked_sub(1).into_iter().flat_map(|less| [less; 2]));
                *done += 1;
                *done
            });
            jobs.call();
            if done == 20 { last() } else { Ok(()) }
        };
        let mut ends = thread::scope(|scope| {
            let threads = [(); 3].map(|()| scope.spawn(|| jobs.work(|state| state.0.pop(), perform).is_ok()));
            Vec::from(threads.map(|thread| thread.join().ok()))
        });
        ends.sort();
        (ends, jobs.into_state().1)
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
