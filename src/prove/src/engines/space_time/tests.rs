//! Space-time interpolants of paths whose answers are known.

use hycert_model::{Network, read};

use super::strategy::{Precision, Strategy};
use crate::explore::ModelAnalysis;
use crate::flow::tests::form;
use crate::runtime::{Budget, Progress, Task};

/// The interpolants of the first path that meets a forbidden state, with no guess.
fn interpolants(model: &str) -> Option<Precision> {
    let (problem, budget, progress) = (read::ha(model).unwrap(), Budget::unlimited(), Progress::default());
    let (task, network) =
        (Task { problem: &problem, budget: &budget, progress: &progress }, Network::new(&problem, &problem.bounds));
    let mut analysis = ModelAnalysis::of(&network);
    analysis.seeds.retain(|seed| seed.len() == 1);
    let mut strategy = Strategy::new(&task, &network, &analysis, false, false).unwrap();
    let hit = strategy.explorer.advance(&mut strategy.flow).unwrap()[0];
    strategy.interpolants(hit, &[]).unwrap()
}

#[test]
fn the_interpolant_is_the_forbidden_direction_pulled_back() {
    // In `q`, `x - 3 y` is conserved, and it is zero on entry. A box forgets that.
    let model = |limit: &str| {
        format!(
            "automaton a {{ var x, y, t
               location p {{ flow x' = -x and y' = -y and t' = 1 invariant t <= 1 }}
               location q {{ flow x' = -3*y and y' = -y and t' = 1 invariant t <= 1 }}
               jump p -> q when t >= 1 do t := 0 }}
             initial a.p and x = 3*y and y in [1, 2] and t = 0
             forbidden a.q and t >= 1 and x >= {limit}"
        )
    };
    let found = interpolants(&model("0.82")).unwrap();
    let slope = |form: &Vec<_>| -> Option<f64> {
        let dense = |at| {
            form.iter()
                .find(|it: &&(hycert_model::Column, _)| it.0.variable() == at)
                .map(|it| crate::lp::system::float(&it.1))
        };
        Some(dense(1)? / dense(0).filter(|it| *it > 0.0)?)
    };
    let slopes: Vec<f64> = found.directions.iter().filter(|it| it.0 == [1]).filter_map(|it| slope(&it.1)).collect();
    assert!(slopes.iter().any(|slope| (slope + 3.0 * (1.0 - (-1.0_f64).exp())).abs() < 0.01), "{slopes:?}");
    assert!(!found.directions.iter().any(|it| it.1 == form(&[-1])));
    assert!(interpolants(&model("0.81")).is_none(), "the greatest value is 6 / e^2, which is above 0.812");
}

#[test]
fn an_arc_around_the_forbidden_set_has_its_time_partitioned() {
    let found = interpolants(super::super::rounds::tests::ARC).unwrap();
    assert!(!found.partition.is_empty() && found.partition.iter().all(|(place, _)| *place == [0]));
}

#[test]
fn a_partition_proves_what_no_convex_set_can() {
    use crate::engines::rounds::tests::{ARC, proves, refutes};
    proves(crate::Engine::SpaceTime, ARC);
    refutes(crate::Engine::SpaceTime, &ARC.replace("0.65", "0.72"));
}
