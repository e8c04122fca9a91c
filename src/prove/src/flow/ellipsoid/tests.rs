//! The parts of an ODE, and the ellipsoids around them.

use super::invariant::InvariantEllipsoid;
use super::level::Products;
use super::modes::{Kind, Modes};
use super::start::StartSet;
use crate::flow::tests::Example;
use crate::numeric::{Matrix, MatrixExt, lyapunov, row_matrix};
use crate::runtime::Budget;

/// How far the ellipsoid around the first part reaches along `x`.
fn reach(body: &str, initial: &str) -> f64 {
    let (Example { location, ode, entry, .. }, budget) = (Example::new(body, "true", initial), Budget::unlimited());
    let part = Modes::of(&ode, &budget).unwrap().parts.remove(0);
    let start = StartSet::of(&location, &ode, &part, &entry, &budget).unwrap().unwrap();
    let direction = row_matrix(part.shares[0].iter().map(|it| it.to_f64()).collect());
    InvariantEllipsoid::around(&part, &start, Some(&direction), &budget).unwrap().unwrap().reach(&direction)
}

#[test]
fn modes_are_told_apart_by_their_damping() {
    let kinds = |body| Modes::of(&Example::new(body, "true", "x = 0").ode, &Budget::unlimited()).unwrap().parts;
    assert!(matches!(&kinds("flow x' = y and y' = -4*x")[0].kind, Kind::Undamped(conserved) if conserved.len() == 1));
    assert!(
        matches!(kinds("flow x' = y and y' = -x - 0.2*y")[0].kind, Kind::Damped(rate) if (0.09..=0.1).contains(&rate))
    );
    assert!(kinds("flow x' = y and y' = -x + 0.2*y").is_empty());
    assert!(kinds("flow x' = y and y' = -x + u invariant u in [-1, 1]").is_empty(), "driven at resonance");
}

#[test]
fn an_undamped_orbit_gets_its_energy() {
    let reach = reach("flow x' = y and y' = -4*x", "x in [0, 3] and y in [0, 8]");
    assert!((5.0..5.01).contains(&reach), "{reach}");
}

#[test]
fn an_input_widens_the_ellipsoid_to_what_it_can_reach() {
    let reach = reach("flow x' = -x + u and y' = -2*y invariant u in [-1, 1]", "x = 0 and y = 0");
    assert!((1.0..1.2).contains(&reach), "{reach}");
}

#[test]
fn the_level_of_a_square_on_an_interval_is_its_greatest_value() {
    let products = Products {
        lines: Matrix::from_row_slice(3, 2, &[-1.0, -1.0, 1.0, -1.0, 0.0, -1.0]),
        pairs: vec![(0, 1, true)],
    };
    let square = Matrix::from_row_slice(2, 2, &[1.0, 2.0, 2.0, 4.0]);
    let level = products.bound(&square, &Budget::unlimited()).unwrap().unwrap().value;
    assert!((9.0..9.001).contains(&level), "{level}");
}

#[test]
fn a_shape_is_definite_and_falls_along_the_flow() {
    let flow = Matrix::from_row_slice(2, 2, &[0.0, 100.0, -0.01, -0.1]);
    for direction in [None, Some(&row_matrix(vec![1.0, 0.0]))] {
        let shape = lyapunov::shape(&flow, &Matrix::identity(2, 2), direction).unwrap();
        assert!(shape.log_determinant().is_some() && (-&shape * &flow).symmetric_part().log_determinant().is_some());
    }
    assert!(lyapunov::shape(&-flow, &Matrix::identity(2, 2), None).is_none());
}
