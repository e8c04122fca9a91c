//! How far the plant takes the variables that the safe states do not bound.

use super::arena::Arena;
use crate::numeric::{Fraction, Random};
use crate::runtime::{Budget, Interrupt};

/// The runs, and the most steps of each. A step is an eighth of the fastest time constant.
const RUNS: usize = 24;
const STEPS: usize = 400;

/// The range of each axis on runs that start in `origins`, switch at random, and end on leaving the `safe` box.
pub fn ranges(
    arena: &Arena,
    origins: &[Vec<[f64; 2]>],
    safe: &[[f64; 2]],
    budget: &Budget,
) -> Result<Vec<[f64; 2]>, Interrupt> {
    let float = |rows: &[Vec<(usize, Fraction)>]| -> Vec<Vec<(usize, f64)>> {
        rows.iter().map(|row| row.iter().map(|(at, it)| (*at, it.to_f64())).collect()).collect()
    };
    let flows: Vec<_> = arena.stations.iter().map(|it| (float(&it.ode.matrix), float(&it.ode.disturbance))).collect();
    let step = 0.125 / arena.stations.iter().flat_map(|it| it.ode.speeds()).fold(0.0, f64::max);
    let (mut ranges, mut random) = (vec![[f64::INFINITY, f64::NEG_INFINITY]; safe.len()], Random::default());
    for origin in origins.iter().cycle().take(if step.is_finite() { RUNS } else { 0 }) {
        budget.spend(20 * (STEPS * (safe.len() + 1).pow(2)) as u64)?;
        let corner = |sides: &[f64; 2]| Some(sides[random.below(2)]).filter(|it| it.is_finite()).unwrap_or(0.0);
        let mut state: Vec<f64> = origin.iter().map(corner).chain([1.0]).collect();
        let (mut flow, mut push, restless) = (&flows[random.below(flows.len())], 1.0, random.fraction().powi(4));
        for _ in 0..STEPS {
            if state.iter().zip(safe).any(|(it, [low, high])| !(low..=high).contains(&it)) {
                break;
            }
            ranges.iter_mut().zip(&state).for_each(|(range, &it)| *range = [range[0].min(it), range[1].max(it)]);
            if random.chance(restless) {
                (flow, push) = (&flows[random.below(flows.len())], if random.chance(0.5) { 1.0 } else { -1.0 });
            }
            let rate = |at: usize| {
                flow.0[at]
                    .iter()
                    .map(|it| it.1 * state[it.0])
                    .chain(flow.1[at].iter().map(|it| it.1 * push))
                    .sum::<f64>()
            };
            state = (0..safe.len()).map(|at| state[at] + step * rate(at)).chain([1.0]).collect();
        }
    }
    Ok(ranges)
}
