//! Sweeps of a claim that is only just false, written without the prover.
//!
//! The run that refutes the claim starts in the worst corner and takes the worst inputs, and the invariant touches it.
//! So a checker that leaves any term out of its bound has little slack to hide that in.

mod witness;

use hycert_check::{Claim, check};
use hycert_model::{Problem, read};

use crate::Dice;
use crate::verdicts::refuse;

/// Steps of the simulation in one tick.
const STEPS: usize = 32;
/// Bounds are odd multiples of one over this, so that the model's rows all have this factor.
const GRAIN: f64 = 4096.0;
/// The multiplier of the claim.
const SCALE: i32 = 4;
/// How many certificates are offered for one model.
const ATTEMPTS: usize = 12;

/// `x' = (rates . x + gain u + drift) / 3`, where the input `u` is in `[-1, 1]` and the drift between two numbers.
struct Law {
    rates: Vec<i32>,
    gain: i32,
    drift: [i32; 2],
    /// In quarters.
    start: [i32; 2],
}

/// One location, whose clock `c` counts ticks. It is forbidden to be high in `direction` after the tick `from`.
struct Case {
    laws: Vec<Law>,
    resolution: u32,
    from: usize,
    until: usize,
    direction: Vec<i32>,
    /// The direction that the invariant bounds.
    wall: Vec<i32>,
    /// The tick at which the run shuns the wall, and the multiplier with which it does.
    earlier: (usize, i32),
}

/// No sweep shows that a linear ODE stays below a value that it passes. Counts those that show a true claim.
pub fn sweep(dice: &mut Dice) -> usize {
    // Few runs peak between two ticks, and only those need the bend.
    let tries = if dice.one_in(2) { 20 } else { 1 };
    let cases = (1..=tries).map(|attempt| {
        let case = Case::new(dice);
        (attempt == tries, case.worst(dice), case)
    });
    let mut chosen = cases.filter(|(last, run, _)| *last || (run.len() - 1) % STEPS != 0);
    let (_, run, case) = chosen.next().expect("the last is taken");
    let (high, wall) = case.extremes(&run);
    let [hazardous, twin] = [high - 1.5 / GRAIN, high + 2.0].map(|bound| case.problem(bound, wall));
    let proved = (0..ATTEMPTS).filter(|_| {
        let seed = dice.below(1 << 30) as u64;
        let certificate = |problem| case.certificate(&mut Dice::seeded(seed), problem);
        refuse(&hazardous, &certificate(&hazardous));
        check(&twin, &certificate(&twin), Claim::Safety).is_ok()
    });
    proved.count()
}

fn dot(row: &[i32], point: &[f64]) -> f64 {
    row.iter().zip(point).map(|(&weight, value)| f64::from(weight) * value).sum()
}

fn form(row: &[i32]) -> String {
    row.iter().enumerate().map(|(index, weight)| format!("({weight})*v{index}")).collect::<Vec<_>>().join(" + ")
}

/// The greatest odd multiple of the grain that is at most `value`.
fn odd(value: f64) -> f64 {
    (((value * GRAIN - 1.0) / 2.0).floor() * 2.0 + 1.0) / GRAIN
}

impl Case {
    fn new(dice: &mut Dice) -> Case {
        let (size, spin, calm) = (1 + dice.below(3), dice.pick(&[0, 3, 5]), dice.one_in(2));
        let law = |index: usize| {
            let mut rates: Vec<_> = (0..size).map(|_| dice.pick(&[0, 0, 0, -3, -1, 1])).collect();
            if index < 2 && size > 1 {
                rates[1 - index] += if index == 0 { spin } else { -spin };
            }
            let (gain, width) = if calm { (0, 0) } else { (dice.pick(&[0, 1, -3]), dice.pick(&[0, 0, 2])) };
            let (drift, start) = (dice.within(-2..=2), dice.within(-6..=6));
            Law { rates, gain, drift: [drift, drift + width], start: [start, start + dice.pick(&[0, 0, 1, 8])] }
        };
        let laws = (0..size).map(law).collect();
        let [direction, wall] = [(); 2].map(|()| {
            let mut row: Vec<_> = (0..size).map(|_| dice.pick(&[0, 0, 1, -1, 2])).collect();
            row[dice.below(size)] = dice.pick(&[1, -1]);
            row
        });
        let wall = if dice.one_in(4) { direction.clone() } else { wall };
        let (resolution, from) = (dice.below(4) as u32, dice.pick(&[0, 0, 1, 2, 3, 4]));
        let until = from + dice.pick(&[1, 1, 2, 3]);
        let earlier = (dice.below(from + 1), dice.pick(&[0, 1, 2, 4, 8]));
        Case { laws, resolution, from, until, direction, wall, earlier }
    }

