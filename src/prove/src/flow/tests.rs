//! One location of a small model, for the tests of this layer, and the tests of the ODE and of inductive rows.

use std::sync::Arc;

use hycert_model::{Column, Int, Network, Problem, Row, read};

use super::barrier::inductive;
use super::{Affine, LinearOde};
use crate::explore::{Graph, ModelAnalysis, ProductLocation};
use crate::lp::system::Form;
use crate::numeric::Fraction;
use crate::runtime::Budget;

/// The first origin of a model.
pub struct Example {
    pub problem: Problem,
    pub location: Arc<ProductLocation>,
    pub entry: Vec<Row>,
    pub ode: LinearOde,
    pub flow: Affine,
}

impl Example {
    /// A model over `x`, `y` and `u` whose first location has this `body`, and a jump with a `guard` to another.
    pub fn new(body: &str, guard: &str, initial: &str) -> Example {
        let text = format!(
            "var x, y  input u  automaton a {{ controls x, y  location p {{ {body} }}  location q {{ flow x' = 0 and y' = 0 }}
               jump p -> q when {guard} }}
             initial a.p and {initial}"
        );
        let problem = read::ha(&text).unwrap();
        let network = Network::new(&problem, &problem.bounds);
        let analysis = ModelAnalysis::watching(&network, &[0, 1]);
        let mut graph = Graph::new(network).unwrap();
        let location = graph.location(0).unwrap();
        let rows = graph.origins[0].0.constraints.iter().filter_map(|it| it.row());
        Example {
            entry: rows.flat_map(crate::lp::system::halves).collect(),
            ode: LinearOde::of(&location, &analysis.relevant, &Budget::unlimited()).unwrap(),
            flow: Affine::new(analysis.resolution(1.0 / 1024.0, 8.0), analysis.relevant, analysis.seeds),
            location,
            problem: problem.clone(),
        }
    }

    /// The row of a constraint.
    pub fn row(&self, text: &str) -> Row {
        read::formula(&self.problem, text).unwrap()[0].constraints[0].row().unwrap().clone()
    }
}

/// The form with these coefficients of the first variables.
pub fn form(coefficients: &[i64]) -> Form {
    (0..).zip(coefficients).filter(|it| *it.1 != 0).map(|(at, &it)| (Column::state(at), Int::from(it))).collect()
}

#[test]
fn an_input_is_its_midpoint_and_a_disturbance() {
    let ode = Example::new("flow x' = -x + 2*u and y' = x invariant u in [1, 4]", "true", "x = 0").ode;
    assert_eq!(ode.matrix, [vec![(0, Fraction::from(-1)), (2, 5.into())], vec![(0, 1.into())]]);
    assert_eq!(ode.disturbance, [vec![(0, Fraction::from(3))], Vec::new()]);
    assert_eq!((ode.lie(&[1.0, 2.0]), ode.push(&[-2.0, 7.0])), (vec![1.0, 0.0, 5.0], 6.0));
    assert_eq!(ode.exact_lie(&[1.into(), 2.into()]), [1.into(), Fraction::ZERO, 5.into()]);
}

#[test]
fn an_output_is_put_in_and_an_unbounded_input_leaves_no_law() {
    let ode = Example::new("flow x' = u and y' = -y invariant u = 3*y", "true", "x = 0").ode;
    assert_eq!((&ode.matrix[0], ode.inputs.len()), (&vec![(1, Fraction::from(3))], 0));
    assert_eq!(Example::new("flow x' = x + u and y' = -y invariant u >= 0", "true", "x = 0").ode.variables, [1]);
}

#[test]
fn the_modes_are_the_eigenvectors_and_what_is_conserved() {
    let modes = Example::new("flow x' = y and y' = -2*y", "true", "x = 0").ode.modes();
    assert!([[0, 1], [2, 1], [-2, -1]].iter().all(|it| modes.contains(&form(it))), "{modes:?}");
    assert!(!modes.contains(&form(&[1, 0])));
}

#[test]
fn only_the_rows_that_the_flow_keeps_are_inductive() {
    let example = Example::new("flow x' = 1 - x and y' = x - y", "true", "x in [0.5, 2] and y in [0, 1]");
    let barrier = inductive::barrier(&example.location, &example.ode, &example.entry, &Budget::unlimited()).unwrap();
    let rows: Vec<Row> = barrier.into_iter().map(|part| part.row).collect();
    assert!(rows.len() == 3 && !rows.contains(&example.row("y <= 1")), "{rows:?}");
}
