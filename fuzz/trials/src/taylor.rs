//! Trials of the Taylor-model rule, on problems whose planted run is only just forbidden.

use hycert_check::certificate::{Evidence, Fate, ONE, Pipe, Rewrite, Shape, Source, Stride, TaylorProof};
use hycert_check::taylor::{self, Expansion, Library, Precision, Set};
use hycert_check::{Certificate, Claim, check};
use hycert_model::{Network, Problem};
use hycert_prove::Engine;

use crate::Dice;
use crate::plant::{Needle, Style};
use crate::verdicts::{forge, is_safe, plant, refuse, solve};

/// The grains of the step that passes the time bound, and of the slice that ends there.
const SLIVER: i64 = 1 << 6;

/// The engine never calls such a problem safe. It and its nearest safe twin refuse each other's changed certificates.
pub fn taylor_forgery(dice: &mut Dice) -> usize {
    let jumps = dice.one_in(2);
    let (needle, style) = (Needle::new(dice, jumps), Style::default());
    let problem = needle.plant.problem(&style);
    let answer = solve(&problem, Engine::TaylorModel);
    assert!(!answer.as_ref().is_some_and(is_safe), "a planted run is missed\n{problem}");
    let twin = |amount| {
        let twin = needle.moved(amount).problem(&style);
        solve(&twin, Engine::TaylorModel).filter(is_safe).map(|proof| (twin, proof))
    };
    let Some((safe, proof)) = [1e-6, 1e-3, 0.125, 4.0].into_iter().find_map(twin) else { return 0 };
    forge(dice, &problem, &proof.certificate) + answer.map_or(0, |run| forge(dice, &safe, &run.certificate))
}

/// A planted problem of any family has a run with time reversed too, so no flowpipe backward is a proof.
pub fn taylor_reversal(dice: &mut Dice) -> usize {
    let problem = plant(dice).problem(&Style::default());
    let answer = solve(&taylor::reversed(&problem).expect("a plant is small"), Engine::TaylorModel);
    answer.map_or(0, |answer| {
        assert!(!is_safe(&answer), "a planted run is missed backward\n{problem}");
        1
    })
}

/// A flowpipe whose choices are all drawn blindly holds the run, and is refused if its remainders are understated.
///
/// The engine's flowpipes are so accurate that they would hold the run without some of their remainders. These need them.
pub fn taylor_steps(dice: &mut Dice) -> usize {
    let (needle, style) = (Needle::new(dice, false), Style::default());
    let (problem, distant) = (needle.pinned().problem(&style), needle.moved(100.0).problem(&style));
    let Some(mut proof) = blind(dice, &needle, &problem) else { return 0 };
    let valid = check(&distant, &Certificate::new(&distant, Evidence::TaylorSafety(proof.clone())), Claim::Safety);
    for _ in 0..3 {
        refuse(&problem, &Certificate::new(&problem, Evidence::TaylorSafety(proof.clone())));
        let remainders = proof.pipes[0].steps.iter_mut().flat_map(|step| &mut step.remainders);
        remainders.for_each(|bits| *bits = bits.saturating_sub(dice.pick(&[0, 2, 64])));
    }
    usize::from(valid.is_ok())
}

/// One pipe past the time bound, or `None` if the enclosure grows too large.
fn blind(dice: &mut Dice, needle: &Needle, problem: &Problem) -> Option<TaylorProof> {
    let (network, precision) = (Network::new(problem, &problem.bounds), Precision::nearest(dice.pick(&[44, 52, 38])));
    let (origin, mut library) = (network.origins().ok()?.pop()?, Library::new(&network, precision));
    let mut set = taylor::initial(&network, &origin, &[], precision).ok()?;
    let system = library.enter(&origin.place, &mut set).ok()?;
    set.seal().ok()?;
    let shape =
        Shape { parameters: (1..set.columns()).filter(|_| !dice.one_in(4)).collect(), degree: 1 + dice.below(4) };
    library.reshape(&mut set, &shape).ok()?;
    let (length, order) = (ONE >> dice.within(2..=5), dice.pick(&[1, 2, 3, 5, 8]));
    let (count, mut steps) = ((needle.time * (ONE / length) as f64) as usize, Vec::new());
    for index in 0..=count {
        let rewrites: Vec<_> = dice.one_in(8).then(|| rewrite(dice, &set, needle.end.len())).into_iter().collect();
        rewrites.iter().try_for_each(|it| system.rewrite(&mut set, &system.invariant, it)).ok()?;
        set.seal().ok()?;
        let length = if index < count { length } else { SLIVER };
        let expansion = Expansion::new(system.flow(), &set, precision.grains(length).ok()?, order).ok()?;
        let (remainders, _) = expansion.guess().ok()?;
        set = expansion.validate(&remainders).ok()?.section(ONE).ok()?;
        let cuts = if index + 1 == count { vec![ONE - SLIVER * ONE / length, ONE] } else { vec![ONE] };
        steps.push(Stride { rewrites, length, order, remainders, cuts, ..Stride::default() });
    }
    Some(TaylorProof {
        assumes: (&problem.bounds).into(),
        precision: precision.bits(),
        initial: vec![Source { implied: Vec::new(), then: Fate::Into(0) }],
        pipes: vec![Pipe { shape: Some(shape), steps, ..Pipe::default() }],
        ..TaylorProof::default()
    })
}

/// Any rewrite under the invariant that moves only the first `moved` variables, so that the clocks stay exact.
fn rewrite(dice: &mut Dice, set: &Set, moved: usize) -> Rewrite {
    let vector = |dice: &mut Dice| {
        let entry = |variable| if variable < moved { i64::from(dice.within(-4..=4)) * ONE / 4 } else { 0 };
        (0..set.values().len()).map(entry).collect()
    };
    match dice.below(4) {
        0 => Rewrite::Project { constraint: 0, gains: vector(dice) },
        1 => Rewrite::Contract(0),
        _ => Rewrite::Merge {
            symbols: (set.space().monomials()..set.columns()).filter(|_| !dice.one_in(3)).collect(),
            basis: (0..dice.below(moved + 1)).map(|_| vector(dice)).collect(),
        },
    }
}
