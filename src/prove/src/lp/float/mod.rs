//! A small dense simplex in floating point. It only suggests: nothing may rest on its answers unchecked.
//!
//! The present point is held by as many normals as there are columns: tight rows, and coordinate axes where rows are
//! wanting. Only their inverse is updated, and every step is measured against the rows as given, so errors do not
//! build up. Pricing is by steepest edge, and the ratio test is Harris's, which prefers a large pivot among near ties.

mod basis;
#[cfg(test)]
mod tests;

use self::basis::Basis;
use crate::numeric::{add_multiple, dot, magnitude};
use crate::runtime::tuning::{EXCHANGES_BEFORE_REFRESH, STALLS_BEFORE_ROTATION};

/// A unit objective that rises more slowly than this along a unit edge is level.
const LEVEL: f64 = 1e-11;
/// A unit row that changes more slowly than this along a unit edge is parallel to it.
const PARALLEL: f64 = 1e-11;
/// By how much a row may fail, relative to its bound and the size of the point.
const SLACK: f64 = 1e-12;
/// How many times that failure is still put down to rounding, where it cannot be mended.
const FORGIVEN: f64 = 1e4;

/// What [`FloatLp::maximize`] believes. Duals are by row index, sorted, and negative only for an equality.
#[derive(Clone, Debug, PartialEq)]
pub enum Suggestion {
    /// The objective has a maximum.
    Optimal {
        /// The maximum.
        value: f64,
        /// Where it is attained.
        point: Vec<f64>,
        /// They sum the rows, as they were given, to `objective <= value`.
        duals: Vec<(usize, f64)>,
    },
    /// No point satisfies the rows.
    Infeasible {
        /// They sum the rows, as they were given, to `0 <= negative`.
        duals: Vec<(usize, f64)>,
    },
    /// The objective has no upper bound.
    Unbounded {
        /// A unit direction in which the objective rises and every row keeps holding.
        ray: Vec<f64>,
    },
    /// A number was not finite, or rounding got the better of the method.
    Failed,
}

/// What is kept of a row beside its unit normal.
#[derive(Clone, Debug)]
struct Constraint {
    /// The length of the coefficients as given.
    length: f64,
    bound: f64,
    equality: bool,
    /// The bound less the sum at the present point.
    slack: f64,
    in_basis: bool,
}

/// A conjunction of rows `coefficients . x <= bound` or `= bound` over free columns, with a warm basis.
#[derive(Clone, Debug)]
pub struct FloatLp {
    columns: usize,
    normals: Vec<f64>,
    rows: Vec<Constraint>,
    basis: Basis,
    /// By slot: the row there, or `None` for the slot's own axis.
    held: Vec<Option<usize>>,
    point: Vec<f64>,
    /// Whether the point and the slacks are up to date and satisfy the rows.
    settled: bool,
    direction: Vec<f64>,
    /// The rows that do not stay tight in the direction, and how fast their sums change.
    rates: Vec<(usize, f64)>,
}

/// How a climb ended.
#[derive(PartialEq)]
enum Climb {
    Reached,
    Maximum,
    Unbounded,
}

/// The unit vector along `vector`, and its length. The zero vector counts as having length one.
fn normalised(vector: &[f64]) -> (Vec<f64>, f64) {
    let most = magnitude(vector);
    let length = if most == 0.0 { 1.0 } else { most * vector.iter().map(|x| (x / most).powi(2)).sum::<f64>().sqrt() };
    (vector.iter().map(|entry| entry / length).collect(), length)
}

impl FloatLp {
    /// No rows over this many columns.
    pub fn new(columns: usize) -> FloatLp {
        FloatLp {
            columns,
            normals: Vec::new(),
            rows: Vec::new(),
            basis: Basis::identity(columns),
            held: vec![None; columns],
            point: vec![0.0; columns],
            settled: true,
            direction: vec![0.0; columns],
            rates: Vec::new(),
        }
    }

