//! Each trial on its first few seeds. `HYCERT_SEEDS=1000..2000` runs others.

use hycert_trials::Dice;

fn run(trial: fn(&mut Dice) -> usize, seeds: u64) {
    let range = std::env::var("HYCERT_SEEDS").unwrap_or(format!("0..{seeds}"));
    let (first, end) = range.split_once("..").unwrap();
    let mut compared = 0;
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let outcome = std::panic::catch_unwind(|| trial(&mut Dice::seeded(seed)));
        compared += outcome.unwrap_or_else(|_| panic!("the trial fails with seed {seed}"));
    }
    println!("{compared} comparisons");
    assert!(compared > 0, "the trial compared nothing");
}

#[test]
fn planted_run() {
    run(hycert_trials::planted_run, 12);
}

#[test]
fn forgery() {
    run(hycert_trials::forgery, 16);
}

#[test]
fn adjoint() {
    run(hycert_trials::adjoint, 20);
}

#[test]
fn border() {
    run(hycert_trials::border, 20);
}

#[test]
fn outline() {
    run(hycert_trials::outline, 12);
}

#[test]
fn budget() {
    run(hycert_trials::budget, 30);
}

#[test]
fn cheat() {
    run(hycert_trials::cheat, 60);
}

#[test]
fn controller() {
    run(hycert_trials::controller, 5);
}

#[test]
fn sweep() {
    run(hycert_trials::sweep, 100);
}

#[test]
fn false_counterexample() {
    run(hycert_trials::false_counterexample, 12);
}

#[test]
fn invariance() {
    run(hycert_trials::invariance, 12);
}

#[test]
fn quadratic() {
    run(hycert_trials::quadratic, 10);
}

#[test]
fn identity() {
    run(hycert_trials::identity, 60);
}

#[test]
fn reduction() {
    run(hycert_trials::reduction, 30);
}

#[test]
fn lockstep() {
    run(hycert_trials::lockstep, 15);
}

#[test]
fn reduction_forgery() {
    run(hycert_trials::reduction_forgery, 100);
}

#[test]
fn facts() {
    run(hycert_trials::facts, 100);
}

#[test]
fn cut() {
    run(hycert_trials::cut, 60);
}

#[test]
fn curved_run() {
    run(hycert_trials::curved_run, 60);
}

#[test]
fn run_forgery() {
    run(hycert_trials::run_forgery, 30);
}

#[test]
fn reference() {
    run(hycert_trials::reference, 100);
}

#[test]
fn taylor_forgery() {
    run(hycert_trials::taylor_forgery, 8);
}

#[test]
fn flowpipes_forgery() {
    run(hycert_trials::flowpipes_forgery, 8);
}

#[test]
fn flowpipes_steps() {
    run(hycert_trials::flowpipes_steps, 100);
}

#[test]
fn taylor_reversal() {
    run(hycert_trials::taylor_reversal, 12);
}

#[test]
fn taylor_steps() {
    run(hycert_trials::taylor_steps, 200);
}

#[test]
fn lowering() {
    run(hycert_trials::lowering, 60);
}
