//! The models in `models/twins/` come in pairs, one safe and one not. Neither's certificate fits the other.

use crate::harness::{Desk, models};

#[test]
fn a_certificate_with_a_forged_digest_fails_for_the_twin() {
    let paths: Vec<_> = models().iter().map(|model| model.to_str().unwrap().to_owned()).collect();
    let stems: Vec<_> = paths.iter().filter_map(|path| path.strip_suffix("-safe.xml")).collect();
    assert!(stems.len() >= 5);
    let desk = Desk::new();
    for stem in stems {
        let (safe, hazardous) = (format!("{stem}-safe.xml"), format!("{stem}-unsafe.xml"));
        for (model, code, twin) in [(&safe, 0, &hazardous), (&hazardous, 1, &safe)] {
            let own = desk.hycert(&["verify", model, "--certificate", "own.json", "--json"]).exits(code).json();
            let other = desk.hycert(&["show", twin, "--json"]).json();
            let [own, other] = [&own, &other].map(|answer| answer["digest"].as_str().unwrap());
            desk.write("forged.json", &desk.read("own.json").replace(own, other));
            let refusal = desk.check(&[twin, "forged.json"]).exits(3).out;
            let part = if code == 0 { "rejected: proof " } else { "rejected: " };
            assert!(refusal.starts_with(part) && !refusal.contains("digests differ"), "{twin}: {refusal}");
        }
    }
}
