//! The sets that wait for a pipe. Those that can be joined with little loss share one, so that pipes do not multiply.

use std::collections::VecDeque;

use hycert_check::certificate::{Fate, Gather, TaylorPipe};
use hycert_check::taylor::{Form, Library, Set};
use hycert_model::{Constraint, Place};

use super::effort::Scale;
use super::gather;
use super::stepper::Stepper;
use super::stop::Stop;
use crate::runtime::Budget;
use crate::runtime::tuning::MOST_GATHERED;

/// The part of a pipe that sends a set. They are ordered as the checker comes to them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outlet {
    /// An exit.
    Exit {
        /// Its last slice.
        last: usize,
        /// Its jump.
        jump: usize,
    },
    /// The end.
    End,
    /// The lower half of a split at the end.
    Lower,
    /// The upper half.
    Upper,
}

impl Outlet {
    /// Has this part of `pipe` send its set to `target`.
    pub fn connect(self, pipe: &mut TaylorPipe, target: usize) {
        match (self, &mut pipe.end) {
            (Outlet::Exit { last, jump }, _) => {
                let exits = pipe.exits.iter_mut().filter(|exit| (exit.last, exit.jump) == (last, jump));
                exits.for_each(|exit| exit.then = Fate::Into(target));
            }
            (Outlet::Lower, Fate::Split { lower: half, .. }) | (Outlet::Upper, Fate::Split { upper: half, .. }) => {
                *half = target
            }
            (_, end) => *end = Fate::Into(target),
        }
    }
}

/// A set in one location, with what the engine has learnt on the way there.
#[derive(Clone)]
pub struct Front {
    /// The location.
    pub place: Place,
    /// The states.
    pub set: Set,
    /// The scaling that they, the scale and the stepper are in.
    pub scaling: usize,
    /// Constraints that hold in all of them.
    pub facts: Vec<Constraint>,
    /// The sizes of the variables.
    pub scale: Scale,
    /// The next step.
    pub stepper: Stepper,
    /// The earliest time at which a run can be here.
    pub time: f64,
    /// Whether its parameters are still those of the attempt's first pipe.
    pub original: bool,
    /// How often it has been halved before a forbidden region since its last step.
    pub contacts: usize,
}

impl Front {
    /// Changes to another `scaling`, as the checker does when it delivers the set.
    pub fn rescale(&mut self, library: &Library, scaling: usize) -> Result<(), Stop> {
        if scaling != self.scaling {
            let (old, new) = (&library.scalings()[self.scaling], &library.scalings()[scaling]);
            library.rescale(&mut self.set, self.scaling, scaling)?;
            self.scale.rescale(old, new, &self.set);
            self.stepper.rescale(old.time - new.time);
            self.scaling = scaling;
        }
        Ok(())
    }
}

/// How a waiting set gets its pipe.
#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// It is the entry box of this pipe.
    Boxed(usize),
    /// It goes on alone, in this scaling.
    Alone(usize),
    /// It may be joined with others, at this relative loss at most.
    Shared(f64),
}

/// A set that has been sent on.
pub struct Waiting {
    /// The set.
    pub front: Front,
    /// The pipe that sends it, and from where.
    pub sender: Option<(usize, Outlet)>,
    /// How it gets its pipe.
    pub passage: Passage,
}

/// The start of the next pipe.
pub struct Start {
    /// The set.
    pub front: Front,
    /// Those who send to it.
    pub senders: Vec<(usize, Outlet)>,
    /// How their sets are joined.
    pub gather: Option<Gather>,
    /// The pipe, if it has an entry box and so exists already.
    pub boxed: Option<usize>,
}

/// Sets that go on alone come first, so that the others have all arrived before any are joined. Those go by time.
#[derive(Default)]
pub struct Queue(VecDeque<Waiting>);

impl Queue {
    /// How many wait.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The earliest time of any, or else `time` if that is less.
    pub fn earliest(&self, time: f64) -> f64 {
        self.0.iter().map(|it| it.front.time).fold(time, f64::min)
    }

    /// Adds one.
    pub fn push(&mut self, waiting: Waiting) {
        let rank = |it: &Waiting| if matches!(it.passage, Passage::Alone(_)) { -1.0 } else { it.front.time };
        let index = if rank(&waiting) < 0.0 { 0 } else { self.0.partition_point(|it| rank(it) <= rank(&waiting)) };
        self.0.insert(index, waiting);
    }

    /// Takes the first, together with those that are joined to it.
    pub fn pop(&mut self, library: &Library, budget: &Budget) -> Result<Option<Start>, Stop> {
        let Some(Waiting { mut front, sender, passage }) = self.0.pop_front() else { return Ok(None) };
        let start = |front| Start { front, senders: sender.into_iter().collect(), gather: None, boxed: None };
        let loss = match passage {
            Passage::Boxed(pipe) => return Ok(Some(Start { boxed: Some(pipe), ..start(front) })),
            Passage::Alone(scaling) => return front.rescale(library, scaling).map(|()| Some(start(front))),
            Passage::Shared(loss) => loss,
        };
        let (mut indices, mut sets) = (Vec::new(), vec![(sender, front.set.clone())]);
        for (index, other) in
            self.0.iter().enumerate().filter(|it| it.1.passage == passage && alike(&it.1.front, &front))
        {
            budget.spend(1_000 + other.front.set.cells() as u64)?;
            let mut set = other.front.set.clone();
            let is_sibling = |it: Option<(usize, Outlet)>| match (it, other.sender) {
                (Some((pipe, Outlet::Exit { jump, .. })), Some((by, Outlet::Exit { jump: with, .. }))) => {
                    (pipe, jump) == (by, with)
                }
                _ => false,
            };
            if sets.len() < MOST_GATHERED
                && library.rescale(&mut set, other.front.scaling, front.scaling).is_ok()
                && sets.iter().any(|it| is_sibling(it.0) || touch(&it.1, &set, &front.scale, loss))
            {
                indices.push(index);
                sets.push((other.sender, set));
            }
        }
        sets.iter().for_each(|it| front.scale.cover(&it.1));
        budget.spend(40 * sets[1..].iter().map(|it| it.1.cells()).sum::<usize>() as u64)?;
        let Some((senders, line, set)) = gather::prefix(&sets, &front.scale, loss) else {
            return Ok(Some(start(front)));
        };
        indices[..senders.len() - 1].iter().rev().for_each(|&index| drop(self.0.remove(index)));
        let (front, senders) = (Front { set, original: false, ..front }, senders.into_iter().flatten().collect());
        Ok(Some(Start { senders, gather: Some(line), ..start(front) }))
    }
}

/// Whether two sets could be joined without losing a fact or a variable.
fn alike(one: &Front, other: &Front) -> bool {
    let shape = |it: &Front| (it.set.space().parameters(), it.set.space().degree());
    let mut values = one.set.values().iter().zip(other.set.values());
    one.place == other.place
        && shape(one) == shape(other)
        && one.facts == other.facts
        && values.all(|it| it.0.is_some() == it.1.is_some())
}

/// Whether the boxes of two sets are within `gap` of each other. Joining others would add the states between them.
fn touch(one: &Set, other: &Set, scale: &Scale, gap: f64) -> bool {
    let apart = |one: &Form, other: &Form| ((one.term(0) - other.term(0)).abs() - one.spread() - other.spread()) as f64;
    (0..one.values().len())
        .all(|it| one.value(it).zip(other.value(it)).is_none_or(|(a, b)| scale.relative(it, apart(a, b)) <= gap / 8.0))
}
