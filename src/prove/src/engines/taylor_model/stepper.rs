//! The choice of each step's length, order and remainders.

use hycert_check::certificate::{ONE, TaylorStep};
use hycert_check::limits;
use hycert_check::taylor::{Checked, Expansion, Form, Segment, Set, System, Tape, TaylorFault, lengths};

use super::effort::{Effort, Scale, grains};
use super::split;
use super::stop::Stop;
use super::warp::Warp;
use crate::runtime::Budget;
use crate::runtime::tuning::{FRAME_ORDER, LENGTHENINGS, STEPS_BEFORE_FRAME, TAYLOR_PRECISIONS};

/// The shortest step that is tried, in grains.
const SHORTEST: i64 = 4;
/// The longest step, in grains.
const LONGEST: i64 = ONE << 10;
/// The same with fast variables, whose rates keep the unit of time short. It still fits a word.
const LONGEST_STIFF: i64 = ONE << 17;

/// What the last step suggests for the next.
#[derive(Clone, Debug)]
pub struct Stepper {
    effort: Effort,
    length: i64,
    order: usize,
    longest: f64,
    /// The most that the length may be.
    limit: i64,
    /// The length at which the tail of the last step would have reached the tolerance.
    reach: f64,
}

/// What is known of the steps in one location.
#[derive(Default)]
pub struct Habit {
    steps: usize,
    /// How the last pipe here should have begun.
    first: Option<Stepper>,
    /// Whether that pipe was over within its first step.
    is_brief: bool,
    /// The length of the last step, and its cuts.
    cuts: (i64, Vec<i64>),
    /// The step from a frame, which serves every set within it.
    framed: Option<(TaylorStep, Segment)>,
}

/// How a step is to be warped, the most that it may last, and whether it may have ceilings.
pub type Manner<'a> = (Option<&'a Warp>, Option<i64>, bool);

/// By what factor the length could grow before each kind of error is too large.
struct Room {
    /// The tail, which a higher order would reduce.
    tail: f64,
    /// The growth of the radii within the step, which it would not.
    radius: f64,
}

impl Stepper {
    /// Before the first step.
    pub fn new(effort: Effort) -> Stepper {
        Stepper { effort, length: ONE / 16, order: effort.order(), longest: 0.0, limit: LONGEST, reach: 0.0 }
    }

    /// Whether the steps have become much shorter than they were.
    pub fn is_slow(&self) -> bool {
        (self.length as f64) < self.longest / 16.0
    }

    /// Whether they have become shorter still.
    pub fn has_collapsed(&self) -> bool {
        (self.length as f64) < self.longest / 256.0
    }

    /// The length that is tried next.
    pub fn length(&self) -> i64 {
        self.length
    }

    /// Changes to a unit of time that is shorter by `2^shorter`.
    pub fn rescale(&mut self, shorter: i16) {
        let factor = f64::from(shorter).exp2();
        self.longest *= factor;
        self.resize(factor);
        // A longer one would be asked for only by a unit that is too short for the present rates.
        self.length = self.length.min(ONE);
    }

    /// Validates a step from the sealed `set`, shortening it until it is accurate enough.
    pub fn step(
        &mut self,
        system: &System,
        set: &mut Set,
        scale: &mut Scale,
        (warp, most, rough): Manner,
        budget: &Budget,
    ) -> Result<(TaylorStep, Segment), Stop> {
        let mut step = TaylorStep::default();
        step.roots = if rough { self.ceilings(system, set)? } else { Vec::new() };
        let rough = (!step.roots.is_empty()).then(|| system.rough_flow(&step.roots)).transpose()?;
        let slack = warp.map_or(0.0, |warp| warp.leniency * split::error(set, scale));
        loop {
            let wanted = warp.map_or(self.length, |warp| (warp.reach * self.length as f64) as i64);
            let longest = wanted.min(most.unwrap_or(i64::MAX)).max(SHORTEST);
            (step.length, step.warp) = warp.map_or((longest, Vec::new()), |warp| warp.grains(longest));
            step.order = self.order;
            budget.spend(cost(system, set, &step))?;
            let (fault, factor) = match self.attempt(
                system,
                rough.as_ref().unwrap_or(system.flow()),
                (&lengths(set, &step)?, slack),
                set,
                scale,
            ) {
                Ok((room, Some((remainders, segment)))) => {
                    self.longest = self.longest.max(longest as f64);
                    self.reach = room.tail * longest as f64;
                    if longest > self.length / 8 * 7 {
                        self.adapt(&room);
                    }
                    step.remainders = Some(remainders);
                    return Ok((step, segment));
                }
                Ok((room, None)) => (None, (0.85 * room.tail.min(room.radius)).max(0.1)),
                Err(TaylorFault::Limit(limit)) => return Err(limit.into()),
                Err(fault) => (Some(fault), 0.4),
            };
            if longest <= SHORTEST {
                return Err(fault.map_or(Stop::Stalled, Stop::Fault));
            }
            self.resize(factor * longest as f64 / wanted.max(1) as f64);
        }
    }

