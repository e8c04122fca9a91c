//! Proofs by Taylor-model flowpipes, as `docs/taylor-models.md` specifies them.

use hycert_model::Place;
use serde::{Deserialize, Serialize};

use super::{Assumptions, Number};

/// A real number of a Taylor-model proof is a whole number of *grains*, each `2^-30`.
pub const GRAIN_BITS: u32 = 30;
/// The number 1, in grains.
pub const ONE: i64 = 1 << GRAIN_BITS;

/// Constraints of a location by number, each with its multiplier in grains.
pub type Multipliers = Vec<(usize, i64)>;

/// Flowpipes that between them cover every run, and miss every forbidden region.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct TaylorProof {
    /// The bounds within which it holds.
    #[serde(default)]
    pub assumes: Assumptions,
    /// Whether it is about the reversed problem, whose runs go from the forbidden regions to the initial ones.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backward: bool,
    /// The fractional bits of the arithmetic.
    pub precision: u32,
    /// For each origin of the network, where its states go.
    pub initial: Vec<Source>,
    /// The flowpipes.
    pub pipes: Vec<Pipe>,
}

/// What becomes of one origin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Source {
    /// Sums of the origin's constraints followed by the invariant's, by number. They may bound more variables.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub implied: Vec<Vec<(usize, Number)>>,
    /// Where the states go.
    pub then: Fate,
}

/// What becomes of a set of states in one location.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Fate {
    /// None satisfies the invariant: one constraint of it fails throughout, or this sum does.
    Empty(Multipliers),
    /// The set is the start of a later pipe, or lies in the entry box of any pipe.
    Into(usize),
    /// Its two halves go to two pipes.
    Split {
        /// The parameter or symbol whose range is halved.
        column: usize,
        /// The pipe for the lower half.
        lower: usize,
        /// The pipe for the upper half.
        upper: usize,
    },
}

impl Default for Fate {
    fn default() -> Fate {
        Fate::Empty(Vec::new())
    }
}

/// The stays in one location that go on from one set.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Pipe {
    /// The box from which it starts. Without one it starts from what is sent to it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<Entry>,
    /// How it joins the sets that are sent to it, if there are several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gather: Option<Gather>,
    /// Variables that are let have any value.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub forget: Vec<usize>,
    /// A new choice of parameters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shape: Option<Shape>,
    /// The steps through time.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub steps: Vec<Stride>,
    /// The times at which jumps may be taken.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exits: Vec<Exit>,
    /// What becomes of the states after the last step.
    pub end: Fate,
}

/// A box of states in one location.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Entry {
    /// The location of each automaton.
    pub location: Place,
    /// For each variable its two bounds in grains, or none.
    pub sides: Vec<Option<(i64, i64)>>,
}

/// A line along which several sets are joined into one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Gather {
    /// The change of each variable from the middle of the line to its end, in grains.
    pub drift: Vec<i64>,
    /// Where each set lies on the line, from -1 to 1 in grains, in the order in which they were sent.
    pub positions: Vec<i64>,
}

/// The polynomials in which a pipe computes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Shape {
    /// The columns that become the parameters.
    pub parameters: Vec<usize>,
    /// The greatest degree in them.
    pub degree: usize,
}

/// One step through time.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Stride {
    /// Rewrites of the set before the step, which may use the invariant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rewrites: Vec<Rewrite>,
    /// If not empty, the step is computed for a box around the set: variable `i` is within `2^frame[i]` units of zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frame: Vec<u8>,
    /// Its length in grains.
    pub length: i64,
    /// The order in time.
    pub order: usize,
    /// The guess of each tail, as a number of bits.
    pub remainders: Vec<u8>,
    /// Where each of its slices ends, as a fraction of the length in grains. The next step begins at the last.
    pub cuts: Vec<i64>,
    /// Sums that refute conditions, each with the slice of this step on which it does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sums: Vec<(usize, Multipliers)>,
}

/// Successive slices during which one jump may be taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Exit {
    /// The jump, among those that the network composes here.
    pub jump: usize,
    /// The first slice, counting through the whole pipe.
    pub first: usize,
    /// The last slice.
    pub last: usize,
    /// Rewrites of the joined slices, which may use the jump's condition.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rewrites: Vec<Rewrite>,
    /// What becomes of the states after the jump.
    pub then: Fate,
}

/// A change of a set that keeps every state that satisfies the condition in force.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Rewrite {
    /// Wraps some symbols in a parallelotope.
    Merge {
        /// Their columns.
        symbols: Vec<usize>,
        /// The directions of its edges, in grains.
        basis: Vec<Vec<i64>>,
    },
    /// Slides the set onto a constraint.
    Project {
        /// The constraint.
        constraint: usize,
        /// The change of each variable for a unit change of the constraint's expression, in grains.
        gains: Vec<i64>,
    },
    /// Shrinks the ranges of parameters and symbols to where a constraint can hold.
    Contract(usize),
}
