//! The range of one output `w.z` of a [`System`], from its adjoint: the row `w exp(A s)`.
//!
//! Let `p(s)` be any row with `p(0) = w`, and `q_j(s)` any numbers with `q_j(0) = 0`, that obey `p' = p A` and
//! `q_j' = p B_j` up to a defect. Differentiating `p(s).z(t - s)` and integrating from 0 to any `r <= t` gives
//! `w.z(t) = p(r).z(t - r) + sum_j (the integral of q_j'(s) u_j(t - s))`, up to the defect times the system's size.
//!
//! With `r = t` the first term is over the initial box. A held `u_j` gives at most `|q_j(t)|`, and any other at most the
//! variation of `q_j`. On a step, each of these polynomials is within its *bend* `sum_k min(1, (k - 1)/4) |t_k|` of its
//! chord, and along the chords the bound is convex, so it is greatest at an end. For all `t` after the last step, `r` is
//! the end of that step, and `p(r)` counts as a defect.

use hycert_model::{Int, work};

use super::System;
use crate::certificate::Terms;
use crate::enclose::{Ball, Stepped, Sum, greatest};
use crate::limits;
use crate::rejection::Fault;
use crate::rules::energy::{PRECISION, scaled};

/// The bits of the greatest entry of the row before a step. The others leave room for the terms of the series.
const BITS: u32 = 56;

/// The adjoint of an output, as far as it has been followed. Balls and integers have [`PRECISION`] fractional bits.
#[derive(Clone)]
pub struct Response<'a> {
    system: &'a System<'a>,
    /// `p`, and after a step what that has added to each `q_j`.
    pub row: Vec<i64>,
    /// An entry of the row counts `2^shift` times.
    shift: u32,
    /// The coordinates whose initial value is uncertain, each with its radius over `2^coarse`.
    uncertain: std::rc::Rc<[(usize, Int)]>,
    coarse: u32,
    /// The output at the centre of the initial box, plus the `q_j` of the constant.
    centre: Ball,
    /// The `q_j` of each parameter.
    pub held: Vec<Int>,
    /// The sum of the variations of the other `q_j`.
    variation: Int,
    defect: Int,
    tolerance: Int,
}

/// What a step has shown.
pub struct Reading {
    /// The range of the output during the step.
    pub range: Ball,
    /// Its range at the end, without the defect.
    pub end: Ball,
    /// How much of the radius of that the step has added beyond what inputs can do that are constant on it.
    pub excess: Int,
}

