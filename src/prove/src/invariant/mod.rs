//! The certificate of an invariant that someone else found.
//!
//! Each of the given sets, in each location that runs lead to, is the entry set of a node. A stay is first described by
//! linear premises: the constant rates, and those of the set's rows that form a barrier. If the sets are only entry sets,
//! an obligation fails with those, and the location has a linear ODE, a flowpipe is tried.

mod cover;
mod objection;
mod polynomial;

use std::collections::HashMap;
use std::sync::Arc;

use hycert_check::certificate::{Barrier, Evidence, Farkas, Group, Name, Node, Proof, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Bounds, Column, Expr, Int, Network, Problem, Region, Relation, Role, Row};

use self::cover::{Inclusion, Point};
pub use self::objection::{Objection, State};
use crate::engines::Settings;
use crate::explore::{Dynamics, Exit, Graph, Image, ModelAnalysis, ProductLocation, Stay};
use crate::flow::Affine;
use crate::flow::barrier::slopes;
use crate::lp::system::{System, UpperBound};
use crate::runtime::{Answer, Budget, Decision, Failure, Task};

/// What the given sets are said to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    /// Their union holds the initial states, and neither time nor a jump leads out of it.
    Invariant,
    /// Their union holds the initial states, and every state after a jump from what time reaches from it.
    Entries,
}

/// Why an invariant gave no certificate.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Uncertified {
    /// One of its obligations fails.
    #[error("{0}")]
    Objection(Box<Objection>),
    /// The search ended for this reason.
    #[error("{0}")]
    GaveUp(String),
    /// The checker refused the certificate, which is a fault in hycert.
    #[error("{0}")]
    Internal(String),
}

impl<E: Into<Failure>> From<E> for Uncertified {
    fn from(error: E) -> Uncertified {
        match error.into() {
            failure @ Failure::Refused(_) => Uncertified::Internal(failure.to_string()),
            failure => Uncertified::GaveUp(failure.to_string()),
        }
    }
}

/// The same as [`certify`] for any constraints, and for sublevel sets of `functions`. The certificate may have format 2.
///
/// Linear sets get linear proofs where those are enough.
pub fn certify_any(
    problem: &Problem,
    sets: &[Region],
    functions: &[Expr],
    reading: Reading,
    settings: &Settings,
) -> Result<Decision, Uncertified> {
    if !functions.is_empty() || sets.iter().flat_map(|it| &it.constraints).any(|it| it.row().is_none()) {
        return polynomial::certify(problem, sets, functions, settings);
    }
    match certify(problem, sets, reading, settings) {
        Err(objection @ Uncertified::Objection(_))
            if reading == Reading::Invariant && Dynamics::of(problem) == Dynamics::Nonlinear =>
        {
            polynomial::certify(problem, sets, &[], settings)
                .map_err(|it| if let Uncertified::GaveUp(_) = it { objection } else { it })
        }
        other => other.map(Decision::from),
    }
}

/// Proves `problem` safe from `sets`. Their constraints must be linear.
///
/// Of the settings, only the deadline and the progress line are used.
pub fn certify(
    problem: &Problem,
    sets: &[Region],
    reading: Reading,
    settings: &Settings,
) -> Result<Answer, Uncertified> {
    let budget = Budget::new(settings.deadline, Arc::default());
    let task = Task { problem, budget: &budget, progress: &settings.progress };
    // A proof for all time is the better one, and covers any bounds.
    let proof = match Builder::new(&task, sets, &Bounds::default())?.build(reading) {
        Err(Uncertified::Objection(_)) if problem.bounds != Bounds::default() => {
            Builder::new(&task, sets, &problem.bounds)?.build(reading)
        }
        other => other,
    };
    Ok(task.conclude(Evidence::Safety(vec![proof?]))?)
}

/// The nodes in the making: each a location and one of the sets.
struct Nodes<'a> {
    sets: Vec<(&'a Region, Vec<Row>)>,
    listed: Vec<(usize, usize)>,
    numbers: HashMap<(usize, usize), usize>,
}

