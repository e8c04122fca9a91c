//! The Taylor series of a template row along the flow, whose terms are its Lie derivatives.
//!
//! With `h_j` the `j`-th Lie derivative divided by `j!`, the row at time `t` is the sum of `h_j(x(0)) t^j` up to the
//! order `m`, plus `h_(m+1)(x(r)) t^(m+1)` for some earlier `r`. That state satisfies the invariant, which bounds the
//! remainder. Disturbances that add at most `p` to the derivative of `h_j` add at most `p t^(j+1) / (j + 1)`.

use crate::flow::LinearOde;
use crate::lp::Polyhedron;
use crate::runtime::tuning::{GREATEST_ORDER, LEAST_ORDER};
use crate::runtime::{Budget, Interrupt};

/// The supremum of an affine function, which may be either infinity.
pub fn supremum(set: &mut Polyhedron, function: &[f64], budget: &Budget) -> Result<f64, Interrupt> {
    let Some((constant, linear)) = function.split_last() else { return Ok(0.0) };
    Ok(set.extent(linear, budget)? + constant)
}

/// The linear part of the Taylor polynomial of `normal` after `step`.
pub fn ahead(ode: &LinearOde, normal: &[f64], step: f64) -> Vec<f64> {
    let (mut sum, mut term) = (normal.to_vec(), normal.to_vec());
    for power in 1..=GREATEST_ORDER + 1 {
        term = ode.lie(&term).into_iter().map(|it| step / power as f64 * it).collect();
        sum.iter_mut().zip(&term).for_each(|(sum, it)| *sum += it);
    }
    sum
}

/// The series of one row over one step, with the step as the unit of time.
pub struct Series {
    /// The affine function that multiplies each power of the time. Disturbances and the remainder are in the constants.
    terms: Vec<Vec<f64>>,
}

impl Series {
    /// The series of `normal`, to the least order at which the remainder on `invariant` is under `tolerance`.
    pub fn new(
        ode: &LinearOde,
        normal: &[f64],
        step: f64,
        invariant: &mut Polyhedron,
        tolerance: f64,
        budget: &Budget,
    ) -> Result<Series, Interrupt> {
        let mut term: Vec<f64> = normal.iter().copied().chain([0.0]).collect();
        let mut terms = vec![term.clone()];
        for power in 1..=GREATEST_ORDER + 1 {
            let factor = step / power as f64;
            let push = factor * ode.push(&term);
            term = ode.lie(&term).into_iter().map(|it| factor * it).collect();
            let remainder = if power > LEAST_ORDER { supremum(invariant, &term, budget)? } else { f64::INFINITY };
            let last = remainder.abs() <= tolerance;
            let mut next = if last { vec![0.0; term.len()] } else { term.clone() };
            next[ode.size()] += push + if last { remainder } else { 0.0 };
            terms.push(next);
            if last {
                break;
            }
        }
        Ok(Series { terms })
    }

    /// Set integration: an affine function of a state that bounds the row one step later.
    pub fn advanced(&self) -> Vec<f64> {
        (0..self.terms[0].len()).map(|at| self.terms.iter().map(|term| term[at]).sum()).collect()
    }

    /// A bound on the row throughout the first step from `start`: the maximum of the polynomial whose coefficients
    /// are the suprema of the terms.
    pub fn first(&self, start: &mut Polyhedron, budget: &Budget) -> Result<f64, Interrupt> {
        let polynomial: Vec<f64> =
            self.terms.iter().rev().map(|term| supremum(start, term, budget)).collect::<Result<_, _>>()?;
        if !polynomial.iter().all(|it| it.is_finite()) {
            return Ok(f64::INFINITY);
        }
        let turns = turning_points(&polynomial).into_iter().filter(|time| (0.0..1.0).contains(time));
        let value = |time: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * time + coefficient);
        Ok(turns.chain([0.0, 1.0]).map(value).fold(f64::NEG_INFINITY, f64::max))
    }
}

/// The roots of the derivative of a polynomial, highest coefficient first, within the unit interval about zero.
fn turning_points(polynomial: &[f64]) -> Vec<f64> {
    let derivative: Vec<f64> =
        (1..polynomial.len()).rev().zip(polynomial).map(|(power, it)| it * power as f64).collect();
    real_roots(&derivative)
}

/// The real roots within the unit interval about zero, in order. Each lies between, or at, roots of the derivative.
fn real_roots(polynomial: &[f64]) -> Vec<f64> {
    if polynomial.len() < 2 {
        return Vec::new();
    }
    let value = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at + coefficient);
    let size = |at: f64| polynomial.iter().fold(0.0, |sum, coefficient| sum * at.abs().max(1e-3) + coefficient.abs());
    let turns = [vec![-1.01], turning_points(polynomial), vec![1.01]].concat();
    let sign = |at: f64| if value(at).abs() < 1e-11 * size(at) { 0.0 } else { value(at).signum() };
    let mut roots = Vec::new();
    for pair in turns.windows(2) {
        let (mut low, mut high) = (pair[0], pair[1]);
        if sign(low) == 0.0 {
            roots.push(low);
        } else if sign(low) * sign(high) < 0.0 {
            for _ in 0..60 {
                let middle = low.midpoint(high);
                if value(middle).signum() == value(low).signum() { low = middle } else { high = middle }
            }
            roots.push(low);
        }
    }
    roots
}
