use hycert_check::certificate::{Comparison, Derive, Rule, Site};
use hycert_check::reduce;

use super::{Effort, Prover};
use crate::runtime::Budget;

/// Whether `constraints` over `x`, `y` and `z` are refuted. The checker must accept the identity.
fn refuted(constraints: &str, effort: Effort) -> bool {
    let text = format!("param x, y, z  automaton a {{ location on {{ }} }}  initial true  forbidden {constraints}");
    let problem = hycert_model::read::ha(&text).unwrap();
    let rule = Rule::Derive(Derive::new(Site::Forbidden(0), Comparison::falsehood()));
    let obligations = reduce::plan(problem, &rule).unwrap().obligations;
    let identities = Prover::new(&Budget::unlimited()).prove(&obligations, effort).unwrap();
    identities.inspect(|found| obligations[0].check(&found[0]).unwrap()).is_some()
}

#[test]
fn each_effort_refutes_what_the_one_before_does_not() {
    assert!(refuted("x >= 1 and y >= x and y < 1", Effort::Sums));
    let product = "x >= 0 and y >= 1 and x*y < x";
    assert!(!refuted(product, Effort::Sums) && refuted(product, Effort::Products));
    let discs = "(x - 1)^2 + y^2 <= 1 and (x + 1)^2 + (y - 1)^2 <= 1";
    assert!(!refuted(discs, Effort::Products) && refuted(discs, Effort::Squares));
}

#[test]
fn equalities_eliminate_the_columns_that_they_define() {
    assert!(refuted("x = y + 1 and z = x*y and z < y^2 + y", Effort::Sums));
    assert!(refuted("x^2 + y^2 = 1 and x*z = 1 and y*z = 1 and z^2 > 2", Effort::Full));
}

#[test]
fn a_bound_that_is_attained_needs_a_singular_gram_matrix() {
    assert!(refuted("x^2 + y^2 < 2*x*y", Effort::Squares));
    assert!(refuted("x^2 + y^2 <= 25 and 3*x + 4*y > 25", Effort::Squares));
}

#[test]
fn the_facts_about_functions_are_used() {
    assert!(refuted("sqrt(x) > 3 and x <= 9", Effort::Squares));
    assert!(refuted("sin(x) + cos(x) >= 1.42", Effort::Squares));
    assert!(refuted("x > 0 and x + 1/x < 2", Effort::Squares));
}

#[test]
fn badly_scaled_constraints_are_refuted() {
    assert!(refuted("(x - 3000)^2 + 1000000*y^2 <= 1000000 and x + 1000*y >= 4415", Effort::Squares));
}

#[test]
fn constraints_with_a_solution_are_not_refuted() {
    for constraints in ["x^2 + y^2 <= 25 and 3*x + 4*y >= 25", "x^2 <= 0", "x*y = 1 and x > 1000000", "x^2 = 2"] {
        assert!(!refuted(constraints, Effort::Full), "{constraints}");
    }
}
