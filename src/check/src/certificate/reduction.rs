//! The reductions of format 2, as `docs/reductions.md` specifies them.

use hycert_model::{Expr, Place};
use serde::{Deserialize, Serialize};

use super::{Adjoint, Comparison, Evidence, Identity, Lockstep, Polynomial, TaylorFlowpipes};

/// A step from one problem to another, whose safety implies its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Reduction {
    /// What is changed.
    pub rule: Rule,
    /// One for each of the rule's obligations.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub proofs: Vec<Identity>,
}

impl Reduction {
    /// One with these fields.
    pub fn new(rule: Rule, proofs: Vec<Identity>) -> Reduction {
        Reduction { rule, proofs }
    }
}

/// The kinds of reduction.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Rule {
    /// Adds inductive constraints to the invariants.
    Strengthen(Strengthen),
    /// Adds a constraint where it follows from others.
    Derive(Derive),
    /// Replaces a region by its parts.
    Split(Split),
    /// Adds a variable for a term.
    Name(Naming),
    /// Drops automata, variables and constraints.
    Forget(Forget),
    /// Stops time where these urgent transitions are enabled.
    Urgent(Vec<Trigger>),
    /// Answers some regions by proofs of their own, and removes them.
    Cases(Cases),
    /// Leads some transitions to a copy of their target.
    Copy(Duplicate),
    /// Bounds the outputs of a linear system, and removes the forbidden regions.
    Adjoint(Adjoint),
    /// Assumes that these are at most zero, and forbids that one is zero.
    Assume(Vec<Polynomial>),
    /// Answers some forbidden regions by an invariant that does not list the composed jumps, and removes them.
    Lockstep(Lockstep),
    /// Answers every forbidden region by Taylor-model flowpipes, and removes them all.
    Taylor(TaylorFlowpipes),
}

/// Constraints that are proved together, by induction over stays and jumps.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Strengthen {
    /// Whether they are proved backward from the forbidden states, and so hold on the runs that reach one.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub backward: bool,
    /// The constraints.
    pub cuts: Vec<Cut>,
    /// The cofactors and scales that are needed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub slopes: Vec<Slope>,
    /// Locations of the network in which no time can pass.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frozen: Vec<Place>,
}

/// A constraint that holds in some locations of one automaton.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cut {
    /// The automaton.
    pub automaton: usize,
    /// Its locations, in increasing order.
    pub locations: Vec<usize>,
    /// The constraint, over present values.
    pub claim: Comparison,
}

impl Cut {
    /// One with these fields.
    pub fn new(automaton: usize, locations: Vec<usize>, claim: Comparison) -> Cut {
        Cut { automaton, locations, claim }
    }
}

/// The bound `scale * derivative <= sum of cofactors times cuts`, for one cut in one location of the network.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Slope {
    /// The location of each automaton.
    pub location: Place,
    /// The index of the cut.
    pub cut: usize,
    /// Positive wherever the invariant holds. Without one it is 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<Polynomial>,
    /// Those that are not zero.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cofactors: Vec<Cofactor>,
}

impl Slope {
    /// One without a scale.
    pub fn new(location: Place, cut: usize, cofactors: Vec<Cofactor>) -> Slope {
        Slope { location, cut, scale: None, cofactors }
    }
}

/// A polynomial by which a cut is multiplied.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cofactor {
    /// The index of the cut.
    pub cut: usize,
    /// Over present values that are continuous.
    pub factor: Polynomial,
}

impl Cofactor {
    /// `factor` for this `cut`.
    pub fn new(cut: usize, factor: Expr) -> Cofactor {
        Cofactor { cut, factor: Polynomial(factor) }
    }
}

/// A constraint that follows from those at its site.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Derive {
    /// Where it is added.
    pub site: Site,
    /// The constraint. A false comparison of numbers removes a transition or a region.
    pub claim: Comparison,
}

impl Derive {
    /// One with these fields.
    pub fn new(site: Site, claim: Comparison) -> Derive {
        Derive { site, claim }
    }
}

