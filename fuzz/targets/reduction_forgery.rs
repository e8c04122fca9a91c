//! The trial [`hycert_trials::reduction_forgery`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::reduction_forgery(&mut hycert_trials::Dice::new(bytes));
});
