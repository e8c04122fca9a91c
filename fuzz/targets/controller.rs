//! The trial [`hycert_trials::controller`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::controller(&mut hycert_trials::Dice::new(bytes));
});
