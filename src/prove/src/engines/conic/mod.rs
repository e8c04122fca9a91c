//! Conic abstraction of diagonalizable systems, after chapter 5 of Giacobbe, "Automatic Time-Unbounded Reachability
//! Analysis of Hybrid Systems", 2019.
//!
//! The derivative space is cut into narrow cones. The states whose derivative lies in one of them are a cone too, and
//! in it the ODE is relaxed to constant rates, which one LP follows for all time. Cones are built only where a set
//! reaches them, and explored in the order of the flow, with one template polyhedron for each. Rounds halve the angle.

mod basis;
mod dispatch;
mod partition;
mod sector;
#[cfg(test)]
mod tests;

use std::collections::{HashMap, HashSet};
use std::rc::Rc;
use std::sync::Arc;

use hycert_model::{Column, Int, Place, Row};

use self::basis::Axis;
use self::partition::{DerivativeCone, Partition, Plane};
use self::sector::{ConeEntry, ConeFaces, Sector};
use super::rounds::{self, Round};
use crate::explore::{Exit, Family, Flow, Hit, ModelAnalysis, ProductLocation, Resolution, Source, Stay};
use crate::flow::barrier::observe;
use crate::flow::{LinearOde, Odes};
use crate::lp::system::{Form, UpperBound, both_ways};
use crate::numeric::Fraction;
use crate::runtime::tuning::CONIC_ROUNDS;
use crate::runtime::{Answer, Budget, Failure, Task};
use crate::sets::cone;

/// Proves the problem safe, if it can.
pub fn run(task: &Task) -> Result<Answer, Failure> {
    rounds::search(
        task,
        CONIC_ROUNDS,
        "the conic abstraction meets a forbidden state at the least angle tried",
        Sectors::new,
    )
}

/// The partition of one location, in the state space.
pub struct StatePartition {
    ode: Rc<LinearOde>,
    partition: Partition,
    /// The grid of the sets that jump, which is what ends an exploration.
    coarse: Arc<Resolution>,
    /// The grid of those that pass from cone to cone, whose roundings add up.
    fine: Arc<Resolution>,
}

impl StatePartition {
    fn row(&self, plane: Plane, part: fn(&Axis) -> &Vec<Fraction>) -> Row {
        self.ode.row(&cone::whole(&self.partition.function(plane, part)))
    }

    /// The states whose derivative lies in the halfspace of `plane`.
    fn face(&self, plane: Plane) -> Row {
        self.row(plane, |axis| &axis.rate)
    }

    /// The outward normal of the halfspace in which `function` is not negative.
    fn normal(&self, function: &[Fraction]) -> Form {
        UpperBound::of(&self.ode.row(&cone::whole(function))).0
    }

    fn gate(&self, cone: &DerivativeCone) -> ConeEntry {
        let faces = self.partition.faces(cone).into_iter().map(|face| UpperBound::of(&self.face(face.0)));
        ConeEntry { part: self.partition.number(cone), faces: faces.collect() }
    }
}

/// The flow of one round.
struct Sectors {
    round: u32,
    odes: Odes,
    coarse: Arc<Resolution>,
    fine: Arc<Resolution>,
    partitions: HashMap<Place, Option<Rc<StatePartition>>>,
    shapes: HashMap<usize, Rc<ConeFaces>>,
    /// The normals of the cones' faces.
    normals: HashSet<Form>,
    settled: bool,
}

impl Sectors {
    fn new(analysis: &ModelAnalysis, round: u32) -> Sectors {
        let fineness = f64::from(1 << round);
        let grid = |tolerance: f64| Arc::new(analysis.resolution(tolerance / fineness, 8.0 * fineness));
        let (coarse, fine) = (grid(1.0 / 16.0), grid(1.0 / 256.0 / fineness));
        let (partitions, shapes, normals) = Default::default();
        Sectors { round, odes: Odes::new(analysis), coarse, fine, partitions, shapes, normals, settled: false }
    }

    fn cones(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Option<Rc<StatePartition>>, Failure> {
        if !self.partitions.contains_key(&location.place) {
            let cones = |ode: Rc<LinearOde>| {
                let rings = 1 << self.round;
                let partition = Partition { axes: basis::of(&ode, 2 * rings + 1)?, rings };
                if !partition.numerable() {
                    return Err(Failure::because("there are too many cones; try the engine space-time"));
                }
                Ok(Rc::new(StatePartition { ode, partition, coarse: self.coarse.clone(), fine: self.fine.clone() }))
            };
            let cones = self.odes.at(location, budget)?.map(cones).transpose()?;
            self.partitions.insert(location.place.clone(), cones);
        }
        Ok(self.partitions[&location.place].clone())
    }
}

impl Round for Sectors {
    fn settle(&mut self) {
        self.settled = true;
    }
}

impl Flow for Sectors {
    fn stay(
        &mut self,
        location: &Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Box<dyn Stay>, Failure> {
        let Some(cones) = self.cones(location, budget)? else {
            return self.odes.constant.stay(location, entry, budget);
        };
        [&self.coarse, &self.fine].into_iter().for_each(|grid| observe(grid, location.width, &entry));
        let shape =
            self.shapes.entry(location.number).or_insert_with(|| Rc::new(ConeFaces::new(location, &cones))).clone();
        Ok(Box::new(Sector { location: location.clone(), cones, shape, entry, settled: self.settled }))
    }

    /// The octagon and the eigenvectors, and in a cone the normals of its faces in both spaces.
    fn directions(&mut self, location: &ProductLocation, budget: &Budget) -> Result<Vec<Form>, Failure> {
        let mut directions = self.odes.seeds.clone();
        let Some(cones) = self.cones(location, budget)? else { return Ok(directions) };
        directions.extend(cones.ode.axes().into_iter().chain(cones.ode.diagonals(1)));
        directions.extend(cones.partition.axes.iter().flat_map(|axis| both_ways(cones.normal(&axis.left))));
        let faces =
            if location.part > 0 { cones.partition.faces(&cones.partition.cone(location.part)) } else { Vec::new() };
        let mut rates: Vec<Vec<Fraction>> = Vec::new();
        for pair in faces.chunks(2) {
            let own: Vec<_> = pair.iter().map(|face| cones.partition.function(face.0, |axis| &axis.left)).collect();
            // The flow runs along the sums too, so they bound the sides of a set with little loss.
            for (first, second) in own.iter().flat_map(|first| rates.iter().map(move |second| (first, second))) {
                directions.push(cones.normal(&first.iter().zip(second).map(|it| it.0 + it.1).collect::<Vec<_>>()));
            }
            rates.extend(own);
        }
        directions.extend(rates.iter().map(|rate| cones.normal(rate)));
        for (plane, _) in faces {
            let normal = UpperBound::of(&cones.face(plane)).0;
            self.normals.insert(normal.clone());
            directions.push(normal);
        }
        Ok(directions)
    }

    fn loosen(&self, form: &[(Column, Int)], upper: UpperBound) -> Option<UpperBound> {
        if self.normals.contains(form) { Some(upper) } else { self.coarse.loosen(form, upper) }
    }

    /// All that enters a cone is joined, and so is what one jump takes from one cone.
    fn family(&self, source: Source, from: usize) -> Option<Family> {
        match source {
            Source::Stay(Hit { exit: Exit::Outside(_) | Exit::Face(_), .. }) => Some(Family::default()),
            _ => source.edge().map(|edge| Family { from, edge, case: 0 }),
        }
    }
}
