//! The count of the steps over which a run is enclosed.

use crate::limits;
use crate::rejection::{Fault, require};

/// The steps tried so far, and who says whether to try more.
pub struct Steps<'a> {
    taken: usize,
    wanted: &'a dyn Fn() -> bool,
}

impl<'a> Steps<'a> {
    /// None yet. They are allowed for as long as the answer is `wanted`.
    pub fn new(wanted: &'a dyn Fn() -> bool) -> Steps<'a> {
        Steps { taken: 0, wanted }
    }

    /// Allows one more.
    pub fn take(&mut self) -> Result<(), Fault> {
        self.taken += 1;
        limits::RUN_STEPS.admit(self.taken)?;
        require((self.wanted)(), Fault::Abandoned)
    }
}
