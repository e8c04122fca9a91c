//! Witnesses for large linear systems, as `docs/large-systems.md` specifies them.

use serde::{Deserialize, Serialize};

use super::{Number, Terms};

/// A norm that a linear flow expands no faster than a known rate.
///
/// In its forms a column stands for the *coordinate* of a state: the variable divided by the state's unit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Energy {
    /// The states in increasing order, each with the binary logarithm of its unit.
    pub states: Vec<(usize, i16)>,
    /// The square of the norm is the sum of the squares of the coordinates and of these forms.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub squares: Vec<Terms>,
    /// The rate.
    pub growth: Number,
    /// Forms whose squares account for the growth that the flow does not use, up to a diagonally dominant rest.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slack: Vec<Terms>,
}

/// Bounds on outputs of variables that obey one linear ODE, up to bounded disturbances, all along every run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Adjoint {
    /// The states, and their norm.
    pub energy: Energy,
    /// The laws of the states that have no one equation in every location, in increasing order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub laws: Vec<Disturbance>,
    /// The ranges of the variables that the laws read and that may change, in increasing order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Disturbance>,
    /// What is bounded.
    pub outputs: Vec<Output>,
}

/// Bounds on the derivative of a state minus a linear form, or on the value of an input.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Disturbance {
    /// The state or the input.
    pub variable: usize,
    /// The form, over present values. An input has none.
    #[serde(default, skip_serializing_if = "super::run::is_empty")]
    pub rate: Terms,
    /// The lower bound.
    pub low: Number,
    /// The upper bound.
    pub high: Number,
}

/// A linear form of the states, with strict bounds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Output {
    /// The form.
    pub form: Terms,
    /// It stays above this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub low: Option<Number>,
    /// It stays below this.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub high: Option<Number>,
    /// The binary logarithm of the error at which the series of a step is cut off.
    pub tolerance: i16,
    /// The steps in order: the binary logarithm of a length, and how many steps in a row have it.
    pub steps: Vec<(i16, u32)>,
}
