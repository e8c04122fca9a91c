//! The property that a check's time and memory stay within its budget, which is [`BUDGET`].

use std::time::{Duration, Instant};

use hycert_model::work::BYTE;
use hycert_trials::BUDGET;

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

/// The nanoseconds that a unit may take in an instrumented build on a busy machine.
const UNIT: u64 = 10;

/// Runs `check`. It may take the memory of its budget twice: for what it keeps, and for what it gives back.
pub fn within_budget<T>(check: impl FnOnce() -> T) -> T {
    HEAP.reset_peak_usage();
    let (before, start) = (HEAP.current_usage(), Instant::now());
    let result = check();
    let (bytes, time) = (HEAP.peak_usage().saturating_sub(before) as u64, start.elapsed());
    assert!(bytes <= 2 * BUDGET / BYTE, "the check took {bytes} bytes");
    assert!(time <= Duration::from_nanos(BUDGET * UNIT), "the check took {time:?}");
    result
}
