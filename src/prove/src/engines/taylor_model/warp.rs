//! Steps whose length differs from run to run: to bring a set to a guard all at once, or to keep it short along the flow.
//!
//! What was a spread along the flow, which bends with it, then becomes a spread of the clocks, which does not.

use hycert_check::certificate::ONE;
use hycert_check::taylor::{Checked, Expansion, Form, Set, System};
use hycert_model::Function;

use super::effort::{Effort, Scale};
use super::refute::Measured;
use crate::runtime::tuning::{WARP_SETBACKS, WARP_TERMS};

/// The length of each run's step, as a fraction of the longest.
pub struct Warp {
    /// The constant part.
    middle: f64,
    /// The names of columns, with their coefficients.
    terms: Vec<(usize, f64)>,
    /// The longest, as a fraction of the step that the flow allows.
    pub reach: f64,
    /// The part of the errors so far that the step may add. It is zero unless there are few such steps.
    pub leniency: f64,
}

impl Warp {
    /// Steps that last `least` for some run, and otherwise longer by `delays`. Both are in steps that the flow allows.
    fn new(set: &Set, least: f64, delays: &[(usize, f64)]) -> Warp {
        let reach = least + 2.0 * spread(delays);
        let terms = delays.iter().map(|&(column, delay)| (set.name(column), delay / reach)).collect();
        Warp { middle: (least + spread(delays)) / reach, terms, reach, leniency: 0.0 }
    }

    /// The length and the warp in grains, for a longest step of `longest`. Rounding keeps every length positive.
    pub fn grains(&self, longest: i64) -> (i64, Vec<(usize, i64)>) {
        let terms = self.terms.iter().map(|&(name, it)| (name, (it * longest as f64) as i64));
        ((self.middle * longest as f64) as i64 + 1, terms.filter(|it| it.1 != 0).collect())
    }
}

fn spread(terms: &[(usize, f64)]) -> f64 {
    terms.iter().map(|it| it.1.abs()).sum()
}

/// The few columns that make up most of `coefficients`, without the constant.
fn leading(coefficients: impl Iterator<Item = f64>) -> Vec<(usize, f64)> {
    let mut terms: Vec<_> = coefficients.enumerate().skip(1).collect();
    let least = 1e-4 * spread(&terms);
    terms.retain(|it| it.1.abs() > least);
    terms.sort_by(|left, right| right.1.abs().total_cmp(&left.1.abs()));
    terms.truncate(WARP_TERMS);
    terms
}

fn scaled(terms: &[(usize, f64)], factor: f64) -> Vec<(usize, f64)> {
    terms.iter().map(|&(column, it)| (column, it * factor)).collect()
}

/// A step that lets the runs which lag behind along the flow catch up, if the set is long and moves as one.
pub fn aligning(system: &System, set: &Set, scale: &Scale, length: i64) -> Checked<Option<Warp>> {
    let (rates, length) = (set.clone().evaluate(system.flow())?, length as f64 / ONE as f64);
    let (mut lead, mut speed, mut variation) = (vec![0.0; set.columns()], 0.0, 0.0);
    for variable in system.flow().variables() {
        let (Some(form), Ok(rate)) = (set.value(variable), &rates[variable]) else { continue };
        let weight = scale.relative(variable, 1.0).powi(2) * rate.term(0) as f64;
        lead.iter_mut().zip(form.terms()).for_each(|(sum, &term)| *sum += weight * term as f64);
        speed += weight * rate.term(0) as f64;
        variation += weight.abs() * rate.spread() as f64;
    }
    let delays = leading(lead.iter().map(|it| -it / speed / length));
    let width = spread(&delays);
    let gain = (0.3 / width).min(1.0);
    Ok((variation < 0.5 * speed && width > 0.01)
        .then(|| Warp::new(set, 1.0 - 2.0 * gain * width, &scaled(&delays, gain))))
}

