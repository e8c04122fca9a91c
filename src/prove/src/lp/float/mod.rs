//! Linear programs given in floating point, for programs that link this library. They are solved exactly, and the answer
//! is rounded. The prover makes no use of them.

#[cfg(test)]
mod tests;

use hycert_model::{Column, Int, Relation, Row};

use super::system::Form;
use super::{Polyhedron, Supremum};
use crate::numeric::{Fraction, Integer, magnitude};
use crate::runtime::Budget;

/// What [`FloatLp::maximize`] finds. Duals are by row index, sorted, and negative only for an equality.
#[derive(Clone, Debug, PartialEq)]
pub enum Suggestion {
    /// The objective has a maximum.
    Optimal {
        /// The maximum.
        value: f64,
        /// Where it is attained.
        point: Vec<f64>,
        /// They sum the rows, as they were given, to `objective <= value`.
        duals: Vec<(usize, f64)>,
    },
    /// No point satisfies the rows.
    Infeasible {
        /// They sum the rows, as they were given, to `0 <= negative`.
        duals: Vec<(usize, f64)>,
    },
    /// The objective has no upper bound.
    Unbounded {
        /// A unit direction in which the objective rises and every row keeps holding.
        ray: Vec<f64>,
    },
    /// A number was not finite.
    Failed,
}

/// A conjunction of rows `coefficients . x <= bound` or `= bound` over free columns.
#[derive(Clone, Debug)]
pub struct FloatLp {
    columns: usize,
    /// The coefficients of each row, whether it is an equality, and its bound.
    rows: Vec<(Vec<f64>, bool, f64)>,
}

/// `coefficients` times a power of two that makes them integers, and that power. `None` if one is not finite.
fn whole(coefficients: &[f64]) -> Option<(Form, Fraction)> {
    let exact: Vec<Fraction> = coefficients.iter().map(|&it| Fraction::from_f64(it)).collect::<Option<_>>()?;
    let scale = Fraction::from(exact.iter().fold(Integer::ONE, |common, it| common.lcm(it.parts().1)));
    Some((exact.iter().enumerate().map(|(at, it)| (Column::state(at), (it * &scale).numerator())).collect(), scale))
}

impl FloatLp {
    /// No rows over this many columns.
    pub fn new(columns: usize) -> FloatLp {
        FloatLp { columns, rows: Vec::new() }
    }

    /// Adds a row with one coefficient for each column, and returns its index. A bound of infinity constrains nothing.
    pub fn push(&mut self, coefficients: &[f64], equality: bool, bound: f64) -> usize {
        assert_eq!(coefficients.len(), self.columns, "one coefficient for each column");
        self.rows.push((coefficients.to_vec(), equality, bound));
        self.rows.len() - 1
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Gives the row of this index another right-hand side. Infinity constrains nothing.
    pub fn set_bound(&mut self, index: usize, bound: f64) {
        self.rows[index].2 = bound;
    }

    /// The maximum of `objective`, which has one coefficient for each column.
    pub fn maximize(&mut self, objective: &[f64]) -> Suggestion {
        assert_eq!(objective.len(), self.columns, "one coefficient for each column");
        self.solve(objective).unwrap_or(Suggestion::Failed)
    }

    fn solve(&self, objective: &[f64]) -> Option<Suggestion> {
        let (mut rows, mut sources) = (Vec::new(), Vec::new());
        for (index, (coefficients, equality, bound)) in
            self.rows.iter().enumerate().filter(|it| it.1.2 != f64::INFINITY)
        {
            let (mut form, scale) = whole(&[coefficients, &[*bound][..]].concat())?;
            let (bound, relation) = (form.pop()?.1, if *equality { Relation::Equal } else { Relation::AtMost });
            let row = Row::new(form, relation, bound);
            // A row is kept in lowest terms, so its multiple of the given one is measured.
            let size = |number: &Int| Fraction::from(number);
            let pair = row
                .terms()
                .first()
                .map_or((size(&row.bound), self.rows[index].2), |it| (size(&it.1), coefficients[it.0.variable()]));
            let multiple =
                Fraction::from_f64(pair.1).filter(|it| !it.is_zero()).map_or(scale, |given| &pair.0 / &given);
            sources.push((index, multiple));
            rows.push(row);
        }
        let (form, scale) = whole(objective)?;
        let mut lp = Polyhedron::new((0..self.columns).map(Column::state).collect(), rows.iter(), &[]);
        let found = lp.maximize(&form, &Budget::unlimited()).ok()?;
        let duals = |scale: &Fraction| {
            lp.multipliers()
                .into_iter()
                .map(|(row, it)| (sources[row].0, it * (&sources[row].1 / scale).to_f64()))
                .collect()
        };
        Some(match found {
            Supremum::Finite(value) => {
                Suggestion::Optimal { value: (&value / &scale).to_f64(), point: lp.witness(), duals: duals(&scale) }
            }
            Supremum::Empty => Suggestion::Infeasible { duals: duals(&Fraction::ONE) },
            Supremum::Infinite => {
                let ray = lp.witness();
                let length = magnitude(&ray) * ray.iter().map(|it| (it / magnitude(&ray)).powi(2)).sum::<f64>().sqrt();
                Suggestion::Unbounded { ray: ray.into_iter().map(|it| it / length).collect() }
            }
        })
    }
}
