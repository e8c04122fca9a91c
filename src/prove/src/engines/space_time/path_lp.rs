//! The exact LP of the first stays of a path, each with an interval for its dwell time, and its halfspace interpolants.
//!
//! The thesis writes the dual (6.20), whose solutions are the refutations of this LP. The rows before a stay, summed
//! with the multipliers of a refutation, are a halfspace that holds its start values and from which the rest of the
//! path cannot be followed.

use std::sync::Arc;

use hycert_check::Phase;
use hycert_check::certificate::Group;
use hycert_model::{Column, Int, Relation, Role, Row};

use crate::explore::{Exit, Graph, ProductLocation};
use crate::flow::flowpipe::{Flowpipe, TimeInterval};
use crate::lp::Lp;
use crate::lp::system::Form;
use crate::runtime::{Budget, Interrupt};

/// One stay of a path, and how it ends.
pub struct Stay {
    /// Its location.
    pub location: Arc<ProductLocation>,
    /// Its exit.
    pub exit: Exit,
    /// The flowpipe of its abstract entry set, unless its rates are constant.
    pub flowpipe: Option<Flowpipe>,
    /// Directions in which its last values are bounded besides the axes, as a first guess at the next interpolant.
    pub guesses: Vec<Form>,
}

/// For each stay that an LP has, the outward normal of its interpolant. It has no terms for the whole space.
pub type Halfspaces = Vec<Form>;

/// The LP. Each stay has columns for its start values, for the last values that are not handed on, and for its time.
pub struct PathLp<'p> {
    /// All stays of the path.
    pub stays: &'p [Stay],
    lp: Lp,
    rows: Vec<Row>,
    /// For each stay that has been added, the number of rows before it.
    starts: Vec<usize>,
}

impl<'p> PathLp<'p> {
    /// The LP of the states of `origin`, before any of the `stays`.
    pub fn new(graph: &Graph, origin: usize, stays: &'p [Stay]) -> PathLp<'p> {
        let premises = graph.initially(origin);
        let cuts = graph.pool.lemmas(&premises, &[Group::Given]).into_iter().map(|cut| cut.row);
        let rows: Vec<Row> = premises.rows(Group::Given).map(|(_, row)| row.into_owned()).chain(cuts).collect();
        PathLp { stays, lp: Lp::new(&rows), rows, starts: Vec::new() }
    }

    /// The number of stays added.
    pub fn len(&self) -> usize {
        self.starts.len()
    }

    /// Adds the next stay. One with constant rates needs no `dwell`, since its time is linear in the LP.
    pub fn push(&mut self, dwell: TimeInterval, budget: &Budget) -> Result<(), Interrupt> {
        let (index, Stay { location, exit, flowpipe, guesses }) = (self.len(), &self.stays[self.len()]);
        let (width, premises) = (location.width, location.leaving(location.premises(Phase::Stay), *exit));
        let placed = |column: Column| {
            let (variable, state) = (column.variable(), Column::state(column.variable()));
            let offset = match column.role() {
                Role::Start => variable,
                Role::Dwell => 2 * width,
                _ if column == location.jump(*exit).map_or(state, |jump| jump.after(state)) => 2 * width + 1 + variable,
                _ => width + variable,
            };
            Column::state(index * (2 * width + 1) + offset)
        };
        let mut rows: Vec<Row> =
            Group::ALL.into_iter().flat_map(|it| premises.rows(it)).map(|it| it.1.into_owned()).collect();
        let cuts = location.pool.lemmas(&premises, &[Group::Invariant, Group::Given, Group::Arrival]);
        rows.extend(cuts.into_iter().map(|cut| cut.row));
        rows.extend(flowpipe.iter().flat_map(|flowpipe| flowpipe.transition(dwell, guesses)));
        self.starts.push(self.rows.len());
        for row in rows.iter().map(|row| row.rename(placed)) {
            budget.spend(200 * (row.terms().len() as u64 + 2))?;
            self.lp.push(&row);
            self.rows.push(row);
        }
        Ok(())
    }

    /// Takes the last stay away.
    pub fn pop(&mut self) {
        let len = self.starts.pop().unwrap_or(self.rows.len());
        self.rows.truncate(len);
        self.lp.truncate(len);
    }

    /// The interpolants of the stays so far and one more with this `dwell`, if no run follows them.
    pub fn interpolants(&mut self, dwell: TimeInterval, budget: &Budget) -> Result<Option<Halfspaces>, Interrupt> {
        self.push(dwell, budget)?;
        let halfspaces = self.lp.refute(budget)?.map(|multipliers| {
            let (stride, mut multipliers) = (2 * self.stays[0].location.width + 1, multipliers.iter().peekable());
            let mut sum = Form::new();
            let normal = |&start: &usize| {
                while let Some((index, factor)) = multipliers.next_if(|it| it.0 < start) {
                    sum.extend(self.rows[*index].terms().iter().map(|(column, it)| (*column, it * factor)));
                }
                sum = Row::new(std::mem::take(&mut sum), Relation::AtMost, Int::ZERO).terms().to_vec();
                sum.iter().map(|(column, it)| (Column::state(column.variable() % stride), it.clone())).collect()
            };
            self.starts.iter().map(normal).collect()
        });
        self.pop();
        Ok(halfspaces)
    }
}
