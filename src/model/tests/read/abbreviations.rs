//! Definitions, indices, requirements and included files, each against the same model written out.

use hycert_model::limits;
use hycert_model::read::{self, Request, Specification};

use super::{assert_means, assert_refused, assert_warns};

const CLOCK: &str = "automaton a { var x location l { flow x' = 1 } } initial x = 0 ";

#[track_caller]
fn assert_same(short: &str, long: &str) {
    assert_means(&read::ha(short).unwrap(), long);
}

fn asked(text: &str, constants: &[(&str, &str)], requirements: &[&str]) -> Result<Specification, read::ReadError> {
    let mut request = Request::default();
    request.constants = constants.iter().map(|it| (it.0.to_owned(), it.1.to_owned())).collect();
    request.requirements = requirements.iter().map(|&name| name.to_owned()).collect();
    read::ha_with(text, &request)
}

#[test]
fn a_chain_is_written_once() {
    assert_same(
        "const n = 2, gain = [3, 4], a = [[1,2], [0, -1]], half[i in 1..n] = gain[i]/2
         var x[1..n]  input d[i in 1..n] in [0, i]
         automaton car[i in 1..n] {
           controls x[i]  label go[i]
           let ahead = if i > 1 then x[i-1] else 0
           location on { flow x[i]' = half[i]*ahead + sum(j in 1..n: a[i, j]*x[j]) + d[i] }
           jump on -> on on go[i] do all j in i..i: x[j] := j
         }
         initial all i in 1..n: car[i].on and x[i] = i
         forbidden some i in 1..n: some j in i+1..n: loc(car[j]) = on and x[i] >= x[j]",
        r#"var "x[1]", "x[2]"  input "d[1]" in [0, 1], "d[2]" in [0, 2]
         automaton "car[1]" { controls x[1]  label "go[1]"
           location on { flow x[1]' = x[1] + 2*x[2] + d[1] }  jump on -> on on "go[1]" do x[1] := 1 }
         automaton "car[2]" { controls x[2]  label "go[2]"
           location on { flow x[2]' = 2*x[1] - x[2] + d[2] }  jump on -> on on "go[2]" do x[2] := 2 }
         initial car[1].on and car[2].on and x[1] = 1 and x[2] = 2
         forbidden car[2].on and x[1] >= x[2]"#,
    );
}

#[test]
fn an_empty_range_declares_and_says_nothing() {
    assert_same(
        &format!(
            "const n = 0, c[i in 1..n] = 1/n  input u[i in 1..n] in [c[i], 0]  automaton b[i in 1..n] {{ var y[i] }} {CLOCK}
             and all i in 1..n: b[i].e1 and u[i]^0.3 = table(x, (1, 1), (c[i], 0))
             forbidden x > sum(i in 1..n: u[i]) or some i in n..-1: true"
        ),
        &format!("{CLOCK} forbidden x > 0 or false"),
    );
}

#[test]
fn steps_and_periods_are_jumps() {
    assert_same(
        "automaton s { var x, y  step when x < 9 do x := y, y := x + y } initial true",
        "automaton s { var x, y  location step { flow false }  jump step -> step when x < 9 do x := y and y := x + y }
         initial true",
    );
    assert_same(
        "automaton c { var u  every 0.5 from 0.2 do u := u + 1 } initial u = 0",
        "automaton c { var u, c.clock  location hold { flow u' = 0, c.clock' = 1  invariant c.clock <= 0.5 }
           jump hold -> hold when c.clock >= 0.5 do u := u + 1 and c.clock := 0 }
         initial u = 0 and c.clock = 0.3",
    );
}

#[test]
fn time_is_a_clock_and_pi_a_narrow_parameter() {
    assert_same(
        &format!("{CLOCK} require late: if time >= 5 then x > 4"),
        "automaton a { var x, time location l { flow x' = 1, time' = 1 } } initial x = 0 and time = 0
         forbidden time >= 5 and x <= 4",
    );
    let text = read::ha(&format!("const w = 2*pi, r = sqrt(2) {CLOCK} forbidden x > w*r")).unwrap().to_string();
    assert!(text.contains("param pi") && text.contains("pi >= 3.14159265358979323846"), "{text}");
    assert!(text.contains("forbidden x - 2*pi*sqrt(2) > 0"), "{text}");
    let discrete = asked("automaton s { var x step do x := 1 } initial x = 0 forbidden time > 1", &[], &[]).unwrap();
    assert_warns(&discrete.loaded, "time never passes");
}

#[test]
fn a_name_of_the_model_wins_over_a_new_word() {
    let words =
        "pi time if then else all some sum abs min max sat sign table tanh let require include step every from a..b";
    for word in words.split(' ') {
        let model = |name: &str| {
            format!(
                "automaton a {{ var {name} location l {{ flow {name}' = -{name} invariant {name} <= 1 }}
                 jump l -> l when {name} >= 1 do {name} := {name} - 1 }} initial {name} in [0, 1] forbidden {name} < 0"
            )
        };
        let mut plain = read::ha(&model("x")).unwrap();
        plain.variables[0].name = word.to_owned();
        assert_eq!(read::ha(&model(word)).unwrap(), plain, "{word}");
    }
}

#[test]
fn constants_are_replaced_and_requirements_chosen() {
    let text = format!(
        "const a = 1, b = 2*a, m = [5, 6] {CLOCK} require low: x < b require high[i in 1..2]: x != m[i] forbidden x < 0"
    );
    let shown = |constants: &[_], requirements: &[_]| {
        let Specification { loaded, requirements, .. } = asked(&text, constants, requirements).unwrap();
        let regions = loaded.problem.forbidden.as_ref().unwrap();
        let part =
            |it: &read::Requirement| format!("{}: {}", it.name, loaded.problem.show_region(&regions[it.regions.start]));
        requirements.iter().map(part).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(shown(&[], &[]), "low: x >= 2; high[1]: x = 5; high[2]: x = 6; forbidden: x < 0");
    assert_eq!(shown(&[("a", "1/4"), ("m[2]", "b + 1")], &["high[2]", "low"]), "low: x >= 0.5; high[2]: x = 1.5");
    assert_eq!(shown(&[("m", "[7, 8]")], &["high[1]"]), "high[1]: x = 7");
    assert!(asked(&format!("{CLOCK} forbidden x < 0"), &[], &[]).unwrap().requirements.is_empty());
    assert_refused(asked(&text, &[("A", "1")], &[]), "unknown constant `A`; did you mean `a`?");
    assert_refused(asked(&text, &[("x", "1")], &[]), "unknown constant `x`");
    assert_refused(asked(&text, &[("a", "1,5")], &[]), "expected the end");
    assert_refused(asked(&text, &[("a", "1"), ("a", "2")], &[]), "two values");
    assert_refused(asked(&text, &[], &["lov"]), "did you mean `low`?");
}

#[test]
fn a_file_is_included_once_from_the_directory_of_its_includer() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    let load = || read::load(&folder.path().join("top.ha"), &Default::default());
    std::fs::create_dir(folder.path().join("parts")).unwrap();
    write("top.ha", "include \"parts/plant.ha\" include \"parts/limit.ha\" forbidden x > limit");
    write("parts/plant.ha", &format!("include \"limit.ha\" include \"../top.ha\" {CLOCK}"));
    write("parts/limit.ha", "const limit = 3");
    assert_means(&load().unwrap().problem, &format!("{CLOCK} forbidden x > 3"));
    assert_eq!(load().unwrap().files.len(), 3);
    write("parts/limit.ha", "\nconst limit = y");
    assert!(load().unwrap_err().to_string().contains("limit.ha:2: unknown variable `y`"));
    for (name, cause) in [("notes.txt", "ends in .ha"), ("/top.ha", "a relative name"), ("none.ha", "cannot read")] {
        write("top.ha", &format!("include \"{name}\""));
        assert_refused(load(), cause);
    }
    (0..=limits::INCLUDES.most).for_each(|n| write(&format!("{n}.ha"), &format!("include \"{}.ha\"", n + 1)));
    write("top.ha", "include \"0.ha\"");
    assert_refused(load(), &limits::INCLUDES.to_string());
    assert_refused(read::ha("include \"top.ha\""), "only a file");
}

#[test]
fn mistakes_are_refused() {
    for (wrong, cause) in [
        ("const c = x", "use `let`"),
        ("const c = abs(time)", "use `let`"),
        ("let e = 1/x forbidden 0*e > 1", "cancels out"),
        ("let e = x automaton b { location l { flow e' = 1 } }", "no flow and no reset"),
        ("automaton b[1..2] { let e = x location l {} } forbidden e > 0", "several automata"),
        ("forbidden time > 1 param time", "used before it is declared"),
        ("require x < 1", "require NAME: FORMULA"),
        ("require r: x < 1 require r: x < 2", "declared twice"),
        ("forbidden some x in 1..2: true", "another name"),
        ("forbidden some i in 1..2.5: true", "whole number"),
        ("forbidden some i in 1: true", "expected `..`"),
        ("input u[1..2] forbidden u[3] > 0", "unknown variable `u[3]`"),
        ("input u[1..1000, 1..1000]", "values of an index"),
        ("forbidden all i in 1..9999: all j in 1..9999: true", "units of size"),
        ("automaton b { every 0 }", "must be positive"),
        ("automaton b { every 1 when x > 0 }", "no condition"),
        ("automaton b { step location l {} }", "no `location`"),
        ("const m = [1,5, 2]", "decimal one"),
        ("forbidden max((x), 0,5*x) > 1", "decimal one"),
        ("bound time pi", "a rational number"),
    ] {
        assert_refused(read::ha(&format!("{CLOCK} {wrong}")), cause);
    }
}

#[test]
fn nesting_is_limited_before_the_stack_is() {
    let chain: String = (0..200).map(|n| format!(" let e{} = abs(e{n})", n + 1)).collect();
    let deep = ["abs(", "x[", "if x > 0 then ", "if ", "sum(i in 1..", "1 + if x > 0 then 1 else "];
    let texts = deep.map(|open| format!("forbidden {}", open.repeat(1000))).into_iter();
    for text in texts.chain([format!("let e0 = x{chain}"), format!("const c = {}", "[".repeat(1000))]) {
        assert_refused(read::ha(&format!("{CLOCK} {text}")), &limits::NESTING.to_string());
    }
}

#[test]
fn a_caret_points_at_the_fault() {
    let error = read::ha("input height\n\tinitial hieght >= 1  \n").unwrap_err();
    assert_eq!(error.pointer(), Some("  2 |  initial hieght >= 1\n    |          ^"));
}
