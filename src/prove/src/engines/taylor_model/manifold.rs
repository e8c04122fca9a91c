//! The slow manifold of a stiff ODE near one point, as polynomials fitted in floating point.

use hycert_model::{Column, Expr, Rational};
use nalgebra::{DMatrix, DVector};

use crate::falsify::ode::Formula;
use crate::numeric::Random;
use crate::runtime::tuning::MANIFOLD_TERMS;

/// How often Newton's method moves the samples, and the polynomials are fitted again.
const ROUNDS: usize = 8;
/// The binary digits that a coefficient keeps after the point.
const DIGITS: i32 = 36;

/// A scaled ODE, and a region of its states.
pub struct Region<'a> {
    /// The rate of each variable that has one.
    pub rates: &'a [Option<Formula>],
    /// The middle.
    pub middle: Vec<f64>,
    /// The variables on which the manifold depends, each with its half width.
    pub sides: Vec<(usize, f64)>,
}

/// The derivatives of the rates of `variables` by those variables.
pub fn jacobian(rates: &[Option<Formula>], variables: &[usize], point: &[f64]) -> DMatrix<f64> {
    let entry = |row: usize, column: usize| {
        let (mut moved, step) = (point.to_vec(), 1e-7 * point[variables[column]].abs().max(1e-3));
        moved[variables[column]] += step;
        rates[variables[row]].as_ref().map_or(0.0, |rate| (rate.at(&moved) - rate.at(point)) / step)
    };
    DMatrix::from_fn(variables.len(), variables.len(), entry)
}

/// The monomials in `count` unknowns, each as a sorted list of its factors, up to the degree that can be afforded.
fn monomials(count: usize) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for degree in 0..4 {
        let last = all.iter().filter(|it: &&Vec<usize>| it.len() == degree);
        let next = last
            .flat_map(|it| (it.last().copied().unwrap_or(0)..count).map(move |factor| [it, &[factor][..]].concat()));
        let next: Vec<_> = next.collect();
        if degree > 0 && all.len() + next.len() > MANIFOLD_TERMS {
            break;
        }
        all.extend(next);
    }
    all
}

impl Region<'_> {
    /// For each of the `fast` variables, a polynomial that moves as the variable does where they are equal.
    pub fn manifolds(&self, fast: &[usize]) -> Option<Vec<Expr>> {
        let (monomials, mut random) = (monomials(self.sides.len()), Random::default());
        let draw = |_| self.sides.iter().map(|_| 2.0 * random.fraction() - 1.0).collect::<Vec<_>>();
        let positions: Vec<_> = (0..3 * monomials.len()).map(draw).collect();
        let place = |position: &Vec<f64>| {
            let mut point = self.middle.clone();
            self.sides.iter().zip(position).for_each(|(&(variable, half), at)| point[variable] += half * at);
            point
        };
        let mut points: Vec<_> = positions.iter().map(place).collect();
        let value = |row: usize, column: usize| monomials[column].iter().map(|&it| positions[row][it]).product::<f64>();
        let basis = DMatrix::from_fn(positions.len(), monomials.len(), value);
        let normal = basis.tr_mul(&basis).cholesky()?;
        let mut coefficients = DMatrix::zeros(monomials.len(), fast.len());
        for _ in 0..ROUNDS {
            for (point, position) in points.iter_mut().zip(&positions) {
                let rate = |variable: usize| self.rates[variable].as_ref().map_or(0.0, |rate| rate.at(point));
                let speeds: Vec<_> = self.sides.iter().map(|&(variable, half)| rate(variable) / half).collect();
                let slope = |monomial: &Vec<usize>| {
                    let factor =
                        |moving, (at, &it): (usize, &usize)| if at == moving { speeds[it] } else { position[it] };
                    (0..monomial.len())
                        .map(|moving| monomial.iter().enumerate().map(|it| factor(moving, it)).product::<f64>())
                        .sum()
                };
                let drift = coefficients.tr_mul(&DVector::from_iterator(monomials.len(), monomials.iter().map(slope)));
                let defect = DVector::from_iterator(fast.len(), fast.iter().map(|&it| rate(it))) - drift;
                let change = jacobian(self.rates, fast, point).lu().solve(&defect)?;
                fast.iter().zip(&change).for_each(|(&variable, change)| point[variable] -= change);
            }
            coefficients = normal
                .solve(&basis.tr_mul(&DMatrix::from_fn(points.len(), fast.len(), |row, it| points[row][fast[it]])));
        }
        coefficients.column_iter().map(|column| self.expanded(&monomials, column.as_slice())).collect()
    }

    /// A polynomial in the positions within the region, written in the variables.
    fn expanded(&self, monomials: &[Vec<usize>], coefficients: &[f64]) -> Option<Expr> {
        let mut sums = vec![0.0; monomials.len()];
        for (monomial, coefficient) in monomials.iter().zip(coefficients) {
            for chosen in 0..1_usize << monomial.len() {
                let (mut factors, mut product) = (Vec::new(), *coefficient);
                for (at, &side) in monomial.iter().enumerate() {
                    let (variable, half) = self.sides[side];
                    factors.extend((chosen >> at & 1 == 1).then_some(side));
                    product *= if chosen >> at & 1 == 1 { 1.0 } else { -self.middle[variable] } / half;
                }
                sums[monomials.iter().position(|it| *it == factors)?] += product;
            }
        }
        let term = |(monomial, sum): (&Vec<usize>, f64)| {
            let number = Rational::from_float((sum * 2_f64.powi(DIGITS)).round() / 2_f64.powi(DIGITS))?;
            let mut factors = monomial.iter().map(|&side| Expr::column(Column::state(self.sides[side].0)));
            factors.try_fold(Expr::constant(number), |product, it| product.times(&it)).ok()
        };
        monomials.iter().zip(sums).try_fold(Expr::default(), |sum, it| Some(sum + term(it)?))
    }
}
