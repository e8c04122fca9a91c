//! The trial [`hycert_trials::border`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::border(&mut hycert_trials::Dice::new(bytes));
});
