use hycert_model::number::whole;
use hycert_model::read::{self, Loaded, ReadError};

use super::{assert_means, assert_refused, warnings};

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
      <invariant>h &lt;= 10 <!-- the rim --> &amp; 0 &lt;= u &lt;= 1</invariant>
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
    <param name="x" type="real"/><param name="r" type="real"/><param name="u" type="real"/>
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
fn changed(old: &str, new: &str) -> Result<Loaded, ReadError> {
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
        ("h = 00", "h &lt;= 3", "acts as a guard"),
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
fn what_cannot_be_honoured_is_refused_at_its_line() {
    for (old, new, line, cause) in [
        ("rate*h", "-h^2", 12, "tools disagree on `-a^b`"),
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
        ("controlled=", "controled=", 8, "did you mean `controlled`?"),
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
