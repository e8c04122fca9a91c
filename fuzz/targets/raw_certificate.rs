//! Any bytes into the checker: no panic, no more time or memory than the budget, and one printable line for a refusal.
//!
//! The input is a `.ha` model, a zero byte and a certificate, whose digest is forged. Half of the fuzzer's changes keep
//! the certificate well formed.

#![no_main]

#[path = "../meter.rs"]
mod meter;

use hycert_check::{Budget, Claim, Document, check_document};
use hycert_model::read;
use hycert_trials::{BUDGET, Dice, mutate};

fn parts(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.iter().position(|&byte| byte == 0).map(|zero| (&bytes[..zero], &bytes[zero + 1..]))
}

fn budgeted<T>(job: impl FnOnce() -> T) -> T {
    meter::within_budget(|| Budget::new(BUDGET).charge(job))
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((model, json)) = parts(bytes) else { return };
    let refusals = match (budgeted(|| Document::from_json(json)), read::ha(&String::from_utf8_lossy(model))) {
        (Err(error), _) => vec![error.to_string()],
        (_, Err(_)) => return,
        (Ok(certificate), Ok(problem)) => {
            let forged = Document::new(&problem, certificate.reductions, certificate.evidence);
            let claims = [Claim::Safety, Claim::Path, Claim::Enclosure, Claim::Controller].into_iter();
            let refusal = |claim| budgeted(|| check_document(&problem, &forged, claim)).err();
            claims.filter_map(refusal).map(|it| it.to_string()).collect()
        }
    };
    assert!(!refusals.concat().contains(char::is_control), "{refusals:?}");
});

libfuzzer_sys::fuzz_mutator!(|bytes: &mut [u8], size: usize, most: usize, seed: u32| {
    let dice = &mut Dice::seeded(seed.into());
    let changed = parts(&bytes[..size]).filter(|_| dice.one_in(2)).and_then(|(model, json)| {
        let mut tree: serde_json::Value = serde_json::from_slice(json).ok()?;
        let part = if tree.get("reductions").is_some() && dice.one_in(2) { "reductions" } else { "evidence" };
        mutate(dice, tree.get_mut(part)?);
        Some([model, &[0], tree.to_string().as_bytes()].concat()).filter(|changed| changed.len() <= most)
    });
    let Some(changed) = changed else { return libfuzzer_sys::fuzzer_mutate(bytes, size, most) };
    bytes[..changed.len()].copy_from_slice(&changed);
    changed.len()
});
