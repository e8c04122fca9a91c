//! Semidefinite programs in floating point, by a primal-dual interior-point method with Mehrotra's predictor and
//! corrector. The direction is that of Helmberg, Rendl, Vanderbei and Wolkowicz. A solution only ever suggests.
//!
//! The primal program minimises `<C, X> + c f` subject to `A(X) + B f = b`, over positive semidefinite blocks `X` and
//! free numbers `f`. The dual maximises `b y` subject to `B^T y = c`, with `Z = C - A^T(y)` positive semidefinite.

use super::cholesky::Cholesky;
use super::{Matrix, add_multiple, dot, magnitude};
use crate::runtime::tuning::SEMIDEFINITE_STEPS;
use crate::runtime::{Budget, Interrupt};

/// An entry of a symmetric matrix. One off the diagonal stands for its mirror image too.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// Its row.
    pub row: usize,
    /// Its column.
    pub column: usize,
    /// Its value.
    pub value: f64,
}

/// One unknown matrix.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its part of `C`, which also gives its size.
    pub cost: Matrix,
    /// The equations in which it occurs, in increasing order, each with its part of `A`.
    pub equations: Vec<(usize, Vec<Entry>)>,
}

/// One free unknown.
#[derive(Clone, Debug, Default)]
pub struct Free {
    /// Its entry of `c`.
    pub cost: f64,
    /// Its column of `B`, by equation.
    pub equations: Vec<(usize, f64)>,
}

/// A program. Its numbers should be of about the same size.
#[derive(Clone, Debug, Default)]
pub struct Semidefinite {
    /// The matrices.
    pub blocks: Vec<Block>,
    /// The free unknowns.
    pub free: Vec<Free>,
    /// The right-hand sides `b`.
    pub sides: Vec<f64>,
}

/// Values of all unknowns, or a change in them.
#[derive(Clone, Debug)]
pub struct Iterate {
    /// `X`.
    pub primal: Vec<Matrix>,
    /// `f`.
    pub free: Vec<f64>,
    /// `y`.
    pub prices: Vec<f64>,
    /// `Z`.
    pub dual: Vec<Matrix>,
}

/// How near an iterate is to the optimum.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The primal objective.
    pub upper: f64,
    /// The dual objective.
    pub lower: f64,
    /// The greatest error in a primal equation.
    pub primal_error: f64,
    /// The greatest error in a dual equation.
    pub dual_error: f64,
}

/// What an iterate leaves over in each group of equations.
struct Residuals {
    primal: Vec<f64>,
    free: Vec<f64>,
    dual: Vec<Matrix>,
}

/// The factors of Newton's equations `M dy + B df = h`, `B^T dy = r`.
struct Newton {
    inverses: Vec<Matrix>,
    /// Of `M + B B^T`, which is regular even if an equation has only free unknowns.
    schur: Cholesky,
    /// The columns of `B`, after the first half of a solve with that.
    halves: Vec<Vec<f64>>,
    border: Cholesky,
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let size = left.nrows();
    let mut result = vec![0.0; size * size];
    for (target, factors) in result.chunks_exact_mut(size).zip(right.as_slice().chunks_exact(size)) {
        for (source, &factor) in left.as_slice().chunks_exact(size).zip(factors) {
            add_multiple(target, factor, source);
        }
    }
    Matrix::from_vec(size, size, result)
}

fn moved(matrix: &Matrix, length: f64, change: &Matrix) -> Matrix {
    let mut sum = matrix.clone();
    add_multiple(sum.as_mut_slice(), length, change.as_slice());
    sum
}

fn inner(entries: &[Entry], matrix: &[f64], size: usize) -> f64 {
    let mut sum = 0.0;
    for &Entry { row, column, value } in entries {
        let mirror = if row == column { 0.0 } else { matrix[row * size + column] };
        sum += value * (matrix[column * size + row] + mirror);
    }
    sum
}

/// About the longest step up to one that keeps every matrix positive definite.
fn step_length(matrices: &[Matrix], changes: &[Matrix]) -> f64 {
    let mut length = 1.0 / 0.9;
    for (matrix, change) in matrices.iter().zip(changes) {
        while length > 1e-6 && Cholesky::new(moved(matrix, length, change).as_slice(), matrix.nrows()).is_none() {
            length *= if length > 0.5 { 0.9 } else { 0.7 };
        }
    }
    0.9 * length
}

