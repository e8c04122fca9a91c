//! The checker's enclosures against MPFR: matrix exponentials, elementary functions and Taylor models.

#![no_main]

use hycert_check::enclose::{Ball, Exponential, Matrix};
use hycert_check::taylor::{Form, Interval, Precision, Space};
use hycert_model::{Function, Int, Rational};
use hycert_trials::Dice;
use rug::Float;

/// The precision of the oracle.
const BITS: u32 = 640;
/// The oracle's own error is below `2^-SLACK` units.
const SLACK: u32 = 200;

const FUNCTIONS: [Function; 7] =
    [Function::Reciprocal, Function::Sqrt, Function::Exp, Function::Log, Function::Sin, Function::Cos, Function::Tan];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let dice = &mut Dice::new(bytes);
    dice.pick::<fn(&mut Dice)>(&[exponential, elementary, form])(dice);
});

fn real(value: i64) -> Float {
    Float::with_val(BITS, value)
}

/// Whether `value` is between two numbers of units.
fn within(value: &Float, low: Int, high: Int, precision: u32) -> bool {
    let [low, high] = [low, high].map(|end| Float::with_val(BITS, Float::parse(end.to_string()).unwrap()));
    let (units, slack) = (value.clone() << precision, real(1) >> SLACK);
    low - &slack <= units && units <= high + &slack
}

fn product(left: &[Vec<Float>], right: &[Vec<Float>]) -> Vec<Vec<Float>> {
    let entry = |row: &[Float], column| row.iter().zip(right).fold(real(0), |sum, (it, by): (_, &Vec<Float>)| sum + it * &by[column]);
    left.iter().map(|row| (0..right.len()).map(|column: usize| entry(row, column)).collect()).collect()
}

/// `exp(matrix time)`, by a series on a tiny step and squaring.
fn oracle(matrix: &[Vec<(i64, i64)>], time: &Float) -> Vec<Vec<Float>> {
    const HALVINGS: u32 = 40;
    let mut sum: Vec<Vec<_>> = (0..matrix.len()).map(|i| (0..matrix.len()).map(|j| real((i == j).into())).collect()).collect();
    for order in (1..24).rev() {
        let scaled = |&(above, below): &(i64, i64)| (real(above) / below * time / order) >> HALVINGS;
        sum = product(&matrix.iter().map(|row| row.iter().map(scaled).collect()).collect::<Vec<_>>(), &sum);
        sum.iter_mut().enumerate().for_each(|(index, row)| row[index] += 1);
    }
    (0..HALVINGS).fold(sum, |power, _| product(&power, &power))
}

fn exponential(dice: &mut Dice) {
    let (size, precision, level) = (1 + dice.below(4), dice.pick(&[0, 1, 4, 8, 30, 62, 63, 64, 130]), dice.within(-12..=3));
    let mut entry = || (i64::from(dice.within(-4..=4) * dice.pick(&[0, 1])), dice.pick(&[1, 1, 2, 3, 1000, 1 << 40]));
    let matrix: Vec<Vec<_>> = (0..size).map(|_| (0..size).map(|_| entry()).collect()).collect();
    let ball = |(index, it): (usize, &(i64, i64))| (index, Ball::around(&Rational::new(it.0.into(), it.1.into()), precision));
    let balls = matrix.iter().map(|row| row.iter().enumerate().filter(|it| it.1.0 != 0).map(ball).collect());
    let mut exponential = Exponential::new(balls.collect::<Matrix>(), precision).unwrap();
    let end = real(1) << level;
    let inner = end.clone() * dice.within(0..=7) / 7;
    for (enclosure, time) in [(exponential.at(level), end), (exponential.over(level), inner)] {
        let Ok(enclosure) = enclosure else { continue };
        for (row, expected) in enclosure.iter().zip(oracle(&matrix, &time)) {
            for (column, value) in expected.iter().enumerate() {
                let ball = row.iter().find(|it| it.0 == column).map(|it| it.1.clone()).unwrap_or_default();
                assert!(within(value, ball.low(), ball.high(), precision), "{matrix:?} at {time}, {precision} bits");
            }
        }
    }
}

fn apply(function: Function, at: Float) -> Float {
    match function {
        Function::Reciprocal => at.recip(),
        Function::Sqrt => at.sqrt(),
        Function::Exp => at.exp(),
        Function::Log => at.ln(),
        Function::Sin => at.sin(),
        Function::Cos => at.cos(),
        Function::Tan => at.tan(),
    }
}

/// A number of units, of any size up to `2^bits`.
fn units(dice: &mut Dice, bits: u32) -> i64 {
    let digits = (0..8).fold(0, |digits: i64, _| digits << 8 | dice.below(256) as i64);
    digits >> (63 - bits + dice.below(2) as u32 * dice.below(bits as usize) as u32)
}

fn elementary(dice: &mut Dice) {
    let (bits, function) = (dice.within(31..=52) as u32, dice.pick(&FUNCTIONS));
    let size = dice.pick(&[bits, bits + 3, 60]);
    let (low, width) = (units(dice, size), units(dice, bits + 2).abs() * dice.pick(&[0, 1]));
    let argument = Interval::new(low.into(), (low + width).into()).unwrap();
    let Ok(range) = Precision::new(bits).unwrap().apply(function, argument) else { return };
    for part in 0..=8 {
        let value = apply(function, (real(width) * part / 8 + low) >> bits);
        assert!(within(&value, range.low().into(), range.high().into(), bits), "{function:?} of {argument:?}, {bits} bits");
    }
}

/// Builds forms in one parameter and two symbols, and follows one number that each encloses at one point.
fn form(dice: &mut Dice) {
    let (bits, degree) = (dice.within(31..=52) as u32, 1 + dice.below(5));
    let space = Space::new(Precision::new(bits).unwrap(), 1, degree).unwrap();
    let [parameter, first, second] = [(); 3].map(|()| real(dice.within(-3..=3).into()) / 3);
    let powers = std::iter::successors(Some(real(1)), |power| Some(power.clone() * &parameter));
    let columns: Vec<Float> = powers.take(degree + 1).chain([first, second]).collect();
    let polynomial = |form: &Form| form.terms().iter().zip(&columns).fold(real(0), |sum, (&term, at)| sum + real(term) * at) >> bits;
    let mut known = Vec::new();
    for _ in 0..2 {
        let small = bits - dice.below(8) as u32;
        let terms = (0..columns.len()).map(|column| units(dice, if column == 0 { bits + 1 } else { small })).collect();
        let form = Form::new(&space, terms, (units(dice, small) * dice.pick(&[0, 1])).into()).unwrap();
        let value = polynomial(&form) + ((real(form.radius()) * dice.within(-1..=1)) >> bits);
        known.push((form, value));
    }
    for _ in 0..4 {
        let ((left, one), (right, other), function) = (dice.pick(&known), dice.pick(&known), dice.pick(&FUNCTIONS));
        let (form, value) =
            if dice.one_in(2) { (left.times(&space, &right), one * other) } else { (left.apply(&space, function), apply(function, one)) };
        let Ok((range, form)) = form.and_then(|form| Ok((form.range(&space)?, form))) else { continue };
        let near = within(&(value.clone() - polynomial(&form)), (-form.radius()).into(), form.radius().into(), bits);
        assert!(near && within(&value, range.low().into(), range.high().into(), bits), "{left:?} {right:?} {function:?}");
        known.push((form, value));
    }
}
