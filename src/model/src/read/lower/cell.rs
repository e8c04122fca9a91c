//! Borders, and the cells that they cut out.
//!
//! Parallel borders are compared exactly. Others are taken to be independent, so a cell may be empty, which is harmless.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::BTreeMap;

use num_traits::{Signed, Zero};

use crate::read::formula::compare;
use crate::{Constraint, Expr, Rational, Relation};

/// The states at which `direction` equals `level`. The direction has no constant term, and its first coefficient is 1.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Border {
    pub direction: Expr,
    pub level: Rational,
}

/// The first and the last of some adjacent sides of a border.
pub type Sides = (Ordering, Ordering);

impl Border {
    /// Where `expr` is zero, and whether it is negative above that border. If it is a number, its sign instead.
    pub fn of(expr: &Expr) -> Result<(Border, bool), Ordering> {
        let offset = expr.offset();
        let varying = expr.clone() - Expr::constant(offset.clone());
        let Some((_, leading)) = varying.terms().next() else { return Err(offset.cmp(&Rational::zero())) };
        Ok((Border { direction: varying.scaled(&leading.recip()), level: -offset / leading }, leading.is_negative()))
    }

    /// The expression that is zero on the border.
    pub fn expr(&self) -> Expr {
        self.direction.clone() - Expr::constant(self.level.clone())
    }
}

/// A number, or a point just below or just above it.
type End = (Rational, Ordering);

/// The values from `low` to `high`, both included. A missing end is infinite.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Span {
    pub low: Option<End>,
    pub high: Option<End>,
}

impl Span {
    pub fn meet(&self, other: &Span) -> Span {
        let high = [&self.high, &other.high].into_iter().flatten().min().cloned();
        Span { low: self.low.clone().max(other.low.clone()), high }
    }

    pub fn is_empty(&self) -> bool {
        matches!((&self.low, &self.high), (Some(low), Some(high)) if low > high)
    }

    pub fn closure(&self) -> Span {
        let [low, high] = [&self.low, &self.high].map(|end| end.as_ref().map(|end| (end.0.clone(), Equal)));
        Span { low, high }
    }

    /// Its value, if it has only one.
    pub fn point(&self) -> Option<&Rational> {
        self.low.as_ref().filter(|_| self.low == self.high).map(|end| &end.0)
    }

    pub fn constraints(&self, direction: &Expr) -> Vec<Constraint> {
        let bound = |level: &Rational, symbol| compare(direction.clone(), symbol, Expr::constant(level.clone()));
        if let Some(level) = self.point() {
            return vec![bound(level, "=")];
        }
        let low = self.low.iter().map(|end| bound(&end.0, if end.1 == Equal { ">=" } else { ">" }));
        low.chain(self.high.iter().map(|end| bound(&end.0, if end.1 == Equal { "<=" } else { "<" }))).collect()
    }
}

/// The states at which each of some directions is within its span.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cell(pub BTreeMap<Expr, Span>);

impl Cell {
    /// The sides of `border` on which this cell, which is not empty, has states.
    pub fn sides(&self, border: &Border) -> Sides {
        let (span, level) = (self.0.get(&border.direction), (border.level.clone(), Equal));
        let low = span.and_then(|span| span.low.as_ref()).map_or(Less, |low| low.cmp(&level));
        (low, span.and_then(|span| span.high.as_ref()).map_or(Greater, |high| high.cmp(&level)))
    }

    /// Keeps only the states on these `sides` of `border`, and tells whether any may be left.
    pub fn restrict(&mut self, border: &Border, (first, last): Sides) -> bool {
        let end = |side, infinite| (side != infinite).then(|| (border.level.clone(), side));
        let span = self.0.entry(border.direction.clone()).or_default();
        *span = span.meet(&Span { low: end(first, Less), high: end(last, Greater) });
        !span.is_empty()
    }

    /// Keeps only the states that satisfy `constraint`, and tells whether any may be left.
    pub fn require(&mut self, constraint: &Constraint) -> bool {
        let (first, last) = match constraint.relation() {
            Relation::Less => (Less, Less),
            Relation::AtMost => (Less, Equal),
            Relation::Equal => (Equal, Equal),
        };
        match Border::of(constraint.expr()) {
            Ok((border, false)) => self.restrict(&border, (first, last)),
            Ok((border, true)) => self.restrict(&border, (last.reverse(), first.reverse())),
            Err(sign) => first <= sign && sign <= last,
        }
    }
}