impl Semidefinite {
    /// Improves an iterate until it is good `enough`, or rounding errors stop the progress.
    pub fn solve(&self, enough: impl Fn(&Accuracy) -> bool, budget: &Budget) -> Result<(Iterate, Accuracy), Interrupt> {
        let unit: Vec<_> = self.blocks.iter().map(|it| Matrix::identity(it.cost.nrows(), it.cost.nrows())).collect();
        let order = unit.iter().map(Matrix::nrows).sum::<usize>() as f64;
        let (free, prices) = (vec![0.0; self.free.len()], vec![0.0; self.sides.len()]);
        let mut at = Iterate { primal: unit.clone(), free, prices, dual: unit };
        let mut residuals = self.residuals(&at);
        let mut accuracy = self.accuracy(&at, &residuals);
        let gap = |it: &Iterate| it.primal.iter().zip(&it.dual).map(|(x, z)| dot(x.as_slice(), z.as_slice())).sum();
        for _ in 0..SEMIDEFINITE_STEPS {
            budget.spend(self.step_work())?;
            let Some(newton) = self.factorise(&at) else { break };
            let present: f64 = gap(&at);
            let predictor = self.direction(&at, &residuals, &newton, 0.0, None);
            let centring = (gap(&at.advanced(&predictor)) / present).powi(2).clamp(0.02, 1.0);
            let next =
                at.advanced(&self.direction(&at, &residuals, &newton, centring * present / order, Some(&predictor)));
            let left = self.residuals(&next);
            let reached = self.accuracy(&next, &left);
            let worse = reached.primal_error > (10.0 * accuracy.primal_error).max(1e-8).max(present * 1e-2);
            if worse || !(reached.upper - reached.lower).is_finite() {
                break;
            }
            let stalled = gap(&next) > 0.98 * present && reached.primal_error >= 0.98 * accuracy.primal_error;
            (at, residuals, accuracy) = (next, left, reached);
            if enough(&accuracy) || stalled && present < 1e-5 {
                break;
            }
        }
        Ok((at, accuracy))
    }

    /// The work of one step.
    pub fn step_work(&self) -> u64 {
        let block = |block: &Block| {
            let (size, entries) = (block.cost.nrows(), block.equations.iter().map(|it| it.1.len()).sum::<usize>());
            let rows: usize = block.equations.iter().map(|it| size.min(2 * it.1.len())).sum();
            4000 + 12 * size.pow(3) + rows * size * size / 2 + entries * block.equations.len()
        };
        let (count, free) = (self.sides.len(), self.free.len());
        (self.blocks.iter().map(block).sum::<usize>() + count * count * (count / 12 + free / 3 + 10)) as u64
    }

    /// `sides - A(matrices) - B free`.
    fn remainder(&self, sides: &[f64], matrices: &[Matrix], free: &[f64]) -> Vec<f64> {
        let mut rest = sides.to_vec();
        for (block, matrix) in self.blocks.iter().zip(matrices) {
            block.equations.iter().for_each(|(at, it)| rest[*at] -= inner(it, matrix.as_slice(), matrix.nrows()));
        }
        for (unknown, value) in self.free.iter().zip(free) {
            unknown.equations.iter().for_each(|&(at, factor)| rest[at] -= factor * value);
        }
        rest
    }

    /// `costs - B^T prices`.
    fn free_remainder(&self, costs: impl Iterator<Item = f64>, prices: &[f64]) -> Vec<f64> {
        let paid = |unknown: &Free| unknown.equations.iter().map(|&(at, factor)| factor * prices[at]).sum::<f64>();
        costs.zip(&self.free).map(|(cost, unknown)| cost - paid(unknown)).collect()
    }

    fn residuals(&self, at: &Iterate) -> Residuals {
        let dual = self.blocks.iter().zip(&at.dual).map(|(it, z)| it.priced(moved(&it.cost, -1.0, z), &at.prices));
        Residuals {
            primal: self.remainder(&self.sides, &at.primal, &at.free),
            free: self.free_remainder(self.free.iter().map(|it| it.cost), &at.prices),
            dual: dual.collect(),
        }
    }

