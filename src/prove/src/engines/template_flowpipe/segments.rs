//! The flowpipe of one entry set: a template polyhedron for each step of time, until it exits or cycles.

use std::rc::Rc;

use hycert_model::Row;

use super::series::{Series, supremum};
use crate::flow::LinearOde;
use crate::flow::barrier::BarrierStay;
use crate::lp::float::FloatLp;
use crate::lp::system::{Form, float};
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
        let (mut lp, mut start) = (ode.lp(invariant()), ode.lp(invariant().chain(entry())));
        let fixed = lp.len();
        let work = (self.template.len() * (fixed + self.template.len()) * ode.size() * (2 + ode.size() / 2)) as u64;
        budget.spend(8 * work)?;

        let grain = (SEGMENT_GRID * self.step * ode.speed()).log2().floor().exp2();
        let normals: Vec<Vec<f64>> = self.template.iter().map(|form| ode.dense(form)).collect();
        let grid: Vec<f64> = self.template.iter().map(|form| grain * resolution.spacing(form)).collect();
        let series = |(normal, grid): (&Vec<f64>, &f64)| Series::new(ode, normal, self.step, &mut lp, grid / 4.0);
        let series: Vec<Series> = normals.iter().zip(&grid).map(series).collect();
        // A grid and a range leave finitely many segments, so that a flowpipe which does not exit has a cycle.
        let rounded = |row: usize, value: f64| {
            let range = resolution.range * normals[row].iter().map(|it| it.abs()).sum::<f64>();
            if value > range { f64::INFINITY } else { (value.max(-range) / grid[row] + 0.125).ceil() * grid[row] }
        };
        let mut next: Vec<f64> = (0..series.len()).map(|row| rounded(row, series[row].first(&mut start))).collect();
        let advanced: Vec<Vec<f64>> = series.iter().map(Series::advanced).collect();
        normals.iter().for_each(|normal| _ = lp.push(normal, false, f64::INFINITY));
        let confine = |lp: &mut FloatLp, bounds: &[f64]| (fixed..).zip(bounds).for_each(|it| lp.set_bound(it.0, *it.1));
        // A row's optimal basis changes little from step to step, so each keeps its own as far as memory allows.
        let mut warm = vec![lp.clone(); normals.len().min(1 + WARM_COEFFICIENTS / (lp.len() * ode.size()))];

        let mut sides: Vec<(Vec<f64>, f64)> =
            entry().map(|row| (excess(ode, row), resolution.spacing(row.terms()))).collect();
        let (mut bounds, mut longest) = (Vec::<Vec<f64>>::new(), self.longest);
        loop {
            budget.spend(work + 4 * bounds.len() as u64)?;
            confine(&mut lp, &next);
            if !bounds.is_empty() {
                if supremum(&mut lp, &vec![0.0; ode.size() + 1]) == f64::NEG_INFINITY {
                    return Ok(Segments { bounds, rest: None });
                }
                if longest == self.longest && bounds.iter().rev().any(|earlier| within(&next, earlier)) {
                    longest = longest.min(CYCLES_BEFORE_HAND_OVER * (bounds.len() + CYCLES_BEFORE_HAND_OVER));
                }
                let outside =
                    sides.iter().position(|(side, room)| supremum(&mut lp, side) > -room * HAND_OVER_GRID / 4.0);
                if outside.is_none() || bounds.len() >= longest || bounds.last() == Some(&next) {
                    return Ok(Segments { bounds, rest: Some(next) });
                }
                sides.rotate_left(outside.unwrap_or(0));
            }
            warm.iter_mut().for_each(|lp| confine(lp, &next));
            let count = warm.len();
            let later = advanced.iter().enumerate().map(|(row, it)| rounded(row, supremum(&mut warm[row % count], it)));
            let later = later.collect();
            bounds.push(std::mem::replace(&mut next, later));
        }
    }

    /// Whether every stay from the entry set of `stay` breaks one of `rows` as soon as time passes, and goes on
    /// breaking it throughout the segment `first`.
    pub fn departs<'a>(&self, stay: &BarrierStay, first: &[f64], mut rows: impl Iterator<Item = &'a Row>) -> bool {
        let ode = &*self.ode;
        let invariant = || ode.region.iter().chain(&stay.rows);
        let mut start = ode.lp(invariant().chain(stay.entry.iter().filter(|row| ode.covers(row.terms()))));
        let mut segment = ode.lp(invariant());
        self.template.iter().zip(first).for_each(|(form, &bound)| _ = segment.push(&ode.dense(form), false, bound));
        rows.any(|row| {
            let slack: Vec<f64> = excess(ode, row).into_iter().map(|it| -it).collect();
            let room = stay.resolution.spacing(row.terms());
            supremum(&mut start, &slack) < 1e-9 * room
                && self.step * (supremum(&mut segment, &ode.lie(&slack)) + ode.push(&slack)) < -room / 64.0
        })
    }
}

/// The left side of `row` minus its right, as an affine function.
fn excess(ode: &LinearOde, row: &Row) -> Vec<f64> {
    ode.dense(row.terms()).into_iter().chain([-float(&row.bound)]).collect()
}

fn within(inner: &[f64], outer: &[f64]) -> bool {
    inner.iter().zip(outer).all(|(inner, outer)| inner <= outer)
}
