//! The flow of an automaton with linear ODEs, as the explorer sees it.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::Phase;
use hycert_model::{Column, Int, Row};

use super::Ode;
use super::ellipsoid::Ellipsoids;
use super::flowpipe::{Flowpipe, LinearDynamics, TimeSteps};
use crate::explore::{ConstantRates, Exit, Flow, FlowFactory, ProductLocation, Resolution, Source, Stay, case};
use crate::lp::system::{self, Form, UpperBound};
use crate::numeric::spectrum;
use crate::runtime::tuning::{EIGENVECTOR_VARIABLES, PARALLEL_ODE_VARIABLES};
use crate::runtime::{Budget, Failure};

/// The flow of an automaton with linear ODEs.
pub struct Affine {
    /// How finely bounds are told apart.
    pub resolution: Arc<Resolution>,
    /// The variables that matter.
    relevant: BTreeSet<usize>,
    /// The directions that every location starts with.
    seeds: Vec<Form>,
    dynamics: HashMap<usize, Option<Rc<LinearDynamics>>>,
    ellipsoids: Option<Ellipsoids>,
    constant: ConstantRates,
    /// Whether another method sets the schedule of each stay.
    guided: bool,
}

impl Affine {
    /// Follows the `relevant` variables, bounding entry sets in the directions `seeds`.
    pub fn new(resolution: Resolution, relevant: BTreeSet<usize>, seeds: Vec<Form>) -> Affine {
        let (dynamics, ellipsoids, constant) = Default::default();
        Affine { resolution: Arc::new(resolution), relevant, seeds, dynamics, ellipsoids, constant, guided: false }
    }

    /// The stays from `entry` along a `schedule` that was found over all relevant variables, clocks included. A flow
    /// that is used for this is used for no other stay.
    pub fn follow(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: &[Row],
        schedule: TimeSteps,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        self.guided = true;
        let flowpipe =
            self.flowpipe(location, entry, budget)?.ok_or_else(|| Failure::because("a schedule needs an ODE"))?;
        Ok(Box::new(flowpipe.along(schedule)))
    }

    fn dynamics(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Option<Rc<LinearDynamics>>, Failure> {
        if !self.dynamics.contains_key(&location.number) {
            let ode = if self.guided { Ode::with_clocks } else { Ode::of };
            let ode = Some(ode(location, &self.relevant, budget)?).filter(|ode| !ode.laws.is_empty());
            let dynamics = ode.map(|ode| LinearDynamics::new(ode, !self.guided, budget).map(Rc::new)).transpose()?;
            self.dynamics.insert(location.number, dynamics);
        }
        Ok(self.dynamics[&location.number].clone())
    }

    /// From now on, puts ellipsoids in place of the flowpipes that never settle.
    pub fn use_ellipsoids(&mut self) {
        self.ellipsoids = Some(Ellipsoids::default());
    }

    /// The stays from `entry`, unless the location has no ODE.
    pub fn flowpipe(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: &[Row],
        budget: &Budget,
    ) -> Result<Option<Flowpipe>, Failure> {
        let dynamics = self.dynamics(location, budget)?;
        dynamics
            .map(|dynamics| Flowpipe::new(location.clone(), entry.to_vec(), dynamics, self.resolution.clone(), budget))
            .transpose()
    }
}

impl Flow for Affine {
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        match self.flowpipe(location, &entry, budget)? {
            Some(flowpipe) => match &mut self.ellipsoids {
                Some(ellipsoids) => ellipsoids.close(flowpipe, &self.seeds, budget),
                None => Ok(Box::new(flowpipe)),
            },
            None => self.constant.stay(location, entry, budget),
        }
    }

    /// The seeds, and the real eigenvectors, whose bounds the flow carries along without loss.
    fn directions(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.seeds.clone();
        if let Some(dynamics) =
            self.dynamics(location, budget)?.filter(|dynamics| dynamics.ode.laws.len() <= EIGENVECTOR_VARIABLES)
        {
            for (_, vector) in spectrum::left_eigenvectors(&dynamics.propagator.borrow().dense(dynamics.ode.laws.len()))
            {
                let signed = |sign: f64| {
                    dynamics.ode.laws.iter().zip(&vector).map(|(law, it)| (law.variable, sign * it)).collect::<Vec<_>>()
                };
                directions.extend([1.0, -1.0].into_iter().filter_map(|sign| system::form_near(&signed(sign))));
            }
        }
        Ok(directions)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        self.resolution.loosen(form, upper)
    }

    /// What enters by one jump is joined. The initial states, those handed over and those that bounce
    /// off a border lie elsewhere, and stay apart.
    fn family(&self, source: Source, from: usize) -> Option<(usize, usize)> {
        let Source::Stay(hit) = source else { return None };
        if let Exit::Jump(edge) = hit.exit {
            Some((from, edge)).filter(|_| case(hit.case).0 != Phase::Still)
        } else {
            None
        }
    }

    fn factory(&self) -> Option<FlowFactory> {
        if self.relevant.len() > PARALLEL_ODE_VARIABLES {
            return None;
        }
        let (resolution, relevant, seeds) = (self.resolution.clone(), self.relevant.clone(), self.seeds.clone());
        let (ellipsoids, constant, guided) = (self.ellipsoids.is_some(), self.constant.clone(), self.guided);
        Some(Box::new(move || {
            Box::new(Affine {
                resolution: resolution.clone(),
                relevant: relevant.clone(),
                seeds: seeds.clone(),
                dynamics: HashMap::new(),
                ellipsoids: ellipsoids.then(Ellipsoids::default),
                constant: constant.clone(),
                guided,
            })
        }))
    }
}
