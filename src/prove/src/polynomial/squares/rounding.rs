//! From a solution in floats, well inside the cone, to an exact one with short numbers.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::equations::{Centre, Equations, Slot};
use super::{Program, Solution};
use crate::numeric::{Cholesky, Fraction};
use crate::polynomial::poly::TERM_WORK;
use crate::polynomial::{Poly, Square};
use crate::runtime::{Budget, Interrupt};

type Values = FxHashMap<Slot, Fraction>;

/// `value` to the nearest multiple of the power of two below `precision`.
fn rounded(value: f64, precision: f64) -> Fraction {
    let unit = precision.log2().floor().exp2();
    Fraction::from_f64((value / unit).round() * unit).unwrap_or_default()
}

/// How many times the work of a short number arithmetic with `value` takes.
fn length(value: &Fraction) -> u64 {
    1 + value.parts().1.bits() / 16
}

/// An exact solution near `centre`.
pub fn exact(
    program: &Program,
    equations: &Equations,
    centre: &Centre,
    budget: &Budget,
) -> Result<Option<Solution>, Interrupt> {
    'finer: for share in [1e-3, 1e-7] {
        let (mut values, precision) = (Values::default(), share * centre.margin);
        for (gram, matrix) in centre.grams.iter().enumerate() {
            for (row, column) in (0..matrix.nrows()).flat_map(|row| (0..=row).map(move |column| (row, column))) {
                values.insert(Slot::Gram { gram, row, column }, rounded(matrix[(row, column)], precision));
            }
        }
        for (index, (value, unit)) in centre.values.iter().zip(&centre.units).enumerate() {
            values.insert(Slot::Number(index), rounded(*value, precision * unit));
        }
        repair(equations, &mut values, &centre.units, budget)?;
        let mut all = Vec::new();
        for (gram, it) in program.grams.iter().enumerate() {
            let words = (0..it.basis.len()).map(|at| length(&values[&Slot::Gram { gram, row: at, column: at }])).max();
            budget.spend(
                TERM_WORK * words.unwrap_or(1) * (it.basis.len().pow(3) / 6 + 4 * it.basis.len().pow(2)) as u64,
            )?;
            let line = |row| (0..=row).map(|column| values[&Slot::Gram { gram, row, column }].clone()).collect();
            let Some(found) = squares((0..it.basis.len()).map(line).collect(), &it.basis, centre.margin) else {
                continue 'finer;
            };
            all.push(found);
        }
        let numbers = (0..centre.values.len()).map(|index| values[&Slot::Number(index)].clone()).collect();
        return Ok(Some(program.solution(numbers, all)));
    }
    Ok(None)
}

/// Changes one value for each equation so that all hold exactly. Most equations have a slot that no other has.
fn repair(equations: &Equations, values: &mut Values, units: &[f64], budget: &Budget) -> Result<(), Interrupt> {
    let mut counts = FxHashMap::<Slot, usize>::default();
    equations.rows.iter().flatten().for_each(|it| *counts.entry(it.0).or_default() += 1);
    let leverage = |(slot, value): (&Slot, &Fraction)| {
        value.to_f64().abs() * if let Slot::Number(index) = *slot { units[index] } else { 1.0 }
    };
    let (mut easy, mut coupled) = (Vec::new(), Vec::<(Slot, BTreeMap<Slot, Fraction>)>::new());
    for row in &equations.rows {
        budget.spend(TERM_WORK * row.len() as u64)?;
        let mut row: BTreeMap<Slot, Fraction> = row.iter().cloned().collect();
        let best = |row: &BTreeMap<Slot, Fraction>, alone: bool| {
            let allowed = row.iter().filter(|it| !alone || counts[it.0] == 1);
            allowed.max_by(|left, right| leverage(*left).total_cmp(&leverage(*right))).map(|it| *it.0)
        };
        if let Some(own) = best(&row, true) {
            easy.push((own, row));
            continue;
        }
        for (pivot, other) in &coupled {
            let Some(factor) = row.get(pivot).map(|it| it / &other[pivot]) else { continue };
            budget.spend(TERM_WORK * other.len() as u64 * length(&factor))?;
            for (slot, value) in other {
                let entry = row.entry(*slot).or_default();
                *entry = &*entry - &(&factor * value);
            }
            row.retain(|_, it| !it.is_zero());
        }
        coupled.extend(best(&row, false).map(|pivot| (pivot, row)));
    }
    for (pivot, row) in coupled.into_iter().rev().chain(easy) {
        let error = row.iter().fold(Fraction::ZERO, |sum, (slot, factor)| &sum + &(factor * &values[slot]));
        budget.spend(TERM_WORK * row.len() as u64 * length(&error))?;
        values.insert(pivot, &values[&pivot] - &(&error / &row[&pivot]));
    }
    Ok(())
}

/// The quadratic form of a `lower` triangle over `basis` as squares, if its eigenvalues are near `margin` or above.
///
/// An exact factorisation would have long numbers. A rounded one of a slightly smaller matrix leaves a rest that is
/// diagonally dominant, and so a sum of squares of binomials.
fn squares(mut lower: Vec<Vec<Fraction>>, basis: &[Poly], margin: f64) -> Option<Vec<Square>> {
    let (size, mut found) = (basis.len(), Vec::new());
    let dominant = |lower: &[Vec<Fraction>], at: usize| {
        let others = (0..size).filter(|&it| it != at).map(|it| lower[it.max(at)][it.min(at)].abs());
        Some(others.fold(lower[at][at].clone(), |rest, it| &rest - &it)).filter(Fraction::is_positive)
    };
    if (0..size).any(|at| dominant(&lower, at).is_none()) {
        let entry = |row: usize, column: usize| lower[row].get(column).map_or(0.0, Fraction::to_f64);
        let shifted =
            (0..size * size).map(|at| entry(at / size, at % size) - f64::from(at % (size + 1) == 0) * margin / 4.0);
        let factor = Cholesky::new(&shifted.collect::<Vec<_>>(), size)?;
        let greatest = (0..size).map(|at| entry(at, at)).fold(margin, f64::max).sqrt();
        let precision = margin / (8.0 * greatest * (size as f64).powf(1.5));
        for column in 0..size {
            let entries: Vec<_> =
                (column..size).map(|row| (row, rounded(factor.entry(row, column), precision))).collect();
            let mut root = Poly::default();
            for (position, (row, left)) in entries.iter().enumerate().filter(|it| !it.1.1.is_zero()) {
                root.add_multiple(left, &basis[*row]);
                entries[..=position]
                    .iter()
                    .for_each(|(at, right)| lower[*row][*at] = &lower[*row][*at] - &(left * right));
            }
            found.extend((!root.is_zero()).then_some(Square { weight: Fraction::ONE, root }));
        }
    }
    for row in 0..size {
        found.push(Square { weight: dominant(&lower, row)?, root: basis[row].clone() });
        for (column, entry) in lower[row][..row].iter().enumerate().filter(|it| !it.1.is_zero()) {
            let root = if entry.is_positive() { &basis[row] + &basis[column] } else { &basis[row] - &basis[column] };
            found.push(Square { weight: entry.abs(), root });
        }
    }
    Some(found)
}
