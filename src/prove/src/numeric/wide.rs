//! Integers that are nearly always short enough for two machine words.

use std::borrow::Cow;
use std::cmp::Ordering;

use malachite_base::num::arithmetic::traits::{AddMulAssign, DivExact};
use malachite_base::num::logic::traits::SignificantBits;
use malachite_nz::integer::Integer as Big;
use malachite_nz::natural::Natural;

use self::Wide::{Long, Short};
use super::Integer;

/// An exact integer for determinants, whose products would put an [`Integer`] on the heap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Wide {
    /// A number of at most 126 bits.
    Short(i128),
    /// Any other.
    Long(Box<Big>),
}

/// The product, if the sum of two such fits.
#[inline(always)]
fn short_product(left: &Wide, right: &Wide) -> Option<i128> {
    let (&Short(left), &Short(right)) = (left, right) else { return None };
    match (i64::try_from(left), i64::try_from(right)) {
        (Ok(left), Ok(right)) => Some(i128::from(left).wrapping_mul(right.into())),
        _ => (left.unsigned_abs().leading_zeros() + right.unsigned_abs().leading_zeros() >= 130)
            .then(|| left.wrapping_mul(right)),
    }
}

fn two_words(value: i128) -> Big {
    let magnitude = value.unsigned_abs();
    Big::from_sign_and_abs(value >= 0, Natural::from_owned_limbs_asc(vec![magnitude as u64, (magnitude >> 64) as u64]))
}

/// The magnitude without its last `dropped` bits, modulo 2^128.
fn window(value: &Big, dropped: u64) -> u128 {
    let (limbs, first, offset) = (value.unsigned_abs_ref().limbs(), (dropped / 64) as usize, dropped % 64);
    let limb = |at: usize| u128::from(limbs[first + at]);
    let low = (limb(0) | limb(1) << 64) >> offset;
    if offset == 0 { low } else { low | limb(2) << (128 - offset) }
}

