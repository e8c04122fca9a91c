//! The trial [`hycert_trials::sweep`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::sweep(&mut hycert_trials::Dice::new(bytes));
});
