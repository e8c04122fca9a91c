//! Linear algebra on polynomials, which are sparse vectors by monomial.

use std::collections::BTreeMap;

use super::poly::TERM_WORK;
use super::{Monomial, Poly};
use crate::numeric::Fraction;
use crate::runtime::{Budget, Interrupt};

/// A vector, and what a linear map makes of it.
#[derive(Clone, Debug, Default)]
pub struct Mapped {
    /// The vector.
    pub source: Poly,
    /// Its image.
    pub image: Poly,
}

/// The span of some images in echelon form, by leading monomial.
#[derive(Debug, Default)]
pub struct Span(BTreeMap<Monomial, Mapped>);

impl Span {
    /// `vector` less those of the span that cancel its terms.
    pub fn reduce(&self, mut vector: Mapped, budget: &Budget) -> Result<Mapped, Interrupt> {
        loop {
            let found = vector.image.terms().rev().find_map(|(monomial, it)| Some((self.0.get(monomial)?, -it)));
            let Some((row, factor)) = found else { return Ok(vector) };
            let words = 1 + factor.parts().0.bits().max(factor.parts().1.bits()) / 24;
            budget.spend(TERM_WORK * words * (row.image.size() + row.source.size()) as u64)?;
            vector.image.add_multiple(&factor, &row.image);
            vector.source.add_multiple(&factor, &row.source);
        }
    }

    /// Adds `vector`. If its image is in the span already, gives a vector whose image is zero.
    pub fn insert(&mut self, vector: Mapped, budget: &Budget) -> Result<Option<Poly>, Interrupt> {
        let Mapped { source, image } = self.reduce(vector, budget)?;
        let Some((lead, coefficient)) = image.leading() else { return Ok(Some(source)) };
        let factor = &Fraction::ONE / coefficient;
        self.0.insert(lead.clone(), Mapped { source: source.scaled(&factor), image: image.scaled(&factor) });
        Ok(None)
    }

    /// Adds `image`, and says whether the span grew.
    pub fn extend(&mut self, image: Poly, budget: &Budget) -> Result<bool, Interrupt> {
        Ok(self.insert(Mapped { source: Poly::default(), image }, budget)?.is_none())
    }
}

/// A basis of the combinations of `basis` that the linear `map` sends to zero. Each ends with another of `basis`.
pub fn kernel(
    basis: &[Poly],
    map: impl Fn(&Poly) -> Result<Poly, Interrupt>,
    budget: &Budget,
) -> Result<Vec<Poly>, Interrupt> {
    let (mut span, mut found) = (Span::default(), Vec::new());
    for source in basis {
        found.extend(span.insert(Mapped { image: map(source)?, source: source.clone() }, budget)?);
    }
    Ok(found)
}
