//! One pipe in the making: its steps, and the choice of how it ends.

use hycert_check::certificate::{Fate, ONE, Rewrite, TaylorPipe, TaylorStep};
use hycert_check::taylor::{Barred, Segment, Set, System, TaylorFault};

use super::attempt::Attempt;
use super::exits::Exits;
use super::refute::Measured;
use super::rescale::{self, Misfit};
use super::rewrites::{Rewritten, merge};
use super::slicer::{Slicer, Slices};
use super::split;
use super::stepper::Habit;
use super::stiff::Stiffness;
use super::stop::Stop;
use super::waiting::{Front, Outlet, Passage, Waiting};
use super::warp::{self, Approach, Warp};
use crate::runtime::Gain;
use crate::runtime::tuning::{
    FADED, MEETINGS, MOST_CONTACTS, MOST_SPLITS, MOST_STEPS, MOST_WAITING_PIPES, STEPS_BETWEEN_RESCALINGS,
    STEPS_BETWEEN_SETTLING_CHECKS,
};

/// What came of trying a step.
enum Progress {
    /// It was taken. If it `ended` the stay, the invariant has been left.
    Made { ended: bool },
    /// None could be, for a reason that another scaling or a split may remove. No slice has been added.
    Stuck(Stop),
}

/// A pipe that has been begun.
pub struct OpenPipe<'s> {
    system: &'s System,
    index: usize,
    pipe: TaylorPipe,
    /// The states after its last step.
    front: Front,
    habit: Habit,
    exits: Exits<'s>,
    barred: Barred,
    stiffness: Stiffness,
    /// The border to which the runs are being brought together.
    approach: Option<Approach>,
    /// Whether that has been done, and they have not yet reached it.
    aimed: bool,
    /// The sets that its end sends on.
    onward: Vec<(Outlet, Set, Passage)>,
}

impl<'s> OpenPipe<'s> {
    /// Pipe `index`, from `front`.
    pub fn new(
        system: &'s System,
        index: usize,
        pipe: TaylorPipe,
        mut front: Front,
        habit: Habit,
    ) -> Result<Self, Stop> {
        let (exits, barred) = (Exits::new(system), Barred::new(system, &front.facts)?);
        habit.suggest(&mut front.stepper);
        Ok(OpenPipe {
            system,
            index,
            pipe,
            front,
            habit,
            exits,
            barred,
            stiffness: Stiffness::default(),
            approach: None,
            aimed: false,
            onward: Vec::new(),
        })
    }

    /// The time up to which all its runs have been followed.
    pub fn earliest(&self) -> f64 {
        self.exits.earliest(self.front.time)
    }

    /// Whether some variable is far smaller than it has been.
    pub fn has_faded(&self) -> bool {
        let Front { set, scale, .. } = &self.front;
        let center = |variable| set.value(variable).map_or(0.0, |form| form.term(0).abs() as f64);
        (0..set.values().len())
            .any(|it| set.value(it).is_some() && scale.has_moved(it) && center(it) < FADED * scale.magnitude(it))
    }

    /// Takes steps until the stay is over or is handed on.
    pub fn follow(&mut self, attempt: &mut Attempt) -> Result<(), Stop> {
        let meeting =
            attempt.context.horizon.filter(|_| attempt.splits > 0 && attempt.queue.len() > 0).map(|horizon| {
                let period = horizon / MEETINGS;
                period * ((self.front.time / period + 1e-3).floor() + 1.0)
            });
        if self.pipe.entry.is_none()
            && rescale::misfit(&self.front.set, ONE, false).is_some()
            && let Some(fate) = self.rescale(attempt, Misfit::Grown)?
        {
            self.pipe.end = fate;
            return Ok(());
        }
        self.pipe.end = loop {
            let (set, stepper) = (self.front.set.clone(), self.front.stepper.clone());
            let ended = match self.step(attempt, meeting)? {
                Progress::Stuck(stop @ Stop::Forbidden(_)) => {
                    (self.front.set, self.front.stepper) = (set, stepper);
                    self.front.contacts += 1;
                    break self.split(attempt)?.ok_or(stop)?;
                }
                Progress::Stuck(stop) => {
                    // Whatever has collapsed the steps is the cause, and not the range of the numbers.
                    let stop = if stepper.has_collapsed() { Stop::Stalled } else { stop };
                    (self.front.set, self.front.stepper) = (set, stepper);
                    break self.rescale(attempt, Misfit::Shrunk)?.ok_or(stop)?;
                }
                Progress::Made { ended } => ended,
            };
            if let Some(fate) = self.fate(attempt, ended, meeting)? {
                break fate;
            }
        };
        Ok(())
    }

