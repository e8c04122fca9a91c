//! Exact rationals.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use hycert_model::{Int, Rational};
use num_traits::Float;

use super::Integer;

/// An exact rational in lowest terms, with a positive denominator.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Fraction {
    numerator: Integer,
    denominator: Integer,
}

impl Fraction {
    /// Zero.
    pub const ZERO: Fraction = Fraction { numerator: Integer::ZERO, denominator: Integer::ONE };
    /// One.
    pub const ONE: Fraction = Fraction { numerator: Integer::ONE, denominator: Integer::ONE };

    /// The quotient of two of the model's integers. Panics on a zero denominator.
    pub fn new(numerator: &Int, denominator: &Int) -> Fraction {
        Fraction::quotient(&numerator.into(), &denominator.into())
    }

    /// The quotient of two of the prover's integers. Panics on a zero denominator.
    pub fn quotient(numerator: &Integer, denominator: &Integer) -> Fraction {
        assert!(!denominator.is_zero(), "division by zero");
        let common = numerator.gcd(denominator);
        let common = if denominator.is_negative() { -&common } else { common };
        Fraction { numerator: numerator.div_exact(&common), denominator: denominator.div_exact(&common) }
    }

    /// The exact value of a finite float.
    pub fn from_f64(value: f64) -> Option<Fraction> {
        value.is_finite().then(|| {
            let (mantissa, exponent, sign) = value.integer_decode();
            if mantissa == 0 {
                return Fraction::ZERO;
            }
            let twos = mantissa.trailing_zeros();
            let (odd, exponent) =
                (Integer::from((mantissa >> twos) as i64 * i64::from(sign)), i32::from(exponent) + twos as i32);
            let (up, down) = (exponent.max(0).unsigned_abs(), exponent.min(0).unsigned_abs());
            Fraction { numerator: &odd << up, denominator: &Integer::ONE << down }
        })
    }

    /// The numerator and the denominator.
    pub fn parts(&self) -> (&Integer, &Integer) {
        (&self.numerator, &self.denominator)
    }

    /// The numerator, which carries the sign.
    pub fn numerator(&self) -> Int {
        self.numerator.to_int()
    }

    /// The denominator, which is positive.
    pub fn denominator(&self) -> Int {
        self.denominator.to_int()
    }

    /// Whether this is zero.
    pub fn is_zero(&self) -> bool {
        self.numerator.is_zero()
    }

    /// Whether this is below zero.
    pub fn is_negative(&self) -> bool {
        self.numerator.is_negative()
    }

    /// Whether this is above zero.
    pub fn is_positive(&self) -> bool {
        self.numerator.is_positive()
    }

    /// The magnitude.
    pub fn abs(&self) -> Fraction {
        Fraction { numerator: self.numerator.abs(), denominator: self.denominator.clone() }
    }

    /// The greatest integer not above this.
    pub fn floor(&self) -> Int {
        self.numerator.div_mod(&self.denominator).0.to_int()
    }

    /// The least integer not below this.
    pub fn ceil(&self) -> Int {
        -&(-self).floor()
    }

    /// A float within a few units in the last place, on either side.
    pub fn to_f64(&self) -> f64 {
        self.numerator.ratio(&self.denominator)
    }

    /// The same number as the model's rational.
    pub fn to_rational(&self) -> Rational {
        Rational::new_raw(self.numerator().big(), self.denominator().big())
    }
}

impl Default for Fraction {
    fn default() -> Self {
        Fraction::ZERO
    }
}

impl From<Integer> for Fraction {
    fn from(numerator: Integer) -> Self {
        Fraction { numerator, denominator: Integer::ONE }
    }
}

impl From<i64> for Fraction {
    fn from(value: i64) -> Self {
        Integer::from(value).into()
    }
}

impl From<&Int> for Fraction {
    fn from(value: &Int) -> Self {
        Integer::from(value).into()
    }
}

impl From<&Rational> for Fraction {
    fn from(value: &Rational) -> Self {
        Fraction::quotient(&value.numer().into(), &value.denom().into())
    }
}

impl Add for &Fraction {
    type Output = Fraction;
    fn add(self, other: &Fraction) -> Fraction {
        if self.denominator == other.denominator {
            return Fraction::quotient(&(&self.numerator + &other.numerator), &self.denominator);
        }
        let sum = Integer::dot((&self.numerator, &other.denominator), (&other.numerator, &self.denominator));
        Fraction::quotient(&sum, &(&self.denominator * &other.denominator))
    }
}

impl Sub for &Fraction {
    type Output = Fraction;
    fn sub(self, other: &Fraction) -> Fraction {
        self.add(&-other)
    }
}

impl Mul for &Fraction {
    type Output = Fraction;
    fn mul(self, other: &Fraction) -> Fraction {
        Fraction::quotient(&(&self.numerator * &other.numerator), &(&self.denominator * &other.denominator))
    }
}

/// Panics on a zero divisor.
impl Div for &Fraction {
    type Output = Fraction;
    fn div(self, other: &Fraction) -> Fraction {
        Fraction::quotient(&(&self.numerator * &other.denominator), &(&self.denominator * &other.numerator))
    }
}

impl Neg for &Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        Fraction { numerator: -&self.numerator, denominator: self.denominator.clone() }
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Fraction) -> Ordering {
        Integer::compare_products((&self.numerator, &other.denominator), (&other.numerator, &self.denominator))
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Fraction) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.numerator)?;
        if self.denominator.is_one() { Ok(()) } else { write!(f, "/{}", self.denominator) }
    }
}

impl fmt::Debug for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use num_traits::ToPrimitive;
    use proptest::prelude::*;

    use super::*;
    use crate::numeric::integer::tests::near_word_sizes;

    fn rationals() -> impl Strategy<Value = Rational> {
        (near_word_sizes(), near_word_sizes().prop_filter("a denominator", |number| !number.is_zero()))
            .prop_map(|(above, below)| Rational::new(above.big(), below.big()))
    }

    proptest! {
        #[test]
        fn agrees_with_the_models_rationals(a in rationals(), b in rationals()) {
            let (x, y) = (Fraction::from(&a), Fraction::from(&b));
            prop_assert_eq!(&x.to_rational(), &a);
            prop_assert_eq!(&x + &y, Fraction::from(&(&a + &b)));
            prop_assert_eq!(&x - &y, Fraction::from(&(&a - &b)));
            prop_assert_eq!(&x * &y, Fraction::from(&(&a * &b)));
            prop_assert!(y.is_zero() || &x / &y == Fraction::from(&(&a / &b)));
            prop_assert_eq!(x.cmp(&y), a.cmp(&b));
            prop_assert_eq!(x.floor().big(), a.floor().to_integer());
            prop_assert_eq!(x.ceil().big(), a.ceil().to_integer());
            let nearest = a.to_f64().unwrap();
            prop_assert!((x.to_f64() - nearest).abs() <= nearest.abs() * 1e-15);
        }

        #[test]
        fn floats_are_read_exactly(bits in any::<u64>()) {
            let value = f64::from_bits(bits);
            let read = Fraction::from_f64(value);
            prop_assert_eq!(read.as_ref().map(Fraction::to_rational), Rational::from_float(value));
            prop_assert!(read.is_none_or(|read| read.to_f64() == value));
        }
    }
}
