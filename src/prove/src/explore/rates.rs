//! Stays with constant rates, which one LP describes exactly, or two if the rates are strict, unbounded or impossible.
//! Quadratic constraints enter as the cuts and cells that the pool has for them.

use std::collections::HashMap;
use std::sync::Arc;

use hycert_check::certificate::{Farkas, Group, Lemma, Name, Node, Reason, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Int, Jump, Relation, Role, Row};
use parking_lot::Mutex;

use super::landing::Landing;
use super::{ExactImage, Exit, Flow, FlowFactory, ProductLocation, Stay, Visit};
use crate::lp::Lp;
use crate::lp::answers::Answers;
use crate::lp::system::System;
use crate::runtime::tuning::MANY_JUMPS;
use crate::runtime::{Budget, Failure, Interrupt};
use crate::sets::quadratic::{Cover, using};

const PHASES: [Phase; 3] = [Phase::Stay, Phase::Still, Phase::Moving];

/// The phase of a case of an exit, and the leaf of the exit's cover.
pub fn case(number: usize) -> (Phase, usize) {
    (PHASES[number % PHASES.len()], number / PHASES.len())
}

/// The number of the case that [`case`] takes apart.
pub fn case_number(phase: Phase, leaf: usize) -> usize {
    PHASES.iter().position(|&it| it == phase).unwrap_or(0) + PHASES.len() * leaf
}

/// The flow of a linear hybrid automaton.
#[derive(Clone, Default)]
pub struct ConstantRates {
    compact: Arc<Mutex<Compact>>,
}

/// Whether rates are a compact set that is not empty.
#[derive(Default)]
struct Compact {
    locations: HashMap<usize, bool>,
    /// Many locations of a network have the same rates.
    rates: HashMap<Vec<Row>, bool>,
}

impl ConstantRates {
    fn is_compact(&self, location: &ProductLocation, cuts: &[Row], budget: &Budget) -> Result<bool, Interrupt> {
        let rows: Vec<Row> = location.mode.flow.iter().filter_map(|flow| flow.row()).chain(cuts).cloned().collect();
        let known = self.compact.lock().rates.get(&rows).copied();
        let bounded = known.map_or_else(|| is_bounded(&rows, location.width, budget), Ok)?;
        let compact = bounded && location.mode.flow.iter().all(|rate| rate.relation() != Relation::Less);
        let mut known = self.compact.lock();
        known.rates.insert(rows, bounded);
        Ok(*known.locations.entry(location.number).or_insert(compact))
    }
}

impl Flow for ConstantRates {
    fn stay(&mut self, location: &Arc<ProductLocation>, entry: Vec<Row>, _: &Budget) -> Result<Box<dyn Stay>, Failure> {
        if !self.compact.lock().locations.contains_key(&location.number) {
            aim(location);
        }
        let witness = Node {
            rates: location.pool.lemmas(&location.premises(Phase::Instant), &[Group::Flow]),
            lemmas: location.pool.lemmas(&location.premises(Phase::Stay), &[Group::Held, Group::Invariant]),
            ..Node::default()
        };
        let (flow, location, answers) = (self.clone(), location.clone(), Answers::default());
        Ok(Box::new(Straight { flow, location, entry, witness, cases: Vec::new(), answers }))
    }

    fn sees_landings(&self) -> bool {
        true
    }

    fn factory(&self) -> Option<FlowFactory> {
        let flow = self.clone();
        Some(Box::new(move || Box::new(flow.clone())))
    }
}

/// Gives each ball of rates the tangents that face the location's forbidden regions, which a proof is likely to need.
fn aim(location: &ProductLocation) {
    for (_, body) in location.pool.bodies(&location.premises(Phase::Instant), &[Group::Flow]) {
        for row in location.forbidden.iter().flat_map(|region| &region.1).filter_map(|it| it.row()) {
            body.aim(row.negated(Relation::AtMost).recast(Role::State, Role::Rate).terms());
        }
    }
}

