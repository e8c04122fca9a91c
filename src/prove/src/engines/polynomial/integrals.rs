//! First integrals and Darboux polynomials: those `p` whose derivative is `k p`, for a polynomial cofactor `k`.
//!
//! For a given cofactor they are the kernel of a linear map, which is found exactly. Constant cofactors are eigenvalues.
//! Others are guessed by the Levenberg-Marquardt method on the bilinear equations. Both are rounded to simple numbers.

use std::collections::{BTreeMap, BTreeSet};

use hycert_model::Column;

use super::field::Field;
use crate::numeric::{Cholesky, Fraction, Matrix, Random, add_multiple, dot, round, spectrum};
use crate::polynomial::span::{Mapped, Span, kernel};
use crate::polynomial::{Monomial, Poly, capped};
use crate::runtime::tuning::{
    DARBOUX_DEGREE, DARBOUX_STARTS, DARBOUX_STEPS, DARBOUX_UNKNOWNS, DARBOUX_WORK, INTEGRAL_DEGREE, INTEGRAL_MONOMIALS,
};
use crate::runtime::{Budget, Interrupt};

/// A polynomial whose derivative is a multiple of itself.
#[derive(Clone, Debug)]
pub struct Darboux {
    pub polynomial: Poly,
    pub cofactor: Poly,
}

/// The first integrals of `field` that are not polynomials in simpler ones. Constant variables are among them.
pub fn first_integrals(field: &Field, budget: &Budget) -> Result<Vec<Poly>, Interrupt> {
    let columns = &field.columns();
    let degree =
        (1..=INTEGRAL_DEGREE).rfind(|&it| Monomial::count(columns.len(), it) <= INTEGRAL_MONOMIALS).unwrap_or(1);
    let (mut span, mut found, mut leads) = (Span::default(), Vec::new(), Vec::new());
    // An integral that leads with a product of known leads can be made simpler.
    let mut products = BTreeSet::from([Monomial::default()]);
    for monomial in Monomial::all(columns, degree).into_iter().skip(1) {
        if !leads.iter().any(|lead| monomial.over(lead).is_some_and(|rest| products.contains(&rest))) {
            let source = Poly::from(monomial.clone());
            let Some(integral) = span.insert(Mapped { image: field.rate(&source, budget)?, source }, budget)? else {
                continue;
            };
            found.push(integral);
            leads.push(monomial.clone());
        }
        products.insert(monomial);
    }
    Ok(found)
}

/// The search for Darboux polynomials over some columns.
struct Hunt<'a> {
    field: &'a Field,
    columns: &'a BTreeSet<Column>,
    budget: &'a Budget,
    /// Each cofactor, with the greatest degree for which it has been tried.
    tried: BTreeMap<Poly, usize>,
    found: Vec<Darboux>,
}

/// Some Darboux polynomials of `field` that no other of them divides, and that are not first integrals.
pub fn darboux(field: &Field, budget: &Budget) -> Result<Vec<Darboux>, Interrupt> {
    let (columns, moving) = (&field.columns(), field.moving());
    let (order, mut hunt) =
        (field.order(columns), Hunt { field, columns, budget, tried: BTreeMap::new(), found: Vec::new() });
    // Those of a linear flow are products of linear and quadratic ones.
    for degree in 1..=if order == 0 { 2 } else { DARBOUX_DEGREE } {
        let count = Monomial::count(columns.len(), degree);
        if count <= INTEGRAL_MONOMIALS / 2 {
            capped(budget, DARBOUX_WORK, || hunt.by_eigenvalues(degree))?;
        }
        if order > 0 && count.saturating_add(Monomial::count(columns.len(), order)) <= DARBOUX_UNKNOWNS {
            capped(budget, DARBOUX_WORK, || hunt.by_iteration(degree, order, &moving))?;
        }
    }
    Ok(hunt.found)
}

