//! The trial of enclosures: what they say of the reachable states is compared with a checked run.

use std::time::{Duration, Instant};

use hycert_check::trace::Interval;
use hycert_check::{Certificate, Claim, Finding, Range, Trace, check};
use hycert_model::Rational;
use hycert_prove::reach::{self, View};
use hycert_prove::{Answer, Engine, Settings};

use crate::plant::Style;
use crate::verdicts::{plant, solve};
use crate::{Dice, mutate};

/// How long the search for an enclosure may take.
const PATIENCE: Duration = Duration::from_millis(400);
/// How many changed copies of one certificate are offered.
const MUTANTS: usize = 12;

/// The ranges and the polygons of an accepted enclosure hold the states of a run, however the certificate is changed.
pub fn outline(dice: &mut Dice) -> usize {
    let problem = plant(dice).problem(&Style::default());
    let Some(Finding::Unsafe(trace)) = solve(&problem, Engine::Auto).map(|it| it.verdict.finding().clone()) else {
        return 0;
    };
    let (mut settings, count) = (Settings::default(), problem.variables.len());
    settings.deadline = Some(Instant::now() + PATIENCE);
    let view = View { variables: (0..count).collect(), axes: [dice.below(count), dice.below(count)] };
    let outcome = reach::reach(&problem, &view, &settings);
    assert!(!outcome.internal_error, "{:?}\n{problem}", outcome.answer.err());
    let Ok(answer) = outcome.answer else { return 0 };
    assert!(holds(&answer, view.axes, &trace), "an enclosure misses a state\n{problem}");

    let tree = serde_json::to_value(&answer.certificate.evidence).expect("a certificate is JSON");
    for _ in 0..MUTANTS {
        let mut tree = tree.clone();
        mutate(dice, &mut tree);
        let Ok(evidence) = serde_json::from_value(tree.clone()) else { continue };
        let certificate = Certificate::new(&problem, evidence);
        if let Ok(verdict) = check(&problem, &certificate, Claim::Enclosure) {
            assert!(
                holds(&Answer { certificate, verdict }, view.axes, &trace),
                "a false enclosure is accepted\n{problem}\n{tree}"
            );
        }
    }
    1 + MUTANTS
}

/// Whether the box around each state of `trace` meets the ranges, and each side of one of the polygons.
fn holds(answer: &Answer, axes: [usize; 2], trace: &Trace) -> bool {
    let patches = reach::patches(answer, axes);
    let meets = |(range, value): (&Range, &Interval)| {
        range.low.as_ref().is_none_or(|low| *low <= value.high)
            && range.high.as_ref().is_none_or(|high| value.low <= *high)
    };
    trace.stays.iter().flat_map(|stay| [(stay, &stay.entry), (stay, &stay.exit)]).all(|(stay, state)| {
        let least = |factor: &Rational, axis: usize| {
            Ord::min(&state[axes[axis]].low * factor, &state[axes[axis]].high * factor)
        };
        let mut here = patches.iter().filter(|patch| patch.place == stay.place);
        answer.verdict.ranges().is_some_and(|ranges| ranges.iter().zip(state).all(meets))
            && here.any(|patch| {
                patch.polygon.sides().all(|[across, up, bound]| least(&across, 0) + least(&up, 1) <= bound)
            })
    })
}
