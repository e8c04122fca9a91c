//! The data of a program. A *quantity* is a variable or the sum of a row, and lies between two sides.

use std::ops::Range;

use super::number::Number;
use crate::numeric::Wide;

/// The terms of a sum, by increasing variable.
pub type Terms<N> = Vec<(usize, N)>;
/// The lower and the upper side of a quantity.
pub type Sides<N> = [Option<N>; 2];

/// Sparse rows, one after another.
#[derive(Debug)]
pub struct Rows<N> {
    /// The terms of all, and then of the one that is being written.
    pub terms: Terms<N>,
    ends: Vec<usize>,
    /// For each, the sum of the magnitudes of its coefficients, once they are [measured](Rows::measure).
    pub norms: Vec<N>,
    /// The terms in machine words, from then on. They are right for each row whose exact norm is a word.
    words: Vec<(usize, i64)>,
}

impl<N: Number> Rows<N> {
    pub fn with_capacity(rows: usize, terms: usize) -> Rows<N> {
        Rows { terms: Vec::with_capacity(terms), ends: Vec::with_capacity(rows), norms: Vec::new(), words: Vec::new() }
    }

    /// Ends the row that is being written.
    pub fn end_row(&mut self) {
        self.ends.push(self.terms.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    fn span(&self, row: usize) -> Range<usize> {
        row.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[row]
    }

    #[inline]
    pub fn get(&self, row: usize) -> &[(usize, N)] {
        &self.terms[self.span(row)]
    }

    /// The terms of a row and its norm, if they are exact and fit machine words.
    #[inline]
    pub fn short(&self, row: usize) -> Option<(&[(usize, i64)], i64)> {
        let norm = self.norms[row].exact()?.word()?;
        Some((&self.words[self.span(row)], norm))
    }

    /// The same rows with their norms. That of an empty row is one.
    pub fn measure(mut self) -> Rows<N> {
        let units = [N::ONE.negated(), N::ONE];
        if N::EXACT {
            self.words =
                self.terms.iter().map(|it| (it.0, it.1.exact().and_then(Wide::word).unwrap_or(i64::MIN))).collect();
        }
        let norm = |row| {
            let short = self
                .words
                .get(self.span(row))
                .and_then(|it| it.iter().try_fold(0_i64, |sum, it| sum.checked_add(it.1.checked_abs()?)));
            match (short, self.get(row)) {
                (_, []) => N::ONE,
                (Some(norm), _) => N::of(norm),
                (None, terms) => N::dot(terms.iter().map(|it| (&it.1, &units[usize::from(it.1.sign().is_gt())]))),
            }
        };
        self.norms = (0..self.len()).map(norm).collect();
        self
    }
}

/// The quantities: first the variables, then the rows.
pub struct Quantities<'a, N> {
    pub rows: &'a Rows<N>,
    pub sides: &'a [Sides<N>],
}

impl<N> Copy for Quantities<'_, N> {}

impl<N> Clone for Quantities<'_, N> {
    fn clone(&self) -> Self {
        *self
    }
}