impl Hunt<'_> {
    fn basis(&self, degree: usize) -> Vec<Poly> {
        Monomial::all(self.columns, degree).into_iter().map(Poly::from).collect()
    }

    /// Tries the eigenvalues of the derivative, on the greatest space of polynomials up to `degree` that it keeps.
    fn by_eigenvalues(&mut self, degree: usize) -> Result<(), Interrupt> {
        let (field, budget, mut basis) = (self.field, self.budget, self.basis(degree));
        let leads = loop {
            // The source of each member of the span is the column that numbers it.
            let mut span = Span::default();
            for (index, member) in basis.iter().enumerate() {
                span.insert(Mapped { source: -&Poly::column(Column::state(index)), image: member.clone() }, budget)?;
            }
            let reduced =
                |it: &Poly| span.reduce(Mapped { source: Poly::default(), image: field.rate(it, budget)? }, budget);
            let kept = kernel(&basis, |it| Ok(reduced(it)?.image), budget)?;
            if kept.len() == basis.len() {
                break basis.iter().map(|it| Ok(reduced(it)?.source)).collect::<Result<Vec<_>, _>>()?;
            }
            basis = kept;
        };
        budget.spend(40 * leads.len().pow(3) as u64)?;
        let entry = |row: usize, column| leads[row].coefficient(&Monomial::new(vec![Column::state(column)])).to_f64();
        for value in spectrum::nearly_real_eigenvalues(&Matrix::from_fn(leads.len(), leads.len(), entry)) {
            self.guess(&[Monomial::default()], &[value], degree)?;
        }
        Ok(())
    }

    /// Tries the cofactors up to `order` of polynomials of this `degree`, for each leading monomial that has a `moving` column.
    fn by_iteration(&mut self, degree: usize, order: usize, moving: &BTreeSet<Column>) -> Result<(), Interrupt> {
        let (monomials, factors) = (Monomial::all(self.columns, degree), Monomial::all(self.columns, order));
        let images: Vec<_> =
            self.basis(degree).iter().map(|it| self.field.rate(it, self.budget)).collect::<Result<_, _>>()?;
        let mut random = Random::default();
        for (lead, monomial) in monomials.iter().enumerate().filter(|it| it.1.degree() == degree) {
            if monomial.columns().iter().any(|it| moving.contains(it)) {
                let equations = Bilinear::new(&monomials[..=lead], &images, &factors, self.budget)?;
                for start in 0..DARBOUX_STARTS / degree {
                    if let Some(values) = equations.solve([1.0, 4.0, 0.3][start % 3], &mut random, self.budget)? {
                        self.guess(&factors, &values, degree)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Finds the polynomials up to `degree` of a simple cofactor whose coefficients of `factors` are near `values`.
    fn guess(&mut self, factors: &[Monomial], values: &[f64], degree: usize) -> Result<(), Interrupt> {
        let (field, budget) = (self.field, self.budget);
        // A multiple solution is found with few correct digits.
        for (error, bits) in [(1e-7, 10), (2e-2, 2)] {
            let simple = |value: &f64| Fraction::from(&round::near(*value, error * (1.0 + value.abs() / 4.0)));
            let cofactor: Poly = factors.iter().cloned().zip(values.iter().map(simple)).collect();
            budget.spend(5000 * values.len() as u64)?;
            let is_simple = !cofactor.is_zero() && cofactor.terms().all(|it| it.1.parts().1.bits() <= bits);
            if !is_simple || self.tried.insert(cofactor.clone(), degree) == Some(degree) {
                continue;
            }
            let excess = |it: &Poly| Ok(&field.rate(it, budget)? - &cofactor.times(it, budget)?);
            for polynomial in kernel(&self.basis(degree), excess, budget)? {
                let is_content = |column: &Column| polynomial.terms().all(|it| it.0.power(*column) > 0);
                let mut new = polynomial.degree() == 1 || !self.columns.iter().any(is_content);
                for known in &self.found {
                    new = new && !polynomial.divide(&known.polynomial, budget)?.remainder.is_zero();
                }
                self.found.extend(new.then(|| Darboux { polynomial, cofactor: cofactor.clone() }));
            }
        }
        Ok(())
    }
}

/// The products of `known` polynomials up to `degree`, by cofactor, where several have the same. Their ratios are integrals.
pub fn pencils(known: &[Darboux], degree: usize, budget: &Budget) -> Result<BTreeMap<Poly, Vec<Poly>>, Interrupt> {
    let mut products = vec![Darboux { polynomial: Poly::one(), cofactor: Poly::default() }];
    for next in known {
        let mut index = 0;
        while let Some(Darboux { polynomial, cofactor }) =
            products.get(index).filter(|_| products.len() < INTEGRAL_MONOMIALS)
        {
            if polynomial.degree() + next.polynomial.degree() <= degree {
                products.push(Darboux {
                    polynomial: polynomial.times(&next.polynomial, budget)?,
                    cofactor: cofactor + &next.cofactor,
                });
            }
            index += 1;
        }
    }
    let mut pencils = BTreeMap::<Poly, (Span, Vec<Poly>)>::new();
    for Darboux { polynomial, cofactor } in products {
        let (span, members) = pencils.entry(cofactor).or_default();
        members.extend(span.extend(polynomial.clone(), budget)?.then_some(polynomial));
    }
    Ok(pencils.into_iter().map(|(cofactor, it)| (cofactor, it.1)).filter(|it| it.1.len() > 1).collect())
}

/// The equations `p' - k p = 0` in floating point, for the coefficients of `k` and then of `p`, whose last is one.
struct Bilinear {
    equations: usize,
    /// For each monomial of `p`, its derivative by equation.
    images: Vec<Vec<(usize, f64)>>,
    /// For each monomial of `p`, the equation of its product with each monomial of `k`.
    products: Vec<Vec<usize>>,
    /// The greatest coefficient of a derivative, by which they are all divided.
    unit: f64,
}

impl Bilinear {
    fn new(
        monomials: &[Monomial],
        images: &[Poly],
        factors: &[Monomial],
        budget: &Budget,
    ) -> Result<Bilinear, Interrupt> {
        budget.spend(200 * (monomials.len() * factors.len()) as u64)?;
        let (mut numbers, images) = (BTreeMap::new(), &images[..monomials.len()]);
        let mut number = |monomial: Monomial| {
            let next = numbers.len();
            *numbers.entry(monomial).or_insert(next)
        };
        let unit = images.iter().flat_map(Poly::terms).map(|it| it.1.to_f64().abs()).fold(1e-300, f64::max);
        let images = images
            .iter()
            .map(|it| it.terms().map(|(it, by)| (number(it.clone()), by.to_f64() / unit)).collect())
            .collect();
        let products = monomials.iter().map(|left| factors.iter().map(|it| number(left.times(it))).collect()).collect();
        Ok(Bilinear { equations: numbers.len(), images, products, unit })
    }

    /// The left sides at `values`, and their derivatives by each unknown.
    fn linearised(&self, values: &[f64]) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (cofactor, polynomial) = values.split_at(self.products[0].len());
        let (mut errors, mut columns) = (vec![0.0; self.equations], vec![vec![0.0; self.equations]; values.len() + 1]);
        for (index, coefficient) in polynomial.iter().chain(&[1.0]).enumerate() {
            let own = cofactor.len() + index;
            self.images[index].iter().for_each(|&(at, value)| columns[own][at] += value);
            for (factor, &at) in self.products[index].iter().enumerate() {
                columns[own][at] -= cofactor[factor];
                columns[factor][at] -= coefficient;
            }
            add_multiple(&mut errors, *coefficient, &columns[own]);
        }
        columns.pop();
        (errors, columns)
    }

    /// The coefficients of a cofactor, if the method converges from a random start within this `radius`.
    fn solve(&self, radius: f64, random: &mut Random, budget: &Budget) -> Result<Option<Vec<f64>>, Interrupt> {
        let factors = self.products[0].len();
        let size = factors + self.images.len() - 1;
        let mut values: Vec<f64> =
            (0..size).map(|at| (2.0 * random.fraction() - 1.0) * if at < factors { 0.5 } else { radius }).collect();
        let ((mut errors, mut columns), mut damping, mut slow) = (self.linearised(&values), 1e-2, 0);
        for _ in 0..DARBOUX_STEPS {
            let cost = dot(&errors, &errors);
            if cost < 1e-26 || slow > 3 || damping > 1e4 {
                break;
            }
            budget.spend((size * (size / 4 + 4) * (self.equations + size / 2) + 60 * size) as u64)?;
            let mut normal = vec![0.0; size * size];
            for (row, left) in columns.iter().enumerate() {
                (0..=row).for_each(|column| normal[row * size + column] = dot(left, &columns[column]));
                normal[row * size + row] += damping;
            }
            let factor = Cholesky::of_semidefinite(&normal, size);
            let step = factor.backward(factor.forward(columns.iter().map(|it| dot(it, &errors)).collect()));
            let trial: Vec<f64> = values.iter().zip(step).map(|(value, step)| value - step).collect();
            let next = self.linearised(&trial);
            let reached = dot(&next.0, &next.0);
            if reached < cost {
                slow = if reached > 0.97 * cost { slow + 1 } else { 0 };
                ((errors, columns), values, damping) = (next, trial, damping / 8.0);
            } else {
                damping *= 10.0;
            }
        }
        Ok((dot(&errors, &errors) < 1e-11).then(|| values[..factors].iter().map(|it| it * self.unit).collect()))
    }
}