/// Whether some rates satisfy `rows`, and all that do are bounded.
fn is_bounded(rows: &[Row], width: usize, budget: &Budget) -> Result<bool, Interrupt> {
    let mut lp = Lp::new(rows);
    if lp.refute(budget)?.is_some() {
        return Ok(false);
    }
    for (variable, sign) in (0..width).flat_map(|variable| [(variable, 1), (variable, -1)]) {
        if lp.supremum(&[(Column::new(Role::Rate, variable), Int::from(sign))], budget)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Straight {
    flow: ConstantRates,
    location: Arc<ProductLocation>,
    entry: Vec<Row>,
    witness: Node,
    /// Each case with its premises, and their refutation if they have one. There are none until an LP is needed.
    cases: Vec<(Phase, System, Option<Step>)>,
    /// What the only case says of single rows.
    answers: Answers,
}

impl Stay for Straight {
    fn witness(&mut self, _: &Budget) -> Result<Node, Failure> {
        Ok(self.witness.clone())
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        if let Some(reason) = self.disabled(exit, budget)? {
            return Ok(Step::Empty(reason));
        }
        let location = self.location.clone();
        self.divide(&location.leaving(location.premises(Phase::Stay), exit), budget, visit)
    }

    fn scout(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<(), Failure> {
        if self.disabled(exit, budget)?.is_some() {
            return Ok(());
        }
        let location = self.location.clone();
        let mut premises = location.leaving(location.premises(Phase::Stay), exit);
        if let Exit::Jump(index) = exit {
            let edge = &location.edges[index];
            (premises.given, premises.arrival) =
                (&edge.lean().relation, Some((edge.lean(), &edge.arrival.invariant[..])));
        }
        self.divide(&premises, budget, visit).map(drop)
    }

    fn lands_within(
        &mut self,
        exit: Exit,
        row: &Row,
        proof: Option<&mut Farkas>,
        budget: &Budget,
    ) -> Result<bool, Failure> {
        self.prepare(budget)?;
        let (Exit::Jump(index), [(_, system, None)]) = (exit, &mut self.cases[..]) else { return Ok(false) };
        Ok(Landing { edge: &self.location.edges[index], system, answers: &mut self.answers }
            .within(row, proof, budget)?)
    }
}

impl Straight {
    /// Makes the cases, unless that has been done.
    fn prepare(&mut self, budget: &Budget) -> Result<(), Interrupt> {
        let Straight { flow, location, entry, witness, cases, .. } = self;
        if !cases.is_empty() {
            return Ok(());
        }
        let rates: Vec<Row> = witness.rates.iter().map(|rate| rate.row.clone()).collect();
        let known = flow.compact.lock().locations.get(&location.number).copied();
        let closed = known.map_or_else(|| flow.is_compact(location, &rates, budget), Ok)?;
        let case = |&phase: &Phase| {
            let mut system = System::new(&Premises { entry, rates: &rates, ..location.premises(phase) });
            system.assume(&witness.lemmas, 0);
            let empty = system.refute(budget)?.map(|proof| Step::Empty(Reason::Sum(proof)));
            Ok((phase, system, empty))
        };
        *cases = if closed { &PHASES[..1] } else { &PHASES[1..] }.iter().map(case).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// Where there are many jumps, the proof that one guard alone rules out that of `exit`.
    fn disabled(&mut self, exit: Exit, budget: &Budget) -> Result<Option<Reason>, Interrupt> {
        self.prepare(budget)?;
        match (self.location.jump(exit), &mut self.cases[..]) {
            (Some(jump), [(_, system, None)]) if self.location.edges.len() >= MANY_JUMPS => {
                self.answers.refute(system, &jump.relation, 0, budget)
            }
            _ => Ok(None),
        }
    }

    /// The step for the exit that has these `premises`.
    fn divide(&mut self, premises: &Premises, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let cuts = self.location.pool.lemmas(premises, &[Group::Given, Group::Arrival]);
        let (cover, jump) = (self.location.pool.cover(premises), premises.arrival.map(|arrival| arrival.0));
        let mut steps = Vec::new();
        for (phase, system, empty) in &mut self.cases {
            if let Some(step) = empty {
                steps.push(step.clone());
                continue;
            }
            let own = system.lp.len();
            system.add(premises, Group::Given);
            for (name, row) in premises.rows(Group::Arrival) {
                if !self.location.mode.invariant.iter().any(|present| present.row() == Some(&row)) {
                    system.push(name, &row);
                }
            }
            system.assume(&cuts, self.witness.lemmas.len());
            let locals = self.witness.lemmas.len() + cuts.len();
            steps
                .push(Leaving { system, jump, cover: cover.as_deref(), locals, phase: *phase, budget }.step(0, visit)?);
            system.truncate(own);
        }
        let step = match <[Step; 2]>::try_from(steps) {
            Ok([still, moving]) => Step::Dwell { still: Box::new(still), moving: Box::new(moving) },
            Err(mut single) => single.swap_remove(0),
        };
        Ok(using(cuts, step))
    }
}

/// One phase of an exit.
struct Leaving<'a> {
    system: &'a mut System,
    jump: Option<&'a Jump>,
    cover: Option<&'a Cover>,
    /// The number of local premises outside the cover.
    locals: usize,
    phase: Phase,
    budget: &'a Budget,
}

impl Leaving<'_> {
    /// The step for one branch of the cover, whose rows the system has. It may be left with more.
    fn step(&mut self, number: usize, visit: &mut Visit) -> Result<Step, Failure> {
        let mut secants: Vec<Lemma> = Vec::new();
        if let Some(cover) = self.cover {
            let (branch, own) = (cover.branch(number), self.system.lp.len());
            let next = self.locals + branch.cell.rows.len();
            if let Some(first) = branch.halves
                && self.system.refute(self.budget)?.is_none()
            {
                let row = |half: usize| cover.branch(half).cell.rows[branch.cell.rows.len()].clone();
                let mut half = |half: usize| {
                    self.system.truncate(own);
                    self.system.push(Name(Group::Local, next as u32), &row(half));
                    self.step(half, visit).map(Box::new)
                };
                return Ok(Step::Split { row: row(first), holds: half(first)?, fails: half(first + 1)? });
            }
            secants = branch.cell.lemmas(self.locals);
            self.system.assume(&secants, next);
        }
        let step = match self.system.refute(self.budget)? {
            Some(proof) => Step::Empty(Reason::Sum(proof)),
            None => visit(case_number(self.phase, number), &mut ExactImage { system: self.system, jump: self.jump })?,
        };
        Ok(using(secants, step))
    }
}
