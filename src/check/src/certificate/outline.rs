//! What a node says of its states for the reader's sake.

use serde::{Deserialize, Serialize};

use super::{Lemma, Number};

/// Proven bounds on the stays of a node. No obligation may use them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Outline {
    /// What holds throughout a stay.
    pub bounds: Vec<Lemma>,
    /// What holds in each successive part of it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub periods: Vec<Period>,
}

/// The part of a stay that follows the part before, or that begins it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Period {
    /// The time since the stay began at which it ends. The last has none, and every other has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub until: Option<Number>,
    /// What holds during it.
    pub bounds: Vec<Lemma>,
}
