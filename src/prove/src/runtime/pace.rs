//! How the threads of a portfolio share the processor.
//!
//! The first method settles most problems, so work on other threads is mostly wasted. They get a third as much as it
//! while it searches, and nothing while it writes and checks a certificate. With several cores they sleep by the
//! clock. With one, two threads pass a baton after fixed amounts of work, so the outcome is the same every time.

use std::cell::Cell;
use std::sync::Arc;
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::tuning::{FOLLOWER_FIRST_RUN, FOLLOWER_SLICE, LEADER_FIRST_WORK, LEADER_HEAD_START, REST};

/// What the first method is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stage {
    /// It does not know yet whether it will succeed.
    #[default]
    Searching,
    /// It expects to.
    Finishing,
    /// It has ended, or the thread with which it shares a baton has.
    Ended,
}

#[derive(Debug, Default)]
struct Shared {
    /// The stage, and whether the follower has the baton.
    state: Mutex<(Stage, bool)>,
    passed: Condvar,
}

#[derive(Clone, Debug)]
enum Throttle {
    /// It never rests.
    Free,
    /// It rests by the clock: when it began, and how long it has rested.
    Timed(Instant, Cell<Duration>),
    /// It passes the baton when its work reaches this.
    Alternating(Cell<u64>),
}

/// One thread's part in a portfolio.
#[derive(Clone, Debug)]
pub struct Pace {
    shared: Arc<Shared>,
    follows: bool,
    throttle: Throttle,
}

impl Pace {
    /// The part of the first method, which has a core to itself.
    pub fn leader() -> Pace {
        Pace { shared: Arc::default(), follows: false, throttle: Throttle::Free }
    }

    /// The part of the first method, which shares a core with exactly one follower.
    pub fn alternating() -> Pace {
        Pace { throttle: Throttle::Alternating(LEADER_FIRST_WORK.into()), ..Pace::leader() }
    }

    /// The part of another thread, from now on.
    pub fn follower(&self) -> Pace {
        let throttle = match self.throttle {
            Throttle::Alternating(_) => Throttle::Alternating(FOLLOWER_SLICE.into()),
            _ => Throttle::Timed(Instant::now(), Cell::default()),
        };
        Pace { shared: self.shared.clone(), follows: true, throttle }
    }

    /// Tells the followers, if this is the leader. Gives the stage before.
    pub fn announce(&self, stage: Stage) -> Stage {
        let mut state = self.shared.state.lock();
        if !self.follows && state.0 != Stage::Ended { std::mem::replace(&mut state.0, stage) } else { state.0 }
    }

    /// Runs `work` as the whole of this thread's part. Nobody waits for the thread afterwards, even if it panics.
    pub fn run(&self, work: impl FnOnce()) {
        struct End<'p>(&'p Pace);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                if !matches!(self.0.throttle, Throttle::Timed(..)) {
                    self.0.shared.state.lock().0 = Stage::Ended;
                    self.0.shared.passed.notify_all();
                }
            }
        }
        let _end = End(self);
        work();
    }

    /// Waits a while if this thread, which has `spent` so much work, should be resting. Says whether it did.
    pub fn rest(&self, spent: u64) -> bool {
        match &self.throttle {
            Throttle::Free => false,
            Throttle::Timed(began, rested) => {
                let (stage, elapsed) = (self.shared.state.lock().0, began.elapsed());
                let tired = elapsed < LEADER_HEAD_START
                    || elapsed.saturating_sub(rested.get()) > FOLLOWER_FIRST_RUN + rested.get() / 2;
                let rests = stage == Stage::Finishing || stage == Stage::Searching && tired;
                if rests {
                    thread::sleep(REST);
                    rested.set(rested.get() + (began.elapsed() - elapsed));
                }
                rests
            }
            Throttle::Alternating(until) => {
                let mut state = self.shared.state.lock();
                if *state == (Stage::Searching, self.follows) && spent >= until.get() {
                    until.set(until.get().saturating_add(if self.follows {
                        FOLLOWER_SLICE
                    } else {
                        3 * FOLLOWER_SLICE
                    }));
                    state.1 = !self.follows;
                    self.shared.passed.notify_all();
                }
                let waits = |state: &mut (Stage, bool)| state.0 != Stage::Ended && state.1 != self.follows;
                let rests = waits(&mut state);
                self.shared.passed.wait_while(&mut state, waits);
                rests
            }
        }
    }
}
