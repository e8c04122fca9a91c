//! The readers, the printer and the digest.

mod abbreviations;
mod doubts;
mod files;
mod flowstar;
mod hypro;
mod language;
mod limits;
mod lowering;
mod round_trip;
mod spaceex;
mod spaceex_config;

use hycert_model::read::{self, Loaded};
use hycert_model::{Constraint, Problem};

/// A model whose only location has the given flow, over `x`, `y` and the parameter `k`.
fn with_flow(flow: &str) -> String {
    format!("param k\ninput x, y\nautomaton a {{ location l {{ flow {flow} }} }}\ninitial true")
}

fn shown(problem: &Problem, constraints: &[Constraint]) -> String {
    constraints.iter().map(|constraint| problem.show_constraint(constraint)).collect::<Vec<_>>().join(", ")
}

fn warnings(loaded: &Loaded) -> String {
    loaded.warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

/// Asserts that `problem` is the one that `text` states, and that printing it loses nothing.
#[track_caller]
fn assert_means(problem: &Problem, text: &str) {
    assert_eq!(problem.to_string(), read::ha(text).unwrap().to_string());
    assert_eq!(&read::ha(&problem.to_string()).unwrap(), problem);
}

#[track_caller]
fn assert_warns(loaded: &Loaded, warning: &str) {
    assert!(warnings(loaded).contains(warning), "`{}` does not say `{warning}`", warnings(loaded));
}

#[track_caller]
fn assert_refused<T>(result: Result<T, read::ReadError>, cause: &str) {
    let Err(error) = result else { panic!("accepted, where `{cause}` was expected") };
    assert!(error.cause().contains(cause), "`{error}` does not say `{cause}`");
}
