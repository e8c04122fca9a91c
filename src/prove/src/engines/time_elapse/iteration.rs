//! The descent through cones of affine functions, and the guess at its limit.
//!
//! A cone holds the functions that are non-negative on a polyhedron. Its generators are the polyhedron's facets and
//! its constraints are the polyhedron's vertices and rays. The refinement with scale factor `s` keeps the functions
//! `f` for which `s f + f'` is in the cone, so it adds the constraint `s v + v'` for each constraint `v`.

use crate::flow::LinearOde;
use crate::lp::system::Form;
use crate::numeric::{Fraction, Integer, dot};
use crate::runtime::tuning::SIMPLIFIED_COEFFICIENT;
use crate::runtime::{Budget, Interrupt};
use crate::sets::cone::{self, PolyhedralCone, Vector};

/// How far a descent goes before it is narrowed.
#[derive(Clone, Copy)]
pub struct DescentLimits {
    /// The most refinements.
    pub steps: usize,
    /// The most generators or constraints of a cone that is refined.
    pub size: usize,
}

/// `scale` times a point or ray, plus the ODE there.
fn refined(ode: &LinearOde, scale: &Fraction, point: &Vector) -> Vector {
    let point: Vec<Fraction> = point.iter().cloned().map(Fraction::from).collect();
    let rate =
        |rate: &Vec<(usize, Fraction)>| rate.iter().fold(Fraction::ZERO, |sum, it| &sum + &(&it.1 * &point[it.0]));
    let rates = ode.matrix.iter().map(rate).chain([Fraction::ZERO]);
    let moved: Vec<Fraction> = rates.zip(&point).map(|(rate, own)| &rate + &(scale * own)).collect();
    cone::whole(&moved)
}

/// The generators of the cone of `start`, then of each refinement, until one changes nothing or `effort` is spent.
/// Each cone is taken together with that of `region`.
pub fn descend(
    ode: &LinearOde,
    start: &[Vector],
    region: &[Vector],
    scale: &Fraction,
    effort: DescentLimits,
    budget: &Budget,
) -> Result<Vec<Vec<Vector>>, Interrupt> {
    let dimension = ode.size() + 1;
    let one: Vector = (1..=dimension).map(|at| i64::from(at == dimension).into()).collect();
    let mut iterates = vec![start.to_vec()];
    while let Some(last) = iterates.last().filter(|last| iterates.len() <= effort.steps && last.len() <= effort.size) {
        let generators = [&one].into_iter().chain(region).chain(last);
        let Some(points) = PolyhedralCone::of(dimension, generators, 2 * effort.size, budget)? else { break };
        let points = points.generators();
        let moved: Vec<Vector> = points.iter().map(|point| refined(ode, scale, point)).collect();
        let closed = |function: &Vector| moved.iter().all(|point| !cone::dot(function, point).is_negative());
        if iterates.len() > 1 && last.iter().all(closed) {
            break;
        }
        let Some(next) = PolyhedralCone::of(dimension, points.iter().chain(&moved), 8 * effort.size, budget)? else {
            break;
        };
        iterates.push(next.generators().into_iter().filter(|function| *function != one).collect());
    }
    Ok(iterates)
}

/// The outward normal of a generator, with greatest coefficient one.
pub fn normal(function: &Vector) -> Vec<f64> {
    let linear = &function[..function.len() - 1];
    let greatest = linear.iter().map(Integer::abs).max().unwrap_or_default().max(Integer::ONE);
    linear.iter().map(|it| -it.ratio(&greatest)).collect()
}

/// The greatest difference of two coordinates.
pub fn distance(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |most, (left, right)| most.max((left - right).abs()))
}

/// The form with the least coefficients whose direction is within `tolerance` of `normal`, or else one that is close.
pub fn simplified(ode: &LinearOde, normal: &[f64], tolerance: f64) -> Option<Form> {
    let rounded = |size: u32| normal.iter().map(|it| (it * f64::from(size)).round() / f64::from(size)).collect();
    let found = (1..SIMPLIFIED_COEFFICIENT).map(rounded).find(|near: &Vec<f64>| distance(near, normal) <= tolerance);
    ode.form(&found.unwrap_or_else(|| rounded(SIMPLIFIED_COEFFICIENT)))
}

/// Guesses where the generators that still move will end. Each is matched with the nearest in the two cones before,
/// and its steps are continued as a geometric series.
pub fn limits(ode: &LinearOde, iterates: &[Vec<Vector>]) -> Vec<Form> {
    let [.., first, second, third] = iterates else { return Vec::new() };
    let moving = |cone: &[Vector], next: &[Vector]| -> Vec<Vec<f64>> {
        cone.iter().filter(|function| !next.contains(function)).map(normal).collect()
    };
    let (oldest, older) = (moving(first, second), moving(second, third));
    let nearest = |among: &[Vec<f64>], to: &[f64]| {
        among.iter().min_by(|left, right| distance(left, to).total_cmp(&distance(right, to))).cloned()
    };
    let limit = |last: Vec<f64>| {
        let middle = nearest(&older, &last)?;
        let step = |to: &[f64], from: &[f64]| to.iter().zip(from).map(|(to, from)| to - from).collect::<Vec<_>>();
        let (early, late) = (step(&middle, &nearest(&oldest, &middle)?), step(&last, &middle));
        let ratio = Some(dot(&late, &early) / dot(&early, &early)).filter(|ratio| ratio.abs() < 0.95)?;
        let guess: Vec<f64> = last.iter().zip(&late).map(|(last, step)| last + step * ratio / (1.0 - ratio)).collect();
        simplified(ode, &guess, distance(&guess, &last) / 2.0)
    };
    moving(third, second).into_iter().filter_map(limit).collect()
}
