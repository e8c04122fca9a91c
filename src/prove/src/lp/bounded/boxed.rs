//! A few rows over a box, given in floating point, as an exact program with short data.
//!
//! Each variable is moved and scaled to lie from minus one to one, or from zero upwards, or is free. Each row is scaled to
//! integers of a few bits, and its bound gives way by what that rounding may cost. The program that results is solved
//! exactly. A coefficient of an unbounded variable keeps its exact value where it has one, since it must cancel.

use super::quantities::{Rows, Sides, Terms};
use super::{End, Program};
use crate::numeric::Wide;
use crate::runtime::{Budget, Interrupt};

/// What moving the origin in floating point may cost a bound, relative to its terms.
const SHIFT_ERROR: f64 = 1e-13;
/// The bits that are kept of an unbounded variable's coefficient that is no integer.
const OPEN_BITS: i32 = 36;

/// `coefficients . z <= bound`, or `=`.
pub struct Limit {
    /// One for each variable.
    pub coefficients: Vec<f64>,
    /// The right-hand side.
    pub bound: f64,
    /// Whether the two sides are equal.
    pub equality: bool,
    /// The part of the bound that only allows for errors.
    pub error: f64,
    /// What a row of integers was divided by to give this one.
    pub norm: f64,
}

/// Multipliers by row: the floats nearest to the exact ones.
pub type Weights = Vec<(usize, f64)>;

/// The answer to [`BoxLp::maximize`].
#[derive(Debug)]
pub enum Solution {
    /// These multipliers bound the objective, and this point attains the bound.
    Optimal(Weights, Vec<f64>),
    /// The rows exclude the whole box.
    Infeasible,
    /// The objective has no bound.
    Unbounded,
}

/// A variable is `origin + unit * y`, where `y` is the program's.
struct Axis {
    origin: f64,
    unit: f64,
    /// For an unbounded variable, the power of two by which its coefficients were divided.
    open: Option<i32>,
}

/// A row of the program.
struct Source {
    limit: usize,
    scale: f64,
    /// The upper side without the error, and with it.
    upper: [Option<Wide>; 2],
}

/// Rows over a box.
pub struct BoxLp {
    axes: Vec<Axis>,
    sources: Vec<Source>,
    program: Program,
    bits: i32,
}

fn exponent(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}

fn power(bits: i32) -> f64 {
    f64::from_bits(((bits.clamp(-1022, 1023) + 1023) as u64) << 52)
}

fn ceiling(value: f64) -> Wide {
    let whole = value as i64;
    if value.abs() < 4e15 {
        Wide::Short((whole + i64::from((whole as f64) < value)).into())
    } else {
        Wide::truncated(value.ceil())
    }
}

/// A dyadic number that is `value` if that is an integer, and else just above or below it: an odd number, and a power.
fn dyadic(value: f64, upwards: bool) -> (i64, i32) {
    let whole = value.abs() < 4e15 && (value - value.round()).abs() <= 1e-15 * value.abs();
    let bits = if whole { 0 } else { (exponent(value) - OPEN_BITS).max(-1022) };
    let scaled = value * power(-bits);
    let mantissa = (if whole {
        scaled.round()
    } else if upwards {
        scaled.ceil()
    } else {
        scaled.floor()
    }) as i64;
    if mantissa == 0 {
        (0, 0)
    } else {
        (mantissa >> mantissa.trailing_zeros(), bits + mantissa.trailing_zeros() as i32)
    }
}

