//! A second-order cone program that suggests where linear rows come nearest to lying within convex quadrics.

use std::collections::{BTreeMap, BTreeSet};

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};
use hycert_model::{Column, Expr, Relation, Row};

use super::Quadric;
use crate::numeric::Fraction;
use crate::numeric::round::float;
use crate::runtime::{Budget, Interrupt};

/// The perspective of a convex quadric: its squares add up to at most minus its rest times `unit`.
pub struct SecondOrderCone<'a> {
    /// The quadric.
    pub quadric: &'a Quadric,
    /// An affine function that is not negative: the time for a rate, else one.
    pub unit: &'a Expr,
}

/// A point that satisfies the rows, roughly.
#[derive(Clone)]
pub struct Guess {
    /// By how much the cones had to be widened to hold it. A negative margin is room to spare.
    pub margin: f64,
    /// The coordinates.
    pub point: BTreeMap<Column, f64>,
}

impl Guess {
    /// One coordinate.
    pub fn at(&self, column: Column) -> f64 {
        self.point.get(&column).copied().unwrap_or(0.0)
    }
}

/// An affine function of the unknowns.
struct Line {
    terms: Vec<(usize, f64)>,
    constant: f64,
}

/// Functions whose values must lie in a cone.
type Block = (Vec<Line>, SupportedConeT<f64>);

/// The unknowns: the columns in order, and then the margin.
struct Unknowns(Vec<Column>);

impl Unknowns {
    fn line(&self, terms: impl Iterator<Item = (Column, f64)>, constant: f64, margin: f64) -> Line {
        let terms = terms.map(|(column, it)| (self.0.partition_point(|other| *other < column), it));
        Line { terms: terms.chain((margin != 0.0).then_some((self.0.len(), margin))).collect(), constant }
    }

    fn sum(&self, parts: &[(&Expr, f64)], margin: f64) -> Line {
        let terms = parts.iter().flat_map(|(it, factor)| it.linear_terms().map(move |it| (it.0, float(it.1) * factor)));
        self.line(terms, parts.iter().map(|(it, factor)| float(&it.offset()) * factor).sum(), margin)
    }

    fn row(&self, row: &Row) -> Block {
        let norm = row.terms().iter().map(|term| term.1.abs()).max().unwrap_or(1.into());
        let terms = row.terms().iter().map(|(column, it)| (*column, -Fraction::new(it, &norm).to_f64()));
        let cone =
            if row.relation == Relation::Equal { SupportedConeT::ZeroConeT } else { SupportedConeT::NonnegativeConeT };
        (vec![self.line(terms, Fraction::new(&row.bound, &norm).to_f64(), 0.0)], cone(1))
    }

    fn cone(&self, SecondOrderCone { quadric, unit }: &SecondOrderCone) -> Block {
        let level = unit.terms().zip(quadric.rest.terms()).next().map(|(unit, rest)| -(rest.1 / unit.1));
        let level = level.filter(|level| unit.scaled(&-level) == quadric.rest).map(|level| float(&level));
        let (mut lines, scale) = if let Some(level) = level.filter(|&level| level > 0.0) {
            (vec![self.sum(&[(unit, 1.0)], 1.0)], level.recip())
        } else {
            // `4 a b = (a + b)^2 - (a - b)^2`, with the two factors made alike in size.
            let size = quadric.rest.terms().map(|term| float(term.1).abs()).fold(1e-9, f64::max);
            let side = |sign, margin| self.sum(&[(&quadric.rest, -size.recip()), (unit, sign)], margin);
            (vec![side(1.0, 1.0), side(-1.0, 0.0)], 4.0 / size)
        };
        lines.extend(quadric.squares.iter().map(|it| self.sum(&[(&it.form, (scale * float(&it.weight)).sqrt())], 0.0)));
        let cone = SupportedConeT::SecondOrderConeT(lines.len());
        (lines, cone)
    }
}

/// The point of the closed `rows` with the least margin, unless the solver finds none.
pub fn nearest(rows: &[Row], cones: &[SecondOrderCone], budget: &Budget) -> Result<Option<Guess>, Interrupt> {
    let mut columns: BTreeSet<Column> = rows.iter().flat_map(Row::columns).collect();
    for SecondOrderCone { quadric, unit } in cones {
        columns.extend(quadric.squares.iter().map(|it| &it.form).chain([&quadric.rest, unit]).flat_map(Expr::columns));
    }
    let unknowns = Unknowns(columns.into_iter().collect());
    let mut blocks = vec![(vec![unknowns.line(std::iter::empty(), 1.0, 1.0)], SupportedConeT::NonnegativeConeT(1))];
    blocks.extend(rows.iter().filter(|row| !row.terms().is_empty()).map(|row| unknowns.row(row)));
    blocks.extend(cones.iter().map(|cone| unknowns.cone(cone)));
    budget.spend(30_000 * blocks.len() as u64)?;
    let found = minimize(blocks, unknowns.0.len() + 1);
    Ok(found.map(|found| Guess { margin: found[unknowns.0.len()], point: unknowns.0.into_iter().zip(found).collect() }))
}

/// The point of `blocks` at which the last of `size` unknowns is least.
fn minimize(blocks: Vec<Block>, size: usize) -> Option<Vec<f64>> {
    let (lines, cones): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
    let lines: Vec<Line> = lines.into_iter().flatten().collect();
    let terms = lines.iter().enumerate().flat_map(|(row, it)| it.terms.iter().map(move |it| (row, it.0, -it.1)));
    let (rows, columns, values) = terms.collect();
    let matrix = CscMatrix::new_from_triplets(lines.len(), size, rows, columns, values);
    let constants: Vec<f64> = lines.iter().map(|line| line.constant).collect();
    let cost: Vec<f64> = (1..=size).map(|at| f64::from(at == size)).collect();
    let settings = DefaultSettings { verbose: false, max_iter: 60, ..DefaultSettings::default() };
    let mut solver =
        DefaultSolver::new(&CscMatrix::zeros((size, size)), &cost, &matrix, &constants, &cones, settings).ok()?;
    solver.solve();
    matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved).then_some(solver.solution.x)
}
