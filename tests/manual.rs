//! The synopsis of the commands, and the sessions that the README and the manual print.

use std::collections::{BTreeMap, BTreeSet};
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
        "docs/counterexamples.md",
        "docs/enclosures.md",
        "docs/large-systems.md",
        "docs/other-tools.md",
        "docs/polynomial.md",
        "docs/recipes.md",
        "docs/synthesis.md",
    ] {
        let text = fs::read_to_string(root().join(page)).unwrap();
        let lines: Vec<_> = text.lines().collect();
        for session in lines.windows(3).filter(|session| session[0].starts_with("$ hycert")) {
            let (command, answer, property) = (session[0], session[1], session[2]);
            let words = shlex::split(command).unwrap();
            let arguments: Vec<_> = words[2..].iter().map(String::as_str).collect();
            let said = if words[1] == "hycert" { desk.hycert(&arguments) } else { desk.check(&arguments) }.says(answer);
            let below = said.out.lines().nth(1).filter(|line| line.starts_with("  forbidden "));
            assert!(below.is_none_or(|line| line == property), "{page}: {command} also prints {below:?}");
            count += 1;
        }
    }
    assert!(count > 15, "only {count} commands were found");
}

/// The flags in `text`, long and short.
fn flags(text: &str) -> BTreeSet<&str> {
    let words = text.split([' ', '\n', '[', ']', '|', ',', '.']);
    words.filter(|word| word.starts_with('-') && word.ends_with(char::is_alphabetic)).collect()
}

#[test]
fn the_synopsis_has_the_commands_and_flags_of_the_help() {
    let (desk, page) = (Desk::new(), fs::read_to_string(root().join("docs/commands.md")).unwrap().replace('\r', ""));
    let (synopsis, problem) = page.split("```").nth(1).unwrap().split_once("[problem] is").unwrap();
    let synopsis = synopsis.replace("[problem]", problem).replace("hycert-check", "hycert check");
    let entries = synopsis.split("\nhycert ").skip(1);
    let shown: BTreeMap<_, _> = entries.map(|entry| (entry.split_whitespace().next().unwrap(), flags(entry))).collect();

    let help = desk.hycert(&["--help"]).exits(0).out;
    let list = help.split("Commands:\n").nth(1).unwrap().split("\n\n").next().unwrap();
    let commands = list.lines().filter_map(|line| line.split_whitespace().next()).filter(|name| *name != "help");
    let commands: BTreeSet<_> = commands.chain(["check"]).collect();
    assert_eq!(shown.keys().copied().collect::<BTreeSet<_>>(), commands);
    for command in commands {
        let help =
            if command == "check" { desk.check(&["--help"]) } else { desk.hycert(&[command, "--help"]) }.exits(0).out;
        // A flag's line begins with its names, and two spaces part them from the description.
        let lines = help.lines().map(str::trim_start).filter(|line| line.starts_with('-') && !line.starts_with("- "));
        let offered: BTreeSet<_> = lines.flat_map(|line| flags(line.split("  ").next().unwrap())).collect();
        assert_eq!(shown[command], &offered - &flags("--json -h --help -V --version"), "{command}");
    }
}
