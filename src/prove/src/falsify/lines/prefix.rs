//! The runs along the beginning of a path, as one LP that grows and shrinks with it.
//!
//! The LP is a relaxation: it lets values change in no time, and knows neither urgency nor curved constraints in
//! full. Where its point is no run for one of these reasons, rows are added that mend the defect.

use std::collections::BTreeMap;

use hycert_model::number::whole;
use hycert_model::{Column, Constraint, Expr, Int, Jump, Network, Origin, Place, Rational, Relation, Role, Row};
use num_traits::{Signed, Zero};

use super::inner::InnerApproximation;
use crate::falsify::Stay;
use crate::lp::Lp;
use crate::runtime::tuning::REPAIRS;
use crate::runtime::{Budget, Interrupt};

/// A solution of the LP. An absent column is zero.
pub type Point = BTreeMap<Column, Rational>;

/// The work of building a row and adding it to the LP.
const ROW_WORK: u64 = 2000;

/// A path from an origin, with a stay at its end.
pub struct Prefix<'a> {
    network: &'a Network<'a>,
    lp: Lp,
    inners: Vec<InnerApproximation>,
    columns: usize,
    frames: Vec<StayColumns>,
    /// The values that parameters have been given.
    pins: BTreeMap<Column, Expr>,
    /// Rows whose work is not yet in the budget.
    unpaid: u64,
}

/// Whether a path can end in a region.
pub enum Reach {
    /// It can, by these stays.
    Run(Vec<Stay>),
    /// Its LP has no solution.
    Refuted,
    /// No run was found.
    Doubtful,
}

/// The sizes to which a prefix can be cut back.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    rows: usize,
    inners: usize,
    columns: usize,
}

/// A jump from the last stay whose moves are being chosen.
pub struct Departure<'j> {
    /// What all its choices have in common.
    pub frame: &'j Jump,
    before: Vec<Column>,
    after: Vec<Column>,
}

/// One stay, by the columns of its values.
struct StayColumns {
    mark: Mark,
    place: Place,
    start: Vec<Column>,
    dwell: Column,
    end: Vec<Column>,
    /// The total time at its end, if that is bounded.
    time: Option<Column>,
    /// What strict bounds on the rates say, if time passes.
    strict: Vec<Row>,
}

