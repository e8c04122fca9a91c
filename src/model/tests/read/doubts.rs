//! What the `.ha` language allows, though it is seldom meant.

use hycert_model::read::{self, Options};

use super::{assert_warns, warnings};

const MODEL: &str = "param k input u
automaton a { var x location l { flow x' = u } jump l -> l do x := 0 }
initial x = 0";

#[test]
fn what_has_no_effect_or_blocks_runs_draws_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.ha");
    let load = |text: &str| {
        std::fs::write(&path, text).unwrap();
        read::load(&path, &Options::default()).unwrap()
    };
    assert_eq!(warnings(&load(MODEL)), "");
    for (old, new, warning) in [
        ("x' = u", "x' = u, u = 0", ":2: a part of the flow has no derivative"),
        ("x := 0", "x <= 1", "a part of the assignment names no next value"),
        ("x' = u", "x' = u flow x' = 1", "`x'` has two equations in `a.l`"),
        ("x := 0", "x := 0 and x := 1", "`a` assigns `x` twice in one jump"),
        ("x' = u", "x' = u free k", "`k` is a parameter and never changes"),
        ("x' = u", "x' = u, u' = 1", "`u` has a flow, but no automaton controls it"),
    ] {
        assert_warns(&load(&MODEL.replace(old, new)), warning);
    }
}
