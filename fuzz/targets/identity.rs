//! The trial [`hycert_trials::identity`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::identity(&mut hycert_trials::Dice::new(bytes));
});
