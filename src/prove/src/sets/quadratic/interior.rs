//! A primal-dual interior-point method for second-order cone programs, in floating point: Nesterov-Todd scaling,
//! Mehrotra's corrector, and normal equations that are factored within their envelope, which along a path is narrow.

use std::collections::BTreeSet;

use crate::numeric::dot;
use crate::runtime::{Budget, Interrupt};

const ITERATIONS: usize = 60;
/// The duality gap and residual at which floating point has no more to give.
const ACCURACY: f64 = 1e-9;

/// An affine function of the unknowns.
pub struct Line {
    /// The coefficient of each unknown that has one.
    pub terms: Vec<(usize, f64)>,
    /// The value at zero.
    pub constant: f64,
}

/// The constraint that the first of some functions is at least the length of the others, or that a single one is zero.
pub struct Block {
    equality: bool,
    /// Each unknown in increasing order, with its coefficient in each function.
    columns: Vec<(usize, Vec<f64>)>,
    constants: Vec<f64>,
    slack: Vec<f64>,
    dual: Vec<f64>,
}

impl Block {
    /// The constraint on `lines`, of which there is at least one.
    pub fn new(lines: &[Line], equality: bool) -> Block {
        let unknowns: BTreeSet<usize> = lines.iter().flat_map(|line| &line.terms).map(|term| term.0).collect();
        let coefficient = |line: &Line, unknown| line.terms.iter().filter(|it| it.0 == unknown).map(|it| it.1).sum();
        let columns =
            unknowns.into_iter().map(|at| (at, lines.iter().map(|it| coefficient(it, at)).collect())).collect();
        let constants: Vec<f64> = lines.iter().map(|line| line.constant).collect();
        let axis = |length| (0..lines.len()).map(|at| if at == 0 && !equality { length } else { 0.0 }).collect();
        let size = 1.0 + dot(&constants, &constants).sqrt();
        Block { equality, columns, slack: axis(size), dual: axis(1.0), constants }
    }

    /// `start` plus the linear parts of the functions at `point`.
    fn image(&self, start: Vec<f64>, point: &[f64]) -> Vec<f64> {
        self.columns.iter().fold(start, |sum, (unknown, column)| plus(&sum, point[*unknown], column))
    }

    fn residual(&self, point: &[f64]) -> Vec<f64> {
        self.image(plus(&self.constants, -1.0, &self.slack), point)
    }
}

fn plus(left: &[f64], factor: f64, right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(left, right)| left + factor * right).collect()
}

/// The product of the two eigenvalues of a vector, which are both positive within the cone.
fn determinant(vector: &[f64]) -> f64 {
    let length = dot(&vector[1..], &vector[1..]).sqrt();
    (vector[0] - length) * (vector[0] + length)
}

/// The hyperbolic rotation that takes `axis`, whose determinant is one, to the first unit vector.
fn rotate(axis: &[f64], vector: &[f64]) -> Vec<f64> {
    let along = dot(&axis[1..], &vector[1..]);
    let mut rotated = plus(vector, along / (1.0 + axis[0]) - vector[0], axis);
    rotated[0] = axis[0] * vector[0] - along;
    rotated
}

/// The longest step from `point` along `direction` that stays in the cone.
fn room(point: &[f64], direction: &[f64]) -> f64 {
    let size = determinant(point).sqrt();
    let seen = rotate(&point.iter().map(|it| it / size).collect::<Vec<_>>(), direction);
    size / (dot(&seen[1..], &seen[1..]).sqrt() - seen[0]).max(1e-300)
}

/// The symmetric map under which the slack of a block becomes `middle`, and `middle` becomes its dual.
struct Scaling {
    axis: Vec<f64>,
    factor: f64,
    middle: Vec<f64>,
}

