//! Exact numbers as text: decimals and fractions, read and written without rounding.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::limits::{self, Limit};
use crate::work;

/// An exact rational number.
pub type Rational = num_rational::BigRational;

/// Why a text is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberError {
    /// It is neither a decimal nor a fraction of two.
    #[error("not a number")]
    Malformed,
    /// It is too long or too large.
    #[error(transparent)]
    Limit(#[from] Limit),
}

/// Reads `-1.5`, `.5`, `5.`, `1e-3`, or a fraction of two such as `1/3`.
pub fn parse(text: &str) -> Result<Rational, NumberError> {
    let Some((above, below)) = text.split_once('/') else { return decimal(text) };
    let (above, below) = (decimal(above)?, decimal(below)?);
    if below.is_positive() { Ok(above / below) } else { Err(NumberError::Malformed) }
}

fn decimal(text: &str) -> Result<Rational, NumberError> {
    limits::DIGITS.admit(text.len())?;
    let (negative, text) = signed(text);
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = natural(&format!("{whole}{fraction}"))?;
    let (shrinks, exponent) = signed(exponent);
    let exponent = usize::try_from(natural(exponent)?).unwrap_or(usize::MAX);
    limits::EXPONENT.admit(exponent)?;
    let (up, down) = if shrinks { (0, exponent) } else { (exponent, 0) };
    work::divisors(1, (text.len() as u64).saturating_add(exponent as u64).saturating_mul(4));
    let value = Rational::new(digits * power_of_ten(up), power_of_ten(down + fraction.len()));
    Ok(if negative { -value } else { value })
}

fn signed(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn natural(digits: &str) -> Result<BigInt, NumberError> {
    digits.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit())).ok_or(NumberError::Malformed)
}

fn power_of_ten(exponent: usize) -> BigInt {
    num_traits::pow(BigInt::from(10), exponent)
}

/// Writes `value` exactly: as a decimal where one exists, otherwise as a fraction.
pub fn format(value: &Rational) -> String {
    let twos = value.denom().trailing_zeros().unwrap_or(0) as usize;
    let (mut rest, mut fives) = (value.denom() >> twos, 0);
    while (&rest % 5u8).is_zero() {
        rest /= 5u8;
        fives += 1;
    }
    let places = twos.max(fives);
    if places == 0 || !rest.is_one() {
        return value.to_string();
    }
    let digits = value.numer().abs() * power_of_ten(places) / value.denom();
    let mut text = format!("{:0>1$}", digits.to_string(), places + 1);
    text.insert(text.len() - places, '.');
    if value.is_negative() { format!("-{text}") } else { text }
}

/// Makes `denominator` a multiple of that of `value`.
pub(crate) fn widen(denominator: &mut BigInt, value: &Rational) -> Result<(), Limit> {
    work::spend((denominator.bits() / 64) as usize, (value.denom().bits() / 64).saturating_add(4));
    if !value.is_integer() && !denominator.is_multiple_of(value.denom()) {
        work::divisors(1, denominator.bits().max(value.denom().bits()));
        *denominator = denominator.lcm(value.denom());
    }
    limits::BITS.admit(denominator.bits() as usize)
}

/// Fails if the common denominator of `values` is too long.
///
/// A sum of fractions can be as long as all of them together, and adding them up then takes cubic time.
pub fn summable<'a>(values: impl IntoIterator<Item = &'a Rational>) -> Result<(), Limit> {
    let mut denominator = BigInt::one();
    values.into_iter().try_for_each(|value| widen(&mut denominator, value))
}

/// The order of two numbers, by two products at most.
pub(crate) fn compare(left: &Rational, right: &Rational) -> std::cmp::Ordering {
    if left.denom() == right.denom() {
        return left.numer().cmp(right.numer());
    }
    let words = |it: &Rational| (it.numer().bits().max(it.denom().bits()) / 64).saturating_add(1);
    work::spend(words(left) as usize, words(right));
    (left.numer() * right.denom()).cmp(&(right.numer() * left.denom()))
}

/// The integer `value` as a rational.
pub fn whole(value: i64) -> Rational {
    Rational::from_integer(value.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_and_writes_exactly() {
        let cases = [("0.1", "0.1"), (".5", "0.5"), ("5.", "5"), ("00", "0"), ("-1.0E-3", "-0.001"), ("2/6", "1/3")];
        for (text, written) in cases {
            assert_eq!(format(&parse(text).unwrap()), written);
        }
    }

    #[test]
    fn expressions_with_very_close_coefficients_are_compared_on_a_small_stack() {
        let next = |(low, high): (BigInt, BigInt), _| (high.clone(), low + high);
        let (low, high) = (0..40_000).fold((BigInt::one(), BigInt::one()), next);
        let ratios = [Rational::new_raw(&low + &high, high.clone()), Rational::new_raw(high, low)];
        let [later, earlier] = ratios.map(crate::Expr::constant);
        assert!(earlier < later && earlier != later);
        assert_eq!(std::collections::HashSet::from([earlier.clone(), earlier, later]).len(), 2);
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in ["", ".", "e5", "1e", "1_0", "--1", "1/0", "1/-2", "1.2.3", "0x1", " 1", "1.+2"] {
            assert_eq!(parse(text), Err(NumberError::Malformed), "{text}");
        }
        assert_eq!(parse("1e999999999"), Err(limits::EXPONENT.into()));
        assert_eq!(parse(&"1".repeat(10_001)), Err(limits::DIGITS.into()));
    }
}
