//! The flow of an automaton with linear ODEs, as the explorer sees it.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::Phase;
use hycert_check::certificate::{Node, Outline};
use hycert_model::{Column, Int, Place, Row};

use super::LinearOde;
use super::ellipsoid::Ellipsoids;
use super::flowpipe::{Flowpipe, LinearDynamics, TimeSteps};
use crate::explore::{
    ConstantRates, Family, Flow, FlowFactory, ProductLocation, Resolution, Source, Stay, View, case, projection,
};
use crate::lp::system::{Form, UpperBound, both_ways};
use crate::runtime::tuning::{EIGENVECTOR_VARIABLES, PARALLEL_ODE_VARIABLES, PARTITION_POINTS};
use crate::runtime::{Budget, Failure};

/// The flow of an automaton with linear ODEs.
pub struct Affine {
    /// How finely bounds are told apart.
    pub resolution: Arc<Resolution>,
    /// For each place, rows over the dwell time between which the images of its jumps are bounded apart.
    partitions: HashMap<Place, Vec<Row>>,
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
        let (partitions, dynamics, ellipsoids, constant) = Default::default();
        Affine {
            resolution: Arc::new(resolution),
            partitions,
            relevant,
            seeds,
            dynamics,
            ellipsoids,
            constant,
            guided: false,
        }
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
            let ode = if self.guided { LinearOde::with_clocks } else { LinearOde::of };
            let ode = Some(ode(location, &self.relevant, budget)?).filter(|ode| !ode.laws.is_empty());
            let dynamics = ode.map(|ode| LinearDynamics::new(ode, !self.guided, budget).map(Rc::new)).transpose()?;
            self.dynamics.insert(location.number, dynamics);
        }
        Ok(self.dynamics[&location.number].clone())
    }

    /// The outline of a node of a proof at `location`, whose rows of the entry set all stay.
    pub fn outline(
        &mut self,
        location: &Arc<ProductLocation>,
        node: &Node,
        view: &View,
        periods: u64,
        budget: &Budget,
    ) -> Result<Outline, Failure> {
        let flowpipe = if node.flowpipe.is_some() { self.flowpipe(location, &node.entry, budget)? } else { None };
        let swept =
            flowpipe.map(|it| it.within(node.barrier.clone()).outline(view, periods, budget)).transpose()?.flatten();
        Ok(swept.map_or_else(|| projection::outline(location, &node.entry, node, view, budget), Ok)?)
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
        let Some(dynamics) = dynamics else { return Ok(None) };
        let mut flowpipe = Flowpipe::new(location.clone(), entry.to_vec(), dynamics, self.resolution.clone(), budget)?;
        // A network along a path has one more automaton, which counts the jumps.
        let own = self.partitions.iter().find(|(place, _)| location.place.starts_with(place));
        flowpipe.partition = own.map(|it| it.1.clone()).unwrap_or_default();
        Ok(Some(flowpipe))
    }

    /// Parts the dwell times at `place` by `row`, unless they have enough parts.
    pub fn partition(&mut self, place: &[usize], row: &Row) {
        let rows = self.partitions.entry(place.to_vec()).or_default();
        if rows.len() < PARTITION_POINTS && !rows.contains(row) {
            rows.push(row.clone());
        }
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
            let forms = dynamics.ode.eigenvectors().into_iter().filter_map(|mode| dynamics.ode.form(&mode.1));
            directions.extend(forms.flat_map(both_ways));
        }
        Ok(directions)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        self.resolution.loosen(form, upper)
    }

    /// What enters by one jump, from one part of a partition, is joined. The initial states, those handed over and those that bounce
    /// off a border lie elsewhere, and stay apart.
    fn family(&self, source: Source, from: usize) -> Option<Family> {
        let Source::Stay(hit) = source else { return None };
        let family = Family { from, edge: source.edge()?, case: if self.partitions.is_empty() { 0 } else { hit.case } };
        (case(hit.case).0 != Phase::Still).then_some(family)
    }

    fn factory(&self) -> Option<FlowFactory> {
        if self.relevant.len() > PARALLEL_ODE_VARIABLES {
            return None;
        }
        let (resolution, relevant, seeds) = (self.resolution.clone(), self.relevant.clone(), self.seeds.clone());
        let (ellipsoids, constant, guided) = (self.ellipsoids.is_some(), self.constant.clone(), self.guided);
        let partitions = self.partitions.clone();
        Some(Box::new(move || {
            Box::new(Affine {
                resolution: resolution.clone(),
                partitions: partitions.clone(),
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
