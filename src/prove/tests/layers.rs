//! The structure of the prover, as docs/architecture.md describes it.

use std::fs;
use std::path::Path;

/// The top-level modules in the order of the manual's table. Each may use only those after it.
fn layers() -> Vec<String> {
    let page = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/architecture.md")).unwrap();
    let section = page.split("## The prover's layers").nth(1).unwrap().split("\n## ").next().unwrap();
    let rows = section.lines().filter(|line| line.starts_with("| `"));
    rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2)).map(str::to_owned).collect()
}

/// The path of each source file below `folder`, and its text without comments and tests.
fn sources(folder: &str) -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut found = Vec::new();
    for entry in fs::read_dir(root.join(folder)).unwrap() {
        let name = format!("{folder}{}", entry.unwrap().file_name().to_str().unwrap());
        if root.join(&name).is_dir() {
            found.extend(sources(&format!("{name}/")));
        } else if name != "lib.rs" && !name.ends_with("tests.rs") {
            let text = fs::read_to_string(root.join(&name)).unwrap();
            let code: Vec<_> = text.lines().take_while(|line| !line.ends_with("mod tests {")).collect();
            found.push((name, code.iter().map(|line| line.split("//").next().unwrap()).collect::<Vec<_>>().join("\n")));
        }
    }
    found
}

/// The top-level names that the `code` of the file at `path` reaches through the crate's root.
fn imports<'a>(path: &str, code: &'a str) -> Vec<&'a str> {
    let to_root = "super::".repeat(path.trim_end_matches("/mod.rs").split('/').count());
    let first_name = |rest: &'a str| rest.split(|it: char| !it.is_alphanumeric() && it != '_').next().unwrap();
    let paths = code.split("crate::").skip(1).chain(code.split(to_root.as_str()).skip(1));
    paths
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split('}').next().unwrap().split(',').map(|it| first_name(it.trim())).collect(),
            None => vec![first_name(rest)],
        })
        .filter(|name| !name.is_empty())
        .collect()
}

#[test]
fn imports_run_downward_only() {
    let (layers, mut count) = (layers(), 0);
    for (path, code) in sources("") {
        let rank =
            |name: &str| layers.iter().position(|it| it == name).unwrap_or_else(|| panic!("{path}: no layer {name}"));
        let own = rank(path.split(['/', '.']).next().unwrap());
        for name in imports(&path, &code) {
            assert!(rank(name) >= own, "{path} uses {name}, which is above it");
            count += 1;
        }
    }
    assert!(count > 300, "only {count} imports were found");
}

#[test]
fn every_way_to_name_another_layer_is_seen() {
    let code = "use crate::{verify, reach::View}; use super::super::engines::Engine; use super::own; crate::flow::f()";
    assert_eq!(imports("lp/system.rs", code), ["verify", "reach", "flow", "engines"]);
}

/// The simplex in floating point is private to `lp/bounded`. This keeps it so, and keeps the prover from rounded answers.
#[test]
fn outside_the_lp_layer_no_code_reaches_a_floating_point_lp() {
    let sources = sources("");
    let naming =
        |word: &str| sources.iter().filter(|it| it.1.contains(word)).map(|it| it.0.as_str()).collect::<Vec<_>>();
    assert_eq!(naming("Basis<f64>"), ["lp/bounded/mod.rs"]);
    assert_eq!(naming("FloatLp"), ["lp/float/mod.rs"]);
    assert_eq!(naming("clarabel::"), ["sets/quadratic/socp.rs"]);
    let module = &sources.iter().find(|it| it.0 == "lp/bounded/mod.rs").unwrap().1;
    assert!(
        ["\nmod basis;", "\nmod number;", "\n    float: Option<Basis<f64>>", "\n    fn propose("]
            .iter()
            .all(|it| module.contains(it))
    );
}
