//! Files as other people and other tools hand them over: encodings, compression, the schema and SMT-LIB.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::harness::Desk;

/// The same text as different editors save it.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |order: fn(u16) -> [u8; 2]| marked.encode_utf16().flat_map(order).collect();
    let latin = text.chars().map(|character| u8::try_from(character).unwrap()).collect();
    vec![
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        latin,
        text.replace("  ", "\t").trim_end().into(),
        marked.into(),
    ]
}

#[test]
fn a_certificate_holds_however_the_files_are_saved() {
    let desk = Desk::new();
    fs::create_dir(desk.path("my files")).unwrap();
    desk.hycert(&["verify", "tank.ha", "--certificate", "proof.json"]).exits(0);
    let texts = [format!("# Füllstand\n{}", desk.read("tank.ha")), desk.read("proof.json"), desk.read("tank.inv")];
    let (names, saved) =
        (["my files/the tank.HA", "my files/the proof.JSON", "my files/sets"], texts.map(|text| savings(&text)));
    for way in 0..saved[0].len() {
        names.iter().zip(&saved).for_each(|(name, saved)| fs::write(desk.path(name), &saved[way]).unwrap());
        desk.check(&names[..2]).exits(0);
        desk.hycert(&["certify", names[0], "--invariant", names[2]]).exits(0);
    }
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::best());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_compressed_certificate_is_read_whatever_its_name() {
    let desk = Desk::new();
    desk.hycert(&["verify", "tank.ha", "--certificate", "proof.json.GZ"]).exits(0);
    let packed = fs::read(desk.path("proof.json.GZ")).unwrap();
    assert!(packed.starts_with(&[0x1f, 0x8b]));
    let check = |bytes: &[u8]| {
        fs::write(desk.path("proof"), bytes).unwrap();
        desk.check(&["tank.ha", "proof"])
    };
    check(&packed).exits(0);
    check(&packed[..packed.len() - 5]).refuses("cannot unpack");
    check(&[packed.clone(), gzip(b"{}")].concat()).refuses("trailing characters");
    check(&gzip(&packed)).refuses("compressed twice");
    check(b"\x28\xb5\x2f\xfd....").refuses("compressed with zstd");
    assert!(check(&gzip(&vec![b' '; 1 << 20]).repeat(1025)).exits(3).out.contains("(--max-work)"));
}

#[test]
fn the_schema_and_the_completions_are_printed() {
    let desk = Desk::new();
    let schema = desk.hycert(&["schema"]).exits(0).json();
    assert!(
        schema["if"]["properties"]["format"]["const"] == 1
            && schema["$defs"]["Node"]["properties"]["entry"].is_object()
    );
    for shell in ["bash", "zsh", "fish"] {
        assert!(desk.hycert(&["completions", shell]).exits(0).out.contains("entry-sets"));
        assert!(desk.hycert(&["completions", shell, "--checker"]).exits(0).out.contains("enclosure"));
    }
}

#[test]
fn an_export_has_a_query_for_each_sum_that_the_checker_counts() {
    let desk = Desk::new();
    for (prover, model) in [("verify", "crossing.ha"), ("reach", "tank.ha"), ("reach", "ball.ha")] {
        desk.hycert(&[prover, model, "--certificate", "proof.json"]).exits(0);
        let answer = desk.hycert(&["export", model, "proof.json", "--output", "out.smt2", "--json"]).exits(0).json();
        let count = |rule: &str| answer["rules"][rule].as_u64().unwrap_or(0);
        assert!(
            answer["queries"] == count("sum") + count("barrier") && answer["assumed"] == count("sweep"),
            "{answer}"
        );
        assert_eq!(answer["queries"], desk.read("out.smt2").matches("(check-sat)").count());
    }
    desk.hycert(&["export", "tank.ha", "proof.json", "--output", "out.smt2"]).refuses("for another problem");
    desk.hycert(&["verify", "watchdog.ha", "--certificate", "run.json"]).exits(1);
    desk.hycert(&["export", "watchdog.ha", "run.json", "--output", "out.smt2"]).refuses("no linear obligations");
}
