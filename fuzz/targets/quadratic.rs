//! The trial [`hycert_trials::quadratic`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::quadratic(&mut hycert_trials::Dice::new(bytes));
});