    fn accuracy(&self, at: &Iterate, residuals: &Residuals) -> Accuracy {
        let blocks = self.blocks.iter().zip(&at.primal).map(|(it, x)| dot(it.cost.as_slice(), x.as_slice()));
        let errors = residuals.dual.iter().map(|it| magnitude(it.as_slice()));
        Accuracy {
            upper: blocks.chain(self.free.iter().zip(&at.free).map(|(it, value)| it.cost * value)).sum(),
            lower: dot(&self.sides, &at.prices),
            primal_error: magnitude(&residuals.primal),
            dual_error: errors.fold(magnitude(&residuals.free), f64::max),
        }
    }

    fn factorise(&self, at: &Iterate) -> Option<Newton> {
        let inverse = |z: &Matrix| Some(Cholesky::new(z.as_slice(), z.nrows())?.inverse());
        let inverses: Vec<Matrix> = at.dual.iter().map(inverse).collect::<Option<_>>()?;
        let count = self.sides.len();
        let mut schur = vec![0.0; count * count];
        for ((block, primal), inverse) in self.blocks.iter().zip(&at.primal).zip(&inverses) {
            block.add_schur(primal.as_slice(), inverse.as_slice(), &mut schur, count);
        }
        for Free { equations, .. } in &self.free {
            for &(row, left) in equations {
                equations.iter().for_each(|&(column, right)| schur[row * count + column] += left * right);
            }
        }
        let schur = Cholesky::of_semidefinite(&schur, count);
        let half = |unknown: &Free| {
            let mut column = vec![0.0; count];
            unknown.equations.iter().for_each(|&(at, factor)| column[at] = factor);
            schur.forward(column)
        };
        let halves: Vec<_> = self.free.iter().map(half).collect();
        let mut border = vec![0.0; halves.len() * halves.len()];
        for (row, left) in halves.iter().enumerate() {
            (0..=row).for_each(|column| border[row * halves.len() + column] = dot(left, &halves[column]));
        }
        Some(Newton { inverses, border: Cholesky::of_semidefinite(&border, halves.len()), schur, halves })
    }

    /// Newton's step toward `X Z = target I`, with the second-order term of a `predictor`.
    fn direction(
        &self,
        at: &Iterate,
        residuals: &Residuals,
        newton: &Newton,
        target: f64,
        predictor: Option<&Iterate>,
    ) -> Iterate {
        let (free, prices) = (vec![0.0; self.free.len()], vec![0.0; self.sides.len()]);
        let mut step = Iterate { primal: Vec::new(), free, prices, dual: residuals.dual.clone() };
        for (index, inverse) in newton.inverses.iter().enumerate() {
            let mut second = product(&at.primal[index], &step.dual[index]);
            if let Some(predictor) = predictor {
                second = moved(&second, 1.0, &product(&predictor.primal[index], &predictor.dual[index]));
            }
            let sum = moved(&moved(&product(&second, inverse), 1.0, &at.primal[index]), -target, inverse);
            step.primal.push(-sum);
        }
        // A second pass takes up what rounding left of the first.
        for _ in 0..1 + usize::from(predictor.is_some()) {
            let mut sides = self.remainder(&residuals.primal, &step.primal, &step.free);
            let costs = self.free_remainder(residuals.free.iter().copied(), &step.prices);
            for (unknown, cost) in self.free.iter().zip(&costs) {
                unknown.equations.iter().for_each(|&(at, factor)| sides[at] += factor * cost);
            }
            let mut half = newton.schur.forward(sides);
            let free = newton.halves.iter().zip(&costs).map(|(column, cost)| dot(column, &half) - cost).collect();
            let free = newton.border.backward(newton.border.forward(free));
            newton.halves.iter().zip(&free).for_each(|(column, value)| add_multiple(&mut half, -value, column));
            let prices = newton.schur.backward(half);
            add_multiple(&mut step.free, 1.0, &free);
            add_multiple(&mut step.prices, 1.0, &prices);
            for (index, block) in self.blocks.iter().enumerate() {
                let change = block.priced(Matrix::zeros(block.cost.nrows(), block.cost.nrows()), &prices);
                let response = product(&product(&at.primal[index], &change), &newton.inverses[index]);
                add_multiple(step.primal[index].as_mut_slice(), -1.0, response.as_slice());
                add_multiple(step.dual[index].as_mut_slice(), 1.0, change.as_slice());
            }
        }
        step.primal.iter_mut().for_each(|it| *it = it.symmetric_part());
        step
    }
}

