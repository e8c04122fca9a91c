//! What the crates need in order to build, and to stay sound, outside the checkout.

use std::fs;

use crate::harness::{files, root};

#[test]
fn no_crate_includes_a_file_that_its_package_lacks() {
    let mut count = 0;
    for name in ["model", "check", "prove", "cli"] {
        let package = root().join("src").join(name).canonicalize().unwrap();
        for source in files(&package.join("src")) {
            for call in fs::read_to_string(&source).unwrap().split("include_str!(\"").skip(1) {
                let included = source.with_file_name(call.split('"').next().unwrap()).canonicalize().unwrap();
                let packaged = included.starts_with(&package) && !included.starts_with(package.join("tests"));
                assert!(packaged, "{} includes {}", source.display(), included.display());
                count += 1;
            }
        }
    }
    assert!(count > 0, "the scan found nothing");
}

#[test]
fn the_trusted_crates_check_for_overflow_without_a_profile() {
    for name in ["model", "check"] {
        let sources = files(&root().join("src").join(name).join("src"));
        let mentions =
            |file: &&std::path::PathBuf| fs::read_to_string(file).unwrap().contains("arithmetic_side_effects");
        let mentioning: Vec<_> = sources.iter().filter(mentions).map(|file| file.file_name().unwrap()).collect();
        assert_eq!(mentioning, ["lib.rs"], "{name} must deny the lint once, and allow it nowhere");
    }
}

#[test]
fn the_workspace_and_the_packages_of_binaries_check_for_overflow() {
    for file in ["Cargo.toml", "src/check/.cargo/config.toml", "src/cli/.cargo/config.toml"] {
        let text = fs::read_to_string(root().join(file)).unwrap().replace('\r', "");
        assert!(text.contains("[profile.release]\noverflow-checks = true"), "{file}");
    }
}
