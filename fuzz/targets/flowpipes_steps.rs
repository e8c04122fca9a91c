//! The trial [`hycert_trials::flowpipes_steps`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::flowpipes_steps(&mut hycert_trials::Dice::new(bytes));
});
