//! Runs the prover on a thread of its own, so that neither a long step nor a panic keeps the command from answering.

use std::io::{self, IsTerminal, Write};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::memory::Gauge;

/// Proofs are trees, and are built and checked by recursion. Only the pages that are touched cost memory.
const STACK: usize = 256 << 20;
/// How long after the deadline the prover may take to say what it was doing.
const GRACE: Duration = Duration::from_millis(400);
/// How often the clock and the memory are read, and the progress line redrawn.
const TICK: Duration = Duration::from_millis(100);
/// Shorter runs show no progress.
const QUIET: Duration = Duration::from_millis(500);

/// The flag that limits a search.
#[derive(clap::Args)]
pub struct Timeout {
    /// Give up after this long [default: never]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true)]
    timeout: Option<Duration>,
}

/// Reads a positive duration.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| *seconds > 0.0).ok_or("expected a positive number of seconds")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

impl Timeout {
    /// When a search that begins now must end.
    pub fn deadline(&self) -> Option<Instant> {
        Instant::now().checked_add(self.timeout?)
    }
}

/// Why a search gave no result.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum Abort {
    /// It was still running after the deadline.
    #[error("out of time")]
    Timeout,
    /// The user pressed Ctrl-C.
    #[error("interrupted")]
    Interrupted,
    /// It took more than this many megabytes.
    #[error("out of memory: the search took more than {0} MB (--memory)")]
    Memory(u64),
    /// It stopped by itself, for this reason.
    #[error("{0}")]
    GaveUp(String),
    /// It panicked, could not be started, or made a certificate that the checker refused.
    #[error("internal error: {0}")]
    Internal(String),
}

impl Abort {
    /// Whether the search would have gone on.
    pub fn is_cut_short(&self) -> bool {
        match self {
            Abort::GaveUp(reason) => reason.starts_with(&Abort::Timeout.to_string()),
            other => !matches!(other, Abort::Internal(_)),
        }
    }
}

/// Whether Ctrl-C has been pressed since this was first asked. A second one ends the process.
fn is_interrupted() -> bool {
    static PRESSED: AtomicBool = AtomicBool::new(false);
    static HANDLER: Once = Once::new();
    let press = || {
        if PRESSED.swap(true, Ordering::Relaxed) {
            std::process::exit(130);
        }
    };
    // Without a handler, Ctrl-C just ends the process.
    HANDLER.call_once(|| _ = ctrlc::set_handler(press));
    PRESSED.load(Ordering::Relaxed)
}

/// The result of `search`. While it runs, a terminal shows the time and the line that `status` gives, if any.
///
/// A search that outlasts the deadline, passes the limit on memory or is interrupted is abandoned, and ends with the process.
pub fn supervise<T: Send + 'static, Line: Into<Option<String>>>(
    deadline: Option<Instant>,
    status: impl Fn() -> Line,
    search: impl FnOnce() -> T + Send + 'static,
) -> Result<T, Abort> {
    let (sender, receiver) = mpsc::channel();
    let builder = thread::Builder::new().name("prover".to_owned()).stack_size(STACK);
    let worker = builder.spawn(move || _ = sender.send(search()));
    let worker = worker.map_err(|error| Abort::Internal(format!("cannot start the prover: {error}")))?;
    let mut progress = Progress { start: Instant::now(), shown: false };
    let mut gauge = None;
    loop {
        match receiver.recv_timeout(TICK) {
            Ok(result) => return Ok(result),
            Err(RecvTimeoutError::Disconnected) => {
                let panic = worker.join().err();
                let message = panic.as_ref().and_then(|panic| {
                    panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied())
                });
                return Err(Abort::Internal(format!("the prover panicked: {}", message.unwrap_or("no message"))));
            }
            Err(RecvTimeoutError::Timeout) if deadline.is_some_and(|deadline| deadline.elapsed() > GRACE) => {
                return Err(Abort::Timeout);
            }
            Err(RecvTimeoutError::Timeout) if is_interrupted() => return Err(Abort::Interrupted),
            Err(RecvTimeoutError::Timeout) => {
                if let Some(megabytes) = gauge.get_or_insert_with(Gauge::new).passed() {
                    return Err(Abort::Memory(megabytes));
                }
                status().into().into_iter().for_each(|line| progress.draw(&line));
            }
        }
    }
}

/// One line on standard error, which is redrawn in place and erased at the end.
struct Progress {
    start: Instant,
    shown: bool,
}

impl Progress {
    const ERASE: &str = "\r\x1b[K";

    fn draw(&mut self, status: &str) {
        let capable = || io::stderr().is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        if self.start.elapsed() >= QUIET && capable() {
            // A line that wrapped could not be erased.
            _ = write!(io::stderr(), "{}{:5.1} s  {:.68}", Self::ERASE, self.start.elapsed().as_secs_f64(), status);
            self.shown = true;
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.shown {
            _ = write!(io::stderr(), "{}", Self::ERASE);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_an_internal_error() {
        let result: Result<(), _> = supervise(None, String::new, || panic!("row {}", 7));
        assert_eq!(result, Err(Abort::Internal("the prover panicked: row 7".to_owned())));
    }

    #[test]
    fn a_search_that_ignores_its_deadline_is_abandoned() {
        let (_held, never) = mpsc::channel::<()>();
        assert_eq!(supervise(Some(Instant::now()), String::new, move || never.recv()), Err(Abort::Timeout));
    }
}
