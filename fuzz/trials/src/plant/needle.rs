//! Nonlinear problems whose planted run is forbidden at one instant, and only just.
//!
//! A Taylor model that drops a remainder is wrong by far less than the margins of other plants.

use super::motion::{Field, Point};
use super::{Clause, Edge, Family, Measure, Part, Plant};
use crate::Dice;

/// What is added to the estimated error of the simulation.
const MARGIN: f64 = 1e-8;
/// How far the guard reaches on each side of the run.
const GUARD: f64 = 1e-5;

/// A plant whose last variable is a clock, and whose last clause bounds the forbidden region in one direction.
pub struct Needle {
    pub plant: Plant,
    /// When the run is forbidden, which is also the time bound. It is a multiple of a quarter.
    pub time: f64,
    /// Where the run is then, without the clock.
    pub end: Point,
    /// A bound on the error of each coordinate of `end`.
    error: f64,
}

impl Needle {
    /// A problem whose run stays in one location, or else takes one jump with a nonlinear reset.
    pub fn new(dice: &mut Dice, jumps: bool) -> Needle {
        std::iter::repeat_with(|| Needle::attempt(dice, jumps)).flatten().next().expect("the attempts never end")
    }

    fn attempt(dice: &mut Dice, jumps: bool) -> Option<Needle> {
        let (clock, locations, family) = (1 + dice.below(2), 1 + usize::from(jumps), Family::Nonlinear);
        let mut plant = Plant { variables: clock, locations, has_input: dice.one_in(6), ..Plant::default() };
        let start = plant.start(dice, family);
        let (mut states, mut time) = ([start.clone(), start], 0.0);
        for at in 0..locations {
            let dwell = dice.pick(&[0.5, 0.25, 1.0, 2.0]);
            let curves = Field::new(dice, family, &mut plant, at).follow(dice, &mut states, dwell)?;
            let measure = Measure::new(dice, family, clock);
            plant.at_most(dice, Part::Invariant(at), measure.text('@'), measure.ceiling(&curves, false));
            plant.between(Part::Flow(at), format!("#{clock}"), 1.0, 1.0);
            time += dwell;
            if at + 1 < locations {
                let lean = dice.pick(&[0.0, 0.125, -0.5]);
                let level = time + lean * states[1][0];
                plant.edges.push(Edge { source: at, target: at + 1, shared: false });
                plant.between(Part::Guard(at), format!("@{clock} + ({lean})*@0"), level - GUARD, level + GUARD);
                plant.between(Part::Reset(at), format!("#0 - sin(@0) - @0*@{}/4", clock - 1), 0.0, 0.0);
                states.iter_mut().for_each(|it| it[0] = it[0].sin() + it[0] * it[clock - 1] / 4.0);
            }
        }
        // Halving the simulation's step makes its error 16 times smaller, so the difference is well above it.
        let [rough, end] = states;
        let error = MARGIN + rough.iter().zip(&end).map(|(rough, fine)| (rough - fine).abs()).sum::<f64>();
        plant.between(Part::Initial, format!("@{clock}"), 0.0, 0.0);
        plant.clauses.push(forbidden(clock, -1.0, -time));
        let (variable, sign) = (dice.below(clock), dice.pick(&[1.0, -1.0]));
        plant.clauses.push(forbidden(variable, sign, sign * end[variable] + error));
        (plant.variables, plant.goal, plant.bounds) = (clock + 1, Some(locations - 1), vec![format!("time {time}")]);
        Some(Needle { plant, time, end, error })
    }

    /// The problem with its forbidden region moved away from the run by `amount`.
    pub fn moved(&self, amount: f64) -> Plant {
        self.plant.tightened(self.plant.clauses.len() - 1, amount)
    }

    /// The problem with its forbidden region cut down to a box around the end of the run.
    pub fn pinned(&self) -> Plant {
        let mut plant = self.plant.clone();
        for (variable, value) in self.end.iter().enumerate() {
            plant.clauses.extend([1.0, -1.0].map(|sign| forbidden(variable, sign, sign * value + self.error)));
        }
        plant
    }
}

fn forbidden(variable: usize, sign: f64, bound: f64) -> Clause {
    Clause { part: Part::Forbidden, left: format!("({sign})*@{variable}"), relation: "<=", bound }
}
