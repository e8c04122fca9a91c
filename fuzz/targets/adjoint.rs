//! The trial [`hycert_trials::adjoint`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::adjoint(&mut hycert_trials::Dice::new(bytes));
});
