//! Enclosures of `exp(A t)` contain closed-form solutions, and are tight.
//!
//! The closed forms are evaluated in floating point, at precisions coarse enough that its error is far below a unit.

use hycert_check::enclose::{Ball, Exponential, Matrix};
use hycert_model::Rational;
use num_traits::ToPrimitive;
use proptest::prelude::{ProptestConfig, proptest};

/// Tests `at` and `over` for the step `2^level`, the latter at this share of the step.
fn encloses(matrix: &[Vec<f64>], solution: impl Fn(f64) -> Vec<Vec<f64>>, precision: u32, level: i32, share: f64) {
    let guard = precision % 3 * 9;
    let ball = |&value: &f64| Ball::around(&Rational::from_float(value).unwrap(), precision + guard);
    let sparse = |row: &Vec<f64>| row.iter().map(ball).enumerate().filter(|it| it.1 != Ball::default()).collect();
    let mut exponential = Exponential::guarded(matrix.iter().map(sparse).collect(), precision, guard).unwrap();
    let real = |units: &hycert_model::Int| units.big().to_f64().unwrap() / 2f64.powi(precision as i32);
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
