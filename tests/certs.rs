//! The committed certificates, each against the model of the same name.

use crate::harness::{Desk, files, models, root};

#[test]
fn every_committed_certificate_is_valid() {
    let (desk, folder, models) = (Desk::new(), root().join("certs"), models());
    // Folders below hold other things, such as certificates that are meant to fail.
    let mut certificates = files(&folder);
    certificates.retain(|path| path.parent() == Some(&folder) && path.extension().is_some_and(|end| end == "json"));
    assert!(!certificates.is_empty());
    for certificate in certificates {
        let model = models.iter().find(|model| model.file_stem() == certificate.file_stem());
        let model = model.unwrap_or_else(|| panic!("{} has no model", certificate.display()));
        let content: serde_json::Value = serde_json::from_slice(&std::fs::read(&certificate).unwrap()).unwrap();
        let (claim, code) = match content["evidence"].as_object().unwrap().keys().next().unwrap().as_str() {
            "counterexample" => ("safety", 1),
            kind => (kind.trim_start_matches("taylor_"), 0),
        };
        desk.check(&[model.to_str().unwrap(), certificate.to_str().unwrap(), "--claim", claim]).exits(code);
    }
}
