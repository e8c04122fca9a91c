//! Points that satisfy facts, in floating point. One spares the search for a refutation that cannot exist.

use std::collections::BTreeSet;
use std::rc::Rc;

use hycert_model::{Column, Relation};

use super::{Fact, Poly};
use crate::numeric::{Cholesky, Random, add_multiple, dot, magnitude};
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

/// That a step times `normal` is at least `rise`, or if it is `exact` equal to it.
struct Plane {
    normal: Vec<f64>,
    rise: f64,
    exact: bool,
}

/// A short step that satisfies `planes`, by making the most violated one tight until none is left. There is none if they
/// seem to contradict each other.
fn step(planes: &[Plane], budget: &Budget) -> Result<Option<Vec<f64>>, Interrupt> {
    let width = planes[0].normal.len();
    let (mut step, mut tight) = (vec![0.0; width], Vec::<(&Plane, f64)>::new());
    let mut others: Vec<_> =
        planes.iter().map(|it| (it, dot(&it.normal, &it.normal).sqrt())).filter(|it| it.1 > 0.0).collect();
    for _ in 0..2 * width + 2 {
        budget.spend((200 + (others.len() + tight.len().pow(2)) * (width + 10)) as u64)?;
        let violation = |(plane, norm): &(&Plane, f64)| {
            let lack = plane.rise - dot(&plane.normal, &step);
            (if plane.exact { lack.abs() } else { lack }) / norm
        };
        let worst =
            (0..others.len()).max_by(|&left, &right| violation(&others[left]).total_cmp(&violation(&others[right])));
        let Some(worst) = worst.filter(|&it| violation(&others[it]) > 1e-11 * magnitude(&step)) else { break };
        tight.push(others.swap_remove(worst));
        loop {
            let (size, mut gram) = (tight.len(), Vec::new());
            for (row, left) in tight.iter().enumerate() {
                let entry = |(column, right): (usize, &(&Plane, f64))| {
                    dot(&left.0.normal, &right.0.normal) / (left.1 * right.1) + 1e-13 * f64::from(row == column)
                };
                gram.extend(tight.iter().enumerate().map(entry));
            }
            let factor = Cholesky::of_semidefinite(&gram, size);
            let weights = factor.backward(factor.forward(tight.iter().map(|it| it.0.rise / it.1).collect()));
            // An inequality that would have to pull the step back is not tight after all.
            let slack = (0..size - 1)
                .filter(|&at| !tight[at].0.exact && weights[at] < 0.0)
                .min_by(|&left, &right| weights[left].total_cmp(&weights[right]));
            if let Some(at) = slack {
                others.push(tight.remove(at));
                continue;
            }
            if magnitude(&weights) > 1e9 * tight.iter().map(|it| (it.0.rise / it.1).abs()).fold(0.0, f64::max) {
                return Ok(None);
            }
            step.fill(0.0);
            tight
                .iter()
                .zip(weights)
                .for_each(|((plane, norm), weight)| add_multiple(&mut step, weight / norm, &plane.normal));
            break;
        }
    }
    Ok(Some(step))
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

    /// Moves `point` onto the violated facts by Newton's method, and says whether it came to satisfy all.
    /// Unless the `closure` will do, it aims a little inside. The coordinates that are `fixed` stay as they are.
    ///
    /// The first sweeps take one fact at a time. That is slow where borders meet at a small angle, so later ones take all.
    fn project(&self, point: &mut [f64], closure: bool, fixed: &[bool], budget: &Budget) -> Result<bool, Interrupt> {
        let gradient = |function: &Function, point: &[f64]| {
            let mut gradient = function.gradient(point);
            gradient.iter_mut().zip(fixed).filter(|it| *it.1).for_each(|it| *it.0 = 0.0);
            gradient
        };
        for sweep in 0..PROJECTION_SWEEPS {
            let (mut settled, mut planes) = (true, Vec::new());
            if sweep + 5 == PROJECTION_SWEEPS {
                // Toward a double root, as of `x^2 <= 0`, a step only halves the distance.
                let free =
                    point.iter_mut().enumerate().filter(|it| fixed.get(it.0) != Some(&true) && it.1.abs() < 2e-3);
                free.for_each(|it| *it.1 = 0.0);
            }
            let together = sweep >= 3 && self.facts.len() > 1;
            for (function, relation) in &self.facts {
                let (value, size) = function.measure(point);
                let (holds, aim) = match relation {
                    Relation::Equal => (value.abs() <= NOISE * size, 0.0),
                    _ if closure => (value >= -1e-9 * size, 0.0),
                    Relation::AtMost => (value >= -NOISE * size, (sweep % 3 / 2) as f64 * -0.1 * value.min(0.0)),
                    Relation::Less => (value > CLEARANCE * size + 1e-30, 0.3 * value.abs() + 1e-3 * size + 1e-4),
                };
                budget.spend(function.work() * if holds && !together { 1 } else { 4 } + 30)?;
                settled &= holds;
                if together {
                    let rise = if holds && *relation == Relation::Less {
                        (aim - value).min(-0.5 * value)
                    } else {
                        aim - value
                    };
                    planes.push(Plane { normal: gradient(function, point), rise, exact: *relation == Relation::Equal });
                } else if !holds {
                    let gradient = gradient(function, point);
                    add_multiple(point, (aim - value) / dot(&gradient, &gradient), &gradient);
                }
            }
            if together && !settled {
                let Some(step) = step(&planes, budget)? else { return Ok(false) };
                // A coordinate that cancels to rounding noise is zero, where a fact such as `x <= 0` has no other scale.
                let moved =
                    |(at, by): (&mut f64, f64)| *at = if (*at + by).abs() < 1e-9 * by.abs() { 0.0 } else { *at + by };
                point.iter_mut().zip(step).for_each(moved);
            }
            if settled || !point.iter().all(|it| it.abs() < FAR) {
                return Ok(settled);
            }
        }
        Ok(false)
    }

    /// Moves the coordinates of `point` that are not `fixed`, and says whether it came into the closure. If not, it stays.
    pub fn complete(&self, point: &mut [f64], fixed: &[bool], budget: &Budget) -> Result<bool, Interrupt> {
        let mut trial = point.to_vec();
        let inside = self.project(&mut trial, true, fixed, budget)?;
        if inside {
            point.copy_from_slice(&trial);
        }
        Ok(inside)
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
            if self.project(&mut point, closure, &[], budget)? {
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
            if self.project(&mut trial, true, &[], budget)? && function.value(&trial) > value + 1e-9 * value.abs() {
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
