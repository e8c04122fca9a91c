//! Exact linear programming over the rationals, with strict inequalities and a proof for every answer.
//!
//! A strict row `sum < bound` is solved as `sum <= bound - e` for a positive infinitesimal `e`. Columns are free.
//! Every operation keeps the basis, so a sequence of related questions costs few pivots. An [`Interrupt`] falls
//! between two pivots, and the same question may be asked again afterwards.

mod dictionary;
mod equation;
pub mod float;
mod frozen;
mod incidence;
#[cfg(test)]
mod naive;
mod simplex;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use hycert_model::{Column, Int, Rational, Relation, Row};

use self::dictionary::{Dictionary, Occupant, Place, Range, Variable};
use self::equation::Equation;
use self::simplex::{Climb, Edge, Goal};
use crate::budget::{Budget, Interrupt};
use crate::number::{Fraction, Integer};

/// Row indices with factors, sorted by index and without a common divisor.
///
/// No factor is zero, and only that of an equality may be negative.
pub type Multipliers = Vec<(usize, Int)>;

/// The answer to [`Lp::maximize`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Optimum {
    /// The rows sum to a contradiction.
    Infeasible(Multipliers),
    /// A ray along which the objective rises and every row keeps holding, sorted by column.
    Unbounded(Vec<(Column, Int)>),
    /// The objective has a supremum.
    Bounded(Bound),
}

/// The supremum of an objective, with its proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bound {
    /// The supremum.
    pub value: Fraction,
    /// Whether no point attains it. A strict row then has a positive multiplier.
    pub strict: bool,
    /// They sum the rows to a positive multiple of `objective <= value`.
    pub multipliers: Multipliers,
}

/// A conjunction of linear rows, with the basis that the last question left.
#[derive(Clone, Debug, Default)]
pub struct Lp {
    dictionary: Dictionary,
    /// Sorted by column, each with the number of its unknown.
    columns: Vec<(Column, usize)>,
    /// By row: its bound, and whether it is strict.
    bounds: Vec<(Fraction, bool)>,
    /// Whether the present vertex is known to satisfy every row.
    feasible: bool,
    violation: Option<Violation>,
}

/// Why the last question, an implication, was answered no.
#[derive(Clone, Debug)]
struct Violation {
    /// By how much the row's sum exceeds its bound.
    excess: Equation,
    /// The endless edge on which the row fails, if it holds at the vertex.
    edge: Option<Edge>,
}