/// A set on its way to the border of the invariant.
pub struct Approach {
    constraint: usize,
    /// The least spread of the times of arrival so far.
    least: f64,
    /// The steps that have not lowered it as they should.
    setbacks: usize,
}

impl Approach {
    /// One to a constraint of the invariant that binds in `contact`, and that the parameters bring nearer or further.
    pub fn to(system: &System, contact: &Measured, set: &Set) -> Option<Approach> {
        let (first, mut binding) = (set.space().monomials(), contact.binding(&system.invariant));
        let is_wide =
            |form: &Form| 2 * form.terms().iter().take(first).skip(1).map(|it| it.abs()).sum::<i64>() > form.spread();
        binding.find(|it| is_wide(it.1)).map(|it| Approach { constraint: it.0, least: f64::INFINITY, setbacks: 0 })
    }

    /// A step after which the runs of the sealed `set` arrive more nearly together, unless no more is to be gained.
    pub fn step(&mut self, system: &System, set: &Set, length: i64, effort: Effort) -> Option<Warp> {
        let times = self.arrival(system, set, length).ok()??;
        let one = set.space().precision().one().high() as f64;
        let delays = leading(times.terms().iter().map(|&it| it as f64 / one));
        let (width, steps) = (spread(&delays), length as f64 / ONE as f64);
        let (gain, first) = ((0.45 / width).min(1.0), times.term(0) as f64 / one - width);
        // Where one step should have done it all, a setback means that little more can be had. Along a curved flow it
        // may mean that some runs only touch the border, and going on would bend the set.
        let is_linear = system.flow().affine_terms().is_some();
        if is_linear && width * steps > (1.0 - 0.3 * gain) * self.least {
            self.setbacks += if gain < 1.0 { 1 } else { WARP_SETBACKS / 2 + 1 };
        } else if width * steps > (1.0 - 0.1 * gain) * self.least {
            return None;
        }
        let blur = if is_linear { 4.0 * times.radius() as f64 / one } else { 0.0 };
        self.least = self.least.min(width * steps);
        if width < effort.simultaneity().max(blur) || self.setbacks > WARP_SETBACKS {
            return None;
        }
        let least = (0.7 * first).min(1.0 - 2.0 * gain * width).min(if gain < 1.0 { 0.0 } else { 1.0 });
        Some(Warp {
            leniency: if is_linear { 0.1 } else { 0.0 },
            ..Warp::new(set, least.max(1e-3 * gain * width), &scaled(&delays, gain))
        })
    }

    /// The time in which each run would reach the border at its present rate, in steps of `length`, if all are nearing it.
    fn arrival(&self, system: &System, set: &Set, length: i64) -> Checked<Option<Form>> {
        const PART: i64 = 256;
        let (space, precision) = (set.space(), set.space().precision());
        let expansion = Expansion::new(system.flow(), set, precision.grains((length / PART).max(1))?, 2)?;
        let remainders = expansion.guess()?.0;
        let (now, soon) = (
            Measured::new(system, set.clone())?,
            Measured::new(system, expansion.validate(&remainders)?.section(ONE)?)?,
        );
        let Some((now, soon)) = now.value(self.constraint).zip(soon.value(self.constraint)) else { return Ok(None) };
        let (rise, one) = ((soon.term(0) - now.term(0)) as f64, precision.one().high() as f64);
        if rise <= 0.0 || now.range(space)?.high() >= 0 {
            return Ok(None);
        }
        let relative = |term: &dyn Fn(usize) -> f64| {
            Form::new(space, (0..set.columns()).map(|it| (term(it) / rise * one) as i64).collect(), 0)
        };
        let rate = relative(&|column| (soon.term(column) - now.term(column)) as f64)?;
        let distance = relative(&|column| -now.term(column) as f64 / PART as f64)?;
        Ok(match rate.spread() as f64 / one {
            ..0.4 => Some(distance.times(space, &rate.apply(space, Function::Reciprocal)?)?),
            ..0.95 => Some(distance),
            _ => None,
        })
    }
}
