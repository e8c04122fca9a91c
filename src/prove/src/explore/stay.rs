//! What an engine tells the explorer about the passing of time.

use std::sync::Arc;

use hycert_check::certificate::{Farkas, Node, Outline, Reason, Step};
use hycert_model::{Column, Int, Jump, Row};

use super::{Exit, ProductLocation, Source, View};
use crate::lp::system::{Form, System, UpperBound};
use crate::runtime::{Budget, Failure};

/// A method of letting time pass.
pub trait Flow {
    /// The stays at `location` that begin in `entry`. Proofs name the rows of `entry` by their positions.
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure>;

    /// Directions that every entry set at `location` needs, whatever the property.
    fn directions(&mut self, _site: &ProductLocation, _budget: &Budget) -> Result<Vec<Form>, Failure> {
        Ok(Vec::new())
    }

    /// The bound that an entry set gets for an image that has `upper`.
    fn loosen(&self, _form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        Some(upper)
    }

    /// For an image that comes from the location `from`, the family of those that it may be joined with, if any.
    fn family(&self, _source: Source, _from: usize) -> Option<Family> {
        Some(Family::default())
    }

    /// Whether its stays can answer [`Stay::lands_within`] with yes.
    fn sees_landings(&self) -> bool {
        false
    }

    /// What lets other threads work with this flow, if they can.
    fn factory(&self) -> Option<FlowFactory> {
        None
    }
}

/// What the images that are joined in one set have in common.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Family {
    /// The location that they come from.
    pub from: usize,
    /// Its edge.
    pub edge: usize,
    /// The case of that exit, if cases stay apart.
    pub case: usize,
}

/// Makes a flow whose stays have the same cases as those of another, and whose bounds that one can prove.
pub type FlowFactory = Box<dyn Fn() -> Box<dyn Flow> + Sync>;

/// Is shown each case of an exit that may not be empty, under a number that the stay chooses, and gives its step.
pub type Visit<'a> = dyn FnMut(usize, &mut dyn Image) -> Result<Step, Failure> + 'a;

/// The states that time reaches from one entry set.
pub trait Stay {
    /// The node's cell, barrier, rates, flowpipe and lemmas. Its other parts are left empty.
    fn witness(&mut self, _budget: &Budget) -> Result<Node, Failure> {
        Ok(Node::default())
    }

    /// Bounds for `view` in about this many periods, if the stay knows better ones than the witness's linear premises.
    fn outline(&self, _view: &View, _periods: u64, _budget: &Budget) -> Result<Option<Outline>, Failure> {
        Ok(None)
    }

    /// Whether the witness has a flowpipe, so that the stay has [`Exit::End`].
    fn ends(&self) -> bool {
        false
    }

    /// How many faces the cell of the witness has, each with its [`Exit::Outside`] and [`Exit::Face`].
    fn faces(&self) -> usize {
        0
    }

    /// Divides `exit` into cases, and puts their steps together. The cases are the same on every call.
    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure>;

    /// Shows the same cases to a visitor that asks for no proofs.
    fn scout(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<(), Failure> {
        self.leave(exit, budget, visit).map(drop)
    }

    /// Whether it is seen cheaply that `row` holds after all cases of `exit`. That is proved in `proof`, if it is wanted.
    fn lands_within(&mut self, _: Exit, _row: &Row, _proof: Option<&mut Farkas>, _: &Budget) -> Result<bool, Failure> {
        Ok(false)
    }
}

/// The states after one case of an exit. Forms and rows are over their present values.
pub trait Image {
    /// An upper bound on `form`, if there is one. Nothing is gained by a bound below `enough`.
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        enough: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure>;

    /// The proof of a row that is no tighter than a bound that [`Image::upper_bound`] gave.
    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure>;

    /// The part of its location that it lies in. Parts are explored in the order of their numbers.
    fn part(&self) -> usize {
        0
    }
}

/// An image that linear premises describe.
pub struct ExactImage<'a> {
    /// The premises, which are feasible.
    pub system: &'a mut System,
    /// The jump that leads to the image.
    pub jump: Option<&'a Jump>,
}

impl ExactImage<'_> {
    fn after(&self, column: Column) -> Column {
        self.jump.map_or(column, |jump| jump.after(column))
    }
}

impl Image for ExactImage<'_> {
    fn upper_bound(
        &mut self,
        form: &[(Column, Int)],
        _: Option<&UpperBound>,
        budget: &Budget,
    ) -> Result<Option<UpperBound>, Failure> {
        let form: Form = form.iter().map(|(column, coefficient)| (self.after(*column), coefficient.clone())).collect();
        Ok(self.system.supremum(&form, budget)?)
    }

    fn prove(&mut self, row: &Row, budget: &Budget) -> Result<Reason, Failure> {
        let proof = self.system.implies(&row.rename(|column| self.after(column)), budget)?;
        proof.map(Reason::Sum).ok_or_else(|| Failure::because("a bound found earlier could not be proved again"))
    }
}
