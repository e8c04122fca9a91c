//! The trial [`hycert_trials::taylor_reversal`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::taylor_reversal(&mut hycert_trials::Dice::new(bytes));
});
