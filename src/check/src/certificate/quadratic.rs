//! Proofs from quadratic premises, and quadratic barriers, as `docs/quadratic.md` specifies them.

use serde::{Deserialize, Serialize};

use super::{Lemma, Name, Number, Terms};

/// A premise of degree two at most, multiplied by something that keeps it true.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Product {
    /// The premise.
    pub premise: Name,
    /// Its factor, which is positive unless the premise is an equality.
    pub weight: Number,
    /// For a linear equality, a linear form that is added to the weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub terms: Option<Terms>,
    /// A linear premise whose right side minus its left is a further factor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub slack: Option<Name>,
}

impl Product {
    /// The premise times a number.
    pub fn new(premise: Name, weight: hycert_model::Rational) -> Product {
        Product { premise, weight: Number(weight), terms: None, slack: None }
    }
}

/// A quadratic function of present values that is at most zero throughout a stay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Ellipsoid {
    /// The function is `constant` plus the sum of these.
    pub factors: Vec<Factor>,
    /// The function's value at zero.
    pub constant: Number,
    /// Facts about the beginning of the stay, for `start` alone.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<Lemma>,
    /// That the function is at most zero when the stay begins.
    pub start: Vec<Product>,
    /// A number of either sign.
    pub growth: Number,
    /// That the function's derivative is at most `growth` times the function.
    pub slope: Vec<Product>,
}

/// A variable times an affine function of present values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Factor {
    /// The variable.
    pub variable: usize,
    /// The function's linear part.
    pub terms: Terms,
    /// The function's constant part.
    #[serde(default)]
    pub constant: Number,
}
