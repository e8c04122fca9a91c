//! Steps that the fast modes of a stiff ODE do not limit. The variables that have settled are confined to a manifold.

use hycert_check::certificate::{Fast, GRAIN_BITS, ONE, Polynomial, TaylorStep};
use hycert_check::taylor::{Checked, Expansion, Segment, Set, System, Tape, advance, deviation, pulls, slow_flow};

use super::effort::Scale;
use super::manifold::{Region, jacobian};
use super::stepper::Stepper;
use super::stop::Stop;
use crate::falsify::ode::Formula;
use crate::runtime::Budget;
use crate::runtime::tuning::{STEPS_BEFORE_STIFFNESS, STIFF_GAIN};

/// How often the bands of one step are widened.
const WIDENINGS: usize = 5;

/// What is known of the stiffness of one pipe.
#[derive(Clone, Default)]
pub struct Stiffness {
    /// The ordinary steps since the last try.
    waited: usize,
    /// The tries in a row that have failed.
    refusals: u32,
    /// The next step with fast variables, if the last one had some.
    stepper: Option<Stepper>,
}

/// A step in the making.
struct Trial<'a> {
    system: &'a System,
    set: &'a Set,
    rates: Vec<Option<Formula>>,
    /// The middle of each variable, and its half width.
    ranges: Vec<(f64, f64)>,
    /// The fast variables, each with the rate at which it settles.
    fast: Vec<(usize, f64)>,
}

impl Stiffness {
    /// A step from the sealed `set` that is much longer than those of the `ordinary` stepper, if there is one.
    pub fn step(
        &mut self,
        system: &System,
        set: &mut Set,
        scale: &mut Scale,
        ordinary: &Stepper,
        budget: &Budget,
    ) -> Result<Option<(TaylorStep, Segment)>, Stop> {
        self.waited += 1;
        if self.stepper.is_none() && self.waited <= STEPS_BEFORE_STIFFNESS << self.refusals {
            return Ok(None);
        }
        let mut stepper = self.stepper.take().unwrap_or_else(|| ordinary.longer(2.0 * STIFF_GAIN));
        let (trial, mut found) = (Trial::new(system, set, ordinary.length())?, None);
        while found.is_none()
            && !trial.fast.is_empty()
            && stepper.length() as f64 > STIFF_GAIN / 2.0 * ordinary.length() as f64
        {
            budget.spend(500_000 + (200 * system.flow().size() * stepper.order() * set.columns()) as u64)?;
            found = trial.step(&mut stepper, scale);
        }
        let taken = found.and_then(|step| Some((advance(system, set, &step).ok()?, step)));
        (self.waited, self.refusals) = (0, if taken.is_some() { 0 } else { (self.refusals + 1).min(20) });
        self.stepper = taken.is_some().then_some(stepper);
        Ok(taken.map(|(segment, step)| (step, segment)))
    }
}

