//! The count of the steps over which a run is enclosed.

use hycert_model::Int;
use hycert_model::limits::Limit;
use hycert_model::work::{self, Forecast};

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
        work::admit()?;
        require((self.wanted)(), Fault::Abandoned)
    }
}

/// The steps over which a pace is measured.
const LAP: usize = 1024;
/// Progress is counted in `2^PARTS` parts.
const PARTS: u32 = 60;

/// How fast steps use up some time. It spares following one that is far too long all the way to a limit.
pub struct Pace {
    tried: usize,
    /// What was left when this lap began.
    mark: Int,
    length: Int,
    forecast: Forecast,
}

impl Pace {
    /// For a time of this `length`, in any unit.
    pub fn new(length: Int) -> Pace {
        Pace { tried: 0, mark: length.clone(), length, forecast: Forecast::begin() }
    }

    /// Notes a step. Fails if, at this pace, the time that is `left` would pass the budget or the limit on steps.
    pub fn note(&mut self, left: impl FnOnce() -> Int) -> Result<(), Limit> {
        self.tried += 1;
        let left = left();
        let done = (&(&self.length - &left) << PARTS).div_floor(&self.length).and_then(|it| it.small());
        self.forecast.admit(done.map_or(0, i64::unsigned_abs), 1 << PARTS)?;
        if !self.tried.is_multiple_of(LAP) {
            return Ok(());
        }
        let laps = left.div_floor(&(&self.mark - &left).max(Int::ONE)).and_then(|it| usize::try_from(it.small()?).ok());
        self.mark = left;
        limits::RUN_STEPS.admit(laps.unwrap_or(usize::MAX).saturating_mul(LAP))
    }
}
