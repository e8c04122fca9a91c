//! Chooses the start and the inputs that drive an affine ODE into a region.
//!
//! On a grid of times, a constraint at the end of a stay is affine in the start and in the input of each step. Pulling
//! its row back one step at a time gives, for every length of stay at once, the best that it can be. At a promising
//! length one constraint is optimised by the signs of its gains, and several by an LP.

use hycert_model::Relation;

use super::location::{Assignment, SimulatedFlow, Test};
use super::trajectory::Signal;
use crate::falsify::ode::{Formula, level};
use crate::lp::boxed::{BoxLp, Limit, Solution};
use crate::numeric::Random;
use crate::runtime::tuning::{INPUT_COLUMNS, INPUT_GRIDS, STEERING_BITS};
use crate::runtime::{Budget, Interrupt};

/// A stay whose start and inputs are to be chosen.
pub struct Steering<'a> {
    /// How time passes.
    pub motion: &'a SimulatedFlow,
    /// The start of the run if this is its first stay, which is then chosen too.
    pub start: Option<&'a Assignment>,
    /// The variables on entry otherwise.
    pub entry: &'a [f64],
    /// The longest stay worth trying.
    pub horizon: f64,
    /// The steps of a grid.
    pub steps: usize,
}

/// A constraint at the end of a stay, over the point at its start.
struct Pulled {
    row: Formula,
    equality: bool,
    /// The weight of each input if it is held throughout.
    held: Vec<f64>,
    /// What the inputs add with every position zero, and the least and greatest change that their positions make.
    base: f64,
    spread: (f64, f64),
}

/// A length of stay, and a bound on the margin that can then be had.
#[derive(Clone, Copy)]
struct Length {
    level: i32,
    steps: usize,
    promise: f64,
}

impl Length {
    fn time(&self) -> f64 {
        self.steps as f64 * 2f64.powi(self.level)
    }
}

