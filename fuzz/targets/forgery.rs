//! The trial [`hycert_trials::forgery`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::forgery(&mut hycert_trials::Dice::new(bytes));
});
