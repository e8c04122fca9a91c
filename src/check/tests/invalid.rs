//! The corpus in `certs/invalid/`: each certificate gives exactly its error, and its twin is accepted.

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use hycert_check::certificate::Evidence;
use hycert_check::{Certificate, Claim, Document, check, check_document};
use hycert_model::read;

fn judge(model: &Path, certificate: &Path, claim: Claim) -> Result<(), String> {
    let problem = read::load(model, &read::Options::default()).unwrap().problem;
    let certificate = Document::from_json(&fs::read(certificate).unwrap()).map_err(|error| error.to_string())?;
    check_document(&problem, &certificate, claim).map_err(|rejection| rejection.to_string())?;
    assert_eq!(Claim::of(&certificate.evidence), claim);
    Ok(())
}

/// What is wrong with the checker's answers to one case.
fn failure(case: &Path) -> Option<String> {
    let text = |name| fs::read_to_string(case.join(name)).map(|text| text.trim().to_owned());
    let claim = text("claim.txt").map_or(Claim::Safety, |claim| Claim::from_str(&claim, false).unwrap());
    let model = case.join("model.ha");
    let twin = Some(case.join("twin.ha")).filter(|twin| twin.exists()).unwrap_or(model.clone());
    let found = [judge(&model, &case.join("certificate.json"), claim), judge(&twin, &case.join("twin.json"), claim)];
    let expected = [Err(text("error.txt").unwrap()), Ok(())];
    (found != expected).then(|| format!("{}\n  expected {expected:?}\n  found    {found:?}", case.display()))
}

#[test]
fn each_invalid_certificate_gives_its_error_and_its_twin_is_accepted() {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../certs/invalid");
    let entries = fs::read_dir(corpus).unwrap().map(|entry| entry.unwrap().path());
    let cases: Vec<PathBuf> = entries.filter(|path| path.is_dir()).collect();
    assert!(cases.len() > 100, "the corpus is missing");
    let failures: Vec<_> = cases.iter().filter_map(|case| failure(case)).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_examples_of_the_specification_are_accepted() {
    let blocks: Vec<_> = include_str!("../../../docs/certificates.md").split("```").skip(1).step_by(2).collect();
    let examples = blocks.windows(2).filter_map(|pair| Some((pair[0], pair[1].strip_prefix("json")?)));
    let verdicts = examples.map(|(model, evidence)| {
        let problem = read::ha(model).unwrap();
        let certificate = Certificate::new(&problem, serde_json::from_str(evidence).unwrap());
        check(&problem, &certificate, Claim::Safety).unwrap().to_string()
    });
    assert_eq!(verdicts.collect::<Vec<_>>(), ["safe for all time"; 2]);
}

#[test]
fn a_certificate_that_cannot_be_read_says_why() {
    let error = |text: &str| Certificate::from_json(text.as_bytes()).unwrap_err().to_string();
    let hill = include_str!("../../../certs/hill.json");
    assert!(error(r#"{"format": 2, "news": []}"#).contains("format 2"));
    assert!(error(&hill.replace(r#""i0": "1""#, r#""i0": "+1""#)).starts_with("expected an integer in a string"));
    assert!(error(&hill.replace(r#""entry": []"#, r#""entry": [1]"#)).contains("expected an object"));
}

#[test]
fn the_example_of_the_reductions_is_accepted_for_safety_alone() {
    let blocks: Vec<_> = include_str!("../../../docs/reductions.md").split("```").collect();
    let problem = read::ha(blocks[1]).unwrap();
    let reductions = serde_json::from_str(blocks[3].strip_prefix("json").unwrap()).unwrap();
    let document = Document::new(&problem, reductions, Evidence::Safety(Vec::new()));
    assert_eq!(check_document(&problem, &document, Claim::Safety).unwrap().to_string(), "safe for all time");
    let refusal = check_document(&problem, &document, Claim::Enclosure).unwrap_err().to_string();
    assert_eq!(refusal, "the certificate is a proof by reductions, but an enclosure was asked for");

    let mut text = Vec::new();
    document.write_json(&mut text).unwrap();
    assert_eq!(Document::from_json(&text).unwrap(), document);
    assert_eq!(document.certificate(), None);
}

#[test]
fn a_document_without_reductions_is_written_as_format_1() {
    let text = include_bytes!("../../../certs/tank.json");
    let problem = read::ha(include_str!("../../../models/tank.ha")).unwrap();
    let mut written = Vec::new();
    let evidence = Document::from_json(text).unwrap().evidence;
    Document::new(&problem, Vec::new(), evidence).write_json(&mut written).unwrap();
    assert_eq!(written.trim_ascii(), text.trim_ascii());
}
