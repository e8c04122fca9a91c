//! The search for a norm that a sparse linear flow expands slowly.
//!
//! Three kinds are tried: the mechanical energy of masses and springs; weighted sums of squares, which suit diffusion
//! and circuits; and for a small system the solution of Lyapunov's equation.

use std::collections::BTreeMap;

use hycert_check::certificate::{Energy, Number, Terms};
use hycert_model::Column;

use super::plant::Plant;
use crate::numeric::round::{dyadic, exact, float};
use crate::numeric::sparse::{self, Line, Symmetric};
use crate::numeric::{Matrix, MatrixExt, lyapunov};
use crate::polynomial::capped;
use crate::runtime::tuning::{ELIMINATION_WORK, ENERGY_GROWTH, LYAPUNOV_VARIABLES};
use crate::runtime::{Budget, Interrupt};

/// The error of a product of matrices, relative to the product of their norms.
const NOISE: f64 = 1e-15;

/// The flow of a plant's states, in balanced units.
pub struct Balanced {
    /// The variable of each coordinate.
    pub variables: Vec<usize>,
    /// The binary logarithm of its unit.
    pub units: Vec<i32>,
    /// The matrix.
    pub rows: Vec<Line>,
    /// How long it is followed, unless for ever.
    pub horizon: Option<f64>,
}

/// Weights under which each pair of entries that face each other has one magnitude, as far as a spanning tree decides.
fn symmetrising(rows: &[BTreeMap<usize, f64>]) -> Vec<f64> {
    let mut weights = vec![0.0; rows.len()];
    for root in 0..rows.len() {
        let mut pending = if weights[root] == 0.0 { vec![(root, 1.0)] } else { Vec::new() };
        while let Some((at, weight)) = pending.pop() {
            if weights[at] == 0.0 {
                weights[at] = weight;
                let next = |(&other, it): (&usize, &f64)| Some((other, weight * (it / rows[other].get(&at)?).abs()));
                pending.extend(rows[at].iter().filter_map(next).filter(|it| it.1.is_normal()));
            }
        }
    }
    weights
}

impl Balanced {
    /// The flow of `plant`.
    pub fn new(plant: &Plant, horizon: Option<f64>) -> Balanced {
        let variables: Vec<usize> = plant.states.keys().copied().collect();
        let entry = |&(variable, it): &(usize, f64)| Some((variables.binary_search(&variable).ok()?, it));
        let own = |line: &Line| line.iter().filter_map(entry).filter(|it| it.1 != 0.0).collect();
        let mut rows: Vec<Line> = plant.states.values().map(own).collect();
        let units = sparse::balance(&rows, horizon.map_or(0.0, f64::recip));
        for (row, own) in rows.iter_mut().zip(&units) {
            row.iter_mut().for_each(|(at, it)| *it *= f64::from(units[*at] - own).exp2());
        }
        Balanced { variables, units, rows, horizon }
    }

    /// The rates of growth to try, the best first.
    fn growths(&self) -> Vec<f64> {
        match self.horizon {
            Some(horizon) => ENERGY_GROWTH.map(|it| it / horizon).to_vec(),
            None => (1..=8).map(|it| -sparse::norm(&self.rows) / 8_f64.powi(it)).collect(),
        }
    }

    /// The energy of masses and springs, if some variables are the positions of others.
    fn mechanical(&self, growth: f64) -> Option<Symmetric> {
        // For each position its velocity, and the factor between them.
        let (mut velocities, mut positions) = (BTreeMap::new(), BTreeMap::new());
        for (position, row) in self.rows.iter().enumerate() {
            if let [(velocity, factor)] = row[..]
                && !velocities.contains_key(&velocity)
                && [velocity, position].iter().all(|it| !positions.contains_key(it))
                && velocity != position
            {
                velocities.insert(position, (velocity, factor));
                positions.insert(velocity, (position, factor));
            }
        }
        let coupling = |(at, row): (usize, &Line)| {
            let direct = row.iter().copied().filter(|it| !velocities.contains_key(&it.0));
            let springs = row.iter().filter_map(|(other, it)| velocities.get(other).map(|by| (by.0, it * by.1)));
            direct.chain(springs).filter(|_| !velocities.contains_key(&at)).collect()
        };
        let masses = symmetrising(&self.rows.iter().enumerate().map(coupling).collect::<Vec<_>>());
        let mut form = Symmetric::new(masses.clone());
        for (&velocity, &(position, factor)) in &positions {
            // A weak spring holds a body that is otherwise free.
            form.diagonal[position] = masses[velocity] * (growth / factor).powi(2);
            for &(other, entry) in self.rows[velocity].iter().filter(|it| velocities.contains_key(&it.0)) {
                form.add(position, other, -masses[velocity] * entry / factor);
            }
        }
        (!positions.is_empty()).then_some(form)
    }

