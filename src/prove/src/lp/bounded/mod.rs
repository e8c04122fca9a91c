//! The exact dual simplex method with bounded variables, for the many small programs of an exploration.
//!
//! While the determinant is short, every pivot is exact. Once it is long, the same method runs ahead in floating point,
//! and proposes its last basis. The exact method takes that over, and confirms it or pivots on. Nothing but that basis
//! leaves floating point, and nothing outside this module can reach it.

mod basis;
pub mod boxed;
mod number;
pub mod polyhedron;
mod quantities;
mod screen;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use self::basis::Basis;
use self::number::Number;
use self::quantities::{Quantities, Rows, Sides, Terms};
use crate::numeric::Wide;
use crate::runtime::tuning::{PIVOTS_BEFORE_BLAND, SHORT_DETERMINANT};
use crate::runtime::{Budget, Interrupt};

/// Rows of integers, each between two sides, over variables that are between two sides.
#[derive(Clone, Debug)]
struct Program {
    rows: Arc<Matrix>,
    /// First those of the variables, then those of the rows. No lower side is above the upper.
    sides: Vec<Sides<Wide>>,
}

#[derive(Debug)]
struct Matrix {
    exact: Rows<Wide>,
    /// Each row divided by its norm.
    float: OnceLock<Rows<f64>>,
}

/// Where a question about a program ended. The next one starts there.
#[derive(Clone, Debug)]
pub struct Vertex {
    exact: Basis<Wide>,
    float: Option<Basis<f64>>,
}

/// The answer to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum End {
    Optimal,
    Unbounded,
    /// This quantity cannot come down to its upper side, or up to its lower.
    Infeasible {
        quantity: usize,
        above: bool,
    },
}

impl Program {
    fn new(rows: Rows<Wide>, sides: Vec<Sides<Wide>>) -> Program {
        Program { rows: Arc::new(Matrix { exact: rows.measure(), float: OnceLock::new() }), sides }
    }

    fn variables(&self) -> usize {
        self.sides.len() - self.rows.exact.len()
    }

    fn quantities(&self) -> Quantities<'_, Wide> {
        Quantities { rows: &self.rows.exact, sides: &self.sides }
    }

    fn origin(&self) -> Vertex {
        Vertex { exact: Basis::new(self.variables()), float: None }
    }

    fn patience(&self) -> usize {
        PIVOTS_BEFORE_BLAND * (self.sides.len() + 10)
    }

    /// The work of one step.
    fn work<N: Number>(&self, basis: &Basis<N>) -> u64 {
        let products = ((3 * basis.rank() + 4) * self.variables()) as u64 * basis.determinant.weight();
        200 + (self.rows.exact.terms.len() + 4 * self.sides.len()) as u64 + products / 2
    }

    /// Moves `vertex` to where `objective` is greatest.
    fn maximize(&self, vertex: &mut Vertex, objective: &[(usize, Wide)], budget: &Budget) -> Result<End, Interrupt> {
        budget.count_lp();
        let (program, basis, mut proposed, mut suspect) = (self.quantities(), &mut vertex.exact, false, None);
        basis.costs = basis.express(objective);
        for step in 0_usize.. {
            let (slow, bland) = (!proposed && basis.determinant.bits() > SHORT_DETERMINANT, step > self.patience());
            if !(basis.settle(program) && slow) {
                budget.spend(self.work(basis))?;
                basis.locate(program);
                let Some(breach) = basis.find_breach(program, suspect.take(), bland) else { break };
                if !slow {
                    let end = End::Infeasible { quantity: breach.quantity, above: breach.above };
                    if basis.mend(program, breach, bland) {
                        continue;
                    }
                    return Ok(end);
                }
            }
            let float = vertex.float.get_or_insert_with(|| Basis::new(self.variables()));
            (suspect, proposed) = (self.propose(float, objective, budget)?, true);
            basis.follow(program, float);
            basis.costs = basis.express(objective);
            budget.spend(self.work(basis))?;
        }
        Ok(if basis.ray.is_empty() { End::Optimal } else { End::Unbounded })
    }

    /// Moves `basis` to where floating point believes `objective` to be greatest, or to where it cannot mend the quantity
    /// that it returns.
    fn propose(
        &self,
        basis: &mut Basis<f64>,
        objective: &[(usize, Wide)],
        budget: &Budget,
    ) -> Result<Option<usize>, Interrupt> {
        let (Matrix { exact, float }, one) = (&*self.rows, Wide::ONE);
        let scaled =
            |terms: &[(usize, Wide)], norm: &Wide| terms.iter().map(|it| (it.0, it.1.ratio(norm))).collect::<Vec<_>>();
        let rows = float.get_or_init(|| {
            let mut rows = Rows::with_capacity(exact.len(), exact.terms.len());
            for (row, norm) in exact.norms.iter().enumerate() {
                rows.terms.extend(scaled(exact.get(row), norm));
                rows.end_row();
            }
            rows.measure()
        });
        let divisors = std::iter::repeat_n(&one, self.variables()).chain(&exact.norms);
        let side = |(sides, norm): (&Sides<Wide>, &Wide)| sides.each_ref().map(|it| Some(it.as_ref()?.ratio(norm)));
        let sides: Vec<_> = self.sides.iter().zip(divisors).map(side).collect();
        let program = Quantities { rows, sides: &sides };
        // Errors build up in a tableau, so it is computed afresh.
        let last = std::mem::replace(basis, Basis::new(self.variables()));
        basis.follow(program, &last);
        basis.costs = basis.express(&scaled(objective, &one));
        for _ in 0..self.patience() {
            budget.spend(self.work(basis))?;
            basis.settle(program);
            basis.locate(program);
            let Some(breach) = basis.find_breach(program, None, false) else { break };
            let quantity = breach.quantity;
            if !basis.mend(program, breach, false) {
                return Ok(Some(quantity));
            }
        }
        Ok(None)
    }

    /// The multipliers of the quantities that prove `end`, times the determinant. That of an upper side is positive.
    fn multipliers(&self, Vertex { exact, .. }: &Vertex, end: End) -> Terms<Wide> {
        match end {
            End::Optimal => {
                let costs = exact.holders.iter().zip(&exact.costs).filter(|it| it.1.sign().is_ne());
                costs.map(|(holder, cost)| (*holder, cost.clone())).collect()
            }
            End::Unbounded => Vec::new(),
            End::Infeasible { quantity, above } => exact.conflict(self.quantities(), quantity, above),
        }
    }
}
