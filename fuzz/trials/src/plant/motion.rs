//! Random flows, and their simulation by the classical Runge-Kutta method.

use super::{Family, Measure, Part, Plant};
use crate::Dice;

/// The value of each variable.
pub type Point = Vec<f64>;

/// Samples in a unit of time.
const SAMPLES: f64 = 64.0;

/// A function of two variables: its text over `A` and `B`, and its value.
type Shape = (&'static str, fn(f64, f64) -> f64);

const LINEAR: Shape = ("A", |a, _| a);
const CURVED: [Shape; 9] = [
    ("A*B", |a, b| a * b),
    ("A^2*B", |a, b| a * a * b),
    ("sin(A)", |a, _| a.sin()),
    ("B*cos(A)", |a, b| b * a.cos()),
    ("exp(-1*A^2)", |a, _| (-a * a).exp()),
    ("B/(1 + A^2)", |a, b| b / (1.0 + a * a)),
    ("sqrt(1 + A^2)", |a, _| (1.0 + a * a).sqrt()),
    ("log(2 + A^2)", |a, _| (2.0 + a * a).ln()),
    ("tan(sin(A))", |a, _| a.sin().tan()),
];

/// One derivative: a sum of terms, a multiple of the input, and any number between two bounds.
struct Law {
    terms: Vec<(f64, Shape, usize, usize)>,
    gain: f64,
    drift: [f64; 2],
}

/// The flow of one location.
pub struct Field(Vec<Law>);

impl Field {
    /// A flow of `family`, which is written into `plant` at `location`.
    pub fn new(dice: &mut Dice, family: Family, plant: &mut Plant, location: usize) -> Field {
        let (count, part, mut laws) = (plant.variables, Part::Flow(location), Vec::new());
        // Random matrices seldom rotate, and it takes a rotation to peak between two instants.
        let spin = if !family.is_exact() && count > 1 { dice.pick(&[0.0, 1.0, 2.0]) } else { 0.0 };
        for index in 0..count {
            let mut terms = Vec::new();
            if index < 2 && spin != 0.0 {
                terms.push((if index == 0 { spin } else { -spin }, LINEAR, 1 - index, 0));
            }
            for _ in 0..if family.is_exact() { 0 } else { dice.below(3) } {
                terms.push((dice.pick(&[-1.0, -0.5, -0.25, 0.5]), LINEAR, dice.below(count), 0));
            }
            if family == Family::Nonlinear && (index == 0 || dice.one_in(2)) {
                terms.push((dice.pick(&[-0.5, 0.25, -1.0]), dice.pick(&CURVED), dice.below(count), dice.below(count)));
            }
            let gain = if plant.has_input { dice.pick(&[0.25, 0.0, -1.0]) } else { 0.0 };
            let low = f64::from(dice.within(-2..=2)) / 2.0;
            let width = if dice.one_in(if family.is_exact() { 2 } else { 5 }) { dice.pick(&[0.25, 1.0]) } else { 0.0 };
            let mut left = if gain == 0.0 { format!("#{index}") } else { format!("#{index} - ({gain})*u") };
            for (factor, shape, a, b) in &terms {
                left +=
                    &format!(" - ({factor})*{}", shape.0.replace('A', &format!("@{a}")).replace('B', &format!("@{b}")));
            }
            if family == Family::Constant && dice.one_in(8) {
                plant.at_most(dice, part, left, low + width);
            } else {
                plant.between(part, left, low, low + width);
            }
            laws.push(Law { terms, gain, drift: [low, low + width] });
        }
        if family == Family::Quadratic && dice.one_in(2) {
            // The run takes the upper bounds, which the ball then only just admits.
            laws.iter_mut().for_each(|law| law.drift[0] = law.drift[1]);
            let ball = Measure::Distance(laws.iter().map(|law| law.drift[1] - dice.pick(&[0.5, 0.0])).collect(), 1.0);
            if dice.one_in(2) {
                plant.clauses.retain(|clause| clause.part != part);
            }
            plant.at_most(dice, part, ball.text('#'), ball.at(&laws.iter().map(|law| law.drift[1]).collect::<Point>()));
        }
        Field(laws)
    }

    /// Moves two copies of a state, the second with steps of half the length, and returns one curve for each constant
    /// choice of the inputs. `None` if they part or grow large.
    pub fn follow(&self, dice: &mut Dice, states: &mut [Point; 2], dwell: f64) -> Option<Vec<Vec<Point>>> {
        let (holds, mut curves) = (dice.pick(&[1, 1, 2]), Vec::new());
        for _ in 0..holds {
            let input = dice.pick(&[1.0, -1.0]);
            let pushes: Point = self.0.iter().map(|law| law.gain * input + dice.pick(&law.drift)).collect();
            let mut curve = vec![states[0].clone()];
            for _ in 0..(dwell * SAMPLES) as usize / holds {
                states[0] = self.step(&states[0], &pushes, 1.0 / SAMPLES);
                states[1] = self.step(&self.step(&states[1], &pushes, 0.5 / SAMPLES), &pushes, 0.5 / SAMPLES);
                states[0].iter().zip(&states[1]).all(|(a, b)| a.abs() < 16.0 && (a - b).abs() < 1e-6).then_some(())?;
                curve.push(states[0].clone());
            }
            curves.push(curve);
        }
        Some(curves)
    }

    fn step(&self, state: &[f64], pushes: &[f64], length: f64) -> Point {
        let rates = |slope: &[f64], time: f64| -> Point {
            let at = |index: usize| state[index] + time * slope[index];
            let sum =
                |law: &Law| law.terms.iter().map(|&(factor, shape, a, b)| factor * shape.1(at(a), at(b))).sum::<f64>();
            self.0.iter().zip(pushes).map(|(law, push)| sum(law) + push).collect()
        };
        let first = rates(state, 0.0);
        let second = rates(&first, length / 2.0);
        let third = rates(&second, length / 2.0);
        let fourth = rates(&third, length);
        (0..state.len())
            .map(|i| state[i] + length * (first[i] + 2.0 * (second[i] + third[i]) + fourth[i]) / 6.0)
            .collect()
    }
}