    /// The sum of squares under which the flow is as symmetric or skew as can be, and the plain ones.
    fn diagonal(&self) -> Vec<Vec<f64>> {
        let symmetric = symmetrising(&self.rows.iter().map(|row| row.iter().copied().collect()).collect::<Vec<_>>());
        let original = self.units.iter().map(|&it| f64::from(2 * it).exp2()).collect();
        let spread =
            |it: &Vec<f64>| it.iter().copied().fold(0.0, f64::max) / it.iter().copied().fold(f64::MAX, f64::min);
        let mut all = vec![vec![1.0; self.rows.len()], original, symmetric];
        all.sort_by(|left, right| spread(left).total_cmp(&spread(right)));
        all.dedup();
        all
    }

    /// The solution of Lyapunov's equation, and its growth.
    fn lyapunov(&self, growth: Option<f64>, budget: &Budget) -> Result<Option<(Symmetric, f64)>, Interrupt> {
        let size = self.rows.len();
        if size > LYAPUNOV_VARIABLES {
            return Ok(None);
        }
        budget.spend(if growth.is_some() { 50 } else { 200 } * (size as u64 + 4).pow(3))?;
        let mut flow = Matrix::zeros(size, size);
        (0..size).for_each(|row| self.rows[row].iter().for_each(|&(at, it)| flow[(row, at)] = it));
        let solved = growth.or_else(|| lyapunov::decay(&flow).map(|it| -it / 4.0)).and_then(|growth| {
            let (solution, mut form) =
                (lyapunov::cost(&flow.with_diagonal(|it| it - growth))?, Symmetric::new(vec![0.0; size]));
            (0..size * size).for_each(|at| form.add(at / size, at % size, solution[(at / size, at % size)]));
            Some((form, growth))
        });
        Ok(solved)
    }

    /// The energy that is a multiple of `form`, if the flow expands it no faster than `growth`.
    fn certify(&self, form: &Symmetric, growth: f64, budget: &Budget) -> Result<Option<Energy>, Interrupt> {
        let mut slack = form.scaled(growth, 0.0, 0.0);
        for first in 0..self.rows.len() {
            for (middle, weight) in form.row(first) {
                budget.spend(100 * self.rows[middle].len() as u64 + 100)?;
                self.rows[middle].iter().for_each(|&(second, it)| slack.add(first, second, -weight * it));
            }
        }
        let noise = NOISE * form.norm() * (sparse::norm(&self.rows) + growth.abs());
        let Some(unused) = slack.scaled(1.0, 16.0 * noise, noise).eliminate(budget)? else { return Ok(None) };
        let least = form.diagonal.iter().copied().fold(f64::MAX, f64::min);
        for factor in (0..12).map(|power| 16_f64.powi(power) / least) {
            let Some(squares) = form.scaled(factor, 1.0, 0.0).squares(budget)? else { continue };
            let terms = |line: Line, factor: f64| {
                let terms: BTreeMap<_, _> =
                    line.into_iter().map(|(at, it)| (self.variables[at], it * factor)).collect();
                Terms(terms.into_iter().map(|(at, it)| (Column::state(at), Number(exact(it)))).collect())
            };
            let mut energy = Energy::default();
            energy.squares = squares.into_iter().map(|it| terms(it, 1.0)).collect();
            energy.slack = unused.into_iter().map(|it| terms(it, factor.sqrt())).collect();
            energy.growth = Number(exact(growth));
            return Ok(Some(energy));
        }
        Ok(None)
    }

    /// The first energy that floating point confirms, in units that are `2^coarser` times the balanced ones.
    pub fn energy(&self, coarser: i32, budget: &Budget) -> Result<Option<Energy>, Interrupt> {
        let attempt =
            |form: &Symmetric, growth| capped(budget, ELIMINATION_WORK, || self.certify(form, growth, budget));
        let solved = |growth| self.lyapunov(growth, budget)?.map_or(Ok(None), |it| attempt(&it.0, it.1));
        let mut found = if self.horizon.is_none() { solved(None)? } else { None };
        let diagonal: Vec<_> = self.diagonal().into_iter().map(Symmetric::new).collect();
        for growth in self.growths().into_iter().map(|it| float(&dyadic(it, it.abs(), 8))) {
            for form in self.mechanical(growth).iter().chain(&diagonal) {
                found = if found.is_none() { attempt(form, growth)? } else { found };
            }
            found = if found.is_none() && self.horizon.is_some() { solved(Some(growth))? } else { found };
            if found.is_some() {
                break;
            }
        }
        found.iter_mut().for_each(|energy| self.rescale(energy, coarser));
        Ok(found)
    }

    /// Gives `energy` units that are `2^coarser` times the balanced ones. It stays valid.
    pub fn rescale(&self, energy: &mut Energy, coarser: i32) {
        let unit = |it: &i32| (it + coarser).clamp(i16::MIN.into(), i16::MAX.into()) as i16;
        energy.states = self.variables.iter().copied().zip(self.units.iter().map(unit)).collect();
    }
}
