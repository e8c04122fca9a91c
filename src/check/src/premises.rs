//! What is known in each situation that an obligation speaks of. Nothing else may be used in its proof.
//!
//! A stay begins with the values `s` and has the values `x` and derivatives `d` after time `t`; a jump leads to `n`.
//! Integrating a constraint `a.d <= b` that holds at almost every instant gives `a.(x - s) <= b t`, which is the
//! whole of the rule for constant rates. It is strict if the constraint is and `t > 0`.

use std::borrow::Cow;

use hycert_model::{Column, Constraint, Expr, Int, Jump, Mode, Relation, Role, Row};

use crate::certificate::{Group, Name};

/// The moment that the premises describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    /// A state, with no stay behind it.
    State,
    /// The beginning of a stay.
    Start,
    /// Almost any instant while time passes.
    Instant,
    /// Any moment of a stay.
    Stay,
    /// The moment of a stay at which no time has passed.
    Still,
    /// Any later moment of a stay.
    Moving,
}

/// The premises of one obligation.
#[derive(Clone, Debug)]
pub struct Premises<'a> {
    /// Which groups are in force.
    pub phase: Phase,
    /// The number of variables.
    pub width: usize,
    /// The location's invariant and flow.
    pub mode: &'a Mode,
    /// The node's entry set, over present values.
    pub entry: &'a [Row],
    /// The node's barrier.
    pub barrier: &'a [Row],
    /// The node's ellipsoids.
    pub ellipsoids: &'a [Constraint],
    /// The node's rates.
    pub rates: &'a [Row],
    /// The end of the node's flowpipe, as a row over `t`.
    pub horizon: Option<&'a Row>,
    /// A region, or the relation of a jump.
    pub given: &'a [Constraint],
    /// The jump, and the invariant of its target.
    pub arrival: Option<(&'a Jump, &'a [Constraint])>,
    /// Lemmas and cases.
    pub local: Vec<Cow<'a, Row>>,
}

impl<'a> Premises<'a> {
    /// What the mode alone says in `phase`.
    pub fn new(phase: Phase, width: usize, mode: &'a Mode) -> Premises<'a> {
        let (entry, barrier, ellipsoids, rates, given, local) = (&[], &[], &[], &[], &[], Vec::new());
        Premises { phase, width, mode, entry, barrier, ellipsoids, rates, horizon: None, given, arrival: None, local }
    }

    /// The number of names in `group`. Not every one need name a linear premise.
    pub fn count(&self, group: Group) -> usize {
        let staying = matches!(self.phase, Phase::Stay | Phase::Still | Phase::Moving);
        let (started, present) = (staying || self.phase == Phase::Start, self.phase != Phase::Start);
        match group {
            Group::Entry if started => self.entry.len(),
            Group::Held if started => self.mode.invariant.len(),
            Group::Invariant if present => self.mode.invariant.len(),
            Group::Barrier if present => self.barrier.len(),
            Group::Ellipsoid if present => self.ellipsoids.len(),
            Group::Flow if self.phase == Phase::Instant => self.mode.flow.len(),
            Group::Rate if staying => self.mode.flow.len(),
            Group::Derived if staying => self.rates.len(),
            Group::Time if staying => 1 + usize::from(self.horizon.is_some()),
            Group::Still if self.phase == Phase::Still => self.width,
            Group::Given => self.given.len(),
            Group::Arrival => self.arrival.map_or(0, |arrival| arrival.1.len()),
            Group::Local => self.local.len(),
            _ => 0,
        }
    }

    /// The premise called `name`, if there is one and it is linear.
    pub fn row(&self, Name(group, index): Name) -> Option<Cow<'_, Row>> {
        let index = Some(index as usize).filter(|&index| index < self.count(group))?;
        let at_start = |row: &Row| Cow::Owned(row.recast(Role::State, Role::Start));
        Some(match group {
            Group::Entry => at_start(self.entry.get(index)?),
            Group::Held => at_start(self.mode.invariant.get(index)?.row()?),
            Group::Invariant => Cow::Borrowed(self.mode.invariant.get(index)?.row()?),
            Group::Barrier => Cow::Borrowed(self.barrier.get(index)?),
            Group::Ellipsoid => Cow::Borrowed(self.ellipsoids.get(index)?.row()?),
            Group::Flow => Cow::Borrowed(self.mode.flow.get(index)?.row()?),
            Group::Rate => Cow::Owned(self.integrate(self.mode.flow.get(index)?.row()?)?),
            Group::Derived => Cow::Owned(self.integrate(self.rates.get(index)?)?),
            Group::Time if index == 0 => {
                let relation = match self.phase {
                    Phase::Still => Relation::Equal,
                    Phase::Moving => Relation::Less,
                    _ => Relation::AtMost,
                };
                Cow::Owned(Row::new(vec![(Column::DWELL, Int::from(-1))], relation, Int::ZERO))
            }
            Group::Time => Cow::Borrowed(self.horizon?),
            Group::Still => {
                let terms = vec![(Column::state(index), Int::ONE), (Column::new(Role::Start, index), Int::from(-1))];
                Cow::Owned(Row::new(terms, Relation::Equal, Int::ZERO))
            }
            Group::Given => Cow::Borrowed(self.given.get(index)?.row()?),
            Group::Arrival => Cow::Owned(self.reached(self.arrival?.1.get(index)?.row()?)),
            Group::Local => Cow::Borrowed(self.local.get(index)?),
        })
    }

