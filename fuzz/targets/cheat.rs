//! The trial [`hycert_trials::cheat`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::cheat(&mut hycert_trials::Dice::new(bytes));
});
