//! The trial [`hycert_trials::curved_run`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::curved_run(&mut hycert_trials::Dice::new(bytes));
});