    /// Closes the exits, and sends on all that the pipe leads to.
    pub fn finish(mut self, attempt: &mut Attempt) -> Result<(TaylorPipe, Habit), Stop> {
        self.exits.close_all(attempt.context, &self.front)?;
        let mut send =
            |front, outlet, passage| attempt.queue.push(Waiting { front, sender: Some((self.index, outlet)), passage });
        for (outlet, front) in self.exits.arrivals {
            send(front, outlet, Passage::Shared(attempt.tactics.effort.gathering()));
        }
        for (outlet, set, passage) in self.onward {
            send(Front { set, facts: self.barred.facts(), ..self.front.clone() }, outlet, passage);
        }
        self.exits.closed.sort_by_key(|exit| exit.first);
        self.pipe.exits = self.exits.closed;
        Ok((self.pipe, self.habit))
    }

    /// What becomes of the set after a step, unless there is to be another. The invariant has been left if it `ended`.
    fn fate(&mut self, attempt: &mut Attempt, ended: bool, meeting: Option<f64>) -> Result<Option<Fate>, Stop> {
        let (system, Front { set, scale, stepper, time, .. }, steps) =
            (self.system, &self.front, self.pipe.steps.len());
        if self.front.original {
            attempt.influence.iter_mut().zip(&scale.weights(set)[1..]).for_each(|(sum, weight)| sum.1 += weight);
        }
        attempt.strain = attempt.strain.max(split::strain(set, scale));
        if system.frozen {
            return Ok(Some(Fate::default()));
        }
        if ended && let Some(sum) = Measured::within(system, set.clone(), &system.invariant)?.refute(&system.invariant)
        {
            return Ok(Some(Fate::Empty(sum)));
        }
        if let Some(pipe) = attempt.recur(&self.front, steps.is_multiple_of(STEPS_BETWEEN_SETTLING_CHECKS))? {
            return Ok(Some(Fate::Into(pipe)));
        }
        let is_free = !self.exits.are_open() && self.approach.is_none() && !self.aimed;
        if let Some(limit) = attempt.tactics.strain.filter(|_| is_free) {
            if meeting.is_some_and(|meeting| *time >= meeting * (1.0 - 1e-6)) {
                self.onward.push((Outlet::End, set.clone(), Passage::Shared(limit)));
                return Ok(Some(Fate::default()));
            }
            if attempt.splits < MOST_SPLITS && split::strain(set, scale) > limit {
                return self.split(attempt);
            }
        }
        match rescale::misfit(set, stepper.length(), attempt.tactics.fading) {
            Some(Misfit::Pace) if !is_free || !steps.is_multiple_of(STEPS_BETWEEN_RESCALINGS) => Ok(None),
            Some(misfit) => self.rescale(attempt, misfit),
            None => Ok(None),
        }
    }

    /// Whether halving the set may get it past a forbidden region.
    fn may_split(&self, attempt: &Attempt) -> bool {
        let Front { set, scale, contacts, .. } = &self.front;
        attempt.tactics.strain.is_some() && *contacts < MOST_CONTACTS && split::error(set, scale) < 0.05
    }

    /// Sends on the halves of the set, unless there have been too many.
    fn split(&mut self, attempt: &mut Attempt) -> Result<Option<Fate>, Stop> {
        let (mut set, passage) = (self.front.set.clone(), Passage::Alone(self.front.scaling));
        set.seal()?;
        attempt.context.task.budget.spend((set.space().parameters() * set.space().monomials() * set.cells()) as u64)?;
        let halves = if attempt.splits < MOST_SPLITS { split::halves(&set, &self.front.scale)? } else { None };
        Ok(halves.map(|(column, [lower, upper])| {
            self.onward.extend([(Outlet::Upper, upper, passage), (Outlet::Lower, lower, passage)]);
            attempt.splits += 1;
            Fate::Split { column, lower: 0, upper: 0 }
        }))
    }

