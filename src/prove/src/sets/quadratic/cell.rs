//! Cases by bounds on the squared forms. Within its bounds a square differs from a chord by the square of their
//! distance, so halving them closes in on any quadric, convex or not.

use std::sync::Arc;

use hycert_check::Premises;
use hycert_check::certificate::{Group, Lemma, Name, Product, Reason};
use hycert_model::number::whole;
use hycert_model::{Column, Expr, Rational, Relation, Row};
use num_traits::{Signed, Zero};
use parking_lot::{MappedRwLockReadGuard, RwLock, RwLockReadGuard};

use super::{Body, Quadric, multiple, value};
use crate::numeric::round::{float, simplest};
use crate::runtime::tuning::QUADRIC_SPLITS;

/// A bound on a form.
#[derive(Clone)]
struct Side {
    value: Rational,
    /// The position of its row among the cell's.
    position: usize,
    /// That row is this multiple of the distance to the bound.
    factor: Rational,
}

/// Some quadratic premises, and bounds on their forms.
#[derive(Clone)]
pub struct QuadricCell {
    quadrics: Arc<[(Name, Quadric)]>,
    /// For each quadric and square, the lower and the upper bound.
    sides: Vec<Vec<[Option<Side>; 2]>>,
    /// The cases that lead here, outermost first.
    pub rows: Vec<Row>,
}

impl QuadricCell {
    /// The whole space, for `bodies` among `premises`.
    pub fn new(premises: &Premises, bodies: &[(Name, Arc<Body>)]) -> QuadricCell {
        let placed = |(name, body): &(Name, Arc<Body>)| {
            (*name, body.quadric.map(|form| form.rename(&|column| premises.column(name.0, column))))
        };
        let sides = bodies.iter().map(|body| vec![[None, None]; body.1.quadric.squares.len()]).collect();
        QuadricCell { quadrics: bodies.iter().map(placed).collect(), sides, rows: Vec::new() }
    }

    /// A cut for each quadric whose concave squares are bounded. The cell's rows are the local premises from `first` on.
    pub fn lemmas(&self, first: usize) -> Vec<Lemma> {
        (0..self.quadrics.len()).filter(|_| !self.rows.is_empty()).filter_map(|at| self.lemma(at, first)).collect()
    }

    fn lemma(&self, index: usize, first: usize) -> Option<Lemma> {
        let (name, quadric) = &self.quadrics[index];
        let local = |side: &Side| Name(Group::Local, (first + side.position) as u32);
        let (mut excess, mut strict) = (quadric.rest.clone(), quadric.strict);
        let mut products = vec![Product::new(*name, quadric.sign.clone())];
        for (at, (square, sides)) in quadric.squares.iter().zip(&self.sides[index]).enumerate() {
            if square.weight.is_positive() {
                let touch = match self.range(index, at) {
                    [Some(low), Some(high)] => (low + high) / whole(2),
                    [low, high] => low.or(high).unwrap_or_default(),
                };
                excess = excess + square.chord(&touch, &touch);
                continue;
            }
            let (low, high) = (sides[0].as_ref()?, sides[1].as_ref()?);
            excess = excess + square.chord(&low.value, &high.value);
            strict |= [low, high].iter().all(|side| self.rows[side.position].relation == Relation::Less);
            let weight = -&square.weight / (&low.factor * &high.factor);
            products.push(Product { slack: Some(local(high)), ..Product::new(local(low), weight) });
        }
        let (row, factor) = multiple(&excess, if strict { Relation::Less } else { Relation::AtMost });
        products.iter_mut().for_each(|product| product.weight.0 *= &factor);
        Some(Lemma { row, by: Reason::Product(products) })
    }

    /// The bounds of a form, or for an ellipsoid roughly its own where the cell has none.
    fn range(&self, index: usize, square: usize) -> [Option<Rational>; 2] {
        let quadric = &self.quadrics[index].1;
        let radius = (quadric.is_convex() && quadric.rest.as_constant().is_some()).then(|| quadric.radius(square));
        let [low, high] = self.sides[index][square].each_ref().map(|side| side.as_ref().map(|it| it.value.clone()));
        [low.or(radius.as_ref().map(|radius| -radius)), high.or(radius)]
    }