impl Lp {
    /// The conjunction of `rows`, which are numbered from zero.
    pub fn new<'a>(rows: impl IntoIterator<Item = &'a Row>) -> Lp {
        let (mut lp, rows) = (Lp::default(), rows.into_iter());
        lp.bounds.reserve(rows.size_hint().0);
        lp.dictionary.reserve(rows.size_hint().0);
        for row in rows {
            lp.push(row);
        }
        lp
    }

    /// Adds a row, and returns its index.
    pub fn push(&mut self, row: &Row) -> usize {
        let (index, strict) = (self.len(), row.relation == Relation::Less);
        let mut slack = self.sum(row.terms());
        slack.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        slack.constant = Integer::from(&row.bound);
        slack.epsilon = Integer::from(-i64::from(strict));
        self.bounds.push((slack.constant.clone().into(), strict));
        self.dictionary.add_line(Occupant { variable: Variable::Slack(index), range: range(row.relation) }, slack);
        self.changed();
        index
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.bounds.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.bounds.is_empty()
    }

    /// Drops the rows from index `len` on.
    pub fn truncate(&mut self, len: usize) {
        if len < self.len() {
            self.dictionary.remove_slacks(len, self.len());
            self.bounds.truncate(len);
            self.changed();
        }
    }

    /// Gives the row of this index another relation and right-hand side.
    pub fn set_bound(&mut self, index: usize, relation: Relation, bound: &Rational) {
        self.set_fraction(index, relation, bound.into());
    }

    /// [`Lp::set_bound`] for a [`Fraction`], which spares the heap.
    pub fn set_fraction(&mut self, index: usize, relation: Relation, bound: Fraction) {
        let strict = relation == Relation::Less;
        let (old, was_strict) = &self.bounds[index];
        if *old != bound || *was_strict != strict {
            self.dictionary.shift_slack(index, &(&bound - old), i64::from(*was_strict) - i64::from(strict));
        }
        self.dictionary.set_range(index, range(relation));
        self.bounds[index] = (bound, strict);
        self.changed();
    }

    /// Makes the row of this index constrain nothing, until [`Lp::set_bound`] is called on it.
    pub fn relax(&mut self, index: usize) {
        self.dictionary.set_range(index, Range::Free);
        self.changed();
    }

    fn changed(&mut self) {
        self.feasible = false;
        self.violation = None;
    }

    /// Multipliers that sum the rows to `0 <= negative` or `0 < non-positive`, or `None` if a point satisfies them.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Multipliers>, Interrupt> {
        self.violation = None;
        if !self.feasible {
            let conflict = self.dictionary.restore(budget);
            self.dictionary.thaw();
            if let Some(line) = conflict? {
                let Dictionary { equations, basic, .. } = &self.dictionary;
                return Ok(Some(self.multipliers(&equations[line], basic[line].variable)));
            }
        }
        self.feasible = true;
        Ok(None)
    }

    /// The supremum of `objective`, whose terms may be in any order and name columns that no row has.
    pub fn maximize(&mut self, objective: &[(Column, Int)], budget: &Budget) -> Result<Optimum, Interrupt> {
        if let Some(multipliers) = self.refute(budget)? {
            return Ok(Optimum::Infeasible(multipliers));
        }
        let objective = match objective.is_sorted_by(|first, second| first.0 < second.0) {
            true => self.sum(objective),
            false => self.sum(Row::new(objective.to_vec(), Relation::AtMost, Int::ZERO).terms()),
        };
        Ok(match self.climb(objective, Goal::Maximum, budget)? {
            (Climb::Unbounded(edge), _) => Optimum::Unbounded(self.ray(edge)),
            (_, summit) => Optimum::Bounded(Bound {
                value: Fraction::quotient(&summit.constant, &summit.scale),
                strict: summit.epsilon.is_negative(),
                multipliers: self.multipliers(&summit, Variable::Objective),
            }),
        })
    }

    /// Multipliers that sum the rows to a positive multiple of the inequality `row`, to a tighter one, or to a
    /// contradiction. After `None`, [`Lp::point`] violates `row`. Panics if `row` is an equality.
    pub fn implies(&mut self, row: &Row, budget: &Budget) -> Result<Option<Multipliers>, Interrupt> {
        assert!(row.relation != Relation::Equal, "an equality is two implications");
        if let Some(multipliers) = self.refute(budget)? {
            return Ok(Some(multipliers));
        }
        let excess = Equation { constant: -&Integer::from(&row.bound), ..self.sum(row.terms()) };
        let goal = if row.relation == Relation::Less { Goal::NonNegative } else { Goal::Positive };
        self.violation = Some(match self.climb(excess, goal, budget)? {
            (Climb::Maximum, summit) => return Ok(Some(self.multipliers(&summit, Variable::Objective))),
            (Climb::Reached, excess) => Violation { excess, edge: None },
            (Climb::Unbounded(edge), excess) => Violation { excess, edge: Some(edge) },
        });
        Ok(None)
    }

    /// After an answer that found the rows feasible: a point that satisfies them all. An absent column is zero.
    pub fn point(&self) -> BTreeMap<Column, Rational> {
        let dictionary = &self.dictionary;
        let slacks = dictionary.equations.iter().zip(&dictionary.basic).filter(|line| line.1.range != Range::Free);
        let epsilon = (slacks.map(|line| line.0).chain(self.violation.iter().map(|violation| &violation.excess)))
            .filter(|equation| equation.constant.is_positive() && equation.epsilon.is_negative())
            .map(|equation| Fraction::quotient(&equation.constant, &(&-&equation.epsilon << 1)))
            .fold(Fraction::ONE, Fraction::min);
        let value = |equation: &Equation| {
            let (above, below) = epsilon.parts();
            let sum = Integer::dot((&equation.constant, below), (&equation.epsilon, above));
            Fraction::quotient(&sum, &(&equation.scale * below))
        };
        let stride = self.violation.as_ref().and_then(|Violation { excess, edge }| {
            let edge = (*edge)?;
            Some((edge, &(&Fraction::ONE + &value(excess).abs()) / &slope(excess, edge)))
        });
        let coordinates = self.columns.iter().map(|&(column, unknown)| {
            let vertex = match dictionary.unknown(unknown) {
                Place::Line(line) => value(&dictionary.equations[line]),
                Place::Slot(_) => Fraction::ZERO,
            };
            let beyond = stride.as_ref().map(|(edge, length)| &vertex + &(length * &self.direction(unknown, *edge)));
            (column, beyond.unwrap_or(vertex))
        });
        coordinates.filter(|entry| !entry.1.is_zero()).map(|(column, value)| (column, value.to_rational())).collect()
    }

    /// Roughly the value of `column` at the present vertex, which lies in the closure of the rows.
    pub fn approximate(&self, column: Column) -> f64 {
        let found = self.columns.binary_search_by_key(&column, |entry| entry.0);
        match found.map(|position| self.dictionary.unknown(self.columns[position].1)) {
            Ok(Place::Line(line)) => {
                let equation = &self.dictionary.equations[line];
                equation.constant.ratio(&equation.scale)
            }
            _ => 0.0,
        }
    }

    /// The sum of `terms`, which name each column once, by unknown.
    fn sum(&mut self, terms: &[(Column, Int)]) -> Equation {
        let mut sum = Equation { terms: Vec::with_capacity(terms.len() + 2), ..Equation::default() };
        for (column, coefficient) in terms.iter().filter(|term| !term.1.is_zero()) {
            let position = self.columns.binary_search_by_key(column, |entry| entry.0).unwrap_or_else(|position| {
                self.columns.insert(position, (*column, self.dictionary.add_unknown()));
                position
            });
            sum.terms.push((self.columns[position].1, coefficient.into()));
        }
        sum
    }

    /// Raises `objective`, and returns its equation at the vertex where that ended.
    fn climb(&mut self, objective: Equation, goal: Goal, budget: &Budget) -> Result<(Climb, Equation), Interrupt> {
        let line = self.dictionary.add_line(Occupant { variable: Variable::Objective, range: Range::Free }, objective);
        let end = self.dictionary.climb(line, goal, budget);
        self.dictionary.thaw();
        let equation = self.dictionary.remove_line(line);
        Ok((end?, equation))
    }

    /// The proof in the equation of a variable that can get no nearer to its goal.
    ///
    /// With all its slacks on the left the equation is an identity in the columns, so their factors are multipliers.
    fn multipliers(&self, equation: &Equation, basic: Variable) -> Multipliers {
        let others = equation.terms.iter().map(|term| (self.dictionary.non_basic[term.0].variable, -&term.1));
        let flip = basic != Variable::Objective && equation.sign().is_gt();
        let factors = others.chain([(basic, equation.scale.clone())]).filter_map(|(variable, factor)| match variable {
            Variable::Slack(index) => Some((index, if flip { -&factor } else { factor })),
            _ => None,
        });
        coprime(factors.collect())
    }

    /// How fast an unknown changes along `edge`.
    fn direction(&self, unknown: usize, edge: Edge) -> Fraction {
        match self.dictionary.unknown(unknown) {
            Place::Line(line) => slope(&self.dictionary.equations[line], edge),
            Place::Slot(slot) if slot == edge.slot => Fraction::from(if edge.rising { 1 } else { -1 }),
            Place::Slot(_) => Fraction::ZERO,
        }
    }

    fn ray(&self, edge: Edge) -> Vec<(Column, Int)> {
        let rates = self.columns.iter().map(|&(column, unknown)| (column, self.direction(unknown, edge)));
        integral(rates.filter(|rate| !rate.1.is_zero()).collect())
    }
}

