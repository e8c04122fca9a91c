//! The stays from one entry set under a linear ODE: how long the flowpipe lasts, and the cases of its exits.

mod outline;
mod transition;

use std::borrow::Cow;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use hycert_check::certificate::{self, Barrier, Farkas, Group, Law, Node, Outline, Reason, Span, Step};
use hycert_check::{Phase, Premises};
use hycert_model::{Column, Expr, Int, Relation, Role, Row};

use super::LinearDynamics;
use super::propagator::TimeInterval;
use super::relax::Frame;
use super::sweeper::{Premise, Sweeper};
use crate::explore::{ExactImage, Exit, ProductLocation, Resolution, Stay, View, Visit, case_number};
use crate::flow::barrier::inductive;
use crate::flow::{ode, quadratic_exit};
use crate::lp::system::{Form, System};
use crate::numeric::Fraction;
use crate::runtime::tuning::{MEASURED_VARIABLES, MOST_INPUT_CELLS};
use crate::runtime::{Budget, Failure, Interrupt};
use crate::sets::quadratic::using;

/// What another method has found of the stays from one entry set.
pub struct TimeSteps {
    /// Rows that hold throughout.
    pub barrier: Vec<Barrier>,
    /// The time between two instants at which the invariant was used: a power of two.
    pub step: f64,
    /// The number of steps after which the stays have ended or are handed over.
    pub steps: u64,
}

/// The flowpipe of one entry set.
pub struct Flowpipe {
    pub location: Arc<ProductLocation>,
    pub entry: Vec<Row>,
    /// The rows that hold throughout, with their proofs.
    barrier: Vec<Barrier>,
    /// The same rows alone.
    barrier_rows: Vec<Row>,
    pub dynamics: Rc<LinearDynamics>,
    pub resolution: Arc<Resolution>,
    /// What is known when the stay begins.
    beginning: RefCell<System>,
    spans: Vec<Span>,
    start: Vec<[f64; 2]>,
    /// Rows of the invariant at the instants when stays may be outside it that could come back.
    earlier: Vec<Premise>,
    /// The rows over the dwell time that divide each jump into cases.
    pub partition: Vec<Row>,
    until: u64,
    /// That the flowpipe has not ended, and that it ends now.
    limits: [Row; 2],
}

impl Flowpipe {
    /// The stays at `location` from `entry`.
    pub fn new(
        location: Arc<ProductLocation>,
        entry: Vec<Row>,
        dynamics: Rc<LinearDynamics>,
        resolution: Arc<Resolution>,
        budget: &Budget,
    ) -> Result<Flowpipe, Failure> {
        let known = Premises { entry: &entry, ..location.premises(Phase::Start) };
        let (mut beginning, mut sides) = (System::new(&known), System::of(&known, |_, row| row.terms().len() == 1));
        let mut spans = Vec::new();
        for law in &dynamics.ode.laws {
            let value = || Expr::column(Column::new(Role::Start, law.variable));
            let stated = ode::span(&mut sides, value(), budget)?;
            let closed = stated.low.is_some() && stated.high.is_some();
            spans.push(if closed { stated } else { ode::span(&mut beginning, value(), budget)? });
        }
        let float = |side: &Option<hycert_check::certificate::Side>, open| {
            side.as_ref().map_or(open, |side| Fraction::from(&side.value.0).to_f64())
        };
        let start =
            spans.iter().map(|it| [float(&it.low, f64::NEG_INFINITY), float(&it.high, f64::INFINITY)]).collect();
        dynamics.propagator.borrow_mut().set_cell(dynamics.scales.cell(resolution.tolerance));
        let beginning = RefCell::new(beginning);
        let limits = [Row::falsehood(), Row::falsehood()];
        let barrier = inductive::barrier(&location, &dynamics.ode, &entry, budget)?;
        let barrier_rows = barrier.iter().map(|part| part.row.clone()).collect();
        let mut flowpipe = Flowpipe {
            location,
            entry,
            barrier,
            barrier_rows,
            dynamics,
            resolution,
            beginning,
            spans,
            start,
            earlier: Vec::new(),
            partition: Vec::new(),
            until: 0,
            limits,
        };
        flowpipe.earlier = flowpipe.excursions();
        flowpipe.end_at(flowpipe.length(budget)?);
        flowpipe.observe();
        Ok(flowpipe)
    }

