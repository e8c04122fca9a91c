//! The stays that begin in one cuboid, whose images can be taken part by part.

use std::borrow::Cow;
use std::cell::RefCell;
use std::sync::Arc;

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Node, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Int, Relation, Row};

use super::lift;
use super::outline::graft;
use crate::explore::{ExactImage, Exit, ProductLocation, Stay, Visit};
use crate::flow::Affine;
use crate::flow::flowpipe::Flowpipe;
use crate::lp::system::System;
use crate::runtime::{Budget, Failure};
use crate::sets::quadratic::using;

/// The step for the states that the linear `premises` and `cases` describe.
pub fn exactly(mut premises: Premises, cases: &[Row], budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
    premises.local.extend(cases.iter().cloned().map(Cow::Owned));
    let mut system = System::new(&premises);
    match system.refute(budget)? {
        Some(proof) => Ok(Step::Empty(Reason::Sum(proof))),
        None => visit(0, &mut ExactImage { system: &mut system, jump: premises.arrival.map(|arrival| arrival.0) }),
    }
}

/// The stays at one location from one entry set.
pub struct Stays {
    /// The node, without the steps of its exits.
    pub node: Node,
    location: Arc<ProductLocation>,
    /// Absent if the rates are constant.
    flowpipe: Option<RefCell<Flowpipe>>,
}

impl Stays {
    /// The stays at `location` from `entry`.
    pub fn new(
        flow: &mut Affine,
        location: Arc<ProductLocation>,
        entry: Vec<Row>,
        budget: &Budget,
    ) -> Result<Stays, Failure> {
        budget.spend(2000)?;
        let mut flowpipe = flow.flowpipe(&location, &entry, budget)?;
        let witness = flowpipe.as_mut().map(|flowpipe| flowpipe.witness(budget)).transpose()?.unwrap_or_default();
        Ok(Stays {
            node: Node { location: location.place.clone(), entry, ..witness },
            location,
            flowpipe: flowpipe.map(RefCell::new),
        })
    }

    /// Bounds the stays by a cuboid that the flow cannot leave, as well as by the flowpipe.
    pub fn lift_faces(&mut self, budget: &Budget) -> Result<(), Failure> {
        if let Some(flowpipe) = self.flowpipe.take() {
            self.node.barrier = lift::barrier(&self.location, &self.node.entry, budget)?;
            self.flowpipe = Some(RefCell::new(flowpipe.into_inner().within(self.node.barrier.clone())));
        }
        Ok(())
    }

    /// The exits that lead to a location.
    pub fn exits(&self) -> impl Iterator<Item = Exit> + use<> {
        (0..self.location.edges.len()).map(Exit::Jump).chain(self.flowpipe.is_some().then_some(Exit::End))
    }

    /// The step for the part of `exit` in which `cases` hold.
    pub fn leave(&self, exit: Exit, cases: &[Row], budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        match &self.flowpipe {
            Some(flowpipe) if cases.is_empty() => flowpipe.borrow_mut().leave(exit, budget, visit),
            Some(flowpipe) => flowpipe.borrow().leave_where(exit, cases, budget, visit),
            None => {
                let mut during = |phase| {
                    let stay = Premises { entry: &self.node.entry, ..self.location.premises(phase) };
                    exactly(self.location.leaving(stay, exit), cases, budget, visit).map(Box::new)
                };
                Ok(Step::Dwell { still: during(Phase::Still)?, moving: during(Phase::Moving)? })
            }
        }
    }

    /// Gives the node a step for each forbidden region, or else gives the first region that the stays may meet.
    pub fn avoid(&mut self, budget: &Budget) -> Result<Option<usize>, Failure> {
        for (index, (region, constraints)) in self.location.forbidden.iter().enumerate() {
            // Stays that begin on the border of an open region are kept out of it by a bound that is exact at first.
            let (mut borders, mut met) = (Vec::new(), false);
            let mut step = self.leave(Exit::Forbidden(index), &[], budget, &mut |_, image| {
                let open = (0..).zip(constraints).filter_map(|(at, it)| Some((at, it.row()?)));
                let mut open = open.filter(|it| it.1.relation == Relation::Less && !met);
                let border = open.find_map(|(at, row)| {
                    let row = row.complement()?;
                    Some((at, Lemma { by: image.prove(&row, budget).ok()?, row }))
                });
                met |= border.is_none();
                borders.extend(border);
                Ok(Step::Into { node: borders.len().saturating_sub(1), rows: Vec::new() })
            })?;
            if met {
                return Ok(Some(*region));
            }
            graft(&mut step, self.node.lemmas.len(), &mut |border, locals| {
                let (given, lemma) = borders[border].clone();
                let sum = [Name(Group::Given, given), Name(Group::Local, locals as u32)].map(|name| (name, Int::ONE));
                Ok(using(vec![lemma], Step::Empty(Reason::Sum(Farkas(sum.into())))))
            })?;
            self.node.forbidden.push(step);
        }
        Ok(None)
    }

    /// Gives `node` the step of its next exit.
    pub fn record(node: &mut Node, exit: Exit, step: Step) {
        match &mut node.flowpipe {
            Some(flowpipe) if exit == Exit::End => flowpipe.end = step,
            _ => node.jumps.push(step),
        }
    }
}
