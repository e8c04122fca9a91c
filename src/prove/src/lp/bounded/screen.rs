//! Tells on which side of a row a vertex lies from the leading words of its exact coordinates, where those are enough.
//!
//! Each word is within one of its number divided by a power of two. So a sum of them is within the row's norm of the
//! true sum over that power, and only a row that is nearly tight needs the long numbers.

use smallvec::SmallVec;

use super::number::Number;
use super::quantities::Sides;

/// How a row stands at a vertex.
pub enum Standing {
    Holds,
    /// It is beyond a side by a distance that is `far` greater than any number, or else by about this much of its norm.
    Broken {
        far: bool,
        badness: f64,
    },
    Unsure,
}

/// Numbers without their last bits.
struct Leading {
    words: SmallVec<[i64; 32]>,
    dropped: u64,
}

impl Leading {
    /// At least `dropped` bits are dropped.
    fn of<N: Number>(numbers: &[N], dropped: u64) -> Leading {
        let exact = numbers.iter().filter_map(N::exact);
        let dropped = exact.clone().map(|it| it.bits().saturating_sub(60)).fold(dropped, u64::max);
        Leading { words: exact.map(|it| it.without(dropped)).collect(), dropped }
    }

    /// The sum of `terms`, and a bound on its error. It cannot overflow, as their `norm` is a word.
    #[inline(always)]
    fn sum(&self, terms: &[(usize, i64)], norm: i64) -> (i128, i128) {
        let (words, mut sum) = (&self.words[..], 0_i128);
        for &(variable, coefficient) in terms {
            sum = sum.wrapping_add(i128::from(coefficient).wrapping_mul(words[variable].into()));
        }
        (sum, if self.dropped == 0 { 0 } else { norm.into() })
    }
}

/// The leading words of a vertex.
pub struct Screen {
    determinant: Leading,
    point: Leading,
    ray: Leading,
}

impl Screen {
    pub fn new<N: Number>(determinant: &N, point: &[N], ray: &[N]) -> Screen {
        let determinant = Leading::of(std::slice::from_ref(determinant), 0);
        Screen { point: Leading::of(point, determinant.dropped), ray: Leading::of(ray, 0), determinant }
    }

    /// How a `row`, which is its terms and its norm, stands between its `sides`.
    #[inline(always)]
    pub fn standing<N: Number>(&self, row: Option<(&[(usize, i64)], i64)>, sides: &Sides<N>) -> Standing {
        let Some((terms, norm)) = row else { return Standing::Unsure };
        // The excess is measured in units that are the same for all rows.
        let broken = |far, excess: i128| {
            let magnitude = excess.unsigned_abs();
            Standing::Broken {
                far,
                badness: ((magnitude >> 64) as u64 as f64 * 2f64.powi(64) + magnitude as u64 as f64) / norm as f64,
            }
        };
        if !self.ray.words.is_empty() {
            match self.ray.sum(terms, norm) {
                (0, 0) => {}
                (sum, error) if sum.abs() <= error => return Standing::Unsure,
                (sum, _) if sides[usize::from(sum > 0)].is_some() => return broken(true, sum),
                _ => return Standing::Holds,
            }
        }
        let ((sum, error), shift) =
            (self.point.sum(terms, norm), (self.point.dropped - self.determinant.dropped).min(127));
        for (side, sign) in [(&sides[1], 1), (&sides[0], -1)] {
            let Some(side) = side else { continue };
            let Some(side) = side.exact().and_then(|it| it.word()).map(i128::from) else { return Standing::Unsure };
            let limit = side.wrapping_mul(self.determinant.words[0].into()) >> shift;
            let excess = if sign > 0 { sum - limit } else { limit - sum };
            let error = if self.point.dropped == 0 { 0 } else { error + (side.abs() >> shift) + 2 };
            if excess > error {
                return broken(false, excess);
            } else if excess > -error {
                return Standing::Unsure;
            }
        }
        Standing::Holds
    }
}
