use hycert_model::read::{self, Loaded, ReadError};

use super::{assert_means, assert_refused, assert_warns, warnings};

/// A model that Flow* reads too.
const MODEL: &str = "hybrid reachability { state var x setting { time 2 }
  modes { a { poly ode 1 { x' = 1 } inv { } } b { poly ode 1 { x' = 0 } inv { x <= 9 } } }
  jumps { a -> b guard { x >= 1 } reset { } interval aggregation }
  init { a { x in [0, 0] } } }
unsafe { b { x >= 5 } }";

const MEANING: &str = "automaton system { var x
  location a { flow x' = 1 } location b { flow x' = 0 invariant x <= 9 } jump a -> b when x >= 1 }
initial system.a and x = 0 forbidden system.b and x >= 5 bound time 2";

fn changed(old: &str, new: &str) -> Result<Loaded, ReadError> {
    assert!(MODEL.contains(old), "{old}");
    read::flowstar(MODEL.replacen(old, new, 1).as_bytes())
}

#[test]
fn hypros_additions_are_read_with_a_warning_about_the_time() {
    assert_eq!(warnings(&changed("", "").unwrap()), "");
    for (old, new, meant, instead) in [
        ("x' = 1", "x' in [1, 2]", "x' = 1", "1 <= x' <= 2"),
        ("x' = 1", "x' in [1, 1]", "", ""),
        ("poly ode 1", "nonlinear ode", "", ""),
        ("inv { }", "inv { true }", "", ""),
        ("inv { }", "inv { } urgent", "x' = 1", "false"),
        ("inv { x <= 9 }", "inv { x < 9 } inv { x >= 0 }", "x <= 9", "x < 9, x >= 0"),
        ("x >= 1", "false", "x >= 1", "false"),
        ("x >= 1", "2*x >= x + 1", "", ""),
        ("reset { }", "reset { x' := [1, 2] }", "x >= 1", "x >= 1 do 1 <= x' <= 2"),
        ("interval aggregation", "box aggregation { }", "", ""),
        ("interval aggregation", "label { p q }", "jump a -> b", "label p jump a -> b on p"),
        ("[0, 0] } }", "[0, 0] } } init { b { x = 1 } }", "x = 0 forb", "x = 0 or system.b and x = 1 forb"),
        ("b { x >= 5 }", "x >= 5 x <= 6", "system.b and x >= 5", "x >= 5 and x <= 6"),
        (
            "b { x >= 5 }",
            "x <= 1 b { x >= 5 } { x = 2 }",
            "system.b and x >= 5",
            "x <= 1 or system.b and x >= 5 or x = 2",
        ),
    ] {
        let loaded = changed(old, new).unwrap();
        assert_means(&loaded.problem, &MEANING.replacen(meant, instead, 1));
        assert_warns(&loaded, "HyPro's `time` bounds each stay in a mode: here it bounds the total");
    }
    assert_warns(&changed("[0, 0] }", "[0, 0] } a { x = 1 }").unwrap(), "every entry is initial");
}

#[test]
fn probabilities_are_refused() {
    assert_refused(changed("inv { }", "inv { } probdist { }"), "found `probdist`");
    assert_refused(changed("a -> b", "a -- { 1 -> b }"), "expected `->`");
    assert_refused(changed("init { a", "init { 0.5 -> a"), "unknown mode `0.5`");
}
