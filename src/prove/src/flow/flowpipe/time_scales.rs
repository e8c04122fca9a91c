//! The time scales of an ODE, read off the powers of its exponential.

use hycert_model::Row;
use hycert_model::{Column, Int};

use super::propagator::Propagator;
use crate::flow::LinearOde;
use crate::lp::system::UpperBound;
use crate::numeric::{Fraction, spectrum};
use crate::runtime::tuning::{GREATEST_EXPANSION, HAND_OVER_CONTRACTION, HAND_OVER_EXPANSION, ORTHANT_VARIABLES};
use crate::runtime::{Budget, Interrupt};

/// Times in ticks.
pub struct TimeScales {
    /// A time in which little happens.
    pub shortest: u64,
    /// A time after which nothing new does.
    pub longest: u64,
    /// When a flowpipe that does not end is handed over.
    pub hand_over: u64,
    /// Rows through the equilibrium of an expanding flow. A set that winds around it is convex only between them.
    pub splits: Vec<Row>,
    /// The time in which the fastest mode changes by its own size.
    period: f64,
}

impl TimeScales {
    /// The time scales of `ode`.
    pub fn of(propagator: &mut Propagator, ode: &LinearOde, budget: &Budget) -> Result<TimeScales, Interrupt> {
        let (size, unit) = (propagator.size, (1_u64 << propagator.resolution) as f64);
        let speed = |row: &Vec<(usize, f64)>| row.iter().filter(|it| it.0 < size).map(|it| it.1.abs()).sum::<f64>();
        let speeds: Vec<f64> = ode.speeds().filter(|&speed| speed > 0.0).collect();
        let level =
            |speed: Option<f64>, shift: f64| ((unit / speed.unwrap_or(1.0)).log2() + shift).clamp(0.0, 50.0) as u32;
        let first = level(speeds.iter().copied().reduce(f64::max), -10.0);
        let last =
            level(speeds.iter().copied().reduce(f64::min), if speeds.is_empty() { 2.0 } else { 8.0 }).max(first + 1);
        let moving: Vec<bool> = ode.speeds().map(|speed| speed > 0.0).collect();
        let (mut longest, mut expanded, mut exploded) = (last, None, false);
        for level in first..=last {
            let step = propagator.step(level);
            budget.spend(10 * step.iter().map(|row| row.len().pow(2) as u64).sum::<u64>())?;
            let rows = step.iter().zip(&moving).filter(|row| *row.1).map(|row| row.0);
            let own = |row: &Vec<(usize, f64)>| {
                row.iter().filter(|it| moving.get(it.0) == Some(&true)).map(|it| it.1.abs()).sum()
            };
            let norm = rows.clone().map(own).fold(0.0, f64::max);
            // Scaling the variables can make a norm large, but leaves the diagonal as it is.
            let diagonal = step.iter().enumerate().flat_map(|(at, row)| row.iter().filter(move |it| it.0 == at));
            exploded = diagonal.map(|it| it.1.abs()).any(|it| it > GREATEST_EXPANSION || it.is_nan());
            expanded = expanded.or((rows.map(speed).fold(0.0, f64::max) > HAND_OVER_EXPANSION).then_some(level));
            // Rates that read only inputs contract nothing.
            if norm < HAND_OVER_CONTRACTION && !speeds.is_empty() || exploded {
                (longest, expanded) = (level, expanded.filter(|_| exploded));
                break;
            }
        }
        let centre = (exploded && size <= ORTHANT_VARIABLES).then(|| equilibrium(ode)).flatten();
        let split = |(law, value): (&hycert_check::certificate::Law, f64)| {
            let value = Fraction::from_f64((value * 1024.0).round() / 1024.0)?;
            Some(UpperBound { value, strict: false }.on(&[(Column::state(law.variable), Int::ONE)]))
        };
        Ok(TimeScales {
            shortest: 1 << first,
            longest: 1 << longest,
            hand_over: 1 << expanded.unwrap_or(longest),
            splits: ode.laws.iter().zip(centre.unwrap_or_default()).filter_map(split).collect(),
            period: (unit / propagator.frequency()).min(f64::from(longest).exp2() / 64.0).max(1.0),
        })
    }

    /// The ticks in a cell of the grid on which inputs are summed, whose error is of the second order.
    pub fn cell(&self, tolerance: f64) -> u64 {
        1 << ((self.period * (2.0 * tolerance.sqrt()).max(64.0 * tolerance)) as u64).max(1).ilog2()
    }
}

/// The point at which every rate is zero, if there is just one.
fn equilibrium(ode: &LinearOde) -> Option<Vec<f64>> {
    let [point] = <[_; 1]>::try_from(spectrum::null_space(ode.dense_matrix(ode.size() + 1))).ok()?;
    let (one, point) = point.split_last()?;
    point.iter().map(|value| Some(value / one).filter(|it| it.is_finite())).collect()
}