    fn end_at(&mut self, tick: u64) {
        self.until = tick;
        self.earlier.retain(|it| it.line.since < tick);
        let ticks = vec![(Column::DWELL, &Int::ONE << self.dynamics.propagator.borrow().resolution)];
        let until = Int::from(i128::from(tick));
        self.limits =
            [Relation::AtMost, Relation::Equal].map(|relation| Row::new(ticks.clone(), relation, until.clone()));
    }

    /// The same stays, with the barrier and the length of `schedule`.
    pub fn along(mut self, schedule: TimeSteps) -> Flowpipe {
        let mut propagator = self.dynamics.propagator.borrow_mut();
        let step = (schedule.step / propagator.time(1)).clamp(1.0, (1_u64 << 36) as f64) as u64;
        let cell = propagator.cell.unwrap_or(1).min(step.div_ceil(4));
        propagator.set_cell(cell);
        drop(propagator);
        self.earlier = self.excursions();
        self.end_at(step * schedule.steps);
        self.within(schedule.barrier)
    }

    /// The same stays, with another barrier.
    pub fn within(self, barrier: Vec<Barrier>) -> Flowpipe {
        Flowpipe { barrier_rows: barrier.iter().map(|part| part.row.clone()).collect(), barrier, ..self }
    }

    /// The exact LP of the premises, but for the slanted sides of the entry set, which only sweeps can use.
    fn system(&self, premises: &Premises) -> System {
        let lawful = |column: Column| self.dynamics.ode.coordinates.contains_key(&column.variable());
        System::of(premises, |name, row| name.0 != Group::Entry || row.terms().len() == 1 || !row.columns().all(lawful))
    }

