//! Taylor-model flowpipes of format 2. Those of format 1 are a special case, and are checked as one.

use serde::{Deserialize, Serialize};

use super::{
    Assumptions, Entry, Exit, Fate, Gather, Multipliers, Pipe, Polynomial, Rewrite, Shape, Source, Stride, TaylorProof,
};

/// A [`TaylorProof`] that computes in units of its own, and refers to each column by a name that tells its origin.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TaylorFlowpipes {
    /// The bounds within which it holds.
    #[serde(default)]
    pub assumes: Assumptions,
    /// Whether it is about the reversed problem.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backward: bool,
    /// The fractional bits of the arithmetic.
    pub precision: u32,
    /// The scalings that the pipes use. The origins are enclosed in the first.
    pub scalings: Vec<Scaling>,
    /// For each origin of the network, where its states go.
    pub initial: Vec<Source>,
    /// The flowpipes.
    pub pipes: Vec<TaylorPipe>,
}

/// The powers of two in which time and the variables are measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Scaling {
    /// The exponent for time.
    pub time: i16,
    /// The exponent for each variable.
    pub exponents: Vec<i16>,
    /// A scaled value of each variable, in grains, near which functions are to have moderate values. The default is zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub near: Vec<i64>,
}

impl Scaling {
    /// One with these fields.
    pub fn new(time: i16, exponents: Vec<i16>, near: Vec<i64>) -> Scaling {
        Scaling { time, exponents, near }
    }
}

/// A [`Pipe`] of format 2.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TaylorPipe {
    /// The scaling in which all its numbers are meant.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub scaling: usize,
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
    pub steps: Vec<TaylorStep>,
    /// The times at which jumps may be taken.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub exits: Vec<Exit>,
    /// What becomes of the states after the last step.
    pub end: Fate,
}

/// A [`Stride`] of format 2.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TaylorStep {
    /// Rewrites of the set before the step, which may use the invariant.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rewrites: Vec<Rewrite>,
    /// If not empty, the step is computed for a box around the set: variable `i` is within `2^frame[i]` units of zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frame: Vec<u8>,
    /// Its length in grains.
    pub length: i64,
    /// Columns with coefficients in grains. They are added to the length, so that each state has a length of its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warp: Vec<(usize, i64)>,
    /// For each square root of the flow in turn: a ceiling in grains if it is taken as a noise below that, or else zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub roots: Vec<i64>,
    /// Variables that are confined instead of being stepped.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fast: Vec<Fast>,
    /// The order in time.
    pub order: usize,
    /// The guess of each tail, as a number of bits. Without any, they are raised from zero until they hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub remainders: Option<Vec<u8>>,
    /// Where each of its slices ends, as a fraction of the length in grains. The next step begins at the last.
    pub cuts: Vec<i64>,
    /// Sums that refute conditions, each with the slice of this step on which it does.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sums: Vec<(usize, Multipliers)>,
}

/// A variable that stays close to a function of the others during one step.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Fast {
    /// The variable.
    pub variable: usize,
    /// The function, over the scaled variables that are not fast.
    pub manifold: Polynomial,
    /// A strict bound on the distance between them at the start, in grains.
    pub width: i64,
    /// A smaller bound at the end.
    pub end: i64,
}

impl Fast {
    /// One with these fields.
    pub fn new(variable: usize, manifold: Polynomial, width: i64, end: i64) -> Fast {
        Fast { variable, manifold, width, end }
    }
}

fn is_zero(index: &usize) -> bool {
    *index == 0
}

/// The result has no scaling, by which the rule knows that its columns go by position.
impl From<TaylorProof> for TaylorFlowpipes {
    fn from(TaylorProof { assumes, backward, precision, initial, pipes }: TaylorProof) -> TaylorFlowpipes {
        let step = |Stride { rewrites, frame, length, order, remainders, cuts, sums }| {
            let remainders = Some(remainders);
            TaylorStep { rewrites, frame, length, order, remainders, cuts, sums, ..TaylorStep::default() }
        };
        let pipe = |Pipe { entry, gather, forget, shape, steps, exits, end }| {
            let steps = steps.into_iter().map(step).collect();
            TaylorPipe { scaling: 0, entry, gather, forget, shape, steps, exits, end }
        };
        let pipes = pipes.into_iter().map(pipe).collect();
        TaylorFlowpipes { assumes, backward, precision, scalings: Vec::new(), initial, pipes }
    }
}
