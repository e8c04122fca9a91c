//! The trial [`hycert_trials::reference`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::reference(&mut hycert_trials::Dice::new(bytes));
});
