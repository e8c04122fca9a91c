//! The trial [`hycert_trials::outline`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::outline(&mut hycert_trials::Dice::new(bytes));
});
