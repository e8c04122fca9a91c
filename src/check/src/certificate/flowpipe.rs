//! Witnesses for linear ODEs. Times are counted in ticks of `2^-resolution`.

use hycert_model::{Column, Int, Relation, Row};
use num_traits::Zero;
use serde::{Deserialize, Serialize};

use super::text::integer;
use super::{Farkas, Number, Reason, Step, Terms};

/// A linear ODE with bounded inputs that some of the variables obey during a stay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Flowpipe {
    /// The fractional bits with which the checker is to enclose.
    pub precision: u32,
    /// The further bits with which it is to compute exponentials.
    #[serde(default, skip_serializing_if = "Zero::is_zero")]
    pub guard: u32,
    /// A unit of time has `2^resolution` ticks.
    pub resolution: u32,
    /// The variables that the ODE defines.
    pub laws: Vec<Law>,
    /// The other variables that it reads.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<Input>,
    /// The increasing ticks at which the effect of the inputs is summed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub grid: Vec<u64>,
    /// The last tick that the node answers for.
    pub until: u64,
    /// That the states at that tick, if there are any, lie in nodes of the same location.
    pub end: Step,
}

impl Flowpipe {
    /// That the flowpipe has not ended, as a row over `t`. The resolution must be within its limit.
    pub fn horizon(&self) -> Row {
        let ticks = vec![(Column::DWELL, &Int::ONE << self.resolution)];
        Row::new(ticks, Relation::AtMost, i128::from(self.until).into())
    }
}

/// The ODE of one variable.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Law {
    /// The variable.
    pub variable: usize,
    /// A linear form of present values.
    pub rate: Terms,
    /// Bounds on the derivative minus `rate`; both are needed.
    pub drift: Span,
    /// Bounds on the variable when the stay begins.
    pub start: Span,
}

/// A variable of which the ODE knows only bounds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Input {
    /// The variable.
    pub variable: usize,
    /// Bounds throughout the stay; both are needed.
    pub range: Span,
}

/// Proven bounds on a quantity. An absent side is unbounded.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Span {
    /// The lower bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub low: Option<Side>,
    /// The upper bound.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub high: Option<Side>,
}

/// One proven bound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Side {
    /// The bound.
    pub value: Number,
    /// Its proof.
    pub by: Reason,
}

/// The proof of an inequality for the times from the end of the piece before, or from zero.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Piece {
    /// The tick at which the piece ends.
    pub until: u64,
    /// The multiple of the inequality that is proved. Zero proves that the premises cannot hold.
    #[serde(default, with = "integer", skip_serializing_if = "Int::is_zero")]
    #[cfg_attr(test, schemars(with = "super::schema::Integer"))]
    pub scale: Int,
    /// The premises that are subtracted from it.
    pub by: Farkas,
    /// What else is subtracted: the invariant at instants before the piece.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub earlier: Vec<Earlier>,
    /// For a piece that begins at zero, an exact proof for that instant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub start: Option<Farkas>,
}

/// A sum of rows of the invariant, said of an instant that the stay has passed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
pub struct Earlier {
    /// The instant: after zero, and no later than the piece begins.
    pub tick: u64,
    /// The sum.
    pub by: Farkas,
}
