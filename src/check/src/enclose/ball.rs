//! Balls: intervals given by a midpoint and a radius, both counted in units of `2^-precision`.
//!
//! A ball does not store its precision. An operation that is exact leaves the radius zero, which keeps constants and
//! clocks exact.

use hycert_model::{Int, Rational, work};

/// The real numbers within `radius` of `mid`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ball {
    /// The midpoint.
    pub mid: Int,
    /// Never negative.
    pub radius: Int,
}

/// A sparse row: the entries that may not be zero, by increasing index.
pub type Vector = Vec<(usize, Ball)>;

/// A matrix as its rows.
pub type Matrix = Vec<Vector>;

impl Ball {
    /// Exactly `units`.
    pub fn exact(units: Int) -> Ball {
        Ball { mid: units, radius: Int::ZERO }
    }

    /// A ball that contains `value`.
    pub fn around(value: &Rational, precision: u32) -> Ball {
        Ball::exact(&Int::from(value.numer().clone()) << precision).divided(&value.denom().clone().into())
    }

    /// A ball that contains every number from `low` to `high`.
    pub fn between(low: &Int, high: &Int) -> Ball {
        let mid = &(low + high) >> 1;
        Ball { radius: high - &mid, mid }
    }

    /// The least member.
    pub fn low(&self) -> Int {
        &self.mid - &self.radius
    }

    /// The greatest member.
    pub fn high(&self) -> Int {
        &self.mid + &self.radius
    }

    /// The greatest absolute value of a member.
    pub fn magnitude(&self) -> Int {
        &self.mid.abs() + &self.radius
    }

    /// A ball that contains both.
    pub fn hull(&self, other: &Ball) -> Ball {
        Ball::between(&self.low().min(other.low()), &self.high().max(other.high()))
    }

    /// The sum.
    pub fn plus(&self, other: &Ball) -> Ball {
        Ball { mid: &self.mid + &other.mid, radius: &self.radius + &other.radius }
    }

    /// The product, divided by `2^shift`.
    pub fn times(&self, other: &Ball, shift: u32) -> Ball {
        work::spend(1, 50);
        let mut product = Product::default();
        product.add(self, other);
        product.round(shift)
    }

    /// The ball divided by `2^shift`.
    pub fn shrunk(&self, shift: u32) -> Ball {
        self.times(&Ball::exact(Int::ONE), shift)
    }

    /// The ball divided by a positive integer.
    pub fn divided(&self, divisor: &Int) -> Ball {
        work::spend(1, 50);
        let mid = self.mid.div_floor(divisor).unwrap_or_default();
        let error = &self.radius + &(&self.mid - &(&mid * divisor));
        Ball { mid, radius: -&(-&error).div_floor(divisor).unwrap_or_default() }
    }
}

/// The bits in a limb of a [`Sum`]. Products of two limbs leave room in an `i128` for a thousand terms.
const LIMB: u32 = 58;

/// An exact sum of products that stays in machine words for as long as it can.
#[derive(Clone, Debug, Default)]
pub struct Sum {
    /// Multiples of 1, `2^LIMB` and `2^(2 LIMB)`.
    limbs: [i128; 3],
    rest: Int,
}

/// The limbs of a sum after adding `left * right`, if everything fits.
#[inline]
fn plus([low, middle, high]: [i128; 3], left: i128, right: i128) -> Option<[i128; 3]> {
    let halves = |value: i128| Some((i128::from(i64::try_from(value >> LIMB).ok()?), value & ((1 << LIMB) - 1)));
    let ((left_high, left_low), (right_high, right_low)) = (halves(left)?, halves(right)?);
    let middle = middle.checked_add(left_high.strict_mul(right_low).strict_add(left_low.strict_mul(right_high)))?;
    Some([
        low.checked_add(left_low.strict_mul(right_low))?,
        middle,
        high.checked_add(left_high.strict_mul(right_high))?,
    ])
}

