//! The choice of each step's length, order and remainders.

use hycert_check::certificate::{ONE, Stride};
use hycert_check::limits;
use hycert_check::taylor::{Checked, Expansion, Segment, Set, System, TaylorFault};

use super::effort::{Effort, Scale};
use super::stop::Stop;
use crate::runtime::Budget;
use crate::runtime::tuning::{FRAME_ORDER, LENGTHENINGS};

/// The shortest step that is tried, in grains.
const SHORTEST: i64 = 4;
/// The longest step, in grains.
const LONGEST: i64 = ONE << 10;

/// What the last step suggests for the next.
#[derive(Clone, Debug)]
pub struct Stepper {
    effort: Effort,
    length: i64,
    order: usize,
    longest: i64,
}

/// The step from a frame, which serves every set within it.
pub struct Framed {
    stride: Stride,
    segment: Segment,
}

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
        Stepper { effort, length: ONE / 16, order: effort.order(), longest: 0 }
    }

    /// Whether the steps have become much shorter than they were.
    pub fn is_slow(&self) -> bool {
        self.length < self.longest / 16
    }

    /// Whether a step of a linear ODE costs less as a product with the matrices of a frame.
    pub fn prefers_frame(&self, system: &System, set: &Set) -> bool {
        let variables = set.values().iter().flatten().count();
        let terms = system.flow().affine_terms().unwrap_or(0);
        set.columns() > 2 * variables && terms * self.order > 2 * variables * variables
    }

    /// A step from the sealed `set` by way of a frame, which is kept in `framed` for as long as it holds the set.
    pub fn framed_step(
        &mut self,
        system: &System,
        set: &Set,
        scale: &Scale,
        framed: &mut Option<Framed>,
        budget: &Budget,
    ) -> Result<(Stride, Segment), Stop> {
        budget.spend((set.values().len() * set.cells()) as u64)?;
        let apply = |it: &Framed| it.segment.within(set, &it.stride.frame).map(|segment| (it.stride.clone(), segment));
        if let Some(Ok(step)) = framed.as_ref().map(apply) {
            return Ok(step);
        }
        let bits = |variable| (scale.magnitude(variable).log2() as u8 + 3).min(61);
        let frame: Vec<_> = (0..set.values().len()).map(bits).collect();
        // The frame's step is computed once and used often, so it is worth more accuracy, and a search for its length.
        let mut stepper = Stepper { effort: self.effort.finer(), order: FRAME_ORDER, ..*self };
        let (start, mut trials) = (set.frame(&frame)?, 0);
        loop {
            let (stride, segment) = stepper.step(system, &start, &mut scale.clone(), budget)?;
            trials += 1;
            if trials == LENGTHENINGS || stepper.length < stride.length + stride.length / 4 {
                return Ok(apply(framed.insert(Framed { stride: Stride { frame, ..stride }, segment }))?);
            }
        }
    }

    /// Validates a step from the sealed `set`, shortening it until it is accurate enough.
    pub fn step(
        &mut self,
        system: &System,
        set: &Set,
        scale: &mut Scale,
        budget: &Budget,
    ) -> Result<(Stride, Segment), Stop> {
        loop {
            let (length, order) = (self.length, self.order);
            let columns = set.columns() + set.space().monomials() * set.space().degree();
            budget.spend((system.flow().size() * order * order * (columns + 30)) as u64)?;
            let (fault, factor) = match self.attempt(system, set, scale) {
                Ok((room, Some((remainders, segment)))) => {
                    self.longest = self.longest.max(length);
                    self.adapt(&room);
                    return Ok((Stride { length, order, remainders, ..Stride::default() }, segment));
                }
                Ok((room, None)) => (None, (0.85 * room.tail.min(room.radius)).max(0.1)),
                Err(TaylorFault::Limit(limit)) => return Err(limit.into()),
                Err(fault) => (Some(fault), 0.4),
            };
            if length <= SHORTEST {
                return Err(fault.map_or(Stop::Stalled, Stop::Fault));
            }
            self.resize(factor);
        }
    }

    fn resize(&mut self, factor: f64) {
        // Few significant bits keep sums of lengths exact and the certificate short.
        let length = ((self.length as f64 * factor) as i64).clamp(SHORTEST, LONGEST);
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

    /// Tries the present length. There is no segment if it is valid but too inaccurate.
    #[expect(clippy::type_complexity, reason = "the one caller takes the result apart")]
    fn attempt(&self, system: &System, set: &Set, scale: &mut Scale) -> Checked<(Room, Option<(Vec<u8>, Segment)>)> {
        let expansion = Expansion::new(system.flow(), set, set.space().precision().grains(self.length)?, self.order)?;
        let (remainders, tails) = expansion.guess()?;
        let (mut trial, mut tail, mut first, mut later) = (scale.clone(), 0.0_f64, 0.0_f64, 0.0_f64);
        let tracked = || (0..set.values().len()).filter(|&variable| system.tracks(variable));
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
        let room = Room {
            tail: ((tolerance + 0.1 * inflated) / tail).powf(1.0 / (self.order + 1) as f64),
            radius: ((tolerance + inflated) / later).powf(0.6),
        };
        if room.tail.min(room.radius) < 0.85 {
            return Ok((room, None));
        }
        let segment = expansion.validate(&remainders)?;
        *scale = trial;
        Ok((room, Some((remainders, segment))))
    }
}
