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

/// The stack of each thread.
pub const STACK: usize = 256 << 20;
/// How long the first method runs alone.
const HEAD_START: Duration = Duration::from_millis(150);
/// How long the others may then work before their first rest.
const FIRST_SHIFT: Duration = Duration::from_millis(100);
/// How long a resting thread sleeps before it looks again.
const NAP: Duration = Duration::from_millis(2);
/// The work that the first method does before it first passes the baton.
const FIRST_LEG: u64 = 100_000_000;
/// The work that the others do each time that they have it. The first method does three times as much.
const LEG: u64 = 10_000_000;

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
struct Track {
    /// The stage, and whether the follower has the baton.
    state: Mutex<(Stage, bool)>,
    passed: Condvar,
}

#[derive(Clone, Debug)]
enum Gait {
    /// It never rests.
    Free,
    /// It rests by the clock: when it began, and how long it has rested.
    Timed(Instant, Cell<Duration>),
    /// It passes the baton when its work reaches this.
    Relay(Cell<u64>),
}

/// One thread's part in a portfolio.
#[derive(Clone, Debug)]
pub struct Pace {
    track: Arc<Track>,
    follows: bool,
    gait: Gait,
}

impl Pace {
    /// The part of the first method, which has a core to itself.
    pub fn leader() -> Pace {
        Pace { track: Arc::default(), follows: false, gait: Gait::Free }
    }

    /// The part of the first method, which shares a core with exactly one follower.
    pub fn relay() -> Pace {
        Pace { gait: Gait::Relay(FIRST_LEG.into()), ..Pace::leader() }
    }

    /// The part of another thread, from now on.
    pub fn follower(&self) -> Pace {
        let gait = match self.gait {
            Gait::Relay(_) => Gait::Relay(LEG.into()),
            _ => Gait::Timed(Instant::now(), Cell::default()),
        };
        Pace { track: self.track.clone(), follows: true, gait }
    }

    /// Tells the followers, if this is the leader.
    pub fn announce(&self, stage: Stage) {
        let mut state = self.track.state.lock();
        if !self.follows && state.0 != Stage::Ended {
            state.0 = stage;
        }
    }

    /// Runs `work` as the whole of this thread's part. Nobody waits for the thread afterwards, even if it panics.
    pub fn run(&self, work: impl FnOnce()) {
        struct End<'p>(&'p Pace);
        impl Drop for End<'_> {
            fn drop(&mut self) {
                if !matches!(self.0.gait, Gait::Timed(..)) {
                    self.0.track.state.lock().0 = Stage::Ended;
                    self.0.track.passed.notify_all();
                }
            }
        }
        let _end = End(self);
        work();
    }

    /// Waits a while if this thread, which has `spent` so much work, should be resting. Says whether it did.
    pub fn rest(&self, spent: u64) -> bool {
        match &self.gait {
            Gait::Free => false,
            Gait::Timed(began, rested) => {
                let (stage, elapsed) = (self.track.state.lock().0, began.elapsed());
                let tired =
                    elapsed < HEAD_START || elapsed.saturating_sub(rested.get()) > FIRST_SHIFT + rested.get() / 2;
                let rests = stage == Stage::Finishing || stage == Stage::Searching && tired;
                if rests {
                    thread::sleep(NAP);
                    rested.set(rested.get() + (began.elapsed() - elapsed));
                }
                rests
            }
            Gait::Relay(until) => {
                let mut state = self.track.state.lock();
                if *state == (Stage::Searching, self.follows) && spent >= until.get() {
                    until.set(until.get().saturating_add(if self.follows { LEG } else { 3 * LEG }));
                    state.1 = !self.follows;
                    self.track.passed.notify_all();
                }
                let waits = |state: &mut (Stage, bool)| state.0 != Stage::Ended && state.1 != self.follows;
                let rests = waits(&mut state);
                self.track.passed.wait_while(&mut state, waits);
                rests
            }
        }
    }
}
