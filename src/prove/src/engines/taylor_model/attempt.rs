//! One attempt, at one effort, to follow a set through all the flowpipes that it leads to.
//!
//! It makes the same calls as the checker, in the same order, and writes down its choices.

use std::collections::{BTreeMap, VecDeque};

use hycert_check::certificate::{Exit, Fate, ONE, Pipe, Rewrite};
use hycert_check::taylor::{Library, Segment, Set, System, Window, sides};
use hycert_model::Place;

use super::effort::{Effort, Scale};
use super::recurrence::Recurrence;
use super::refute::Measured;
use super::rewrites::{Rewritten, merge};
use super::slicer::{Cut, Slicer, is_accurate};
use super::stepper::Stepper;
use super::stop::{Halt, Stop};
use crate::task::Task;

/// The steps of one attempt when time is bounded, and when it is not.
const STEPS: [usize; 2] = [200_000, 4_000];
/// The pipes that may wait at once.
const WAITING: usize = 2_000;
/// How many steps pass between two looks at whether an endless stay has settled.
const PERIOD: usize = 12;

/// What all attempts on one problem share.
pub struct Context<'a> {
    /// The problem and the budget.
    pub task: &'a Task<'a>,
    /// The compiled locations.
    pub library: Library<'a>,
    /// The variables to forget.
    pub idle: Vec<usize>,
    /// Whether any flow or reset is nonlinear, so that a degree above 1 can help.
    pub curved: bool,
    /// Whether the total time is unbounded, so that boxes are worth trying.
    pub endless: bool,
    /// The proof so far.
    pub pipes: Vec<Pipe>,
}

/// A set that has been sent to a pipe.
struct Start {
    pipe: usize,
    place: Place,
    set: Set,
    scale: Scale,
    stepper: Stepper,
    /// The earliest time at which a run can be here.
    time: f64,
}

/// An exit whose last slice is not yet known.
struct Open {
    first: usize,
    time: f64,
    window: Window,
}

/// A pipe in the making.
struct Progress<'s> {
    system: &'s System,
    start: Start,
    pipe: Pipe,
    open: BTreeMap<usize, Open>,
    slices: usize,
}

/// The state of one attempt.
pub struct Attempt<'c, 'a> {
    context: &'c mut Context<'a>,
    effort: Effort,
    waiting: VecDeque<Start>,
    recurrence: Recurrence,
    steps: usize,
    /// How much each column of the first set has mattered in the first pipe.
    pub influence: BTreeMap<usize, f64>,
}

impl<'c, 'a> Attempt<'c, 'a> {
    /// An attempt that has done nothing yet.
    pub fn new(context: &'c mut Context<'a>, effort: Effort) -> Attempt<'c, 'a> {
        let (waiting, recurrence, influence) = Default::default();
        Attempt { context, effort, waiting, recurrence, steps: 0, influence }
    }

    /// Adds the pipes that follow `set`, and returns the first. If it fails, it adds none.
    pub fn run(&mut self, place: &Place, set: &Set) -> Result<usize, Halt> {
        let (first, stepper) = (self.context.pipes.len(), Stepper::new(self.effort));
        let start =
            Start { pipe: first, place: place.clone(), set: set.clone(), scale: Scale::of(set), stepper, time: 0.0 };
        self.context.pipes.push(Pipe::default());
        self.waiting.push_back(start);
        while let Some(start) = self.waiting.pop_front() {
            let mut time = start.time;
            if let Err(stop) = self.pipe(start, &mut time, first) {
                self.context.pipes.truncate(first);
                return Err(Halt { stop, time: self.waiting.iter().map(|start| start.time).fold(time, f64::min) });
            }
        }
        Ok(first)
    }

