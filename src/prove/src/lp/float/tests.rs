//! Programs given in floating point against the same in integers.

use hycert_model::{Column, Int, Relation, Row, number};
use proptest::prelude::*;

use super::*;
use crate::lp::{Lp, Optimum};
use crate::numeric::dot;

fn terms(coefficients: &[i64]) -> Vec<(Column, Int)> {
    coefficients.iter().enumerate().map(|(variable, value)| (Column::state(variable), Int::from(*value))).collect()
}

fn floats(coefficients: &[i64]) -> Vec<f64> {
    coefficients.iter().map(|value| *value as f64).collect()
}

/// The same rows in both solvers.
struct Twins {
    float: FloatLp,
    exact: Lp,
    rows: Vec<(Vec<f64>, Relation, f64)>,
}

impl Twins {
    fn new(columns: usize) -> Twins {
        Twins { float: FloatLp::new(columns), exact: Lp::default(), rows: Vec::new() }
    }

    fn push(&mut self, coefficients: &[i64], equality: bool, bound: i64) {
        let relation = if equality { Relation::Equal } else { Relation::AtMost };
        self.float.push(&floats(coefficients), equality, bound as f64);
        self.exact.push(&Row::new(terms(coefficients), relation, bound.into()));
        self.rows.push((floats(coefficients), relation, bound as f64));
    }

    fn set_bound(&mut self, index: usize, bound: Option<i64>) {
        self.rows[index].2 = bound.map_or(f64::INFINITY, |bound| bound as f64);
        self.float.set_bound(index, self.rows[index].2);
        match bound {
            Some(bound) => self.exact.set_bound(index, self.rows[index].1, &number::whole(bound)),
            None => self.exact.relax(index),
        }
    }

    /// The bound that `duals` give to `objective`.
    fn sum(&self, duals: &[(usize, f64)], mut objective: Vec<f64>) -> f64 {
        let size = duals.iter().map(|dual| dual.1.abs() * magnitude(&self.rows[dual.0].0)).sum::<f64>();
        for &(index, dual) in duals {
            assert!(dual > 0.0 || self.rows[index].1 == Relation::Equal);
            objective.iter_mut().zip(&self.rows[index].0).for_each(|(rest, it)| *rest -= dual * it);
        }
        assert!(magnitude(&objective) <= 1e-7 * size);
        duals.iter().map(|dual| dual.1 * self.rows[dual.0].2).sum()
    }

    fn compare(&mut self, objective: &[i64]) {
        let exact = self.exact.maximize(&terms(objective), &Budget::unlimited()).unwrap();
        match (self.float.maximize(&floats(objective)), exact) {
            (Suggestion::Optimal { value, point, duals }, Optimum::Bounded(bound)) => {
                let cancelled: f64 = duals.iter().map(|dual| (dual.1 * self.rows[dual.0].2).abs()).sum();
                let error = 1e-9 * (1.0 + cancelled + magnitude(&point));
                for found in [value, dot(&point, &floats(objective)), self.sum(&duals, floats(objective))] {
                    assert!(
                        (found - bound.value.to_f64()).abs() <= error,
                        "{found} for {}: {value} at {point:?} by {duals:?}",
                        bound.value
                    );
                }
            }
            (Suggestion::Infeasible { duals }, Optimum::Infeasible(_)) => {
                assert!(self.sum(&duals, vec![0.0; objective.len()]) < 0.0);
            }
            (Suggestion::Unbounded { ray }, Optimum::Unbounded(_)) => {
                assert!(dot(&ray, &floats(objective)) > 0.0);
                assert!(self.rows.iter().all(|row| row.2.is_infinite() || dot(&row.0, &ray) < 1e-8));
            }
            (float, exact) => panic!("{float:?} for {exact:?}"),
        }
    }
}

fn vectors(columns: usize, most: i64) -> impl Strategy<Value = Vec<i64>> + Clone {
    prop::collection::vec(prop_oneof![Just(0), -most..=most], columns)
}

proptest! {
    #[test]
    fn follows_the_exact_simplex(steps in prop::collection::vec((0usize..120, vectors(5, 3), -2i64..6), 1..90)) {
        let mut twins = Twins::new(5);
        for (choice, vector, bound) in steps {
            match choice % 12 {
                0..=4 => twins.push(&vector, choice < 12, if choice % 2 == 0 { bound.max(0) } else { bound }),
                5..=7 if !twins.rows.is_empty() => {
                    twins.set_bound(choice % twins.rows.len(), (bound < 5).then_some(bound.abs()));
                }
                _ => twins.compare(&vector),
            }
        }
    }

    /// Slabs of width zero to two, a million from the origin, whose normals differ by parts in ten thousand.
    #[test]
    fn copes_with_thin_polytopes(
        slabs in prop::collection::vec((vectors(4, 9), 0i64..3), 4..20),
        objectives in prop::collection::vec(vectors(4, 9), 10),
    ) {
        let mut twins = Twins::new(4);
        for (tilt, width) in slabs {
            let normal: Vec<i64> = tilt.iter().map(|entry| 10_000 + entry).collect();
            let middle = 1_000_000 * normal[0] - 3 * normal[1];
            twins.push(&normal, false, middle + 1000 * width);
            twins.push(&normal.iter().map(|entry| -entry).collect::<Vec<_>>(), false, -middle);
        }
        objectives.iter().for_each(|objective| twins.compare(objective));
    }
}

#[test]
fn numbers_that_are_not_finite_fail() {
    let mut lp = FloatLp::new(1);
    lp.push(&[2.0], false, f64::NAN);
    assert_eq!(lp.maximize(&[1.0]), Suggestion::Failed);
    lp.set_bound(0, 4.0);
    assert_eq!(lp.maximize(&[f64::INFINITY]), Suggestion::Failed);
    assert_eq!(lp.maximize(&[1.0]), Suggestion::Optimal { value: 2.0, point: vec![2.0], duals: vec![(0, 0.5)] });
    lp.push(&[f64::NAN], false, 1.0);
    assert_eq!(lp.maximize(&[1.0]), Suggestion::Failed);
}

#[test]
fn no_columns_leave_only_constant_rows() {
    let mut lp = FloatLp::new(0);
    assert_eq!(lp.maximize(&[]), Suggestion::Optimal { value: 0.0, point: vec![], duals: vec![] });
    lp.push(&[], true, 1.0);
    assert_eq!(lp.maximize(&[]), Suggestion::Infeasible { duals: vec![(0, -1.0)] });
}
