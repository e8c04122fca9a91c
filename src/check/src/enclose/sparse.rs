//! Steps of `v' = M v` for a sparse matrix, in machine words. Each costs the entries of `M` for each term of its series.
//!
//! A step of length `h` has the terms `t_0 = v` and `t_k = h M t_(k-1) / k + e_k`, where `e_k` is what rounding adds. The
//! polynomial `p(s) = sum t_k s^k` is not claimed to be near the solution. But for `s` from 0 to 1 it has
//! `p' - h M p = sum k e_k s^(k-1) - h M t_n s^n`, so the integral of the greatest entry of that, the *defect*, is at most
//! `sum |e_k| + h |M| |t_n| / (n + 1)`. The rules bound what a defect can do.

use hycert_model::{Int, work};

use super::{Ball, Vector};
use crate::rejection::{Fault, require};

/// The bits in the sum of the magnitudes of a row. With a vector of words, every sum of products then fits two words.
const BITS: u32 = 62;
/// The most terms of a series.
const TERMS: u32 = 96;

/// A square matrix, rounded to words.
pub struct Sparse {
    /// The number of entries in each row, and all of them with their columns.
    lengths: Vec<usize>,
    entries: Vec<(usize, i64)>,
    /// The norm `|M|` is at most two to this power, and an entry counts in `2^-BITS` of that.
    magnitude: i32,
    /// The most that rounding has changed a row, as a sum over its entries.
    rounding: i128,
}

/// The end of a step.
pub struct Stepped {
    /// The sum of the terms.
    pub end: Vec<i64>,
    /// A bound on the defect, in the units of the vector.
    pub defect: i128,
}

/// The greatest magnitude of an entry.
pub fn greatest(vector: &[i64]) -> u64 {
    vector.iter().map(|entry| entry.unsigned_abs()).max().unwrap_or(0)
}

impl Sparse {
    /// The matrix with these rows, which have `precision` fractional bits.
    pub fn new(rows: &[Vector], precision: u32) -> Result<Sparse, Fault> {
        let norm = |row: &Vector| row.iter().fold(Int::ZERO, |sum, entry| &sum + &entry.1.magnitude());
        let bits = rows.iter().map(|row| norm(row).bits() as u32).max().unwrap_or(0).max(BITS);
        let (mut entries, mut rounding) = (Vec::new(), 0);
        for row in rows {
            let mut errors = 0_i128;
            for (column, entry) in row {
                let Ball { mid, radius } = entry.shrunk(bits.strict_sub(BITS));
                let (mid, radius) = mid.small().zip(radius.small()).ok_or(Fault::Overflow)?;
                entries.push((*column, mid));
                errors = errors.strict_add(radius.into());
            }
            rounding = rounding.max(errors);
            work::admit()?;
        }
        let magnitude = (bits as i32).strict_sub(precision as i32);
        Ok(Sparse { lengths: rows.iter().map(Vec::len).collect(), entries, magnitude, rounding })
    }

    /// The binary logarithm of a bound on the greatest sum of magnitudes in a row.
    pub fn magnitude(&self) -> i32 {
        self.magnitude
    }

    /// The work of one term.
    pub fn cost(&self) -> usize {
        self.entries.len() + 2 * self.lengths.len() + 16
    }