impl Block {
    /// `matrix - A^T(prices)`.
    fn priced(&self, mut matrix: Matrix, prices: &[f64]) -> Matrix {
        let (size, values) = (matrix.nrows(), matrix.as_mut_slice());
        for (at, entries) in &self.equations {
            for &Entry { row, column, value } in entries {
                values[column * size + row] -= value * prices[*at];
                if row != column {
                    values[row * size + column] -= value * prices[*at];
                }
            }
        }
        matrix
    }

    /// Adds `<A_i, X A_j Z^-1>` to the lower triangle of `schur`, which has `count` rows.
    fn add_schur(&self, primal: &[f64], inverse: &[f64], schur: &mut [f64], count: usize) {
        let size = self.cost.nrows();
        let (mut right, mut whole, mut used) = (vec![0.0; size * size], vec![0.0; size * size], vec![false; size]);
        let line = |index: usize| index * size..(index + 1) * size;
        for (position, (at, entries)) in self.equations.iter().enumerate() {
            for &Entry { row, column, value } in entries {
                add_multiple(&mut right[line(row)], value, &inverse[line(column)]);
                if row != column {
                    add_multiple(&mut right[line(column)], value, &inverse[line(row)]);
                }
                (used[row], used[column]) = (true, true);
            }
            whole.fill(0.0);
            for middle in 0..size {
                if std::mem::take(&mut used[middle]) {
                    for (target, &factor) in whole.chunks_exact_mut(size).zip(&primal[line(middle)]) {
                        add_multiple(target, factor, &right[line(middle)]);
                    }
                    right[line(middle)].fill(0.0);
                }
            }
            for (other, entries) in &self.equations[..=position] {
                schur[at * count + other] += inner(entries, &whole, size);
            }
        }
    }
}

impl Iterate {
    /// The iterate as far along `step` as keeps it well inside the cone.
    fn advanced(&self, step: &Iterate) -> Iterate {
        let (primal, dual) = (step_length(&self.primal, &step.primal), step_length(&self.dual, &step.dual));
        let all =
            |from: &[Matrix], length, by: &[Matrix]| from.iter().zip(by).map(|it| moved(it.0, length, it.1)).collect();
        let (mut free, mut prices) = (self.free.clone(), self.prices.clone());
        add_multiple(&mut free, primal, &step.free);
        add_multiple(&mut prices, dual, &step.prices);
        Iterate {
            primal: all(&self.primal, primal, &step.primal),
            free,
            prices,
            dual: all(&self.dual, dual, &step.dual),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn solved(program: &Semidefinite) -> (Iterate, Accuracy) {
        let enough = |it: &Accuracy| (it.upper - it.lower).abs().max(it.primal_error).max(it.dual_error) < 1e-8;
        program.solve(enough, &Budget::unlimited()).unwrap()
    }

    fn entry(row: usize, column: usize) -> Entry {
        Entry { row, column, value: 1.0 }
    }

    #[test]
    fn the_least_product_with_a_matrix_of_trace_one_is_the_least_eigenvalue() {
        let cost = Matrix::from_row_slice(3, 3, &[2.0, -1.0, 0.0, -1.0, 2.0, -1.0, 0.0, -1.0, 2.0]);
        let block = Block { cost, equations: vec![(0, (0..3).map(|at| entry(at, at)).collect())] };
        let (_, accuracy) = solved(&Semidefinite { blocks: vec![block], free: Vec::new(), sides: vec![1.0] });
        assert!((accuracy.lower - (2.0 - 2_f64.sqrt())).abs() < 1e-7, "{accuracy:?}");
    }

    #[test]
    fn free_unknowns_and_repeated_equations_are_allowed() {
        // The least `f` for which `x^2 - 6 x + f` is a square.
        let equations = [entry(0, 0), entry(0, 1), entry(1, 1), entry(1, 1)].map(|it| vec![it]);
        let block = Block { cost: Matrix::zeros(2, 2), equations: equations.into_iter().enumerate().collect() };
        let free = vec![Free { cost: 1.0, equations: vec![(0, -1.0)] }];
        let (found, _) = solved(&Semidefinite { blocks: vec![block], free, sides: vec![0.0, -6.0, 1.0, 1.0] });
        assert!((found.free[0] - 9.0).abs() < 1e-6, "{found:?}");
    }
}
