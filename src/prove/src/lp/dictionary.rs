//! The simplex dictionary: each basic variable as a sparse function of the non-basic ones, which are all zero.
//!
//! There is one slot for each unknown. An unknown starts in its own slot, and a pivot swaps the variable in a slot
//! with a basic one, so the number of slots never depends on the number of rows.

use std::mem;

use super::equation::{Equation, Term};
use super::frozen::Frozen;
use super::incidence::Incidence;
use crate::numeric::Fraction;

/// A variable of the dictionary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Variable {
    /// A column of the problem, by its number.
    Unknown(usize),
    /// By how much the row of this index holds: its bound, less the infinitesimal if it is strict, less its sum.
    Slack(usize),
    /// The function being maximised.
    Objective,
}

/// The values that a variable may take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Range {
    Free,
    NonNegative,
    Zero,
}

/// Where a variable is.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// Basic, and defined by the equation of this number.
    Line(usize),
    /// Non-basic.
    Slot(usize),
}

/// The variable of a line or a slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Occupant {
    pub variable: Variable,
    pub range: Range,
}

/// A system of equations in solved form.
#[derive(Clone, Debug, Default)]
pub(super) struct Dictionary {
    pub equations: Vec<Equation>,
    /// By line.
    pub basic: Vec<Occupant>,
    /// By slot.
    pub non_basic: Vec<Occupant>,
    pub incidence: Incidence,
    unknowns: Vec<Place>,
    slacks: Vec<Place>,
    /// The slot last passed to [`Dictionary::gather`], as lines and positions within them.
    pub gathered: Vec<(usize, usize)>,
    spare: Vec<Term>,
    pub frozen: Frozen,
    /// The rows whose slacks have no terms any more, in the order of sealing.
    pub sealed: Vec<usize>,
    /// Equalities of a lower index are sealed whenever they are non-basic.
    pub old: usize,
    /// Work not yet charged to a budget.
    pub work: u64,
}

impl Dictionary {
    /// Makes room for `lines` more slacks and an objective.
    pub fn reserve(&mut self, lines: usize) {
        self.equations.reserve(lines + 1);
        self.basic.reserve(lines + 1);
        self.slacks.reserve(lines);
    }

    /// Adds an unknown, and returns its number.
    pub fn add_unknown(&mut self) -> usize {
        let number = self.unknowns.len();
        self.unknowns.push(Place::Slot(number));
        self.non_basic.push(Occupant { variable: Variable::Unknown(number), range: Range::Free });
        self.incidence.add_slot();
        number
    }

    /// Where the unknown of this number is.
    pub fn unknown(&self, number: usize) -> Place {
        self.unknowns[number]
    }

    /// Where the slack of the row of this index is.
    pub fn slack(&self, index: usize) -> Place {
        self.slacks[index]
    }

    /// Where a variable other than the objective is.
    pub fn place(&self, variable: Variable) -> Place {
        match variable {
            Variable::Unknown(number) => self.unknowns[number],
            Variable::Slack(index) => self.slacks[index],
            Variable::Objective => unreachable!("no equation has a term for the objective"),
        }
    }

    /// Gives `line` another equation, and returns the one it had.
    pub fn replace(&mut self, line: usize, equation: Equation) -> Equation {
        let mut record = self.incidence.record(line);
        self.equations[line].terms.iter().for_each(|term| record.remove(term.0));
        equation.terms.iter().for_each(|term| record.insert(term.0));
        mem::replace(&mut self.equations[line], equation)
    }

    fn record(&mut self, variable: Variable, place: Place) {
        match variable {
            Variable::Unknown(number) => self.unknowns[number] = place,
            Variable::Slack(index) if index == self.slacks.len() => self.slacks.push(place),
            Variable::Slack(index) => self.slacks[index] = place,
            Variable::Objective => {}
        }
    }

    /// Adds a basic variable, and returns its line. The terms of `definition` are by unknown and in any order.
    pub fn add_line(&mut self, occupant: Occupant, mut definition: Equation) -> usize {
        let mut substituted = Vec::new();
        definition.terms.retain_mut(|(unknown, coefficient)| match self.unknowns[*unknown] {
            Place::Slot(slot) => {
                *unknown = slot;
                true
            }
            Place::Line(line) => {
                substituted.push((line, mem::take(coefficient)));
                false
            }
        });
        definition.terms.sort_unstable_by_key(|term| term.0);
        let mut record = self.incidence.record(self.equations.len());
        definition.terms.iter().for_each(|term| record.insert(term.0));
        for (line, coefficient) in substituted {
            let factor = &coefficient * &definition.scale;
            let visited = definition.add(&factor, &self.equations[line], &mut record, &mut self.spare);
            self.work += (visited as u64 + 4) * definition.weight();
        }
        definition.reduce();
        self.work += definition.terms.len() as u64 + 8;

        let line = self.equations.len();
        self.equations.push(definition);
        self.basic.push(occupant);
        self.record(occupant.variable, Place::Line(line));
        line
    }

