//! The field of each location that an exploration meets.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use hycert_model::Place;

use super::{Field, Ode};
use crate::explore::{ConstantRates, ModelAnalysis, ProductLocation};
use crate::lp::system::Form;
use crate::runtime::tuning::SMALL_ODE;
use crate::runtime::{Budget, Failure};

/// Fields, each made on first use.
pub struct Fields {
    /// The directions that the model's own constraints suggest.
    pub seeds: Vec<Form>,
    /// The flow of the locations that have no field.
    pub constant: ConstantRates,
    relevant: BTreeSet<usize>,
    ode: fn(&ProductLocation, &BTreeSet<usize>, &Budget) -> Result<Ode, Failure>,
    known: HashMap<Place, Option<Rc<Field>>>,
}

impl Fields {
    /// Fields over the relevant variables whose rates depend on the state, and all that those read.
    pub fn new(analysis: &ModelAnalysis) -> Fields {
        let (constant, known) = Default::default();
        Fields { seeds: analysis.seeds.clone(), constant, relevant: analysis.relevant.clone(), ode: Ode::of, known }
    }

    /// Fields over every relevant variable that has a bounded rate.
    pub fn with_clocks(analysis: &ModelAnalysis) -> Fields {
        Fields { ode: Ode::with_clocks, ..Fields::new(analysis) }
    }

    /// The field at `location`, unless its rates are constant.
    pub fn at(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Option<Rc<Field>>, Failure> {
        if !self.known.contains_key(&location.place) {
            let field = Field::of(location, &(self.ode)(location, &self.relevant, budget)?, budget)?;
            self.known.insert(location.place.clone(), field.map(Rc::new));
        }
        Ok(self.known[&location.place].clone())
    }

    /// A template for entry sets: the seeds, the axes, and for a small field its modes and its diagonals up to `size`.
    pub fn directions(&mut self, location: &ProductLocation, size: u32, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.seeds.clone();
        if let Some(field) = self.at(location, budget)? {
            directions.extend(field.axes());
            if field.size() <= SMALL_ODE {
                directions.extend(field.modes());
                directions.extend(field.diagonals(size));
            }
        }
        Ok(directions)
    }
}
