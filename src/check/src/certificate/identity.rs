//! Polynomials, and the identities between them that prove the obligations of reductions.

use hycert_model::{Atom, Column, Expr, Rational, Relation, limits, number};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::text::{Word, object};
use super::{Name, Number};

/// A polynomial, written as an object from monomials to numbers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Polynomial(pub Expr);

/// The constraint `polynomial relation 0`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Comparison {
    /// What is compared with zero.
    pub polynomial: Polynomial,
    /// How it compares.
    #[serde(with = "Symbol")]
    #[cfg_attr(test, schemars(with = "Symbol"))]
    pub relation: Relation,
}

/// How a polynomial compares with zero.
#[derive(Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(remote = "Relation")]
enum Symbol {
    #[serde(rename = "<")]
    Less,
    #[serde(rename = "<=")]
    AtMost,
    #[serde(rename = "=")]
    Equal,
}

impl Comparison {
    /// `polynomial relation 0`.
    pub fn new(polynomial: Expr, relation: Relation) -> Comparison {
        Comparison { polynomial: Polynomial(polynomial), relation }
    }

    /// `1 <= 0`.
    pub fn falsehood() -> Comparison {
        Comparison::new(Expr::constant(number::whole(1)), Relation::AtMost)
    }
}

/// Summands that add up to zero, although none is negative and one is positive where the premises hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Identity(pub Vec<Summand>);

/// The product of a weight, the slacks of some premises, a square and a factor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Summand {
    /// The premises. One may be named several times.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub premises: Vec<Name>,
    /// Positive, unless a premise is an equality.
    pub weight: Number,
    /// What is squared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub square: Option<Polynomial>,
    /// Any polynomial, if a premise is an equality.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub factor: Option<Polynomial>,
}

impl Summand {
    /// `weight` times the slacks of `premises`.
    pub fn new(premises: Vec<Name>, weight: Rational) -> Summand {
        Summand { premises, weight: Number(weight), square: None, factor: None }
    }

    /// The same, times the square of `polynomial`.
    pub fn squared(self, polynomial: Expr) -> Summand {
        Summand { square: Some(Polynomial(polynomial)), ..self }
    }

    /// The same, times `polynomial`.
    pub fn times(self, polynomial: Expr) -> Summand {
        Summand { factor: Some(Polynomial(polynomial)), ..self }
    }
}

/// A product of columns in order, a power being a repetition.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Monomial(Vec<Column>);

impl Word for Monomial {
    const EXPECTED: &'static str = "a monomial such as \"1\" or \"x0^2*x3\", of degree 64 at most";
    fn parse(text: &str) -> Option<Monomial> {
        let mut columns = Vec::new();
        for factor in text.split('*').filter(|_| text != "1") {
            let (column, power) = factor.split_once('^').unwrap_or((factor, "1"));
            let power = power.parse::<u8>().ok().filter(|it| *it > 0 && !power.starts_with('+'))?;
            columns.extend(std::iter::repeat_n(Column::parse(column)?, power.into()));
            limits::DEGREE.admit(columns.len()).ok()?;
        }
        hycert_model::work::keep(columns.len() + 4, 24).ok()?;
        columns.sort();
        Some(Monomial(columns))
    }
}

impl Serialize for Polynomial {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let power = |atoms: &[Atom]| match atoms {
            [Atom::Column(column)] => column.to_string(),
            [Atom::Column(column), ..] => format!("{column}^{}", atoms.len()),
            _ => "?".to_owned(),
        };
        let key = |atoms: &[Atom]| atoms.chunk_by(|left, right| left == right).map(power).collect::<Vec<_>>().join("*");
        let terms = self
            .0
            .terms()
            .map(|(atoms, it)| (if atoms.is_empty() { "1".to_owned() } else { key(atoms) }, it.to_string()));
        serializer.collect_map(terms)
    }
}

impl<'de> Deserialize<'de> for Polynomial {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Polynomial, D::Error> {
        let add = |sum: Expr, (Monomial(columns), Number(coefficient))| {
            let product = columns
                .into_iter()
                .try_fold(Expr::constant(number::whole(1)), |it, column| it.times(&Expr::column(column)));
            sum.plus(product?.scaled(&coefficient))
        };
        object(deserializer)?.into_iter().try_fold(Expr::default(), add).map(Polynomial).map_err(D::Error::custom)
    }
}
