//! The one piecewise term to which all others are reduced, and its value within a cell.

use std::cmp::Ordering::{self, Equal, Greater, Less};
use std::collections::{BTreeMap, BTreeSet};

use super::Fault;
use super::cell::{Border, Cell, Sides};
use crate::limits::{self, Limit};
use crate::read::formula::OVERHEAD;
use crate::read::message::Log;
use crate::read::term::{essentials, size};
use crate::{Atom, Column, Expr, Role};

/// What is known of a switch on its border.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Continuity {
    /// It is the greater of its values below and above.
    Maximum,
    /// Its three values agree there.
    Continuous,
    /// Nothing.
    Discontinuous,
}

/// A term that has one of three values, by the sign of `border`. All four may hold earlier switches.
struct Switch {
    border: Expr,
    /// Where the border's expression is negative, zero and positive.
    values: [Expr; 3],
    continuity: Continuity,
    /// The columns, and the factors that must not cancel, at any depth.
    atoms: BTreeSet<Atom>,
    depth: usize,
}

fn pick([below, on, above]: &[Expr; 3], side: Ordering) -> &Expr {
    match side {
        Less => below,
        Equal => on,
        Greater => above,
    }
}

/// The switches of one reading. The `n`th stands in expressions as the column `Start` of variable `n`.
#[derive(Default)]
pub struct Switches(Vec<Switch>);

impl Switches {
    fn get(&self, column: Column) -> Option<&Switch> {
        self.0.get(column.variable()).filter(|_| column.role() == Role::Start)
    }

    /// The term that has these `values` where `border` is negative, zero and positive.
    pub fn add(log: &mut Log, border: Expr, values: [Expr; 3], continuity: Continuity) -> Result<Expr, Fault> {
        if let Err(sign) = Border::of(&border) {
            return Ok(pick(&values, sign).clone());
        }
        let (mut atoms, mut depth) = (BTreeSet::new(), 0);
        for part in values.iter().chain([&border]) {
            let mut partial = BTreeSet::new();
            essentials(part, &mut partial)?;
            atoms.extend(partial.into_iter().chain(log.switches.hidden(part)).cloned());
            atoms.extend(part.columns().into_iter().filter(|it| it.role() != Role::Start).map(Atom::Column));
            depth = depth.max(1 + log.switches.depth(part)?);
            log.grow(OVERHEAD + size(part) + atoms.len())?;
        }
        let column = Column::new(Role::Start, log.switches.0.len());
        log.switches.0.push(Switch { border, values, continuity, atoms, depth });
        Ok(Expr::column(column))
    }

    /// The columns and the essential factors within the switches of `expr`.
    pub fn hidden(&self, expr: &Expr) -> impl Iterator<Item = &Atom> {
        expr.columns().into_iter().filter_map(|column| self.get(column)).flat_map(|switch| &switch.atoms)
    }

    /// Whether `expr` has a column of `role`, within its switches too.
    pub fn mentions(&self, expr: &Expr, role: Role) -> bool {
        expr.columns().iter().any(|column| column.role() == role)
            || self.hidden(expr).any(|atom| matches!(atom, Atom::Column(column) if column.role() == role))
    }

    /// How deeply functions and switches are nested in `expr`. Fails if that is past the limit.
    pub fn depth(&self, expr: &Expr) -> Result<usize, Limit> {
        expr.terms().flat_map(|term| term.0).try_fold(0, |deepest: usize, atom| {
            let depth = match atom {
                Atom::Column(column) => self.get(*column).map_or(0, |switch| switch.depth),
                Atom::Apply(_, argument) => 1 + self.depth(argument)?,
            };
            limits::NESTING.admit(depth).map(|()| deepest.max(depth))
        })
    }

    /// The two expressions of which `column` is the greater, if it is such a switch.
    pub fn maximum(&self, column: Column) -> Option<[Expr; 2]> {
        let switch = self.get(column).filter(|switch| switch.continuity == Continuity::Maximum)?;
        Some([Greater, Less].map(|side| pick(&switch.values, side).clone()))
    }
}

/// Why an expression has no single value in a cell.
pub enum Undecided {
    /// The cell must be cut into these parts at a border.
    Cut(Border, &'static [Sides]),
    /// The cell lies on a border that moves, and no side of it has been chosen.
    Tie(Border),
    Limit(Limit),
}

/// The values of switches within one cell.
pub struct Valuation<'a> {
    switches: &'a Switches,
    cell: &'a Cell,
    /// The side that is chosen for each border on which the cell lies.
    ties: &'a BTreeMap<Border, Ordering>,
    /// Whether time may carry a state across the borders of a direction. If not, a value on them is taken as written.
    moves: &'a dyn Fn(&Expr) -> bool,
    known: BTreeMap<(Column, bool), Expr>,
    size: usize,
}