    /// The linear premises of `group`, with their names.
    pub fn rows(&self, group: Group) -> impl Iterator<Item = (Name, Cow<'_, Row>)> {
        let names = (0..self.count(group) as u32).map(move |index| Name(group, index));
        names.filter_map(|name| Some((name, self.row(name)?)))
    }

    /// The constraints, linear or not, that the premises of `group` restate with the columns of [`Premises::column`].
    pub fn constraints(&self, group: Group) -> &'a [Constraint] {
        match group {
            _ if self.count(group) == 0 => &[],
            Group::Held | Group::Invariant => &self.mode.invariant,
            Group::Ellipsoid => self.ellipsoids,
            Group::Flow => &self.mode.flow,
            Group::Given => self.given,
            Group::Arrival => self.arrival.map_or(&[], |arrival| arrival.1),
            _ => &[],
        }
    }

    /// What a column of one of [`Premises::constraints`] stands for in the premise.
    pub fn column(&self, group: Group, column: Column) -> Column {
        match (group, self.arrival) {
            (Group::Held, _) => column.recast(Role::State, Role::Start),
            (Group::Arrival, Some((jump, _))) => jump.after(column),
            _ => column,
        }
    }

    /// The premise called `name` as a comparison with zero, if there is one and its degree is two at most.
    pub fn polynomial(&self, name: Name) -> Option<(Expr, Relation)> {
        if let Some(row) = self.row(name) {
            return Some((Expr::from(&*row), row.relation));
        }
        let constraint = self.constraints(name.0).get(name.1 as usize).filter(|it| it.expr().degree() == Some(2))?;
        Some((constraint.expr().rename(&|column| self.column(name.0, column)), constraint.relation()))
    }

    /// A row over present values, said of the state that the obligation must place in a node.
    pub fn reached(&self, row: &Row) -> Row {
        self.arrival.map_or_else(|| row.clone(), |(jump, _)| row.rename(|column| jump.after(column)))
    }

    fn integrate(&self, rate: &Row) -> Option<Row> {
        let mut terms = vec![(Column::DWELL, -&rate.bound)];
        for (column, coefficient) in rate.terms() {
            if column.role() != Role::Rate {
                return None;
            }
            terms.push((column.recast(Role::Rate, Role::State), coefficient.clone()));
            terms.push((column.recast(Role::Rate, Role::Start), -coefficient));
        }
        let closed = rate.relation == Relation::Less && self.phase != Phase::Moving;
        Some(Row::new(terms, if closed { Relation::AtMost } else { rate.relation }, Int::ZERO))
    }
}
