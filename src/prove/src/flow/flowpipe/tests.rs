//! The parts of a flowpipe, against ODEs that have closed forms.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

use hycert_check::certificate::{Farkas, Group, Name, Reason, Step};
use hycert_model::{Column, Row};

use super::LinearDynamics;
use super::piece::Combination;
use super::propagator::TimeInterval;
use super::relax::Frame;
use crate::explore::{Exit, Stay};
use crate::flow::tests::{Example, form};
use crate::runtime::Budget;

const ROTATION: &str = "flow x' = y and y' = -x";

fn dynamics(body: &str) -> LinearDynamics {
    LinearDynamics::new(Example::new(body, "true", "x = 0").ode, true, &Budget::unlimited()).unwrap()
}

/// The bound on each case of the jump's image, which is proved too, and the step of the jump.
fn jump(body: &str, guard: &str, initial: &str, direction: &[i64]) -> (Vec<f64>, Step) {
    let (mut example, budget, mut bounds) = (Example::new(body, guard, initial), Budget::unlimited(), Vec::new());
    let mut flowpipe = example.flow.flowpipe(&example.location, &example.entry, &budget).unwrap().unwrap();
    let step = flowpipe.leave(Exit::Jump(0), &budget, &mut |node, image| {
        let upper = image.upper_bound(&form(direction), None, &budget)?.unwrap();
        bounds.push(upper.value.to_f64());
        Ok(Step::Into { node, rows: vec![image.prove(&upper.on(&form(direction)), &budget)?] })
    });
    (bounds, step.unwrap())
}

#[test]
fn a_form_is_carried_through_time() {
    let mut propagator = dynamics(ROTATION).propagator.into_inner();
    let (number, factor) = propagator.form(&[-3.0, 0.0]).unwrap();
    let tick = (5 << propagator.resolution) / 3;
    let (image, time) = (propagator.image(number, tick), propagator.time(tick));
    assert!(factor == -3.0 && (image[0] - time.cos()).abs() < 1e-9 && (image[1] - time.sin()).abs() < 1e-9);
    assert!((propagator.frequency() - 1.0).abs() < 0.05);
}

#[test]
fn the_effect_of_an_input_is_just_above_its_integral() {
    let mut propagator = dynamics("flow x' = -x + u and y' = -y invariant u in [-2, 2]").propagator.into_inner();
    let ((number, _), second) = (propagator.form(&[1.0, 0.0]).unwrap(), 1 << propagator.resolution);
    propagator.set_cell(second / 16);
    let excess = propagator.effect(number, 3 * second) - 2.0 * (1.0 - (-3.0_f64).exp());
    assert!((0.0..0.005).contains(&excess), "{excess}");
}

#[test]
fn a_flowpipe_is_handed_over_once_it_has_contracted_or_expanded() {
    let hand_over = |it: &LinearDynamics| it.propagator.borrow().time(it.scales.hand_over);
    let (stable, unstable) = (dynamics("flow x' = -x and y' = -10*y"), dynamics("flow x' = x - 1 and y' = y"));
    assert_eq!((hand_over(&stable), stable.scales.splits.len()), (4.0, 0));
    assert_eq!((hand_over(&unstable), unstable.scales.splits.len()), (1.0, 2));
}

#[test]
fn a_relaxed_row_holds_along_every_run_and_tightens_with_the_interval() {
    let (dynamics, example) = (dynamics(ROTATION), Example::new(ROTATION, "true", "x = 0"));
    let (start, second) = ([[1.0, 1.25], [-0.25, 0.0]], 1_u64 << dynamics.propagator.borrow().resolution);
    let frame = Frame {
        propagator: &dynamics.propagator,
        coordinates: &dynamics.ode.coordinates,
        start: &start,
        extras: Vec::new(),
    };
    let line = frame.line(&example.row("x + y <= 0")).unwrap();
    let errors = [2, 8, 32].map(|parts| {
        let (interval, half) = (TimeInterval { from: second, until: second + second / parts }, 0.5 / parts as f64);
        let limit = frame.relax(&line, 1.0, interval).unwrap();
        for (corner, offset) in (0..4).flat_map(|corner| [-half, 0.0, half].map(|offset| (corner, offset))) {
            let (x, y, time) = (start[0][corner / 2], start[1][corner % 2], 1.0 + half + offset);
            let relaxed = limit.coefficients[0] * x + limit.coefficients[1] * y + limit.coefficients[2] * offset;
            assert!(relaxed - limit.bound <= (x + y) * time.cos() + (y - x) * time.sin());
        }
        limit.error
    });
    assert!(errors[1] < errors[0] / 3.0 && errors[2] < errors[1] / 3.0, "{errors:?}");
}