impl<'a> Trial<'a> {
    /// A variable is fast if it settles within a few ordinary steps of `length`, and has done so.
    fn new(system: &'a System, set: &'a Set, length: i64) -> Checked<Trial<'a>> {
        let (one, length) = (set.space().precision().one().high() as f64, length as f64 / ONE as f64);
        let rates: Vec<_> = (0..set.values().len()).map(|it| system.rate(it).as_ref().map(Formula::from)).collect();
        let ranges = system.ranges(set.clone())?.into_iter().map(Option::unwrap_or_default);
        let ranges: Vec<_> = ranges.map(|it| (it.center() as f64 / one, it.radius() as f64 / one)).collect();
        let middle: Vec<_> = ranges.iter().map(|it| it.0).collect();
        let settling = |variable: usize| {
            let (decay, rate) = (-jacobian(&rates, &[variable], &middle)[0], rates[variable].as_ref()?.at(&middle));
            (decay * length > 0.1 && rate.abs() < 0.01 * decay * middle[variable].abs().max(0.1))
                .then_some((variable, decay))
        };
        let fast = (0..rates.len()).filter_map(settling).collect();
        Ok(Trial { system, set, rates, ranges, fast })
    }

    /// The states that a step of `length` passes through, in the variables on which the fast ones depend.
    fn region(&self, length: f64) -> Region<'_> {
        let is_fast = |variable| self.fast.iter().any(|it| it.0 == variable);
        let read = self.fast.iter().filter_map(|it| self.system.rate(it.0)).flat_map(|it| it.columns());
        let mut slow: Vec<_> =
            read.map(|it| it.variable()).filter(|&it| self.system.tracks(it) && !is_fast(it)).collect();
        slow.sort_unstable();
        slow.dedup();
        let start: Vec<_> = self.ranges.iter().map(|it| it.0).collect();
        let (mut middle, mut sides) = (start.clone(), Vec::new());
        for variable in slow {
            let movement = self.rates[variable].as_ref().map_or(0.0, |rate| rate.at(&start) * length / 2.0);
            middle[variable] += movement;
            // Over a narrower side the higher coefficients would be rounding errors.
            sides.push((
                variable,
                (self.ranges[variable].1 + movement.abs()).max(0.01 * start[variable].abs().max(0.2)),
            ));
        }
        Region { rates: &self.rates, middle, sides }
    }

    /// A step at the length of `stepper`, if it is valid and accurate. The stepper then has the length to try next.
    fn step(&self, stepper: &mut Stepper, scale: &mut Scale) -> Option<TaylorStep> {
        let mut step = TaylorStep::default();
        (step.length, step.order) = (stepper.length(), stepper.order());
        let Some(flow) = self.confine(&mut step) else {
            stepper.resize(0.5);
            return None;
        };
        // A band that the step has made wide is an error in every rate that reads its variable.
        let units = |grains: i64| (grains << (self.set.space().precision().bits() - GRAIN_BITS)) as f64;
        let allowed = 30.0 * stepper.effort().tolerance();
        let excess = |it: &Fast| {
            let before = deviation(self.system, self.set, it).unwrap_or(0) as f64;
            scale.relative(it.variable, units(it.end) - if self.has_inputs() { 1.2 * before } else { 0.0 }) / allowed
        };
        let excess = step.fast.iter().map(excess).fold(0.0, f64::max);
        if excess > 1.0 {
            stepper.resize(0.5);
            return None;
        }
        let is_accurate = stepper.judge(self.system, &flow, self.set, scale);
        let most = step.length as f64 * (0.5 / excess).powf(0.25).clamp(0.8, 1.5);
        stepper.resize((most / stepper.length() as f64).min(1.0));
        is_accurate.then_some(step)
    }

    fn has_inputs(&self) -> bool {
        let mut read = self.fast.iter().filter_map(|it| self.system.rate(it.0)).flat_map(|it| it.columns());
        read.any(|it| !self.system.tracks(it.variable()))
    }

    /// Gives `step` the narrowest bands that the flow keeps to, and returns the flow of the slow variables.
    fn confine(&self, step: &mut TaylorStep) -> Option<Tape> {
        let (precision, length) = (self.set.space().precision(), step.length as f64 / ONE as f64);
        let (shift, interval) = (precision.bits() - GRAIN_BITS, precision.grains(step.length).ok()?);
        let variables: Vec<_> = self.fast.iter().map(|it| it.0).collect();
        for (&variable, manifold) in variables.iter().zip(self.region(length).manifolds(&variables)?) {
            let mut fast = Fast::new(variable, Polynomial(manifold), 0, 0);
            fast.width = (deviation(self.system, self.set, &fast).ok()? >> shift) + 2;
            fast.end = fast.width / 2;
            step.fast.push(fast);
        }
        for _ in 0..WIDENINGS {
            let flow = slow_flow(self.system, &step.fast).ok()?;
            let expansion = Expansion::new(&flow, self.set, interval, step.order).ok()?;
            let (pulls, mut holds) = (pulls(&expansion, self.set, interval, &expansion.guess().ok()?.0).ok()?, true);
            for ((fast, pull), (_, decay)) in step.fast.iter_mut().zip(pulls).zip(&self.fast) {
                let lack = (fast.width - fast.end - (pull >> shift)) as f64;
                if lack > 0.0 {
                    fast.end += (1.5 * lack / (decay * length)).min(ONE as f64) as i64 + 1;
                    (fast.width, holds) = (fast.width.max(fast.end + 1), false);
                }
            }
            if holds {
                return Some(flow);
            }
        }
        None
    }
}
