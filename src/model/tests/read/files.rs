use std::fs;

use hycert_model::Bounds;
use hycert_model::number::whole;
use hycert_model::read::{self, Options, Request};

use super::{assert_refused, flowstar, spaceex};

const MODEL: &str = "# größe\nconst top = 4\nautomaton a {\n  var é\n  location l { flow é' = 1 }\n}
initial é = 0\nforbidden é < 0\nbound time 1, visit 2, jumps 3\n";

/// The same text as different editors save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        format!("\n  {}", text.replace("  ", "\t").trim_end()).into(),
    ]
}

#[test]
fn the_way_a_file_is_saved_does_not_change_the_problem() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    for (name, text, expected) in [
        ("my model.HA", MODEL, read::ha(MODEL).unwrap()),
        ("my model.Model", flowstar::MODEL, read::flowstar(flowstar::MODEL.as_bytes()).unwrap().problem),
        ("my model.flowstar", flowstar::MODEL, read::flowstar(flowstar::MODEL.as_bytes()).unwrap().problem),
        (
            "my model.XML",
            spaceex::MODEL,
            read::spaceex(spaceex::MODEL.as_bytes(), spaceex::CONFIG.as_bytes()).unwrap().problem,
        ),
    ] {
        for (model, config) in savings(text).into_iter().zip(savings(spaceex::CONFIG)) {
            fs::write(path(name), model).unwrap();
            fs::write(path("my model.CFG"), config).unwrap();
            let loaded = read::load(&path(name), &Options::default()).unwrap();
            assert_eq!(loaded.problem, expected);
            assert_eq!((&loaded.files[0], loaded.files.len()), (&path(name), 1 + usize::from(name.ends_with("XML"))));
        }
    }
}

#[test]
fn options_change_the_property_and_the_bounds() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.ha");
    fs::write(&path, MODEL).unwrap();
    let load = |options| read::load(&path, &options).map(|loaded| loaded.problem);
    let timed = load(Options { time: Some(whole(9)), ..Options::default() }).unwrap();
    assert_eq!(timed.bounds, Bounds { time: Some(whole(9)), visit: Some(whole(2)), jumps: Some(3) });
    let freed = load(Options { unbounded: true, jumps: Some(7), ..Options::default() }).unwrap();
    assert_eq!(freed.bounds, Bounds { jumps: Some(7), ..Bounds::default() });
    assert_eq!(freed.digest(), timed.digest());
    let other = load(Options { forbidden: Some("loc(a)==l & é >= top".into()), ..Options::default() }).unwrap();
    assert_eq!(other, read::ha(&MODEL.replace("é < 0", "a.l and é >= 4")).unwrap());
    assert_refused(load(Options { forbidden: Some("é >= 1 é".into()), ..Options::default() }), "expected the end");
    assert_refused(load(Options { time: Some(whole(-1)), ..Options::default() }), "cannot be negative");
    assert_refused(load(Options { config: Some(path.clone()), ..Options::default() }), "only a SpaceEx model");
}

#[test]
fn several_forbidden_formulas_mean_their_union() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("m.ha");
    fs::write(&path, MODEL).unwrap();
    let load = |formulas: &[&str]| {
        let mut request = Request::from(Options { forbidden: Some("é >= 3".into()), ..Options::default() });
        request.forbidden.extend(formulas.iter().map(|&formula| formula.to_owned()));
        read::load_with(&path, &request).map(|loaded| loaded.problem)
    };
    assert_eq!(load(&["é = 1 # one"]).unwrap(), read::ha(&MODEL.replace("é < 0", "é >= 3 or é = 1")).unwrap());
    let error = load(&["(é = 1", "é = 2)"]).unwrap_err().to_string();
    assert!(error.starts_with("--forbidden (2 of 3):1: "), "{error}");
}

#[test]
fn unusable_files_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, cause) in [
        ("a.ha", &b" \n"[..], "the file is empty"),
        ("a.ha", b"\x7fELF\0\0", "not a text"),
        ("a.ha", b"\xff\xfea\0b", "not a text"),
        ("a.ha", "# a\u{2028}initial true".as_bytes(), "line separator"),
        ("a.txt", b"x", "ends in .ha"),
        ("a.xml", b"<a/>", "--config"),
        ("a.cfg", b"x = 1", "this is a configuration"),
        ("a.xml", b"<a/>", "not a SpaceEx model"),
        ("a.xml", b"<sspaceex><component>", "ends too early"),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
        assert_refused(read::load(&folder.path().join(name), &Options::default()), cause);
    }
    assert_refused(read::load(&folder.path().join("absent.ha"), &Options::default()), "cannot read the file");
}
