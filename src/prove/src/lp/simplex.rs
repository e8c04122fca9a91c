//! The primal simplex method on a [`Dictionary`].
//!
//! One routine, [`Dictionary::climb`], raises a basic variable while every slack that is in its range stays there.
//! Raising the objective is the second phase. The first raises each negative slack in turn: one that cannot reach
//! zero has an equation that proves the rows contradictory.
//!
//! The method ends: a free variable never leaves the basis, a pivot that moves raises the variable, and after
//! [`STALLS_BEFORE_BLAND`] pivots that do not move, Bland's rule chooses until one does.

use std::cmp::Ordering;
use std::mem;

use super::dictionary::{Dictionary, Place, Range};
use super::equation::Equation;
use crate::numeric::Integer;
use crate::runtime::tuning::STALLS_BEFORE_BLAND;
use crate::runtime::{Budget, Interrupt};

/// When a climb has gone far enough.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Goal {
    /// The variable is a negative slack, and is to become zero.
    Restore,
    /// The variable is zero or more.
    NonNegative,
    /// The variable is above zero.
    Positive,
    /// The variable can rise no further.
    Maximum,
}

/// An edge that leaves the present vertex: the variable of one slot moves, and the other slots stay zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edge {
    pub slot: usize,
    pub rising: bool,
}

/// How a climb ended.
pub(super) enum Climb {
    Reached,
    Maximum,
    Unbounded(Edge),
}

impl Dictionary {
    /// Moves to a vertex where every variable is in its range, or returns a line whose equation shows there is none.
    /// The caller must thaw the dictionary afterwards.
    pub fn restore(&mut self, budget: &Budget) -> Result<Option<usize>, Interrupt> {
        self.work += self.equations.len() as u64;
        for line in 0..self.equations.len() {
            if self.basic[line].range == Range::Zero {
                self.charge(budget)?;
                if !self.eliminate(line) && self.equations[line].sign().is_ne() {
                    return Ok(Some(line));
                }
            }
        }
        for line in 0..self.equations.len() {
            if self.basic[line].range == Range::NonNegative
                && self.equations[line].sign().is_lt()
                && matches!(self.climb(line, Goal::Restore, budget)?, Climb::Maximum)
            {
                return Ok(Some(line));
            }
        }
        self.charge(budget).map(|()| None)
    }

    fn charge(&mut self, budget: &Budget) -> Result<(), Interrupt> {
        budget.spend(mem::take(&mut self.work))
    }

    /// Moves the slack of an equality out of the basis for good, unless other equalities determine it.
    fn eliminate(&mut self, line: usize) -> bool {
        let terms = self.equations[line].terms.iter().enumerate();
        let best = terms.filter(|(_, term)| self.non_basic[term.0].range != Range::Zero).min_by_key(|(_, term)| {
            (self.non_basic[term.0].range != Range::Free, self.incidence.uses(term.0), term.1.bits())
        });
        let Some((position, &(slot, _))) = best else { return false };
        self.gather(slot);
        self.freeze();
        self.pivot(line, position);
        self.seal(slot);
        true
    }

    /// Raises the basic variable of `line` until `goal` is met. The caller must thaw the dictionary afterwards.
    pub fn climb(&mut self, line: usize, goal: Goal, budget: &Budget) -> Result<Climb, Interrupt> {
        let mut stalled = 0;
        loop {
            self.work += self.equations[line].terms.len() as u64 + 1;
            self.charge(budget)?;
            match (goal, self.equations[line].sign()) {
                (Goal::Restore | Goal::NonNegative, Ordering::Equal | Ordering::Greater)
                | (Goal::Positive, Ordering::Greater) => return Ok(Climb::Reached),
                _ => {}
            }
            let bland = stalled > STALLS_BEFORE_BLAND;
            let Some((position, edge)) = self.entering(line, bland) else { return Ok(Climb::Maximum) };
            self.gather(edge.slot);
            let own = (line, position);
            let leaving = match self.blocking(edge.rising, bland) {
                Some(other) if goal != Goal::Restore || self.compare_steps(other, own).is_lt() => other,
                _ if goal == Goal::Restore => own,
                _ => return Ok(Climb::Unbounded(edge)),
            };
            let moves = self.equations[leaving.0].sign().is_ne();
            stalled = if moves || self.non_basic[edge.slot].range == Range::Free { 0 } else { stalled + 1 };
            self.freeze();
            self.pivot(leaving.0, leaving.1);
            if leaving == own {
                return Ok(Climb::Reached);
            }
        }
    }