    /// Takes a step of length `2^level` from `start`, and shows each term after the first to `watch`, with its order.
    ///
    /// The series ends once its last term adds no more to the defect than `tolerance`, or than rounding has.
    pub fn step(
        &self,
        start: &[i64],
        level: i32,
        tolerance: i128,
        mut watch: impl FnMut(u32, &[i64]),
    ) -> Result<Stepped, Fault> {
        let reach = level.strict_add(self.magnitude);
        require(reach <= 8, Fault::Overflow)?;
        let shift = (BITS as i32).strict_sub(reach).unsigned_abs().min(i128::BITS - 1);
        let (mut end, mut term, mut next) = (start.to_vec(), start.to_vec(), vec![0; start.len()]);
        let (mut size, mut order, mut rounded) = (i128::from(greatest(start)), 1, 0_i128);
        loop {
            let cut = (size.strict_mul(1 << BITS) >> shift).strict_div(order.into()).strict_add(1);
            if cut <= tolerance.max(rounded) || order > TERMS {
                return Ok(Stepped { end, defect: rounded.strict_add(cut) });
            }
            // A unit for the first shift, two for the reciprocal, one for the second shift, and the matrix's own error.
            let inexact = size.checked_mul(self.rounding).ok_or(Fault::Overflow)? >> shift;
            rounded = rounded.strict_add(inexact).strict_add(5);
            size = self.multiply(&term, shift, order, &mut next, &mut end).ok_or(Fault::Overflow)?.into();
            work::spend(self.cost(), 1);
            std::mem::swap(&mut term, &mut next);
            watch(order, &term);
            order = order.strict_add(1);
        }
    }

    /// Makes `next` the term of this `order`, adds it to `sum`, and gives its greatest magnitude, if all that fits.
    fn multiply(&self, term: &[i64], shift: u32, order: u32, next: &mut [i64], sum: &mut [i64]) -> Option<u64> {
        let reciprocal = (1_i64 << BITS).strict_div(order.into());
        let times = |left: i64, right: i64| i128::from(left).strict_mul(right.into());
        let (mut rest, mut greatest) = (self.entries.as_slice(), 0);
        for ((&length, next), sum) in self.lengths.iter().zip(next).zip(sum) {
            let (row, later) = rest.split_at_checked(length)?;
            let mut product = 0_i128;
            for &(column, entry) in row {
                product = product.checked_add(times(entry, *term.get(column)?))?;
            }
            *next = (times(i64::try_from(product >> shift).ok()?, reciprocal) >> BITS) as i64;
            *sum = sum.checked_add(*next)?;
            (rest, greatest) = (later, next.unsigned_abs().max(greatest));
        }
        Some(greatest)
    }
}

#[cfg(test)]
mod tests {
    use hycert_model::Rational;
    use hycert_model::number::whole;
    use num_traits::Signed;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn the_defect_covers_that_of_exact_arithmetic(
            entries in prop::array::uniform4((-40..40_i64, 1..40_i64)),
            start in prop::array::uniform2(-1_i64 << 56..1 << 56),
            (reach, tolerance) in (-70..4_i32, 0..50_u32),
        ) {
            let exact: Vec<_> = entries.iter().map(|&(above, below)| whole(above) / whole(below)).collect();
            let row = |row: &[Rational]| row.iter().map(|it| Ball::around(it, 128)).enumerate().collect();
            let matrix = Sparse::new(&exact.chunks(2).map(row).collect::<Vec<_>>(), 128).unwrap();
            let (level, mut terms) = (reach - matrix.magnitude(), vec![start.to_vec()]);
            let stepped = matrix.step(&start, level, 1 << tolerance, |_, term| terms.push(term.to_vec()));
            let Ok(Stepped { end, defect }) = stepped else { return Ok(()) };
            prop_assert_eq!(end, [0, 1].map(|at| terms.iter().map(|term| i128::from(term[at])).sum::<i128>() as i64));
            terms.push(vec![0, 0]);
            let error = |(order, pair): (i64, &[Vec<i64>])| {
                let entry = |at: usize| {
                    let slope = &exact[2 * at] * whole(pair[0][0]) + &exact[2 * at + 1] * whole(pair[0][1]);
                    (slope * whole(2).pow(level) / whole(order) - whole(pair[1][at])).abs()
                };
                entry(0).max(entry(1))
            };
            let errors: Rational = (1..).zip(terms.windows(2)).map(error).sum();
            prop_assert!(errors <= Rational::from_integer(defect.into()));
        }
    }
}
