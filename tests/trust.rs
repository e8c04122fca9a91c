//! The trusted crates stand apart from the prover, and use no floating point and no `unsafe`.

use std::collections::BTreeSet;
use std::fs;

use crate::harness::{cargo, files, root};

#[test]
fn the_checker_links_nothing_of_the_prover() {
    let tree = cargo(&["tree", "--package", "hycert-check", "--edges", "normal,build", "--prefix", "none"]);
    let crates: BTreeSet<&str> = tree.lines().filter_map(|line| line.split(' ').next()).collect();
    let ours: Vec<_> = crates.iter().filter(|name| name.starts_with("hycert")).collect();
    assert_eq!(ours, [&"hycert-check", &"hycert-model"]);
    assert!(!crates.iter().any(|name| name.starts_with("malachite")), "the checker shares the prover's arithmetic");
}

/// The words of `source` that name a float type, a conversion to or from one, or `unsafe`. Tests do not count.
fn offences(source: &str) -> Vec<String> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap().replace("\\\"", "").replace("'\"'", "");
    let lines: Vec<_> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = lines.join("\n");
    let words = code.split('"').step_by(2).flat_map(|part| part.split(|c: char| !c.is_alphanumeric()));
    let offends =
        |word: &&str| *word == "unsafe" || ["f32", "f64"].contains(&word.trim_start_matches(char::is_numeric));
    words.filter(offends).map(str::to_owned).collect()
}

#[test]
fn the_scan_sees_code_but_not_text() {
    assert_eq!(offences("unsafe { x.to_f64() + 1f32 }"), ["unsafe", "f64", "1f32"]);
    assert_eq!(offences("// f64\nlet word = \"unsafe\"; let quote = '\"'; let x: f32;"), ["f32"]);
}

#[test]
fn trusted_code_has_no_float_and_no_unsafe() {
    for name in ["model", "check"] {
        let folder = root().join("src").join(name);
        let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap();
        assert!(manifest.replace('\r', "").contains("[lints]\nworkspace = true"), "{name} escapes the lints");
        for file in files(&folder.join("src")) {
            let is_test = file.strip_prefix(&folder).unwrap().iter().any(|part| part == "tests" || part == "tests.rs");
            let found = offences(&fs::read_to_string(&file).unwrap().replace('\r', ""));
            assert!(is_test || found.is_empty(), "{}: {found:?}", file.display());
        }
    }
    assert!(fs::read_to_string(root().join("Cargo.toml")).unwrap().contains("unsafe_code = \"forbid\""));
}