    /// Adds a row with one coefficient for each column, and returns its index. A bound of infinity constrains nothing.
    pub fn push(&mut self, coefficients: &[f64], equality: bool, bound: f64) -> usize {
        assert_eq!(coefficients.len(), self.columns, "one coefficient for each column");
        let (normal, length) = normalised(coefficients);
        self.normals.extend(normal);
        self.rows.push(Constraint { length, bound: bound / length, equality, slack: 0.0, in_basis: false });
        self.settled = false;
        self.rows.len() - 1
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Gives the row of this index another right-hand side. Infinity constrains nothing.
    pub fn set_bound(&mut self, index: usize, bound: f64) {
        self.rows[index].bound = bound / self.rows[index].length;
        self.settled = false;
    }

    /// The maximum of `objective`, which has one coefficient for each column, in a bounded number of steps.
    pub fn maximize(&mut self, objective: &[f64]) -> Suggestion {
        assert_eq!(objective.len(), self.columns, "one coefficient for each column");
        let (unit, length) = normalised(objective);
        if !dot(&unit, &unit).is_finite() {
            return Suggestion::Failed;
        }
        for attempt in 0..3 {
            if attempt > 0 || self.basis.age > EXCHANGES_BEFORE_REFRESH {
                self.refresh(attempt < 2);
            }
            if let Some(suggestion) = self.solve(&unit, length) {
                return suggestion;
            }
        }
        Suggestion::Failed
    }

    fn normal(&self, index: usize) -> &[f64] {
        &self.normals[index * self.columns..][..self.columns]
    }

    /// Inverts the basis anew, without the rows that have come to depend on others; or, unless `warm`, without any.
    fn refresh(&mut self, warm: bool) {
        let held = std::mem::replace(&mut self.held, vec![None; self.columns]);
        self.rows.iter_mut().for_each(|row| row.in_basis = false);
        self.basis = Basis::identity(self.columns);
        for index in held.into_iter().flatten().filter(|_| warm) {
            let vacant = (0..self.columns).filter(|slot| self.held[*slot].is_none());
            let pivots = vacant.map(|slot| (slot, dot(self.normal(index), self.basis.edge(slot)).abs()));
            if let Some((slot, size)) = pivots.max_by(|one, other| one.1.total_cmp(&other.1))
                && size > PARALLEL
            {
                self.hold(slot, index);
            }
        }
        if !warm {
            self.point.fill(0.0);
        }
        self.basis.age = 0;
        self.settled = false;
    }

    fn hold(&mut self, slot: usize, index: usize) {
        self.basis.exchange(slot, &self.normals[index * self.columns..][..self.columns]);
        if let Some(released) = self.held[slot].replace(index) {
            self.rows[released].in_basis = false;
        }
        self.rows[index].in_basis = true;
    }

    /// The row in `slot`, if there is one and it constrains.
    fn binding(&self, slot: usize) -> Option<usize> {
        self.held[slot].filter(|index| self.rows[*index].bound != f64::INFINITY)
    }

    /// Moves the point onto the rows of the basis and measures every slack. Fails if a number is not finite.
    fn measure(&mut self) -> Option<()> {
        for slot in 0..self.columns {
            if let Some(index) = self.binding(slot) {
                let residual = self.rows[index].bound - dot(self.normal(index), &self.point);
                add_multiple(&mut self.point, residual, self.basis.edge(slot));
            }
        }
        for index in 0..self.rows.len() {
            self.rows[index].slack = self.rows[index].bound - dot(self.normal(index), &self.point);
        }
        let finite = self.point.iter().all(|entry| entry.is_finite());
        (finite && self.rows.iter().all(|row| row.slack > f64::NEG_INFINITY)).then_some(())
    }

    /// One attempt. `None` means that rounding spoilt it.
    fn solve(&mut self, objective: &[f64], length: f64) -> Option<Suggestion> {
        let mut steps = 200 + 10 * (self.columns + self.rows.len());
        if !self.settled {
            self.measure()?;
            let mut size = magnitude(&self.point);
            for index in 0..self.rows.len() {
                if self.rows[index].in_basis || !self.rows[index].fails(size, 1.0) {
                    continue;
                }
                let sign = -self.rows[index].slack.signum();
                let inwards: Vec<f64> = self.normal(index).iter().map(|entry| -sign * entry).collect();
                let end = self.climb(&inwards, Some(index), &mut steps)?;
                size = size.max(magnitude(&self.point));
                if end == Climb::Maximum && self.rows[index].fails(size, FORGIVEN) {
                    let mut duals = self.duals(&inwards, 1.0)?;
                    let position = duals.partition_point(|dual| dual.0 < index);
                    duals.insert(position, (index, sign / self.rows[index].length));
                    return self.contradicts(&duals).then_some(Suggestion::Infeasible { duals });
                }
            }
        }
        let (before, mut size) = (self.basis.age, magnitude(&self.point));
        let was_settled = std::mem::replace(&mut self.settled, false);
        let end = self.climb(objective, None, &mut steps)?;
        if !was_settled || self.basis.age != before {
            self.measure()?;
            size = size.max(magnitude(&self.point));
            if self.rows.iter().any(|row| row.fails(size, 10.0 * FORGIVEN)) {
                return None;
            }
        }
        self.settled = true;
        Some(match end {
            Climb::Unbounded => Suggestion::Unbounded { ray: self.direction.clone() },
            _ => Suggestion::Optimal {
                value: length * dot(objective, &self.point),
                point: self.point.clone(),
                duals: self.duals(objective, length)?,
            },
        })
    }

    /// Whether `duals` sum the bounds to a number that is negative beyond rounding.
    fn contradicts(&self, duals: &[(usize, f64)]) -> bool {
        let parts = duals.iter().map(|&(index, dual)| dual * self.rows[index].length * self.rows[index].bound);
        parts.clone().sum::<f64>() < -SLACK * parts.map(f64::abs).sum::<f64>()
    }

    /// The factors of the rows as given that sum to `length * objective`, if those of the basis do.
    fn duals(&mut self, objective: &[f64], length: f64) -> Option<Vec<(usize, f64)>> {
        let mut duals: Vec<(usize, f64)> = Vec::with_capacity(self.columns + 1);
        let residual = &mut self.direction;
        residual.copy_from_slice(objective);
        for (slot, index) in self.held.iter().enumerate().filter_map(|(slot, held)| Some((slot, (*held)?))) {
            duals.push((slot, dot(objective, self.basis.edge(slot))));
            let normal = &self.normals[index * self.columns..][..self.columns];
            add_multiple(residual, -duals[duals.len() - 1].1, normal);
        }
        if magnitude(residual) > 1e-8 * duals.iter().fold(1.0, |total, dual| total + dual.1.abs()) {
            return None;
        }
        // One round of refinement recovers the digits that the inverse lost in an ill-conditioned basis.
        duals.retain_mut(|(place, dual)| {
            *dual += dot(&self.direction, self.basis.edge(*place));
            let Some(index) = self.binding(*place) else { return false };
            let counts = (if self.rows[index].equality { dual.abs() } else { *dual }) > 1e-14;
            (*place, *dual) = (index, *dual * length / self.rows[index].length);
            counts
        });
        duals.sort_unstable_by_key(|dual| dual.0);
        Some(duals)
    }

    /// Raises `objective` to its maximum, or until the failing row `target` holds. Later rows that fail are ignored.
    fn climb(&mut self, objective: &[f64], target: Option<usize>, steps: &mut usize) -> Option<Climb> {
        let mut stalled = 0;
        loop {
            *steps = steps.checked_sub(1)?;
            let Some(slot) = self.choose_edge(objective, (stalled > STALLS_BEFORE_ROTATION).then_some(*steps)) else {
                return Some(Climb::Maximum);
            };
            let arrival = target.map(|index| (index, self.rows[index].slack.abs() / dot(objective, &self.direction)));
            let (index, distance) = match (self.blocking(target), arrival) {
                (Some(blocking), Some(arrival)) if blocking.1 < arrival.1 => blocking,
                (_, Some(first)) | (Some(first), None) => first,
                (None, None) => return Some(Climb::Unbounded),
            };
            let size = magnitude(&self.point);
            stalled = if distance > SLACK * size { 0 } else { stalled + 1 };
            add_multiple(&mut self.point, distance, &self.direction);
            self.rates.iter().for_each(|&(index, rate)| self.rows[index].slack -= distance * rate);
            self.hold(slot, index);
            if target.is_some_and(|target| target == index || !self.rows[target].fails(size, 1.0)) {
                return Some(Climb::Reached);
            }
        }
    }

    /// Sets the direction to the steepest rising edge, or to the first from `rotation` on, and returns its slot.
    fn choose_edge(&mut self, objective: &[f64], rotation: Option<usize>) -> Option<usize> {
        let rising = (0..self.columns).filter_map(|slot| {
            let (edge, row) = (self.basis.edge(slot), self.binding(slot).map(|index| &self.rows[index]));
            let rate = dot(objective, edge);
            if row.is_some_and(|row| row.equality || rate >= 0.0) {
                return None;
            }
            let factor = rate.signum() / dot(edge, edge).sqrt();
            (rate * factor > LEVEL).then_some((slot, rate * factor, factor))
        });
        let (slot, _, factor) = match rotation {
            Some(turn) => rising.min_by_key(|edge| (edge.0 + turn.wrapping_mul(turn) / 7) % self.columns)?,
            None => rising.max_by(|one, other| one.1.total_cmp(&other.1))?,
        };
        self.direction.iter_mut().zip(self.basis.edge(slot)).for_each(|(entry, edge)| *entry = factor * edge);
        self.rates.clear();
        self.rates.extend(self.held[slot].map(|index| (index, factor)));
        Some(slot)
    }

    /// The row that stops the point in the present direction, and how far away it is.
    fn blocking(&mut self, target: Option<usize>) -> Option<(usize, f64)> {
        let (released, size) = (self.rates.len(), magnitude(&self.point));
        let outside = self.normals.chunks_exact(self.columns).enumerate().filter(|entry| !self.rows[entry.0].in_basis);
        self.rates.extend(outside.map(|(index, normal)| (index, dot(normal, &self.direction))));
        let approached = self.rates[released..].iter().filter_map(|&(index, rate)| {
            let row = &self.rows[index];
            let (room, speed) = if row.equality { (row.slack * rate.signum(), rate.abs()) } else { (row.slack, rate) };
            let counts = speed > PARALLEL && row.bound != f64::INFINITY;
            (counts && !target.is_some_and(|target| index == target || (index > target && row.fails(size, 1.0))))
                .then(|| (index, room, speed, row.tolerance(size)))
        });
        let reach = approached.clone().map(|(_, room, speed, tolerance)| (room + tolerance).max(0.0) / speed);
        let reach = reach.fold(f64::INFINITY, f64::min) * (1.0 + 4.0 * f64::EPSILON);
        let near = approached.filter(|&(_, room, speed, _)| room <= reach * speed);
        let (index, room, speed, _) = near.max_by(|one, other| one.2.total_cmp(&other.2))?;
        Some((index, room.max(0.0) / speed))
    }
}

impl Constraint {
    /// By how much the row may fail at a point of this size.
    fn tolerance(&self, size: f64) -> f64 {
        SLACK * (self.bound.abs() + size)
    }

    /// Whether the row fails by more than `times` its tolerance.
    fn fails(&self, size: f64, times: f64) -> bool {
        (if self.equality { self.slack.abs() } else { -self.slack }) > times * self.tolerance(size)
    }
}
