use hycert_check::certificate::Evidence;
use hycert_model::{Network, read};

use super::series::{Series, supremum};
use super::*;
use crate::engines::Engine;
use crate::engines::rounds::tests::{NAVIGATION, proves, reason, refutes};
use crate::explore::Graph;
use crate::lp::Polyhedron;

/// The paper's oscillator circuit while it charges, as in its Example 5.
const CHARGE: &str = "automaton a { var v, t  location charge { flow v' = (5 - v)/2 and t' = 1
                                                               invariant v in [0, 5] and t in [0, 100] } }
    initial v in [0, 0.1] and t = 0  forbidden v + t > 200";

/// The series of `v` for the paper's step, and an LP with `v` and `t` from zero to these bounds.
fn example(v: f64, t: f64) -> (Series, Polyhedron) {
    let problem = read::ha(CHARGE).unwrap();
    let network = Network::new(&problem, &problem.bounds);
    let (mut odes, location) =
        (Odes::with_clocks(&ModelAnalysis::of(&network)), Graph::new(network).unwrap().location(0).unwrap());
    let ode = odes.at(&location, &Budget::unlimited()).unwrap().unwrap();
    let axes = [0, 1].map(|variable| vec![(Column::state(variable), Int::ONE)]);
    let mut set = ode.polyhedron(ode.region.iter(), &axes);
    let series = Series::new(&ode, &[1.0, 0.0], 0.1, &mut set, 1e-6, &Budget::unlimited()).unwrap();
    set.set_bounds(ode.region.len(), &[v, t]);
    (series, set)
}

#[test]
fn set_integration_gives_the_bound_of_example_6() {
    let (series, mut segment) = example(0.2, 0.1);
    let advanced = series.advanced();
    assert!((advanced[0] - 0.951_229_424_479_167).abs() < 1e-14 && (advanced[2] - 0.243_852_877_6).abs() < 1e-9);
    let bound = supremum(&mut segment, &advanced, &Budget::unlimited()).unwrap();
    assert!(5.0 - 4.8 * (-0.05_f64).exp() <= bound && 0.43405 < bound && bound <= 0.4341, "{bound}");
}

#[test]
fn the_first_segment_has_the_bound_of_example_7() {
    let (series, mut start) = example(0.1, 0.0);
    let bound = series.first(&mut start, &Budget::unlimited()).unwrap();
    assert!((0.3439..0.3440).contains(&bound), "{bound}");
}

#[test]
fn the_circuit_needs_time_to_charge() {
    let circuit = |deadline: &str| {
        format!(
            "automaton a {{ var v, t
               location charge {{ flow v' = (5 - v)/2 and t' = 1  invariant v in [0, 4.5] }}
               location discharge {{ flow v' = -v/2 and t' = 1  invariant v in [0.5, 5] }}
               jump charge -> discharge when v >= 4.5
               jump discharge -> charge when v <= 0.5 }}
             initial a.charge and v in [0, 0.1] and t = 0  forbidden a.discharge and t <= {deadline}"
        )
    };
    proves(Engine::TemplateFlowpipe, &circuit("4.3"));
    refutes(Engine::TemplateFlowpipe, &circuit("4.6"));
}

#[test]
fn strengthening_bounds_the_velocities_that_the_model_does_not() {
    let Evidence::Safety(proofs) = proves(Engine::TemplateFlowpipe, NAVIGATION).evidence else { unreachable!() };
    for (node, velocity) in proofs[0].nodes.iter().flat_map(|node| [(node, 2), (node, 3)]) {
        let mut barrier = crate::lp::Lp::new(node.barrier.iter().map(|part| &part.row));
        for sign in [1, -1] {
            let slow = Row::new(vec![(Column::state(velocity), sign.into())], Relation::AtMost, 2.into());
            assert!(barrier.implies(&slow, &Budget::unlimited()).unwrap().is_some());
        }
    }
}

#[test]
fn a_set_that_touches_a_border_may_cross_it_either_way() {
    proves(Engine::TemplateFlowpipe, &NAVIGATION.replace("v in [0.2, 0.5]", "v in [-0.3, 0.3]"));
}

#[test]
fn a_flowpipe_that_never_exits_ends_in_a_cycle() {
    let spiral = "input u in [-0.05, 0.05]
        automaton a { var x, y  location run { flow x' = -0.5*x - y + u and y' = x - 0.5*y } }
        initial x in [1.9, 2] and y in [0, 0.1]  forbidden x in [0.7, 0.9] and y in [0.1, 0.3] or x <= -0.8";
    proves(Engine::TemplateFlowpipe, spiral);
}

#[test]
fn it_says_when_it_does_not_apply() {
    let square = "automaton a { var x  location run { flow x' = -x*x } }  initial x = 1  forbidden x >= 2";
    assert_eq!(reason(run, square), "the ODEs are not linear");
}
