//! The flowpipe of one entry set: a template polyhedron for each step of time, until it exits or cycles.

use std::rc::Rc;

use hycert_model::{Relation, Row};

use super::series::{Series, supremum};
use crate::flow::LinearOde;
use crate::flow::barrier::BarrierStay;

use crate::lp::Supremum;
use crate::lp::system::{Form, float};
use crate::numeric::Fraction;
use crate::runtime::tuning::{CYCLES_BEFORE_HAND_OVER, HAND_OVER_GRID, SEGMENT_GRID, WARM_COEFFICIENTS};
use crate::runtime::{Budget, Interrupt};

/// How the flowpipes of one location are built.
pub struct Scheme {
    /// The ODE.
    pub ode: Rc<LinearOde>,
    /// The rows of every segment.
    pub template: Vec<Form>,
    /// The time that a segment covers: a power of two.
    pub step: f64,
    /// The most segments before a hand-over.
    pub longest: usize,
}

/// Template polyhedra that hold the stays from one entry set.
pub struct Segments {
    /// For each step, the bound of each row.
    pub bounds: Vec<Vec<f64>>,
    /// The bounds for the step after the last, unless no stay lasts until then.
    pub rest: Option<Vec<f64>>,
}

impl Scheme {
    /// The flowpipe of `stay`, within its invariant and its barrier.
    pub fn segments(&self, stay: &BarrierStay, budget: &Budget) -> Result<Segments, Interrupt> {
        let (ode, resolution) = (&*self.ode, &stay.resolution);
        let invariant = || ode.region.iter().chain(&stay.rows);
        let entry = || stay.entry.iter().filter(|row| ode.covers(row.terms()));
        let (mut lp, mut start) =
            (ode.polyhedron(invariant(), &self.template), ode.polyhedron(invariant().chain(entry()), &[]));
        let fixed = lp.len() - self.template.len();

        let grain = (SEGMENT_GRID * self.step * ode.speed()).log2().floor().exp2();
        let normals: Vec<Vec<f64>> = self.template.iter().map(|form| ode.dense(form)).collect();
        let grid: Vec<f64> = self.template.iter().map(|form| grain * resolution.spacing(form)).collect();
        let series =
            |(normal, grid): (&Vec<f64>, &f64)| Series::new(ode, normal, self.step, &mut lp, grid / 4.0, budget);
        let series: Vec<Series> = normals.iter().zip(&grid).map(series).collect::<Result<_, _>>()?;
        // A grid and a range leave finitely many segments, so that a flowpipe which does not exit has a cycle.
        let rounded = |row: usize, value: f64| {
            let range = resolution.range * normals[row].iter().map(|it| it.abs()).sum::<f64>();
            if value > range { f64::INFINITY } else { (value.max(-range) / grid[row] + 0.125).ceil() * grid[row] }
        };
        let first = |row: usize| Ok(rounded(row, series[row].first(&mut start, budget)?));
        let mut next: Vec<f64> = (0..series.len()).map(first).collect::<Result<_, Interrupt>>()?;
        let advanced: Vec<Vec<f64>> = series.iter().map(Series::advanced).collect();
        // A row's optimal basis changes little from step to step, so each keeps its own as far as memory allows.
        let mut warm = vec![lp.vertex.clone(); normals.len().min(1 + WARM_COEFFICIENTS / ode.size().max(1).pow(2))];

        let mut sides: Vec<(Vec<f64>, f64)> =
            entry().map(|row| (excess(ode, row), resolution.spacing(row.terms()))).collect();
        let (mut bounds, mut longest) = (Vec::<Vec<f64>>::new(), self.longest);
        loop {
            budget.spend((100 * next.len() + 4 * bounds.len()) as u64)?;
            lp.set_bounds(fixed, &next);
            if !bounds.is_empty() {
                if lp.is_empty(budget)? {
                    return Ok(Segments { bounds, rest: None });
                }
                if longest == self.longest && bounds.iter().rev().any(|earlier| within(&next, earlier)) {
                    longest = longest.min(CYCLES_BEFORE_HAND_OVER * (bounds.len() + CYCLES_BEFORE_HAND_OVER));
                }
                let mut outside = None;
                for (at, (side, room)) in sides.iter().enumerate() {
                    if supremum(&mut lp, side, budget)? > -room * HAND_OVER_GRID / 4.0 {
                        outside = Some(at);
                        break;
                    }
                }
                if outside.is_none() || bounds.len() >= longest || bounds.last() == Some(&next) {
                    return Ok(Segments { bounds, rest: Some(next) });
                }
                sides.rotate_left(outside.unwrap_or(0));
            }
            let (count, mut later) = (warm.len(), Vec::with_capacity(next.len()));
            for (row, function) in advanced.iter().enumerate() {
                std::mem::swap(&mut lp.vertex, &mut warm[row % count]);
                later.push(rounded(row, supremum(&mut lp, function, budget)?));
                std::mem::swap(&mut lp.vertex, &mut warm[row % count]);
            }
            bounds.push(std::mem::replace(&mut next, later));
        }
    }

    /// Whether every stay from the entry set of `stay` breaks one of `rows` as soon as time passes, and goes on
    /// breaking it throughout the segment `first`.
    pub fn departs(&self, stay: &BarrierStay, first: &[f64], rows: &[Row], budget: &Budget) -> Result<bool, Interrupt> {
        let ode = &*self.ode;
        let invariant = || ode.region.iter().chain(&stay.rows);
        let mut start = ode.polyhedron(invariant().chain(stay.entry.iter().filter(|row| ode.covers(row.terms()))), &[]);
        let mut segment = ode.polyhedron(invariant(), &self.template);
        segment.set_bounds(segment.len() - first.len(), first);
        for row in rows {
            let slack: Vec<f64> = excess(ode, row).into_iter().map(|it| -it).collect();
            let room = stay.resolution.spacing(row.terms());
            let touches = start.maximize(row.negated(Relation::AtMost).terms(), budget)?
                <= Supremum::Finite(-&Fraction::from(&row.bound));
            if touches
                && self.step * (supremum(&mut segment, &ode.lie(&slack), budget)? + ode.push(&slack)) < -room / 64.0
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The left side of `row` minus its right, as an affine function.
fn excess(ode: &LinearOde, row: &Row) -> Vec<f64> {
    ode.dense(row.terms()).into_iter().chain([-float(&row.bound)]).collect()
}

fn within(inner: &[f64], outer: &[f64]) -> bool {
    inner.iter().zip(outer).all(|(inner, outer)| inner <= outer)
}