impl Scaling {
    /// An equality is given the `stiffness` of an augmented Lagrangian.
    fn of(Block { equality, slack, dual, .. }: &Block, stiffness: f64) -> Scaling {
        if *equality {
            return Scaling { axis: vec![1.0], factor: stiffness.sqrt(), middle: vec![0.0] };
        }
        let (primal_size, dual_size) = (determinant(slack).sqrt(), determinant(dual).sqrt());
        let length = (2.0 + 2.0 * dot(slack, dual) / (primal_size * dual_size)).sqrt();
        let sign = |at| if at == 0 { 1.0 } else { -1.0 };
        let axis = (0..slack.len()).map(|at| (slack[at] / primal_size + sign(at) * dual[at] / dual_size) / length);
        let scaling = Scaling { axis: axis.collect(), factor: (dual_size / primal_size).sqrt(), middle: Vec::new() };
        Scaling { middle: scaling.apply(slack), ..scaling }
    }

    fn apply(&self, vector: &[f64]) -> Vec<f64> {
        rotate(&self.axis, vector).into_iter().map(|it| it * self.factor).collect()
    }

    /// The sum of the scaled steps that aims at `centre` on the central path, corrected by the `predicted` ones.
    fn aim(&self, centre: f64, [slack, dual]: &[Vec<f64>; 2]) -> Vec<f64> {
        let middle = &self.middle;
        let mut wanted: Vec<f64> = slack.iter().zip(dual).map(|it| -it.0 * dual[0] - it.1 * slack[0]).collect();
        wanted[0] = centre - dot(slack, dual);
        let first = (middle[0] * wanted[0] - dot(&middle[1..], &wanted[1..])) / determinant(middle);
        let mut quotient: Vec<f64> = plus(&wanted, -first, middle).into_iter().map(|it| it / middle[0]).collect();
        quotient[0] = first;
        plus(&quotient, -1.0, middle)
    }
}

/// The lower triangle of a symmetric matrix: each row from its first entry that is not zero.
struct Envelope(Vec<Vec<f64>>);

impl Envelope {
    fn normal(blocks: &[Block], scalings: &[Scaling], size: usize, ridge: f64) -> Envelope {
        let mut first: Vec<usize> = (0..size).collect();
        for columns in blocks.iter().map(|block| &block.columns) {
            columns.iter().for_each(|column| first[column.0] = first[column.0].min(columns[0].0));
        }
        let mut rows: Vec<_> = (0..size).map(|at| [vec![0.0; at - first[at]], vec![ridge]].concat()).collect();
        for (block, scaling) in blocks.iter().zip(scalings) {
            let scaled: Vec<_> = block.columns.iter().map(|(at, column)| (*at, scaling.apply(column))).collect();
            for (position, (row, left)) in scaled.iter().enumerate() {
                scaled[..=position].iter().for_each(|(at, right)| rows[*row][at - first[*row]] += dot(left, right));
            }
        }
        Envelope(rows)
    }

    /// Cholesky's factor. A pivot that rounding has wiped out is kept positive.
    fn factored(mut self, budget: &Budget) -> Result<Envelope, Interrupt> {
        for at in 0..self.0.len() {
            let (earlier, rest) = self.0.split_at_mut(at);
            let (last, row) = (rest[0].len() - 1, &mut rest[0]);
            for (position, other) in earlier[at - last..].iter().enumerate() {
                let (end, shared) = (other.len() - 1, position.min(other.len() - 1));
                budget.spend(20 + shared as u64 / 4)?;
                row[position] -= dot(&row[position - shared..position], &other[end - shared..end]);
                row[position] /= other[end];
            }
            row[last] = (row[last] - dot(&row[..last], &row[..last])).max(row[last] * 1e-14).sqrt();
        }
        Ok(self)
    }

    fn solve(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (at, row) in self.0.iter().enumerate() {
            let last = row.len() - 1;
            vector[at] = (vector[at] - dot(&row[..last], &vector[at - last..at])) / row[last];
        }
        for (at, row) in self.0.iter().enumerate().rev() {
            let last = row.len() - 1;
            vector[at] /= row[last];
            (0..last).for_each(|position| vector[at - last + position] -= row[position] * vector[at]);
        }
        vector
    }
}

