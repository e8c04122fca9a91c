//! Points that satisfy facts, in floating point. One spares the search for a refutation that cannot exist.

use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_model::{Column, Relation};

use super::{Fact, Poly};
use crate::numeric::{Random, add_multiple, dot, magnitude};
use crate::runtime::tuning::{ASCENT_STEPS, PROJECTION_SWEEPS};
use crate::runtime::{Budget, Interrupt};

/// Relative to its terms, a slack below this is zero.
const NOISE: f64 = 1e-12;
/// Relative to its terms, a strict slack must be above this. A point that is off by noise can gain its square root.
const CLEARANCE: f64 = 2e-5;
/// A point this far out has escaped.
const FAR: f64 = 1e7;

/// A polynomial over numbered coordinates.
#[derive(Clone, Debug)]
pub struct Function(Vec<(f64, Vec<usize>)>);

impl Function {
    /// `polynomial`, whose columns are among the sorted `columns`.
    pub fn new(polynomial: &Poly, columns: &[Column]) -> Function {
        let index = |column: &Column| columns.binary_search(column).expect("every column has a coordinate");
        Function(polynomial.terms().map(|(it, by)| (by.to_f64(), it.columns().iter().map(index).collect())).collect())
    }

    /// The value at `point`.
    pub fn value(&self, point: &[f64]) -> f64 {
        self.measure(point).0
    }

    /// The work of that.
    pub fn work(&self) -> u64 {
        self.0.iter().map(|it| 4 + 2 * it.1.len() as u64).sum()
    }

    /// The value at `point`, and the sum of the magnitudes of its terms.
    pub fn measure(&self, point: &[f64]) -> (f64, f64) {
        let (mut value, mut size) = (0.0, 0.0);
        for (coefficient, factors) in &self.0 {
            let term = factors.iter().fold(*coefficient, |product, &at| product * point[at]);
            value += term;
            size += term.abs();
        }
        (value, size)
    }

    fn gradient(&self, point: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; point.len()];
        for (coefficient, factors) in &self.0 {
            let mut before = *coefficient;
            for (position, &at) in factors.iter().enumerate() {
                gradient[at] += factors[position + 1..].iter().fold(before, |product, &it| product * point[it]);
                before *= point[at];
            }
        }
        gradient
    }
}

/// The set where some facts hold.
#[derive(Clone, Debug)]
pub struct Locus {
    /// The column of each coordinate.
    pub columns: Vec<Column>,
    facts: Vec<(Function, Relation)>,
}

impl Locus {
    /// That of `facts`, in the space of their columns and `more`.
    pub fn new(facts: &[Rc<Fact>], more: &BTreeSet<Column>) -> Locus {
        let all: BTreeSet<_> = facts.iter().flat_map(|it| it.slack.columns()).chain(more.iter().copied()).collect();
        let columns = Vec::from_iter(all);
        Locus { facts: facts.iter().map(|it| (Function::new(&it.slack, &columns), it.relation)).collect(), columns }
    }

    /// Whether `point` satisfies each inequality by this `margin`, relative to its terms, and each equality within it.
    pub fn contains(&self, point: &[f64], margin: f64) -> bool {
        self.facts.iter().all(|(function, relation)| match (function.measure(point), relation) {
            ((value, size), Relation::Equal) => value.abs() <= -margin * size,
            ((value, size), _) => value >= margin * size,
        })
    }

    /// Moves `point` onto each violated fact in turn, by Newton's method, and says whether it came to satisfy all.
    /// Unless the `closure` will do, it aims a little inside.
    fn project(&self, point: &mut [f64], closure: bool, budget: &Budget) -> Result<bool, Interrupt> {
        for sweep in 0..PROJECTION_SWEEPS {
            let mut settled = true;
            for (function, relation) in &self.facts {
                let (value, size) = function.measure(point);
                let (holds, aim) = match relation {
                    Relation::Equal => (value.abs() <= NOISE * size, 0.0),
                    _ if closure => (value >= -1e-9 * size, 0.0),
                    Relation::AtMost => (value >= 0.0, (sweep % 2) as f64 * -0.3 * value + NOISE * size),
                    Relation::Less => (value > CLEARANCE * size + 1e-30, 0.3 * value.abs() + 1e-3 * size + 1e-4),
                };
                budget.spend(function.work() * if holds { 1 } else { 4 } + 10)?;
                if !holds {
                    let gradient = function.gradient(point);
                    add_multiple(point, (aim - value) / dot(&gradient, &gradient), &gradient);
                    settled = false;
                }
            }
            if settled || !point.iter().all(|it| it.abs() < FAR) {
                return Ok(settled);
            }
        }
        Ok(false)
    }

    /// Up to `wanted` points, from so many random `starts`. They may lie on the border if the `closure` will do.
    pub fn sample(
        &self,
        wanted: usize,
        starts: usize,
        closure: bool,
        budget: &Budget,
    ) -> Result<Vec<Vec<f64>>, Interrupt> {
        let (mut random, mut found) = (Random::default(), Vec::new());
        for start in 0..starts {
            let radius = [1.0, 4.0, 0.3, 20.0][start % 4];
            let mut point: Vec<f64> = self.columns.iter().map(|_| radius * (2.0 * random.fraction() - 1.0)).collect();
            if self.project(&mut point, closure, budget)? {
                found.push(point);
            }
            if found.len() == wanted {
                break;
            }
        }
        Ok(found)
    }

    /// Where `function` is greatest, by projected ascent from the best of `samples`, unless it seems to have no bound.
    pub fn summit(
        &self,
        function: &Function,
        samples: &[Vec<f64>],
        budget: &Budget,
    ) -> Result<Option<Vec<f64>>, Interrupt> {
        let best = samples.iter().max_by(|left, right| function.value(left).total_cmp(&function.value(right)));
        let Some(mut point) = best.cloned() else { return Ok(None) };
        let reach = 1.0 + magnitude(&point);
        let (mut value, mut length) = (function.value(&point), 0.1 * reach);
        for _ in 0..ASCENT_STEPS {
            budget.spend(4 * function.work())?;
            let (gradient, mut trial) = (function.gradient(&point), point.clone());
            let norm = dot(&gradient, &gradient).sqrt();
            if norm == 0.0 || length < 1e-7 * reach {
                break;
            }
            add_multiple(&mut trial, length / norm, &gradient);
            if self.project(&mut trial, true, budget)? && function.value(&trial) > value + 1e-9 * value.abs() {
                (value, point, length) = (function.value(&trial), trial, 2.0 * length);
            } else {
                length /= 4.0;
            }
            if magnitude(&point) > 1e3 * reach {
                return Ok(None);
            }
        }
        Ok(Some(point))
    }
}
