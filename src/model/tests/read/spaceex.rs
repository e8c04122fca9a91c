use hycert_model::number::whole;
use hycert_model::read::{self, Loaded, ReadError};

use super::{assert_means, assert_refused, assert_warns, shown, warnings};

pub const MODEL: &str = r#"<?xml version="1.0" encoding="iso-8859-1"?>
<sspaceex xmlns="http://www-verimag.imag.fr/xml-namespaces/sspaceex" version="0.2">
  <component id="tank">
    <note>Füllstand</note>
    <param name="h" type="real" dynamics="any"/>
    <param name="clock" type="real" local="true"/>
    <param name="rate" type="real" dynamics="const"/>
    <param name="u" type="real" controlled="false"/>
    <param name="flush" type="label"/>
    <location id="7" name="fill">
      <invariant>h &lt;= 10 &amp; 0 &lt;= u &lt;= 1 <!-- the rim --></invariant>
      <flow>h' == rate*h + u &amp;&amp; clock' == 1</flow>
    </location>
    <location id="3" name="rest"><flow>false</flow></location>
    <transition source="7" target="3" asap="true">
      <label>flush</label><guard>h &gt;= 9</guard><assignment>h = 00 &amp; clock := h</assignment>
    </transition>
    <transition source="3" target="7"><label/><guard> </guard></transition>
  </component>
  <component id="pair">
    <param name="a" type="real"/><param name="b" type="real" local="true"/>
    <param name="r" type="real"/><param name="u" type="real"/><param name="go" type="label"/>
    <bind component="tank" as="one">
      <map key="h">a</map><map key="rate">r</map><map key="u">u</map><map key="flush">go</map>
    </bind>
    <bind component="tank" as="two">
      <map key="h">b</map><map key="rate">-1/2</map><map key="u">0</map><map key="flush">go</map>
    </bind>
  </component>
  <component id="system">
    <param name="x" type="real"/><param name="r" type="real" dynamics="const"/><param name="u" type="real"/>
    <param name="go" type="label"/>
    <bind component="pair" as="p">
      <map key="a">x</map><map key="r">r</map><map key="u">u</map><map key="go">go</map>
    </bind>
  </component>
</sspaceex>"#;

pub const CONFIG: &str = r#"# größe
initially = "loc(one) == fill & r == 3
    & system.x == 1 & b == 2"   # two lines
forbidden = one.clock > r | loc(p.two) != fill # no quotes
time-horizon = 5
iter-max = 1
output-variables = "x, b"
"#;

/// Reads the model with one text replaced, in whichever file holds it.
pub fn changed(old: &str, new: &str) -> Result<Loaded, ReadError> {
    assert!(MODEL.contains(old) != CONFIG.contains(old), "{old}");
    read::spaceex(MODEL.replacen(old, new, 1).as_bytes(), CONFIG.replacen(old, new, 1).as_bytes())
}

#[test]
fn nested_networks_are_flattened() {
    let loaded = read::spaceex(MODEL.as_bytes(), CONFIG.as_bytes()).unwrap();
    let expected = "var x param r input u var p.b, p.one.clock, p.two.clock
        automaton p.one { controls x, p.one.clock label go
          location fill { flow x' = 3*x + u, p.one.clock' = 1 invariant x <= 10, u in [0, 1] }
          location rest { flow false }
          jump fill -> rest on go urgent when x >= 9 do x := 0 and p.one.clock := x
          jump rest -> fill }
        automaton p.two { controls p.b, p.two.clock label go
          location fill { flow p.b' = -p.b/2, p.two.clock' = 1 invariant p.b <= 10 }
          location rest { flow false }
          jump fill -> rest on go urgent when p.b >= 9 do p.b := 0 and p.two.clock := p.b
          jump rest -> fill }
        initial p.one.fill and r = 3 and x = 1 and p.b = 2
        forbidden p.one.clock > 3 or p.two.rest
        bound visit 5";
    assert_means(&loaded.problem, expected);
    assert_eq!((warnings(&loaded).as_str(), loaded.outputs), ("", vec![0, 3]));
}

#[test]
fn a_base_component_can_be_the_root() {
    let loaded = read::spaceex(MODEL.as_bytes(), b"system = tank\ninitially = loc()==rest\nforbidden = \"\"").unwrap();
    assert_eq!(loaded.problem.show_region(&loaded.problem.initial[0]), "tank.rest");
    assert_eq!(loaded.problem.forbidden, None);
}

#[test]
fn the_horizon_bounds_a_visit_unless_it_is_off() {
    for (setting, visit) in [("", None), ("time-horizon = -1", None), ("Time-Horizon = \"0\"", Some(whole(0)))] {
        assert_eq!(changed("time-horizon = 5", setting).unwrap().problem.bounds.visit, visit);
    }
    assert_eq!(changed("iter-max = 1", "scenario = \"phaver\"").unwrap().problem.bounds.visit, None);
}