    /// A stepper like this one, for steps with fast variables that are longer by `factor`.
    pub fn longer(&self, factor: f64) -> Stepper {
        let mut longer = Stepper { order: self.effort.order(), limit: LONGEST_STIFF, ..*self };
        longer.resize(factor);
        longer
    }

    /// The accuracy.
    pub fn effort(&self) -> Effort {
        self.effort
    }

    /// The order that is tried next.
    pub fn order(&self) -> usize {
        self.order
    }

    /// Says whether a step along `flow` is valid and accurate at the present length, and chooses the next accordingly.
    pub fn judge(&mut self, system: &System, flow: &Tape, set: &Set, scale: &mut Scale) -> bool {
        let lengths = set.space().precision().grains(self.length).and_then(|it| Form::constant(set.space(), it));
        let attempt = lengths.and_then(|lengths| self.attempt(system, flow, (&lengths, 0.0), set, scale));
        match &attempt {
            Ok((room, Some(_))) => self.adapt(room),
            _ => self.resize(0.5),
        }
        matches!(attempt, Ok((_, Some(_))))
    }

    /// A ceiling for each square root whose argument comes so near zero that no polynomial follows it, or nothing.
    fn ceilings(&self, system: &System, set: &Set) -> Checked<Vec<i64>> {
        let one = set.space().precision().one().high() as f64;
        let ceiling = |radicand: Checked<Form>| match radicand.and_then(|it| it.range(set.space())) {
            Ok(range) if range.low() <= range.high() / 64 => {
                grains((1.25 * range.high().max(0) as f64 / one + self.effort.tolerance().sqrt()).sqrt())
            }
            _ => 0,
        };
        let ceilings: Vec<_> = system.flow().radicands(set)?.into_iter().map(ceiling).collect();
        Ok(if ceilings.iter().all(|&it| it == 0) { Vec::new() } else { ceilings })
    }

    /// Changes the length by `factor`.
    pub fn resize(&mut self, factor: f64) {
        // Few significant bits keep sums of lengths exact and the certificate short.
        let length = ((self.length as f64 * factor) as i64).clamp(SHORTEST, self.limit);
        let spare = length.ilog2().saturating_sub(5);
        self.length = length >> spare << spare;
    }

    fn adapt(&mut self, room: &Room) {
        let most = (2 * self.effort.order() + 2).min(limits::TAYLOR_ORDER.most);
        if room.tail < room.radius.min(1.5) && self.order < most {
            self.order += 1;
        } else if room.tail > 1.8 * room.radius && self.order > 2 {
            self.order -= 1;
        }
        self.resize((0.88 * room.tail.min(room.radius)).min(2.0));
    }

    /// Tries the present length. There is no segment if it is valid but too inaccurate, even with some slack.
    #[expect(clippy::type_complexity, reason = "the one caller takes the result apart")]
    fn attempt(
        &self,
        system: &System,
        flow: &Tape,
        (lengths, slack): (&Form, f64),
        set: &Set,
        scale: &mut Scale,
    ) -> Checked<(Room, Option<(Vec<u8>, Segment)>)> {
        let expansion = Expansion::warped(flow, set, lengths, self.order)?;
        let (remainders, tails) = expansion.guess()?;
        let (mut trial, mut tail, mut first, mut later) = (scale.clone(), 0.0_f64, 0.0_f64, 0.0_f64);
        let tracked = || {
            (0..set.values().len())
                .filter(|&variable| system.tracks(variable) && !expansion.series(variable).is_empty())
        };
        for variable in tracked() {
            let [start, change, ..] = expansion.series(variable) else { continue };
            trial.include(variable, (start.term(0) + change.term(0)) as f64, change.spread() as f64);
        }
        for variable in tracked() {
            let radii = |skip| expansion.series(variable)[skip..].iter().map(|form| form.radius() as f64);
            // A few units come from rounding alone, however short the step.
            tail = tail.max(trial.relative(variable, tails[variable] as f64 - 8.0));
            first = first.max(trial.relative(variable, radii(1).next().unwrap_or(0.0)));
            later =
                later.max(trial.relative(variable, radii(2).sum::<f64>() - (self.order * (4 + set.columns())) as f64));
        }
        let (tolerance, inflated) = (self.effort.tolerance(), self.effort.inflation() * first);
        // For a linear flow a higher order costs little, and the tail is the only error that the flow may then amplify.
        let is_cheap = flow.affine_terms().is_some() && set.space().precision().bits() >= TAYLOR_PRECISIONS[0];
        let finest = if is_cheap { self.effort.finer().finer().tolerance() } else { tolerance };
        let room = Room {
            tail: ((finest + 0.1 * inflated) / tail).powf(1.0 / (self.order + 1) as f64),
            radius: ((tolerance + slack + inflated) / later).powf(0.6),
        };
        if room.tail.min(room.radius) < 0.85 {
            return Ok((room, None));
        }
        let segment = expansion.validate(&remainders)?;
        *scale = trial;
        Ok((room, Some((remainders, segment))))
    }
}

