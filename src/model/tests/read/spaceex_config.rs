use hycert_model::Bounds;
use hycert_model::number::whole;

use super::spaceex::changed;
use super::{assert_refused, assert_warns, warnings};

const HORIZON: &str = "time-horizon = 5";

#[test]
fn additional_options_are_read_as_a_command_line() {
    let plain = changed(HORIZON, HORIZON).unwrap();
    for options in ["--time-horizon 5", "-v l --show-option-values --time-hor=5 --iter-max -1", "--time-horizon '5'"] {
        assert_eq!(changed(HORIZON, &format!("additional-options = \"{options}\"")).unwrap(), plain, "{options}");
    }
    let moved = changed("forbidden = one.clock > r |", "additional-options = \"--forbidden \\\"x >= 2\\\"\" #");
    assert_eq!(moved.unwrap(), changed("one.clock > r |", "x >= 2 #").unwrap());
    assert_eq!(changed("iter-max = 1", "additional-options = -cphaver").unwrap().problem.bounds, Bounds::default());
    assert_warns(&changed(HORIZON, "additional-options = --time-horizn 5").unwrap(), "did you mean `time-horizon`?");
    for (options, cause) in [
        ("--time-horizon 6", "`time-horizon` is given twice"),
        ("--forbidden x>=2", "`forbidden` is given twice"),
        ("--scenario --iter-max 1", "`--scenario` has no value"),
        ("--iter-max 1 2", "must have the form"),
        ("--forbidden 'x >= 2", "never closed"),
        ("-g other.cfg", "cannot name another"),
    ] {
        assert_refused(changed("iter-max = 1", &format!("additional-options = \"{options}\"")), cause);
    }
}

#[test]
fn a_section_prefixes_the_keys_below_it() {
    let last = "output-variables = \"x, b\"";
    let ending = |lines: &str| changed(last, &format!("{last}\n{lines}"));
    let known = "error-model = forw\nuse-all-dirs = true\nintersection-error-rel = 0\n[nonlinear] # x\nflowcut = true";
    assert_eq!(ending(known).unwrap(), ending("").unwrap());
    assert_warns(&ending("[zono]\norder = 2").unwrap(), "unknown key `zono.order`");
    assert_refused(ending("[nonlinear]\nscenario = phaver"), "this is `nonlinear.scenario`: move it above");
    assert_refused(ending("[nonlinear] scenario = phaver"), "text follows the name of the section");
    assert_refused(ending("[nonlinear"), "expected `[section]`");
}

#[test]
fn the_global_horizon_bounds_the_total_time_of_a_simulation_alone() {
    let with = |lines| changed("iter-max = 1", lines).unwrap();
    let simulated = with("scenario = simu\nglobal-time-horizon = 7");
    assert_eq!(simulated.problem.bounds, Bounds { time: Some(whole(7)), visit: Some(whole(5)), jumps: None });
    let ignored = with("scenario = supp\nglobal-time-horizon = 7");
    assert_eq!(ignored.problem.bounds.time, None);
    assert_warns(&ignored, "`global-time-horizon` is ignored");
    let off = with("scenario = simu\nglobal-time-horizon = -1");
    assert_eq!((warnings(&off), off.problem.bounds.time), (String::new(), None));
    assert_warns(&with("scenario = phavr"), "unknown scenario `phavr`; did you mean `phaver`?");
}
