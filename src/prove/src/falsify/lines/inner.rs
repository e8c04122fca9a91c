//! Convex quadratic constraints, approximated from inside by linear rows.
//!
//! Completing squares gives `sum(weight * root^2) + rest <= 0`. Each square gets a column that must lie above the
//! chords of the parabola over a fine grid, so the error does not grow with the dimension as that of a polytope's facets
//! does. Chords are added where a point needs them. A constraint on rates is multiplied by the dwell.

use hycert_model::{Column, Constraint, Expr, Rational, Relation, Row, number};
use num_traits::{One, Signed};

use super::prefix::{Point, evaluate};
use crate::falsify::ode::{float, level};
use crate::runtime::tuning::CHORD_GRID_BITS;
use crate::sets::quadratic::Quadric;

/// One constraint, over the columns of an LP.
pub struct InnerApproximation {
    squares: Vec<Square>,
    /// The dwell for a constraint on rates, else one.
    unit: Expr,
}

struct Square {
    root: Expr,
    column: Column,
    cell: Rational,
}

impl InnerApproximation {
    /// The constraint with `value` put for its columns, and the first rows for it. `None` unless it is convex.
    pub fn new(
        constraint: &Constraint,
        value: &dyn Fn(Column) -> Expr,
        dwell: Option<Column>,
        fresh: &mut dyn FnMut() -> Column,
    ) -> Option<(InnerApproximation, Vec<Row>)> {
        let [Quadric { squares, rest, .. }] =
            Quadric::of(constraint).try_into().ok().filter(|[it]: &[Quadric; 1]| it.is_convex())?;
        let unit = dwell.map_or_else(|| Expr::constant(Rational::one()), Expr::column);
        let placed = |expr: &Expr| {
            expr.linear_terms().fold(unit.scaled(&expr.offset()), |sum, (it, weight)| sum + value(it).scaled(weight))
        };
        let (mut sum, mut rows) = (placed(&rest), Vec::new());
        let mut inner = InnerApproximation { squares: Vec::new(), unit: unit.clone() };
        for (weight, root) in squares.into_iter().map(|square| (square.weight, square.form)) {
            let radius = float(&(rest.offset() / &weight)).abs().sqrt();
            let radius = number::whole(2).pow(if radius.is_normal() { level(radius) } else { 0 });
            let square =
                Square { root: placed(&root), column: fresh(), cell: &radius / number::whole(1 << CHORD_GRID_BITS) };
            sum = sum + Expr::column(square.column).scaled(&weight);
            rows.extend([-1, 0, 1].into_iter().filter_map(|side| inner.chord(&square, &radius * number::whole(side))));
            inner.squares.push(square);
        }
        let relation = if dwell.is_some() { Relation::AtMost } else { constraint.relation() };
        rows.extend(Constraint::new(sum, relation).row().cloned());
        Some((inner, rows))
    }

    /// A chord for each square whose column is too low at `point`.
    pub fn chords<'a>(&'a self, point: &'a Point) -> impl Iterator<Item = Row> + 'a {
        let unit = evaluate(&self.unit, point);
        self.squares.iter().filter_map(move |square| {
            let (root, height) = (evaluate(&square.root, point), evaluate(&Expr::column(square.column), point));
            if unit.is_positive() && height * &unit < &root * &root { self.chord(square, root / &unit) } else { None }
        })
    }

    /// The chord over the cell that contains `root`.
    fn chord(&self, square: &Square, root: Rational) -> Option<Row> {
        let low = (root / &square.cell).floor() * &square.cell;
        let high = &low + &square.cell;
        let line = square.root.scaled(&(&low + &high)) - self.unit.scaled(&(low * high));
        Constraint::compare(line, Relation::AtMost, Expr::column(square.column)).row().cloned()
    }
}
