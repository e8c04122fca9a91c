//! The trial [`hycert_trials::run_forgery`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::run_forgery(&mut hycert_trials::Dice::new(bytes));
});
