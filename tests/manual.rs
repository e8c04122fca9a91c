//! The sessions that the README and the manual print.

use std::fs;

use crate::harness::{Desk, files, root};

#[test]
fn each_command_that_is_shown_begins_its_answer_as_shown() {
    let (desk, mut count) = (Desk::new(), 0);
    for file in ["models", "certs"].iter().flat_map(|folder| files(&root().join(folder))) {
        let copy = desk.path(file.strip_prefix(root()).unwrap().to_str().unwrap());
        fs::create_dir_all(copy.parent().unwrap()).unwrap();
        fs::copy(file, copy).unwrap();
    }
    for page in [
        "README.md",
        "docs/tutorial.md",
        "docs/commands.md",
        "docs/enclosures.md",
        "docs/other-tools.md",
        "docs/synthesis.md",
    ] {
        let text = fs::read_to_string(root().join(page)).unwrap();
        for (command, answer) in text.lines().zip(text.lines().skip(1)).filter(|pair| pair.0.starts_with("$ hycert")) {
            let words = shlex::split(command).unwrap();
            let arguments: Vec<_> = words[2..].iter().map(String::as_str).collect();
            if words[1] == "hycert" { desk.hycert(&arguments) } else { desk.check(&arguments) }.says(answer);
            count += 1;
        }
    }
    assert!(count > 15, "only {count} commands were found");
}
