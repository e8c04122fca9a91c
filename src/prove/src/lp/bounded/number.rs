//! The two arithmetics of the simplex: the exact one that decides, and the floating-point one that proposes a basis.

use std::cmp::Ordering;

use crate::numeric::Wide;

/// A float that is this much smaller than the terms of its sum is taken as zero.
const NOISE: f64 = 1e-11;

/// What the simplex needs of a number.
pub trait Number: Clone + 'static {
    const ZERO: Self;
    const ONE: Self;
    /// Whether the arithmetic makes no errors.
    const EXACT: bool;

    fn of(value: i64) -> Self;
    fn sign(&self) -> Ordering;
    fn negated(&self) -> Self;
    /// The sum of the products.
    fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Self, &'a Self)>) -> Self;
    /// The quotient by a positive number that divides this one.
    fn over(self, divisor: &Self) -> Self;
    /// The quotient, nearly. It orders the choices of a pivot.
    fn ratio(&self, divisor: &Self) -> f64;
    /// About how many operations on words a product with this number takes.
    fn weight(&self) -> u64;
    /// The number, if it is exact.
    fn exact(&self) -> Option<&Wide>;

    fn abs(&self) -> Self {
        if self.sign().is_lt() { self.negated() } else { self.clone() }
    }
}

impl Number for Wide {
    const ZERO: Wide = Wide::Short(0);
    const ONE: Wide = Wide::Short(1);
    const EXACT: bool = true;

    fn of(value: i64) -> Wide {
        Wide::Short(value.into())
    }

    #[inline(always)]
    fn sign(&self) -> Ordering {
        Wide::sign(self)
    }

    #[inline]
    fn negated(&self) -> Wide {
        Wide::negated(self)
    }

    #[inline(always)]
    fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Wide, &'a Wide)>) -> Wide {
        Wide::dot(pairs)
    }

    #[inline]
    fn over(self, divisor: &Wide) -> Wide {
        self.div_exact(divisor)
    }

    #[inline]
    fn ratio(&self, divisor: &Wide) -> f64 {
        Wide::ratio(self, divisor)
    }

    #[inline(always)]
    fn exact(&self) -> Option<&Wide> {
        Some(self)
    }

    fn weight(&self) -> u64 {
        let words = self.bits() / 64;
        if words == 0 { 3 } else { 30 + words * words }
    }
}

impl Number for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;
    const EXACT: bool = false;

    fn of(value: i64) -> f64 {
        value as f64
    }

    #[inline]
    fn sign(&self) -> Ordering {
        self.partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }

    #[inline]
    fn negated(&self) -> f64 {
        -self
    }

    #[inline]
    fn dot<'a>(pairs: impl IntoIterator<Item = (&'a f64, &'a f64)>) -> f64 {
        let products = pairs.into_iter().map(|(left, right)| left * right);
        let (sum, size) = products.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + f64::abs(it)));
        if f64::abs(sum) > NOISE * size { sum } else { 0.0 }
    }

    #[inline]
    fn over(self, divisor: &f64) -> f64 {
        self / divisor
    }

    #[inline]
    fn ratio(&self, divisor: &f64) -> f64 {
        self / divisor
    }

    #[inline(always)]
    fn exact(&self) -> Option<&Wide> {
        None
    }

    fn weight(&self) -> u64 {
        1
    }
}
