//! Limits on the size of a model, far above real files, so that a hostile one is refused quickly.

/// A limit, which is also the error for input that is past it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("past the limit of {most} {what}")]
pub struct Limit {
    /// What is counted.
    pub what: &'static str,
    /// The largest count allowed.
    pub most: usize,
}

impl Limit {
    /// Fails if `count` is past this limit.
    pub fn admit(self, count: usize) -> Result<(), Limit> {
        if count <= self.most { Ok(()) } else { Err(self) }
    }
}

/// Digits written in one number.
pub const DIGITS: Limit = Limit { what: "digits in a number", most: 10_000 };
/// The magnitude of the exponent in `1e99`.
pub const EXPONENT: Limit = Limit { what: "in the exponent of a number", most: 1_000 };
/// Bits in the numerator or denominator of a computed coefficient.
pub const BITS: Limit = Limit { what: "bits in a coefficient", most: 40_000 };
/// The total degree of a term.
pub const DEGREE: Limit = Limit { what: "in the degree of a term", most: 64 };
/// Terms made by multiplying out one product.
pub const TERMS: Limit = Limit { what: "terms in an expanded product", most: 100_000 };
/// Variables in a problem.
pub const VARIABLES: Limit = Limit { what: "variables", most: 1_000_000 };
/// Jumps that the composition offers in one location of the network.
pub const JUMPS: Limit = Limit { what: "composed jumps from one location", most: 100_000 };
/// Locations of the network in one initial region.
pub const INITIAL_LOCATIONS: Limit = Limit { what: "initial locations", most: 1_000_000 };
/// All origins, or all jumps from one location: one unit for each location, constraint, changed variable and reset term.
pub const COMPOSITION: Limit = Limit { what: "units of size in the composed origins or jumps", most: 10_000_000 };
/// The size of a model or configuration file.
pub const FILE_SIZE: Limit = Limit { what: "bytes in a file", most: 32 << 20 };
/// Depth of parentheses, signs and negations, of XML elements, of networks, and of parameters pinned through others.
pub const NESTING: Limit = Limit { what: "levels of nesting", most: 128 };
/// The length of a name, with the instances that qualify it.
pub const NAME: Limit = Limit { what: "bytes in a name", most: 1_000 };
/// Attributes of one XML element.
pub const ATTRIBUTES: Limit = Limit { what: "attributes of an element", most: 100 };
/// Declarations of namespaces in an XML file.
pub const NAMESPACES: Limit = Limit { what: "XML namespaces", most: 1_000 };
/// Elements, texts and comments in an XML file.
pub const XML_NODES: Limit = Limit { what: "XML nodes", most: 2_000_000 };
/// Cases of one formula in disjunctive normal form.
pub const DISJUNCTS: Limit = Limit { what: "disjuncts in a formula", most: 100_000 };
/// The locations into which one piecewise flow is split.
pub const PIECES: Limit = Limit { what: "pieces of a flow", most: 1_000 };
/// The values of one index, or of the indices of one name together.
pub const INDICES: Limit = Limit { what: "values of an index", most: 100_000 };
/// The files that a model includes, directly or not.
pub const INCLUDES: Limit = Limit { what: "included files", most: 100 };
/// Instances of components in a SpaceEx network.
pub const INSTANCES: Limit = Limit { what: "instances in a network", most: 10_000 };
/// All that a reader builds, with products multiplied out, disjunctions distributed and networks instantiated.
/// A unit is about one factor of one term; long numbers count by the square of their length.
pub const EXPANSION: Limit = Limit { what: "units of size in the expanded model", most: 20_000_000 };
