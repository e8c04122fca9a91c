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
pub const VARIABLES: Limit = Limit { what: "variables", most: 100_000 };
/// Jumps that the composition offers in one location of the network.
pub const JUMPS: Limit = Limit { what: "composed jumps from one location", most: 100_000 };
/// Locations of the network in one initial region.
pub const INITIAL_LOCATIONS: Limit = Limit { what: "initial locations", most: 1_000_000 };