    /// Whether the bounds alone imply a quadric.
    fn implies(&self, index: usize) -> bool {
        let quadric = &self.quadrics[index].1;
        let greatest = quadric.squares.iter().zip(&self.sides[index]).map(|(square, sides)| {
            let [low, high] = sides.each_ref().map(|side| side.as_ref().map(|it| &it.value));
            let extreme = if square.weight.is_positive() {
                low?.abs().max(high?.abs())
            } else {
                low.cloned().into_iter().chain(high.map(|high| -high)).fold(Rational::zero(), Rational::max)
            };
            Some(&square.weight * &extreme * &extreme)
        });
        let greatest: Option<Rational> = greatest.chain([quadric.rest.as_constant()]).sum();
        greatest.is_some_and(|greatest| !greatest.is_positive())
    }

    /// The cases in which a row holds and fails that divides the square whose chord is worst, unless each is within
    /// `tolerance` of the quadric's size. With a `point`, only the quadrics that it violates count.
    pub fn split(&self, tolerance: f64, point: Option<&dyn Fn(Column) -> f64>) -> Option<[QuadricCell; 2]> {
        let mut worst = (tolerance, None);
        for (index, (_, quadric)) in self.quadrics.iter().enumerate().filter(|it| !self.implies(it.0)) {
            let excess = |point| {
                let squares = quadric.squares.iter().map(|it| float(&it.weight) * value(&it.form, point).powi(2));
                squares.sum::<f64>() + value(&quadric.rest, point)
            };
            for at in (0..quadric.squares.len()).filter(|_| point.is_none_or(|point| excess(point) > -1e-9)) {
                let error = match self.range(index, at) {
                    [Some(low), Some(high)] => float(&((high - low) / quadric.radius(at))).powi(2) / 4.0,
                    // Of unbounded forms, the one that has been split least comes first.
                    [low, high] => 1e30 / low.or(high).map_or(1.0, |it| 2.0 + float(&(it / quadric.radius(at))).abs()),
                };
                if error > worst.0 {
                    worst = (error, Some((index, at)));
                }
            }
        }
        let (index, at) = worst.1.filter(|_| self.rows.len() < QUADRIC_SPLITS)?;
        let (quadric, zero) = (&self.quadrics[index].1, Rational::zero());
        let radius = quadric.radius(at);
        let bound = match self.range(index, at) {
            [None, None] => -radius,
            [Some(low), None] => radius.clone().max(if low < radius { zero } else { low * whole(4) }),
            [None, Some(high)] => (-radius).min(high * whole(4)),
            [Some(low), Some(high)] => {
                let margin = (&high - &low) * whole(7) / whole(16);
                simplest(&(low + &margin), &(high - margin))
            }
        };
        // The side nearer to zero is the open one, so that what lies between the roots of a square is refuted.
        let relation = if bound.is_positive() { Relation::Less } else { Relation::AtMost };
        let (row, factor) = multiple(&(quadric.squares[at].form.clone() - Expr::constant(bound.clone())), relation);
        let cases = [(1, row.clone()), (0, row.complement()?)];
        Some(cases.map(|(end, row)| {
            let mut cell = self.clone();
            let side = Side { value: bound.clone(), position: cell.rows.len(), factor: factor.clone() };
            cell.sides[index][at][end] = Some(side);
            cell.rows.push(row);
            cell
        }))
    }
}

/// A cell of a cover.
pub struct Branch {
    /// The cell.
    pub cell: QuadricCell,
    /// The number of its first half, if it is split. The second follows.
    pub halves: Option<usize>,
}

/// A binary tree of cells, whose root is number zero.
pub struct Cover(RwLock<Vec<Branch>>);

impl Cover {
    /// The cover that is one cell.
    pub fn new(cell: QuadricCell) -> Cover {
        Cover(RwLock::new(vec![Branch { cell, halves: None }]))
    }

    /// The branch with a number.
    pub fn branch(&self, number: usize) -> MappedRwLockReadGuard<'_, Branch> {
        RwLockReadGuard::map(self.0.read_recursive(), |branches| &branches[number])
    }

    /// Applies [`QuadricCell::split`] to a leaf. Gives whether that cell is split now.
    pub fn split(&self, leaf: usize, tolerance: f64, point: Option<&dyn Fn(Column) -> f64>) -> bool {
        let mut branches = self.0.write();
        if branches[leaf].halves.is_none()
            && let Some(halves) = branches[leaf].cell.split(tolerance, point)
        {
            branches[leaf].halves = Some(branches.len());
            branches.extend(halves.map(|cell| Branch { cell, halves: None }));
        }
        branches[leaf].halves.is_some()
    }
}
