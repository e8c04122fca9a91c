//! The bounded simplex against the general one.

use hycert_model::{Column, Int, Relation, Row};
use proptest::prelude::*;

use super::boxed::{BoxLp, Limit, Solution};
use super::polyhedron::{Polyhedron, Supremum};
use super::*;
use crate::lp::system::Form;
use crate::lp::{Lp, Optimum};
use crate::numeric::{Fraction, dot};

fn form(coefficients: &[i64]) -> Form {
    coefficients.iter().enumerate().map(|(variable, value)| (Column::state(variable), Int::from(*value))).collect()
}

fn row(coefficients: &[i64], equality: bool, bound: i64) -> Row {
    Row::new(form(coefficients), if equality { Relation::Equal } else { Relation::AtMost }, bound.into())
}

fn expected<'a>(rows: impl IntoIterator<Item = &'a Row>, objective: &[i64]) -> Supremum {
    match Lp::new(rows).maximize(&form(objective), &Budget::unlimited()).unwrap() {
        Optimum::Infeasible(_) => Supremum::Empty,
        Optimum::Unbounded(_) => Supremum::Infinite,
        Optimum::Bounded(bound) => Supremum::Finite(bound.value),
    }
}

/// Vectors that are often parallel or degenerate, or nearly so but for what floating point cannot see.
fn vectors(columns: usize) -> impl Strategy<Value = Vec<i64>> + Clone {
    let entries = prop::collection::vec((prop_oneof![Just(0), -2i64..=2], -1i64..=1), columns);
    (entries, prop::sample::select(vec![0, 0, 1000, 1 << 60])).prop_map(|(entries, scale)| {
        entries.into_iter().map(|(main, tilt)| main * scale + if scale == 0 { main } else { tilt }).collect()
    })
}

proptest! {
    #[test]
    fn a_polyhedron_has_the_suprema_of_the_general_simplex(
        given in prop::collection::vec((vectors(4), 0..12, -1i64..6), 0..14),
        questions in prop::collection::vec((vectors(4), 0usize..30, -2i64..9), 1..8),
    ) {
        let mut rows: Vec<Option<Row>> = given.iter().map(|it| Some(row(&it.0, it.1 == 0, it.2))).collect();
        let originals: Vec<Row> = rows.iter().flatten().cloned().collect();
        let mut polyhedron = Polyhedron::of(originals.iter());
        for (objective, changed, bound) in questions {
            if let Some(original) = originals.get(changed) {
                let terms = original.terms().iter().map(|it| (it.0, &it.1 * &Int::from(3))).collect();
                rows[changed] = (bound < 7).then(|| Row::new(terms, original.relation, bound.into()));
                polyhedron.set_bound(changed, (bound < 7).then(|| Fraction::new(&bound.into(), &3.into())));
            }
            let found = polyhedron.maximize(&form(&objective), &Budget::unlimited()).unwrap();
            prop_assert_eq!(&found, &expected(rows.iter().flatten(), &objective));
            if found != Supremum::Infinite {
                let support = polyhedron.multipliers().into_iter().map(|it| rows[it.0].as_ref().unwrap());
                prop_assert_eq!(found, expected(support, &objective));
            }
        }
    }

    #[test]
    fn a_box_has_them_within_its_rounding(
        sides in prop::collection::vec((-3i64..3, 0i64..4, 0..8), 5),
        given in prop::collection::vec((prop::collection::vec(-3i64..=3, 5), 0..6, -2i64..9), 0..7),
        objective in prop::collection::vec(-3i64..=3, 5),
    ) {
        let floats = |vector: &[i64]| vector.iter().map(|&it| it as f64 / 3.0).collect::<Vec<_>>();
        let mut rows: Vec<Row> = given.iter().map(|it| row(&it.0, it.1 == 0, it.2)).collect();
        let mut ends = Vec::new();
        for (variable, &(low, width, kind)) in sides.iter().enumerate() {
            let side = |sign: i64, at: i64| Row::new(vec![(Column::state(variable), sign.into())], Relation::AtMost, (sign * at).into());
            let (below, above) = (kind > 1, kind != 0 && kind != 2);
            rows.extend(below.then(|| side(-1, low)).into_iter().chain(above.then(|| side(1, low + width))));
            ends.push([if below { low as f64 } else { f64::NEG_INFINITY }, if above { (low + width) as f64 } else { f64::INFINITY }]);
        }
        let limit = |it: &(Vec<i64>, i32, i64)| {
            Limit { coefficients: floats(&it.0), bound: it.2 as f64 / 3.0, equality: it.1 == 0, error: 0.0, norm: 3.0 }
        };
        let (mut lp, budget) = (BoxLp::new(&ends, &given.iter().map(limit).collect::<Vec<_>>(), 32), Budget::unlimited());
        let truth = expected(&rows, &objective);
        prop_assert_eq!(lp.refute(true, &budget).unwrap().is_some(), truth == Supremum::Empty);
        match (lp.maximize(&floats(&objective), 3.0, &budget).unwrap(), truth) {
            (Solution::Optimal(weights, point), Supremum::Finite(value)) => {
                let (mut rest, mut bound) = (floats(&objective), 0.0);
                for (index, weight) in weights {
                    rest.iter_mut().zip(floats(&given[index].0)).for_each(|(rest, it)| *rest -= weight * it);
                    bound += weight * given[index].2 as f64 / 3.0;
                }
                let most = |(slope, [low, high]): (&f64, &[f64; 2])| if slope.abs() < 1e-9 { 0.0 } else { (slope * low).max(slope * high) };
                for found in [dot(&point, &floats(&objective)), bound + rest.iter().zip(&ends).map(most).sum::<f64>()] {
                    prop_assert!((3.0 * found - value.to_f64()).abs() < 1e-4, "{found} for {value}");
                }
            }
            (Solution::Infeasible, Supremum::Empty) | (Solution::Unbounded, Supremum::Infinite) => {}
            (found, truth) => panic!("{found:?} for {truth:?}"),
        }
    }
}

#[test]
fn a_proposal_that_rounding_has_spoilt_is_pivoted_on() {
    // In floating point the last two rows are one, and so are the first two.
    let big = 1 << 60;
    let rows = [
        row(&[big, big + 1], false, big),
        row(&[big + 1, big], false, big),
        row(&[-big, 1], false, 0),
        row(&[-big, 2], false, 0),
    ];
    let mut polyhedron = Polyhedron::of(rows.iter());
    for objective in [[1, 1], [0, 1], [big + 1, big + 2], [-1, 1]] {
        assert_eq!(polyhedron.maximize(&form(&objective), &Budget::unlimited()).unwrap(), expected(&rows, &objective));
    }
    assert!(polyhedron.vertex.float.is_some());
}

#[test]
fn a_rounded_direction_keeps_simple_ratios() {
    let rows = [row(&[3, 7], false, 5)];
    let extent = |direction: [f64; 2]| Polyhedron::of(rows.iter()).extent(&direction, &Budget::unlimited()).unwrap();
    assert!((extent([0.3, 0.7]) - 0.5).abs() < 1e-12);
    assert_eq!(extent([0.3, 0.7001]), f64::INFINITY);
}