impl Sum {
    /// Adds `left * right`.
    #[inline]
    pub fn add(&mut self, left: &Int, right: &Int) {
        let product =
            left.small().zip(right.small()).map(|(left, right)| i128::from(left).strict_mul(i128::from(right)));
        let [units, ..] = &mut self.limbs;
        match product.and_then(|product| units.checked_add(product)) {
            Some(sum) => *units = sum,
            None => match left.wide().zip(right.wide()).and_then(|(left, right)| plus(self.limbs, left, right)) {
                Some(limbs) => self.limbs = limbs,
                None => self.rest.add_product(left, right),
            },
        }
    }

    /// The sum divided by `2^shift` and rounded down, and whether that was exact.
    pub fn floor(&self, shift: u32) -> (Int, bool) {
        if let ([low, 0, 0], true) = (self.limbs, self.rest.is_zero() && shift < i128::BITS) {
            return ((low >> shift).into(), low >> shift << shift == low);
        }
        if let Some((floor, exact)) = self.wide_floor(shift).filter(|_| self.rest.is_zero()) {
            return (floor.into(), exact);
        }
        let [low, middle, high] = self.limbs;
        let upper = &(&Int::from(high) << LIMB) + &middle.into();
        let total = &(&(&upper << LIMB) + &low.into()) + &self.rest;
        let floor = &total >> shift;
        let exact = &floor << shift == total;
        (floor, exact)
    }

    /// The same for the limbs alone, if everything fits.
    #[inline]
    fn wide_floor(&self, shift: u32) -> Option<(i128, bool)> {
        let (mut floor, mut exact, mut left) = (0_i128, true, shift);
        let [low, middle, high] = self.limbs;
        // Each round adds the next limb, which is worth `2^up` of what has not been shifted out.
        let mut up = 0;
        for limb in [low, middle, high] {
            if limb != 0 {
                floor = floor.checked_add(limb.checked_mul(2_i128.checked_pow(up)?)?)?;
            }
            let down = left.min(LIMB);
            exact &= floor & !(-1 << down) == 0;
            (floor, left, up) = (floor >> down, left.strict_sub(down), up.strict_add(LIMB).strict_sub(down));
        }
        (left == 0).then_some((floor, exact))
    }

    /// The sum divided by `2^shift` and rounded up.
    pub fn ceiling(&self, shift: u32) -> Int {
        let (floor, exact) = self.floor(shift);
        if exact { floor } else { &floor + &Int::ONE }
    }
}

/// A sum of products of balls, not yet rounded.
#[derive(Clone, Default)]
struct Product {
    mid: Sum,
    radius: Sum,
    used: bool,
}

impl Product {
    #[inline]
    fn add(&mut self, left: &Ball, right: &Ball) {
        self.used = true;
        if let Some(sums) = self.with_words(left, right) {
            [self.mid.limbs[0], self.radius.limbs[0]] = sums;
        } else if let Some(limbs) = self.with_limbs(left, right) {
            [self.mid.limbs, self.radius.limbs] = limbs;
        } else {
            self.add_wide(left, right);
        }
    }

    /// The units of the two sums after adding `left * right`, if everything fits.
    #[inline]
    fn with_words(&self, left: &Ball, right: &Ball) -> Option<[i128; 2]> {
        let words = |ball: &Ball| Some((ball.mid.small()?, u64::try_from(ball.radius.small()?).ok()?));
        let times = |left: u64, right: u64| u128::from(left).strict_mul(u128::from(right));
        let ((left, left_radius), (right, right_radius)) = (words(left)?, words(right)?);
        // No product reaches 2^127, so their sum fits.
        let radius = times(left.unsigned_abs().strict_add(left_radius), right_radius)
            .strict_add(times(right.unsigned_abs(), left_radius));
        let mid = self.mid.limbs[0].checked_add(i128::from(left).strict_mul(i128::from(right)))?;
        Some([mid, self.radius.limbs[0].checked_add_unsigned(radius)?])
    }

    /// The same for all their limbs, and numbers of two words.
    fn with_limbs(&self, left: &Ball, right: &Ball) -> Option<[[i128; 3]; 2]> {
        let words = |ball: &Ball| Some((ball.mid.wide()?, ball.radius.wide()?));
        let ((left, left_radius), (right, right_radius)) = (words(left)?, words(right)?);
        let radius = plus(self.radius.limbs, left.checked_abs()?.checked_add(left_radius)?, right_radius)?;
        Some([plus(self.mid.limbs, left, right)?, plus(radius, right.checked_abs()?, left_radius)?])
    }

