//! What is read off the dictionary: points, rays and multipliers.

use std::collections::BTreeMap;

use hycert_model::{Column, Int, Rational};

use super::dictionary::{Place, Range, Variable};
use super::equation::Equation;
use super::simplex::Edge;
use super::{Lp, Multipliers, Violation};
use crate::numeric::{Fraction, Integer};

impl Lp {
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

    /// The proof in the equation of a variable that can get no nearer to its goal.
    ///
    /// With all its slacks on the left the equation is an identity in the columns, so their factors are multipliers.
    pub(super) fn factors(&self, equation: &Equation, basic: Variable) -> Vec<(usize, Integer)> {
        let others = equation.terms.iter().map(|term| (self.dictionary.non_basic[term.0].variable, -&term.1));
        let flip = basic != Variable::Objective && equation.sign().is_gt();
        let factors = others.chain([(basic, equation.scale.clone())]).filter_map(|(variable, factor)| match variable {
            Variable::Slack(index) => Some((index, if flip { -&factor } else { factor })),
            _ => None,
        });
        factors.collect()
    }

    pub(super) fn summit_multipliers(&mut self, summit: &Equation, objective: &[(Column, Int)]) -> Multipliers {
        self.multipliers(self.factors(summit, Variable::Objective), objective, &summit.scale)
    }

    /// `factors`, completed by those of the sealed rows so that the left-hand sides sum to `scale * objective`.
    pub(super) fn multipliers(
        &mut self,
        factors: Vec<(usize, Integer)>,
        objective: &[(Column, Int)],
        scale: &Integer,
    ) -> Multipliers {
        if self.dictionary.sealed.is_empty() {
            return coprime(factors);
        }
        let wanted = self.sum(objective).terms.into_iter().map(|term| (term.0, &term.1 * scale));
        let given = factors
            .iter()
            .flat_map(|(index, factor)| self.sums.get(*index).iter().map(move |term| (term.0, -&(&term.1 * factor))));
        let mut multipliers = self.echelon.solve(&self.dictionary.sealed, &self.sums, wanted.chain(given));
        self.dictionary.work += 40 * multipliers.len() as u64;
        multipliers.extend(factors.into_iter().map(|(index, factor)| (index, factor.into())));
        integral(multipliers)
    }

    /// How fast an unknown changes along `edge`.
    fn direction(&self, unknown: usize, edge: Edge) -> Fraction {
        match self.dictionary.unknown(unknown) {
            Place::Line(line) => slope(&self.dictionary.equations[line], edge),
            Place::Slot(slot) if slot == edge.slot => Fraction::from(if edge.rising { 1 } else { -1 }),
            Place::Slot(_) => Fraction::ZERO,
        }
    }

    pub(super) fn ray(&self, edge: Edge) -> Vec<(Column, Int)> {
        let rates = self.columns.iter().map(|&(column, unknown)| (column, self.direction(unknown, edge)));
        integral(rates.filter(|rate| !rate.1.is_zero()).collect())
    }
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
