use hycert_check::certificate::Evidence;
use proptest::collection::vec;
use proptest::prelude::{any, prop_assert, prop_assert_eq, proptest};

use super::*;
use crate::engines::Engine;
use crate::engines::rounds::tests::{CURVE, NAVIGATION, proves, reason, refutes};

fn system(flow: &str, rest: &str) -> String {
    format!("automaton a {{ var x, y  location run {{ flow {flow} }} }}  {rest}")
}

/// The running example of the chapter, with eigenvalues -4 and 3.
fn saddle(forbidden: &str) -> String {
    system(
        "x' = -2*x - 2*y and y' = -5*x + y",
        &format!("initial x in [-30, -28] and y in [-45, -43]  forbidden {forbidden}"),
    )
}

fn cones(model: &str) -> usize {
    let Evidence::Safety(proofs) = proves(Engine::Conic, model).evidence else { unreachable!() };
    proofs[0].nodes.iter().filter_map(|node| node.cell.as_ref()).filter(|cell| cell.rank > 0).count()
}

#[test]
fn the_angle_shrinks_as_far_as_the_property_needs() {
    let [loose, tight] = ["y >= -10", "y >= -30"].map(|forbidden| cones(&saddle(forbidden)));
    assert!(0 < loose && loose < tight, "{loose} and {tight} cones");
    refutes(Engine::Conic, &saddle("y >= -35"));
}

#[test]
fn it_proves_what_no_convex_invariant_does() {
    proves(Engine::Conic, CURVE);
}

#[test]
fn an_exact_eigenvector_keeps_its_sign() {
    proves(Engine::Conic, &system("x' = -x and y' = 2*y", "initial x = 1 and y in [0, 1]  forbidden y < 0 or x < 0"));
}

#[test]
fn irrational_eigenvectors_give_a_proof_for_the_true_matrix() {
    let rooms = "automaton a { var x, y
          location left { flow x' = -0.9*x + 0.5*y + 7.6 and y' = 0.5*x - 0.8*y + 1.2  invariant x - y <= 1.5 }
          location right { flow x' = -0.9*x + 0.5*y + 1.6 and y' = 0.5*x - 0.8*y + 8.2  invariant y - x <= 1.5 }
          jump left -> right when x - y >= 1
          jump right -> left when y - x >= 1 }
        initial a.left and x in [19.9, 20.1] and y in [19.9, 20.1]  forbidden x <= 11.5 or y <= 11.5";
    proves(Engine::Conic, rooms);
    // These states lie all around the equilibrium, where every cone meets every other.
    let around = "initial x in [-1, 1] and y in [-1, 1]  forbidden x >= 1.5";
    proves(Engine::Conic, &system("x' = -2*x + y and y' = x - 3*y", around));
}

#[test]
fn it_says_why_a_system_has_no_conic_abstraction() {
    let why = |flow| reason(run, &system(flow, "initial x = 1 and y = 1  forbidden x + y >= 9"));
    for flow in ["x' = y and y' = -x", "x' = -x + y and y' = -y"] {
        assert!(why(flow).contains("not diagonalizable over the reals"));
    }
    assert!(why("x' = y and y' = -y").contains("singular") && reason(run, NAVIGATION).contains("singular"));
    assert!(why("x' + x in [0, 1] and y' = -2*y").contains("inputs"));
}

fn partition(axes: &[(i8, bool)], rings: usize) -> Partition {
    let axis = |&(value, exact): &(i8, bool)| Axis { value: value.into(), left: Vec::new(), rate: Vec::new(), exact };
    let mut axes: Vec<Axis> = axes.iter().map(axis).collect();
    axes.sort_by(|left, right| left.value.total_cmp(&right.value));
    Partition { axes, rings }
}

proptest! {
    #[test]
    fn every_point_has_a_cone_and_the_flow_leads_to_greater_numbers(
        axes in vec((-3..3_i8, any::<bool>()), 1..5),
        rings in 1..5_usize,
        point in vec(-9..10_i64, 4),
    ) {
        let partition = partition(&axes, rings);
        let height = |plane: Plane| plane.iter().map(|&(axis, factor)| factor * point[axis]).sum::<i64>();
        let holds = |cone: &DerivativeCone| partition.faces(cone).into_iter().all(|face| height(face.0) >= 0);
        let cone = partition.locate(|plane| Ok::<_, ()>(height(plane) >= 0)).unwrap();
        prop_assert!(holds(&cone));
        prop_assert_eq!(&partition.cone(partition.number(&cone)), &cone);
        for (plane, beyond) in partition.faces(&cone) {
            let rate = |&(axis, factor): &(usize, i64)| (factor * point[axis]) as f64 * partition.axes[axis].value;
            match beyond {
                Some(beyond) => {
                    prop_assert!(partition.number(&beyond) > partition.number(&cone));
                    prop_assert!(height(plane) > 0 || holds(&beyond));
                }
                None => prop_assert!(height(plane) > 0 || plane.iter().map(rate).sum::<f64>() >= 0.0),
            }
        }
    }
}