#[test]
fn multipliers_are_corrected_until_a_column_without_a_law_cancels() {
    let example = Example::new(ROTATION, "true", "x = 0");
    let (conclusion, premise) = (example.row("u <= 1"), example.row("3*u = x"));
    let near = |premise: &Row| {
        Combination::near(Some(&conclusion), &[((Name(Group::Given, 0), 0), premise, 0.333)], |it| it.variable() < 2)
    };
    let residual = near(&premise).unwrap().residual;
    assert_eq!(residual.columns().collect::<Vec<_>>(), [Column::state(0)]);
    assert_eq!(residual.bound, &residual.terms()[0].1 * &3.into());
    assert!(near(&example.row("x <= 3*u")).is_none(), "an inequality cannot be subtracted");
}

#[test]
fn a_peak_between_the_ends_is_bounded_within_the_grid() {
    let (bounds, _) = jump(&format!("{ROTATION} invariant y >= 0"), "x >= 0.5", "x = 0 and y = 1", &[1, 1]);
    assert!(matches!(bounds[..], [it] if (SQRT_2..SQRT_2 + 0.01).contains(&it)), "{bounds:?}");
}

#[test]
fn a_guard_that_is_missed_by_a_hair_is_refuted_by_a_sweep() {
    let body = "flow x' = y and y' = -x invariant y >= 0";
    let (bounds, step) = jump(body, "x >= 1.0001", "x = 0 and y = 1", &[1]);
    assert!(bounds.is_empty() && matches!(step, Step::Empty(Reason::Sweep(_))), "{step:?}");
    assert_eq!(jump(body, "x >= 0.9999", "x = 0 and y = 1", &[1]).0.len(), 1);
}

#[test]
fn a_flowpipe_ends_soon_after_the_invariant_does() {
    let (mut example, budget) =
        (Example::new(&format!("{ROTATION} invariant y >= 0"), "true", "x = 0 and y = 1"), Budget::unlimited());
    let mut flowpipe = example.flow.flowpipe(&example.location, &example.entry, &budget).unwrap().unwrap();
    let witness = flowpipe.witness(&budget).unwrap().flowpipe.unwrap();
    assert!((FRAC_PI_2..2.0).contains(&(witness.until as f64 / f64::from(1 << witness.resolution))));
    let end = flowpipe.leave(Exit::End, &budget, &mut |node, _| Ok(Step::Into { node, rows: Vec::new() }));
    assert!(matches!(end, Ok(Step::Empty(proof)) if proof != Reason::Sum(Farkas::default())));
}

#[test]
fn a_bound_that_is_greatest_at_time_zero_is_not_raised() {
    let (bounds, _) = jump("flow x' = -x + y and y' = -3*y - x", "true", "x in [0.5, 1] and y in [0, 0.25]", &[1]);
    assert_eq!(bounds, [1.0]);
}

#[test]
fn what_leaves_at_once_over_the_border_that_it_entered_is_known_exactly() {
    let (bounds, step) =
        jump("flow x' = 1 + x and y' = y invariant x in [0, 1]", "x <= 0", "x = 0 and y in [0, 0.3]", &[0, 1]);
    assert!(bounds == [0.3] && matches!(step, Step::Dwell { .. }), "{bounds:?}");
}

#[test]
fn a_stay_that_reaches_a_border_was_heading_for_it() {
    // The guard asks for a run that heads inwards, so only those that begin on the border can take it.
    let body = "flow x' = y and y' = 2 - y invariant x in [0, 1]";
    let (bounds, step) = jump(body, "x <= 0 and y >= 0.01", "x in [0, 0.5] and y in [-1, 1]", &[0, 1]);
    assert!(bounds == [1.0] && format!("{step:?}").contains("Border"), "{bounds:?} {step:?}");
}
