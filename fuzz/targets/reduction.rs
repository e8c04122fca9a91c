//! The trial [`hycert_trials::reduction`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::reduction(&mut hycert_trials::Dice::new(bytes));
});