impl Steering<'_> {
    /// Positions for the start, and a signal. With `random`, any promising length of stay may be taken.
    pub fn towards(
        &self,
        region: &[Test],
        random: Option<&mut Random>,
        budget: &Budget,
    ) -> Result<Option<(Vec<f64>, Signal)>, Interrupt> {
        let Some(base) = self.motion.ode.base().filter(|_| self.horizon > 0.0) else { return Ok(None) };
        let coarsest = (level(self.horizon / self.steps as f64) + 1).min(base + 24);
        let mut lengths = Vec::new();
        for level in (coarsest.min(base - 1)..=coarsest).rev().step_by(3).take(INPUT_GRIDS) {
            self.scan(region, level, &mut lengths, budget)?;
        }
        // Waiting much longer than needed gains little, and an unstable ODE would gain without end.
        let earliest = lengths.iter().filter(|it| it.promise > 0.0).map(Length::time).fold(f64::INFINITY, f64::min);
        let promising: Vec<_> = lengths.iter().filter(|it| it.promise > 0.0).collect();
        let length = match random {
            Some(random) if !promising.is_empty() => Some(promising[random.below(promising.len())]),
            _ => {
                let early = lengths.iter().filter(|it| it.time() <= 1.5 * earliest);
                early.max_by(|left, right| left.promise.total_cmp(&right.promise))
            }
        };
        length.map_or(Ok(None), |&length| self.solve(region, length, budget))
    }

    fn rows(&self, tests: &[Test]) -> Vec<Pulled> {
        let inputs = self.motion.parametrisation.ranges.len();
        let pull = |test: &Test| {
            let (mut row, equality) = (self.motion.over_point(&test.formula), test.exact.relation() == Relation::Equal);
            row.constant /= test.norm;
            row.linear.iter_mut().for_each(|term| term.1 /= test.norm);
            Pulled { row, equality, held: vec![0.0; inputs], base: 0.0, spread: (0.0, 0.0) }
        };
        tests.iter().filter(|test| test.formula.is_affine()).map(pull).collect()
    }

    /// Lengthens the stay by a step at its start, and returns the gain of each input's position in that step.
    fn pull(&self, pulled: &mut Pulled, map: &[Formula], budget: &Budget) -> Result<Vec<f64>, Interrupt> {
        budget.spend(200 + 8 * map.len() as u64 + pulled.row.linear.iter().map(|it| map[it.0].work()).sum::<u64>())?;
        pulled.row = pulled.row.after(map);
        let mut gains = vec![0.0; pulled.held.len()];
        for &(index, weight) in pulled.row.linear.iter().rev().take_while(|term| term.0 >= self.entry.len()) {
            let input = index - self.entry.len();
            let gain = weight - std::mem::replace(&mut pulled.held[input], weight);
            let (low, width) = self.motion.parametrisation.ranges[input].floats;
            gains[input] = gain * width;
            pulled.base += gain * low;
            pulled.spread = (pulled.spread.0 + gains[input].min(0.0), pulled.spread.1 + gains[input].max(0.0));
        }
        Ok(gains)
    }

    /// The value of the constraint with every position zero, and the gain of each position of the start.
    fn at_start(&self, pulled: &Pulled) -> (f64, Vec<f64>) {
        let width = self.entry.len();
        let terms = pulled.row.linear.iter().filter(|term| term.0 < width);
        let mut value = pulled.row.constant + pulled.base;
        let Some(start) = self.start else {
            return (value + terms.map(|&(index, weight)| weight * self.entry[index]).sum::<f64>(), Vec::new());
        };
        let mut gains = vec![0.0; start.parametrisation.ranges.len()];
        for &(variable, weight) in terms {
            let formula = &start.values[variable].1;
            value += weight * formula.constant;
            for &(index, entry) in &formula.linear {
                let (low, span) = start.parametrisation.ranges[index - width].floats;
                value += weight * entry * low;
                gains[index - width] += weight * entry * span;
            }
        }
        (value, gains)
    }

    fn scan(&self, region: &[Test], level: i32, lengths: &mut Vec<Length>, budget: &Budget) -> Result<(), Interrupt> {
        let map = self.motion.ode.map(level, budget)?;
        let (mut rows, mut invariant) = (self.rows(region), self.rows(&self.motion.invariant));
        let range = |pulled: &mut Pulled| {
            self.pull(pulled, &map, budget)?;
            let (value, gains) = self.at_start(pulled);
            let ends = (value + pulled.spread.0, value + pulled.spread.1);
            Ok(gains.iter().fold(ends, |(low, high), gain| (low + gain.min(0.0), high + gain.max(0.0))))
        };
        let mut previous = vec![f64::NAN; rows.len()];
        for steps in 1..=self.steps {
            let mut promise = f64::MAX;
            for (pulled, previous) in rows.iter_mut().zip(&mut previous) {
                let (low, high): (f64, f64) = range(pulled)?;
                if !(high - low).is_finite() || high.abs() > 1e15 {
                    return Ok(());
                }
                // What no choice affects, such as a clock, only says which lengths count.
                let met = (low <= 1e-9 && (!pulled.equality || low >= -1e-9)) || low * *previous < 0.0;
                promise = promise.min(match (low == high, pulled.equality) {
                    (true, _) if met => f64::MAX,
                    (true, _) => -1e9 - low.abs(),
                    (false, true) => high.min(-low),
                    (false, false) => -low,
                });
                *previous = low;
            }
            let length = Length { level, steps, promise };
            lengths.push(length);
            for pulled in &mut invariant {
                if range(pulled)?.0 > 1e-9 {
                    return Ok(());
                }
            }
            if length.time() >= self.horizon {
                break;
            }
        }
        Ok(())
    }

    fn solve(&self, region: &[Test], length: Length, budget: &Budget) -> Result<Option<(Vec<f64>, Signal)>, Interrupt> {
        let (map, inputs) = (self.motion.ode.map(length.level, budget)?, self.motion.parametrisation.ranges.len());
        // For each constraint that can be affected: its value at zero, and the gains of the start and of each step.
        let mut rows = Vec::new();
        for mut pulled in self.rows(region) {
            let mut steps =
                (0..length.steps).map(|_| self.pull(&mut pulled, &map, budget)).collect::<Result<Vec<_>, _>>()?;
            steps.reverse();
            let (value, start) = self.at_start(&pulled);
            if start.iter().chain(steps.iter().flatten()).any(|&gain| gain != 0.0) {
                rows.push((pulled.equality, value, start, steps));
            }
        }
        let Some(starts) = rows.first().map(|row| row.2.len()) else { return Ok(None) };
        let single = matches!(rows[..], [(false, ..)]);
        let block = if single { 1 } else { length.steps.div_ceil(INPUT_COLUMNS.div_ceil(inputs.max(1))) };
        let flattened = rows.into_iter().map(|(equality, value, mut gains, steps)| {
            let sum = |steps: &[Vec<f64>], input: usize| steps.iter().map(|step| step[input]).sum::<f64>();
            gains.extend(steps.chunks(block).flat_map(|steps| (0..inputs).map(move |input| sum(steps, input))));
            (equality, value, gains)
        });
        let rows: Vec<_> = flattened.collect();
        let positions = match single {
            true => rows[0].2.iter().map(|&gain| f64::from(gain < 0.0)).collect(),
            false => {
                let Some(positions) = widest_margin(&rows, budget)? else { return Ok(None) };
                positions
            }
        };
        let time = |index: usize| (index * block) as f64 * 2f64.powi(length.level);
        let pieces = positions[starts..].chunks(inputs.max(1)).enumerate();
        let mut signal: Signal = pieces.map(|(index, piece)| (time(index), piece.to_vec())).collect();
        signal.dedup_by(|later, earlier| later.1 == earlier.1);
        signal.resize(signal.len().max(1), (0.0, Vec::new()));
        Ok(Some((positions[..starts].to_vec(), signal)))
    }
}

/// Positions at which the equalities `value + gains . positions = 0` hold, and the inequalities by the most.
fn widest_margin(rows: &[(bool, f64, Vec<f64>)], budget: &Budget) -> Result<Option<Vec<f64>>, Interrupt> {
    let Some(columns) = rows.first().map(|row| row.2.len()) else { return Ok(None) };
    let limit = |gains: &[f64], equality: bool, bound| Limit {
        coefficients: [gains, &[f64::from(!equality)]].concat(),
        bound,
        equality,
        error: 0.0,
        norm: 1.0,
    };
    let cap = limit(&vec![0.0; columns], false, 1e6);
    let margin = cap.coefficients.clone();
    let limits: Vec<Limit> =
        rows.iter().map(|(equality, value, gains)| limit(gains, *equality, -value)).chain([cap]).collect();
    let sides = [vec![[0.0, 1.0]; columns], vec![[f64::NEG_INFINITY, f64::INFINITY]]].concat();
    let Solution::Optimal(_, point) = BoxLp::new(&sides, &limits, STEERING_BITS).maximize(&margin, 1.0, budget)? else {
        return Ok(None);
    };
    Ok(Some(point[..columns].iter().map(|position| (position.clamp(0.0, 1.0) * 1e9).round() / 1e9).collect()))
}
