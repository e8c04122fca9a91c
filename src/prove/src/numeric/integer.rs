//! Integers of any size.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Shl, Sub};

use hycert_model::Int;
use malachite_base::num::arithmetic::traits::{DivExact, DivMod, Gcd};
use malachite_base::num::logic::traits::SignificantBits;
use malachite_nz::integer::Integer as Big;
use malachite_nz::natural::Natural;
use num_bigint::{BigInt, Sign};

use self::Repr::{Large, Small};

/// An exact integer: like [`Int`], but several times faster on long numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Integer(Repr);

/// `Large` holds only what `Small` cannot, so that equal numbers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Large(Box<Big>),
}

impl Integer {
    /// Zero.
    pub const ZERO: Integer = Integer(Small(0));
    /// One.
    pub const ONE: Integer = Integer(Small(1));

    pub(super) fn big(&self) -> Cow<'_, Big> {
        match &self.0 {
            Small(value) => Cow::Owned(Big::from(*value)),
            Large(value) => Cow::Borrowed(value),
        }
    }

    pub(super) fn from_big(value: Big) -> Integer {
        Integer(i64::try_from(&value).map_or_else(|_| Large(Box::new(value)), Small))
    }

    #[cold]
    #[inline(never)]
    fn spill(&self, other: &Integer, operation: fn(&Big, &Big) -> Big) -> Integer {
        Integer::from_big(operation(&self.big(), &other.big()))
    }

    /// The value, if it fits a machine word.
    #[inline]
    pub fn small(&self) -> Option<i64> {
        match self.0 {
            Small(value) => Some(value),
            Large(_) => None,
        }
    }

    /// How this compares with zero.
    #[inline]
    pub fn sign(&self) -> Ordering {
        match &self.0 {
            Small(value) => value.cmp(&0),
            Large(value) if **value < 0 => Ordering::Less,
            Large(_) => Ordering::Greater,
        }
    }

    /// Whether this is zero.
    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    /// Whether this is one.
    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether this is below zero.
    #[inline]
    pub fn is_negative(&self) -> bool {
        self.sign().is_lt()
    }

    /// Whether this is above zero.
    #[inline]
    pub fn is_positive(&self) -> bool {
        self.sign().is_gt()
    }

    /// The magnitude.
    #[inline]
    pub fn abs(&self) -> Integer {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        match &self.0 {
            Small(value) => value.unsigned_abs().significant_bits(),
            Large(value) => value.significant_bits(),
        }
    }

    /// The greatest common divisor, never negative.
    #[inline]
    pub fn gcd(&self, other: &Integer) -> Integer {
        match (&self.0, &other.0) {
            (Small(1 | -1), _) | (_, Small(1 | -1)) => Integer::ONE,
            (Small(left), Small(right)) => i128::from(word_gcd(left.unsigned_abs(), right.unsigned_abs())).into(),
            _ => self.spill(other, |left, right| left.unsigned_abs_ref().gcd(right.unsigned_abs_ref()).into()),
        }
    }

    /// The least common multiple of two positive integers.
    pub fn lcm(&self, other: &Integer) -> Integer {
        self * &other.div_exact(&self.gcd(other))
    }

    /// The quotient by a `divisor` that is known to leave no remainder.
    #[inline]
    pub fn div_exact(&self, divisor: &Integer) -> Integer {
        match (&self.0, &divisor.0) {
            (_, Small(1)) => self.clone(),
            (Small(left), Small(right)) if *right != -1 => (left / right).into(),
            _ => self.spill(divisor, |left, right| left.div_exact(right)),
        }
    }

    /// The quotient by a positive `divisor`, rounded down, and the remainder.
    #[inline]
    pub fn div_mod(&self, divisor: &Integer) -> (Integer, Integer) {
        assert!(divisor.is_positive(), "the divisor must be positive");
        if let (Small(left), Small(right)) = (&self.0, &divisor.0) {
            return (left.div_euclid(*right).into(), left.rem_euclid(*right).into());
        }
        let (quotient, remainder) = (&*self.big()).div_mod(&*divisor.big());
        (Integer::from_big(quotient), Integer::from_big(remainder))
    }

    /// The sum of two products.
    #[inline]
    pub fn dot(first: (&Integer, &Integer), second: (&Integer, &Integer)) -> Integer {
        if let (Some(left), Some(right)) = (word_product(first), word_product(second))
            && let Some(sum) = left.checked_add(right)
        {
            return sum.into();
        }
        Integer::from_big(big_product(first) + big_product(second))
    }

    /// How two products compare.
    #[inline]
    pub fn compare_products(first: (&Integer, &Integer), second: (&Integer, &Integer)) -> Ordering {
        match (word_product(first), word_product(second)) {
            (Some(left), Some(right)) => left.cmp(&right),
            _ => big_product(first).cmp(&big_product(second)),
        }
    }

    /// The quotient by `divisor` as a float, within a few units in the last place.
    pub fn ratio(&self, divisor: &Integer) -> f64 {
        let ((above, up), (below, down)) = (self.leading(), divisor.leading());
        if up == down || above == 0.0 {
            return above / below;
        }
        // The power is applied in two halves, because it may overflow where the result does not.
        let exponent = (up - down).clamp(-2040, 2040) as i32;
        above / below * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2)
    }

    /// The leading bits, and the power of two that they stand for.
    fn leading(&self) -> (f64, i64) {
        match &self.0 {
            Small(value) => (*value as f64, 0),
            Large(value) => {
                let dropped = self.bits() - 62;
                (i64::try_from(&(&**value >> dropped)).unwrap_or_default() as f64, dropped as i64)
            }
        }
    }

    /// The same number as the model's integer.
    #[inline]
    pub fn to_int(&self) -> Int {
        match &self.0 {
            Small(value) => Int::from(*value),
            Large(value) => {
                let bytes: Vec<u8> = value.unsigned_abs_ref().limbs().flat_map(u64::to_le_bytes).collect();
                BigInt::from_bytes_le(if self.is_negative() { Sign::Minus } else { Sign::Plus }, &bytes).into()
            }
        }
    }
}

