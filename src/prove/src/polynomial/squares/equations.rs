//! A program's linear equations, one for each monomial of each identity, and their most central solution in floats.

use rustc_hash::FxHashMap;

use super::{Estimate, Gram, Program};
use crate::numeric::semidefinite::{Accuracy, Block, Entry, Free, Semidefinite};
use crate::numeric::{Fraction, Matrix};
use crate::polynomial::poly::TERM_WORK;
use crate::polynomial::{Monomial, Poly};
use crate::runtime::tuning::MOST_EQUATIONS;
use crate::runtime::{Budget, Interrupt};

/// The interior-point method seldom ends in fewer steps.
const FEWEST_STEPS: u64 = 10;

/// An unknown of the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Slot {
    /// An entry of a Gram matrix on or below its diagonal.
    Gram { gram: usize, row: usize, column: usize },
    /// An unknown number.
    Number(usize),
}

/// Sums that must be zero.
pub struct Equations {
    /// Each in the order of its slots.
    pub rows: Vec<Vec<(Slot, Fraction)>>,
    /// The typical size of the monomial of each.
    sizes: Vec<f64>,
}

/// A solution in floating point.
pub struct Centre {
    /// The least eigenvalue of the Gram matrices, whose mean is one.
    pub margin: f64,
    /// A bound on the margin of every solution.
    pub ceiling: f64,
    /// The Gram matrices.
    pub grams: Vec<Matrix>,
    /// The dual matrices. Every solution is singular where they are not.
    pub duals: Vec<Matrix>,
    /// The unknown numbers.
    pub values: Vec<f64>,
    /// For each of them, a change that matters about as much as one of one in a Gram matrix.
    pub units: Vec<f64>,
}

impl Centre {
    /// What a caller may learn from it.
    pub fn estimate(&self, program: &Program) -> Estimate {
        let strict = program.grams.iter().zip(&self.grams).filter(|it| it.0.strict);
        let weights = strict.map(|(gram, matrix)| gram.weight.to_f64() * matrix[(0, 0)]).collect();
        Estimate { margin: self.margin, values: self.values.clone(), weights }
    }
}

impl Equations {
    /// Those of `program`.
    pub fn new(program: &Program, budget: &Budget) -> Result<Equations, Interrupt> {
        let mut numbers = FxHashMap::<(usize, Monomial), usize>::default();
        let (mut rows, mut sizes) = (Vec::<Vec<_>>::new(), Vec::new());
        let mut add = |identity: usize, slot: Slot, part: &Poly| {
            for (monomial, coefficient) in part.terms() {
                let at = *numbers.entry((identity, monomial.clone())).or_insert(rows.len());
                if at == rows.len() {
                    rows.push(Vec::new());
                    sizes.push(f64::from(program.scales.exponent(monomial)).exp2());
                }
                rows[at].push((slot, coefficient.clone()));
            }
            budget.spend(TERM_WORK * part.size() as u64)
        };
        for (gram, it) in program.grams.iter().enumerate() {
            for (row, left) in it.basis.iter().enumerate() {
                let once = left.times(&it.factor, budget)?;
                let twice = once.scaled(&2.into());
                for (column, right) in it.basis[..=row].iter().enumerate() {
                    let part = right.times(if row == column { &once } else { &twice }, budget)?;
                    add(it.identity, Slot::Gram { gram, row, column }, &part)?;
                }
            }
        }
        for (index, unknown) in program.unknowns.iter().enumerate() {
            unknown.parts.iter().try_for_each(|(identity, part)| add(*identity, Slot::Number(index), part))?;
        }
        Ok(Equations { rows, sizes })
    }

    /// Takes from `program` what must be zero because nothing cancels it, and says whether there was any.
    pub fn prune(&self, program: &mut Program) -> bool {
        let mut kept: Vec<Vec<bool>> = program.grams.iter().map(|it| vec![true; it.basis.len()]).collect();
        let (mut numbers, mut pruned) = (vec![true; program.unknowns.len()], false);
        loop {
            let mut changed = false;
            for row in &self.rows {
                let alive = |slot: Slot| match slot {
                    Slot::Gram { gram, row, column } => kept[gram][row] && kept[gram][column],
                    Slot::Number(index) => numbers[index],
                };
                let live: Vec<_> = row.iter().filter(|it| alive(it.0)).collect();
                let signed = |(slot, value): &&(Slot, Fraction)| {
                    matches!(slot, Slot::Gram { row, column, .. } if row == column)
                        && value.is_positive() == live[0].1.is_positive()
                };
                if matches!(live[..], [(Slot::Number(_), _)]) || live.iter().all(signed) {
                    for (slot, _) in live {
                        match *slot {
                            Slot::Gram { gram, row, .. } => kept[gram][row] = false,
                            Slot::Number(index) => numbers[index] = false,
                        }
                        changed = true;
                    }
                }
            }
            if !changed {
                break;
            }
            pruned = true;
        }
        for (gram, kept) in program.grams.iter_mut().zip(kept) {
            let mut kept = kept.into_iter();
            gram.basis.retain(|_| kept.next() == Some(true));
        }
        program.grams.retain(|it| !it.basis.is_empty());
        program.unknowns.iter_mut().zip(numbers).filter(|it| !it.1).for_each(|it| it.0.parts.clear());
        pruned
    }

