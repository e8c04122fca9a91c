//! The search for counterexamples.

mod exact;

pub use exact::{Stay, exact_run};