    /// Sends the set on to a scaling that suits it better, if there is one.
    fn rescale(&mut self, attempt: &mut Attempt, misfit: Misfit) -> Result<Option<Fate>, Stop> {
        let Front { place, set, scaling, stepper, time, .. } = &self.front;
        let Some(old) = attempt.context.library.scalings().get(*scaling) else { return Ok(None) };
        let limit = 4 * set.space().precision().one().high();
        let has_burst = set.values().iter().flatten().any(|form| form.spread() > form.term(0).abs().max(limit));
        if (has_burst && stepper.has_collapsed())
            || stepper.length() as f64 * attempt.context.grain(*scaling) < time * 1e-11
        {
            return Err(Stop::Stalled);
        }
        let flow = attempt.context.network.mode(place).flow;
        let new = rescale::fitted(self.system, &flow, set, old, stepper.length(), misfit == Misfit::Shrunk)?;
        if new.exponents.iter().any(|it| it.abs() > 1000) {
            return Err(TaylorFault::Overflow.into());
        }
        let is_same = new.exponents == old.exponents
            && (misfit == Misfit::Pace
                || new.near.iter().zip(&old.near).all(|(new, old)| new.abs_diff(*old) < 1 << 10));
        if is_same && new.time.abs_diff(old.time) < 3 {
            return Ok(None);
        }
        attempt.steps += 1;
        attempt.context.task.budget.spend(5_000 * self.system.flow().size() as u64)?;
        self.onward.push((Outlet::End, set.clone(), Passage::Alone(attempt.context.library.add(new)?)));
        Ok(Some(Fate::default()))
    }

    /// Takes one step, which ends at `meeting` at the latest.
    fn step(&mut self, attempt: &mut Attempt, meeting: Option<f64>) -> Result<Progress, Stop> {
        attempt.steps += 1;
        let (effort, context) = (attempt.tactics.effort, &*attempt.context);
        if attempt.steps > MOST_STEPS[usize::from(context.endless)] << effort.0.min(2)
            || attempt.queue.len() > MOST_WAITING_PIPES
        {
            return Err(Stop::Endless);
        }
        if attempt.steps % 64 == 1 {
            let (count, time) = (context.pipes.len(), self.front.time);
            context.task.budget.gain(Gain::Time, time);
            context.task.progress.report(format!("Taylor models: {count} flowpipes, at time {time:.3}"));
        }
        let (budget, grain, scaled) = (context.task.budget, context.grain(self.front.scaling), context.is_scaled());
        let rewrites = self.rewrite(attempt)?;
        self.front.set.seal()?;
        self.front.scale.cover(&self.front.set);
        let warp = self.warp(attempt)?;
        let Front { set, scale, stepper, time, .. } = &mut self.front;
        let most = meeting.map(|meeting| ((meeting - *time) / grain).ceil() as i64).filter(|&it| it > 0);
        let is_plain = warp.is_none() && most.is_none();
        let taken = if is_plain && self.habit.prefers_frame(self.system, set, stepper) {
            self.habit.framed_step(self.system, set, scale, stepper, budget)
        } else if is_plain
            && scaled
            && let Some(step) = self.stiffness.step(self.system, set, scale, stepper, budget)?
        {
            Ok(step)
        } else {
            stepper.step(self.system, set, scale, (warp.as_ref(), most, scaled), budget)
        };
        let may_end = self.pipe.entry.is_none() || !self.pipe.steps.is_empty();
        let (mut step, segment) = match taken {
            Err(stop @ (Stop::Stalled | Stop::Fault(TaylorFault::Overflow))) if may_end => {
                return Ok(Progress::Stuck(stop));
            }
            other => other?,
        };
        let Slices { cuts, ended, barred } = match self.slices(attempt, &segment, &step) {
            // The range of a polynomial is overstated, and that of its halves much less so.
            Err(stop @ Stop::Forbidden(_)) if may_end && self.may_split(attempt) => return Ok(Progress::Stuck(stop)),
            other => other?,
        };
        self.front.contacts = 0;
        let least = step.length - step.warp.iter().map(|it| it.1.abs()).sum::<i64>();
        for (index, cut) in cuts.into_iter().enumerate() {
            self.exits.follow(attempt.context, &self.front, &segment, &cut, effort)?;
            self.front.time += least as f64 * grain * (cut.to - cut.from) as f64 / ONE as f64;
            self.aimed &= cut.jumps.is_empty();
            step.cuts.push(cut.to);
            step.sums.extend(cut.sums.into_iter().map(|sum| (index, sum)));
        }
        let end = step.cuts[step.cuts.len() - 1];
        (self.front.set, self.barred, step.rewrites) = (segment.section(end)?, barred, rewrites);
        if self.pipe.steps.is_empty() && warp.is_none() {
            self.habit.note(
                &self.front.stepper,
                ended.then(|| (i128::from(step.length) * i128::from(end) / i128::from(ONE)) as i64),
            );
        }
        self.habit.note_cuts(&step);
        step.remainders = step.remainders.filter(|_| !scaled);
        self.pipe.steps.push(step);
        Ok(Progress::Made { ended })
    }

