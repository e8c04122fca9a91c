//! Switching controllers, as `docs/synthesis.md` specifies them.

use hycert_model::{Place, Row};
use serde::{Deserialize, Serialize};

use super::text::rows;
use super::{Number, Proof, Terms};

/// A controller, and the proof of its round.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct ControllerProof {
    /// The switching rule.
    pub controller: Controller,
    /// An invariant of the controller's round that misses all its forbidden regions.
    pub proof: Proof,
}

/// A controller that reads the state, perhaps takes a jump, lets a fixed time pass, and reads the state again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Controller {
    /// The time before the first reading, and the least time that follows a jump. It is positive.
    pub dwell: Number,
    /// What it does in each location that it uses.
    pub policies: Vec<Policy>,
}

/// What a controller does in one location.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Policy {
    /// The location of each automaton.
    pub location: Place,
    /// One way in which time can pass: the derivatives that the flow mentions, and the values of the other variables.
    pub motion: Vec<Assignment>,
    /// It may take any action that has the state in a zone.
    pub actions: Vec<Action>,
}

/// What a controller may do after a reading.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Action {
    /// The index of the jump that it takes, if it takes one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub jump: Option<usize>,
    /// One result of that jump: the values of the variables that it changes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<Assignment>,
    /// The time until the next reading. It is positive.
    pub hold: Number,
    /// Where the action may be taken.
    pub zones: Vec<Zone>,
}

/// A convex set of states: inequalities over present values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Zone(
    #[serde(with = "rows")]
    #[cfg_attr(test, schemars(with = "Vec<super::schema::Inequality>"))]
    pub Vec<Row>,
);

/// An affine function of the present values, for one variable. A variable that has none gets zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Assignment {
    /// The variable.
    pub variable: usize,
    /// The linear part.
    pub terms: Terms,
    /// The constant.
    pub plus: Number,
}
