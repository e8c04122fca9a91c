//! One attempt, at one effort, to follow a set through all the flowpipes that it leads to.
//!
//! It makes the same calls as the checker, in the same order, and writes down its choices.

use std::collections::{BTreeMap, VecDeque};

use hycert_check::certificate::{Exit, Fate, ONE, Pipe, Rewrite};
use hycert_check::taylor::{Segment, Set, System, Window, sides};
use hycert_model::Place;

use super::context::Context;
use super::effort::{Effort, Scale};
use super::gather;
use super::recurrence::Recurrence;
use super::refute::Measured;
use super::rewrites::{Rewritten, merge};
use super::slicer::{Slicer, TimeSlice, is_accurate};
use super::stepper::{Framed, Stepper};
use super::stop::{Halt, Stop};
use crate::runtime::Gain;
use crate::runtime::tuning::{MOST_STEPS, MOST_WAITING_PIPES, STEPS_BEFORE_FRAME, STEPS_BETWEEN_SETTLING_CHECKS};

/// A set that has been sent to a pipe.
struct PipeStart {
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

/// The states after one exit.
struct Arrival {
    exit: usize,
    time: f64,
    set: Set,
}

/// A pipe in the making.
struct OpenPipe<'s> {
    system: &'s System,
    start: PipeStart,
    pipe: Pipe,
    open: BTreeMap<usize, Open>,
    arrivals: BTreeMap<usize, Vec<Arrival>>,
    framed: Option<Framed>,
    slices: usize,
}

/// The state of one attempt.
pub struct Attempt<'c, 'a> {
    context: &'c mut Context<'a>,
    effort: Effort,
    waiting: VecDeque<PipeStart>,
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
        let start = PipeStart {
            pipe: first,
            place: place.clone(),
            set: set.clone(),
            scale: Scale::of(set),
            stepper,
            time: 0.0,
        };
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

    fn pipe(&mut self, mut start: PipeStart, time: &mut f64, first: usize) -> Result<(), Stop> {
        let mut pipe = std::mem::take(&mut self.context.pipes[start.pipe]);
        let system = self.context.begin(&start.place, &mut start.set, &mut pipe)?;
        start.scale.cover(&start.set);
        if start.pipe != first
            && pipe.entry.is_none()
            && let Some(boxed) = self.recur(&start, true)?
        {
            self.context.pipes[start.pipe] = Pipe { end: Fate::Into(boxed), ..pipe };
            return Ok(());
        }
        pipe.shape = self.effort.shape(&start.set, &start.scale, self.context.curved);
        if let Some(shape) = &pipe.shape {
            self.context.library.reshape(&mut start.set, shape)?;
        }
        let mut it = OpenPipe {
            system: &system,
            start,
            pipe,
            open: BTreeMap::new(),
            arrivals: BTreeMap::new(),
            framed: None,
            slices: 0,
        };
        it.pipe.end = loop {
            let result = self.step(&mut it);
            let unsent = it.arrivals.values().flatten().map(|arrival| arrival.time);
            *time = it.open.values().map(|open| open.time).chain(unsent).fold(it.start.time, f64::min);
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
            if let Some(pipe) =
                self.recur(&it.start, it.pipe.steps.len().is_multiple_of(STEPS_BETWEEN_SETTLING_CHECKS))?
            {
                break Fate::Into(pipe);
            }
        };
        self.close_all(&mut it)?;
        self.dispatch(&mut it)?;
        it.pipe.exits.sort_by_key(|exit| exit.first);
        self.context.pipes[it.start.pipe] = it.pipe;
        Ok(())
    }