impl BoxLp {
    /// `limits` over the box `sides`, whose ends may be infinite, with coefficients of about this many `bits`.
    pub fn new(sides: &[[f64; 2]], limits: &[Limit], bits: i32) -> BoxLp {
        let axis = |&[low, high]: &[f64; 2]| match (low.is_finite(), high.is_finite()) {
            (true, true) => {
                let unit = ((high - low) / 2.0).max(0.0);
                (Axis { origin: low.midpoint(high), unit, open: None }, [-1, 1].map(|it| Some(Wide::Short(it))))
            }
            (false, false) => (Axis { origin: 0.0, unit: 1.0, open: Some(i32::MAX) }, [None, None]),
            (below, _) => {
                let (origin, unit) = if below { (low, 1.0) } else { (high, -1.0) };
                (Axis { origin, unit, open: Some(i32::MAX) }, [Some(Wide::Short(0)), None])
            }
        };
        let (mut axes, mut sides): (Vec<Axis>, Vec<Sides<Wide>>) = sides.iter().map(axis).unzip();
        let mut rows = Rows::with_capacity(limits.len(), limits.len() * axes.len());
        let (mut sources, mut open) = (Vec::with_capacity(limits.len()), Vec::new());
        sides.reserve(limits.len());
        for (index, Limit { coefficients, bound, equality, error, norm }) in limits.iter().enumerate() {
            let (mut bound, mut size, mut reach, mut greatest) = (*bound, bound.abs(), 0.0, 0.0_f64);
            for (axis, coefficient) in axes.iter().zip(coefficients).filter(|it| *it.1 != 0.0) {
                let (shift, swing) = (coefficient * axis.origin, (coefficient * axis.unit).abs());
                (bound, size) = (bound - shift, size + shift.abs());
                match axis.open {
                    None => (reach, greatest) = (reach + swing, greatest.max(swing)),
                    Some(_) => reach = f64::INFINITY,
                }
            }
            // A row that the whole box satisfies is left out.
            if !(size + greatest + error + norm).is_finite() || reach.is_nan() || !equality && reach <= bound - error {
                continue;
            }
            let magnitude = greatest.max(bound.abs().max(*error) / 16.0).max(SHIFT_ERROR * size);
            let twos = if magnitude > 0.0 { (bits - exponent(magnitude * norm)).min(900 - exponent(*norm)) } else { 0 };
            let scale = norm * power(twos);
            let (terms, mut give) = (&mut rows.terms, scale * SHIFT_ERROR * size);
            for (variable, (axis, coefficient)) in
                axes.iter_mut().zip(coefficients).enumerate().filter(|it| *it.1.1 != 0.0)
            {
                if let Some(least) = &mut axis.open {
                    let (mantissa, bits) = dyadic(coefficient * axis.unit * norm, false);
                    if mantissa != 0 {
                        *least = (bits + twos).min(*least);
                        open.push((terms.len(), mantissa, bits + twos));
                        terms.push((variable, Wide::Short(0)));
                    }
                } else {
                    let exact = coefficient * axis.unit * scale;
                    let short = (exact + 0.5_f64.copysign(exact)) as i64;
                    give += (short as f64 - exact).abs();
                    if short != 0 {
                        terms.push((variable, Wide::Short(short.into())));
                    }
                }
            }
            let upper = |bound: f64| (*equality || bound < reach).then(|| ceiling(bound * scale + give));
            sides.push([equality.then(|| ceiling(give - bound * scale).negated()), None]);
            sources.push(Source { limit: index, scale, upper: [upper(bound - error), upper(bound)] });
            rows.end_row();
        }
        for (term, mantissa, bits) in open {
            let (variable, coefficient) = &mut rows.terms[term];
            *coefficient = Wide::shifted(mantissa, bits.abs_diff(axes[*variable].open.unwrap_or(bits)));
        }
        axes.iter_mut().filter(|axis| axis.open == Some(i32::MAX)).for_each(|axis| axis.open = Some(0));
        BoxLp { axes, sources, program: Program::new(rows, sides), bits }
    }

    /// Gives the rows their upper sides, with the errors if `relaxed`. Says whether any has one.
    fn tighten(&mut self, relaxed: bool) -> bool {
        let sides = self.program.sides[self.axes.len()..].iter_mut();
        sides.zip(&self.sources).for_each(|(sides, source)| sides[1].clone_from(&source.upper[usize::from(relaxed)]));
        self.sources.iter().any(|source| source.upper[usize::from(relaxed)].is_some())
    }