#[test]
fn quirks_draw_a_warning() {
    for (old, new, warning) in [
        ("clock' == 1", "clock' == 1 &amp;", "model:12: a dangling `&`"),
        ("<flow>false", "<param name='z' dynamics='const' local='true'/><flow>false", "inside a location"),
        ("&amp;&amp; clock' == 1", "", "does not stay constant: `p.one.clock`, `p.two.clock`"),
        ("<map key=\"rate\">r</map>", "", "`rate` is not mapped, so it is private to `p.one`"),
        ("controlled=", "controled=", "ignored, as in SpaceEx: unknown attribute `controled`; did you mean"),
        ("as=\"one\"", "as=\"one\" copies=\"2\"", "unknown attribute `copies`"),
        ("forbidden =", "forbiden =", "configuration:4: unknown key `forbiden`; did you mean `forbidden`?"),
        ("x, b", "x, c", "`output-variables` is ignored"),
    ] {
        let warnings = warnings(&changed(old, new).unwrap());
        assert!(warnings.contains(warning), "{warnings} lacks {warning}");
    }
}

#[test]
fn an_assignment_that_a_partner_contradicts_draws_a_warning() {
    let watched = |partner: &str| {
        let bind =
            "<bind component='w' as='w'><map key='x'>x</map><map key='go'>go</map></bind><bind component=\"pair\"";
        let component = format!(
            "<component id='w'><param name='x' {partner}/><param name='go' type='label'/><location id='1'/>
            <transition source='1' target='1'><label>go</label></transition></component></sspaceex>"
        );
        let model = MODEL.replace("<bind component=\"pair\"", bind).replace("</sspaceex>", &component);
        warnings(&read::spaceex(model.as_bytes(), CONFIG.as_bytes()).unwrap())
    };
    assert!(watched("").contains("`p.one` assigns `x` in a jump in which `w` keeps it"));
    assert_eq!(watched("controlled='false'"), "");
}

#[test]
fn other_spellings_mean_the_same() {
    let plain = changed("iter-max", "iter-max").unwrap().problem;
    for (old, new, warning) in [
        ("clock' == 1", "clock = 1", "`clock = ...` in a flow is read as `clock' == ...`"),
        ("clock' == 1", "(clock) := 1", "`clock := ...` in a flow"),
        ("h = 00 &amp; clock := h", "(h, clock) := (0, h)", ""),
        ("h = 00 &amp; clock := h", "((h, clock) = ((0), h))", ""),
        ("\"h\">a<", "\"h\">a<link>1.0,2.0</link><", ""),
        ("dynamics=\"any\"", "dynamics=\"explicit\"", ""),
        ("\"clock\" type=\"real\"", "\"clock\" type=\"int\"", "`clock` is read as a real number"),
        ("<map key=\"h\">a", "<map key=\"old\">3</map><map key=\"h\">a", "ignored: unknown parameter `old`"),
        ("h &lt;= 10", "h &lt;= 10 <!-- more -->", "the text after a comment is read too"),
    ] {
        let loaded = changed(old, new).unwrap();
        assert_eq!((&loaded.problem, loaded.warnings.is_empty()), (&plain, warning.is_empty()), "{new}");
        assert_warns(&loaded, warning);
    }
}

#[test]
fn powers_and_signs_bind_as_in_spaceex() {
    for (written, meant, warning) in [
        ("-h^2", "0 - h*h", "Hyst reads `(-a)^b`"),
        ("-2^2", "4", "`-2^2` is 4"),
        ("h*-2^2", "4*h", "`-2^2` is 4"),
        ("- 2^2", "0 - 4", "Hyst reads"),
        ("h -2^2", "h - 4", ""),
        ("-h^3", "0 - h*h*h", ""),
        ("2^3^2", "64", "read as `(a^b)^c`"),
    ] {
        let loaded = changed("rate*h", written).unwrap();
        assert_eq!(loaded.problem, changed("rate*h", meant).unwrap().problem, "{written}");
        assert_eq!(loaded.warnings.is_empty(), warning.is_empty(), "{written}");
        assert_warns(&loaded, warning);
    }
}

#[test]
fn the_outermost_declaration_says_whether_a_variable_is_constant() {
    let loaded = changed("\"r\" type=\"real\" dynamics=\"const\"", "\"r\" type=\"real\"").unwrap();
    let problem = &loaded.problem;
    assert_eq!((problem.variables[1].name.as_str(), problem.variables[1].constant), ("r", false));
    assert!(shown(problem, &problem.automata[0].locations[0].flow).contains("x*r"));
    assert_warns(&loaded, "`rate` is declared constant in `p.one`, but not in the network");
    let inner = changed("\"rate\" type=\"real\" dynamics=\"const\"", "\"rate\" type=\"real\"").unwrap();
    assert_eq!(inner, changed("iter-max", "iter-max").unwrap());
}

