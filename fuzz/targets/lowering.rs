//! The trial [`hycert_trials::lowering`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::lowering(&mut hycert_trials::Dice::new(bytes));
});
