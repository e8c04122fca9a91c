//! Integers of any size that need no heap while they fit a machine word.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Shl, Shr, Sub};

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::work;

/// An exact integer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` holds only what `Small` cannot, so that equal numbers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    /// Zero.
    pub const ZERO: Int = Int(Repr::Small(0));
    /// One.
    pub const ONE: Int = Int(Repr::Small(1));

    /// The value, if it fits a machine word.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        match self.0 {
            Repr::Small(value) => Some(value),
            Repr::Big(_) => None,
        }
    }

    /// The value, if it fits two machine words.
    #[inline]
    pub fn wide(&self) -> Option<i128> {
        match &self.0 {
            Repr::Small(value) => Some((*value).into()),
            Repr::Big(value) => value.to_i128(),
        }
    }

    /// The value as a `BigInt`.
    pub fn big(&self) -> BigInt {
        self.with_big(BigInt::clone)
    }

    fn with_big<T>(&self, use_it: impl FnOnce(&BigInt) -> T) -> T {
        match &self.0 {
            Repr::Small(value) => use_it(&BigInt::from(*value)),
            Repr::Big(value) => use_it(value),
        }
    }

    #[inline]
    fn binary(&self, other: &Int, small: fn(i128, i128) -> i128, big: fn(&BigInt, &BigInt) -> BigInt) -> Int {
        match (self.small(), other.small()) {
            (Some(left), Some(right)) => small(left.into(), right.into()).into(),
            _ => {
                self.spend(other);
                self.with_big(|left| other.with_big(|right| big(left, right))).into()
            }
        }
    }

    /// Counts one operation on this and `other` that needs the heap.
    fn spend(&self, other: &Int) {
        work::spend(self.bits().div_ceil(64).saturating_add(8), (other.bits() as u64).div_ceil(64).saturating_add(8));
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        self.small() == Some(0)
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Small(value) => *value < 0,
            Repr::Big(value) => value.is_negative(),
        }
    }

    /// Whether this is above zero.
    #[inline]
    pub fn is_positive(&self) -> bool {
        !self.is_zero() && !self.is_negative()
    }

    /// The magnitude.
    #[inline]
    pub fn abs(&self) -> Int {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the magnitude.
    pub fn bits(&self) -> usize {
        match &self.0 {
            Repr::Small(value) => u64::BITS.strict_sub(value.unsigned_abs().leading_zeros()) as usize,
            Repr::Big(value) => value.bits() as usize,
        }
    }

    /// Adds `left * right` in place.
    pub fn add_product(&mut self, left: &Int, right: &Int) {
        left.spend(right);
        let product = match (&left.0, &right.0) {
            (Repr::Small(left), Repr::Small(right)) => BigInt::from(i128::from(*left).strict_mul(i128::from(*right))),
            (Repr::Small(small), Repr::Big(big)) | (Repr::Big(big), Repr::Small(small)) => &**big * *small,
            (Repr::Big(left), Repr::Big(right)) => &**left * &**right,
        };
        match &mut self.0 {
            Repr::Small(value) => *self = (product + *value).into(),
            Repr::Big(value) => {
                **value += product;
                if let Some(small) = value.to_i64() {
                    *self = small.into();
                }
            }
        }
    }

    /// Compares the product of one pair with that of another.
    #[inline]
    pub fn compare_products(left: (&Int, &Int), right: (&Int, &Int)) -> Ordering {
        let small = |pair: (&Int, &Int)| Some(i128::from(pair.0.small()?).strict_mul(i128::from(pair.1.small()?)));
        match (small(left), small(right)) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => (left.0 * left.1).cmp(&(right.0 * right.1)),
        }
    }

    /// The greatest common divisor, never negative.
    pub fn gcd(&self, other: &Int) -> Int {
        work::divisors(1, self.bits().max(other.bits()) as u64);
        self.binary(other, |a, b| (a.unsigned_abs() as u64).gcd(&(b.unsigned_abs() as u64)).into(), BigInt::gcd)
    }

    /// The quotient rounded down, or `None` for a zero divisor.
    pub fn div_floor(&self, divisor: &Int) -> Option<Int> {
        (!divisor.is_zero()).then(|| self.binary(divisor, |a, b| Integer::div_floor(&a, &b), BigInt::div_floor))
    }
}

impl Default for Int {
    fn default() -> Self {
        Int::ZERO
    }
}

impl From<i64> for Int {
    #[inline]
    fn from(value: i64) -> Self {
        Int(Repr::Small(value))
    }
}

impl From<i32> for Int {
    fn from(value: i32) -> Self {
        i64::from(value).into()
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| Int(Repr::Big(Box::new(value.into()))), Int::from)
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Int(Repr::Big(Box::new(value))), Int::from)
    }
}

impl Add for &Int {
    type Output = Int;
    #[inline]
    fn add(self, other: &Int) -> Int {
        self.binary(other, |a, b| a.strict_add(b), |a, b| a + b)
    }
}

impl Sub for &Int {
    type Output = Int;
    #[inline]
    fn sub(self, other: &Int) -> Int {
        self.binary(other, |a, b| a.strict_sub(b), |a, b| a - b)
    }
}

impl Mul for &Int {
    type Output = Int;
    #[inline]
    fn mul(self, other: &Int) -> Int {
        self.binary(other, |a, b| a.strict_mul(b), |a, b| a * b)
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        &Int::ZERO - self
    }
}

impl Shl<u32> for &Int {
    type Output = Int;
    fn shl(self, bits: u32) -> Int {
        match self.small() {
            Some(value) if bits < 64 => (i128::from(value) << bits).into(),
            _ => {
                self.spend(&Int::ONE);
                self.with_big(|value| value << bits).into()
            }
        }
    }
}

/// Division by a power of two, rounded down.
impl Shr<u32> for &Int {
    type Output = Int;
    fn shr(self, bits: u32) -> Int {
        match &self.0 {
            Repr::Small(value) => (value >> bits.min(63)).into(),
            Repr::Big(value) => {
                self.spend(&Int::ONE);
                (&**value >> bits).into()
            }
        }
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (self.small(), other.small()) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => self.with_big(|left| other.with_big(|right| left.cmp(right))),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Repr::Small(value) => value.fmt(f),
            Repr::Big(value) => value.fmt(f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn around_word_size() -> impl Strategy<Value = BigInt> {
        (-3i64..=3, prop::sample::select(vec![0u32, 1, 31, 62, 63, 64, 127, 130]), -2i64..=2)
            .prop_map(|(factor, bits, offset)| (BigInt::from(factor) << bits) + offset)
    }

    proptest! {
        #[test]
        fn agrees_with_big_integers(a in around_word_size(), b in around_word_size(), shift in 0u32..140) {
            let (x, y) = (Int::from(a.clone()), Int::from(b.clone()));
            prop_assert_eq!(&x + &y, Int::from(&a + &b));
            prop_assert_eq!(&x - &y, Int::from(&a - &b));
            prop_assert_eq!(&x * &y, Int::from(&a * &b));
            prop_assert_eq!(x.abs(), Int::from(a.abs()));
            prop_assert_eq!(x.gcd(&y), Int::from(a.gcd(&b)));
            prop_assert_eq!(&x << shift, Int::from(&a << shift));
            prop_assert_eq!(&x >> shift, Int::from(&a >> shift));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            prop_assert_eq!(x.bits() as u64, a.bits());
            prop_assert_eq!(x.div_floor(&y), (!y.is_zero()).then(|| Int::from(a.div_floor(&b))));
        }
    }
}
