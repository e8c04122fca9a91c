//! One attempt, with one choice of tactics, to follow a set through all the flowpipes that it leads to.
//!
//! It makes the same calls as the checker, in the same order, and writes down its choices.

use std::collections::BTreeMap;

use hycert_check::certificate::{Fate, TaylorPipe};
use hycert_check::taylor::{Set, sides};
use hycert_model::Place;

use super::context::Context;
use super::effort::{Scale, Tactics};
use super::pipe::OpenPipe;
use super::recurrence::Recurrence;
use super::stepper::{Habit, Stepper};
use super::stop::{Halt, Stop};
use super::waiting::{Front, Passage, Queue, Start, Waiting};

/// The state of one attempt.
pub struct Attempt<'c, 'a> {
    /// The problem and the proof.
    pub context: &'c mut Context<'a>,
    /// How it goes about it.
    pub tactics: Tactics,
    /// The sets that have no pipe yet.
    pub queue: Queue,
    recurrence: Recurrence,
    /// What has been learnt of the steps in each location and scaling.
    habits: BTreeMap<(Place, usize), Habit>,
    /// The steps so far.
    pub steps: usize,
    /// How often a set has been halved on its way.
    pub splits: usize,
    /// The names of the first pipe's parameters, and how much each has mattered.
    pub influence: Vec<(usize, f64)>,
    /// Whether it failed where some variable had become too small for its errors.
    pub faded: bool,
    /// The greatest relative size that the terms of the top degree have had.
    pub strain: f64,
}

impl<'c, 'a> Attempt<'c, 'a> {
    /// An attempt that has done nothing yet.
    pub fn new(context: &'c mut Context<'a>, tactics: Tactics) -> Attempt<'c, 'a> {
        let (queue, recurrence, habits, influence) = Default::default();
        Attempt {
            context,
            tactics,
            queue,
            recurrence,
            habits,
            steps: 0,
            splits: 0,
            influence,
            faded: false,
            strain: 0.0,
        }
    }

    /// Adds the pipes that follow `set`, which is in `scaling`, and returns the first. If it fails, it adds none.
    pub fn run(&mut self, place: &Place, set: &Set, scaling: usize) -> Result<usize, Halt> {
        let (first, began) = (self.context.pipes.len(), self.context.task.budget.spent());
        let (place, scale, stepper) = (place.clone(), Scale::of(set), Stepper::new(self.tactics.effort));
        let front = Front {
            place,
            set: set.clone(),
            scaling,
            facts: Vec::new(),
            scale,
            stepper,
            time: 0.0,
            original: true,
            contacts: 0,
        };
        self.queue.push(Waiting { front, sender: None, passage: Passage::Alone(scaling) });
        let mut time = 0.0;
        let result = self.drain(&mut time).map_err(|stop| Halt { stop, time: self.queue.earliest(time) });
        let (pipes, work) = (self.context.pipes.len() - first, self.context.task.budget.spent() - began);
        let outcome = result.map_or_else(|halt| halt.to_string(), |()| "shown".to_owned());
        tracing::debug!(
            "{:?}: {pipes} pipes, {} steps, {} splits, work {work}, strain {:.1e}: {outcome}",
            self.tactics,
            self.steps,
            self.splits,
            self.strain
        );
        result.map(|()| first).inspect_err(|_| self.context.pipes.truncate(first))
    }

    fn drain(&mut self, time: &mut f64) -> Result<(), Stop> {
        while let Some(start) = self.queue.pop(&self.context.library, self.context.task.budget)? {
            *time = start.front.time;
            self.pipe(start, time)?;
        }
        Ok(())
    }

    fn pipe(&mut self, Start { mut front, senders, gather, boxed }: Start, time: &mut f64) -> Result<(), Stop> {
        let index = boxed.unwrap_or_else(|| self.context.reserve());
        senders.iter().for_each(|&(pipe, outlet)| outlet.connect(&mut self.context.pipes[pipe], index));
        let mut pipe = std::mem::take(&mut self.context.pipes[index]);
        (pipe.gather, pipe.scaling) = (gather, front.scaling);
        let system = self.context.begin(&front.place, &mut front.set, &mut pipe)?;
        front.scale.cover(&front.set);
        if !senders.is_empty()
            && let Some(boxed) = self.recur(&front, !front.original)?
        {
            pipe.end = Fate::Into(boxed);
            self.context.pipes[index] = pipe;
            return Ok(());
        }
        pipe.shape = self.tactics.shape(&front.set, &front.scale, self.context.curved);
        if let Some(shape) = &pipe.shape {
            self.context.library.reshape(&mut front.set, shape)?;
            front.original &= senders.is_empty();
            if front.original {
                self.influence = shape.parameters.iter().map(|&name| (name, 0.0)).collect();
            }
        }
        let key = (front.place.clone(), front.scaling);
        let mut open = OpenPipe::new(&system, index, pipe, front, self.habits.remove(&key).unwrap_or_default())?;
        let result = open.follow(self);
        *time = open.earliest();
        self.faded = result.is_err() && open.has_faded();
        result?;
        let (pipe, habit): (TaylorPipe, Habit) = open.finish(self)?;
        self.habits.insert(key, habit);
        self.context.pipes[index] = pipe;
        Ok(())
    }

    /// A pipe whose entry box holds the set: one that exists, or if this counts as a `visit`, perhaps a new one.
    pub fn recur(&mut self, at: &Front, visit: bool) -> Result<Option<usize>, Stop> {
        let known = self.recurrence.holding(&self.context.library, at);
        if known.is_some() || !visit || !self.context.endless {
            return Ok(known);
        }
        let Some(entry) = self.recurrence.visit(at, self.tactics.effort, self.context.pipes.len()) else {
            return Ok(None);
        };
        let (pipe, set) =
            (self.context.reserve(), self.context.library.boxed(&sides(&entry, at.set.space().precision())?)?);
        self.context.pipes[pipe].entry = Some(entry);
        let front =
            Front { set, facts: Vec::new(), stepper: Stepper::new(self.tactics.effort), original: false, ..at.clone() };
        self.queue.push(Waiting { front, sender: None, passage: Passage::Boxed(pipe) });
        Ok(Some(pipe))
    }
}