impl<'a> Response<'a> {
    /// That of `form` at time zero. The series of each step will be cut off at `2^tolerance`.
    pub fn new(system: &'a System<'a>, form: &Terms, tolerance: i16) -> Result<Response<'a>, Fault> {
        let mut entries = vec![Ball::default(); system.start.len() + 1 + system.held.len() + system.varying.len()];
        let mut centre = Ball::default();
        for (column, coefficient) in &form.0 {
            let (index, unit) = system.states.of(*column)?;
            let (entry, start) = entries.get_mut(index).zip(system.start.get(index)).ok_or(Fault::Column(*column))?;
            let coefficient = scaled(&coefficient.0, unit)?;
            centre = centre.plus(&coefficient.times(&Ball::exact(start.mid.clone()), PRECISION));
            *entry = entry.plus(&coefficient);
        }
        work::spend(entries.len(), 200);
        let bits = |values: &mut dyn Iterator<Item = Int>| values.map(|it| it.bits() as u32).max().unwrap_or(0);
        let shift = bits(&mut entries.iter().map(Ball::magnitude)).saturating_sub(BITS);
        let entries: Vec<Ball> = entries.iter().map(|it| it.shrunk(shift)).collect();
        let row = entries.iter().map(|it| it.mid.small()).collect::<Option<_>>().ok_or(Fault::Overflow)?;
        let defect = &entries.into_iter().map(|it| it.radius).max().unwrap_or_default() << shift;
        let coarse = bits(&mut system.start.iter().map(|it| it.radius.clone())).saturating_sub(BITS);
        let uncertain = system.start.iter().enumerate().filter(|it| !it.1.radius.is_zero());
        let uncertain = uncertain.map(|(at, it)| (at, Ball::exact(it.radius.clone()).shrunk(coarse).high())).collect();
        limits::MAGNITUDE.admit(tolerance.unsigned_abs().into())?;
        let tolerance = scaled(&hycert_model::number::whole(1), tolerance.into())?.mid;
        let (held, variation) = (vec![Int::ZERO; system.held.len()], Int::ZERO);
        Ok(Response { system, row, shift, uncertain, coarse, centre, held, variation, defect, tolerance })
    }

    /// `units` of the row.
    fn value(&self, units: i128) -> Int {
        &Int::from(units) << self.shift
    }

    /// What the initial box makes of a row whose entries for the uncertain coordinates have these magnitudes.
    fn spread(&self, magnitudes: impl Iterator<Item = i128>) -> Int {
        let mut sum = Sum::default();
        self.uncertain.iter().zip(magnitudes).for_each(|((_, radius), it)| sum.add(radius, &it.into()));
        Ball::exact(&sum.ceiling(0) << self.shift.strict_add(self.coarse)).shrunk(PRECISION).high()
    }

    /// The centre, widened by the parameters and by `more`.
    fn around(&self, more: Int) -> Ball {
        self.centre.plus(&Ball { mid: Int::ZERO, radius: self.held.iter().fold(more, |sum, it| &sum + &it.abs()) })
    }

    /// The range that the initial box and the parameters give now.
    fn now(&self) -> Ball {
        let entry = |(index, _): &(usize, Int)| self.row.get(*index).map_or(0, |it| it.unsigned_abs().into());
        self.around(self.spread(self.uncertain.iter().map(entry)))
    }

    /// What the inputs can add, and a `defect`.
    fn disturbed(&self, defect: &Int) -> Int {
        &self.variation + &Ball::exact(defect * &self.system.size).shrunk(PRECISION).high()
    }

    /// The range of the output at all later times.
    pub fn rest(&self) -> Ball {
        let row = self.value(greatest(self.row.get(..self.system.start.len()).unwrap_or_default()).into());
        self.around(self.disturbed(&(&self.defect + &row)))
    }

    /// Scales the row so that it fills its words, as far as the precision allows. Each `q_j` starts anew.
    fn normalise(&mut self) -> Result<(), Fault> {
        self.row.iter_mut().skip(self.system.start.len()).for_each(|it| *it = 0);
        let bits = u64::BITS.strict_sub(greatest(&self.row).leading_zeros());
        let (up, down) = (BITS.saturating_sub(bits).min(self.shift), bits.saturating_sub(BITS));
        self.row.iter_mut().for_each(|it| *it = (*it << up) >> down);
        self.shift = self.shift.strict_sub(up).strict_add(down);
        self.defect = &self.defect + &self.value((down > 0).into());
        Ok(limits::MAGNITUDE.admit(self.shift as usize)?)
    }

    /// Follows the adjoint for a further `2^level`.
    pub fn step(&mut self, level: i32) -> Result<Reading, Fault> {
        self.normalise()?;
        let (states, fixed) = (self.system.start.len(), 1 + self.held.len());
        let before = self.now();
        // Four times each bend; and for each `q_j` that varies, its first term, and bounds on the other terms and their slopes.
        let (mut bends, mut bend) = (vec![0_i128; self.uncertain.len()], 0_i128);
        let mut terms = vec![[0_i128; 3]; self.system.varying.len()];
        let tolerance = (&self.tolerance >> self.shift).wide().unwrap_or(i128::MAX);
        let watch = |order: u32, term: &[i64]| {
            let times = |entry: &i64, weight: u32| i128::from(entry.unsigned_abs()).strict_mul(weight.into());
            let weight = order.strict_sub(1).min(4);
            for (bend, (index, _)) in bends.iter_mut().zip(self.uncertain.iter()) {
                *bend = bend.strict_add(term.get(*index).map_or(0, |it| times(it, weight)));
            }
            let pushes = term.get(states..).unwrap_or_default();
            bend = pushes.iter().take(fixed).fold(bend, |sum, it| sum.strict_add(times(it, weight)));
            for ([first, others, slopes], entry) in terms.iter_mut().zip(pushes.iter().skip(fixed)) {
                if order == 1 {
                    *first = times(entry, 1);
                } else {
                    (*others, *slopes) = (others.strict_add(times(entry, 1)), slopes.strict_add(times(entry, order)));
                }
            }
        };
        let Stepped { end, defect } = self.system.matrix.step(&self.row, level, tolerance, watch)?;
        work::spend(end.len() + 40 * (bends.len() + fixed + terms.len() + 16), 4);

        let (fixed, varying) = end.get(states..).and_then(|it| it.split_at_checked(fixed)).ok_or(Fault::Overflow)?;
        let (mut variation, mut excess) = (0_i128, 0_i128);
        for ([first, others, slopes], change) in terms.into_iter().zip(varying) {
            // A polynomial whose first term outweighs the slopes of the others is monotone.
            let change = i128::from(change.unsigned_abs());
            let most = if slopes <= first { change } else { first.strict_add(others) };
            (variation, excess) = (variation.strict_add(most), excess.strict_add(most).strict_sub(change));
        }
        let changes: Vec<Int> = fixed.iter().map(|&it| self.value(it.into())).collect();
        let sums = [&mut self.centre.mid].into_iter().chain(&mut self.held);
        sums.zip(&changes).for_each(|(sum, change)| *sum = &*sum + change);
        self.variation = &self.variation + &self.value(variation);
        self.defect = &self.defect + &self.value(defect);
        self.row = end;

        let (after, bend) = (self.now(), Ball::exact(&self.spread(bends.into_iter()) + &self.value(bend)).shrunk(2));
        let wider = |ball: Ball, radius: Int| ball.plus(&Ball { mid: Int::ZERO, radius });
        let range = wider(before.hull(&after), &bend.high() + &self.disturbed(&self.defect));
        Ok(Reading { range, end: wider(after, self.variation.clone()), excess: self.value(excess) })
    }
}