    fn frame(&self) -> Frame<'_> {
        let LinearDynamics { ode, propagator, .. } = &*self.dynamics;
        Frame { propagator, coordinates: &ode.coordinates, start: &self.start, extras: Vec::new() }
    }

    /// A sweep sees the invariant only at the instant that it speaks of. These rows keep it from following a
    /// trajectory that has left and come back.
    fn excursions(&self) -> Vec<Premise> {
        let (scales, frame, mut found) = (&self.dynamics.scales, self.frame(), Vec::new());
        if frame.propagator.borrow().cell.is_some() {
            return found;
        }
        let next = |tick: u64| {
            if tick.is_power_of_two() && tick >= scales.shortest << 8 {
                tick + tick / 2
            } else {
                (tick + 1).next_power_of_two()
            }
        };
        for (name, row) in self.location.premises(Phase::State).rows(Group::Invariant) {
            let ticks = std::iter::successors(Some(scales.shortest << 4), |&tick| Some(next(tick)));
            let lines = ticks
                .take_while(|&tick| tick < scales.longest)
                .filter_map(|tick| frame.earlier(&row, tick, next(tick)));
            found.extend(lines.map(|line| Premise { name, row: row.clone().into_owned(), line }));
        }
        found
    }

    /// The first tick found at which no stay is left, or else one at which to hand over.
    fn length(&self, budget: &Budget) -> Result<u64, Failure> {
        let premises = Premises { entry: &self.entry, ..self.location.premises(Phase::Stay) };
        let mut system = self.system(&premises);
        let (scales, (resolution, cell)) = (&self.dynamics.scales, {
            let propagator = self.dynamics.propagator.borrow();
            (propagator.resolution, propagator.cell)
        });
        let most = cell.map_or(1 << 52, |cell| cell.saturating_mul(MOST_INPUT_CELLS).min(1 << 52));
        let longest = system.upper_bound(&[(Column::DWELL, &Int::ONE << resolution)], budget)?;
        let longest =
            longest.and_then(|it| u64::try_from(it.0.value.floor().small()?).ok()).filter(|&it| it < most / 2);
        let round = |ticks: u64, bits: u32| {
            ticks.next_multiple_of(cell.unwrap_or(1).max(1 << ticks.ilog2().saturating_sub(bits)))
        };
        let certain = longest.map(|ticks| round(ticks + 1, 6));
        let mut sweeper = self.sweeper(&premises, system);
        let mut tick = round(scales.shortest, 2);
        while sweeper.constrains() && tick < certain.unwrap_or(most.min(scales.longest)) {
            if sweeper.excludes(TimeInterval { from: tick, until: tick }, budget)? {
                return Ok(tick);
            }
            tick = round(tick + 1, if tick < scales.shortest << 6 { 0 } else { 3 });
        }
        Ok(certain.unwrap_or(round(scales.hand_over.min(most / 2), 2)))
    }

    /// Tells the resolution how far the variables move.
    fn observe(&self) {
        let (laws, mut propagator) = (&self.dynamics.ode.laws, self.dynamics.propagator.borrow_mut());
        if self.location.edges.is_empty() && laws.len() > MEASURED_VARIABLES {
            return;
        }
        let ticks = [0, 1, 2, 4, 8].map(|eighths| self.until / 8 * eighths);
        for (at, law) in laws.iter().enumerate() {
            let unit: Vec<f64> = (0..laws.len()).map(|other| f64::from(other == at)).collect();
            let Some((form, _)) = propagator.form(&unit) else { continue };
            let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
            for tick in ticks {
                let image = propagator.image(form, tick);
                let terms = image.iter().zip(self.start.iter().chain([&[1.0, 1.0]])).filter(|term| *term.0 != 0.0);
                let ends = terms.map(|(factor, sides)| sides.map(|side| factor * side));
                let (low, high) = ends.fold((0.0, 0.0), |sum, it| (sum.0 + it[0].min(it[1]), sum.1 + it[0].max(it[1])));
                (least, most) = (least.min(low), most.max(high));
            }
            let effect = if self.location.edges.is_empty() { 0.0 } else { propagator.effect(form, self.until) };
            self.resolution.observe(law.variable, least - effect, most + effect);
        }
        self.resolution.observe_time(propagator.time(self.until));
        for variable in
            (0..self.location.width).filter(|variable| !self.dynamics.ode.coordinates.contains_key(variable))
        {
            self.resolution.observe(variable, 0.0, propagator.time(self.until));
        }
    }

    fn sweeper<'a>(&'a self, premises: &Premises<'a>, system: System) -> Sweeper<'a> {
        let mut sweeper = Sweeper::new(self.frame(), &self.resolution, premises, system, &self.beginning);
        sweeper.remember(&self.earlier);
        if premises.horizon.is_some_and(|horizon| horizon.relation == Relation::Equal) {
            sweeper.whole.push(TimeInterval { from: self.until, until: self.until });
        } else {
            for digit in (0..u64::BITS).rev().map(|level| self.until & 1 << level).filter(|&digit| digit != 0) {
                let from = sweeper.whole.last().map_or(0, |earlier| earlier.until);
                sweeper.whole.push(TimeInterval { from, until: from + digit });
            }
        }
        sweeper
    }

    /// What is known on leaving by `exit`.
    fn premises(&self, exit: Exit) -> Premises<'_> {
        let horizon = Some(&self.limits[usize::from(exit == Exit::End)]);
        self.location.leaving(
            Premises {
                entry: &self.entry,
                barrier: &self.barrier_rows,
                horizon,
                ..self.location.premises(Phase::Stay)
            },
            exit,
        )
    }

    /// The step for the part of `exit` in which `cases` hold, as the next local premises.
    pub fn leave_where(&self, exit: Exit, cases: &[Row], budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let mut premises = self.premises(exit);
        premises.local.extend(cases.iter().map(Cow::Borrowed));
        self.divide(premises, &[], 1, budget, visit)
    }

    /// Splits by each of `splits` in turn. The cases are numbered as the leaves of a binary heap.
    fn divide(
        &self,
        premises: Premises,
        splits: &[Row],
        case: usize,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Result<Step, Failure> {
        let mut system = self.system(&premises);
        if let Some(proof) = system.refute(budget)? {
            return Ok(Step::Empty(Reason::Sum(proof)));
        }
        let mut sweeper = self.sweeper(&premises, system);
        if premises.arrival.is_none() || !sweeper.possible_at_once(budget)? {
            return self.cases(premises, sweeper, splits, case, budget, visit);
        }
        let (LinearDynamics { ode, borders, scales, .. }, mut moving) = (&*self.dynamics, premises.clone());
        let (mut opening, mut lemmas) = (sweeper.opening(scales.shortest, budget)?, Vec::new());
        if opening.is_none() {
            lemmas = borders.lemmas(&self.location, ode, &premises, &mut sweeper, budget)?;
            moving.local.extend(lemmas.iter().map(|lemma| Cow::Owned(lemma.row.clone())));
        }
        if !lemmas.is_empty() {
            let mut informed = self.sweeper(&moving, self.system(&moving));
            opening = informed.opening(scales.shortest, budget)?;
            sweeper = if opening.is_some() { informed } else { sweeper };
        }
        let Some(piece) = opening else { return self.cases(premises, sweeper, splits, case, budget, visit) };
        // The jump is possible at once and then not for a while. What takes it at once is known exactly.
        let (mut system, jump) = (System::new(&Premises { phase: Phase::Still, ..premises }), sweeper.jump);
        let still = match system.refute(budget)? {
            Some(proof) => Step::Empty(Reason::Sum(proof)),
            None => visit(case_number(Phase::Still, case), &mut ExactImage { system: &mut system, jump })?,
        };
        sweeper.open_with(piece);
        let moving = using(lemmas, self.cases(moving, sweeper, splits, case, budget, visit)?);
        Ok(Step::Dwell { still: Box::new(still), moving: Box::new(moving) })
    }

    fn cases(
        &self,
        premises: Premises,
        mut sweeper: Sweeper,
        splits: &[Row],
        case: usize,
        budget: &Budget,
        visit: &mut Visit,
    ) -> Result<Step, Failure> {
        let mut lemmas = sweeper.time_from_clocks(budget)?;
        // Only a forbidden region is worth excluding by a hair.
        let finest = if premises.arrival.is_some() { self.dynamics.scales.shortest } else { 0 };
        if let Some(pieces) = sweeper.sweep(None, finest, budget)? {
            return Ok(using(lemmas, Step::Empty(Reason::Sweep(pieces))));
        }
        let Some((row, later)) = splits.split_first() else {
            lemmas.extend(sweeper.time_for_clocks(budget)?);
            let empty = sweeper.system.refute(budget)?.map(|proof| Step::Empty(Reason::Sum(proof)));
            return Ok(using(lemmas, empty.map_or_else(|| visit(case_number(Phase::Stay, case), &mut sweeper), Ok)?));
        };
        let mut branch = |row: Row, case| {
            let mut premises = premises.clone();
            premises.local.push(Cow::Owned(row));
            self.divide(premises, later, case, budget, visit).map(Box::new)
        };
        let (holds, fails) = (branch(row.clone(), 2 * case)?, branch(row.negated(Relation::Less), 2 * case + 1)?);
        Ok(Step::Split { row: row.clone(), holds, fails })
    }

    /// The directions of entry sets that decide how far each of `forms` can be pushed on leaving by `exit`: after the jump,
    /// or before it. One is for the time of the highest bound, and up to `more` are for others.
    pub fn pull_back(
        &self,
        exit: Exit,
        forms: &[Form],
        after_jump: bool,
        more: usize,
        budget: &Budget,
    ) -> Result<Vec<Form>, Interrupt> {
        let premises = self.premises(exit);
        let mut sweeper = self.sweeper(&premises, self.system(&premises));
        sweeper.time_from_clocks(budget)?;
        let mut directions = Vec::new();
        for form in forms {
            directions.extend(sweeper.pull_back(form, after_jump, more, budget)?);
        }
        Ok(directions.iter().filter_map(|direction| self.dynamics.ode.form(direction)).collect())
    }
}

