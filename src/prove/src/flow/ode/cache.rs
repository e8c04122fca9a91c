//! The ODE of each location that an exploration meets.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use hycert_check::Phase;
use hycert_model::Place;

use super::LinearOde;
use crate::explore::{ConstantRates, ModelAnalysis, ProductLocation};
use crate::lp::system::{Form, System};
use crate::runtime::tuning::SMALL_ODE;
use crate::runtime::{Budget, Failure};

/// ODEs, each made on first use.
pub struct Odes {
    /// The directions that the model's own constraints suggest.
    pub seeds: Vec<Form>,
    /// The flow of the locations that have no ODE.
    pub constant: ConstantRates,
    relevant: BTreeSet<usize>,
    ode: fn(&ProductLocation, &BTreeSet<usize>, &Budget) -> Result<LinearOde, Failure>,
    known: HashMap<Place, Option<Rc<LinearOde>>>,
}

impl Odes {
    /// ODEs over the relevant variables whose rates depend on the state, and all that those read.
    pub fn new(analysis: &ModelAnalysis) -> Odes {
        let (constant, known) = Default::default();
        Odes { seeds: analysis.seeds.clone(), constant, relevant: analysis.relevant.clone(), ode: LinearOde::of, known }
    }

    /// ODEs over every relevant variable that has a bounded rate.
    pub fn with_clocks(analysis: &ModelAnalysis) -> Odes {
        Odes { ode: LinearOde::with_clocks, ..Odes::new(analysis) }
    }

    /// The ODE at `location`, unless its rates are constant or no time can pass.
    pub fn at(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Option<Rc<LinearOde>>, Failure> {
        if !self.known.contains_key(&location.place) {
            let ode = (self.ode)(location, &self.relevant, budget)?;
            let curves = ode.laws.iter().any(|law| !law.rate.0.is_empty())
                && System::new(&location.premises(Phase::Instant)).refute(budget)?.is_none();
            self.known.insert(location.place.clone(), curves.then(|| Rc::new(ode)));
        }
        Ok(self.known[&location.place].clone())
    }

    /// A template for entry sets: the seeds, the axes, and for a small ODE its modes and its diagonals up to `size`.
    pub fn directions(&mut self, location: &ProductLocation, size: u32, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.seeds.clone();
        if let Some(ode) = self.at(location, budget)? {
            directions.extend(ode.axes());
            if ode.size() <= SMALL_ODE {
                directions.extend(ode.modes());
                directions.extend(ode.diagonals(size));
            }
        }
        Ok(directions)
    }
}
