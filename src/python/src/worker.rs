//! Runs a job on a thread of its own, while Python's other threads go on and Ctrl-C is heard.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use hycert_prove::Progress;
use pyo3::prelude::*;

use crate::InternalError;

/// Proofs are built and checked by recursion. Only the pages that are touched cost memory.
const STACK: usize = 256 << 20;
/// How often signals and the clock are looked at.
const TICK: Duration = Duration::from_millis(20);
/// How long a job may take to end once it should. After that it is left to end by itself.
const GRACE: Duration = Duration::from_millis(500);

/// What a job needs in order to end in time.
#[derive(Clone)]
pub struct Worker {
    pub start: Instant,
    pub deadline: Option<Instant>,
    /// That of its searches, through which they are cancelled.
    pub progress: Arc<Progress>,
    pub stop: Arc<AtomicBool>,
}

impl Worker {
    /// One that has `timeout` seconds.
    pub fn new(timeout: Option<f64>) -> Worker {
        let start = Instant::now();
        let deadline = timeout.and_then(|seconds| start.checked_add(Duration::try_from_secs_f64(seconds).ok()?));
        Worker { start, deadline, progress: Arc::default(), stop: Arc::default() }
    }

    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// The result of `job`, unless it outlasts the deadline.
    pub fn run<T: Send + 'static>(
        self,
        py: Python,
        job: impl FnOnce(&Worker) -> T + Send + 'static,
    ) -> PyResult<Option<T>> {
        let ((sender, receiver), own) = (mpsc::channel(), self.clone());
        thread::Builder::new().name("hycert".to_owned()).stack_size(STACK).spawn(move || _ = sender.send(job(&own)))?;
        let receiver = Mutex::new(receiver);
        let wait = || py.detach(|| receiver.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(TICK));
        let ended = loop {
            match wait() {
                Ok(result) => return Ok(Some(result)),
                Err(RecvTimeoutError::Disconnected) => return Err(InternalError::new_err("hycert panicked")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            let signalled = py.check_signals();
            if signalled.is_err() || self.deadline.is_some_and(|deadline| deadline.elapsed() > GRACE) {
                break signalled.map(|()| None);
            }
        };
        self.stop.store(true, Ordering::Relaxed);
        // A search may begin just after it was cancelled.
        let stopped = Instant::now();
        self.progress.cancel();
        while stopped.elapsed() < GRACE && matches!(wait(), Err(RecvTimeoutError::Timeout)) {
            self.progress.cancel();
        }
        ended
    }

    /// The result of `job`, for a worker with no deadline.
    pub fn finish<T: Send + 'static>(self, py: Python, job: impl FnOnce(&Worker) -> T + Send + 'static) -> PyResult<T> {
        self.run(py, job)?.ok_or_else(|| InternalError::new_err("out of time with no deadline"))
    }
}
