//! What one action does to a cuboid of states, in floating point and with a margin for the proof.

use hycert_model::Rational;

use super::arena::{Hazard, Linear, Station, Switch};
use super::grid::Grid;
use crate::flow::flowpipe::Propagator;
use crate::numeric::Fraction;
use crate::sets::cuboid::{Cuboid, Orthogonal};

/// The part of a cell that is left to the proof, along an axis whose motion it has to enclose.
const MARGIN: f64 = 1.0 / 16.0;
/// What the proof may add to the effect of the inputs, as a factor.
const INPUTS: f64 = 1.0 + 1.0 / 32.0;
/// The rounding of a function, relative to its constant.
const NOISE: f64 = 1e-12;

/// How the cells of a cuboid fare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// None wins.
    Loses,
    /// Some may.
    Mixed,
    /// All win.
    Wins,
}

impl Linear {
    /// The least and greatest value on a cuboid, without the radius.
    fn range(&self, sides: &[[f64; 2]]) -> [f64; 2] {
        let (mut low, mut high) = (self.constant, self.constant);
        for (axis, &factor) in self.factors.iter().enumerate() {
            low += factor * sides[axis][usize::from(factor < 0.0)];
            high += factor * sides[axis][usize::from(factor >= 0.0)];
        }
        [low, high]
    }

    fn image(&self, sides: &[[f64; 2]]) -> [f64; 2] {
        let [low, high] = self.range(sides);
        [low - self.radius, high + self.radius]
    }

    /// Whether the states keep the function above zero, or at it if the hazard is `strict`.
    fn clears(&self, strict: bool, sides: &[[f64; 2]]) -> Fate {
        let noise = NOISE * (self.constant.abs() + self.radius);
        let clear = |end: f64| if strict { end >= self.radius - noise } else { end > self.radius + noise };
        match self.range(sides) {
            [low, _] if clear(low) => Fate::Wins,
            [_, high] if clear(high) => Fate::Mixed,
            _ => Fate::Loses,
        }
    }
}

/// Time passing at one station for one hold.
pub struct Course {
    /// For each hazard, each of its functions at evenly spaced instants, as functions of the start.
    hazards: Vec<Vec<(Vec<Linear>, bool)>>,
    /// The number of steps between those instants.
    steps: usize,
    /// The axes at the end.
    ends: Vec<Linear>,
}

impl Course {
    /// The course of `hold`, unless it is beyond floating point.
    pub fn new(station: &Station, propagator: &mut Propagator, grid: &Grid, hold: &Rational) -> Option<Course> {
        let time = Fraction::from(hold).to_f64();
        let ticks = Some((time / propagator.time(1)).round()).filter(|ticks| (1.0..1e15).contains(ticks))? as u64;
        propagator.set_cell(1 << (ticks / 128).max(1).ilog2());
        // A trajectory leaves its chord by the square of the step, which has to stay within the margin.
        let cells = grid.0.iter().map(|ruler| ruler.cells).max().unwrap_or(1) as f64;
        let steps = (2.0 * time * propagator.frequency() * cells.sqrt()).ceil() as u64;
        let steps = steps.clamp(2, 512);
        let curved = station.ode.laws.iter().map(|law| !law.rate.0.is_empty());
        let margins: Vec<f64> = curved.zip(&grid.0).map(|(curved, it)| f64::from(curved) * MARGIN * it.width).collect();
        let mut later = |linear: &Linear, tick: u64| {
            let Some((form, scale)) = propagator.form(&linear.factors).filter(|_| tick > 0) else {
                return Some(linear.clone());
            };
            let mut factors: Vec<f64> = propagator.image(form, tick).iter().map(|it| scale * it).collect();
            let margin: f64 = linear.factors.iter().zip(&margins).map(|(factor, it)| factor.abs() * it).sum();
            let radius = linear.radius + margin + INPUTS * scale.abs() * propagator.effect(form, tick);
            let finite = factors.iter().chain([&radius]).all(|it| it.is_finite());
            let constant = linear.constant + factors.pop()?;
            finite.then_some(Linear { factors, constant, radius })
        };
        let mut wall = |(linear, strict): &(Linear, bool)| {
            Some(((0..=steps).map(|step| later(linear, ticks * step / steps)).collect::<Option<_>>()?, *strict))
        };
        let hazards =
            station.hazards.iter().map(|hazard| hazard.iter().map(&mut wall).collect()).collect::<Option<_>>()?;
        let unit = |axis: usize| (0..grid.0.len()).map(|other| f64::from(other == axis)).collect();
        let ends =
            (0..grid.0.len()).map(|axis| later(&Linear { factors: unit(axis), constant: 0.0, radius: 0.0 }, ticks));
        Some(Course { hazards, steps: steps as usize, ends: ends.collect::<Option<_>>()? })
    }

    /// Whether on each step some function keeps the states out of each hazard.
    fn avoids(&self, sides: &[[f64; 2]]) -> Fate {
        let on_step = |hazard: &[(Vec<Linear>, bool)], step: usize| {
            let kept = hazard
                .iter()
                .map(|(at, strict)| at[step].clears(*strict, sides).min(at[step + 1].clears(*strict, sides)));
            kept.max().unwrap_or(Fate::Loses)
        };
        let kept = |hazard: &Vec<(Vec<Linear>, bool)>| match hazard.as_slice() {
            [(instants, strict)] => worst(instants.iter().rev().map(|it| it.clears(*strict, sides))),
            _ => worst((0..self.steps).map(|step| on_step(hazard, step))),
        };
        worst(self.hazards.iter().map(kept))
    }
}

fn worst(mut fates: impl Iterator<Item = Fate>) -> Fate {
    fates.try_fold(Fate::Wins, |worst, fate| (fate != Fate::Loses).then(|| worst.min(fate))).unwrap_or(Fate::Loses)
}

/// An action: perhaps a switch, and then a hold.
pub struct Move<'a> {
    /// The switch.
    pub switch: Option<&'a Switch>,
    /// The station at which time passes.
    pub target: usize,
    /// For how long.
    pub hold: Rational,
    /// What that does.
    pub course: Course,
}

impl Move<'_> {
    /// Whether the move takes the states within `sides` to `winning` ones, and unless that is `known`, does so safely.
    pub fn fate(&self, sides: &[[f64; 2]], grid: &Grid, winning: &[Orthogonal<i64>], known: bool) -> Fate {
        let reset = self.switch.map(|switch| switch.reset.iter().map(|it| it.image(sides)).collect::<Vec<_>>());
        let start = reset.as_deref().unwrap_or(sides);
        let end: Cuboid<i64> =
            self.course.ends.iter().zip(&grid.0).map(|(it, ruler)| ruler.covering(it.image(start))).collect();
        let landing = match &winning[self.target] {
            set if set.covers(&end) => Fate::Wins,
            set if set.meets(&end) => Fate::Mixed,
            _ => return Fate::Loses,
        };
        if known {
            return landing;
        }
        let avoids =
            |hazard: &Hazard| hazard.iter().map(|(it, strict)| it.clears(*strict, sides)).max().unwrap_or(Fate::Loses);
        let enabled = self.switch.iter().flat_map(|switch| &switch.hazards).map(avoids);
        worst(enabled.chain([landing]).chain(std::iter::once_with(|| self.course.avoids(start))))
    }

    /// What one call of [`Move::fate`] costs at most.
    pub fn work(&self) -> u64 {
        let walls: usize = self.course.hazards.iter().map(Vec::len).sum();
        (100 + 4 * self.course.ends.len() * walls * self.course.steps) as u64
    }
}
