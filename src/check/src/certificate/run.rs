//! Counterexamples, as `docs/counterexamples.md` specifies them.

use serde::{Deserialize, Serialize};

use super::{Number, Terms};

/// A run from an initial state to a forbidden one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// An index into the network's origins.
    pub origin: usize,
    /// The first value of each of the problem's variables.
    pub start: Vec<Number>,
    /// The stays in order. Each but the last ends in a jump.
    pub visits: Vec<Visit>,
    /// The forbidden region in which the last stay ends.
    pub forbidden: usize,
    /// The fractional bits of the enclosures. A run with constant rates needs none.
    #[serde(default)]
    pub precision: u32,
}

/// A stay in one location.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Visit {
    /// How time passes. With no leg, none does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub legs: Vec<Leg>,
    /// An index into the jumps that leave the location, or into those that the certificate lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jump: Option<usize>,
    /// Values after the jump, for variables that no equation of its resets decides.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub next: Vec<Choice>,
}

/// A part of a stay that follows one ODE with piecewise-constant inputs.
///
/// If the problem has `n` variables, input `j` is the column `x{n + j}` in the leg's choices and crossing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Leg {
    /// Derivatives. Any other is what an equation of the flow says, or else zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rates: Vec<Choice>,
    /// The values of free variables.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<Choice>,
    /// At least one.
    pub holds: Vec<Hold>,
    /// If present, the last hold goes on until this crossing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crossing: Option<Crossing>,
    /// For each urgent jump that leaves the location, a constraint of its relation that fails until the leg ends.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub disabled: Vec<usize>,
}

/// An affine function of present values, chosen for one variable.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Choice {
    /// The variable.
    pub variable: usize,
    /// The linear part.
    #[serde(default, skip_serializing_if = "is_empty")]
    pub terms: Terms,
    /// The constant part.
    #[serde(default)]
    pub constant: Number,
}

/// A time during which the inputs are constant.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Hold {
    /// Positive.
    pub dwell: Number,
    /// As many in each hold of a leg.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Number>,
}

/// The instant at which an affine function of present values rises through zero.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Crossing {
    /// The linear part.
    pub terms: Terms,
    /// The constant part.
    #[serde(default)]
    pub constant: Number,
    /// The instant comes within `2^window` after the last hold.
    pub window: i16,
}

pub(super) fn is_empty(terms: &Terms) -> bool {
    terms.0.is_empty()
}