    fn add_wide(&mut self, left: &Ball, right: &Ball) {
        self.mid.add(&left.mid, &right.mid);
        self.radius.add_magnitude(&left.mid, &right.radius);
        self.radius.add_magnitude(&right.mid, &left.radius);
        self.radius.add(&left.radius, &right.radius);
    }

    fn round(&self, shift: u32) -> Ball {
        let (mid, exact) = self.mid.floor(shift);
        Ball { mid, radius: &self.radius.ceiling(shift) + &i32::from(!exact).into() }
    }
}

impl Sum {
    /// Adds `|signed| * radius`.
    #[inline]
    fn add_magnitude(&mut self, signed: &Int, radius: &Int) {
        if signed.is_negative() { self.add(signed, &-radius) } else { self.add(signed, radius) }
    }
}

/// The sum of the rows, each times its weight, divided by `2^shift`.
pub fn combine<'a>(rows: impl IntoIterator<Item = (&'a Ball, &'a Vector)>, shift: u32) -> Vector {
    let mut sums = Vec::<Product>::new();
    for (weight, row) in rows {
        let width = row.last().map_or(0, |entry| entry.0 + 1);
        if sums.len() < width {
            sums.resize_with(width, Product::default);
        }
        work::spend(row.len() + 1, 10);
        for (index, entry) in row {
            if let Some(sum) = sums.get_mut(*index) {
                sum.add(weight, entry);
            }
        }
    }
    work::spend(sums.len() + 2, 30);
    let entries = sums.iter().enumerate().filter(|(_, sum)| sum.used).map(|(index, sum)| (index, sum.round(shift)));
    entries.filter(|entry| entry.1 != Ball::default()).collect()
}

/// The sum of the row's entries, each times that entry of `column`, divided by `2^shift`.
pub fn dot(row: &Vector, column: &[Ball], shift: u32) -> Ball {
    work::spend(row.len() + 4, 10);
    let mut sum = Product::default();
    row.iter().filter_map(|(index, weight)| Some((weight, column.get(*index)?))).for_each(|it| sum.add(it.0, it.1));
    sum.round(shift)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn integers() -> impl Strategy<Value = Int> {
        let any_size = (any::<i128>(), 0..128_u32, 0..40_u32);
        let any_size = any_size.prop_map(|(value, down, up)| &(&Int::from(value) >> down) << up);
        prop_oneof![any_size, any::<i64>().prop_map(Int::from), any::<i128>().prop_map(|it| (it >> 12).into())]
    }

    #[test]
    fn a_power_of_two_is_carried_by_the_limb_that_holds_it() {
        for power in 0..130 {
            let (mut sum, left) = (Sum::default(), &Int::ONE << power);
            sum.add(&left, &Int::from(-3));
            assert_eq!(sum.floor(0), (&left * &Int::from(-3), true));
        }
    }

    proptest! {
        #[test]
        fn sums_round_as_plain_integers_do(
            pairs in prop::collection::vec((integers(), integers()), 0..4),
            shift in 0..200_u32,
        ) {
            let (mut sum, mut plain) = (Sum::default(), Int::ZERO);
            for (left, right) in &pairs {
                sum.add(left, right);
                plain = &plain + &(left * right);
            }
            let floor = &plain >> shift;
            prop_assert_eq!(sum.floor(shift), (floor.clone(), &floor << shift == plain));
        }

        #[test]
        fn products_in_words_are_those_of_plain_integers(
            terms in prop::collection::vec([integers(), integers(), integers(), integers()], 0..6),
        ) {
            let (mut product, mut plain) = (Product::default(), Ball::default());
            for [a, b, c, d] in terms {
                let (b, d) = (b.abs(), d.abs());
                plain.mid = &plain.mid + &(&a * &c);
                plain.radius = &plain.radius + &(&(&(&a.abs() + &b) * &d) + &(&c.abs() * &b));
                product.add(&Ball { mid: a, radius: b }, &Ball { mid: c, radius: d });
            }
            prop_assert_eq!(product.round(0), plain);
        }
    }
}