    /// An edge along which the basic variable of `line` rises, and the position of its term.
    ///
    /// Free variables go first, the least used for the least fill. Then the greatest coefficient wins.
    fn entering(&self, line: usize, bland: bool) -> Option<(usize, Edge)> {
        let terms = &self.equations[line].terms;
        let (mut free, mut slack) = (None::<usize>, None::<usize>);
        for (position, (slot, coefficient)) in terms.iter().enumerate() {
            match self.non_basic[*slot].range {
                Range::Free
                    if free.is_none_or(|best| self.incidence.uses(*slot) < self.incidence.uses(terms[best].0)) =>
                {
                    free = Some(position);
                }
                Range::NonNegative if coefficient.is_positive() => {
                    let beats = |(rival, greatest): &(usize, Integer)| match bland {
                        true => self.non_basic[*slot].variable < self.non_basic[*rival].variable,
                        false => coefficient
                            .cmp(greatest)
                            .then(self.incidence.uses(*rival).cmp(&self.incidence.uses(*slot)))
                            .is_gt(),
                    };
                    if slack.is_none_or(|best| beats(&terms[best])) {
                        slack = Some(position);
                    }
                }
                _ => {}
            }
        }
        let position = free.or(slack)?;
        Some((position, Edge { slot: terms[position].0, rising: terms[position].1.is_positive() }))
    }

    /// The term, in the gathered slot, of the slack that is first to fall to zero as that slot's variable moves.
    fn blocking(&self, rising: bool, bland: bool) -> Option<(usize, usize)> {
        let falls = |&(line, position): &(usize, usize)| {
            let equation = &self.equations[line];
            self.basic[line].range == Range::NonNegative
                && equation.terms[position].1.is_negative() == rising
                && equation.sign().is_ge()
        };
        self.gathered.iter().copied().filter(falls).min_by(|&first, &second| {
            self.compare_steps(first, second).then_with(|| match bland {
                true => self.basic[first.0].variable.cmp(&self.basic[second.0].variable),
                false => self.equations[first.0].terms.len().cmp(&self.equations[second.0].terms.len()),
            })
        })
    }

    /// Which of two basic variables that the given terms move towards zero arrives first. The first is not negative.
    fn compare_steps(&self, first: (usize, usize), second: (usize, usize)) -> Ordering {
        let (one, other): (&Equation, &Equation) = (&self.equations[first.0], &self.equations[second.0]);
        let (speed, other_speed) = (&one.terms[first.1].1, &other.terms[second.1].1);
        let order = Integer::compare_products((&one.constant, other_speed), (&other.constant, speed))
            .then_with(|| Integer::compare_products((&one.epsilon, other_speed), (&other.epsilon, speed)));
        // A step is the value over the speed, negated if the variable of the slot rises. `one` is not negative, so
        // its speed tells which; clearing the denominators then leaves only the sign of the other speed.
        if other_speed.is_negative() { order.reverse() } else { order }
    }

    /// Removes the slacks of the indices from `len` up to `end`. The other slacks that are in range stay so.
    pub fn remove_slacks(&mut self, len: usize, end: usize) {
        let mut tight = Vec::new();
        for index in (len..end).rev() {
            match self.slack(index) {
                Place::Line(line) => drop(self.remove_line(line)),
                Place::Slot(slot) => tight.push(slot),
            }
        }
        for slot in tight {
            self.gather(slot);
            let of_range = |range| self.gathered.iter().copied().find(|entry| self.basic[entry.0].range == range);
            let (line, position) = of_range(Range::Zero)
                .or_else(|| self.blocking(false, false))
                .or_else(|| self.blocking(true, false))
                .or_else(|| of_range(Range::NonNegative))
                .or_else(|| of_range(Range::Free))
                .expect("a slack is a function of the unknowns, so one of them depends on its slot");
            self.pivot(line, position);
            self.remove_line(line);
        }
        self.forget_slacks(len);
    }
}
