//! Any bytes into each reader: no panic, no hang, and no control character in a message or a printed model.
//!
//! A SpaceEx model ends at the first zero byte, and its configuration follows.

#![no_main]

use hycert_model::{Network, read};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let (model, config) = bytes.split_at(bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len()));
    let spaceex = read::spaceex(model, config.get(1..).unwrap_or_default());
    let loaded = [spaceex, read::flowstar(bytes)].map(|loaded| {
        loaded.iter().flat_map(|it| &it.warnings).for_each(|warning| printable(&warning.to_string()));
        loaded.map(|loaded| loaded.problem)
    });
    for problem in loaded.into_iter().chain([read::ha(&String::from_utf8_lossy(bytes))]) {
        let problem = match problem {
            Ok(problem) => problem,
            Err(error) => {
                printable(&error.to_string());
                continue;
            }
        };
        let text = problem.to_string();
        printable(&text);
        match read::ha(&text) {
            Ok(again) => assert_eq!(again.digest(), problem.digest(), "printing changes the problem\n{text}"),
            Err(error) => assert!(error.to_string().contains("past the limit"), "{error}\n{text}"),
        }
        let network = Network::new(&problem, &problem.bounds);
        network.origins().iter().flatten().take(4).for_each(|origin| drop(network.jumps(&origin.place)));
    }
});

fn printable(text: &str) {
    assert!(!text.contains(|it: char| it.is_control() && it != '\n'), "{text:?}");
}
