//! Expressions and ODEs in floating point. They only suggest.
//!
//! An affine ODE is advanced by exponentials of its matrix, so stiffness and long times cost little. Any other is
//! advanced by the classical Runge-Kutta method, with step doubling to control the error.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use hycert_model::{Atom, Expr, Function};

pub use crate::numeric::round::float;
use crate::runtime::tuning::MOST_RUNGE_KUTTA_STEPS;
use crate::runtime::{Budget, Interrupt};

/// The relative error allowed in one Runge-Kutta step.
const TOLERANCE: f64 = 1e-10;
/// Terms of the exponential series, whose argument is at most one half.
const TERMS: usize = 16;

/// An expression over coordinates, which are the variables of its columns.
#[derive(Clone, Debug, Default)]
pub struct Formula {
    /// The constant term.
    pub constant: f64,
    /// The terms that are one coordinate alone.
    pub linear: Vec<(usize, f64)>,
    products: Vec<(f64, Vec<Factor>)>,
}

#[derive(Clone, Debug)]
enum Factor {
    Coordinate(usize),
    Apply(Function, Formula),
}

impl From<&Expr> for Formula {
    fn from(expr: &Expr) -> Formula {
        let mut formula = Formula::default();
        let factor = |atom: &Atom| match atom {
            Atom::Column(column) => Factor::Coordinate(column.variable()),
            Atom::Apply(function, argument) => Factor::Apply(*function, Formula::from(&**argument)),
        };
        for (monomial, coefficient) in expr.terms() {
            match monomial.as_slice() {
                [] => formula.constant = float(coefficient),
                [Atom::Column(column)] => formula.linear.push((column.variable(), float(coefficient))),
                atoms => formula.products.push((float(coefficient), atoms.iter().map(factor).collect())),
            }
        }
        formula
    }
}

impl Formula {
    /// The value at `point`. It is not finite where the expression is undefined.
    pub fn at(&self, point: &[f64]) -> f64 {
        let products = self.products.iter().map(|product| product_at(product, point));
        self.constant + self.along(point) + products.sum::<f64>()
    }

    /// The linear terms alone, at `direction`.
    pub fn along(&self, direction: &[f64]) -> f64 {
        self.linear.iter().map(|&(index, coefficient)| coefficient * direction[index]).sum()
    }

    /// Whether there are only constant and linear terms.
    pub fn is_affine(&self) -> bool {
        self.products.is_empty()
    }

    /// The sum of the magnitudes of the terms that are not affine, at `point`.
    pub fn curved_size(&self, point: &[f64]) -> f64 {
        self.products.iter().map(|product| product_at(product, point).abs()).sum()
    }

    /// The work of one evaluation.
    pub fn work(&self) -> u64 {
        let factor = |factor: &Factor| if let Factor::Apply(_, argument) = factor { 15 + argument.work() } else { 3 };
        5 + self.linear.len() as u64 + self.products.iter().flat_map(|it| &it.1).map(factor).sum::<u64>()
    }

    /// This affine function of the image under the affine `map`, which has as many rows as coordinates.
    pub fn after(&self, map: &[Formula]) -> Formula {
        let (mut constant, mut sums) = (self.constant, vec![0.0; map.len()]);
        for &(row, weight) in &self.linear {
            constant += weight * map[row].constant;
            map[row].linear.iter().for_each(|&(index, entry)| sums[index] += weight * entry);
        }
        Formula::affine(constant, &sums)
    }

    fn unit(index: usize) -> Formula {
        Formula { linear: vec![(index, 1.0)], ..Formula::default() }
    }

    fn sum(parts: &[&Formula], coordinates: usize) -> Formula {
        let mut sums = vec![0.0; coordinates];
        parts.iter().flat_map(|part| &part.linear).for_each(|&(index, entry)| sums[index] += entry);
        Formula::affine(parts.iter().map(|part| part.constant).sum(), &sums)
    }

    /// The affine function with these coefficients. Those so small that they would slow the processor are dropped.
    pub fn affine(constant: f64, coefficients: &[f64]) -> Formula {
        let linear = coefficients.iter().copied().enumerate().filter(|term| term.1.abs() > 1e-120).collect();
        Formula { constant, linear, products: Vec::new() }
    }
}