impl Nodes<'_> {
    fn number(&mut self, location: usize, set: usize) -> usize {
        *self.numbers.entry((location, set)).or_insert_with(|| {
            self.listed.push((location, set));
            self.listed.len() - 1
        })
    }

    fn allowed(&self, place: &[usize]) -> Vec<usize> {
        (0..self.sets.len()).filter(|&set| self.sets[set].0.allows(place)).collect()
    }
}

struct Builder<'a> {
    task: &'a Task<'a>,
    bounds: Bounds,
    graph: Graph<'a>,
    nodes: Nodes<'a>,
    flow: Affine,
}

impl<'a> Builder<'a> {
    fn new(task: &'a Task, regions: &'a [Region], bounds: &Bounds) -> Result<Builder<'a>, Failure> {
        let (network, mut sets) = (Network::new(task.problem, bounds), Vec::new());
        for region in regions {
            // The variables of the bounds, which no formula can name, are never negative.
            let hidden =
                (task.problem.variables.len()..network.width()).map(|it| vec![(Column::state(it), Int::from(-1))]);
            let mut rows: Vec<Row> = hidden.map(|terms| Row::new(terms, Relation::AtMost, Int::ZERO)).collect();
            for constraint in &region.constraints {
                let curved = || Failure::because(format!("{} is not linear", task.problem.show_constraint(constraint)));
                match constraint.row().ok_or_else(curved)? {
                    row if row.relation != Relation::Equal => rows.push(row.clone()),
                    row => rows.extend([row.with_relation(Relation::AtMost), row.negated(Relation::AtMost)]),
                }
            }
            sets.push((region, rows));
        }
        let watched = regions.iter().flat_map(|region| &region.constraints).flat_map(|it| it.variables(Role::State));
        let analysis = ModelAnalysis::watching(&network, &watched.collect::<Vec<_>>());
        let flow = Affine::new(analysis.resolution(1.0 / 4096.0, 1024.0), analysis.relevant, Vec::new());
        let nodes = Nodes { sets, listed: Vec::new(), numbers: HashMap::new() };
        Ok(Builder { task, bounds: bounds.clone(), graph: Graph::new(network)?, nodes, flow })
    }

    fn build(mut self, reading: Reading) -> Result<Proof, Uncertified> {
        let (problem, mut initial, mut nodes) = (self.task.problem, Vec::new(), Vec::new());
        for origin in 0..self.graph.origins.len() {
            let (premises, location) = (self.graph.initially(origin), self.graph.origins[origin].1);
            let cover = Inclusion::new(
                &premises,
                Some((location, self.graph.place(location))),
                &mut self.nodes,
                self.task.budget,
            );
            let outside = |point| Objection::initial(problem, self.graph.place(location), &point);
            initial.push(cover.step()?.map_err(outside)?);
        }
        while let Some(&(location, set)) = self.nodes.listed.get(nodes.len()) {
            self.task.progress.report(format!("{} of {} sets", nodes.len(), self.nodes.listed.len()));
            let (location, entry) = (self.graph.location(location)?, self.nodes.sets[set].1.clone());
            let node = match self.linear(&location, &entry, reading) {
                Err(objection @ Uncertified::Objection(_)) if reading == Reading::Entries => {
                    match self.swept(&location, &entry) {
                        Err(Failure::GaveUp(_)) => return Err(objection),
                        other => other?,
                    }
                }
                other => other?,
            };
            nodes.push(Node { location: location.place.clone(), entry, ..node });
        }
        let forbidden = (0..problem.forbidden.as_ref().map_or(0, Vec::len)).collect();
        Ok(Proof { forbidden, assumes: (&self.bounds).into(), initial, nodes })
    }

    /// The node whose stays are described by constant rates and a barrier.
    fn linear(&mut self, location: &ProductLocation, entry: &[Row], reading: Reading) -> Result<Node, Uncertified> {
        let (problem, budget, mut node) = (self.task.problem, self.task.budget, Node::default());
        let closed: Vec<Row> = entry.iter().map(|row| row.with_relation(Relation::AtMost)).collect();
        let instant = Premises { barrier: &closed, ..location.premises(Phase::Instant) };
        let curved = location.mode.flow.iter().any(|flow| Dynamics::of_flow(flow) != Dynamics::ConstantRates);
        for (position, slope) in (0..).zip(if curved { slopes(&instant, budget)? } else { Vec::new() }) {
            let start = Reason::Sum(Farkas(vec![(Name(Group::Entry, position), Int::ONE)]));
            node.barrier.extend(slope.map(|slope| Barrier { row: closed[position as usize].clone(), start, slope }));
        }
        let barrier: Vec<Row> = node.barrier.iter().map(|part| part.row.clone()).collect();
        // The end of a stay leads to its own location, so that exit says that time does not lead out.
        for exit in (reading == Reading::Invariant).then_some(Exit::End).into_iter().chain(location.exits(false)) {
            let target = location.target(exit).map(|target| (target, self.graph.place(target)));
            let mut during = |phase| {
                let premises =
                    location.leaving(Premises { entry, barrier: &barrier, ..location.premises(phase) }, exit);
                Inclusion::new(&premises, target, &mut self.nodes, budget).step()
            };
            let step = match during(Phase::Stay)? {
                Ok(step) => Ok(step),
                Err(_) => match (during(Phase::Still)?, during(Phase::Moving)?) {
                    (Ok(still), Ok(moving)) => Ok(Step::Dwell { still: Box::new(still), moving: Box::new(moving) }),
                    (Err(point), _) | (_, Err(point)) => Err(point),
                },
            };
            match (step, exit) {
                (Ok(step), Exit::Jump(_)) => node.jumps.push(step),
                (Ok(step), Exit::Forbidden(_)) => node.forbidden.push(step),
                (Ok(_), _) => {}
                (Err(point), _) => {
                    return Err(
                        match (curved && exit == Exit::End).then(|| leak(&instant, budget)).transpose()?.flatten() {
                            Some((row, point)) => Objection::flow(problem, location, &row, &point),
                            None => Objection::exit(problem, location, exit, &point, !curved),
                        },
                    );
                }
            }
        }
        Ok(node)
    }

    /// The node whose stays are enclosed by a flowpipe. Each case of an exit must lie in a single set.
    fn swept(&mut self, location: &Arc<ProductLocation>, entry: &[Row]) -> Result<Node, Failure> {
        let (budget, lost) = (self.task.budget, || Failure::because("no flowpipe shows it"));
        let mut flowpipe = self.flow.flowpipe(location, entry, budget)?.ok_or_else(lost)?;
        let mut node = flowpipe.witness(budget)?;
        for exit in location.exits(true) {
            let step = flowpipe.leave(exit, budget, &mut |_, image| {
                let target = location.target(exit).ok_or_else(lost)?;
                for set in self.nodes.allowed(self.graph.place(target)) {
                    if let Some(rows) = inside(image, &self.nodes.sets[set].1, budget)? {
                        return Ok(Step::Into { node: self.nodes.number(target, set), rows });
                    }
                }
                Err(lost())
            })?;
            match exit {
                Exit::Forbidden(_) => node.forbidden.push(step),
                Exit::Jump(_) => node.jumps.push(step),
                _ => node.flowpipe.as_mut().ok_or_else(lost)?.end = step,
            }
        }
        Ok(node)
    }
}

/// The proof of each of `rows`, if `image` has them all.
fn inside(image: &mut dyn Image, rows: &[Row], budget: &Budget) -> Result<Option<Vec<Reason>>, Failure> {
    let mut proofs = Vec::new();
    for row in rows {
        let (form, wanted) = UpperBound::of(row);
        if image.upper_bound(&form, Some(&wanted), budget)?.is_none_or(|found| found > wanted) {
            return Ok(None);
        }
        proofs.push(image.prove(row, budget)?);
    }
    Ok(Some(proofs))
}

/// A row of the barrier of `instant`, and a point on its border at which the flow leads out.
fn leak(instant: &Premises, budget: &Budget) -> Result<Option<(Row, Point)>, Failure> {
    for row in instant.barrier {
        let (mut system, mut slope) = (System::new(instant), row.recast(Role::State, Role::Rate));
        slope.bound = Int::ZERO;
        system.push(Name(Group::Local, 0), &row.with_relation(Relation::Equal));
        if system.implies(&slope, budget)?.is_none() {
            return Ok(Some((row.clone(), system.lp.point())));
        }
    }
    Ok(None)
}
