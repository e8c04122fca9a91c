//! The trial [`hycert_trials::lockstep`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::lockstep(&mut hycert_trials::Dice::new(bytes));
});