    /// The solution whose least eigenvalue is greatest, unless the equations are too many. The mean eigenvalue is one:
    /// that of the strict terms if it is `anchored` by them, and otherwise that of all.
    pub fn centre(&self, program: &Program, anchored: bool, budget: &Budget) -> Result<Option<Centre>, Interrupt> {
        if self.rows.len() > MOST_EQUATIONS || program.grams.is_empty() {
            return Ok(None);
        }
        let mut units = vec![0.0_f64; program.unknowns.len()];
        for (row, size) in self.rows.iter().zip(&self.sizes) {
            for (slot, value) in row {
                if let Slot::Number(index) = *slot {
                    units[index] = units[index].max(value.to_f64().abs() * size);
                }
            }
        }
        units.iter_mut().for_each(|it| *it = if *it > 0.0 { it.recip() } else { 0.0 });
        let sdp = self.semidefinite(program, anchored, &units);
        budget.afford(FEWEST_STEPS * sdp.step_work())?;
        let enough = |it: &Accuracy| {
            let (margin, ceiling) = (-it.upper, -it.lower);
            let inside = it.primal_error < 1e-5 * margin && it.dual_error < 1e-6 && ceiling < 1.5 * margin;
            let outside = it.dual_error < 1e-9 && ceiling < -1e-7 && margin > 1.2 * ceiling;
            inside || outside || (ceiling - margin).abs().max(it.primal_error).max(it.dual_error) < 1e-10
        };
        let (mut found, accuracy) = sdp.solve(enough, budget)?;
        let margin = found.free.pop().unwrap_or_default();
        found.primal.iter_mut().for_each(|it| (0..it.nrows()).for_each(|at| it[(at, at)] += margin));
        let values = found.free.iter().zip(&units).map(|(value, unit)| value * unit).collect();
        Ok(Some(Centre { margin, ceiling: -accuracy.lower, grams: found.primal, duals: found.dual, values, units }))
    }

    /// The program over the Gram matrices less the margin, which is the last free unknown. Their trace is fixed.
    fn semidefinite(&self, program: &Program, anchored: bool, units: &[f64]) -> Semidefinite {
        let empty = |size: usize| Block { cost: Matrix::zeros(size, size), equations: Vec::new() };
        let mut blocks: Vec<_> = program.grams.iter().map(|it| empty(it.basis.len())).collect();
        let (mut free, mut margin) = (vec![Free::default(); units.len()], Free { cost: -1.0, equations: Vec::new() });
        for (at, terms) in self.rows.iter().enumerate() {
            let value = |(slot, value): &(Slot, Fraction)| match *slot {
                Slot::Gram { row, column, .. } => value.to_f64() / if row == column { 1.0 } else { 2.0 },
                Slot::Number(index) => value.to_f64() * units[index],
            };
            let (norm, mut trace) = (terms.iter().map(|it| value(it).powi(2)).sum::<f64>().sqrt(), 0.0);
            for term in terms {
                let value = value(term) / norm;
                match term.0 {
                    Slot::Number(index) => free[index].equations.push((at, value)),
                    Slot::Gram { gram, row, column } => {
                        let (equations, entry) = (&mut blocks[gram].equations, Entry { row, column, value });
                        match equations.last_mut() {
                            Some((last, entries)) if *last == at => entries.push(entry),
                            _ => equations.push((at, vec![entry])),
                        }
                        trace += if row == column { value } else { 0.0 };
                    }
                }
            }
            margin.equations.extend((trace != 0.0).then_some((at, trace)));
        }
        let counts = |gram: &&Gram| gram.strict || !anchored;
        let (last, order) =
            (self.rows.len(), program.grams.iter().filter(counts).map(|it| it.basis.len()).sum::<usize>() as f64);
        for (block, _) in blocks.iter_mut().zip(&program.grams).filter(|it| counts(&it.1)) {
            let diagonal = (0..block.cost.nrows()).map(|at| Entry { row: at, column: at, value: 1.0 / order });
            block.equations.push((last, diagonal.collect()));
        }
        margin.equations.push((last, 1.0));
        free.push(margin);
        Semidefinite { blocks, free, sides: (0..=last).map(|at| f64::from(at == last)).collect() }
    }
}