    /// How the length of the next step is to differ from run to run.
    fn warp(&mut self, attempt: &Attempt) -> Result<Option<Warp>, Stop> {
        let Front { set, scale, stepper, .. } = &self.front;
        if let Some(approach) = &mut self.approach {
            attempt.context.task.budget.spend(8 * (self.system.flow().size() * set.columns()) as u64)?;
            let warp = approach.step(self.system, set, stepper.length(), attempt.tactics.effort);
            if warp.is_none() {
                (self.approach, self.aimed) = (None, true);
            }
            return Ok(warp);
        }
        let aligned = attempt.tactics.aligned && !self.aimed && !self.exits.are_open();
        Ok(if aligned { warp::aligning(self.system, set, scale, stepper.length())? } else { None })
    }

    /// The slices of a step. They end early if a wide set is about to meet a border, to which it is then brought.
    fn slices(&mut self, attempt: &Attempt, segment: &Segment, step: &TaylorStep) -> Result<Slices, Stop> {
        let (system, context, effort) = (self.system, &attempt.context, attempt.tactics.effort);
        let slicer =
            Slicer { system, segment, scale: &self.front.scale, effort, aim: context.aim, budget: context.task.budget };
        let slices = slicer.cuts(ONE, self.habit.cuts(step), &self.barred)?;
        let may_aim = context.is_scaled() && self.front.set.space().degree() > 1 && step.roots.is_empty();
        let is_free = !self.exits.are_open() && self.approach.is_none() && !self.aimed;
        let contact =
            slices.cuts.iter().find(|cut| !cut.jumps.is_empty()).filter(|cut| may_aim && is_free && cut.from > 1);
        let Some(contact) = contact else { return Ok(slices) };
        self.approach = Approach::to(system, &slicer.measure(contact.to, contact.to)?, &self.front.set);
        if self.approach.is_some() { slicer.cuts(contact.from / 2, &[], &self.barred) } else { Ok(slices) }
    }

    /// Rewrites the set before a step. That changes the meaning of columns, so it waits while slices are being joined.
    fn rewrite(&mut self, attempt: &mut Attempt) -> Result<Vec<Rewrite>, Stop> {
        let (system, front, mut rewrites) = (self.system, &mut self.front, Vec::new());
        let is_open = self.exits.are_open();
        if !is_open || !self.exits.arrivals.is_empty() || front.stepper.is_slow() {
            let contracted =
                Rewritten::new(system, &system.invariant, &front.scale, front.set.clone()).contracted(0.9)?;
            (front.set, rewrites) = (contracted.set, contracted.rewrites);
        }
        if let Some(merge) = merge(&front.set, &front.scale, attempt.tactics.effort, if is_open { 4 } else { 1 }) {
            system.rewrite(&mut front.set, &system.invariant, &merge)?;
            rewrites.push(merge);
        }
        if !rewrites.is_empty() {
            self.exits.close_all(attempt.context, &self.front)?;
        }
        Ok(rewrites)
    }
}