impl<'a> Prefix<'a> {
    /// The first stay. Each of the `parameters` is given the value at a position in its range, from zero to one.
    pub fn new(
        network: &'a Network<'a>,
        origin: &Origin,
        parameters: &[(usize, Rational)],
        budget: &Budget,
    ) -> Result<Prefix<'a>, Interrupt> {
        let start: Vec<_> = (0..network.width()).map(Column::state).collect();
        let (lp, inners, frames, pins) = Default::default();
        let mut prefix = Prefix { network, lp, inners, columns: start.len(), frames, pins, unpaid: 0 };
        origin.constraints.iter().for_each(|constraint| prefix.constrain(constraint, &|column| column));
        parameters.iter().try_for_each(|(variable, position)| prefix.pin(start[*variable], position, budget))?;
        prefix.stay(Mark::default(), origin.place.clone(), start);
        Ok(prefix)
    }

    /// A range that is open at one end is taken to go on for twice the size of the other, and at least for two.
    fn pin(&mut self, column: Column, position: &Rational, budget: &Budget) -> Result<(), Interrupt> {
        let mut end = |sign: i32| -> Result<_, Interrupt> {
            let found = self.lp.supremum(&[(column, sign.into())], budget)?;
            Ok(found.map(|it| it.0.to_rational() * whole(sign.into())))
        };
        let span = |known: &Rational| known.abs().max(whole(1)) * whole(2);
        let (low, width) = match (end(-1)?, end(1)?) {
            (Some(low), Some(high)) => (low.clone(), high - low),
            (Some(low), None) => (low.clone(), span(&low)),
            (None, Some(high)) => (&high - span(&high), span(&high)),
            (None, None) => (whole(-2), whole(4)),
        };
        let value = Expr::constant(low + width * position);
        self.constrain(&Constraint::compare(Expr::column(column), Relation::Equal, value.clone()), &|it| it);
        self.pins.insert(column, value);
        Ok(())
    }

    /// The location of the last stay.
    pub fn place(&self) -> &[usize] {
        &self.last().place
    }

    /// Adds a jump and a stay.
    pub fn extend(&mut self, jump: &Jump) {
        let (mark, departure) = (self.mark(), self.depart(jump));
        self.stay(mark, jump.target.clone(), departure.after);
    }

    /// Adds what `frame` says of a jump, and no stay.
    pub fn depart<'j>(&mut self, frame: &'j Jump) -> Departure<'j> {
        let mut departure = Departure { frame, before: self.last().end.clone(), after: self.last().end.clone() };
        frame.changed.iter().for_each(|&variable| departure.after[variable] = self.fresh());
        self.assume(&departure, &frame.relation, &[]);
        departure
    }

    /// Adds more of that jump's `relation`, and of the invariant on `arrival`.
    pub fn assume(
        &mut self,
        Departure { before, after, .. }: &Departure,
        relation: &[Constraint],
        arrival: &[Constraint],
    ) {
        let rename = |it: Column| if it.role() == Role::Next { after[it.variable()] } else { before[it.variable()] };
        relation.iter().for_each(|constraint| self.constrain(constraint, &rename));
        let linear = arrival.iter().filter_map(Constraint::row);
        linear.for_each(|row| self.push(&row.rename(|column| after[column.variable()])));
    }

    /// Removes the last stay and the jump before it.
    pub fn retreat(&mut self) {
        if let Some(frame) = self.frames.pop() {
            self.restore(frame.mark);
        }
    }

    /// Whether the LP has a solution.
    pub fn is_feasible(&mut self, budget: &Budget) -> Result<bool, Interrupt> {
        budget.spend(std::mem::take(&mut self.unpaid) * ROW_WORK + 10 * self.lp.len() as u64)?;
        let before = budget.spent();
        let feasible = self.lp.refute(budget)?.is_none();
        // Along a path, and with chords above all, numbers outgrow the machine words that the LP counts.
        budget.spend((budget.spent() - before) * if self.is_curved() { 4 } else { 2 })?;
        Ok(feasible)
    }

    /// Whether the LP has curved constraints, which it approximates from inside.
    pub fn is_curved(&self) -> bool {
        !self.inners.is_empty()
    }

    /// Looks for a run that ends in `region`.
    pub fn reach(&mut self, region: &[Constraint], budget: &Budget) -> Result<Reach, Interrupt> {
        let (mark, end) = (self.mark(), self.last().end.clone());
        region.iter().for_each(|constraint| self.constrain(constraint, &|column| end[column.variable()]));
        let reach = match self.is_feasible(budget)? {
            true => self.mend(budget)?.map_or(Reach::Doubtful, Reach::Run),
            false if self.inners.len() > mark.inners => Reach::Doubtful,
            false => Reach::Refuted,
        };
        self.restore(mark);
        Ok(reach)
    }

    /// Mends the defects of a feasible LP's point, backtracking over the remedies.
    fn mend(&mut self, budget: &Budget) -> Result<Option<Vec<Stay>>, Interrupt> {
        let mut untried = Vec::new();
        for _ in 0..REPAIRS + self.frames.len() {
            budget.spend(2000 * self.columns as u64)?;
            let point = self.lp.point();
            let value = |column: &Column| point.get(column).cloned().unwrap_or_default();
            let values = |columns: &[Column]| columns.iter().map(value).collect();
            let stay =
                |it: &StayColumns| Stay { start: values(&it.start), dwell: value(&it.dwell), end: values(&it.end) };
            let stays: Vec<_> = self.frames.iter().map(stay).collect();
            let defect = self.frames.iter().zip(&stays).find_map(|(frame, stay)| self.remedies(frame, stay, &point));
            let chords = || self.inners.iter().flat_map(|inner| inner.chords(&point)).collect::<Vec<_>>();
            let Some(remedies) = defect.or_else(|| Some(vec![chords()]).filter(|it| !it[0].is_empty())) else {
                return Ok(Some(stays));
            };
            untried.push((self.mark(), remedies.into_iter()));
            loop {
                let Some((mark, remedies)) = untried.last_mut() else { return Ok(None) };
                let Some(rows) = remedies.next() else {
                    untried.pop();
                    continue;
                };
                self.restore(*mark);
                rows.iter().for_each(|row| self.push(row));
                if self.is_feasible(budget)? {
                    break;
                }
            }
        }
        Ok(None)
    }

    /// If the stay is not possible, the ways to make it so.
    fn remedies(&self, frame: &StayColumns, stay: &Stay, point: &Point) -> Option<Vec<Vec<Row>>> {
        let holds = |row: &Row| row.relation.holds(&evaluate(&row.into(), point), &Rational::zero());
        let still = || {
            let pairs = frame.start.iter().zip(&frame.end).filter(|(start, end)| start != end);
            let same = pairs.map(|(&start, &end)| row(&[(start, 1), (end, -1)], Relation::Equal));
            same.chain([row(&[(frame.dwell, 1)], Relation::Equal)]).collect::<Vec<_>>()
        };
        let moving = || [&frame.strict[..], &[row(&[(frame.dwell, -1)], Relation::Less)]].concat();
        if stay.dwell.is_zero() {
            return (stay.start != stay.end).then(|| vec![moving(), still()]);
        }
        if !frame.strict.iter().all(holds) {
            return Some(vec![moving(), still()]);
        }
        self.network.urgent_jumps(&frame.place).unwrap_or_default().iter().find_map(|jump| {
            let guards = jump.relation.iter().filter(|it| it.variables(Role::Next).next().is_none());
            let failures = guards.filter_map(Constraint::row).flat_map(|guard| match guard.complement() {
                Some(failure) => vec![failure],
                None => vec![guard.with_relation(Relation::Less), guard.negated(Relation::Less)],
            });
            let at = |row: &Row, columns: &[Column]| row.rename(|column| columns[column.variable()]);
            let throughout = |it: Row| vec![at(&it, &frame.start), at(&it.with_relation(Relation::AtMost), &frame.end)];
            let ways: Vec<_> = failures.map(throughout).collect();
            (!ways.iter().any(|rows| rows.iter().all(holds))).then(|| ways.into_iter().chain([still()]).collect())
        })
    }

    fn stay(&mut self, mark: Mark, place: Place, start: Vec<Column>) {
        let (mut mode, dwell, mut end) = (self.network.mode(&place), self.fresh(), start.clone());
        if !self.pins.is_empty() {
            self.unpaid += mode.flow.len() as u64;
            mode.flow.iter_mut().for_each(|flow| *flow = self.pinned(flow));
        }
        let rows = || mode.flow.iter().filter_map(Constraint::row);
        let mut moves = vec![!rows().any(Row::is_contradiction); start.len()];
        for row in rows().filter(|row| row.relation == Relation::Equal && row.bound.is_zero()) {
            if let [(column, _)] = row.terms() {
                moves[column.variable()] = false;
            }
        }
        end.iter_mut().zip(&moves).filter(|it| *it.1).for_each(|(column, _)| *column = self.fresh());
        self.push(&row(&[(dwell, -1)], Relation::AtMost));
        let mut strict = Vec::new();
        for constraint in &mode.flow {
            let Some(rate) = constraint.row() else {
                let change = |it: Column| Expr::column(end[it.variable()]) - Expr::column(start[it.variable()]);
                self.inner(constraint, &change, Some(dwell));
                continue;
            };
            let changes = rate.terms().iter().flat_map(|(column, weight)| {
                [(end[column.variable()], weight.clone()), (start[column.variable()], -weight)]
            });
            let mut row = Row::new(changes.chain([(dwell, -&rate.bound)]).collect(), rate.relation, Int::ZERO);
            if row.relation == Relation::Less {
                strict.push(row.clone());
                row.relation = Relation::AtMost;
            }
            self.push(&row);
        }
        for constraint in &mode.invariant {
            self.constrain(constraint, &|column| start[column.variable()]);
            if constraint.variables(Role::State).any(|variable| moves[variable]) {
                self.constrain(constraint, &|column| end[column.variable()]);
            }
        }
        let bounds = &self.network.problem().bounds;
        let time = bounds.time.as_ref().map(|_| self.fresh());
        if let Some(time) = time {
            let earlier = self.frames.last().and_then(|frame| frame.time).map(|earlier| (earlier, 1));
            self.push(&row(&[&[(time, -1), (dwell, 1)], earlier.as_slice()].concat(), Relation::Equal));
        }
        for (column, bound) in time.zip(bounds.time.clone()).into_iter().chain(Some(dwell).zip(bounds.visit.clone())) {
            let within = Constraint::compare(Expr::column(column), Relation::AtMost, Expr::constant(bound));
            self.constrain(&within, &|column| column);
        }
        self.frames.push(StayColumns { mark, place, start, dwell, end, time, strict });
    }

    fn constrain(&mut self, constraint: &Constraint, rename: &dyn Fn(Column) -> Column) {
        let pinned = (constraint.row().is_none() && !self.pins.is_empty()).then(|| self.pinned(constraint));
        let constraint = pinned.as_ref().unwrap_or(constraint);
        match constraint.row() {
            Some(row) => self.push(&row.rename(rename)),
            None => self.inner(constraint, &|column| Expr::column(rename(column)), None),
        }
    }

    /// `constraint` with the values of the parameters put in.
    fn pinned(&self, constraint: &Constraint) -> Constraint {
        let expr = constraint.expr().substitute(&|it| Some(self.pins.get(&it).cloned().unwrap_or(Expr::column(it))));
        expr.map_or_else(|_| constraint.clone(), |expr| Constraint::new(expr, constraint.relation()))
    }

    /// Adds a constraint that is convex and quadratic, and leaves any other to the checker.
    fn inner(&mut self, constraint: &Constraint, value: &dyn Fn(Column) -> Expr, dwell: Option<Column>) {
        if let Some((inner, rows)) = InnerApproximation::new(constraint, value, dwell, &mut || self.fresh()) {
            self.unpaid += 10 * rows.len() as u64;
            rows.iter().for_each(|row| self.push(row));
            self.inners.push(inner);
        }
    }

    fn push(&mut self, row: &Row) {
        self.unpaid += 1;
        if !row.terms().is_empty() || row.is_contradiction() {
            self.lp.push(row);
        }
    }

    fn fresh(&mut self) -> Column {
        self.columns += 1;
        Column::state(self.columns - 1)
    }

    fn last(&self) -> &StayColumns {
        self.frames.last().expect("a prefix has a stay until the search leaves it")
    }

    /// The present sizes.
    pub fn mark(&self) -> Mark {
        Mark { rows: self.lp.len(), inners: self.inners.len(), columns: self.columns }
    }

    /// Drops the rows that came after `mark`.
    pub fn restore(&mut self, mark: Mark) {
        self.lp.truncate(mark.rows);
        self.inners.truncate(mark.inners);
        self.columns = mark.columns;
    }
}

fn row(terms: &[(Column, i32)], relation: Relation) -> Row {
    Row::new(terms.iter().map(|&(column, weight)| (column, weight.into())).collect(), relation, Int::ZERO)
}

/// The value of an affine expression.
pub fn evaluate(expr: &Expr, point: &Point) -> Rational {
    let terms = expr.linear_terms().filter_map(|(column, weight)| Some(weight * point.get(&column)?));
    terms.sum::<Rational>() + expr.offset()
}
