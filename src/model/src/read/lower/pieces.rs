//! A piecewise flow as a flow for each cell, and the ways from one cell to another.
//!
//! On a border that moves, the derivative is any convex combination of its values on the border and on either side. So a
//! cell includes its borders, and a border on which those values differ is a cell of its own, along which a run slides.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::collections::{BTreeMap, BTreeSet};

use super::cell::{Border, Cell};
use super::motion::Motion;
use super::switch::{Undecided, Valuation, cells, is_defined};
use super::{Fault, number};
use crate::limits::{self, Limit};
use crate::number::whole;
use crate::read::formula::{OVERHEAD, compare, is_trivial, mentioned};
use crate::read::message::Log;
use crate::read::term::{essentials, size};
use crate::{Column, Constraint, Expr, Role};

/// One cell of a flow.
pub struct Piece {
    cell: Cell,
    /// What holds in it beside the location's own invariant.
    pub invariant: Vec<Constraint>,
    pub flow: Vec<Constraint>,
    /// Whether it lies on a border that moves.
    pub sliding: bool,
    /// How many weights its flow has.
    pub weights: usize,
    motion: Motion,
}

/// The expression of each constraint of a flow, on one side of each border. `None` if one is undefined.
type Vertex = Option<Vec<Expr>>;

/// The pieces of `flow`. Their weights are the variables from `first` on.
pub fn pieces(flow: &[Constraint], motion: &Motion, first: usize, log: &mut Log) -> Result<Vec<Piece>, Fault> {
    let (exprs, mut pieces): (Vec<_>, _) = (flow.iter().map(Constraint::expr).collect(), Vec::new());
    for (cell, vertices) in cells(limits::PIECES, |cell| vertices(&exprs, cell, motion, log))? {
        log.grow(OVERHEAD + motion.size())?;
        let (mut invariant, sliding) = (Vec::new(), borders_under(&cell, motion).next().is_some());
        for (direction, span) in &cell.0 {
            invariant
                .extend(if motion.moves(direction) { span.closure() } else { span.clone() }.constraints(direction));
        }
        if invariant.iter().any(|it| it.variables(Role::Rate).next().is_some()) {
            return Err("a flow cannot switch on a derivative".into());
        }
        let defined: BTreeSet<_> = vertices.iter().flatten().collect();
        // A run along a border on which all sides agree is within a neighbouring cell.
        if sliding && vertices.len() == 1 || !invariant.iter().all(|it| is_defined(it.expr())) {
            continue;
        }
        let (blended, weights) = blend(&defined, first, log)?;
        let rebuilt = blended.into_iter().zip(flow).map(|(expr, it)| Constraint::new(expr, it.relation()));
        let mut own: Vec<_> = rebuilt.filter(|it| !is_trivial(it)).collect();
        if defined.is_empty() {
            own.push(Constraint::falsehood());
        } else if mentioned(&own, Role::Rate) != mentioned(flow, Role::Rate) {
            return Err("a derivative drops out of one piece of the flow".into());
        }
        if weights > 1 {
            let sum = (first..).take(weights).fold(Expr::default(), |sum, it| sum + Expr::column(Column::state(it)));
            invariant.push(compare(sum, "<=", number(1)));
        }
        // While a run slides, the border's own derivative is zero.
        let under = motion.under(&own);
        let slopes = borders_under(&cell, motion).filter_map(|border| under.slope(&border.direction));
        let tangent: Vec<_> = slopes.map(|slope| compare(slope, "=", number(0))).filter(|it| !is_trivial(it)).collect();
        if tangent.iter().all(|it| it.expr().as_constant().is_none()) {
            invariant.extend(tangent);
            pieces.push(Piece { cell, invariant, flow: own, sliding, weights, motion: under });
        }
    }
    Ok(pieces)
}

/// The borders that move and on which `cell` lies.
fn borders_under<'a>(cell: &'a Cell, motion: &'a Motion) -> impl Iterator<Item = Border> + 'a {
    let points = cell.0.iter().filter_map(|(direction, span)| Some((direction, span.point()?)));
    points.filter(|it| motion.moves(it.0)).map(|it| Border { direction: it.0.clone(), level: it.1.clone() })
}

/// The flow for each choice of a side of each border on which `cell` lies.
fn vertices(flow: &[&Expr], cell: &Cell, motion: &Motion, log: &mut Log) -> Result<BTreeSet<Vertex>, Undecided> {
    let (mut open, mut vertices) = (vec![BTreeMap::new()], BTreeSet::new());
    let borders: Vec<_> = borders_under(cell, motion).collect();
    while let Some(ties) = open.pop() {
        match Valuation::of(flow, cell, &ties, &|direction| motion.moves(direction), log) {
            Ok(values) => {
                let vertex = values.into_iter().map(|value| on(&borders, value, log).transpose());
                vertices.insert(vertex.collect::<Option<Result<_, _>>>().transpose().map_err(Undecided::Limit)?);
            }
            Err(Undecided::Tie(border)) => open.extend([Less, Equal, Greater].map(|side| {
                let mut ties = ties.clone();
                ties.insert(border.clone(), side);
                ties
            })),
            Err(other) => return Err(other),
        }
    }
    Ok(vertices)
}

