//! What other programs make of hycert's files. `.ci/run` installs them, and runs these with `--include-ignored`.

use std::path::Path;

use serde_json::{Value, json};

use crate::harness::{Desk, Outcome, files, root};
use crate::report::{MARKUP, report};

/// The answer of z3 to each query about a certificate, on whose export the checker ended with `code`.
fn second_opinion(desk: &Desk, model: &str, certificate: &str, code: i32) -> Vec<(String, String)> {
    desk.hycert(&["export", model, certificate, "--output", "out.smt2"]).exits(code);
    let lines: Vec<_> = desk.run("z3", &["out.smt2"]).exits(0).out.lines().map(str::to_owned).collect();
    assert!(!lines.is_empty());
    lines.chunks(2).map(|pair| (pair[0].clone(), pair[1].clone())).collect()
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_true_obligations_and_refutes_a_false_one() {
    let desk = Desk::new();
    for (prover, model) in
        [("reach", "ball.ha"), ("verify", "buck.ha"), ("verify", "shuttle.xml"), ("verify", "crossing.ha")]
    {
        desk.hycert(&[prover, model, "--certificate", "proof.json"]).exits(0);
        assert!(second_opinion(&desk, model, "proof.json", 0).iter().all(|answer| answer.1 == "unsat"));
    }
    for case in ["into-last-row-false", "barrier-slope", "lemma-false", "jump-reset-ignored", "flowpipe-drift-high"] {
        let path = |name| root().join("certs/invalid").join(case).join(name).to_str().unwrap().to_owned();
        let answers = second_opinion(&desk, &path("model.ha"), &path("certificate.json"), 3);
        let (at, error) = (&answers.iter().find(|answer| answer.1 == "sat").unwrap().0, desk.read(&path("error.txt")));
        assert!(error.starts_with(&format!("{at}: ")), "{at} against {error}");
    }
}

#[test]
#[ignore = "needs the jsonschema command"]
fn the_schema_admits_valid_certificates_and_no_malformed_one() {
    let desk = Desk::new();
    desk.write("schema.json", &desk.hycert(&["schema"]).out);
    desk.hycert(&["reach", "ball.ha", "--jumps", "1", "--axes", "height", "--certificate", "sets.json"]).exits(0);
    let validate = |paths: &[&Path]| {
        let instances = paths.iter().flat_map(|path| ["--instance", path.to_str().unwrap()]);
        desk.run("jsonschema", &instances.chain(["schema.json"]).collect::<Vec<_>>())
    };
    let (certs, mut valid) = (root().join("certs"), files(&root().join("certs")));
    valid.retain(|path| {
        path.ends_with("twin.json") || path.parent() == Some(&certs) && path.extension().unwrap() == "json"
    });
    valid.push(desk.path("sets.json"));
    validate(&valid.iter().map(|path| path.as_path()).collect::<Vec<_>>()).exits(0);
    for case in ["format-bare-number", "format-row-with-two-bounds", "format-unknown-field", "format-version"] {
        validate(&[&certs.join("invalid").join(case).join("certificate.json")]).exits(1);
    }
}

fn chromium(desk: &Desk, action: &str, page: &str) -> Outcome {
    let quiet = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --user-data-dir=profile";
    let (mut arguments, page): (Vec<_>, _) = (quiet.split(' ').collect(), desk.path(page));
    // Chromium does not start as root with its sandbox.
    #[cfg(unix)]
    if std::os::unix::fs::MetadataExt::uid(&page.metadata().unwrap()) == 0 {
        arguments.push("--no-sandbox");
    }
    arguments.extend([action, page.to_str().unwrap()]);
    desk.run("chromium", &arguments).exits(0)
}

#[test]
#[ignore = "needs chromium"]
fn a_browser_shows_and_prints_the_report() {
    let desk = Desk::new();
    desk.write("markup.ha", MARKUP);
    let page = report(&desk, "verify", &["markup.ha"]).replace('&', "&amp;").replace('"', "&quot;");
    // The report may run no script, so a page around it takes the measurements, at the width of a telephone.
    let probe = "const page = this.contentDocument, all = (selector) => [...page.querySelectorAll(selector)];
        document.body.textContent = 'RESULT' + JSON.stringify({
            verdict: page.getElementById('verdict').innerText,
            foreign: all('script, img, b').length,
            headings: all('h1').length,
            named: all('h3').some((it) => it.innerText.endsWith('img src=x onerror=alert(1)' + String.fromCharCode(62))),
            drawn: all('path.reached, path.forbidden, path.jump, rect.location').filter((it) => it.getBBox().width > 10).length,
            styled: getComputedStyle(page.querySelector('.verdict')).borderLeftWidth,
            overflows: page.documentElement.scrollWidth > 400,
        }) + 'RESULT'";
    desk.write("probe.html", &format!("<iframe width=400 srcdoc=\"{page}\" onload=\"{probe}\"></iframe>"));
    let seen: Value = chromium(&desk, "--dump-dom", "probe.html").out.split("RESULT").nth(1).unwrap().parse().unwrap();
    let expected = json!({
        "verdict": "safe for all time", "foreign": 0, "headings": 1, "named": true, "drawn": 6, "styled": "6px", "overflows": false
    });
    assert_eq!(seen, expected);
    chromium(&desk, "--print-to-pdf=report.pdf", "report.html");
    assert!(std::fs::read(desk.path("report.pdf")).unwrap().starts_with(b"%PDF"));
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_spreads_a_batch_as_the_manual_says() {
    let (desk, page) = (Desk::new(), std::fs::read_to_string(root().join("docs/commands.md")).unwrap());
    let recipe = page.lines().find(|line| line.starts_with("parallel ")).unwrap();
    std::fs::create_dir(desk.path("models")).unwrap();
    desk.write("models/a tank.ha", &desk.read("tank.ha"));
    desk.write("models/watchdog.ha", &desk.read("watchdog.ha"));
    // The host `:` is this machine, reached without ssh.
    desk.write("hosts", "2/:\n");
    let programs = Path::new(env!("CARGO_BIN_EXE_hycert")).parent().unwrap().to_str().unwrap();
    let script = format!("export PATH=\"$1:$PATH\" PARALLEL_HOME=\"$PWD\"; {recipe}");
    desk.run("bash", &["-c", &script, "bash", programs]).exits(1);
    let results: Vec<Value> =
        desk.read("results.jsonl").lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let mut verdicts: Vec<_> =
        results.iter().filter_map(|it| Some((it["model"].as_str()?, it["verdict"].as_str()?))).collect();
    verdicts.sort_unstable();
    assert_eq!(verdicts, [("models/a tank.ha", "safe"), ("models/watchdog.ha", "unsafe")]);
}