    /// The multipliers of the limits, from those of the quantities over `determinant`.
    fn weights(&self, multipliers: Terms<Wide>, determinant: &Wide, unit: f64) -> Weights {
        let weight = |(quantity, multiplier): (usize, Wide)| {
            let source = &self.sources[quantity.checked_sub(self.axes.len())?];
            Some((source.limit, multiplier.ratio(determinant) * (source.scale / unit)))
        };
        multipliers.into_iter().filter_map(weight).collect()
    }

    /// Multipliers that exclude the whole box, if the rows do: with their errors if `relaxed`, else without.
    pub fn refute(&mut self, relaxed: bool, budget: &Budget) -> Result<Option<Weights>, Interrupt> {
        self.tighten(relaxed);
        let admits_origin = |[low, high]: &Sides<Wide>| {
            low.as_ref().is_none_or(|it| it.sign().is_le()) && high.as_ref().is_none_or(|it| it.sign().is_ge())
        };
        if self.program.sides[self.axes.len()..].iter().all(admits_origin) {
            return Ok(None);
        }
        let mut vertex = self.program.origin();
        let end @ End::Infeasible { quantity, .. } = self.program.maximize(&mut vertex, &[], budget)? else {
            return Ok(None);
        };
        let unit = quantity.checked_sub(self.axes.len()).map_or(1.0, |row| self.sources[row].scale);
        let mut weights = self.weights(self.program.multipliers(&vertex, end), &vertex.exact.determinant, unit);
        let greatest = weights.iter().fold(0.0, |most: f64, it| most.max(it.1.abs()));
        weights.iter_mut().for_each(|it| it.1 /= greatest);
        Ok(Some(weights))
    }

    /// Maximises `objective`, which is a row of integers divided by `norm`, within the rows with their errors.
    pub fn maximize(&mut self, objective: &[f64], norm: f64, budget: &Budget) -> Result<Solution, Interrupt> {
        let slopes = || self.axes.iter().zip(objective).map(|(axis, it)| (it * axis.unit, axis.open));
        if !slopes().all(|it| (it.0 * norm).is_finite()) {
            return Ok(Solution::Unbounded);
        }
        let greatest = slopes().filter(|it| it.1.is_none()).fold(0.0, |most: f64, it| most.max(it.0.abs()));
        let needed = slopes().filter(|it| it.0 != 0.0).filter_map(|(it, open)| Some(open? - dyadic(it * norm, true).1));
        let wanted = (greatest > 0.0).then(|| (self.bits - exponent(greatest * norm)).min(900 - exponent(norm)));
        let twos = needed.chain(wanted).max().unwrap_or(0);
        let whole = |(slope, open): (f64, Option<i32>)| match (open, slope == 0.0) {
            (_, true) => Wide::Short(0),
            (None, _) => Wide::truncated((slope * norm * power(twos)).clamp(-f64::MAX, f64::MAX)),
            (Some(least), _) => {
                let (mantissa, bits) = dyadic(slope * norm, true);
                Wide::shifted(mantissa, (bits + twos).abs_diff(least))
            }
        };
        let terms: Terms<Wide> = slopes().map(whole).enumerate().filter(|it| it.1.sign().is_ne()).collect();
        let mut vertex = self.program.origin();
        let end = if self.tighten(true) {
            self.program.maximize(&mut vertex, &terms, budget)?
        } else {
            // The best corner needs no LP.
            vertex.exact.costs = vertex.exact.express(&terms);
            vertex.exact.settle(self.program.quantities());
            vertex.exact.locate(self.program.quantities());
            if vertex.exact.ray.is_empty() { End::Optimal } else { End::Unbounded }
        };
        let (determinant, point) = (&vertex.exact.determinant, &vertex.exact.point);
        let coordinate = |(axis, it): (&Axis, &Wide)| {
            axis.origin + axis.unit * it.ratio(determinant) * power(-axis.open.unwrap_or(0))
        };
        Ok(match end {
            End::Optimal => Solution::Optimal(
                self.weights(self.program.multipliers(&vertex, end), determinant, norm * power(twos)),
                self.axes.iter().zip(point).map(coordinate).collect(),
            ),
            End::Unbounded => Solution::Unbounded,
            End::Infeasible { .. } => Solution::Infeasible,
        })
    }
}
