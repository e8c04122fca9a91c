//! The limits on a certificate. They lie far above real ones, and bound the work that one number in a file can ask for.

use hycert_model::limits::Limit;

/// The size of a certificate.
pub const BYTES: Limit = Limit { what: "bytes in a certificate", most: 1 << 30 };
/// The fractional bits of an enclosure.
pub const PRECISION: Limit = Limit { what: "bits of precision", most: 1024 };
/// The integer bits of an enclosure, and the binary logarithm of a step.
pub const MAGNITUDE: Limit = Limit { what: "bits in the magnitude of an enclosure", most: 512 };
/// The order of a matrix whose exponential is enclosed.
pub const DIMENSION: Limit = Limit { what: "variables in a flowpipe", most: 2000 };
/// The binary logarithm of the number of ticks in a unit of time.
pub const RESOLUTION: Limit = Limit { what: "bits of time resolution", most: 60 };
/// The length of a flowpipe.
pub const TICKS: Limit = Limit { what: "ticks in a flowpipe", most: 1 << 53 };
/// The fractional bits of the enclosures of a run.
pub const RUN_PRECISION: Limit = Limit { what: "bits of precision in a run", most: 512 };
/// The steps over which a run is enclosed, those that are halved included.
pub const RUN_STEPS: Limit = Limit { what: "steps in the enclosure of a run", most: 1 << 18 };

/// How many exponentials are remembered from one node to the next.
pub(crate) const KEPT_EXPONENTIALS: usize = 64;
