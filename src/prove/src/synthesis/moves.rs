//! What one action does to a cuboid of states, in floating point and with a margin for the proof.

use hycert_model::Rational;

use super::arena::{GameLocation, Switch, UncertainAffine, UnsafeSet};
use super::grid::Grid;
use crate::flow::flowpipe::Propagator;
use crate::numeric::Fraction;
use crate::runtime::tuning::{CELL_MARGIN, INPUT_MARGIN};
use crate::sets::cuboid::{Cuboid, Orthogonal};

/// The rounding of a function, relative to its constant.
const NOISE: f64 = 1e-12;

/// How the cells of a cuboid fare.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Winning {
    /// None wins.
    Loses,
    /// Some may.
    Mixed,
    /// All win.
    Wins,
}

impl UncertainAffine {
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

    /// Whether the states keep the function above zero, or at it if the unsafe set is `strict`.
    fn clears(&self, strict: bool, sides: &[[f64; 2]]) -> Winning {
        let noise = NOISE * (self.constant.abs() + self.radius);
        let clear = |end: f64| if strict { end >= self.radius - noise } else { end > self.radius + noise };
        match self.range(sides) {
            [low, _] if clear(low) => Winning::Wins,
            [_, high] if clear(high) => Winning::Mixed,
            _ => Winning::Loses,
        }
    }
}

/// Time passing at one station for one hold.
pub struct HoldEffect {
    /// For each unsafe set, each of its functions at evenly spaced instants, as functions of the start.
    unsafe_sets: Vec<Vec<(Vec<UncertainAffine>, bool)>>,
    /// The number of steps between those instants.
    steps: usize,
    /// The axes at the end.
    ends: Vec<UncertainAffine>,
}

impl HoldEffect {
    /// The effect of `hold`, unless it is beyond floating point.
    pub fn new(
        station: &GameLocation,
        propagator: &mut Propagator,
        grid: &Grid,
        hold: &Rational,
    ) -> Option<HoldEffect> {
        let time = Fraction::from(hold).to_f64();
        let ticks = Some((time / propagator.time(1)).round()).filter(|ticks| (1.0..1e15).contains(ticks))? as u64;
        propagator.set_cell(1 << (ticks / 128).max(1).ilog2());
        // A trajectory leaves its chord by the square of the step, which has to stay within the margin.
        let cells = grid.0.iter().map(|ruler| ruler.cells).max().unwrap_or(1) as f64;
        let steps = (2.0 * time * propagator.frequency() * cells.sqrt()).ceil() as u64;
        let steps = steps.clamp(2, 512);
        let curved = station.ode.laws.iter().map(|law| !law.rate.0.is_empty());
        let margins: Vec<f64> =
            curved.zip(&grid.0).map(|(curved, it)| f64::from(curved) * CELL_MARGIN * it.width).collect();
        let mut later = |linear: &UncertainAffine, tick: u64| {
            let Some((form, scale)) = propagator.form(&linear.factors).filter(|_| tick > 0) else {
                return Some(linear.clone());
            };
            let mut factors: Vec<f64> = propagator.image(form, tick).iter().map(|it| scale * it).collect();
            let margin: f64 = linear.factors.iter().zip(&margins).map(|(factor, it)| factor.abs() * it).sum();
            let radius = linear.radius + margin + INPUT_MARGIN * scale.abs() * propagator.effect(form, tick);
            let finite = factors.iter().chain([&radius]).all(|it| it.is_finite());
            let constant = linear.constant + factors.pop()?;
            finite.then_some(UncertainAffine { factors, constant, radius })
        };
        let mut wall = |(linear, strict): &(UncertainAffine, bool)| {
            Some(((0..=steps).map(|step| later(linear, ticks * step / steps)).collect::<Option<_>>()?, *strict))
        };
        let unsafe_sets = station
            .unsafe_sets
            .iter()
            .map(|unsafe_set| unsafe_set.iter().map(&mut wall).collect())
            .collect::<Option<_>>()?;
        let unit = |axis: usize| (0..grid.0.len()).map(|other| f64::from(other == axis)).collect();
        let ends = (0..grid.0.len())
            .map(|axis| later(&UncertainAffine { factors: unit(axis), constant: 0.0, radius: 0.0 }, ticks));
        Some(HoldEffect { unsafe_sets, steps: steps as usize, ends: ends.collect::<Option<_>>()? })
    }

    /// Whether on each step some function keeps the states out of each unsafe set.
    fn avoids(&self, sides: &[[f64; 2]]) -> Winning {
        let on_step = |unsafe_set: &[(Vec<UncertainAffine>, bool)], step: usize| {
            let kept = unsafe_set
                .iter()
                .map(|(at, strict)| at[step].clears(*strict, sides).min(at[step + 1].clears(*strict, sides)));
            kept.max().unwrap_or(Winning::Loses)
        };
        let kept = |unsafe_set: &Vec<(Vec<UncertainAffine>, bool)>| match unsafe_set.as_slice() {
            [(instants, strict)] => worst(instants.iter().rev().map(|it| it.clears(*strict, sides))),
            _ => worst((0..self.steps).map(|step| on_step(unsafe_set, step))),
        };
        worst(self.unsafe_sets.iter().map(kept))
    }
}

fn worst(mut fates: impl Iterator<Item = Winning>) -> Winning {
    fates
        .try_fold(Winning::Wins, |worst, fate| (fate != Winning::Loses).then(|| worst.min(fate)))
        .unwrap_or(Winning::Loses)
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
    pub effect: HoldEffect,
}

impl Move<'_> {
    /// Whether the move takes the states within `sides` to `winning` ones, and unless that is `known`, does so safely.
    pub fn fate(&self, sides: &[[f64; 2]], grid: &Grid, winning: &[Orthogonal<i64>], known: bool) -> Winning {
        let reset = self.switch.map(|switch| switch.reset.iter().map(|it| it.image(sides)).collect::<Vec<_>>());
        let start = reset.as_deref().unwrap_or(sides);
        let end: Cuboid<i64> =
            self.effect.ends.iter().zip(&grid.0).map(|(it, ruler)| ruler.covering(it.image(start))).collect();
        let landing = match &winning[self.target] {
            set if set.covers(&end) => Winning::Wins,
            set if set.meets(&end) => Winning::Mixed,
            _ => return Winning::Loses,
        };
        if known {
            return landing;
        }
        let avoids = |unsafe_set: &UnsafeSet| {
            unsafe_set.iter().map(|(it, strict)| it.clears(*strict, sides)).max().unwrap_or(Winning::Loses)
        };
        let enabled = self.switch.iter().flat_map(|switch| &switch.unsafe_sets).map(avoids);
        worst(enabled.chain([landing]).chain(std::iter::once_with(|| self.effect.avoids(start))))
    }

    /// What one call of [`Move::fate`] costs at most.
    pub fn work(&self) -> u64 {
        let walls: usize = self.effect.unsafe_sets.iter().map(Vec::len).sum();
        (100 + 4 * self.effect.ends.len() * walls * self.effect.steps) as u64
    }
}
