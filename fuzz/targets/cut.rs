//! The trial [`hycert_trials::cut`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::cut(&mut hycert_trials::Dice::new(bytes));
});
