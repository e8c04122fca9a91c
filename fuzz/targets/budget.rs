//! The trial [`hycert_trials::budget`], with the time and memory of each check measured.

#![no_main]

#[path = "../meter.rs"]
mod meter;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::watched_budget(&mut hycert_trials::Dice::new(bytes), &|check| meter::within_budget(check));
});
