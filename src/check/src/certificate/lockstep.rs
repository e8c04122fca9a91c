//! Invariants whose jumps are answered one automaton at a time, as `docs/reductions.md` specifies them.

use serde::{Deserialize, Serialize};

use super::{Proof, Reason};

/// An inductive invariant whose nodes have no proofs for their jumps, and those proofs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Lockstep {
    /// The invariant.
    pub proof: Proof,
    /// For each node, and each unlabelled transition and then each label that leaves its location, where its jumps lead.
    pub jumps: Vec<Vec<Choices<Landing>>>,
}

impl Lockstep {
    /// One with these fields.
    pub fn new(proof: Proof, jumps: Vec<Vec<Choices<Landing>>>) -> Lockstep {
        Lockstep { proof, jumps }
    }
}

/// A proof by cases, on the transitions that some automata take in one jump.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Choices<T> {
    /// The automata, in the order in which they choose.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub automata: Vec<usize>,
    /// The leaves of the tree of their choices, from left to right. Each says how many have chosen, and has its proof.
    pub cases: Vec<(usize, T)>,
}

impl<T> Choices<T> {
    /// One with these fields.
    pub fn new(automata: Vec<usize>, cases: Vec<(usize, T)>) -> Choices<T> {
        Choices { automata, cases }
    }
}

/// Where the jumps of one case lead.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Landing {
    /// None can be taken.
    Empty(Reason),
    /// All lead into one node.
    Into {
        /// Its index.
        node: usize,
        /// A proof of each row of its entry set, by cases on further automata.
        rows: Vec<Choices<Reason>>,
    },
}