#[test]
fn an_undeclared_label_is_dropped_only_if_no_other_component_uses_it() {
    let with = |label: &str| {
        let component = format!(
            "<component id='w'><location id='1'/><transition source='1' target='1'><label>{label}</label></transition>
            </component></sspaceex>"
        );
        let model = MODEL.replace("<bind component=\"pair\"", "<bind component='w' as='w'/><bind component='pair'");
        read::spaceex(model.replace("</sspaceex>", &component).as_bytes(), CONFIG.as_bytes())
    };
    assert_eq!(with("tick").unwrap().problem, with("").unwrap().problem);
    assert_warns(&with("tick").unwrap(), "the jump is taken as unlabelled: unknown label `tick`");
    assert_refused(with("go"), "another component uses the name");
    assert_refused(with("flush"), "another component uses the name");
}

#[test]
fn a_variable_with_a_flow_and_no_controller_draws_a_warning() {
    let loaded = changed("dynamics=\"any\"", "controlled=\"false\"").unwrap();
    assert_warns(&loaded, "`x` has a flow, but no automaton controls it, so it takes any value at every jump");
}

#[test]
fn what_cannot_be_honoured_is_refused_at_its_line() {
    for (old, new, line, cause) in [
        ("clock' == 1", "clock == 1", 12, "a part of the flow has no derivative"),
        ("clock' == 1", "0 &lt;= clock' &lt;= h &lt;= 1", 12, "a part of the flow has no derivative"),
        ("clock' == 1", "2*clock = 1", 12, "a part of the flow has no derivative"),
        ("h = 00", "h &lt;= 3", 16, "a part of the assignment names no next value"),
        ("h = 00", "(h, u) := (1, 2, 3)", 16, "the two tuples differ in length"),
        ("h &gt;= 9", "h = 9", 16, "a single `=` assigns: write `h == ...`"),
        ("h &lt;= 10", "(h) = 10", 11, "a single `=` assigns"),
        ("b == 2", "b = 2", 3, "a single `=` assigns"),
        ("one.clock > r", "one.clock = r", 4, "a single `=` assigns"),
        ("<map key=\"rate\">r", "<map key=\"rat\">r", 24, "did you mean `rate`?"),
        ("rate*h", "\n\nrat*h", 14, "did you mean `rate`?"),
        ("clock' == 1", "rate' == 1", 12, "`rate` is a constant"),
        ("clock' == 1", "clock' == 1 /* open", 12, "found `/*`"),
        ("h = 00", "h == 0", 16, "write `h := ...`"),
        ("h &lt;= 10", "h &lt;= 10 | h &gt; 11", 11, "cannot be a disjunction"),
        ("h &gt;= 9", "h <= 9", 16, "malformed XML"),
        ("<guard> </guard>", "<gaurd>false</gaurd>", 18, "did you mean `guard`?"),
        ("<guard> </guard>", "<guard/><guard>false</guard>", 18, "a second <guard>"),
        ("<guard> </guard>", "h > 1", 18, "cannot hold text"),
        ("<label/>", "<label>other</label>", 18, "unknown label `other`"),
        ("asap=\"true\"", "asap=\"yes\"", 15, "must be `true` or `false`"),
        ("asap=\"true\"", "priority=\"1\"", 15, "not supported"),
        ("dynamics=\"any\"", "d1=\"2\"", 5, "vectors"),
        ("target=\"7\"", "target=\"8\"", 18, "unknown location id `8`"),
        ("name=\"rest\"", "name=\"fill\"", 14, "declared twice"),
        ("name=\"rest\"", "name=\"a&#10;safe\"", 14, "a name cannot hold"),
        ("<map key=\"u\">0</map>", "", 26, "`u` is not mapped"),
        ("<map key=\"u\">0</map>", "<map key=\"u\">go</map>", 27, "a label can be mapped only"),
        ("-1/2", "2*r", 27, "not an expression"),
        ("component=\"tank\" as=\"two\"", "component=\"system\" as=\"two\"", 26, "contains itself"),
        ("as=\"two\"", "as=\"one\"", 26, "declared twice"),
        ("one.clock", "clock", 4, "`clock` is ambiguous"),
        ("loc(one)", "loc()", 2, "there are several"),
        ("loc(one)", "los()", 2, "did you mean `loc`?"),
        ("b == 2", "b == 2)", 3, "expected the end"),
        ("iter-max = 1", "& x == 1", 6, "needs double quotes"),
        ("iter-max = 1", "time-horizon = 6", 6, "given twice"),
        ("iter-max = 1", "system = sytem", 6, "did you mean `system`?"),
        ("initially", "start", 1, "no `initially`"),
        ("initially", "initialy", 2, "did you mean `initially`?"),
    ] {
        assert_eq!(changed(old, new).err().and_then(|error| error.line()), Some(line), "{new}");
        assert_refused(changed(old, new), cause);
    }
}
