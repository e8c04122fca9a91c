//! How the threads of a portfolio share the processor.
//!
//! The first method settles most problems, so work on other threads is mostly wasted. They rest twice as long as they
//! work while it searches, and rest altogether while it writes and checks a certificate.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};
use std::thread;
use std::time::{Duration, Instant};

/// How long the first method runs alone.
const HEAD_START: Duration = Duration::from_millis(150);
/// How long the others may then work before their first rest.
const FIRST_SHIFT: Duration = Duration::from_millis(100);
/// How long a resting thread sleeps before it looks again.
const NAP: Duration = Duration::from_millis(2);

/// What the first method is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// It does not know yet whether it will succeed.
    Searching,
    /// It expects to.
    Finishing,
    /// It has ended.
    Ended,
}

/// One thread's part in a portfolio.
#[derive(Clone, Debug)]
pub struct Pace {
    stage: Arc<AtomicU8>,
    /// For a thread that follows: when it began, and how long it has rested.
    follows: Option<(Instant, Cell<Duration>)>,
}

impl Pace {
    /// The part of the first method.
    pub fn leader() -> Pace {
        Pace { stage: Arc::new(AtomicU8::new(Stage::Searching as u8)), follows: None }
    }

    /// The part of another thread, from now on.
    pub fn follower(&self) -> Pace {
        Pace { stage: self.stage.clone(), follows: Some((Instant::now(), Cell::default())) }
    }

    /// Tells the followers, if this is the leader.
    pub fn announce(&self, stage: Stage) {
        if self.follows.is_none() {
            self.stage.store(stage as u8, Ordering::Relaxed);
        }
    }

    /// Sleeps for a moment if this thread should be resting, and says whether it did.
    pub fn rest(&self) -> bool {
        let Some((began, rested)) = &self.follows else { return false };
        let (stage, elapsed) = (self.stage.load(Ordering::Relaxed), began.elapsed());
        let tired = elapsed < HEAD_START || elapsed.saturating_sub(rested.get()) > FIRST_SHIFT + rested.get() / 2;
        let rests = stage == Stage::Finishing as u8 || stage == Stage::Searching as u8 && tired;
        if rests {
            thread::sleep(NAP);
            rested.set(rested.get() + (began.elapsed() - elapsed));
        }
        rests
    }
}