    fn pipe(&mut self, mut start: Start, time: &mut f64, first: usize) -> Result<(), Stop> {
        let mut pipe = std::mem::take(&mut self.context.pipes[start.pipe]);
        pipe.forget = self.context.idle.iter().copied().filter(|&it| start.set.value(it).is_some()).collect();
        start.set.retain(|variable| !pipe.forget.contains(&variable));
        let system = self.context.library.enter(&start.place, &mut start.set)?;
        start.set.seal()?;
        start.scale.cover(&start.set);
        pipe.shape = self.effort.shape(&start.set, &start.scale, self.context.curved);
        if let Some(shape) = &pipe.shape {
            self.context.library.reshape(&mut start.set, shape)?;
        }
        let mut it = Progress { system: &system, start, pipe, open: BTreeMap::new(), slices: 0 };
        it.pipe.end = loop {
            let result = self.step(&mut it);
            *time = it.open.values().map(|open| open.time).fold(it.start.time, f64::min);
            let ended = result?;
            if let Some(shape) = it.pipe.shape.as_ref().filter(|_| it.start.pipe == first) {
                for (&column, weight) in shape.parameters.iter().zip(&it.start.scale.weights(&it.start.set)[1..]) {
                    *self.influence.entry(column).or_default() += weight;
                }
            }
            if system.frozen {
                break Fate::default();
            }
            if ended && let Some(sum) = Measured::new(&system, it.start.set.clone())?.refute(&system.invariant) {
                break Fate::Empty(sum);
            }
            if let Some(pipe) = self.recur(&it.start, it.pipe.steps.len().is_multiple_of(PERIOD))? {
                break Fate::Into(pipe);
            }
        };
        self.close_all(&mut it)?;
        it.pipe.exits.sort_by_key(|exit| exit.first);
        self.context.pipes[it.start.pipe] = it.pipe;
        Ok(())
    }

    /// Takes one step, and says whether the invariant has been left.
    fn step(&mut self, it: &mut Progress) -> Result<bool, Stop> {
        self.steps += 1;
        if self.steps > STEPS[usize::from(self.context.endless)] << self.effort.0.min(2) || self.waiting.len() > WAITING
        {
            return Err(Stop::Endless);
        }
        if self.steps % 64 == 1 {
            let (count, time) = (self.context.pipes.len(), it.start.time);
            self.context.task.progress.report(format!("Taylor models: {count} flowpipes, at time {time:.3}"));
        }
        let (rewrites, budget) = (self.rewrite(it)?, self.context.task.budget);
        let Start { set, scale, stepper, .. } = &mut it.start;
        set.seal()?;
        let (mut stride, segment) = stepper.step(it.system, set, scale, budget)?;
        let (cuts, ended) =
            Slicer { system: it.system, segment: &segment, scale, effort: self.effort, budget }.cuts()?;
        for (index, cut) in cuts.into_iter().enumerate() {
            self.follow_jumps(it, &segment, &cut)?;
            it.start.time += stride.length as f64 / ONE as f64 * (cut.to - cut.from) as f64 / ONE as f64;
            stride.cuts.push(cut.to);
            stride.sums.extend(cut.sums.into_iter().map(|sum| (index, sum)));
        }
        it.start.set = segment.section(stride.cuts[stride.cuts.len() - 1])?;
        stride.rewrites = rewrites;
        it.pipe.steps.push(stride);
        Ok(ended)
    }

    /// Rewrites the set before a step. That changes the meaning of columns, so it waits while slices are being joined.
    fn rewrite(&mut self, it: &mut Progress) -> Result<Vec<Rewrite>, Stop> {
        let (system, start, mut rewrites) = (it.system, &mut it.start, Vec::new());
        if it.open.is_empty() || start.stepper.is_slow() {
            let contracted =
                Rewritten::new(system, &system.invariant, &start.scale, start.set.clone()).contracted(0.8)?;
            (start.set, rewrites) = (contracted.set, contracted.rewrites);
        }
        if let Some(merge) = merge(&start.set, &start.scale, self.effort, if it.open.is_empty() { 1 } else { 4 }) {
            system.rewrite(&mut start.set, &system.invariant, &merge)?;
            rewrites.push(merge);
        }
        if !rewrites.is_empty() {
            self.close_all(it)?;
        }
        Ok(rewrites)
    }

