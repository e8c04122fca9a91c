//! The stays from one entry set, as far as a barrier describes them.

use std::sync::Arc;

use hycert_check::certificate::{Barrier, Node, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Role, Row};

use crate::explore::{Exit, ProductLocation, Resolution, RoundedImage, Stay, Visit};
use crate::lp::system::{UpperBound, halves};
use crate::runtime::{Budget, Failure};

/// One polyhedron that holds the stays for all time.
#[derive(Clone)]
pub struct BarrierStay {
    /// The location.
    pub location: Arc<ProductLocation>,
    /// The entry set.
    pub entry: Vec<Row>,
    /// The barrier.
    pub barrier: Vec<Barrier>,
    /// The barrier's rows.
    pub rows: Vec<Row>,
    /// The grid of the images.
    pub resolution: Arc<Resolution>,
}

impl BarrierStay {
    /// The stays from `entry`, whose extent `resolution` is told.
    pub fn new(
        location: Arc<ProductLocation>,
        entry: Vec<Row>,
        barrier: Vec<Barrier>,
        resolution: Arc<Resolution>,
    ) -> BarrierStay {
        let rows: Vec<Row> = barrier.iter().map(|part| part.row.clone()).collect();
        let invariant: Vec<Row> = location.mode.invariant.iter().filter_map(|it| it.row()).flat_map(halves).collect();
        observe(&resolution, location.width, &entry);
        observe(&resolution, location.width, rows.iter().chain(&invariant));
        BarrierStay { location, entry, barrier, rows, resolution }
    }

    /// What is known on leaving by `exit`.
    pub fn premises(&self, exit: Exit) -> Premises<'_> {
        self.location
            .leaving(Premises { entry: &self.entry, barrier: &self.rows, ..self.location.premises(Phase::Stay) }, exit)
    }
}

impl Stay for BarrierStay {
    fn witness(&mut self, _: &Budget) -> Result<Node, Failure> {
        Ok(Node { barrier: self.barrier.clone(), ..Node::default() })
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        RoundedImage::new(&self.premises(exit), &self.resolution).leave(budget, visit)
    }
}

/// Tells `resolution` how far `rows` let each single variable range.
pub fn observe<'a>(resolution: &Resolution, width: usize, rows: impl IntoIterator<Item = &'a Row>) {
    let mut sides = vec![[None; 2]; width];
    for (form, upper) in rows.into_iter().map(UpperBound::of) {
        if let [(column, sign)] = &form[..]
            && column.role() == Role::State
        {
            let side = &mut sides[column.variable()][usize::from(*sign == Int::ONE)];
            *side = Some(upper.value.to_f64().min(side.unwrap_or(f64::INFINITY)));
        }
    }
    for (variable, sides) in sides.into_iter().enumerate() {
        match sides {
            [Some(low), Some(high)] => resolution.observe(variable, -low, high.max(-low + high.abs() / 16.0)),
            [Some(side), None] | [None, Some(side)] => resolution.observe(variable, 0.0, side.abs()),
            [None, None] => {}
        }
    }
}