/// `expr` on these `borders`, with a variable of each eliminated where that can be done. `None` if it is undefined.
fn on(borders: &[Border], mut expr: Expr, log: &mut Log) -> Result<Option<Expr>, Limit> {
    for border in borders.iter().filter(|border| border.direction.is_affine()).map(Border::expr) {
        let Some((column, value)) = border.columns().first().and_then(|&it| Some((it, border.solve_for(it)?))) else {
            continue;
        };
        let (put, mut partial) = (|it| (it == column).then(|| value.clone()), BTreeSet::new());
        if essentials(&expr, &mut partial).is_err() {
            return Ok(None);
        }
        for atom in partial {
            if !is_defined(&Expr::from(atom.clone()).substitute(&put)?) {
                return Ok(None);
            }
        }
        expr = expr.substitute(&put)?;
        log.grow(size(&expr))?;
    }
    Ok(is_defined(&expr).then_some(expr))
}

/// The first of `vertices`, plus a weight times the way to each other one; and the number of weights.
fn blend(vertices: &BTreeSet<&Vec<Expr>>, first: usize, log: &mut Log) -> Result<(Vec<Expr>, usize), Fault> {
    let sizes: usize = vertices.iter().copied().flatten().map(size).sum();
    log.grow(sizes.saturating_mul(vertices.len()))?;
    let mirrored = |centre: &[Expr], other: &[Expr]| -> Vec<Expr> {
        centre.iter().zip(other).map(|(centre, other)| centre.scaled(&whole(2)) - other.clone()).collect()
    };
    // One that is halfway between two others, as `sign` is at zero, adds nothing.
    let halfway = |it: &&Vec<Expr>| vertices.iter().any(|other| other != it && vertices.contains(&mirrored(it, other)));
    let corners: Vec<_> = vertices.iter().copied().filter(|it| !halfway(it)).collect();
    let Some((&base, others)) = corners.split_first() else { return Ok((Vec::new(), 0)) };
    let mut blended = base.clone();
    for (weight, &corner) in (first..).zip(others) {
        for ((sum, from), to) in blended.iter_mut().zip(base).zip(corner) {
            let way = to.clone() - from.clone();
            if way.columns().iter().any(|column| column.role() == Role::Rate) {
                return Err("a discontinuous term cannot multiply a derivative".into());
            }
            *sum = std::mem::take(sum).plus(way.times(&Expr::column(Column::state(weight)))?)?;
        }
    }
    Ok((blended, others.len()))
}

impl Piece {
    /// The guard of the jump by which a run goes on in `target`, if time can take it there from here.
    pub fn crossing(&self, target: &Piece, motion: &Motion, log: &mut Log) -> Result<Option<Vec<Constraint>>, Limit> {
        let (mut guard, mut apart) = (Vec::new(), false);
        log.grow(1 + self.cell.0.len())?;
        for (direction, here) in &self.cell.0 {
            let Some(there) = target.cell.0.get(direction).filter(|there| *there != here) else { continue };
            let (common, moves) = (here.closure().meet(&there.closure()), motion.moves(direction));
            if motion.leaps(direction) {
                apart |= common.is_empty() || common.point().is_some();
            } else if common.is_empty() || !moves && here.meet(there).is_empty() {
                return Ok(None);
            } else if let Some(level) = common.point().filter(|_| moves) {
                apart = true;
                let border = Border { direction: direction.clone(), level: level.clone() };
                let symbol = match target.cell.sides(&border) {
                    (Equal, Equal) => "=",
                    (Less, _) => "<=",
                    _ => ">=",
                };
                guard.push(compare(border.expr(), symbol, number(0)));
                if let Some(slope) = target.slope_at(border, log)?.filter(|_| symbol != "=") {
                    guard.push(compare(slope, symbol, number(0)));
                }
            }
        }
        guard.retain(|it| !is_trivial(it));
        Ok(Some(guard).filter(|guard| apart && guard.iter().all(|it| it.expr().as_constant().is_none())))
    }

    /// The derivative of the border's direction on the border, if it is linear there and continuous in time. A stay
    /// that begins on the border then takes time only if that does not point out of the cell.
    fn slope_at(&self, border: Border, log: &mut Log) -> Result<Option<Expr>, Limit> {
        let continuous = |slope: &Expr| {
            let mut partial = BTreeSet::new();
            !self.sliding && !self.motion.leaps(slope) && essentials(slope, &mut partial).is_ok() && partial.is_empty()
        };
        let Some(slope) = self.motion.slope(&border.direction).filter(continuous) else { return Ok(None) };
        Ok(on(&[border], slope, log)?.filter(Expr::is_affine))
    }
}
