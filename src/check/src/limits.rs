//! The limits on a certificate. They lie far above real ones, and bound the work that one number in a file can ask for.
//! The total is bounded by the [`Budget`](crate::Budget).

use hycert_model::limits::Limit;
use hycert_model::work;

/// The size of a certificate.
pub const BYTES: Limit = Limit { what: "bytes in a certificate", most: 1 << 30 };
/// The fractional bits of an enclosure.
pub const PRECISION: Limit = Limit { what: "bits of precision", most: 1024 };
/// The integer bits of an enclosure, and the binary logarithm of a step.
pub const MAGNITUDE: Limit = Limit { what: "bits in the magnitude of an enclosure", most: 512 };
/// The order of a matrix whose exponential is enclosed.
pub const DIMENSION: Limit = Limit { what: "variables in a flowpipe", most: 2000 };
/// The memory of one exponential: its series and its squares. It is estimated before they are computed.
pub const EXPONENTIAL_WORDS: Limit = Limit { what: "words in the enclosures of one exponential", most: 1 << 28 };
/// The multiplications of words that the series and the squares of one exponential take, likewise estimated.
pub const EXPONENTIAL_WORK: Limit = Limit { what: "multiplications for one exponential", most: 1 << 34 };
/// The cells of a grid times the rows whose input effects are summed over it.
pub const EFFECTS: Limit = Limit { what: "input effects in a flowpipe", most: 1 << 24 };
/// The lemmas that all obligations of a node share.
pub const LEMMAS: Limit = Limit { what: "lemmas of a node", most: 1 << 16 };
/// The order of a matrix that is shown to be positive semidefinite.
pub const QUADRATIC: Limit = Limit { what: "columns in a quadratic function", most: 2000 };
/// The numbers that arise in its elimination.
pub const PIVOT: Limit = Limit { what: "bits in a pivot", most: 1 << 17 };
/// The operations on words that adding up products takes, or that elimination. They are counted before each step.
pub const PRODUCT_WORK: Limit = Limit { what: "operations for one use of the product rule", most: 1 << 34 };
/// The work of multiplying out one identity, estimated before it is done.
pub const IDENTITY_WORK: Limit = Limit { what: "operations for one identity", most: 1 << 35 };
/// The binary logarithm of the number of ticks in a unit of time.
pub const RESOLUTION: Limit = Limit { what: "bits of time resolution", most: 60 };
/// The length of a flowpipe.
pub const TICKS: Limit = Limit { what: "ticks in a flowpipe", most: 1 << 53 };
/// The fractional bits of the enclosures of a run.
pub const RUN_PRECISION: Limit = Limit { what: "bits of precision in a run", most: 512 };
/// The steps over which a run is enclosed, those that are halved included.
pub const RUN_STEPS: Limit = Limit { what: "steps in the enclosure of a run", most: 1 << 18 };
/// The urgent jumps that are composed along a run.
pub const RUN_JUMPS: Limit = Limit { what: "composed jumps along a run with urgency", most: 1 << 22 };
/// The factors of a formula of a run, with the earlier ones and the arguments of functions written out.
pub const FORMULA: Limit = Limit { what: "factors in a formula", most: 1 << 14 };
/// The variables of a Taylor-model proof, those of the bounds included.
pub const TAYLOR_VARIABLES: Limit = Limit { what: "variables in a Taylor model", most: 400 };
/// The degree of a Taylor model in its parameters.
pub const TAYLOR_DEGREE: Limit = Limit { what: "in the degree of a Taylor model", most: 10 };
/// The order of a step in time.
pub const TAYLOR_ORDER: Limit = Limit { what: "in the order of a step", most: 32 };
/// The monomials in the parameters, and so the rows of the table of products.
pub const TAYLOR_MONOMIALS: Limit = Limit { what: "monomials in a Taylor model", most: 2000 };
/// Monomials and symbols together.
pub const TAYLOR_COLUMNS: Limit = Limit { what: "columns in a Taylor model", most: 20_000 };
/// The operations that compute a flow, a reset, or the constraints of a location.
pub const TAYLOR_OPERATIONS: Limit = Limit { what: "operations in a compiled expression", most: 100_000 };
/// Functions within functions, and variables that are defined by way of others.
pub const TAYLOR_NESTING: Limit = Limit { what: "levels of nesting in a compiled expression", most: 200 };
/// The coefficients of one step, of the slices being joined, or of the sets that wait for their pipes.
pub const TAYLOR_CELLS: Limit = Limit { what: "coefficients held at once", most: 1 << 26 };
/// The ranges of variables in the boxes of an enclosure.
pub const TAYLOR_SIDES: Limit = Limit { what: "ranges in the boxes of an enclosure", most: 1 << 23 };
/// The exponent of a power of two by which a variable, the argument of a function, or a constraint is scaled.
pub const TAYLOR_EXPONENT: Limit = Limit { what: "in the exponent of a scale", most: 8192 };
/// The steps of a Taylor-model proof.
pub const TAYLOR_STEPS: Limit = Limit { what: "steps in a Taylor-model proof", most: 1 << 22 };

/// The stack of a thread that checks. Two fractions are compared by a recursion as deep as their continued fractions agree.
#[doc(hidden)]
pub const STACK: usize = 64 << 20;
/// How many exponentials are remembered from one node to the next.
pub(crate) const KEPT_EXPONENTIALS: usize = 64;
/// How many lanes check the nodes of a proof side by side. Each remembers its own exponentials, so the number is fixed,
/// and the work is the same on every machine.
pub(crate) const LANES: usize = 4;

/// How many words those exponentials may fill, and how many the images that a flowpipe remembers.
pub(crate) fn kept_words() -> usize {
    (work::room() / 32).min(1 << 26) as usize
}
