use std::collections::BTreeSet;

use hycert_check::certificate::Evidence;
use hycert_model::{Network, Relation, read};

use super::*;
use crate::engines::Engine;
use crate::engines::rounds::tests::{CURVE, NAVIGATION, SOURCE, attempt, proves, reason, refutes};
use crate::explore::Graph;
use crate::flow::LinearOde;

fn at_most(x: i64, y: i64, bound: i64) -> Row {
    Row::new(vec![(Column::state(0), x.into()), (Column::state(1), y.into())], Relation::AtMost, bound.into())
}

fn example() -> (Arc<ProductLocation>, LinearOde, Vec<Row>) {
    let (problem, budget) = (read::ha(SOURCE).unwrap(), Budget::unlimited());
    let location = Graph::new(Network::new(&problem, &problem.bounds)).unwrap().location(0).unwrap();
    let ode = LinearOde::of(&location, &[0, 1].into(), &budget).unwrap();
    (location, ode, vec![at_most(1, 0, 0), at_most(-1, 0, 0), at_most(0, 1, 1), at_most(0, -1, 0)])
}

fn iterates(scale: i64, steps: usize) -> Vec<BTreeSet<Row>> {
    let (_, ode, entry) = example();
    let start: Vec<_> = entry.iter().map(|row| ode.function(row)).collect();
    let found =
        iteration::descend(&ode, &start, &[], &scale.into(), DescentLimits { steps, size: 99 }, &Budget::unlimited());
    found.unwrap().iter().map(|cone| cone.iter().map(|it| ode.row(it)).collect()).collect()
}

#[test]
fn the_iterates_are_those_of_the_papers_table() {
    for (found, (x, y)) in iterates(0, 4)[1..].iter().zip([(2, 1), (5, 4), (14, 13), (41, 40)]) {
        assert_eq!(*found, [at_most(1, 0, 0), at_most(2, 1, 1), at_most(-x, -y, 0)].into());
    }
}

#[test]
fn a_greater_scale_factor_finds_more_facets() {
    let last = iterates(2, 5).pop().unwrap();
    assert!([at_most(2, 1, 1), at_most(6, 4, 5), at_most(56, 44, 75)].iter().all(|row| last.contains(row)), "{last:?}");
}

#[test]
fn only_extrapolation_reaches_the_limit() {
    let ((location, ode, entry), budget, limit) = (example(), Budget::unlimited(), at_most(-1, -1, 0));
    let plain = iterates(0, 30);
    assert!(plain.len() == 31 && plain.iter().all(|cone| !cone.contains(&limit)));
    let narrowed = BarrierSearch::new(&location, &entry).narrow(plain[30].iter().cloned().collect(), &budget).unwrap();
    assert!(narrowed.iter().all(|part| [at_most(1, 0, 0), at_most(2, 1, 1)].contains(&part.row)));

    let found =
        elapse(&location, &ode, &entry, &[Fraction::ZERO], DescentLimits { steps: 4, size: 24 }, &budget).unwrap();
    let found: BTreeSet<Row> = found.into_iter().map(|part| part.row).collect();
    assert!([at_most(1, 0, 0), at_most(2, 1, 1), limit].iter().all(|row| found.contains(row)), "{found:?}");
}

#[test]
fn it_proves_what_holds_with_no_room_to_spare() {
    proves(Engine::TimeElapse, &format!("{SOURCE} forbidden 2*x + y > 1 or x + y < 0 or x > 0"));
    refutes(Engine::TimeElapse, &format!("{SOURCE} forbidden x + y <= 0"));
}

#[test]
fn a_flowpipe_within_the_invariant_proves_what_the_invariant_alone_does_not() {
    let first = |task: &Task| rounds::search(task, 1, "it meets the corner", Cones::new);
    assert_eq!(reason(first, CURVE), "it meets the corner");
    let both = attempt(strengthened::run, &format!("{CURVE} or y < 1")).unwrap();
    let Evidence::Safety(proofs) = both.certificate.evidence else { panic!("the model is safe") };
    assert!(proofs[0].nodes.iter().any(|node| node.flowpipe.is_some() && !node.barrier.is_empty()));
}

#[test]
fn it_closes_a_hybrid_system_and_one_with_inputs() {
    proves(Engine::TimeElapse, NAVIGATION);
    let pushed = "input u in [-1, 1]
        automaton a { var x, y  location run { flow x' = -x + u and y' = x - 2*y } }
        initial x = 0 and y = 0  forbidden y >= 0.51";
    proves(Engine::TimeElapse, pushed);
}

#[test]
fn it_proves_a_limit_that_the_runs_only_approach() {
    let chain = "automaton a { var x, y  location run { flow x' = 0.3 - 0.7*x and y' = 2*x - 3*y } }
        initial x = 0 and y = 0";
    proves(Engine::TimeElapse, &format!("{chain} forbidden y > 2/7 or 3*y > 2*x"));
    refutes(Engine::TimeElapse, &format!("{chain} forbidden y > 2/7 - 0.000001"));
}