impl Stay for Flowpipe {
    fn witness(&mut self, _: &Budget) -> Result<Node, Failure> {
        let (ode, propagator) = (&self.dynamics.ode, self.dynamics.propagator.borrow());
        let flowpipe = certificate::Flowpipe {
            precision: propagator.precision,
            guard: propagator.guard,
            resolution: propagator.resolution,
            laws: ode
                .laws
                .iter()
                .zip(&self.spans)
                .map(|(law, span)| Law { start: span.clone(), ..law.clone() })
                .collect(),
            inputs: ode.inputs.clone(),
            grid: propagator.cell.iter().flat_map(|&cell| (1..=self.until / cell).map(move |it| it * cell)).collect(),
            until: self.until,
            end: Step::Empty(Reason::Sum(Farkas::default())),
        };
        Ok(Node {
            barrier: self.barrier.clone(),
            rates: ode.cuts.clone(),
            flowpipe: Some(Box::new(flowpipe)),
            ..Node::default()
        })
    }

    fn outline(&self, view: &View, periods: u64, budget: &Budget) -> Result<Option<Outline>, Failure> {
        self.swept_outline(&view.variables, view.axes, periods, budget).map(Some)
    }

    fn ends(&self) -> bool {
        true
    }

    fn leave(&mut self, exit: Exit, budget: &Budget, visit: &mut Visit) -> Result<Step, Failure> {
        let splits: &[Row] = match exit {
            Exit::End => &self.dynamics.scales.splits,
            Exit::Jump(_) => &self.partition,
            _ => &[],
        };
        let divide: &quadratic_exit::Divide =
            &|premises, case, visit| self.divide(premises, splits, case, budget, visit);
        quadratic_exit::leave(
            &self.location,
            &self.dynamics.ode,
            &self.premises(exit),
            self.resolution.tolerance,
            divide,
            budget,
            visit,
        )
    }
}