#[inline]
fn word_product((left, right): (&Integer, &Integer)) -> Option<i128> {
    Some(i128::from(left.small()?) * i128::from(right.small()?))
}

#[inline(never)]
fn big_product((left, right): (&Integer, &Integer)) -> Big {
    &*left.big() * &*right.big()
}

/// One division brings the two to the same size, and the binary method does the rest.
fn word_gcd(left: u64, right: u64) -> u64 {
    let (mut low, mut high) = (left.min(right), left.max(right));
    if low == 0 {
        return high;
    }
    high %= low;
    if high == 0 {
        return low;
    }
    let twos = (low | high).trailing_zeros();
    low >>= low.trailing_zeros();
    while high != 0 {
        high >>= high.trailing_zeros();
        (low, high) = (low.min(high), low.abs_diff(high));
    }
    low << twos
}

impl Default for Integer {
    fn default() -> Self {
        Integer::ZERO
    }
}

impl From<i64> for Integer {
    #[inline]
    fn from(value: i64) -> Self {
        Integer(Small(value))
    }
}

impl From<i128> for Integer {
    #[inline]
    fn from(value: i128) -> Self {
        #[cold]
        fn large(value: i128) -> Repr {
            Large(Box::new(value.into()))
        }
        Integer(i64::try_from(value).map_or_else(|_| large(value), Small))
    }
}

impl From<&BigInt> for Integer {
    fn from(value: &BigInt) -> Self {
        i64::try_from(value).map(Integer::from).unwrap_or_else(|_| {
            let magnitude = Natural::from_owned_limbs_asc(value.iter_u64_digits().collect());
            Integer::from_big(Big::from_sign_and_abs(value.sign() != Sign::Minus, magnitude))
        })
    }
}

impl From<&Int> for Integer {
    #[inline]
    fn from(value: &Int) -> Self {
        value.small().map_or_else(|| Integer::from(&value.big()), Integer::from)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl $name for &Integer {
            type Output = Integer;
            #[inline]
            fn $method(self, other: &Integer) -> Integer {
                match (&self.0, &other.0) {
                    (Small(left), Small(right)) => i128::from(*left).$method(i128::from(*right)).into(),
                    _ => self.spill(other, |left, right| left.$method(right)),
                }
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

impl Neg for &Integer {
    type Output = Integer;
    #[inline]
    fn neg(self) -> Integer {
        &Integer::ZERO - self
    }
}

impl Shl<u32> for &Integer {
    type Output = Integer;
    fn shl(self, bits: u32) -> Integer {
        match self.0 {
            Small(value) if bits < 64 => (i128::from(value) << bits).into(),
            _ => Integer::from_big(&*self.big() << bits),
        }
    }
}

impl Ord for Integer {
    #[inline]
    fn cmp(&self, other: &Integer) -> Ordering {
        match (&self.0, &other.0) {
            (Small(left), Small(right)) => left.cmp(right),
            _ => self.big().cmp(&other.big()),
        }
    }
}

impl PartialOrd for Integer {
    #[inline]
    fn partial_cmp(&self, other: &Integer) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.big(), f)
    }
}

impl fmt::Debug for Integer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
pub(super) mod tests {
    use proptest::prelude::*;

    use super::*;

    pub fn near_word_sizes() -> impl Strategy<Value = Int> {
        (-6i64..=6, prop::sample::select(vec![0u32, 1, 31, 62, 63, 64, 127, 200]), -2i64..=2)
            .prop_map(|(factor, bits, offset)| Int::from((BigInt::from(factor) << bits) + offset))
    }

    proptest! {
        #[test]
        fn agrees_with_the_models_integers(a in near_word_sizes(), b in near_word_sizes(), shift in 0u32..140) {
            let (x, y) = (Integer::from(&a), Integer::from(&b));
            prop_assert_eq!(x.to_int(), a.clone());
            prop_assert_eq!(&x + &y, Integer::from(&(&a + &b)));
            prop_assert_eq!(&x - &y, Integer::from(&(&a - &b)));
            prop_assert_eq!(&x * &y, Integer::from(&(&a * &b)));
            prop_assert_eq!(&x << shift, Integer::from(&(&a << shift)));
            prop_assert_eq!(x.gcd(&y).to_int(), a.gcd(&b));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            prop_assert_eq!(x.bits() as usize, a.bits());
            prop_assert_eq!(Integer::dot((&x, &x), (&y, &y)).to_int(), &(&a * &a) + &(&b * &b));
            prop_assert_eq!(Integer::compare_products((&x, &y), (&y, &y)), (&a * &b).cmp(&(&b * &b)));
            if !y.is_zero() {
                prop_assert_eq!((&x * &y).div_exact(&y), x.clone());
                let (quotient, remainder) = x.div_mod(&y.abs());
                prop_assert_eq!(Some(quotient.to_int()), a.div_floor(&b.abs()));
                prop_assert_eq!(&(&quotient * &y.abs()) + &remainder, x);
            }
        }
    }

    #[test]
    fn the_least_word_spills() {
        let (least, minus_one) = (Integer::from(i64::MIN), -&Integer::ONE);
        assert_eq!(least.div_exact(&minus_one), &Integer::ONE << 63);
        assert_eq!(least.gcd(&least), &Integer::ONE << 63);
        assert_eq!(Integer::dot((&least, &least), (&least, &least)), &Integer::ONE << 127);
    }
}