/// About the work of `step`.
fn cost(system: &System, set: &Set, step: &TaylorStep) -> u64 {
    let columns = set.columns() + set.space().monomials() * set.space().degree();
    let per_order = if system.flow().affine_terms().is_some() && step.warp.is_empty() { 4 } else { step.order };
    (system.flow().size() * step.order * per_order * (columns + 30)) as u64
}

impl Habit {
    /// Has a pipe begin as the last one here should have.
    pub fn suggest(&self, stepper: &mut Stepper) {
        if let Some(first) = &self.first {
            *stepper = Stepper { longest: stepper.longest, ..first.clone() };
        }
    }

    /// Notes the `stepper` after the first step of a pipe, and how long the stay `lasted` if it is over.
    pub fn note(&mut self, stepper: &Stepper, lasted: Option<i64>) {
        let mut first = stepper.clone();
        if let Some(wanted) = lasted.map(|it| 1.25 * it as f64).filter(|&it| it > first.longest / 1e3) {
            first.order -= usize::from(first.reach > 4.0 * wanted && first.order > 3);
            first.resize((wanted / first.length as f64).min(1.0));
        }
        (self.first, self.is_brief) = (Some(first), lasted.is_some());
    }

    /// Where a step like the last one here may well be cut.
    pub fn cuts(&self, step: &TaylorStep) -> &[i64] {
        if self.is_brief && self.cuts.0 == step.length && self.cuts.1.len() <= 3 { &self.cuts.1 } else { &[] }
    }

    /// Notes how `step` was cut.
    pub fn note_cuts(&mut self, step: &TaylorStep) {
        self.cuts = (step.length, step.cuts.clone());
    }

    /// Counts a step, and says whether it costs less as a product with the matrices of a frame.
    pub fn prefers_frame(&mut self, system: &System, set: &Set, stepper: &Stepper) -> bool {
        self.steps += 1;
        let variables = set.values().iter().flatten().count();
        let Some(terms) = system.flow().affine_terms() else { return false };
        self.steps > STEPS_BEFORE_FRAME
            && set.columns() > 2 * variables
            && (terms + 6 * variables) * stepper.order > variables * variables
    }

    /// A step from the sealed `set` by way of a frame, which is kept for as long as it holds the set.
    pub fn framed_step(
        &mut self,
        system: &System,
        set: &Set,
        scale: &Scale,
        stepper: &Stepper,
        budget: &Budget,
    ) -> Result<(TaylorStep, Segment), Stop> {
        budget.spend((set.values().len() * set.cells()) as u64)?;
        let apply = |it: &(TaylorStep, Segment)| it.1.within(set, &it.0.frame).map(|segment| (it.0.clone(), segment));
        let suits = |it: &&(TaylorStep, Segment)| (it.0.order < FRAME_ORDER) == self.is_brief;
        if let Some(Ok(step)) = self.framed.as_ref().filter(suits).map(apply) {
            return Ok(step);
        }
        let bits = |variable| (scale.magnitude(variable).log2() as u8 + 3).min(61);
        let frame: Vec<_> = (0..set.values().len()).map(bits).collect();
        // The frame's step is computed once and used often, so it is worth more accuracy, and a search for its length.
        let order = if self.is_brief { (stepper.order + 3).min(FRAME_ORDER - 1) } else { FRAME_ORDER };
        let mut stepper = Stepper { effort: stepper.effort.finer(), order, ..*stepper };
        let (mut start, mut trials) = (set.frame(&frame)?, 0);
        loop {
            let (mut step, segment) =
                stepper.step(system, &mut start, &mut scale.clone(), (None, None, false), budget)?;
            trials += 1;
            stepper.order = order;
            if self.is_brief || trials == LENGTHENINGS || stepper.length < step.length + step.length / 4 {
                step.frame = frame;
                return Ok(apply(self.framed.insert((step, segment)))?);
            }
        }
    }
}