fn range(relation: Relation) -> Range {
    if relation == Relation::Equal { Range::Zero } else { Range::NonNegative }
}

/// How fast the basic variable of `equation` changes along `edge`.
fn slope(equation: &Equation, edge: Edge) -> Fraction {
    let Some(position) = equation.find(edge.slot) else { return Fraction::ZERO };
    let slope = Fraction::quotient(&equation.terms[position].1, &equation.scale);
    if edge.rising { slope } else { -&slope }
}

/// The least positive multiple of a sparse vector that is integral, sorted by key.
fn integral<Key: Ord + Copy>(entries: Vec<(Key, Fraction)>) -> Vec<(Key, Int)> {
    let denominators = entries.iter().map(|entry| entry.1.parts().1);
    let multiple = denominators.fold(Integer::ONE, |multiple, next| multiple.lcm(next));
    let scaled = |value: &Fraction| value.parts().0 * &multiple.div_exact(value.parts().1);
    coprime(entries.iter().map(|(key, value)| (*key, scaled(value))).collect())
}

/// A sparse vector without its common divisor, sorted by key.
fn coprime<Key: Ord + Copy>(mut entries: Vec<(Key, Integer)>) -> Vec<(Key, Int)> {
    entries.sort_unstable_by_key(|entry| entry.0);
    let common = entries.iter().fold(Integer::ZERO, |common, entry| common.gcd(&entry.1));
    entries.into_iter().map(|(key, value)| (key, value.div_exact(&common).to_int())).collect()
}
