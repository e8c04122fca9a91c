//! The trial [`hycert_trials::false_counterexample`].

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hycert_trials::false_counterexample(&mut hycert_trials::Dice::new(bytes));
});
