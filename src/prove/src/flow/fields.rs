//! The field of each location that an exploration meets.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use hycert_model::Place;

use super::{Field, Ode};
use crate::explore::{ConstantRates, Site, Survey};
use crate::lp::system::Form;
use crate::runtime::{Budget, Failure};

/// The most coordinates for which templates have diagonals, whose number grows with the square.
pub const SMALL: usize = 8;

/// Fields, each made on first use.
pub struct Fields {
    /// The directions that the model's own constraints suggest.
    pub seeds: Vec<Form>,
    /// The flow of the locations that have no field.
    pub constant: ConstantRates,
    relevant: BTreeSet<usize>,
    ode: fn(&Site, &BTreeSet<usize>, &Budget) -> Result<Ode, Failure>,
    known: HashMap<Place, Option<Rc<Field>>>,
}

impl Fields {
    /// Fields over the relevant variables whose rates depend on the state, and all that those read.
    pub fn new(survey: &Survey) -> Fields {
        let (constant, known) = Default::default();
        Fields { seeds: survey.seeds.clone(), constant, relevant: survey.relevant.clone(), ode: Ode::of, known }
    }

    /// Fields over every relevant variable that has a bounded rate.
    pub fn with_clocks(survey: &Survey) -> Fields {
        Fields { ode: Ode::with_clocks, ..Fields::new(survey) }
    }

    /// The field at `site`, unless its rates are constant.
    pub fn at(&mut self, site: &Site, budget: &Budget) -> Result<Option<Rc<Field>>, Failure> {
        if !self.known.contains_key(&site.place) {
            let field = Field::of(site, &(self.ode)(site, &self.relevant, budget)?, budget)?;
            self.known.insert(site.place.clone(), field.map(Rc::new));
        }
        Ok(self.known[&site.place].clone())
    }

    /// A template for entry sets: the seeds, the axes, and for a small field its modes and its diagonals up to `size`.
    pub fn directions(&mut self, site: &Site, size: u32, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.seeds.clone();
        if let Some(field) = self.at(site, budget)? {
            directions.extend(field.axes());
            if field.size() <= SMALL {
                directions.extend(field.modes());
                directions.extend(field.diagonals(size));
            }
        }
        Ok(directions)
    }
}
