//! Enclosures of `exp(A t)` contain closed-form solutions, and are tight.
//!
//! The closed forms are evaluated in floating point, at precisions coarse enough that its error is far below a unit.

use hycert_check::enclose::{Ball, Exponential, Matrix, Sum};
use hycert_model::{Int, Rational};
use num_traits::ToPrimitive;
use proptest::prelude::{ProptestConfig, proptest};

/// Tests `at` and `over` for the step `2^level`, the latter at this share of the step.
fn encloses(matrix: &[Vec<f64>], solution: impl Fn(f64) -> Vec<Vec<f64>>, precision: u32, level: i32, share: f64) {
    let guard = precision % 3 * 9;
    let ball = |&value: &f64| Ball::around(&Rational::from_float(value).unwrap(), precision + guard);
    let sparse = |row: &Vec<f64>| row.iter().map(ball).enumerate().filter(|it| it.1 != Ball::default()).collect();
    let mut exponential = Exponential::guarded(matrix.iter().map(sparse).collect(), precision, guard).unwrap();
    let real = |units: &Int| units.big().to_f64().unwrap() / 2f64.powi(precision as i32);
    let widest = |enclosure: &Matrix, time: f64| {
        let mut widest = 0.0_f64;
        for (row, values) in enclosure.iter().zip(solution(time)) {
            for (column, value) in values.into_iter().enumerate() {
                let entry = row.iter().find(|it| it.0 == column).map(|it| it.1.clone()).unwrap_or_default();
                let (low, high, slack) = (real(&entry.low()), real(&entry.high()), 1e-13 * (1.0 + value.abs()));
                assert!(low - slack <= value && value <= high + slack, "{value} not in [{low}, {high}] at {time}");
                widest = widest.max((high - low) / (1.0 + value.abs()));
            }
        }
        widest
    };
    let step = 2f64.powi(level);
    let width = widest(&exponential.at(level).unwrap(), step);
    assert!(width <= 2f64.powi(24 - precision as i32), "the enclosure is {width} wide");
    for share in [0.0, share, 1.0] {
        widest(&exponential.over(level).unwrap(), share * step);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn spirals(
        speed in -20.0..20.0_f64, damping in -1.0..0.2, precision in 20..40_u32, level in -45..3, share in 0.0..1.0,
    ) {
        let solution = |time: f64| {
            let (size, (sin, cos)) = (f64::exp(damping * time), f64::sin_cos(speed * time));
            vec![vec![size * cos, size * sin], vec![-size * sin, size * cos]]
        };
        encloses(&[vec![damping, speed], vec![-speed, damping]], solution, precision, level, share);
    }

    #[test]
    fn stiff_decay(
        stiffness in 1..14, slow in 0.0..1.0_f64, precision in 30..40_u32, level in -45..2, share in 0.0..1.0,
    ) {
        let fast = 1.7 * 2f64.powi(stiffness);
        let solution = |time: f64| {
            let (quick, slowly) = (f64::exp(-fast * time), f64::exp(-slow * time));
            vec![vec![quick, fast * (slowly - quick) / (fast - slow)], vec![0.0, slowly]]
        };
        encloses(&[vec![-fast, fast], vec![0.0, -slow]], solution, precision, level, share);
    }

    #[test]
    fn jordan_blocks(
        size in 1..9_usize, quarters in -12..4, precision in 16..40_u32, level in -45..3, share in 0.0..1.0,
    ) {
        let eigenvalue = f64::from(quarters) / 4.0;
        let banded = |band: &dyn Fn(usize) -> f64| -> Vec<Vec<f64>> {
            let entry = |row, column: usize| column.checked_sub(row).map_or(0.0, band);
            (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect()
        };
        let matrix = banded(&|offset| [eigenvalue, 1.0].get(offset).copied().unwrap_or(0.0));
        let solution = |time: f64| {
            banded(&|offset| (1..=offset).map(|order| time / order as f64).product::<f64>() * (eigenvalue * time).exp())
        };
        encloses(&matrix, solution, precision, level, share);
    }
}

#[test]
fn a_long_step_holds_every_part_of_a_turn() {
    for (speed, share) in (1..40).flat_map(|it| [0.625, 0.75, 0.875].map(|share| (f64::from(it) / 8.0, share))) {
        let solution = |time: f64| {
            let (sin, cos) = f64::sin_cos(speed * time);
            vec![vec![cos, sin], vec![-sin, cos]]
        };
        encloses(&[vec![0.0, speed], vec![-speed, 0.0]], solution, 30, 0, share);
    }
}

#[test]
fn a_step_near_the_last_place_is_enclosed() {
    for level in -30..-15 {
        let clock = |time| vec![vec![1.0, time], vec![0.0, 1.0]];
        encloses(&[vec![0.0, 1.0], vec![0.0, 0.0]], clock, 21, level, 0.5);
    }
}

/// The midpoints vanish at once, so all but one term of the series is left to the tail.
#[test]
fn the_tail_holds_for_every_matrix_within_the_balls() {
    for radius in (1..32).map(|it| it << 16) {
        let matrix = vec![vec![(0, Ball { mid: Int::ZERO, radius: radius.into() })]];
        let high = Exponential::new(matrix, 20).unwrap().at(0).unwrap()[0][0].1.high();
        assert!(high.big().to_f64().unwrap() / 2f64.powi(20) >= (f64::from(radius) / 2f64.powi(20)).exp(), "{radius}");
    }
}

#[test]
fn products_of_powers_of_two_are_exact() {
    for (left, right) in (0..130).flat_map(|left| (0..130).map(move |right| (left, right))) {
        let mut sum = Sum::default();
        sum.add(&(&Int::ONE << left), &(&Int::ONE << right));
        assert_eq!(sum.floor(left), (&Int::ONE << right, true));
        assert_eq!(sum.floor(left + 128), (&(&Int::ONE << right) >> 128, right >= 128));
    }
}