/// A list of constraints in a problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Site {
    /// The invariant of a location.
    Invariant {
        /// The automaton.
        automaton: usize,
        /// Its location.
        location: usize,
    },
    /// The flow of a location.
    Flow {
        /// The automaton.
        automaton: usize,
        /// Its location.
        location: usize,
    },
    /// The guard of a transition.
    Guard {
        /// The automaton.
        automaton: usize,
        /// Its transition.
        transition: usize,
    },
    /// The reset of a transition.
    Reset {
        /// The automaton.
        automaton: usize,
        /// Its transition.
        transition: usize,
    },
    /// An initial region.
    Initial(usize),
    /// A forbidden region.
    Forbidden(usize),
}

/// One of the two lists of regions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum End {
    /// The initial regions.
    Initial,
    /// The forbidden regions.
    Forbidden,
}

/// The division of one region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Split {
    /// Its list.
    pub end: End,
    /// Its index there.
    pub region: usize,
    /// How it is divided.
    pub by: Division,
}

impl Split {
    /// One part for each location of `automaton`.
    pub fn by_location(end: End, region: usize, automaton: usize) -> Split {
        Split { end, region, by: Division::Location(automaton) }
    }

    /// The parts where `polynomial` is at most zero, and where it is positive.
    pub fn by_sign(end: End, region: usize, polynomial: Expr) -> Split {
        Split { end, region, by: Division::Sign(Polynomial(polynomial)) }
    }
}

/// The ways to divide a region.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Division {
    /// One part for each location of this automaton that the region allows.
    Location(usize),
    /// The parts where this is at most zero, and where it is positive.
    Sign(Polynomial),
}

/// Transitions with one target, which get a copy of it for themselves.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Duplicate {
    /// The automaton.
    pub automaton: usize,
    /// Its transitions, in increasing order.
    pub transitions: Vec<usize>,
}

impl Duplicate {
    /// One with these fields.
    pub fn new(automaton: usize, transitions: Vec<usize>) -> Duplicate {
        Duplicate { automaton, transitions }
    }
}

/// A new variable, or two.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Naming {
    /// What it stands for.
    pub term: Term,
    /// Whether the flows get its derivative.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rate: bool,
}

impl Naming {
    /// One with these fields.
    pub fn new(term: Term, rate: bool) -> Naming {
        Naming { term, rate }
    }
}

/// A function of a polynomial over present values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
#[non_exhaustive]
pub enum Term {
    /// The polynomial itself.
    Polynomial(Polynomial),
    /// One divided by it.
    Reciprocal(Polynomial),
    /// Its square root.
    Sqrt(Polynomial),
    /// Its exponential.
    Exp(Polynomial),
    /// Its natural logarithm.
    Log(Polynomial),
    /// Its sine, and then its cosine.
    Wave(Polynomial),
}

/// What is dropped from a problem.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Forget {
    /// Automata of which only the labels and the assignments remain.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub automata: Vec<usize>,
    /// Variables, with every constraint that mentions one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<usize>,
    /// Further constraints, each by its list and its index there.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub constraints: Vec<(Site, usize)>,
}

/// An urgent transition that can be taken wherever its guard holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Trigger {
    /// The automaton.
    pub automaton: usize,
    /// Its transition.
    pub transition: usize,
    /// One result: variables, each with its next value. The others keep theirs.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub after: Vec<(usize, Polynomial)>,
}

impl Trigger {
    /// One with these fields.
    pub fn new(automaton: usize, transition: usize, after: Vec<(usize, Polynomial)>) -> Trigger {
        Trigger { automaton, transition, after }
    }
}

/// Regions that are answered apart.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Cases {
    /// The list that they belong to.
    pub end: End,
    /// The proofs.
    pub cases: Vec<Case>,
}

impl Cases {
    /// One with these fields.
    pub fn new(end: End, cases: Vec<Case>) -> Cases {
        Cases { end, cases }
    }
}

/// A proof for the problem that has only some regions of one list.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Case {
    /// The regions, in increasing order.
    pub regions: Vec<usize>,
    /// Its own reductions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub reductions: Vec<Reduction>,
    /// That the last problem is safe.
    pub evidence: Evidence,
}

impl Case {
    /// One with these fields.
    pub fn new(regions: Vec<usize>, reductions: Vec<Reduction>, evidence: Evidence) -> Case {
        Case { regions, reductions, evidence }
    }
}