/// The point of `blocks` at which the last of `size` unknowns is least, unless the iteration comes nowhere near one.
pub fn minimize(mut blocks: Vec<Block>, size: usize, budget: &Budget) -> Result<Option<Vec<f64>>, Interrupt> {
    let scale = blocks.iter().flat_map(|block| &block.constants).fold(1.0_f64, |most, it| most.max(it.abs()));
    // A faint pull towards zero keeps the unknowns that nothing bounds from running away.
    let (ridge, cones) = (1e-11 / (scale * scale), blocks.iter().filter(|block| !block.equality).count() as f64);
    let (mut point, mut best) = (vec![0.0; size], (1e-3, None));
    for _ in 0..ITERATIONS {
        let gap: f64 = blocks.iter().map(|block| dot(&block.slack, &block.dual)).sum();
        let residuals: Vec<_> = blocks.iter().map(|block| block.residual(&point)).collect();
        let error = gap + residuals.iter().map(|it| dot(it, it)).sum::<f64>().sqrt() / scale;
        if error < best.0 {
            best = (error, Some(point.clone()));
        }
        if error < ACCURACY || error.is_nan() {
            break;
        }
        budget.spend(1000 * blocks.len() as u64)?;
        let stiffness = (1e3 * cones / gap).clamp(1e2, 1e9) / scale;
        let scalings: Vec<_> = blocks.iter().map(|block| Scaling::of(block, stiffness)).collect();
        let factor = Envelope::normal(&blocks, &scalings, size, ridge).factored(budget)?;
        // Newton's step, the scaled steps of each slack and dual, and how much of it the cones allow.
        let newton = |aims: Vec<Vec<f64>>| {
            let mut force: Vec<f64> = (0..size).map(|at| -ridge * point[at] - f64::from(at + 1 == size)).collect();
            for (at, (block, scaling)) in blocks.iter().zip(&scalings).enumerate() {
                let pull =
                    plus(&block.dual, 1.0, &scaling.apply(&plus(&aims[at], -1.0, &scaling.apply(&residuals[at]))));
                block.columns.iter().for_each(|(unknown, column)| force[*unknown] += dot(column, &pull));
            }
            let (step, mut steps, mut length) = (factor.solve(force), Vec::new(), 1.0_f64);
            for (at, (block, scaling)) in blocks.iter().zip(&scalings).enumerate() {
                let slack = scaling.apply(&block.image(residuals[at].clone(), &step));
                let dual = plus(&aims[at], -1.0, &slack);
                if !block.equality {
                    length = length.min(0.98 * room(&scaling.middle, &slack).min(room(&scaling.middle, &dual)));
                }
                steps.push([slack, dual]);
            }
            (step, steps, length)
        };
        let (_, predicted, length) =
            newton(scalings.iter().map(|it| it.middle.iter().map(|it| -it).collect()).collect());
        let centre = (1.0 - length).powi(3) * gap / cones;
        let aim = |at: usize| if blocks[at].equality { vec![0.0] } else { scalings[at].aim(centre, &predicted[at]) };
        let (step, steps, length) = newton((0..blocks.len()).map(aim).collect());
        for (((block, scaling), residual), [_, dual]) in blocks.iter_mut().zip(&scalings).zip(residuals).zip(steps) {
            block.dual = plus(&block.dual, length, &scaling.apply(&dual));
            if !block.equality {
                block.slack = plus(&block.slack, length, &block.image(residual, &step));
            }
        }
        point = plus(&point, length, &step);
    }
    Ok(best.1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_point_of_a_half_line_that_is_nearest_to_zero() {
        let line = |terms: &[(usize, f64)], constant| Line { terms: terms.to_vec(), constant };
        for (least, expected) in [(-9.0, [3.0, 4.0, 5.0]), (7.0, [7.0, 1.0, 50_f64.sqrt()])] {
            let blocks = vec![
                Block::new(&[line(&[(0, 0.75), (1, 1.0)], -6.25)], true),
                Block::new(&[line(&[(0, 1.0)], -least)], false),
                Block::new(&[line(&[(2, 1.0)], 0.0), line(&[(0, 1.0)], 0.0), line(&[(1, 1.0)], 0.0)], false),
            ];
            let found = minimize(blocks, 3, &Budget::unlimited()).unwrap().unwrap();
            assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-4), "{found:?}");
        }
    }
}
