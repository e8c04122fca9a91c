//! The groups of premises that are in force in each situation, as `docs/certificates.md` lists them.

use hycert_check::certificate::{Group, Name};
use hycert_check::{Phase, Premises};
use hycert_model::{Bounds, Network, Row, read};

#[test]
fn each_phase_has_only_its_own_premises() {
    let model = "automaton a { var x  location p { flow x' = 1, x'^2 <= 1  invariant x <= 1 } } initial true";
    let problem = read::ha(model).unwrap();
    let (mode, rows) = (Network::new(&problem, &Bounds::default()).mode(&[0]), [Row::falsehood()]);
    let (entry, barrier, rates, ellipsoids) = (&rows, &rows, &rows, &mode.invariant);
    let phases = [
        (Phase::State, "i0 b0 v0"),
        (Phase::Start, "e0 h0"),
        (Phase::Instant, "i0 b0 v0 f0"),
        (Phase::Stay, "e0 h0 i0 b0 v0 r0 q0 t0"),
        (Phase::Still, "e0 h0 i0 b0 v0 r0 q0 t0 z0"),
    ];
    for (phase, expected) in phases {
        let premises = Premises { entry, barrier, rates, ellipsoids, ..Premises::new(phase, 1, &mode) };
        let names = Group::ALL.into_iter().flat_map(|group| premises.rows(group)).map(|row| row.0.to_string());
        assert_eq!(names.collect::<Vec<_>>().join(" "), expected);
        assert_eq!(premises.polynomial(Name(Group::Flow, 1)).is_some(), phase == Phase::Instant);
    }
}