    /// The state after one step, with `pushes` added to three times the derivatives.
    fn step(&self, state: &[f64], pushes: &[f64]) -> Vec<f64> {
        let length = 1.0 / 3.0 / (STEPS << self.resolution) as f64;
        (1..8).rev().fold(state.to_vec(), |inner, order| {
            let parts = self.laws.iter().zip(state).zip(pushes);
            parts.map(|((law, x), push)| x + (dot(&law.rates, &inner) + push) * length / f64::from(order)).collect()
        })
    }

    /// The run that is highest after `steps`, less what it pays for the wall. Its choices follow the adjoint.
    fn run(&self, steps: usize) -> Vec<Vec<f64>> {
        let size = self.laws.len();
        let unit = |index| (0..size).map(|other| f64::from(u8::from(other == index))).collect::<Vec<_>>();
        let columns: Vec<_> = (0..size).map(|index| self.step(&unit(index), &vec![0.0; size])).collect();
        let mut adjoint: Vec<_> = self.direction.iter().map(|weight| f64::from(weight * SCALE)).collect();
        let mut pushes = Vec::new();
        for step in (0..steps).rev() {
            let input = self.laws.iter().zip(&adjoint).map(|(law, it)| f64::from(law.gain) * it).sum::<f64>().signum();
            let push =
                |(law, it): (&Law, &f64)| f64::from(law.gain) * input + f64::from(law.drift[usize::from(*it > 0.0)]);
            pushes.push(self.laws.iter().zip(&adjoint).map(push).collect::<Vec<_>>());
            let price = if step == self.earlier.0 * STEPS { self.earlier.1 } else { 0 };
            let back = |column: &Vec<f64>| column.iter().zip(&adjoint).map(|(entry, it)| entry * it).sum::<f64>();
            adjoint = columns.iter().zip(&self.wall).map(|(it, wall)| back(it) - f64::from(price * wall)).collect();
        }
        let start = self.laws.iter().zip(&adjoint).map(|(law, it)| f64::from(law.start[usize::from(*it > 0.0)]) / 4.0);
        let mut states = vec![start.collect::<Vec<_>>()];
        for push in pushes.iter().rev() {
            states.push(self.step(&states[states.len() - 1], push));
        }
        states
    }

    fn height(&self, run: &[Vec<f64>]) -> f64 {
        dot(&self.direction, &run[run.len() - 1])
    }

    /// The highest of the runs that end after `from`, or now and then the one that ends there.
    fn worst(&self, dice: &mut Dice) -> Vec<Vec<f64>> {
        let last = if dice.one_in(5) { self.from } else { self.until };
        let runs = (self.from * STEPS..=last * STEPS).step_by(STEPS / 2).map(|steps| self.run(steps));
        runs.max_by(|one, other| self.height(one).total_cmp(&self.height(other))).expect("the piece has ends")
    }

    /// The height of `run`, and a bound for the wall that it keeps to. The margins in both let it end a little before
    /// or after the ticks, which the strict bounds on the clock exclude.
    fn extremes(&self, run: &[Vec<f64>]) -> (f64, f64) {
        // Between two samples the wall's value bends by at most this, from a crude bound on its second derivative.
        let size = run.iter().flatten().fold(1.0, |size: f64, value| size.max(value.abs()));
        let bend = 24.0 * size / ((STEPS << self.resolution) as f64).powi(2);
        (self.height(run), run.iter().map(|state| dot(&self.wall, state)).fold(f64::MIN, f64::max) + bend + 3.0 / GRAIN)
    }

    fn problem(&self, bound: f64, wall: f64) -> Problem {
        let (mut names, mut flow, mut initial) = (String::new(), String::new(), String::new());
        for (index, Law { rates, gain, drift, start }) in self.laws.iter().enumerate() {
            names += &format!("v{index}, ");
            flow += &format!("3*v{index}' - ({}) - ({gain})*u in {drift:?}, ", form(rates));
            initial += &format!("4*v{index} in {start:?} and ");
        }
        let (Case { from, until, .. }, rate) = (self, 1 << self.resolution);
        let text = format!(
            "var {names}c input u automaton a {{ controls {names}c location p {{
               flow {flow}c' = {rate} invariant {} <= {}, c < {until}, u in [-1, 1] }} }}
             initial {initial}c in [0, 0] forbidden {} >= {} and c > {from}",
            form(&self.wall),
            odd(wall),
            form(&self.direction),
            odd(bound),
        );
        read::ha(&text).unwrap_or_else(|error| panic!("{error}\n{text}"))
    }
}