#[inline]
fn product_at((scale, factors): &(f64, Vec<Factor>), point: &[f64]) -> f64 {
    let factor = |factor: &Factor| match factor {
        Factor::Coordinate(index) => point[*index],
        Factor::Apply(Function::Reciprocal, argument) => argument.at(point).recip(),
        Factor::Apply(Function::Sqrt, argument) => argument.at(point).sqrt(),
        Factor::Apply(Function::Exp, argument) => argument.at(point).exp(),
        Factor::Apply(Function::Log, argument) => argument.at(point).ln(),
        Factor::Apply(Function::Sin, argument) => argument.at(point).sin(),
        Factor::Apply(Function::Cos, argument) => argument.at(point).cos(),
        Factor::Apply(Function::Tan, argument) => argument.at(point).tan(),
    };
    scale * factors.iter().map(factor).product::<f64>()
}

/// An autonomous ODE.
pub struct Ode {
    rates: Vec<Formula>,
    work: u64,
    /// If the ODE is affine: the series of its exponential converges fast for times up to `2^base`.
    base: Option<i32>,
    changes: RefCell<BTreeMap<i32, Rc<Vec<Formula>>>>,
}

impl Ode {
    /// The ODE in which coordinate `i` has the derivative `rates[i]`.
    pub fn new(rates: &[Expr]) -> Ode {
        let rates: Vec<_> = rates.iter().map(Formula::from).collect();
        let norm = rates.iter().map(|it| it.linear.iter().map(|term| term.1.abs()).sum()).fold(0.0, f64::max);
        let base = rates.iter().all(Formula::is_affine).then(|| (0.5 / norm).log2().floor().clamp(-200.0, 40.0) as i32);
        Ode { work: 30 + rates.iter().map(Formula::work).sum::<u64>(), rates, base, changes: RefCell::default() }
    }

    /// If the ODE is affine, the binary logarithm of a time in which nothing changes by much.
    pub fn base(&self) -> Option<i32> {
        self.base
    }

    /// The number of coordinates.
    pub fn coordinates(&self) -> usize {
        self.rates.len()
    }

    /// The derivative at `point`.
    pub fn rate(&self, point: &[f64]) -> Vec<f64> {
        self.rates.iter().map(|rate| rate.at(point)).collect()
    }

    /// Where the solution from `start` is after `time`. Not finite if it ceases to exist, or cannot be followed.
    pub fn advance(&self, start: &[f64], mut time: f64, budget: &Budget) -> Result<Vec<f64>, Interrupt> {
        let Some(base) = self.base else { return self.integrate(start, time, budget) };
        let mut point = start.to_vec();
        while time >= 2f64.powi(base) {
            let level = level(time);
            let change = self.change(level, budget)?;
            budget.spend(30 + change.iter().map(Formula::work).sum::<u64>())?;
            point = change.iter().zip(&point).map(|(row, value)| value + row.at(&point)).collect();
            time -= 2f64.powi(level);
        }
        if time > 0.0 {
            let mut term = self.rate(&point);
            for order in 1..=TERMS {
                budget.spend(self.work)?;
                term.iter_mut().for_each(|it| *it *= time / order as f64);
                point.iter_mut().zip(&term).for_each(|(sum, it)| *sum += it);
                if term.iter().zip(&point).all(|(it, sum)| it.abs() <= 1e-17 * sum.abs()) {
                    break;
                }
                term = self.rates.iter().map(|rate| rate.along(&term)).collect();
            }
        }
        Ok(point)
    }

    /// For an affine ODE and an affine `row` of the point after about `time`, the same in terms of the point before.
    pub fn pull(&self, row: &Formula, time: f64, budget: &Budget) -> Result<Formula, Interrupt> {
        let (mut row, mut left) = (row.clone(), time);
        while left > time / 65536.0 {
            let change = self.change(level(left), budget)?;
            budget
                .spend(200 + 8 * change.len() as u64 + row.linear.iter().map(|it| change[it.0].work()).sum::<u64>())?;
            row = Formula::sum(&[&Formula { constant: 0.0, ..row.clone() }.after(&change), &row], change.len());
            left -= 2f64.powi(level(left));
        }
        Ok(row)
    }

