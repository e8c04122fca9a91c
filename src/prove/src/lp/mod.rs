//! Exact linear programming over the rationals, with strict inequalities and a proof for every answer.
//!
//! A strict row `sum < bound` is solved as `sum <= bound - e` for a positive infinitesimal `e`. Columns are free.
//! Every operation keeps the basis, so a sequence of related questions costs few pivots. An [`Interrupt`] falls
//! between two pivots, and the same question may be asked again afterwards.

pub(crate) mod answers;
mod bounded;
mod dictionary;
mod equation;
pub mod float;
mod frozen;
pub mod identities;
mod incidence;
#[cfg(test)]
mod naive;
mod sealed;
mod simplex;
pub(crate) mod system;
#[cfg(test)]
mod tests;
mod witness;

use hycert_model::{Column, Int, Rational, Relation, Row};

pub(crate) use self::bounded::boxed;
pub(crate) use self::bounded::polyhedron::{Polyhedron, Supremum};
use self::dictionary::{Dictionary, Occupant, Range, Variable};
use self::equation::Equation;
use self::sealed::{Echelon, Sums};
use self::simplex::{Climb, Edge, Goal};
use crate::numeric::{Fraction, Integer};
use crate::runtime::tuning::UNSEALED_ROWS;
use crate::runtime::{Budget, Interrupt};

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
    sums: Sums,
    bounds: Vec<Side>,
    echelon: Echelon,
    /// How often a sealed row has changed. Each time, fewer rows are sealed.
    rebuilds: u32,
    /// Whether the present vertex is known to satisfy every row.
    feasible: bool,
    violation: Option<Violation>,
}

/// The right-hand side of a row.
#[derive(Clone, Debug)]
struct Side {
    bound: Fraction,
    strict: bool,
    range: Range,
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
        let (index, sum) = (self.len(), self.sum(row.terms()));
        self.sums.push(&sum.terms);
        self.bounds.push(Side::new(row.relation, (&row.bound).into()));
        self.add_slack(index, sum);
        self.changed();
        index
    }

    fn add_slack(&mut self, index: usize, mut sum: Equation) {
        let Side { bound, strict, range } = &self.bounds[index];
        sum.terms.iter_mut().for_each(|term| term.1 = -&term.1);
        let (above, below) = bound.parts();
        (sum.constant, sum.epsilon) = (above.clone(), Integer::from(-i64::from(*strict)));
        let occupant = Occupant { variable: Variable::Slack(index), range: *range };
        if below.is_one() {
            self.dictionary.add_line(occupant, sum);
        } else {
            self.dictionary.add_line(occupant, Equation { constant: Integer::ZERO, ..sum });
            self.dictionary.shift_slack(index, bound, 0);
        }
    }

    /// Starts from a cold basis, in which no row is sealed.
    fn rebuild(&mut self) {
        (self.dictionary, self.echelon) = Default::default();
        self.rebuilds += 1;
        for _ in &self.columns {
            self.dictionary.add_unknown();
        }
        for index in 0..self.len() {
            self.add_slack(index, Equation { terms: self.sums.get(index).to_vec(), ..Equation::default() });
        }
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
            let end = self.len();
            self.bounds.truncate(len);
            self.sums.truncate(len);
            if (len..self.dictionary.old).any(|index| self.dictionary.is_sealed(index)) {
                self.rebuild();
            } else {
                self.dictionary.remove_slacks(len, end);
            }
            self.changed();
        }
    }

    /// Gives the row of this index another relation and right-hand side.
    pub fn set_bound(&mut self, index: usize, relation: Relation, bound: &Rational) {
        self.set_fraction(index, relation, bound.into());
    }

    /// [`Lp::set_bound`] for a [`Fraction`], which spares the heap.
    pub fn set_fraction(&mut self, index: usize, relation: Relation, bound: Fraction) {
        self.set_side(index, Side::new(relation, bound));
    }

    /// Makes the row of this index constrain nothing, until [`Lp::set_bound`] is called on it.
    pub fn relax(&mut self, index: usize) {
        self.set_side(index, Side { range: Range::Free, ..self.bounds[index].clone() });
    }

    fn set_side(&mut self, index: usize, side: Side) {
        if self.dictionary.is_sealed(index) {
            self.rebuild();
        }
        let old = &self.bounds[index];
        if old.bound != side.bound || old.strict != side.strict {
            let infinitesimals = i64::from(old.strict) - i64::from(side.strict);
            self.dictionary.shift_slack(index, &(&side.bound - &old.bound), infinitesimals);
        }
        self.dictionary.set_range(index, side.range);
        self.bounds[index] = side;
        self.changed();
    }

    fn changed(&mut self) {
        self.feasible = false;
        self.violation = None;
    }

    /// Multipliers that sum the rows to `0 <= negative` or `0 < non-positive`, or `None` if a point satisfies them.
    pub fn refute(&mut self, budget: &Budget) -> Result<Option<Multipliers>, Interrupt> {
        budget.count_lp();
        self.violation = None;
        if !self.feasible {
            let window = UNSEALED_ROWS.saturating_mul(4usize.saturating_pow(self.rebuilds));
            self.dictionary.age(self.len().saturating_sub(window));
            let conflict = self.dictionary.restore(budget);
            self.dictionary.thaw();
            if let Some(line) = conflict? {
                let (equation, basic) = (&self.dictionary.equations[line], self.dictionary.basic[line].variable);
                let factors = self.factors(equation, basic);
                return Ok(Some(self.multipliers(factors, &[], &Integer::ONE)));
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
        Ok(match self.summit(objective, budget)? {
            (Climb::Unbounded(edge), _) => Optimum::Unbounded(self.ray(edge)),
            (_, summit) => Optimum::Bounded(Bound {
                value: Fraction::quotient(&summit.constant, &summit.scale),
                strict: summit.epsilon.is_negative(),
                multipliers: self.summit_multipliers(&summit, objective),
            }),
        })
    }

    /// The same with no proof: the supremum, and whether no point attains it. Rows that contradict each other give zero.
    pub fn supremum(
        &mut self,
        objective: &[(Column, Int)],
        budget: &Budget,
    ) -> Result<Option<(Fraction, bool)>, Interrupt> {
        if self.refute(budget)?.is_some() {
            return Ok(Some(Default::default()));
        }
        Ok(match self.summit(objective, budget)? {
            (Climb::Unbounded(_), _) => None,
            (_, summit) => Some((Fraction::quotient(&summit.constant, &summit.scale), summit.epsilon.is_negative())),
        })
    }

    fn summit(&mut self, objective: &[(Column, Int)], budget: &Budget) -> Result<(Climb, Equation), Interrupt> {
        let sum = match objective.is_sorted_by(|first, second| first.0 < second.0) {
            true => self.sum(objective),
            false => self.sum(Row::new(objective.to_vec(), Relation::AtMost, Int::ZERO).terms()),
        };
        self.climb(sum, Goal::Maximum, budget)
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
            (Climb::Maximum, summit) => return Ok(Some(self.summit_multipliers(&summit, row.terms()))),
            (Climb::Reached, excess) => Violation { excess, edge: None },
            (Climb::Unbounded(edge), excess) => Violation { excess, edge: Some(edge) },
        });
        Ok(None)
    }

    /// The sum of `terms`, by unknown. For the dictionary they must name each column once.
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
}

impl Side {
    fn new(relation: Relation, bound: Fraction) -> Side {
        let range = if relation == Relation::Equal { Range::Zero } else { Range::NonNegative };
        Side { bound, strict: relation == Relation::Less, range }
    }
}