impl Valuation<'_> {
    /// `exprs` with no switch left in them.
    pub fn of(
        exprs: &[&Expr],
        cell: &Cell,
        ties: &BTreeMap<Border, Ordering>,
        moves: &dyn Fn(&Expr) -> bool,
        log: &mut Log,
    ) -> Result<Vec<Expr>, Undecided> {
        let size = OVERHEAD + cell.0.keys().map(size).sum::<usize>();
        let mut valuation = Valuation { switches: &log.switches, cell, ties, moves, known: BTreeMap::new(), size };
        let values = exprs.iter().map(|expr| valuation.value(expr, false)).collect();
        log.grow(valuation.size).map_err(Undecided::Limit)?;
        values
    }

    /// An expression is `sharp` if it decides a discontinuity, so that even its kinks need their three sides.
    fn value(&mut self, expr: &Expr, sharp: bool) -> Result<Expr, Undecided> {
        let (switches, mut value) = (self.switches, expr.clone());
        let within: Vec<_> = expr.columns().into_iter().filter_map(|it| Some((it, switches.get(it)?))).collect();
        for &(column, switch) in &within {
            if !self.known.contains_key(&(column, sharp)) {
                let side = self.side(switch, sharp)?;
                let value = self.value(pick(&switch.values, side), sharp)?;
                self.known.insert((column, sharp), value);
            }
        }
        if !within.is_empty() {
            value = expr.substitute(&|it| self.known.get(&(it, sharp)).cloned()).map_err(Undecided::Limit)?;
        }
        self.size = self.size.saturating_add(size(expr) + size(&value));
        limits::EXPANSION.admit(self.size).map_err(Undecided::Limit)?;
        Ok(value)
    }

    /// The sign of the switch's border throughout the cell, or one that gives the same value.
    fn side(&mut self, switch: &Switch, sharp: bool) -> Result<Ordering, Undecided> {
        const THREE: &[Sides] = &[(Less, Less), (Equal, Equal), (Greater, Greater)];
        let sharp = sharp || switch.continuity == Continuity::Discontinuous;
        let (border, reversed) = match Border::of(&self.value(&switch.border, sharp)?) {
            Ok(found) => found,
            Err(sign) => return Ok(sign),
        };
        let sign = |side: Ordering| if reversed { side.reverse() } else { side };
        let as_on_border = |side| pick(&switch.values, sign(side)) == pick(&switch.values, Equal);
        let (sides, moves) = (self.cell.sides(&border), sharp && (self.moves)(&border.direction));
        if moves && sides == (Equal, Equal) {
            return self.ties.get(&border).map(|&side| sign(side)).ok_or(Undecided::Tie(border));
        }
        let parts: &[Sides] = match () {
            () if moves => THREE,
            () if switch.continuity != Continuity::Discontinuous => &[(Less, Equal), (Equal, Greater)],
            () if as_on_border(Less) => &[(Less, Equal), (Greater, Greater)],
            () if as_on_border(Greater) => &[(Less, Less), (Equal, Greater)],
            () => THREE,
        };
        match parts.iter().find(|part| part.0 <= sides.0 && sides.1 <= part.1) {
            Some(&(Less, _)) => Ok(sign(Less)),
            Some(&(_, last)) => Ok(sign(last)),
            None => Err(Undecided::Cut(border, parts)),
        }
    }
}

/// Cuts the space into cells, until `within` gives a value for each.
pub fn cells<T>(
    limit: Limit,
    mut within: impl FnMut(&Cell) -> Result<T, Undecided>,
) -> Result<BTreeMap<Cell, T>, Limit> {
    let (mut open, mut done) = (vec![Cell::default()], BTreeMap::new());
    while let Some(cell) = open.pop() {
        let (border, parts): (_, &[Sides]) = match within(&cell) {
            Ok(value) => {
                done.insert(cell, value);
                limit.admit(done.len())?;
                continue;
            }
            Err(Undecided::Cut(border, parts)) => (border, parts),
            // Whoever says that a border moves also chooses its sides.
            Err(Undecided::Tie(_)) => return Err(limit),
            Err(Undecided::Limit(limit)) => return Err(limit),
        };
        for &sides in parts {
            let mut part = cell.clone();
            open.extend(part.restrict(&border, sides).then_some(part));
        }
    }
    Ok(done)
}

/// Whether `expr` holds no function of a number outside its domain.
pub fn is_defined(expr: &Expr) -> bool {
    essentials(expr, &mut BTreeSet::new()).is_ok()
}