impl Wide {
    fn big(&self) -> Cow<'_, Big> {
        match self {
            Short(value) => Cow::Owned(i64::try_from(*value).map_or_else(|_| two_words(*value), Big::from)),
            Long(value) => Cow::Borrowed(value),
        }
    }

    fn from_big(value: Big) -> Wide {
        if value.significant_bits() > 126 {
            return Long(Box::new(value));
        }
        let magnitude = window(&value, 0) as i128;
        Short(if value < 0 { -magnitude } else { magnitude })
    }

    /// The number.
    #[inline(always)]
    pub fn new(value: i128) -> Wide {
        if value.unsigned_abs() >> 126 == 0 { Short(value) } else { Long(Box::new(value.into())) }
    }

    /// `mantissa` times two to the power `bits`.
    pub fn shifted(mantissa: i64, bits: u32) -> Wide {
        if bits < 63 { Short(i128::from(mantissa) << bits) } else { Wide::from_big(Big::from(mantissa) << bits) }
    }

    /// A finite float without its fraction.
    #[inline]
    pub fn truncated(value: f64) -> Wide {
        if value.abs() < 9e18 {
            return Short((value as i64).into());
        }
        let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
        Wide::shifted(mantissa as i64 * i64::from(sign), exponent.unsigned_abs().into())
    }

    /// The value, if it fits a machine word.
    #[inline(always)]
    pub fn word(&self) -> Option<i64> {
        if let Short(value) = self { i64::try_from(*value).ok() } else { None }
    }

    /// How this compares with zero.
    #[inline(always)]
    pub fn sign(&self) -> Ordering {
        match self {
            Short(value) => value.cmp(&0),
            Long(value) if **value < 0 => Ordering::Less,
            Long(_) => Ordering::Greater,
        }
    }

    /// The number of bits in the magnitude.
    #[inline]
    pub fn bits(&self) -> u64 {
        match self {
            Short(value) => value.unsigned_abs().significant_bits(),
            Long(value) => value.significant_bits(),
        }
    }

    /// The negation.
    #[inline]
    pub fn negated(&self) -> Wide {
        match self {
            Short(value) => Short(value.wrapping_neg()),
            Long(value) => Long(Box::new(-&**value)),
        }
    }

    /// The sum of the products.
    #[inline(always)]
    pub fn dot<'a>(pairs: impl IntoIterator<Item = (&'a Wide, &'a Wide)>) -> Wide {
        #[inline(never)]
        fn spill(long: &mut Option<Big>, left: &Wide, right: &Wide) {
            match long {
                _ if left.sign().is_eq() || right.sign().is_eq() => {}
                Some(sum) => sum.add_mul_assign(&*left.big(), &*right.big()),
                None => *long = Some(&*left.big() * &*right.big()),
            }
        }
        let (mut short, mut long) = (0_i128, None);
        for (left, right) in pairs {
            match short_product(left, right).and_then(|it| short.checked_add(it)) {
                Some(sum) => short = sum,
                None => spill(&mut long, left, right),
            }
        }
        match long {
            None => Wide::new(short),
            Some(long) => Wide::from_big(if short == 0 { long } else { long + two_words(short) }),
        }
    }

    /// The quotient by a positive `divisor` that is known to leave no remainder.
    #[inline]
    pub fn div_exact(self, divisor: &Wide) -> Wide {
        match (self, divisor) {
            (same @ Short(0), _) | (same, Short(1)) => same,
            (Short(left), &Short(right)) => match (i64::try_from(left), i64::try_from(right)) {
                (Ok(left), Ok(right)) => Short((left / right).into()),
                _ => Short(left / right),
            },
            (Long(left), _) => Wide::from_big((*left).div_exact(&*divisor.big())),
            (short, _) => Wide::from_big(short.big().into_owned().div_exact(&*divisor.big())),
        }
    }

    /// The quotient by `divisor` as a float, within a few units in the last place.
    #[inline]
    pub fn ratio(&self, divisor: &Wide) -> f64 {
        if let (Some(above), Some(below)) = (self.word(), divisor.word()) {
            return above as f64 / below as f64;
        }
        let ((above, up), (below, down)) = (self.leading(), divisor.leading());
        if up == down || above == 0.0 {
            return above / below;
        }
        let exponent = (up - down).clamp(-2040, 2040);
        let power = |bits: i64| f64::from_bits(((bits + 1023) as u64) << 52);
        above / below * power(exponent / 2) * power(exponent - exponent / 2)
    }

    /// The leading bits, and the power of two that they stand for.
    #[inline]
    fn leading(&self) -> (f64, i64) {
        let dropped = self.bits().saturating_sub(62);
        (self.without(dropped) as f64, dropped as i64)
    }

    /// The quotient by two to the power `dropped`, within one. It must fit a word.
    #[inline]
    pub fn without(&self, dropped: u64) -> i64 {
        match self {
            Short(value) => (value >> dropped.min(127)) as i64,
            Long(value) => window(value, dropped) as i64 * if **value < 0 { -1 } else { 1 },
        }
    }

    /// The same number as an [`Integer`].
    pub fn to_integer(&self) -> Integer {
        match self {
            Short(value) => (*value).into(),
            Long(value) => Integer::from_big((**value).clone()),
        }
    }
}

impl From<&Integer> for Wide {
    #[inline]
    fn from(value: &Integer) -> Wide {
        value.small().map_or_else(|| Wide::from_big(value.big().into_owned()), |small| Short(small.into()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::numeric::integer::tests::near_word_sizes;

    proptest! {
        #[test]
        fn agrees_with_integers(numbers in prop::array::uniform4(near_word_sizes())) {
            let [a, b, c, d] = numbers.each_ref().map(Integer::from);
            let [w, x, y, z] = [&a, &b, &c, &d].map(Wide::from);
            let sum = &Integer::dot((&a, &b), (&c, &d)) + &(&a * &b);
            prop_assert_eq!(Wide::dot([(&w, &x), (&y, &z), (&w, &x)]), Wide::from(&sum));
            prop_assert_eq!((w.negated().to_integer(), w.sign(), w.bits()), (-&a, a.sign(), a.bits()));
            if b.is_positive() {
                prop_assert_eq!(Wide::dot([(&w, &x)]).div_exact(&x), w.clone());
                prop_assert!((w.ratio(&x) - a.ratio(&b)).abs() <= 1e-15 * a.ratio(&b).abs());
            }
        }
    }

    #[test]
    fn a_large_float_is_read_exactly() {
        assert_eq!(Wide::truncated(-3.0 * 2f64.powi(130)).to_integer(), &Integer::from(-3_i64) << 130);
    }
}
