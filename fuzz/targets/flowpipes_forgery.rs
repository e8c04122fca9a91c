//! The trial [`hycert_trials::flowpipes_forgery`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::flowpipes_forgery(&mut hycert_trials::Dice::new(bytes));
});
