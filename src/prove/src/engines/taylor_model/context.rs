//! What all attempts on one problem share.

use std::rc::Rc;

use hycert_check::certificate::{Fate, Pipe};
use hycert_check::taylor::{Library, Precision, Set, System};
use hycert_model::{Bounds, Network, Place};

use super::influence;
use super::refute::Measured;
use super::stop::Stop;
use crate::explore::Dynamics;
use crate::runtime::Task;

/// What the flowpipes are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// To miss the forbidden regions, however coarsely.
    Safety,
    /// To bound every variable closely.
    Enclosure,
}

/// The problem, and the proof so far.
pub struct Context<'a> {
    /// The problem and the budget.
    pub task: &'a Task<'a>,
    /// The compiled locations.
    pub library: Library<'a>,
    /// What is wanted.
    pub aim: Aim,
    /// The variables to forget.
    idle: Vec<usize>,
    /// Whether any flow or reset is nonlinear, so that a degree above 1 can help.
    pub curved: bool,
    /// Whether the total time is unbounded, so that boxes are worth trying.
    pub endless: bool,
    /// The proof so far.
    pub pipes: Vec<Pipe>,
}

impl<'a> Context<'a> {
    /// Before any attempt on the runs of `network`, which are those within `bounds`.
    pub fn new(task: &'a Task, network: &'a Network, bounds: &Bounds, precision: Precision, aim: Aim) -> Context<'a> {
        let transitions = task.problem.automata.iter().flat_map(|automaton| &automaton.transitions);
        let curved_jump = transitions.flat_map(|it| it.guard.iter().chain(&it.reset)).any(|it| it.row().is_none());
        Context {
            task,
            library: Library::new(network, precision),
            aim,
            idle: if aim == Aim::Safety { influence::idle(task.problem) } else { Vec::new() },
            curved: curved_jump || Dynamics::of(task.problem) == Dynamics::Nonlinear,
            endless: bounds.time.is_none(),
            pipes: Vec::new(),
        }
    }

    /// That no state of `set` satisfies the invariant of `place`, if that can be shown.
    pub fn emptiness(&mut self, place: &Place, set: &Set) -> Result<Option<Fate>, Stop> {
        let mut set = set.clone();
        let system = self.library.enter(place, &mut set)?;
        Ok(Measured::new(&system, set)?.refute(&system.invariant).map(Fate::Empty))
    }

    /// Brings `set` into `place` as the checker does at the start of `pipe`, without the idle variables.
    pub fn begin(&mut self, place: &Place, set: &mut Set, pipe: &mut Pipe) -> Result<Rc<System>, Stop> {
        pipe.forget = self.idle.iter().copied().filter(|&variable| set.value(variable).is_some()).collect();
        set.retain(|variable| !pipe.forget.contains(&variable));
        let system = self.library.enter(place, set)?;
        set.seal()?;
        Ok(system)
    }
}
