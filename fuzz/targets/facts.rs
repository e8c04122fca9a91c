//! The trial [`hycert_trials::facts`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::facts(&mut hycert_trials::Dice::new(bytes));
});
