//! The trial [`hycert_trials::invariance`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::invariance(&mut hycert_trials::Dice::new(bytes));
});
