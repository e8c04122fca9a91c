//! What every search runs within: deadlines, the sharing of the processor, and the way to the checker.

mod account;
mod budget;
mod pace;
mod record;
mod task;
pub mod tuning;

pub use account::{Account, Miss};
pub use budget::{Budget, Interrupt};
pub use pace::{Gain, Pace, Schedule, Share};
pub use record::{Findings, Progress, Record, Statistics};
pub use task::{Answer, Decision, Failure, Task};