    /// Adds a slice to the exit of each jump that may be taken during it, and closes the other exits.
    fn follow_jumps(&mut self, it: &mut Progress, segment: &Segment, cut: &Cut) -> Result<(), Stop> {
        for jump in it.open.keys().copied().filter(|jump| !cut.jumps.contains(jump)).collect::<Vec<_>>() {
            self.close(it, jump)?;
        }
        for &jump in &cut.jumps {
            let slice = segment.slice(cut.from, cut.to, &|_| true)?;
            if let Some(open) = it.open.get_mut(&jump) {
                let mut longer = open.window.clone();
                longer.push(slice.clone())?;
                self.context.task.budget.spend(4 * longer.cells() as u64)?;
                if is_accurate(&longer, &it.start.scale, self.effort)? {
                    open.window = longer;
                    continue;
                }
                self.close(it, jump)?;
            }
            it.open.insert(jump, Open { first: it.slices, time: it.start.time, window: slice.into() });
        }
        it.slices += 1;
        Ok(())
    }

    fn close_all(&mut self, it: &mut Progress) -> Result<(), Stop> {
        it.open.keys().copied().collect::<Vec<_>>().into_iter().try_for_each(|jump| self.close(it, jump))
    }

    fn close(&mut self, it: &mut Progress, jump: usize) -> Result<(), Stop> {
        let Some(Open { first, time, window }) = it.open.remove(&jump) else { return Ok(()) };
        let (departure, scale) = (&it.system.departures[jump], &it.start.scale);
        let guarded = Rewritten::new(it.system, &departure.condition, scale, window.join()?).guarded()?;
        let (place, set) = (departure.target.clone(), guarded.set.image(&departure.reset)?);
        let (pipe, stepper) = (self.context.pipes.len(), it.start.stepper.clone());
        let then = self.send(Start { pipe, place, set, scale: scale.clone(), stepper, time })?;
        it.pipe.exits.push(Exit { jump, first, last: it.slices - 1, rewrites: guarded.rewrites, then });
        Ok(())
    }

    fn send(&mut self, mut start: Start) -> Result<Fate, Stop> {
        let mut entered = start.set.clone();
        let system = self.context.library.enter(&start.place, &mut entered)?;
        if let Some(sum) = Measured::new(&system, entered)?.refute(&system.invariant) {
            return Ok(Fate::Empty(sum));
        }
        start.scale.cover(&start.set);
        let mut relevant = Start {
            place: start.place.clone(),
            set: start.set.clone(),
            scale: start.scale.clone(),
            stepper: start.stepper.clone(),
            ..start
        };
        relevant.set.retain(|variable| system.tracks(variable) && !self.context.idle.contains(&variable));
        if let Some(pipe) = self.recur(&relevant, true)? {
            return Ok(Fate::Into(pipe));
        }
        Ok(Fate::Into(self.enqueue(start, Pipe::default())))
    }

    fn enqueue(&mut self, start: Start, pipe: Pipe) -> usize {
        let index = start.pipe;
        self.context.pipes.push(pipe);
        self.waiting.insert(self.waiting.partition_point(|other| other.time <= start.time), start);
        index
    }

    /// A pipe whose entry box holds the set: one that exists, or if this counts as a `visit`, perhaps a new one.
    fn recur(&mut self, at: &Start, visit: bool) -> Result<Option<usize>, Stop> {
        let known = self.recurrence.holding(&at.place, &at.set);
        if known.is_some() || !visit || !self.context.endless {
            return Ok(known);
        }
        let (pipe, precision) = (self.context.pipes.len(), at.set.space().precision());
        let Some(entry) = self.recurrence.visit(&at.place, &at.set, &at.scale, self.effort, pipe) else {
            return Ok(None);
        };
        let (set, stepper) = (Set::boxed(precision, &sides(&entry, precision)?)?, Stepper::new(self.effort));
        let start = Start { pipe, place: at.place.clone(), set, scale: at.scale.clone(), stepper, time: at.time };
        Ok(Some(self.enqueue(start, Pipe { entry: Some(entry), ..Pipe::default() })))
    }
}