    /// Removes a basic variable. The last line takes the place of its line.
    pub fn remove_line(&mut self, line: usize) -> Equation {
        let mut equation = self.replace(self.equations.len() - 1, Equation::default());
        self.equations.pop();
        self.basic.swap_remove(line);
        if let Some(moved) = self.basic.get(line) {
            self.record(moved.variable, Place::Line(line));
            equation = self.replace(line, equation);
        }
        equation
    }

    /// Forgets the slacks from index `len` on, whose lines have been removed.
    pub fn forget_slacks(&mut self, len: usize) {
        self.slacks.truncate(len);
        self.old = self.old.min(len);
    }

    /// Sets the range of a slack.
    pub fn set_range(&mut self, index: usize, range: Range) {
        match self.slacks[index] {
            Place::Line(line) => self.basic[line].range = range,
            Place::Slot(slot) => self.non_basic[slot].range = range,
        }
    }

    /// Redefines a slack to be greater by `amount` and by `infinitesimals` times the infinitesimal.
    pub fn shift_slack(&mut self, index: usize, amount: &Fraction, infinitesimals: i64) {
        match self.slacks[index] {
            Place::Line(line) => {
                let equation = &mut self.equations[line];
                equation.shift(&equation.scale.clone(), amount, infinitesimals);
            }
            Place::Slot(slot) => {
                self.gather(slot);
                for &(line, position) in &self.gathered {
                    let equation = &mut self.equations[line];
                    equation.shift(&-&equation.terms[position].1, amount, infinitesimals);
                    self.work += 4 * equation.weight();
                }
            }
        }
    }

    /// Counts the rows below index `old` as old, and seals the non-basic equalities among them.
    pub fn age(&mut self, old: usize) {
        let young = self.old;
        self.old = young.max(old);
        for index in young..old {
            if let Place::Slot(slot) = self.slacks[index] {
                self.seal(slot);
            }
        }
    }

    /// Drops the terms of `slot`, if the slack of an old equality is there.
    pub fn seal(&mut self, slot: usize) {
        let Occupant { variable: Variable::Slack(index), range: Range::Zero } = self.non_basic[slot] else { return };
        if index < self.old {
            self.gather(slot);
            for &(line, position) in &self.gathered {
                self.equations[line].terms.remove(position);
                self.equations[line].reduce();
                self.incidence.record(line).remove(slot);
            }
            self.sealed.push(index);
        }
    }

    /// Whether the row of this index is sealed. Some unknown depends on every other non-basic slack.
    pub fn is_sealed(&self, index: usize) -> bool {
        matches!(self.slacks[index], Place::Slot(slot) if self.incidence.uses(slot) == 0)
    }

    /// Finds the terms of `slot`, and leaves them in `gathered`.
    pub fn gather(&mut self, slot: usize) {
        self.gathered.clear();
        self.incidence.lines(slot).for_each(|line| {
            let position = self.equations[line].find(slot).expect("the incidence matrix is exact");
            self.gathered.push((line, position));
        });
        self.work += (self.equations.len() / 64 + 2 * self.gathered.len()) as u64;
    }

    /// Swaps the variable of the gathered slot with the basic variable of `line`, which has it at `position`.
    pub fn pivot(&mut self, line: usize, position: usize) {
        let mut solved = mem::take(&mut self.equations[line]);
        let slot = solved.terms[position].0;
        solved.exchange(position);
        for &(other, position) in self.gathered.iter().filter(|entry| entry.0 != line) {
            let equation = &mut self.equations[other];
            // This leaves a zero, which the term of `solved` in the same slot replaces.
            let factor = mem::take(&mut equation.terms[position].1);
            let visited = equation.add(&factor, &solved, &mut self.incidence.record(other), &mut self.spare);
            equation.reduce();
            self.work += (visited as u64 + 4) * equation.weight();
        }
        self.equations[line] = solved;
        mem::swap(&mut self.basic[line], &mut self.non_basic[slot]);
        self.record(self.basic[line].variable, Place::Line(line));
        self.record(self.non_basic[slot].variable, Place::Slot(slot));
    }
}
