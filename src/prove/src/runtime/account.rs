//! What can be said of a search that has no answer.

use hycert_check::Verdict;
use hycert_model::Bounds;

/// How far a search has come.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Account {
    /// The most promising of the methods that `auto` has run.
    pub method: Option<&'static str>,
    /// Why that gave up, or else what it is doing.
    pub obstacle: Option<String>,
    /// The widest bounds within which the checker has accepted a proof of safety.
    pub safe: Option<Bounds>,
    /// The simulated run that came nearest to a forbidden state, of those that entered a forbidden location.
    pub nearest: Option<Miss>,
    /// A verdict that the checker has accepted, but that rests on rules which `hycert-verified` lacks.
    pub passed_over: Option<Verdict>,
}

/// By how much a simulated run misses the forbidden states. It is computed in floating point, and proves nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Miss {
    /// Roughly its distance from the constraint that it fails most. At zero it seems to reach them.
    pub distance: f64,
    /// When it is that near, if that is known.
    pub time: Option<f64>,
}

impl Account {
    /// Notes that the checker has accepted a proof within `bounds`.
    pub(crate) fn prove(&mut self, bounds: &Bounds) {
        if self.safe.as_ref().is_none_or(|known| !known.cover(bounds)) {
            self.safe = Some(bounds.clone());
        }
    }

    /// Notes a simulated run.
    pub(crate) fn approach(&mut self, distance: f64, time: Option<f64>) {
        if distance.is_finite() && self.nearest.is_none_or(|known| distance < known.distance) {
            self.nearest = Some(Miss { distance, time });
        }
    }
}
