//! What all attempts on one problem share.

use std::rc::Rc;

use hycert_check::certificate::{Fate, ONE, TaylorPipe};
use hycert_check::taylor::{Library, Precision, Set, System};
use hycert_model::{Bounds, Network, Place};

use super::influence;
use super::refute::Measured;
use super::stop::Stop;
use crate::explore::Dynamics;
use crate::numeric::round::float;
use crate::runtime::Task;

/// What the flowpipes are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aim {
    /// To miss the forbidden regions, however coarsely.
    Safety,
    /// To bound every variable closely.
    Enclosure,
}

/// The format of the certificate. Only the second has scalings, warps and ceilings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// What the first release reads.
    First,
    /// The present one.
    Second,
}

/// The problem, and the proof so far.
pub struct Context<'a> {
    /// The problem and the budget.
    pub task: &'a Task<'a>,
    /// Its locations and jumps.
    pub network: &'a Network<'a>,
    /// The compiled locations.
    pub library: Library<'a>,
    /// What is wanted.
    pub aim: Aim,
    /// The variables to forget.
    idle: Vec<usize>,
    /// The bound on the total time.
    pub horizon: Option<f64>,
    /// Whether a degree above 1 can help: a flow or reset is nonlinear, or warped steps can follow the time of a jump.
    pub curved: bool,
    /// Whether the total time is unbounded, so that boxes are worth trying.
    pub endless: bool,
    /// The proof so far.
    pub pipes: Vec<TaylorPipe>,
}

impl<'a> Context<'a> {
    /// Before any attempt on the runs of `network`, which are those within `bounds`.
    pub fn new(
        task: &'a Task,
        network: &'a Network,
        bounds: &Bounds,
        precision: Precision,
        aim: Aim,
        format: Format,
    ) -> Context<'a> {
        let transitions = task.problem.automata.iter().flat_map(|automaton| &automaton.transitions);
        let curved_jump = transitions.flat_map(|it| it.guard.iter().chain(&it.reset)).any(|it| it.row().is_none());
        let warps = format == Format::Second && task.problem.automata.iter().any(|it| !it.transitions.is_empty());
        Context {
            task,
            network,
            horizon: bounds.time.as_ref().map(float).filter(|it| *it > 0.0),
            library: Library::new(network, precision),
            aim,
            idle: if aim == Aim::Safety { influence::idle(task.problem) } else { Vec::new() },
            curved: warps || curved_jump || Dynamics::of(task.problem) == Dynamics::Nonlinear,
            endless: bounds.time.is_none(),
            pipes: Vec::new(),
        }
    }

    /// Whether the proof has scalings, and so format 2.
    pub fn is_scaled(&self) -> bool {
        !self.library.scalings().is_empty()
    }

    /// The time that a grain stands for in `scaling`.
    pub fn grain(&self, scaling: usize) -> f64 {
        self.library.scalings().get(scaling).map_or(1.0, |it| f64::from(it.time).exp2()) / ONE as f64
    }

    /// Adds a pipe that is still to be written.
    pub fn reserve(&mut self) -> usize {
        self.pipes.push(TaylorPipe::default());
        self.pipes.len() - 1
    }

    /// That no state of `set` satisfies the invariant of `place`, if that can be shown.
    pub fn emptiness(&mut self, place: &Place, set: &Set, scaling: usize) -> Result<Option<Fate>, Stop> {
        let mut set = set.clone();
        let system = self.library.enter_scaled(place, &mut set, scaling)?;
        Ok(Measured::within(&system, set, &system.invariant)?.refute(&system.invariant).map(Fate::Empty))
    }

    /// Brings `set` into `place` as the checker does at the start of `pipe`, without the idle variables.
    pub fn begin(&mut self, place: &Place, set: &mut Set, pipe: &mut TaylorPipe) -> Result<Rc<System>, Stop> {
        pipe.forget = self.idle.iter().copied().filter(|&variable| set.value(variable).is_some()).collect();
        set.retain(|variable| !pipe.forget.contains(&variable));
        let system = self.library.enter_scaled(place, set, pipe.scaling)?;
        set.seal()?;
        Ok(system)
    }
}
