//! Short rational numbers near given ones.

use hycert_model::Rational;
use num_traits::{One, Signed, Zero};

use super::Fraction;

/// The float nearest to `value`.
pub fn float(value: &Rational) -> f64 {
    Fraction::from(value).to_f64()
}

/// The exact value of a float, or zero if it has none.
pub fn exact(value: f64) -> Rational {
    Fraction::from_f64(value).unwrap_or_default().to_rational()
}

/// The number with the least denominator from `low` to `high`, which must be in order.
pub fn simplest(low: &Rational, high: &Rational) -> Rational {
    if high.is_negative() {
        return -simplest(&-high, &-low);
    }
    if !low.is_positive() {
        return Rational::zero();
    }
    let whole = low.ceil();
    if whole <= *high {
        return whole;
    }
    let whole = whole - Rational::one();
    simplest(&(high - &whole).recip(), &(low - &whole).recip()).recip() + whole
}

/// The simplest number within `error` of `value`.
pub fn near(value: f64, error: f64) -> Rational {
    let (value, error) = (exact(value), exact(error.abs()));
    simplest(&(&value - &error), &(value + error))
}

/// The multiple of a power of two that is nearest to `value`, with `bits` bits for a number as great as `scale`.
pub fn dyadic(value: f64, scale: f64, bits: i32) -> Rational {
    let unit = (scale.log2().floor() + 1.0 - f64::from(bits)).exp2();
    exact((value / unit).round() * unit)
}

/// Two to the power of minus `bits`.
pub fn fineness(bits: u32) -> f64 {
    (-f64::from(bits)).exp2()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_simplest_number() {
        let cases = [(0.37, 1e-9, "37/100"), (-1.4286, 1e-3, "-10/7"), (0.2, 0.3, "0"), (2.5, 0.0, "5/2")];
        for (value, error, expected) in cases {
            assert_eq!(near(value, error).to_string(), expected);
        }
    }
}