    /// Takes one step, and says whether the invariant has been left.
    fn step(&mut self, it: &mut OpenPipe) -> Result<bool, Stop> {
        self.steps += 1;
        if self.steps > MOST_STEPS[usize::from(self.context.endless)] << self.effort.0.min(2)
            || self.waiting.len() > MOST_WAITING_PIPES
        {
            return Err(Stop::Endless);
        }
        if self.steps % 64 == 1 {
            let (count, time) = (self.context.pipes.len(), it.start.time);
            self.context.task.budget.gain(Gain::Time, time);
            self.context.task.progress.report(format!("Taylor models: {count} flowpipes, at time {time:.3}"));
        }
        let (rewrites, budget) = (self.rewrite(it)?, self.context.task.budget);
        let PipeStart { set, scale, stepper, .. } = &mut it.start;
        set.seal()?;
        scale.cover(set);
        let (mut stride, segment) =
            if it.pipe.steps.len() >= STEPS_BEFORE_FRAME && stepper.prefers_frame(it.system, set) {
                stepper.framed_step(it.system, set, scale, &mut it.framed, budget)?
            } else {
                stepper.step(it.system, set, scale, budget)?
            };
        let (cuts, ended) =
            Slicer { system: it.system, segment: &segment, scale, effort: self.effort, aim: self.context.aim, budget }
                .cuts()?;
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
    fn rewrite(&mut self, it: &mut OpenPipe) -> Result<Vec<Rewrite>, Stop> {
        let (system, start, mut rewrites) = (it.system, &mut it.start, Vec::new());
        if it.open.is_empty() || !it.arrivals.is_empty() || start.stepper.is_slow() {
            let contracted =
                Rewritten::new(system, &system.invariant, &start.scale, start.set.clone()).contracted(0.9)?;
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
    fn follow_jumps(&mut self, it: &mut OpenPipe, segment: &Segment, cut: &TimeSlice) -> Result<(), Stop> {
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

    fn close_all(&mut self, it: &mut OpenPipe) -> Result<(), Stop> {
        it.open.keys().copied().collect::<Vec<_>>().into_iter().try_for_each(|jump| self.close(it, jump))
    }

    fn close(&mut self, it: &mut OpenPipe, jump: usize) -> Result<(), Stop> {
        let Some(Open { first, time, window }) = it.open.remove(&jump) else { return Ok(()) };
        let (departure, scale) = (&it.system.departures[jump], &it.start.scale);
        let guarded = Rewritten::new(it.system, &departure.condition, scale, window.join()?).guarded()?;
        let set = guarded.set.image(&departure.reset)?;
        let empty = self.context.emptiness(&departure.target, &set)?;
        if empty.is_none() {
            it.arrivals.entry(jump).or_default().push(Arrival { exit: it.pipe.exits.len(), time, set });
        }
        let then = empty.unwrap_or_default();
        it.pipe.exits.push(Exit { jump, first, last: it.slices - 1, rewrites: guarded.rewrites, then });
        Ok(())
    }

    /// Sends on the sets after the jumps of a finished pipe.
    fn dispatch(&mut self, it: &mut OpenPipe) -> Result<(), Stop> {
        for (jump, arrivals) in std::mem::take(&mut it.arrivals) {
            let (place, mut scale) = (&it.system.departures[jump].target, it.start.scale.clone());
            let (arrivals, sets): (Vec<_>, Vec<_>) =
                arrivals.into_iter().map(|it| ((it.exit, it.time), it.set)).unzip();
            sets.iter().for_each(|set| scale.cover(set));
            let mut done = 0;
            while done < sets.len() {
                self.context.task.budget.spend(20 * sets[done..].iter().map(Set::cells).sum::<usize>() as u64)?;
                let (count, joined) = gather::prefix(&sets[done..], &scale, self.effort);
                let (gather, set) = joined.map_or_else(|| (None, sets[done].clone()), |it| (Some(it.0), it.1));
                let (stepper, time) = (it.start.stepper.clone(), arrivals[done].1);
                let start = PipeStart { pipe: 0, place: place.clone(), set, scale: scale.clone(), stepper, time };
                let pipe = self.enqueue(start, Pipe { gather, ..Pipe::default() });
                arrivals[done..done + count]
                    .iter()
                    .for_each(|arrival| it.pipe.exits[arrival.0].then = Fate::Into(pipe));
                done += count;
            }
        }
        Ok(())
    }

    fn enqueue(&mut self, mut start: PipeStart, pipe: Pipe) -> usize {
        let index = self.context.pipes.len();
        start.pipe = index;
        self.context.pipes.push(pipe);
        self.waiting.insert(self.waiting.partition_point(|other| other.time <= start.time), start);
        index
    }

    /// A pipe whose entry box holds the set: one that exists, or if this counts as a `visit`, perhaps a new one.
    fn recur(&mut self, at: &PipeStart, visit: bool) -> Result<Option<usize>, Stop> {
        let known = self.recurrence.holding(&at.place, &at.set);
        if known.is_some() || !visit || !self.context.endless {
            return Ok(known);
        }
        let (pipe, precision) = (self.context.pipes.len(), at.set.space().precision());
        let Some(entry) = self.recurrence.visit(&at.place, &at.set, &at.scale, self.effort, pipe) else {
            return Ok(None);
        };
        let (set, stepper) = (Set::boxed(precision, &sides(&entry, precision)?)?, Stepper::new(self.effort));
        let start = PipeStart { pipe, place: at.place.clone(), set, scale: at.scale.clone(), stepper, time: at.time };
        Ok(Some(self.enqueue(start, Pipe { entry: Some(entry), ..Pipe::default() })))
    }
}