    /// The affine map that advances an affine ODE by `2^level`.
    pub fn map(&self, level: i32, budget: &Budget) -> Result<Vec<Formula>, Interrupt> {
        let change = self.change(level, budget)?;
        budget.spend(change.len().pow(2) as u64)?;
        Ok(change
            .iter()
            .enumerate()
            .map(|(index, row)| Formula::sum(&[row, &Formula::unit(index)], change.len()))
            .collect())
    }

    /// The map less the identity, in which slow changes survive beside fast ones.
    fn change(&self, level: i32, budget: &Budget) -> Result<Rc<Vec<Formula>>, Interrupt> {
        if let Some(known) = self.changes.borrow().get(&level) {
            return Ok(known.clone());
        }
        let half = self.base.filter(|&base| level > base).map(|_| self.change(level - 1, budget)).transpose()?;
        let mut rows = Vec::new();
        for index in 0..self.rates.len() {
            rows.push(match &half {
                Some(half) => {
                    let row = &half[index];
                    budget.spend(4 * half.len() as u64 + row.linear.iter().map(|it| half[it.0].work()).sum::<u64>())?;
                    let square = Formula { constant: 0.0, ..row.clone() }.after(half);
                    Formula::sum(&[&square, row, row], half.len())
                }
                None => self.series(index, 2f64.powi(level), budget)?,
            });
        }
        Ok(self.changes.borrow_mut().entry(level).or_insert(Rc::new(rows)).clone())
    }

    fn series(&self, index: usize, time: f64, budget: &Budget) -> Result<Formula, Interrupt> {
        let (mut terms, mut term) = (Vec::new(), Formula::unit(index));
        for order in 1..=TERMS {
            let work = term.linear.iter().map(|it| self.rates[it.0].work()).sum::<u64>();
            budget.spend(100 + 2 * self.rates.len() as u64 + work)?;
            term.constant = 0.0;
            term.linear.iter_mut().for_each(|entry| entry.1 *= time / order as f64);
            term = term.after(&self.rates);
            terms.push(term.clone());
        }
        Ok(Formula::sum(&terms.iter().collect::<Vec<_>>(), self.rates.len()))
    }

    fn integrate(&self, start: &[f64], time: f64, budget: &Budget) -> Result<Vec<f64>, Interrupt> {
        let (mut point, mut left, mut step) = (start.to_vec(), time, time);
        for _ in 0..MOST_RUNGE_KUTTA_STEPS {
            if left <= 0.0 {
                return Ok(point);
            }
            budget.spend(18 * self.work)?;
            step = step.min(left);
            let coarse = self.runge_kutta(&point, step);
            let fine = self.runge_kutta(&self.runge_kutta(&point, step / 2.0), step / 2.0);
            let errors = coarse.iter().zip(&fine).map(|(coarse, fine)| (coarse - fine).abs() / (fine.abs() + 1e-3));
            let error = errors.sum::<f64>() / (15.0 * TOLERANCE);
            if error <= 1.0 {
                point = coarse.iter().zip(&fine).map(|(coarse, fine)| fine + (fine - coarse) / 15.0).collect();
                left -= step;
            }
            step *= if error.is_nan() { 0.2 } else { (0.9 * error.powf(-0.2)).clamp(0.2, 4.0) };
        }
        Ok(vec![f64::NAN; start.len()])
    }

    fn runge_kutta(&self, point: &[f64], step: f64) -> Vec<f64> {
        let (mut end, mut probe) = (point.to_vec(), point.to_vec());
        for (weight, ahead) in [(1.0, 0.5), (2.0, 0.5), (2.0, 1.0), (1.0, 0.0)] {
            for (index, rate) in self.rate(&probe).into_iter().enumerate() {
                end[index] += weight / 6.0 * step * rate;
                probe[index] = point[index] + ahead * step * rate;
            }
        }
        end
    }
}

/// The binary logarithm of a positive number, rounded down.
pub fn level(value: f64) -> i32 {
    (value.to_bits() >> 52 & 0x7ff) as i32 - 1023
}
